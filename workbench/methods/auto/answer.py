"""The optimum of the fitted surfaces, with its intervals and its chance of being feasible."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...analysis.fitted_problem import ExtraLimit, FittedProblem, Prediction
from ...formulation import text
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ..search import Search
from .failures import Failures
from .merit import Merit
from .surfaces import Surfaces

_REACH = 0.5
_CAUTION = 0.5
_LEVELS = 3
_MOST_FAILURES = 0.25


def described(
    search: Search, surfaces: Surfaces, found: Prediction, confidence: float | None
) -> str:
    """The answer in a sentence."""
    fitted = f"Surfaces through {text.count(int(surfaces.sites.counts.sum()), 'trial')}"
    where, label = search.where(found.x), search.criteria.objective.label
    if broken := search.broken(found.y):
        return f"{fitted} show no feasible point; the nearest is {where}, where {broken}."
    sentence = f"{fitted} put the optimum at {where}, with {search.score(found.y)}"
    if isinstance(search.criteria.objective, Pareto):
        sentence = sentence.replace("the optimum", "the middle of the trade-off")
    elif found.intervals is not None and label in search.responses:
        ends = [end[search.responses.index(label)] for end in found.intervals]
        digits = next((k for k in range(4, 9) if len({text.number(e, k) for e in ends}) > 1), 4)
        low, high = (text.number(end, digits) for end in ends)
        sentence += f" ({found.level:.0%} interval {low} to {high})"
    if (chance := found.chance_feasible) is not None:
        sentence += f"; its chance of being feasible is {chance:.0%}"
        if confidence is not None and chance < confidence - 0.005:
            sentence += f", short of the {100 * confidence:g}% asked for"
    return f"{sentence}."


class Answerer:
    """Finds the surfaces' optimum near the most trustworthy of the good points."""

    def __init__(
        self, search: Search, criteria: Criteria, surfaces: Surfaces, failures: Failures
    ) -> None:
        self._search, self._surfaces, self._failures = search, surfaces, failures
        self._fitted = FittedProblem(search.factors, criteria, surfaces)

    def prediction(self, x: Array) -> Prediction:
        """What the surfaces say of one point."""
        search, found = self._search, self._fitted.prediction(x)
        # Trials that share random numbers share an error, which the surfaces cannot see.
        shared = search.streams in ("common", "schruben-margolin")
        if shared or len(self._surfaces.points) < search.n + 2:
            return Prediction(x, found.y)
        if not search.criteria.constraints:
            return found
        region, criteria, surfaces = search.factors, search.criteria, self._surfaces.kept()
        return replace(
            found,
            chance_feasible=self._fitted.chance_feasible(x),
            source=lambda: FittedProblem(region, criteria, surfaces()),
        )

    def optima(self, merit: Merit, points: Array, confidence: float | None) -> Array:
        """The optimum near the best point, then those near the best at other levels of choices."""
        ranked, nominal = self._ranked(merit, points), self._search.factors.nominal
        if not nominal.any():
            return self._optimum(merit, ranked[0], confidence)[None]
        firsts = np.sort(np.unique(ranked[:, nominal], axis=0, return_index=True)[1])
        found = [self._optimum(merit, anchor, confidence) for anchor in ranked[firsts[:_LEVELS]]]
        return self._ranked(merit, np.array(found))

    def _ranked(self, merit: Merit, points: Array) -> Array:
        """The points from best to worst, after a charge for doubt and for failing."""
        z, sd = self._surfaces.latent(points)
        doubt = merit.doubt(z, sd)
        unsafe = self._failures.chance(points) > _MOST_FAILURES
        return points[np.lexsort((np.float32(merit(z) + _CAUTION * doubt), unsafe))]

    def _optimum(self, merit: Merit, anchor: Array, confidence: float | None) -> Array:
        """The optimum within reach, or within a shorter reach if that one is mostly a guess."""
        x = self._within(anchor, _REACH, confidence)
        z, sd = self._surfaces.latent(np.array([anchor, x]))
        gain, doubt = -np.diff(merit(z))[0], merit.doubt(z, sd)
        far = np.ptp(self._surfaces.box.to_local(np.array([anchor, x])), axis=0).max() > _REACH / 4
        if far and confidence is None and 0 <= gain < doubt[1] - doubt[0]:
            return self._within(anchor, _REACH / 4, confidence)
        return x

    def _within(self, anchor: Array, reach: float, confidence: float | None) -> Array:
        fitted = self._fitted
        if confidence is None or not fitted.inequalities.criteria.constraints:
            return self._climb(fitted, anchor, reach, None)
        chance = fitted.inequalities.chance_feasible
        x = fitted.with_confidence(
            confidence, anchor, lambda limited, at, risk: self._climb(limited, at, reach, risk)
        )
        if chance(x) >= confidence:
            return x
        return max(x, self._climb(fitted, anchor, reach, None), key=chance)

    def _climb(
        self, fitted: FittedProblem, start: Array, share: float, risk: float | None
    ) -> Array:
        """The optimum near ``start``, among places where trials seldom fail."""
        box, failures = self._surfaces.box, self._failures
        region = self._search.factors
        steps = region.resolution_at(region.to_natural(start))
        return fitted.optimum(
            box.near(start, np.maximum(share * box.half, steps) * ~region.nominal),
            risk=risk,
            extra=ExtraLimit(failures.chance, _MOST_FAILURES, 0.01) if failures.by_place else None,
            starts=start,
            searches=1,
            tolerance=1e-8,
        )
