"""The improvements of a search and the loss at each (Taylor, Schmidt and Chachra, eq. 13)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..formulation.factors import Array


@dataclass(frozen=True)
class Improvement:
    """An improved point: its mean z, the cost of the search so far, and the loss.

    ``errors`` are its replications less their mean.
    """

    z: float
    cost: float
    loss: float
    replications: int
    errors: Array


class Improvements(list[Improvement]):
    """The values that beat the worst of a set of the best so far; a set of one is a record."""

    def __init__(self) -> None:
        super().__init__()
        self._set: list[float] = []

    def offer(self, z: float, cost: float, replications: int, errors: Array, size: int) -> bool:
        """Take in one point, with ``size`` points in the set. True if it is an improvement."""
        if not np.isfinite(z):
            return False
        # The points that first fill the set have replaced nothing, so only z₁ counts among them.
        improved = not self or (len(self._set) >= size and z < self._set[size - 1])
        self._set = sorted([*self._set, z])[:size]
        if improved:
            first = self[0].z if self else z
            self.append(Improvement(z, cost, z - first + cost, replications, errors))
        return improved
