"""One stage of an optimization, solved by SLSQP from one start."""

import warnings
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import optimize

from ...formulation.factors import Array
from .stages import Stage

Predictor: TypeAlias = Callable[[Array], Array]

MET = 1e-9
"""An achievement this small, as a share of the responses' scale, counts as zero."""

_STEP = 1e-5
_NEARLY_ONE = 1 - 1e-6


class Program:
    """Minimize a stage over ``v = (u, s)``: the point in the box ``[-1, 1]ⁿ``, then the slacks.

    ``predict`` gives the responses at rows of ``u``, and ``loss`` the scaled objective at rows of
    responses. Each of the ``kept`` stages stays at or below the achievement paired with it.
    """

    def __init__(
        self,
        predict: Predictor,
        loss: Callable[[Array], Array],
        stage: Stage,
        kept: Sequence[tuple[Stage, float]],
    ) -> None:
        self._predict, self._loss, self._stage = predict, loss, stage
        self._stages = [stage, *(earlier for earlier, _ in kept)]
        # A stage that was met needs no slacks: its hinges are plain inequalities.
        loose = [True, *(achieved > MET for _, achieved in kept)]
        owner = np.repeat(np.arange(len(loose)), [len(each.column) for each in self._stages])
        self._has_slack = np.array(loose)[owner]
        weights = np.concatenate([each.weight for each in self._stages])
        capped = np.flatnonzero(loose)[1:]
        self._caps = np.array([kept[i - 1][1] + MET for i in capped])
        spending = (owner == capped[:, None]) * weights
        self._by_slack = np.vstack([np.eye(len(owner)), -spending])[:, self._has_slack]
        self._at: bytes | None = None

    def solve(self, start: Array, tolerance: float = 1e-12) -> Array:
        n, own = len(start), len(self._stage.column)
        self._n = n
        slacks = np.maximum(self._local(start)[0][1:], 0)[self._has_slack]
        top = np.full(len(slacks), np.inf)
        top[:own] = _NEARLY_ONE if self._stage.cost == "log" else np.inf
        bounds = optimize.Bounds(np.r_[-np.ones(n), 0 * slacks], np.r_[np.ones(n), top])
        limits = {"type": "ineq", "fun": self._room, "jac": self._room_slopes}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = optimize.minimize(
                self._cost,
                np.r_[start, np.minimum(slacks, top)],
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints=[limits] if len(self._by_slack) else [],
                options={"maxiter": 50 + 5 * n, "ftol": tolerance},
            )
        return np.clip(found.x[:n], -1, 1) if np.isfinite(found.x).all() else start

    def _local(self, u: Array) -> tuple[Array, Array]:
        """The loss then every hinge's excess, and their slopes, from one call of the predictor."""
        if u.tobytes() != self._at:
            steps = _STEP * np.eye(len(u))
            points = np.clip(np.vstack([u, u + steps, u - steps]), -1, 1)
            y = self._predict(points)
            loss = self._loss(y) if self._stage.cost == "objective" else np.zeros(len(y))
            values = np.column_stack([loss, *(stage.excess(y) for stage in self._stages)])
            ahead, behind = slice(1, len(u) + 1), slice(len(u) + 1, None)
            with np.errstate(invalid="ignore"):
                slopes = (values[ahead] - values[behind]).T / np.diag(
                    points[ahead] - points[behind]
                )
            # Where a prediction is undefined, a high plateau turns the line search back.
            here = np.where(np.isfinite(values[0]), values[0], 1e6)
            self._at, self._known = u.tobytes(), (here, np.where(np.isfinite(slopes), slopes, 0))
        return self._known

    def _cost(self, v: Array) -> tuple[float, Array]:
        slope, weight = np.zeros_like(v), self._stage.weight
        own = slice(self._n, self._n + len(weight))
        if self._stage.cost == "objective":
            values, slopes = self._local(v[: self._n])
            slope[: self._n] = slopes[0]
            return values[0], slope
        if self._stage.cost == "log":
            height = 1 - np.minimum(v[own], _NEARLY_ONE)
            slope[own] = weight / height
            return float(-weight @ np.log(height)), slope
        slope[own] = weight
        return float(weight @ v[own]), slope

    def _room(self, v: Array) -> Array:
        excess = self._local(v[: self._n])[0][1:]
        return np.concatenate([-excess, self._caps]) + self._by_slack @ v[self._n :]

    def _room_slopes(self, v: Array) -> Array:
        slopes = self._local(v[: self._n])[1][1:]
        by_point = np.vstack([-slopes, np.zeros((len(self._caps), self._n))])
        return np.hstack([by_point, self._by_slack])
