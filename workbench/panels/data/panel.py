"""The Data panel: from a table of trials made elsewhere to surfaces, an optimum and next runs."""

from collections.abc import Hashable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...analysis import FittedOptimum, Surface
from ...formulation.effects import SPECIAL_CUBIC
from ...formulation.problem import Problem
from ...workflows.data import dataset
from ...workflows.data.fitting import TableModel
from ...workflows.data.next_runs import NextRuns
from ...workflows.data.roles import guess_roles, with_role
from ...workflows.examples import example_trials
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.panel import Panel
from ..common.shared import Shared
from ..figures.surface_view import SurfaceView
from .advice import Advice
from .columns import ColumnsForm
from .planning import Planner
from .source import DataSource

_MODELS = {
    "richest": "",
    "linear": "linear",
    "interactions": "interaction",
    "squares only": "separable",
    "quadratic": "quadratic",
    "special cubic": SPECIAL_CUBIC,
    "cubic": 3,
}
_TRANSFORMS = {"none": "", "log": "log", "square root": "sqrt", "inverse": "inverse"}
_TRANSFORMS["Box-Cox"] = "box-cox"
_WELCOME = (
    "Open or paste a table with a row for each trial, and a column for each factor and response. "
    "Titles, units, empty rows and decimal commas may stay as they are. Choices, mixtures, split "
    "plots and counts are recognized.\n\n"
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
        self._excluded: list[Hashable] = []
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
        self.transform = controls.choice("transform", _TRANSFORMS, "Of every normal response.")
        controls.on_change([self.model, self.transform], self._analyse, self.message)
        tip = (
            "The numbers of any rows to leave out. A click in a residual plot adds or removes one."
        )
        self.left_out = controls.entry("leave out rows", "", tip, "none")
        controls.on_change(self.left_out, self._typed_rows, self.message)
        self.columns = ColumnsForm(self._analyse, self.message)
        self.view = SurfaceView(
            height=340,
            detailed=True,
            on_change=lambda: self.advice.refresh(),
            on_row=self._toggle_row,
        )
        self.advice = Advice(self.shared, lambda: self.view.surfaces)
        self.advice.posed.observe(lambda change: self.view.set_problem(change.new), "problem")
        self.match = Html(classes="wb-hint")
        heading = Html("Columns", "wb-heading")
        self._choices = controls.column(
            heading, self.columns, self.match, self.model, self.transform, self.left_out
        )
        said = Message()
        self.example = controls.button(
            "Try an example", self._example, said, "A design run on the inventory simulation."
        )
        self._welcome = controls.card(
            Html(_WELCOME), controls.row(self.example), said, title="Bring your own trials"
        )
        self._results = [controls.classed(controls.card(self.view), "wb-wide"), self.advice]
        self.planner = Planner(self.shared)
        tip = "Find the best runs for the problem in use, and their power, before any is made."
        self.planning = widgets.ToggleButton(description="Plan an experiment", tooltip=tip)
        controls.on_change(self.planning, self._reveal, self.message)
        side = controls.sidebar(
            self.source, self._choices, self.message, controls.row(self.planning)
        )
        self.children = [controls.columns(side, self._welcome, self.planner, *self._results)]
        self._reveal()

    def _reveal(self) -> None:
        planning = self.planning.value
        controls.show(self.planner, planning)
        controls.show(self._welcome, self.trials is None and not planning)
        for part in (self._choices, *self._results):
            controls.show(part, self.trials is not None and not planning)

    @property
    def roles(self) -> dict[str, widgets.Dropdown]:
        return self.columns.roles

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
        before, earlier = self.columns.value, table if self.trials is None else self.trials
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
        self.columns.fill(guess_roles(table, self._known), again=same)
        # A row stays left out only while it is the same trial.
        kept = self._excluded if same else []
        self._leave_out(
            [k for k in kept if k in table.index and _alike(table.loc[k], earlier.loc[k])]
        )
        set_quietly(self.planning, value=False)
        self._reveal()
        with self.message.catching():
            self._analyse()

    def _leave_out(self, rows: Sequence[Hashable]) -> None:
        self._excluded = list(rows)
        set_quietly(self.left_out, value=", ".join(map(str, rows)))

    def _typed_rows(self) -> None:
        rows = {str(label): label for label in ([] if self.trials is None else self.trials.index)}
        typed = dict.fromkeys(self.left_out.value.replace(",", " ").replace(";", " ").split())
        for word in typed.keys() - rows.keys():
            raise ValueError(f"There is no row {word}: the trials page has the rows' numbers.")
        self._excluded = [rows[word] for word in typed]
        self._analyse()

    def _toggle_row(self, row: Hashable) -> None:
        was = row in self._excluded
        self._leave_out([k for k in self._excluded if k != row] + [row] * (not was))
        with self.message.catching():
            self._analyse()

    def _pose(self, table: pd.DataFrame, roles: dict[str, str]) -> Problem:
        earlier = self._known if self._posed is None else self.advice.posed.problem
        for problem in (earlier, self._known):
            if problem is not None and dataset.poses(roles, problem):
                return problem
        return dataset.posed_problem(table, roles, self._name, earlier)

    def _analyse(self) -> None:
        if (table := self.trials) is None:
            return
        roles = self.columns.value
        model = TableModel(table, roles, {})
        self.match.say("")
        try:
            dataset.check_roles(table, roles)
            problem = self._posed = self._pose(table, roles)
        except ValueError:
            self.view.say("Nothing is fitted until the columns are settled.")
            self.columns.propose({})
            self.advice.follow(model, None)
            self.advice.refresh()
            raise
        said = dataset.unused_copies(table, roles)
        if problem.simulate is not None:
            said.append(f"These are trials of {problem.name or 'your problem'}, so its aims apply.")
        self.match.say(" ".join(said))
        responses = with_role(roles, "response")
        families = self.columns.propose({k: model.proposed_family(problem, k) for k in responses})
        model = TableModel(table, roles, families, self._excluded)
        self.advice.follow(model, problem, self._own_bounds)
        chosen = self.model.value, self.transform.value
        self.view.show(
            {k: partial(model.fit, problem, k, *chosen) for k in responses}, problem=problem
        )
        self.advice.refresh()


def _alike(row: pd.Series, other: pd.Series) -> bool:
    return bool(((row == other) | (row.isna() & other.isna())).all())
