"""Chooses the trials that best tell the predicted optimum from its plausible rivals."""

from __future__ import annotations

import numpy as np

from ...analysis.kriging.likelihood import cholesky
from ...formulation.factors import Array
from ..search import Search
from .failures import Failures
from .merit import Merit
from .surfaces import Surfaces

_DRAWS = 64
_EARLY, _LATE = 0.2, 0.7
"""Shares of the budget. Between them, attention moves from the largest doubts to the likeliest."""

_KEPT_LATE = 0.75
_AMPLE = 8
"""Without noise, near trials give exact slopes: the last few for each factor close in."""

_LEAST_DARING = 0.15
_HEIGHT, _NOISE_HEIGHTS = 10, 15
_NEGLIGIBLE = 5e-5
_HOPE = 1.5


class Contest:
    """The predicted optimum, which is the first of ``points``, against the others.

    Each draw from the posterior names a rival: the other point that is best if that draw is the
    truth. A trial is scored by how far it narrows the doubt about each rival's lead.
    """

    def __init__(
        self,
        search: Search,
        surfaces: Surfaces,
        merit: Merit,
        failures: Failures,
        points: Array,
        progress: float,
    ) -> None:
        self._rng, self._points = search.rng, points
        models, local = surfaces.models, surfaces.local(points)
        beliefs = [model.belief(local) for model in models]
        z, sd = np.array([b.mean for b in beliefs]).T, np.sqrt([b.variance for b in beliefs]).T
        risk = failures.chance(points)
        merit.stiffen(z[(risk < 0.5) | (np.arange(len(z)) == 0)])
        self._slopes = slopes = merit.slopes(z, sd)
        used = [j for j in range(len(models)) if slopes[:, j].any()] or [0]
        self._covariances = {j: models[j].covariance(beliefs[j], beliefs[j]) for j in used}
        self._noise = {j: models[j].noise(local, z[:, j]) / search.replications for j in used}

        scatter = np.sqrt(sum(slopes[0, j] ** 2 * self._noise[j][0] for j in used))
        closing = 1.0
        if all(models[j].exact for j in used):
            closing = np.clip(search.remaining / (_AMPLE * (search.n + 1)), _LEAST_DARING, 1)
        # In many factors and much noise some far corner always might be best, so narrow the draws.
        few = np.interp(scatter, (0.02, 0.2), (10, 2.5))
        daring = closing * min(1, np.sqrt(few / search.n))
        draws = np.tile(z, (_DRAWS, 1, 1))
        for j, covariance in self._covariances.items():
            root = cholesky(covariance, 10 * models[j].rounding(beliefs[j]))
            draws[..., j] += daring * self._rng.standard_normal((_DRAWS, len(z))) @ root.T
        drawn = np.where(risk > self._rng.uniform(0.1, 0.5, (_DRAWS, 1)), np.inf, merit(draws))
        self._rivals, votes = np.unique(1 + drawn[:, 1:].argmin(axis=1), return_counts=True)
        self._first = self._doubts()
        if progress > _LATE:
            votes *= self._first <= np.quantile(np.repeat(self._first, votes), _KEPT_LATE)
        self._votes, self._power = votes, np.interp(progress, (_EARLY, _LATE), (0.5, 1))

        # A trust region by height: the surfaces hold least well far above the optimum, so trials
        # go only as high as the noise makes worthwhile. It matters most in many factors.
        merits = merit(z)
        usual = max(np.median(merit(surfaces.means(surfaces.sites.x))) - merits[0], 0)
        hope = _HOPE * daring**2 * (progress < _LATE) * np.linalg.norm(slopes * sd, axis=1)
        heights = np.maximum(merits - merits[0] - hope, 0)
        for_noise = min(_NOISE_HEIGHTS * scatter, usual + 2 * scatter)
        heights /= _HEIGHT * closing**3 * usual / search.n**1.5 + for_noise + 1e-12
        self._worth = (1 - risk) ** 4 / (1 + heights**2)
        self._worth[failures.always_failed(points)] *= 1e-3

    @property
    def rivals(self) -> Array:
        return self._points[self._rivals]

    @property
    def settled(self) -> bool:
        """Whether most rivals' leads were known as well as anyone could want."""
        return bool(np.quantile(np.repeat(self._first, self._votes), 0.75) < _NEGLIGIBLE**2)

    @property
    def removed(self) -> float:
        """The share of the variance of a rival's lead that the chosen trials should remove."""
        left = np.minimum(self._doubts() / self._first, 1)
        return float(1 - np.average(left, weights=self._votes))

    def _leads(self, j: int) -> Array:
        """The covariance of each rival's lead with response j at each point."""
        slopes, covariance = self._slopes[:, j], self._covariances[j]
        return slopes[self._rivals, None] * covariance[self._rivals] - slopes[0] * covariance[0]

    def _doubts(self) -> Array:
        """The variance of each rival's lead."""
        total = np.zeros(len(self._rivals))
        for j in self._covariances:
            leads, slopes = self._leads(j), self._slopes[:, j]
            own = leads[np.arange(len(leads)), self._rivals]
            total += own * slopes[self._rivals] - leads[:, 0] * slopes[0]
        return np.maximum(total, 0) + 1e-14

    def choose(self, count: int) -> Array:
        """The best place for ``count`` more trials, given those chosen already."""
        totals = {
            j: np.abs(covariance.diagonal()) + self._noise[j] / count
            for j, covariance in self._covariances.items()
        }
        gains = sum(self._leads(j) ** 2 / total for j, total in totals.items())
        score = self._votes / self._doubts() ** self._power @ gains
        if not score.any():
            # Nothing tells the points apart yet, so go where least is known.
            score = np.sum(list(totals.values()), axis=0)
        # The jitter settles ties, which would otherwise fall to rounding.
        best = np.argmax(score * self._worth * (1 + 1e-3 * self._rng.random(len(score))))
        for j, covariance in self._covariances.items():
            covariance -= np.outer(covariance[best], covariance[best] / totals[j][best])
        return self._points[best]
