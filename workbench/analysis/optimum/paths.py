"""Where to go next on a fitted surface: the steepest path and ridge analysis."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import optimize

from ...formulation.checks import finite_number
from ...formulation.factors import Array
from ..columns import distinct
from ..regression.canonical import quadratic_form
from ..regression.surface import Surface


def steepest_path(
    surface: Surface, distances: Iterable[float] = (0, 1, 2, 3, 4, 5), *, descent: bool = False
) -> pd.DataFrame:
    """Points along the fitted gradient at the centre of the coding: ``x = d b / |b|``.

    Parameters
    ----------
    surface : Surface
    distances : sequence of float
        How far from the centre, in coded units.
    descent : bool
        Go downhill, for a response that is to be minimized.

    Returns
    -------
    DataFrame
        A row for each distance: the factors in natural units, then ``predicted`` and its 95%
        confidence interval, ``low`` and ``high``.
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

    That point solves ``(μI − B) x = b / 2`` for the ``μ``, not below the largest eigenvalue of
    ``B``, that puts it at the distance. Use it when the stationary point is a saddle, a ridge,
    or outside the trials. Arguments and result are as for `steepest_path`, but by default the
    distances run out to the furthest trial.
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
