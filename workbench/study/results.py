"""What can be read from a study without running anything."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..analysis import Surface, fit
from ..formulation import text
from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..methods.base import Method
from ..methods.observed import Observed
from ..methods.stop import StopReason
from .confirmation import Confirmation, confirmation_from
from .correlated import independent_rows
from .history import History, trial_columns
from .records import Answer, Step, Trial
from .settings import Settings


class Results(text.Summarised):
    def __init__(
        self, problem: Problem, method: Method | None, settings: Settings, history: History
    ) -> None:
        self.problem, self.method, self.settings = problem, method, settings
        self._history = history

    @property
    def seed(self) -> int:
        return self.settings.seed

    @property
    def spent(self) -> int:
        """The simulator calls so far. Trials that seeded the study cost nothing."""
        history = self._history
        return len(history.trials) + len(history.done) - history.given

    @property
    def budget(self) -> int:
        return max(self.settings.budget, self.spent)

    @property
    def steps(self) -> Sequence[Step]:
        return self._history.steps

    @property
    def best(self) -> Answer | None:
        """The answer so far; None until a trial has succeeded."""
        return self.steps[-1].best if self.steps else None

    @property
    def stop_reason(self) -> StopReason | None:
        return self._history.stop

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each simulator call: its number, step, factors, responses and any error."""
        return self._history.frame(self.problem, self.settings.streams != "independent")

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
        """The coded points that marks refer to by id, with their mean responses, up to a step."""
        steps = self.steps[:step]
        trials = self._history.trials[: steps[-1].rows.stop] if steps else []
        trials = [trial for trial in trials if trial.point is not None]
        frame = pd.DataFrame(trial_columns(self.problem, trials))
        groups = frame.groupby(np.array([trial.point for trial in trials], dtype=int))
        natural: Array = groups[list(self.problem.factors)].first().to_numpy(dtype=float)
        means = groups[list(self.problem.responses)].mean().to_numpy(dtype=float)
        return Observed(self.problem.factors.to_coded(natural), means, np.arange(len(means)))

    def fit(
        self,
        response: str | None = None,
        order: int | str = 2,
        *,
        ids: Iterable[int] | None = None,
        **options: Any,
    ) -> Surface:
        """`workbench.fit` on the trials, or on those at the points ``ids``.

        Antithetic pairs are averaged, and trials that share random numbers are blocked.
        """
        trials: list[Trial] = self._history.trials
        if ids is not None:
            wanted = set(ids)
            trials = [trial for trial in trials if trial.point in wanted]
        frame = pd.DataFrame(trial_columns(self.problem, trials))
        response = response or self.problem.objective.responses[0]
        names = list(self.problem.factors)
        if response not in frame or response in names:
            raise unknown("response", response, frame.columns.drop(names))
        stream = pd.Series([trial.stream for trial in trials], dtype=float)
        mirrored = pd.Series([trial.mirrored for trial in trials], dtype=bool)
        rows, block = independent_rows(frame, self.settings.streams, names, stream, mirrored)
        return fit(rows, response, self.problem.factors, order=order, block=block, **options)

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
