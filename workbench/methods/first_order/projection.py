"""The geometry of directions and linearized constraints, on plain arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

from ...formulation.factors import Array
from ...formulation.region.polyhedron import NEGLIGIBLE, nearest_point, unit

LP_TOLERANCE = 1e-7
"""The tolerance of the solver of linear programs."""


def project_gradient(gradient: ArrayLike, normals: ArrayLike, *, release: bool = False) -> Array:
    """Rosen's projection of a gradient on the intersection of linearized constraints.

    Parameters
    ----------
    gradient : array_like of shape (n,), or (k, n) for several at once
        The slopes of the objective.
    normals : array_like of shape (q, n), or (n,) for one constraint
        A row for each active constraint: its gradient, of any length and either sign.
    release : bool, default False
        Let go of constraints that ``gradient`` points away from. It must then be one improving
        direction, and every normal must point out of the feasible region.

    Returns
    -------
    ndarray
        The part of ``gradient`` at right angles to every normal that is kept.

    Notes
    -----
    With the constraints' gradients as the columns of B, the projection is Biles's eq. 17,

        S = ∇F − B (B′B)⁻¹ B′ ∇F.

    A pseudo-inverse stands for the inverse, so constraints may repeat or depend on one another.

    References
    ----------
    Biles (1974), *A Gradient-Regression Search Procedure for Simulation Experimentation*.

    Examples
    --------
    The second search direction of Biles's example:

    >>> wb.methods.project_gradient([21.25, 8.25], normals=[[7.625, -2.875]]).round(3)
    array([ 5.368, 14.238])

    In a corner, the gradient is free to leave the second constraint:

    >>> wb.methods.project_gradient([2, -1], [[1, 0], [0, 1]], release=True).round(3) + 0.0
    array([ 0., -1.])
    """
    slopes = np.asarray(gradient, dtype=float)
    rows = np.atleast_2d(np.asarray(normals, dtype=float))
    if not rows.size:
        return slopes.copy()
    if rows.ndim != 2 or rows.shape[-1:] != slopes.shape[-1:]:
        raise ValueError(
            "Give a gradient, and a row of the same length for each constraint, not shapes "
            f"{slopes.shape} and {rows.shape}."
        )
    if not (np.isfinite(slopes).all() and np.isfinite(rows).all()):
        raise ValueError("Every slope must be a finite number: refit without the missing values.")
    if release:
        if slopes.ndim != 1:
            raise ValueError("Give one gradient at a time when releasing constraints.")
        cone = nearest_point(slopes, rows, np.zeros(len(rows)), np.zeros(len(rows), dtype=bool))
        return project_gradient(slopes, rows if cone is None else rows[cone.binding])
    rows = unit(rows)
    return slopes - slopes @ np.linalg.pinv(rows, rcond=NEGLIGIBLE) @ rows


def linear_program(cost: Array, rows: Array, most: Array, bounds: Bounds) -> Array | None:
    """Minimize cost·v subject to rows·v <= most. `milp` is the light way in to HiGHS."""
    return milp(cost, constraints=LinearConstraint(rows, -np.inf, most), bounds=bounds).x
