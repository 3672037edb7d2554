"""Griffith and Stewart's sequential linear programming, and Ignizio's form of it for goals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from ...formulation.box import Box
from ...formulation.factors import Array
from .. import marks
from ..base import register
from ..options import option
from .planes import Planes, Rows
from .procedure import FirstOrder
from .projection import LP_TOLERANCE, linear_program
from .search_direction import ActiveSet, SearchDirection


@register
@dataclass(frozen=True, kw_only=True)
class SequentialLP(FirstOrder):
    """Treats the fitted planes as a linear program, and solves it inside a box of move limits. A
    few trials toward that solution show how much of the move to make. Goals are met one priority
    at a time, never giving up a higher one for a lower.

    Notes
    -----
    The blocks are those of `GradientProjection`. The move d from the base point X solves

        maximize ∇F·d   subject to   G(X) + ∇G·d ≤ limit,   |dᵢ| ≤ mᵢ,

    or minimizes the achievement vector of the linearized goals. The move limits m follow the
    length of the steps.

    Biles and Swain name this method within their first-order procedure, which is what
    `as_published` follows. The default departs from the paper in these ways.

    - ``design``: a two-level fraction is less misled by curvature than their simplex.
    - ``line_trials``: a step block decides how much of the move to make, since planes mislead far
      from their design. In their steps, the program's solution is the next centre point.
    - ``track_boundaries``: that step is corrected back to a boundary that curves away.
    - ``refine_fits``: one or two centre points replace their n/2 + 2, which saves trials, and the
      fits are guarded against curvature as in `GradientProjection`.
    - ``check_answer`` and ``margin``: in noise the last base point may well be infeasible, so the
      answer is an average, kept inside the limits and checked by trials.

    Where the paper is silent, we chose as for `GradientProjection`, but stop when the steps are
    small. Without step blocks the design keeps its size, the move limits are halved whenever a
    move turns back, and the answer is the last centre point that was run.

    References
    ----------
    Griffith and Stewart (1961), *A Nonlinear Programming Technique for the Optimization of
    Continuous Processing Systems*.

    Ignizio (1976), *Goal Programming and Extensions*.

    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    The true optimum of this noisy problem is at (4, 3).

    >>> method = wb.methods.SequentialLP(move_limit=0.2)
    >>> study = wb.optimize(wb.load_problem("two-constraints"), method, budget=48, seed=1)
    >>> {name: round(value, 1) for name, value in study.best.x.items()}
    {'x1': 4.0, 'x2': 3.0}
    """

    name = "sequential-lp"
    takes_priorities = True
    published: ClassVar[Mapping[str, object]] = {**FirstOrder.published, "line_trials": 0}

    line_trials: int = option(
        3,
        "Trials in each step block, besides the base point itself. With none, the whole move is "
        "made.",
        low=0,
        high=100,
    )
    move_limit: float = option(
        0.25,
        "The most that one move may change a factor, as a share of its range.",
        low=1e-9,
        high=1,
    )

    def steer(self, found: ActiveSet, reach: float) -> SearchDirection:
        planes, limits = found.planes, found.planes.limits
        search, x, rows = planes.search, planes.base.x, slice(len(limits))
        half = min(reach / np.sqrt(search.n), 2 * self.move_limit)
        half = np.maximum(half, search.resolution) * ~planes.fixed
        moves = Box(-1 - x, 1 - x).near(np.zeros(search.n), half)
        # Constraints are compared on the responses' scales, and goals by their own weights.
        weight = np.where(limits.priority, limits.weight, 1 / search.criteria.scale[limits.column])
        goals = LinearGoals(
            planes.normals[rows], -planes.excess[rows], limits.equality, limits.priority, weight
        )
        gradient = None if limits.goal_priorities else planes.gradient
        move = best_move(goals, gradient, moves.low, moves.high)

        slack = 1e-5 * np.abs(planes.normals) @ half
        met = np.abs(planes.excess + planes.normals @ move) <= slack
        met &= planes.normals.any(axis=1)
        near = planes.excess >= -2 * np.abs(planes.normals) @ planes.radius
        held = met & (near & ~planes.is_bound | planes.reached) | planes.equality & planes.required
        guides = (
            marks.Region("move limits", x + moves.low, x + moves.high, "guide"),
            marks.Arrow("move", x, x + move),
            marks.Points("program's solution", x + move, "predicted"),
        )
        reason = _reason(planes, move, met)
        return SearchDirection(move, held, "move", reason, 1.0, drawing=guides)


def _reason(planes: Planes, move: Array, met: Rows) -> str:
    search, x = planes.search, planes.base.x + move
    kind = "goal program" if planes.limits.goal_priorities else "linear program"
    where = f", on {planes.named(met)}" if met.any() else ""
    return f"Within the move limits, the {kind} is best at {search.where(x)}{where}."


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
        if (found := linear_program(cost, rows, most, bounds)) is None:
            break
        best = found
        rows, most = np.vstack([rows, cost]), np.append(most, cost @ best + LP_TOLERANCE * 1e-2)
    move = best[:n] - best[n : 2 * n]
    return move * (np.abs(move) > 10 * LP_TOLERANCE) * size
