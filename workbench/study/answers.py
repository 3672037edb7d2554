"""Keeps the best point observed, and words an observation or a prediction as an answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.fitted_problem import Prediction
from ..formulation.criteria import Criteria
from ..formulation.factors import Array
from ..formulation.objectives import Goals
from ..formulation.region import Region
from ..methods.observed import GrowingRows
from .records import Answer


class _WithLimitValues(dict[str, float]):
    """The responses. The value of a known limit's formula can be looked up among them too."""

    known: dict[str, float]

    def __missing__(self, name: str) -> float:
        return self.known[name]


def with_limit_values(
    responses: dict[str, float], factors: Region, x: Mapping[str, Any]
) -> dict[str, float]:
    if not factors.limits:
        return responses
    values = _WithLimitValues(responses)
    values.known = factors.limit_values(x)
    return values


def make_answer(
    factors: Region, criteria: Criteria, x: ArrayLike, y: Array, basis: str, **details: Any
) -> Answer:
    goals = isinstance(criteria.objective, Goals)
    settings, responses = factors.named(x), dict(zip(criteria.responses, y.tolist(), strict=True))
    return Answer(
        x=settings,
        responses=with_limit_values(responses, factors, settings),
        feasible=bool(criteria.feasible(y)),
        basis=basis,
        value=float(criteria.value(y)),
        achievement=tuple(criteria.levels(y).tolist()) if goals else (),
        **details,
    )


def by_response(criteria: Criteria, values: ArrayLike | None) -> dict[str, Any]:
    """An entry for each response that has one: NaN means that it cannot be estimated."""
    if values is None:
        return {}
    rows = np.asarray(values, dtype=float)
    return {
        name: tuple(row.tolist()) if row.ndim else float(row)
        for name, row in zip(criteria.responses, rows, strict=True)
        if np.isfinite(row).all()
    }


def predicted_answer(factors: Region, criteria: Criteria, prediction: Prediction) -> Answer:
    ends, chance = prediction.intervals, prediction.chance_feasible
    return make_answer(
        factors,
        criteria,
        factors.decode(np.ravel(prediction.x)),
        np.ravel(prediction.y),
        "predicted",
        standard_errors=by_response(criteria, prediction.standard_errors),
        intervals=by_response(criteria, None if ends is None else np.transpose(ends)),
        level=prediction.level,
        chance_feasible=None if chance is None else float(chance),
    )


class Observations:
    """The running mean at each distinct point, pooled over every visit, and the best of them."""

    def __init__(self, factors: Region, responses: int, trials_in_a_row: int) -> None:
        self._factors, self._trials_in_a_row = factors, trials_in_a_row
        self._slots: dict[tuple[float, ...], int] = {}
        self._points: list[tuple[float, ...]] = []
        self._counts: list[int] = []
        self._means = GrowingRows(responses)
        self._criteria: Criteria | None = None
        self._best: int | None = None
        self._key: tuple[float, ...] = ()
        self._answer: Answer | None = None

    def add(
        self, points: Sequence[tuple[float, ...]], replicates: Sequence[Array], criteria: Criteria
    ) -> None:
        before = None if self._best is None else self._means.rows[self._best].tolist()
        touched = [self._pool(x, y) for x, ys in zip(points, replicates, strict=True) for y in ys]
        if not touched:
            return
        means = self._means.rows
        rescaled = criteria is not self._criteria and bool(criteria.constraints)
        if self._best is None or rescaled or means[self._best].tolist() != before:
            best = int(criteria.order(means)[0])
            self._key = criteria.key(means[best])
        else:
            rival = touched[criteria.order(means[touched])[0] if len(touched) > 1 else 0]
            key = criteria.key(means[rival])
            best, self._key = (rival, key) if key < self._key else (self._best, self._key)
        if rescaled or best != self._best or best in touched:
            self._answer = None
        self._best, self._criteria = best, criteria

    def _pool(self, x: tuple[float, ...], y: Array) -> int:
        slot = self._slots.setdefault(x, len(self._points))
        if slot == len(self._points):
            self._points.append(x)
            self._counts.append(1)
            self._means.extend(y[None])
            return slot
        self._counts[slot] += 1
        mean = self._means.rows[slot]
        mean += (y - mean) / self._counts[slot]
        return slot

    def best(self, criteria: Criteria) -> Answer | None:
        if self._answer is None and self._best is not None:
            self._answer = self.at(self._points[self._best], criteria)
        return self._answer

    def at(self, x: tuple[float, ...], criteria: Criteria) -> Answer | None:
        if (slot := self._slots.get(x)) is None:
            return None
        mean, trials = self._means.rows[slot], self._counts[slot] * self._trials_in_a_row
        return make_answer(self._factors, criteria, x, mean, "observed", replications=trials)
