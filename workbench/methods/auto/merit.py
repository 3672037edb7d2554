"""One number to minimize, for any formulation."""

from __future__ import annotations

import numpy as np

from ...analysis.kriging.model import rounded
from ...formulation.criteria import Criteria, spread
from ...formulation.factors import Array
from .surfaces import Surfaces

_PRIORITY = 0.1
_PENALTY = 3.0
_UNDEFINED = 1e6


def _typical_spread(values: Array) -> Array:
    """The interquartile range of each column or, if that is tiny, a share of its whole range."""
    ranked = np.sort(np.where(np.isfinite(values), values, np.nan), axis=0)
    known = np.maximum(np.isfinite(ranked).sum(axis=0) - 1, 0)
    columns = np.arange(len(known))
    low, lower, upper, high = (ranked[known * k // 4, columns] for k in (0, 1, 3, 4))
    return np.nan_to_num(np.maximum(upper - lower, 1e-3 * spread(low, high)), nan=1.0)


class Merit:
    """The objective's levels plus a penalty on violations, each against its spread over the box.

    It only steers trials. The answer obeys the criteria exactly.
    """

    def __init__(self, surfaces: Surfaces, criteria: Criteria, sample: Array) -> None:
        self._surfaces, self._criteria = surfaces, criteria
        y = surfaces.responses(sample)
        levels = criteria.levels(y)
        self._zero = np.where(np.isfinite(levels[0]), levels[0], 0)
        self._weights = _PRIORITY ** np.arange(len(self._zero)) / _typical_spread(levels)
        self._penalties = _PENALTY / _typical_spread(y)[criteria.column]
        self._bands = np.array([limit.tolerance or 0.0 for limit in criteria.constraints])

    def parts(self, z: Array) -> tuple[Array, Array]:
        """The loss and the penalty, for responses on their bent scales."""
        criteria, y = self._criteria, self._surfaces.responses(z)
        loss = np.minimum((criteria.levels(y) - self._zero) @ self._weights, _UNDEFINED)
        if not criteria.constraints:
            return loss, np.zeros_like(loss)
        excess = criteria.excess(y)
        beyond = np.where(criteria.equality, np.abs(excess), excess) - self._bands
        return loss, np.maximum(beyond, 0) @ self._penalties

    def __call__(self, z: Array) -> Array:
        return rounded(np.add(*self.parts(z)))

    def stiffen(self, z: Array) -> None:
        """Raise the penalty until none of these points beats the first by breaking limits."""
        loss, penalty = self.parts(z)
        worse = penalty > penalty[0] + 1e-3
        if worse.any():
            needed = 1.5 * ((loss[0] - loss[worse]) / (penalty[worse] - penalty[0])).max()
            self._penalties = self._penalties * np.clip(needed, 1, 100)

    def doubt(self, z: Array, sd: Array) -> Array:
        """The merit's standard deviation, roughly."""
        return np.linalg.norm(self.slopes(z, sd) * sd, axis=1)

    def slopes(self, z: Array, sd: Array) -> Array:
        """The slope against each response, across its doubt so that a nearby limit counts."""
        steps = np.eye(z.shape[1])[:, None, :] * (sd + 1e-6)
        ahead, behind = np.add(*self.parts(z + np.stack([steps, -steps])))
        return np.float32((ahead - behind).T / (2 * sd + 2e-6)).astype(float)
