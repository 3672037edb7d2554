"""What a problem's known limits rule out, on a map or along a curve."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..formulation.factors import Array
from ..methods.wording import typeset
from .plane import Plane
from .primitives import Boundary, Layer, Polygon, Rule, Shading
from .primitives.layers import joined, rectangle

RULED_OUT = "ruled out"
_LONGEST = 32  # characters of a limit that are written on its line


def _short(limit: str) -> str:
    return typeset(limit).replace(" * ", " × ") if len(limit) <= _LONGEST else "known limit"


def _excess(plane: Plane, points: Array, shape: list[int]) -> Array:
    return plane.excess(points).reshape(*shape, -1)


def far_outside(plane: Plane, size: int) -> NDArray[np.bool_]:
    """The grid's points that are ruled out, and have no neighbour that is not."""
    ticks, points = plane.grid(size)
    shape = [size] * len(ticks)
    allowed = (_excess(plane, points, shape) <= 0).all(axis=-1) & plane.covers(points).reshape(
        shape
    )
    return ~ndimage.binary_dilation(allowed, np.ones([3] * len(ticks)))


def ruled_out(plane: Plane, size: int, named: bool = True) -> list[Layer]:
    """A cover over the part of a map that is ruled out, and the limits that bound it."""
    if not plane.limit_names:
        return []
    (x, y), points = plane.grid(size)
    excess = _excess(plane, points, [size, size])
    within = plane.covers(points).reshape(size, size)
    layers: list[Layer] = [Shading(x, y, excess.max(axis=-1), label=RULED_OUT, style=RULED_OUT)]
    for column, name in enumerate(plane.limit_names):
        own, others = excess[..., column], np.delete(excess, column, axis=-1)
        # Only the stretch that bounds the allowed part is drawn.
        rest = ndimage.binary_dilation((others <= 0).all(axis=-1) & within, np.ones((3, 3)))
        if (own[rest & within] > 1e-9).any() and (own[rest] < 0).any():
            edge = np.where(rest, own, np.nan)
            layers.append(Boundary(x, y, edge, text=_short(name) * named, style="known"))
    return layers if (excess.max(axis=-1)[within] > 1e-9).any() else []


def ruled_out_along(plane: Plane, size: int, low: float, high: float) -> list[Layer]:
    """Bands between two heights over the stretches of a curve that are ruled out."""
    if not plane.limit_names:
        return []
    (x,), points = plane.grid(size)
    excess = _excess(plane, points, [size])
    edges = np.flatnonzero(np.diff(np.r_[0, excess.max(axis=-1) > 0, 0])).reshape(-1, 2)
    boxes = [rectangle(x[a], x[b - 1], low, high) for a, b in edges]
    layers: list[Layer] = [Polygon(*joined(boxes), label=RULED_OUT, style=RULED_OUT)] * bool(boxes)
    for edge in (k for k in edges.ravel() if 0 < k < size):
        name = plane.limit_names[excess[edge - 1 : edge + 1].max(axis=0).argmax()]
        layers.append(Rule(x=(x[edge - 1] + x[edge]) / 2, label=_short(name), style="known"))
    return layers
