"""Local slopes from scattered trials, and the Lagrange multipliers that they imply."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from ...formulation.factors import Array

_WIDENINGS = (1.0, 4.0, 16.0, 64.0, 256.0)


def neighbourhood(offsets: Array) -> float:
    """The distance within which there are as many other trials as a plane needs."""
    distances = np.sort(np.linalg.norm(offsets, axis=1))
    distances = distances[distances > 1e-12]
    return float(distances[: offsets.shape[1] + 1][-1]) if len(distances) else 1.0


def local_slopes(offsets: Array, values: Array) -> Array:
    """A row of slopes for each column of ``values``, at the origin of ``offsets``.

    Planes are fitted with weights that fade with distance. Curvature spoils a wide fit and noise
    a narrow one, so each column takes the width that gives it the least standard error.
    """
    squares, nearest = (offsets**2).sum(axis=1), neighbourhood(offsets)
    varies = np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)
    values = (values - values[squares.argmin()]) * varies
    slopes = np.zeros((values.shape[1], offsets.shape[1]))
    least = np.full(values.shape[1], np.inf)
    for width in (nearest * times for times in _WIDENINGS if times == 1 or nearest * times < 2):
        weights = (1 + squares / width**2)[:, None] ** -1.5
        rows = weights * np.column_stack([np.ones(len(offsets)), offsets / width])
        inverse = np.linalg.pinv(rows, rcond=1e-9)
        planes = inverse @ (weights * values)
        unexplained = 1 - np.einsum("ij,ji->i", rows, inverse)
        residuals = weights * values - rows @ planes
        variance = (residuals**2).sum(axis=0) / max(unexplained @ weights[:, 0] ** 2, 1e-9)
        error = variance * ((inverse[1:] * weights.T) ** 2).sum() / width**2
        sharper = error < 0.999 * least
        slopes[sharper], least[sharper] = planes[1:].T[sharper] / width, error[sharper]
    return slopes


def multipliers(gradient: Array, normals: Array, room: Array) -> Array:
    """The multipliers of: minimize g·d + |d|²/2 subject to ``normals @ d <= room``, for room >= 0.

    It is a least-distance problem, which Lawson and Hanson reduce to non-negative least squares.
    """
    demand = -room - normals @ gradient
    target = np.append(np.zeros(len(gradient)), 1.0)
    weights = nnls(np.vstack([-normals.T, demand]), target, maxiter=50 * len(room))[0]
    return weights / max(1 - demand @ weights, 1e-9)
