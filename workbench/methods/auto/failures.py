"""Where trials fail."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from ...formulation.factors import Array
from .sites import Pooled
from .surfaces import with_indicators

_REACHES = (1e-3, 0.1, 0.3)
_EVIDENCE = 1.0
"""How much likelier, as a logarithm, failures must be by place than by pure chance."""


class Failures:
    """The chance that a trial fails, as an average of nearby trials weighted by nearness.

    Leaving out each site in turn decides how far to average, or that failures strike at random
    and no place need be avoided.
    """

    def __init__(self, sites: Pooled, levels: ArrayLike = ()) -> None:
        self._placed = partial(with_indicators, levels=levels)
        self._x, self._counts, self._failed = self._placed(sites.x), sites.counts, sites.means[:, 0]
        self._rate = float(np.average(self._failed, weights=self._counts))
        self._reach: float | None = None
        if not 0 < self._rate < 1:
            return
        apart = cdist(self._x, self._x, "sqeuclidean")
        np.fill_diagonal(apart, 1e6)
        best = self._score(np.full(len(self._x), self._rate)) + _EVIDENCE
        for reach in _REACHES if len(self._x) > 1 else ():
            score = self._score(0.8 * self._average(apart, reach) + 0.2 * self._rate)
            if score > best:
                best, self._reach = score, reach

    @property
    def by_place(self) -> bool:
        return self._reach is not None

    def _score(self, chance: Array) -> float:
        each = self._failed * np.log(chance) + (1 - self._failed) * np.log1p(-chance)
        return float(self._counts @ each)

    def _average(self, apart: Array, reach: float) -> Array:
        apart = apart + reach**2
        weights = self._counts * (apart.min(axis=1, keepdims=True) / apart) ** (2 + len(self._x.T))
        return weights @ self._failed / weights.sum(axis=1)

    def chance(self, x: Array) -> Array:
        """Zero everywhere, unless failures depend on the place."""
        if self._reach is None:
            return np.zeros(len(x))
        return self._average(cdist(self._placed(x), self._x, "sqeuclidean"), self._reach)

    def always_failed(self, x: Array) -> np.ndarray:
        """Which of these points have been tried, and never with success."""
        return (cdist(self._placed(x), self._x[self._failed == 1], "chebyshev") < 1e-9).any(axis=1)
