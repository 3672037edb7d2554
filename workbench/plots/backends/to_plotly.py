"""Draws a chart as the JSON that plotly.js takes, without importing plotly."""

import base64
import textwrap
from html import escape
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..primitives.chart import (
    Arrow,
    Axis,
    Chart,
    Grid,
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
from ..primitives.styles import Style, css, style

Json: TypeAlias = dict[str, Any]

_FONT = 14
_SYMBOLS = {"triangle": "triangle-up"}
_SYMBOLS_3D = {"circle", "square", "diamond", "cross", "x"}
_SIDES = {
    "centre": "middle center",
    "above": "top center",
    "below": "bottom center",
    "left": "middle left",
    "right": "middle right",
}
_HALO = ", ".join(f"{x}px {y}px 2px {css('paper')}" for x in (-1, 1) for y in (-1, 1))


def to_plotly(figure: Chart | Grid) -> Json:
    """The ``data`` and ``layout`` of a plotly figure."""
    grid = as_grid(figure)
    in_legend = {id(layer) for layer in legend_of(figure).values()}
    data, layout = [], _page(grid)
    for index, chart in enumerate(grid.charts):
        suffix = str(index + 1) if index else ""
        _add_frame(layout, chart, suffix, _cell(grid, index))
        for layer in flattened(chart.layers):
            name = {"name": _plain(layer.label), "showlegend": id(layer) in in_legend}
            in_legend.discard(id(layer))
            if isinstance(layer, Rule):
                layout["shapes"].append(_rule(layer, suffix) | name)
            elif chart.z:
                data.append(_solid(layer) | name | {"scene": f"scene{suffix}"})
            elif isinstance(layer, Arrow) or np.size(getattr(layer, "x", ())):
                data.append(_flat(layer) | name | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
    return {"data": data, "layout": layout}


def _plain(text: str) -> str:
    """Text that plotly reads neither as its HTML nor as TeX."""
    return escape(str(text), quote=False).replace("$", "&#36;").replace("\n", "<br>")


def _packed(values: ArrayLike) -> Json:
    array = floats(values)
    array = np.where(np.isfinite(array), array, np.nan).astype("<f8")
    return {"dtype": "f8", "bdata": base64.b64encode(array.tobytes()).decode()}


def _listed(values: ArrayLike) -> list[float | None]:
    array = floats(values)
    return np.where(np.isfinite(array), array, np.array(None)).tolist()


def _page(grid: Grid) -> Json:
    titled = any(chart.title for chart in grid.charts)
    solid = all(chart.z for chart in grid.charts)
    bare = solid or not any(chart.layers for chart in grid.charts)
    left = 58 if any(chart.y.label for chart in grid.charts) else 34
    sides = {"l": 0, "r": 0, "b": 0} if bare else {"l": left, "r": 12, "b": 42}
    return {
        "font": {"size": _FONT, "color": css("ink"), "family": "system-ui, Arial, sans-serif"},
        "paper_bgcolor": css("paper", 0),
        "plot_bgcolor": css("paper", 0),
        "margin": sides | {"t": 28 if titled else 10},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": css("paper"), "font": {"color": css("ink")}},
        "legend": {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom"},
        # The viewer's zoom and camera last for as long as the axes stay the same.
        "uirevision": repr([(chart.x, chart.y) for chart in grid.charts]),
        "annotations": [],
        "shapes": [],
    }


def _cell(grid: Grid, index: int) -> tuple[list[float], list[float]]:
    rows, columns = grid.shape
    row, column = divmod(index, columns)

    def span(place: int, places: int, gap: float) -> list[float]:
        length = 1 / (places + (places - 1) * gap)
        start = place * length * (1 + gap)
        return [start, min(1, start + length)]

    return span(column, columns, 0.16 + 0.06 * columns), span(rows - 1 - row, rows, 0.42)


def _axis(axis: Axis) -> Json:
    made: Json = {
        "title": {"text": _plain(axis.label), "standoff": 4, "font": {"size": _FONT}},
        "type": "log" if axis.log else "linear",
        "gridcolor": css("grey", 0.16),
        "linecolor": css("grey", 0.7),
        "showline": True,
        "zeroline": False,
        "tickfont": {"size": _FONT - 1},
        "exponentformat": "power",
        "minexponent": 5,
    }
    if axis.log:
        # A bare 2 or 5 between the powers of ten reads as a value.
        made |= {"nticks": 3, "tickformat": "~g"}
    if axis.range:
        made["range"] = _listed(np.log10(axis.range) if axis.log else axis.range)
    if axis.categories is not None:
        made["tickvals"] = list(range(len(axis.categories)))
        made["ticktext"] = [_plain(name) for name in axis.categories]
        made["showgrid"] = False
        made.setdefault("range", [-0.6, len(axis.categories) - 0.4])
    return made


def _add_frame(layout: Json, chart: Chart, suffix: str, cell: tuple[list[float], ...]) -> None:
    across, up = cell
    x, y = _axis(chart.x), _axis(chart.y)
    if chart.z:
        small = {"tickfont": {"size": _FONT - 3}, "nticks": 5, "gridcolor": css("grey", 0.4)}
        layout[f"scene{suffix}"] = {
            "domain": {"x": across, "y": up},
            "xaxis": x | small,
            "yaxis": y | small,
            "zaxis": _axis(chart.z) | small,
            "aspectratio": {"x": 1, "y": 1, "z": 0.7},
            "camera": {"eye": {"x": -1.15, "y": -1.5, "z": 0.7}, "center": {"z": -0.2}},
        }
    else:
        shared = {"automargin": True, "visible": bool(chart.layers)}
        x |= shared | {"domain": across, "anchor": f"y{suffix}"}
        y |= shared | {"domain": up, "anchor": f"x{suffix}"}
        if chart.square:
            spans = [np.ptp(axis.range or (0, 1)) for axis in (chart.x, chart.y)]
            frame = {"constrain": "domain", "mirror": True, "showgrid": False, "ticks": "outside"}
            x |= frame
            y |= frame | {
                "scaleanchor": f"x{suffix}",
                "scaleratio": float(spans[0] / spans[1] / chart.aspect),
            }
        layout[f"xaxis{suffix}"], layout[f"yaxis{suffix}"] = x, y
    words = {"xref": "paper", "yref": "paper", "x": sum(across) / 2, "showarrow": False}
    words["xanchor"] = "center"
    if chart.title:
        title = f"<b>{_plain(chart.title)}</b>"
        layout["annotations"].append(words | {"text": title, "y": up[1], "yanchor": "bottom"})
    if chart.note:
        note = _plain(textwrap.fill(chart.note, 40))
        backing = {"bgcolor": css("paper", 0.8), "borderpad": 6, "yanchor": "middle"}
        layout["annotations"].append(words | backing | {"text": note, "y": sum(up) / 2})


def _stroke(look: Style) -> Json:
    return {"color": css(look.colour, look.opacity), "width": look.width, "dash": look.dash}


def _marker(look: Style) -> Json:
    colour = css(look.colour, look.opacity)
    edge = {"color": colour if look.hollow else css(look.edge, look.opacity)}
    return {
        "symbol": _SYMBOLS.get(look.marker, look.marker),
        "size": look.size,
        "color": css("paper", 0.5) if look.hollow else colour,
        "line": edge | {"width": 2 if look.hollow else 1},
    }


def _hover(points: Points) -> Json:
    if points.hover is None:
        return {"hoverinfo": "x+y" if points.z is None else "x+y+z"}
    return {"hoverinfo": "text", "hovertext": [_plain(text) for text in points.hover]}


def _flat(layer: Layer) -> Json:
    look = style(layer.style)
    trace: Json = {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}
    if isinstance(layer, Arrow):
        x, y = np.array([layer.tail, layer.head], dtype=float).T
        head: Json = {"symbol": "arrow", "angleref": "previous", "size": [0, 9 + 2.2 * look.width]}
        head |= {"color": css(look.colour, look.opacity), "opacity": 1, "line": {"width": 0}}
        trace |= {"mode": "lines+markers", "marker": head, "line": _stroke(look) | {"backoff": 8}}
        return trace | {"x": _listed(x), "y": _listed(y)}
    if isinstance(layer, Points):
        trace |= {"mode": "markers", "marker": _marker(look)} | _hover(layer)
    elif isinstance(layer, Line):
        trace["line"] = _stroke(look) | {"shape": "hv" if layer.steps else "linear"}
    elif isinstance(layer, Polygon):
        fill = css(look.colour, look.fill * look.opacity)
        trace |= {"line": _stroke(look), "fill": "toself", "fillcolor": fill}
        if look.hatched:
            hatch = {"shape": "/", "size": 9, "solidity": 0.12, "fgcolor": css("grey", 0.6)}
            trace["fillpattern"] = hatch | {"bgcolor": fill}
    elif isinstance(layer, Text):
        font = {"color": css(look.colour), "shadow": _HALO, "size": _FONT - 2 * layer.small}
        trace |= {"mode": "text", "text": [_plain(text) for text in layer.text]}
        trace["textfont"] = font | {"weight": 400 if layer.small else 700}
        trace["textposition"] = _SIDES[layer.side]
    else:
        raise ValueError(f"A {type(layer).__name__} needs a chart with a z axis.")
    x, y = floats(layer.x), floats(layer.y)
    if isinstance(layer, Polygon) and not np.isnan(x).any():
        x, y = np.r_[x, x[0]], np.r_[y, y[0]]
    return trace | {"x": _packed(x), "y": _packed(y)}


def _solid(layer: Layer) -> Json:
    look = style(layer.style)
    if isinstance(layer, Surface):
        trace = {
            "type": "surface",
            "colorscale": "Viridis",
            "showscale": False,
            "opacity": 0.9,
            "hoverinfo": "x+y+z",
            "contours": {"z": {"show": True, "color": css("paper"), "highlight": False}},
        }
    elif isinstance(layer, Points) and layer.z is not None:
        marker = _marker(look) | {"size": look.size / 2}
        marker["symbol"] = look.marker if look.marker in _SYMBOLS_3D else "diamond"
        trace = {"type": "scatter3d", "mode": "markers", "marker": marker} | _hover(layer)
    else:
        raise ValueError("A 3-D chart takes only a Surface, and Points that have z.")
    return trace | {name: _listed(getattr(layer, name)) for name in "xyz"}


def _rule(rule: Rule, suffix: str) -> Json:
    fixed, free, at = ("x", "y", rule.x) if rule.y is None else ("y", "x", rule.y)
    place = _listed(np.nan if at is None else at)[0]
    return {
        "type": "line",
        "visible": place is not None,
        "line": _stroke(style(rule.style)),
        "opacity": 1,
        f"{fixed}ref": f"{fixed}{suffix}",
        f"{fixed}0": place,
        f"{fixed}1": place,
        f"{free}ref": f"{free}{suffix} domain",
        f"{free}0": 0,
        f"{free}1": 1,
    }
