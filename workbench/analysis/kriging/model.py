"""A kriging surface for one noisy response."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...formulation.factors import Array
from .kernel import Features, Kernel, Means, Settings, bent, unbent
from .likelihood import JITTER, NO_NOISE, Likelihood, Sample, Scaled, cholesky, priors, trial_noise

Guess = Literal["typical", "smooth", "walled"]

_GRAIN = 2.0**-34
_FARTHEST = 1e4
_WARM_ITERATIONS, _COLD_ITERATIONS = 16, 30
_SMOOTH = np.array([0.0, 0.0, -7.0, 1.0, -2.0, -7.0])


def rounded(values: Array) -> Array:
    """Values near 1 without their last digits, which depend on the units they were worked in."""
    return np.round(values / _GRAIN) * _GRAIN


def _without_sentinels(y: Array) -> Array:
    """Pull in a lone extreme, such as 1e12 for "hopeless", that would drown all other values."""
    values = np.unique(y)
    if len(values) < 5:
        return y
    lowest = values[1] - _FARTHEST * (values[-1] - values[1])
    return np.clip(y, lowest, values[-2] + _FARTHEST * (values[-2] - values[0]))


class Belief(NamedTuple):
    """What is known of the surface at some points, on its bent scale."""

    mean: Array
    variance: Array
    features: Features
    explained: Array


class Kriging:
    """A polynomial trend plus a smooth residual, on scales bent to suit the data.

    The model is ``y = g(z(x)) + noise``. The link g and a warp of each factor come from a family
    that runs from the identity to a logarithm at either end. The surface z is a Gaussian process:
    main effects to the fifth degree, two-factor interactions, and Gaussian and Matérn 5/2
    residuals. The logarithm of the noise's variance is linear in z and in x.

    Parameters
    ----------
    x, y
        Distinct coded points, and the mean response at each.
    counts, squares, repeats
        The number of trials in each mean, their pure error, and its degrees of freedom.
    settings
        The vector of `Settings`; by default the centre of their prior. See `tuned`.
    """

    def __init__(
        self,
        x: Array,
        y: Array,
        counts: Array | None = None,
        squares: Array | None = None,
        repeats: Array | None = None,
        settings: Array | None = None,
    ) -> None:
        self._given = x, y, counts, squares, repeats
        self.settings = Settings.of(priors(x.shape[1])[0] if settings is None else settings)
        y = _without_sentinels(y)
        self._low, width = y.min(), np.ptp(y)
        self.flat = bool(width <= 1e-13 * np.abs(y).max())
        self._width = (abs(self._low) or 1.0) if self.flat else width
        means = rounded((y - self._low) / self._width)
        counts = np.ones(len(y)) if counts is None else counts
        squares = 0 * y if squares is None else np.float32(squares / self._width**2).astype(float)
        self._sample = Sample(
            x, means, counts, squares, 0 * y if repeats is None else repeats, means
        )
        self.exact = self._sample.exact
        self._kernel = Kernel(self.settings)
        self._features = self._kernel.features(x)
        self._condition()

    def _condition(self) -> None:
        """Smooth once to learn each point's level, then fit with the noise that goes with it."""
        settings, counts = self.settings, self._sample.counts
        covariance = self._kernel.parts(self._features, self._features).total
        scaled = Scaled.of(self._sample, settings)
        noise = scaled.noise / counts + np.exp(settings.nugget)
        residuals = noise * lapack.dpotrs(cholesky(covariance, noise), scaled.z, lower=True)[0]
        levels = unbent((scaled.z - residuals) * scaled.size + scaled.centre, settings.bend)
        self._sample = self._sample._replace(levels=np.clip(levels, 0, 1))
        self._scaled = scaled = Scaled.of(self._sample, settings)

        noise = scaled.noise / counts + np.exp(settings.nugget)
        self._half = lapack.dtrtri(cholesky(covariance, noise), lower=True)[0]
        # Bending noisy values would shift their mean. Bending along the tangent at the fit, as a
        # generalized linear model does, leaves it where it was.
        curve = settings.bend * scaled.size + 1e-100
        bow = np.clip(curve * residuals, -1, 1)
        z = scaled.z + (np.expm1(bow) - bow) / curve
        self._weights = self._half.T @ (self._half @ z)
        spare = noise @ (self._half**2).sum(axis=0) + self._sample.repeats.sum()
        self.degrees_of_freedom = float(spare)

    def tuned(self, guess: Guess | None = None) -> Kriging:
        """The same data with likelier settings, sought from these and from any fresh guess.

        The likelihood often has several peaks: a rough surface on a bent scale, a polynomial, or
        a smooth surface in the logarithms of factors that have steep walls at their low ends.
        """
        if self.flat:
            return self
        likelihood = Likelihood(self._sample)
        start = self.settings._replace(noise=NO_NOISE) if self.exact else self.settings
        found = [likelihood.best(start.vector, _WARM_ITERATIONS)]
        if guess is not None:
            fresh = Settings.of(likelihood.centre)
            if guess == "smooth":
                fresh = fresh._replace(variances=_SMOOTH, roughness=0.0, noise=min(start.noise, -6))
            elif guess == "walled":
                fresh = start._replace(variances=_SMOOTH, roughness=0.3, warps=fresh.warps + 4)
            found.append(likelihood.best(fresh.vector, _COLD_ITERATIONS))
        return Kriging(*self._given, settings=min(found, key=lambda pair: pair[0])[1])

    def response(self, z: Array) -> Array:
        """From the bent scale to the response's own."""
        if self.flat:
            return np.full_like(z, self._low)
        u = z * self._scaled.size + self._scaled.centre
        return self._low + self._width * unbent(u, self.settings.bend)

    def latent(self, y: Array) -> Array:
        """From the response's own scale to the bent one."""
        u = bent(rounded((y - self._low) / self._width), self.settings.bend)
        return (u - self._scaled.centre) / self._scaled.size

    def belief(self, x: Array) -> Belief:
        features = self._kernel.features(x)
        cross = self._kernel.parts(features, self._features).total
        explained = cross @ self._half.T
        prior = self._kernel.variance(features)
        variance = np.maximum(prior - (explained**2).sum(axis=1), 0) + JITTER * prior
        return Belief(cross @ self._weights, variance, features, explained)

    def covariance(self, a: Belief, b: Belief) -> Array:
        return self._kernel.parts(a.features, b.features).total - a.explained @ b.explained.T

    def noise(self, x: Array, z: Array) -> Array:
        """The variance, on the bent scale, of a trial at x where the surface is z."""
        centre = self._scaled.centre
        levels = np.clip(z * self._scaled.size, -centre, 1 - centre)
        return trial_noise(self.settings, x, levels) + np.exp(self.settings.nugget) + 100 * JITTER

    def rounding(self, belief: Belief) -> Array:
        """The part of each variance that rounding may account for."""
        return JITTER * self._kernel.variance(belief.features)


class Predictor:
    """The means of several surfaces through the same points, with a column for each."""

    def __init__(self, models: Sequence[Kriging]) -> None:
        self.means = Means([(m._kernel, m._features, m._weights) for m in models])
        self._size, self._centre, self._bend, self._low, self._width = np.transpose(
            [
                (m._scaled.size, m._scaled.centre, m.settings.bend, m._low, m._width * (not m.flat))
                for m in models
            ]
        )

    def responses(self, z: Array) -> Array:
        """From the bent scales to the responses' own, along the last axis."""
        return self._low + self._width * unbent(z * self._size + self._centre, self._bend)

    def __call__(self, x: Array) -> Array:
        return self.responses(self.means(x))
