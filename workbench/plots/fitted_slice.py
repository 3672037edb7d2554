"""Where a chart of a fit looks, and the problem's limits as the fits see them there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..analysis import Surface
from ..analysis.regression.canonical import within_hull
from ..formulation.box import Box
from ..formulation.checks import finite_number
from ..formulation.constraints import Constraint
from ..formulation.factors import Array, Setting, position
from ..formulation.problem import Problem
from ..formulation.region import Region
from ..formulation.text import setting
from ..methods.wording import typeset
from .known_limits import ruled_out
from .landscape import aims_of, limit_text
from .plane import Plane
from .primitives import Band, Boundary, Chart, Layer, Line, Points, Rule, Shading
from .primitives.layers import joined
from .triangle import Triangle, plane_of

Fits: TypeAlias = Mapping[str, Surface | Callable[[], Surface]]
"""Surfaces by response. A function is called when its fit is wanted, and may raise ValueError."""

_SHORT_TITLE, _LINE = 32, 46  # characters that fit over a panel's chart, and over a static one


def surface_of(fits: Fits, name: str) -> Surface:
    given = fits[name]
    return given if isinstance(given, Surface) else given()


def region_for(surface: Surface, problem: Problem | None) -> Region:
    """The problem's if it is in the same factors and levels, and otherwise the surface's own."""
    own = surface.factors
    if problem is None or own.names not in (problem.region.names, problem.factors.names):
        return own.free
    levels = [
        {k: set(v.levels) for k, v in each.choices.items()} for each in (own, problem.factors)
    ]
    alike = levels[0] == levels[1] and len(problem.region) == len(own.free)
    return problem.region if alike else own.free


def quantity(surface: Surface) -> str:
    """What its predictions are, for an axis."""
    return f"{surface.response} ÷ {surface.out_of}" if surface.out_of else surface.response


def on_surface(surface: Surface, plane: Plane, points: Array) -> Array:
    """A plane's natural points, as the surface takes them."""
    return surface.factors.points_from(plane.factors, points)


def on_plane(surface: Surface, plane: Plane, points: Array) -> Array:
    """Where the surface's natural points go on a plane's chart."""
    return plane.place(plane.factors.points_from(surface.factors, points))


def held_at(
    surface: Surface, at: Mapping[str, Setting] | None, problem: Problem | None = None
) -> Array:
    """The surface's natural point with these settings, and the rest in the middle of its trials.

    The components of a mixture that are not given share what is left, as they do on average.
    """
    factors, shares = surface.factors, surface.polynomial.components
    middle = factors.to_natural(Box.spanning(factors.to_coded(surface.span)).centre)
    middle[shares] = surface.points[:, shares].mean(axis=0)
    # Without the rounding, a title would give a setting of zero as 4e-16.
    point = np.where(factors.nominal, 0, factors.continuous().rounded(middle, 1e-12)) + 0.0
    for name, value in (at or {}).items():
        if name in factors.choices:
            point[factors.column(name)] = position(factors.choices[name], name, value)
        elif name in factors or not (problem and name in problem.factors):
            point[factors.column(name)] = finite_number(value, f"The setting of {name!r}")
    if rest := [i for i in shares if factors.names[i] not in (at or {})]:
        assert surface.polynomial.effects
        lacking = surface.polynomial.effects.total - point[shares].sum()
        point[rest] += lacking * middle[rest] / middle[rest].sum()
    return point


def slice_of(
    surface: Surface,
    axes: Sequence[str] | None,
    at: Mapping[str, Setting] | None,
    problem: Problem | None = None,
    *,
    margin: float = 0.1,
    square: bool = False,
) -> Plane:
    """A plane over the range of a surface's trials, and a share of it more at each end.

    With ``square``, the shorter of two axes grows until both are as long in coded units, and
    components of a blend get their triangle.
    """
    factors = region_for(surface, problem)
    points = factors.to_coded(factors.points_from(surface.factors, surface.points))
    tried = Box.spanning(factors.to_coded(factors.points_from(surface.factors, surface.span)))
    through = factors.points_from(surface.factors, held_at(surface, at, problem))
    if (
        len(surface.mixture) == 3
        and axes is not None
        and len(axes) == 2
        and set(axes) < set(surface.mixture)
    ):
        axes = [name for name in surface.mixture if name in factors]
    if square and isinstance(blend := plane_of(factors, axes, through, parts=True), Triangle):
        return blend.framing(points)
    window = tried
    if square:
        half, columns = tried.half, Plane(factors, axes).columns
        half[columns] = half[columns].max()
        # An axis grows away from a bound, beyond which nothing can be run.
        low, high = np.minimum(tried.low, -1) + half, np.maximum(tried.high, 1) - half
        centre = np.where(low <= high, np.clip(tried.centre, low, high), (low + high) / 2)
        window = Box(centre - half, centre + half)
    plane = Plane(factors, axes, through, window.widened(2 * margin * window.half), padding=0)
    if not plane.is_curve and (
        choices := [name for name in plane.names if name in factors.choices]
    ):
        numeric = [name for name in plane.names if name not in choices]
        return Plane(factors, (numeric or choices)[:1], through, plane.window, padding=0)
    return plane


def among_trials(
    surface: Surface, near: Mapping[str, Setting] | None, problem: Problem | None = None
) -> dict[str, Any]:
    """``near`` if it is well inside the fitted trials, and otherwise their mean.

    Well inside is at most half way from the mean to their convex hull. A slice further out would
    disagree with most of the trials that are drawn on it. Each choice keeps its level in any case.
    """
    factors, tried = surface.factors, surface.polynomial.points
    levels: dict[str, Any] = {k: (near or {}).get(k) for k in factors.choices}
    levels = {
        k: v if v in factors.choices[k].levels else factors.choices[k].levels[0]
        for k, v in levels.items()
    }
    free = [i for i, name in enumerate(factors) if name in factors.free and name not in levels]
    if near:
        far = 2 * factors.to_coded(factors.vector({**near, **levels})) - tried.mean(axis=0)
        if within_hull(tried[:, free], far[free]):
            return {name: near.get(name) for name in factors} | levels
    finest = np.maximum(np.ptp(tried, axis=0) / 1000, 1e-12)
    mean = factors.continuous().rounded(factors.to_natural(tried.mean(axis=0)), finest) + 0.0
    region = region_for(surface, problem)
    whole = region.whole(region.points_from(factors.unlimited, mean))
    return dict(zip(factors, factors.points_from(region, whole).tolist(), strict=True)) | levels


def profile_layers(surface: Surface, plane: Plane, size: int) -> tuple[list[Layer], Array]:
    """The fit along one factor with its 95% interval, and the heights that those reach."""
    choice, band = plane.factors.choices.get(plane.names[0]), "95% interval for the mean"
    x = np.arange(len(choice.levels), dtype=float) if choice else plane.ticks(size)[0]
    heights = surface.mean_intervals(on_surface(surface, plane, plane.points(x[:, None], plane.at)))
    predicted, low, high = heights
    if choice:
        bars = joined([np.array([[at, a], [at, b]]) for at, a, b in zip(x, low, high, strict=True)])
        return [Line(*bars, style="accent"), Points(x, predicted, style="accent")], heights
    line = Line(x, predicted, label="Fit", style="accent")
    return [Band(x, low, high, label=band, style="accent"), line], heights


def titled(subject: str, plane: Plane, but: str | None = None) -> str:
    """The subject and every held setting. If those are many, they go on further lines."""
    ends = plane.factors.to_natural([plane.window.low, plane.window.high])
    widths = dict(zip(plane.factors, np.ptp(ends, axis=0).tolist(), strict=True))
    held = []
    for name, value in (each for each in plane.held.items() if each[0] != but):
        # Enough digits to place the setting within its trials, however close together they are.
        size = 0 if name in plane.factors.choices else abs(value) / (widths[name] or np.inf)
        held.append(f"{name} = {setting(value, 2 + int(np.log10(max(size, 100))))}")
    if len(title := f"{subject} at {', '.join(held)}") <= _SHORT_TITLE or not held:
        return title if held else subject
    lines = [f"with {held[0]}"]
    for words in held[1:]:
        lines[-1] += ","
        if len(lines[-1]) + len(words) < _LINE:
            lines[-1] += f" {words}"
        else:
            lines.append(words)
    return "\n".join([subject, *lines])


def retitled(chart: Chart) -> tuple[Chart, str]:
    """The chart with a title of one line, and what any further lines said of the held factors."""
    subject, *held = chart.title.split("\n")
    return replace(chart, title=subject), " ".join(held)


def limits_of(problem: Problem | None) -> list[tuple[Constraint, str]]:
    """A problem's limits and goals, each with the name of its style."""
    if problem is None:
        return []
    limits = [(limit, "limit") for limit in problem.criteria.constraints]
    return [*limits, *((aim, "goal") for aim in aims_of(problem))]


def _predicted(fits: Fits, problem: Problem, name: str, region: Region, points: Array) -> Array:
    """A response at natural points. A formula is worked out from the fits of what it names."""
    values = problem.with_parameters(region.by_name(points))

    def fitted(response: str) -> Array:
        if response not in fits:
            raise ValueError(f"{response} has no fit.")
        surface = surface_of(fits, response)
        return surface.predict(surface.factors.points_from(region, points))

    formula = problem.responses.derived.get(name)
    # A fit of the formula itself comes first, as in `SurfaceModel`, unless it needs none.
    if formula is None or (name in fits and any(used not in values for used in formula.names)):
        return fitted(name)
    values |= {used: fitted(used) for used in formula.names if used not in values}
    with np.errstate(all="ignore"):
        return np.broadcast_to(formula(values), len(points))


def limit_layers(
    fits: Fits,
    problem: Problem | None,
    plane: Plane,
    size: int,
    limits: Sequence[tuple[Constraint, str]] | None = None,
) -> list[Layer]:
    """Each limit whose response can be predicted, with the infeasible side shaded on a map."""
    if problem is None or problem.factors.keys() != plane.factors.full.keys():
        return [] if plane.is_curve else ruled_out(plane, size, named=False)
    ticks, points = plane.grid(size)
    known = [] if plane.is_curve else ruled_out(plane, size, named=type(plane) is Plane)
    if plane.is_curve and (region := problem.region).limit_names:
        excess = region.excess(region.to_coded(region.points_from(plane.factors, points)))
        for name, z in zip(region.limit_names, excess.T, strict=True):
            known += _lines(ticks, z, typeset(name), "known")
    shape = [len(each) for each in ticks]
    lines: list[Layer] = []
    worst = np.full(shape, -1.0)
    for limit, look in limits_of(problem) if limits is None else limits:
        with suppress(ValueError):
            gap = (
                _predicted(fits, problem, limit.response, plane.factors, points).reshape(shape)
                - limit.limit
            )
            for side in limit.sides():
                z = gap + (limit.limit - side.limit)
                lines += _lines(ticks, z, limit_text(side), look)
                if look == "limit" and side.op != "==":
                    scale = np.abs(z[np.isfinite(z)]).max(initial=0) or 1
                    worst = np.fmax(worst, (z if side.op == "<=" else -z) / scale)
    if plane.is_curve or not (worst > 0).any():
        return [*lines, *known]
    return [Shading(ticks[0], ticks[1], worst, label="Predicted infeasible"), *lines, *known]


def _lines(ticks: Array, z: Array, text: str, look: str) -> list[Layer]:
    """Where z is zero."""
    if not ((z > 0).any() and (z < 0).any()):
        return []
    if len(ticks) == 1:
        (x,), before = ticks, np.flatnonzero((z[:-1] > 0) != (z[1:] > 0))
        share = z[before] / (z[before] - z[before + 1])
        places = x[before] + share * (x[before + 1] - x[before])
        return [Rule(x=at, label=text, style=look) for at in places[np.isfinite(places)].tolist()]
    return [Boundary(ticks[0], ticks[1], z, text=text, style=look)]
