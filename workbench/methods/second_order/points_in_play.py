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
from ..marks import Arrow, Fit, Mark, Points, Polygon, Region
from ..observed import Observed
from ..published import ours
from ..search import Search
from ..wording import result, why_worst, worst_mark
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
            f"{preface} Run {count(len(points), 'point')} about {search.where(points[0])}, to fit "
            f"a quadratic with {len(self.terms)} coefficients."
        )
        marks = [
            Region("region in play", points.min(axis=0), points.max(axis=0)),
            Points("first points", points, "candidate"),
        ]
        self.play = yield Block(points, caption.strip(), marks)
        self.stuck = self._failed = False
        self._rank()
        best = self.best()
        search.say(f"The best is {search.where(best.x)}, with {result(search, best.y)}.")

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
                aim = "is best" if feasible else "comes nearest to the limits"
                caption = self._finding(fit, f"Try where the fitted quadratic {aim}", point)
            marks = self._picture() + self._move(best, point)
        new = yield Block(point, caption, marks)
        self._failed = not new.ok[0]
        if self._failed:
            self._leave_out("The failed point is left out.")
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
        held = ", but for a factor that is out of bounds" * bool(outside.any())
        caption = self._finding(fit, f"Try the vertex of the fitted quadratic{held}", point)
        if np.linalg.eigvalsh(curvature)[0] < -1e-9 * np.abs(curvature).max():
            caption += " It curves the wrong way."
        return point, caption

    def _fitted_optimum(self, fit: PolynomialFit, best: Array, box: Box) -> tuple[Array, bool]:
        """The optimum of the fits together, and whether they meet the limits there."""
        fitted = FittedProblem(self.search.factors, self.search.criteria, Polynomials(fit))
        point = fitted.optimum(box, starts=best, searches=1)
        return point, bool(self.search.criteria.feasible(fitted.predict(point[None])[0]))

    def _finding(self, fit: PolynomialFit, move: str, point: Array) -> str:
        return f"{move}, predicting {self.search.score(fit.predict(point))}."

    def _picture(self) -> list[Mark]:
        good = self.play[self.play.ok]
        return [
            Points("points in play", good.x),
            Points("base point", self.best().x, "current"),
            Fit("quadratic fit", tuple(good.ids), self.model),
        ]

    def _move(self, best: Array, point: Array) -> list[Mark]:
        return [Arrow("move", best, point), Points("predicted optimum", point, "predicted")]

    def _region(self) -> Box | None:
        return Box.spanning(self.play.x[self.play.ok]) if self.play.ok.any() else None

    def _leave_out(self, sentence: str) -> None:
        self.search.say(sentence)
        self._show_regions(self._region())

    def _admit(self, new: Observed, leaving: int) -> None:
        """Put a point in play, in place of another once the set is full."""
        search, before = self.search, self._region()
        found = f"The trial gives {result(search, new.y)}"
        if len(self.play) < self.size:
            search.say(f"{found} and joins the points in play.")
        else:
            old, worst = self.play[leaving], leaving == self.order[-1]
            self.play = self.play[np.delete(np.arange(len(self.play)), leaving)]
            if worst:
                said = f"{found} and replaces the worst point{why_worst(search, old, self.play)}."
            else:
                said = ours(f"{found} and replaces the worst that the fit can spare.")
            search.say(
                said, worst_mark(search, old.x, old.y, "worst point" if worst else "replaced point")
            )
        self.play += new
        self._show_regions(before)

    def _show_regions(self, before: Box | None) -> None:
        """Draw the box around the points in play, and what this step has made of it."""
        if before is None or (after := self._region()) is None:
            return
        if np.array_equal([before.low, before.high], [after.low, after.high]):
            self.search.say("", Region("region in play", before.low, before.high))
            return
        narrower, wider = (after.half < before.half).any(), (after.half > before.half).any()
        change = "shifts" if narrower == wider else "contracts" if narrower else "expands"
        # A step has one Region, that of its fit. These corners outline a box in any two factors.
        raised = np.where(np.eye(self.search.n, dtype=bool), after.high, after.low)
        self.search.say(
            f"The region {change}.",
            Region("region before", before.low, before.high),
            Polygon("region after", np.vstack([after.low, after.high, raised]), "direction"),
        )
