"""The optimum of the fitted surfaces, with its intervals and its chance of being feasible."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from ...analysis.optimum.optimizer import optimize_predictor
from ...formulation import text
from ...formulation.constraints import Constraint
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ..search import Prediction, Search
from .failures import Failures
from .merit import Merit
from .surfaces import Surfaces

LEVEL = 0.9
_REACH = 0.5
_CAUTION = 0.5
_MOST_FAILURES = 0.25


def chance_feasible(surfaces: Surfaces, criteria: Criteria, x: Array) -> float:
    """The chance that the true responses at x meet every limit, taking them as independent."""
    (z,), (sd,) = surfaces.errors(x[None])
    freedom, chance = surfaces.freedom, 1.0
    for j in np.unique(criteria.column):
        own, model = criteria.column == j, surfaces.models[j]
        limits, room = criteria.limit[own], criteria.tolerance[own]
        sign, equal = criteria.sign[own], criteria.equality[own]
        low = np.max((limits - room)[equal | (sign < 0)], initial=-np.inf)
        high = np.min((limits + room)[equal | (sign > 0)], initial=np.inf)
        if model.flat:
            chance *= low <= model.response(z[j]) <= high
            continue
        ends = model.latent(np.array([low, high]))
        below, above = special.stdtr(freedom[j], (ends - z[j]) / sd[j])
        chance *= max(above - below, 0.0)
    return float(chance)


def prediction(surfaces: Surfaces, search: Search, x: Array) -> Prediction:
    """What the surfaces say of one point."""
    (z,), (sd,) = surfaces.errors(x[None])
    y = surfaces.responses(z)
    # Trials that share random numbers share an error, which the surfaces cannot see.
    if search.streams in ("common", "schruben-margolin") or len(surfaces.sites.x) < search.n + 2:
        return Prediction(x, y)
    half = surfaces.quantile((1 + LEVEL) / 2) * sd
    errors = (surfaces.responses(z + sd) - surfaces.responses(z - sd)) / 2
    intervals = surfaces.responses(z - half), surfaces.responses(z + half)
    criteria = search.criteria
    chance = chance_feasible(surfaces, criteria, x) if criteria.constraints else None
    return Prediction(x, y, errors, intervals, LEVEL, chance)


def verdict(search: Search, surfaces: Surfaces, found: Prediction, confidence: float | None) -> str:
    """The answer in a sentence."""
    fitted = f"Surfaces through {text.count(int(surfaces.sites.counts.sum()), 'trial')}"
    where, label = search.where(found.x), search.criteria.objective.label
    if broken := search.broken(found.y):
        return f"{fitted} show no feasible point; the nearest is {where}, where {broken}."
    sentence = f"{fitted} put the optimum at {where}, with {search.score(found.y)}"
    if found.intervals is not None and label in search.responses:
        ends = [end[search.responses.index(label)] for end in found.intervals]
        digits = next((k for k in range(4, 9) if len({text.number(e, k) for e in ends}) > 1), 4)
        low, high = (text.number(end, digits) for end in ends)
        sentence += f" ({found.level:.0%} interval {low} to {high})"
    if (chance := found.chance_feasible) is not None:
        sentence += f"; its chance of being feasible is {chance:.0%}"
        if confidence is not None and chance < confidence - 0.005:
            sentence += f", short of the {100 * confidence:g}% asked for"
    return f"{sentence}."


def _sides(limit: Constraint) -> list[Constraint]:
    """An equality with a tolerance as its two limits, which can each be kept clear of."""
    if limit.tolerance is None:
        return [limit]
    low, high = limit.limit - limit.tolerance, limit.limit + limit.tolerance
    return [Constraint(limit.response, ">=", low), Constraint(limit.response, "<=", high)]


class Answerer:
    """Finds the surfaces' optimum near the most trustworthy of the good points."""

    def __init__(self, search: Search, surfaces: Surfaces, failures: Failures) -> None:
        self._search, self._surfaces, self._failures = search, surfaces, failures

    def anchor(self, merit: Merit, points: Array) -> Array:
        """The best of the points, after a charge for doubt and for failing."""
        z, sd = self._surfaces.latent(points)
        doubt = merit.doubt(z, sd)
        unsafe = self._failures.chance(points) > _MOST_FAILURES
        return points[np.lexsort((np.float32(merit(z) + _CAUTION * doubt), unsafe))[0]]

    def optimum(self, merit: Merit, anchor: Array, confidence: float | None) -> Array:
        """The optimum within reach, or within a shorter reach if that one is mostly a guess."""
        x = self._within(anchor, _REACH, confidence)
        z, sd = self._surfaces.latent(np.array([anchor, x]))
        gain, doubt = -np.diff(merit(z))[0], merit.doubt(z, sd)
        far = np.abs(self._surfaces.local(x) - self._surfaces.local(anchor)).max() > _REACH / 4
        if far and confidence is None and 0 <= gain < doubt[1] - doubt[0]:
            return self._within(anchor, _REACH / 4, confidence)
        return x

    def _within(self, anchor: Array, reach: float, confidence: float | None) -> Array:
        criteria = self._search.criteria
        limits = [side for limit in criteria.constraints for side in _sides(limit)]
        with_room = [limit for limit in limits if limit.op != "=="]
        if confidence is None or not with_room:
            return self._climb(criteria, anchor, reach, None)

        def only(kept: list[Constraint]) -> Criteria:
            return Criteria(criteria.objective, kept, criteria.responses).scaled(criteria.scale)

        def chance(x: Array) -> float:
            return chance_feasible(self._surfaces, only(with_room), x)

        # Each limit first gets all of the risk, and then less until together they keep within it.
        risk, x = 1 - confidence, anchor
        for _ in range(5):
            risk *= 0.98
            x = self._climb(only(limits), x, reach, risk)
            missed = 1 - chance(x)
            if missed <= 1 - confidence:
                return x
            if missed > 1.01 * risk * len(with_room):
                break
            risk *= (1 - confidence) / missed
        return max(x, self._climb(criteria, anchor, reach, None), key=chance)

    def _climb(self, criteria: Criteria, anchor: Array, share: float, risk: float | None) -> Array:
        """Optimize with each limit put on a column of its own, moved by the response's doubt."""
        search, surfaces, failures = self._search, self._surfaces, self._failures
        names = [f"\0{i}" for i in range(len(criteria.constraints) + 1)]
        limits = [replace(c, response=k) for c, k in zip(criteria.constraints, names, strict=False)]
        limits += [Constraint(names[-1], "<=", _MOST_FAILURES)] * failures.by_place
        columns = criteria.column
        widened = Criteria(criteria.objective, limits, (*criteria.responses, *names))
        widened = widened.scaled(np.r_[criteria.scale, criteria.scale[columns], 0.01])
        if risk is not None:
            shifts = surfaces.quantile(1 - risk)[columns]
            shifts *= criteria.sign * ~criteria.equality

        def predict(x: Array) -> Array:
            if risk is None:
                y = surfaces.responses(surfaces.means(x))
                return np.column_stack([y, y[:, columns], failures.chance(x)])
            z, sd = surfaces.errors(x)
            cautious = [
                surfaces.models[j].response(z[:, j] + shift * sd[:, j])
                for j, shift in zip(columns, shifts, strict=True)
            ]
            return np.column_stack([surfaces.responses(z), *cautious, failures.chance(x)])

        reach = np.maximum(share * (surfaces.high - surfaces.low) / 2, search.resolution)
        low, high = (
            np.maximum(anchor - reach, surfaces.low),
            np.minimum(anchor + reach, surfaces.high),
        )
        return optimize_predictor(
            predict,
            widened,
            low,
            high,
            factors=search.factors,
            starts=anchor,
            searches=1,
            tolerance=1e-8,
        ).x
