"""Our safeguards on successive quadratic approximation: a reach, and points kept spread out."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.terms import model_matrix
from ..base import Block
from ..marks import Mark, Points
from ..observed import Observed
from ..published import ours
from .points_in_play import Blocks, PointsInPlay

_GRID = 2.0**-30  # vertices are rounded to it, or each fit would magnify the last one's rounding
_NEAR = 0.2  # of the reach: a point this near to one in play would tell nothing new
_NEEDED = 1 - 1e-6  # the leverage above which the fit cannot do without a point
_KEPT = 0.7  # the least share of the reach that is kept after a success


class Safeguarded(PointsInPlay):
    """Points in play whose fit is trusted only within ``reach`` radii of the best one."""

    def trust(self, radius: Array, reach: float) -> None:
        self.radius, self.reach = radius, reach

    def contracted(self, least: Array) -> bool:
        return bool((self.reach * self.radius < least * 0.999).all())

    def iterate(self) -> Blocks:
        search, best = self.search, self.best()
        half = np.maximum(self.reach * self.radius, search.resolution)
        box = Box.whole(search.n).near(best.x[0], half)
        fit, point, optimal = None, None, False
        marks: list[Mark] = []
        why = "Too few points can fix the fit"
        if self.play.ok.any():
            fit, marks = PolynomialFit(self.play.x, self.play.y, self.terms), self._picture()
            if not fit.deficient:
                point, caption = self._optimum(fit, best.x[0], box)
                optimal, why = self._is_new(point), "The predicted optimum is near a point in play"
        if point is None or not optimal:
            marks += [] if point is None else [Points("predicted optimum", point, "predicted")]
            point = self._most_informative(best.x[0], half)
            if point is None:
                self.reach /= 2
                return
            caption = ours(f"{why}, so spread out instead.")
            marks.append(Points("spreading trial", point, "candidate"))
        else:
            marks += self._move(best.x[0], point)
        new = yield Block(point, caption, marks)
        self._adjust_reach(new, best, optimal)
        self._replace_worst(new, fit)
        self._rank()

    def _optimum(self, fit: PolynomialFit, best: Array, box: Box) -> tuple[Array, str]:
        search, criteria = self.search, self.search.criteria
        convex, feasible = True, True
        if self._by_calculus and self.model == "separable":
            slope = criteria.loss(fit.gradient(best).T)
            curvature = criteria.loss(fit.hessian().diagonal(axis1=1, axis2=2).T)
            vertex = best + separable_move(slope, curvature, box.low - best, box.high - best)
            point = search.snap(np.round(vertex / _GRID) * _GRID)
            convex = bool((curvature > 0).all())
        else:
            point, feasible = self._fitted_optimum(fit, best, box)
        edge = (point <= box.low + 1e-9) | (point >= box.high - 1e-9)
        limited = bool((edge & (np.abs(point) < 1 - 1e-9)).any())
        if not feasible:
            move = "Try the fit's least infeasible point within reach"
        elif not convex:
            move = "The fit has no optimum of its own: try its best in reach"
        elif limited:
            move = "The fit improves beyond reach: try its best in reach"
        elif edge.any():
            move = "Try where the fitted quadratic is best, on a bound"
        else:
            within = " within the limits" * bool(criteria.constraints)
            move = f"Try where the fitted quadratic is best{within}"
        caption = self._finding(fit, move, point)
        # The paper goes to the vertex, and holds a factor whose vertex is out of bounds.
        unlike = limited or (self._by_calculus and (edge.any() or not convex))
        return point, ours(caption) if unlike else caption

    def _is_new(self, point: Array) -> bool:
        apart = np.maximum(_NEAR * self.reach * self.radius, 1e-12)
        return not (np.abs(self.play.x - point) < apart).all(axis=1).any()

    def _most_informative(self, best: Array, half: Array) -> Array | None:
        """The nearby point at which the fit is least sure; None if all are in play already."""
        n, search = self.search.n, self.search
        moves = np.vstack([np.eye(n), -np.eye(n), search.rng.uniform(-1, 1, (2 * n, n))])
        points = search.snap(best + moves * np.maximum(half / 2, search.resolution))
        points = points[(np.abs(points[:, None] - self.play.x).max(axis=2) > 1e-12).all(axis=1)]
        if not len(points):
            return None
        known = model_matrix((self.play.x[self.play.ok] - best) / half, self.terms)
        rows = model_matrix((points - best) / half, self.terms)
        information = known.T @ known + 1e-6 * np.eye(len(self.terms))
        doubt = np.einsum("ij,ji->i", rows, np.linalg.pinv(information, 1e-14, True) @ rows.T)
        return points[np.argmax(doubt >= doubt.max() * (1 - 1e-6))]

    def _adjust_reach(self, new: Observed, best: Observed, optimal: bool) -> None:
        if self.merit.better(new.y, best.y):
            if optimal:
                moved = float((np.abs(new.x - best.x) / self.radius).max())
                self.reach = max(2 * moved, _KEPT * self.reach)
            return
        last = self.play[self.order[-1]]
        halvings = 1 if self.merit.better(new.y, last.y) and optimal else 2
        self.reach *= 0.5 ** (halvings / (self.search.n + 1))

    def _replace_worst(self, new: Observed, fit: PolynomialFit | None) -> None:
        if not new.ok[0]:
            self._leave_out(ours("The failed point is left out, and the reach is shortened."))
            return
        worst_first, spare = self.order[::-1], self._can_spare(new, fit)
        self._admit(new, next((i for i in worst_first[:-1] if spare[i]), worst_first[0]))

    def _can_spare(self, new: Observed, fit: PolynomialFit | None) -> NDArray[np.bool_]:
        """For each point in play, whether the new one lets the fit do without it."""
        leverage = np.zeros(len(self.play))
        if fit is not None and fit.deficient:
            both = self.play + new
            leverage[fit.used] = PolynomialFit(both.x, both.y, self.terms).leverage[:-1]
        elif fit is not None:
            rows = fit.rows(np.vstack([fit.points, new.x])) @ fit.root
            old, added = rows[:-1], rows[-1]
            leverage[fit.used] = (old**2).sum(axis=1) - (old @ added) ** 2 / (1 + added @ added)
        return leverage < _NEEDED


def separable_move(slope: Array, curvature: Array, low: Array, high: Array) -> Array:
    """For each factor, the d from low to high that minimizes slope·d + curvature·d²/2 (eq. 8)."""
    vertex = np.clip(-slope / np.where(curvature > 0, curvature, np.inf), low, high)
    moves = np.array([vertex, low, high])
    return np.choose((slope * moves + curvature * moves**2 / 2).argmin(axis=0), moves)
