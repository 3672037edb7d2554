"""The best settings according to several fitted surfaces together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...formulation.checks import unknown
from ...formulation.constraints import Constraint
from ...formulation.factors import Array, Factor, FactorsLike
from ...formulation.objectives import Objective
from ...formulation.problem import Problem
from ...formulation.region import Region
from ...formulation.text import number, settings
from ..display import Tabulated
from ..regression.canonical import within_hull
from ..regression.surface import Surface
from .optimizer import optimize_predictor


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


def optimize_surfaces(
    surfaces: Surface | Iterable[Surface],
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
    minimize, maximize, objective, constraints
        As for `Problem`.
    bounds : {name: (low, high)}, optional
        Where to look, for some or all factors; by default over the range of the trials.
    """
    fits = _by_response(surfaces)
    factors = _search_box(list(fits.values()), bounds or {})
    problem = Problem(
        None,
        factors,
        minimize=minimize,
        maximize=maximize,
        objective=objective,
        constraints=constraints,
        responses=list(fits),
    )
    for name in problem.responses.measured:
        if name not in fits:
            raise unknown("fitted response", name, fits)
    places = {name: [factors.names.index(k) for k in fit.factors] for name, fit in fits.items()}

    def predict(coded: Array) -> Array:
        natural = factors.to_natural(coded)
        fitted = {name: fit.predict(natural[:, places[name]]) for name, fit in fits.items()}
        values = problem.responses.derive(dict(zip(factors, natural.T, strict=True)), fitted)
        return np.column_stack([values[name] for name in problem.responses])

    scattered = predict(np.random.default_rng(0).uniform(-1, 1, (200, len(factors))))
    criteria = problem.criteria.scaled_to(np.where(np.isfinite(scattered), scattered, np.nan))
    best = optimize_predictor(predict, criteria, -1, 1, factors=factors, searches=12)
    point = factors.runnable(factors.to_natural(best.x))
    x = factors.named(point)
    responses = dict(zip(problem.responses, best.y.tolist(), strict=True))
    inside = all(within_hull(fit.points, point[places[name]]) for name, fit in fits.items())
    intervals = pd.concat([fit.intervals(x) for fit in fits.values()]).set_axis(list(fits))
    value = float(criteria.value(best.y))
    reading = _reading(problem.objective, x, value, best.feasible, inside)
    return FittedOptimum(x, responses, value, best.feasible, inside, intervals, reading)


def _by_response(surfaces: Surface | Iterable[Surface]) -> dict[str, Surface]:
    given = surfaces.values() if isinstance(surfaces, Mapping) else surfaces
    fits = list(given) if isinstance(given, Iterable) else [given]
    if not fits or not all(isinstance(fit, Surface) for fit in fits):
        raise ValueError("Give one or more surfaces made by wb.fit.")
    by_name = {fit.response: fit for fit in fits}
    if len(by_name) < len(fits):
        raise ValueError("Two of the surfaces fit the same response: give one for each.")
    return by_name


def _search_box(surfaces: Sequence[Surface], bounds: FactorsLike) -> Region:
    box: dict[str, Factor] = {}
    for surface in surfaces:
        for (name, factor), low, high in zip(surface.factors.items(), *surface.span, strict=True):
            if factor.integer:
                low, high = np.round([low, high])
            box.setdefault(name, replace(factor, low=low, high=high))
    for name, given in (Region(bounds) if bounds else {}).items():
        if name not in box:
            raise unknown("factor", name, box)
        box[name] = replace(given, integer=given.integer or box[name].integer)
    return Region(box)


def _reading(
    objective: Objective, x: Mapping[str, float], value: float, feasible: bool, inside: bool
) -> str:
    outside = "" if inside else " Warning: that is outside the region tried."
    if not feasible:
        return (
            "No settings were found whose predictions meet the constraints. The least violation "
            f"is at {settings(x)}.{outside}"
        )
    return (
        f"The fits are best at {settings(x)}, where {objective.label} is predicted to be "
        f"{number(value)}: confirm it with new trials.{outside}"
    )
