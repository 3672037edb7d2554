"""The kinds of factor, and the coding that maps each factor's bounds to -1 and +1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..checks import finite_number, unknown
from ..factors import (
    Array,
    Choice,
    Factor,
    FactorsLike,
    checked_factor,
    on_steps,
    position,
    positions,
)

_TINY = np.finfo(float).tiny


class Coding(Mapping[str, Factor]):
    """Named factors in order, with all that follows from their kinds and bounds.

    The last axis of an array of points runs over the factors. Natural units are the user's own. A
    factor's *scale* is its natural value or, for a log factor, the logarithm of that to base 10.
    Coded units are linear in the scale, and lengths are measured on it.

    Attributes
    ----------
    names : tuple of str
    low, high, centre : ndarray
        The natural points that are coded -1, +1 and 0.
    step : ndarray
        The natural distance from one allowed value to the next; zero for a continuous factor.
    discrete, integer, log, nominal : ndarray of bool
        Which factors have a step, take only whole numbers, are on a log scale, and are choices.
    resolution : ndarray
        The coded size of a step, at the centre.
    levels : ndarray of int
        How many each choice has; zero for a numeric factor.
    choices : dict
        The qualitative factors, by name.
    """

    def __init__(self, factors: FactorsLike) -> None:
        if not isinstance(factors, Mapping) or not factors:
            raise ValueError('Give at least one factor with its bounds, as {"name": (low, high)}.')
        self._factors = {name: checked_factor(name, given) for name, given in factors.items()}
        self.names = tuple(self._factors)
        self.choices = {name: kind for name, kind in self.items() if isinstance(kind, Choice)}
        self.nominal: NDArray[np.bool_] = np.array([name in self.choices for name in self])
        self.levels = np.array([len(getattr(factor, "levels", ())) for factor in self.values()])
        self.low: Array = np.array([factor.low for factor in self.values()])
        self.high: Array = np.array([factor.high for factor in self.values()])
        self.log: NDArray[np.bool_] = np.array([factor.log for factor in self.values()])
        self.step: Array = np.array([f.step or float(f.integer) for f in self.values()])
        self.discrete: NDArray[np.bool_] = self.step > 0
        self.integer: NDArray[np.bool_] = self.discrete & (self.step % 1 + self.low % 1 == 0)
        self.any_discrete, self.any_log = bool(self.discrete.any()), bool(self.log.any())
        self.any_integer = bool(self.integer.any())
        self._stepped = [(i, f.low, f.step) for i, f in enumerate(self.values()) if f.step]
        self._least, self._most = self.to_scale(self.low), self.to_scale(self.high)
        self.half_range: Array = (self._most - self._least) / 2
        self.centre: Array = self.from_scale(self._least + self.half_range)
        self.resolution: Array = self.resolution_at(self.centre)

    def __getitem__(self, name: str) -> Factor:
        return self._factors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._factors)

    def __len__(self) -> int:
        return len(self._factors)

    def __repr__(self) -> str:
        return repr(self.bounds)

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """``{name: (low, high)}``."""
        return {name: (factor.low, factor.high) for name, factor in self.items()}

    def column(self, name: str) -> int:
        """A factor's place on the last axis."""
        if name not in self:
            raise unknown("factor", name, self.names)
        return self.names.index(name)

    # Coding.

    def to_scale(self, natural: ArrayLike) -> Array:
        """Natural points, with a logarithm for each log factor."""
        points = np.asarray(natural, dtype=float)
        if not self.any_log:
            return points
        return np.where(self.log, np.log10(np.maximum(points, _TINY)), points)

    def from_scale(self, scaled: ArrayLike) -> Array:
        """The inverse of `to_scale`."""
        points = np.asarray(scaled, dtype=float)
        if not self.any_log:
            return points
        natural = np.where(self.log, 10 ** np.clip(points, -300, 300), points)
        for end, bound in ((self._least, self.low), (self._most, self.high)):
            natural = np.where(points == end, bound, natural)
        return natural

    @property
    def scale_names(self) -> tuple[str, ...]:
        """What an equation calls each factor's scale."""
        return tuple(f"log10({k})" if factor.log else k for k, factor in self.items())

    def to_coded(self, natural: ArrayLike) -> Array:
        """Natural points in coded units."""
        return (self.to_scale(natural) - self._least) / self.half_range - 1

    def to_natural(self, coded: ArrayLike) -> Array:
        """Coded points in natural units, even beyond the bounds or between steps."""
        points = np.asarray(coded, dtype=float)
        # Measuring from the nearer bound makes -1 and +1 land exactly on the bounds.
        side = np.copysign(1.0, points)
        nearer = np.where(side < 0, self._least, self._most)
        return self.from_scale(nearer + (points - side) * self.half_range)

    def natural_length(self, coded: ArrayLike) -> Array:
        """A move, or a size in each factor, from coded units to those of its scale."""
        return np.asarray(coded, dtype=float) * self.half_range

    def coded_length(self, natural: ArrayLike) -> Array:
        """The inverse of `natural_length`."""
        return np.asarray(natural, dtype=float) / self.half_range

    def shifted(self, natural: ArrayLike, move: ArrayLike) -> Array:
        """Natural points, moved by lengths on each factor's scale."""
        moved = self.from_scale(self.to_scale(natural) + np.asarray(move))
        return np.where(np.equal(move, 0), natural, moved)

    def apart(self, natural: ArrayLike, origin: ArrayLike) -> Array:
        """The move that `shifted` would need from the origin to each point."""
        return self.to_scale(natural) - self.to_scale(origin)

    def resolution_at(self, natural: Array) -> Array:
        """The coded size of a step, which on a log scale depends on the place."""
        if not self.any_log:
            return self.step / self.half_range
        below = np.maximum(natural - self.step, self.low)
        return self.coded_length(self.to_scale(below + self.step) - self.to_scale(below))

    @property
    def rounding_error(self) -> Array:
        """For each factor, the coded distance that the last bit of a natural value is worth."""
        size = np.maximum(abs(self._least), abs(self._most)) + self.log
        return self.coded_length(np.finfo(float).eps * size)

    # Bounds and steps.

    def contains(self, natural: ArrayLike) -> NDArray[np.bool_]:
        """For each natural point, whether it lies within the bounds."""
        points = np.asarray(natural, dtype=float)
        return np.asarray(((self.low <= points) & (points <= self.high)).all(axis=-1))

    def clipped(self, natural: ArrayLike) -> Array:
        """The nearest natural points within the bounds."""
        return np.minimum(np.maximum(natural, self.low), self.high)

    def whole(self, natural: ArrayLike) -> Array:
        """Natural points on the nearest step of each discrete factor, whatever the bounds."""
        points = np.asarray(natural, dtype=float)
        if not self.any_discrete:
            return points
        # Dropping rounding error first keeps a tie at one half from depending on the units.
        nearest = np.where(self.discrete, np.round(np.round(points, 9)) + 0.0, points)
        for column, low, step in self._stepped:
            nearest[..., column] = on_steps(
                np.broadcast_to(points, nearest.shape)[..., column], low, step
            )
        return nearest

    def _decimals(self, natural: Array, finest: ArrayLike) -> NDArray[np.int_]:
        """How many decimal places fix each value to within the coded ``finest``."""
        slope = np.where(self.log, np.maximum(natural, _TINY) * np.log(10), 1.0)
        return (-np.floor(np.log10(self.natural_length(finest) * slope) + 1e-9)).astype(int)

    def rounded(self, natural: ArrayLike, finest: ArrayLike) -> Array:
        """Natural values that a person can set, each moved by less than the coded ``finest``."""
        points = np.asarray(natural, dtype=float)
        return self._to_decimals(points, self._decimals(points, finest))

    def _to_decimals(self, natural: Array, decimals: NDArray[np.int_]) -> Array:
        # Python's own rounding gives the float nearest to the decimal; numpy's may not.
        short = np.vectorize(lambda x, d: round(float(x), int(d)), otypes=[float])(
            natural, decimals
        )
        return self.whole(np.where([bool(f.step) for f in self.values()], natural, short))

    # Points by name.

    def by_name(self, natural: ArrayLike) -> dict[str, NDArray[Any]]:
        """Natural points as an array for each factor, in which a choice has its levels."""
        points = np.asarray(natural, dtype=float)
        columns: dict[str, NDArray[Any]] = {k: points[..., i] for i, k in enumerate(self.names)}
        for name, choice in self.choices.items():
            alike = len({isinstance(level, str) for level in choice.levels}) == 1
            places = np.clip(np.round(columns[name]), 0, choice.high).astype(int)
            columns[name] = np.array(choice.levels, dtype=None if alike else object)[places]
        return columns

    def columns(self, natural: ArrayLike) -> dict[str, NDArray[Any]]:
        """`by_name` for a table, in which whole numbers are ints."""
        columns, whole = self.by_name(natural), compress(self, self.integer & ~self.nominal)
        return columns | {name: columns[name].astype(np.int64) for name in whole}

    def named(self, natural: ArrayLike) -> dict[str, Any]:
        """One point as ``{name: value}``: an int for a whole number, and a choice's own level."""
        values = zip(np.asarray(natural, dtype=float).tolist(), self.integer.tolist(), strict=True)
        numbers = (round(value) if whole else value for value, whole in values)
        settings = dict(zip(self.names, numbers, strict=True))
        for name, choice in self.choices.items():
            settings[name] = choice.levels[int(min(max(settings[name], 0), choice.high))]
        return settings

    def vector(self, values: Mapping[str, Any]) -> Array:
        """The inverse of `named`, for settings that need no check."""
        places = {name: position(kind, name, values[name]) for name, kind in self.choices.items()}
        return np.array([places.get(name, values[name]) for name in self.names], dtype=float)

    def points_in(self, table: pd.DataFrame) -> Array:
        """The inverse of `by_name`, for a table that needs no check."""
        places = {name: positions(kind, table[name]) for name, kind in self.choices.items()}
        columns = [places[name] if name in places else table[name] for name in self.names]
        return np.column_stack([np.asarray(column, dtype=float) for column in columns])

    def points_from(self, other: Coding, natural: ArrayLike) -> Array:
        """Another region's natural points, as points of this one: by names, and by levels."""
        columns = other.by_name(natural)
        for name in self.keys() - columns.keys():
            raise unknown("factor", name, columns)
        for name, choice in self.choices.items():
            columns[name] = positions(choice, np.ravel(columns[name])).reshape(
                np.shape(columns[name])
            )
        return np.stack([columns[name] for name in self.names], axis=-1).astype(float)

    def as_given(self, values: Mapping[str, Any], what: str, default: Array | None = None) -> Array:
        """Check ``{name: value}`` against the bounds and levels, and return it in natural units."""
        if not hasattr(values, "keys"):
            raise ValueError(f"Give {what} as {{factor: value}}, not {values!r}.")
        values = dict(values)
        for name in values:
            self.column(name)
        point = np.empty(len(self)) if default is None else default.copy()
        for i, (name, factor) in enumerate(self.items()):
            if name in values and isinstance(factor, Choice):
                point[i] = position(factor, name, values[name])
            elif name in values:
                point[i] = finite_number(values[name], f"{name!r} in {what}")
            elif default is None:
                raise ValueError(f"Give a value for {name!r} in {what}.")
            if not factor.low <= point[i] <= factor.high:
                raise ValueError(
                    f"In {what}, {name} = {point[i]:g} is outside its bounds: choose a value "
                    f"from {factor.low:g} to {factor.high:g}."
                )
        return point

    def recorded(self, values: Mapping[str, Any], what: str, default: Array | None = None) -> Array:
        """`as_given`, on the steps. A value between two steps is refused, not taken for either."""
        given = self.as_given(values, what, default)
        point = self.whole(given)
        for i, low, step in self._stepped:
            if self.names[i] in values and abs(point[i] - given[i]) > 1e-3 * step:
                raise ValueError(
                    f"In {what}, {self.names[i]} = {given[i]:g} is not one of its values: they "
                    f"go in steps of {step:g} from {low:g}."
                )
        return point
