"""Where to go next on a fitted surface: the steepest path and ridge analysis."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import optimize

from ...formulation.checks import finite_number
from ...formulation.factors import Array
from ...formulation.text import distinct
from ..regression.canonical import quadratic_form
from ..regression.surface import Surface


def steepest_path(
    surface: Surface, distances: Iterable[float] = (0, 1, 2, 3, 4, 5), *, descent: bool = False
) -> pd.DataFrame:
    """Points along the fitted gradient at the centre of the coding.

    Parameters
    ----------
    surface : Surface
        A fit, usually of first order.
    distances : sequence of float, default (0, 1, 2, 3, 4, 5)
        How far from the centre, in coded units.
    descent : bool, default False
        Go downhill, for a response that is to be minimized.

    Returns
    -------
    DataFrame
        A row for each distance: the factors in natural units, then ``predicted`` and its 95%
        confidence interval, ``low`` and ``high``.

    Notes
    -----
    The point at distance ``d`` is ``x = d b / |b|``, where ``b`` is the gradient in coded units.
    The path therefore depends on the coding, and it goes on beyond the bounds.

    References
    ----------
    NIST/SEMATECH, e-Handbook of Statistical Methods.

    Examples
    --------
    >>> data = {"time": [20, 50, 20, 50], "heat": [160, 160, 190, 190], "y": [60, 67, 69, 74]}
    >>> surface = wb.fit(data, "y", ["time", "heat"], order=1)
    >>> wb.analysis.steepest_path(surface, [0, 1, 2]).round(1)
              time   heat  predicted   low  high
    distance
    0.0       35.0  175.0       67.5  61.1  73.9
    1.0       44.0  187.0       72.5  63.5  81.5
    2.0       53.0  199.0       77.5  63.3  91.7
    """
    fit, steps = surface.polynomial, _lengths(distances)
    slope = fit.gradient(np.zeros(len(surface.factors))) * (-1 if descent else 1)
    if ((slope * fit.basis.scale) ** 2).sum() <= fit.floor:
        raise ValueError(
            f"The fit to {surface.response!r} is level at the centre, so no direction is "
            "steepest: add axial points and fit a second-order model."
        )
    return _path(surface, steps, np.outer(steps, slope / np.linalg.norm(slope)))


def ridge_path(
    surface: Surface, distances: Iterable[float] | None = None, *, descent: bool = False
) -> pd.DataFrame:
    """Ridge analysis: the best fitted point at each distance from the centre of the coding.

    Use it when the stationary point is a saddle, a ridge, or outside the trials.

    Parameters
    ----------
    surface : Surface
        A fit of at most second order.
    distances : sequence of float, optional
        How far from the centre, in coded units. By default, 11 out to the furthest trial.
    descent : bool, default False
        Go downhill, for a response that is to be minimized.

    Returns
    -------
    DataFrame
        A row for each distance: the factors in natural units, then ``predicted`` and its 95%
        confidence interval, ``low`` and ``high``.

    Notes
    -----
    For ``y = b₀ + b'x + x'Bx``, the highest point solves ``(μI − B) x = b / 2`` for the ``μ``,
    not below the largest eigenvalue of ``B``, that puts it at the distance.

    Examples
    --------
    >>> data = {
    ...     "time": [20, 35, 50] * 3,
    ...     "heat": [160] * 3 + [175] * 3 + [190] * 3,
    ...     "output": [69.1, 75.8, 73.9, 73.2, 79.9, 77.2, 66.3, 72.4, 70.0],
    ... }
    >>> surface = wb.fit(data, "output", ["time", "heat"])
    >>> wb.analysis.ridge_path(surface, [0.2, 0.4, 1]).round(1)
              time   heat  predicted   low  high
    distance
    0.2       37.5  173.3       80.1  79.6  80.5
    0.4       40.1  171.9       80.0  79.6  80.4
    1.0       48.6  168.7       77.8  77.4  78.2
    """
    fit, sign = surface.polynomial, -1 if descent else 1
    slope, curvature = quadratic_form(fit, "Ridge analysis")
    if distances is None:
        distances = np.linspace(0, np.linalg.norm(fit.points, axis=1).max(), 11)
    radii = _lengths(distances)
    values, vectors = np.linalg.eigh(sign * curvature)
    pull = sign * slope @ vectors / 2
    points = np.array([_highest_on_sphere(pull, values[-1] - values, r) for r in radii])
    return _path(surface, radii, points @ vectors.T)


def _highest_on_sphere(pull: Array, gaps: Array, radius: float) -> Array:
    """The answer along the eigenvectors, whose eigenvalues lie ``gaps`` below the last one's."""
    if radius == 0:
        return np.zeros_like(pull)
    reach = float(np.linalg.norm(pull)) / radius
    least = 1e-12 * max(reach, float(gaps[0])) or 1.0

    def overshoot(log_shift: float) -> float:
        return float(np.linalg.norm(pull / (gaps + np.exp(log_shift)))) - radius

    if overshoot(np.log(least)) > 0:
        return pull / (gaps + np.exp(optimize.brentq(overshoot, np.log(least), np.log(2 * reach))))
    # The gradient has no part along the last eigenvector, so the remaining distance goes there.
    others = pull[:-1] / (gaps[:-1] + least)
    return np.append(others, np.sqrt(max(radius**2 - float(others @ others), 0)))


def _lengths(distances: Iterable[float]) -> Array:
    given = distances if isinstance(distances, Iterable) else [distances]
    lengths = np.array([finite_number(distance, "A distance") for distance in given])
    if not len(lengths) or (lengths < 0).any():
        raise ValueError("Give distances of zero or more; to go the other way, set descent.")
    return lengths


def _path(surface: Surface, distances: Array, coded: Array) -> pd.DataFrame:
    points, added = surface.factors.to_natural(coded), ["predicted", "low", "high"]
    return pd.DataFrame(
        np.hstack([points, surface.intervals(points)[added]]),
        columns=distinct([*surface.factors, *added]),
        index=pd.Index(distances, name="distance"),
    )
