"""Writes a chart's labels on the things themselves, clear of each other and of the marks.

Places are worked out here, in heights of the chart, so that the live and the static figure agree.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...formulation.factors import Array
from .chart import (
    Arrow,
    Axis,
    Chart,
    Inset,
    Layer,
    Line,
    Points,
    Polygon,
    Rule,
    Text,
    flattened,
    floats,
    legend_entries,
)
from .contours import Boundary, Contour, Field, Ground
from .layers import joined
from .styles import Style, StyleLike, style

LARGE_MAP, SMALL_MAP = 1 / 29, 1 / 14
"""The height of a label's type, as a share of the chart's."""

MOST_IN_LEGEND = 5
_SMALL, _SIDE_OFFSET = 0.85, 0.45
# In em, for the bold face of DejaVu Sans, which is about the widest that a system may choose.
_WIDTHS = dict.fromkeys("iljtfr .,:'()", 0.4) | dict.fromkeys("mwMW%", 1.0)
_USUAL_WIDTH = 0.69
_BEARINGS = np.array([(np.cos(a), np.sin(a)) for a in np.arange(16) * np.pi / 8])
_GAPS = np.array([0.7, 1.7, 3.2])
_MOST_ANCHORS, _MOST_OBSTACLES = 6, 150
_CURVE_ASPECT = 1.3
# Orange and yellow markers are easy to see, but words in those colours are not.
_INK_FOR = {"yellow": "ink", "orange": "ink", "sky": "blue"}


def _outline(layer: Layer) -> Array:
    if isinstance(layer, Arrow):
        return np.array([layer.tail, layer.head], dtype=float)
    if not isinstance(layer, Points | Line | Polygon):
        return np.empty((0, 2))
    rows = np.column_stack([floats(layer.x), floats(layer.y)])
    return np.vstack([rows, rows[:1]]) if isinstance(layer, Polygon) else rows


def _range(axis: Axis, values: Array) -> tuple[float, float]:
    if axis.range:
        return axis.range
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    return (low, high) if high > low else (low - 1, high + 1)


def _some(rows: Array, most: int) -> Array:
    return (
        rows
        if len(rows) <= most
        else rows[((np.arange(most) + 0.5) * len(rows)).astype(int) // most]
    )


class _Page:
    """The chart's frame, with what has been drawn and written in it so far."""

    def __init__(self, chart: Chart, em: float) -> None:
        # The sides of a triangle have numbers of their own, so its labels keep away from them.
        self.em, self.framed = em, chart.x.categories != ()
        ranged = chart.x.range and chart.y.range
        every = [] if ranged else [_outline(layer) for layer in flattened(chart.layers)]
        x, y = np.vstack([np.empty((0, 2)), *every]).T
        self._logs = np.array([chart.x.log, chart.y.log])
        self.origin, far = self._straight(np.transpose([_range(chart.x, x), _range(chart.y, y)]))
        self.size = np.array([chart.aspect if chart.square else _CURVE_ASPECT, 1.0])
        self.scale = self.size / (far - self.origin)
        self.ink, self.weights = np.empty((0, 2)), np.empty(0)
        self.centres, self.halves = np.empty((0, 2)), np.empty((0, 2))

    def _straight(self, rows: Array) -> Array:
        if not self._logs.any():
            return rows
        return np.where(self._logs, np.log10(np.maximum(rows, 1e-300)), rows)

    def spots(self, layer: Layer) -> Array:
        """Places all along a layer that are in the frame."""
        rows = (self._straight(_outline(layer)) - self.origin) * self.scale
        if isinstance(layer, Rule) and layer.x is not None:
            across = self.spots(Points([layer.x], self.natural(self.size / 2)[1:]))[:, 0]
            rows = np.array([[x, up] for x in across for up in (0, 1)]).reshape(-1, 2)
        if not isinstance(layer, Points) and 1 < len(rows) < 40:
            strokes = np.nan_to_num(np.hypot(*np.diff(rows, axis=0).T))
            counts = np.clip(strokes / (0.7 * self.em), 1, 60).astype(int)
            along = [i + np.arange(count) / count for i, count in enumerate(counts)]
            places = np.concatenate([*along, [len(rows) - 1]])
            rows = np.column_stack([np.interp(places, range(len(rows)), v) for v in rows.T])
        return rows[((rows >= 0) & (rows <= self.size)).all(axis=1)]

    def avoid(self, spots: Array, weight: float) -> None:
        spots = _some(spots, _MOST_OBSTACLES)
        self.ink = np.vstack([self.ink, spots])
        self.weights = np.r_[self.weights, np.full(len(spots), weight)]

    def reserve(self, centre: Array, half: Array) -> None:
        self.centres, self.halves = (
            np.vstack([self.centres, centre]),
            np.vstack([self.halves, half]),
        )

    def crowding(self, centres: Array, half: Array) -> Array:
        """For each place, how much a box there would cover."""
        across, up = centres[:, :1], centres[:, 1:]
        reach = half + 0.25 * self.em
        on_ink = (abs(across - self.ink[:, 0]) < reach[0]) & (abs(up - self.ink[:, 1]) < reach[1])
        on_words = (abs(centres[:, None] - self.centres) < half + self.halves).all(axis=2)
        outside = ((centres < half) | (centres > self.size - half)).any(axis=1)
        return on_ink @ self.weights + 100 * on_words.sum(axis=1) + 300 * outside

    def half(self, words: str, small: bool = False) -> Array:
        """Half the width and height that some words take."""
        width = sum(_WIDTHS.get(letter, _USUAL_WIDTH) for letter in words)
        return self.em * (_SMALL if small else 1) * np.array([width + 0.4, 1.2]) / 2

    def natural(self, place: Array) -> Array:
        straight = self.origin + place / self.scale
        return np.where(self._logs, 10 ** (straight * self._logs), straight)

    def write(
        self, words: str, centre: Array, look: Style, *, small: bool = False, away: float = 0
    ) -> Text:
        """``away`` is above 0 for words to the right of their thing, and below 0 to its left."""
        half = self.half(words, small)
        self.reserve(centre, half)
        # A width is only estimated, so words at a thing's side are set from their nearer end.
        shift = np.sign(away) * (half[0] + _SIDE_OFFSET * self.em) * (abs(away) > 0.5)
        x, y = self.natural(centre - [shift, 0])
        side: Literal["centre", "left", "right"] = "right" if shift > 0 else "left"
        colour = style("ink", colour=_INK_FOR.get(look.colour, look.colour))
        return Text([x], [y], [words], side if shift else "centre", small, style=colour)


def _beside(page: _Page, layer: Layer, words: str, spots: Array) -> Iterator[Layer]:
    """Words next to a thing, with a leader line if they cannot be near."""
    half, look = page.half(words), style(layer.style)
    anchors = _some(spots, _MOST_ANCHORS)
    # The middle of a line is its own, while other things may meet at its ends.
    penalties = 3 * abs(np.linspace(-1, 1, len(anchors))) * isinstance(layer, Line)
    if isinstance(layer, Arrow):
        anchors, penalties = (
            spots[[-1, len(spots) * 2 // 3, len(spots) // 2]],
            np.array([0, 1, 1.2]),
        )
    # From the middle of a box to its edge, along each bearing.
    with np.errstate(divide="ignore"):
        to_edge = (half / abs(_BEARINGS)).min(axis=1)
    offsets = (page.em * _GAPS[:, None] + to_edge)[..., None] * _BEARINGS
    centres = anchors[:, None, None] + offsets
    costs = page.crowding(centres.reshape(-1, 2), half).reshape(centres.shape[:3])
    costs += penalties[:, None, None] + np.array([0, 4, 7])[:, None] + 2 * to_edge
    anchor, gap, bearing = np.unravel_index(costs.argmin(), costs.shape)
    if costs[anchor, gap, bearing] >= 100:
        return
    if gap:
        ends = anchors[anchor] + page.em * np.outer([0.3, _GAPS[gap]], _BEARINGS[bearing])
        yield Line(*page.natural(ends).T, style=style("ink", colour="grey", width=1))
        page.avoid(np.linspace(ends[0], ends[1], 5), 1)
    yield page.write(words, centres[anchor, gap, bearing], look, away=_BEARINGS[bearing, 0])


def _unshared(spots: Array, others: list[Array], em: float) -> Array:
    """The part of an outline that no other runs along, where its name cannot be mistaken."""
    theirs = np.vstack([np.empty((0, 2)), *others])
    own = spots[abs(spots[:, None] - theirs).max(axis=2).min(axis=1, initial=np.inf) > em]
    return own if len(own) else spots


def _on_line(
    page: _Page, line: Layer, words: str, look: StyleLike, *, small: bool, most: float
) -> Iterator[Text]:
    """Words on a line, towards the frame, unless they would cover more than ``most``."""
    spots = _some(page.spots(line), 24)
    if len(spots):
        half = 1.15 * page.half(words, small)
        # Words that must be written may stand beside a line that runs close to the frame.
        spots, on_line = np.clip(spots, 1.01 * half, page.size - 1.01 * half), spots
        costs = page.crowding(spots, half) + 10 * abs(spots - on_line).sum(axis=1) / page.em
        # Close under other words, these would be read as their second line.
        nearest = abs(spots[:, None] - page.centres).sum(axis=2).min(axis=1, initial=8 * page.em)
        outward = abs(spots / page.size - 0.5).max(axis=1)
        merit = (8 if page.framed else -8) * outward + nearest / page.em
        if costs[best := np.argmin(costs - merit * (costs <= most))] <= most:
            yield page.write(words, spots[best], style(look), small=small)


def _in_a_corner(page: _Page, overview: Chart) -> Inset:
    half = np.full(2, Inset.SIDE / 2 + 0.02)
    corners = [(True, False), (True, True), (False, True), (False, False)]
    centres = np.where(corners, page.size - half, half)
    best = int(page.crowding(centres, 0.999 * half).argmin())
    page.reserve(centres[best], half)
    return Inset(overview, *corners[best])


def labelled(
    chart: Chart,
    legend: Sequence[str] | None,
    overview: Chart | None = None,
    em: float = LARGE_MAP,
    unwritten: Collection[str] = (),
) -> Chart:
    """The chart with every label on its thing, but for at most five of those in ``legend``.

    With ``legend=None`` the labels stay in the legend, and only limits and levels are written.
    Layers that are higher up get the better places. ``overview`` goes in the emptiest corner.
    Labels in ``unwritten`` are kept off the chart, even if the legend has no room for them.
    """
    page = _Page(chart, em)
    fields = [layer for layer in chart.layers if isinstance(layer, Field)]
    marks = flattened([layer for layer in chart.layers if not isinstance(layer, Field)])
    drawn = replace(chart, layers=[*[Ground(fields)] * bool(fields), *marks])
    present = legend_entries(drawn)
    keyed = [k for k in legend if k in present][:MOST_IN_LEGEND] if legend is not None else present
    things = [(layer, layer.label) for layer in reversed(marks)]
    spots = [page.spots(layer) for layer, _ in things]
    for (layer, words), places in zip(things, spots, strict=True):
        if isinstance(layer, Line) and not page.framed and style(layer.style).width < 1:
            continue  # A triangle's grid may be written over.
        faint = not words or words in keyed
        page.avoid(places, (2 if faint else 6) if isinstance(layer, Points) else 1.5 - faint)
    for text in (layer for layer in marks if isinstance(layer, Text)):
        page.avoid(page.spots(Points(text.x, text.y)), 6)
    added: list[Layer] = [] if overview is None else [_in_a_corner(page, overview)]
    done = {"", *keyed, *unwritten}
    outlines = [
        (layer, places)
        for (layer, words), places in zip(things, spots, strict=True)
        if isinstance(layer, Polygon) and words not in done
    ]
    for (layer, words), places in zip(things, spots, strict=True):
        if words not in done and len(places):
            done.add(words)
            if isinstance(layer, Polygon):
                places = _unshared(places, [v for k, v in outlines if k is not layer], em)
            added += [replace(k, annotates=words) for k in _beside(page, layer, words, places)]
    limits = [(field.drawing[0], field) for field in fields if isinstance(field, Boundary)]
    for line, _ in limits:
        page.avoid(_some(page.spots(line), 40), 0.3)
    for line, limit in (each for each in limits if each[1].text):
        if limit.style != "known":
            added += _on_line(page, line, limit.text, limit.style, small=False, most=99)
        elif len(along := page.spots(line)):  # A solid line through the words would hide a sign.
            added += _beside(page, line, limit.text, along)
    for field in fields:
        if isinstance(field, Contour) and field.numbered:
            for words, lines in field.named_lines.items():
                line = Line(*joined(lines))
                added += _on_line(page, line, words, field.style, small=True, most=0)
    return replace(drawn, layers=[*drawn.layers, *added], legend=legend and [*keyed], em=em)
