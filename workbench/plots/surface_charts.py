"""Charts of fitted surfaces."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis import FittedOptimum, OptimumRegion, Surface, optimum_region
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import number, settings
from ..workflows.problem.restating import wanted_small
from . import primitives
from .fitted_slice import (
    Fits,
    among_trials,
    limit_layers,
    on_plane,
    on_surface,
    profile_layers,
    quantity,
    slice_of,
    surface_of,
    titled,
)
from .known_limits import far_outside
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
    Shading,
    style,
)
from .primitives.labels import SMALL_MAP, labelled
from .primitives.styles import series
from .triangle import Triangle

_GRID = 41
_MOST_TRIALS = 2000
"""More markers than this hide the surface and slow the page, so an even sample is drawn."""


def sample(size: int) -> slice:
    return slice(None, None, -(-size // _MOST_TRIALS))


def _title(surface: Surface, plane: Plane) -> str:
    return titled(f"Fitted {quantity(surface)}", plane)


def _is_quadratic(surface: Surface) -> bool:
    """Whether it has a stationary point to find."""
    return surface.degree == 2 and not surface.polynomial.effects


def fitted_contour(
    fits: Fits,
    response: str,
    problem: Problem | None,
    axes: Sequence[str] | None = None,
    near: Mapping[str, float] | None = None,
    *,
    at: Mapping[str, float] | None = None,
    minimized: bool | None = None,
    small: bool = False,
) -> Chart:
    """One response's contours among its own trials, with the limits of every response fitted.

    Angles are true in the problem's coded units. Unless ``at`` says where, the other factors are
    held at ``near`` if it is well inside the trials, and otherwise at their mean. The title says
    where, on further lines if it is long.
    """
    surface = surface_of(fits, response)
    if not at and len(surface.factors.free) > (2 if axes is None else len(axes)) - bool(
        surface.factors.choices
    ):
        at = among_trials(surface, near, problem)
    plane = slice_of(surface, axes, at, problem, square=True)
    if minimized is None:
        minimized = problem is not None and response in wanted_small(problem)
    marks = [] if plane.is_curve else _stationary(surface, plane, problem)
    return _map(surface, plane, marks, (), minimized, problem, {**fits, response: surface}, small)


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
    plane = slice_of(surface, axes, best.x, problem, margin=0.15, square=True)
    under, marks = [], []
    sought = "maximum" if problem.objective.maximized else "minimum"
    if response == problem.objective.label and _is_quadratic(surface):
        with suppress(ValueError):  # An exact fit has no confidence region.
            if surface.canonical().kind == sought:
                under = _region(optimum_region(surface), plane)
    label = "Predicted best" if best.feasible else "Nearest miss"
    for answer, words, look in ((best.cautious, "Cautious", "direction"), (best, label, "best")):
        if answer is not None:
            point = surface.factors.vector(answer.x)
            x, y = [*on_plane(surface, plane, point), *surface.predict(point[None])][:2]
            marks.append(Points([x], [y], hover=[settings(answer.x)], label=words, style=look))
    return _map(surface, plane, marks, under, response in wanted_small(problem), problem, fits)


def curves_wrong_way(surface: Surface, problem: Problem) -> bool:
    """Whether this is the objective's fit, and its stationary point is its worst."""
    if not _is_quadratic(surface) or surface.response != problem.objective.label:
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
    contours. The title says where any other factors are held. Components of a mixture are drawn on
    a triangle, and a curve is drawn for each level of a choice.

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
    small: bool = False,
) -> Chart:
    under = [*under, *limit_layers(fits or {}, problem, plane, _GRID)]
    if plane.is_curve:
        curve = _curve(surface, plane)
        return replace(curve, layers=[*under, *curve.layers, *marks])
    (x, y), points = plane.grid(_GRID)
    z = _heights(surface, plane, points, _GRID)
    ground = [Contour(x, y, z, reverse=reverse), *under, *plane.scales(numbered=not small)]
    layers = [*ground, _trials(surface, plane), *marks]
    chart = Chart(layers, plane.axis(0), plane.axis(1), title=_title(surface, plane), square=True)
    aspect = plane.aspect if isinstance(plane, Triangle) else chart.aspect
    return labelled(replace(chart, aspect=aspect), None, em=SMALL_MAP)


def _heights(surface: Surface, plane: Plane, points: Array, size: int) -> Array:
    z = surface.predict(on_surface(surface, plane, points)).reshape(size, size)
    # Where no trial can go, a fit's values would set the levels.
    return np.where(far_outside(plane, size), np.nan, z) if plane.factors.limits else z


def _trials(surface: Surface, plane: Plane, heights: bool = False) -> Points:
    some = sample(len(surface.rows))
    observed = surface.observed[some]
    place = [*on_plane(surface, plane, surface.points[some]).T, observed]
    return Points(
        place[0],
        place[1],
        observed if heights else None,
        hover=[f"{surface.response} observed: {number(value)}" for value in observed],
        label="Trials" if plane.is_whole else "Trials (projected)",
        style="trial",
    )


def _stationary(surface: Surface, plane: Plane, problem: Problem | None = None) -> list[Layer]:
    if not _is_quadratic(surface):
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
    layers = [*profile_layers(surface, plane, _GRID)[0], _trials(surface, plane)]
    if other := next((k for k in plane.factors.choices if k not in plane.names), None):
        layers = list(_by_level(surface, plane, other))
    title = titled(f"Fitted {quantity(surface)}", plane, but=other)
    return Chart(layers, plane.axis(0), Axis(quantity(surface)), title=title)


def _by_level(surface: Surface, plane: Plane, name: str) -> Iterator[Layer]:
    """A curve for each level of a choice, with the trials at that level in its colour."""
    column, trials = plane.factors.column(name), _trials(surface, plane)
    at = plane.factors.points_from(surface.factors, surface.points[sample(len(surface.rows))])
    levels, upright = plane.factors.choices[name].levels, plane.names[0] in plane.factors.choices
    for place, level in enumerate(levels):
        through = plane.through(np.where(np.arange(len(plane.at)) == column, place, plane.at))
        look, own = series(place), at[:, column] == place
        aside = upright * 0.4 * ((place + 0.5) / len(levels) - 0.5)
        spread, fit = profile_layers(surface, through, _GRID)[0]
        assert isinstance(spread, Band | Line) and isinstance(fit, Line | Points)
        yield replace(
            spread, x=np.add(spread.x, aside), label="", style=style(look, fill=0.12, dash="solid")
        )
        yield Line(np.add(fit.x, aside), fit.y, label=f"{name} = {level}", style=look)
        x, y, hover = (np.asarray(each)[own] for each in (trials.x, trials.y, trials.hover))
        yield Points(x + aside, y, hover=hover.tolist(), style=style(look, size=7, opacity=0.7))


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
    z = _heights(surface, plane, points, 25)
    layers = [primitives.Surface(x, y, z), _trials(surface, plane, heights=True)]
    title = _title(surface, plane)
    return Chart(layers, plane.axis(0), plane.axis(1), Axis(quantity(surface)), title=title)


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
