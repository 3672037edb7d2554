"""Charts of fitted surfaces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis import OptimumRegion, Surface
from ..formulation.text import number
from . import primitives
from .slices import Slice

_MOST_TRIALS = 2000
"""More markers than this hide the surface and slow the page, so an even sample is drawn."""


def sample(size: int) -> slice:
    return slice(None, None, -(-size // _MOST_TRIALS))


def contour(
    surface: Surface,
    axes: Sequence[str] | None = None,
    *,
    at: Mapping[str, float] | None = None,
    stationary: bool = True,
    minimized: bool = False,
) -> primitives.Chart:
    """Contours of a fitted surface with its trials; for one factor, a curve with its interval.

    Parameters
    ----------
    surface : Surface
    axes : one or two names, optional
        The factors that vary; by default the first two.
    at : {name: value}, optional
        Where the others are held; by default the middle of their trials.
    stationary : bool
        Mark a second-order surface's stationary point, if it is in view.
    minimized : bool
        Shade low values deepest, instead of high ones.
    """
    cut = Slice(surface, axes, at)
    if len(cut.names) == 1:
        return _curve(cut)
    return _map(cut, _stationary(cut) if stationary else [], reverse=minimized)


def _map(
    cut: Slice,
    marks: Sequence[primitives.Layer],
    under: Sequence[primitives.Layer] = (),
    reverse: bool = False,
) -> primitives.Chart:
    (x, y), points = cut.grid(45)
    z = cut.surface.predict(points).reshape(len(y), len(x))
    layers = [
        primitives.Contour(x, y, z, label="Fit", reverse=reverse),
        *under,
        _trials(cut),
        *marks,
    ]
    title = cut.title(f"Fitted {cut.surface.response}")
    return primitives.Chart(layers, cut.axis(0), cut.axis(1), title=title)


def _trials(cut: Slice, heights: bool = False) -> primitives.Points:
    surface = cut.surface
    some = sample(len(surface.rows))
    observed = surface.transform.undo(surface.polynomial.values[some])
    place = [*surface.points[some][:, cut.columns].T, observed]
    return primitives.Points(
        place[0],
        place[1],
        observed if heights else None,
        hover=[f"{surface.response} observed: {number(value)}" for value in observed],
        label="Trials" if cut.is_whole else "Trials (projected)",
        style="trial",
    )


def _stationary(cut: Slice) -> list[primitives.Layer]:
    if cut.surface.degree != 2:
        return []
    canonical = cut.surface.canonical()
    point = np.array(list(canonical.point.values()))
    if not cut.shows(point):
        return []
    label = f"Fitted {canonical.kind}" + ("" if cut.is_whole else " (projected)")
    x, y = point[cut.columns]
    return [primitives.Points([x], [y], hover=[label], label=label, style="fit")]


def _curve(cut: Slice) -> primitives.Chart:
    layers = [*_profile(cut), _trials(cut)]
    title = cut.title(f"Fitted {cut.surface.response}")
    return primitives.Chart(layers, cut.axis(0), primitives.Axis(cut.surface.response), title=title)


def _profile(cut: Slice) -> tuple[primitives.Band, primitives.Line]:
    (x,), points = cut.grid(41)
    return _with_band(x, cut.surface.intervals(points))


def _with_band(x: np.ndarray, values: pd.DataFrame) -> tuple[primitives.Band, primitives.Line]:
    predicted, low, high = values.to_numpy().T[:3]
    return (
        primitives.Band(x, low, high, label="95% interval for the mean", style="accent"),
        primitives.Line(x, predicted, label="Fit", style="accent"),
    )


def surface_3d(
    surface: Surface, axes: Sequence[str] | None = None, *, at: Mapping[str, float] | None = None
) -> primitives.Chart:
    """A fitted surface in three dimensions with its trials. Arguments are as for `contour`."""
    cut = Slice(surface, axes, at)
    if len(cut.names) == 1:
        return _curve(cut)
    (x, y), points = cut.grid(25)
    z = surface.predict(points).reshape(len(y), len(x))
    layers = [primitives.Surface(x, y, z), _trials(cut, heights=True)]
    title = cut.title(f"Fitted {surface.response}")
    return primitives.Chart(
        layers, cut.axis(0), cut.axis(1), primitives.Axis(surface.response), title=title
    )


def confidence_region(
    region: OptimumRegion, axes: Sequence[str] | None = None, *, minimized: bool = False
) -> primitives.Chart:
    """The confidence region for the stationary point, on the fitted contours.

    With more factors than axes, this is the slice through the stationary point. ``minimized`` is
    as for `contour`.
    """
    surface = region.surface
    cut = Slice(surface, axes, surface.canonical().point, margin=0.15)
    ticks, points = cut.grid(121)
    excess = region.p_value(points) - (1 - region.level)
    label = f"{100 * region.level:g}% confidence region"
    if len(ticks) == 1:
        curve = _curve(cut)
        heights = np.where(excess >= 0, surface.predict(points), np.nan)
        stretch = primitives.Line(
            ticks[0], heights, label=label, style=primitives.style("direction", width=7)
        )
        return replace(curve, layers=[*curve.layers, stretch])
    x, y = ticks
    look = primitives.style("feasible", fill=0.45, width=1.5)
    shade = primitives.Shading(x, y, excess.reshape(len(y), len(x)), label=label, style=look)
    return _map(cut, _stationary(cut), [shade], reverse=minimized)


def path(points: pd.DataFrame) -> primitives.Grid:
    """A path from `ridge_path` or `steepest_path`: the prediction and each factor, by distance."""
    distance, along = points.index.to_numpy(), primitives.Axis("Distance from the centre (coded)")
    charts = [
        primitives.Chart(
            _with_band(distance, points.iloc[:, -3:]), along, primitives.Axis("Predicted")
        )
    ]
    for name in points.columns[:-3]:
        line = primitives.Line(distance, points[name], label="Setting", style="path")
        charts.append(primitives.Chart([line], along, primitives.Axis(name)))
    return primitives.Grid(charts, columns=3)


def profiler(
    surfaces: Surface | Sequence[Surface], at: Mapping[str, float] | None = None
) -> primitives.Grid:
    """Each response against each factor, with its interval, while the others are held ``at``."""
    fits = [surfaces] if isinstance(surfaces, Surface) else list(surfaces)
    if not fits:
        raise ValueError("Give at least one fitted surface.")
    names = fits[0].factors.names
    charts = []
    for surface in fits:
        cuts = [Slice(surface, [name], at, margin=0) for name in names]
        curves = [_profile(cut) for cut in cuts]
        scale = _common_range([[band.low, band.high, line.y] for band, line in curves])
        here = surface.predict(cuts[0].held[None])
        for cut, curve in zip(cuts, curves, strict=True):
            setting = primitives.Points(
                cut.held[cut.columns], here, label="Chosen setting", style="new"
            )
            across = cut.axis(0) if surface is fits[-1] else replace(cut.axis(0), label="")
            up = primitives.Axis(surface.response if cut is cuts[0] else "", scale)
            charts.append(primitives.Chart([*curve, setting], across, up))
    return primitives.Grid(charts, columns=len(names) if len(fits) > 1 else 3)


def _common_range(values: Sequence[object]) -> tuple[float, float]:
    every = np.asarray(values, dtype=float)
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    room = 0.08 * ((high - low) or abs(high) or 1)
    return float(low - room), float(high + room)
