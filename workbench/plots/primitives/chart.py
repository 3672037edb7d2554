"""A figure as plain data, which each of the backends can draw.

These are the few layers that a renderer must know. Those in `layers` and `contours` are made of
them. A layer with a ``label`` has an entry in the legend, and NaN breaks a line or a polygon.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.factors import Array
from .styles import StyleLike


def floats(values: ArrayLike) -> Array:
    return np.atleast_1d(np.asarray(values, dtype=float))


@dataclass(frozen=True, eq=False)
class Layer:
    """``annotates`` is the label of another layer, of which this is the wording or a leader."""

    _: KW_ONLY
    label: str = ""
    annotates: str = ""
    style: StyleLike = "ink"


@dataclass(frozen=True, eq=False)
class Points(Layer):
    """Markers. ``hover`` has a text for each; ``z`` lifts them into a 3-D chart."""

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike | None = None
    hover: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class Line(Layer):
    """Joined points. With ``steps``, each value holds until the next."""

    x: ArrayLike
    y: ArrayLike
    steps: bool = False


@dataclass(frozen=True, eq=False)
class Polygon(Layer):
    """A closed, filled outline. A ring that runs the other way round is a hole."""

    x: ArrayLike
    y: ArrayLike


@dataclass(frozen=True, eq=False)
class Arrow(Layer):
    tail: ArrayLike
    head: ArrayLike


@dataclass(frozen=True, eq=False)
class Text(Layer):
    """Words at places. ``side`` is where they stand, seen from the place."""

    x: ArrayLike
    y: ArrayLike
    text: Sequence[str]
    side: Literal["centre", "above", "below", "left", "right"] = "centre"
    small: bool = False


@dataclass(frozen=True, eq=False)
class Rule(Layer):
    """A reference line right across the chart: upright at ``x``, or level at ``y``."""

    x: float | None = None
    y: float | None = None


@dataclass(frozen=True, eq=False)
class Surface(Layer):
    """A 3-D surface, with ``z[row, column]`` over ``(x[column], y[row])``."""

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike


@dataclass(frozen=True, eq=False)
class Inset(Layer):
    """A small square chart with no axes, in a corner. ``SIDE`` is a share of the height."""

    SIDE: ClassVar[float] = 0.24
    chart: Chart
    right: bool = True
    top: bool = False


@dataclass(frozen=True, eq=False)
class Compound(Layer):
    """A layer made of simpler ones. They are worked out once, so keep one that is reused."""

    def _parts(self) -> Iterator[Layer]:
        raise NotImplementedError

    @cached_property
    def parts(self) -> list[Layer]:
        return flattened(list(self._parts()))


def flattened(layers: Sequence[Layer]) -> list[Layer]:
    return [
        part
        for layer in layers
        for part in (layer.parts if isinstance(layer, Compound) else [layer])
    ]


@dataclass(frozen=True)
class Axis:
    """``categories`` name the places 0, 1, 2, ... A ``range`` may run downwards.

    A square chart that has room to spare may show more than its range, as far as ``limits``.
    """

    label: str = ""
    range: tuple[float, float] | None = None
    log: bool = False
    categories: Sequence[str] | None = None
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """Layers, bottom first, on one pair of axes.

    ``square`` draws the x range ``aspect`` times as long as the y range, so that angles in coded
    units are true. A ``z`` axis makes the chart 3-D, for `Surface` and `Points` only. ``note`` is a
    sentence shown in the middle, for when there is nothing to draw. ``legend`` names the labels
    that go in the legend, if not all do. ``em`` is the largest type, as a share of the height, at
    which the words on the chart keep clear of each other.
    """

    layers: Sequence[Layer] = ()
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    z: Axis | None = None
    title: str = ""
    square: bool = False
    note: str = ""
    aspect: float = 1
    legend: Sequence[str] | None = None
    em: float | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """Small multiples, row by row, with one legend."""

    charts: Sequence[Chart]
    columns: int = 2

    @property
    def shape(self) -> tuple[int, int]:
        columns = max(1, min(self.columns, len(self.charts)))
        return max(1, -(-len(self.charts) // columns)), columns


def as_grid(figure: Chart | Grid) -> Grid:
    return figure if isinstance(figure, Grid) else Grid([figure])


def legend_entries(figure: Chart | Grid) -> dict[str, Layer]:
    """The first layer with each label that has something to show."""
    entries: dict[str, Layer] = {}
    for chart in as_grid(figure).charts:
        for layer in flattened(chart.layers):
            empty = isinstance(layer, Points | Line | Polygon) and not np.size(layer.x)
            if layer.label and not empty and not isinstance(layer, Text):
                entries.setdefault(layer.label, layer)
    return entries


def legend_of(figure: Chart | Grid) -> dict[str, Layer]:
    """The legend's entries, each with a layer to show how it looks."""
    entries = legend_entries(figure)
    charts = figure.charts if isinstance(figure, Grid) else [figure]
    keyed = (legend_entries(chart) if chart.legend is None else chart.legend for chart in charts)
    return {label: entries[label] for labels in keyed for label in labels if label in entries}
