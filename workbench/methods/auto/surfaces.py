"""A kriging surface for each response, and the mark that draws them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.kriging import Kriging
from ...formulation.factors import Array
from ..marks import Surrogate
from .sites import Pooled

_RETUNE, _RESTART = 1.1, 1.6
"""The growth in trials after which settings are adjusted, and after which they are sought anew."""


@dataclass(frozen=True, eq=False)
class KrigingFit(Surrogate):
    """Kriging surfaces through pooled trials. ``settings`` has a row for each response."""

    points: Array
    means: Array
    counts: Array
    settings: Array

    @cached_property
    def _models(self) -> list[Kriging]:
        pairs = zip(self.means.T, self.settings, strict=True)
        return [Kriging(self.points, y, self.counts, settings=vector) for y, vector in pairs]

    def predict(self, x: Array, y: Array, at: Array) -> Array:
        return np.column_stack([model.response(model.mean(at)) for model in self._models])


class Surfaces:
    """Refits as trials come in, and chooses the surfaces' settings again as they multiply."""

    def __init__(self) -> None:
        self.models: list[Kriging] = []
        self._tuned_at = self._restarted_at = 0.0

    def fit(self, sites: Pooled) -> None:
        trials = sites.counts.sum()
        retune, restart = (
            trials >= _RETUNE * self._tuned_at,
            trials >= _RESTART * self._restarted_at,
        )
        settings = [model.settings.vector for model in self.models] or [None] * len(sites.means.T)
        self.sites = sites
        self.models = [
            Kriging(sites.x, y, sites.counts, squares, sites.repeats, vector)
            for y, squares, vector in zip(sites.means.T, sites.squares.T, settings, strict=True)
        ]
        if retune:
            self.models = [model.tuned(afresh=restart) for model in self.models]
            self._tuned_at = trials
            self._restarted_at = trials if restart else self._restarted_at

    def latent(self, x: Array) -> tuple[Array, Array]:
        """The means and standard deviations on the bent scales, a column for each response."""
        beliefs = [model.belief(x) for model in self.models]
        return np.array([b.mean for b in beliefs]).T, np.sqrt([b.variance for b in beliefs]).T

    def means(self, x: Array) -> Array:
        return np.array([model.mean(x) for model in self.models]).T

    def responses(self, z: Array) -> Array:
        """From the bent scales to the responses' own, along the last axis."""
        return np.stack([m.response(z[..., j]) for j, m in enumerate(self.models)], axis=-1)

    def mark(self) -> KrigingFit:
        sites = self.sites
        settings = np.array([model.settings.vector for model in self.models])
        ids = tuple(sites.ids.astype(int).tolist())
        return KrigingFit("kriging surface", ids, sites.x, sites.means, sites.counts, settings)
