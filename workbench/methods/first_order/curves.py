"""Curvilinear regression along a line: a polynomial in the step λ for each response."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.factors import Array
from .limits import Limits
from .noise import Noise
from .projection import NEGLIGIBLE

HIGHEST_DEGREE = 3
LACK_OF_FIT = 6.0
"""The ratio of residual to pure error variance at which a curve needs another term."""


class Curves:
    """The most significant polynomial for each response (Biles, eq. 19).

    That is the degree with the largest F ratio, raised while the curve misses the trials by
    clearly more than the noise. It needs trials at two different steps.
    """

    def __init__(self, steps: Array, y: Array, noise: Noise) -> None:
        self.low, self.high = float(steps.min()), float(steps.max())
        distinct = len(np.unique(np.round(steps / (self.high - self.low), 6)))
        self._fits = [
            PolynomialFit(steps[:, None], y, [(0,) * power for power in range(1, degree + 1)])
            for degree in range(1, min(distinct - 1, HIGHEST_DEGREE) + 1)
        ]
        self.degrees = [self._degree(j, noise) for j in range(y.shape[1])]
        self.coefficients = np.zeros((max(self.degrees) + 1, y.shape[1]))
        for j, degree in enumerate(self.degrees):
            self.coefficients[: degree + 1, j] = self._fits[degree - 1].coefficients[:, j]
        self._noise = noise

    def _degree(self, j: int, noise: Noise) -> int:
        ratios = [np.nan_to_num(fit.regression_test.f[j], nan=-1.0) for fit in self._fits]
        degree = int(np.argmax(ratios)) + 1
        while noise.df and degree < len(self._fits):
            if not self._fits[degree - 1].residual.ms[j] > LACK_OF_FIT * noise.sigma[j] ** 2:
                break
            degree += 1
        return degree

    def __call__(self, steps: Array) -> Array:
        """A row of responses for each step."""
        return np.asarray(polynomial.polyval(steps, self.coefficients), dtype=float).T

    def errors(self, step: float) -> Array:
        """The standard error of each curve at one step."""
        errors = np.zeros(len(self.degrees))
        for j, degree in enumerate(self.degrees):
            fit = self._fits[degree - 1]
            sigma = self._noise.sigma[j] if self._noise.df else np.nan_to_num(fit.sigma[j])
            errors[j] = sigma * np.linalg.norm(fit.rows([[step]]) @ fit.root)
        return errors

    def crossings(self, limits: Limits) -> Array:
        """The steps, within the trials' range, at which a curve meets one of its limits."""
        size = max(-self.low, self.high)
        found = []
        for column, value in zip(limits.column, limits.value, strict=True):
            curve = self.coefficients[:, column] * size ** np.arange(len(self.coefficients))
            curve[0] -= value
            roots = polynomial.polyroots(polynomial.polytrim(curve, 1e-12 * np.abs(curve).max()))
            found += [size * root.real for root in roots if abs(root.imag) < NEGLIGIBLE]
        return np.array(sorted(step for step in found if self.low < step < self.high))

    def feasible_intervals(self, limits: Limits) -> Array:
        """A row (from, to) for each run of steps at which the curves meet every inequality."""
        counted = (limits.priority == 0) & ~limits.equality
        intervals: list[list[float]] = []
        for start, end in pairwise([self.low, *self.crossings(limits), self.high]):
            if (limits.excess(self(np.array([(start + end) / 2])))[0, counted] <= 0).all():
                if intervals and intervals[-1][1] == start:
                    start = intervals.pop()[0]
                intervals.append([start, end])
        return np.reshape(intervals, (-1, 2))
