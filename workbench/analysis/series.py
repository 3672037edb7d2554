"""The mean and variance of one run's output series, whose values may be correlated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..formulation import text
from ..formulation.checks import probability, whole_number
from ..formulation.factors import Array
from .sums import t_multiplier

_FEWEST_BATCHES, _MOST_BATCHES = 8, 1024
# Batches that have just passed the test are still somewhat correlated, so they are made longer.
_SAFETY = 4
_TEST_LEVEL, _VERDICT_LEVEL = 0.1, 0.05


@dataclass(frozen=True, repr=False)
class SeriesSummary(text.Summarised):
    """A series' mean, with an interval from the means of batches. Made by `series_summary`.

    Attributes
    ----------
    n : int
        The number of values after the warm-up.
    mean, variance, autocorrelation : float
        Of those values; the autocorrelation is at lag 1.
    standard_error : float
        Of the mean, on ``len(batch_means) - 1`` degrees of freedom.
    naive_standard_error : float
        What it would be if the values were independent.
    interval : tuple of float
        The confidence interval for the mean.
    level : float
        Its confidence level.
    batch_size : int
        The number of values in each batch.
    batch_means : ndarray
        The mean of each batch, in order.
    batches_independent : bool
        Whether the batch means pass von Neumann's test. If not, the interval is too narrow or,
        where they alternate, too wide.

    Examples
    --------
    >>> summary = wb.analysis.series_summary([3, 5, 4, 8, 6, 4, 2, 6], batches=4)
    >>> summary.mean, summary.batch_means
    (4.75, array([4., 6., 5., 4.]))
    """

    n: int
    mean: float
    variance: float
    autocorrelation: float
    standard_error: float
    naive_standard_error: float
    interval: tuple[float, float]
    level: float
    batch_size: int
    batch_means: Array
    batches_independent: bool

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        low, high = map(text.number, self.interval)
        fault = "wide" if _correlation(self.batch_means, _VERDICT_LEVEL) < 0 else "narrow"
        doubt = f"still correlated, so the interval is too {fault}: run for longer"
        return f"Series of {self.n} values", {
            "mean": f"{text.number(self.mean)} ({self.level:.0%} interval {low} to {high})",
            "variance": text.number(self.variance),
            "lag-1 autocorrelation": text.number(self.autocorrelation, 2),
            "standard error of the mean": f"{text.number(self.standard_error, 3)} "
            f"({text.number(self.naive_standard_error, 3)} if the values were independent)",
            "batches": f"{len(self.batch_means)} of {self.batch_size}, "
            + ("with no sign of correlation" if self.batches_independent else doubt),
        }


def _batch_means(values: Array, batches: int) -> Array:
    # What is left over is taken from the start, which is nearest the warm-up.
    return values[len(values) % batches :].reshape(batches, -1).mean(axis=1)


def _correlation(means: Array, level: float) -> int:
    """The sign of any correlation that von Neumann's test finds, at this level on each side."""
    k, squares = len(means), np.sum((means - means.mean()) ** 2)
    if k < 3 or not squares:
        return 0
    ratio = 1 - np.sum(np.diff(means) ** 2) / (2 * squares)
    chance = special.ndtri(1 - level) * np.sqrt((k - 2) / (k * k - 1))
    return int(np.sign(ratio)) if abs(ratio) > chance else 0


def _enough_batches(values: Array) -> int:
    batches = min(len(values), _MOST_BATCHES)
    while batches > _FEWEST_BATCHES and _correlation(_batch_means(values, batches), _TEST_LEVEL):
        batches //= 2
    return min(len(values), max(batches // _SAFETY, _FEWEST_BATCHES))


def series_summary(
    values: ArrayLike, *, batches: int | None = None, warm_up: int = 0, level: float = 0.95
) -> SeriesSummary:
    """The mean and variance of one run's output series, whose values may be correlated.

    Parameters
    ----------
    values : array of float
        In the order in which they were seen.
    batches : int, optional
        The number of batches. By default, batches are doubled in length until von Neumann's test
        finds no correlation between their means, then twice more, leaving at least eight.
    warm_up : int, default 0
        How many of the first values to drop.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    SeriesSummary

    Notes
    -----
    If ``k`` consecutive batches of ``m`` values have means with variance ``s²``, the mean of all
    ``n`` values has the standard error ``√(m s² / n)``, on ``k − 1`` degrees of freedom.

    Examples
    --------
    A moving average is far less certain than as many independent values would be.

    >>> shocks = np.random.default_rng(1).exponential(2, 5000)
    >>> waits = np.convolve(shocks, np.ones(30) / 30, "valid")
    >>> summary = wb.analysis.series_summary(waits, warm_up=100)
    >>> round(summary.standard_error, 3), round(summary.naive_standard_error, 3)
    (0.026, 0.005)
    """
    try:
        series = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError("A series is a list of numbers, in the order they were seen.") from None
    if series.ndim != 1:
        raise ValueError(f"A series is one list of numbers, not an array of shape {series.shape}.")
    if (bad := np.flatnonzero(~np.isfinite(series))).size:
        raise ValueError(f"Value {bad[0] + 1} of the series is {series[bad[0]]}: correct it.")
    series, level = series[whole_number(warm_up, "warm_up") :], probability(level, "level")
    k = _enough_batches(series) if batches is None else whole_number(batches, "batches", 2)
    if len(series) < max(k, 2):
        raise ValueError(
            f"The series has {text.count(len(series), 'value')} after its warm-up, and needs at "
            f"least {max(k, 2)}: run for longer."
        )
    n, size, means = len(series), len(series) // k, _batch_means(series, k)
    mean, variance = float(series.mean()), float(series.var(ddof=1))
    error = float(np.sqrt(size * means.var(ddof=1) / n))
    reach, centred = t_multiplier(k - 1, level) * error, series - mean
    return SeriesSummary(
        n=n,
        mean=mean,
        variance=variance,
        autocorrelation=float(centred[1:] @ centred[:-1] / (centred @ centred)) if variance else 0,
        standard_error=error,
        naive_standard_error=float(np.sqrt(variance / n)),
        interval=(mean - reach, mean + reach),
        level=level,
        batch_size=size,
        batch_means=means,
        batches_independent=not _correlation(means, _VERDICT_LEVEL),
    )
