"""How direct searches compare points when there are limits or goals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formulation.constraints import Constraint
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.objectives import Goals
from ..observed import Observed
from ..search import Search
from .multipliers import local_slopes, multipliers, neighbourhood

_TIE = 1e-12  # a relative difference that may be rounding error
_SOFTNESS = 0.25  # the coded distance by which the objective can push past a limit with μ = 0
_STIFFENING, _MOST_STIFFENINGS = 5.0, 6
_MARGIN = 0.25  # how far inside a limit to aim, as a share of the spacing of the nearest trials
_GOAL_SLACK = 1e-5  # of a response's spread: how closely an unmet goal's best value is held


class AugmentedLagrangian:
    """Orders points by an augmented Lagrangian, so that a search can slide along a limit.

    Ranking by violation first walls a search in: beside a curved limit or on an equality, nearly
    every move is either infeasible or worse. Here each limit has a Lagrange multiplier μ instead,
    and the merit of a point is

        f/|∇f| + Σ max(0, s + Lμ)² / 2L,

    where s is its coded distance beyond the limit and L is a fixed length. The merit is smooth,
    and with the right multipliers its minimum is the constrained optimum. Slopes and multipliers
    come from planes fitted to the trials already run, so they cost no trials and depend on no
    units. With no limits the merit is the objective; until the first `update`, violation ranks
    first.

    Goals are taken one priority at a time. A priority that is met, or can be brought no nearer,
    is held as a limit while the next is pursued.

    The order changes only in `update` and `settled`. Keep responses, and never merits.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        objective = search.criteria.objective
        self._pending = objective.by_priority if isinstance(objective, Goals) else []
        self._criteria = search.criteria
        self._begin()

    def _begin(self) -> None:
        self._began_at = self._estimated_at = len(self.search.history)
        self._stiffenings, self._slope, self._typical = 0, 0.0, 0.0
        self._weights: Array | None = None
        self._shifts = np.zeros(0)

    @property
    def criteria(self) -> Criteria:
        """The problem's criteria, with the goals dealt with so far turned into limits."""
        if self._criteria.scale is not self.search.criteria.scale:
            self._criteria = self._criteria.scaled(self.search.criteria.scale)
        return self._criteria

    def merits(self, y: ArrayLike) -> Array:
        """For each row of responses, the numbers to make small, most important first."""
        rows = np.atleast_2d(np.asarray(y, dtype=float))
        merits = self.criteria.levels(rows)
        if self._weights is not None:
            beyond = np.maximum(self._excesses(rows) + self._shifts, 0.0)
            merits[:, 0] += beyond**2 @ self._weights
        elif self.criteria.constraints:
            merits = np.column_stack([self.criteria.violation(rows), merits])
        merits[np.isnan(rows).any(axis=1)] = np.inf
        return merits

    def order(self, y: ArrayLike) -> NDArray[np.intp]:
        """The rows from best to worst. Ties, even to rounding error, keep their order."""
        return np.lexsort([self._ranks(column) for column in self.merits(y).T[::-1]])

    def better(self, y: ArrayLike, than: ArrayLike) -> bool:
        """Whether one row of responses beats another by more than rounding error."""
        for old, new in self.merits(np.vstack([than, y])).T.tolist():
            if old != new and abs(new - old) > _TIE * (min(abs(old), abs(new)) + self._typical):
                return new < old
        return False

    def update(self, best: Observed) -> bool:
        """Call after every move with the best point in play. True if the order may have changed.

        Multipliers are revised ever more rarely, so that a search cannot chase them in a circle.
        """
        advanced = self._hold_met_goals()
        trials = len(self.search.history)
        wait = max(self.search.n + 1, (self._estimated_at - self._began_at) // 6)
        if not advanced and trials < self._estimated_at + wait:
            return False
        self._estimate_multipliers(best)
        return bool(self.criteria.constraints)

    def settled(self, best: Observed) -> bool:
        """Call on converging at ``best``. If False, the order has changed: search on from there."""
        if not best.ok[0]:
            return True
        if not self._nearly_feasible(best) and self._stiffenings < _MOST_STIFFENINGS:
            self._stiffenings += 1
            self.search.say("The search has come to rest beyond a limit, so the penalty is raised.")
        elif len(self._pending) > 1 and self.criteria.feasible(self.answer().y[0]):
            self.search.say("These goals can be brought no nearer: on to the next priority.")
            self._hold([self._as_achieved(goal.target) for goal in self._pending[0]])
        else:
            return True
        self._estimate_multipliers(best)
        return False

    def answer(self) -> Observed:
        """The best point of all that meets the limits, or the nearest to meeting them."""
        history = self.search.history
        return history[self.criteria.order(history.y)[0]]

    def _ranks(self, merits: Array) -> NDArray[np.intp]:
        order = np.argsort(merits)
        rising = np.minimum(merits[order], np.finfo(float).max)
        apart = np.diff(rising) > _TIE * (np.abs(rising[:-1]) + self._typical)
        ranks = np.zeros(len(merits), dtype=np.intp)
        ranks[order[1:]] = np.cumsum(apart)
        return ranks

    def _excesses(self, y: Array) -> Array:
        """The excess over each limit, and then over the other side of each equality."""
        criteria = self.criteria
        excess = criteria.excess(y)
        band = np.array([limit.tolerance or 0.0 for limit in criteria.constraints])
        return np.hstack([excess - band, (-excess - band)[:, criteria.equality]])

    def _nearly_feasible(self, best: Observed) -> bool:
        """Whether the point is feasible, or a trial right beside it is."""
        history = self.search.history
        beside = np.abs(history.x - best.x).max(axis=1) < 1e-3
        return bool(self.criteria.feasible(history.y[beside]).any())

    def _estimate_multipliers(self, best: Observed) -> None:
        self._estimated_at = len(self.search.history)
        recent = self.search.history[-40 * (self.search.n + 1) :]
        loss = self.criteria.levels(recent.y)[:, 0]
        usable = recent.ok & np.isfinite(loss)
        if usable.sum() < 2 or not best.ok[0]:
            return
        self._typical = float(np.median(np.abs(loss[usable])))
        if self.criteria.constraints:
            values = np.column_stack([loss, self._excesses(recent.y)])[usable]
            offsets = recent.x[usable] - best.x
            self._set_penalty(best, local_slopes(offsets, values), neighbourhood(offsets))

    def _set_penalty(self, best: Observed, slopes: Array, spacing: float) -> None:
        criteria, x, excess = self.criteria, best.x[0], self._excesses(best.y)[0]
        columns = np.concatenate([criteria.column, criteria.column[criteria.equality]])
        # A limit with no slope here is given a slight one, so that breaking it still counts.
        steepness = np.maximum(np.linalg.norm(slopes[1:], axis=1), 1e-6 * criteria.scale[columns])
        self._slope = max(float(np.linalg.norm(slopes[0])), 0.7 * self._slope)
        slope = self._slope or 1.0
        softness = _SOFTNESS / _STIFFENING**self._stiffenings
        # Once the moves are finer than a whole number, only the other factors can balance a limit.
        free = self.search.resolution <= 2 * spacing
        bounds = np.eye(len(x))[free][:, free]
        normals = np.vstack([slopes[1:, free] / steepness[:, None], bounds, -bounds])
        room = np.concatenate([np.maximum(-excess / steepness, 0), 1 - x[free], 1 + x[free]])
        mu = np.zeros(len(excess))
        if free.any():
            mu = multipliers(slopes[0, free] / slope, normals, room / _SOFTNESS)[: len(excess)]
        one_sided = np.append(~criteria.equality, np.zeros(criteria.equality.sum(), dtype=bool))
        margin = _MARGIN * min(spacing, softness) * one_sided
        self._shifts = (softness * np.minimum(mu, 20.0) + margin) * steepness
        self._weights = slope / (2 * softness * steepness**2)

    def _hold_met_goals(self) -> bool:
        advanced = False
        while len(self._pending) > 1:
            targets = [goal.target for goal in self._pending[0]]
            if not self._holding(targets).feasible(self.search.history.y).any():
                break
            met = " and ".join(map(str, targets))
            self.search.say(f"A trial meets {met}, which is held from now on.")
            self._hold(targets)
            advanced = True
        if self.criteria.objective is not self.search.criteria.objective:
            self.search.recommend(self.answer())
        return advanced

    def _holding(self, targets: list[Constraint]) -> Criteria:
        later = Goals([goal for level in self._pending[1:] for goal in level])
        limits = (*self.criteria.constraints, *targets)
        return Criteria(later, limits, self.search.responses).scaled(self.search.criteria.scale)

    def _hold(self, targets: list[Constraint]) -> None:
        self._criteria = self._holding(targets)
        self._pending = self._pending[1:]
        self._begin()

    def _as_achieved(self, target: Constraint) -> Constraint:
        """The target, eased as far as the best point needs."""
        column = self.search.responses.index(target.response)
        achieved = float(self.answer().y[0, column])
        slack = _GOAL_SLACK * float(self.criteria.scale[column])
        if achieved > target.limit + (target.tolerance or 0.0) and target.op != ">=":
            return replace(target, op="<=", limit=achieved + slack, tolerance=None)
        if achieved < target.limit - (target.tolerance or 0.0) and target.op != "<=":
            return replace(target, op=">=", limit=achieved - slack, tolerance=None)
        return target
