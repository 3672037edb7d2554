"""Rows of cells, as they stand in a delimited text or a worksheet, and the limits on them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, TypeAlias

from ..numerals import is_missing, numeral

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 5_000_000

Cell: TypeAlias = str | float

_BLANKS = " \t\r\n\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_DELIMITERS = "\t;|,"
_END = "\0"  # never part of a decoded text


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def shown(self) -> str:
        cells = [cell if isinstance(cell, str) else f"{cell:g}" for cell in self.filled()]
        return "; ".join(cell[:30] for cell in cells[:8]) + "; …" * (len(cells) > 8)


class Column(NamedTuple):
    name: str
    cells: list[Cell]
    place: int  # in the sheet, from 0


class Formula(NamedTuple):
    calculated: bool
    summarises: bool  # other cells of its own column


@dataclass
class Grid:
    """The rows that are not empty, with what the reader noticed on the way."""

    rows: list[Row]
    delimiter: str | None = None
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # guesses, and anything left out
    changes: list[str] = field(default_factory=list)  # sure, but not what the cells seem to say
    formulas: dict[tuple[int, int], Formula] = field(default_factory=dict)  # by row and column
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top, bottom and column


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or numeral(cell) is not None


def is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_missing(cell) and not is_number(cell)


def rows_phrase(numbers: Iterable[int]) -> str:
    """'row 3', 'rows 3, 5' or the first few and how many more."""
    every = list(numbers)
    more = f" and {len(every) - 8:,} more" if len(every) > 8 else ""
    return ("row " if len(every) == 1 else "rows ") + ", ".join(map(str, every[:8])) + more


def column_index(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters))) - 1


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


class TooLargeError(ValueError):
    def __init__(self, what: str, limit: int) -> None:
        super().__init__(f"The table has more than the limit of {limit:,} {what}: cut it down.")


def filled_rows(numbered: Iterable[tuple[int, Sequence[Cell]]]) -> list[Row]:
    """Trim the cells and drop the empty rows, stopping as soon as a limit is passed."""
    rows: list[Row] = []
    total = 0
    for number, given in numbered:
        cells = [cell.strip(_BLANKS) if isinstance(cell, str) else cell for cell in given]
        if cells.count("") == len(cells):
            continue
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise TooLargeError("columns", MAX_COLUMNS)
        rows.append(Row(number, cells[:MAX_COLUMNS]))
        total += len(rows[-1].cells)
        if total > MAX_CELLS:
            raise TooLargeError("cells", MAX_CELLS)
        if len(rows) > MAX_ROWS:
            raise TooLargeError("rows", MAX_ROWS)
    return rows


def text_grid(text: str, delimiter: str | None = None) -> Grid:
    """Split delimited text, finding the delimiter unless it is given."""
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"The delimiter must be one character, such as ';', not {delimiter!r}.")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise TooLargeError("rows", MAX_ROWS)
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or _likely_delimiter(text[:100_000])
    if text.count(delimiter) > MAX_CELLS and delimiter != " ":
        raise TooLargeError("cells", MAX_CELLS)
    doubts: list[str] = []
    records = _records(text, delimiter)
    rows = filled_rows(_watched(records, delimiter, doubts) if '"' in text else records)
    return Grid(rows, delimiter, doubts=doubts)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(f"{text}\n{_END}", newline=None)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and _END in cells[-1]:
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass  # a cell that runs on past the reader's limit has the same cause
    raise ValueError(
        f'Row {number} has a quotation mark (") that is never closed, or a cell of more than '
        f"{csv.field_size_limit():,} characters: close the mark, or shorten the cell."
    )


def _likely_delimiter(sample: str) -> str:
    """The one that lays bare the most digits as numbers, then the one that splits most rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        digits = split = 0
        try:
            for _, cells in islice(_records(sample, delimiter), 200):
                if len(cells) > 1:
                    trimmed = (cell.strip(_BLANKS) for cell in cells)
                    digits += sum(len(cell) for cell in trimmed if is_number(cell))
                    split += 1
        except ValueError:
            pass  # the sample may end inside a quoted cell
        return digits, split

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    digits, split = merits[best]
    spaced_digits, spaced_split = merit(" ")
    if spaced_digits > digits and spaced_split > max(2 * split, 1):
        return " "
    return best if split else ","


def _watched(
    records: Iterable[tuple[int, list[str]]], delimiter: str, doubts: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Pass records on, noting where two stray quotation marks may have swallowed rows."""
    for number, cells in records:
        later_lines = (cell.partition("\n")[2] for cell in cells if "\n" in cell)
        if any(lines.count(delimiter) >= max(len(cells) - 1, 1) for lines in later_lines):
            doubts.append(
                f"A quoted cell in row {number} runs on over lines that look like rows: if they "
                'are, remove the stray quotation marks (").'
            )
        yield number, cells
