"""Klingman and Himmelblau's multiple gradient summation, on estimated slopes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...formulation.region.polyhedron import NEGLIGIBLE, unit
from .. import marks
from ..base import register
from .procedure import FirstOrder
from .projection import project_gradient
from .search_direction import ActiveSet, SearchDirection


@register
@dataclass(frozen=True, kw_only=True)
class GradientSummation(FirstOrder):
    """Follows the measured gradient until a constraint blocks the way. It then adds the gradient to
    the constraint's inward normal, both at length one, and searches along their sum: a direction
    that gains while it leans away from the boundary.

    Notes
    -----
    The blocks are those of `GradientProjection`. With active constraints Cₖ ≥ 0, the direction is

        S = ∇F / ‖∇F‖ + Σ ∇Cₖ / ‖∇Cₖ‖.

    The sum is taken within any active bounds and equalities. With two or more constraints it may
    fail to gain or to stay feasible, and the projected gradient is then used instead.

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
    small. The sum above is the usual textbook form, and the projections are our choice.

    References
    ----------
    Klingman and Himmelblau (1964), *Nonlinear Programming with the Aid of the Multiple Gradient
    Summation Technique*.

    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    The true optimum of this noisy problem is at (4, 3).

    >>> method = wb.methods.GradientSummation()
    >>> study = wb.optimize(wb.load_problem("two-constraints"), method, budget=48, seed=1)
    >>> {name: round(value, 1) for name, value in study.best.x.items()}
    {'x1': 4.0, 'x2': 3.0}
    """

    name = "gradient-summation"

    def deflect(self, found: ActiveSet) -> SearchDirection:
        planes, rows = found.planes, found.binding & ~found.straight
        curved = found.normals[rows]
        terms = np.vstack([unit(found.gradient), -curved])
        terms = project_gradient(terms, found.normals[found.straight])
        terms = unit(terms * (np.linalg.norm(terms, axis=1, keepdims=True) > 100 * NEGLIGIBLE))
        total = terms.sum(axis=0)
        opening = found.would_cross
        usable = (terms @ total > NEGLIGIBLE).all()
        feasible = (found.normals[planes.reached] @ total <= NEGLIGIBLE).all()
        if not (len(curved) and usable and feasible):
            projected = project_gradient(found.gradient, found.normals[found.binding])
            why = ", and no sum of gradients both gains and stays feasible" if len(curved) else ""
            return found.projection(projected, f"{opening}{why}, so keep only the part along it.")

        inward = "inward normal" if len(curved) == 1 else "inward normals"
        reason = f"{opening}, so add the {inward} to it, each at length one, and follow the sum."
        # Head to tail, at the scale of the gradient's arrow.
        size = np.linalg.norm(found.gradient)
        x, joints = planes.base.x, found.drawn(size * terms.cumsum(axis=0))
        drawing = [marks.Arrow(inward, tail, head, "normal") for tail, head in pairwise(joints)]
        if found.straight.any():
            drawing.append(marks.Arrow("gradient, projected", x, joints[0], "guide"))
        drawing.append(marks.Arrow("sum", x, joints[-1]))
        direction = found.direction(size * total, "sum", reason)
        return replace(direction, slides=False, drawing=tuple(drawing))
