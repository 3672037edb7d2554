"""Biles's gradient-regression search, with Rosen's projection along active constraints."""

from __future__ import annotations

from dataclasses import dataclass

from ...formulation import text
from ..base import register
from .procedure import FirstOrder
from .projection import project_gradient
from .search_direction import ActiveSet, SearchDirection


@register
@dataclass(frozen=True, kw_only=True)
class GradientProjection(FirstOrder):
    """A small design measures the slopes, and a few trials up the steepest one show how far to go.
    When a constraint blocks the way, the search slides along it instead, following the part of the
    gradient that lies in the boundary.

    Notes
    -----
    Planes fitted about the base point X estimate the gradient ∇F, and the gradients of the active
    constraints, which are the columns of B. The search direction is Rosen's projection,

        S = ∇F − B (B′B)⁻¹ B′ ∇F.

    A polynomial in λ is fitted to each response along X + λS, and the next base point is at the
    best λ for which those curves are feasible, corrected back to any boundary that curves away.

    References
    ----------
    Biles (1974), *A Gradient-Regression Search Procedure for Simulation Experimentation*.

    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    The true optimum of this noisy problem is at (4, 3).

    >>> method = wb.methods.GradientProjection(design="simplex")
    >>> study = wb.optimize(wb.load_problem("two-constraints"), method, budget=48, seed=1)
    >>> {name: round(value, 1) for name, value in study.best.x.items()}
    {'x1': 4.0, 'x2': 3.0}
    """

    name = "gradient-projection"

    def deflect(self, found: ActiveSet) -> SearchDirection:
        projected = project_gradient(found.gradient, found.normals[found.binding])
        slopes = projected * found.planes.scale / found.planes.natural_scale
        reason = (
            f"{found.would_cross}, so it is projected along the boundary, "
            f"to {text.vector(slopes.round(12) + 0.0)}."
        )
        return found.direction(projected, "projected gradient", reason)
