"""What a fit suggests doing next: a direction, a step along it, or a new base point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.fitted_surfaces import FittedSurfaces
from ...analysis.optimum.program import Predictor
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...formulation.region.polyhedron import NEGLIGIBLE, nearest_point
from ...formulation.text import count, number, settings, vector
from ...methods.first_order.limits import Limits
from ...methods.first_order.noise import Noise
from ...methods.first_order.step_block import Curves
from ...methods.marks import LineFit
from ...methods.search import Search
from ...study.study import Study
from .planned_block import PlannedBlock
from .stages import Stage

_NUDGE = 1e-3
_MOST_SHOWN = 6
_LONGEST_CORRECTION = 2
_PATH_POINTS = 4
_PATH_LENGTH = 4
"""In half-widths of the design, until a person says otherwise."""


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The best natural point by some fit, in words too, and a safer one if it is in doubt."""

    point: Array
    reading: str
    line: LineFit | None = None
    cautious: Array | None = None


def _nudged(predict: Predictor, around: PlannedBlock) -> Array:
    """The responses a little above the base point in each factor, a little below, and at it."""
    n = len(around.base)
    nudges = _NUDGE * np.vstack([np.eye(n), -np.eye(n), np.zeros(n)])
    return predict(around.factors.shifted(around.base, nudges * around.radius))


def _slopes(nudged: Array) -> Array:
    """Per half-width, with a row for each column of values taken as in `_nudged`."""
    above, below = np.split(nudged[:-1], 2)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((above - below).T / (2 * _NUDGE), posinf=0, neginf=0)


def path_from(
    problem: Problem, predict: Predictor, around: PlannedBlock, along: Sequence[int] | None = ()
) -> PlannedBlock:
    """Trials up the fitted gradient at a design's base point.

    The gradient is projected on the constraints numbered ``along``; with None, on those that the
    design reaches and that the gradient would cross. It always slides along a bound or a known
    limit that it is on.
    """
    factors, base, radius = problem.region, around.base, around.radius
    n = len(base)
    y = _nudged(predict, around)
    criteria = problem.criteria.scaled_to(y)
    levels = criteria.levels(y)
    unmet = int(np.argmax(levels[-1] > 0))
    gradient = -_slopes(levels)[unmet]
    if np.linalg.norm(gradient) <= NEGLIGIBLE * abs(levels[-1, unmet]):
        raise ValueError(
            "The fitted objective is level here, so no direction is steepest. Add axial points, "
            "or try a larger design or another place."
        )
    excess = criteria.excess(y)
    normals, held = _slopes(excess), criteria.equality.copy()
    if along is None:
        chosen = held | (excess[-1] + abs(normals).sum(axis=1) >= 0)
    else:
        held = chosen = np.isin(np.arange(len(held)), along)
    x = factors.to_coded(base)
    touched = np.append(1 - x, 1 + x) <= _NUDGE * np.tile(factors.coded_length(radius), 2)
    walls = np.vstack([np.eye(n), -np.eye(n)])[touched]
    past, known = factors.linearized(x)
    known = known * factors.coded_length(radius)
    walls = np.vstack([walls, known[past >= -0.1 * np.abs(known).sum(axis=1)]])
    rows = np.vstack([normals[chosen], walls])
    equality = np.append(held[chosen], np.zeros(len(walls), dtype=bool))
    found = nearest_point(gradient, rows, np.zeros(len(rows)), equality)
    if found is None or np.linalg.norm(found.point) < 1e-6 * np.linalg.norm(gradient):
        raise ValueError(
            "By this fit, no direction improves without crossing a limit or a bound: the base "
            "point may be the constrained optimum. Re-centre, add axial points, or commit."
        )
    heading = np.where(abs(found.point) > NEGLIGIBLE * abs(found.point).max(), found.point, 0)
    # With equal half-widths this is the gradient in natural units, so that λ is Biles's.
    direction = heading * radius / np.exp(2 * np.log(radius).mean())
    binding = np.flatnonzero(chosen)[found.binding[: chosen.sum()]]
    limits = " and ".join(str(problem.criteria.constraints[i]) for i in binding)
    name = f"Path projected on {limits}" if limits else "Steepest path"
    name += " (no limit is in the way)" * (along is None and not limits)
    draft = PlannedBlock(factors, base, radius, np.empty((0, n)), name, "path", direction=direction)
    longest = _PATH_LENGTH / np.linalg.norm(direction / radius)
    return draft.stretched(longest, _PATH_POINTS)


def best_on_path(study: Study, stage: Stage, predict: Predictor | None) -> Suggestion:
    """Curvilinear regression on a step block, and the best step that its curves allow."""
    problem, draft, observed = study.problem, stage.draft, study.points(stage.step.number)
    assert draft.direction is not None
    search = Search(problem, np.random.default_rng(0))
    search.record(observed.x, [row[None][: int(np.isfinite(row).all())] for row in observed.y])
    noise = Noise(search)
    noise.update()
    own = observed[sorted({t.point for t in stage.step.plan.trials if t.point is not None})]
    own = own[own.ok]
    natural = problem.region.to_natural(own.x)
    steps = draft.steps_to(natural)
    if len(np.unique(natural, axis=0)) < 2 or not np.ptp(steps):
        raise ValueError("A curve needs trials at two different steps: run a longer path.")
    curves, criteria = Curves(steps, own.y, noise), problem.criteria.scaled_to(own.y)
    limits = Limits(criteria)
    tried = np.append(curves.crossings(limits), np.linspace(steps.min(), steps.max(), 401))
    best = float(tried[criteria.order(curves(tried))[0]])
    y, shift, how = curves(np.array([best]))[0], 0 * draft.base, ""
    # A tangent leaves a curved limit at once, which would hold the search where it is.
    stuck = not criteria.feasible(y) or abs(best * draft.direction / draft.radius).max() < 1
    if stuck and predict and problem.criteria.constraints:
        slopes = _slopes(_nudged(predict, draft))
        for step in np.linspace(steps.min(), steps.max(), 41).tolist():
            there = curves(np.array([step]))[0]
            back = _correction(criteria, there, slopes)
            place = draft.along(step, back * draft.radius)
            inside = problem.region.contains(place)
            if back.any() and inside and criteria.key(there + slopes @ back) < criteria.key(y):
                best, y, shift = step, there + slopes @ back, back * draft.radius
                how = ", then back to the limits"
    point = problem.region.runnable(draft.along(best, shift))
    where = f"λ = {number(best, 3)}{how}, at {_where(problem, point)}"
    reading = _reading("Along the path", where, criteria, y)
    if best == steps.max():
        reading += " That is the path's end, so a longer one may do better."
    origin, heading = (
        problem.region.to_coded(draft.base),
        problem.region.coded_length(draft.direction),
    )
    parts = steps, own.y, curves.coefficients, curves.feasible_intervals(limits)
    return Suggestion(point, reading, LineFit("line fit", origin, heading, *parts, best))


def _correction(criteria: Criteria, y: Array, slopes: Array) -> Array:
    """Rosen's move back to the linearized limits, in half-widths; none if it would be far."""
    none = np.zeros(slopes.shape[1])
    normals = criteria.sign[:, None] * slopes[criteria.column]
    found = nearest_point(none, normals, -criteria.excess(y), criteria.equality)
    return found.point if found and abs(found.point).max() <= _LONGEST_CORRECTION else none


def best_in_box(fitted: FittedSurfaces) -> Suggestion:
    """The best point of the fits, within the range of the trials."""
    best, problem = fitted.answer(), fitted.problem
    point, y = problem.region.vector(best.x), np.array([*best.responses.values()])
    criteria = fitted.scaled_to(fitted.span).criteria
    reading = _reading("Within these trials' range", _where(problem, point), criteria, y)
    cautious = problem.region.vector(best.cautious.x) if best.cautious else None
    return Suggestion(point, " ".join([reading, *fitted.qualifications(best)]), cautious=cautious)


def _listed(values: Array) -> str:
    shown = vector(values[:_MOST_SHOWN])
    return f"{shown[:-1]}, …)" if len(values) > _MOST_SHOWN else shown


def _where(problem: Problem, point: Array) -> str:
    return _listed(point) if len(point) > _MOST_SHOWN else settings(problem.region.named(point))


def _reading(scope: str, where: str, criteria: Criteria, y: Array) -> str:
    if not criteria.feasible(y):
        return f"{scope} nothing is predicted to be feasible; nearest is {where}."
    value = f"{criteria.objective.label} = {number(float(criteria.value(y)))}"
    return f"{scope} the best is {where}, with {value} predicted."


def described(draft: PlannedBlock) -> str:
    """A draft in one sentence, which becomes its step's caption."""
    where, size = _listed(draft.base), count(len(draft), "point")
    if draft.direction is None:
        moved = ", moved inside the bounds" * draft.is_shifted
        moved += ", some moved onto a known limit" * draft.is_limited
        return f"{draft.name}: {size} around {where}{moved}."
    reach = f"λ from {number(draft.steps.min(), 3)} to {number(draft.steps.max(), 3)}"
    reach += ", with log scales in decades" * draft.factors.any_log
    return f"{draft.name}: {size} at {where} + λ {_listed(draft.direction)}, {reach}."
