"""Biles's gradient-regression search, with Rosen's projection along active constraints."""

from __future__ import annotations

from dataclasses import dataclass

from ...formulation import text
from ..base import register
from .heading import Contact, Heading, slopes_phrase
from .procedure import FirstOrder
from .projection import project_gradient


@register
@dataclass(frozen=True, kw_only=True)
class GradientProjection(FirstOrder):
    """A small design measures the slopes, and a few trials up the steepest one show how far to go.
    When a constraint blocks the way, the search slides along it instead, following the part of the
    gradient that lies in the boundary.

    From Biles, *A Gradient-Regression Search Procedure for Simulation Experimentation*. At a base
    point X with active constraints whose gradients are the columns of B, the direction is

        S = ∇F − B (B′B)⁻¹ B′ ∇F,

    and the next base is X + λS for the best λ at which the fitted curves are feasible.
    """

    name = "gradient-projection"

    def deflect(self, found: Contact) -> Heading:
        projected = project_gradient(found.gradient, found.normals[found.binding])
        slopes = projected * found.scale / found.planes.search.factors.half_range
        reason = (
            f"{slopes_phrase(found.planes)} would cross {found.binding_names}, so it is projected "
            f"along the boundary, to {text.vector(slopes.round(12) + 0.0)}."
        )
        return found.heading(projected, "projected gradient", reason)
