"""Schmidt and Taylor's search by successive quadratic approximation."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.fitted_problem import FittedProblem, Polynomials
from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.objectives import Maximize, Minimize, Weighted
from ...formulation.problem import Problem
from ...formulation.terms import model_matrix, model_terms
from ...formulation.text import count
from ..base import Block, Method, Steps, register
from ..direct.augmented_lagrangian import AugmentedLagrangian
from ..marks import Arrow, Fit, Mark, Points, Region
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop
from .fitted import estimable_terms

_GRID = 2.0**-30  # vertices are rounded to it, or each fit would magnify the last one's rounding
_NEAR = 0.2  # of the reach: a point this near to one in play would tell nothing new
_NEEDED = 1 - 1e-6  # the leverage above which the fit cannot do without a point
_KEPT = 0.7  # the least share of the reach that is kept after a success
_RESTART = 0.25  # the size of a design that checks an answer, as a share of the first


@register
@dataclass(frozen=True, kw_only=True)
class QuadraticApproximation(Method):
    """Fit a quadratic to the points in play, simulate the optimum of the fit, and let that point
    replace the worst. The region that the points cover contracts about the optimum, with an
    occasional expansion.

    After Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 6 to 8. The
    optimum of the fit is sought within the bounds and within a reach of the best point, so a fit
    that has no optimum still gives a move.

    Notes
    -----
    Without cross terms the fit is ŷ = b₀ + Σ (bᵢxᵢ + bᵢᵢxᵢ²), so each factor has a parabola of its
    own, and the next trial is at its vertex xᵢ = −bᵢ / 2bᵢᵢ (eq. 8).

    References
    ----------
    Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*.

    Examples
    --------
    >>> bowl = lambda x, rng: (x["a"] - 3) ** 2 + (x["b"] - 140) ** 2 / 100
    >>> problem = wb.Problem(bowl, {"a": (-2, 10), "b": (100, 200)}, minimize="y")
    >>> study = wb.optimize(problem, "quadratic-approximation", budget=12, seed=1)
    >>> {name: round(value, 3) for name, value in study.best.x.items()}
    {'a': 3.0, 'b': 140.0}
    """

    name = "quadratic-approximation"
    radius: float | Mapping[str, float] = option(
        0.2, "How far the first points lie from the start, as a share of each range.", kind="radius"
    )
    cross_terms: bool = option(
        False,
        "Also fit the products of pairs of factors. That follows a slanting valley, but needs "
        "(n + 1)(n + 2)/2 points in place of 2n + 1.",
    )
    size: int | None = option(
        None,
        "The number of points k in play: at least the number of coefficients. Left empty, a few "
        "more, so that the fit has residuals. More points average out more noise.",
        kind="int",
        low=3,
        high=10_000,
        label="points",
    )
    first: tuple[Mapping[str, float], ...] = option(
        (),
        "Points placed by hand, to begin with. The design about the start supplies the rest.",
        kind="points",
        label="first points",
        advanced=True,
    )
    reach: float = option(
        2.0,
        "The longest first move, in radii. It grows after a success and shrinks after a failure.",
        above=0,
        advanced=True,
    )
    tolerance: float | Mapping[str, float] = option(
        1e-4,
        "Stop when the reach is below this share of each range.",
        kind="length",
        advanced=True,
    )

    @property
    def model(self) -> str:
        """The name of the model that is fitted."""
        return "quadratic" if self.cross_terms else "separable"

    def check(self, problem: Problem) -> None:
        needed = len(model_terms(len(problem.factors), self.model))
        for least, what in ((needed, "coefficients to fit"), (len(self.first), "points placed")):
            if self.size is not None and self.size < least:
                raise ValueError(
                    f"size is {self.size}, and there are {least} {what}: raise it to {least}, "
                    "or leave it empty."
                )

    def run(self, search: Search) -> Steps:
        state = _Approximation(self, search)
        centre, share, placed = search.start, 1.0, search.coded(self.first)
        while True:
            yield from state.begin(centre, share, placed)
            while not state.contracted():
                yield from state.iterate()
            best = state.best()
            # Points that have contracted too early are found out by a fresh design.
            stayed = share < 1 and (np.abs(best.x[0] - centre) <= 10 * state.least).all()
            if state.merit.settled(best) and stayed:
                return Stop.CONVERGED.because("A fresh set of points led back to the same place.")
            centre, share, placed = best.x[0], _RESTART, placed[:0]


class _Approximation:
    """The points in play, and ``reach``: how many radii from the best one the fit is trusted."""

    def __init__(self, method: QuadraticApproximation, search: Search) -> None:
        self.method, self.search, self.merit = method, search, AugmentedLagrangian(search)
        self.radius, self.least = search.length(method.radius), search.length(method.tolerance)
        self.terms = estimable_terms(search, method.model)
        spare = (search.n + 1) // 2
        self.size = method.size or max(len(self.terms) + spare, len(method.first))
        self.play, self.reach = search.history[:0], method.reach
        search.points_in_play = self.size

    def best(self) -> Observed:
        return self.play[self.order[0]]

    def _rank(self) -> None:
        self.order = self.merit.order(self.play.y)
        if self.merit.update(self.best()):
            self.order = self.merit.order(self.play.y)

    def contracted(self) -> bool:
        return bool((self.reach * self.radius < self.least * 0.999).all())

    def begin(self, centre: Array, share: float, placed: Array) -> Generator[Block, Observed, None]:
        search = self.search
        design = self._design(centre, np.maximum(share * self.radius, search.resolution))
        points = _distinct(search.snap(np.vstack([placed, design])))[: self.size]
        caption = (
            f"{count(len(points), 'point')} about {search.where(points[0])} are simulated, to fit "
            f"a quadratic with {len(self.terms)} coefficients."
        )
        if share < 1:
            caption = f"The region has contracted to a point, so it is checked afresh. {caption}"
        marks = [
            Region("region in play", points.min(axis=0), points.max(axis=0)),
            Points("first points", points, "candidate"),
        ]
        self.play = yield Block(points, caption, marks)
        self.reach = share * self.method.reach
        self._rank()
        best = self.best()
        search.say(f"The best is {search.where(best.x)}, with {search.score(best.y)}.")

    def _design(self, centre: Array, radius: Array) -> Array:
        """The centre, two more levels of each factor, pairs if needed, and then random points."""
        n, radius = self.search.n, np.minimum(radius, np.maximum(1.0, self.search.resolution))
        inward = np.where(centre > 0, -radius, radius)
        cramped = 1 - np.abs(centre) < np.maximum(radius / 2, 0.999 * self.search.resolution)
        outward = np.where(cramped, inward * np.where(radius > 0.75, 0.5, 2.0), -inward)
        pairs = [inward * np.isin(np.arange(n), term) for term in self.terms if len(set(term)) == 2]
        scattered = radius * self.search.rng.uniform(-1, 1, (4 * self.size, n))
        return centre + np.vstack(
            [0 * centre, np.diag(inward), np.diag(outward), *pairs, scattered]
        )

    def _picture(self) -> list[Mark]:
        good = self.play[np.flatnonzero(self.play.ok)]
        return [
            Region("region in play", good.x.min(axis=0), good.x.max(axis=0)),
            Points("points in play", good.x),
            Fit("quadratic fit", tuple(good.ids), self.method.model, contours=True),
        ]

    def iterate(self) -> Generator[Block, Observed, None]:
        search, best = self.search, self.best()
        half = np.maximum(self.reach * self.radius, search.resolution)
        box = Box.whole(search.n).near(best.x[0], half)
        fit, point, optimal = None, None, False
        marks: list[Mark] = []
        caption = "Too few distinct points have succeeded to fit every coefficient."
        if self.play.ok.any():
            fit, marks = PolynomialFit(self.play.x, self.play.y, self.terms), self._picture()
            if not fit.deficient:
                point, caption = self._optimum(fit, best.x[0], box)
                optimal = self._is_new(point)
                caption += "" if optimal else " That place has been tried."
        if point is None or not optimal:
            point = self._most_informative(best.x[0], half)
            if point is None:
                self.reach /= 2
                return
            caption += f" A trial at {search.where(point)} keeps the points spread out."
            marks.append(Points("spreading point", point, "candidate"))
        else:
            marks += [
                Arrow("move", best.x[0], point),
                Points("optimum of the fit", point, "predicted"),
            ]
        new = yield Block(point, caption, marks)
        self._adjust_reach(new, best, optimal)
        self._replace_worst(new, fit)
        self._rank()

    def _optimum(self, fit: PolynomialFit, best: Array, box: Box) -> tuple[Array, str]:
        search, criteria = self.search, self.search.criteria
        additive = isinstance(criteria.objective, Minimize | Maximize | Weighted)
        convex, feasible = True, True
        if additive and not criteria.constraints and not self.method.cross_terms:
            slope = criteria.loss(fit.gradient(best).T)
            curvature = criteria.loss(fit.hessian().diagonal(axis1=1, axis2=2).T)
            vertex = best + separable_move(slope, curvature, box.low - best, box.high - best)
            point = search.snap(np.round(vertex / _GRID) * _GRID)
            convex = bool((curvature > 0).all())
        else:
            fitted = FittedProblem(search.factors, criteria, Polynomials(fit))
            point = fitted.optimum(box, starts=best, searches=1)
            feasible = bool(criteria.feasible(fitted.predict(point[None])[0]))
        edge = (point <= box.low + 1e-9) | (point >= box.high - 1e-9)
        if not feasible:
            finding = "meets the limits nowhere within reach, and comes nearest at"
        elif not convex:
            finding = "has no optimum of its own; within reach it is best at"
        elif (edge & (np.abs(point) < 1 - 1e-9)).any():
            finding = "goes on improving beyond reach; within reach it is best at"
        elif edge.any():
            finding = "is best on a bound, at"
        else:
            finding = "is best within the limits at" if criteria.constraints else "is best at"
        return point, (
            f"The fit to {len(fit.points)} points {finding} {search.where(point)}, where it "
            f"predicts {search.score(fit.predict(point))}."
        )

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
        search = self.search
        if not new.ok[0]:
            search.say("The failed point is left out, and the reach is shortened.")
            return
        broken = search.broken(new.y)
        found = f"It gives {search.score(new.y)}" + (f" ({broken})" if broken else "")
        if len(self.play) < self.size:
            self.play += new
            search.say(f"{found} and joins the points in play.")
            return
        worst_first = self.order[::-1]
        spare = self._can_spare(new, fit)
        leaving = next((i for i in worst_first[:-1] if spare[i]), worst_first[0])
        old = self.play[leaving]
        which = "worst point" if leaving == worst_first[0] else "worst point that the fit can spare"
        search.say(
            f"{found} and replaces the {which}, {search.where(old.x)} with {search.score(old.y)}.",
            Points("worst point, replaced", old.x, "worst"),
        )
        self.play = self.play[np.delete(np.arange(len(self.play)), leaving)] + new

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


def _distinct(points: Array) -> Array:
    return points[np.sort(np.unique(points.round(12), axis=0, return_index=True)[1])]
