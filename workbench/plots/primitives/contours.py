"""Contours, boundaries and shaded regions of values ``z[row, column]`` at ``(x[column], y[row])``.

They are traced here, not by a renderer, so that levels may be uneven and the live and the static
figure agree.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np
from numpy.typing import ArrayLike

from ...formulation.factors import Array
from ...formulation.text import number
from .chart import Compound, Layer, Line, Polygon, Text, floats
from .layers import joined
from .styles import StyleLike, style


def _round_to(value: float, gap: float) -> float:
    """The roundest number within about half of ``gap`` of ``value``."""
    return round(value, -int(np.floor(np.log10(gap))))


def contour_levels(z: ArrayLike, count: int = 9) -> Array:
    """Round levels: evenly spaced, unless steep walls would leave most of the map blank."""
    values = floats(z)[np.isfinite(floats(z))]
    if not values.size or np.ptp(values) <= 1e-11 * np.abs(values).max():
        return np.empty(0)
    low, lower, upper, high = np.percentile(values, [0, 20, 80, 100])
    if 0 < upper - lower < 0.25 * (high - low):
        quantiles = np.unique(np.quantile(values, np.r_[0, 0.02, np.linspace(0.08, 0.98, count)]))
        levels = np.unique([_round_to(b, b - a) for a, b in pairwise(quantiles)])
    else:
        rough = (high - low) / (count + 2)
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10])
        step = steps[np.argmax(steps >= rough)]
        levels = np.arange(np.ceil(low / step), high / step) * step
    return levels[(levels > low) & (levels < high)]


@dataclass(frozen=True, eq=False)
class Field(Compound):
    """Its `drawing` is kept apart from its words, which `labels` may place in its own way."""

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    taken: Sequence[Array] = field(default=(), kw_only=True)  # places that labels keep clear of

    def _drawing(self) -> Iterator[Layer]:
        raise NotImplementedError

    def _words(self) -> Iterator[Text]:
        yield from ()

    @cached_property
    def drawing(self) -> list[Layer]:
        return list(self._drawing())

    def _parts(self) -> Iterator[Layer]:
        yield from self.drawing
        yield from self._words()

    @cached_property
    def _tracer(self) -> Any:
        # contourpy's own types are unions of every format that it can be asked for.
        z = np.ma.masked_invalid(floats(self.z))
        x, y = self._straight([self.x, self.y])
        return contourpy.contour_generator(x, y, z)

    @cached_property
    def _logs(self) -> list[bool]:
        """Which axes are spaced by ratios. Those are traced on their logarithms."""
        ticks = floats(self.x), floats(self.y)
        even = [np.allclose(np.diff(t), t[1] - t[0], 1e-6, 0) for t in ticks]
        return [
            not e and t.min() > 0 and np.allclose(t[1:] / t[:-1], t[1] / t[0])
            for t, e in zip(ticks, even, strict=True)
        ]

    def _straight(self, columns: Iterable[ArrayLike]) -> list[Array]:
        pairs = zip(map(floats, columns), self._logs, strict=True)
        return [np.log10(values) if log else values for values, log in pairs]

    def _natural(self, line: Array) -> Array:
        return np.where(self._logs, 10 ** (line * self._logs), line) if any(self._logs) else line

    def _lines(self, level: float) -> list[Array]:
        return [self._natural(line) for line in self._tracer.lines(level)]

    def _between(self, low: float, high: float) -> tuple[Array, Array]:
        outlines, offsets = self._tracer.filled(low, high)
        return joined(
            self._natural(outline[start:end])
            for outline, starts in zip(outlines, offsets, strict=True)
            for start, end in pairwise(starts)
        )

    def _label_place(self, lines: Sequence[Array], taken: Sequence[Array]) -> Array | None:
        """A point on the lines that is clear of the frame and of the places taken."""
        if not lines:
            return None
        ticks, points = self._straight([self.x, self.y]), np.concatenate(lines)
        low, span = np.transpose([(each.min(), np.ptp(each)) for each in ticks])
        unit = (np.transpose(self._straight(points.T)) - low) / span
        room = np.minimum(unit, 1 - unit).min(axis=1)
        for place in taken:
            other = (np.ravel(self._straight(place)) - low) / span
            room = np.minimum(room, np.hypot(*(unit - other).T) / 2)
        # Of the places with room enough, one towards the frame stays out of the action.
        best = np.argmax(np.minimum(room, 0.09) + 0.01 * np.abs(unit - 0.5).max(axis=1))
        return points[best] if room[best] > 0.025 else None


@dataclass(frozen=True, eq=False)
class Contour(Field):
    """Numbered level lines. Filled, it is deepest at high values, or at low with ``reverse``."""

    levels: ArrayLike | None = None
    filled: bool = True
    reverse: bool = False
    numbered: bool = True
    style: StyleLike = field(default="surface", kw_only=True)

    @cached_property
    def heights(self) -> Array:
        """The levels that are drawn."""
        return contour_levels(self.z) if self.levels is None else np.unique(floats(self.levels))

    @cached_property
    def named_lines(self) -> dict[str, list[Array]]:
        """Each level's lines, under its number with enough digits to tell it from the rest."""
        digits = 4
        while len({number(level, digits) for level in self.heights}) < len(self.heights):
            digits += 1
        return {number(level, digits): self._lines(level) for level in self.heights}

    def _drawing(self) -> Iterator[Layer]:
        look = style(self.style)
        if self.filled:
            depths = np.linspace(0.03, 1, len(self.heights) + 1)[:: -1 if self.reverse else 1]
            for depth, (low, high) in zip(
                depths, pairwise([-np.inf, *self.heights, np.inf]), strict=True
            ):
                band = style(look, width=0, fill=look.fill * depth)
                yield Polygon(*self._between(low, high), style=band)
        every = joined(line for found in self.named_lines.values() for line in found)
        yield Line(*every, label=self.label, style=look)

    def _words(self) -> Iterator[Text]:
        if not self.numbered:
            return
        places: dict[str, Array] = {}
        for words, found in self.named_lines.items():
            place = self._label_place(found, [*self.taken, *places.values()])
            if place is not None:
                places[words] = place
        x, y = np.reshape(list(places.values()), (-1, 2)).T
        colour = style(self.style).colour
        look = style("ink", colour="blue" if colour == "sky" else colour)
        yield Text(x, y, list(places), small=True, style=look)


@dataclass(frozen=True, eq=False)
class Shading(Field):
    """Shades wherever ``z`` is above zero."""

    style: StyleLike = field(default="infeasible", kw_only=True)

    def _drawing(self) -> Iterator[Layer]:
        # The tracer counts a plateau at the lowest level as inside, so start just above zero.
        outline = self._between(np.finfo(float).tiny, np.inf)
        yield Polygon(*outline, label=self.label, style=self.style)


@dataclass(frozen=True, eq=False)
class Boundary(Field):
    """The line where ``z`` equals ``level``, with ``text`` written on it."""

    level: float = 0
    text: str = ""
    style: StyleLike = field(default="limit", kw_only=True)

    def _drawing(self) -> Iterator[Layer]:
        yield Line(*joined(self._lines(self.level)), label=self.label, style=self.style)

    def _words(self) -> Iterator[Text]:
        if self.text and (lines := self._lines(self.level)):
            longest = max(lines, key=len)
            ends = len(longest) // 8
            place = self._label_place([longest[ends : len(longest) - ends]], self.taken)
            x, y = longest[len(longest) // 2] if place is None else place
            # A long text would be cut off at the frame, and could lose its last digits.
            across = self._straight([self.x, self.y])[0]
            half = min(0.01 * len(self.text), 0.5) * np.ptp(across)
            x = np.clip(
                x,
                *self._natural(np.array([[across.min() + half, 0], [across.max() - half, 0]]))[
                    :, 0
                ],
            )
            yield Text([x], [y], [self.text], style=self.style)


@dataclass(frozen=True, eq=False)
class Ground(Compound):
    """Fields without their words. Lines go over any shading, to be followed across a limit.

    What is ruled out covers them too, and has its own edges on top.
    """

    fields: Sequence[Field]

    def _parts(self) -> Iterator[Layer]:
        parts = [part for each in self.fields for part in each.drawing]
        yield from sorted(
            parts, key=lambda part: (part.style in ("ruled out", "known"), isinstance(part, Line))
        )
