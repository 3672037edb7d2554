"""Biles's gradient-regression search, with Rosen's projection along active constraints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from ..base import register
from ..published import ours
from .procedure import UNREFINED, FirstOrder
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
    best λ for which those curves are feasible.

    The default departs from the paper in these ways, and `as_published` in none.

    - ``units``: slopes are taken in coded units, so that the path does not depend on how each
      factor is measured. Biles takes them in natural units.
    - ``track_boundaries``: each step is corrected back to a boundary that curves away, as Rosen
      does, since a step along the tangent may otherwise have no feasible length. A constraint is
      active once it is within a design's reach, and is let go if its multiplier is negative.
      Where no line is left, the planes make a short move. Biles stays on the line, and projects on
      every constraint that is met, unless the gradient points inward from them all.
    - ``refine_fits``: curvature can pass for a slope, so every other fraction or simplex is
      mirrored. One or two centre points measure the noise and the base's responses, and are left
      out of the slopes. A curve that lacks fit gains a term, and without noise a better trial is
      preferred to a curve's prediction. Biles's factorial has no centre points, and Biles and
      Swain's simplex has n/2 + 2, which are fitted with the rest.
    - ``stop_on``: the search stops when its steps are small or lost in noise, since two noisy
      values can agree by chance. Biles stops when the objective barely changes (eq. 13).
    - ``check_answer``: the last base points scatter in noise, so they are averaged, and trials are
      kept back to check the result. Biles's answer is the last base point.
    - ``margin``: the answer is kept inside each noisy limit. Biles's lies on its estimate of the
      limit, and so is often beyond the true one.

    Where the paper is silent, we chose as follows.

    - Designs and lines shrink with the steps, and widen until a slope shows above the noise. Near
      a bound a design narrows, and then moves inward. A step block has four evenly spaced points,
      the base among them, as in Biles's example.
    - The most significant curve is that with the largest F ratio, up to a cubic. This gives the
      degrees of all six printed curves.
    - A constraint is met if it ended the last step, or if the planes put the base beyond it or
      within one standard error of it.
    - If no step is feasible, the least infeasible is taken. From an infeasible base, a step block
      heads for the nearest point that the planes allow. If the answer is still infeasible, the best
      feasible trial stands in for it.
    - The δ of eq. 13 is ``tolerance`` times the range of the objective so far. The published form
      also stops if S is zero, or if the budget would not pay for a whole round.
    - Biles ends his example by eye, at the trial that looks nearest to a corner. He gives no rule
      for that, so the published form ends at a base point, as his procedure does.
    - A simplex replaces a design that the budget cannot pay for. Whole numbers are rounded, and
      failed trials are made up for by a smaller design.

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

    As published, 24 trials are three rounds of two blocks of four, as in Biles's example.

    >>> method = wb.methods.GradientProjection.as_published()
    >>> study = wb.optimize(wb.load_problem("two-constraints"), method, budget=24, seed=1)
    >>> [len(step.rows) for step in study.steps]
    [4, 4, 4, 4, 4, 4]
    """

    name = "gradient-projection"
    published: ClassVar[Mapping[str, object]] = {"units": "natural", "stop_on": "gain", **UNREFINED}

    def deflect(self, found: ActiveSet) -> SearchDirection:
        # The B of eq. 16 has every active constraint, even one that the gradient is leaving.
        held = found.binding if self.track_boundaries else found.rows
        projected = project_gradient(found.gradient, found.normals[held])
        along = "it" if found.binding.sum() == 1 else "them"
        reason = f"{found.would_cross}, so keep only the part along {along}."
        if (let_go := found.rows & ~held).any():
            reason += " " + ours(f"It lets go of {found.planes.named(let_go)}.")
        return replace(found.projection(projected, reason), held=held)
