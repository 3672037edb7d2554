"""Factors, their bounds, and the coding that maps the bounds to -1 and +1."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import finite_number, unknown

Array: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Factor:
    """The range of one controllable input, in natural units."""

    low: float
    high: float
    unit: str = ""
    integer: bool = False
    description: str = ""


def _checked(name: Any, given: Any) -> Factor:
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"A factor's name must be some text, not {name!r}.")
    if not isinstance(given, Factor):
        if (
            isinstance(given, str)
            or not isinstance(given, Sequence | np.ndarray)
            or len(given) != 2
        ):
            raise ValueError(f"Give factor {name!r} its bounds as (low, high), not {given!r}.")
        given = Factor(given[0], given[1])
    low = finite_number(given.low, f"The lower bound of {name!r}")
    high = finite_number(given.high, f"The upper bound of {name!r}")
    if not low < high or not math.isfinite(high - low):
        raise ValueError(
            f"Factor {name!r} runs from {low:g} to {high:g}: the lower bound must be below the "
            "upper, and the range finite."
        )
    if given.integer and not (low.is_integer() and high.is_integer()):
        raise ValueError(f"Whole-number factor {name!r} needs whole-number bounds.")
    return Factor(low, high, given.unit, bool(given.integer), given.description)


class Factors(Mapping[str, Factor]):
    """Named factors in order. Arrays of points have a column for each."""

    def __init__(self, factors: FactorsLike) -> None:
        if not isinstance(factors, Mapping) or not factors:
            raise ValueError('Give at least one factor with its bounds, as {"name": (low, high)}.')
        self._factors = {name: _checked(name, given) for name, given in factors.items()}
        self.names = tuple(self._factors)
        self.low: Array = np.array([factor.low for factor in self.values()])
        self.high: Array = np.array([factor.high for factor in self.values()])
        self.integer: NDArray[np.bool_] = np.array([factor.integer for factor in self.values()])
        self.any_integer = bool(self.integer.any())
        self.half_range: Array = (self.high - self.low) / 2
        self.centre: Array = self.low + self.half_range

    def __getitem__(self, name: str) -> Factor:
        return self._factors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._factors)

    def __len__(self) -> int:
        return len(self._factors)

    def __repr__(self) -> str:
        return repr({name: (factor.low, factor.high) for name, factor in self.items()})

    def to_coded(self, natural: ArrayLike) -> Array:
        return (np.asarray(natural, dtype=float) - self.low) / self.half_range - 1

    def to_natural(self, coded: ArrayLike) -> Array:
        """The plain linear map, which also serves points beyond the bounds."""
        points = np.asarray(coded, dtype=float)
        # Measuring from the nearer bound makes -1 and +1 land exactly on the bounds.
        side = np.copysign(1.0, points)
        return np.where(side < 0, self.low, self.high) + (points - side) * self.half_range

    def runnable(self, natural: ArrayLike) -> Array:
        """The nearest points that can be run: inside the bounds, and whole where they must be."""
        points = np.minimum(np.maximum(np.asarray(natural, dtype=float), self.low), self.high)
        if not self.any_integer:
            return points
        # Dropping rounding error first keeps a tie at one half from depending on the units.
        return np.where(self.integer, np.round(np.round(points, 9)) + 0.0, points)

    def named(self, natural: ArrayLike) -> dict[str, float]:
        """One point as ``{name: value}``, with whole-number factors as ints."""
        values = np.asarray(natural, dtype=float).tolist()
        return {
            name: round(value) if factor.integer else value
            for (name, factor), value in zip(self._factors.items(), values, strict=True)
        }

    def point(self, values: Mapping[str, float], what: str, default: Array | None = None) -> Array:
        """Check ``{name: value}`` against the bounds, and return it in natural units."""
        if not hasattr(values, "keys"):
            raise ValueError(f"Give {what} as {{factor: value}}, not {values!r}.")
        values = dict(values)
        for name in values:
            if name not in self:
                raise unknown("factor", name, self.names)
        point = np.empty(len(self)) if default is None else default.copy()
        for i, (name, factor) in enumerate(self.items()):
            if name in values:
                point[i] = finite_number(values[name], f"{name!r} in {what}")
            elif default is None:
                raise ValueError(f"Give a value for {name!r} in {what}.")
            if not factor.low <= point[i] <= factor.high:
                raise ValueError(
                    f"In {what}, {name} = {point[i]:g} is outside its bounds: choose a value "
                    f"from {factor.low:g} to {factor.high:g}."
                )
        return self.runnable(point)


FactorsLike: TypeAlias = Mapping[str, Factor | Sequence[float]]
