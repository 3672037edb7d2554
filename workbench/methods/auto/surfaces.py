"""A kriging surface for each response, and the mark that draws them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.kriging.model import Guess, Kriging, Predictor
from ...formulation.box import Box
from ...formulation.factors import Array
from ..marks import Surrogate
from ..observed import Observed
from .sites import Pooled

_RETUNE, _RESTART = 1.12, 1.3
"""The growth in trials after which settings are adjusted, and after which they are sought anew."""

_GUESSES: tuple[Guess, ...] = ("smooth", "walled", "typical", "smooth", "walled")
_LEVEL_APART = 0.5
_MEMORY = 0.75
_LEAST_FREEDOM = 3.0


def with_indicators(x: Array, levels: ArrayLike) -> Array:
    """Coded points with each choice as a column for each of its levels, so that none is nearer.

    A surface in these has a part that all levels share, a shift and slopes for each, and a
    residual whose likeness between levels is learnt.
    """
    if not np.any(levels):
        return x
    columns = []
    for column, count in zip(x.T, np.asarray(levels, dtype=int).tolist(), strict=True):
        places = np.round((column + 1) / 2 * (count - 1))[:, None]
        marked = places == np.arange(count == 2, count)
        columns.append(_LEVEL_APART * (2 * marked - 1) if count else column[:, None])
    return np.hstack(columns)


@dataclass(frozen=True, eq=False)
class KrigingFit(Surrogate):
    """Kriging surfaces through pooled trials, in the box from ``low`` to ``high``.

    ``settings`` has a row for each response, and ``levels`` counts those of each choice. Outside
    the box the surfaces go on level.
    """

    points: Array
    means: Array
    counts: Array
    settings: Array
    low: Array
    high: Array
    levels: Array = field(default_factory=lambda: np.zeros(0))

    def _local(self, x: Array) -> Array:
        return with_indicators(Box(self.low, self.high).to_local(x), self.levels)

    @cached_property
    def _predictor(self) -> Predictor:
        x = self._local(self.points)
        pairs = zip(self.means.T, self.settings, strict=True)
        return Predictor([Kriging(x, y, self.counts, settings=vector) for y, vector in pairs])

    def predict(self, x: Array, y: Array, at: Array) -> Array:
        return self._predictor(np.clip(self._local(at), -1, 1))


class Surfaces:
    """A `Model` that refits as trials come in, and chooses its settings again as they multiply.

    Attributes
    ----------
    sites, box
        The pooled trials that were last fitted, and the box in which the fit holds.
    """

    def __init__(self, responses: int, levels: ArrayLike = ()) -> None:
        self.levels = np.asarray(levels if np.any(levels) else (), dtype=float)
        self.models: list[Kriging] = []
        self._tuned_at = self._restarted_at = 0
        self._guesses = cycle(_GUESSES)
        self._surprise, self._evidence = np.zeros((2, responses))

    def fit(self, sites: Pooled, box: Box, trials: int) -> None:
        self._condition(sites, box, [model.settings.vector for model in self.models])
        if trials >= _RETUNE * self._tuned_at:
            afresh = trials >= _RESTART * self._restarted_at
            self.tune(next(self._guesses) if afresh else None)
            self._tuned_at = trials
            self._restarted_at = trials if afresh else self._restarted_at

    def _condition(self, sites: Pooled, box: Box, settings: Sequence[Array]) -> None:
        self.sites, self.box = sites, box
        x, columns = self.local(sites.x), zip_longest(sites.means.T, sites.squares.T, settings)
        self._use([Kriging(x, y, sites.counts, ss, sites.repeats, v) for y, ss, v in columns])

    def kept(self) -> Callable[[], Surfaces]:
        """A function that makes these surfaces again, and holds none of their matrices."""
        parts = self.sites, self.box, [model.settings.vector for model in self.models]
        scores, levels = (self._surprise.copy(), self._evidence.copy()), self.levels

        def again() -> Surfaces:
            surfaces = Surfaces(len(scores[0]), levels)
            surfaces._surprise, surfaces._evidence = scores
            surfaces._condition(*parts)
            return surfaces

        return again

    def tune(self, guess: Guess | None) -> None:
        self._use([model.tuned(guess) for model in self.models])

    def _use(self, models: list[Kriging]) -> None:
        self.models, predictor = models, Predictor(models)
        self.local_means, self.responses = predictor.means, predictor.responses

    @property
    def points(self) -> Array:
        return self.sites.x

    def scaled(self, y: Array) -> Array:
        """From the responses' own scales to the bent ones."""
        return np.stack([model.latent(y[..., j]) for j, model in enumerate(self.models)], axis=-1)

    def local(self, x: Array) -> Array:
        """Coded points as the kernel takes them: the box runs from -1 to +1."""
        return with_indicators(self.box.to_local(x), self.levels)

    def means(self, x: Array) -> Array:
        """The surfaces on their bent scales, a column for each response."""
        return self.local_means(self.local(x))

    def latent(self, x: Array) -> tuple[Array, Array]:
        """The means and their standard deviations."""
        beliefs = [model.belief(self.local(x)) for model in self.models]
        return np.array([b.mean for b in beliefs]).T, np.sqrt([b.variance for b in beliefs]).T

    def score(self, new: Observed, replications: int) -> None:
        """Note how far trials that are not yet fitted fell from their forecasts."""
        if not self.models or not len(new):
            return
        z, sd = self.latent(new.x)
        self._surprise, self._evidence = _MEMORY * self._surprise, _MEMORY * self._evidence
        for j, model in enumerate(self.models):
            if not model.flat:
                total = sd[:, j] ** 2 + model.noise(self.local(new.x), z[:, j]) / replications
                misses = np.minimum((model.latent(new.y[:, j]) - z[:, j]) ** 2 / total, 100)
                # A miss speaks of the surface only as far as noise cannot explain it.
                weights = (sd[:, j] ** 2 / total) ** 2
                self._surprise[j] += np.mean(weights * misses)
                self._evidence[j] += np.mean(weights)

    def errors(self, x: Array) -> tuple[Array, Array]:
        """The means and their standard errors, widened if recent forecasts were too sure."""
        z, sd = self.latent(x)
        ratio = (self._surprise + 0.5) / (self._evidence + 0.5)
        return z, np.sqrt(np.maximum(ratio, 1)) * sd

    @property
    def freedom(self) -> Array:
        """The degrees of freedom of those standard errors."""
        return np.array([_LEAST_FREEDOM + model.degrees_of_freedom for model in self.models])

    def mark(self) -> KrigingFit:
        sites, box = self.sites, (self.box.low, self.box.high, self.levels)
        settings = np.array([model.settings.vector for model in self.models])
        ids = tuple(sites.ids.astype(int).tolist())
        return KrigingFit("kriging fit", ids, sites.x, sites.means, sites.counts, settings, *box)
