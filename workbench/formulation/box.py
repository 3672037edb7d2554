"""A box in coded units: where a design lies, where a fit holds, or where an optimum is sought."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .factors import Array


@dataclass(frozen=True, eq=False)
class Box:
    """The coded points between two corners. Its own, local units run from -1 to +1."""

    low: Array
    high: Array

    @classmethod
    def whole(cls, n: int) -> Box:
        """The bounds of ``n`` factors."""
        return cls(-np.ones(n), np.ones(n))

    @classmethod
    def spanning(cls, points: Array) -> Box:
        return cls(points.min(axis=0), points.max(axis=0))

    @classmethod
    def around(cls, centre: Array, half: Array | float) -> Box:
        """The box of that size about a point, pushed inwards where it would cross a bound."""
        half = np.minimum(half, 1.0)
        centre = np.clip(centre, half - 1, 1 - half)
        return cls(centre - half, centre + half)

    def near(self, centre: Array, half: Array | float) -> Box:
        """The part of this box that is within ``half`` of a point."""
        return Box(np.maximum(centre - half, self.low), np.minimum(centre + half, self.high))

    def widened(self, margin: Array | float) -> Box:
        return Box(self.low - margin, self.high + margin)

    @property
    def centre(self) -> Array:
        return (self.low + self.high) / 2

    @property
    def half(self) -> Array:
        return (self.high - self.low) / 2

    def to_local(self, points: Array) -> Array:
        """Coded points in the box's units. A factor in which it has no width is at 0."""
        width = np.where(self.high > self.low, self.high - self.low, 1)
        return (2 * points - (self.low + self.high)) / width

    def from_local(self, local: Array) -> Array:
        """The inverse of `to_local`, for points of the box: -1 and +1 are exactly its sides."""
        return self.clip((self.low * (1 - local) + self.high * (1 + local)) / 2)

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.low), self.high)

    def contains(self, points: Array) -> NDArray[np.bool_]:
        """For each point, whether it is in the box, to within rounding."""
        return np.asarray((np.abs(points - self.centre) <= self.half * (1 + 1e-6)).all(axis=-1))

    def sides_at(self, point: Array) -> NDArray[np.bool_]:
        """For each factor, whether the point is on a side that is not a bound of the problem."""
        return (np.abs(point - self.centre) > 0.999 * self.half) & (np.abs(point) < 1 - 1e-6)
