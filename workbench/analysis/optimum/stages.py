"""Any criteria, restated as a sequence of smooth programs.

Violations, missed goals and desirability all have kinks where ``max(0, a y + b)`` leaves zero.
Each such hinge becomes a variable ``s`` with ``s ≥ 0`` and ``s ≥ a y + b``, which has none.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...formulation.constraints import Constraint
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.objectives import Desirability, Goal, Goals

# Both are shares of a response's scale. Aiming just inside a limit keeps rounding from crossing it.
_MARGIN = 1e-8
_NARROWEST_BAND = 1e-7

_TOEHOLD = 0.01
"""How far up each ramp of desirability to aim first, since its logarithm has no value at zero."""

Hinge = tuple[int, float, float, float]


@dataclass(frozen=True, eq=False)
class Stage:
    """One thing to minimize: ``Σ w s``, ``−Σ w ln(1 − s)``, or the objective as it stands.

    A ``binding`` stage's achievement may not be given up by later ones.
    """

    cost: Literal["sum", "log", "objective"]
    column: np.ndarray
    slope: Array
    offset: Array
    weight: Array
    binding: bool

    @classmethod
    def of(
        cls, cost: Literal["sum", "log", "objective"], hinges: Iterable[Hinge], binding: bool
    ) -> "Stage":
        column, slope, offset, weight = np.reshape(list(hinges), (-1, 4)).T
        return cls(cost, column.astype(int), slope, offset, weight / (weight.sum() or 1), binding)

    def excess(self, y: Array) -> Array:
        return self.slope * y[..., self.column] + self.offset

    def achievement(self, y: Array) -> float:
        return float(self.weight @ np.maximum(self.excess(y), 0))


def stages_of(criteria: Criteria, scale: Array) -> list[Stage]:
    """The constraints, then the objective, with each response measured against ``scale``."""
    objective = criteria.objective
    stages = [_constraints(criteria, scale)] if criteria.constraints else []
    if isinstance(objective, Goals):
        return stages + [_goals(goals, criteria, scale) for goals in objective.by_priority]
    if isinstance(objective, Desirability):
        return stages + _desirability(objective, criteria)
    return [*stages, Stage.of("objective", [], binding=False)]


def _hinges(limit: Constraint, column: int, scale: float, weight: float) -> list[Hinge]:
    room = -_MARGIN
    if limit.op == "==":
        room = max((limit.tolerance or 0) / scale - _MARGIN, _NARROWEST_BAND)
    signs = {"<=": [1], ">=": [-1], "==": [1, -1]}[limit.op]
    return [(column, s / scale, -s * limit.limit / scale - room, weight * scale) for s in signs]


def _constraints(criteria: Criteria, scale: Array) -> Stage:
    hinges = [
        hinge
        for limit, j in zip(criteria.constraints, criteria.column, strict=True)
        for hinge in _hinges(limit, j, scale[j], 1 / criteria.scale[j])
    ]
    return Stage.of("sum", hinges, binding=True)


def _goals(goals: Sequence[Goal], criteria: Criteria, scale: Array) -> Stage:
    hinges = []
    for goal in goals:
        j = criteria.responses.index(goal.target.response)
        hinges += _hinges(goal.target, j, scale[j], goal.weight)
    return Stage.of("sum", hinges, binding=True)


def _desirability(objective: Desirability, criteria: Criteria) -> list[Stage]:
    toeholds, climbs = [], []
    for name, desire in objective.desires.items():
        j = criteria.responses.index(name)
        for end, power in ((desire.low, desire.shape_low), (desire.high, desire.shape_high)):
            if end is not None:
                slope = 1 / (end - desire.target)
                toeholds.append((j, slope, _TOEHOLD - slope * end, 1.0))
                climbs.append((j, slope, 1 - slope * end, desire.weight * power))
    return [Stage.of("sum", toeholds, binding=False), Stage.of("log", climbs, binding=False)]
