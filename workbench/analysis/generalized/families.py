"""The kinds of response that are not normal: what each may be, its link and its scatter."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...formulation.factors import Array
from ..regression.transforms import Transform

FAMILIES = ("normal", "poisson", "binomial", "gamma")


@dataclass(frozen=True)
class Logit(Transform):
    """The logarithm of the odds."""

    power: float = 0.0

    def label(self, name: str) -> str:
        return f"logit({name})"

    def of_limits(self, limits: Array) -> Array:
        return special.logit(np.clip(limits, 0, 1))

    def undo(self, values: Array) -> Array:
        return special.expit(values)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A response's values, which for the binomial family are shares of their ``sizes``."""

    family: str
    values: Array
    sizes: Array

    @classmethod
    def checked(
        cls, family: str, counts: Array, sizes: Array | None, name: str, rows: Sequence[Hashable]
    ) -> Outcomes:
        """``sizes`` are what the counts are out of, if that was said."""

        def refuse(bad: ArrayLike, values: Array, why: str) -> None:
            for row in np.flatnonzero(bad)[:1]:
                raise ValueError(f"In row {rows[row]}, {why.replace('{}', f'{values[row]:g}', 1)}")

        if family == "gamma":
            refuse(counts <= 0, counts, f"{{}} is no value for {name!r}: gamma values are above 0.")
            return cls(family, counts, np.ones(len(counts)))
        if family == "binomial" and sizes is None:
            why = f"{{}} is neither 0 nor 1. Name the column that {name!r} is out of, with out_of=."
            refuse((counts != 0) & (counts != 1), counts, why)
        why = f"{{}} is no count: for the {family} family, {name!r} must be 0, 1, 2 and so on."
        refuse((counts < 0) | (counts % 1 != 0), counts, why)
        sizes = np.ones(len(counts)) if sizes is None else sizes
        refuse((sizes < 1) | (sizes % 1 != 0), sizes, "a count cannot be out of {}.")
        if family == "binomial":
            refuse(counts > sizes, counts, f"{{}} is more than {name!r} is out of.")
        if not counts.any() or (family == "binomial" and (counts == sizes).all()):
            where = "as high as it can be" if counts.any() else "0"
            raise ValueError(f"{name!r} is {where} in every trial, so there is nothing to fit.")
        return cls(family, counts / sizes, sizes)

    @property
    def link(self) -> Transform:
        return Logit() if self.family == "binomial" else Transform(0.0)

    @property
    def linked(self) -> Array:
        """The values on the scale of the link, moved by half a count so that all are finite."""
        if self.family == "binomial":
            return special.logit((self.values * self.sizes + 0.5) / (self.sizes + 1))
        return np.log(self.values + 0.5 * (self.family == "poisson"))

    @property
    def distribution(self) -> Any:
        """statsmodels' family."""
        from statsmodels.genmod import families

        if self.family == "gamma":
            return families.Gamma(families.links.Log())
        return families.Binomial() if self.family == "binomial" else families.Poisson()

    @property
    def extremes(self) -> Array:
        """-1 for a value that could be no lower, +1 for one that could be no higher, or else 0."""
        return 1.0 * (self.values == 1) * (self.family == "binomial") - (self.values == 0)

    def trial_limits(
        self, mean: Array, error: Array, dispersion: float, sizes: Array, level: float
    ) -> Array:
        """Where one more trial should fall, given the standard error of the mean's link.

        They are quantiles of a gamma or beta distribution with the right mean and variance, taken
        outward to whole counts.
        """
        tails, kind = np.array([[1 - level], [1 + level]]) / 2, self.distribution
        with np.errstate(all="ignore"):
            doubt = (error / kind.link.deriv(mean)) ** 2
            variance = dispersion * kind.variance(mean) / sizes + doubt
            if self.family == "binomial":
                strength = np.maximum(mean * (1 - mean) / variance - 1, 1e-6)
                ends = special.betaincinv(mean * strength, (1 - mean) * strength, tails)
            else:
                ends = special.gammaincinv(mean**2 / variance, tails) * variance / mean
        if self.family == "gamma":
            return np.asarray(ends)
        counts = np.round(ends * sizes, 6)
        return np.array([np.floor(counts[0]), np.ceil(counts[1])]) / sizes
