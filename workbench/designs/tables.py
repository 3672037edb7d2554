"""Runs as users see them, in tables, and as designs hold them, in arrays."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..formulation.factors import Array, Choice, Factor, TableLike, positions
from ..formulation.region import Region


def write_runs(region: Region, natural: Array) -> pd.DataFrame:
    """Natural points as a table, with ints for whole numbers and each choice's own levels."""
    return pd.DataFrame(region.columns(natural), copy=True)


def read_runs(region: Region, runs: TableLike) -> Array:
    """The inverse of `write_runs`. Columns that are not factors are ignored."""
    one_run = isinstance(runs, Mapping) and all(np.ndim(value) == 0 for value in runs.values())
    try:
        table = pd.DataFrame([runs] if one_run else runs)
    except (TypeError, ValueError) as error:
        raise ValueError("Give the runs as a table with a column for each factor.") from error
    return np.column_stack([_read_column(table, name, factor) for name, factor in region.items()])


def _read_column(table: pd.DataFrame, name: str, factor: Factor) -> Array:
    if list(table.columns).count(name) != 1:
        raise ValueError(f"The runs need one column named {name!r}, for that factor.")
    cells = table[name]
    if isinstance(factor, Choice):
        numbers = positions(factor, cells).astype(float)
        bad, wanted = numbers < 0, "one of " + ", ".join(map(repr, factor.levels))
    else:
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        bad, wanted = ~np.isfinite(numbers), "a finite number"
        if factor.integer:
            bad, wanted = bad | (numbers != np.round(numbers)), "a whole number"
        if factor.log:
            bad, wanted = bad | (numbers <= 0), f"{wanted} above zero"
    if bad.any():
        row = int(np.argmax(bad))
        raise ValueError(f"In run {row + 1}, {name!r} is {cells.iloc[row]}: give {wanted}.")
    return numbers


def coded_runs(region: Region, natural: Array) -> Array:
    """Natural points in coded units, with -1, 0 and 1 freed of rounding error."""
    points = region.to_coded(natural)
    nearest = np.round(points) + 0.0
    return np.where(abs(points - nearest) <= 8 * region.rounding_error, nearest, points)
