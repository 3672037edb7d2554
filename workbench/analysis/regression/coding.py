"""The coding of factors that come without bounds."""

from collections.abc import Sequence

import numpy as np

from ...formulation.factors import Array
from ...formulation.region import Region
from ..columns import never_varies


def default_coding(names: Sequence[str], points: Array) -> Region:
    """Put a central composite design's factorial points at ±1, or else each factor's range."""
    points = points[~np.isnan(points).any(axis=1)]
    cube = _factorial_part(points)
    low, high = cube.min(axis=0), cube.max(axis=0)
    for name, first, last in zip(names, low, high, strict=True):
        if first == last:
            raise never_varies(name, f"{first:g}")
    return Region(dict(zip(names, zip(low, high, strict=True), strict=True)))


def _factorial_part(points: Array) -> Array:
    """The corners, if the rest are centre and axial points; otherwise all the points."""
    # The median finds the centre even when an axial point is missing.
    offsets = points - np.median(points, axis=0)
    moved = np.abs(offsets) > 1e-6 * np.ptp(points, axis=0)
    corner = moved.all(axis=1)
    if points.shape[1] < 2 or not corner.any() or (moved[~corner].sum(axis=1) > 1).any():
        return points
    corners = offsets[corner]
    half = np.ptp(corners, axis=0) / 2
    return points[corner] if (np.abs(np.abs(corners) - half) < 0.02 * half).all() else points
