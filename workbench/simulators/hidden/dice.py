"""Random numbers and vector arithmetic that give the same bits everywhere.

numpy's generators, matrix products and transcendental functions may change with the version or the
processor, and so does Python's ``sum``. A hash, + − × ÷ and the square root do not.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import Any, TypeVar

from ...formulation.factors import Array

T = TypeVar("T")
Vector = list[float]
Coordinates = Sequence[float | Array]
"""One point, or an array of many for each coordinate. Results are floats or arrays to match."""


def dot(one: Coordinates, other: Coordinates) -> Any:
    total: float | Array = 0.0
    for a, b in zip(one, other, strict=True):
        total = total + a * b
    return total


def minus(one: Coordinates, other: Coordinates) -> list[Any]:
    return [a - b for a, b in zip(one, other, strict=True)]


def squared(vector: Coordinates) -> Any:
    return dot(vector, vector)


def stretched(vector: Vector, length: float = 1.0) -> Vector:
    factor = length / math.sqrt(squared(vector))
    return [factor * value for value in vector]


def combined(weights: Vector, vectors: Sequence[Vector]) -> Vector:
    return [dot(weights, column) for column in zip(*vectors, strict=True)]


class Dice:
    def __init__(self, key: str) -> None:
        self._key, self._thrown = key, 0

    def between(self, low: float, high: float) -> float:
        self._thrown += 1
        digest = hashlib.sha256(f"{self._key} {self._thrown}".encode()).digest()
        return low + (high - low) * (int.from_bytes(digest[:6], "big") / 2**48)

    def vector(self, n: int, low: float, high: float) -> Vector:
        return [self.between(low, high) for _ in range(n)]

    def pick(self, options: Sequence[T]) -> T:
        return options[int(self.between(0, len(options)))]

    def shuffled(self, options: Sequence[T]) -> list[T]:
        return sorted(options, key=lambda _: self.between(0, 1))

    def axes(self, n: int) -> list[Vector]:
        """Unit vectors at right angles, by Gram and Schmidt."""
        found: list[Vector] = []
        for _ in range(n):
            vector = self.vector(n, -1, 1)
            for axis in found:
                along = dot(vector, axis)
                vector = minus(vector, [along * value for value in axis])
            found.append(stretched(vector))
        return found
