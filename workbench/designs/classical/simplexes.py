"""The orthogonal n-simplex and its second-order forms, after Biles and Swain."""

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.checks import finite_number, whole_number
from ...formulation.factors import Array, FactorsLike
from ...formulation.region import Region
from .. import coded
from ..checks import design_region, require_numeric
from ..design import Design, from_coded


def simplex(
    factors: FactorsLike, *, orientation: ArrayLike = 0.0, centre_points: int = 0
) -> Design:
    """The n + 1 vertices of a regular simplex: the fewest runs that estimate a gradient.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    orientation : float or array_like, default 0.0
        Degrees anticlockwise in the plane of the first two factors, or an orthogonal n × n matrix
        Q that takes the coded runs D to D Q.
    centre_points : int, default 0
        Runs at the centre.

    Returns
    -------
    Design
        For the "linear" model.

    Notes
    -----
    The vertices lie on the largest sphere that the bounds hold, at coded radius 1. The design is
    orthogonal in every orientation: D'D = I (n + 1) / n.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190)}
    >>> wb.designs.simplex(factors).runs.round(1)
       time   heat
    0  89.3  160.0
    1  80.7  160.0
    2  85.0  190.0
    """
    region = design_region(factors)
    points = coded.simplex(len(region))
    return _placed("Simplex", region, points, orientation, centre_points, "linear")


def equiradial_simplex(
    factors: FactorsLike, *, orientation: ArrayLike = 0.0, centre_points: int | None = None
) -> Design:
    """A simplex and a point a (Xi + Xj) / 2 for each edge, all at one distance from the centre.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    orientation : float or array_like, default 0.0
        Degrees anticlockwise in the plane of the first two factors, or an orthogonal n × n matrix
        Q that takes the coded runs D to D Q.
    centre_points : int, optional
        At least 1, without which a quadratic cannot be estimated. By default n // 2 + 2.

    Returns
    -------
    Design
        For the "quadratic" model, in (n + 1)(n + 2) / 2 runs and the centre points.

    Notes
    -----
    Equal distances take a = √(2n / (n - 1)). The design is rotatable for two factors only.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190)}
    >>> design = wb.designs.equiradial_simplex(factors)
    >>> len(design), design.diagnose().rotatable
    (9, True)
    """
    region = design_region(factors)
    if centre_points is not None:
        whole_number(centre_points, "With all other runs on one sphere, centre_points", 1)
    points = coded.second_order_simplex(len(region))
    return _placed("Equiradial simplex", region, points, orientation, centre_points, "quadratic")


def biradial_simplex(
    factors: FactorsLike,
    *,
    stretch: float = 1.0,
    orientation: ArrayLike = 0.0,
    centre_points: int | None = None,
) -> Design:
    """A simplex and a point a (Xi + Xj) / 2 for each edge, where a is ``stretch``.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    stretch : float, default 1.0
        Above zero. At 1 the new points are the middles of the edges.
    orientation : float or array_like, default 0.0
        Degrees anticlockwise in the plane of the first two factors, or an orthogonal n × n matrix
        Q that takes the coded runs D to D Q.
    centre_points : int, optional
        By default n // 2 + 2.

    Returns
    -------
    Design
        For the "quadratic" model, in (n + 1)(n + 2) / 2 runs and the centre points.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190), "pH": (5, 8)}
    >>> design = wb.designs.biradial_simplex(factors, centre_points=0)
    >>> len(design), design.diagnose().estimable
    (10, True)
    """
    region = design_region(factors)
    if finite_number(stretch, "stretch") <= 0:
        raise ValueError(f"stretch must be above zero, not {stretch!r}.")
    points = coded.second_order_simplex(len(region), float(stretch))
    return _placed("Biradial simplex", region, points, orientation, centre_points, "quadratic")


def _placed(
    name: str,
    region: Region,
    points: Array,
    orientation: ArrayLike,
    centres: int | None,
    model: str,
) -> Design:
    require_numeric(region, "A simplex")
    centres = len(region) // 2 + 2 if centres is None else whole_number(centres, "centre_points")
    turned = points @ _turn(orientation, len(region)) / np.linalg.norm(points, axis=1).max()
    return from_coded(name, region, coded.with_centre(np.clip(turned, -1, 1), centres), model)


def _turn(orientation: ArrayLike, n: int) -> Array:
    if np.ndim(orientation) == 0:
        return coded.rotation(n, finite_number(orientation, "orientation"))
    turn = np.asarray(orientation, dtype=float)
    if turn.shape != (n, n) or not np.allclose(turn.T @ turn, np.eye(n), atol=1e-6):
        raise ValueError(f"Give orientation in degrees, or as an orthogonal {n} × {n} matrix.")
    return turn
