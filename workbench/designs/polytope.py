"""The corners of a region with linear limits, and the middles of its edges and faces."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from ..formulation.factors import Array
from ..formulation.region import Region

_ON = 1e-8
_MOST_DIMENSIONS, MOST_POINTS = 11, 3000


class Polytope:
    """Points are coded, and have a column for each factor that is ``bound`` by a limit."""

    def __init__(self, bound: NDArray[np.bool_], normals: Array, offsets: Array) -> None:
        self.bound, n = bound, int(bound.sum())
        normals, offsets = np.vstack([normals, np.eye(n), -np.eye(n)]), np.r_[offsets, [-1] * 2 * n]
        lengths = np.linalg.norm(normals, axis=1)
        sides = np.column_stack([normals, offsets])[lengths > 0] / lengths[lengths > 0, None]
        self._normals = sides[:, :-1]
        corners = _corners(sides)
        on = np.abs(corners @ self._normals.T + sides[:, -1]) < _ON
        self._on, firsts = np.unique(on, axis=0, return_index=True)
        self.corners = corners[firsts]

    @classmethod
    def of(cls, region: Region) -> Polytope | None:
        """None if there is no limit, or one is curved or names a choice, or there are too many."""
        n = len(region)
        offsets = region.excess(np.zeros(n))
        slopes = region.excess(np.eye(n)) - offsets
        probes = np.random.default_rng(0).uniform(-1, 1, (16, n))
        bound = np.abs(slopes).max(axis=1, initial=0) > 1e-12
        straight = np.allclose(region.excess(probes), offsets + probes @ slopes, atol=1e-9)
        if (
            not straight
            or (bound & region.nominal).any()
            or not 0 < bound.sum() <= _MOST_DIMENSIONS
        ):
            return None
        return cls(bound, slopes[bound].T, offsets)

    def middles(self, most: int) -> Array:
        """The corners, then the means of the corners of each edge, and so on to that dimension."""
        faces, found, n = self._on, [self.corners], self.corners.shape[1]
        for dimension in range(1, min(most, n) + 1):
            if len(faces) > MOST_POINTS:
                break
            counts = faces.astype(np.float32) @ self._on.T.astype(np.float32)
            face, corner = np.nonzero(counts >= n - dimension)
            shared = np.unique(faces[face] & self._on[corner], axis=0)
            ranks = np.linalg.matrix_rank(shared[..., None] * self._normals, tol=_ON)
            faces = shared[ranks == n - dimension]
            own = faces.astype(np.float32) @ ~self._on.T == 0
            found.append(own @ self.corners / own.sum(axis=1, keepdims=True))
        return np.vstack(found)


def _corners(sides: Array) -> Array:
    """Of the points x at which ``sides @ (x, 1)`` is nowhere above zero."""
    normals, offsets, n = sides[:, :-1], sides[:, -1], sides.shape[1] - 1
    if n == 1:
        ends = -offsets / normals[:, 0]
        return np.array([[ends[normals[:, 0] < 0].max()], [ends[normals[:, 0] > 0].min()]])
    from scipy.spatial import HalfspaceIntersection

    ball = np.column_stack([normals, np.ones(len(sides))])
    centre = optimize.linprog(-np.eye(n + 1)[n], ball, -offsets, bounds=(None, None)).x[:n]
    return np.asarray(HalfspaceIntersection(sides, centre).intersections)
