"""Chooses a kriging surface's settings by penalized likelihood."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from ...formulation.factors import Array
from .kernel import (
    EFFECT_KINDS,
    GAUSSIAN,
    INTERACTION,
    MATERN,
    Features,
    Kernel,
    Parts,
    Settings,
    bent,
    log_slope,
)

JITTER = 1e-12
"""The share of each point's prior variance that is added to it, to outweigh rounding."""

NO_NOISE = -28.0
_NUDGE = 1e-5
_WARP_WIDTH = 0.6
_TAILS = 4.0
"""The priors are Student's t with this many degrees of freedom, so data can overrule them."""


class Prior(NamedTuple):
    """For one setting: the centre and width of its prior, its bounds, and a typical move."""

    centre: float
    width: float
    low: float
    high: float
    step: float


@lru_cache(maxsize=32)
def priors(n: int) -> Array:
    """A row for each field of `Prior`, and a column for each entry of `Settings.vector`."""
    rows = [
        Prior(-1.0, 1.5, -12, 7, 2),  # linear
        Prior(-1.5, 1.5, -12, 7, 2),  # square
        Prior(-4.0, 2.0, -24, 5, 2),  # higher
        Prior(-1.5, 1.5, -20, 7, 2),  # interaction
        Prior(-1.5, 2.0, -24, 9, 2),  # Gaussian
        Prior(-2.5, 2.0, -24, 7, 2),  # Matérn
        Prior(0.7, 0.6, -1.5, 3.5, 0.4),  # roughness
        Prior(0.0, 1.5, -16, 16, 0.7),  # bend
        Prior(-6.0, 3.0, NO_NOISE, 1, 1.5),  # noise
        Prior(0.0, 1.5, -8, 32, 2),  # noise by level
        Prior(-14.0, 4.0, -28, 0, 3),  # nugget
        *[Prior(0.0, 0.4, -4, 2, 0.4)] * n,  # relevance
        *[Prior(0.0, _WARP_WIDTH, -7, 7, 0.4)] * n,  # warps
        *[Prior(0.0, 0.4, -3 / n**0.75, 3 / n**0.75, 0.6)] * n,  # noise by factor
    ]
    return np.array(rows).T


class Sample(NamedTuple):
    """One response at distinct points, on a scale where its means run from 0 to 1.

    Attributes
    ----------
    means, counts, squares, repeats
        The mean of each point's trials, their number, their pure error and its degrees of freedom.
    levels
        The means with noise smoothed away. The noise depends on these: if it depended on the
        means themselves, a lucky trial would also seem a precise one.
    """

    x: Array
    means: Array
    counts: Array
    squares: Array
    repeats: Array
    levels: Array

    @property
    def exact(self) -> bool:
        """Whether repeats show no noise. A value also met elsewhere, like a count, may be luck."""
        if self.squares.any():
            return False
        return bool(((self.means[self.repeats > 0, None] == self.means).sum(axis=1) == 1).any())


class Scaled(NamedTuple):
    """A sample on its bent scale, standardized as ``z = (bent(mean) - centre) / size``."""

    z: Array
    centre: float
    size: float
    levels: Array
    noise: Array

    @classmethod
    def of(cls, sample: Sample, settings: Settings) -> Scaled:
        u, levels = bent(sample.means, settings.bend), bent(sample.levels, settings.bend)
        centre = u.sum() / len(u)
        size = np.sqrt((u - centre) @ (u - centre) / len(u)) or 1.0
        noise = trial_noise(settings, sample.x, levels - centre)
        return cls((u - centre) / size, centre, size, levels - centre, noise)


def trial_noise(settings: Settings, x: Array, levels: Array) -> Array:
    """The variance of a trial on the bent scale. With no slopes it is even before bending."""
    slope = settings.noise_by_level - 2 * settings.bend
    return np.exp(settings.noise + slope * levels + x @ settings.noise_by_factor)


def cholesky(covariance: Array, noise: Array) -> Array:
    """The lower factor of ``covariance + diag(noise)``, with more jitter if rounding needs it."""
    for jitter in JITTER * 100.0 ** np.arange(7):
        matrix = covariance.copy()
        matrix.flat[:: len(matrix) + 1] += noise + jitter * covariance.diagonal()
        lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if not failed:
            break
    return lower


class Likelihood:
    """Minus the log of the posterior density of the settings, and its gradient."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.centre, self.width, self.low, self.high, self.step = priors(sample.x.shape[1])
        if sample.exact:
            self.centre = Settings.of(self.centre)._replace(noise=NO_NOISE).vector
        # The bend's Jacobian is taken between neighbouring values. At the values themselves it
        # would grow without limit at the least of them, and faster still with ties.
        self._distinct, place = np.unique(sample.means, return_inverse=True)
        self._below = np.maximum(place - 1, 0)
        self._above = np.minimum(place + 1, len(self._distinct) - 1)
        self._spare = sample.repeats
        self._replicated = bool(self._spare.any())

    def best(self, start: Array, iterations: int) -> tuple[float, Array]:
        """The least value that L-BFGS-B reaches from ``start``, and the settings there."""

        def in_steps(moves: Array) -> tuple[float, Array]:
            value, gradient = self(moves * self.step)
            return value, gradient * self.step

        found = optimize.minimize(
            in_steps,
            start / self.step,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(self.low / self.step, self.high / self.step),
            options={"maxfun": iterations, "maxcor": 20, "ftol": 1e-5, "gtol": 0.05, "maxls": 8},
        )
        return float(found.fun), found.x * self.step

    def __call__(self, vector: Array) -> tuple[float, Array]:
        sample, settings = self.sample, Settings.of(vector)
        kernel, scaled = Kernel(settings), Scaled.of(sample, settings)
        features = kernel.features(sample.x)
        parts = kernel.parts(features, features)
        nugget, noise = np.exp(settings.nugget), scaled.noise / sample.counts
        lower = cholesky(parts.total, noise + nugget)
        half = lapack.dtrtri(lower, lower=True)[0]
        weights = half.T @ (half @ scaled.z)
        # The value changes by half the sum of this matrix times any change in the covariance.
        pull = half.T @ half - weights[:, None] * weights
        scale_terms, by_replicates = self._scale_terms(settings, scaled)
        by_noise = pull.diagonal() * noise / 2 + by_replicates

        nudged_settings = settings._replace(bend=settings.bend + _NUDGE)
        nudged = Scaled.of(sample, nudged_settings)
        by_bend = weights @ (nudged.z - scaled.z) + self._scale_terms(nudged_settings, nudged)[0]
        by_bend += pull.diagonal() @ ((nudged.noise - scaled.noise) / sample.counts) / 2
        variances, roughness, relevance, warps = self._slopes(kernel, features, parts, pull)
        gradient = Settings(
            variances,
            roughness,
            (by_bend - scale_terms) / _NUDGE,
            by_noise.sum(),
            by_noise @ scaled.levels,
            pull.trace() * nugget / 2,
            relevance,
            warps,
            by_noise @ sample.x,
        ).vector

        off = (vector - self.centre) / self.width
        value = scaled.z @ weights / 2 + np.log(lower.diagonal()).sum() + scale_terms
        # Factors often bend alike, so most of what their warps share is charged only once.
        n = len(warps)
        shared = settings.warps.sum() / (n + 1)
        off[-2 * n : -n] -= shared / _WARP_WIDTH
        off = np.append(off, shared / _WARP_WIDTH)
        value += (_TAILS + 1) / 2 * np.log1p(off**2 / _TAILS).sum()
        tug = (_TAILS + 1) * off / (_TAILS + off**2)
        tug[-2 * n - 1 : -n - 1] += (tug[-1] - tug[-2 * n - 1 : -n - 1].sum()) / (n + 1)
        return value, gradient + tug[:-1] / self.width

    def _scale_terms(self, settings: Settings, scaled: Scaled) -> tuple[float, Array | float]:
        """The bend's Jacobian and the pure error, and their slope against each log noise."""
        u = bent(self._distinct, settings.bend)
        value = -np.log((u[self._above] - u[self._below]) / scaled.size).sum()
        if not self._replicated:
            return value, 0.0
        stretch = np.exp(log_slope(scaled.levels + scaled.centre, settings.bend)) / scaled.size
        unbent_noise = scaled.noise / stretch**2
        surprise = self.sample.squares / unbent_noise
        value += (self._spare @ np.log(unbent_noise) + surprise.sum()) / 2
        return value, (self._spare - surprise) / 2

    def _slopes(
        self, kernel: Kernel, features: Features, parts: Parts, pull: Array
    ) -> tuple[Array, float, Array, Array]:
        """The gradient against the variances, the roughness, the relevances and the warps."""
        weighted, x = features.weighted, self.sample.x
        by_effect = (pull @ features.effects).reshape(*x.shape, -1)
        shares = (by_effect * features.effects.reshape(by_effect.shape)).sum(axis=0)
        variances = np.bincount(EFFECT_KINDS, shares.sum(axis=0), minlength=6) / 2
        variances[INTERACTION] = np.vdot(pull, parts.pairs) / 2
        variances[GAUSSIAN] = np.vdot(pull, parts.gaussian) / 2
        variances[MATERN] = np.vdot(pull, parts.matern) / 2

        by_distance = pull * (parts.gaussian + 5 / 3 * parts.matern_slope)
        by_residual = by_distance @ weighted - by_distance.sum(axis=1)[:, None] * weighted
        by_residual *= kernel.sharpness
        by_pairs = (pull * parts.products) @ weighted - weighted * (pull @ features.squares)
        by_weighted = by_residual + kernel.variances[INTERACTION] * by_pairs

        by_warped = by_weighted * kernel.relevance
        by_warped += (by_effect * kernel.effect_slopes(features)).sum(axis=2)
        warp_slopes = (kernel.warped(x, _NUDGE) - features.powers[:, 1].reshape(x.shape)) / _NUDGE
        return (
            variances,
            float(np.vdot(by_residual, weighted)),
            (by_weighted * weighted).sum(axis=0) + shares.sum(axis=1),
            (by_warped * warp_slopes).sum(axis=0),
        )
