"""The Pareto front of any predictor of the responses, and the weights that lead to its points."""

from __future__ import annotations

from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

from ...formulation.criteria import Criteria, spread
from ...formulation.factors import Array
from ...formulation.pareto import Compromise, Pareto, distance, losses
from ...formulation.region import Region
from .program import Predictor

_MOST_POINTS = 36
_CHILDREN = 20
_FIRST_MOVE, _LAST_MOVE = 0.3, 0.002
_ROUNDED = 0.03  # A sharp maximum has a kink, along which random moves make little progress.
_SAME = 2e-3
"""A share of the front's range: nearer points are one, and a shallower dent is none."""


class Front(NamedTuple):
    """Coded points and their responses, best in the first response first.

    ``ideal`` and ``scale`` are the least value and the range of each loss over it. With no
    feasible point it has no rows, and those two come from the infeasible points.
    """

    aims: Pareto
    x: Array
    y: Array
    losses: Array
    ideal: Array
    scale: Array

    def compromise(self, weights: Array) -> Compromise:
        return Compromise(self.aims, self.ideal, self.scale, weights)


def undominated(rows: Array) -> NDArray[np.intp]:
    """The rows that no other is as small as in every column, in the order of the first."""
    left, kept = np.lexsort(rows.T[::-1]), []
    while len(left):
        kept.append(left[0])
        left = left[(rows[left] < rows[left[0]]).any(axis=1)]
    return np.array(kept, dtype=np.intp)


def weight_lattice(m: int) -> Array:
    """Weights for ``m`` responses, evenly spread, each response's own among them."""
    order = max(k for k in range(1, 25) if k == 1 or comb(k + m - 1, k) <= _MOST_POINTS)
    picks = combinations_with_replacement(range(m), order)
    return np.array([np.bincount(pick, minlength=m) for pick in picks]) / order


def spread_weights(turn: int, m: int) -> Array:
    """A sequence of weights: each response alone, then an additive recurrence that fills gaps."""
    if turn < m:
        return np.eye(m)[turn]
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / m)
    cuts = (0.5 + (turn - m) / ratio ** np.arange(1, m)) % 1
    return np.diff(np.sort(cuts), prepend=0, append=1)


def find_front(
    predict: Predictor,
    region: Region,
    criteria: Criteria,
    aims: Pareto,
    starts: Array,
    rounds: int = 24,
) -> Front:
    """Cover the region, then improve the best point for each of a lattice of weights.

    The moves are random, but the same at every call. They shrink from round to round, and suit
    steps, choices and limits alike.
    """
    rng = np.random.default_rng(0)
    weights = weight_lattice(len(aims.responses))
    x = np.vstack([region.snap(starts), region.sample(rng, 64 * min(rounds + 4, 16), 0.05)])
    y = predict(x)
    for size in np.geomspace(_FIRST_MOVE, _LAST_MOVE, 24)[:rounds]:
        kept, chosen, *_ = _survivors(y, criteria, aims, weights)
        parents = np.repeat(x[chosen], _CHILDREN, axis=0)
        moves = (
            size * rng.standard_normal(parents.shape) * 3 ** rng.uniform(-1, 1, (len(parents), 1))
        )
        # A move towards another point of the front keeps to a ridge or a limit that both are on.
        moves += (rng.permutation(parents) - parents) * size * rng.uniform(-1, 1, (len(parents), 1))
        moves += region.resolution * rng.uniform(-0.6, 0.6, parents.shape)
        anew = region.nominal & (rng.random(parents.shape) < 0.1)
        children = region.snap(
            np.where(anew, region.unlimited.sample(rng, len(parents)), parents + moves)
        )
        kept = np.union1d(kept[:: 1 + len(kept) // 200], chosen)
        x, y = np.vstack([x[kept], children]), np.vstack([y[kept], predict(children)])
    _, chosen, ideal, scale = _survivors(y, criteria, aims, weights)
    chosen = chosen[criteria.feasible(y[chosen])]
    found = losses(aims, criteria.named(y[chosen]))
    distinct = np.unique(np.round((found - ideal) / scale / _SAME), axis=0, return_index=True)[1]
    rows = distinct[undominated(found[distinct])]
    return Front(aims, x[chosen[rows]], y[chosen[rows]], found[rows], ideal, scale)


def _survivors(
    y: Array, criteria: Criteria, aims: Pareto, weights: Array
) -> tuple[NDArray[np.intp], NDArray[np.intp], Array, Array]:
    """The undominated rows, the best of them for each weight, and their ideal and range."""
    values, violations = losses(aims, criteria.named(y)), criteria.violation(y)
    violations = np.where(np.isfinite(values).all(axis=1), violations, np.inf)
    if not (violations == 0).any():
        nearest = np.argsort(violations, kind="stable")[: len(weights)]
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        return nearest, nearest, low, spread(low, high)
    feasible = np.flatnonzero(violations == 0)
    kept = feasible[undominated(values[feasible])]
    ideal = values[kept].min(axis=0)
    # Responses that do not conflict have a front of one point, and so no range of their own.
    whole = spread(ideal, np.median(values[feasible], axis=0))
    scale = np.maximum(values[kept].max(axis=0) - ideal, 1e-2 * whole)
    scaled = (values[kept] - ideal) / scale
    apart = distance(scaled, weights[:, None] + 1e-3)
    if len(scale) == 2:  # Parallel lines cut a curve evenly, where rays crowd its middle.
        along = (scaled - weights[1:-1, None] * 1.1) / _ROUNDED
        apart[1:-1] = np.logaddexp.reduce(along, axis=2)
    return kept, kept[apart.argmin(axis=1)], ideal, scale


def leading_weights(front: Front) -> Array:
    """For each point, the weights in natural units whose sum is best there by the widest margin.

    A row is NaN for a point in a dent of the front, to which no weighted sum leads.
    """
    scaled, m = (front.losses - front.ideal) / front.scale, len(front.scale)
    found = np.full(scaled.shape, np.nan)
    for i, point in enumerate(scaled):
        gaps = np.delete(scaled, i, axis=0) - point
        rows = np.vstack([gaps / np.linalg.norm(gaps, axis=1, keepdims=True), np.eye(m)])
        best = linprog(
            -np.eye(m + 1)[m],
            np.column_stack([-rows, np.ones(len(rows))]),
            np.zeros(len(rows)),
            [[1.0] * m + [0.0]],
            [1.0],
            bounds=[(1e-6, 1)] * m + [(None, None)],
        ).x[:m]
        if (gaps @ best).min(initial=0) >= -_SAME:
            found[i] = best / front.scale / (best / front.scale).sum()
    return found
