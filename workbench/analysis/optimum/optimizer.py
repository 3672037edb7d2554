"""The best point of any predictor of the responses, in a box, under any criteria."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.box import Box
from ...formulation.criteria import Criteria, spread
from ...formulation.factors import Array
from ...formulation.region import Region
from ...formulation.region.allowed import lattice_moves
from .program import MET, Predictor, Program
from .stages import Stage, stages_of

_TIE = 1e-6
"""Points this close at one priority, as a share of its spread, are judged at the next."""

_LAST_TIE = 1e-11
_APART = 0.5
_LATTICE = 2500
_FEW = 12
_ON_A_LIMIT = 1e-7


class Optimum(NamedTuple):
    """A coded point, its predicted responses, and whether they meet the constraints."""

    x: Array
    y: Array
    feasible: bool


def optimize_predictor(
    predict: Predictor,
    criteria: Criteria,
    low: ArrayLike,
    high: ArrayLike,
    *,
    factors: Region | None = None,
    starts: ArrayLike = (),
    searches: int = 4,
    tolerance: float = 1e-12,
) -> Optimum:
    """Find the best point in a box or, if none is feasible, the one of least violation.

    A fixed sample covers the box, and SLSQP climbs from its best few points, one priority after
    another. No random state is used, and rescaling a response does not change the answer.

    Parameters
    ----------
    predict
        Maps coded points of shape (k, n) to responses of shape (k, m), in the criteria's order.
        It is called only inside the box.
    criteria
        Its scale decides what is feasible and how violations add up.
    low, high
        The corners of the box, in coded units. Without ``factors``, one must have length n.
    factors
        If given, the answer is allowed: on the steps and levels, and within the known limits.
    starts
        Points to consider as well. Among equally good answers the first is kept, and after
        these the centre.
    searches
        How many points to climb from.
    tolerance
        The gain, as a share of the objective's spread, below which a climb ends.
    """
    shape = (1,) if factors is None else (len(factors),)
    low, high, _ = np.broadcast_arrays(
        np.asarray(low, float), np.asarray(high, float), np.ones(shape)
    )
    box = Box(low, high)
    given = box.clip(np.reshape(starts, (-1, len(low))))
    sample = np.vstack([given, box.from_local(_sample(len(low)))])
    if factors is not None and factors.choices:
        sample = np.where(factors.nominal, box.clip(factors.unlimited.snap_evenly(sample)), sample)
        sample[: len(given)] = given
    if factors is not None and factors.limit_names:
        sample = _allowed_part(factors, sample, len(given) + 1, box)
    responses = predict(sample)
    local = _LocalSearch(predict, criteria, responses, tolerance, factors)
    if factors is not None and (box.half[factors.nominal] > 0).any():
        ranked, nominal = sample[criteria.order(responses)], factors.nominal
        leaders = ranked[np.sort(np.unique(ranked[:, nominal], axis=0, return_index=True)[1])]
        solve = partial(optimize_predictor, predict, criteria, factors=factors, tolerance=tolerance)
        optima = [
            solve(*np.where(nominal, x, [low, high]), starts=x, searches=min(searches, 2)).x
            for x in leaders[: 3 * searches]
        ]
        x = local.best(np.array(optima))
        return Optimum(x, y := predict(x[None])[0], bool(criteria.feasible(y)))
    chosen = _spread_out(sample[criteria.order(responses)], box.half, searches)
    climbed = np.array([local.climb(start, box) for start in chosen])
    candidates = np.vstack([sample[: len(given) + 1], climbed, chosen])
    if factors is not None and (factors.discrete & ~factors.nominal).any():
        x = _best_whole(local, factors, candidates, sample, box)
    else:
        x = local.best(candidates)
    if factors is not None and factors.limits:
        x = factors.snap(x)
    y = predict(x[None])[0]
    return Optimum(x, y, bool(criteria.feasible(y)))


def _allowed_part(factors: Region, sample: Array, first: int, box: Box) -> Array:
    """The ``first`` few points moved within the known limits, and the others that are there."""
    others = sample[first:][(factors.excess(sample[first:]) <= 0).all(axis=1)]
    moved = factors.snap(sample[: first if len(others) >= _FEW else first + 3 * _FEW])
    points = np.vstack([moved[:first], others, moved[first:]])
    inside = box.widened(factors.resolution / 2 + 1e-9).contains(points)
    return points[inside] if inside.any() else points


@lru_cache(maxsize=32)
def _sample(n: int) -> Array:
    """The centre, then scattered points: many on faces and corners, where optima often are."""
    rng, size = np.random.default_rng(0), 48 + 24 * n
    inner, outer = rng.uniform(-1, 1, (size, n)), rng.uniform(-3, 3, (size // 2, n))
    return np.vstack([np.zeros(n), inner, np.clip(outer, -1, 1)])


def _spread_out(ranked: Array, half: Array, count: int) -> Array:
    """The first few points that are not near an earlier one."""
    chosen: list[Array] = []
    while len(ranked) and len(chosen) < count:
        chosen.append(ranked[0])
        ranked = ranked[(np.abs(ranked - ranked[0]) > _APART * half).any(axis=1)]
    return np.array(chosen)


class _LocalSearch:
    """Ranks and improves points, on scales taken from a sample of the predictions."""

    def __init__(
        self,
        predict: Predictor,
        criteria: Criteria,
        sample: Array,
        tolerance: float,
        region: Region | None,
    ) -> None:
        self.predict, self.criteria, self._tolerance = predict, criteria, tolerance
        self._stages = stages_of(criteria, _spread(sample))
        self._excess = region.excess if region is not None and region.limit_names else None
        if region is not None and region.limit_names:
            # The known limits are further columns, and come before all else.
            columns = len(criteria.responses) + np.arange(len(region.limit_names))
            self._stages.insert(
                0, Stage.of("sum", [(j, 1, 0, 1) for j in columns.tolist()], binding=True)
            )
        keys = self._keys(sample)
        self._ties = _TIE * _spread(keys)
        self._ties[-1] *= _LAST_TIE / _TIE
        losses = keys[np.isfinite(keys[:, 1]), 1]
        self._least = losses.min() if len(losses) else 0.0
        # The median, since steep walls would make the range dwarf the part that matters.
        typical = np.median(losses) if len(losses) else 0.0
        self._size = float(spread(np.asarray(self._least), np.asarray(typical)))

    def _keys(self, y: Array) -> Array:
        return np.column_stack([self.criteria.violation(y), self.criteria.levels(y)])

    def _loss(self, y: Array) -> Array:
        return (self.criteria.loss(y) - self._least) / self._size

    def best(self, points: Array) -> Array:
        """The first of the best points, comparing priorities in turn but not rounding errors."""
        if self._excess:
            over = np.maximum(self._excess(points).max(axis=1), _ON_A_LIMIT)
            points = points[over == over.min()]
        keys, left = self._keys(self.predict(points)), np.arange(len(points))
        for level, tie in enumerate(self._ties):
            values = keys[left, level]
            strict = level == 0 and values.min() == 0
            left = left[values <= values.min() + (0 if strict else tie)]
        return points[left[0]]

    def climb(self, start: Array, box: Box) -> Array:
        """The local optimum that the stages lead to from one point."""

        def predict(u: Array) -> Array:
            x = box.from_local(u)
            return (
                np.hstack([self.predict(x), self._excess(x)]) if self._excess else self.predict(x)
            )

        u = np.clip(box.to_local(start), -1, 1)
        y = predict(u[None])[0]
        kept: list[tuple[Stage, float]] = []
        for stage in self._stages:
            if _can_improve(stage, y):
                program = Program(predict, self._loss, stage, kept)
                u = _restored(program.solve(u, self._tolerance), u, predict, kept)
                y = predict(u[None])[0]
            if stage.binding:
                kept.append((stage, stage.achievement(y)))
        return box.from_local(u)


def _can_improve(stage: Stage, y: Array) -> bool:
    if not np.isfinite(y).all():
        return False
    if stage.cost == "log" and (stage.excess(y) >= 1).any():
        return False
    return stage.cost == "objective" or stage.achievement(y) > MET


def _restored(u: Array, start: Array, predict: Predictor, kept: list[tuple[Stage, float]]) -> Array:
    """SLSQP can stop a little outside its constraints: step back in, or return to the start."""
    for done, (stage, achieved) in enumerate(kept):
        if stage.achievement(predict(u[None])[0]) > achieved + 2 * MET:
            u = Program(predict, np.zeros_like, stage, kept[:done]).solve(u)
    y = predict(u[None])[0]
    return u if all(stage.achievement(y) <= was + 5 * MET for stage, was in kept) else start


def _spread(rows: Array) -> Array:
    known = np.where(np.isfinite(rows), rows, np.nan)
    return spread(np.fmin.reduce(known), np.fmax.reduce(known))


def _best_whole(
    local: _LocalSearch, factors: Region, candidates: Array, sample: Array, box: Box
) -> Array:
    """Fix each discrete factor in turn at the better side, then search the lattice nearby."""
    whole, low, high, grid = (
        factors.discrete & ~factors.nominal,
        box.low,
        box.high,
        factors.unlimited,
    )
    first = grid.whole(grid.to_natural(low) + (0.5 - 1e-7) * grid.step)
    last = grid.whole(grid.to_natural(high) - (0.5 - 1e-7) * grid.step)
    # A box too thin to hold a step takes the nearest one outside it.
    nearest = grid.decode(box.centre)
    first, last = np.where(first > last, nearest, first), np.where(first > last, nearest, last)

    def snapped(points: Array) -> Array:
        natural = np.clip(grid.decode(points), first, last)
        return np.where(whole, grid.to_coded(natural), points)

    def allowed(points: Array) -> Array:
        return factors.snap(points) if factors.limits else points

    def polished(point: Array) -> Array:
        if factors.discrete.all():
            return point
        within = Box(np.where(whole, point, low), np.where(whole, point, high))
        return allowed(local.climb(point, within))

    x, floor, ceiling = local.best(candidates), low.copy(), high.copy()
    for i in np.flatnonzero(whole):
        sides, step = [], grid.resolution_at(grid.to_natural(x))
        for side in np.unique(snapped(x + np.outer([-0.499, 0.499], step))[:, i]):
            floor[i] = ceiling[i] = side
            sides.append(
                local.climb(x, Box(floor, ceiling)) if (floor < ceiling).any() else floor.copy()
            )
        x = local.best(np.array(sides))
        floor[i] = ceiling[i] = x[i]
    pool = allowed(snapped(np.vstack([candidates, x, sample])))
    x = local.best(np.vstack([pool, polished(local.best(pool))]))
    steps = lattice_moves(int(whole.sum()), _LATTICE)
    moves = np.zeros((len(steps), len(x)))
    for _ in range(20):
        moves[:, whole] = steps * grid.resolution_at(grid.to_natural(x))[whole]
        near = snapped(x + moves)
        near = near[factors.permits(grid.decode(near))] if factors.limits else near
        better = local.best(np.vstack([x, near]))
        if np.array_equal(better, x):
            break
        x = local.best(np.array([better, polished(better)]))
    return x
