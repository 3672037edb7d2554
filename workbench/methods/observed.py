"""Simulated points as a method sees them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..formulation.factors import Array


@dataclass(frozen=True, eq=False)
class Observed:
    """Points and their responses, a row for each: what a method gets back for a `Block`.

    Indexing gives an `Observed` of some of the rows, and ``+`` joins two of them.

    Attributes
    ----------
    x : ndarray of shape (points, factors)
        The coded points as they were run, which is after clipping and rounding.
    y : ndarray of shape (points, responses)
        The mean of each response over the point's replications; a row of NaN if all failed.
    ids : ndarray of int
        The points' places in `Search.history`.

    Examples
    --------
    >>> x, y = np.array([[-1.0], [0.0], [1.0]]), np.array([[7.5], [np.nan], [4.0]])
    >>> seen = wb.methods.Observed(x, y, ids=np.arange(3))
    >>> seen[seen.ok].ids.tolist()
    [0, 2]
    >>> (seen[2] + seen[0]).y.tolist()
    [[4.0], [7.5]]
    """

    x: Array
    y: Array
    ids: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: ArrayLike | slice) -> Observed:
        """Some of the rows. One index gives an `Observed` of one row."""
        index = rows if isinstance(rows, slice) else np.atleast_1d(np.asarray(rows))
        if not isinstance(index, slice) and not index.size:
            index = slice(0)
        return Observed(self.x[index], self.y[index], self.ids[index])

    def __add__(self, other: Observed) -> Observed:
        return Observed(
            np.concatenate([self.x, other.x]),
            np.concatenate([self.y, other.y]),
            np.concatenate([self.ids, other.ids]),
        )

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Which rows did not fail."""
        return np.asarray(~np.isnan(self.y).any(axis=1))


class GrowingRows:
    """An array that takes new rows in constant time on average."""

    def __init__(self, *shape: int, dtype: type = float) -> None:
        self._store: NDArray = np.empty((16, *shape), dtype=dtype)
        self._size = 0

    def extend(self, rows: NDArray | Sequence) -> None:
        end = self._size + len(rows)
        if end > len(self._store):
            self._store = np.resize(self._store, (2 * end, *self._store.shape[1:]))
        if len(rows):
            self._store[self._size : end] = rows
        self._size = end

    @property
    def rows(self) -> NDArray:
        return self._store[: self._size]
