"""The orthogonal n-simplex and its second-order forms, after Biles and Swain."""

from typing import Any

import numpy as np

from ...formulation.checks import finite_number, whole_number
from ...formulation.factors import Array, FactorsLike
from .. import coded
from ..design import Design, from_coded
from ..space import Space


def simplex(factors: FactorsLike, *, orientation: Any = 0.0, centre_points: int = 0) -> Design:
    """The n + 1 vertices of a regular simplex: the fewest runs that estimate a gradient.

    It is orthogonal in every orientation. Its vertices lie on the largest sphere that the bounds
    hold, at coded radius 1.

    Parameters
    ----------
    orientation
        Degrees anticlockwise in the plane of the first two factors, or an orthogonal n × n matrix
        Q that takes the coded runs D to D Q.
    """
    space = Space(factors)
    return _placed("Simplex", space, coded.simplex(space.n), orientation, centre_points, "linear")


def equiradial_simplex(
    factors: FactorsLike, *, orientation: Any = 0.0, centre_points: int | None = None
) -> Design:
    """A simplex and a point a (Xi + Xj) / 2 for each edge, all at one distance from the centre.

    That takes a = √(2n / (n - 1)). The design is rotatable for two factors only. It needs a centre
    point, and has n // 2 + 2 by default. ``orientation`` is as in `simplex`.
    """
    space = Space(factors)
    if centre_points is not None:
        whole_number(centre_points, "With all other runs on one sphere, centre_points", 1)
    points = coded.second_order_simplex(space.n)
    return _placed("Equiradial simplex", space, points, orientation, centre_points, "quadratic")


def biradial_simplex(
    factors: FactorsLike,
    *,
    stretch: float = 1.0,
    orientation: Any = 0.0,
    centre_points: int | None = None,
) -> Design:
    """A simplex and a point a (Xi + Xj) / 2 for each edge, where a is ``stretch``.

    By default the new points are the middles of the edges, and there are n // 2 + 2 centre points.
    ``orientation`` is as in `simplex`.
    """
    space = Space(factors)
    if finite_number(stretch, "stretch") <= 0:
        raise ValueError(f"stretch must be above zero, not {stretch!r}.")
    points = coded.second_order_simplex(space.n, float(stretch))
    return _placed("Biradial simplex", space, points, orientation, centre_points, "quadratic")


def _placed(
    name: str, space: Space, points: Array, orientation: Any, centres: int | None, model: str
) -> Design:
    space.require_numeric("A simplex")
    centres = space.n // 2 + 2 if centres is None else whole_number(centres, "centre_points")
    turned = points @ _turn(orientation, space.n) / np.linalg.norm(points, axis=1).max()
    return from_coded(name, space, coded.with_centre(np.clip(turned, -1, 1), centres), model)


def _turn(orientation: Any, n: int) -> Array:
    if np.ndim(orientation) == 0:
        return coded.rotation(n, finite_number(orientation, "orientation"))
    turn = np.asarray(orientation, dtype=float)
    if turn.shape != (n, n) or not np.allclose(turn.T @ turn, np.eye(n), atol=1e-6):
        raise ValueError(f"Give orientation in degrees, or as an orthogonal {n} × {n} matrix.")
    return turn
