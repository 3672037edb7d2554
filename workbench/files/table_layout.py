"""Finds the header and the trials among a sheet's titles, units, comments and totals."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..formulation.text import count
from .grid import Cell, Grid, Row, column_letter, is_number
from .numerals import is_missing

_ROWS_SEARCHED = 200
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%$€£/µ²³].*|-|[kcmn]?[gmls]|sec|min|h|hrs?|d|(?:second|minute|hour|day|unit)s"
    r"|deg ?[cf]|[cfk]|[km]?pa|bar|psi|rpm|ppm|mol|k?[wvjn]|k?hz|usd|eur|pct",
    re.IGNORECASE,
)
SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|sd|std\.? ?dev\.?|stdev"
    r"|min|max|minimum|maximum|count):?",
    re.IGNORECASE,
)
_RULE = re.compile(r":?[-=_]{3,}:?")


class Column(NamedTuple):
    name: str
    cells: list[Cell]


def rows_phrase(numbers: Iterable[int]) -> str:
    """'row 3', 'rows 3, 5' or the first few and how many more."""
    every = list(numbers)
    more = f" and {len(every) - 8:,} more" if len(every) > 8 else ""
    return ("row " if len(every) == 1 else "rows ") + ", ".join(map(str, every[:8])) + more


def find_columns(grid: Grid, header_row: int | None) -> tuple[list[Column], list[int]]:
    """The named columns, and the row of the file that each trial came from."""
    rows = [row for row in grid.rows if not _is_rule(row)]
    if not rows:
        raise ValueError("The table is empty: give a row of names, then a row for each trial.")
    at = _header_place(rows) if header_row is None else _place_of(header_row, rows)
    header, above, below = rows[at], rows[:at], rows[at + 1 :]
    if above:
        numeric = any(sum(map(is_number, row.cells)) > 1 for row in above)
        (grid.doubts if numeric and header_row is None else grid.notes).append(
            f"Skipped {rows_phrase(row.number for row in above)}, above the names in row "
            f"{header.number}."
        )
    if len(below) > 1 and _gives_units(below[0], header) and any(map(is_number, below[1].cells)):
        grid.notes.append(f"Skipped the units in row {below.pop(0).number}.")
    body = _trials(below, header, grid)
    if grid.delimiter is not None:
        _check_lengths(body, header, grid.delimiter)
    return _columns(header, body), [row.number for row in body]


def _is_rule(row: Row) -> bool:
    filled = row.filled()
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled)


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_missing(cell) and not is_number(cell)


def _place_of(number: int, rows: list[Row]) -> int:
    for place, row in enumerate(rows):
        if row.number == number:
            return place
    raise ValueError(f"Row {number} is empty: give the number of the row of names, from 1.")


def _header_place(rows: list[Row]) -> int:
    """The row with the most words that stand directly above numbers."""
    rows = rows[:_ROWS_SEARCHED]
    words = [{i for i, cell in enumerate(row.cells) if _is_word(cell)} for row in rows]
    numbers = [{i for i, cell in enumerate(row.cells) if is_number(cell)} for row in rows]
    widest = max(len(row.filled()) for row in rows)

    def merit(place: int) -> tuple[int, int]:
        below = numbers[place + 1] if place + 1 < len(rows) else set()
        headed = len(words[place] & below)
        could_be_names = len(words[place]) > len(numbers[place]) and (headed or not numbers[place])
        if not could_be_names or (len(rows[place].filled()) == 1 and widest > 1):
            return -1, 0
        return headed, len(words[place])

    best = max(range(len(rows)), key=merit)
    if best > 0 and not numbers[best - 1] and _gives_units(rows[best], rows[best - 1]):
        return best - 1
    # A stray word among the numbers of a table without names is no header.
    if merit(best)[0] < 0 or (numbers[best] and best > 0 and numbers[best] <= numbers[best - 1]):
        if widest > 1 and len(rows[0].filled()) == 1 and _is_word(rows[0].cells[0]):
            _check_lengths(rows[1:], rows[0], ",")
        first = next((row for row, found in zip(rows, numbers, strict=True) if found), rows[0])
        raise ValueError(
            f"The columns have no names: add a row of names above row {first.number}, or say "
            "which row holds them (header_row)."
        )
    return best


def _gives_units(row: Row, header: Row) -> bool:
    filled = row.filled()
    units = sum(bool(_UNIT.fullmatch(str(cell))) for cell in filled)
    fits = len(filled) <= len(header.filled())
    return fits and 2 * units >= len(filled) and not any(map(is_number, filled))


def _trials(rows: list[Row], header: Row, grid: Grid) -> list[Row]:
    names = header.filled()
    repeats = {row.number for row in rows if row.filled() == names}
    comments = {row.number for row in rows if _is_comment(row)}
    body = [row for row in rows if row.number not in repeats and row.number not in comments]
    end = len(body)
    while end > 1 and _is_footer(body[end - 1], body[0]):
        end -= 1
    if repeats:
        grid.notes.append(f"Skipped the repeated names in {rows_phrase(sorted(repeats))}.")
    if remarks := sorted(comments) + [row.number for row in body[end:]]:
        grid.doubts.append(f"Left out {rows_phrase(remarks)}: remarks or totals, not trials.")
    return body[:end]


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ") and not is_number(first[2:])


def _is_footer(row: Row, first_trial: Row) -> bool:
    filled = row.filled()
    if not _is_word(filled[0]):
        return False
    place = row.cells.index(filled[0])
    under_numbers = any(map(is_number, first_trial.cells[place : place + 1]))
    shorter = len(filled) < len(first_trial.filled())
    if SUMMARY.fullmatch(str(filled[0])):
        # "min" and "max" may just as well label a level, so those need a sign of not belonging.
        return under_numbers or shorter or "total" in str(filled[0]).casefold()
    remark = under_numbers or " " in str(filled[0])
    return remark and shorter and not any(map(is_number, filled))


def _check_lengths(body: list[Row], header: Row, delimiter: str) -> None:
    named = max(i for i, cell in enumerate(header.cells) if cell != "") + 1
    for row in body:
        if len(row.cells) > len(header.cells) and any(cell != "" for cell in row.cells[named:]):
            raise ValueError(
                f"Row {row.number} has {count(len(row.cells), 'cell')} but row {header.number} "
                f"names {count(named, 'column')}: name every column, and put quotation marks "
                f"around any number or text with {delimiter!r} in it."
            )
        # Spaces leave no trace of which cell is the empty one.
        if delimiter == " " and len(row.cells) < named:
            raise ValueError(
                f"Row {row.number} has {count(len(row.cells), 'cell')} but row {header.number} "
                f"has {count(named, 'name')}: separate the columns with commas or tabs."
            )


def _columns(header: Row, body: list[Row]) -> list[Column]:
    columns: dict[str, Column] = {}
    for i in range(max(len(row.cells) for row in [header, *body])):
        cells = [row.cells[i] if i < len(row.cells) else "" for row in body]
        name = _name(header.cells[i]) if i < len(header.cells) else ""
        if not name and cells.count("") == len(cells):
            continue
        name = name or f"Column {column_letter(i)}"
        if name in columns:
            raise ValueError(
                f"In row {header.number}, column {column_letter(i)} repeats the name {name!r}: "
                "give each column its own."
            )
        columns[name] = Column(name, cells)
    return list(columns.values())


def _name(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(cell.removeprefix("'").split()))
