"""Griffith and Stewart's sequential linear programming, and Ignizio's form of it for goals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from .. import marks
from ..base import register
from ..options import option
from .heading import Contact, Heading, listed
from .linear_program import LinearGoals, best_move
from .local import Planes, Rows
from .procedure import FirstOrder


@register
@dataclass(frozen=True, kw_only=True)
class SequentialLP(FirstOrder):
    """Treats the fitted planes as a linear program, and solves it inside a box of move limits. A
    few trials toward that solution show how much of the move to make. Goals are met one priority
    at a time, never giving up a higher one for a lower.

    From Griffith and Stewart, *A Nonlinear Programming Technique for the Optimization of Continuous
    Processing Systems*, and Ignizio, *Goal Programming and Extensions*, as Biles and Swain apply
    them. The move d from the base point X solves

        maximize ∇F·d   subject to   G(X) + ∇G·d ≤ limit,   |dᵢ| ≤ mᵢ,

    or minimizes the achievement vector of the linearized goals. The move limits m follow the
    length of the steps.
    """

    name = "sequential-lp"
    takes_priorities = True

    move_limit: float = option(
        0.25,
        "The most that one move may change a factor, as a share of its range.",
        low=1e-9,
        high=1,
    )

    def steer(self, found: Contact, reach: float) -> Heading:
        planes, limits = found.planes, found.planes.limits
        search, x, rows = planes.search, planes.base.x, slice(len(limits))
        half_width = min(reach / np.sqrt(search.n), 2 * self.move_limit)
        box = np.maximum(half_width, search.resolution) * ~planes.fixed
        low, high = np.maximum(-box, -1 - x), np.minimum(box, 1 - x)
        # Constraints are compared on the responses' scales, and goals by their own weights.
        weight = np.where(limits.priority, limits.weight, 1 / search.criteria.scale[limits.column])
        goals = LinearGoals(
            planes.normals[rows], -planes.excess[rows], limits.equality, limits.priority, weight
        )
        move = best_move(goals, None if limits.goal_priorities else planes.gradient, low, high)

        slack = 1e-5 * np.abs(planes.normals) @ box
        met = np.abs(planes.excess + planes.normals @ move) <= slack
        met &= planes.normals.any(axis=1)
        near = planes.excess >= -2 * np.abs(planes.normals) @ planes.radius
        held = met & (near & ~planes.is_bound | planes.reached) | planes.equality & planes.required
        guides = (
            marks.Region("move limits", x + low, x + high, "guide"),
            marks.Points("solution of the linear program", x + move, "predicted"),
        )
        reason = _reason(planes, move, met)
        return Heading(
            move, held, "linear program's move", reason, 1.0, to_scale=True, guides=guides
        )


def _reason(planes: Planes, move: Array, met: Rows) -> str:
    search, x = planes.search, planes.base.x + move
    kind = "goal program" if planes.limits.goal_priorities else "linear program"
    names = planes.names(met)
    where = f", on {listed(names)}" if names else ""
    return (
        f"Within the move limits, the planes' {kind} is solved at {search.where(x)}{where}, "
        f"predicting {search.score(planes.predict(x))}."
    )
