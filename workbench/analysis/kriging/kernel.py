"""The prior of a kriging surface: bent scales, a polynomial trend and a smooth residual."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ...formulation.factors import Array

DEGREE = 5
_POWERS = np.arange(DEGREE + 1)
_LEGENDRE = np.array([np.pad(legendre.leg2poly(row), (0, DEGREE))[_POWERS] for row in np.eye(6)])
_SHAPES = (_LEGENDRE * np.sqrt(2 * _POWERS + 1)[:, None] * np.c_[[0, 1, 1, 0.8, 0.55, 0.25]])[1:].T
"""The coefficients of a factor's main effects, a column for each degree; high degrees fade."""
_SHAPE_SLOPES = _SHAPES[1:] * _POWERS[1:, None]

LINEAR, SQUARE, HIGHER, INTERACTION, GAUSSIAN, MATERN = range(6)
EFFECT_KINDS = np.array([LINEAR, SQUARE] + [HIGHER] * (DEGREE - 2))
_MEAN_VARIANCE = 4.0


def bent(t: Array, bend: ArrayLike) -> Array:
    """``ln(1 + (eᶜ − 1) t) / c``, which maps [0, 1] to itself and goes on straight outside it.

    With c = 0 this is t. With c = ln(b / a) it is the logarithm of a quantity that runs from a
    to b. A negative c stretches the upper end instead.
    """
    c = _off_zero(bend)
    inside = np.minimum(np.maximum(t, 0.0), 1.0)
    rise = np.expm1(c)
    return (np.log1p(rise * inside) + (t - inside) * rise / (1 + rise * inside)) / c


def unbent(u: Array, bend: ArrayLike) -> Array:
    """The inverse of `bent`."""
    c = _off_zero(bend)
    inside = np.minimum(np.maximum(u, 0.0), 1.0)
    grown = np.expm1(c * inside)
    return (grown + (u - inside) * c * (1 + grown)) / np.expm1(c)


def log_slope(u: Array, bend: float) -> Array:
    """The logarithm of `bent`'s slope, at the place where its value is u."""
    c = _off_zero(bend)
    return np.log(np.expm1(c) / c) - c * np.minimum(np.maximum(u, 0.0), 1.0)


def _off_zero(bend: ArrayLike) -> Array:
    return np.asarray(bend) + 1e-100


class Settings(NamedTuple):
    """What likelihood chooses. All but the bends and slopes are logarithms.

    Attributes
    ----------
    variances
        Of the linear, square, higher and interaction terms, and the Gaussian and Matérn residuals.
    roughness, relevance
        The inverse length over which the residuals vary, and each factor's multiple of it.
    warps, bend
        The bend of each factor's scale, and of the response's.
    noise, noise_by_level, noise_by_factor
        The variance of a trial, and its slopes against the response and against each factor.
    nugget
        The variance of what is too fine for the surface to follow.
    """

    variances: Array
    roughness: float
    bend: float
    noise: float
    noise_by_level: float
    nugget: float
    relevance: Array
    warps: Array
    noise_by_factor: Array

    @classmethod
    def of(cls, vector: Array) -> Settings:
        roughness, bend, noise, by_level, nugget = vector[6:11].tolist()
        relevance, warps, by_factor = vector[11:].reshape(3, -1)
        return cls(
            vector[:6], roughness, bend, noise, by_level, nugget, relevance, warps, by_factor
        )

    @property
    def vector(self) -> Array:
        return np.concatenate([self.variances, self[1:6], *self[6:]])


class Features(NamedTuple):
    """Points as the kernel sees them: warped, then weighted by relevance, and as main effects."""

    powers: Array
    weighted: Array
    squares: Array
    effects: Array


class Kernel:
    """The covariance between coded points, for given settings."""

    def __init__(self, settings: Settings) -> None:
        n = len(settings.warps)
        self.warps, self.relevance = settings.warps, np.exp(settings.relevance)
        # Dividing by the number of terms keeps each part's size the same for any n.
        terms = np.array([n, n, n, max(n * (n - 1) / 18, 1 / 9), 1, 1])
        self.variances = np.exp(settings.variances) / terms
        self.sharpness = np.exp(2 * settings.roughness) / n
        self.effect_sizes = np.sqrt(self.variances[EFFECT_KINDS])
        self.shapes = _SHAPES * self.effect_sizes

    def warped(self, x: Array, shift: float = 0.0) -> Array:
        return 2 * bent((x + 1) / 2, self.warps + shift) - 1

    def features(self, x: Array) -> Features:
        u = self.warped(x)
        powers = np.vander(u.ravel(), DEGREE + 1, increasing=True)
        effects = (powers @ self.shapes).reshape(*u.shape, -1) * self.relevance[:, None]
        weighted = u * self.relevance
        return Features(powers, weighted, weighted**2, effects.reshape(len(u), -1))

    def effect_slopes(self, a: Features) -> Array:
        """The slope of each main effect against its warped factor: (points, factors, degrees)."""
        slopes = a.powers[:, :-1] @ (_SHAPE_SLOPES * self.effect_sizes)
        return slopes.reshape(*a.weighted.shape, -1) * self.relevance[:, None]

    def parts(self, a: Features, b: Features) -> Parts:
        products = a.weighted @ b.weighted.T
        apart = a.squares.sum(axis=1)[:, None] + b.squares.sum(axis=1) - 2 * products
        apart = self.sharpness * np.abs(apart)
        root = np.sqrt(5 * apart)
        decay = self.variances[MATERN] * np.exp(-root)
        matern_slope = decay * (1 + root)
        pairs = self.variances[INTERACTION] / 2 * (products**2 - a.squares @ b.squares.T)
        gaussian = self.variances[GAUSSIAN] * np.exp(-0.5 * apart)
        matern = matern_slope + 5 / 3 * decay * apart
        total = a.effects @ b.effects.T + pairs + gaussian + matern + _MEAN_VARIANCE
        return Parts(total, pairs, gaussian, matern, matern_slope, products)

    def variance(self, a: Features) -> Array:
        """The diagonal of ``parts(a, a).total``."""
        pairs = (a.squares.sum(axis=1) ** 2 - (a.squares**2).sum(axis=1)) / 2
        constant = _MEAN_VARIANCE + self.variances[GAUSSIAN] + self.variances[MATERN]
        return (a.effects**2).sum(axis=1) + self.variances[INTERACTION] * pairs + constant


class Parts(NamedTuple):
    """A covariance matrix, and the pieces of it that the likelihood's gradient needs."""

    total: Array
    pairs: Array
    gaussian: Array
    matern: Array
    matern_slope: Array
    products: Array


class Means:
    """Weighted sums of several kernels over the same points, worked out together.

    An optimizer asks for few points at a time, so the number of array operations is the cost.
    """

    def __init__(self, sums: Sequence[tuple[Kernel, Features, Array]]) -> None:
        def stacked(part: Callable[[Kernel, Features, Array], ArrayLike]) -> Array:
            return np.array([np.atleast_2d(part(*each)) for each in sums])

        def main_effects(kernel: Kernel, at: Features, weights: Array) -> Array:
            sizes = (weights @ at.effects).reshape(len(kernel.warps), -1)
            return (sizes * kernel.relevance[:, None] @ kernel.shapes.T).reshape(-1, 1)

        def interactions(kernel: Kernel, at: Features, weights: Array) -> Array:
            return np.triu(at.weighted.T * weights @ at.weighted, 1) * kernel.variances[INTERACTION]

        self._warps = stacked(lambda kernel, at, weights: kernel.warps)
        self._relevance = stacked(lambda kernel, at, weights: kernel.relevance)
        self._sharpness = stacked(lambda kernel, at, weights: kernel.sharpness)
        self._points = stacked(lambda kernel, at, weights: -2 * at.weighted.T)
        self._lengths = stacked(lambda kernel, at, weights: at.squares.sum(axis=1))
        self._constant = stacked(lambda kernel, at, weights: _MEAN_VARIANCE * weights.sum())
        self._gaussian = stacked(lambda k, at, weights: k.variances[GAUSSIAN] * weights[:, None])
        self._matern = stacked(lambda k, at, weights: k.variances[MATERN] * weights[:, None])
        self._main_effects, self._interactions = stacked(main_effects), stacked(interactions)

    def __call__(self, x: Array) -> Array:
        """A row for each point and a column for each kernel."""
        u = 2 * bent((x + 1) / 2, self._warps) - 1
        powers = np.vander(u.ravel(), DEGREE + 1, increasing=True).reshape(*u.shape[:2], -1)
        u *= self._relevance
        apart = (u * u).sum(axis=2, keepdims=True) + self._lengths + u @ self._points
        apart = self._sharpness * np.abs(apart)
        root = np.sqrt(5 * apart)
        total = self._constant + powers @ self._main_effects + np.exp(-apart / 2) @ self._gaussian
        total += (np.exp(-root) * (1 + root + 5 / 3 * apart)) @ self._matern
        return (total[..., 0] + (u @ self._interactions * u).sum(axis=2)).T
