"""Reading the columns of a table of trials, with messages that point at the cell."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..formulation.checks import unknown
from ..formulation.factors import Array, TableLike, choice_seen_in, positions
from ..formulation.text import count, loosely
from .sums import Labels

MAX_BLOCKS = 1000

PointsLike: TypeAlias = TableLike | ArrayLike
"""Settings by name, or bare numbers in the order of the factors."""


def as_table(data: object) -> pd.DataFrame:
    """A DataFrame from one, from columns or a point by name, or from a list of rows by name."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping | pd.Series):
        one_row = all(np.ndim(value) == 0 for _, value in data.items())
        return pd.DataFrame([dict(data)] if one_row else dict(data))
    if isinstance(data, list | tuple) and all(isinstance(row, Mapping) for row in data):
        return pd.DataFrame(data)
    raise ValueError(
        f"Give the trials as a DataFrame or as {{column: values}}, not as {type(data).__name__}."
    )


def matching(table: pd.DataFrame, name: Hashable) -> list[Hashable]:
    """The columns of that name or, failing any, of that name but for case and outer spaces."""
    loose = loosely(name)
    near = [label for label in table.columns if loosely(label) == loose]
    return [label for label in near if str(label) == str(name)] or near


def column(table: pd.DataFrame, name: Hashable) -> pd.Series:
    labels = matching(table, name)
    if not labels:
        raise unknown("column", name, table.columns)
    if len(labels) > 1:
        raise ValueError(f"{len(labels)} columns are called {name!r}: rename all but one.")
    return table[labels[0]]


def numbers(table: pd.DataFrame, name: Hashable) -> Array:
    """A column as floats, with NaN for its empty cells."""
    cells = parsed = column(table, name)
    if cells.dtype.kind not in "fiub":
        parsed = pd.to_numeric(cells.astype(object), errors="coerce")
        unread = parsed.isna() & cells.notna() & (cells.astype(str).str.strip() != "")
        _refuse_any(cells, unread.to_numpy(), "a number")
    values = parsed.to_numpy(dtype=float, na_value=np.nan)
    _refuse_any(cells, np.isinf(values), "finite")
    return values


def _refuse_any(cells: pd.Series, bad: NDArray[np.bool_], wanted: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise ValueError(
            f"In column {cells.name!r}, row {cells.index[first]} holds '{cells.iloc[first]}', "
            f"which is not {wanted}: correct it, or empty it to leave the row out."
        )


def is_positional(data: PointsLike) -> bool:
    """Whether the data are bare numbers, rather than values by name."""
    if not isinstance(data, np.ndarray | list | tuple):
        return False
    return not any(isinstance(row, Mapping) for row in data[:1])


def points_of(data: PointsLike, names: Sequence[str]) -> Array:
    """A row for each point, from a table, a point by name, or an array in the names' order."""
    if not is_positional(data):
        table = as_table(data)
        return np.column_stack([numbers(table, name) for name in names])
    points = np.asarray(data, dtype=float)
    points = points[:, None] if len(names) == points.ndim == 1 else np.atleast_2d(points)
    if points.ndim != 2 or points.shape[1] != len(names):
        raise ValueError(f"Give each point a value for each of {', '.join(names)}.")
    return points


def factor_names(table: pd.DataFrame, factors: object, *others: Hashable | None) -> list[str]:
    """The factors' names, once it is clear that no column has two roles."""
    if isinstance(factors, Iterable) and not isinstance(factors, str):
        names = [str(name) for name in factors]
    else:
        names = [str(factors)]
    if factors is None or not names:
        raise ValueError("Name at least one factor.")
    roles = [column(table, name).name for name in [*names, *others] if name is not None]
    for name in roles:
        if roles.count(name) > 1:
            raise ValueError(
                f"Column {name!r} is named twice: use it once, as a factor, the response or the "
                "block."
            )
    return names


def complete_rows(
    table: pd.DataFrame, values: Array, labels: Sequence[Hashable]
) -> NDArray[np.bool_]:
    """Which rows have all their numbers, and something in each column of labels."""
    complete = np.all(~np.isnan(values), axis=1)
    for name in labels:
        complete &= column(table, name).notna().to_numpy()
    if not complete.any():
        raise ValueError("There is nothing to analyse: no row has a value in every column used.")
    return complete


def groups_of(
    table: pd.DataFrame, name: str, used: NDArray[np.bool_]
) -> tuple[Labels, tuple[Hashable, ...]]:
    """The numbers and labels of the blocks, or replications, of the rows used."""
    cells = column(table, name)[used]
    choice = choice_seen_in(cells)
    groups, labels = positions(choice, cells), choice.levels
    if len(labels) > MAX_BLOCKS or 1 < len(labels) == len(groups):
        raise ValueError(
            f"Column {name!r} splits {len(groups)} trials into {len(labels)} groups: choose a "
            f"column with fewer labels (at most {MAX_BLOCKS}), each shared by several trials."
        )
    return groups, labels


def never_varies(name: str, value: object) -> ValueError:
    return ValueError(
        f"{name!r} is {value} in every trial, so its effect cannot be estimated: leave it out, or "
        "add trials at other values."
    )


def left_out_notes(rows: pd.Index) -> list[str]:
    """A note on the rows that have a missing value, if there are any."""
    if rows.empty:
        return []
    shown = ", ".join(map(str, rows[:8])) + (", …" if len(rows) > 8 else "")
    return [f"Left out for a missing value: {count(len(rows), 'row')} ({shown})."]
