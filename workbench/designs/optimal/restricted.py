"""The exchange search under known limits, with choices, or in whole plots.

A run may change one factor, or jump to any of some candidates that are rich in the region's
corners and edges, along which one factor at a time could not move it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.region import Region
from ...formulation.terms import Term, model_matrix
from ..polytope import Polytope
from ..variance import whitened
from .exchange import RIDGE, swap_gains

_LEVELS, _PASSES, _MOVES = 21, 12, 3
_SCATTERED, _CANDIDATES, _PLOT_JUMPS = 3000, 400, 40
_NEAR = 1e-7


@dataclass(frozen=True, eq=False)
class WholePlots:
    """The number of runs in each, the factors that are held within one, and the variance ratio."""

    sizes: Sequence[int]
    hard: NDArray[np.bool_]
    ratio: float


class RestrictedSearch:
    """Points are natural. ``region`` is where new runs may go, and ``coding`` is the model's."""

    def __init__(
        self,
        coding: Region,
        region: Region,
        columns: Sequence[Term],
        criterion: str,
        rng: np.random.Generator,
    ) -> None:
        self._coding, self._region, self._columns, self._rng = coding, region, columns, rng
        self._effects, self._criterion = Effects(coding), criterion
        steps = region.unlimited
        grid = steps.rounded(steps.decode(np.linspace([-1.0] * len(region), 1, _LEVELS)), 1e-9)
        self._values = [
            np.arange(levels, dtype=float) if levels else np.unique(column)
            for column, levels in zip(grid.T, region.levels, strict=True)
        ]
        scattered = region.decode(region.sample(rng, _SCATTERED))
        self._pool = self._candidates(scattered)
        # Columns that are orthonormal over the region make the mean variance a plain trace.
        self._turn = np.eye(len(columns))
        _, sizes, turn = np.linalg.svd(self.rows(scattered), full_matrices=False)
        if sizes[-1] < 1e-9 * sizes[0]:
            raise ValueError(
                "No runs in this region can tell all of those terms apart: a factor with two "
                "values has no square, and an equality ties its factors. Choose fewer terms."
            )
        self._turn = turn.T / sizes * np.sqrt(_SCATTERED)
        self._pools: dict[bytes, tuple[Array, Array]] = {}

    def rows(self, points: Array) -> Array:
        variables = self._effects.variables(self._coding.to_coded(points))
        return model_matrix(variables, self._columns) @ self._turn

    def _candidates(self, scattered: Array) -> Array:
        region, rng = self._region, self._rng
        ends = rng.integers(-1, 2, (_CANDIDATES, len(region))).astype(float)
        coded = np.where(region.nominal, region.to_coded(scattered[:_CANDIDATES]), ends)
        if region.limits and (shape := Polytope.of(region)):
            middles = rng.permutation(shape.middles(2))[: 4 * _CANDIDATES]
            more = coded[np.arange(max(len(middles), _CANDIDATES)) % _CANDIDATES]
            more[:, shape.bound] = middles[np.arange(len(more)) % len(middles)]
            coded = more
        elif region.limits:
            coded = np.vstack([coded[:150], 1.5 * region.to_coded(scattered[:250])])
        exact = region.unlimited.rounded(region.to_natural(coded), 1e-10)
        inside = [
            v[np.abs(x[:100, None] - v).argmin(axis=1)]
            for x, v in zip(scattered.T, self._values, strict=True)
        ]
        points = region.runnable(np.vstack([exact, np.column_stack(inside)]))
        return np.unique(region.rounded(points, 1e-3), axis=0)

    def best(self, given: Array, plots: WholePlots, starts: int) -> Array:
        """``given`` has rows whose cross-products are the information of the runs already made."""
        self._plots, self._known = plots, given.T @ given + RIDGE * np.eye(given.shape[1])
        self._plot = np.repeat(np.arange(len(plots.sizes)), plots.sizes)
        found = [self._improved(self._start()) for _ in range(starts)]
        return min(found, key=lambda points: self._loss(self._information(self.rows(points))))

    def _pool_for(self, point: Array) -> tuple[Array, Array]:
        """The candidates for a run in the same plot as this point, and their rows."""
        hard = self._plots.hard
        if (key := point[hard].tobytes()) not in self._pools:
            points = np.unique(np.vstack([point, np.where(hard, point, self._pool)]), axis=0)
            points = points[self._region.permits(points)]
            self._pools = dict(list(self._pools.items())[-50:]) | {key: (points, self.rows(points))}
        return self._pools[key]

    def _start(self) -> Array:
        pools = (self._pool_for(self._rng.choice(self._pool))[0] for _ in self._plots.sizes)
        return np.vstack([*map(self._rng.choice, pools, self._plots.sizes)])

    def _information(self, rows: Array) -> Array:
        rows = whitened(rows, self._plot, self._plots.ratio)
        return self._known + rows.T @ rows

    def _loss(self, information: Array) -> Array:
        if self._criterion == "D":
            return -np.linalg.slogdet(information)[1] / len(self._columns)
        return np.log(np.abs(np.linalg.inv(information).diagonal(0, -2, -1)).sum(axis=-1))

    def _improved(self, points: Array) -> Array:
        rows, loss = self.rows(points), np.array(np.inf)
        for _ in range(_PASSES):
            information = self._information(rows)
            for plot in range(len(self._plots.sizes)):
                runs = np.flatnonzero(self._plot == plot)
                if self._plots.hard.any():
                    information = self._move_plot(points, rows, runs, information)
                for run in runs.tolist():
                    information = self._move_run(points, rows, run, runs[runs != run], information)
            before, loss = loss, self._loss(information)
            if before - loss < 1e-4:
                break
        return points

    def _changes(self, point: Array, factors: NDArray[np.bool_]) -> Array:
        """The point itself, and then with one of these factors at each of its values."""
        options = [point[None]]
        for factor in np.flatnonzero(factors):
            options.append(np.tile(point, (len(self._values[factor]), 1)))
            options[-1][:, factor] = self._values[factor]
        return np.vstack(options)

    def _move_run(
        self, points: Array, rows: Array, run: int, others: NDArray[np.intp], information: Array
    ) -> Array:
        # A run adds to its plot only what the plot's other runs do not foretell.
        shared = self._plots.ratio / (1 + len(others) * self._plots.ratio)
        foretold, scale = shared * rows[others].sum(axis=0), np.sqrt(1 + shared)
        old, moments = (rows[run] - foretold) / scale, np.eye(len(information))
        gains_of = partial(
            swap_gains,
            old=old,
            inverse=np.asarray(np.linalg.inv(information), dtype=float),
            moments=moments if self._criterion == "I" else None,
        )
        options, theirs = self._pool_for(points[run])
        for _ in range(_MOVES):
            near = self._changes(points[run], ~self._plots.hard)
            near = near[self._region.permits(near) | (np.arange(len(near)) == 0)]
            options, theirs = np.vstack([near, options]), np.vstack([self.rows(near), theirs])
            gains = gains_of((theirs - foretold) / scale)
            # The first of the near-ties, so that rounding error does not choose.
            if not (best := int(np.argmax(gains >= gains.max() - _NEAR * (1 + abs(gains.max()))))):
                break
            points[run], rows[run] = options[best], theirs[best]
            options, theirs = options[:0], theirs[:0]
        new = (rows[run] - foretold) / scale
        return information + np.outer(new, new) - np.outer(old, old)

    def _move_plot(
        self, points: Array, rows: Array, runs: NDArray[np.intp], information: Array
    ) -> Array:
        hard, ratio = self._plots.hard, self._plots.ratio
        jumps = self._rng.choice(self._pool, _PLOT_JUMPS)
        settings = np.vstack([self._changes(points[runs[0]], hard), jumps])
        options = np.where(hard, settings[:, None], points[runs])
        options = options[
            self._region.permits(options).all(axis=1) | (np.arange(len(options)) == 0)
        ]
        theirs = self.rows(options.reshape(-1, len(hard))).reshape(len(options), len(runs), -1)
        plain = whitened(
            np.vstack(list(theirs)), np.repeat(np.arange(len(options)), len(runs)), ratio
        ).reshape(theirs.shape)
        own = plain.transpose(0, 2, 1) @ plain
        losses = self._loss(information - own[0] + own)
        best = int(np.argmax(losses <= losses.min() + _NEAR))
        points[runs], rows[runs] = options[best], theirs[best]
        return information - own[0] + own[best]
