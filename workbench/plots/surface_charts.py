"""Charts of fitted surfaces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ..analysis import FittedOptimum, OptimumRegion, Surface, optimum_region
from ..formulation.problem import Problem
from ..formulation.text import number, settings
from ..workflows.problem.restating import wanted_small
from . import primitives
from .fitted_slice import (
    Fits,
    among_trials,
    limit_layers,
    limits_of,
    slice_of,
    surface_of,
    titled,
)
from .known_limits import far_outside
from .landscape import limit_text
from .plane import Plane
from .primitives import (
    Axis,
    Band,
    Chart,
    Contour,
    Grid,
    Layer,
    Line,
    Points,
    Rule,
    Shading,
    Text,
    style,
)
from .primitives.labels import SMALL_MAP, labelled
from .triangle import Triangle, plane_of

_GRID = 41
_MOST_TRIALS = 2000
"""More markers than this hide the surface and slow the page, so an even sample is drawn."""


def sample(size: int) -> slice:
    return slice(None, None, -(-size // _MOST_TRIALS))


def _title(surface: Surface, plane: Plane) -> str:
    return titled(f"Fitted {surface.response}", plane)


def _as_a_blend(surface: Surface, plane: Plane) -> Plane:
    """The triangle in its place, if the axes are components of a blend of three."""
    blend = plane_of(plane.factors, plane.names, plane.at)
    tried = plane.factors.to_coded(surface.points)
    return blend.framing(tried) if isinstance(blend, Triangle) else plane


def fitted_contour(
    fits: Fits,
    response: str,
    problem: Problem | None,
    axes: Sequence[str] | None = None,
    near: Mapping[str, float] | None = None,
    *,
    at: Mapping[str, float] | None = None,
    minimized: bool | None = None,
) -> Chart:
    """One response's contours among its own trials, with the limits of every response fitted.

    Angles are true in the problem's coded units. Unless ``at`` says where, the other factors are
    held at ``near`` if it is well inside the trials, and otherwise at their mean. The title says
    where, on further lines if it is long.
    """
    surface = surface_of(fits, response)
    if not at and not Plane(surface.factors, axes).is_whole:
        at = among_trials(surface, near, problem)
    plane = _as_a_blend(surface, slice_of(surface, axes, at, problem, square=True))
    if minimized is None:
        minimized = problem is not None and response in wanted_small(problem)
    marks = [] if plane.is_curve else _stationary(surface, plane, problem)
    return _map(surface, plane, marks, (), minimized, problem, {**fits, response: surface})


def fitted_optimum(
    fits: Mapping[str, Surface],
    response: str,
    problem: Problem,
    best: FittedOptimum,
    axes: Sequence[str] | None = None,
) -> Chart:
    """The best settings by the fits, on the slice of one response that goes through them.

    The stationary point's confidence region is drawn only if that point is the kind sought.
    """
    surface = fits[response]
    plane = _as_a_blend(surface, slice_of(surface, axes, best.x, problem, margin=0.15, square=True))
    under, marks = [], []
    sought = "maximum" if problem.objective.maximized else "minimum"
    if response == problem.objective.label and surface.degree == 2:
        with suppress(ValueError):  # An exact fit has no confidence region.
            if surface.canonical().kind == sought:
                under = _region(optimum_region(surface), plane)
    label = "Predicted best" if best.feasible else "Nearest miss"
    for answer, words, look in ((best.cautious, "Cautious", "direction"), (best, label, "best")):
        if answer is not None:
            point = surface.factors.vector(answer.x)
            x, y = [*plane.place(point), *surface.predict(point[None])][:2]
            marks.append(Points([x], [y], hover=[settings(answer.x)], label=words, style=look))
    return _map(surface, plane, marks, under, response in wanted_small(problem), problem, fits)


def curves_wrong_way(surface: Surface, problem: Problem) -> bool:
    """Whether this is the objective's fit, and its stationary point is its worst."""
    if surface.degree != 2 or surface.response != problem.objective.label:
        return False
    canonical = surface.canonical()
    upwards = canonical.eigenvalues.sum() > 0
    curved = np.abs(canonical.eigenvalues).max() > 1e-9 * np.abs(surface.polynomial.values).max()
    return bool(curved and canonical.kind != "saddle" and upwards == problem.objective.maximized)


def contour(
    surface: Surface,
    axes: Sequence[str] | None = None,
    *,
    at: Mapping[str, float] | None = None,
    stationary: bool = True,
    minimized: bool = False,
) -> Chart:
    """Contours of a fitted surface with its trials; for one factor, a curve with its interval.

    A coded unit has the same length on both axes, so the gradient is at right angles to the
    contours. The title says where any other factors are held.

    Parameters
    ----------
    $surface
    $axes
    $at
    stationary : bool, default True
        Mark a second-order surface's stationary point, if it is in view.
    $minimized

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.contour(surface)
    <Figure>
    >>> wb.plots.contour(surface, ["time"], at={"heat": 160}).axes[0].get_title()
    'Fitted y at heat = 160'
    """
    plane = slice_of(surface, axes, at, square=True)
    marks = _stationary(surface, plane) if stationary and not plane.is_curve else []
    return _map(surface, plane, marks, reverse=minimized)


def _map(
    surface: Surface,
    plane: Plane,
    marks: Sequence[Layer],
    under: Sequence[Layer] = (),
    reverse: bool = False,
    problem: Problem | None = None,
    fits: Fits | None = None,
) -> Chart:
    under = [*under, *limit_layers(fits or {}, problem, plane, _GRID)]
    if plane.is_curve:
        curve = _curve(surface, plane)
        return replace(curve, layers=[*under, *curve.layers, *marks])
    (x, y), points = plane.grid(_GRID)
    z = surface.predict(points).reshape(len(y), len(x))
    if plane.factors.limits:  # Where no trial can go, a fit's values would set the levels.
        z = np.where(far_outside(plane, _GRID), np.nan, z)
    ground = [Contour(x, y, z, reverse=reverse), *under, *plane.scales(numbered=False)]
    layers = [*ground, _trials(surface, plane), *marks]
    chart = Chart(layers, plane.axis(0), plane.axis(1), title=_title(surface, plane), square=True)
    aspect = plane.aspect if isinstance(plane, Triangle) else chart.aspect
    return labelled(replace(chart, aspect=aspect), None, em=SMALL_MAP)


def _trials(surface: Surface, plane: Plane, heights: bool = False) -> Points:
    some = sample(len(surface.rows))
    observed = surface.transform.undo(surface.polynomial.values[some])
    place = [*plane.place(surface.points[some]).T, observed]
    return Points(
        place[0],
        place[1],
        observed if heights else None,
        hover=[f"{surface.response} observed: {number(value)}" for value in observed],
        label="Trials" if plane.is_whole else "Trials (projected)",
        style="trial",
    )


def _stationary(surface: Surface, plane: Plane, problem: Problem | None = None) -> list[Layer]:
    if surface.degree != 2:
        return []
    canonical = surface.canonical()
    point = np.array(list(canonical.point.values()))
    if not plane.shows(point):
        return []
    asides = ["the worst"] * (problem is not None and curves_wrong_way(surface, problem))
    asides += ["projected"] * (not plane.is_whole)
    label = f"Fitted {canonical.kind}" + f" ({', '.join(asides)})" * bool(asides)
    x, y = plane.place(point)
    return [Points([x], [y], hover=[label], label=label, style="fit")]


def _curve(surface: Surface, plane: Plane) -> Chart:
    layers = [*_profile(surface, plane), _trials(surface, plane)]
    title = _title(surface, plane)
    return Chart(layers, plane.axis(0), Axis(surface.response), title=title)


def _profile(surface: Surface, plane: Plane) -> tuple[Band, Line]:
    (x,), points = plane.grid(_GRID)
    return _with_band(x, surface.intervals(points))


def _with_band(x: np.ndarray, values: pd.DataFrame) -> tuple[Band, Line]:
    predicted, low, high = values.to_numpy().T[:3]
    return (
        Band(x, low, high, label="95% interval for the mean", style="accent"),
        Line(x, predicted, label="Fit", style="accent"),
    )


def surface_3d(
    surface: Surface, axes: Sequence[str] | None = None, *, at: Mapping[str, float] | None = None
) -> Chart:
    """A fitted surface in three dimensions with its trials; for one factor, a curve.

    Parameters
    ----------
    $surface
    $axes
    $at

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.surface_3d(surface)
    <Figure>
    """
    plane = slice_of(surface, axes, at, margin=0.06)
    if plane.is_curve:
        return _curve(surface, plane)
    (x, y), points = plane.grid(25)
    z = surface.predict(points).reshape(len(y), len(x))
    layers = [primitives.Surface(x, y, z), _trials(surface, plane, heights=True)]
    title = _title(surface, plane)
    return Chart(layers, plane.axis(0), plane.axis(1), Axis(surface.response), title=title)


def confidence_region(
    region: OptimumRegion, axes: Sequence[str] | None = None, *, minimized: bool = False
) -> Chart:
    """The confidence region for the stationary point, on the fitted contours.

    With more factors than axes, this is the slice through the stationary point.

    Parameters
    ----------
    region : OptimumRegion
        The result of `wb.analysis.optimum_region`.
    $axes
    $minimized

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.confidence_region(wb.analysis.optimum_region(surface, level=0.9))
    <Figure>
    """
    surface = region.surface
    plane = slice_of(surface, axes, surface.canonical().point, margin=0.15, square=True)
    marks = [] if plane.is_curve else _stationary(surface, plane)
    return _map(surface, plane, marks, _region(region, plane), reverse=minimized)


def _region(region: OptimumRegion, plane: Plane) -> list[Layer]:
    ticks, points = plane.grid(121)
    excess = region.p_value(points) - (1 - region.level)
    label = f"{100 * region.level:g}% confidence region"
    if not (excess > 0).any():
        return []
    if plane.is_curve:
        heights = np.where(excess >= 0, region.surface.predict(points), np.nan)
        return [Line(ticks[0], heights, label=label, style=style("direction", width=7))]
    x, y = ticks
    look = style("feasible", fill=0.45, width=1.5)
    return [Shading(x, y, excess.reshape(len(y), len(x)), label=label, style=look)]


def path(points: pd.DataFrame) -> Grid:
    """The prediction, with its 95% interval, and each factor's setting along a path.

    Parameters
    ----------
    points : DataFrame
        The result of `wb.analysis.steepest_path` or `wb.analysis.ridge_path`.

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.path(wb.analysis.ridge_path(surface))
    <Figure>
    """
    distance, along = points.index.to_numpy(), Axis("Distance from the centre (coded)")
    charts = [Chart(_with_band(distance, points.iloc[:, -3:]), along, Axis("Predicted"))]
    for name in points.columns[:-3]:
        line = Line(distance, points[name], label="Setting", style="path")
        charts.append(Chart([line], along, Axis(name)))
    return Grid(charts, columns=3)


def profiler(surfaces: Surface | Sequence[Surface], at: Mapping[str, float] | None = None) -> Grid:
    """Each response against each factor, with its 95% interval, while the others are held.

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


def profiles(
    shown: Sequence[Surface],
    at: Mapping[str, float] | None,
    problem: Problem | None = None,
    fits: Fits | None = None,
) -> Grid:
    """The profiler with a problem's limits.

    A limit on a response shown is a level line in its row. Any other is worked out from ``fits``,
    and is an upright line where it is crossed.
    """
    names, responses = shown[0].factors.names, [surface.response for surface in shown]
    others = [each for each in limits_of(problem) if each[0].response not in responses]
    charts = []
    for surface in shown:
        planes = [slice_of(surface, [name], at, problem, margin=0) for name in names]
        curves = [_profile(surface, plane) for plane in planes]
        own = [
            (side, look)
            for limit, look in limits_of(problem)
            for side in limit.sides()
            if limit.response == surface.response
        ]
        heights = [np.ravel([band.low, band.high, line.y]) for band, line in curves]
        every = np.concatenate([*heights, [limit.limit for limit, _ in own]])
        scale = _common_range(every, 0.25 if own else 0.08)
        here = surface.predict(planes[0].at[None])
        for plane, curve in zip(planes, curves, strict=True):
            lines = limit_layers(fits or {}, problem, plane, _GRID, others)
            for limit, look in own:
                lines.append(Rule(y=limit.limit, style=look))
                if plane is planes[0]:
                    # The words go on the side of the line that the curve leaves free.
                    side: Literal["below", "above"]
                    side = "below" if np.ravel(curve[1].y)[_GRID // 2] > limit.limit else "above"
                    middle, words = [plane.ticks(3)[0, 1]], [limit_text(limit)]
                    lines.append(Text(middle, [limit.limit], words, side, small=True, style=look))
            setting = Points(plane.at[plane.columns], here, label="Chosen setting", style="new")
            across = plane.axis(0) if surface is shown[-1] else replace(plane.axis(0), label="")
            up = Axis(surface.response if plane is planes[0] else "", scale)
            charts.append(Chart([*curve, *lines, setting], across, up))
    return Grid(charts, columns=len(names) if len(shown) > 1 else 3)


def _common_range(every: np.ndarray, margin: float) -> tuple[float, float]:
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    room = margin * ((high - low) or abs(high) or 1)
    return float(low - room), float(high + room)
