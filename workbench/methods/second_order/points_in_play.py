"""Successive quadratic approximation as its paper gives it: fit, simulate the vertex, replace."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias

import numpy as np

from ...analysis.fitted_problem import FittedProblem, Polynomials
from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.objectives import Maximize, Minimize, Weighted
from ...formulation.text import count
from ..base import Block
from ..direct.augmented_lagrangian import AugmentedLagrangian
from ..marks import Arrow, Fit, Mark, Points, Region
from ..observed import Observed
from ..published import ours
from ..search import Search
from .fitted import estimable_terms

Blocks: TypeAlias = Generator[Block, Observed, None]

# Vertices are rounded to it, or the nearly singular fits of a contracted set would magnify one
# processor's rounding into another search.
_GRID = 2.0**-20


class PointsInPlay:
    """The k points that the quadratic is fitted to, and the paper's iteration on them."""

    def __init__(self, search: Search, model: str, size: int | None, placed: int) -> None:
        self.search, self.model, self.merit = search, model, AugmentedLagrangian(search)
        self.terms = estimable_terms(search, model)
        self.size = size or max(len(self.terms) + (search.n + 1) // 2, placed)
        self.play = search.history[:0]
        self.stuck = self._failed = False
        search.points_in_play = self.size

    def best(self) -> Observed:
        return self.play[self.order[0]]

    def _rank(self) -> None:
        self.order = self.merit.order(self.play.y)
        if self.merit.update(self.best()):
            self.order = self.merit.order(self.play.y)

    def star(self, centre: Array, radius: Array) -> Array:
        """The centre, two more levels of each factor, pairs if needed, and then random points."""
        n, unit = self.search.n, self.search.resolution
        radius = np.minimum(np.maximum(radius, unit), np.maximum(1.0, unit))
        inward = np.where(centre > 0, -radius, radius)
        cramped = 1 - np.abs(centre) < np.maximum(radius / 2, 0.999 * unit)
        outward = np.where(cramped, inward * np.where(radius > 0.75, 0.5, 2.0), -inward)
        pairs = [inward * np.isin(np.arange(n), term) for term in self.terms if len(set(term)) == 2]
        scattered = radius * self.search.rng.uniform(-1, 1, (4 * self.size, n))
        return centre + np.vstack(
            [0 * centre, np.diag(inward), np.diag(outward), *pairs, scattered]
        )

    def scatter(self, centre: Array) -> Array:
        """The centre, and then random points from the whole region."""
        return np.vstack([centre, self.search.factors.sample(self.search.rng, 4 * self.size)])

    def begin(self, candidates: Array, preface: str = "") -> Blocks:
        """Put the first distinct candidates in play."""
        search, points = self.search, self.search.snap(candidates)
        distinct = np.sort(np.unique(points.round(12), axis=0, return_index=True)[1])
        points = points[distinct[: self.size]]
        caption = (
            f"{preface} {count(len(points), 'point')} about {search.where(points[0])} are "
            f"simulated, to fit a quadratic with {len(self.terms)} coefficients."
        )
        marks = [
            Region("region in play", points.min(axis=0), points.max(axis=0)),
            Points("first points", points, "candidate"),
        ]
        self.play = yield Block(points, caption.strip(), marks)
        self.stuck = self._failed = False
        self._rank()
        best = self.best()
        search.say(f"The best is {search.where(best.x)}, with {search.score(best.y)}.")

    def contracted(self, least: Array) -> bool:
        return bool((np.ptp(self.play.x, axis=0) < least * 0.999).all())

    def iterate(self) -> Blocks:
        search, best = self.search, self.best().x[0]
        if self._failed or not self.play.ok.any():
            point = search.factors.sample(search.rng, 1)[0]
            caption = f"The fit would only fail again, so {search.where(point)} is tried at random."
            marks: list[Mark] = [Points("random point", point, "candidate")]
        else:
            fit = PolynomialFit(self.play.x, self.play.y, self.terms)
            if self._by_calculus:
                point, caption = self._vertex(fit, best)
            else:
                point, feasible = self._fitted_optimum(fit, best, Box.whole(search.n))
                finding = "is best at" if feasible else "comes nearest to the limits at"
                caption = self._finding(fit, finding, point)
            marks = self._picture() + self._move(best, point)
        new = yield Block(point, caption, marks)
        self._failed = not new.ok[0]
        if self._failed:
            search.say("The failed point is left out.")
            return
        worst = self.play[self.order[-1]]
        # Without noise, a point that replaces itself leaves the next fit just as it was.
        same = np.array_equal(new.x, worst.x) and np.array_equal(new.y, worst.y)
        self.stuck = same and len(self.play) == self.size
        self._admit(new, self.order[-1])
        self._rank()

    @property
    def _by_calculus(self) -> bool:
        """Whether the objective is itself a quadratic in the fits, with nothing to limit it."""
        criteria = self.search.criteria
        additive = isinstance(criteria.objective, Minimize | Maximize | Weighted)
        return additive and not criteria.constraints

    def _vertex(self, fit: PolynomialFit, best: Array) -> tuple[Array, str]:
        """Where the fit is level (eqs. 7 and 8), whether or not it is best there."""
        search, span = self.search, np.ptp(fit.points, axis=0)
        slope = search.criteria.loss(fit.gradient(best).T) * span
        curvature = search.criteria.loss(fit.hessian().T) * np.outer(span, span)
        vertex = best - span * np.linalg.lstsq(curvature, slope, rcond=1e-9)[0]
        outside = np.abs(vertex) > 1 + _GRID
        point = search.snap(np.where(outside, best, np.round(vertex / _GRID) * _GRID))
        caption = self._finding(fit, "leads to" if outside.any() else "has its vertex at", point)
        if outside.any():
            caption += " A factor whose vertex is out of bounds stays as at the best point."
        if np.linalg.eigvalsh(curvature)[0] < -1e-9 * np.abs(curvature).max():
            caption += " The fit curves the wrong way, so its vertex is no optimum."
        return point, caption

    def _fitted_optimum(self, fit: PolynomialFit, best: Array, box: Box) -> tuple[Array, bool]:
        """The optimum of the fits together, and whether they meet the limits there."""
        fitted = FittedProblem(self.search.factors, self.search.criteria, Polynomials(fit))
        point = fitted.optimum(box, starts=best, searches=1)
        return point, bool(self.search.criteria.feasible(fitted.predict(point[None])[0]))

    def _finding(self, fit: PolynomialFit, finding: str, point: Array) -> str:
        return (
            f"The fit to {len(fit.points)} points {finding} {self.search.where(point)}, where it "
            f"predicts {self.search.score(fit.predict(point))}."
        )

    def _picture(self) -> list[Mark]:
        good = self.play[np.flatnonzero(self.play.ok)]
        return [
            Region("region in play", good.x.min(axis=0), good.x.max(axis=0)),
            Points("points in play", good.x),
            Fit("quadratic fit", tuple(good.ids), self.model, contours=True),
        ]

    def _move(self, best: Array, point: Array) -> list[Mark]:
        return [Arrow("move", best, point), Points("optimum of the fit", point, "predicted")]

    def _admit(self, new: Observed, leaving: int) -> None:
        """Put a point in play, in place of another once the set is full."""
        search, broken = self.search, self.search.broken(new.y)
        found = f"It gives {search.score(new.y)}" + (f" ({broken})" if broken else "")
        if len(self.play) < self.size:
            self.play += new
            search.say(f"{found} and joins the points in play.")
            return
        old, worst = self.play[leaving], leaving == self.order[-1]
        which = "worst point" if worst else "worst point that the fit can spare"
        said = (
            f"{found} and replaces the {which}, {search.where(old.x)} with {search.score(old.y)}."
        )
        search.say(said if worst else ours(said), Points("worst point, replaced", old.x, "worst"))
        self.play = self.play[np.delete(np.arange(len(self.play)), leaving)] + new
