"""The Search panel's sidebar: everything from which a study is made."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import TypedDict

import ipywidgets as widgets
import pandas as pd

from ...files.naming import numbered
from ...formulation.objectives import Values
from ...methods.base import make_method, suited
from ...study.streams import SCHEMES
from ...study.study import Study
from ...workflows.examples import first_method
from ...workflows.problem.reopening import reopen_study, same_problem
from ...workflows.problem.restating import telling
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.formulation import FormulationEditor
from ..common.shared import Shared
from ..common.shared_controls import noise_control, seed_control
from ..common.typed import as_text, typed_settings
from .method_choice import MethodChoice
from .rules_form import RulesForm


class WorkerSettings(TypedDict, total=False):
    workers: int
    executor: Executor | None


class SearchSetup(widgets.VBox):
    """Calls ``changed`` when a person changes anything but the shared state.

    Attributes
    ----------
    trials, block
        Trials made earlier, with which each new study is seeded, and their column of blocks.
    path, running
        `Study`'s ``path``, and its ``workers`` and ``executor``, which have no controls.
    """

    def __init__(
        self, shared: Shared, changed: Callable[[], object], observed: Callable[[], Values]
    ) -> None:
        self.shared, self._changed = shared, changed
        self._problem = problem = shared.problem
        self.trials: pd.DataFrame | None = None
        self.block: str | None = None
        self.path: Path | None = None
        self.running: WorkerSettings = {}
        self._budget_typed = False
        self.message = message = Message()

        def factors() -> tuple[str, ...]:
            return shared.problem.region.names

        self.method = MethodChoice(make_method(first_method(problem)), changed, factors)
        self.budget = controls.whole("budget", 1, "The most simulator calls, of every kind.")
        self.start = controls.entry("start", "", "A value for each factor. Or click the contour.")
        self.replications = controls.whole("replications", 1, "Simulator calls at each point.")
        self.streams = controls.choice("random numbers", list(SCHEMES), "How trials share them.")
        self._scheme = Html(SCHEMES[self.streams.value], "wb-hint")
        self.confirm = controls.whole(
            "to confirm", 0, "Calls held back from the search, to replicate its answer afresh."
        )
        self.rules = RulesForm(changed, factors)
        self.formulation = FormulationEditor(shared, observed)
        self.forget = controls.button(
            "Leave out the earlier trials", self._forget, message, "Search from the start again."
        )
        controls.on_change(self.budget, self._read_budget, message)
        controls.on_change(self.start, self._read_start, message)
        controls.on_change([self.replications, self.confirm], changed, message)
        controls.on_change(self.streams, self._read_streams, message)
        repeats = self.replications, self.streams, self._scheme, self.confirm
        folds = controls.one_open(
            self.method.options,
            controls.fold("Objective and limits", self.formulation),
            controls.fold("Stopping rules", self.rules),
            controls.fold("Replications", *repeats),
        )
        super().__init__(
            [
                self.method,
                *(self.start, self.budget, seed_control(shared), noise_control(shared)),
                *(self.forget, message, *folds),
            ]
        )
        controls.classed(self, "wb-column", "wb-sidebar", "wb-setup")

    def make(self, path: Path | None = None) -> Study:
        """A new study, as the controls stand."""
        problem = self.shared.problem
        if not same_problem(problem, self._problem):
            self.trials, self._budget_typed = None, False
            self.method.forget_places()
        before = self._problem
        # Another problem gets a method that suits it. A method chosen for this one is refused.
        same = (problem.factors, problem.objective) == (before.factors, before.objective)
        if not same and (method := suited(self.method.value, problem)) != self.method.value:
            self.method.set(method)
        self._problem = problem
        set_quietly(self.start, value=as_text(problem.start, 8))
        controls.show(self.forget, self.trials is not None)
        self._scheme.say(SCHEMES[self.streams.value])
        study = Study(
            problem,
            self.method.value,
            self.budget.value if self._budget_typed else None,
            self.shared.seed,
            replications=self.replications.value,
            streams=self.streams.value,
            stop=self.rules.value,
            confirm=self.confirm.value,
            trials=self.trials,
            block=None if self.trials is None else self.block,
            path=path,
            **self.running,
        )
        set_quietly(self.budget, value=study.budget)
        return study

    def unused_path(self) -> Path | None:
        """``path``, numbered if need be, so that a new search never meets an old one's file."""
        if (path := self.path) is None:
            return None
        return next(each for each in numbered(path) if not each.exists())

    def left_on_disk(self) -> Study | None:
        """The latest search that ``path`` holds for this problem, as after a kernel has died."""
        if self.path is None:
            return None
        problem = self.shared.problem
        for file in reversed([*takewhile(Path.exists, numbered(self.path))]):
            with suppress(ValueError):
                study = reopen_study(file, [problem], **self.running)
                if study.spent and same_problem(study.problem, problem):
                    return study
        return None

    def show(self, study: Study) -> None:
        """Set the controls to a study's own settings, without calling ``changed``."""
        settings, self._problem = study.settings, study.problem
        self.method.forget_places()
        if study.method is not None:
            self.method.set(study.method)
        self._budget_typed = True
        set_quietly(self.budget, value=settings.budget)
        set_quietly(self.start, value=as_text(study.problem.start, 8))
        set_quietly(self.replications, value=settings.replications)
        set_quietly(self.streams, value=settings.streams)
        set_quietly(self.confirm, value=settings.confirm)
        self._scheme.say(SCHEMES[settings.streams])
        self.rules.set(settings.stop)
        given = [step for step in study.steps[:1] if step.kind == "given"]
        self.trials = study.trials.iloc[given[0].rows] if given else None
        self.block = study.block
        controls.show(self.forget, given)
        self.message.clear()

    def _read_budget(self) -> None:
        self._budget_typed = True
        self._changed()

    def _read_streams(self) -> None:
        if self.streams.value == "antithetic":
            calls = self.replications.value
            set_quietly(self.replications, value=calls + calls % 2)
        self._changed()

    def _read_start(self) -> None:
        problem = self.shared.problem
        typed = typed_settings(self.start.value, problem.factors, "the start")
        self.shared.problem, moved = telling(lambda: problem.replace(start=typed))
        self.message.say(moved)

    def _forget(self) -> None:
        self.trials = None
        self._changed()
