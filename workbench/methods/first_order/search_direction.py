"""Step 3a: the direction in which to search, from the gradient and the active constraints."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...formulation import text
from ...formulation.factors import Array
from .. import marks
from .planes import Estimate, Planes, Rows
from .projection import NEGLIGIBLE, nearest_point, unit

ARROW_LENGTH = 0.55
SHORTEST_ARROW = 0.6


@dataclass(frozen=True, eq=False)
class SearchDirection:
    """The S of eq. 14, and how to show it."""

    vector: Array  # in coded units; zero when no direction improves the objective
    held: Rows  # the rows whose boundaries the step follows
    label: str  # the arrow's entry in the legend
    reason: str  # the caption's sentence
    span: float | None = None  # the step λ that the direction itself suggests
    slides: bool = True  # whether a step across a held inequality is corrected, or ends there
    to_scale: bool = False  # whether the arrow is drawn at the vector's own length
    drawing: tuple[marks.Mark, ...] = ()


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
    direction = replace(direction, drawing=(*direction.drawing, *_arrows(planes, direction)))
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
        released = self.planes.named(self.rows)
        why = f"points inward from {released}" if released else "meets no constraint here"
        then = "lets go and follows it" if released else "follows it"
        reason = f"{self._the_gradient} {why}, so the search {then}."
        return self.direction(self.gradient, "gradient", reason)

    @property
    def straight(self) -> Rows:
        """The binding rows that can only be followed, not left: bounds and equalities."""
        return self.binding & (self.planes.is_bound | self.planes.equality)

    @property
    def would_cross(self) -> str:
        """The opening of a caption that explains a deflection."""
        return f"{self._the_gradient} would cross {self.planes.named(self.binding)}"

    @property
    def _the_gradient(self) -> str:
        maximized = self.planes.search.criteria.objective.maximized
        slopes = text.vector(self.planes.gradient / self.planes.natural_scale + 0.0)
        return f"The {'gradient' if maximized else 'downhill gradient'} {slopes}"

    def described(self, vector: Array) -> str:
        """A vector in these units as the natural move in each factor, the largest being ±1."""
        move = vector / self.planes.scale * self.planes.natural_scale
        return text.vector((move / (np.abs(move).max() or 1.0)).round(9) + 0.0, 3)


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
        target = search.where(planes.base.x + mend.point)
        reason = f"The base breaks {broken}, so the search heads back: the planes allow {target}."
        return SearchDirection(mend.point, mend.binding & planes.equality, "way back", reason, 1.5)

    signed = np.sign(limits.excess(planes.base.y)) * violations
    downhill = -(signed / search.criteria.scale[limits.column] ** 2) @ planes.normals[: len(limits)]
    downhill[(np.abs(planes.base.x) >= 1 - NEGLIGIBLE) & (downhill * planes.base.x > 0)] = 0.0
    reason = (
        f"The base breaks {broken} and the planes show no feasible point, so the search "
        "follows the steepest fall in the violation."
    )
    return SearchDirection(downhill, np.zeros_like(planes.required), "way back", reason)


def _arrows(planes: Planes, direction: SearchDirection) -> list[marks.Mark]:
    """The gradient, the held normals and the direction, at true angles in the method's units."""
    x, vector, scale = planes.base.x, direction.vector, planes.scale

    def arrow(label: str, coded: Array, role: str, share: float = 1.0) -> marks.Mark:
        return marks.Arrow(label, x, x + ARROW_LENGTH * share * unit(coded), role)

    gradient = planes.gradient / scale**2
    drawn = [arrow("gradient", gradient, "gradient")] if gradient.any() else []
    for normal in planes.normals[direction.held]:
        drawn.append(arrow("constraint normal", normal / scale**2, "normal", 0.7))
    if direction.to_scale:
        drawn.append(marks.Arrow(direction.label, x, x + vector, "direction"))
    elif direction.label != "gradient" and vector.any():
        share = 1.0
        if direction.label == "projected gradient":
            shadow = float(np.linalg.norm(vector) / np.linalg.norm(gradient))
            tips = x + ARROW_LENGTH * np.array([unit(gradient), shadow * unit(vector)])
            drawn.append(marks.Path("perpendicular", tips))
            share = max(shadow, SHORTEST_ARROW)
        drawn.append(arrow(direction.label, vector, "direction", share))
    return drawn
