"""Bands, bars, boxes and error bars, made of a chart's simple layers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.factors import Array
from .chart import Compound, Layer, Line, Points, Polygon, floats
from .styles import style


def joined(pieces: Iterable[ArrayLike]) -> tuple[Array, Array]:
    """The x and y of several runs of (x, y) rows, with NaN between the runs."""
    gap = np.full((1, 2), np.nan)
    rows = [part for piece in pieces for part in (np.asarray(piece, dtype=float), gap)]
    points = np.concatenate(rows[:-1]) if rows else np.empty((0, 2))
    return points[:, 0], points[:, 1]


def rectangle(left: float, right: float, bottom: float, top: float) -> Array:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])


@dataclass(frozen=True, eq=False)
class Band(Compound):
    """The area between two curves."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike

    def _parts(self) -> Iterator[Layer]:
        x, low, high = np.broadcast_arrays(floats(self.x), floats(self.low), floats(self.high))
        known = np.isfinite(low) & np.isfinite(high)
        yield Polygon(
            np.r_[x[known], x[known][::-1]],
            np.r_[low[known], high[known][::-1]],
            label=self.label,
            style=style(self.style, width=0),
        )


@dataclass(frozen=True, eq=False)
class Bars(Compound):
    """Bars from zero to ``values``, at places ``at`` (see `Axis.categories`)."""

    at: ArrayLike
    values: ArrayLike
    horizontal: bool = False
    width: float = 0.7

    def _parts(self) -> Iterator[Layer]:
        half = self.width / 2
        x, y = joined(
            rectangle(at - half, at + half, 0, value)
            for at, value in zip(floats(self.at), floats(self.values), strict=True)
            if np.isfinite(value)
        )
        x, y = (y, x) if self.horizontal else (x, y)
        solid = style(self.style, fill=0.8, width=0)
        yield Polygon(x, y, label=self.label, style=solid)


@dataclass(frozen=True, eq=False)
class ErrorBars(Compound):
    """A marker at each value, on a stroke from ``low`` to ``high``."""

    at: ArrayLike
    values: ArrayLike
    low: ArrayLike
    high: ArrayLike
    horizontal: bool = False
    hover: Sequence[str] | None = None

    def _parts(self) -> Iterator[Layer]:
        ends = zip(floats(self.at), floats(self.low), floats(self.high), strict=True)
        strokes = joined([(at, low), (at, high)] for at, low, high in ends)
        order = slice(None, None, -1 if self.horizontal else 1)
        x, y = strokes[order]
        yield Line(x, y, style=style(self.style, dash="solid"))
        x, y = (floats(self.at), floats(self.values))[order]
        yield Points(x, y, hover=self.hover, label=self.label, style=self.style)


@dataclass(frozen=True, eq=False)
class BoxPlot(Compound):
    """One sample as a strip of its values, over a box of its quartiles and median."""

    at: float
    values: ArrayLike
    horizontal: bool = False
    width: float = 0.6

    def _parts(self) -> Iterator[Layer]:
        values = floats(self.values)
        values = values[np.isfinite(values)]
        if not values.size:
            return
        lower, median, upper = np.percentile(values, [25, 50, 75])
        left, right = self.at - self.width / 2, self.at + self.width / 2
        order = slice(None, None, -1 if self.horizontal else 1)
        x, y = rectangle(left, right, lower, upper).T[order]
        yield Polygon(x, y, label=self.label, style=style(self.style, dash="solid", width=1.2))
        x, y = np.array([[left, right], [median, median]])[order]
        yield Line(x, y, style=style(self.style, dash="solid", width=3.5))
        # Multiples of the golden ratio spread the strip evenly, and alike at every drawing.
        spread = (np.arange(values.size) * 0.618034 + 0.5) % 1 - 0.5
        x, y = np.array([self.at + 0.7 * self.width * spread, values])[order]
        yield Points(x, y, style=style(self.style, size=6, opacity=0.7))
