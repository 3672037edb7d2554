"""Step 3a: the direction in which to search, from the gradient and the active constraints."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...formulation.factors import Array
from ...formulation.region.polyhedron import NEGLIGIBLE, nearest_point, unit
from .. import marks
from .planes import Estimate, Planes, Rows

_ARROW_IN_RADII, _LONGEST_ARROW = 3.0, 0.8
_NORMAL_SHARE = 0.6  # of the gradient's arrow
_MOST_NORMALS = 3


@dataclass(frozen=True, eq=False)
class SearchDirection:
    """The S of eq. 14, and how to show it."""

    vector: Array  # in coded units; zero when no direction improves the objective
    held: Rows  # the rows whose boundaries the step follows
    label: str  # the arrow's name
    reason: str  # the caption's sentence
    span: float | None = None  # the step λ that the direction itself suggests
    slides: bool = True  # whether a step across a held inequality is corrected, or ends there
    drawing: tuple[marks.Mark, ...] = ()  # to which the arrows that it lacks are added


def search_direction(
    planes: Planes, steer: Callable[[ActiveSet, float], SearchDirection], arrival: Estimate | None
) -> SearchDirection:
    """The method's own direction or, from an infeasible base, one back to the limits.

    ``arrival`` is where the last step ended, by its own curves.
    """
    # If the last step could not be made feasible, even a small violation is mended first.
    stuck = arrival is not None and not planes.search.criteria.feasible(arrival.y)
    near = 0.0 if stuck else 2 * float(np.linalg.norm(planes.radius))
    direction = _restoring_direction(planes, near)
    direction = direction or steer(active_set(planes, arrival), planes.reach)
    if not planes.options.track_boundaries:
        direction = replace(direction, slides=False)
    direction = replace(direction, drawing=_completed(planes, direction))
    if planes.options.units == "coded" and direction.span is None:
        return replace(direction, vector=unit(direction.vector))
    return direction


@dataclass(frozen=True, eq=False)
class ActiveSet:
    """The gradient and the constraints that it meets, in the units in which angles are taken."""

    planes: Planes
    gradient: Array
    normals: Array  # the outward normal of every row, at length one
    rows: Rows  # the active constraints
    binding: Rows  # those of them that the gradient presses against

    def direction(self, vector: Array, label: str, reason: str) -> SearchDirection:
        """A search direction from a vector in these units, cleared of rounding error."""
        kept = np.abs(vector) > 100 * NEGLIGIBLE * np.linalg.norm(self.gradient)
        return SearchDirection(vector * kept / self.planes.scale, self.binding, label, reason)

    def gradient_direction(self) -> SearchDirection:
        """The gradient itself (eq. 5), for when no constraint binds."""
        released, name = self.planes.named(self.rows), _gradient_name(self.planes)
        reason = f"No limit is in the way, so follow the {name}."
        if released:
            reason = f"The {name} points inward from {released}, so let go and follow it."
        elif not len(self.planes.limits):
            reason = f"Follow the {name}, the way in which the objective improves fastest."
        return self.direction(self.gradient, name, reason)

    def projection(self, kept: Array, reason: str) -> SearchDirection:
        """The direction along the part of the gradient that is ``kept``, drawn with the rest."""
        direction, x = self.direction(kept, "part kept", reason), self.planes.base.x
        if not direction.vector.any():
            return direction
        foot, tip = self.drawn(np.array([kept, self.gradient]))
        parts = marks.Arrow("part removed", foot, tip, "removed"), marks.Arrow("part kept", x, foot)
        return replace(direction, drawing=parts)

    def drawn(self, vectors: Array) -> Array:
        """Where vectors in these units reach from the base, on the gradient arrow's scale."""
        planes = self.planes
        scale = arrow_length(planes) / np.linalg.norm(self.gradient / planes.scale)
        return planes.base.x + scale * vectors / planes.scale

    @property
    def straight(self) -> Rows:
        """The binding rows that can only be followed, not left: bounds and equalities."""
        return self.binding & (self.planes.is_bound | self.planes.equality)

    @property
    def would_cross(self) -> str:
        """The opening of a caption that explains a deflection."""
        return f"The {_gradient_name(self.planes)} would cross {self.planes.named(self.binding)}"


def _gradient_name(planes: Planes) -> str:
    return "gradient" if planes.search.criteria.objective.maximized else "downhill gradient"


def arrow_length(planes: Planes) -> float:
    """The coded length of the gradient's arrow, which suits the design that measured it."""
    return min(_ARROW_IN_RADII * float(planes.radius.max()), _LONGEST_ARROW)


def active_set(planes: Planes, arrival: Estimate | None) -> ActiveSet:
    """Find the active constraints. Those bind whose Kuhn-Tucker multipliers are positive."""
    gradient, normals = planes.gradient / planes.scale, unit(planes.normals / planes.scale)
    if planes.options.track_boundaries:
        rows = planes.reached if planes.short_move is None else planes.short_move.binding
    else:
        rows = planes.met(arrival)
    while True:
        cone = nearest_point(gradient, normals[rows], np.zeros(rows.sum()), planes.equality[rows])
        if cone is None:
            binding = rows
            break
        binding = planes.among(rows, cone.binding)
        crossed = normals @ cone.point > NEGLIGIBLE * np.linalg.norm(gradient)
        if not (in_the_way := planes.reached & crossed & ~rows).any():
            break
        rows = rows | in_the_way
    return ActiveSet(planes, gradient, normals, rows | planes.reached, binding)


def _restoring_direction(planes: Planes, near: float) -> SearchDirection | None:
    """The direction from an infeasible base, or None if a move of ``near`` would mend it."""
    search, limits = planes.search, planes.limits
    violations = limits.miss(planes.base.y, search.criteria) * (limits.priority == 0)
    if not violations.any():
        return None
    mend = planes.nearest(np.zeros(search.n), planes.required)
    beyond_noise = (violations > 2 * planes.base.errors[limits.column]).any()
    if mend is not None and (np.linalg.norm(mend.point) <= near or not beyond_noise):
        return None
    broken = planes.named(planes.among(~planes.is_bound, violations > 0))
    if mend is not None:
        reason = (
            f"The base breaks {broken}, so head back to the nearest point that the planes allow."
        )
        arrow = marks.Arrow("way back", planes.base.x, planes.base.x + mend.point)
        held = mend.binding & planes.equality
        return SearchDirection(mend.point, held, "way back", reason, 1.5, drawing=(arrow,))

    signed = np.sign(limits.excess(planes.base.y)) * violations
    downhill = -(signed / search.criteria.scale[limits.column] ** 2) @ planes.normals[: len(limits)]
    downhill[(np.abs(planes.base.x) >= 1 - NEGLIGIBLE) & (downhill * planes.base.x > 0)] = 0.0
    reason = (
        f"The base breaks {broken} and the planes show no feasible point, so go "
        "where the violation falls fastest."
    )
    return SearchDirection(downhill, np.zeros_like(planes.required), "way back", reason)


def _completed(planes: Planes, direction: SearchDirection) -> tuple[marks.Mark, ...]:
    """The drawing with the gradient, the held normals and the direction, in the method's units."""
    x, length = planes.base.x, arrow_length(planes)
    own = {mark.role for mark in direction.drawing if isinstance(mark, marks.Arrow)}

    def arrow(label: str, coded: Array, role: str, share: float = 1.0) -> list[marks.Mark]:
        wanted = coded.any() and role not in own
        return [marks.Arrow(label, x, x + length * share * unit(coded), role)] if wanted else []

    drawn = arrow(_gradient_name(planes), planes.gradient / planes.scale**2, "gradient")
    held = np.flatnonzero(direction.held)
    for row in held:
        name = planes.named(np.arange(len(planes.normals)) == row)
        label = f"normal to {name}" if len(held) <= _MOST_NORMALS else "normals"
        drawn += arrow(label, planes.normals[row] / planes.scale**2, "normal", _NORMAL_SHARE)
    return (*drawn, *direction.drawing, *arrow(direction.label, direction.vector, "direction"))
