"""Where to search next: the constraints that bind, the way back to them, and their picture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.display import listing
from ...formulation import text
from ...formulation.factors import Array
from .. import marks
from .local import Planes, Rows
from .projection import NEGLIGIBLE, nearest_point, unit

ARROW_LENGTH = 0.55
SHORTEST_ARROW = 0.6
MOST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Heading:
    """A direction to search along.

    Attributes
    ----------
    direction
        In coded units; zero when no direction improves the objective.
    held
        The rows whose boundaries the step follows.
    label, reason
        The arrow's legend entry, and the caption's sentence.
    span
        The step λ that the direction itself suggests, if any.
    slides
        Whether a step that crosses a held inequality is corrected back to it, or ends there.
    to_scale
        Whether its arrow is drawn at the direction's own length.
    guides
        Marks that show how it was constructed.
    """

    direction: Array
    held: Rows
    label: str
    reason: str
    span: float | None = None
    slides: bool = True
    to_scale: bool = False
    guides: tuple[marks.Mark, ...] = ()


@dataclass(frozen=True, eq=False)
class Contact:
    """The gradient and the constraints that it meets, in the units in which angles are taken.

    Attributes
    ----------
    scale
        The size of a coded unit in those units.
    normals
        The outward normal of every row, at length one.
    touching, binding
        The rows at hand, and those of them that the gradient presses against.
    """

    planes: Planes
    scale: Array
    gradient: Array
    normals: Array
    touching: Rows
    binding: Rows

    def heading(self, direction: Array, label: str, reason: str, **details: Any) -> Heading:
        """A heading from a direction in these units, cleared of rounding error."""
        kept = np.abs(direction) > 100 * NEGLIGIBLE * np.linalg.norm(self.gradient)
        return Heading(direction * kept / self.scale, self.binding, label, reason, **details)

    def natural(self, direction: Array) -> str:
        """A direction in these units as the move in each factor, the largest being ±1."""
        move = direction / self.scale * self.planes.search.factors.half_range
        return text.vector((move / (np.abs(move).max() or 1.0)).round(9) + 0.0, 3)

    @property
    def straight(self) -> Rows:
        """The binding rows that can only be followed, not left: bounds and equalities."""
        return self.binding & (self.planes.is_bound | self.planes.equality)

    @property
    def binding_names(self) -> str:
        return listed(self.planes.names(self.binding))


def contact(planes: Planes, scale: Array) -> Contact:
    """Find the active constraints, releasing any whose Kuhn-Tucker multiplier is negative."""
    gradient, normals = planes.gradient / scale, unit(planes.normals / scale)
    move = planes.short_move
    rows = planes.reached if move is None else move.binding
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
    return Contact(planes, scale, gradient, normals, rows | planes.reached, binding)


def up_the_gradient(found: Contact) -> Heading:
    """The heading when no constraint binds."""
    released = found.planes.names(found.touching)
    why = f"points inward from {listed(released)}" if released else "meets no constraint here"
    then = "lets go and follows it" if released else "follows it"
    reason = f"{slopes_phrase(found.planes)} {why}, so the search {then}."
    return found.heading(found.gradient, "gradient", reason)


def way_back(planes: Planes, near: float) -> Heading | None:
    """The heading from an infeasible base, or None if a move of ``near`` would mend it."""
    search, limits = planes.search, planes.limits
    violations = limits.miss(planes.base.y, search.criteria) * (limits.priority == 0)
    if not violations.any():
        return None
    mend = planes.nearest(np.zeros(search.n), planes.required)
    beyond = np.concatenate(
        [violations > 2 * planes.base.errors[limits.column], [False] * 2 * search.n]
    )
    if mend is not None and (np.linalg.norm(mend.point) <= near or not beyond.any()):
        return None
    broken = listed(planes.names(planes.among(~planes.is_bound, violations > 0)))
    if mend is not None:
        target = search.where(planes.base.x + mend.point)
        reason = f"The base breaks {broken}, so the search heads back: the planes allow {target}."
        return Heading(mend.point, mend.binding & planes.equality, "way back", reason, 1.5)

    signed = np.sign(limits.excess(planes.base.y)) * violations
    downhill = -(signed / search.criteria.scale[limits.column] ** 2) @ planes.normals[: len(limits)]
    downhill[(np.abs(planes.base.x) >= 1 - NEGLIGIBLE) & (downhill * planes.base.x > 0)] = 0.0
    reason = (
        f"The base breaks {broken} and the planes show no feasible point, so the search "
        "follows the steepest fall in the violation."
    )
    return Heading(downhill, np.zeros_like(planes.required), "way back", reason)


def listed(names: list[str]) -> str:
    if len(names) > MOST_NAMES:
        names = [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1} other limits"]
    return listing(names)


def slopes_phrase(planes: Planes) -> str:
    """The improving direction's slopes per natural unit, as the subject of a sentence."""
    objective = planes.search.criteria.objective
    slopes = text.vector(planes.gradient / planes.search.factors.half_range + 0.0)
    return f"The {'gradient' if objective.maximized else 'downhill gradient'} {slopes}"


def arrows(planes: Planes, heading: Heading, scale: Array) -> list[marks.Mark]:
    """The gradient, the held normals and the heading, at true angles in the units of ``scale``."""
    x = planes.base.x

    def arrow(label: str, coded: Array, role: str, share: float = 1.0) -> marks.Mark:
        return marks.Arrow(label, x, x + ARROW_LENGTH * share * unit(coded), role)

    gradient = planes.gradient / scale**2
    drawn = [arrow("gradient", gradient, "gradient")] if gradient.any() else []
    for normal in planes.normals[heading.held]:
        drawn.append(arrow("constraint normal", normal / scale**2, "normal", 0.7))
    if heading.to_scale:
        drawn.append(marks.Arrow(heading.label, x, x + heading.direction, "direction"))
    elif heading.label != "gradient" and heading.direction.any():
        share = 1.0
        if heading.label == "projected gradient":
            shadow = float(np.linalg.norm(heading.direction) / np.linalg.norm(gradient))
            tips = x + ARROW_LENGTH * np.array([unit(gradient), shadow * unit(heading.direction)])
            drawn.append(marks.Path("perpendicular", tips))
            share = max(shadow, SHORTEST_ARROW)
        drawn.append(arrow(heading.label, heading.direction, "direction", share))
    return [*heading.guides, *drawn]
