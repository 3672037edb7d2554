"""A polynomial on the scale of a link, fitted by statsmodels' maximum likelihood."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.terms import Term
from ..display import ALPHA
from ..regression.polynomial import PolynomialFit
from ..sums import FTest, Labels, Source, above_floor, f_test
from .families import Outcomes

KNOWN = 10**9
"""The degrees of freedom of a dispersion that is not estimated: t is then normal, and F is χ²."""

_LEAST_DEVIANCE = 1e-8


class GeneralizedFit(PolynomialFit):
    """Sums of squares are deviances here, and ``residuals`` are deviance residuals.

    Parameters
    ----------
    estimated
        Whether to estimate the dispersion. By default it is, if Pearson's χ² shows it is over 1.

    Attributes
    ----------
    means
        The fitted values, in the response's own units.
    pearson : Source
        Pearson's χ².
    separated
        The likelihood has no maximum, so the estimates are Firth's.
    """

    def __init__(
        self,
        points: Array,
        outcomes: Outcomes,
        terms: Sequence[Term],
        *,
        blocks: ArrayLike | None = None,
        effects: Effects | None = None,
        estimated: bool | None = None,
    ) -> None:
        # Least squares on the link's scale judges the rank, and gives well-conditioned columns.
        super().__init__(points, outcomes.linked, terms, blocks=blocks, effects=effects)
        self.outcomes, self._asked, self._kind = outcomes, estimated, outcomes.distribution
        self.floor, self.separated = np.array(_LEAST_DEVIANCE), False
        if self.deficient:
            return
        y, sizes, kind = outcomes.values, outcomes.sizes, self._kind
        self._matrix = self.rows(self.points, self.blocks)
        plain, df = self._matrix @ self.root, self.residual.df
        best = self._maximum(plain, y, sizes)
        self.residual = Source(df, self._deviance(outcomes.link.undo(plain @ best)))
        self.separated = _is_separated(plain, outcomes.extremes)
        best = self._firth(plain) if self.separated else best
        self.means, self.weights = outcomes.link.undo(plain @ best), self.root @ best
        self._strengths = np.sqrt(sizes * kind.weights(self.means))[:, None]
        self.root = self.root @ np.linalg.inv(np.linalg.qr(self._strengths * plain, mode="r"))
        self.residuals = kind.resid_dev(y, self.means, sizes)
        self.pearson = Source(df, (sizes * (y - self.means) ** 2 / kind.variance(self.means)).sum())
        self.estimated = outcomes.family == "gamma" or (
            self.overdispersion_p < ALPHA if estimated is None else estimated
        )

    def refit(self, terms: Sequence[Term]) -> GeneralizedFit:
        given = {"blocks": self.blocks, "effects": self.effects, "estimated": self._asked}
        return GeneralizedFit(self.points, self.outcomes, terms, **given)  # type: ignore[arg-type]

    def _maximum(self, columns: Array, y: Array, sizes: Array) -> Array:
        from statsmodels.genmod.generalized_linear_model import GLM

        start = np.linalg.lstsq(columns, self.values)[0]
        with warnings.catch_warnings(action="ignore"):  # Separation is looked for, and reported.
            model = GLM(y, columns, self._kind, var_weights=sizes, hasconst=False)
            found = model.fit(start, maxiter=200, tol=1e-10, scale=1.0)
            if not found.converged and self.outcomes.family == "gamma":
                found = model.fit(start, method="bfgs", maxiter=2000, gtol=1e-9, scale=1.0)
        return np.asarray(found.params)

    def _firth(self, columns: Array) -> Array:
        """Each trial gains half a count for each unit of leverage, until that settles."""
        y, sizes = self.outcomes.values, self.outcomes.sizes
        leverage = np.full(len(y), columns.shape[1] / len(y))
        for _ in range(60):
            more = sizes + leverage * (self.outcomes.family == "binomial")
            best = self._maximum(columns, (y * sizes + leverage / 2) / more, more)
            strengths = np.sqrt(sizes * self._kind.weights(self.outcomes.link.undo(columns @ best)))
            last, leverage = leverage, (np.linalg.qr(strengths[:, None] * columns)[0] ** 2).sum(1)
            if np.abs(leverage - last).max() < 1e-7:
                break
        return best

    def _deviance(self, means: Array) -> Array:
        outcomes = self.outcomes
        with np.errstate(all="ignore"):
            deviance = self._kind.deviance(outcomes.values, means.clip(1e-300), outcomes.sizes)
        return above_floor(deviance, self.floor)

    def without(self, contrasts: Array) -> Array:
        """The deviance of the fit in which these combinations of the leading weights are zero."""
        padded = np.pad(contrasts, ((0, 0), (0, len(self.weights) - contrasts.shape[1])))
        columns = np.linalg.qr(self._matrix @ linalg.null_space(padded))[0]
        best = self._maximum(columns, self.outcomes.values, self.outcomes.sizes)
        return self._deviance(self.outcomes.link.undo(columns @ best))

    def gain_of(self, contrasts: Array) -> Source:
        """By the likelihood ratio, which stays sound where an estimate is extreme."""
        gain = self.without(contrasts) - self.residual.ss
        return Source(len(contrasts), above_floor(gain, self.floor))

    def _within(self, groups: Labels) -> Source:
        y, sizes = self.outcomes.values, self.outcomes.sizes
        means = np.bincount(groups, y * sizes) / np.bincount(groups, sizes)
        return Source(len(y) - len(means), self._deviance(means[groups]))

    @cached_property
    def total(self) -> Source:
        return self._within(np.zeros(len(self.points), dtype=np.intp))

    @property
    def overdispersion_p(self) -> float:
        """Pearson's test. Outcomes that are all 0 or 1 can say nothing of it."""
        single = self.outcomes.family == "binomial" and (self.outcomes.sizes == 1).all()
        if single or not self.pearson.df:
            return np.nan
        return float(special.chdtrc(*self.pearson))

    @property
    def noise(self) -> Source:
        if not self.estimated:
            return Source(KNOWN, np.array(float(KNOWN)))
        return Source(self.pearson.df, above_floor(self.pearson.ss, self.floor**2))

    @property
    def lack_of_fit_test(self) -> FTest:
        unknown = self.estimated or not self.pure_error.df
        return f_test(self.lack_of_fit, self.pure_error if unknown else self.noise)

    @property
    def whitened(self) -> Array:
        return self._strengths * self._matrix @ self.root


def _is_separated(columns: Array, extremes: Array) -> bool:
    """Whether the fit can run off towards the extreme values, and leave all others as they are."""
    free = linalg.null_space(np.linalg.qr(columns[extremes == 0], mode="r"), 1e-9)
    if not (extremes.any() and free.shape[1]):
        return False
    rows = np.unique((extremes[:, None] * columns @ free)[extremes != 0].round(12), axis=0)
    best = optimize.linprog(-rows.sum(axis=0), -rows, np.zeros(len(rows)), bounds=(-1, 1))
    return bool(best.success and -best.fun > 1e-5)
