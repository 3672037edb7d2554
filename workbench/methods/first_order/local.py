"""The problem as a direction block sees it: planes through one base point."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array
from ..observed import Observed
from ..search import Search
from .limits import Limits
from .projection import NEGLIGIBLE, Nearest, nearest_point, unit

Rows: TypeAlias = NDArray[np.bool_]
"""A choice among the rows of a `Planes`: its limits, then upper bounds, then lower bounds."""


class Estimate(NamedTuple):
    """A coded point, the responses expected there, and their standard errors."""

    x: Array
    y: Array
    errors: Array


@dataclass(eq=False)
class Planes:
    """A plane for each response, and the limits and bounds as rows ``normals @ d <= -excess``.

    Attributes
    ----------
    base
        Where the planes touch the responses.
    slopes
        A row for each response, per coded unit.
    radius, trials
        The half-widths of the design, and its trials with any centre points.
    curvature
        For each response, how far the design's mean lies above the centre points.
    fixed
        The whole-number factors that steps have become too short to change.
    """

    search: Search
    limits: Limits
    base: Estimate
    slopes: Array
    radius: Array
    trials: Observed
    curvature: Array
    fixed: NDArray[np.bool_]
    normals: Array = field(init=False)
    equality: Rows = field(init=False)
    required: Rows = field(init=False)

    def __post_init__(self) -> None:
        limits, n = self.limits, self.search.n
        outward = limits.sign[:, None] * self.slopes[limits.column]
        self.normals = np.vstack([outward, np.eye(n), -np.eye(n)]) * ~self.fixed
        self.equality = np.concatenate([limits.equality, np.zeros(2 * n, dtype=bool)])
        self.required = np.concatenate([limits.priority == 0, np.ones(2 * n, dtype=bool)])

    @property
    def is_bound(self) -> Rows:
        return np.arange(len(self.normals)) >= len(self.limits)

    def names(self, rows: Rows) -> list[str]:
        bounds = [f"{name}'s {side} bound" for side in ("upper", "lower") for name in self.factors]
        every = [*self.limits.names, *bounds]
        return list(dict.fromkeys(every[i] for i in np.flatnonzero(rows)))

    @property
    def factors(self) -> tuple[str, ...]:
        return self.search.factors.names

    def excess_at(self, x: Array, y: Array) -> Array:
        return np.concatenate([self.limits.excess(y), x - 1, -1 - x], axis=-1)

    @cached_property
    def excess(self) -> Array:
        return self.excess_at(self.base.x, self.base.y)

    @cached_property
    def reached(self) -> Rows:
        """The rows on or past their boundary, as far as the noise lets us tell."""
        doubt = np.zeros(len(self.normals))
        doubt[: len(self.limits)] = self.base.errors[self.limits.column]
        doubt += NEGLIGIBLE * np.linalg.norm(self.normals, axis=1)
        return self.required & ((self.excess >= -doubt) | self.equality)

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
            moves = np.diag(share * span)
            with np.errstate(all="ignore"):
                rise = criteria.levels(y + moves) - criteria.levels(y - moves)
                slope = rise[:, level] / (2 * share * span)
            weights = np.where(np.isfinite(slope), slope, weights)
        return weights

    @cached_property
    def gradient(self) -> Array:
        """The direction in which the objective improves fastest, per coded unit."""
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

    def corrected(
        self, x: Array, y: Array, held: Rows, gaps: Array, most: Array, slides: bool = True
    ) -> Array:
        """Rosen's correction: the rows of ``x``, moved back along the ``held`` normals.

        Each point, whose responses are ``y``, goes back to any held boundary that it has crossed,
        and out by at most ``gaps`` to any that it has not. It moves no further than ``most``.
        Unless it ``slides``, a point past an inequality is left there.
        """
        excess = self.excess_at(x, y)[:, held]
        change = np.clip(-excess, -np.inf if slides else 0.0, gaps[held])
        change = np.where(self.equality[held], -excess, change)
        shift = self._shift(change, self.normals[held])
        length = np.linalg.norm(shift, axis=1)
        shift *= (most / np.maximum(length, most))[:, None]
        moved = self.search.snap(x + shift)
        whole = self.search.factors.integer
        if whole.any():  # the continuous factors make up for the rounding
            left = (x + shift - moved) @ self.normals[held].T
            moved = self.search.snap(moved + self._shift(left, self.normals[held] * ~whole))
        return moved

    @staticmethod
    def _shift(change: Array, normals: Array) -> Array:
        lengths = np.linalg.norm(normals, axis=1)
        return change / np.where(lengths > 0, lengths, 1.0) @ np.linalg.pinv(unit(normals), 1e-6).T
