"""Every trial so far, summed up at a bounded number of points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.kriging.model import rounded
from ...formulation.factors import Array

_CLOSE = 0.004
_OTHER_LEVEL = 1e8


class Pooled(NamedTuple):
    """A row for each site.

    Attributes
    ----------
    x, means, counts
        The mean place and the mean values of its trials, and their number.
    squares, repeats
        The sum of squares among trials that were made at the very same point, and its degrees of
        freedom.
    ids
        The place in the study's history of one of its trials.
    """

    x: Array
    means: Array
    counts: Array
    squares: Array
    repeats: Array
    ids: Array

    def rows(self, index: slice | np.ndarray) -> Pooled:
        return Pooled(*(column[index] for column in self))


class Sites:
    """Pools trials at the same point.

    Beyond ``capacity`` sites it merges the nearest two if they are close, and beyond twice as many
    it does so regardless. Sites at different levels of a ``nominal`` factor are far apart.
    """

    def __init__(
        self, factors: int, values: int, capacity: int, nominal: ArrayLike = False
    ) -> None:
        self._spacing = np.where(nominal, _OTHER_LEVEL, 1.0)
        shapes = (factors,), (values,), (), (values,), (), ()
        self._all = Pooled(*(np.zeros((2 * capacity + 1, *shape)) for shape in shapes))
        self._apart = np.full((2 * capacity + 1, 2 * capacity + 1), np.inf)
        self.size, self.capacity = 0, capacity

    @property
    def pooled(self) -> Pooled:
        return self._all.rows(np.arange(self.size))

    def add(self, x: Array, rows: Array, point: int) -> None:
        """Take in the replications of one point."""
        last, x = self.size, rounded(x)
        offsets = rows - rows[0]
        shift = offsets.mean(axis=0)
        squares = ((offsets - shift) ** 2).sum(axis=0)
        added = x, rows[0] + shift, len(rows), squares, len(rows) - 1, point
        for column, value in zip(self._all, added, strict=True):
            column[last] = np.asarray(value)
        self.size += 1
        self._measure(last)
        nearest = int(self._apart[last].argmin())
        if self._apart[last, nearest] == 0:
            self._merge(nearest, last)
        elif self.size > self.capacity:
            pair = divmod(int(self._apart[: self.size].argmin()), len(self._apart))
            if self._apart[pair] < _CLOSE or self.size > 2 * self.capacity:
                self._merge(*sorted(pair))

    def _measure(self, site: int) -> None:
        x, counts = self._all.x[: self.size], self._all.counts[: self.size]
        apart = np.full(len(self._apart), np.inf)
        # Curvature biases a merged mean by about the squared distance times this weight, in units
        # of its standard error.
        weights = counts * counts[site] / (counts + counts[site]) ** 1.5
        apart[: self.size] = ((x - x[site]) ** 2 * self._spacing).sum(axis=1) * weights
        apart[site] = np.inf
        self._apart[site] = self._apart[:, site] = apart

    def _merge(self, kept: int, gone: int) -> None:
        sites, last = self._all, self.size - 1
        share = sites.counts[gone] / (sites.counts[kept] + sites.counts[gone])
        difference = sites.means[gone] - sites.means[kept]
        if self._apart[kept, gone] == 0:
            sites.squares[kept] += sites.counts[kept] * share * difference**2
            sites.repeats[kept] += 1
        sites.x[kept] += share * (sites.x[gone] - sites.x[kept])
        sites.means[kept] += share * difference
        for column in (sites.counts, sites.squares, sites.repeats):
            column[kept] += column[gone]
        for column in sites:
            column[gone] = column[last]
        self.size = last
        self._apart[last] = self._apart[:, last] = np.inf
        for site in {kept, gone} - {last}:
            self._measure(site)
