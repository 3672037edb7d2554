"""Box and Hunter's confidence region for the stationary point of a second-order surface."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...formulation.checks import probability
from ...formulation.factors import Array
from ...formulation.text import Summarised, settings
from ..columns import PointsLike, points_of
from ..regression.surface import Surface


@dataclass(frozen=True, repr=False, eq=False)
class OptimumRegion(Summarised):
    """The settings at which the true surface could be level. Made by `optimum_region`.

    Attributes
    ----------
    surface : Surface
        The second-order fit.
    level : float
        The confidence level.

    Examples
    --------
    >>> data = {"time": [20, 30, 40, 50, 60], "output": [61, 74, 80, 77, 68]}
    >>> surface = wb.fit(data, "output", ["time"])
    >>> wb.analysis.optimum_region(surface).p_value({"time": [40, 42, 45]}).round(2)
    array([0.01, 0.36, 0.01])
    """

    surface: Surface
    level: float

    def p_value(self, points: PointsLike) -> Array:
        """Test, at each point, whether the true gradient there is zero.

        Parameters
        ----------
        points : DataFrame, mapping or array
            Settings in natural units.

        Returns
        -------
        ndarray
        """
        fit, factors = self.surface.polynomial, self.surface.factors
        x, origin = factors.to_coded(points_of(points, factors.names)), np.zeros(len(factors))
        first, second = (fit.basis.derivatives(origin, order) for order in (1, 2))
        rows = first + np.tensordot(x, second, axes=1)
        slopes = rows @ fit.weights[: len(fit.terms)]
        roots = rows @ fit.root[: len(fit.terms)]
        precision = np.linalg.pinv(roots @ roots.transpose(0, 2, 1), hermitian=True)
        # A factor that is in no term has no slope to test.
        df = len({factor for term in fit.terms for factor in term})
        f = np.einsum("ki,kij,kj->k", slopes, precision, slopes) / (df * fit.noise.ms)
        return special.fdtrc(df, fit.error_df, f)

    def contains(self, points: PointsLike) -> NDArray[np.bool_]:
        """For each point, whether it is in the region.

        Parameters
        ----------
        points : DataFrame, mapping or array
            Settings in natural units.

        Returns
        -------
        ndarray of bool
        """
        return self.p_value(points) >= 1 - self.level

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        canonical = self.surface.canonical()
        title = f"{100 * self.level:g}% confidence region for the stationary point"
        return title, {"estimate": settings(canonical.point), "reading": canonical.reading}


def optimum_region(surface: Surface, *, level: float = 0.95) -> OptimumRegion:
    """Box and Hunter's confidence region for the point where a second-order surface is level.

    It is unbounded when some direction has no significant curvature, and it locates an optimum
    only if `Surface.canonical` finds a maximum or a minimum.

    Parameters
    ----------
    surface : Surface
        A second-order fit with some residual, from which to estimate the noise.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    OptimumRegion

    Notes
    -----
    The region holds each ``x`` whose fitted gradient ``d(x)``, with covariance ``V(x)``, has
    ``d'V⁻¹d ≤ n F(level; n, df)``, for ``n`` factors and ``df`` residual degrees of freedom. Its
    coverage is exact for a true quadratic with normal errors.

    Examples
    --------
    >>> data = {"time": [20, 30, 40, 50, 60], "output": [61, 74, 80, 77, 68]}
    >>> surface = wb.fit(data, "output", ["time"])
    >>> wb.analysis.optimum_region(surface).contains({"time": [35, 42, 50]})
    array([False,  True, False])
    """
    surface.canonical()  # This refuses any model that is not of second order.
    if surface.polynomial.noise.ss == 0:
        raise ValueError(
            "A confidence region needs an estimate of noise, but this fit passes through every "
            "trial: add replicates or, if there is no noise, use canonical().point."
        )
    return OptimumRegion(surface, probability(level, "The level"))
