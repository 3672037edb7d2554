"""Constraints and goals as one table of limits on the responses, and ranking by them."""

from __future__ import annotations

import numpy as np

from ...analysis.sums import ROUNDING
from ...formulation.criteria import ROUNDING_TOLERANCE, Criteria
from ...formulation.factors import Array
from ...formulation.objectives import Goals
from ...formulation.region.polyhedron import NEGLIGIBLE
from ..wording import typeset


class Limits:
    """An entry for each limit. Constraints have priority 0, and goals their own."""

    def __init__(self, criteria: Criteria) -> None:
        goals = criteria.objective.goals if isinstance(criteria.objective, Goals) else ()
        given = [(limit, 0, 1.0) for limit in criteria.constraints]
        given += [(goal.target, goal.priority, goal.weight) for goal in goals]
        rows = [(side, rank, weight) for limit, rank, weight in given for side in limit.sides()]
        sides = [side for side, _, _ in rows]
        self.names = [typeset(str(limit)) for limit, _, _ in given for _ in limit.sides()]
        self.column = np.array([criteria.responses.index(s.response) for s in sides], dtype=int)
        self.sign = np.array([-1.0 if side.op == ">=" else 1.0 for side in sides])
        self.value = np.array([side.limit for side in sides], dtype=float)
        self.equality = np.array([side.op == "==" for side in sides], dtype=bool)
        self.priority = np.array([priority for _, priority, _ in rows], dtype=int)
        self.weight = np.array([weight for _, _, weight in rows], dtype=float)
        self.goal_priorities = sorted({goal.priority for goal in goals})

    def __len__(self) -> int:
        return len(self.names)

    def excess(self, y: Array) -> Array:
        """How far past each limit: negative inside, signed for an equality."""
        return self.sign * (y[..., self.column] - self.value)

    def miss(self, y: Array, criteria: Criteria) -> Array:
        """How far each limit is missed, by more than rounding error."""
        excess = self.excess(y)
        slack = ROUNDING_TOLERANCE * criteria.scale[self.column]
        return np.maximum(np.where(self.equality, np.abs(excess), excess) - slack, 0.0)

    def levels(self, y: Array, criteria: Criteria) -> Array:
        """`Criteria.levels`, except that a goal missed by rounding error is met."""
        if not self.goal_priorities:
            return criteria.levels(y)
        at_level = self.priority[:, None] == self.goal_priorities
        return (self.miss(y, criteria) * self.weight) @ at_level

    def best(self, y: Array, criteria: Criteria) -> int:
        """The best row of ``y``; of rows that differ only by rounding error, the first."""
        rows = np.arange(len(y))
        for column in (criteria.violation(y), *self.levels(y, criteria).T):
            values = column[rows]
            finite = values[np.isfinite(values)]
            if len(finite):
                least = finite.min()
                tie = NEGLIGIBLE * np.ptp(finite) * (least != 0) + ROUNDING * abs(least)
                rows = rows[values <= least + tie]
        return int(rows[0])
