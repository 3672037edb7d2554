"""Everything that has happened in a study, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from ..formulation.problem import Problem
from ..methods.stop import StopReason
from .records import Plan, Step, Trial

Record: TypeAlias = Plan | Trial | Step
Column = TypeVar("Column")


class History:
    """Finished steps, and the open block with those of its trials that are done.

    A block is opened by its plan, filled by trials in any order, and closed by its step.
    """

    def __init__(self) -> None:
        self.trials: list[Trial] = []
        self.steps: list[Step] = []
        self.plan: Plan | None = None
        self.done: dict[int, Trial] = {}
        self.given = 0
        self.stop: StopReason | None = None
        self.listener: Callable[[Record], None] | None = None

    def add(self, record: Record) -> None:
        if isinstance(record, Trial):
            self.done[record.number] = record
        elif isinstance(record, Plan):
            self.plan = record
            self.given += len(record.trials) if record.kind == "given" else 0
            self.stop = None if record.kind == "search" else self.stop
        else:
            self.trials[record.rows.start :] = self.finished()
            self.plan, self.done, self.stop = None, {}, record.stop or self.stop
            self.steps.append(record)
        if self.listener:
            self.listener(record)

    def extend(self, records: Iterable[Record]) -> None:
        for record in records:
            self.add(record)

    def finished(self) -> list[Trial]:
        """The open block's finished trials, in order."""
        return [self.done[number] for number in sorted(self.done)]

    def waiting(self) -> list[Trial]:
        return [t for t in self.plan.trials if t.number not in self.done] if self.plan else []

    def of(self, step: Step) -> list[Trial]:
        return self.trials[step.rows.start : step.rows.stop]

    def records(self) -> Iterator[Record]:
        for step in self.steps:
            yield step.plan
            yield from self.of(step)
            yield step
        if self.plan:
            yield self.plan
            yield from self.finished()

    def blocks(self, trials: Sequence[Trial]) -> list[str] | None:
        """The label of each trial's block, if the study was seeded with trials in blocks."""
        if not (earlier := self.steps[0].plan.blocks if self.steps else ()):
            return None
        new = free_name("new", earlier)
        return [earlier[t.number - 1] if t.number <= len(earlier) else new for t in trials]

    def block_column(self, problem: Problem) -> str | None:
        if self.blocks(()) is None:
            return None
        return free_name("block", trial_columns(problem, [*self.trials, *self.finished()]))

    def frame(self, problem: Problem, with_streams: bool) -> pd.DataFrame:
        # Copies, since a panel reads the table while another thread runs trials.
        steps, done = list(self.steps), dict(self.done)
        closed = self.trials[: steps[-1].rows.stop] if steps else []
        trials = closed + [done[number] for number in sorted(done) if number > len(closed)]
        numbers = [step.number for step in steps for _ in step.rows]
        numbers += [len(steps) + 1] * (len(trials) - len(numbers))
        columns = trial_columns(problem, trials)
        before = {"trial": [trial.number for trial in trials], "step": numbers}
        after: dict[str, list] = {"error": [trial.error for trial in trials]}
        if (blocks := self.blocks(trials)) is not None:
            after["block"] = blocks
        if with_streams:
            after["stream"] = [trial.stream for trial in trials]
            after["mirrored"] = [trial.mirrored for trial in trials]
        return pd.DataFrame(beside(before, columns) | columns | beside(after, columns))


def free_name(name: str, taken: Iterable[str]) -> str:
    """A name for one of our own columns that none of the user's has."""
    names = {str(other).casefold() for other in taken}
    while name in names:
        name += "_"
    return name


def beside(ours: Mapping[str, Column], taken: Iterable[str]) -> dict[str, Column]:
    return {free_name(name, taken): column for name, column in ours.items()}


def factor_columns(problem: Problem, trials: Sequence[Trial]) -> dict[str, np.ndarray]:
    return problem.factors.columns(np.reshape([t.x for t in trials], (-1, len(problem.factors))))


def trial_columns(problem: Problem, trials: Sequence[Trial]) -> dict[str, np.ndarray]:
    """The factors, the problem's responses, and whatever else the simulator returned."""
    rows = [trial.responses or {} for trial in trials]
    names = dict.fromkeys([*problem.responses, *(name for row in rows for name in row)])
    responses = {k: np.array([row.get(k, np.nan) for row in rows], dtype=float) for k in names}
    return factor_columns(problem, trials) | responses
