"""One run of a method: its generator, stopping rules and answer, fed with finished trials.

A run is never stored. Feeding a new one the same trials brings it to the same state.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, repeat

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.fitted_problem import Prediction
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import count
from ..methods.base import Block, Method, Steps
from ..methods.marks import Mark, Points
from ..methods.observed import Observed
from ..methods.search import Search
from ..methods.stop import Stop, StopReason
from ..stopping.rules import Watcher
from .answers import Observations, predicted_answer
from .appraisal import with_caution, with_errors
from .blocks import BlockLevels
from .history import History
from .records import Answer, Plan, Trial, deferred
from .settings import Settings
from .streams import Streams, method_generator

_MOST_IDLE_STEPS = 1000
_LEAST_FAILURES = 10
_REFERENCE_TRIALS = 2


@dataclass(slots=True)
class Outcome:
    """What a finished block adds to its plan."""

    caption: str
    marks: tuple[Mark, ...]
    best: Answer | None
    stop: StopReason | None = None


class MethodRun:
    def __init__(self, problem: Problem, method: Method | None, settings: Settings) -> None:
        self._factors, self._method, self._settings = problem.region, method, settings
        self.search = Search(problem, method_generator(settings.seed), settings.streams)
        self._streams = Streams(settings.streams)
        self._paired = settings.streams == "antithetic"
        self._observations = Observations(problem.factors, len(problem.responses), 1 + self._paired)
        self._points: list[tuple[float, ...]] = []
        self._visited: dict[tuple[float, ...], tuple[float, ...]] = {}
        self._trials = self._spent = self._idle = self._failures = 0
        self._last_error = ""
        self._fresh_start = False
        self._steps: Steps | None = None
        self._watchers: list[Watcher] = []
        self._block: Block | None = None
        self._plan: Plan | None = None
        self._ended: StopReason | None = None
        self._levels = BlockLevels(problem)
        self._own_errors = method is not None and not method.assumes_polynomial
        self._set_replications(settings.first_replications())

    @classmethod
    def seeded(
        cls,
        problem: Problem,
        method: Method | None,
        settings: Settings,
        history: History,
        steps: int | None = None,
    ) -> MethodRun:
        """A run, not yet begun, that holds the trials of the first ``steps`` steps."""
        run = cls(problem, method, settings)
        for step in history.steps[:steps]:
            run.absorb(step.plan, history.of(step))
        return run

    @classmethod
    def replayed(
        cls, problem: Problem, method: Method | None, settings: Settings, history: History
    ) -> MethodRun | None:
        """A run that has been fed the history; None if the method no longer follows it."""
        plans = [step.plan for step in history.steps] + ([history.plan] if history.plan else [])
        restarts = [i for i, plan in enumerate(plans) if plan.fresh_start]
        first = restarts[-1] if restarts else sum(plan.kind == "given" for plan in plans)
        run = cls.seeded(problem, method, settings, history, first)
        run.begin(fresh_start=bool(restarts))
        for step in history.steps[first:]:
            if step.kind != "search":
                run.absorb(step.plan, history.of(step))
            elif run.expects(step.plan):
                run.advance(step.plan, history.of(step))
            else:
                return None
        if history.plan and history.plan.kind == "search" and not run.expects(history.plan):
            return None
        return run

    def begin(self, fresh_start: bool = False) -> None:
        """Start the method, from the best of any trials absorbed so far."""
        if self._method is None:
            return
        self._fresh_start, self._plan = fresh_start, None
        if best := self.best():
            start = self._factors.runnable(self._factors.vector(best.x))
            self.search.start = self._factors.to_coded(start)
        if fresh_start:
            self.search.rng = method_generator(self._settings.seed, self._trials)
        self._watchers = [rule.watch(self.search) for rule in self._settings.stop]
        self._steps = self._blocks_of(self._method)
        self._send(None)
        sentences, marks = self.search.collect()
        if self._block is not None:
            opening = ["The method starts afresh from the trials so far."] if fresh_start else []
            caption = " ".join([*opening, *sentences, self._block.caption]).strip()
            self._block = replace(self._block, caption=caption, marks=(*marks, *self._block.marks))

    def _blocks_of(self, method: Method) -> Steps:
        steps = method.run(self.search)
        if not isinstance(steps, Generator):
            raise ValueError(f"{type(method).__name__}.run must yield blocks of points.")
        if self._levels.reference is not None:
            point = self._coded(self._levels.reference)
            yield Block(
                [point] * math.ceil(_REFERENCE_TRIALS / self.search.replications),
                f"New trials are a new block, so {self.search.where(point)} is run again to "
                "measure its level. Responses are quoted at the average of the earlier blocks.",
                [Points("reference point", point, "current")],
            )
        reason = yield from steps
        if not self._points:
            yield Block(self.search.start, "The method placed no trial, so the start is simulated.")
        return reason

    def _send(self, observed: Observed | None) -> None:
        assert self._steps is not None
        try:
            block = next(self._steps) if observed is None else self._steps.send(observed)
            self._block = block if isinstance(block, Block) else Block(block)
        except StopIteration as end:
            reason = end.value or Stop.FINISHED
            self._block = None
            self._ended = reason if isinstance(reason, StopReason) else reason.because()

    def plan(self) -> Plan | None:
        """The method's next block, as far as the budget pays for it."""
        if self._plan is None and self._block is not None:
            self._plan = self.plan_for(self._block)
        return self._plan

    def plan_for(self, block: Block) -> Plan | None:
        search = self.search
        coded = self._checked_points(block)
        caption, cut = block.caption, len(coded) > search.remaining
        if cut and not search.remaining:
            return None
        if cut:
            caption += f" The budget pays for {search.remaining} of these {len(coded)} points."
            coded = coded[: search.remaining]
        natural = self._factors.filled(self._factors.decode(coded))
        # Coding and decoding can move a point by a rounding error, which would make it a new one.
        points = [
            self._visited.get(tuple(asked), tuple(row))
            for asked, row in zip(coded.tolist(), natural.tolist(), strict=True)
        ]
        trials = []
        for i, (stream, mirrored) in enumerate(
            self._streams.deal(points, coded, search.replications)
        ):
            point = i // search.replications
            number, point_id = self._trials + i + 1, len(self._points) + point
            trials.append(Trial(number, point_id, points[point], stream, mirrored))
        marks = tuple(block.marks)
        return Plan(tuple(trials), caption.strip(), marks, cut=cut, fresh_start=self._fresh_start)

    def _coded(self, settings: ArrayLike) -> Array:
        return self._factors.to_coded(self._factors.reduced(settings))

    def _checked_points(self, block: Block) -> Array:
        points, n = np.asarray(block.points, dtype=float), self.search.n
        if not points.size or points.shape == (n,) or (n == 1 and points.ndim < 2):
            points = points.reshape(-1, n)
        if points.ndim != 2 or points.shape[1] != n or not all(map(math.isfinite, points.flat)):
            raise ValueError(
                f"A block needs a row of {count(n, 'finite number')} for each point, "
                f"not {points.tolist()!r:.80}."
            )
        return points

    def absorb(self, plan: Plan, trials: Sequence[Trial]) -> Observed:
        """Take in a finished block without telling the method."""
        self._trials += len(trials)
        self._spent += 0 if plan.kind == "given" else len(trials)
        self._plan = None
        by_point: dict[int, list[Trial]] = {}
        for trial in self._levels.removed(plan, trials) if self._method else trials:
            if trial.point is not None:
                by_point.setdefault(trial.point, []).append(trial)
                if trial.stream is not None:
                    self._streams.use(trial.x, trial.stream)
            self._last_error = trial.error or self._last_error
        points = [group[0].x for group in by_point.values()]
        replicates = [self._replicates(group) for group in by_point.values()]
        for rows in replicates if plan.kind == "search" else ():
            self._failures = 0 if len(rows) else self._failures + 1
        self._points += points
        coded = self._coded(points) if points else np.empty((0, self.search.n))
        # A study in format 1 may hold trials that break a known limit, which are never repeated.
        limited = self._factors.limits and points
        kept = self._factors.permits(self._factors.reduced(points)) if limited else repeat(True)
        self._visited.update(compress(zip(map(tuple, coded.tolist()), points, strict=True), kept))
        observed = self.search.record(coded, replicates)
        self._observations.add(points, replicates, self.search.criteria)
        self._set_replications(self.search.replications)
        return observed

    def _replicates(self, trials: Sequence[Trial]) -> Array:
        names = self.search.responses
        rows = np.array([[t.responses[k] for k in names] for t in trials if t.responses])
        if not len(rows):
            return np.empty((0, len(names)))
        if self._paired:
            streams = np.array([t.stream or 0 for t in trials if t.responses])
            return np.array([rows[streams == s].mean(axis=0) for s in np.unique(streams)])
        return rows

    def _set_replications(self, replications: int) -> None:
        left = self._settings.budget - self._settings.confirm - self._spent
        self.search.replications = replications
        self.search.remaining = max(left, 0) // replications

    def advance(self, plan: Plan, trials: Sequence[Trial]) -> Outcome:
        """Take in a finished block, and let the rules and the method decide what follows."""
        observed = self.absorb(plan, trials)
        self._fresh_start = False
        decisions = [watch(observed) for watch in self._watchers] if len(observed) else []
        if wanted := [decision.replications for decision in decisions if decision.replications]:
            self._set_replications(self._settings.allowed(max(wanted)))
        self._idle = 0 if trials else self._idle + 1
        if self._idle > _MOST_IDLE_STEPS:
            raise ValueError(f"The method has yielded {_MOST_IDLE_STEPS} empty blocks in a row.")
        if plan.cut:
            self._block = None
        elif self._block is not None:
            self._send(observed)
        sentences, marks = self.search.collect()
        if failed := [trial for trial in trials if trial.error]:
            sentences.insert(0, f"{count(len(failed), 'trial')} failed ({failed[0].error:.200}).")
        for decision in decisions:
            sentences.append(decision.caption)
            marks += decision.marks
        best = self.best()
        ruled = next((decision.stop for decision in decisions if decision.stop), None)
        caption = " ".join(filter(None, sentences))
        stop = self.ending(best, ruled)
        if stop and best and self._method and not self._has_own_errors(best):
            best = with_errors(best, self.search)
        return Outcome(caption, tuple(marks), best, stop)

    def _has_own_errors(self, best: Answer) -> bool:
        chosen = self.search.recommended
        stated = isinstance(chosen, Prediction) and chosen.standard_errors is not None
        return stated and best.basis == "predicted" and self._own_errors

    def ending(self, best: Answer | None, ruled: StopReason | None = None) -> StopReason | None:
        """Why the search is over, if it is."""
        reason = ruled or self._ended
        going = self.plan() if self._method else self.search.remaining
        if reason is None and not going:
            reason = Stop.BUDGET.because()
        persistent = self._failures >= max(_LEAST_FAILURES, 2 * self.search.n + 2)
        if self._failures and (persistent or (reason and best is None)):
            return Stop.FAILURES.because(
                f"The last {count(self._failures, 'point')} failed, with {self._last_error}"
            )
        if reason and best and not best.feasible and reason.kind is not Stop.INFEASIBLE:
            broken = self.search.broken([best.responses[name] for name in self.search.responses])
            return Stop.INFEASIBLE.because(f"There, {broken}. {reason}")
        return reason

    def best(self) -> Answer | None:
        chosen, criteria = self.search.recommended, self.search.criteria
        answer = None
        if isinstance(chosen, Prediction):
            if np.isfinite(chosen.x).all() and np.isfinite(chosen.y).all():
                answer = self._predicted(chosen)
        elif chosen is not None:
            answer = self._observations.at(self._points[chosen], criteria)
        seen = self._observations.best(criteria)
        # An infeasible answer is never preferred to a feasible point that has been seen.
        if answer is None or (not answer.feasible and seen is not None and seen.feasible):
            answer = seen
        if answer and self._levels.in_use and answer.basis == "observed":
            # With a fitted level taken out, these are no longer values that anyone saw.
            return replace(answer, basis="predicted", replications=0)
        return answer

    def _predicted(self, chosen: Prediction) -> Answer:
        if not self._own_errors:
            chosen = Prediction(chosen.x, chosen.y)
        answer = predicted_answer(self._factors, self.search.criteria, chosen)
        if chosen.source is None:
            return answer
        return deferred(answer, partial(with_caution, answer, chosen.source))

    def expects(self, plan: Plan) -> bool:
        """Whether a stored plan is the one that the method makes now, but for rounding."""
        ours = self.plan()
        if self._method is None:
            return True
        if ours is None or [t.point for t in ours.trials] != [t.point for t in plan.trials]:
            return False
        if ours is plan or not plan.trials:
            return True
        coded = (self._coded([t.x for t in each.trials]) for each in (ours, plan))
        return bool(np.all(np.abs(np.subtract(*coded)) <= 1e-6))
