"""Where trials may go, and the coding that maps each factor's bounds to -1 and +1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import finite_number, unknown
from .factors import Array, Choice, Factor, FactorsLike, checked_factor


class Region(Mapping[str, Factor]):
    """Named factors in order, with all that follows from their kinds and bounds.

    The last axis of an array of points runs over the factors. Other code works in coded units and
    asks the region for the rest, so that a new kind of factor is a change to this class.

    Attributes
    ----------
    names : tuple of str
    low, high, centre : ndarray
        The natural points that are coded -1, +1 and 0.
    integer : ndarray of bool
        Which factors take only whole numbers.
    resolution : ndarray
        The coded distance from one allowed value to the next; zero for a continuous factor.
    choices : dict
        The qualitative factors, by name.
    """

    def __init__(self, factors: FactorsLike) -> None:
        if not isinstance(factors, Mapping) or not factors:
            raise ValueError('Give at least one factor with its bounds, as {"name": (low, high)}.')
        self._factors = {name: checked_factor(name, given) for name, given in factors.items()}
        self.names = tuple(self._factors)
        self.choices = {name: kind for name, kind in self.items() if isinstance(kind, Choice)}
        self.low: Array = np.array([factor.low for factor in self.values()])
        self.high: Array = np.array([factor.high for factor in self.values()])
        self.integer: NDArray[np.bool_] = np.array([factor.integer for factor in self.values()])
        self.any_integer = bool(self.integer.any())
        self.half_range: Array = (self.high - self.low) / 2
        self.centre: Array = self.low + self.half_range
        self.resolution: Array = self.integer / self.half_range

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

    def to_coded(self, natural: ArrayLike) -> Array:
        """Natural points in coded units."""
        return (np.asarray(natural, dtype=float) - self.low) / self.half_range - 1

    def to_natural(self, coded: ArrayLike) -> Array:
        """Coded points in natural units, even beyond the bounds or between whole numbers."""
        points = np.asarray(coded, dtype=float)
        # Measuring from the nearer bound makes -1 and +1 land exactly on the bounds.
        side = np.copysign(1.0, points)
        return np.where(side < 0, self.low, self.high) + (points - side) * self.half_range

    def natural_length(self, coded: ArrayLike) -> Array:
        """A move, or a size in each factor, from coded units to natural ones."""
        return np.asarray(coded, dtype=float) * self.half_range

    def coded_length(self, natural: ArrayLike) -> Array:
        """A move, or a size in each factor, from natural units to coded ones."""
        return np.asarray(natural, dtype=float) / self.half_range

    @property
    def rounding_error(self) -> Array:
        """For each factor, the coded distance that the last bit of a natural value is worth."""
        return self.coded_length(np.finfo(float).eps * np.maximum(abs(self.low), abs(self.high)))

    # Which points are allowed.

    def contains(self, natural: ArrayLike) -> NDArray[np.bool_]:
        """For each natural point, whether it lies within the bounds."""
        points = np.asarray(natural, dtype=float)
        return np.asarray(((self.low <= points) & (points <= self.high)).all(axis=-1))

    def allows(self, natural: ArrayLike) -> NDArray[np.bool_]:
        """For each natural point, whether it can be run just as it is."""
        return np.asarray((self.runnable(natural) == natural).all(axis=-1))

    def whole(self, natural: ArrayLike) -> Array:
        """Natural points with whole numbers where they must be, whatever the bounds."""
        points = np.asarray(natural, dtype=float)
        if not self.any_integer:
            return points
        # Dropping rounding error first keeps a tie at one half from depending on the units.
        return np.where(self.integer, np.round(np.round(points, 9)) + 0.0, points)

    def runnable(self, natural: ArrayLike) -> Array:
        """The nearest natural points that are allowed."""
        return self.whole(np.minimum(np.maximum(natural, self.low), self.high))

    def decode(self, coded: ArrayLike) -> Array:
        """The natural points at which these coded ones would be run."""
        return self.runnable(self.to_natural(coded))

    def snap(self, coded: ArrayLike) -> Array:
        """The nearest coded points that are allowed."""
        clipped = np.clip(np.asarray(coded, dtype=float), -1.0, 1.0)
        if not self.any_integer:
            return clipped
        return np.where(self.integer, self.to_coded(self.decode(clipped)), clipped)

    def room(self, coded: Array, direction: Array) -> float:
        """The greatest λ that keeps ``coded + λ direction`` in the region."""
        moving = direction != 0
        steps = (np.sign(direction) - coded)[moving] / direction[moving]
        return float(steps.min(initial=np.inf))

    def sample(self, rng: np.random.Generator, size: int, overshoot: float = 0.0) -> Array:
        """Allowed coded points at random. With ``overshoot``, some land on the faces."""
        return self.snap(rng.uniform(-1 - overshoot, 1 + overshoot, (size, len(self))))

    def rounded(self, natural: ArrayLike, finest: ArrayLike) -> Array:
        """Natural values that a person can set, each moved by less than the coded ``finest``."""
        digits = (-np.floor(np.log10(self.natural_length(finest)) + 1e-9)).astype(int)
        # Python's own rounding gives the float nearest to the decimal; numpy's may not.
        return self.whole(np.vectorize(lambda x, d: round(float(x), int(d)))(natural, digits))

    # Other regions in the same factors.

    def between(self, low: ArrayLike, high: ArrayLike) -> Region:
        """The same kinds of factor, with these natural corners as bounds."""
        ends = zip(self.items(), self.whole(low), self.whole(high), strict=True)
        numeric = {k: replace(f, low=a, high=b) for (k, f), a, b in ends if k not in self.choices}
        return Region(self._factors | numeric)

    def continuous(self) -> Region:
        """The same coding, with every value between the bounds allowed."""
        return Region(
            {name: Factor(f.low, f.high, f.unit, False, f.description) for name, f in self.items()}
        )

    # Single points, by name.

    def named(self, natural: ArrayLike) -> dict[str, float]:
        """One point as ``{name: value}``, with whole-number factors as ints."""
        values = np.asarray(natural, dtype=float).tolist()
        return {
            name: round(value) if factor.integer else value
            for (name, factor), value in zip(self._factors.items(), values, strict=True)
        }

    def vector(self, values: Mapping[str, float]) -> Array:
        """The inverse of `named`, for settings that need no check."""
        return np.array([values[name] for name in self.names], dtype=float)

    def point(self, values: Mapping[str, float], what: str, default: Array | None = None) -> Array:
        """Check ``{name: value}`` against the bounds, and return it in natural units."""
        if not hasattr(values, "keys"):
            raise ValueError(f"Give {what} as {{factor: value}}, not {values!r}.")
        values = dict(values)
        for name in values:
            self.column(name)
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
