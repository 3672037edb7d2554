"""Decides what each column of a table holds, and what its numbers are worth."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formulation.text import loosely
from ..numerals import Numeral, is_missing, numeral
from . import words
from .grid import Cell, Column, Grid, column_letter, rows_phrase
from .marks import is_padded, suggested_mark

_MARK_NAMES = {".": "point", ",": "comma"}
_AXIAL = re.compile(r"[-+−–]? ?(?:α|a|alpha)", re.IGNORECASE)


class _Reading:
    """One column, with each distinct cell sorted into number, gap or word."""

    def __init__(self, column: Column, rows: list[int]) -> None:
        self.name, self.cells, _ = column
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

    def levels(self, among_signs: bool, setting: bool) -> dict[Cell, int]:
        """What its signs or words such as "low" stand for, if it is a column of levels.

        ``setting`` says that the column is known to be a numeric setting.
        """
        if len(self.counts) > 20 or 2 * self.counts[""] > len(self.cells):
            return {}
        found = {cell: at for cell in self.counts if (at := words.level(cell)) is not None}
        if "+" not in found and any(not words.is_sign(cell) for cell in found):
            found = {cell: at for cell, at in found.items() if not is_missing(str(cell))}
        sizes = {
            abs(n.with_point or n.with_comma or 0)
            for n in self.numerals.values()
            if not n.ambiguous
        }
        signs = all(map(words.is_sign, found))
        plus = any(str(cell).startswith("+") for cell in self.counts)
        # A dash alone is a gap, unless it goes with nothing but 0 in a table of signs.
        one_sided = sizes <= {0, 1} if plus else among_signs and sizes == {0}
        enough = {-1, 1} <= set(found.values()) or (signs and found and sizes and one_sided)
        others = [word for word in self.words if word not in found]
        if not enough or max(sizes, default=0) > 4:
            return {}
        if others and all(map(_AXIAL.fullmatch, others)) and (setting or words.are_signs(found)):
            raise ValueError(
                f"In {self.place(others[0])} does not say how far out the level is: write its "
                "coded value, such as 1.414."
            )
        if (
            others
            and signs
            and sum(self.counts[word] for word in others) == 1 < len(self.cells) / 3
        ):
            raise ValueError(
                f"In {self.place(others[0])} is not a level like the rest: write -, 0 or +, or ask "
                "for the column as text."
            )
        return {} if others else found

    def take_levels(self, levels: Mapping[Cell, int], grid: Grid) -> None:
        self.numerals |= {cell: Numeral(at, at) for cell, at in levels.items()}
        self.words = []
        said = ", ".join(
            f"{cell!r} as {levels[cell]}" for cell in sorted(levels, key=levels.__getitem__)
        )
        grid.changes.append(f"Read the levels of {self.name!r}: {said}.")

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
    columns: list[Column],
    rows: list[int],
    grid: Grid,
    decimal: str | None,
    text: Collection[str],
    settings: Collection[str],
) -> pd.DataFrame:
    """Words such as "low" are labels, except in the columns known to be numeric ``settings``."""
    _check_calculated([c for c in columns if c.name not in text], rows, grid)
    readings = [_Reading(column, rows) for column in columns]
    free = [r for r in readings if r.name not in text]
    among_signs = any("+" in reading.counts for reading in free)
    labelled = []
    for reading in free:
        setting = reading.name in settings
        if not words.is_block(reading.name) and (levels := reading.levels(among_signs, setting)):
            if setting or words.are_signs(levels):
                reading.take_levels(levels, grid)
            else:
                labelled.append(reading)
    if labelled:
        grid.notes.append(
            f"The levels of {', '.join(repr(r.name) for r in labelled)} are words, and stay "
            "labels. To have them read as -1, 0 and 1, write -, 0 and +."
        )
    numeric = [reading for reading in free if reading not in labelled and reading.is_numeric()]
    proven = {mark for reading in numeric for mark in reading.marks}
    proven = proven or {mark for r in numeric if (mark := suggested_mark(r.numerals))}
    values = {}
    for reading in readings:
        if reading in numeric:
            mark = decimal or _decimal_mark(reading, proven, grid)
            values[reading.name] = _numbers(reading, mark, grid)
        else:
            values[reading.name] = _texts(reading, grid, verbatim=reading.name in text)
    return pd.DataFrame(values)


def _check_calculated(columns: list[Column], rows: list[int], grid: Grid) -> None:
    names, trials = {column.place: column.name for column in columns}, set(rows)
    for (row, place), formula in grid.formulas.items():
        if not formula.calculated and row in trials and place in names:
            raise ValueError(
                f"Cell {column_letter(place)}{row} has a formula whose value was never worked out, "
                f"so {names[place]!r} is unknown in row {row}: open the workbook in a spreadsheet, "
                "recalculate it and save it again."
            )


def reads_as_levels(cells: pd.Series) -> bool:
    """Whether a column of labels would come back as coded levels."""
    if cells.dtype.kind != "O":
        return False
    labels = [label for label in cells.dropna().astype(str).unique() if not numeral(label)]
    return words.are_signs(labels) and {-1, 1} <= set(map(words.level, labels))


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
    point, comma, _ = reading.numerals[doubtful]
    either = f"In {reading.place(doubtful)} could be {point:g} or {comma:g}"
    remedy = "say whether the decimal mark is '.' or ',' (decimal)"
    suggested, padded = suggested_mark(reading.numerals), is_padded(reading.numerals)
    if len(proven) == 1 and suggested in (None, *proven):
        (mark,) = proven
        if suggested and mark not in doubtful:
            taken = f"In {reading.place(doubtful)} was read as {comma if mark == ',' else point:g}"
            # Between commas a point nearly always marks decimals.
            sure = padded or grid.delimiter != "," or mark == "."
            (grid.changes if sure else grid.doubts).append(
                f"{taken}, to match its column" + ("." if sure else f"; to be sure, {remedy}.")
            )
        return mark
    if len(proven) == 1 and suggested:
        (mark,) = proven
        if mark not in doubtful or padded:
            raise ValueError(f"{either}, and its column and the others disagree: {remedy}.")
        if mark == "," or grid.delimiter != ",":
            grid.doubts.append(f"{either}. Followed the other columns; to be sure, {remedy}.")
        return mark
    custom = "," if grid.delimiter == ";" else "."
    usual = "," not in doubtful if custom == "." else "," in doubtful
    if proven or not (usual or grid.delimiter == ",") or (padded and usual and custom == "."):
        if suggested:
            return suggested
        raise ValueError(f"{either}: {remedy}.")
    if not usual or grid.delimiter != ",":
        grid.doubts.append(
            f"{either}. Took the decimal mark to be a {_MARK_NAMES[custom]}, as is usual in such "
            f"a table; to be sure, {remedy}."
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
        spelling = usual.setdefault(re.sub(r"(?<=\w{4})\.$", "", loosely(label)), label)
        if spelling != label and not verbatim and len(label) > 1:
            labels[cell] = spelling
            grid.doubts.append(f"In {reading.place(cell)} was taken to mean {spelling!r}.")
    return pd.Series([labels.get(cell, math.nan) for cell in reading.cells])


def is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "fiub"
