"""The nearest point of a polyhedron."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ..factors import Array

NEGLIGIBLE = 1e-9
"""A share of a length below which it is only rounding error."""


def unit(vectors: Array) -> Array:
    """Each vector along the last axis at length one; a zero vector stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1.0)


class Nearest(NamedTuple):
    """A point of a polyhedron, and which of the rows hold it there."""

    point: Array
    binding: NDArray[np.bool_]


def nearest_point(
    target: Array, normals: Array, room: Array, equality: NDArray[np.bool_]
) -> Nearest | None:
    """The d nearest ``target`` with ``normals @ d <= room``, or ``==`` on the equality rows.

    With no room this is the projection on a cone: a row binds only if its Kuhn-Tucker multiplier
    is positive. Solved as Lawson and Hanson's least-distance problem. None if there is no such d.
    """
    lengths = np.linalg.norm(normals, axis=1)
    over = normals @ target - room
    if (np.where(equality, np.abs(over), over)[lengths == 0] > 0).any():
        return None
    over = over / np.where(lengths > 0, lengths, 1.0)
    rows = np.vstack([unit(normals), -unit(normals[equality])])
    over = np.concatenate([over, -over[equality]])
    size = over.max(initial=0.0)
    if size <= NEGLIGIBLE * np.linalg.norm(target):
        return Nearest(target, equality.copy())

    # A row with this much room cannot bind, and its size would swamp the others.
    system = np.vstack([-rows.T, np.maximum(over / size, -1e6)])
    last = np.eye(len(system))[-1]
    weights, distance = nnls(system, last, maxiter=50 * len(rows))
    if distance < 1e-5:
        return None
    residual = system @ weights - last
    binding = weights[: len(normals)] > NEGLIGIBLE * weights.max()
    return Nearest(target - size * residual[:-1] / residual[-1], binding | equality)
