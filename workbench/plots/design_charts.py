"""Charts of designs: where the runs are, how precisely they predict, and what they confuse."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Literal

import numpy as np

from ..designs import Design
from ..formulation.box import Box
from ..formulation.factors import Array
from ..formulation.text import settings
from .known_limits import far_outside, ruled_out
from .plane import Plane
from .primitives import (
    Axis,
    Chart,
    Contour,
    Grid,
    Layer,
    Line,
    Points,
    Polygon,
    Text,
    series,
    style,
)
from .primitives.labels import SMALL_MAP, labelled
from .primitives.layers import joined, rectangle
from .primitives.styles import StyleLike
from .triangle import plane_of

_DEPTH = np.array([0.42, 0.3])
"""Where one unit of the third factor goes on the page."""

_MOST_JOINED = 300
_MOST_EFFECTS = 80
_VARIANCES = np.outer(10.0 ** np.arange(-3, 4), [1, 1.5, 2, 3, 5, 7]).ravel()
_ALIASING = (
    (0.999, "the same column", style("warning", fill=0.9, width=0)),
    (0.5, "correlation 0.5 or more", style("new", fill=0.85, width=0)),
    (1e-6, "correlation under 0.5", style("surface", fill=0.45, width=0)),
)


def _named(designs: Design | Mapping[str, Design]) -> Mapping[str, Design]:
    named = designs if isinstance(designs, Mapping) else {getattr(designs, "name", ""): designs}
    if not named or not all(isinstance(each, Design) for each in named.values()):
        raise ValueError("Give a design from wb.designs, or several as {title: design}.")
    return named


def _side_by_side(charts: Sequence[Chart]) -> Chart | Grid:
    return charts[0] if len(charts) == 1 else Grid(charts, 2 if len(charts) == 4 else 3)


def design(
    designs: Design | Mapping[str, Design], axes: Sequence[str] | None = None
) -> Chart | Grid:
    """The runs of a design, or of several, in one to three factors. Repeats are counted.

    Parameters
    ----------
    $designs
    axes : sequence of str, optional
        The one, two or three factors to show. By default the first three.

    Returns
    -------
    $figure

    Examples
    --------
    $make_designs
    >>> wb.plots.design(rivals)
    <Figure>
    """
    return _side_by_side([_runs(each, title, axes) for title, each in _named(designs).items()])


def _runs(design: Design, title: str, axes: Sequence[str] | None) -> Chart:
    factors = design.factors
    if axes is None and len(factors) == 2 and factors.limits and not factors.choices:
        return _within_limits(design, plane_of(factors), title)
    names = [axes] if isinstance(axes, str) else list(axes or factors.names[:3])
    columns = [factors.column(name) for name in names]
    if not len(names) == len(set(names)) <= 3:
        raise ValueError("Choose one, two or three different factors for the axes.")
    points = np.round(design.coded[names].to_numpy(), 9) + 0.0

    def page(coded: Array) -> Array:
        if len(names) == 3:
            return coded[:, :2] + np.outer(coded[:, 2], _DEPTH)
        full = np.zeros((len(coded), len(factors)))
        full[:, columns] = coded
        natural = factors.to_natural(full)[:, columns]
        return np.column_stack([natural, np.zeros(len(coded))])[:, :2]

    distinct, repeats = np.unique(points, axis=0, return_counts=True)
    centre, axial = _kinds(distinct)
    spokes = [np.array([0 * point, point]) for point in distinct[axial]]
    layers: list[Layer] = [
        Line(*joined(map(page, spokes)), style=style("fit", width=1.2, dash="dash")),
        Line(
            *joined(map(page, _edges(distinct[~centre & ~axial]))), style=style("design", width=1.2)
        ),
    ]
    for rows, label, look in (
        (~centre & ~axial, "run", "design"),
        (axial, "axial point", "fit"),
        (centre, "centre point", "new"),
    ):
        layers.append(Points(*page(distinct[rows]).T, label=label, style=look))
    counts = [f" ×{count}" for count in repeats[repeats > 1]]
    x, y = page(distinct[repeats > 1]).T
    layers.append(Text(x, y, counts, "right", small=True))
    reach = max(1.0, float(abs(points).max()))
    if len(names) == 3:
        bare = Axis(range=(-1.7 * reach, 1.7 * reach), categories=[])
        return Chart([*_cube(page, names), *layers], bare, bare, title=title, square=True)
    plane = Plane(factors, names, window=Box.whole(len(factors)).widened(1.1 * reach - 1))
    sides = [_axis(design, plane, which) for which in range(len(names))]
    up = Axis(range=(-1, 1), categories=[]) if plane.is_curve else sides[1]
    return Chart(layers, sides[0], up, title=title, square=not plane.is_curve)


def _within_limits(design: Design, plane: Plane, title: str, under: Sequence[Layer] = ()) -> Chart:
    """The runs with what is ruled out, on a triangle if they are blends of three."""
    places = plane.place(plane.factors.points_in(design.runs))
    distinct, repeats = np.unique(places.round(9), axis=0, return_counts=True)
    x, y = distinct[repeats > 1].T
    counts = Text(x, y, [f" ×{count}" for count in repeats[repeats > 1]], "right", small=True)
    runs = Points(
        distinct[:, 0],
        distinct[:, 1],
        label="run" if plane.is_whole else "run (projected)",
        style="design",
    )
    layers = [*under, *ruled_out(plane, 61, named=False), *plane.scales(), runs, counts]
    sides = plane.axis(0), plane.axis(1)
    chart = Chart(layers, *sides, title=title, square=True, aspect=plane.aspect)
    return labelled(chart, None, em=SMALL_MAP)


def _axis(design: Design, plane: Plane, which: int) -> Axis:
    axis, name = plane.axis(which), plane.names[which]
    settings = design.runs[name]
    if settings.dtype.kind in "if":
        return axis
    levels = settings.iloc[np.unique(design.coded[name], return_index=True)[1]]
    return Axis(name, axis.range, categories=[str(level) for level in levels])


def _kinds(points: Array) -> tuple[np.ndarray, np.ndarray]:
    """Which points are at the centre, and which are the star of a central composite design."""
    moved = (points != 0).sum(axis=1)
    star, rest = moved == 1, points[moved > 1]
    composite = len(rest) and np.ptp(abs(rest)) == 0 and star.sum() == 2 * points.shape[1]
    return moved == 0, star & bool(composite)


def _edges(points: Array) -> list[Array]:
    """Lines between nearest neighbours, if they are regular enough to show a shape."""
    if not 1 < len(points) <= _MOST_JOINED:
        return []
    first, second = np.triu_indices(len(points), 1)
    apart = np.linalg.norm(points[first] - points[second], axis=1)
    near = np.flatnonzero(apart < apart.min() * (1 + 1e-6))
    return [points[[first[i], second[i]]] for i in near] if len(near) >= len(points) - 1 else []


def _cube(page: Callable[[Array], Array], names: Sequence[str]) -> Iterator[Layer]:
    corners = np.array(list(product([-1.0, 1.0], repeat=3)))
    yield Line(*joined(map(page, _edges(corners))), style=style("muted", dash="dot"))
    places = page(np.array([[0, -1.05, -1], [-1.05, 0.4, -1], [1.05, -1.1, 0]]))
    sides: tuple[Literal["below", "left", "right"], ...] = ("below", "left", "right")
    for (x, y), name, side in zip(places, names, sides, strict=True):
        yield Text([x], [y], [name], side, small=True)


def variance_contour(design: Design, model: str | None, plane: Plane) -> Layer:
    """The prediction variance over a plane, in units of σ². Deepest where it is least."""
    report = design.diagnose(model)
    if not report.estimable:
        raise ValueError(
            f"There is no variance to draw: {', '.join(report.inestimable[:8])} cannot be told "
            "apart by these runs. Choose a smaller model, or add runs."
        )
    ticks, points = plane.grid(201 if plane.is_curve else 61)
    z = report.variance(plane.factors.by_name(points))
    label = "prediction variance (σ²)"
    if plane.is_curve:
        return Line(ticks[0], z, label=label, style="accent")
    z = z.reshape(len(ticks[1]), len(ticks[0]))
    z = np.where(far_outside(plane, 61), np.nan, z) if plane.factors.limits else z
    # Away from the runs the variance soars, so levels are spaced by ratio and the far ones dropped.
    spanned = _VARIANCES[(np.nanmin(z) < _VARIANCES) & (np.nanmax(z) > _VARIANCES)]
    levels = spanned[:: 1 if len(spanned) <= 12 else 2][:10] if len(spanned) > 4 else None
    return Contour(ticks[0], ticks[1], z, levels, reverse=True, label=label)


def prediction_variance(
    designs: Design | Mapping[str, Design],
    model: str | None = None,
    axes: Sequence[str] | None = None,
) -> Chart | Grid:
    """Contours of the variance of the fitted response, over σ², with the runs on them.

    The factors must be numeric. Those not on the axes are held at the middle of their ranges.

    Parameters
    ----------
    $designs
    $model
    $axes

    Returns
    -------
    $figure

    Notes
    -----
    With X the model matrix of the runs and f(x) its row for a point x, the height is
    Var ŷ(x) / σ² = f(x)ᵀ (XᵀX)⁻¹ f(x). It needs no responses.

    Examples
    --------
    $make_designs
    >>> wb.plots.prediction_variance(rivals, axes=["time", "pH"])
    <Figure>
    """
    charts = []
    for title, each in _named(designs).items():
        runs, full = each.runs, each.factors.full
        smooth = full.with_factors({**full.continuous(), **full.choices})
        unrounded = Design(
            smooth, runs, blocks=each.blocks, whole_plots=each.whole_plots, model=each.model
        )
        factors = unrounded.factors if full.limits else each.factors
        plane = plane_of(factors, axes, factors.middle if full.limits else None, parts=True)
        if any(name in full.choices for name in plane.names):
            raise ValueError("A map needs numeric factors: use diagnose().variance instead.")
        if full.choices:
            title = f"{title}\nwith {settings({k: plane.held[k] for k in full.choices})}"
        if full.limits and not plane.is_curve:
            contour = variance_contour(unrounded, model, plane)
            charts.append(_within_limits(unrounded, plane, title, [contour]))
            continue
        x = runs[plane.names[0]]
        y = 0 * x if plane.is_curve else runs[plane.names[1]]
        label = "run" if plane.is_whole else "run (projected)"
        marks = Points(x, y, label=label, style=style("trial", size=9))
        up = Axis("Prediction variance (σ²)") if plane.is_curve else plane.axis(1)
        layers = [variance_contour(unrounded, model, plane), marks]
        charts.append(Chart(layers, plane.axis(0), up, title=title, square=not plane.is_curve))
    return _side_by_side(charts)


def variance_fractions(
    designs: Design | Mapping[str, Design], model: str | None = None, *, per_run: bool = False
) -> Chart:
    """The prediction variance not exceeded in each fraction of the region: low and flat is good.

    Parameters
    ----------
    $designs
    $model
    per_run : bool, default False
        Multiply the variance by the number of runs, to compare designs of unequal cost.

    Returns
    -------
    $figure

    Examples
    --------
    $make_designs
    >>> wb.plots.variance_fractions(rivals, per_run=True)
    <Figure>
    """
    layers = []
    for index, (title, each) in enumerate(_named(designs).items()):
        curve = each.diagnose(model).variance_quantiles() * (len(each) if per_run else 1)
        label = f"{title} ({len(each)} runs)"
        layers.append(Line(curve.index, curve, label=label, style=series(index)))
    up = "Runs × prediction variance (σ²)" if per_run else "Prediction variance (σ²)"
    return Chart(layers, Axis("Fraction of the region", (0, 1)), Axis(up, log=True))


def aliases(design: Design, model: str | None = None, *, order: int = 2) -> Chart:
    """A map of the correlations between a design's effects, up to 80. Blank is orthogonal.

    Parameters
    ----------
    design : Design
        A design from `wb.designs`.
    $model
    order : int, default 2
        The most factors in an effect.

    Returns
    -------
    $figure

    Examples
    --------
    >>> factors = {"time": (20, 50), "heat": (150, 190), "pH": (5, 8), "stir": (1, 4)}
    >>> wb.plots.aliases(wb.designs.fractional_factorial(factors, runs=8))
    <Figure>
    """
    table = design.diagnose(model).correlations(order)
    title = "Aliases" + f" of the first {_MOST_EFFECTS} effects" * (len(table) > _MOST_EFFECTS)
    table = table.iloc[:_MOST_EFFECTS, :_MOST_EFFECTS]
    size = abs(table.to_numpy())
    own = np.eye(len(size), dtype=bool)

    def cells(chosen: np.ndarray, label: str, look: StyleLike) -> Polygon:
        squares = [
            rectangle(i - 0.47, i + 0.47, j - 0.47, j + 0.47) for i, j in np.argwhere(chosen)
        ]
        return Polygon(*joined(squares), label=label, style=look)

    layers = [
        cells(own & np.isfinite(size), "itself", style("muted", width=0)),
        cells(own & np.isnan(size), "never varies", style("ink", fill=0.9, width=0)),
    ]
    taken = own.copy()
    for least, label, look in _ALIASING:
        layers.append(cells((size >= least - 1e-9) & ~taken, label, look))
        taken |= size >= least - 1e-9
    # Names for more effects than this would overlap, so only every so many is written.
    every = -(-len(size) // 28)
    names = [name if i % every == 0 else "" for i, name in enumerate(table.index)]
    ends = (-0.6, len(size) - 0.4)
    across, up = (Axis(range=span, categories=names) for span in (ends, ends[::-1]))
    return Chart(layers, across, up, title=title, square=True)
