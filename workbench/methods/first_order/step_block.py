"""Steps 3b and 3c: trials along the search direction, a curve for each response, and the step."""

from __future__ import annotations

from collections.abc import Generator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.factors import Array
from ...formulation.region.polyhedron import NEGLIGIBLE, unit
from ...formulation.text import count, number
from .. import marks
from ..base import Block
from ..observed import Observed
from ..published import ours
from .limits import Limits
from .noise import Noise
from .planes import Estimate, Planes, at_point
from .search_direction import SearchDirection

GRID = 129
HIGHEST_DEGREE = 3
LACK_OF_FIT = 6.0
"""The ratio of residual to pure error variance at which a curve needs another term."""


class Step(NamedTuple):
    """The next base point, and what ended the step there, if it was not the objective."""

    to: Estimate
    blocked_by: str = ""
    at_end: bool = False


def step_block(
    planes: Planes, direction: SearchDirection, steps: Array
) -> Generator[Block, Observed, Observed]:
    """Run a trial at X + λS for each step λ (eq. 9). Those already run at X join them."""
    search, origin = planes.search, planes.base.x
    search.say(direction.reason, *direction.drawing)
    line = origin + steps[:, None] * direction.vector
    trials = yield Block(
        line,
        f"Step block: find how far to go, with {count(len(steps), 'trial')} along the line.",
        [
            marks.Path("line of search", np.vstack([origin, line]), "direction"),
            marks.Points("base point", origin, "current"),
        ],
    )
    planes.noise.update()
    return at_point(planes.trials, origin) + trials[trials.ok]


def choose_step(planes: Planes, direction: SearchDirection, trials: Observed) -> Step:
    """Fit a polynomial in λ to each response (eq. 19), and take the best feasible step (eq. 15)."""
    search, origin, vector = planes.search, planes.base.x, direction.vector
    steps = (trials.x - origin) @ vector / (vector @ vector)
    steps[np.abs(trials.x - origin).max(axis=1, initial=0.0) <= 1e-12] = 0.0
    if not len(steps) or np.ptp(steps) <= NEGLIGIBLE * np.abs(steps).max():
        search.say("No trial along the line gave a new result, so the next will be shorter.")
        return Step(planes.base)

    # Rounding takes a trial off the line, and the planes say what difference that made.
    aside = trials.x - origin - steps[:, None] * vector
    y = trials.y - aside @ planes.slopes.T * search.factors.any_discrete
    curves = Curves(steps, y, planes.noise, raised=planes.options.refine_fits)
    chosen, to = _best_step(planes, direction, curves)

    feasible = curves.feasible_intervals(planes.limits)
    fit = marks.LineFit("line fit", origin, vector, steps, y, curves.coefficients, feasible, chosen)
    search.say("", fit, marks.Points("next base point", to.x, "predicted"))
    return _explained(planes, direction, curves, chosen, to)


def _best_step(
    planes: Planes, direction: SearchDirection, curves: Curves
) -> tuple[float, Estimate]:
    """The best feasible λ and where it leads, each step being judged after its correction."""
    crossings = curves.crossings(planes.limits)
    chosen, width = 0.0, curves.high - curves.low
    for _ in range(3):  # a grid that closes in serves any objective, smooth or not
        grid = np.linspace(max(chosen - width, curves.low), min(chosen + width, curves.high), GRID)
        steps = np.concatenate([[max(chosen, curves.low)], crossings, grid])
        x, y = _corrected(planes, direction, curves, steps)
        best = planes.limits.best(y, planes.search.criteria)
        chosen, width = float(steps[best]), float(grid[1] - grid[0])
    return chosen, Estimate(x[best], y[best], curves.errors(chosen))


def _corrected(
    planes: Planes, direction: SearchDirection, curves: Curves, steps: Array
) -> tuple[Array, Array]:
    """The point and responses at each step, after Rosen's correction along the held normals.

    A point goes back to any held boundary that it has crossed, if the direction slides. It goes
    out to one that it has not crossed, by no more than the base point's own distance from it.
    """
    search, origin = planes.search, planes.base.x
    held = direction.held & planes.options.track_boundaries
    x, y = origin + steps[:, None] * direction.vector, curves(steps)
    gaps = np.maximum(-planes.excess_at(origin, curves(np.zeros(1))[0]), 0.0)[held]
    excess, normals = planes.excess_at(x, y)[:, held], planes.normals[held]
    change = np.clip(-excess, -np.inf if direction.slides else 0.0, gaps)
    shift = _shift(np.where(planes.equality[held], -excess, change), normals)

    # The planes are trusted across the design, or for half the length of the step.
    lengths = np.abs(steps) * np.linalg.norm(direction.vector)
    most = np.maximum(lengths / 2, 2 * np.linalg.norm(planes.radius))
    shift *= (most / np.maximum(np.linalg.norm(shift, axis=1), most))[:, None]
    moved = search.snap(x + shift)
    if search.factors.any_discrete:  # the continuous factors make up for the rounding
        left = (x + shift - moved) @ normals.T
        moved = search.snap(moved + _shift(left, normals * ~search.factors.discrete))
    return moved, y + (moved - x) @ planes.slopes.T


def _shift(change: Array, normals: Array) -> Array:
    """The shortest moves that change the rows' responses by so much."""
    lengths = np.linalg.norm(normals, axis=1)
    return change / np.where(lengths > 0, lengths, 1.0) @ np.linalg.pinv(unit(normals), 1e-6).T


def _explained(
    planes: Planes, direction: SearchDirection, curves: Curves, chosen: float, to: Estimate
) -> Step:
    """Find what ended the step, and say so."""
    search, vector = planes.search, direction.vector
    length = np.linalg.norm((curves.high - curves.low) * vector)
    close = 1e-4 * length * np.linalg.norm(planes.normals, axis=1)
    met = (np.abs(planes.excess_at(to.x, to.y)) < close) & ~(direction.held & direction.slides)
    met &= ~planes.equality & (~planes.is_bound | (planes.normals @ vector > 0))
    step = Step(to, at_end=chosen >= curves.high * (1 - NEGLIGIBLE))
    at, stays = f"at λ = {number(chosen, 3)}", abs(chosen) <= NEGLIGIBLE * curves.high
    if not search.criteria.feasible(to.y):
        why = f"No step is feasible; the fits come nearest {at}"
    elif met.any():
        step = Step(to, blocked_by=planes.named(met))
        why = f"The fits improve until the line reaches {step.blocked_by}, {at}"
        why = f"The line is blocked at once by {step.blocked_by}" if stays else why
    elif step.at_end:
        why = f"The fits are still improving at the last trial, {at}"
    else:
        why = "By the fits, no step along it is better" if stays else f"The fits are best {at}"

    on_line = planes.base.x + chosen * vector
    there = f"{search.where(to.x)}, predicting {search.score(to.y)}."
    if moved := np.abs(on_line - to.x).max() > 1e-4:
        search.say("", marks.Path("correction", np.array([on_line, to.x]), "normal"))
    if np.abs(search.snap(on_line) - to.x).max() > 1e-4:
        search.say(f"{why}. {ours(f'Correct to the boundary at {there}')}")
    elif search.where(to.x) == search.where(planes.base.x) and (stays or moved):
        search.say(f"{why}{'' if stays else ', which rounds to no move'}: stay at {there}")
    else:
        search.say(f"{why}: {'round' if moved else 'move'} to {there}")
    return step


class Curves:
    """The most significant polynomial for each response (eq. 19).

    That is the degree with the largest F ratio. If ``raised``, it goes up while the curve misses
    the trials by clearly more than the noise. It needs trials at two different steps.
    """

    def __init__(self, steps: Array, y: Array, noise: Noise, raised: bool = True) -> None:
        self.low, self.high = float(steps.min()), float(steps.max())
        distinct = len(np.unique(np.round(steps / (self.high - self.low), 6)))
        self._fits = [
            PolynomialFit(steps[:, None], y, [(0,) * power for power in range(1, degree + 1)])
            for degree in range(1, min(distinct - 1, HIGHEST_DEGREE) + 1)
        ]
        self.degrees = [self._degree(j, noise, raised) for j in range(y.shape[1])]
        self.coefficients = np.zeros((max(self.degrees) + 1, y.shape[1]))
        for j, degree in enumerate(self.degrees):
            self.coefficients[: degree + 1, j] = self._fits[degree - 1].coefficients[:, j]
        self._noise = noise

    def _degree(self, j: int, noise: Noise, raised: bool) -> int:
        ratios = [np.nan_to_num(fit.regression_test.f[j], nan=-1.0) for fit in self._fits]
        degree = int(np.argmax(ratios)) + 1
        while raised and noise.df and degree < len(self._fits):
            if not self._fits[degree - 1].residual.ms[j] > LACK_OF_FIT * noise.sigma[j] ** 2:
                break
            degree += 1
        return degree

    def __call__(self, steps: Array) -> Array:
        """A row of responses for each step."""
        return np.asarray(polynomial.polyval(steps, self.coefficients), dtype=float).T

    def errors(self, step: float) -> Array:
        """The standard error of each curve at one step."""
        errors = np.zeros(len(self.degrees))
        for j, degree in enumerate(self.degrees):
            fit = self._fits[degree - 1]
            sigma = self._noise.sigma[j] if self._noise.df else np.nan_to_num(fit.sigma[j])
            errors[j] = sigma * np.linalg.norm(fit.rows([[step]]) @ fit.root)
        return errors

    def crossings(self, limits: Limits) -> Array:
        """The steps, within the trials' range, at which a curve meets one of its limits."""
        size = max(-self.low, self.high)
        found = []
        for column, value in zip(limits.column, limits.value, strict=True):
            curve = self.coefficients[:, column] * size ** np.arange(len(self.coefficients))
            curve[0] -= value
            roots = polynomial.polyroots(polynomial.polytrim(curve, 1e-12 * np.abs(curve).max()))
            found += [size * root.real for root in roots if abs(root.imag) < NEGLIGIBLE]
        return np.array(sorted(step for step in found if self.low < step < self.high))

    def feasible_intervals(self, limits: Limits) -> Array:
        """A row (from, to) for each run of steps at which the curves meet every inequality."""
        counted = (limits.priority == 0) & ~limits.equality
        intervals: list[list[float]] = []
        for start, end in pairwise([self.low, *self.crossings(limits), self.high]):
            if (limits.excess(self(np.array([(start + end) / 2])))[0, counted] <= 0).all():
                if intervals and intervals[-1][1] == start:
                    start = intervals.pop()[0]
                intervals.append([start, end])
        return np.reshape(intervals, (-1, 2))
