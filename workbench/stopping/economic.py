"""Taylor, Schmidt and Chachra's economic stopping rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..formulation.checks import whole_number
from ..formulation.factors import Array, TableLike
from ..formulation.problem import Problem
from ..formulation.text import count, number
from ..methods.marks import LossFit
from ..methods.observed import Observed
from ..methods.options import documented
from ..methods.search import Search
from ..methods.stop import Stop, StopReason
from .rules import StopDecision, Watcher
from .slope_test import SlopeTest
from .window_planner import EconomicOptions, WindowPlanner

_COLUMNS = ["j", "z", "cost", "loss", "window", "slope", "t", "critical", "verdict"]


@documented
@dataclass(frozen=True)
class Economic(EconomicOptions):
    """Stop when further search is not expected to repay its cost.

    Notes
    -----
    At each improvement z the loss is L = z − z₁ + R, where R is the cost of the search so far. A
    line is fitted to the last M losses against R, and the search goes on while a one-sided t
    test finds its slope below zero. Minus the slope is a rate of return: the net saving for each
    unit spent.

    M and the replications r are chosen afresh at every step, so that the chance of going on is α
    when the search only pays for itself, 0.5 at the break-even rate, and 1 − β at the desirable
    rate. To fix M, make ``least_window`` and ``most_window`` equal. A study's own
    ``replications`` is a minimum too. The default α and β are the paper's; it prints no rates.
    Only records enter the line, so under heavy noise the chances fall short: about 0.07, 0.44
    and 0.76 when the noise of a mean is as large as the gain from one point to the next.

    With ``error="replications"`` the variance is pooled within the window's points, on Σ(r − 1)
    degrees of freedom. ``"scatter"`` takes it from the residuals about the line, on the Σr of
    eq. 15, and needs M ≥ 3.

    Only a feasible point is an improvement. Goals at several priorities are refused.

    References
    ----------
    Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 11 to 18.

    Examples
    --------
    >>> problem = wb.Problem(lambda x, rng: 900 / x["batch"], {"batch": (10, 110)}, minimize="cost")
    >>> study = wb.optimize(problem, "one-at-a-time", seed=1, stop=wb.stopping.Economic(cost=0.7))
    >>> study.stop_reason.kind.name, round(study.best.x["batch"])
    ('ECONOMIC', 90)
    """

    name = "economic"

    def check(self, problem: Problem) -> None:
        if problem.criteria.lexicographic:
            raise ValueError(
                "The economic rule sets one objective against a cost, and goals at several "
                "priorities are not one number. Use a weighted sum, or stop with Stall."
            )

    def watch(self, search: Search) -> Watcher:
        return _EconomicWatcher(self, search)

    def replay(self, points: TableLike, *, in_play: int = 1) -> pd.DataFrame:
        """Apply the rule to a search that is already recorded, without stopping at a verdict.

        Parameters
        ----------
        points : DataFrame or dict
            A table with a row for each point, in order: ``value``, the mean that is minimized;
            ``replications``; ``sd``, the standard deviation among them, unless ``error`` is
            ``"scatter"``; and ``calls``, the running total, if rows have been left out.
        in_play : int, default 1
            The size of the set, when ``improvement`` is ``"set"``.

        Returns
        -------
        DataFrame
            A row for each improvement, under its label in ``points``, with ``j``, ``z``, ``cost``
            and ``loss``; the test's ``window``, ``slope``, ``t`` and ``critical``; the ``verdict``
            (wait, continue or stop); and the ``next replications`` that the rule would ask for.

        Examples
        --------
        >>> points = {"value": [900, 700, 720, 640, 636], "replications": 3, "sd": 1}
        >>> wb.stopping.Economic(cost=10).replay(points)[["z", "loss", "verdict"]]
               z   loss   verdict
        0  900.0   30.0      wait
        1  700.0 -140.0  continue
        3  640.0 -140.0      stop
        4  636.0 -114.0      stop
        """
        table, planner = _checked_table(self, points), WindowPlanner(self)
        size = whole_number(in_play, "in_play", 1) if self.improvement == "set" else 1
        places, rows = [], []
        for place, (z, replications, sd, calls) in enumerate(table.to_numpy().tolist()):
            errors = _errors_with(sd, int(replications))
            if not planner.add(z, calls, int(replications), errors, size):
                continue
            j, latest = len(planner.improvements), planner.improvements[-1]
            result: list[float | str] = [np.nan, np.nan, np.nan, np.nan, "wait"]
            if test := planner.test():
                verdict = "continue" if test.falling else "stop"
                result = [test.window, test.slope, test.t, test.critical, verdict]
            places.append(place)
            rows.append([j, z, latest.cost, latest.loss, *result, planner.replications()])
        frame = pd.DataFrame(rows, table.index[places], [*_COLUMNS, "next replications"])
        return frame.astype({"window": "Int64"})


class _EconomicWatcher:
    """The rule's state in one study."""

    def __init__(self, rule: Economic, search: Search) -> None:
        self.rule, self.search = rule, search
        self.shared = search.streams == "common"
        self.calls_per_replication = 2 if search.streams == "antithetic" else 1
        self.planner = WindowPlanner(rule, self.shared, self.calls_per_replication)
        self.improvements = self.planner.improvements
        self.patience = rule.patience or 10 * (search.n + 1)
        self.calls = self.idle = self.blocks = 0
        self.nearest: Array | None = None
        self.test: SlopeTest | None = None
        self.outcome = "too early to test"

    def __call__(self, block: Observed) -> StopDecision:
        before = len(self.improvements)
        progress = [self._take(block[i]) for i in range(len(block))]
        self.blocks += 1
        # The first block is only the method's preparation, so it never ends the search.
        opening = self.blocks == 1
        self.idle = 0 if any(progress) or opening else self.idle + len(block)
        sentences: list[str] = []
        stop = None
        if len(self.improvements) > before:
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
        errors = _deviations(values[np.isfinite(values)])
        feasible = bool(criteria.feasible(y))
        z = float(criteria.loss(y)) if feasible else np.nan
        size = self.search.points_in_play if self.rule.improvement == "set" else 1
        improved = self.planner.add(z, self.calls, max(len(errors), 1), errors, size)
        if feasible:
            return improved
        if self.improvements or not point.ok[0]:
            return False
        nearer = self.nearest is None or criteria.violation(y) < criteria.violation(self.nearest)
        self.nearest = y if nearer else self.nearest
        return bool(nearer)

    def _on_improvement(self) -> tuple[list[str], StopReason | None]:
        test, latest = self.test, self.improvements[-1]
        said = f"Improvement {len(self.improvements)} brings the loss to {number(latest.loss)}"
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
        return self.planner.replications() * self.calls_per_replication

    def _marks(self) -> list[LossFit]:
        if not self.improvements:
            return []
        costs, losses = np.array([(each.cost, each.loss) for each in self.improvements[-200:]]).T
        mark = LossFit("loss at each improvement", costs, losses, verdict=self.outcome)
        if test := self.test:
            mark = replace(mark, window=test.window, intercept=test.intercept, slope=test.slope)
        return [mark]


def _deviations(values: Array) -> Array:
    """The values less their mean. Shifting first leaves equal values at exactly zero."""
    if not len(values):
        return values
    shifted = values - values[0]
    return shifted - shifted.mean()


def _errors_with(sd: float, replications: int) -> Array:
    """Deviations that have this standard deviation, which is all that the rule reads from them."""
    if np.isnan(sd) or replications < 2:
        return np.zeros(0)
    ramp = np.linspace(-1, 1, replications)
    return sd * ramp / ramp.std(ddof=1)


def _checked_table(rule: Economic, points: TableLike) -> pd.DataFrame:
    needed = ["value", "replications", *(["sd"] if rule.error == "replications" else [])]
    try:
        table = pd.DataFrame(points)
        numbers = table.reindex(columns=["value", "replications", "sd", "calls"]).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Give the points as a table of numbers: {error}") from None
    if missing := [name for name in needed if name not in table]:
        other = ', or use error="scatter"' if missing[0] == "sd" else ""
        raise ValueError(f"The table of points has no column {missing[0]!r}: add it{other}.")
    counts = numbers["replications"]
    if not ((counts >= 1) & (counts % 1 == 0)).all():
        raise ValueError("Every point's replications must be a whole number, at least 1.")
    if (numbers["sd"] < 0).any() or np.isinf(numbers["sd"]).any():
        raise ValueError("Every sd must be a finite number, at least 0, or blank.")
    if "calls" not in table:
        numbers["calls"] = counts.cumsum()
    if not (np.diff(numbers["calls"], prepend=0) > 0).all():
        raise ValueError("calls is a running total, so it must rise from row to row.")
    return numbers
