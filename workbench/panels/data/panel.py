"""The Data panel: from a table of trials made elsewhere to surfaces, an optimum and next runs."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...analysis import FittedOptimum, Surface, fit
from ...analysis.fitted_surfaces import richest_fit
from ...formulation.problem import Problem
from ...workflows.data import dataset
from ...workflows.data.next_runs import NextRuns
from ...workflows.examples import example_trials
from ..common import controls
from ..common.controls import Html, Message
from ..common.panel import Panel
from ..common.shared import Shared
from ..figures.surface_view import SurfaceView
from .advice import Advice
from .source import DataSource

_MODELS = {
    "richest": "",
    "linear": "linear",
    "interactions": "interaction",
    "squares only": "separable",
    "quadratic": "quadratic",
    "cubic": 3,
}
_TRANSFORMS = {"none": "", "log": "log", "square root": "sqrt", "inverse": "inverse"}
_TRANSFORMS["Box-Cox"] = "box-cox"
_WELCOME = (
    "Open or paste a table with a row for each trial, and a column for each factor and response. "
    "Titles, units, empty rows and decimal commas may stay as they are.\n\n"
    "You will get a fitted surface with its ANOVA and residuals, the best settings under your "
    "objective and limits, and the runs to make next."
)


class DataPanel(Panel):
    """Analyse a table of trials.

    Parameters
    ----------
    problem : Problem or str, optional
        If the table has its factors and responses, its objective and bounds are used.
    trials : DataFrame, str or path, optional
        A table, or the path of its file, to start with.

    Attributes
    ----------
    trials : DataFrame or None
        The table as read, indexed by its rows in the file; None until there is one.
    surfaces, optimum, next_runs : dict of Surface, FittedOptimum and NextRuns
        The results as they stand, for use in another cell.

    Examples
    --------
    >>> trials = pd.DataFrame({"heat": [150, 160, 170, 180, 190], "y": [61, 68.1, 71.9, 73, 71]})
    >>> round(wb.panels.DataPanel(trials=trials).optimum.x["heat"])
    178
    """

    def __init__(
        self,
        problem: Shared | Problem | str | None = None,
        trials: pd.DataFrame | str | PathLike[str] | None = None,
    ) -> None:
        super().__init__(problem)
        self.trials: pd.DataFrame | None = None
        self.roles: dict[str, widgets.Dropdown] = {}
        self._name = ""
        self._own_bounds = False
        self._known: Problem | None = None
        self._posed: Problem | None = None
        self._build()
        if isinstance(trials, str | PathLike):
            self.receive(file=(str(trials), Path(trials)))
        elif trials is not None:
            self.receive(trials=trials)

    def _build(self) -> None:
        self.source = DataSource(self._take)
        self.model = controls.choice(
            "model", _MODELS, "Richest: up to quadratic, leaving room to test it."
        )
        self.transform = controls.choice("transform", _TRANSFORMS, "Of every response.")
        controls.on_change([self.model, self.transform], self._analyse, self.message)
        self.view = SurfaceView(height=340, detailed=True, on_change=lambda: self.advice.refresh())
        self.advice = Advice(self.shared, lambda: self.view.surfaces)
        self.advice.posed.observe(lambda change: self.view.set_problem(change.new), "problem")
        self._role_box, self.match = controls.column(classes="wb-scroll"), Html(classes="wb-hint")
        heading = Html("Columns", "wb-heading")
        self._choices = controls.column(
            heading, self._role_box, self.match, self.model, self.transform
        )
        said = Message()
        self.example = controls.button(
            "Try an example", self._example, said, "A design run on the inventory simulation."
        )
        self._welcome = controls.card(
            Html(_WELCOME), controls.row(self.example), said, title="Bring your own trials"
        )
        self._results = [controls.classed(controls.card(self.view), "wb-wide"), self.advice]
        side = controls.sidebar(self.source, self._choices, self.message)
        self.children = [controls.columns(side, self._welcome, *self._results)]
        self._reveal()

    def _reveal(self) -> None:
        controls.show(self._welcome, self.trials is None)
        for part in (self._choices, *self._results):
            controls.show(part, self.trials is not None)

    @property
    def surfaces(self) -> dict[str, Surface]:
        return self.view.surfaces

    @property
    def optimum(self) -> FittedOptimum:
        return self.advice.optimum

    @property
    def next_runs(self) -> NextRuns:
        return self.advice.next_runs

    def receive(
        self,
        trials: pd.DataFrame | None = None,
        file: tuple[str, bytes | Path] | None = None,
        **what: Any,
    ) -> None:
        """Take ``trials``, or a ``file`` as its name and its contents or path."""
        super().receive(**what)
        if file is not None:
            with self.source.message.catching():
                self.source.load(*file)
        elif trials is not None:
            self.source.give(trials, "trials")

    def _example(self) -> None:
        problem, trials = example_trials(self.shared.seed)
        self._posed = self.advice.posed.problem = problem
        self._own_bounds = False
        self.source.give(trials, f"{problem.name} example")

    def _take(self, table: pd.DataFrame, name: str) -> None:
        """A table with the same columns as the last is a new version of it, and keeps the work."""
        before = {column: box.value for column, box in self.roles.items()}
        candidates = [self.advice.posed.problem] * (self._posed is not None)
        if candidates and self._own_bounds and self.trials is not None:
            respelt = dataset.in_spelling_of(candidates[0], table)
            candidates = [dataset.following(candidates[0], self.trials, respelt)]
        candidates += [self.shared.problem] * (not self.shared.locked)
        table, self._known = dataset.recognised(table, candidates)
        # Only bounds that were read off a table may follow it, or be offered wider.
        again = self._posed is not None and self._known is candidates[0]
        self._own_bounds = self._known is None or (again and self._own_bounds)
        same = self._known is not None and list(before) == list(table) and self._known.model is None
        self.trials, self._name, self._posed = table, Path(name).stem, None
        roles = before if same else dataset.guess_roles(table, self._known)
        self.roles = {column: self._role(column, role) for column, role in roles.items()}
        controls.refill(self._role_box, list(self.roles.values()))
        self._reveal()
        with self.message.catching():
            self._analyse()

    def _role(self, column: str, role: str) -> widgets.Dropdown:
        box = controls.choice(column, dataset.ROLES, f"What {column} is for.", value=role)
        controls.on_change(box, self._analyse, self.message)
        return box

    def _pose(self, table: pd.DataFrame, roles: dict[str, str]) -> Problem:
        earlier = self._known if self._posed is None else self.advice.posed.problem
        for problem in (earlier, self._known):
            if problem is not None and dataset.poses(roles, problem):
                return problem
        return dataset.posed_problem(table, roles, self._name, earlier)

    def _analyse(self) -> None:
        if (table := self.trials) is None:
            return
        roles = {column: box.value for column, box in self.roles.items()}
        self.match.say("")
        try:
            dataset.check_roles(table, roles)
            problem = self._posed = self._pose(table, roles)
        except ValueError:
            self.view.say("Nothing is fitted until the columns are settled.")
            self.advice.follow(table, None, None)
            self.advice.refresh()
            raise
        said = dataset.unused_copies(table, roles)
        if problem.simulate is not None:
            said.append(f"These are trials of {problem.name or 'your problem'}, so its aims apply.")
        self.match.say(" ".join(said))
        block = next(iter(dataset.with_role(roles, "block")), None)
        self.advice.follow(table, block, problem, self._own_bounds)
        transform = self.transform.value or None

        def fitted(response: str) -> Surface:
            model = partial(
                fit, table, response, dataset.as_fitted(problem), block=block, transform=transform
            )
            return model(self.model.value) if self.model.value else richest_fit(model)

        fits = {name: partial(fitted, name) for name in dataset.with_role(roles, "response")}
        self.view.show(fits, problem=problem)
        self.advice.refresh()
