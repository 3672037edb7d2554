"""The profiler: every response along every factor, through one setting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..analysis import Surface
from ..formulation.box import Box
from ..formulation.constraints import Constraint
from ..formulation.factors import Array, Setting
from ..formulation.problem import Problem
from .fitted_slice import Fits, held_at, limit_layers, limits_of, profile_layers, quantity
from .landscape import limit_text
from .plane import Plane
from .primitives import Axis, Chart, Grid, Layer, Line, Points, Rule, Text, style

_GRID = 41
_MOST_ACROSS = 4
_SETTING = style("new", dash="dot", width=1.5)


class Trace(Plane):
    """One factor of a surface, over the range tried.

    As a component of a mixture moves, the others keep the ratios of what they have above their
    least, which is Piepel's direction.
    """

    def __init__(self, surface: Surface, name: str, at: Array) -> None:
        tried = Box.spanning(surface.factors.to_coded(surface.span))
        super().__init__(surface.factors, [name], at, tried, padding=0)
        shares = surface.polynomial.components
        self._others = [i for i in shares if i != self.columns[0]] * (self.columns[0] in shares)
        self._least, self._most = (end[self._others] for end in surface.span)

    def points(self, places: ArrayLike, through: ArrayLike) -> Array:
        points, start = super().points(places, through), np.asarray(through, dtype=float)
        if self._others:
            above = (start[self._others] - self._least).clip(0)
            above = above if above.sum() > 1e-9 else self._most - self._least
            moved = (points - start)[:, self.columns]
            spare = start[self._others].sum() - moved - self._least.sum()
            points[:, self._others] = self._least + spare * above / above.sum()
        return points

    def moved_to(self, place: float) -> Array:
        """The natural point at a place on the chart's axis, kept to the range tried."""
        low, high = self.ticks(2)[0]
        point = self.points([[min(max(place, low), high)]], self.at)[0]
        return self.factors.unlimited.rounded(point, 1e-10) + 0.0


def profiler(
    surfaces: Surface | Sequence[Surface], at: Mapping[str, Setting] | None = None
) -> Grid:
    """Each response against each factor, with its 95% interval, while the others are held.

    As a component of a mixture rises, the other components fall in proportion.

    Parameters
    ----------
    surfaces : Surface or sequence of Surface
        Fits to the same factors. Each gets a row of charts on one scale.
    $at

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.profiler(surface, at={"time": 38, "heat": 165})
    <Figure>
    """
    fits = [surfaces] if isinstance(surfaces, Surface) else list(surfaces)
    if not fits:
        raise ValueError("Give at least one fitted surface.")
    return profiles(fits, at)


def factor_of_each_chart(shown: Sequence[Surface]) -> list[tuple[Surface, str | None]]:
    """The charts in order. Many factors go in several bands, and None pads the last of those."""
    names, across = shown[0].factors.names, _across(shown)
    padded = [*names, *[None] * (-len(names) % across)]
    bands = (padded[first : first + across] for first in range(0, len(padded), across))
    return [(surface, name) for band in bands for surface in shown for name in band]


def _across(shown: Sequence[Surface]) -> int:
    count = len(shown[0].factors)
    return -(-count // -(-count // _MOST_ACROSS))


def profiles(
    shown: Sequence[Surface],
    at: Mapping[str, Setting] | None,
    problem: Problem | None = None,
    fits: Fits | None = None,
) -> Grid:
    """The profiler with a problem's limits.

    A limit on a response shown is a level line in its row. Any other is worked out from ``fits``,
    and is an upright line where it is crossed.
    """
    responses = [surface.response for surface in shown]
    others = [each for each in limits_of(problem) if each[0].response not in responses]
    rows = {
        surface: _row(surface, shown[0].factors.names, at, problem, fits or {}, others)
        for surface in shown
    }
    charts, across = [], _across(shown)
    for place, (surface, name) in enumerate(factor_of_each_chart(shown)):
        chart = Chart() if name is None else rows[surface][name]
        if name is not None and place % across:
            chart = replace(chart, y=Axis("", chart.y.range, categories=()))
        if name is not None and surface is not shown[-1]:
            chart = replace(chart, x=replace(chart.x, label=""))
        charts.append(chart)
    return Grid(charts, across)


def _row(
    surface: Surface,
    names: Sequence[str],
    at: Mapping[str, Setting] | None,
    problem: Problem | None,
    fits: Fits,
    others: Sequence[tuple[Constraint, str]],
) -> dict[str, Chart]:
    point = held_at(surface, at, problem)
    traces = {name: Trace(surface, name, point) for name in names}
    curves = {name: profile_layers(surface, trace, _GRID) for name, trace in traces.items()}
    own = [
        (side, look)
        for limit, look in limits_of(problem)
        for side in limit.sides()
        if limit.response == surface.response
    ]
    # What was observed is part of the scale, so that it keeps nearly still during a drag.
    heights = [np.ravel(ends) for _, ends in curves.values()]
    every = np.concatenate([*heights, surface.observed, [limit.limit for limit, _ in own]])
    scale, (here,) = _common_range(every, 0.2 if own else 0.06), surface.predict(point[None])
    charts = {}
    for name, trace in traces.items():
        lines: list[Layer] = limit_layers(fits, problem, trace, _GRID, others)
        for limit, look in own:
            lines.append(Rule(y=limit.limit, style=look))
            if name == names[0]:
                # The words go on the side of the line that the curve leaves free.
                side: Literal["below", "above"] = "below" if here > limit.limit else "above"
                middle, words = [trace.ticks(3)[0, 1]], [limit_text(limit)]
                lines.append(Text(middle, [limit.limit], words, side, small=True, style=look))
        (x,) = point[trace.columns]
        lines += [Line([x, x], scale, style=_SETTING)]
        lines += [Points([x], [here], label="Chosen setting", style="new")]
        charts[name] = Chart(
            [*curves[name][0], *lines], trace.axis(0), Axis(quantity(surface), scale)
        )
    return charts


def _common_range(every: Array, margin: float) -> tuple[float, float]:
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    room = margin * ((high - low) or abs(high) or 1)
    return float(low - room), float(high + room)
