"""Which trials to run next, given the surfaces fitted so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analysis.display import Tabulated, listing
from ...analysis.fitted_problem import ExtraLimit
from ...analysis.fitted_surfaces import FittedSurfaces, Surfaces
from ...designs.optimal.additions import optimal_points
from ...designs.optimal.exchange import optimal_additions
from ...formulation.box import Box
from ...formulation.checks import whole_number
from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...formulation.terms import Term, model_matrix
from ...formulation.text import distinct

MAX_RUNS = 50
_PATH_LENGTH = 2.0  # in half-ranges of the trials
_MOST_ON_PATH = 6
_CONFIRMATIONS = 3
_CANDIDATES = 200
_UNKNOWN_LEVEL = 100.0  # in standard deviations of the noise
_REFERENCE, _DRIFT, _NOISE = "reference for the block", "check for drift", "measure the noise"
_FINEST = 0.01  # of a half-range of the trials: settings are rounded to about that

_Purposes = dict[str, Array]
"""Coded points, by what they are for."""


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

    Examples
    --------
    >>> trials = {"heat": [150, 150, 170, 170, 190, 190], "y": [61, 61.4, 72, 71.7, 71, 70.8]}
    >>> problem = wb.Problem(None, {"heat": (140, 200)}, maximize="y")
    >>> list(wb.suggest_runs(wb.fit(trials, "y", ["heat"]), problem).runs)
    ['heat', 'purpose']
    """

    runs: pd.DataFrame
    predicted: pd.DataFrame
    reading: str

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return "Suggested next runs", {"reading": self.reading}

    def _tables(self) -> Sequence[pd.DataFrame]:
        both = pd.concat([self.runs, self.predicted.add_prefix("predicted ")], axis=1)
        return [both.set_axis(distinct(both.columns), axis=1)]


def suggest_runs(surfaces: Surfaces, problem: Problem, count: int = 6) -> NextRuns:
    """Choose the next trials, by the first of these rules that applies.

    1. A fit without squares shows curvature or lack of fit: complete a second-order design.
    2. The objective's fit has no test, or could be chance: strengthen it with D-optimal runs.
    3. The best point is at the edge of the trials, with room beyond: follow the path outward.
    4. Confirm the best point, and sharpen the fit with runs around it.

    After trials in blocks, the new runs are a block of unknown level. So some repeat an earlier
    setting, as a reference for the others.

    Parameters
    ----------
    surfaces : Surface, or several
        Fits of the responses in the problem's objective and constraints, to its factors.
    problem : Problem
        Its bounds say where trials may go. It needs no simulator.
    count : int, default 6
        How many runs, up to 50. Rule 1 gives more if a second-order model needs them, and after
        blocks there are at least 2.

    Returns
    -------
    NextRuns
        The runs, rounded to settings that a person can make, each with its purpose.

    Examples
    --------
    >>> trials = {"heat": [150, 150, 160, 160, 170, 170], "y": [61, 61.4, 66, 65.7, 71, 70.8]}
    >>> problem = wb.Problem(None, {"heat": (140, 200)}, maximize="y")
    >>> wb.suggest_runs(wb.fit(trials, "y", ["heat"], order=1), problem, 2).runs
          heat          purpose
    run
    1    180.0  follow the path
    2    190.0  follow the path
    """
    if whole_number(count, "The number of runs", 1) > MAX_RUNS:
        raise ValueError(f"Ask for at most {MAX_RUNS} runs at a time, then fit again.")
    fitted = FittedSurfaces.over(surfaces, problem)
    count = max(count, 2) if fitted.blocked else count
    purposes, reading = (
        _for_curvature(fitted, count)
        or _for_significance(fitted, count)
        or _from_the_optimum(fitted, count)
    )
    if random := next((fit.random for fit in fitted.needed if fit.random), None):
        reading += f" Set each run up afresh, as a new group of {random}."
    return _tabulated(fitted, purposes, reading)


def _for_curvature(fitted: FittedSurfaces, count: int) -> tuple[_Purposes, str] | None:
    if not (curved := fitted.curved):
        return None
    effects, points = Effects(fitted.region), fitted.model.points
    points = points if _is_restricted(fitted) else fitted.span.to_local(points)
    terms = effects.model("quadratic")
    columns = [column for term in terms for column in effects.columns(term)]
    rows = model_matrix(effects.variables(points), columns)
    added = _additions(
        fitted, max(count - 1, len(columns) - int(np.linalg.matrix_rank(rows))), terms
    )
    return {"estimate curvature": added, _DRIFT: fitted.reference()[None]}, (
        f"The fit of {listing(curved)} misses curvature that the trials show. These runs support a "
        "second-order model; the last repeats an earlier trial, to tie them to the others."
    )


def _for_significance(fitted: FittedSurfaces, count: int) -> tuple[_Purposes, str] | None:
    if fitted.significant:
        return None
    # Only runs at one setting measure noise, whatever has drifted since the earlier trials.
    repeats = 2 if count >= 4 else int(bool(fitted.blocked))
    lead, effects = fitted.aimed_at[0], Effects(fitted.region)
    named = [[lead.factors.names[i] for i in term] for term in lead.polynomial.terms]
    terms = effects.model(named), effects.model("linear")
    added = _additions(fitted, count - repeats, max(terms, key=len))
    purpose = _NOISE if repeats > 1 else _REFERENCE
    return (
        {"firm up the fit": added, purpose: np.tile(fitted.reference(), (repeats, 1))},
        f"{fitted.cautions()[0]} These runs do most to firm it up; a wider range would help too.",
    )


def _from_the_optimum(fitted: FittedSurfaces, count: int) -> tuple[_Purposes, str]:
    best, region, blocked = fitted.answer(), fitted.region, bool(fitted.blocked)
    point = region.to_coded(region.vector(best.x))
    reference, repeats = fitted.reference(point), min(count // (1 + blocked), _CONFIRMATIONS)
    purposes = {"confirm the optimum": np.tile(point, (repeats, 1))}
    sentences = ["Repeat the fitted optimum to confirm it."]
    if not best.feasible:
        purposes, repeats = {"least violation": point[None]}, 1
        sentences = ["No setting is predicted to be feasible. These runs test the nearest miss."]
    if len(path := _path_outward(fitted, point, min(count - blocked, _MOST_ON_PATH))):
        purposes, point, repeats = {"follow the path": path}, path[-1], 1
        sentences = [
            "The fit improves beyond the trials, where it is only a guess. Run the path in order "
            "until the results stop improving, then centre a new design on the best."
        ]
    if blocked:
        references = {_REFERENCE: np.tile(reference, (repeats, 1))}
        # A path may be left before its end, so its reference comes first.
        purposes = references | purposes if len(path) else purposes | references
        sentences.append(
            "The new block has a level of its own, so judge each result by its difference from "
            "the reference, and not by its prediction."
        )
    if left := count - sum(map(len, purposes.values())):
        planned = np.vstack(list(purposes.values()))
        purposes["sharpen the fit"] = _sharpening(fitted, point, planned, left)
        sentences.append("The other runs sharpen the fit nearby.")
    return purposes, " ".join([*sentences, *fitted.cautions()])


def _sharpening(fitted: FittedSurfaces, point: Array, planned: Array, count: int) -> Array:
    """Settings around a point, each in turn the one that best shows how the fit changes there.

    That locates an optimum, as more runs at the point itself would not. No setting is repeated
    while another is left.
    """
    region, n = fitted.region, len(point)
    moves = np.random.default_rng(0).integers(-1, 2, (_CANDIDATES, n))
    moves, box = np.vstack([np.eye(n), -np.eye(n), moves, moves / 2]), _near(fitted, point, 0.5)
    reach = np.where(moves > 0, box.high - point, point - box.low)
    around = _settable(fitted, point + moves * reach)
    # Points that were moved onto a limit have digits that the table will drop.
    around = np.unique(_settable(fitted, region.to_coded(around)), axis=0)
    uses = (around[:, None] == _settable(fitted, planned)).all(axis=2).sum(axis=1)
    around = region.to_coded(around)

    surface = max(fitted.needed, key=lambda each: len(each.polynomial.weights))
    fit = surface.polynomial

    def rows(x: Array) -> Array:
        """In terms of uncorrelated weights of unit variance, and the level of any new block."""
        coded = surface.factors.to_coded(fitted.model.settings(surface, x))
        level = np.full((len(x), int(bool(fitted.blocked))), _UNKNOWN_LEVEL)
        return np.hstack([fit.rows(coded) @ fit.root, level])

    candidates, known, chosen = rows(around), rows(planned), []
    changes = candidates - rows(point[None])
    covariance = np.linalg.inv(np.eye(known.shape[1]) + known.T @ known)
    for _ in range(count):
        solved = candidates @ covariance
        variance = 1 + (solved * candidates).sum(axis=1)
        gain = ((solved @ changes.T) ** 2).sum(axis=1) / variance
        i = int(np.lexsort((-np.round(gain / (gain.max() or 1), 6), uses))[0])
        covariance -= np.outer(solved[i], solved[i]) / variance[i]
        uses[i] += 1
        chosen.append(i)
    return around[chosen]


def _settable(fitted: FittedSurfaces, x: Array, finest: float = _FINEST) -> Array:
    """Coded points as natural settings that a person can make."""
    region = fitted.region
    return region.runnable(region.rounded(region.to_natural(x), finest * fitted.span.half))


def _near(fitted: FittedSurfaces, point: Array, distance: float) -> Box:
    """The allowed box about a point, with its size in half-widths of the range tried."""
    region = fitted.region
    reach = np.maximum(distance * fitted.span.half, region.resolution)
    return Box(*region.unlimited.snap([point - reach, point + reach]))


def _path_outward(fitted: FittedSurfaces, best: Array, count: int) -> Array:
    """The best point at each of several distances: steepest ascent for a plane, else a ridge."""
    span, path = fitted.span, np.empty((0, len(best)))
    numeric = ~fitted.region.nominal
    local = span.to_local(best) * numeric
    room = (1 - np.sign(local) * best) / span.half
    if not ((np.abs(local) > 0.999) & (room > 0.05)).any():
        return path
    nearest = float(np.linalg.norm(local))
    for distance in np.linspace(nearest, nearest + _PATH_LENGTH, count + 1)[1:].tolist():
        box = _near(fitted, span.centre, distance)
        ball = ExtraLimit(
            lambda x: (span.to_local(x) ** 2 * numeric).sum(axis=1), distance**2, distance**2
        )
        point = fitted.scaled_to(box).optimum(box, extra=ball, searches=12)
        last = path[-1] if len(path) else best
        if (np.abs(point - last) > 0.02 * span.half).any():
            path = np.vstack([path, point])
        elif not fitted.region.any_discrete:
            break
    return path


def _is_restricted(fitted: FittedSurfaces) -> bool:
    return bool(fitted.region.limits or fitted.region.choices)


def _additions(fitted: FittedSurfaces, count: int, terms: Sequence[Term]) -> Array:
    """The D-optimal runs within the range tried."""
    region, lead = fitted.region, fitted.aimed_at[0]
    if _is_restricted(fitted):
        within = {k: ends for k, ends in fitted.tried.bounds.items() if k not in region.choices}
        rng, tried = np.random.default_rng(0), fitted.model.points
        return region.to_coded(optimal_points(region, tried, count, terms, "D", within, rng))
    low, high = region.to_scale(region.unlimited.decode([fitted.span.low, fitted.span.high]))
    tried = region.to_scale(fitted.model.in_region(lead, lead.points))
    return region.to_coded(region.from_scale(optimal_additions(tried, count, terms, low, high)))


def _tabulated(fitted: FittedSurfaces, purposes: _Purposes, reading: str) -> NextRuns:
    region = fitted.region
    # A repeat of an earlier trial keeps all of its digits.
    finest = dict.fromkeys([_REFERENCE, _DRIFT, _NOISE], 1e-9)
    points = np.vstack(
        [_settable(fitted, x, finest.get(k, _FINEST)) for k, x in purposes.items() if len(x)]
    )
    index = pd.RangeIndex(1, len(points) + 1, name="run")
    runs = pd.DataFrame([region.named(point) for point in points], index=index)
    (label,) = distinct(["purpose"], region)
    runs[label] = [purpose for purpose, some in purposes.items() for _ in some]
    predicted = {
        name: surface.predict(runs[[*surface.factors]]) for name, surface in fitted.fits.items()
    }
    return NextRuns(runs, pd.DataFrame(predicted, index=index), reading)
