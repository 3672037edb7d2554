"""The t test of the slope of the loss, and its power (Taylor, Schmidt and Chachra, eqs. 14-18)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..formulation.factors import Array


@dataclass(frozen=True)
class Improvement:
    """An improved point: its mean z, the cost of the search so far, and the loss (eq. 13).

    ``errors`` are its replications less their mean, and ``place`` counts the points up to it.
    """

    z: float
    cost: float
    loss: float
    replications: int
    errors: Array
    place: int


@dataclass(frozen=True)
class SlopeTest:
    """L = intercept + slope × cost through ``window`` improvements, and whether it still falls."""

    window: int
    intercept: float
    slope: float
    error: float
    df: float
    critical: float

    @property
    def t(self) -> float:
        if self.error > 0:
            return self.slope / self.error
        return float(np.copysign(np.inf, self.slope)) if self.slope else 0.0

    @property
    def falling(self) -> bool:
        return self.t < self.critical


def pooled_variance(errors: Sequence[Array], shared: bool = False) -> tuple[float, int]:
    """The variance of one replication, and its degrees of freedom.

    With ``shared`` random numbers, what a stream adds to every point cannot tilt the line, so it
    is taken out.
    """
    errors = [each for each in errors if len(each) > 1]
    if not errors:
        return np.nan, 0
    df = sum(len(each) - 1 for each in errors)
    if shared and len(errors) > 1 and len({len(each) for each in errors}) == 1:
        errors, df = list(errors - np.mean(errors, axis=0)), df - (len(errors[0]) - 1)
    return float(sum(each @ each for each in errors)) / df, df


def slope_test(
    window: Sequence[Improvement], alpha: float, variance: tuple[float, int] | None
) -> SlopeTest:
    """Least squares with each point weighted by its replications.

    With no ``variance`` of a replication, the points count equally, the error comes from their
    scatter about the line, and the degrees of freedom are those of eq. 15.
    """
    cost, loss, counts = np.array([(p.cost, p.loss, p.replications) for p in window]).T
    weights = np.ones(len(window)) if variance is None else counts
    centre, level = np.average([cost, loss], axis=1, weights=weights)
    squares = weights @ (cost - centre) ** 2
    slope = weights @ ((cost - centre) * (loss - level)) / squares
    residuals = loss - level - slope * (cost - centre)
    spread, df = variance or (residuals @ residuals / (len(window) - 2), counts.sum())
    return SlopeTest(
        len(window),
        float(level - slope * centre),
        float(slope),
        float(np.sqrt(spread / squares)),
        float(df),
        _critical(df, alpha),
    )


def window_sums(costs: ArrayLike, replications: ArrayLike) -> tuple[Array, Array]:
    """Σ r(x − x̄)² and Σ(r − 1) over the last 1, 2, 3, ... points of the last axis."""
    x, r = (np.asarray(each, dtype=float)[..., ::-1] for each in (costs, replications))
    x = x - x[..., :1]
    count, total, squares = (np.cumsum(r * x**power, axis=-1) for power in range(3))
    return squares - total**2 / count, np.cumsum(r - 1, axis=-1)


@lru_cache(maxsize=4096)
def _critical(df: float, alpha: float) -> float:
    return float(special.stdtrit(df, alpha))


def chances_of_continuing(rates: Sequence[float], error: Array, df: Array, alpha: float) -> Array:
    """The power of the test for each rate at which the loss may truly fall.

    It is the usual normal approximation to the noncentral t, which is far quicker than the exact.
    """
    df = np.maximum(df, 1)
    critical = np.reshape([_critical(each, alpha) for each in df.ravel().tolist()], df.shape)
    with np.errstate(divide="ignore"):
        shift = np.divide.outer(rates, error)
    return special.ndtr((critical * (1 - 0.25 / df) + shift) / np.sqrt(1 + critical**2 / (2 * df)))
