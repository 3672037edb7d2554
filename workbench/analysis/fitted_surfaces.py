"""The fitted problem of a table of trials: its surfaces, and their answer in words."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..formulation.box import Box
from ..formulation.checks import unknown
from ..formulation.constraints import Constraint
from ..formulation.factors import Array, Choice, Factor, FactorsLike
from ..formulation.objectives import Objective
from ..formulation.pareto import Pareto
from ..formulation.problem import Problem
from ..formulation.region import NoRoomError, Region
from ..formulation.terms import model_terms
from ..formulation.text import number, percent, settings
from .display import ALPHA, Tabulated, listing
from .fitted_problem import DOUBTFUL, SAFE, FittedProblem
from .regression.canonical import within_hull
from .regression.polynomial import PolynomialFit
from .regression.surface import Surface
from .sums import replicate_groups, t_multiplier
from .surface_model import SurfaceModel

Surfaces: TypeAlias = Surface | Iterable[Surface] | Mapping[str, Surface]

_MOST_TERMS = 250
_ALIKE = 0.02  # of a half-range of the trials: settings this close may be rounded to the same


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
    if type(plane) is Surface and not plane.polynomial.effects:
        model = richest_model(plane.polynomial.points, plane.polynomial.blocks)
        return plane if model == "linear" else fit(model)
    columns = plane.polynomial.basis.width
    for model in ("quadratic", "interaction") * (columns * (columns + 1) <= 2 * _MOST_TERMS):
        with suppress(ValueError):
            richer = (surface := fit(model)).polynomial
            if richer.residual.df and not getattr(richer, "separated", False):
                return surface
    return plane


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
        All this in words. For a fit in blocks, it also gives the gain over a reference run in the
        same block, since a new block's level cannot be predicted.
    chance_feasible : float or None
        The chance that the true responses meet the limits, taken as independent. An equality
        counts only if it has a tolerance. None without limits, or degrees of freedom to judge by.
    cautious : FittedOptimum or None
        If that chance is under 90%, the nearest setting at which it is 95%, if there is one.
    caution_cost : float or None
        How much of the objective that setting gives up.

    Examples
    --------
    >>> trials = {"heat": [150, 160, 170, 180, 190], "y": [61.0, 68.1, 71.9, 73.0, 71.0]}
    >>> best = wb.analysis.optimize_surfaces(wb.fit(trials, "y", ["heat"]), maximize="y")
    >>> round(best.x["heat"]), best.inside
    (178, True)
    """

    x: dict[str, Any]
    responses: dict[str, float]
    value: float
    feasible: bool
    inside: bool
    intervals: pd.DataFrame
    reading: str
    chance_feasible: float | None = None
    cautious: FittedOptimum | None = None
    caution_cost: float | None = None

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return "Optimum of the fitted surfaces", {"reading": self.reading}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [self.intervals]


class FittedSurfaces(FittedProblem):
    """The `FittedProblem` that surfaces made by `fit` give a problem.

    Attributes
    ----------
    problem, fits
        The problem, and every surface by its response.
    needed, aimed_at
        The surfaces that the objective and limits rest on, and those of the objective alone.
    """

    model: SurfaceModel

    def __init__(self, surfaces: Surfaces, problem: Problem) -> None:
        if isinstance(problem.objective, Pareto):
            raise ValueError(
                "A trade-off has no single optimum. Give the responses weights with Weighted, or "
                "read the front of wb.Study(problem, trials=...)."
            )
        self.fits = by_response(surfaces)
        self.problem = problem = _within_the_fits(problem, self.fits.values())
        self.aimed_at = self._behind(problem.objective.responses)
        limited = (limit.response for limit in problem.criteria.constraints)
        self.needed = self._behind([*problem.objective.responses, *limited])
        # A response that nothing rests on need not have a fit.
        followed = {k: kind for k, kind in problem.responses.declared.items() if k in self.fits}
        if len(followed) < len(problem.responses.declared):
            self.problem = problem = problem.replace(
                responses=followed, added_noise=None, model=None
            )
        model = SurfaceModel(self.fits, problem, problem.region, self.aimed_at[0])
        super().__init__(problem.region, problem.criteria, model)

    @classmethod
    def over(cls, surfaces: Surfaces, problem: Problem) -> FittedSurfaces:
        """For surfaces that must each have all the problem's factors."""
        if not isinstance(problem, Problem):
            raise ValueError("Give surfaces made by wb.fit, then a wb.Problem.")
        fits = by_response(surfaces)
        for name, surface in fits.items():
            if surface.factors.names not in (problem.factors.names, problem.region.names):
                raise ValueError(
                    f"Fit {name!r} to the problem's factors, in their order: "
                    f"{', '.join(problem.region)}."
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
        lead = self.aimed_at[0]
        low, high = self.region.unlimited.runnable(self.model.in_region(lead, lead.span))
        whole = (low >= high) | self.region.nominal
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
        best = self._judged(fitted, self.region.decode(fitted.optimum(box, searches=12)))
        if best.feasible and _in_doubt(best):
            safe = self._nearest_safe(fitted, self.region.vector(best.x), box)
            if safe is not None:
                cautious = self._worded(self._judged(fitted, safe), "The cautious setting is")
                best = replace(
                    best, cautious=cautious, caution_cost=abs(best.value - cautious.value)
                )
        return self._worded(best, "The fits are best at")

    def _judged(self, fitted: FittedProblem, point: Array) -> FittedOptimum:
        """What the fits say of a natural point, as yet without words."""
        x, named = self.region.to_coded(point), self.region.named(point)
        y, limited = self.predict(x[None])[0], fitted.inequalities
        certain = 1.0 if self.region.inequalities else np.nan
        chance = limited.chance_feasible(x) if limited.criteria.constraints else certain
        intervals = pd.concat([fit.intervals(named) for fit in self.fits.values()])
        return FittedOptimum(
            named,
            dict(zip(self.problem.responses, y.tolist(), strict=True)),
            float(fitted.criteria.value(y)),
            bool(fitted.criteria.feasible(y)),
            all(_is_among(fit, self.model.settings(fit, x)) for fit in self.fits.values()),
            intervals.set_axis(list(self.fits)),
            "",
            None if np.isnan(chance) else chance,
        )

    def _nearest_safe(self, fitted: FittedProblem, point: Array, box: Box) -> Array | None:
        # Distance is measured on the box, so that bounds far beyond it do not move the answer.
        narrow = self.region.between(*self.region.unlimited.decode([box.low, box.high]))
        try:
            region = self.region.with_factors(narrow)
        except NoRoomError:
            return None
        model = SurfaceModel(self.fits, self.problem, region, self.aimed_at[0])
        within = FittedProblem(region, fitted.criteria, model)
        safe = within.nearest_safe(region.to_coded(point), Box.whole(len(region)))
        if safe is None or not fitted.criteria.feasible(within.predict(safe[None])[0]):
            return None
        return region.decode(safe)

    def _worded(self, best: FittedOptimum, opening: str) -> FittedOptimum:
        reading = (
            f"{opening} {settings(best.x)}, where {self.criteria.objective.label} is "
            f"predicted to be {number(best.value)}: confirm it with new trials."
            if best.feasible
            else "No settings were found whose predictions meet the constraints. The least "
            f"violation is at {settings(best.x)}."
        )
        reading += "" if best.inside else " Warning: that is outside the region tried."
        return replace(best, reading=" ".join([reading, *self.qualifications(best)]))

    def qualifications(self, best: FittedOptimum) -> list[str]:
        """What must be said with an answer: how sure it is of its limits, and what blocks do."""
        return [*self._of_limits(best), *self._of_blocks(best)] if best.feasible else []

    def _of_limits(self, best: FittedOptimum) -> Iterator[str]:
        limits, chance = self.inequalities.criteria.constraints, best.chance_feasible
        if limits and not self.model.freedom_of(limit.response for limit in limits):
            yield "With no degrees of freedom for error, its chance of being feasible is unknown."
        if chance is None or not limits:
            return
        some = any(limit.op == "==" and not limit.tolerance for limit in self.criteria.constraints)
        yield f"The chance that it is feasible{', equalities aside,' * some} is {percent(chance)}."
        if (safe := best.cautious) is not None:
            yield (
                f"To be {SAFE:.0%} sure, use {settings(safe.x)}, where "
                f"{self.criteria.objective.label} is {number(safe.value)}: the caution costs "
                f"{number(best.caution_cost or 0, 3)}."
            )
            if best.inside and not safe.inside:
                yield "That setting is outside the region tried."
        elif _in_doubt(best):
            yield f"No setting in the range searched is {SAFE:.0%} sure: more trials may find one."

    def _of_blocks(self, best: FittedOptimum) -> Iterator[str]:
        if not self.blocked:
            return
        shifts = [f"{number(_block_range(fit), 3)} in {fit.response}" for fit in self.blocked]
        yield (
            f"All this is for the average block. The blocks differ by {listing(shifts)}, so a new "
            "run may miss the prediction."
        )
        x = self.region.to_coded(self.region.vector(best.x))
        reference, objective = self.reference(x), self.criteria.objective
        change = best.value - float(self.criteria.value(self.predict(reference[None])[0]))
        freedom = self.model.freedom_of(objective.responses)
        reach = t_multiplier(freedom, 1 - ALPHA) * self.model.change_error(x, reference)
        size, where = abs(change), settings(self.region.named(self.region.decode(reference)))
        ends = f"{number(size - reach, 3)} to {number(size + reach, 3)}"
        interval = f" ({1 - ALPHA:.0%} interval {ends})" if reach > 0 else ""
        # Under a transform, the difference itself grows or shrinks with the block's level.
        plain = all(fit.transform.power == 1 for fit in self.aimed_at)
        yield (
            f"Beside reference runs at {where} in the same block, {objective.label} should average "
            f"{number(size, 3)} {'lower' if change < 0 else 'higher'}{interval}"
            f"{'' if plain else ', if that block is near the average'}."
        )

    @property
    def blocked(self) -> list[Surface]:
        """Those of the `needed` surfaces that were fitted in blocks."""
        return [surface for surface in self.needed if len(surface.block_labels) > 1]

    def reference(self, unlike: Array | None = None) -> Array:
        """The allowed point that was tried most often or, of several, the most central.

        Run again, it ties a new block to the old ones. It is never the point ``unlike``.
        """
        lead, span = self.aimed_at[0], Box.whole(len(self.region))
        if len(lead.factors) >= len(self.region):
            span = self.span
        # A factor that the objective's fit lacks stays at the middle of its range.
        natural = np.tile(self.region.decode(span.centre), (len(lead.points), 1))
        shared = Region({k: kind for k, kind in self.region.items() if k in lead.factors})
        natural[:, [*map(self.region.column, shared)]] = shared.points_from(
            lead.factors, lead.points
        )
        x = self.region.to_coded(natural)
        usable = (np.abs(self.region.snap(x) - x) < 1e-9).all(axis=1)
        if unlike is not None:
            usable &= (np.abs(x - unlike) > _ALIKE * span.half).any(axis=1)
        if not usable.any():
            return self.region.snap(span.centre)
        x = x[usable]
        groups = replicate_groups(np.round(span.to_local(x), 9))
        distance = np.round(np.linalg.norm(span.to_local(x), axis=1), 9)
        return x[np.lexsort((groups, distance, -np.bincount(groups)[groups]))[0]]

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


def _within_the_fits(problem: Problem, fits: Collection[Surface]) -> Problem:
    """The problem with only the levels that were tried, and with the sum of any mixture."""
    for fit in fits:
        for name in problem.factors.choices.keys() | fit.factors.choices.keys():
            tried, wanted = fit.factors.choices.get(name), problem.factors.choices.get(name)
            if not (tried and wanted) and name in fit.factors and name in problem.factors:
                raise ValueError(f"{name!r} must be a choice in both the fit and the problem.")
            if tried and wanted and not set(wanted.levels) <= set(tried.levels):
                if len(both := [level for level in wanted.levels if level in tried.levels]) < 2:
                    raise ValueError(f"The trials have fewer than two of the levels of {name!r}.")
                problem = problem.replace(factors={**problem.factors, name: Choice(both)})
        for limit in fit.factors.limits:
            if not any(
                set(limit.names) == set(k.names) and k.op == "==" for k in problem.factors.limits
            ):
                problem = problem.replace(constraints=[*problem.constraints, str(limit)], start={})
    for name in problem.factors.choices:
        if not any(name in fit.factors for fit in fits):
            raise ValueError(
                f"No fit has the choice {name!r} among its factors. Fit it too, or hold it at one "
                "level with problem.varying([...])."
            )
    return problem


def _is_among(surface: Surface, point: Array) -> bool:
    """Whether a natural point is within the hull of the trials, in the numbers that vary freely."""
    free = surface.factors.free
    return within_hull(*(free.reduced(x)[..., ~free.nominal] for x in (surface.points, point)))


def _in_doubt(best: FittedOptimum) -> bool:
    return best.chance_feasible is not None and best.chance_feasible < DOUBTFUL


def _block_range(surface: Surface) -> float:
    """From the lowest block to the highest, in the response's units at the trials' mean."""
    fit = surface.polynomial
    shifts = np.append(0, fit.weights[fit.basis.width :])
    return float(np.ptp(surface.transform.undo(fit.values.mean() + shifts - shifts.mean())))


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
        Where to look, for some or all factors; by default over the range of the trials. A `Choice`
        keeps the search to some of the levels. A mixture keeps its sum.

    Returns
    -------
    FittedOptimum
        The best settings or, if none is predicted to be feasible, those that come nearest. On a
        limit they are as likely to break it as not, so a ``cautious`` setting comes with them.

    Notes
    -----
    A fixed sample covers the box, and SLSQP climbs from its best twelve points. No random state is
    used, and rescaling a response does not change the answer. A limit on a formula of responses has
    its error by the delta method, with the correlation that their residuals show.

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
    fitted = FittedSurfaces(fits, problem)
    return fitted.answer(Box.whole(len(fitted.region)))


def _search_region(surfaces: Iterable[Surface], bounds: FactorsLike) -> Region:
    factors: dict[str, Factor] = {}
    for surface in surfaces:
        for name, factor in surface.factors.between(*surface.span).items():
            factors.setdefault(name, factor)
    for name, given in (Region(bounds) if bounds else {}).items():
        if name not in factors:
            raise unknown("factor", name, factors)
        if isinstance(known := factors[name], Choice) or isinstance(given, Choice):
            factors[name] = given
            continue
        log, step = given.log or known.log, given.step or known.step
        factors[name] = replace(given, integer=given.integer or known.integer, log=log, step=step)
    return Region(factors)
