"""Turns a method's marks, which are in coded units, into layers on a landscape."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...formulation.factors import Array
from ...methods import marks
from ..primitives import Arrow, Layer, Line, Points, Polygon, style
from ..primitives.styles import Style

Place = Callable[[Array], tuple[Array, Array]]
"""Takes rows of coded points, and gives their places across and up."""
Shape = marks.Region | marks.Polygon | marks.Path | marks.Arrow | marks.Points

_LOOKS = {
    "design": style("design"),
    "current": style("design", marker="square", size=13),
    "candidate": style("new", colour="ink", size=19, hollow=True),
    "best": style("best", colour="green", size=24, hollow=True),
    "worst": style("worst"),
    "centroid": style("centroid", colour="ink", hollow=True),
    "discarded": style("discarded", colour="ink", size=13, width=1.5, dash="dot"),
    "predicted": style("fit", size=14),
    "gradient": style("gradient", marker="square", hollow=True),
    "normal": style("normal", marker="triangle-down", hollow=True, dash="solid", width=2),
    "direction": style("direction", fill=0.1),
    "guide": style("ink", marker="triangle", size=8, hollow=True, width=1.5, dash="dash", fill=0),
    "removed": style("ink", colour="purple", marker="x", hollow=True, width=3, dash="dash"),
    "retreat": style("ink", colour="purple", marker="cross", hollow=True, width=3),
}
_MOST_LABELS = 6
_FIRST_TO_GO_UNNAMED = (
    (marks.Points, "design"),
    (marks.Path, "guide"),
    (marks.Polygon, "guide"),
    (marks.Polygon, "design"),
    (marks.Points, "current"),
)
_HOP = 0.7  # how far a retreat's arc is pulled aside, as a share of its length
_SIGN = 0.13  # the side of a right angle's sign, as a share of the longer arrow
_CLEARANCE = 0.04  # between an arrow's head and a marker, as a share of the picture
_SAME = 1e-9
_BOTTOM_FIRST = (marks.Polygon, marks.Region, marks.Path, marks.Arrow, marks.Points)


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


def _bracket(points: Array, place: Place, label: str, look: Style) -> Layer:
    """On a curve a region is an interval, and is drawn over its stretch of the curve."""
    x, y = place(np.linspace(points.min(axis=0), points.max(axis=0), 9))
    top = y.max() + 0.15 * np.ptp(y)
    return Line(x[[0, 0, -1, -1]], [y[0], top, top, y[-1]], label=label, style=look)


def region_layer(mark: marks.Region, place: Place, label: str, look: Style) -> Layer:
    if _is_curve(place, len(mark.low)):
        return _bracket(np.array([mark.low, mark.high]), place, label, look)
    # Whichever two factors are shown, these include the four corners in them.
    one = np.eye(len(mark.low), dtype=bool)
    corners = np.where(np.vstack([one, ~one, one[:1] & False, one[:1] | True]), mark.high, mark.low)
    return Polygon(*_outline(*place(corners)), label=label, style=look)


def mark_layers(drawn: Sequence[marks.Mark], place: Place) -> Iterator[Layer]:
    """The marks as layers, bottom first. Their labels are few enough to write on the map."""
    shapes = _numbered([m for kind in _BOTTOM_FIRST for m in drawn if isinstance(m, kind)])
    arrows = [mark for mark in shapes if isinstance(mark, marks.Arrow)]
    shapes = [mark for mark in shapes if not _repeats(mark, arrows)]
    unnamed = _unnamed(shapes, arrows)
    yield from _right_angles(arrows, place)
    for mark in shapes:
        label = "" if mark.label in unnamed else mark.label
        yield from _layers(mark, place, label, _clearance(mark, shapes))


def _clearance(mark: Shape, shapes: list[Shape]) -> float:
    """The share of an arrow to leave off, so that a marker at its head does not hide the head."""
    markers = [m for m in shapes if isinstance(m, marks.Points)]
    if not (isinstance(mark, marks.Arrow) and any(_ends_at(mark, m) for m in markers)):
        return 0.0
    picture = np.ptp(np.vstack(coded_extent(shapes)), axis=0).max()
    return float(min(_CLEARANCE * picture / (np.linalg.norm(mark.end - mark.start) or 1), 0.25))


def _ends_at(arrow: marks.Arrow, mark: marks.Points) -> bool:
    return len(mark.points) == 1 and bool(np.abs(mark.points - arrow.end).max() < _SAME)


def _numbered(shapes: list[Shape]) -> list[Shape]:
    """With a number on each discarded point, if there are several."""
    discarded = [m for m in shapes if isinstance(m, marks.Points) and m.label == "discarded"]
    points = [point for mark in discarded for point in mark.points]
    if len(points) < 2:
        return shapes
    labels = ["discarded 1", *map(str, range(2, len(points) + 1))]
    numbered = [marks.Points(k, at, "discarded") for k, at in zip(labels, points, strict=True)]
    return [*(mark for mark in shapes if mark not in discarded), *numbered]


def _repeats(mark: Shape, arrows: list[marks.Arrow]) -> bool:
    """Whether it is an arrow that would hide an earlier one, as when a gradient is followed."""
    if not isinstance(mark, marks.Arrow):
        return False
    ends = np.array([(arrow.start, arrow.end) for arrow in arrows[: arrows.index(mark) + 1]])
    return bool((np.abs(ends[:-1] - ends[-1]).max(axis=(1, 2), initial=0) < _SAME).any())


def _unnamed(shapes: list[Shape], arrows: list[marks.Arrow]) -> set[str]:
    """The labels to leave out: the second name of one place, and any that would crowd the map."""
    unnamed = set()
    for point in (each for each in shapes if isinstance(each, marks.Points)):
        for arrow in (each for each in arrows if _ends_at(each, point)):
            if point.role == "candidate":
                unnamed.add(point.label)
            elif point.role == "predicted" and arrow.role == "direction":
                unnamed.add(arrow.label)
    worded = {mark.label for mark in shapes if mark.label and not mark.label.isdigit()}
    for kind, role in _FIRST_TO_GO_UNNAMED:
        for mark in shapes:
            crowded = len(worded - unnamed) > _MOST_LABELS
            if crowded and isinstance(mark, kind) and mark.role == role and _is_scenery(mark):
                unnamed.add(mark.label)
    return unnamed


def _is_scenery(mark: Shape) -> bool:
    return not (isinstance(mark, marks.Points) and mark.role == "design" and len(mark.points) == 1)


def _shown(place: Place, n: int) -> list[int] | None:
    """The factors across and up, or None if the chart is a curve over one factor."""
    probes = np.vstack([np.zeros(n), np.eye(n)])
    moved = [np.flatnonzero(values[1:] != values[0]).tolist() for values in place(probes)]
    (across, up) = moved
    return across + up if len(across) == len(up) == 1 and across != up else None


def _is_curve(place: Place, n: int) -> bool:
    """On a triangle, unlike a curve, two factors move a point across."""
    across = place(np.vstack([np.zeros(n), np.eye(n)]))[0]
    return _shown(place, n) is None and (across[1:] != across[0]).sum() == 1


def _right_angles(arrows: list[marks.Arrow], place: Place) -> Iterator[Layer]:
    """A sign where the part kept meets the part removed, if the factors shown make that square."""
    for kept, removed in permutations(arrows, 2):
        if (kept.role, removed.role) != ("direction", "removed"):
            continue
        if (shown := _shown(place, len(kept.end))) is None:
            return
        legs = np.array([kept.start - kept.end, removed.end - removed.start])
        lengths = np.linalg.norm(legs[:, shown], axis=1)
        square = abs(legs[0, shown] @ legs[1, shown]) <= 1e-6 * lengths.prod()
        if square and lengths.min() > _SAME:
            back, out = legs / lengths[:, None] * min(_SIGN * lengths.max(), lengths.min() / 2)
            corner = kept.end + np.array([back, back + out, out])
            yield Line(*place(corner), style=style("ink", width=1.5))


def _hop(mark: marks.Arrow, place: Place, label: str, short: float) -> Iterator[Layer]:
    """An arrow that arcs aside, since a straight one would lie on the move that it takes back."""
    way, aside = mark.end - mark.start, np.zeros(len(mark.end))
    if shown := _shown(place, len(way)):
        aside[shown] = _HOP * way[shown[::-1]] * [1, -1]
    t = np.linspace(0, 1 - short / 1.5, 21)[:, None]
    x, y = place(mark.start + t * way + 2 * t * (1 - t) * aside)
    if np.ptp(x) or np.ptp(y):
        yield Line(x[:-4], y[:-4], label=label, style=_LOOKS[mark.role])
        yield Arrow((x[-5], y[-5]), (x[-1], y[-1]), style=_LOOKS[mark.role])


def _layers(mark: Shape, place: Place, label: str, short: float) -> Iterator[Layer]:
    look = _LOOKS[mark.role]
    if isinstance(mark, marks.Region):
        yield region_layer(mark, place, label, style(look, fill=0.05, width=2.5, dash="dash"))
    elif isinstance(mark, marks.Arrow) and mark.role == "retreat":
        yield from _hop(mark, place, label, short)
    elif isinstance(mark, marks.Arrow):
        end = mark.end - short * (mark.end - mark.start)
        tail, head = np.transpose(place(np.array([mark.start, end])))
        if (tail != head).any():
            yield Arrow(tail, head, label=label, style=look)
    elif mark.points.size:
        x, y = place(mark.points)
        if isinstance(mark, marks.Polygon) and _is_curve(place, mark.points.shape[1]):
            yield _bracket(mark.points, place, label, style(look, width=2))
        elif isinstance(mark, marks.Polygon):
            yield Polygon(*_outline(x, y), label=label, style=style(look, width=min(look.width, 2)))
            if mark.role == "design":  # only then are its corners points in their own right
                yield Points(x, y, hover=[mark.label] * len(x), style=style(look, size=8))
        elif isinstance(mark, marks.Path):
            yield Line(x, y, label=label, style=look)
        elif mark.role == "candidate":
            # Unnamed layers go under the trials, which the ring must not hide.
            yield Points(x, y, hover=[mark.label] * len(x), style=look)
            yield Points(x, y, label=label, style=style("new", size=10))
        else:
            yield Points(x, y, hover=[mark.label] * len(x), label=label, style=look)
