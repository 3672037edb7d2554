"""Decides what each column of a table holds, and what its numbers are worth."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formulation.text import loosely
from .grid import Cell, Grid
from .numerals import Numeral, is_missing, numeral
from .table_layout import Column, rows_phrase

_MARK_NAMES = {".": "point", ",": "comma"}
_BOOKKEEPING = re.compile(
    r"(?:run|trial|test|exp(?:eriment)?|obs(?:ervation)?|sample|row|point|step|rep|replicat\w+|std"
    r"|standard|random)[ _.]?(?:no\.?|nr\.?|number|id|#|order)?|no\.?|nr\.?|#|id|index|order|seed"
    r"|stream|date|(?:pt|point) ?type|centerpt|column a"
)


class _Reading:
    """One column, with each distinct cell sorted into number, gap or word."""

    def __init__(self, column: Column, rows: list[int]) -> None:
        self.name, self.cells = column
        self.rows = rows
        self.counts = Counter(self.cells)
        self.numerals: dict[Cell, Numeral] = {}
        self.words: list[str] = []
        for cell in self.counts:
            if not isinstance(cell, str):
                self.numerals[cell] = Numeral(cell, cell)
            elif found := numeral(cell):
                self.numerals[cell] = found
            elif not is_missing(cell):
                self.words.append(cell)
        # For each decimal mark, the first cell that proves it.
        self.marks = {n.mark: cell for cell, n in reversed(self.numerals.items()) if n.mark}

    def place(self, cell: Cell) -> str:
        shown = cell if len(str(cell)) <= 40 else str(cell)[:40] + "…"
        return f"row {self.rows[self.cells.index(cell)]}, column {self.name!r}, {shown!r}"

    def is_numeric(self) -> bool:
        if not self.words:
            return True
        numbers = sum(self.counts[cell] for cell in self.numerals)
        if numbers < sum(self.counts[word] for word in self.words):
            return False
        raise ValueError(
            f"In {self.place(self.words[0])} is not a number like the rest: correct it, empty the "
            "cell, or ask for the column as text."
        )


def typed_frame(
    columns: list[Column], rows: list[int], grid: Grid, decimal: str | None, text: Collection[str]
) -> pd.DataFrame:
    readings = [_Reading(column, rows) for column in columns]
    numeric = [r for r in readings if r.name not in text and r.is_numeric()]
    proven = {mark for reading in numeric for mark in reading.marks}
    values = {}
    for reading in readings:
        if reading in numeric:
            mark = decimal or _decimal_mark(reading, proven, grid)
            values[reading.name] = _numbers(reading, mark, grid)
        else:
            values[reading.name] = _texts(reading, grid, verbatim=reading.name in text)
    return pd.DataFrame(values)


def _decimal_mark(reading: _Reading, proven: set[str], grid: Grid) -> str:
    """What the column itself proves, or else the other columns, or else the delimiter's custom."""
    if len(reading.marks) == 2:
        raise ValueError(
            f"In {reading.place(reading.marks[','])} has a decimal comma, but in "
            f"{reading.place(reading.marks['.'])} has a decimal point: use one or the other."
        )
    doubtful = next((str(cell) for cell, n in reading.numerals.items() if n.ambiguous), None)
    if reading.marks or doubtful is None:
        return next(iter(reading.marks), ".")
    if len(proven) == 1:
        return next(iter(proven))
    custom = "," if grid.delimiter == ";" else "."
    if custom == "." and "," not in doubtful and not proven:
        return "."
    point, comma, _ = reading.numerals[doubtful]
    either = f"In {reading.place(doubtful)} could be {point:g} or {comma:g}"
    remedy = "say whether the decimal mark is '.' or ',' (decimal)"
    if proven or "," not in doubtful or grid.delimiter not in (",", ";"):
        raise ValueError(f"{either}: {remedy}.")
    grid.doubts.append(
        f"{either}. Took the decimal mark to be a {_MARK_NAMES[custom]}, as is usual with "
        f"{grid.delimiter!r} between cells; to be sure, {remedy}."
    )
    return custom


def _numbers(reading: _Reading, mark: str, grid: Grid) -> NDArray[np.int64 | np.float64]:
    _check_symbols(reading, grid)
    worth = {}
    for cell, found in reading.numerals.items():
        value = found.with_point if mark == "." else found.with_comma
        if value is None:
            raise ValueError(
                f"In {reading.place(cell)} is not a number with a decimal {_MARK_NAMES[mark]}: "
                "correct it, or choose the other decimal mark."
            )
        worth[cell] = float(f"{value / 100:.15g}") if found.symbol == "%" else value
    values = np.array([worth.get(cell, math.nan) for cell in reading.cells], dtype=float)
    if (gaps := np.isnan(values)).any():
        where = rows_phrase(np.array(reading.rows)[gaps].tolist())
        grid.notes.append(f"{reading.name!r} has no value in {where}.")
    whole = len(values) and (np.abs(values) < 2**53).all() and (values == values.round()).all()
    return values.astype(np.int64) if whole else values


def _check_symbols(reading: _Reading, grid: Grid) -> None:
    firsts = {found.symbol: cell for cell, found in reversed(reading.numerals.items())}
    if len(firsts.keys() - {""}) > 1 or ("%" in firsts and len(firsts) > 1):
        one, other, *_ = firsts.values()
        raise ValueError(
            f"In {reading.place(one)} is not in the same unit as in {reading.place(other)}: "
            "write the whole column one way."
        )
    if "%" in firsts:
        grid.notes.append(f"Read the percentages in {reading.name!r} as fractions: 50% is 0.5.")


def _texts(reading: _Reading, grid: Grid, verbatim: bool) -> pd.Series:
    # A leading apostrophe is how spreadsheets, and write_trials, say "this is text".
    labels = {
        cell: unicodedata.normalize("NFC", cell.removeprefix("'"))
        if isinstance(cell, str)
        else f"{cell:.15g}"
        for cell, _ in reading.counts.most_common()
        if cell != ""
    }
    if not verbatim and {str(cell).casefold() for cell in labels} <= {"true", "false"}:
        truths = [str(cell).casefold() == "true" if cell else None for cell in reading.cells]
        return pd.Series(truths)
    usual: dict[str, str] = {}
    for cell, label in labels.items():
        spelling = usual.setdefault(label.casefold(), label)
        if spelling != label and not verbatim and len(label) > 1:
            labels[cell] = spelling
            grid.doubts.append(f"In {reading.place(cell)} was taken to mean {spelling!r}.")
    return pd.Series([labels.get(cell, math.nan) for cell in reading.cells])


def is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "fiub"


def is_bookkeeping(name: str) -> bool:
    """Whether a column's name says that it only counts or labels the trials."""
    return _BOOKKEEPING.fullmatch(loosely(name)) is not None
