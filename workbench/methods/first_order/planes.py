"""Step 2: a plane fitted to each response, which makes the problem linear about the base point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...analysis.display import listing
from ...analysis.regression.polynomial import PolynomialFit
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.region.polyhedron import NEGLIGIBLE, Nearest, nearest_point, unit
from .. import marks
from ..observed import Observed
from ..search import Search
from ..wording import typeset
from .limits import Limits
from .noise import Noise, pooled
from .options import FirstOrderOptions

MOST_NAMES = 3
_HAIR = 1e-5
Rows: TypeAlias = NDArray[np.bool_]
"""Some rows of a `Planes`, which has its limits, upper bounds, lower bounds and known limits."""


class Estimate(NamedTuple):
    """A coded point, the responses expected there, and their standard errors."""

    x: Array
    y: Array
    errors: Array


def fit_planes(
    search: Search,
    trials: Observed,
    base: Array,
    noise: Noise,
    reach: float,
    options: FirstOrderOptions,
) -> Planes:
    """Regress every response on the factors (eq. 21). The slopes estimate its gradient (eq. 23)."""
    trials = trials[trials.ok]
    centres = at_point(trials, base)
    # On a bound the base is off the design's centre, where curvature would tilt the planes.
    outer = trials[~np.isin(trials.ids, centres.ids)] if options.refine_fits else trials
    if len(outer) <= search.n or (fit := PolynomialFit(outer.x, outer.y, "linear")).deficient:
        fit = PolynomialFit(trials.x, trials.y, "linear")
    search.say("", marks.Fit("planes", tuple(trials.ids), "linear"))

    # A slope that rounding error alone could produce is taken as zero.
    radius = np.maximum(np.ptp(trials.x, axis=0) / 2, NEGLIGIBLE)
    rounding = NEGLIGIBLE * np.ptp(trials.y, axis=0) + 1e-14 * np.abs(trials.y).max(axis=0)
    slopes = fit.gradient(base)
    slopes = slopes * (np.abs(slopes) * radius > rounding[:, None])

    sigma = noise.sigma if noise.df else np.nan_to_num(fit.sigma)
    y, runs = fit.predict(base), len(fit.points)
    curvature, errors = np.zeros_like(y), sigma / np.sqrt(runs)
    if len(centres):
        centre = centres.y[0] + (centres.y - centres.y[0]).mean(axis=0)
        curvature = y - centre
        if options.refine_fits:
            y, errors = pooled(centre, sigma**2 / len(centres), y, sigma**2 / runs)
    fixed = search.resolution > reach * (1 + NEGLIGIBLE)
    estimate = Estimate(base, y, errors)
    return Planes(search, noise, trials, estimate, slopes, curvature, radius, reach, fixed, options)


def at_point(trials: Observed, point: Array) -> Observed:
    """The trials that succeeded at that very point."""
    return trials[trials.ok & (np.abs(trials.x - point) <= 1e-12).all(axis=1)]


@dataclass(eq=False)
class Planes:
    """A plane for each response, and the limits and bounds as rows ``normals @ d <= -excess``."""

    search: Search
    noise: Noise
    trials: Observed
    base: Estimate
    slopes: Array  # a row for each response, per coded unit
    curvature: Array  # for each response, how far the design's mean lies above the centre points
    radius: Array  # the half-widths of the design
    reach: float  # the length of the line of search
    fixed: NDArray[np.bool_]  # the whole-number factors that steps are too short to change
    options: FirstOrderOptions

    def __post_init__(self) -> None:
        limits, n = Limits(self.search.criteria), self.search.n
        outward = limits.sign[:, None] * self.slopes[limits.column]
        self.limits = limits
        known = self.search.factors.linearized(self.base.x)[1]
        self.normals: Array = np.vstack([outward, np.eye(n), -np.eye(n), known]) * ~self.fixed
        self.is_bound: Rows = np.arange(len(self.normals)) >= len(limits)
        self.equality: Rows = self.among(~self.is_bound, limits.equality)
        self.required: Rows = self.among(~self.is_bound, limits.priority == 0) | self.is_bound
        self.excess = self.excess_at(self.base.x, self.base.y)
        # The size of a coded unit: in natural units, and in those in which angles are taken.
        self.natural_scale = self.search.factors.natural_length(np.ones(n))
        self.scale = self.natural_scale if self.options.units == "natural" else np.ones(n)

    def named(self, rows: Rows) -> str:
        """The chosen rows, for a caption."""
        factors = self.search.factors
        bounds = [f"{name}'s {side} bound" for side in ("upper", "lower") for name in factors]
        every = [*self.limits.names, *bounds, *map(typeset, factors.limit_names)]
        names = list(dict.fromkeys(every[i] for i in np.flatnonzero(rows)))
        if len(names) > MOST_NAMES:
            names = [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1} other limits"]
        return listing(names)

    def excess_at(self, x: Array, y: Array) -> Array:
        rows = [self.limits.excess(y), x - 1, -1 - x]
        if (region := self.search.factors).limits:
            # A point that was moved onto a known limit lies a hair inside it.
            past = np.array([region.linearized(point)[0] for point in np.atleast_2d(x)])
            rows.append(np.where(past > -_HAIR, 0.0, past).reshape(*x.shape[:-1], -1))
        return np.concatenate(rows, axis=-1)

    @cached_property
    def reached(self) -> Rows:
        """The rows on or past their boundary, as far as the noise lets us tell."""
        doubt = np.zeros(len(self.normals))
        doubt[: len(self.limits)] = self.base.errors[self.limits.column]
        doubt += NEGLIGIBLE * np.linalg.norm(self.normals, axis=1)
        return self.required & ((self.excess >= -doubt) | self.equality)

    def met(self, arrival: Estimate | None) -> Rows:
        """The paper's active rows: those reached, and those that ended the step to this base."""
        if arrival is None or not np.array_equal(arrival.x, self.base.x):
            return self.reached
        close = 1e-6 * np.linalg.norm(self.normals, axis=1)
        return self.reached | self.required & (self.excess_at(arrival.x, arrival.y) >= -close)

    def predict(self, x: Array) -> Array:
        return self.base.y + (x - self.base.x) @ self.slopes.T

    @cached_property
    def loss_weights(self) -> Array:
        """The slope of the loss in each response; with goals, of the first priority not yet met.

        The difference spans the design, which rounds off the corners of a desirability.
        """
        criteria, y = self.search.criteria, self.base.y
        level = int(np.argmax(self.limits.levels(y, criteria) > 0))
        span = np.maximum(np.abs(self.slopes) @ self.radius, self.base.errors)
        weights = np.zeros(len(y))
        for share in (1e-3, 1.0):  # the short one serves where a utility is undefined nearby
            slope = loss_slopes(criteria, y, share * span, level)
            weights = np.where(np.isfinite(slope), slope, weights)
        return weights

    @cached_property
    def gradient(self) -> Array:
        """The direction in which the objective improves fastest, per coded unit (eq. 22)."""
        return -self.loss_weights @ self.slopes * ~self.fixed

    def nearest(self, target: Array, rows: Rows, margin: Array | float = 0.0) -> Nearest | None:
        """The move nearest ``target`` that keeps ``margin`` inside the chosen rows."""
        rows = rows & self.normals.any(axis=1)
        room = -self.excess - margin * ~self.equality
        found = nearest_point(target, self.normals[rows], room[rows], self.equality[rows])
        return found and Nearest(found.point, self.among(rows, found.binding))

    @cached_property
    def short_move(self) -> Nearest | None:
        """A move up the gradient as far as the design reaches, bent to keep within the rows."""
        reach = np.linalg.norm(self.radius * ~self.fixed)
        return self.nearest(unit(self.gradient) * reach, self.required)

    @staticmethod
    def among(rows: Rows, chosen: NDArray[np.bool_]) -> Rows:
        """A choice among some of the rows, as a choice among them all."""
        every = np.zeros(len(rows), dtype=bool)
        every[rows] = chosen
        return every


def loss_slopes(criteria: Criteria, y: Array, steps: Array, level: int) -> Array:
    """The slope in each response of the loss at one priority, by central differences."""
    with np.errstate(all="ignore"):
        rise = criteria.levels(y + np.diag(steps)) - criteria.levels(y - np.diag(steps))
        return rise[:, level] / (2 * steps)
