"""Reading the columns of a table of trials, with messages that point at the cell."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.text import count


def as_table(data: Any) -> pd.DataFrame:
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


def column(table: pd.DataFrame, name: Hashable) -> pd.Series:
    """One column, whether its label is the name or only prints as it."""
    labels = [label for label in table.columns if str(label) == str(name)]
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


def _refuse_any(cells: pd.Series, bad: np.ndarray, wanted: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise ValueError(
            f"In column {cells.name!r}, row {cells.index[first]} holds '{cells.iloc[first]}', "
            f"which is not {wanted}: correct it, or empty it to leave the row out."
        )


def factor_names(factors: Any, response: Hashable, block: Hashable | None) -> list[str]:
    """The factors' names, once it is clear that no column has two roles."""
    several = isinstance(factors, Iterable) and not isinstance(factors, str)
    names = [str(name) for name in (factors if several else [factors])]
    if factors is None or not names:
        raise ValueError("Name at least one factor.")
    roles = [*names, str(response), *([] if block is None else [str(block)])]
    for name in roles:
        if roles.count(name) > 1:
            raise ValueError(
                f"Column {name!r} is named twice: use it once, as a factor, the response or the "
                "block."
            )
    return names


def complete_rows(table: pd.DataFrame, values: Array, labels: Sequence[Hashable]) -> np.ndarray:
    """Which rows have all their numbers, and something in each column of labels."""
    complete = ~np.isnan(values).any(axis=1)
    for name in labels:
        complete &= column(table, name).notna().to_numpy()
    if not complete.any():
        raise ValueError("There is nothing to analyse: no row has a value in every column used.")
    return complete


def levels_of(cells: pd.Series) -> tuple[np.ndarray, tuple[Any, ...]]:
    """A number for each label, and the distinct labels: sorted, where they can be."""
    codes, labels = pd.factorize(cells, sort=True)
    return codes, tuple(labels.tolist())


def left_out_note(rows: Sequence[Hashable]) -> str:
    shown = ", ".join(map(str, rows[:8])) + (", …" if len(rows) > 8 else "")
    return f"Left out for a missing value: {count(len(rows), 'row')} ({shown})."


def distinct(labels: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The labels, with a prime on any that would repeat another: a column may have any name."""
    seen, result = set(taken), []
    for label in labels:
        while label in seen:
            label += "′"
        seen.add(label)
        result.append(label)
    return result
