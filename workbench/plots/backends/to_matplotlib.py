"""Draws a chart as a static matplotlib figure."""

import io
import textwrap
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from ..primitives.chart import (
    Arrow,
    Axis,
    Chart,
    Grid,
    Inset,
    Layer,
    Line,
    Points,
    Polygon,
    Rule,
    Surface,
    Text,
    as_grid,
    flattened,
    floats,
    legend_of,
)
from ..primitives.styles import COLOURS, Style, style

_FlatOrSolid: TypeAlias = Any
"""Axes or Axes3D, for which matplotlib gives no types."""

MAP_INCHES = (7.6, 5.6)
"""High enough for labels that were placed on things to keep clear of each other."""

_POINTS_PER_PIXEL = 0.75
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle": "^",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
}
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_SIDES = {
    "centre": ("center", "center", (0, 0)),
    "above": ("center", "bottom", (0, 5)),
    "below": ("center", "top", (0, -5)),
    "left": ("right", "center", (-6, 0)),
    "right": ("left", "center", (6, 0)),
}


class StaticFigure(Figure):
    """A matplotlib figure that shows itself in a notebook, and that pyplot never holds open."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", bbox_inches="tight")
        return image.getvalue()

    def __repr__(self) -> str:
        return "<Figure>"


def to_matplotlib(figure: Chart | Grid, *, size: tuple[float, float] | None = None) -> Figure:
    """Draw a chart, or small multiples of them, ``size`` inches wide and high."""
    grid = as_grid(figure)
    rows, columns = grid.shape
    entries = legend_of(figure)
    on_things = isinstance(figure, Chart) and figure.legend is not None
    beside = len(grid.charts) == 1 and not on_things
    if size is None:
        square = any(chart.square or chart.z for chart in grid.charts)
        width = min(11, 4.3 * columns)
        height = rows * width / columns * (1 if square else 0.75) + 0.5
        size = (7.6 if entries else 5.6, 4.8 if square else 3.8) if beside else (width, height)
        size = MAP_INCHES if on_things else size
    drawing = StaticFigure(figsize=size, dpi=90, layout="constrained", facecolor="white")
    for index, chart in enumerate(grid.charts, start=1):
        axes = drawing.add_subplot(rows, columns, index, projection="3d" if chart.z else None)
        for height, layer in enumerate(flattened(chart.layers), start=2):
            _draw(axes, layer, height)
        _frame(axes, chart)
    if entries:
        across = max(1, int(size[0] * 12 / (max(map(len, entries)) + 7)))
        keys = [swatch(layer) for layer in entries.values()], [""] * len(entries)
        look: dict[str, Any] = {"ncols": 1 if beside else across, "frameon": False}
        if on_things:
            # It belongs to the axes, which leaves the foot of the figure free for a caption.
            look |= {"ncols": 5, "fontsize": 9, "columnspacing": 1, "handletextpad": 0.4}
            legend = axes.legend(*keys, loc="upper center", bbox_to_anchor=(0.5, -0.1), **look)
        else:
            look["loc"] = "outside right center" if beside else "outside lower center"
            legend = drawing.legend(*keys, **look)
        # Set afterwards, since a legend would drop a label that starts with an underscore.
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set(text=textwrap.fill(label, 30) if beside else label, parse_math=False)
    return drawing


def _rgba(colour: str, opacity: float = 1) -> tuple[float, float, float, float]:
    red, green, blue = COLOURS[colour][0]
    return red / 255, green / 255, blue / 255, opacity


def _stroke(look: Style) -> dict[str, Any]:
    return {
        "color": _rgba(look.colour, look.opacity),
        "linewidth": look.width * _POINTS_PER_PIXEL,
        "linestyle": _DASHES[look.dash] if look.width else "-",
    }


def _marker(look: Style) -> dict[str, Any]:
    colour = _rgba(look.colour, look.opacity)
    return {
        "linestyle": "none",
        "marker": _MARKERS[look.marker],
        "markersize": look.size * (1.1 if look.marker == "star" else 0.85),
        "markerfacecolor": _rgba("paper", 0.5) if look.hollow else colour,
        "markeredgecolor": colour if look.hollow else _rgba(look.edge, look.opacity),
        "markeredgewidth": 1.4 if look.hollow else 0.7,
    }


def _filling(look: Style) -> dict[str, Any]:
    stroke = _stroke(look)
    edge = stroke.pop("color")
    return stroke | {
        "edgecolor": _rgba("grey", 0.35) if look.hatched else edge,
        "facecolor": _rgba(look.colour, look.fill * look.opacity),
        "hatch": "//" if look.hatched else None,
    }


def _outline(polygon: Polygon) -> Path:
    points = np.column_stack([floats(polygon.x), floats(polygon.y)])
    pieces = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    rings = [piece[np.isfinite(piece).all(axis=1)] for piece in pieces]
    closed = [Path(np.r_[ring, ring[:1]], closed=True) for ring in rings if len(ring)]
    return Path.make_compound_path(*closed)


def _draw(axes: _FlatOrSolid, layer: Layer, height: int) -> None:
    look = style(layer.style)
    if isinstance(layer, Points):
        place = [floats(values) for values in (layer.x, layer.y, layer.z) if values is not None]
        axes.plot(*place, zorder=height, **_marker(look))
    elif isinstance(layer, Line):
        joins = "steps-post" if layer.steps else "default"
        axes.plot(floats(layer.x), floats(layer.y), drawstyle=joins, zorder=height, **_stroke(look))
    elif isinstance(layer, Polygon) and np.size(layer.x):
        outline = _outline(layer)
        # add_patch would walk every segment in Python to find the same limits.
        axes.add_artist(PathPatch(outline, zorder=height, **_filling(look)))
        axes.update_datalim(outline.vertices)
    elif isinstance(layer, Arrow):
        _arrow(axes, layer, look, height)
    elif isinstance(layer, Text):
        _text(axes, layer, look, height)
    elif isinstance(layer, Rule):
        draw, at = (axes.axvline, layer.x) if layer.y is None else (axes.axhline, layer.y)
        draw(at, zorder=height, **_stroke(look))
    elif isinstance(layer, Inset):
        _inset(axes, layer)
    elif isinstance(layer, Surface):
        x, y = np.meshgrid(floats(layer.x), floats(layer.y))
        axes.plot_surface(x, y, floats(layer.z), cmap="viridis", alpha=0.85, linewidth=0)


def _inset(axes: Axes, inset: Inset) -> None:
    share = inset.SIDE + 0.02
    place = (0.99 - share if inset.right else 0.01, 0.99 - inset.SIDE if inset.top else 0.01)
    small = axes.inset_axes((*place, share, inset.SIDE), zorder=900)
    for height, layer in enumerate(flattened(inset.chart.layers), start=2):
        _draw(small, layer, height)
    for name, axis in (("x", inset.chart.x), ("y", inset.chart.y)):
        small.set(**{f"{name}scale": "log" if axis.log else "linear", f"{name}lim": axis.range})
    small.set(xticks=[], yticks=[])
    small.minorticks_off()
    small.set(box_aspect=1, anchor="E" if inset.right else "W", in_layout=False)


def _arrow(axes: Axes, arrow: Arrow, look: Style, height: int) -> None:
    tail, head = floats(arrow.tail), floats(arrow.head)
    axes.plot(*np.array([tail, tail + 0.95 * (head - tail)]).T, zorder=height, **_stroke(look))
    tip = {"arrowstyle": "-|>", "mutation_scale": 12 + 3 * look.width, "shrinkA": 0, "shrinkB": 0}
    tip |= {"color": _rgba(look.colour, look.opacity), "linewidth": 0}
    axes.annotate("", tuple(head), tuple(tail), arrowprops=tip, zorder=height).set_in_layout(False)


def _text(axes: Axes, text: Text, look: Style, height: int) -> None:
    across, up, offset = _SIDES[text.side]
    for x, y, words in zip(floats(text.x), floats(text.y), text.text, strict=True):
        axes.annotate(
            words,
            (x, y),
            offset,
            textcoords="offset points",
            ha=across,
            va=up,
            color=_rgba(look.colour),
            fontsize=8.5 if text.small else 10,
            fontweight="normal" if text.small else "bold",
            path_effects=[withStroke(linewidth=2.5, foreground=(1, 1, 1, 0.8))],
            parse_math=False,
            zorder=height,
        ).set_in_layout(False)


def swatch(layer: Layer) -> Patch | Line2D:
    look = style(layer.style)
    if isinstance(layer, Polygon | Surface):
        return Patch(**_filling(look))
    if isinstance(layer, Arrow):
        return Line2D([], [], marker=">", **_stroke(look))
    return Line2D([], [], **(_marker(look) if isinstance(layer, Points) else _stroke(look)))


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    getattr(axes, f"set_{name}label")(axis.label, parse_math=False, fontsize=11)
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
    limits = axis.range
    if axis.categories is not None:
        places = range(len(axis.categories))
        crowded = name == "x" and sum(map(len, axis.categories)) > 40
        slant = {"rotation": 30, "ha": "right"} if crowded else {}
        slant = {"rotation": 90} if crowded and len(places) > 10 else slant
        getattr(axes, f"set_{name}ticks")(places, axis.categories, parse_math=False, **slant)
        limits = limits or (-0.6, len(places) - 0.4)
    if limits:
        axes.set(**{f"{name}lim": limits})
    if axis.log and np.ptp(np.log10(getattr(axes, f"get_{name}lim")())) < 2:
        # Within a decade or two, 50 is easier to read than 5 × 10¹.
        ticks = getattr(axes, f"{name}axis")
        ticks.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        ticks.set_major_formatter("{x:g}")


def _frame(axes: _FlatOrSolid, chart: Chart) -> None:
    axes.autoscale_view()
    for name, axis in zip("xyz", (chart.x, chart.y, chart.z), strict=True):
        if axis:
            _scale(axes, name, axis)
    axes.set_title(chart.title, parse_math=False, fontsize=11, fontweight="bold")
    if chart.z:
        axes.view_init(elev=25, azim=-125)
        axes.set_box_aspect(None, zoom=0.88)
        return
    axes.spines[:].set_color(_rgba("grey", 0.7))
    axes.set_frame_on(chart.x.categories != ())  # A triangle has its own sides.
    if chart.square:
        ranged = chart.x.range and chart.y.range
        axes.set_box_aspect(1 / chart.aspect) if ranged else axes.set_aspect(1)
    else:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=_rgba("grey"), alpha=0.16)
        axes.set_axisbelow(True)
    if chart.note:
        middle = {"ha": "center", "va": "center", "transform": axes.transAxes, "zorder": 1000}
        axes.text(0.5, 0.5, textwrap.fill(chart.note, 40), parse_math=False, **middle)
    if not chart.layers:
        axes.set_axis_off()
