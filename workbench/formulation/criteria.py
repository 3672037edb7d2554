"""Judges arrays of responses by a problem's objective and constraints."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import unknown
from .constraints import Constraint
from .factors import Array
from .objectives import Goals, Objective

# Both are shares of a response's scale, so that a change of units changes no verdict.
EQUALITY_TOLERANCE = 2e-3
ROUNDING_TOLERANCE = 1e-9


def spread(low: Array, high: Array) -> Array:
    """A positive scale for each response, from the least and greatest values seen."""
    width, size = high - low, np.maximum(np.abs(low), np.abs(high))
    return np.where(width > 1e-12 * size, width, np.where(size > 0, size, 1.0))


class Criteria:
    """The objective and constraints, on arrays whose last axis runs over ``responses``.

    Smaller is always better here. A failed trial is a row of NaN, and ranks last.

    Attributes
    ----------
    scale
        The spread of each response, by which violations of different constraints are compared.
    column, sign, limit, equality, tolerance
        An entry for each constraint: its excess is ``sign * (y[column] - limit)``.
    """

    def __init__(
        self, objective: Objective, constraints: Sequence[Constraint], responses: Sequence[str]
    ) -> None:
        self.objective = objective
        self.constraints = tuple(constraints)
        self.responses = tuple(responses)
        for name in (*objective.responses, *(c.response for c in constraints)):
            if name not in self.responses:
                raise unknown("response", name, self.responses)
        self.column = np.array([self.responses.index(c.response) for c in constraints], dtype=int)
        self.sign = np.array([-1.0 if c.op == ">=" else 1.0 for c in constraints])
        self.limit = np.array([c.limit for c in constraints], dtype=float)
        self.equality = np.array([c.op == "==" for c in constraints], dtype=bool)
        self.lexicographic = isinstance(objective, Goals) and len(objective.by_priority) > 1
        self._set_scale(np.ones(len(self.responses)))

    def _set_scale(self, scale: Array) -> None:
        self.scale = scale
        share = np.where(self.equality, EQUALITY_TOLERANCE, ROUNDING_TOLERANCE)
        stated = np.array([c.tolerance or 0.0 for c in self.constraints])
        self.tolerance = np.where(stated > 0, stated, share * scale[self.column])

    def scaled(self, scale: ArrayLike) -> Criteria:
        other = copy.copy(self)
        other._set_scale(np.asarray(scale, dtype=float))
        return other

    def scaled_to(self, y: ArrayLike) -> Criteria:
        """The same criteria, scaled by the spread of the rows of ``y``."""
        rows = np.atleast_2d(np.asarray(y, dtype=float))
        return self.scaled(spread(np.fmin.reduce(rows), np.fmax.reduce(rows)))

    def named(self, y: ArrayLike) -> dict[str, Array]:
        rows = np.asarray(y, dtype=float)
        return {name: rows[..., i] for i, name in enumerate(self.responses)}

    def value(self, y: ArrayLike) -> Array:
        """The objective in its own sign, for people to read."""
        return self.objective.value(self.named(y))

    def levels(self, y: ArrayLike) -> Array:
        """What to minimize, with a last axis over priorities; infinite where undefined."""
        levels = np.stack(self.objective.levels(self.named(y)), axis=-1)
        return np.where(np.isnan(levels), np.inf, levels)

    def loss(self, y: ArrayLike) -> Array:
        """The one number to minimize. Goals at several priorities have none: use `levels`."""
        if self.lexicographic:
            raise ValueError(
                "Goals at several priorities cannot be put as one number: give them the same "
                "priority, or use a weighted sum."
            )
        return self.levels(y)[..., 0]

    def excess(self, y: ArrayLike) -> Array:
        """For each constraint, how far past its limit: negative inside, signed for equalities."""
        return self.sign * (np.asarray(y, dtype=float)[..., self.column] - self.limit)

    def violations(self, y: ArrayLike) -> Array:
        """For each constraint, its excess beyond the tolerance, over the response's scale."""
        excess = self.excess(y)
        beyond = np.where(self.equality, np.abs(excess), excess) - self.tolerance
        return np.maximum(beyond, 0.0) / self.scale[self.column]

    def violation(self, y: ArrayLike) -> Array:
        """The sum of the violations: zero when feasible, infinite for a failed trial."""
        total = self.violations(y).sum(axis=-1) if self.constraints else 0.0
        return np.where(np.isnan(y).any(axis=-1), np.inf, total)

    def feasible(self, y: ArrayLike) -> NDArray[np.bool_]:
        return self.violation(y) == 0

    def key(self, y: ArrayLike) -> tuple[float, ...]:
        """Sorts one row of responses: least violation first, then each level in turn."""
        # This runs for every trial, so it spares one row the cost of the array forms.
        row = np.asarray(y, dtype=float)
        violation = float(self.violations(row).sum()) if self.constraints else 0.0
        levels = self.objective.levels(self.named(row))
        failed = any(map(math.isnan, row.tolist()))
        return (
            math.inf if failed else violation,
            *(float(v) if v == v else math.inf for v in levels),
        )

    def order(self, y: ArrayLike) -> NDArray[np.intp]:
        """The rows of ``y`` from best to worst; ties keep their order."""
        return np.lexsort((*self.levels(y).T[::-1], self.violation(y)))
