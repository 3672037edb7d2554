"""The block of trials being planned: a shape that can be moved, sized, turned and edited."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...designs import coded
from ...formulation.factors import Array
from ...formulation.region import Region

MOST_POINTS = 2000
_LEAST_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class PlannedBlock:
    """Points that cost nothing yet. Points are natural, and lengths are on the factors' scales.

    Attributes
    ----------
    base, radius
        The point that the block is about, and the half-width of its box in each factor.
    shape
        A row for each point, in half-widths from the middle, before any turning.
    kind
        A "design" begins a new fit, an "addition" joins the latest one, and a "path" has its
        points at ``base + λ direction``.
    model
        What the points are meant to estimate.
    degrees, plane
        The turn, in the plane of two factors. None for a design that must not be turned.
    """

    factors: Region
    base: Array
    radius: Array
    shape: Array
    name: str = ""
    kind: Literal["design", "addition", "path"] = "design"
    model: str = "quadratic"
    degrees: float | None = None
    plane: tuple[int, int] = (0, 1)
    direction: Array | None = None

    def __post_init__(self) -> None:
        if len(self.shape) > MOST_POINTS:
            raise ValueError(
                f"{len(self.shape)} points are too many to place by hand: the limit is "
                f"{MOST_POINTS}. Choose a smaller design, or use wb.run_design."
            )

    def __len__(self) -> int:
        return len(self.shape)

    @property
    def _turn(self) -> Array:
        return coded.rotation(len(self.base), self.degrees or 0, self.plane)

    @cached_property
    def _offsets(self) -> Array:
        return np.round(self.shape @ self._turn, 14) * self.radius

    @cached_property
    def middle(self) -> Array:
        """The base, moved just enough for the whole shape to lie inside the bounds."""
        reach = np.array(
            [
                self._offsets.min(axis=0, initial=0),
                self._offsets.max(axis=0, initial=0),
            ]
        )
        factors = self.factors
        ends = factors.shifted(self.base, reach)
        below, above = factors.apart(factors.clipped(ends), ends)
        # A shape that cannot fit sticks out equally on both sides.
        too_wide = factors.coded_length(factors.apart(ends[1], ends[0])) > 2
        centred = factors.apart(factors.to_natural(0 * self.base), ends).mean(axis=0)
        return factors.shifted(self.base, np.where(too_wide, centred, below + above))

    @property
    def is_shifted(self) -> bool:
        return bool((abs(self.factors.apart(self.middle, self.base)) > 1e-9 * self.radius).any())

    @cached_property
    def points(self) -> Array:
        return self.factors.runnable(self.factors.shifted(self.middle, self._offsets))

    @property
    def box(self) -> tuple[Array, Array]:
        low, high = self.factors.shifted(self.middle, [-self.radius, self.radius])
        return low, high

    @property
    def is_limited(self) -> bool:
        """Whether a known limit has moved some point."""
        wanted = self.factors.unlimited.runnable(self.factors.shifted(self.middle, self._offsets))
        return not self.factors.permits(wanted).all()

    @property
    def steps(self) -> Array:
        """Each point's λ along a path."""
        assert self.direction is not None
        return steps_along(self._offsets, self.direction, self.radius)

    def steps_to(self, points: Array) -> Array:
        """The λ of the place on a path that is nearest to each point."""
        assert self.direction is not None
        return steps_along(self.factors.apart(points, self.base), self.direction, self.radius)

    def along(self, step: float, aside: Array | float = 0.0) -> Array:
        """The point of a path at one λ, or a little aside from it."""
        assert self.direction is not None
        return self.factors.shifted(self.base, step * self.direction + aside)

    def moved(self, base: ArrayLike) -> PlannedBlock:
        return replace(self, base=self.factors.runnable(base))

    def resized(self, radius: ArrayLike) -> PlannedBlock:
        """The half-widths nearest to those given that the bounds and steps allow."""
        factors = self.factors
        step = np.where(stepped := factors.discrete & ~factors.log, factors.step, 1)
        sizes = np.where(stepped, np.maximum(np.round(np.divide(radius, step)), 1) * step, radius)
        least, most = factors.natural_length(_LEAST_SHARE), factors.natural_length(1)
        return replace(self, radius=np.clip(sizes, least, most))

    def turned(self, degrees: float) -> PlannedBlock:
        if self.degrees is None:
            raise ValueError("Only a simplex keeps its properties when it is turned: choose one.")
        return replace(self, degrees=degrees % 360)

    @property
    def top(self) -> Array:
        """Where turning has taken the middle of the box's upper side."""
        return self.factors.shifted(self.middle, self._turn[self.plane[1]] * self.radius)

    def facing(self, point: Array) -> PlannedBlock:
        """Turned so that `top` lies towards a point."""
        across, up = (self.factors.apart(point, self.middle) / self.radius)[list(self.plane)]
        return self.turned(round(float(np.degrees(np.arctan2(-across, up)))))

    def in_plane(self, plane: tuple[int, int]) -> PlannedBlock:
        """The same points, ready to be turned in the plane of two other factors."""
        if self.degrees is None or plane == self.plane:
            return self
        return replace(self, shape=self.shape @ self._turn, degrees=0.0, plane=plane)

    def with_points(self, points: ArrayLike) -> PlannedBlock:
        """These very points instead; for a path, the nearest places on its line."""
        rows = np.reshape(np.asarray(points, dtype=float), (-1, len(self.base)))
        if self.direction is not None:
            return self.with_steps(self.steps_to(rows))
        shape = (
            self.factors.apart(self.factors.runnable(rows), self.base) / self.radius @ self._turn.T
        )
        return replace(self, shape=shape)

    def with_steps(self, steps: ArrayLike) -> PlannedBlock:
        """A path with points at these λ, each stopping at the bounds."""
        assert self.direction is not None
        back = room_along(self.factors, self.base, -self.direction)
        within = np.clip(steps, -back, room_along(self.factors, self.base, self.direction))
        return replace(self, shape=np.outer(within, self.direction / self.radius))

    def stretched(self, longest: float, count: int | None = None) -> PlannedBlock:
        """A path of equal steps from λ = 0 to ``longest``, or to the bounds if they come first."""
        if self.direction is None:
            raise ValueError("No path is planned: ask for the steepest path first.")
        if not longest > 0:
            raise ValueError("The longest step must be above zero.")
        count = max(len(self), 2) if count is None else count
        if not 2 <= count <= MOST_POINTS:
            raise ValueError(f"A path takes from 2 to {MOST_POINTS} points, not {count}.")
        longest = min(longest, room_along(self.factors, self.base, self.direction))
        return self.with_steps(np.linspace(0, longest, count))

    def reaching(self, point: Array, columns: list[int]) -> PlannedBlock:
        """A path stretched to end as near a point as it can, judging by some factors only."""
        assert self.direction is not None
        line = (
            part[columns]
            for part in (self.factors.apart(point, self.base), self.direction, self.radius)
        )
        with np.errstate(invalid="ignore"):
            return self.stretched(float(steps_along(*line)))

    def plus(self, point: ArrayLike) -> PlannedBlock:
        return self._edited(np.vstack([self.points, point]))

    def with_point(self, index: int, point: ArrayLike) -> PlannedBlock:
        points = self.points.copy()
        points[index] = point
        return self._edited(points)

    def without(self, point: Array, columns: list[int], reach: Array) -> PlannedBlock:
        """Less the point nearest to this one in some factors, if it is within ``reach``."""
        apart = np.linalg.norm(self.factors.apart(self.points, point)[:, columns] / reach, axis=1)
        if not (apart <= 1).any():
            raise ValueError("Click on a planned point to remove it. Trials already run stay.")
        return self._edited(np.delete(self.points, apart.argmin(), axis=0))

    def retyped(self, points: ArrayLike) -> PlannedBlock:
        return self._edited(np.asarray(points, dtype=float))

    def _edited(self, points: Array) -> PlannedBlock:
        mark = ", edited" * (bool(len(self)) and not self.name.endswith(("edited", "by hand")))
        return replace(self.with_points(points), name=self.name + mark)


def steps_along(moves: Array, direction: Array, radius: Array) -> Array:
    """The λ of the place on a line nearest to each move from its origin, in half-widths."""
    heading = direction / radius
    return moves / radius @ heading / (heading @ heading)


def room_along(factors: Region, origin: Array, direction: Array) -> float:
    """The greatest λ that keeps ``origin + λ direction`` inside the bounds."""
    return factors.room(factors.to_coded(origin), factors.coded_length(direction))
