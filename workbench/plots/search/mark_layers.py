"""Turns a method's marks, which are in coded units, into layers on a landscape."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...formulation.factors import Array
from ...methods import marks
from ..primitives import Arrow, Layer, Line, Points, Polygon, style
from ..primitives.layers import rectangle
from ..primitives.styles import Style

Place = Callable[[Array], tuple[Array, Array]]
"""Takes rows of coded points, and gives their places across and up."""

_LOOKS = {
    "design": style("design"),
    "current": style("design", marker="square", size=13),
    "candidate": style("new", size=14),
    "best": style("best", colour="green", size=15),
    "worst": style("worst"),
    "centroid": style("centroid"),
    "discarded": style("discarded", width=1.5, dash="dot"),
    "predicted": style("fit", size=14),
    "gradient": style("gradient"),
    "normal": style("normal"),
    "direction": style("direction"),
    "guide": style("ink", size=8, hollow=True, width=1.5, dash="dash", fill=0, opacity=0.75),
}
_BOTTOM_FIRST = (marks.Region, marks.Polygon, marks.Path, marks.Arrow, marks.Points)


def coded_extent(drawn: Sequence[marks.Mark]) -> list[Array]:
    """The rows of coded points that the marks reach to."""
    reach = ("points", "start", "end", "low", "high")
    return [np.atleast_2d(getattr(m, name)) for m in drawn for name in reach if hasattr(m, name)]


def _outline(x: Array, y: Array) -> tuple[Array, Array]:
    points = np.column_stack([x, y])
    try:
        order = ConvexHull((points - points[0]) / (np.ptp(points, axis=0) + 1e-300)).vertices
    except (QhullError, ValueError):
        order = np.lexsort((y, x))  # The points lie on a line.
    return x[order], y[order]


def region_layer(mark: marks.Region, place: Place, label: str, look: Style) -> Layer:
    x, y = place(np.array([mark.low, mark.high]))
    across, up = rectangle(x[0], x[1], y[0], y[1]).T
    return Polygon(across, up, label=label, style=look)


def mark_layers(drawn: Sequence[marks.Mark], place: Place) -> Iterator[Layer]:
    for kind in _BOTTOM_FIRST:
        for mark in (each for each in drawn if isinstance(each, kind)):
            yield from _layers(mark, place, _LOOKS[mark.role])


def _layers(mark: marks.Mark, place: Place, look: Style) -> Iterator[Layer]:
    if isinstance(mark, marks.Region):
        yield region_layer(mark, place, mark.label, style(look, fill=0.08))
    elif isinstance(mark, marks.Arrow):
        tail, head = np.transpose(place(np.array([mark.start, mark.end])))
        if (tail != head).any():
            yield Arrow(tail, head, label=mark.label, style=look)
    elif isinstance(mark, marks.Polygon | marks.Path | marks.Points) and mark.points.size:
        x, y = place(mark.points)
        if isinstance(mark, marks.Polygon):
            yield Polygon(*_outline(x, y), label=mark.label, style=look)
            yield Points(x, y, hover=[mark.label] * len(x), style=style(look, size=8))
        elif isinstance(mark, marks.Path):
            yield Line(x, y, label=mark.label, style=look)
        else:
            yield Points(x, y, hover=[mark.label] * len(x), label=mark.label, style=look)
