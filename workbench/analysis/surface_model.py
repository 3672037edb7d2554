"""Several fitted surfaces as one model of a problem's responses, with their errors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import combinations_with_replacement
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.region import Region
from .regression.polynomial import PolynomialFit
from .regression.surface import Surface

_NUDGE = 1e-2  # of a fit's residual standard deviation, in finding a slope


class SurfaceModel:
    """The `Model` of some surfaces, which may differ in factors, terms, rows and transforms.

    A fitted response has its errors on the scale of its transform. One that is a formula of
    others is worked out from their fits, and has its error by the delta method.
    """

    def __init__(
        self, fits: Mapping[str, Surface], problem: Problem, region: Region, lead: Surface
    ) -> None:
        self._region, self._problem, self._lead = region, problem, lead
        self._fits = {name: fit for name, fit in fits.items() if not _is_known(fit, problem)}
        self._names = problem.responses.names
        self.freedom = np.array([self.freedom_of([name]) for name in self._names])

    def behind(self, responses: Iterable[str]) -> list[str]:
        """The fitted responses that these are, or are formulas of."""
        derived, names = self._problem.responses.derived, []
        for name in responses:
            names += [name] if name in self._fits else [*derived[name].names]
        return [name for name in dict.fromkeys(names) if name in self._fits]

    def freedom_of(self, responses: Iterable[str]) -> float:
        """The least of their fits' degrees of freedom. A formula of factors alone is certain."""
        fits = (self._fits[name].polynomial for name in self.behind(responses))
        return min((fit.error_df for fit in fits), default=np.inf)

    @property
    def points(self) -> Array:
        return self._region.to_coded(self.in_region(self._lead, self._lead.points))

    def in_region(self, fit: Surface, natural: ArrayLike) -> Array:
        """Natural settings of one surface's factors, as those of the region's."""
        return self._region.points_from(fit.factors, natural)

    def settings(self, fit: Surface, x: Array) -> Array:
        """Coded points as the natural settings of one surface's factors."""
        return fit.factors.points_from(self._region, self._region.to_natural(x))

    def _rows(self, x: Array) -> dict[str, Array]:
        return {
            name: fit.polynomial.rows(fit.factors.to_coded(self.settings(fit, x)))
            for name, fit in self._fits.items()
        }

    def _fitted(self, rows: Mapping[str, Array]) -> dict[str, Array]:
        return {name: rows[name] @ fit.polynomial.weights for name, fit in self._fits.items()}

    def _derived(self, x: Array, z: Mapping[str, Array]) -> dict[str, Array]:
        """Every response in its own units, given each fit's value on its own scale."""
        fitted = {name: fit.transform.undo(z[name]) for name, fit in self._fits.items()}
        varied = self._region.by_name(self._region.to_natural(x))
        values = self._problem.responses.derive(self._problem.with_parameters(varied), fitted)
        return {name: np.broadcast_to(values[name], len(x)) for name in self._names}

    def means(self, x: Array) -> Array:
        z = self._fitted(self._rows(x))
        values = self._derived(x, z) | z
        return np.column_stack([values[name] for name in self._names])

    def errors(self, x: Array) -> tuple[Array, Array]:
        rows, errors = self._rows(x), np.zeros((len(x), len(self._names)))
        for column, name in enumerate(self._names):
            if name in self._fits:
                errors[:, column] = self._fits[name].polynomial.errors_of(rows[name])
            else:
                slopes = self._slopes(itemgetter(name), self.behind([name]), x, rows)
                errors[:, column] = self._error(slopes)
        return self.means(x), errors

    def change_error(self, x: Array, reference: Array) -> float:
        """The standard error of the objective's change between two points in the same block."""
        objective, both = self._problem.objective, np.array([x, reference])
        names = self.behind(objective.responses)
        slopes = self._slopes(objective.value, names, both, self._rows(both))
        return float(self._error({name: a - b for name, (a, b) in slopes.items()}))

    def _slopes(
        self,
        value: Callable[[dict[str, Array]], Array],
        names: Iterable[str],
        x: Array,
        rows: Mapping[str, Array],
    ) -> dict[str, Array]:
        """For each named fit, the slope of a function of the responses in that fit's weights."""
        z, slopes = self._fitted(rows), {}
        for name in names:
            step = _NUDGE * float(self._fits[name].polynomial.sigma)
            up, down = (value(self._derived(x, z | {name: z[name] + s})) for s in (step, -step))
            with np.errstate(invalid="ignore"):
                slopes[name] = rows[name] * ((up - down) / (2 * step or 1))[:, None]
        return slopes

    def _error(self, slopes: Mapping[str, Array]) -> Array:
        variance = np.zeros(())
        for (one, other), covariance in self._covariances.items():
            if one in slopes and other in slopes:
                shared = ((slopes[one] @ covariance) * slopes[other]).sum(axis=-1)
                variance = variance + shared * (1 if one == other else 2)
        return np.sqrt(np.maximum(variance, 0))

    @cached_property
    def _covariances(self) -> dict[tuple[str, str], Array]:
        """Of the fits' weights. Responses measured in the same trials can share their noise."""
        return {
            (a, b): _covariance(one.polynomial, other.polynomial)
            for (a, one), (b, other) in combinations_with_replacement(self._fits.items(), 2)
            if one.rows.equals(other.rows)
        }

    def responses(self, z: Array) -> Array:
        return self._converted(z, lambda fit, values: fit.transform.undo(values))

    def scaled(self, y: Array) -> Array:
        return self._converted(y, lambda fit, values: fit.transform.of_limits(values))

    def _converted(self, values: Array, convert: Callable[[Surface, Array], Array]) -> Array:
        values = np.array(values, dtype=float)
        for column, name in enumerate(self._names):
            if name in self._fits:
                values[..., column] = convert(self._fits[name], values[..., column])
        return values


def _is_known(fit: Surface, problem: Problem) -> bool:
    """Whether what was fitted is a formula of the factors alone, which needs no fit."""
    formula = problem.responses.derived.get(fit.response)
    inputs = problem.with_parameters(fit.factors.by_name(fit.points))
    if formula is None or any(name not in inputs for name in formula.names):
        return False
    seen = fit.observed
    # A simulator may return a response of its own under a name that reads as a formula.
    return np.allclose(formula(inputs), seen, rtol=0, atol=1e-9 * np.abs(seen).max())


def _covariance(one: PolynomialFit, other: PolynomialFit) -> Array:
    lengths = np.linalg.norm(one.residuals) * np.linalg.norm(other.residuals)
    correlation = 1 if one is other else one.residuals @ other.residuals / (lengths or 1)
    first, second = one.whitened, other.whitened
    return correlation * one.sigma * other.sigma * one.root @ (first.T @ second) @ other.root.T
