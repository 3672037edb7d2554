"""Response tables: a value at every combination of levels, in rows or as a two-way grid."""

import re
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from ..simulators.lookup import Lookup
from .decoding import Source
from .grid import Cell, Grid, Row, column_letter, is_number
from .table_layout import SUMMARY, Column, find_columns, rows_phrase
from .table_values import is_bookkeeping, is_numeric, typed_frame
from .trial_table import read_grid


@dataclass(frozen=True)
class ResponseTables:
    """A table for each response, all over the same factors, and what the reader noticed."""

    tables: dict[str, Lookup]
    notes: list[str]


def read_response_table(source: Source) -> ResponseTables:
    """Read either layout, in any form that `read_trials` takes."""
    grid = read_grid(source)
    corner = _corner(grid.rows)
    frame, factors = _listed(grid) if corner is None else _two_way(grid, *corner)
    tables = {k: Lookup.from_rows(frame, factors, k) for k in frame if k not in factors}
    return ResponseTables(tables, grid.doubts + grid.notes)


def _numbered(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if is_number(cell)]


def _corner(rows: list[Row]) -> tuple[int, int] | None:
    """The row and column of the cell that has one factor's levels beside it, the other's below."""
    for place, (row, below) in enumerate(pairwise(rows[:200])):
        across, first = _numbered(row), _numbered(below)[:1]
        if len(across) > 1:
            headed = place > 0 and len(rows[place - 1].filled()) > len(across)
            return (place, first[0]) if first == [across[0] - 1] and not headed else None
    return None


def _two_way(grid: Grid, place: int, left: int) -> tuple[pd.DataFrame, list[str]]:
    top = grid.rows[place]
    below = [row for row in grid.rows[place + 1 :] if not SUMMARY.fullmatch(str(row.filled()[0]))]
    body = [row for row in below if left in _numbered(row) or _numbered(row)[1:]]
    kept = {row.number for row in (top, *body)}
    if skipped := [row.number for row in grid.rows if row.number not in kept]:
        grid.notes.append(f"Skipped {rows_phrase(skipped)}, outside the grid.")

    def cells(i: int) -> list[Cell]:
        return [row.cells[i] if i < len(row.cells) else "" for row in (top, *body)]

    places = range(left + 1, max(_numbered(row)[-1] for row in (top, *body)) + 1)
    columns = [Column(column_letter(left), [0.0, *cells(left)[1:]])]
    columns += [Column(column_letter(i), cells(i)) for i in places if set(cells(i)) != {""}]
    frame = _complete(columns, [row.number for row in (top, *body)], grid)
    names = [name.strip() for name in re.split(r"[\\/]", str(top.cells[left]))]
    factors = names if len(set(names) - {"", "y"}) == len(names) == 2 else ["x1", "x2"]
    grid.notes.append(f"{factors[0]} runs down the side, and {factors[1]} along the top.")
    values = frame.to_numpy()
    index = pd.MultiIndex.from_product([values[1:, 0], values[0, 1:]], names=factors)
    return pd.DataFrame({"y": values[1:, 1:].ravel()}, index=index).reset_index(), factors


def _listed(grid: Grid) -> tuple[pd.DataFrame, list[str]]:
    columns, rows = find_columns(grid, None)
    used = [c for c in columns if not is_bookkeeping(c.name) and any(map(is_number, c.cells))]
    if unused := [column.name for column in columns if column not in used]:
        grid.notes.append(f"Not used: {', '.join(unused)}.")
    if len(used) < 2:
        raise ValueError(
            "A response table needs a column of numbers for each factor and for each response, or "
            "a grid with one factor's levels down its side and the other's along its top."
        )
    frame = _complete(used, rows, grid)
    factors = max(_crossing(frame), _crossing(frame.iloc[:, ::-1])[::-1], key=len)
    grid.notes.append(f"The factors are {', '.join(factors)}.")
    if frame.duplicated(factors).any():
        grid.notes.append("Rows with the same settings were averaged.")
    return frame, factors


def _crossing(frame: pd.DataFrame) -> list[str]:
    """The leading columns whose levels cross, but for the odd gap. A response's values do not."""
    names, combinations = [frame.columns[0]], frame.iloc[:, 0].nunique()
    for name in frame.columns[1:-1]:
        found = len(frame[[*names, name]].drop_duplicates())
        if found == combinations or combinations * frame[name].nunique() >= 1.5 * found:
            break
        names, combinations = [*names, name], found
    return names


def _complete(columns: list[Column], rows: list[int], grid: Grid) -> pd.DataFrame:
    frame = typed_frame(columns, rows, grid, None, ())
    for name, cells in frame.items():
        gaps = cells.isna() if is_numeric(cells) else cells.map(lambda cell: not is_number(cell))
        if gaps.any():
            raise ValueError(
                f"Row {rows[int(gaps.argmax())]}, column {name!r} has no number: a response table "
                "needs one in every cell."
            )
    return frame
