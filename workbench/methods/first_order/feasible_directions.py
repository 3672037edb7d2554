"""Zoutendijk's method of feasible directions, on estimated slopes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...formulation import text
from .. import marks
from ..base import register
from ..options import option
from .heading import ARROW_LENGTH, Contact, Heading, slopes_phrase
from .linear_program import usable_direction
from .procedure import FirstOrder
from .projection import project_gradient, unit


@register
@dataclass(frozen=True, kw_only=True)
class FeasibleDirections(FirstOrder):
    """Follows the measured gradient until a constraint blocks the way. A small linear program then
    finds a direction that both improves the objective and leads back inside, so that the trials
    along it stay feasible even where the boundary curves.

    From Zoutendijk, *Methods of Feasible Directions*, as Biles and Swain apply it. With the
    gradient g and each active constraint's outward normal n at length one, the direction d solves

        maximize σ   subject to   g·d ≥ σ,   n·d + θσ ≤ 0,   −1 ≤ dᵢ ≤ 1.

    Bounds are straight, so their θ is zero. The search is at a Kuhn-Tucker point when σ = 0.
    """

    name = "feasible-directions"

    push_off: float = option(
        1.0,
        "Zoutendijk's θ: how firmly the direction leans away from an active constraint. Small "
        "values hug the boundary; large ones favour feasibility over gain.",
        above=0,
        high=100,
        label="push-off",
    )

    def deflect(self, found: Contact) -> Heading:
        planes, rows = found.planes, found.touching
        gradient = unit(found.gradient)
        push = np.where(planes.is_bound[rows], 0.0, self.push_off)
        direction, sigma = usable_direction(
            gradient, found.normals[rows], push, planes.equality[rows]
        )
        # The solver leaves a trace of movement across a bound, which would end the line at once.
        along = found.straight & (np.abs(found.normals @ direction) < 1e-6)
        direction = project_gradient(direction, found.normals[along])
        reason = (
            f"{slopes_phrase(planes)} would cross {found.binding_names}. The linear program finds "
            f"{found.natural(direction)}, which gains and stays feasible by a margin of "
            f"σ = {text.number(sigma, 3)}."
        )
        heading = found.heading(
            direction * np.linalg.norm(found.gradient), "feasible direction", reason, slides=False
        )
        left = planes.is_bound & ~along
        return replace(heading, held=heading.held & ~left, guides=_wedge(found, heading))


def _wedge(found: Contact, heading: Heading) -> tuple[marks.Mark, ...]:
    """The directions that gain and are feasible: between the boundary and the level contour."""
    gradient, normals = found.gradient, found.normals[found.binding]
    if not heading.direction.any() or len(normals) != 1 or found.planes.equality.any():
        return ()
    edges = project_gradient(gradient, normals), project_gradient(-normals[0], gradient)
    x = found.planes.base.x
    tips = x + 1.3 * ARROW_LENGTH * unit(np.array(edges) / found.scale)
    return (marks.Path("usable feasible wedge", np.array([tips[0], x, tips[1]])),)
