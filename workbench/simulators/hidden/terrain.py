"""A hill and its limits in coded units, built around an optimum that is chosen first.

The box is turned and bent, one to one, into coordinates v that are zero at the optimum. There the
height falls with a convex quadratic, each limit is a convex quadratic through zero, and the summit
lies where the Karush-Kuhn-Tucker conditions hold at zero with every multiplier positive. So the
optimum is global, and every limit binds. A false summit only ever blends the height with a level
below the optimum's, which cannot change that.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array
from .dice import Coordinates, Dice, Vector, combined, dot, minus, squared, stretched

#: The ranges of the bend, and of the steepness across the ridge; along it that is 1.
_SHAPES = {
    "easy": ((0.0, 0.0), (1.1, 1.7)),
    "medium": ((0.3, 0.7), (1.5, 2.4)),
    "hard": ((0.7, 1.2), (2.2, 3.4)),
}
_SAMPLES = 256
# What makes a terrain worth playing. Heights are in interquartile ranges.
_LEAST_FEASIBLE = 0.15
_LEAST_COST_OF_LIMITS = 0.1
_LEAST_CLIMB_FROM_CENTRE = 0.2
_LEAST_CLIMB_FROM_START = 0.6


@dataclass(frozen=True)
class FalseSummit:
    centre: Vector
    squared_radius: float
    height: float


@dataclass(frozen=True)
class Terrain:
    """Points are given as a value, or an array of values, for each factor."""

    optimum: Vector
    axes: list[Vector]
    bend: float
    steepness: Vector
    summit: Vector
    levels_off: bool
    normals: list[Vector]
    curvatures: Vector
    false_summit: FalseSummit | None = None

    def _bent(self, point: Coordinates) -> Coordinates:
        offset = minus(point, self.optimum)
        v = [dot(axis, offset) for axis in self.axes]
        v[1] = v[1] + self.bend * v[0] * v[0]
        return v

    def height(self, point: Coordinates) -> Array:
        """Zero at the summit, and negative elsewhere."""
        offset = minus(self._bent(point), self.summit)
        fall = squared([s * d for s, d in zip(self.steepness, offset, strict=True)])
        height = 1 / np.sqrt(1 + 0.5 * fall) - 1 if self.levels_off else -fall
        if (false := self.false_summit) is None:
            return height
        near = np.maximum(1 - squared(minus(point, false.centre)) / false.squared_radius, 0.0)
        return height + near * near * near * (false.height - height)

    def excesses(self, point: Coordinates) -> list[Array]:
        """Above zero where each limit is broken."""
        v = self._bent(point)
        pairs = zip(self.normals, self.curvatures, strict=True)
        return [dot(normal, v) + curvature * squared(v) for normal, curvature in pairs]


def interquartile(values: Array) -> float:
    ordered = np.sort(values)
    return float(ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4])


def _draw(dice: Dice, difficulty: str, n: int, limits: int) -> Terrain:
    bend, across = _SHAPES[difficulty]
    steepness = [1.0, *dice.vector(n - 1, *across)]
    normals, summit = dice.axes(n)[:limits], [0.0] * n
    if limits:
        shared = stretched(combined([1.0] * limits, normals), dice.between(0.01, 0.7))
        normals = [stretched(combined([1.0, 1.0], [normal, shared])) for normal in normals]
        uphill = combined(dice.vector(limits, 0.6, 1), normals)
        towards = [g / (s * s) for g, s in zip(uphill, steepness, strict=True)]
        summit = stretched(towards, dice.between(0.4, 0.7) * math.sqrt(n / 2))
    return Terrain(
        dice.vector(n, -0.7, 0.7),
        dice.axes(n),
        dice.between(*bend),
        steepness,
        summit,
        difficulty != "easy",
        normals,
        dice.vector(limits, 0.03, 0.5 / n),
    )


class Survey:
    """A terrain worth playing, with a feasible start that is well below its optimum.

    Attributes
    ----------
    sample, extremes
        Points spread over the box; and those with the box's corners.
    """

    def __init__(self, dice: Dice, difficulty: str, n: int, limits: int) -> None:
        self.sample = np.array([dice.vector(_SAMPLES, -1, 1) for _ in range(n)])
        corners = np.transpose(list(itertools.product((-1.0, 1.0), repeat=n)))
        self.extremes = np.hstack([self.sample, corners])
        # Round numbers, with room for a design around them.
        self._sites = np.rint(8 * self.sample) / 10
        while not self._accept(_draw(dice, difficulty, n, limits), dice, difficulty == "hard"):
            pass

    def _accept(self, terrain: Terrain, dice: Dice, deceptive: bool) -> bool:
        spread = interquartile(terrain.height(list(self.sample)))
        best = float(terrain.height(terrain.optimum))
        if _feasible(terrain, self.sample).mean() < _LEAST_FEASIBLE:
            return False
        if terrain.normals and -best < _LEAST_COST_OF_LIMITS * spread:
            return False
        if deceptive:
            if not (sites := self._low_sites(terrain, best - 0.9 * spread)):
                return False
            reach = 0.7 * squared(minus(sites[0], terrain.optimum))
            level = best - dice.between(0.25, 0.4) * spread
            terrain = replace(terrain, false_summit=FalseSummit(sites[0], reach, level))
        centre = terrain.height([0.0] * len(terrain.optimum))
        starts = self._low_sites(terrain, best - _LEAST_CLIMB_FROM_START * spread)
        if not starts or abs(best - centre) < _LEAST_CLIMB_FROM_CENTRE * spread:
            return False
        self.terrain, self.start = terrain, starts[0]
        return True

    def _low_sites(self, terrain: Terrain, ceiling: float) -> list[Vector]:
        """Feasible places below a height, and far from the optimum."""
        sites = list(self._sites)
        far = squared(minus(sites, terrain.optimum)) > 0.8
        low = terrain.height(sites) < ceiling
        return self._sites.T[far & low & _feasible(terrain, self._sites, 0.05)].tolist()


def _feasible(terrain: Terrain, points: Array, margin: float = 0.0) -> NDArray[np.bool_]:
    feasible = np.full(points.shape[1], True)
    for excess in terrain.excesses(list(points)):
        feasible &= excess <= -margin
    return feasible
