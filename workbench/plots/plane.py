"""The cut through a region that a chart shows: which factors vary, and where the rest are held."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..formulation.box import Box
from ..formulation.factors import Array
from ..formulation.region import Region
from ..formulation.text import with_unit
from .primitives import Axis, Layer

_SURROUNDINGS = 1.3
_NARROWEST = 1e-6  # in coded units: closer than this, the axes' numbers all read alike


def axis_names(factors: Region) -> tuple[str, ...]:
    """The factors that a chart can run along: the numeric ones or, failing those, one choice."""
    return tuple(name for name in factors if name not in factors.choices) or factors.names[:1]


class Plane:
    """Two factors of a region, or one, with the others held.

    Parameters
    ----------
    axes
        The names of the factors that vary; by default the first two that are numeric.
    at
        The natural point that the plane goes through; by default the centre.
    window
        The coded box to show; by default the whole region.
    padding
        The share of the window added at each end of an axis, so that a marker on a bound is not
        cut in half.
    """

    def __init__(
        self,
        factors: Region,
        axes: Sequence[str] | None = None,
        at: ArrayLike | None = None,
        window: Box | None = None,
        padding: float = 0.025,
    ) -> None:
        self.factors, self.padding = factors, padding
        chosen = () if axes is None else (axes,) if isinstance(axes, str) else tuple(axes)
        self.names = chosen or axis_names(factors)[:2]
        self.columns = [factors.column(name) for name in self.names]
        if not len(self.names) == len(set(self.names)) <= 2:
            raise ValueError("Choose one factor, or two different ones, for the axes.")
        self.is_curve, self.is_whole = len(self.names) == 1, len(self.names) == len(factors)
        self.at = (
            factors.to_natural(np.zeros(len(factors)) - factors.nominal)
            if at is None
            else np.array(at, float)
        )
        self.window = window or Box.whole(len(factors))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plane) and self._key == other._key

    @property
    def _key(self) -> tuple[object, ...]:
        return self.names, self.held, self.ticks(2).tolist(), self.padding

    @property
    def held(self) -> dict[str, Any]:
        """The settings of the factors that do not vary."""
        named = zip(self.factors, self.at.tolist(), strict=True)
        levels = self.factors.named(self.at) if self.factors.choices else {}
        held = {name: value for name, value in named if name not in self.names}
        return held | {name: levels[name] for name in held if name in self.factors.choices}

    def ticks(self, size: int) -> Array:
        """For each axis, a row of natural values that are evenly spaced in coded units."""
        coded = np.linspace(self.window.low, self.window.high, size)
        return self.factors.to_natural(coded).T[self.columns]

    def grid(self, size: int) -> tuple[Array, Array]:
        """The ticks, and all their natural points with the first axis running fastest."""
        ticks = self.ticks(size)
        places = np.column_stack([mesh.ravel() for mesh in np.meshgrid(*ticks)])
        return ticks, self.points(places, self.at)

    def place(self, natural: ArrayLike) -> Array:
        """Where natural points go on the chart: a column for each of the plane's axes."""
        return np.asarray(natural, dtype=float)[..., self.columns]

    def points(self, places: ArrayLike, through: ArrayLike) -> Array:
        """The inverse of `place` for rows, with the other factors as in ``through``."""
        rows = np.asarray(places, dtype=float)
        points = np.tile(np.asarray(through, dtype=float), (len(rows), 1))
        points[:, self.columns] = rows
        return points

    def point(self, x: float, y: float, through: ArrayLike) -> Array:
        """The natural point at one place on the chart."""
        return self.points([(x, y)[: len(self.columns)]], through)[0]

    @property
    def limit_names(self) -> list[str]:
        return self.factors.limit_names

    def excess(self, points: Array) -> Array:
        """For natural points, a column for each of those limits: positive where it is broken."""
        return self.factors.excess(self.factors.to_coded(points))

    def covers(self, points: Array) -> NDArray[np.bool_]:
        """Which of the grid's points are part of the picture."""
        return np.ones(len(points), dtype=bool)

    def scales(self, numbered: bool = True) -> list[Layer]:
        """Whatever stands in for axes."""
        return []

    @property
    def share(self) -> float:
        """How much of the whole plane is in the window."""
        return float(self.window.half[self.columns].prod())

    @property
    def whole(self) -> "Plane":
        return Plane(self.factors, self.names, self.at)

    def through(self, at: ArrayLike) -> "Plane":
        """The same window on a plane through another point."""
        return Plane(self.factors, self.names, at, self.window, self.padding)

    def shows(self, point: Array) -> bool:
        """Whether a natural point, once projected on the plane, is in the window."""
        local = self.window.to_local(self.factors.to_coded(point))
        return bool((abs(local[self.columns]) <= 1).all())

    def axis(self, which: int, surrounded: bool = False) -> Axis:
        """``surrounded`` says that the chart is drawn over the `surroundings` too."""
        name, frame = self.names[which], self.window.widened(2 * self.padding * self.window.half)
        ground = self.surroundings.window.widened(2 * self.padding * self.window.half)
        corners = self.factors.to_natural([frame.low, frame.high, ground.low, ground.high])
        low, high, least, most = corners[:, self.columns[which]].tolist()
        if choice := self.factors.choices.get(name):
            return Axis(name, (-0.6, choice.high + 0.6), categories=[*map(str, choice.levels)])
        return Axis(
            with_unit(name, self.factors[name].unit),
            (low, high),
            self.factors[name].log,
            limits=(least, most) if surrounded else None,
        )

    @property
    def aspect(self) -> float:
        """The width over the height at which angles in coded units are true."""
        half = self.window.half[self.columns]
        return float(half[0] / half[-1])

    @property
    def surroundings(self) -> "Plane":
        """This plane with a wider window, for a figure that has room to show more."""
        reach = self.window.half * _SURROUNDINGS
        near = Box.around(self.window.centre, reach)
        wider = Box(np.minimum(near.low, self.window.low), np.maximum(near.high, self.window.high))
        return Plane(self.factors, self.names, self.at, wider, self.padding)

    def framing(self, coded: Array, aspect: float = 1, room: float = 1.25) -> "Plane":
        """This plane with a window on some coded points, ``room`` times as large as they need.

        Sizes and places go in steps, so that the window keeps still while a search stays put.
        """
        reach, shape = Box.spanning(coded.clip(-1, 1)), np.ones(len(self.factors))
        shape[self.columns[0]] = 1 if self.is_curve else aspect
        needed = (reach.half / shape)[self.columns].max() * room or 0.14
        needed = max(needed, _NARROWEST, *self.factors.resolution[self.columns])
        half = 2 ** (np.ceil(4 * np.log2(needed)) / 4)
        centre = np.round(reach.centre * 6 / half) * half / 6
        return Plane(self.factors, self.names, self.at, Box.around(centre, half * shape))
