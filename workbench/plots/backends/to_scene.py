"""A flat chart as the JSON that the panels' own light renderer, ``drawing.js``, takes."""

import base64
from functools import lru_cache
from itertools import takewhile
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..primitives.chart import (
    Arrow,
    Chart,
    Compound,
    Grid,
    Inset,
    Layer,
    Line,
    Points,
    Polygon,
    Rule,
    Text,
    as_grid,
    flattened,
    floats,
)
from ..primitives.styles import style

Json: TypeAlias = dict[str, Any]


def to_scene(figure: Chart | Grid) -> Json:
    grid = as_grid(figure)
    return {"shape": grid.shape, "charts": [_chart(chart) for chart in grid.charts]}


def _chart(chart: Chart) -> Json:
    """The ground is kept apart, since the page need not draw it again while it stays the same."""
    ground = list(takewhile(lambda layer: isinstance(layer, Compound), chart.layers))
    marks = flattened(chart.layers[len(ground) :])
    return {
        "x": vars(chart.x),
        "y": vars(chart.y),
        "aspect": chart.aspect if chart.square else None,
        "em": chart.em,
        "glides": chart.square and chart.legend is not None,
        "title": chart.title,
        "note": chart.note,
        "ground": [_ground_layer(layer) for layer in flattened(ground)],
        "marks": [_layer(layer) for layer in marks],
    }


def _packed(values: ArrayLike) -> list[object]:
    """Single precision is enough for a screen, once the first value is taken away."""
    array = floats(values)
    finite = np.isfinite(array)
    origin = float(array[finite.argmax()]) if finite.any() else 0.0
    if origin > 0 and 0 < 1e3 * array[finite].min() < array[finite].max():
        origin = 0.0  # On a log axis the small values need their own digits.
    if len(array) < 200:
        return np.where(finite, array, np.array(None)).tolist()
    with np.errstate(over="ignore"):
        return [origin, base64.b64encode((array - origin).astype("<f4").tobytes()).decode()]


@lru_cache(maxsize=200)
def _ground_layer(layer: Layer) -> Json:
    return _layer(layer)


def _layer(layer: Layer) -> Json:
    made = {"kind": type(layer).__name__, "label": layer.label, "look": vars(style(layer.style))}
    if isinstance(layer, Inset):
        corner = {"right": layer.right, "top": layer.top, "side": layer.SIDE}
        return made | corner | {"chart": _chart(layer.chart)}
    if isinstance(layer, Arrow):
        x, y = np.array([layer.tail, layer.head], dtype=float).T
        return made | {"x": _packed(x), "y": _packed(y)}
    if isinstance(layer, Rule):
        x, y = (np.array([] if at is None else at) for at in (layer.x, layer.y))
        return made | {"x": _packed(x), "y": _packed(y)}
    if not isinstance(layer, Points | Line | Polygon | Text):
        raise ValueError(f"A {type(layer).__name__} needs a chart with a z axis.")
    extras = {
        name: getattr(layer, name)
        for name in ("steps", "side", "small", "text", "hover", "annotates")
        if getattr(layer, name, None) is not None
    }
    words = {name: [*map(str, extras[name])] for name in ("text", "hover") if name in extras}
    return made | extras | words | {"x": _packed(layer.x), "y": _packed(layer.y)}
