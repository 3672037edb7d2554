"""The arithmetic of the analysis of variance, shared by every fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..formulation.factors import Array

Labels = NDArray[np.intp]

ROUNDING = 64 * float(np.finfo(float).eps)
"""The relative error that a short calculation in floating point can leave behind."""


class Source(NamedTuple):
    """A source of variation: its degrees of freedom, and a sum of squares for each response."""

    df: int
    ss: Array

    @property
    def ms(self) -> Array:
        """The mean square, which is NaN without degrees of freedom."""
        return self.ss / self.df if self.df > 0 else self.ss * np.nan


class FTest(NamedTuple):
    """An F ratio and its p-value for each response. Both are NaN where there is no test."""

    f: Array
    p: Array


def f_test(source: Source, error: Source) -> FTest:
    """Test one mean square against another. Something against nothing gives F = ∞ and p = 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.divide(source.ms, error.ms)
    return FTest(f, special.fdtrc(source.df, error.df, f))


def t_multiplier(df: float, level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval. NaN when ``df`` is 0."""
    return float(special.stdtrit(df, (1 + level) / 2))


def rounding_floor(values: Array) -> Array:
    """The sum of squares that rounding alone could produce. It scales with the response."""
    size, spread = np.abs(values).max(axis=0), np.ptp(values, axis=0)
    return len(values) * (ROUNDING * size + 1e-11 * spread) ** 2


def above_floor(ss: ArrayLike, floor: ArrayLike) -> Array:
    """A sum of squares, or zero if it is only rounding error."""
    return np.asarray(ss, dtype=float) * np.greater(ss, floor)


def replicate_groups(settings: Array) -> Labels:
    """Number the distinct rows from zero, so that replicates share a number."""
    order = np.lexsort(settings.T)
    ordered = settings[order]
    groups = np.zeros(len(settings), dtype=np.intp)
    groups[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return groups


def group_means(values: Array, groups: Labels) -> Array:
    """The mean of each group, for groups numbered from zero with none empty."""
    sizes = np.bincount(groups)
    totals = np.zeros((len(sizes), *values.shape[1:]))
    np.add.at(totals, groups, values)
    return (totals.T / sizes).T


def within_groups(values: Array, groups: Labels, floor: ArrayLike) -> Source:
    """The variation about the means of the groups."""
    means = group_means(values, groups)
    ss = ((values - means[groups]) ** 2).sum(axis=0)
    return Source(len(values) - len(means), above_floor(ss, floor))


def remainder(whole: Source, part: Source, floor: ArrayLike) -> Source:
    """What is left of one source after taking out another."""
    df = whole.df - part.df
    return Source(df, above_floor(whole.ss - part.ss, floor) * (df > 0))
