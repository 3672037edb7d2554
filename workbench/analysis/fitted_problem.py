"""A problem as its fitted surfaces see it: predictions, their optimum, and where they end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..formulation.box import Box
from ..formulation.constraints import Constraint
from ..formulation.criteria import Criteria
from ..formulation.factors import Array
from ..formulation.objectives import Minimize
from ..formulation.region import Region
from .optimum.optimizer import optimize_predictor
from .regression.polynomial import PolynomialFit

DOUBTFUL, SAFE = 0.9, 0.95
"""An answer less likely to be feasible than the first comes with one as likely as the second."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """An answer read off a fit, which a method gives to `Search.recommend`.

    Parameters
    ----------
    x : ndarray
        The point, in coded units.
    y : ndarray
        The predicted mean of each response there.
    standard_errors : ndarray, optional
        Of each response; NaN for one that has none.
    intervals : (ndarray, ndarray), optional
        The lower and the upper end of each response's confidence interval.
    level : float, default 0.9
        The confidence of those intervals.
    chance_feasible : float, optional
        The chance that the true responses meet every limit.
    source : callable, optional
        Gives the fit that it was read off, from which the study finds a safer setting if need be.

    Examples
    --------
    >>> wb.methods.Prediction(np.array([0.2, -1.0]), np.array([61.5])).level
    0.9
    """

    x: Array
    y: Array
    standard_errors: Array | None = None
    intervals: tuple[Array, Array] | None = None
    level: float = 0.9
    chance_feasible: float | None = None
    source: Callable[[], FittedProblem] | None = None


class Model(Protocol):
    """A surface for each response, with t errors on some scale z of its own.

    Points are coded, and the last axis of z and of y runs over the responses.
    """

    @property
    def points(self) -> Array:
        """Where the trials are."""

    @property
    def freedom(self) -> Array:
        """The degrees of freedom of each response's errors."""

    def means(self, x: Array) -> Array: ...

    def errors(self, x: Array) -> tuple[Array, Array]:
        """The means again, with their standard errors: NaN where there are none."""

    def responses(self, z: Array) -> Array: ...

    def scaled(self, y: Array) -> Array:
        """The inverse of `responses`."""


@dataclass(frozen=True, eq=False)
class Polynomials:
    """The `Model` of a search method: one least-squares fit to all the responses at once."""

    fit: PolynomialFit
    shift: Array | float = 0.0

    @property
    def points(self) -> Array:
        return self.fit.points

    @property
    def freedom(self) -> Array:
        return np.full(self.fit.values.shape[1], self.fit.residual.df)

    def means(self, x: Array) -> Array:
        return self.fit.predict(x) + self.shift

    def errors(self, x: Array) -> tuple[Array, Array]:
        return self.means(x), self.fit.standard_error(x) * (np.nan if self.fit.deficient else 1)

    def responses(self, z: Array) -> Array:
        return z

    def scaled(self, y: Array) -> Array:
        return y


class ExtraLimit(NamedTuple):
    """A condition on coded points, beside the problem's own: ``value(x) <= most``."""

    value: Callable[[Array], Array]
    most: float
    scale: float


@dataclass(frozen=True, eq=False)
class FittedProblem:
    """The region, the objective and limits, and a surface for each response.

    Methods, panels, next runs and reports all take their answers from here. Points are coded.
    """

    region: Region
    criteria: Criteria
    model: Model

    def predict(self, x: Array) -> Array:
        """A row of responses for each point."""
        return self.model.responses(self.model.means(x))

    def prediction(self, x: Array, level: float = 0.9) -> Prediction:
        """The responses at one point, with errors and intervals where they can be had."""
        (z,), (error,) = self.model.errors(x[None])
        responses = self.model.responses
        if np.isnan(error).all():
            return Prediction(x, responses(z))
        half = special.stdtrit(self.model.freedom, (1 + level) / 2) * error
        errors = (responses(z + error) - responses(z - error)) / 2
        intervals = responses(z - half), responses(z + half)
        return Prediction(x, responses(z), errors, intervals, level)

    def chance_feasible(self, x: Array) -> float:
        """The chance that the true responses at x meet every limit, taking them as independent."""
        criteria, model = self.criteria, self.model
        (z,), (error,) = model.errors(x[None])
        ends = np.outer([-np.inf, np.inf], np.ones(len(z)))
        for end, side, tighten in ((ends[0], -1, np.maximum), (ends[1], 1, np.minimum)):
            own = criteria.equality | (criteria.sign == side)
            tighten.at(end, criteria.column[own], (criteria.limit + side * criteria.tolerance)[own])
        with np.errstate(divide="ignore", invalid="ignore"):
            below, above = special.stdtr(model.freedom, (model.scaled(ends) - z) / error)
        y, certain = model.responses(z), model.responses(z + error) == model.responses(z - error)
        chances = np.where(certain, (ends[0] <= y) & (y <= ends[1]), np.maximum(above - below, 0))
        return float(chances[np.unique(criteria.column)].prod())

    @cached_property
    def span(self) -> Box:
        """The part of the region that the trials span. Beyond it, the surfaces are a guess."""
        tried = Box.spanning(self.region.unlimited.snap(self.model.points))
        # Where the bounds leave none of the range tried, there is only extrapolation.
        some = tried.low < tried.high
        return Box(np.where(some, tried.low, -1.0), np.where(some, tried.high, 1.0))

    def subject_to(self, limits: Sequence[Constraint]) -> FittedProblem:
        """The same surfaces and objective under other limits."""
        criteria = Criteria(self.criteria.objective, limits, self.criteria.responses)
        return FittedProblem(self.region, criteria.scaled(self.criteria.scale), self.model)

    def optimum(
        self,
        box: Box,
        *,
        risk: float | None = None,
        extra: ExtraLimit | None = None,
        starts: ArrayLike = (),
        searches: int = 4,
        tolerance: float = 1e-12,
    ) -> Array:
        """The allowed point of a box at which the surfaces are best, or least infeasible.

        With ``risk``, each inequality must be met by so much that its true response breaks it
        with at most that chance. The last three arguments are `optimize_predictor`'s.
        """
        plain = risk is None and extra is None
        predict, criteria = (self.predict, self.criteria) if plain else self._apart(risk, extra)
        return optimize_predictor(
            predict,
            criteria,
            box.low,
            box.high,
            factors=self.region,
            starts=starts,
            searches=searches,
            tolerance=tolerance,
        ).x

    def with_confidence(
        self, confidence: float, x: Array, climb: Callable[[FittedProblem, Array, float], Array]
    ) -> Array:
        """Where ``climb(fitted, x, risk)`` leads once the limits together hold with that chance.

        Each limit first gets all of the risk, and then less. If none will do, this is the last try.
        """
        limits = [side for limit in self.criteria.constraints for side in limit.sides()[::-1]]
        chance, risk = self.inequalities.chance_feasible, 1 - confidence
        for _ in range(5):
            risk *= 0.98
            x = climb(self.subject_to(limits), x, risk)
            missed = 1 - chance(x)
            if not 1 - confidence < missed <= 1.01 * risk * sum(c.op != "==" for c in limits):
                break
            risk *= (1 - confidence) / missed
        return x

    @property
    def inequalities(self) -> FittedProblem:
        """Without the equalities that have no tolerance, which no margin can make safer."""
        sides = (side for limit in self.criteria.constraints for side in limit.sides())
        return self.subject_to([side for side in sides if side.op != "=="])

    def nearest_safe(self, x: Array, box: Box, confidence: float = SAFE) -> Array | None:
        """The point of a box nearest to x whose inequalities hold with that chance, if any does."""

        def climb(fitted: FittedProblem, start: Array, risk: float) -> Array:
            distance = ExtraLimit(lambda at: ((at - x) ** 2).sum(axis=1), 0.0, 1.0)
            predict, apart = fitted._apart(risk, distance)
            nearest = Minimize(apart.responses[-1])
            criteria = Criteria(nearest, apart.constraints[:-1], apart.responses).scaled(
                apart.scale
            )
            return optimize_predictor(
                predict, criteria, box.low, box.high, factors=self.region, starts=start, searches=1
            ).x

        safe = self.with_confidence(confidence, x, climb)
        return safe if self.inequalities.chance_feasible(safe) >= confidence else None

    def _apart(
        self, risk: float | None, extra: ExtraLimit | None
    ) -> tuple[Callable[[Array], Array], Criteria]:
        """Each limit on a column of its own, where its response can be moved by its error."""
        criteria, model, columns = self.criteria, self.model, self.criteria.column
        names = [f"\0{i}" for i in range(len(columns) + bool(extra))]
        limits = [replace(c, response=k) for c, k in zip(criteria.constraints, names, strict=False)]
        limits += [Constraint(names[-1], "<=", extra.most)] if extra else []
        scale = np.r_[criteria.scale, criteria.scale[columns], [extra.scale] if extra else []]

        def predict(x: Array) -> Array:
            if risk is None:
                y = self.predict(x)
                limited = y[:, columns]
            else:
                z, error = model.errors(x)
                margin = np.nan_to_num(special.stdtrit(model.freedom, 1 - risk) * error)
                y, upper, lower = (model.responses(z + side * margin) for side in (0, 1, -1))
                cautious = np.where(criteria.sign > 0, upper[:, columns], lower[:, columns])
                limited = np.where(criteria.equality, y[:, columns], cautious)
            return np.column_stack([y, limited, *([extra.value(x)] if extra else [])])

        apart = Criteria(criteria.objective, limits, (*criteria.responses, *names))
        return predict, apart.scaled(scale)
