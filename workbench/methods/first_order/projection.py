"""The geometry of directions and linearized constraints, on plain arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds, LinearConstraint, milp, nnls

from ...formulation.factors import Array

NEGLIGIBLE = 1e-9
"""A share of a length below which it is only rounding error."""
LP_TOLERANCE = 1e-7
"""The tolerance of the solver of linear programs."""


def unit(vectors: Array) -> Array:
    """Each vector along the last axis at length one; a zero vector stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1.0)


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
