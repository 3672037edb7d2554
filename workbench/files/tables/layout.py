"""Finds the header and the trials among a sheet's titles, units, comments and totals."""

import re
import unicodedata

from ...formulation.text import count
from .grid import Cell, Column, Grid, Row, column_letter, is_number, is_word, rows_phrase
from .header import ROWS_SEARCHED, Head
from .summaries import without_summaries

_RULE = re.compile(r":?[-=_]{3,}:?")


def find_columns(grid: Grid, header_row: int | None) -> tuple[list[Column], list[int]]:
    """The named columns, and the row of the file that each trial came from."""
    rows = [row for row in grid.rows if not _is_rule(row)]
    if not rows:
        raise ValueError("The table is empty: give a row of names, then a row for each trial.")
    at = _header_place(rows, grid) if header_row is None else _place_of(header_row, rows)
    header, above, below = rows[at], rows[:at], rows[at + 1 :]
    if above:
        numeric = any(sum(map(is_number, row.cells)) > 1 for row in above)
        (grid.doubts if numeric and header_row is None else grid.notes).append(
            f"Skipped {rows_phrase(row.number for row in above)}, above the names in row "
            f"{header.number}."
        )
    head, units = Head(rows[at : at + ROWS_SEARCHED]), 0
    while units < 3 and head.explains(units + 1, 0):
        units += 1
    if units:
        grid.notes.append(f"Skipped the units in {rows_phrase(r.number for r in below[:units])}.")
    body = _trials(below[units:], header, grid)
    if grid.delimiter is not None:
        _check_lengths(body, header, grid.delimiter)
    return _columns(header, body), [row.number for row in body]


def _is_rule(row: Row) -> bool:
    filled = row.filled()
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled)


def _place_of(number: int, rows: list[Row]) -> int:
    for place, row in enumerate(rows):
        if row.number == number:
            return place
    raise ValueError(f"Row {number} is empty: give the number of the row of names, from 1.")


def _header_place(rows: list[Row], grid: Grid) -> int:
    head = Head(rows[:ROWS_SEARCHED])
    if (place := head.lowest_names()) is None:
        wide = any(len(row.filled()) > 1 for row in head.rows)
        if wide and len(rows[0].filled()) == 1 and is_word(rows[0].cells[0]):
            _check_lengths(rows[1:], rows[0], ",")
        first = next((row for row, found in zip(rows, head.values, strict=False) if found), rows[0])
        raise ValueError(
            f"The columns have no names: add a row of names above row {first.number}, or say "
            "which row holds them (header_row)."
        )
    above, sure = head.names_above(place)
    if not sure:
        taken, other = (rows[place - 1], rows[place])[:: 1 if above else -1]
        grid.doubts.append(
            f"Took the names from row {taken.number} ({taken.shown()}). If they are in row "
            f"{other.number} ({other.shown()}), say so (header_row)."
        )
    place -= above
    # Names, then what they mean, then units.
    return place - (above and head.names_above(place) == (True, True))


def _trials(rows: list[Row], header: Row, grid: Grid) -> list[Row]:
    names = header.filled()
    repeats = {row.number for row in rows if row.filled() == names}
    comments = {row.number for row in rows if _is_comment(row)}
    body = [row for row in rows if row.number not in repeats and row.number not in comments]
    end = len(body)
    while end > 1 and _is_remark(body[end - 1], body[0]):
        end -= 1
    if repeats:
        grid.notes.append(f"Skipped the repeated names in {rows_phrase(sorted(repeats))}.")
    trials = without_summaries(body[:end], grid)
    if remarks := sorted(comments) + [row.number for row in body[end:]]:
        grid.doubts.append(f"Left out {rows_phrase(remarks)}: remarks, not trials.")
    return trials


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ") and not is_number(first[2:])


def _is_remark(row: Row, first_trial: Row) -> bool:
    filled = row.filled()
    if not is_word(filled[0]) or any(map(is_number, filled)):
        return False
    place = row.cells.index(filled[0])
    under_numbers = any(map(is_number, first_trial.cells[place : place + 1]))
    return (under_numbers or " " in str(filled[0])) and len(filled) < len(first_trial.filled())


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
        columns[name] = Column(name, cells, i)
    return list(columns.values())


def _name(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(cell.removeprefix("'").split()))
