"""Taylor, Schmidt and Chachra's economic stopping rule."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import count, number
from ..methods.marks import LossFit
from ..methods.observed import Observed
from ..methods.search import Search
from ..methods.stop import Stop, StopReason
from .losses import Improvements
from .replay import replayed
from .rules import StopDecision, Watcher
from .slope_test import SlopeTest
from .window_planner import EconomicOptions, WindowPlanner


@dataclass(frozen=True)
class Economic(EconomicOptions):
    """Stop when further search is not expected to repay its cost.

    At each improvement z the loss is L = z − z₁ + R, where R is the cost of the search so far. A
    line is fitted to the last M losses against R, and the search goes on while its slope is
    significantly below zero. M and the replications are chosen afresh at every step, so that the
    chance of going on is α when the search only pays for itself, 0.5 at the break-even rate of
    return, and 1 − β at the desirable rate.

    After Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 11 to 18.
    """

    name = "economic"

    def check(self, problem: Problem) -> None:
        if problem.criteria.lexicographic:
            raise ValueError(
                "The economic rule sets one objective against a cost, and goals at several "
                "priorities are not one number. Use a weighted sum, or stop with Stall."
            )

    def watch(self, search: Search) -> Watcher:
        return _Watch(self, search)

    def replay(self, points: Any, *, in_play: int = 1) -> pd.DataFrame:
        """Apply the rule to a search that is already recorded, without stopping at a verdict.

        Parameters
        ----------
        points
            A table with a row for each point, in order: ``value``, the mean that is minimized;
            ``replications``; ``sd``, the standard deviation among them, unless ``error`` is
            ``"scatter"``; and ``calls``, the running total, if rows have been left out.
        in_play
            The size of the set, when ``improvement`` is ``"set"``.

        Returns
        -------
        A row for each improvement, under its label in ``points``, with ``j``, ``z``, ``cost`` and
        ``loss``; the test's ``window``, ``slope``, ``t`` and ``critical``; the ``verdict``
        (wait, continue or stop); and the ``next replications`` that the rule would ask for.
        """
        return replayed(self, points, in_play if self.improvement == "set" else 1)


class _Watch:
    """The rule's state in one study."""

    def __init__(self, rule: Economic, search: Search) -> None:
        self.rule, self.search = rule, search
        self.shared = search.streams == "common"
        self.calls_in_a_row = 2 if search.streams == "antithetic" else 1
        self.found = Improvements()
        self.planner = WindowPlanner(rule, self.found, self.shared, self.calls_in_a_row)
        self.patience = rule.patience or 10 * (search.n + 1)
        self.calls = self.idle = self.blocks = 0
        self.nearest: Array | None = None
        self.test: SlopeTest | None = None
        self.outcome = "too early to test"

    def __call__(self, block: Observed) -> StopDecision:
        before = len(self.found)
        progress = [self._take(block[i]) for i in range(len(block))]
        self.blocks += 1
        # The first block is only the method's preparation, so it never ends the search.
        opening = self.blocks == 1
        self.idle = 0 if any(progress) or opening else self.idle + len(block)
        sentences: list[str] = []
        stop = None
        if len(self.found) > before:
            self.test = None if opening else self.planner.test()
            sentences, stop = self._on_improvement()
        elif self.idle >= self.patience:
            self.outcome = "stop: no more improvements"
            stop = Stop.ECONOMIC.because(f"The last {count(self.idle, 'point')} gained nothing.")
        wanted = self._replications()
        if wanted > self.search.replications and not stop:
            sentences.append(f"The rule asks for {wanted} replications from here.")
        return StopDecision(stop, wanted, " ".join(sentences), self._marks())

    def _take(self, point: Observed) -> bool:
        """Count one point. True if it is an improvement or, until there is one, nearer to it."""
        criteria, y = self.search.criteria, point.y[0]
        self.calls += self.search.replications
        values = criteria.loss(self.search.replicates(point).y)
        values = values[np.isfinite(values)]
        errors = values - values[0] if len(values) else values
        errors = errors - errors.mean() if len(errors) else errors
        self.planner.note(errors)
        if criteria.feasible(y):
            size = self.search.points_in_play if self.rule.improvement == "set" else 1
            cost = self.calls * self.rule.cost
            return self.found.offer(
                float(criteria.loss(y)), cost, max(len(errors), 1), errors, size
            )
        if self.found or not point.ok[0]:
            return False
        nearer = self.nearest is None or criteria.violation(y) < criteria.violation(self.nearest)
        self.nearest = y if nearer else self.nearest
        return bool(nearer)

    def _on_improvement(self) -> tuple[list[str], StopReason | None]:
        test, latest = self.test, self.found[-1]
        said = f"Improvement {len(self.found)} brings the loss to {number(latest.loss)}"
        if test is None:
            self.outcome = "too early to test"
            return [f"{said}; it is too early to test its slope."], None
        evidence = "with no noise"
        if test.error > 0:
            evidence = f"t = {number(test.t, 3)} against {number(test.critical, 3)}"
        slope = f"over the last {test.window} its slope is {number(test.slope, 3)} ({evidence})"
        self.outcome = "continue" if test.falling else "stop"
        if test.falling:
            return [f"{said}; {slope}, so the search still pays."], None
        return [f"{said}; {slope}, so the search stops."], Stop.ECONOMIC.because(
            f"{said}; {slope}."
        )

    def _replications(self) -> int:
        # Common random numbers cancel only between means over the same streams.
        if self.shared:
            return self.search.replications
        return self.planner.replications() * self.calls_in_a_row

    def _marks(self) -> list[LossFit]:
        if not self.found:
            return []
        costs, losses = np.array([(each.cost, each.loss) for each in self.found[-200:]]).T
        mark = LossFit("loss at each improvement", costs, losses, verdict=self.outcome)
        if test := self.test:
            mark = replace(mark, window=test.window, intercept=test.intercept, slope=test.slope)
        return [mark]
