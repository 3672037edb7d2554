"""A response read from a table, such as one printed in a paper."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..formulation.factors import Array
from ..formulation.text import settings

MAX_TABLE_FACTORS = 8
MAX_TABLE_VALUES = 100_000


def _finite_array(given: ArrayLike, what: str) -> Array:
    try:
        array = np.array(given)
    except ValueError:
        raise ValueError(f"The table's {what} have rows of different lengths.") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ValueError(f"The table's {what} must all be finite numbers.")
    return array.astype(float)


class Lookup:
    """Values on a full grid, interpolated linearly along each factor (bilinearly for two).

    ``values[i][j]`` is the response at ``levels[0][i]`` and ``levels[1][j]``.
    """

    def __init__(
        self, factors: Sequence[str], levels: Sequence[ArrayLike], values: ArrayLike
    ) -> None:
        self.names = tuple(factors)
        if not 1 <= len(set(self.names)) == len(self.names) == len(levels) <= MAX_TABLE_FACTORS:
            raise ValueError(
                f"A table needs 1 to {MAX_TABLE_FACTORS} different factors, and a list of levels "
                "for each."
            )
        self.levels = tuple(_finite_array(given, "levels") for given in levels)
        for name, along in zip(self.names, self.levels, strict=True):
            if along.ndim != 1 or len(along) < 2 or (np.diff(along) <= 0).any():
                raise ValueError(f"Give {name!r} two or more levels, in rising order.")
        self.values = _finite_array(values, "values")
        shape = tuple(map(len, self.levels))
        if self.values.shape != shape:
            raise ValueError(
                f"The levels call for {' × '.join(map(str, shape))} values, but the table has "
                f"{' × '.join(map(str, self.values.shape)) or 1}."
            )
        if self.values.size > MAX_TABLE_VALUES:
            raise ValueError(f"A table may hold at most {MAX_TABLE_VALUES:,} values.")

    @classmethod
    def from_rows(cls, rows: pd.DataFrame, factors: Sequence[str], response: str) -> Lookup:
        """From a row for each combination of levels. Repeated ones are averaged."""
        for name in (*factors, response):
            _finite_array(rows[name].to_numpy(), f"entries under {name!r}")
        levels = [np.unique(rows[name]) for name in factors]
        if np.prod([float(len(along)) for along in levels]) > MAX_TABLE_VALUES:
            raise ValueError(
                f"These levels make a grid of more than {MAX_TABLE_VALUES:,} points. Scattered "
                "trials are not a response table: fit a surface to them instead."
            )
        grid = pd.MultiIndex.from_product(levels, names=factors).to_frame(index=False)
        means = rows.groupby(list(factors), as_index=False)[response].mean()
        values = grid.merge(means, how="left")[response]
        if values.isna().any():
            gap = settings(grid[values.isna()].iloc[0].to_dict())
            raise ValueError(f"The table has no {response!r} at {gap}: give every combination.")
        return cls(factors, levels, values.to_numpy().reshape([len(along) for along in levels]))

    @cached_property
    def _interpolate(self) -> Callable[[Array], Array]:
        from scipy.interpolate import RegularGridInterpolator

        return RegularGridInterpolator(
            self.levels, self.values, bounds_error=False, fill_value=None
        )

    def __call__(self, x: Mapping[str, ArrayLike]) -> Array:
        points = np.stack(np.broadcast_arrays(*(x[name] for name in self.names)), axis=-1)
        return self._interpolate(points.astype(float)).reshape(points.shape[:-1])

    def to_data(self) -> dict[str, object]:
        return {
            "factors": list(self.names),
            "levels": [along.tolist() for along in self.levels],
            "values": self.values.tolist(),
        }
