"""A method at work on a problem, one block of trials at a time."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeAlias, cast

import numpy as np
import pandas as pd

from ..analysis import Surface, fit
from ..files.decoding import Source
from ..files.trial_table import read_sheet, write_trials
from ..formulation import text
from ..formulation.checks import unknown, whole_number
from ..formulation.problem import Problem, Simulator
from ..methods.base import Block, Method, check_suits, make_method
from ..methods.marks import Mark, Points
from ..methods.observed import Observed
from ..methods.stop import Stop, StopReason
from ..stopping.rules import Rule
from . import sheets, trade_off
from .blocks import BlockLevels, independent_rows
from .confirmation import Confirmation, confirmation_from, confirmation_plan, confirmed_answer
from .history import History, trial_columns
from .method_run import MethodRun, Outcome
from .progress import progress_bar, warn_of_failures
from .records import Answer, Plan, Step, Trial
from .settings import Settings, checked_settings
from .storage.store import PathLike, Store, opened
from .storage.study_format import header_line, read_study
from .workers import Call, Workers

MethodLike: TypeAlias = str | Method | type[Method]


class Study(text.Summarised):
    """A method at work on a problem: its budget, random numbers, history and answer.

    Making a study runs nothing. Call `run`, or `step` for one block, or `ask` and `tell` if the
    trials are run elsewhere.

    Parameters
    ----------
    problem : Problem
        What to simulate, and what counts as best.
    method : str, Method or None, default "auto"
        A name in `METHODS`, or an object from `workbench.methods` with its options. With None,
        trials are placed by hand: see `place` and `commit`.
    budget : int, optional
        The most simulator calls, replications and confirmation included. By default the problem's
        own, or 20 points for each factor.
    seed : int, optional
        Fixes the result, whatever the number of workers. By default a fresh one, kept in ``seed``.
    path : str or path, optional
        A new file, to which each trial is written as it finishes.
    replications : int, optional
        Simulator calls at each point: 1 by default, or one antithetic pair.
    streams : {"independent", "common", "antithetic", "schruben-margolin"}, default "independent"
        How trials share random numbers.
    stop : rule or list of rules, optional
        From `workbench.stopping`. Any one of them ends the search before the budget does.
    confirm : int, default 0
        Calls held back from the search, for fresh replications at its answer.
    trials : DataFrame or file, optional
        Trials already made. They cost nothing, and the method starts from the best of them.
    block : str, optional
        The column of ``trials`` that labels their blocks. Every fit then gives each block a level
        of its own. New trials are one more block: a method first repeats an earlier point to
        measure it, and quotes responses at the average of the earlier blocks.
    workers : int, default 1
        Run a block's trials in that many processes; -1 for one on each core.
    executor : concurrent.futures.Executor or Dask client, optional
        Run them there instead.

    Attributes
    ----------
    problem, method : Problem, Method or None
        As given.

    Examples
    --------
    >>> study = wb.Study(wb.load_problem("two-constraints"), "gradient-projection", 24, seed=1)
    >>> print(study.step().plan.caption)
    Direction block: a factorial measures the slopes at (1, 1).
    >>> study.run().finished, study.spent
    (True, 24)
    """

    def __init__(
        self,
        problem: Problem,
        method: MethodLike | None = "auto",
        budget: int | None = None,
        seed: int | None = None,
        *,
        path: PathLike | None = None,
        replications: int | None = None,
        streams: str = "independent",
        stop: Rule | Iterable[Rule] | None = None,
        confirm: int = 0,
        trials: sheets.Runs | Source | None = None,
        block: str | None = None,
        workers: int = 1,
        executor: Executor | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(
                f"{problem!r:.60} is not a problem: make one with wb.Problem or wb.load_problem."
            )
        chosen = None if method is None else make_method(method)
        if chosen is not None:
            check_suits(chosen, problem)
        settings = checked_settings(problem, budget, seed, replications, streams, stop, confirm)
        self._assemble(problem, chosen, settings, History(), Workers(workers, executor))
        if trials is not None:
            self._seed_with(self._table(trials), block)
        elif block is not None:
            raise ValueError(f"block={block!r} names a column of trials=, so give those too.")
        # Planning the first block now reports a bad option before anything is run or written.
        self._current_run().plan()
        if path is not None:
            self._store.create(path)

    def _assemble(
        self,
        problem: Problem,
        method: Method | None,
        settings: Settings,
        history: History,
        workers: Workers,
    ) -> Self:
        self.problem, self.method, self.settings = problem, method, settings
        self._history, self._workers = history, workers
        self._store = Store(history, self._header, problem.factors)
        self._run: MethodRun | None = None
        return self

    def _header(self, live: bool) -> bytes:
        return header_line(self.problem, self.method, self.settings, live)

    def _table(self, trials: sheets.Runs | Source) -> pd.DataFrame:
        if isinstance(trials, str | bytes | bytearray | memoryview | os.PathLike | io.IOBase):
            return read_sheet(cast(Source, trials), self.problem)
        return sheets.as_frame(trials)

    def _seed_with(self, table: pd.DataFrame, block: str | None) -> None:
        plan, trials = sheets.given_trials(self.problem, table, block)
        outcome = MethodRun(self.problem, self.method, self.settings).advance(plan, trials)
        self._history.extend([plan, *trials])
        self._history.add(self._step_from(plan, replace(outcome, stop=None)))

    # What has happened so far.

    @property
    def seed(self) -> int:
        """The seed, which repeats the study."""
        return self.settings.seed

    @property
    def spent(self) -> int:
        """The simulator calls so far. Trials that seeded the study cost nothing."""
        return len(self._history.trials) + len(self._history.done) - self._history.given

    @property
    def budget(self) -> int:
        """The most simulator calls."""
        return max(self.settings.budget, self.spent)

    @property
    def steps(self) -> Sequence[Step]:
        """Each finished block, with its caption, marks and answer."""
        return self._history.steps

    @property
    def best(self) -> Answer | None:
        """The answer so far; None until a trial has succeeded."""
        return self.steps[-1].best if self.steps else None

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the search ended: a sentence, whose ``kind`` is a `Stop`. None until it has."""
        return self._history.stop

    @property
    def finished(self) -> bool:
        """Whether nothing is left to run."""
        return self._history.stop is not None and self.pending is None

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each simulator call: its number, step, factors, responses and any error."""
        return self._history.frame(self.problem, self.settings.streams != "independent")

    @property
    def block(self) -> str | None:
        """The column of `trials` that labels their blocks; None if they were given none."""
        return self._history.block_column(self.problem)

    @property
    def confirmation(self) -> Confirmation | None:
        """The latest confirmation, if there has been one."""
        step = next((step for step in reversed(self.steps) if step.kind == "confirm"), None)
        if step is None:
            return None
        criteria = self.problem.criteria
        if len(y := self.points(step.number).y):
            criteria = criteria.scaled_to(y)
        return confirmation_from(self.problem.factors, criteria, self._history.of(step))

    def points(self, step: int | None = None) -> Observed:
        """The points as the method saw them, which marks refer to by id.

        Parameters
        ----------
        step : int, optional
            The last step to include; by default the latest.

        Returns
        -------
        Observed
            The coded points, with their mean responses.
        """
        steps, levels = self.steps[:step], BlockLevels(self.problem)
        blocks = [self._history.of(each) for each in steps]
        if self.method is not None:
            blocks = [[*levels.removed(s.plan, b)] for s, b in zip(steps, blocks, strict=True)]
        trials = [trial for block in blocks for trial in block if trial.point is not None]
        frame = pd.DataFrame(trial_columns(self.problem, trials))
        ids, region = np.array([trial.point for trial in trials], dtype=int), self.problem.region
        natural = region.points_in(frame)[np.unique(ids, return_index=True)[1]]
        means = frame.groupby(ids)[list(self.problem.responses)].mean().to_numpy(dtype=float)
        return Observed(region.to_coded(natural), means, np.arange(len(means)))

    @property
    def front(self) -> pd.DataFrame:
        """The predicted trade-off among the responses of a `Pareto` or `Weighted` objective.

        Each row is a setting that is predicted to be feasible, and that no other beats in every
        response. After the factors come the predicted responses, and then ``weight of ...``: the
        weights with which `Weighted` would lead there. Those are NaN in a dent of the front, which
        no weighted sum reaches. It has no rows while the trials are too few to fit, or show no
        feasible setting. `plan_confirmation` tests a row with fresh trials.
        """
        if (aims := trade_off.aims_of(self.problem)) is None:
            raise ValueError(
                "A front needs two or more responses to trade off: give the problem "
                "objective=wb.Pareto(minimize=[...], maximize=[...])."
            )
        front = trade_off.front_after(self.problem, aims, self.steps, self.points())
        return trade_off.front_table(self.problem, aims, front)

    def fit(
        self,
        response: str | None = None,
        order: int | str = 2,
        *,
        ids: Iterable[int] | None = None,
        **options: Any,
    ) -> Surface:
        """Fit a surface to the trials.

        Antithetic pairs are averaged, and trials that share random numbers are blocked. A factor
        that a known equality fixes is left out. So is a choice: only the trials at the levels of
        the answer are fitted or, with ``ids``, at those of the last of these.

        Parameters
        ----------
        response : str, optional
            By default the first in the objective.
        order : int or str, default 2
            As for `workbench.fit`.
        ids : sequence of int, optional
            Fit only the trials at these `points`.
        **options
            Passed to `workbench.fit`.

        Returns
        -------
        Surface
            Coded on the problem's bounds.
        """
        wanted = None if ids is None else set(ids)
        trials = [t for t in self._history.trials if wanted is None or t.point in wanted]
        factors = self.problem.factors
        if factors.equalities:
            trials = [t for t in trials if factors.equalities.hold(np.array(t.x)).all()]
        # A choice that has one level in these trials is no factor of their fit.
        steady = factors.nominal & (np.ptp([t.x for t in trials] or [(*factors.low,)], axis=0) == 0)
        kinds = {k: f for k, f in self.problem.region.items() if not steady[factors.column(k)]}
        if not kinds:
            raise ValueError("These trials are all at the same levels, so there is nothing to fit.")
        frame = pd.DataFrame(trial_columns(self.problem, trials))
        response = response or self.problem.objective.responses[0]
        names = list(self.problem.factors)
        if response not in frame or response in names:
            raise unknown("response", response, frame.columns.drop(names))
        stream = pd.Series([trial.stream for trial in trials], dtype=float)
        mirrored = pd.Series([trial.mirrored for trial in trials], dtype=bool)
        rows, block = independent_rows(
            frame, self.settings.streams, names, stream, mirrored, self._history.blocks(trials)
        )
        return fit(rows, response, kinds, order=order, block=block, **{"mixture": (), **options})

    # Running.

    @property
    def pending(self) -> Plan | None:
        """The block that the next step will run; None when there is none."""
        history = self._history
        if history.plan is not None:
            return history.plan
        if history.stop is None:
            run = self._current_run()
            if (plan := run.plan()) is not None or self.method is None:
                return plan
            history.stop = run.ending(self.best)
        left = min(self.settings.confirm, self.settings.budget - self.spent)
        if left > 0 and self.best and history.steps[-1].kind != "confirm":
            return confirmation_plan(self.problem.factors, history, self.best.x, left)
        return None

    def step(
        self,
        *,
        pause: Callable[[], bool] | None = None,
        on_trial: Callable[[Trial], object] | None = None,
    ) -> Step | None:
        """Run the next block.

        Parameters
        ----------
        pause : callable, optional
            Asked before each trial. A block that it pauses goes on at the next call.
        on_trial : callable, optional
            Told of each trial as it finishes.

        Returns
        -------
        Step or None
            None if the study is finished or paused.
        """
        with self._store.writing():
            return self._step(pause, on_trial)

    def run(self, *, progress: bool | None = None) -> Self:
        """Step to the end.

        Parameters
        ----------
        progress : bool, optional
            Whether to show a bar. By default it shows once the run has taken a few seconds.

        Returns
        -------
        Study
            This study.
        """
        with self._store.writing(), progress_bar(self.spent, self.budget, progress) as advance:
            while self._step(None, advance) is not None:
                pass
        warn_of_failures(self.stop_reason)
        return self

    def retry(self) -> None:
        """Let a study that stopped because its simulator kept failing go on."""
        if self.stop_reason is None or self.stop_reason.kind is not Stop.FAILURES:
            raise ValueError("Only a study that was stopped by failed trials can be retried.")
        self._history.stop = None

    def confirm(self, n: int = 10, **stepping: Any) -> Confirmation | None:
        """Run fresh replications at the answer, which then carries their means.

        They are paid from the budget, and raise it by as many as it is short. To hold them back
        from the search instead, make the study with ``confirm=n``. With no simulator, or to try
        another point, use `plan_confirmation`.

        Parameters
        ----------
        n : int, default 10
            How many; at least 2.
        **stepping
            Passed to `step`.

        Returns
        -------
        Confirmation or None
            None if it was paused.
        """
        whole_number(n, "The number of replications", 2)
        self._need_simulator()
        with self._store.writing():
            self.plan_confirmation(n)
            return self.confirmation if self.step(**stepping) else None

    def plan_confirmation(self, n: int = 10, at: Mapping[str, Any] | None = None) -> None:
        """Make fresh replications the next block, for `step` to run or for `ask` to hand out.

        Their means become the answer, and are in `confirmation`.

        Parameters
        ----------
        n : int, default 10
            How many; at least 2.
        at : {name: value}, optional
            Where, such as ``best.cautious.x``; by default at the answer.
        """
        n, region = whole_number(n, "The number of replications", 2), self.problem.factors
        with self._store.writing():
            self._need_no_open_block()
            if at is not None:
                x = region.named(region.point(at, "the answer"))
            elif self.best is not None:
                x = self.best.x
            else:
                raise ValueError("There is no answer to confirm yet: run the study first.")
            self._history.add(confirmation_plan(region, self._history, x, n))

    def _current_run(self) -> MethodRun:
        if self._run is None:
            parts = self.problem, self.method, self.settings, self._history
            if (run := MethodRun.replayed(*parts)) is None:
                run = MethodRun.seeded(*parts)
                run.begin(fresh_start=True)
            self._run = run
        return self._run

    def _open(self) -> Plan | None:
        if self._history.plan is None and (plan := self.pending) is not None:
            self._history.add(plan)
        return self._history.plan

    def _step(
        self, pause: Callable[[], bool] | None, on_trial: Callable[[Trial], object] | None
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

    def _close(self, plan: Plan) -> Step:
        parts = self.problem, self.method, self.settings, self._history
        trials = self._history.finished()
        # Until the step is recorded the run is ahead of the history, so an error or an interrupt
        # in between must leave it to be rebuilt.
        run, self._run = self._run, None
        if plan.kind == "search" and (run is None or not run.expects(plan)):
            run = MethodRun.replayed(*parts)
        current = run or MethodRun.seeded(*parts)
        if plan.kind == "search" and run is not None:
            outcome = run.advance(plan, trials)
        else:
            current.absorb(plan, trials)
            outcome = Outcome("", (), current.best())
        if plan.kind == "confirm":
            found = confirmation_from(self.problem.factors, current.search.criteria, trials)
            outcome = Outcome(found.caption, (), confirmed_answer(found, self.best))
        step = self._step_from(plan, outcome)
        self._history.add(step)
        self._run = run
        return step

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

    def _need_simulator(self) -> None:
        if self.problem.simulate is None:
            raise ValueError(
                "This study has no simulator. Run its trials elsewhere with ask() and tell(), or "
                "open it with Study.load(path, simulate=...)."
            )

    def _need_no_open_block(self) -> None:
        if self._history.plan is not None:
            raise ValueError("A block is under way: finish it first, with step() or tell().")

    # Trials that are run elsewhere.

    def ask(self, *, blanks: bool = False) -> pd.DataFrame:
        """The trials awaited, to be run elsewhere.

        Parameters
        ----------
        blanks : bool, default False
            Add empty columns for the responses and for ``error``.

        Returns
        -------
        DataFrame
            Each trial's number and settings; no rows once the study is finished.
        """
        with self._store.writing():
            while (plan := self._open()) is not None and not self._history.waiting():
                self._close(plan)
            return sheets.sheet(self.problem, self._history.waiting(), blanks)

    def export_block(self, path: PathLike) -> None:
        """Write the trials awaited, to be filled in and given to `tell`.

        Parameters
        ----------
        path : str or path
            A CSV or xlsx file, by its ending.
        """
        write_trials(self.ask(blanks=True), path)

    def tell(self, trials: sheets.Runs | Source, *, moved: bool = False) -> sheets.Receipt:
        """Record responses for trials that were asked for: in any order, all or some.

        Parameters
        ----------
        trials : DataFrame or file
            The rows of `ask`, filled in. One with a blank response is still awaited. Text in a
            column ``error`` records a failed trial.
        moved : bool, default False
            The table's settings replace those that were asked for.

        Returns
        -------
        Receipt
            The numbers of the trials ``recorded``, and of those still ``waiting``.
        """
        table = self._table(trials)
        with self._store.writing():
            self.ask()
            told = sheets.told_trials(self.problem, self._history, table, moved)
            self._history.extend(told)
            waiting = tuple(trial.number for trial in self._history.waiting())
            if self._history.plan is not None and not waiting:
                self._close(self._history.plan)
            return sheets.Receipt(tuple(trial.number for trial in told), waiting)

    # Trials that are placed by hand.

    def place(self, points: sheets.Runs, caption: str = "", marks: Iterable[Mark] = ()) -> None:
        """In a study with no method, make these points the next block.

        Parameters
        ----------
        points : DataFrame, mapping or Design
            Settings in natural units.
        caption : str, default ""
            What the step will say.
        marks : sequence of Mark, default ()
            What it will draw.
        """
        with self._store.writing():
            self._need_hands()
            rows = sheets.read_rows(self.problem, sheets.as_frame(points), with_responses=False)
            natural = [sheets.settings_of(self.problem, row) for row in rows]
            run = self._current_run()
            if not 0 < len(natural) <= run.search.remaining:
                raise ValueError(
                    f"That is {text.count(len(natural), 'point')}, and the budget pays for "
                    f"{run.search.remaining}: place at least one, and no more than that."
                )
            caption = caption or f"{text.count(len(natural), 'point')} placed by hand."
            region = self.problem.region
            plan = run.plan_for(Block(region.to_coded(region.reduced(natural)), caption, (*marks,)))
            assert plan is not None
            exact = np.repeat(natural, run.search.replications, axis=0).tolist()
            trials = (replace(t, x=tuple(x)) for t, x in zip(plan.trials, exact, strict=True))
            self._history.add(replace(plan, trials=tuple(trials)))

    def commit(self, x: Mapping[str, Any]) -> Step:
        """In a study with no method, name the answer and end the study.

        Parameters
        ----------
        x : {name: value}
            The answer, in natural units.

        Returns
        -------
        Step
            The last step.
        """
        with self._store.writing():
            self._need_hands()
            factors, sure = self.problem.region, not self.problem.criteria.constraints
            point = factors.point(x, "the answer")
            answer = Answer(factors.named(point), {}, sure, "chosen")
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

    # Copies and files.

    def rewound(self, steps: int) -> Self:
        """A copy in memory that can go on from an earlier step.

        Parameters
        ----------
        steps : int
            How many steps to keep.

        Returns
        -------
        Study
            The copy.
        """
        history = History()
        for step in self.steps[: whole_number(steps, "steps")]:
            history.extend([step.plan, *self._history.of(step), step])
        copy = type(self).__new__(type(self))
        return copy._assemble(self.problem, self.method, self.settings, history, self._workers)

    @property
    def path(self) -> Path | None:
        """The file that is written as the study goes, if there is one."""
        return self._store.path

    def to_bytes(self) -> bytes:
        """The study as it stands, with no file.

        Returns
        -------
        bytes
            What `save` would write.
        """
        return self._store.content()

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the study as it stands.

        Parameters
        ----------
        path : str or path
            An existing file is replaced only if this study has all of its trials.
        overwrite : bool, default False
            Replace it whatever it holds.
        """
        self._store.save(path, overwrite)

    @classmethod
    def load(
        cls,
        source: PathLike | bytes,
        simulate: Simulator | None = None,
        *,
        method: Method | None = None,
        workers: int = 1,
        executor: Executor | None = None,
    ) -> Self:
        """Open a saved study. No code in the file is ever run.

        Parameters
        ----------
        source : str, path or bytes
            The file, or its contents. A study made with ``path=`` goes on writing to its file.
        simulate : callable, optional
            Needed to go on, if the problem was made from a Python function.
        method : Method, optional
            Needed to go on, if the method is not in `METHODS`.
        workers, executor : int and Executor, optional
            As for `Study`.

        Returns
        -------
        Study
            With every trial, step and answer as it was.
        """
        file, content = opened(source)
        stored = read_study(content, simulate)
        chosen = stored.method if method is None else make_method(method)
        study = cls.__new__(cls)._assemble(
            stored.problem, chosen, stored.settings, stored.history, Workers(workers, executor)
        )
        if file is not None and stored.live:
            study._store.follow(file, stored.length)
        return study

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        failed = sum(bool(trial.error) for trial in self._history.trials)
        facts = {
            "objective": str(self.problem.objective),
            "subject to": ", ".join(map(str, self.problem.constraints)),
            "trials": f"{self.spent} of {self.budget} in {text.count(len(self.steps), 'step')}"
            + (f"; {failed} failed" if failed else ""),
            "seed": str(self.seed),
            "state": self.stop_reason or "not finished",
        }
        if self.best is not None:
            facts |= self.best._summary()[1]
        by = "by hand" if self.method is None else f"by {self.method.name}"
        title = f"Study of {self.problem.name} {by}" if self.problem.name else f"Study {by}"
        return title, {key: fact for key, fact in facts.items() if fact}


def optimize(
    problem: Problem,
    method: MethodLike = "auto",
    budget: int | None = None,
    seed: int | None = None,
    *,
    progress: bool | None = None,
    **settings: Any,
) -> Study:
    """Find the best settings of a noisy simulator, within a budget of trials.

    The simulator gives random responses Y(x) at settings x. With μ(x) = E[Y(x)], this solves

        optimize  f(μ(x))   subject to   μⱼ(x) ≤, ≥ or = bⱼ   and   x in the region,

    where f is the problem's objective. The bounds and the known limits, on factors alone, are never
    crossed. The limits on responses are learnt from the trials, so some trials will break them.

    Parameters
    ----------
    problem : Problem
        The simulator, its factors, the objective and the limits.
    method : str or Method, default "auto"
        A name in `METHODS`, such as ``"gradient-projection"``, or an object from
        `workbench.methods` with its options. ``"auto"`` needs the fewest trials and no tuning.
    budget : int, optional
        The most simulator calls, replications and confirmation included. By default the problem's
        own, or 20 points for each factor.
    seed : int, optional
        Fixes the result. By default a fresh one, kept in ``study.seed``.
    progress : bool, optional
        Whether to show a bar. By default it shows once the run has taken a few seconds.
    **settings
        Any other argument of `Study`: ``replications`` and ``streams`` for noise, ``confirm`` for
        fresh trials at the answer, ``stop`` for a stopping rule, ``trials`` and ``block`` for
        trials already made, ``path`` to save as it goes, ``workers`` or ``executor`` for speed.

    Returns
    -------
    Study
        The finished study. ``best`` has the settings ``x``, their ``responses``, whether those are
        ``feasible``, and whether they were observed or predicted. ``trials`` has every simulator
        call, and ``stop_reason`` says why the search ended.

    Warns
    -----
    RuntimeWarning
        If the search ended because the simulator kept failing.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     wait = 30 / x["speed"] + x["batch"] / 100 + rng.normal(0, 0.05)
    ...     return {"cost": 2 * x["speed"] + 900 / x["batch"] + rng.normal(0, 0.5), "wait": wait}
    >>> factors = {"speed": (10, 60), "batch": (5, 120)}
    >>> problem = wb.Problem(simulate, factors, minimize="cost", constraints=["wait <= 2"])
    >>> study = wb.optimize(problem, budget=30, seed=1)
    >>> round(study.best.responses["cost"], -1), study.best.basis, len(study.trials)
    (60.0, 'predicted', 30)
    """
    study = Study(problem, make_method(method), budget, seed, **settings)
    return study.run(progress=progress)
