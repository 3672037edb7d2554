"""Least-squares polynomials on plain arrays: the quick fit that search methods call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.terms import Term, model_terms
from ..sums import (
    ROUNDING,
    FTest,
    Labels,
    Source,
    above_floor,
    f_test,
    remainder,
    replicate_groups,
    rounding_floor,
    within_groups,
)
from .basis import Basis
from .effects_basis import EffectsBasis
from .solvers import Solution, solve_by_ols, solve_by_svd


class PolynomialFit:
    """A polynomial fitted to one response or to several at once.

    Everything is in the coordinates of the points given. Inside, the fit is centred and scaled
    on them, so a tiny cluster far from the origin loses no accuracy.

    Parameters
    ----------
    points : array of shape (N, n)
    values : array of shape (N,) or (N, m)
        With one dimension, the results have no axis of responses either. A row with any value
        that is not finite is left out.
    terms : str or sequence of terms
        A name in ``terms.MODELS``, or the terms themselves. The intercept is always first.
    blocks : array of shape (N,), optional
        A label for each row. Each block has its own level; predictions average over them.
    solver : callable, optional
        What solves the least-squares problem.
    effects : Effects, optional
        For factors among which are choices or a mixture. A term may then have several columns.

    Attributes
    ----------
    used : array of bool
        Which of the rows given were fitted; ``points`` and ``values`` hold those.
    deficient : bool
        The points cannot estimate every term (see ``aliased``). The fit is then the flattest of
        the many that fit equally well, and means something only among the points.
    residual : Source
        The residual degrees of freedom and sums of squares.
    """

    def __init__(
        self,
        points: ArrayLike,
        values: ArrayLike,
        terms: str | Sequence[Term] = "quadratic",
        *,
        blocks: ArrayLike | None = None,
        solver: Callable[[Array, Array, float], Solution] = solve_by_svd,
        effects: Effects | None = None,
    ) -> None:
        x, y = np.asarray(points, dtype=float), np.asarray(values, dtype=float)
        self.used = _complete_rows(x, y)
        self.points, self.values = x[self.used], y[self.used]
        if isinstance(terms, str):
            terms = model_terms(x.shape[1], terms)
        self.terms = tuple(dict.fromkeys([(), *(tuple(sorted(term)) for term in terms)]))
        self.effects, self.components = effects, effects.components if effects else []
        if effects:
            self.terms = effects.ordered(self.terms)
        self.degree = max(map(len, self.terms))
        self.basis = (
            EffectsBasis(effects, self.terms) if effects else Basis.around(self.points, self.terms)
        )
        self.blocks: Labels = np.zeros(len(self.points), dtype=np.intp)
        if blocks is not None:
            self.blocks = np.unique(np.asarray(blocks)[self.used], return_inverse=True)[1]
        self.block_count = int(self.blocks.max()) + 1
        self.floor = rounding_floor(self.values)

        # Without its mean, a constant response is exactly zero, and so are its slopes.
        mean = self.values.mean(axis=0)
        varies = np.ptp(self.values, axis=0) > ROUNDING * np.abs(mean)
        self._centred = (self.values - mean) * varies
        matrix = self.rows(self.points, self.blocks)
        left = self.values if self.components else self._centred  # A mixture has no intercept.
        self.weights, self.root, self.null = solver(matrix, left, self.basis.resolution)
        self.residuals: Array = left - matrix @ self.weights
        self.weights[0] += 0 if self.components else mean
        self.deficient = len(self.null) > 0
        df = len(matrix) - self.root.shape[1]
        self.residual = Source(df, above_floor((self.residuals**2).sum(axis=0), self.floor))

    def refit(self, terms: Sequence[Term]) -> PolynomialFit:
        """The same kind of fit to the same trials, with other terms."""
        given = self.points, self.values, terms
        return PolynomialFit(*given, blocks=self.blocks, solver=solve_by_ols, effects=self.effects)

    def rows(self, points: ArrayLike, blocks: Labels | None = None) -> Array:
        """The model matrix that ``weights`` multiplies: local terms, then blocks but the first."""
        matrix = self.basis.matrix(points)
        if self.block_count == 1:
            return matrix
        if blocks is None:
            shifts = np.full((len(matrix), self.block_count - 1), 1 / self.block_count)
        else:
            shifts = blocks[:, None] == np.arange(1, self.block_count)
        return np.hstack([matrix, shifts])

    def predict(self, points: ArrayLike) -> Array:
        """The fitted values: (k, m) for points of shape (k, n), and (m,) for one of shape (n,)."""
        values = self.rows(points) @ self.weights
        return values[0] if np.ndim(points) == 1 else values

    def standard_error(self, points: ArrayLike) -> Array:
        """The standard errors of ``predict``."""
        errors = self.errors_of(self.rows(points))
        return errors[0] if np.ndim(points) == 1 else errors

    def gradient(self, point: ArrayLike) -> Array:
        """The slopes at one point, of shape (m, n)."""
        return (self.basis.derivatives(point, 1) @ self.weights[: len(self.terms)]).T

    def hessian(self, point: ArrayLike | None = None) -> Array:
        """The second derivatives, of shape (m, n, n). Up to second order no point is needed."""
        at = self.basis.centre if point is None else point
        return (self.basis.derivatives(at, 2) @ self.weights[: len(self.terms)]).T

    def errors_of(self, contrasts: Array) -> Array:
        """The standard errors of combinations of the leading ``weights``, one for each row."""
        spread = np.linalg.norm(contrasts @ self.root[: contrasts.shape[1]], axis=1)
        return np.multiply.outer(spread, self.sigma)

    def freedom(self, contrasts: Array, trial: bool = False) -> Array:
        """The degrees of freedom of each of those errors, or of one more trial's."""
        return np.full(len(contrasts), float(self.noise.df))

    @property
    def tested(self) -> list[Term]:
        """The terms that could be dropped: all but the intercept, or the components' own."""
        return list(self.terms[1 + len(self.components) :])

    @property
    def term_contrasts(self) -> list[Array]:
        """For each `tested` term, the combinations of the weights that are zero without it."""
        rows = self.basis.expansion()[1]
        return [rows[group] for group in self.basis.groups[1 + len(self.components) :]]

    @property
    def model_contrasts(self) -> Array:
        """Those that are zero if no factor matters. A mixture's own terms are then all equal."""
        rows = np.eye(self.basis.width)[1:]
        rows[: max(len(self.components) - 1, 0), 0] = -1
        return rows

    def gain_of(self, contrasts: Array) -> Source:
        """What the residual of one response would gain if these combinations were zero."""
        width = contrasts.shape[1]
        triangle = np.linalg.qr((contrasts @ self.root[:width]).T, mode="r")
        own = np.linalg.solve(np.transpose(triangle), contrasts @ self.weights[:width])
        return Source(len(contrasts), above_floor(own @ own, self.floor))

    @cached_property
    def coefficients(self) -> Array:
        """The coefficient of each of ``terms``, of shape (p, m), averaged over blocks."""
        return self._expansion @ self.weights

    @property
    def coefficient_errors(self) -> Array:
        """The standard errors of ``coefficients``."""
        return self.errors_of(self._expansion)

    @cached_property
    def _expansion(self) -> Array:
        return self.averaged_over_blocks(self.basis.expansion()[1])

    def averaged_over_blocks(self, expansion: Array) -> Array:
        """A `Basis.expansion` with columns for the blocks, whose mean goes into the intercept."""
        shifts = np.zeros((len(expansion), self.block_count - 1))
        shifts[0] = 1 / self.block_count
        return np.hstack([expansion, shifts])

    @property
    def aliased(self) -> tuple[Term, ...]:
        """The terms that the points cannot tell apart."""
        tangled = np.linalg.norm(self.null, axis=0) > 1e-6
        return tuple(term for i, term in enumerate(self.terms) if tangled[i])

    @property
    def saturated(self) -> bool:
        """No degrees of freedom are left, so every standard error and test is NaN."""
        return self.noise.df == 0

    @property
    def exact(self) -> NDArray[np.bool_]:
        """For each response: there are points to spare, and the fit passes through them all."""
        return (self.residual.ss == 0) & (self.residual.df > 0)

    @property
    def flat(self) -> NDArray[np.bool_]:
        """For each response: it does not vary, so its slopes are zero and it has no test."""
        return self.total.ss == 0

    @property
    def noise(self) -> Source:
        """What the terms are tested against."""
        return self.residual

    @property
    def error_df(self) -> float:
        """The degrees of freedom that any prediction has, at the least."""
        return self.noise.df

    @property
    def sigma(self) -> Array:
        """The residual standard deviation. The weights' covariance is ``σ² root root'``."""
        return np.sqrt(self.noise.ms)

    @property
    def trial_sigma(self) -> Array:
        """The standard deviation of one more trial about its mean."""
        return self.sigma

    def _within(self, groups: Labels) -> Source:
        return within_groups(self._centred, groups, self.floor)

    @cached_property
    def total(self) -> Source:
        """The variation about the mean."""
        ss = (self._centred**2).sum(axis=0)
        return Source(len(self.points) - 1, above_floor(ss, self.floor))

    @cached_property
    def within_blocks(self) -> Source:
        """The variation that the blocks leave to be explained."""
        if self.block_count == 1:
            return self.total
        return self._within(self.blocks)

    @property
    def regression(self) -> Source:
        """What the terms explain, after the blocks."""
        return remainder(self.within_blocks, self.residual, self.floor)

    @cached_property
    def pure_error(self) -> Source:
        """The variation among trials at the same point in the same block."""
        settings = np.round(self.basis.local(self.points), 9)
        return self._within(replicate_groups(np.column_stack([settings, self.blocks])))

    @property
    def lack_of_fit(self) -> Source:
        """The part of the residual that is not pure error."""
        return remainder(self.residual, self.pure_error, self.floor)

    @property
    def regression_test(self) -> FTest:
        """The F test of all the terms together."""
        return f_test(self.regression, self.noise)

    @property
    def lack_of_fit_test(self) -> FTest:
        """The F test of lack of fit against pure error, which needs replicates."""
        return f_test(self.lack_of_fit, self.pure_error)

    @property
    def r2(self) -> Array:
        """The share of the variation that terms and blocks explain; NaN if there is none."""
        return 1 - self.residual.ss / np.where(self.flat, np.nan, self.total.ss)

    @property
    def whitened(self) -> Array:
        """Orthonormal columns, which take independent noise of unit variance to ``root``'s."""
        return self.rows(self.points, self.blocks) @ self.root

    @property
    def leverage(self) -> Array:
        """The diagonal of the hat matrix, found without forming that matrix."""
        return (self.whitened**2).sum(axis=1)


def _complete_rows(points: Array, values: Array) -> NDArray[np.bool_]:
    if points.ndim != 2 or values.ndim not in (1, 2) or len(points) != len(values):
        raise ValueError(
            f"Give a row of points for each row of values, not shapes {points.shape} and "
            f"{values.shape}."
        )
    complete = np.all(np.isfinite(np.column_stack([points, values])), axis=1)
    if not complete.any():
        raise ValueError("There is nothing to fit: no trial has all its values.")
    return complete
