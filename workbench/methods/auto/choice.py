"""Chooses the trials that best tell the predicted optimum from its plausible rivals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...analysis.kriging_likelihood import cholesky
from ...formulation.factors import Array
from ..search import Search
from .failures import Failures
from .merit import Merit
from .surfaces import Surfaces

_DRAWS = 64
_POWER = (1.0, 2.0)
_THOMPSON = 0.0
_LATE = 0.7
_KEEP = 0.75


class Choice(NamedTuple):
    """The next trials, the rivals they test, and the share of the doubt they should remove."""

    points: Array
    rivals: Array
    removed: float


def choose(
    search: Search,
    surfaces: Surfaces,
    failures: Failures,
    merit: Merit,
    points: Array,
    counts: list[int],
    progress: float,
) -> Choice:
    """One of ``points`` for each of ``counts``. The first of the points is the predicted optimum.

    Each draw from the posterior names a rival: the other point that is best if that draw is the
    truth. A trial is scored by how far it narrows the doubt about each rival's lead.
    """
    rng, models = search.rng, surfaces.models
    beliefs = [model.belief(points) for model in models]
    z, sd = np.array([b.mean for b in beliefs]).T, np.sqrt([b.variance for b in beliefs]).T
    risk = failures.chance(points)
    merit.stiffen(z[(risk < 0.5) | (np.arange(len(z)) == 0)])
    slopes = merit.slopes(z, sd)
    used = [j for j in range(len(models)) if slopes[:, j].any()] or [0]
    covariances = {j: models[j].covariance(beliefs[j], beliefs[j]) for j in used}
    draws = np.tile(z, (_DRAWS, 1, 1))
    for j, covariance in covariances.items():
        root = cholesky(covariance, 10 * models[j].rounding(beliefs[j]))
        draws[..., j] += rng.standard_normal((_DRAWS, len(points))) @ root.T
    drawn = np.where(risk > rng.uniform(0.3, 0.7, (_DRAWS, 1)), np.inf, merit(draws))
    winners = 1 + drawn[:, 1:].argmin(axis=1)
    rivals, votes = np.unique(winners, return_counts=True)

    def leads(j: int) -> Array:
        """The covariance of each rival's lead with response j at each point."""
        return slopes[rivals, j, None] * covariances[j][rivals] - slopes[0, j] * covariances[j][0]

    def doubts() -> Array:
        each = np.arange(len(rivals))
        parts = ((j, leads(j)) for j in used)
        total = sum(c[each, rivals] * slopes[rivals, j] - c[:, 0] * slopes[0, j] for j, c in parts)
        return np.maximum(total, 0) + 1e-14

    first = doubts()
    if progress > _LATE:
        votes = votes * (first <= np.quantile(np.repeat(first, votes), _KEEP))
    power = np.interp(progress, (0.2, _LATE), _POWER) / 2
    noise = {j: models[j].noise(points, z[:, j]) / search.replications for j in used}
    worth = (1 - risk) * np.where(failures.always_failed(points), 1e-3, 1)
    chosen = []
    for k, count in enumerate(counts):
        totals = {j: np.abs(covariances[j].diagonal()) + noise[j] / count for j in used}
        gains = sum(leads(j) ** 2 / totals[j] for j in used)
        score = votes / doubts() ** power @ gains if slopes.any() else totals[0]
        best = int(np.argmax(score * worth * (1 + 1e-3 * rng.random(len(points)))))
        if progress < _LATE and rng.random() < _THOMPSON:
            best = winners[k]
        chosen.append(best)
        for j, covariance in covariances.items():
            covariance -= np.outer(covariance[best], covariance[best] / totals[j][best])
    removed = 1 - np.average(np.minimum(doubts() / first, 1), weights=votes)
    return Choice(points[chosen], points[rivals], float(removed))
