"""Response tables: a value at every combination of levels, in rows or as a two-way grid."""

import re
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from ..simulators.lookup import Lookup
from .decoding import Source
from .tables.grid import Cell, Column, Grid, Row, column_letter, is_number, rows_phrase
from .tables.layout import find_columns
from .tables.merges import unmerged
from .tables.patterns import coded_copies, twins
from .tables.summaries import without_summaries
from .tables.values import is_numeric, typed_frame
from .tables.words import is_bookkeeping, is_sign, level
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
    return ResponseTables(tables, grid.doubts + grid.changes + grid.notes)


def _numbered(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if is_number(cell) or is_sign(cell)]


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
    body = [row for row in grid.rows[place + 1 :] if _numbered(row) and _numbered(row)[-1] >= left]
    kept = {row.number for row in (top, *body)}
    if skipped := [row.number for row in grid.rows if row.number not in kept]:
        grid.notes.append(f"Skipped {rows_phrase(skipped)}, outside the grid.")
    body = without_summaries(body, grid)

    def column(i: int) -> Column:
        cells: list[Cell] = [row.cells[i] if i < len(row.cells) else "" for row in (top, *body)]
        return Column(column_letter(i), cells, i)

    places = range(left + 1, max(_numbered(row)[-1] for row in (top, *body)) + 1)
    columns = _without_margins([c for c in map(column, places) if set(c.cells) != {""}], grid)
    side, rows = column(left), [row.number for row in body]
    (side,), _ = unmerged(
        [side._replace(cells=side.cells[1:])], rows, grid, {side.name.lower(): True}
    )
    down = _complete([side], rows, grid).iloc[:, 0] if any(map(is_sign, side.cells)) else side.cells
    for each in columns:
        if is_sign(each.cells[0]):
            each.cells[0] = float(level(each.cells[0]) or 0)
    frame = _complete([side._replace(cells=[0.0, *down]), *columns], [top.number, *rows], grid)
    names = [name.strip() for name in re.split(r"[\\/]", str(top.cells[left]))]
    factors = names if len(set(names) - {"", "y"}) == len(names) == 2 else ["x1", "x2"]
    grid.notes.append(f"{factors[0]} runs down the side, and {factors[1]} along the top.")
    values = frame.to_numpy()
    index = pd.MultiIndex.from_product([values[1:, 0], values[0, 1:]], names=factors)
    return pd.DataFrame({"y": values[1:, 1:].ravel()}, index=index).reset_index(), factors


def _without_margins(columns: list[Column], grid: Grid) -> list[Column]:
    """A column of means or totals is found as such a row is."""
    turned = [Row(column.place, column.cells) for column in columns]
    kept = {row.number for row in without_summaries(turned, Grid(turned))}
    if margins := [column.name for column in columns if column.place not in kept]:
        grid.doubts.append(f"Left out column {', '.join(margins)}: a summary of the others.")
    return [column for column in columns if column.place in kept]


def _listed(grid: Grid) -> tuple[pd.DataFrame, list[str]]:
    columns, rows = unmerged(*find_columns(grid, None), grid, {})
    used = [c for c in columns if not is_bookkeeping(c.name) and _holds_values(c)]
    if unused := [column.name for column in columns if column not in used]:
        grid.notes.append(f"Not used: {', '.join(unused)}.")
    if len(used) < 2:
        raise ValueError(
            "A response table needs a column of numbers for each factor and for each response, or "
            "a grid with one factor's levels down its side and the other's along its top."
        )
    frame = _without_copies(_complete(used, rows, grid), grid)
    factors = max(_crossing(frame), _crossing(frame.iloc[:, ::-1])[::-1], key=len)
    grid.notes.append(f"The factors are {', '.join(factors)}.")
    if frame.duplicated(factors).any():
        grid.notes.append("Rows with the same settings were averaged.")
    return frame, factors


def _holds_values(column: Column) -> bool:
    return any(map(is_number, column.cells)) or {-1, 1} <= set(map(level, column.cells))


def _without_copies(frame: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Keep one column of a factor that is given on two scales: the natural one, or the first."""
    copies = coded_copies(frame, list(frame))
    order = list(dict.fromkeys(copies.get(name, name) for name in frame))
    # Between two factors, a column cannot be a response.
    for first, second in twins(frame, order[:-1]):
        if frame[first].duplicated().any() and first not in copies and second in order:
            rest = [name for name in order if name != second]
            if order.index(second) <= len(crossed := _crossing(frame[rest])) and first in crossed:
                copies[second], order = first, rest
    grid.notes += [f"Not used: {k}, which is {v} on another scale." for k, v in copies.items()]
    return frame[order]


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
    frame = typed_frame(columns, rows, grid, None, (), [column.name for column in columns])
    for name, cells in frame.items():
        gaps = cells.isna() if is_numeric(cells) else cells.map(lambda cell: not is_number(cell))
        if gaps.any():
            raise ValueError(
                f"Row {rows[int(gaps.argmax())]}, column {name!r} has no number: a response table "
                "needs one in every cell."
            )
    return frame
