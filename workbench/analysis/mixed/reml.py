"""A polynomial with one random level for each group of trials, fitted by REML."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.terms import Term
from ..regression.polynomial import PolynomialFit
from ..regression.solvers import solve_by_ols
from ..sums import FTest, Labels, Source, above_floor, group_means

_LOG_RATIOS = np.arange(-12.0, 19.0, 1.5)


class MixedFit(PolynomialFit):
    """The trials' covariance is ``V = σ² (I + ratio Z Z')``, where Z marks the ``groups``.

    ``residuals`` are measured from each group's own predicted level.

    Attributes
    ----------
    ratio
        The variance between groups over that within them. At zero, this is least squares.
    strata
        The degrees of freedom for error between groups, and within them.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        terms: Sequence[Term],
        groups: Labels,
        *,
        blocks: ArrayLike | None = None,
        effects: Effects | None = None,
    ) -> None:
        super().__init__(points, values, terms, blocks=blocks, effects=effects)
        self.groups, self._sizes, self.ratio = groups, np.bincount(groups), 0.0
        if self.deficient:
            return
        self._matrix = self.rows(self.points, self.blocks)
        plain, df = self._matrix @ self.root, self.residual.df
        inside = np.linalg.matrix_rank(self._split(plain, 0, 1), tol=1e-7)
        within = len(values) - len(self._sizes) - int(inside)
        self.strata = df - within, within
        if not all(self.strata):
            side = "within" if self.strata[0] else "between"
            raise ValueError(
                f"The terms use up every degree of freedom {side} the {len(self._sizes)} random "
                f"groups, so the variance {side} them is unknown and there is no sound test. Drop "
                f"some terms, or add {'runs to the groups' if self.strata[0] else 'more groups'}."
            )
        self.ratio = self._likeliest_ratio(plain) if self.residual.ss > 0 else 0.0
        # Generalized least squares on the residuals gives what the weights must gain.
        columns, left = (self._split(k, self._shrunk**0.5, 1) for k in (plain, self.residuals))
        gain, root, _ = solve_by_ols(columns, left, 1e-13)
        self.weights, self.root = self.weights + self.root @ gain, self.root @ root
        self._marginal = self.residuals - plain @ gain
        self.residuals = self._split(self._marginal, self._shrunk, 1)
        self.residual = Source(df, above_floor(self._marginal @ self.residuals, self.floor))

    def refit(self, terms: Sequence[Term]) -> MixedFit:
        given = self.points, self.values, terms, self.groups
        return MixedFit(*given, blocks=self.blocks, effects=self.effects)

    @property
    def _shrunk(self) -> Array:
        """For each group, what σ² V⁻¹ does to its mean. It leaves differences as they are."""
        return 1 / (1 + self._sizes * self.ratio)

    def _split(self, columns: Array, between: ArrayLike, within: float) -> Array:
        """Each group's mean times one number, plus the differences from it times another."""
        means = group_means(columns, self.groups)
        scaled = (means.T * np.asarray(between)).T
        return scaled[self.groups] + within * (columns - means[self.groups])

    def _likeliest_ratio(self, plain: Array) -> float:
        """The maximum of statsmodels' restricted likelihood.

        Its own search stops early near zero, and a small design may have two maxima.
        """
        from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

        model = MixedLM(self.residuals / self.sigma, plain, self.groups)
        model.reml, model.cov_pen, model.fe_pen = True, None, None

        def loss(log_ratio: float) -> float:
            ratio = np.exp([[log_ratio]])
            return -float(model.loglike(MixedLMParams.from_components(cov_re=ratio)))

        with warnings.catch_warnings(action="ignore"):
            best = int(np.nanargmin([loss(each) for each in _LOG_RATIOS]))
            near = _LOG_RATIOS[best] - 1.5, _LOG_RATIOS[best] + 1.5
            found = optimize.minimize_scalar(loss, bounds=near, options={"xatol": 1e-6}).x
        return float(np.exp(found)) if found > _LOG_RATIOS[0] else 0.0

    @property
    def variances(self) -> Array:
        """Between groups, and within them."""
        return np.array([self.ratio, 1]) * self.sigma**2

    @property
    def whitened(self) -> Array:
        return self._split(self._matrix @ self.root, self._shrunk**0.5, 1)

    @property
    def leverage(self) -> Array:
        """That of the terms and of the predicted levels together."""
        levels = ((1 - self._shrunk) / self._sizes)[self.groups]
        return levels + (self._split(self.whitened, self._shrunk**0.5, 1) ** 2).sum(axis=1)

    @property
    def r2(self) -> Array:
        """What the terms explain, without the groups' levels."""
        return 1 - self._marginal @ self._marginal / np.where(self.flat, np.nan, self.total.ss)

    @cached_property
    def _sensitivity(self) -> tuple[list[Array], Array]:
        """How the weights' covariance changes with each variance, and the variances' covariance.

        The second is the inverse of the observed information, as in R's lmerTest. With σ as the
        unit, and P the projection of REML, that is y'P Vᵢ P Vⱼ P y − tr(P Vᵢ P Vⱼ) / 2.
        """
        shrunk, q = self._shrunk, self.whitened
        parts = [(self._sizes * shrunk, 0), (shrunk, 1)]
        left = self._split(self._marginal, shrunk**0.5, 1) / self.sigma
        on_q, on_left = ([self._split(k, *part) for part in parts] for k in (q, left))
        changes, information = [q.T @ each for each in on_q], np.empty((2, 2))
        for i, j in np.ndindex(2, 2):
            trace = parts[i][0] @ parts[j][0] + parts[i][1] * parts[j][1] * (len(q) - len(shrunk))
            trace += (changes[i] * changes[j]).sum() - 2 * (on_q[i] * on_q[j]).sum()
            square = on_left[i] @ on_left[j] - (on_left[i] @ q) @ (on_left[j] @ q)
            information[i, j] = square - trace / 2
        return changes, np.asarray(np.linalg.inv(information))

    def freedom(self, contrasts: Array, trial: bool = False) -> Array:
        """Satterthwaite's: twice the squared variance, over the variance of its estimate."""
        if not self.ratio:
            return super().freedom(contrasts)
        (changes, doubt), own = self._sensitivity, contrasts @ self.root[: contrasts.shape[1]]
        slopes = np.array([((own @ each) * own).sum(axis=1) for each in changes]) + trial
        variance = (own**2).sum(axis=1) + trial * (1 + self.ratio)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(2 * variance**2 / (slopes * (doubt @ slopes)).sum(axis=0))

    @cached_property
    def error_df(self) -> float:
        """The least that the prediction at any trial has."""
        return float(self.freedom(self.rows(self.points)).min())

    @property
    def trial_sigma(self) -> Array:
        return np.sqrt(self.variances.sum())

    def joint_freedom(self, contrasts: Array) -> float:
        """For testing several at once: Fai and Cornelius's, from uncorrelated ones."""
        own = contrasts @ self.root[: contrasts.shape[1]]
        each = self.freedom(np.linalg.eigh(own @ own.T)[1].T @ contrasts)
        if np.ptp(each) < 1e-6 * each.max() or each.min() <= 2:
            return float(each.mean()) if np.ptp(each) < 1e-6 * each.max() else 2.0
        mean = (each / (each - 2)).sum()
        return float(2 * mean / (mean - len(each)))

    def test_of(self, contrasts: Array) -> FTest:
        with np.errstate(divide="ignore", invalid="ignore"):
            f = self.gain_of(contrasts).ms / self.sigma**2
        return FTest(f, special.fdtrc(len(contrasts), self.joint_freedom(contrasts), f))

    @property
    def regression_test(self) -> FTest:
        return self.test_of(self.model_contrasts) if len(self.terms) > 1 else self.lack_of_fit_test

    @property
    def lack_of_fit_test(self) -> FTest:
        return FTest(np.array(np.nan), np.array(np.nan))
