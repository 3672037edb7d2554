"""Zoutendijk's method of feasible directions, on estimated slopes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from ...formulation import text
from ...formulation.factors import Array
from ...formulation.region.polyhedron import unit
from .. import marks
from ..base import register
from ..options import option
from .procedure import FirstOrder
from .projection import LP_TOLERANCE, linear_program, project_gradient
from .search_direction import ActiveSet, SearchDirection, arrow_length


@register
@dataclass(frozen=True, kw_only=True)
class FeasibleDirections(FirstOrder):
    """Follows the measured gradient until a constraint blocks the way. A small linear program then
    finds a direction that both improves the objective and leads back inside, so that the trials
    along it stay feasible even where the boundary curves.

    Notes
    -----
    The blocks are those of `GradientProjection`. With the gradient g and each active constraint's
    outward normal n at length one, the direction d solves

        maximize σ   subject to   g·d ≥ σ,   n·d + θσ ≤ 0,   −1 ≤ dᵢ ≤ 1.

    Bounds are straight, so their θ is zero. The search is at a Kuhn-Tucker point when σ = 0.

    Biles and Swain name this method within their first-order procedure, which is what
    `as_published` follows. The default departs from the paper in these ways.

    - ``design``: a two-level fraction is less misled by curvature than their simplex.
    - ``track_boundaries``: a constraint is active once it is within a design's reach, and a step
      may be corrected out to it, which saves a round. Their next base point is on the line.
    - ``refine_fits``: one or two centre points replace their n/2 + 2, which saves trials, and the
      fits are guarded against curvature as in `GradientProjection`.
    - ``check_answer`` and ``margin``: in noise the last base point may well be infeasible, so the
      answer is an average, kept inside the limits and checked by trials.

    Where the paper is silent, we chose as for `GradientProjection`, but stop when the steps are
    small. The program above is the usual textbook form, and is not taken from Zoutendijk's text.

    References
    ----------
    Zoutendijk (1960), *Methods of Feasible Directions*.

    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    The true optimum of this noisy problem is at (4, 3).

    >>> method = wb.methods.FeasibleDirections(push_off=0.5)
    >>> study = wb.optimize(wb.load_problem("two-constraints"), method, budget=48, seed=1)
    >>> {name: round(value, 1) for name, value in study.best.x.items()}
    {'x1': 4.0, 'x2': 3.0}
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

    def deflect(self, found: ActiveSet) -> SearchDirection:
        planes, rows = found.planes, found.rows
        push = np.where(planes.is_bound[rows], 0.0, self.push_off)
        vector, sigma = usable_direction(
            unit(found.gradient), found.normals[rows], push, planes.equality[rows]
        )
        # The solver leaves a trace of movement across a bound, which would end the line at once.
        along = found.straight & (np.abs(found.normals @ vector) < 1e-6)
        vector = project_gradient(vector, found.normals[along])
        reason = (
            f"{found.would_cross}, so take a direction that both gains and leads inside "
            f"(by a margin of σ = {text.number(sigma, 3)})."
        )
        vector = vector * np.linalg.norm(found.gradient)
        direction = found.direction(vector, "feasible direction", reason)
        held = found.binding & (along | ~planes.is_bound)
        wedge = _wedge(found) if direction.vector.any() else ()
        return replace(direction, held=held, slides=False, drawing=wedge)


def usable_direction(
    gradient: Array, normals: Array, push: Array, equality: NDArray[np.bool_]
) -> tuple[Array, float]:
    """Zoutendijk's d, and its σ: maximize σ with g·d >= σ, n·d + θσ <= 0 and |dᵢ| <= 1.

    ``push`` is θ for each row of ``normals``; on the equality rows n·d = 0.
    """
    n = len(gradient)
    rows = np.block(
        [
            [-gradient, np.ones(1)],
            [normals, (push * ~equality)[:, None]],
            [-normals[equality], np.zeros((equality.sum(), 1))],
        ]
    )
    # A factor that changes nothing is left alone, not sent to a corner of the box.
    matters = (rows[:, :n] != 0).any(axis=0) * 1.0
    bounds = Bounds(np.append(-matters, 0.0), np.append(matters, np.inf))
    found = linear_program(-np.eye(n + 1)[n], rows, np.zeros(len(rows)), bounds)
    if found is None or found[n] <= LP_TOLERANCE:
        return np.zeros(n), 0.0
    return found[:n], float(found[n])


def _wedge(found: ActiveSet) -> tuple[marks.Mark, ...]:
    """The directions that gain and are feasible: between the boundary and the level contour."""
    gradient, normals = found.gradient, found.normals[found.binding]
    if len(normals) != 1 or found.planes.equality.any():
        return ()
    edges = project_gradient(gradient, normals), project_gradient(-normals[0], gradient)
    x = found.planes.base.x
    first, last = unit(np.array(edges) / found.planes.scale)
    fan = unit(np.linspace(first, last, 17))
    sector = np.vstack([x, x + 0.8 * arrow_length(found.planes) * fan])
    return (marks.Polygon("usable feasible wedge", sector, "direction"),)
