"""Which trials to run next, given the surfaces fitted so far."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...analysis import FittedOptimum, Surface, optimize_surfaces
from ...analysis.columns import distinct
from ...analysis.display import ALPHA, Tabulated, listing
from ...designs.optimal.exchange import optimal_additions
from ...formulation.checks import unknown, whole_number
from ...formulation.constraints import Constraint
from ...formulation.factors import Array
from ...formulation.formula import quoted
from ...formulation.problem import Problem
from ...formulation.region import Region
from ...formulation.terms import Term, model_matrix, model_terms

MAX_RUNS = 50
_PATH_LENGTH = 2.0  # in half-ranges of the trials
_MOST_ON_PATH = 6
_CONFIRMATIONS = 3

_Purposes = dict[str, Array]


@dataclass(frozen=True, repr=False, eq=False)
class NextRuns(Tabulated):
    """Trials worth running next. Made by `suggest_runs`.

    Attributes
    ----------
    runs : DataFrame
        A column for each factor, in natural units, and each run's ``purpose``.
    predicted : DataFrame
        What the fits expect of each run.
    reading : str
        Why these.
    """

    runs: pd.DataFrame
    predicted: pd.DataFrame
    reading: str

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return "Suggested next runs", {"reading": self.reading}

    def _tables(self) -> Sequence[pd.DataFrame]:
        both = pd.concat([self.runs, self.predicted.add_prefix("predicted ")], axis=1)
        return [both.set_axis(distinct(both.columns), axis=1)]


class Evidence:
    """The fits that a problem's objective and constraints rest on, and the region they cover."""

    def __init__(self, surfaces: Surface | Iterable[Surface], problem: Problem) -> None:
        given = surfaces.values() if isinstance(surfaces, Mapping) else surfaces
        every = list(given) if isinstance(given, Iterable) else [given]
        if not isinstance(problem, Problem) or not all(isinstance(s, Surface) for s in every):
            raise ValueError("Give surfaces made by wb.fit, then a wb.Problem.")
        self.problem, self.limits = problem, problem.factors
        self.fits = {surface.response: surface for surface in every}
        for surface in every:
            if surface.factors.names != self.limits.names:
                raise ValueError(
                    f"Fit {surface.response!r} to the problem's factors, in their order: "
                    f"{', '.join(self.limits)}."
                )
        self.needed = self._fits_behind(problem)
        self.aimed_at = self._fits_behind(problem.replace(constraints=()))
        self.points = self.aimed_at[0].points
        low, high = self.limits.runnable(self.aimed_at[0].span)
        # Where the bounds leave none of the range tried, there is only extrapolation.
        self.low = np.where(low < high, low, self.limits.low)
        self.high = np.where(low < high, high, self.limits.high)
        self.centre, self.half = (self.low + self.high) / 2, (self.high - self.low) / 2

    def _fits_behind(self, problem: Problem) -> list[Surface]:
        names = problem.replace(responses=(), added_noise=None).responses.measured
        for name in names:
            if name not in self.fits:
                raise unknown("fitted response", name, self.fits)
        return [self.fits[name] for name in names] or list(self.fits.values())

    def optimum(self, distance: float | None = None) -> FittedOptimum:
        """The best point in the range tried or, if given, within a coded distance of its centre."""
        low, high, constraints = self.low, self.high, list(self.problem.constraints)
        if distance is not None:
            low, high = self.within(self.centre, distance)
            offsets = zip(self.limits, self.centre.tolist(), self.half.tolist(), strict=True)
            squares = (f"(({quoted(name)} - {at!r})/{half!r})^2" for name, at, half in offsets)
            constraints.append(Constraint(" + ".join(squares), "<=", distance**2))
        ends = zip(self.limits.items(), low, high, strict=True)
        return optimize_surfaces(
            self.fits.values(),
            objective=self.problem.objective,
            constraints=constraints,
            bounds={name: replace(factor, low=a, high=b) for (name, factor), a, b in ends},
        )

    def cautions(self) -> list[str]:
        """Reasons to doubt the fitted optimum."""
        cautions = []
        if not self.significant:
            untested = self.aimed_at[0].polynomial.saturated
            doubt = "has no degrees of freedom for error" if untested else "could be chance"
            cautions.append(f"The fit of {_names(self.aimed_at)} {doubt}, so it is no guide yet.")
        if poor := [fit for fit in self.needed if _lacks_fit(fit) or _is_curved(fit)]:
            cautions.append(f"The fit of {_names(poor)} misses some of the shape in the trials.")
        return cautions

    @property
    def significant(self) -> bool:
        fits = (surface.polynomial for surface in self.aimed_at)
        return any(not f.saturated and (f.exact or f.regression_test.p < ALPHA) for f in fits)

    def predict(self, points: Array) -> Array:
        """A column for each of the problem's responses; NaN for any that has no fit."""
        responses, unfitted = self.problem.responses, np.full(len(points), np.nan)
        fitted = dict.fromkeys(responses.measured, unfitted)
        fitted |= {name: surface.predict(points) for name, surface in self.fits.items()}
        values = responses.derive(dict(zip(self.limits, points.T, strict=True)), fitted)
        return np.column_stack([values[name] for name in responses])

    def within(self, point: Array, distance: float) -> Array:
        """The corners of a box about a point, as far as the bounds allow."""
        reach = np.maximum(distance * self.half, self.limits.integer)
        return self.limits.runnable([point - reach, point + reach])


def suggest_runs(
    surfaces: Surface | Iterable[Surface], problem: Problem, count: int = 6
) -> NextRuns:
    """Choose the next trials, by the first of these rules that applies.

    1. A fit without squares shows curvature or lack of fit: complete a second-order design.
    2. The objective's fit has no test, or could be chance: strengthen it with D-optimal runs.
    3. The best point is at the edge of the trials, with room beyond: follow the path outward.
    4. Confirm the best point, and sharpen the fit about it with I-optimal runs.

    Parameters
    ----------
    surfaces : Surface, or several
        Fits of the responses in the problem's objective and constraints, to its factors.
    problem : Problem
        Its bounds say where trials may go. It needs no simulator.
    count : int
        How many runs. Rule 1 gives more if a second-order model needs them.
    """
    if whole_number(count, "The number of runs", 1) > MAX_RUNS:
        raise ValueError(f"Ask for at most {MAX_RUNS} runs at a time, then fit again.")
    evidence = Evidence(surfaces, problem)
    purposes, reading = (
        _for_curvature(evidence, count)
        or _for_significance(evidence, count)
        or _from_the_optimum(evidence, count)
    )
    return _tabulated(evidence, purposes, reading)


def _is_curved(surface: Surface) -> bool:
    if any(len(set(term)) < len(term) for term in surface.polynomial.terms):
        return False
    with suppress(ValueError):
        if surface.curvature().loc["Curvature", "p"] < ALPHA:
            return True
    return _lacks_fit(surface)


def _lacks_fit(surface: Surface) -> bool:
    return bool(surface.anova.loc["Lack of fit", "p"] < ALPHA)


def _names(surfaces: Iterable[Surface]) -> str:
    return listing([surface.response for surface in surfaces])


def _for_curvature(evidence: Evidence, count: int) -> tuple[_Purposes, str] | None:
    if not (curved := list(filter(_is_curved, evidence.needed))):
        return None
    terms = model_terms(len(evidence.limits), "quadratic")
    rows = model_matrix((evidence.points - evidence.centre) / evidence.half, terms)
    lacking = len(terms) - int(np.linalg.matrix_rank(rows))
    added = _additions(evidence, max(count - 1, lacking), terms, evidence.low, evidence.high)
    return {"estimate curvature": added, "check for drift": evidence.centre[None]}, (
        f"The fit of {_names(curved)} misses curvature that the trials show. These runs support a "
        "second-order model; the one at the centre ties them to the earlier trials."
    )


def _for_significance(evidence: Evidence, count: int) -> tuple[_Purposes, str] | None:
    if evidence.significant:
        return None
    centres, fitted = min(2, count // 3), evidence.aimed_at[0].polynomial.terms
    terms = max(fitted, model_terms(len(evidence.limits), "linear"), key=len)
    added = _additions(evidence, count - centres, terms, evidence.low, evidence.high)
    return (
        {"firm up the fit": added, "measure the noise": np.tile(evidence.centre, (centres, 1))},
        f"{evidence.cautions()[0]} These runs do most to firm it up; a wider range would help too.",
    )


def _from_the_optimum(evidence: Evidence, count: int) -> tuple[_Purposes, str]:
    best = evidence.optimum()
    point = np.array(list(best.x.values()), dtype=float)
    purposes = {"confirm the optimum": np.tile(point, (min(count, _CONFIRMATIONS), 1))}
    reading = "Repeat the fitted optimum to confirm it; the other runs sharpen the fit around it."
    if not best.feasible:
        purposes = {"least violation": point[None]}
        reading = "No setting is predicted to be feasible. These runs test the nearest miss."
    if len(path := _path_outward(evidence, point, min(count, _MOST_ON_PATH))):
        purposes, point = {"follow the path": path}, path[-1]
        reading = (
            "The fit improves beyond the trials, where it is only a guess. Run the path in order "
            "until the results stop improving, then centre a new design on the best."
        )
    if left := count - sum(map(len, purposes.values())):
        terms = max((surface.polynomial.terms for surface in evidence.needed), key=len)
        low, high = evidence.within(point, 0.5)
        purposes["sharpen the fit"] = _additions(evidence, left, terms, low, high, "I")
    return purposes, " ".join([reading, *evidence.cautions()])


def _path_outward(evidence: Evidence, best: Array, count: int) -> Array:
    """The best point at each of several distances: steepest ascent for a plane, else a ridge."""
    coded, limits = (best - evidence.centre) / evidence.half, evidence.limits
    room = np.where(coded > 0, limits.high - best, best - limits.low) / evidence.half
    path = np.empty((0, len(best)))
    if not ((np.abs(coded) > 0.999) & (room > 0.05)).any():
        return path
    nearest = float(np.linalg.norm(coded))
    for distance in np.linspace(nearest, nearest + _PATH_LENGTH, count + 1)[1:].tolist():
        point = np.array(list(evidence.optimum(distance).x.values()), dtype=float)
        last = path[-1] if len(path) else best
        if (np.abs(point - last) > 0.02 * evidence.half).any():
            path = np.vstack([path, point])
        elif not limits.integer.any():
            break
    return path


def _additions(
    evidence: Evidence,
    count: int,
    terms: Sequence[Term],
    low: Array,
    high: Array,
    criterion: str = "D",
) -> Array:
    if not count:
        return np.empty((0, len(low)))
    return optimal_additions(evidence.points, count, terms, low, high, criterion=criterion)


def _dialled(points: Array, half: Array, limits: Region) -> Array:
    """Settings that a person can dial: about a thousand steps across the range tried."""
    digits = (2 - np.floor(np.log10(half))).astype(int).tolist()
    rounded = [[round(x, d) for x, d in zip(row, digits, strict=True)] for row in points.tolist()]
    return limits.runnable(rounded)


def _tabulated(evidence: Evidence, purposes: _Purposes, reading: str) -> NextRuns:
    limits = evidence.limits
    points = _dialled(np.vstack(list(purposes.values())), evidence.half, limits)
    index = pd.RangeIndex(1, len(points) + 1, name="run")
    runs = pd.DataFrame([limits.named(point) for point in points], index=index)
    (label,) = distinct(["purpose"], limits)
    runs[label] = [purpose for purpose, some in purposes.items() for _ in some]
    predicted = {name: surface.predict(points) for name, surface in evidence.fits.items()}
    return NextRuns(runs, pd.DataFrame(predicted, index=index), reading)
