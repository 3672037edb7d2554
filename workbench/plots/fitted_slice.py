"""Where a chart of a fit looks, and the problem's limits as the fits see them there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..analysis import Surface
from ..analysis.regression.canonical import within_hull
from ..formulation.box import Box
from ..formulation.checks import finite_number
from ..formulation.constraints import Constraint
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import number
from ..methods.wording import typeset
from .known_limits import ruled_out
from .landscape import aims_of, limit_text
from .plane import Plane
from .primitives import Boundary, Chart, Layer, Rule, Shading

Fits: TypeAlias = Mapping[str, Surface | Callable[[], Surface]]
"""Surfaces by response. A function is called when its fit is wanted, and may raise ValueError."""

_SHORT_TITLE, _LINE = 32, 46  # characters that fit over a panel's chart, and over a static one


def surface_of(fits: Fits, name: str) -> Surface:
    given = fits[name]
    return given if isinstance(given, Surface) else given()


def slice_of(
    surface: Surface,
    axes: Sequence[str] | None,
    at: Mapping[str, float] | None,
    problem: Problem | None = None,
    *,
    margin: float = 0.1,
    square: bool = False,
) -> Plane:
    """A plane over the range of a surface's trials, and a share of it more at each end.

    With ``square``, the shorter of two axes grows until both are as long in coded units.
    """
    alike = problem is not None and problem.region.names == surface.factors.names
    factors = problem.region if problem and alike else surface.factors
    tried = Box.spanning(factors.to_coded(surface.span))
    # Without the rounding, a title would give a setting of zero as 4e-16.
    through = factors.continuous().rounded(factors.to_natural(tried.centre), 1e-12) + 0.0
    for name, value in (at or {}).items():
        if problem and name in problem.factors and name not in factors:
            continue  # A choice, or a factor that an equality fixes.
        through[factors.column(name)] = finite_number(value, f"The setting of {name!r}")
    window = tried
    if square:
        half, columns = tried.half, Plane(factors, axes).columns
        half[columns] = half[columns].max()
        # An axis grows away from a bound, beyond which nothing can be run.
        low, high = np.minimum(tried.low, -1) + half, np.maximum(tried.high, 1) - half
        centre = np.where(low <= high, np.clip(tried.centre, low, high), (low + high) / 2)
        window = Box(centre - half, centre + half)
    return Plane(factors, axes, through, window.widened(2 * margin * window.half), padding=0)


def among_trials(
    surface: Surface, near: Mapping[str, float] | None, problem: Problem | None = None
) -> dict[str, float]:
    """``near`` if it is well inside the fitted trials, and otherwise their mean.

    Well inside is at most half way from the mean to their convex hull. A slice further out would
    disagree with most of the trials that are drawn on it.
    """
    factors, tried = surface.factors, surface.polynomial.points
    if near and within_hull(tried, 2 * factors.to_coded(factors.vector(near)) - tried.mean(axis=0)):
        return {name: near[name] for name in factors}
    finest = np.maximum(np.ptp(tried, axis=0) / 1000, 1e-12)
    mean = factors.continuous().rounded(factors.to_natural(tried.mean(axis=0)), finest) + 0.0
    alike = problem is not None and problem.region.names == factors.names
    whole = (problem.region if problem and alike else factors).whole(mean)
    return dict(zip(factors, whole.tolist(), strict=True))


def titled(subject: str, plane: Plane) -> str:
    """The subject and every held setting. If those are many, they go on further lines."""
    ends = plane.factors.to_natural([plane.window.low, plane.window.high])
    widths = dict(zip(plane.factors, np.ptp(ends, axis=0).tolist(), strict=True))
    held = []
    for name, value in plane.held.items():
        # Enough digits to place the setting within its trials, however close together they are.
        digits = 2 + int(np.log10(max(abs(value) / (widths[name] or np.inf), 100)))
        held.append(f"{name} = {number(value, digits)}")
    if len(title := f"{subject} at {', '.join(held)}") <= _SHORT_TITLE or not held:
        return title if held else subject
    lines = [f"with {held[0]}"]
    for setting in held[1:]:
        lines[-1] += ","
        if len(lines[-1]) + len(setting) < _LINE:
            lines[-1] += f" {setting}"
        else:
            lines.append(setting)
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


def _predicted(fits: Fits, problem: Problem, name: str, points: Array) -> Array:
    """A response at natural points. A formula is worked out from the fits of what it names."""
    columns = problem.region.by_name(points)
    values = problem.with_parameters(columns)

    def fitted(response: str) -> Array:
        if response not in fits:
            raise ValueError(f"{response} has no fit.")
        surface = surface_of(fits, response)
        return surface.predict(np.column_stack([columns[k] for k in surface.factors]))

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
    if problem is None or problem.region.names != plane.factors.names:
        return []
    ticks, points = plane.grid(size)
    known = [] if plane.is_curve else ruled_out(plane, size, named=type(plane) is Plane)
    if plane.is_curve and (region := problem.region).limit_names:
        excess = region.excess(region.to_coded(points))
        for name, z in zip(region.limit_names, excess.T, strict=True):
            known += _lines(ticks, z, typeset(name), "known")
    shape = [len(each) for each in ticks]
    lines: list[Layer] = []
    worst = np.full(shape, -1.0)
    for limit, look in limits_of(problem) if limits is None else limits:
        with suppress(ValueError):
            gap = _predicted(fits, problem, limit.response, points).reshape(shape) - limit.limit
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
