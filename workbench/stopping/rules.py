"""Stopping rules, which work with any method and in any combination."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import count, number
from ..methods.marks import Mark
from ..methods.observed import Observed
from ..methods.options import Configured, documented, option
from ..methods.search import Search
from ..methods.stop import Stop, StopReason


@dataclass(frozen=True)
class StopDecision:
    """What a rule makes of a step: whether to stop, and the replications it wants from now on."""

    stop: StopReason | None = None
    replications: int | None = None
    caption: str = ""
    marks: Sequence[Mark] = ()


Watcher: TypeAlias = Callable[[Observed], StopDecision]
RULES: dict[str, type[Rule]] = {}


@dataclass(frozen=True)
class Rule(Configured):
    """A reason to stop before the budget is spent."""

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            RULES[cls.name] = cls

    def check(self, problem: Problem) -> None:
        """Raise a ValueError, with a suggestion, if the rule cannot judge this problem."""

    @property
    def least_replications(self) -> int:
        return 1

    def watch(self, search: Search) -> Watcher:
        """A function that is given each block's points in turn. It holds the rule's state."""
        raise NotImplementedError


class _Incumbent:
    """The best responses seen, which a later point has to beat."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.y: Array | None = None

    def beaten_by(self, y: Array) -> bool:
        key = self.search.criteria.key
        beaten = not np.isnan(y).any() and (self.y is None or key(y) < key(self.y))
        if beaten:
            self.y = y
        return beaten


@documented
@dataclass(frozen=True)
class Stall(Rule):
    """Stop after a run of points none of which beats the best before it.

    Examples
    --------
    >>> problem = wb.Problem(lambda x, rng: abs(x["speed"] - 45), {"speed": (10, 60)}, minimize="f")
    >>> study = wb.optimize(problem, "one-at-a-time", seed=1, stop=wb.stopping.Stall(points=4))
    >>> print(study.stop_reason)
    The search has stopped improving. The last 4 points gained nothing.
    """

    name = "stall"
    points: int = option(10, "How many points in a row may fail to improve.", low=1)

    def watch(self, search: Search) -> Watcher:
        best, idle = _Incumbent(search), 0

        def decide(block: Observed) -> StopDecision:
            nonlocal idle
            for y in block.y:
                idle = 0 if best.beaten_by(y) else idle + 1
            if idle < self.points:
                return StopDecision()
            return StopDecision(
                Stop.STALLED.because(f"The last {count(idle, 'point')} gained nothing.")
            )

        return decide


@documented
@dataclass(frozen=True)
class Tolerance(Rule):
    """Stop when the best feasible objective has gained at most ``gain`` over the last points.

    Notes
    -----
    Points are counted from the first feasible one. With goals at several priorities, the gain
    is the largest change at any priority.

    Examples
    --------
    >>> problem = wb.Problem(lambda x, rng: abs(x["speed"] - 43), {"speed": (10, 60)}, minimize="f")
    >>> rule = wb.stopping.Tolerance(gain=0.5, points=4)
    >>> wb.optimize(problem, "one-at-a-time", seed=1, stop=rule).stop_reason.kind.name
    'TOLERANCE'
    """

    name = "tolerance"
    gain: float = option(0.01, "The least gain worth having, in the objective's units.", low=0)
    points: int = option(10, "The number of points over which the gain is measured.", low=1)

    def watch(self, search: Search) -> Watcher:
        best = _Incumbent(search)
        bests: deque[Array] = deque(maxlen=self.points + 1)

        def decide(block: Observed) -> StopDecision:
            for y in block.y:
                best.beaten_by(y)
                if best.y is not None and search.criteria.feasible(best.y):
                    bests.append(search.criteria.levels(best.y))
            if len(bests) <= self.points:
                return StopDecision()
            gain = float(np.abs(bests[0] - bests[-1]).max())
            if gain > self.gain:
                return StopDecision()
            detail = f"The last {count(self.points, 'point')} gained {number(gain)}."
            return StopDecision(Stop.TOLERANCE.because(detail))

        return decide


@documented
@dataclass(frozen=True)
class StepSize(Rule):
    """Stop when the latest block, and at least 2n + 1 points, fit in a small box.

    Examples
    --------
    >>> problem = wb.Problem(lambda x, rng: abs(x["speed"] - 43), {"speed": (10, 60)}, minimize="f")
    >>> rule = wb.stopping.StepSize(size={"speed": 2})
    >>> wb.optimize(problem, "one-at-a-time", seed=1, stop=rule).stop_reason.kind.name
    'STEP_SIZE'
    """

    name = "step-size"
    size: float | Mapping[str, float] = option(
        0.01, "The box's side, as a share of each range.", kind="length"
    )

    def watch(self, search: Search) -> Watcher:
        side, least = search.length(self.size), 2 * search.n + 1

        def decide(block: Observed) -> StopDecision:
            recent = search.history.x[-max(least, len(block)) :]
            if len(recent) < least or (np.ptp(recent, axis=0) > side).any():
                return StopDecision()
            share = np.ptp(recent, axis=0).max() / 2
            detail = f"The last {len(recent)} points span at most {share:.2%} of any range."
            return StopDecision(Stop.STEP_SIZE.because(detail))

        return decide
