"""Linear programs on the planes: Zoutendijk's direction, and the best move within move limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

from ...formulation.factors import Array

SLACK = 1e-7
"""What one priority may give up to the next: the solver's own tolerance."""


def _solve(cost: Array, rows: Array, most: Array, bounds: Bounds) -> Array | None:
    """Minimize cost·v subject to rows·v <= most. `milp` is the light way in to HiGHS."""
    return milp(cost, constraints=LinearConstraint(rows, -np.inf, most), bounds=bounds).x


def usable_direction(
    gradient: Array, normals: Array, push: Array, equality: NDArray[np.bool_]
) -> tuple[Array, float]:
    """Zoutendijk's d, and its σ: maximize σ with g·d >= σ, n·d + θσ <= 0 and |dᵢ| <= 1.

    ``push`` is θ for each row of ``normals``; on the equality rows n·d = 0.
    """
    n = len(gradient)
    rows = np.block(
        [
            [-gradient, np.ones(1)],
            [normals, (push * ~equality)[:, None]],
            [-normals[equality], np.zeros((equality.sum(), 1))],
        ]
    )
    # A factor that changes nothing is left alone, not sent to a corner of the box.
    matters = (rows[:, :n] != 0).any(axis=0) * 1.0
    bounds = Bounds(np.append(-matters, 0.0), np.append(matters, np.inf))
    found = _solve(-np.eye(n + 1)[n], rows, np.zeros(len(rows)), bounds)
    if found is None or found[n] <= SLACK:
        return np.zeros(n), 0.0
    return found[:n], float(found[n])


class LinearGoals(NamedTuple):
    """Rows ``normals @ d <= room``, or ``==``, to be met in order of priority."""

    normals: Array
    room: Array
    equality: NDArray[np.bool_]
    priority: NDArray[np.int_]
    weight: Array


def best_move(goals: LinearGoals, gradient: Array | None, low: Array, high: Array) -> Array:
    """The move in a box that is best for each priority in turn, and then for ``gradient``.

    This is Ignizio's linear goal program. The move is the difference of two positive parts, and
    each row has a variable for its unwanted deviation. Of equally good moves, the shortest is kept.
    """
    n, q = len(low), len(goals.room)
    size = np.maximum(high, -low)
    # Unit rows over a unit box make the solver's tolerances mean the same on every problem.
    normals = goals.normals * size
    lengths = np.linalg.norm(normals, axis=1)
    live = lengths > 0
    lengths[~live] = 1.0
    normals = np.hstack([normals, -normals]) / lengths[:, None]
    # A limit beyond the box is met by no move or by all, however far off it is.
    room = np.clip(goals.room / lengths, -2 * np.sqrt(n), 2 * np.sqrt(n))
    rows = np.vstack(
        [np.hstack([normals, -np.eye(q)]), np.hstack([-normals, -np.eye(q)])[goals.equality]]
    )
    most = np.concatenate([room, -room[goals.equality]])
    reach = np.divide([high, -low], size, out=np.zeros((2, n)), where=size > 0)
    bounds = Bounds(0.0, np.append(reach, np.full(q, np.inf)))

    costs = [
        np.append(np.zeros(2 * n), goals.weight * lengths * live * (goals.priority == priority))
        for priority in np.unique(goals.priority[live])
    ]
    if gradient is not None and (gradient * size).any():
        costs.append(np.concatenate([-gradient * size, gradient * size, np.zeros(q)]))
    costs.append(np.append(np.ones(2 * n), np.zeros(q)))
    best = np.zeros(2 * n + q)
    for cost in costs:
        cost = cost / np.abs(cost).max()
        if (found := _solve(cost, rows, most, bounds)) is None:
            break
        best = found
        rows, most = np.vstack([rows, cost]), np.append(most, cost @ best + SLACK * 1e-2)
    move = best[:n] - best[n : 2 * n]
    return move * (np.abs(move) > 10 * SLACK) * size
