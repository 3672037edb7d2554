"""Runs a method on a problem, one block at a time."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..formulation import text
from ..formulation.checks import whole_number
from ..formulation.problem import Problem
from ..methods.base import Block, Method
from ..methods.marks import Mark, Points
from ..methods.stop import Stop
from . import sheets
from .confirmation import Confirmation, confirmation_from, confirmation_plan
from .history import History
from .method_run import MethodRun, Outcome
from .progress import progress_bar, warn_of_failures
from .records import Answer, Plan, Step, Trial
from .replay import replayed, seeded
from .results import Results
from .settings import Settings
from .workers import Call, Workers


class Driver(Results):
    """A study in memory. `workbench.Study` checks the arguments, and adds saving."""

    def __init__(
        self,
        problem: Problem,
        method: Method | None,
        settings: Settings,
        history: History,
        workers: Workers,
    ) -> None:
        super().__init__(problem, method, settings, history)
        self._workers = workers
        self._course: MethodRun | None = None
        self._busy = threading.RLock()

    def _seed_with(self, trials: list[Trial]) -> None:
        caption = f"{text.count(len(trials), 'trial')} made earlier seed the study."
        planned = tuple(trial.finished(None) for trial in trials)
        plan = Plan(planned, caption, kind="given")
        course = MethodRun(self.problem, None, self.settings)
        outcome = replace(course.advance(plan, trials), stop=None)
        self._history.extend([plan, *trials])
        self._history.add(self._step_from(plan, outcome))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise ValueError("This study is running: stop it, or wait for it to finish.")
        try:
            yield
        finally:
            self._busy.release()

    def _current_course(self) -> MethodRun:
        if self._course is None:
            parts = self.problem, self.method, self.settings, self._history
            if (course := replayed(*parts)) is None:
                course = seeded(*parts)
                course.begin(fresh_start=True)
            self._course = course
        return self._course

    @property
    def pending(self) -> Plan | None:
        """The block that the next step will run; None when there is none."""
        history = self._history
        if history.plan is not None:
            return history.plan
        if history.stop is None:
            course = self._current_course()
            if (plan := course.plan()) is not None or self.method is None:
                return plan
            history.stop = course.ending(self.best)
        left = min(self.settings.confirm, self.settings.budget - self.spent)
        if left > 0 and self.best and history.steps[-1].kind != "confirm":
            return confirmation_plan(self.problem.factors, history, self.best, left)
        return None

    @property
    def finished(self) -> bool:
        return self._history.stop is not None and self.pending is None

    def _open(self) -> Plan | None:
        if self._history.plan is None and (plan := self.pending) is not None:
            self._history.add(plan)
        return self._history.plan

    def _step_from(self, plan: Plan, outcome: Outcome) -> Step:
        first = len(self._history.trials)
        return Step(
            len(self._history.steps) + 1,
            plan,
            f"{plan.caption} {outcome.caption}".strip(),
            plan.marks + outcome.marks,
            range(first, first + len(plan.trials)),
            outcome.best,
            outcome.stop,
        )

    def _close(self, plan: Plan) -> Step:
        parts = self.problem, self.method, self.settings, self._history
        trials = self._history.finished()
        # Until the step is recorded the course is ahead of the history, so an error or an
        # interrupt in between must leave it to be rebuilt.
        course, self._course = self._course, None
        if plan.kind == "search" and (course is None or not course.expects(plan)):
            course = replayed(*parts)
        current = course or seeded(*parts)
        if plan.kind == "search" and course is not None:
            outcome = course.advance(plan, trials)
        else:
            current.absorb(plan, trials)
            outcome = Outcome("", (), current.best())
        if plan.kind == "confirm":
            found = confirmation_from(self.problem.factors, current.search.criteria, trials)
            outcome = Outcome(found.caption, (), found.answer or self.best)
        step = self._step_from(plan, outcome)
        self._history.add(step)
        self._course = course
        return step

    def step(
        self,
        *,
        pause: Callable[[], bool] | None = None,
        on_trial: Callable[[Trial], Any] | None = None,
    ) -> Step | None:
        """Run the next block. Returns its step, or None if the study is finished or paused.

        ``pause`` is asked before each trial; a paused block goes on at the next call.
        ``on_trial`` is told of each trial as it finishes.
        """
        with self._writing():
            return self._step(pause, on_trial)

    def _step(
        self, pause: Callable[[], bool] | None, on_trial: Callable[[Trial], Any] | None
    ) -> Step | None:
        if (plan := self._open()) is None:
            return None
        waiting = self._history.waiting()
        if waiting:
            self._need_simulator()
        problem, seed, scheme = self.problem, self.seed, self.settings.streams
        calls = [
            Call(problem, problem.factors.named(t.x), seed, scheme, t.stream or 0, t.mirrored)
            for t in waiting
        ]
        for index, responses, error in self._workers.run(calls, pause):
            trial = waiting[index].finished(responses, error)
            self._history.add(trial)
            if on_trial:
                on_trial(trial)
        return self._close(plan) if len(self._history.done) == len(plan.trials) else None

    def _need_simulator(self) -> None:
        if self.problem.simulate is None:
            raise ValueError(
                "This study has no simulator. Run its trials elsewhere with ask() and tell(), or "
                "open it with Study.load(path, simulate=...)."
            )

    def run(self, *, progress: bool | None = None) -> Any:
        """Step to the end, and return the study.

        By default a progress bar shows once the run has taken a few seconds.
        """
        with self._writing(), progress_bar(self.spent, self.budget, progress) as advance:
            while self._step(None, advance) is not None:
                pass
        warn_of_failures(self.stop_reason)
        return self

    def retry(self) -> None:
        """Let a study that stopped because its simulator kept failing go on."""
        if self.stop_reason is None or self.stop_reason.kind is not Stop.FAILURES:
            raise ValueError("Only a study that was stopped by failed trials can be retried.")
        self._history.stop = None

    def ask(self, *, blanks: bool = False) -> pd.DataFrame:
        """The trials awaited, with their numbers; no rows once the study is finished.

        With ``blanks``, empty columns for the responses and for ``error`` are added.
        """
        with self._writing():
            while (plan := self._open()) is not None and not self._history.waiting():
                self._close(plan)
            return sheets.sheet(self.problem, self._history.waiting(), blanks)

    def tell(self, trials: Any, *, moved: bool = False) -> sheets.Receipt:
        """Record responses for trials that were asked for: in any order, all or some.

        Rows with a blank response are still awaited. Text in a column ``error`` records a failed
        trial. With ``moved``, the table's settings replace those that were asked for.
        """
        with self._writing():
            self.ask()
            told = sheets.told_trials(self.problem, self._history, trials, moved)
            for trial in told:
                self._history.add(trial)
            waiting = tuple(trial.number for trial in self._history.waiting())
            if self._history.plan is not None and not waiting:
                self._close(self._history.plan)
            return sheets.Receipt(tuple(trial.number for trial in told), waiting)

    def confirm(self, n: int = 10, **stepping: Any) -> Confirmation | None:
        """Run ``n`` fresh replications at the answer, which then carries their means.

        They are paid from the budget, and raise it by as many as it is short. To hold them back
        from the search instead, make the study with ``confirm=n``. Takes `step`'s arguments.
        """
        n = whole_number(n, "The number of replications", 2)
        self._need_simulator()
        with self._writing():
            self._need_no_open_block()
            if self.best is None:
                raise ValueError("There is no answer to confirm yet: run the study first.")
            self._history.add(confirmation_plan(self.problem.factors, self._history, self.best, n))
            return self.confirmation if self.step(**stepping) else None

    def _need_no_open_block(self) -> None:
        if self._history.plan is not None:
            raise ValueError("A block is under way: finish it first, with step() or tell().")

    def place(self, points: Any, caption: str = "", marks: Iterable[Mark] = ()) -> None:
        """In a study with no method, make these natural-unit points the next block."""
        with self._writing():
            self._need_hands()
            rows = sheets.read_rows(self.problem, points, with_responses=False)
            natural = [sheets.settings_of(self.problem, row) for row in rows]
            course = self._current_course()
            if not 0 < len(natural) <= course.search.remaining:
                raise ValueError(
                    f"That is {text.count(len(natural), 'point')}, and the budget pays for "
                    f"{course.search.remaining}: place at least one, and no more than that."
                )
            caption = caption or f"{text.count(len(natural), 'point')} placed by hand."
            plan = course.plan_for(
                Block(self.problem.factors.to_coded(natural), caption, (*marks,))
            )
            assert plan is not None
            exact = np.repeat(natural, course.search.replications, axis=0).tolist()
            trials = (replace(t, x=tuple(x)) for t, x in zip(plan.trials, exact, strict=True))
            self._history.add(replace(plan, trials=tuple(trials)))

    def commit(self, x: dict[str, float]) -> Step:
        """In a study with no method, name the answer and end the study."""
        with self._writing():
            self._need_hands()
            factors = self.problem.factors
            point = factors.point(x, "the answer")
            answer = Answer(factors.named(point), {}, not self.problem.constraints, "chosen")
            mark = Points("chosen answer", factors.to_coded(point), "best")
            plan = Plan((), f"The answer is {text.settings(answer.x)}.", (mark,), kind="commit")
            ending = Stop.FINISHED.because("Its answer was chosen by hand.")
            self._history.add(plan)
            self._history.add(self._step_from(plan, Outcome("", (), answer, ending)))
            return self.steps[-1]

    def _need_hands(self) -> None:
        if self.method is not None:
            raise ValueError("A method runs this study. To work by hand, use Study(problem, None).")
        if any(step.kind == "commit" for step in self.steps):
            raise ValueError("This study's answer has been committed, so it takes nothing more.")
        self._need_no_open_block()

    def rewound(self, steps: int) -> Any:
        """A copy in memory that holds only the first ``steps`` steps, and can go on from there."""
        history = History()
        for step in self.steps[: whole_number(steps, "steps")]:
            history.extend([step.plan, *self._history.of(step), step])
        return self._restored(self.problem, self.method, self.settings, history, self._workers)

    @classmethod
    def _restored(cls, *parts: Any) -> Any:
        study = cls.__new__(cls)
        Driver.__init__(study, *parts)
        return study
