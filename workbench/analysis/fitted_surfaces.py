"""The fitted problem of a table of trials: its surfaces, and their answer in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..formulation.box import Box
from ..formulation.checks import unknown
from ..formulation.constraints import Constraint
from ..formulation.factors import Array, Factor, FactorsLike
from ..formulation.objectives import Objective
from ..formulation.problem import Problem
from ..formulation.region import Region
from ..formulation.terms import model_terms
from ..formulation.text import number, settings
from .display import ALPHA, Tabulated, listing
from .fitted_problem import FittedProblem
from .regression.canonical import within_hull
from .regression.polynomial import PolynomialFit
from .regression.surface import Surface

Surfaces: TypeAlias = Surface | Iterable[Surface] | Mapping[str, Surface]

_MOST_TERMS = 250


def richest_model(points: Array, blocks: ArrayLike | None = None) -> str:
    """The largest usual model that leaves degrees of freedom for error, or else a plane.

    Wherever trials are opened with no model named, this is the one fitted.
    """
    for model in ("quadratic", "interaction"):
        if len(terms := model_terms(points.shape[1], model)) <= min(len(points), _MOST_TERMS):
            fit = PolynomialFit(points, np.zeros(len(points)), terms, blocks=blocks)
            if not (fit.deficient or fit.saturated):
                return model
    return "linear"


def richest_fit(fit: Callable[[str], Surface]) -> Surface:
    """``fit`` called with the `richest_model` of the trials that it uses."""
    plane = fit("linear")
    model = richest_model(plane.polynomial.points, plane.polynomial.blocks)
    return plane if model == "linear" else fit(model)


@dataclass(frozen=True, repr=False, eq=False)
class FittedOptimum(Tabulated):
    """Settings that are best by prediction, not yet by trial. Made by `optimize_surfaces`.

    Attributes
    ----------
    x, responses : dict
        The settings in natural units, and the predicted responses there.
    value : float
        The predicted objective.
    feasible : bool
        Whether the predictions meet the constraints. If no point does, ``x`` violates them least.
    inside : bool
        Whether ``x`` is within the convex hull of the trials.
    intervals : DataFrame
        `Surface.intervals` at ``x``, with a row for each surface.
    reading : str
        All this in a sentence.

    Examples
    --------
    >>> trials = {"heat": [150, 160, 170, 180, 190], "y": [61.0, 68.1, 71.9, 73.0, 71.0]}
    >>> best = wb.analysis.optimize_surfaces(wb.fit(trials, "y", ["heat"]), maximize="y")
    >>> round(best.x["heat"]), best.inside
    (178, True)
    """

    x: dict[str, float]
    responses: dict[str, float]
    value: float
    feasible: bool
    inside: bool
    intervals: pd.DataFrame
    reading: str

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return "Optimum of the fitted surfaces", {"reading": self.reading}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [self.intervals]


class _SurfaceModel:
    """The `Model` of some surfaces, which may differ in factors, terms, rows and transforms.

    A response that is a formula of others is worked out from theirs, and has no error of its own.
    """

    def __init__(self, fits: Mapping[str, Surface], problem: Problem, lead: Surface) -> None:
        self._fits, self._region, self._problem = fits, problem.factors, problem
        self._lead, self._own = lead, [fits.get(name) for name in problem.responses]
        self.freedom = np.array([fit.polynomial.residual.df if fit else 0 for fit in self._own])

    @property
    def points(self) -> Array:
        return self._region.to_coded(self._lead.points)

    def settings(self, fit: Surface, x: Array) -> Array:
        """Coded points as the natural settings of one surface's factors."""
        return self._region.to_natural(x)[..., [self._region.column(k) for k in fit.factors]]

    def means(self, x: Array) -> Array:
        fitted = {name: fit.predict(self.settings(fit, x)) for name, fit in self._fits.items()}
        varied = dict(zip(self._region, self._region.to_natural(x).T, strict=True))
        values = self._problem.responses.derive(self._problem.with_parameters(varied), fitted)
        return np.column_stack([values[name] for name in self._problem.responses])

    def errors(self, x: Array) -> tuple[Array, Array]:
        errors = np.full((len(x), len(self._own)), np.nan)
        for column, fit in enumerate(self._own):
            if fit is not None:
                coded = fit.factors.to_coded(self.settings(fit, x))
                z, error = fit.polynomial.predict(coded), fit.polynomial.standard_error(coded)
                errors[:, column] = (
                    fit.transform.undo(z + error) - fit.transform.undo(z - error)
                ) / 2
        return self.means(x), errors

    def responses(self, z: Array) -> Array:
        return z

    def scaled(self, y: Array) -> Array:
        return y


class FittedSurfaces(FittedProblem):
    """The `FittedProblem` that surfaces made by `fit` give a problem.

    Attributes
    ----------
    problem, fits
        The problem, and every surface by its response.
    needed, aimed_at
        The surfaces that the objective and limits rest on, and those of the objective alone.
    """

    model: _SurfaceModel

    def __init__(self, surfaces: Surfaces, problem: Problem) -> None:
        self.fits, self.problem = by_response(surfaces), problem
        self.aimed_at = self._behind(problem.objective.responses)
        limited = (limit.response for limit in problem.constraints)
        self.needed = self._behind([*problem.objective.responses, *limited])
        # A response that nothing rests on need not have a fit.
        followed = {k: kind for k, kind in problem.responses.declared.items() if k in self.fits}
        if len(followed) < len(problem.responses.declared):
            self.problem = problem = problem.replace(
                responses=followed, added_noise=None, model=None
            )
        model = _SurfaceModel(self.fits, problem, self.aimed_at[0])
        super().__init__(problem.factors, problem.criteria, model)

    @classmethod
    def over(cls, surfaces: Surfaces, problem: Problem) -> FittedSurfaces:
        """For surfaces that must each have all the problem's factors."""
        if not isinstance(problem, Problem):
            raise ValueError("Give surfaces made by wb.fit, then a wb.Problem.")
        fits = by_response(surfaces)
        for name, surface in fits.items():
            if surface.factors.names != problem.factors.names:
                raise ValueError(
                    f"Fit {name!r} to the problem's factors, in their order: "
                    f"{', '.join(problem.factors)}."
                )
        return cls(fits, problem)

    def _behind(self, responses: Iterable[str]) -> list[Surface]:
        derived = self.problem.responses.derived
        names: list[str] = []
        for name in responses:
            names += derived[name].names if name in derived and name not in self.fits else [name]
        names = [name for name in dict.fromkeys(names) if name not in self.problem.inputs]
        for name in names:
            if name not in self.fits:
                raise unknown("fitted response", name, self.fits)
        return [self.fits[name] for name in names] or list(self.fits.values())

    @property
    def tried(self) -> Region:
        """The `span` as a region, in natural units."""
        low, high = self.region.runnable(self.aimed_at[0].span)
        whole = low >= high
        return self.region.between(
            np.where(whole, self.region.low, low), np.where(whole, self.region.high, high)
        )

    def at(self, natural: ArrayLike) -> Array:
        """A row of the problem's responses for each natural point."""
        return self.predict(self.region.to_coded(natural))

    def scaled_to(self, box: Box) -> FittedProblem:
        """With violations measured against each response's spread over a box."""
        scattered = np.random.default_rng(0).uniform(-1, 1, (200, len(self.region)))
        y = self.predict(box.from_local(scattered))
        criteria = self.criteria.scaled_to(np.where(np.isfinite(y), y, np.nan))
        return FittedProblem(self.region, criteria, self.model)

    def answer(self, box: Box | None = None) -> FittedOptimum:
        """The optimum within the range tried, or within another box."""
        box = box or self.span
        fitted = self.scaled_to(box)
        x = self.region.to_coded(point := self.region.decode(fitted.optimum(box, searches=12)))
        named, y = self.region.named(point), self.predict(x[None])[0]
        value, feasible = float(fitted.criteria.value(y)), bool(fitted.criteria.feasible(y))
        inside = all(within_hull(s.points, self.model.settings(s, x)) for s in self.fits.values())
        intervals = pd.concat([fit.intervals(named) for fit in self.fits.values()])
        reading = (
            f"The fits are best at {settings(named)}, where {self.criteria.objective.label} is "
            f"predicted to be {number(value)}: confirm it with new trials."
            if feasible
            else "No settings were found whose predictions meet the constraints. The least "
            f"violation is at {settings(named)}."
        )
        reading += "" if inside else " Warning: that is outside the region tried."
        responses = dict(zip(self.problem.responses, y.tolist(), strict=True))
        intervals = intervals.set_axis(list(self.fits))
        return FittedOptimum(named, responses, value, feasible, inside, intervals, reading)

    @property
    def significant(self) -> bool:
        """Whether some fit behind the objective explains more than chance would."""
        fits = (surface.polynomial for surface in self.aimed_at)
        return any(not f.saturated and (f.exact or f.regression_test.p < ALPHA) for f in fits)

    @property
    def curved(self) -> list[str]:
        """The responses whose fit has no squares, and whose trials show that it needs them."""
        return [surface.response for surface in self.needed if _is_curved(surface)]

    def cautions(self) -> list[str]:
        """Reasons to doubt the fitted optimum."""
        cautions = []
        if not self.significant:
            untested = self.aimed_at[0].polynomial.saturated
            doubt = "has no degrees of freedom for error" if untested else "could be chance"
            names = listing([surface.response for surface in self.aimed_at])
            cautions.append(f"The fit of {names} {doubt}, so it is no guide yet.")
        if poor := [fit.response for fit in self.needed if _lacks_fit(fit) or _is_curved(fit)]:
            cautions.append(f"The fit of {listing(poor)} misses some of the shape in the trials.")
        return cautions


def _is_curved(surface: Surface) -> bool:
    if any(len(set(term)) < len(term) for term in surface.polynomial.terms):
        return False
    with suppress(ValueError):
        if surface.curvature().loc["Curvature", "p"] < ALPHA:
            return True
    return _lacks_fit(surface)


def _lacks_fit(surface: Surface) -> bool:
    return bool(surface.polynomial.lack_of_fit_test.p < ALPHA)


def by_response(surfaces: Surfaces) -> dict[str, Surface]:
    given = surfaces.values() if isinstance(surfaces, Mapping) else surfaces
    fits = list(given) if isinstance(given, Iterable) else [given]
    if not fits or not all(isinstance(fit, Surface) for fit in fits):
        raise ValueError("Give one or more surfaces made by wb.fit.")
    by_name = {fit.response: fit for fit in fits}
    if len(by_name) < len(fits):
        raise ValueError("Two of the surfaces fit the same response: give one for each.")
    return by_name


def optimize_surfaces(
    surfaces: Surfaces,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    objective: Objective | None = None,
    constraints: Iterable[str | Constraint] | str = (),
    bounds: FactorsLike | None = None,
) -> FittedOptimum:
    """Optimize fitted responses under any formulation.

    Parameters
    ----------
    surfaces : Surface, or several
        One for each response. They may use different factors, terms and transforms.
    minimize, maximize : str, optional
        The response to make small, or large.
    objective : Weighted, Utility, Goals or Desirability, optional
        An objective over several responses. Give exactly one of these three.
    constraints : str or list of str, default ()
        Limits such as ``"wait <= 2"``, as for `Problem`.
    bounds : {name: (low, high)}, optional
        Where to look, for some or all factors; by default over the range of the trials.

    Returns
    -------
    FittedOptimum
        The best settings or, if none is predicted to be feasible, those that come nearest.

    Notes
    -----
    A fixed sample covers the box, and SLSQP climbs from its best twelve points. No random state is
    used, and rescaling a response does not change the answer.

    Examples
    --------
    >>> trials = {"heat": [150, 160, 170, 180, 190], "y": [61.0, 68.1, 71.9, 73.0, 71.0]}
    >>> trials["cost"] = [3.0, 4.1, 4.9, 6.0, 7.0]
    >>> fits = [wb.fit(trials, "y", ["heat"]), wb.fit(trials, "cost", ["heat"], order=1)]
    >>> best = wb.analysis.optimize_surfaces(fits, maximize="y", constraints="cost <= 5")
    >>> round(best.x["heat"], 1), round(best.responses["y"], 1)
    (170.0, 72.0)
    """
    fits = by_response(surfaces)
    problem = Problem(
        None,
        _search_region(fits.values(), bounds or {}),
        minimize=minimize,
        maximize=maximize,
        objective=objective,
        constraints=constraints,
        responses=list(fits),
    )
    return FittedSurfaces(fits, problem).answer(Box.whole(len(problem.factors)))


def _search_region(surfaces: Iterable[Surface], bounds: FactorsLike) -> Region:
    factors: dict[str, Factor] = {}
    for surface in surfaces:
        for name, factor in surface.factors.between(*surface.span).items():
            factors.setdefault(name, factor)
    for name, given in (Region(bounds) if bounds else {}).items():
        if name not in factors:
            raise unknown("factor", name, factors)
        factors[name] = replace(given, integer=given.integer or factors[name].integer)
    return Region(factors)
