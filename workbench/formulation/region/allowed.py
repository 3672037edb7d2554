"""Finds points that keep to known inequalities: the nearest to a given one, or some at random."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import milp

from ..factors import Array
from .coding import Coding
from .polyhedron import nearest_point

Mask: TypeAlias = NDArray[np.bool_]

_POOL, _TRIED, _WHOLE_GRID = 128, 2048, 200_000
_NUDGE, _ITERATIONS, _AIMED = 1e-6, 40, 3
_NEIGHBOURS = 250
_WALK, _CORNERS = 60, 16
_SPARE = 1e-4  # of a limit's change over one step, or over a continuous factor's range


@lru_cache(maxsize=64)
def lattice_moves(n: int, most: int) -> Array:
    """Whole steps in ``n`` factors, shortest first: a full window, or a sample if that is large."""
    reach = min(int((most ** (1 / n) - 1) / 2), 50)
    if reach:
        steps = np.indices((2 * reach + 1,) * n).reshape(n, -1).T - reach
    else:
        chance = [1.5 / n, 1 - 3 / n, 1.5 / n]
        drawn = np.random.default_rng(0).choice([-1, 0, 1], (most, n), p=chance)
        steps = np.vstack([np.eye(n), -np.eye(n), drawn])
    return steps[np.argsort(np.abs(steps).sum(axis=1), kind="stable")].astype(float)


class Allowed:
    """The allowed points of a region. Points are natural, and distances are coded.

    Parameters
    ----------
    permits
        The exact test of natural points.
    excess
        For natural points, a column for each limit that is smooth, and negative inside.
    margins
        For each limit, how far inside it to aim, in coded units.
    involved
        The factors that the limits name.

    Attributes
    ----------
    pool
        Allowed points, the same at every call; none if none could be found. Falling back on these
        is what guarantees that `nearest` is allowed.
    """

    def __init__(
        self,
        coding: Coding,
        permits: Callable[[Array], Mask],
        excess: Callable[[Array], Array],
        margins: Array,
        involved: Mask,
    ) -> None:
        self._coding, self._permits, self._excess = coding, permits, excess
        self._margins, self._involved = margins, involved
        self.pool = self._find_some(np.random.default_rng(0))

    def _decoded(self, coded: Array) -> Array:
        return self._coding.whole(self._coding.clipped(self._coding.to_natural(coded)))

    def _find_some(self, rng: np.random.Generator) -> Array:
        coding, n = self._coding, len(self._coding)
        tried = self._decoded(rng.uniform(-1, 1, (_TRIED, n)))
        found = tried[self._permits(tried)]
        if len(found) < _POOL // 2:
            starts = tried[: max(4, min(_POOL, 4000 // (n + len(self._margins))))]
            moved = np.vstack([self._repaired(starts), self._whole_grid(tried[0])])
            if not len(found) and not self._permits(moved).any():
                moved = self.corners(_CORNERS)
            found = np.vstack([found, rng.permutation(moved[self._permits(moved)])])[:_POOL]
            if len(found):
                self.pool = found
                found = coding.whole(self._walked(rng, _POOL))
        return found[:_POOL]

    def corners(self, most: int, inside: bool = True) -> Array:
        """Points that meet the linear limits, by integer programming, however few there are."""
        coding, rng = self._coding, np.random.default_rng(0)
        width = coding.high - coding.low
        unit = np.where(coding.discrete, coding.step, width)
        ends = self._excess(np.vstack([coding.low, coding.low + np.diag(unit)]))
        probes = rng.random((16, len(coding))) * width
        with np.errstate(invalid="ignore"):
            slopes = ends[1:] - ends[0]
            missed = self._excess(coding.low + probes) - ends[0] - probes / unit @ slopes
            size = np.abs(slopes).max(axis=0)
            linear = np.abs(missed).max(axis=0) < 1e-6 * size
        # A limit on discrete factors alone is met at its edge, unless it is strict.
        spare = (self._margins > 1e-8) | (slopes[~coding.discrete] != 0).any(axis=0)
        rows, room = (slopes[:, linear] / size[linear]).T, -ends[0, linear] / size[linear]
        limits = rows, -np.inf, room - inside * _SPARE * spare[linear]
        found = []
        for aim in rng.standard_normal((most * linear.any(), len(coding))):
            options = {"bounds": (0, np.round(width / unit)), "options": {"node_limit": 2000}}
            if (
                x := milp(aim, integrality=coding.discrete, constraints=limits, **options).x
            ) is None:
                break
            found.append(coding.low + x * unit)
        return coding.whole(coding.clipped(np.reshape(found, (-1, len(coding)))))

    def _whole_grid(self, through: Array) -> Array:
        """Every setting of the factors involved, if they are discrete and those are few."""
        coding, involved = self._coding, self._involved
        with np.errstate(divide="ignore"):
            counts = np.round((coding.high - coding.low) / coding.step)[involved] + 1
        if not involved.any() or np.log(counts).sum() > np.log(
            _WHOLE_GRID * 8 / max(len(coding), 8)
        ):
            return np.empty((0, len(coding)))
        steps = np.indices(counts.astype(int).tolist()).reshape(len(counts), -1).T
        points = np.tile(through, (len(steps), 1))
        points[:, involved] = coding.low[involved] + steps * coding.step[involved]
        return coding.whole(points)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Points spread evenly: by rejection or, where that finds too few, by a random walk."""
        tried = self._decoded(rng.uniform(-1, 1, (min(30 * size, 10**5) + size, len(self._coding))))
        found = tried[self._permits(tried)][:size]
        return (
            found
            if len(found) == size
            else np.vstack([found, self._walked(rng, size - len(found))])
        )

    def _walked(self, rng: np.random.Generator, size: int) -> Array:
        """Metropolis steps along differences within the pool, which suit even a thin region."""
        pool, n = self._coding.to_coded(self.pool), len(self._coding)
        points = self.pool[rng.integers(len(pool), size=size)]
        for turn in range(_WALK):
            one, other = pool[rng.integers(len(pool), size=(2, size))]
            moves = one - other if turn % 4 else rng.uniform(-1, 1, (size, n))
            moves *= 0.02 ** rng.random((size, 1))
            moves += self._coding.resolution * rng.uniform(-0.7, 0.7, (size, n))
            to = self._coding.whole(self._coding.to_natural(self._coding.to_coded(points) + moves))
            taken = self._coding.contains(to)
            taken[taken] = self._permits(to[taken])
            points[taken] = to[taken]
        return points

    def nearest(self, natural: Array) -> Array:
        """For rows that break a limit, allowed points that are as near as can be found."""
        points = self._repaired(natural)
        if (lost := ~self._permits(points)).any():
            points[lost] = self._from_pool(natural[lost])
        return points

    def _repaired(self, natural: Array) -> Array:
        """Project as if every factor were continuous, then take the best step nearby."""
        coding = self._coding
        target, numeric = coding.to_coded(natural), self._involved & ~coding.nominal
        points = self._decoded(self._projected(np.clip(target, -1, 1), numeric, target))
        stepped = self._involved & coding.discrete
        if not stepped.any():
            return points
        moves = lattice_moves(int(stepped.sum()), _NEIGHBOURS)
        near = np.repeat(points[:, None], len(moves) + 1, axis=1)
        near[:, 1:, stepped] += moves * coding.step[stepped]
        near[:, 0] = self._decoded(self._projected(coding.to_coded(points), numeric & ~stepped))
        near = coding.whole(coding.clipped(near))
        # A change of level counts for more than any other move.
        apart = (coding.to_coded(near) - target[:, None]) ** 2 @ np.where(coding.nominal, 1e4, 1)
        apart = np.where(self._permits(near), apart.round(12), np.inf)
        return near[np.arange(len(near)), apart.argmin(axis=1)]

    def slopes(self, coded: Array, columns: Mask) -> tuple[Array, Array]:
        """Each limit's excess at rows of coded points, and its slopes in some of the factors."""
        steps = _NUDGE * np.eye(len(columns))[columns]
        probes = np.clip(coded[:, None] + np.vstack([0 * columns, steps, -steps]), -1, 1)
        values = self._excess(self._coding.to_natural(probes))
        ahead, behind = slice(1, len(steps) + 1), slice(len(steps) + 1, None)
        run = (probes[:, ahead] - probes[:, behind]).sum(axis=2, keepdims=True)
        with np.errstate(all="ignore"):
            return values[:, 0], ((values[:, ahead] - values[:, behind]) / run).transpose(0, 2, 1)

    def _projected(self, coded: Array, moving: Mask, target: Array | None = None) -> Array:
        """Project on the linearized limits, again and again, moving only some of the factors."""
        points, target = coded.copy(), coded if target is None else target
        sides = np.vstack([np.eye(moving.sum()), -np.eye(moving.sum())])
        unequal = np.zeros(len(self._margins) + len(sides), dtype=bool)
        going = np.arange(len(points) if moving.any() else 0)
        for turn in range(_ITERATIONS):
            if not len(going):
                break
            still = []
            for i, excess, slopes in zip(going, *self.slopes(points[going], moving), strict=True):
                x, lengths = points[i, moving], np.linalg.norm(slopes, axis=1)
                room = -excess - self._margins * lengths
                if not np.isfinite(room).all() or (
                    turn != 1 and (room >= -0.5 * self._margins * lengths - 1e-15).all()
                ):
                    continue
                # Aiming at the target finds the nearest point, but may circle a tight curve.
                aim = target[i, moving] - x if turn < _AIMED else 0 * x
                found = nearest_point(
                    aim, np.vstack([slopes, sides]), np.r_[room, 1 - x, 1 + x], unequal
                )
                if found is not None:
                    points[i, moving] = np.clip(x + found.point, -1, 1)
                    still.append(i)
            going = np.array(still, dtype=int)
        return np.where(np.abs(points) > 1 - 1e-12, np.sign(points), points)

    def _from_pool(self, natural: Array) -> Array:
        """The last allowed point that bisection finds on the way from the nearest in the pool."""
        coding = self._coding
        target, pool = np.clip(coding.to_coded(natural), -1, 1), coding.to_coded(self.pool)
        apart = (target[:, None] - pool)[..., self._involved] ** 2
        nearest = self.pool[apart.sum(axis=2).argmin(axis=1)]
        points = np.where(self._involved, nearest, self._decoded(target))
        inner, outer = coding.to_coded(points), target
        for _ in range(26):
            middle = (inner + outer) / 2
            taken = self._permits(tried := self._decoded(middle))[:, None]
            points = np.where(taken, tried, points)
            inner, outer = np.where(taken, middle, inner), np.where(taken, outer, middle)
        return points
