"""Reads and writes the cells of .xlsx workbooks."""

from __future__ import annotations

import datetime
import io
import math
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ...formulation.checks import unknown
from .formulas import read_formulas
from .grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    Cell,
    Grid,
    Row,
    TooLargeError,
    column_index,
    column_letter,
    filled_rows,
    is_number,
)

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MAX_UNPACKED_BYTES = 250_000_000

_SAVE_AGAIN = "open it in a spreadsheet and save it as .xlsx or CSV, without a password"
_MERGED = re.compile(
    rb"""<(?:\w+:)?mergeCell\s[^>]*?ref\s*=\s*["']\$?([A-Z]+)\$?([0-9]+):\$?[A-Z]+\$?([0-9]+)"""
)


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"This is an old .xls workbook, or a locked one: {_SAVE_AGAIN}.")
    return content.startswith(b"PK\x03\x04")


@contextmanager
def _library_call() -> Iterator[None]:
    """A damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it skips; none of them is a value.
            warnings.simplefilter("ignore")
            yield
    except TooLargeError:
        raise
    except Exception as error:
        raise ValueError(f"This is not a whole .xlsx workbook: {_SAVE_AGAIN}.") from error


def workbook_grid(content: bytes, wanted: str | None) -> Grid:
    """The wanted sheet, or else the first that holds a table of numbers."""
    doubts = []
    with _library_call():
        archive = _archive(content)
        sheets = _sheets(content)
        if wanted is None:
            shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
            wanted, *others = [name for name in shown if _holds_numbers(sheets[name])] or shown[:1]
            if others:
                doubts = [f"Read sheet {wanted!r}; there are numbers on {', '.join(others)} too."]
    if wanted not in sheets:
        raise unknown("sheet", wanted, sheets)
    with _library_call():
        # Read-only openpyxl tells neither of merged cells nor of formulas without values.
        markup = archive.read(sheets[wanted]._worksheet_path)
        if markup.count(b"</c></row>") > MAX_ROWS:
            raise TooLargeError("rows", MAX_ROWS)
        rows = filled_rows(_cells(sheets[wanted]))
        book = b"".join(archive.read(k) for k in archive.namelist() if k.endswith("workbook.xml"))
        grid = Grid(rows, sheets=tuple(sheets), sheet=wanted, doubts=doubts)
        grid.formulas = read_formulas(markup, book, rows)
    _mark_uncalculated(grid)
    _read_merged_cells(grid, markup)
    return grid


def sheet_names(content: bytes | str) -> list[str]:
    """A workbook's sheets, even if none of them reads as a table; none for anything else."""
    with suppress(ValueError), _library_call():
        if isinstance(content, bytes) and is_workbook(content):
            _archive(content)
            return list(_sheets(content))
    return []


def _archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError("bytes when unpacked", MAX_UNPACKED_BYTES)
    return archive


def _sheets(content: bytes) -> dict[str, ReadOnlyWorksheet]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    return {sheet.title: sheet for sheet in book.worksheets}


def _holds_numbers(sheet: ReadOnlyWorksheet) -> bool:
    rows = filled_rows(_cells(sheet, last_row=200))
    return sum(len(row.filled()) > 1 and any(map(is_number, row.cells)) for row in rows) > 1


def _cells(
    sheet: ReadOnlyWorksheet, last_row: int | None = None
) -> Iterator[tuple[int, list[Cell]]]:
    for number, cells in enumerate(sheet.iter_rows(max_row=last_row), start=1):
        yield number, [_value(cell.value) for cell in cells]


def _value(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


def _mark_uncalculated(grid: Grid) -> None:
    """Such a cell stands as an unknown number, and is refused only if a trial needs it."""
    rows = {row.number: row for row in grid.rows}
    for (number, column), formula in grid.formulas.items():
        if not formula.calculated and column < MAX_COLUMNS:
            if number not in rows:
                insort(grid.rows, rows.setdefault(number, Row(number, [])))
            _put(rows[number], column, math.nan)


def _read_merged_cells(grid: Grid, markup: bytes) -> None:
    """A label merged down several rows belongs to each. What a number is, is settled later."""
    numbers = [row.number for row in grid.rows]
    for letters, top, bottom in _MERGED.findall(markup):
        column, first = column_index(letters.decode()), bisect_left(numbers, int(top))
        rows = grid.rows[first : bisect_right(numbers, int(bottom))]
        if len(rows) > 1 and rows[0].number == int(top) and column < len(rows[0].cells):
            if number := is_number(cell := rows[0].cells[column]):
                grid.merged.append((int(top), int(bottom), column))
            for row in rows[1:]:
                _put(row, column, "" if number else cell)
    if grid.merged:
        grid.rows = [row for row in grid.rows if row.filled()]


def _put(row: Row, column: int, cell: Cell) -> None:
    row.cells.extend([""] * (column + 1 - len(row.cells)))
    row.cells[column] = cell


def workbook_bytes(names: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> bytes:
    """A workbook of one sheet, in which no text is taken for a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Trials")
    sheet.freeze_panes = "A2"
    for i, name in enumerate(names):
        sheet.column_dimensions[column_letter(i)].width = min(max(len(name) + 2, 12), 40)

    def typed(value: str | float | None) -> object:
        if value is None or isinstance(value, bool):
            return value
        # Numbers go in as their own text because openpyxl would drop the seventeenth digit.
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        cell.data_type = "s" if isinstance(value, str) or math.isinf(value) else "n"
        return cell

    sheet.append([typed(name) for name in names])
    for row in rows:
        sheet.append([typed(value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
