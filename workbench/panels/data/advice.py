"""What the Data panel makes of its fits: the optimum, the next runs, and ways to go on."""

from collections.abc import Callable, Mapping
from functools import partial

import ipywidgets as widgets
import pandas as pd

from ...analysis import FittedOptimum, Surface
from ...analysis.display import listing
from ...analysis.fitted_surfaces import FittedSurfaces
from ...files.trial_table import table_bytes
from ...formulation.factors import Setting
from ...formulation.problem import Problem
from ...formulation.text import count, number
from ...plots.problem_charts import advice_map
from ...workflows.data import dataset
from ...workflows.data.fitting import TableModel
from ...workflows.data.next_runs import NextRuns, suggest_runs
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.formulation import FormulationEditor
from ..common.shared import Shared
from ..common.transfer import Download
from ..figures.canvas import Canvas

_PAGES = {
    "best settings": "The optimum according to the fits.",
    "next runs": "Which trials to run next, and why.",
    "trials": "The table as it was read.",
}


class BoundsForm(widgets.VBox):
    """How far each factor may go."""

    def __init__(self, posed: Shared) -> None:
        self._posed, self.message = posed, Message()
        self.rows: dict[str, list[widgets.Widget]] = {}
        self._box = controls.column()
        hint = "Next runs and searches stay within these. The optimum keeps to the range tried too."
        super().__init__([Html(hint, "wb-hint"), self._box, self.message])
        self.add_class("wb-column")
        posed.observe(self._refresh, "problem")
        self._refresh()

    def _refresh(self, _change: object = None) -> None:
        region = self._posed.problem.factors
        factors = {name: factor for name, factor in region.items() if name not in region.choices}
        if list(factors) != list(self.rows):
            self.rows = {name: self._row(name) for name in factors}
            controls.refill(self._box, [controls.row(*row) for row in self.rows.values()])
        for name, factor in factors.items():
            values = factor.low, factor.high, factor.integer
            for control, value in zip(self.rows[name], values, strict=True):
                set_quietly(control, value=value)
        self.message.clear()

    def _row(self, name: str) -> list[widgets.Widget]:
        row = [
            controls.classed(controls.decimal(name, 0, f"The least {name}."), "wb-bound"),
            controls.decimal("to", 0, f"The greatest {name}."),
            controls.tick("whole", False, f"{name} takes only whole numbers."),
        ]
        controls.on_change(row, self._apply, self.message)
        return row

    def _apply(self) -> None:
        bounds = {k: (a.value, b.value, whole.value) for k, (a, b, whole) in self.rows.items()}
        self._posed.problem = dataset.with_bounds(self._posed.problem, bounds)


class Advice(widgets.VBox):
    """Three pages, of which only the one on show is worked out.

    Attributes
    ----------
    posed
        Holds the problem that the table poses, apart from the workbench's until it is handed on.
    """

    def __init__(self, shared: Shared, surfaces: Callable[[], Mapping[str, Surface]]) -> None:
        self._shared, self._surfaces = shared, surfaces
        self._model = TableModel(pd.DataFrame(), {}, {})
        self._ready = self._own_bounds = False
        self._wider: dict[str, tuple[float, float, bool]] = {}
        self.posed = Shared(shared.problem)
        self.message, self.onward_message = Message(), Message()
        self.page = controls.switch(list(_PAGES), list(_PAGES.values()))
        self.reading, self.table, self.hint = Html(), Html(classes="wb-scroll"), Html("", "wb-hint")
        self.canvas = Canvas(height=290, name="advice")
        self.runs = controls.whole("runs", 6, "How many trials you can run next.")
        self.formulation = FormulationEditor(self.posed, self._observed)
        self.bounds = BoundsForm(self.posed)
        self._aims = controls.column(self.formulation, controls.fold("Bounds", self.bounds))
        tip = "Your trials with the new runs below them: fill those in, and open the file again."
        self.downloads = [
            Download(f"Download {kind}", partial(self.sheet, kind), self.message, tip)
            for kind in ("xlsx", "csv")
        ]
        self._tools = controls.row(self.runs, *self.downloads)
        controls.on_change([self.page, self.runs], self.refresh, self.message)
        self.posed.observe(lambda _change: self.refresh(), "problem")
        self.question = Html(classes="wb-hint")
        self.widen = controls.button(
            "Widen the bounds", self._widen, self.message, "Let next runs and searches go that far."
        )
        results = [self._tools, self.message, self.reading, self.table, self.hint]
        results += [self.question, controls.row(self.widen), self.canvas]
        super().__init__([self.page, self._aims, *results, self._onward(), self.onward_message])
        controls.classed(self, "wb-column", "wb-card")

    def _observed(self) -> pd.DataFrame:
        return self._model.in_use.filter(self.posed.problem.responses.measured)

    def _onward(self) -> widgets.HBox:
        tips = {
            "Search": "Let a method go on from these trials.",
            "Design": "Judge these trials as a design, and add to them.",
        }
        self.onward = {
            tab: controls.button(
                f"Go on in {tab}", partial(self._hand_on, tab), self.onward_message, tip
            )
            for tab, tip in tips.items()
        }
        return controls.row(*self.onward.values())

    @property
    def _table(self) -> pd.DataFrame:
        return self._model.table

    def follow(self, model: TableModel, problem: Problem | None, own_bounds: bool = False) -> None:
        """Take a table and its problem, or None while its columns pose none. Then `refresh`.

        ``own_bounds`` says that the problem's bounds were read off the table.
        """
        self._own_bounds = own_bounds
        self._model, self._ready = model, False
        if problem is not None:
            self.posed.problem = problem
        self._ready = problem is not None
        for button in self.onward.values():
            button.disabled = not self._ready

    @property
    def optimum(self) -> FittedOptimum:
        return self._fitted().answer()

    @property
    def next_runs(self) -> NextRuns:
        return suggest_runs(self._fits(), self.posed.problem, self.runs.value)

    def _fitted(self) -> FittedSurfaces:
        return FittedSurfaces.over(self._fits(), self.posed.problem)

    def _fits(self) -> list[Surface]:
        if not self._ready or not (fits := self._surfaces()):
            raise ValueError("There is no fit to go by: choose columns and a model that give one.")
        return list(fits.values())

    def refresh(self) -> None:
        page = self.page.value if self._ready else "trials"
        controls.show(self.page, self._ready)
        controls.show(self._aims, page == "best settings")
        controls.show(self._tools, page == "next runs")
        controls.show(self.canvas, False)
        controls.show(self.widen, False)
        for part in (self.reading, self.table, self.hint, self.question):
            part.say("")
        with self.message.catching():
            if page == "trials":
                self.table.tabulate(self._table.map(_as_read))
                return
            best = self.optimum
            if page == "best settings":
                self._show_optimum(best)
            else:
                self._show_runs(self.next_runs)
            self._ask_to_widen(best)

    def _ask_to_widen(self, best: FittedOptimum) -> None:
        if not self._own_bounds:
            return
        self._wider = dataset.wider_bounds(self.posed.problem, self._table, best.x)
        controls.show(self.widen, self._wider)
        if self._wider:
            ranges = _ranges({name: ends[:2] for name, ends in self._wider.items()})
            self.question.say(
                f"The best settings lie at the edge of the range tried. Is it safe to run "
                f"{ranges}? No run goes beyond those tried until you widen the bounds."
            )

    def _widen(self) -> None:
        self.posed.problem = dataset.with_bounds(self.posed.problem, self._wider)

    def _show_optimum(self, best: FittedOptimum) -> None:
        self.reading.say(best.reading)
        names = {"predicted": "predicted", "low": "95% low", "high": "95% high"}
        table, safe = best.intervals, best.cautious
        if safe is not None:
            table = pd.concat([table, safe.intervals.add_suffix(", cautious", axis=0)])
        self.table.tabulate(table[list(names)].rename(columns=names))
        self.hint.say(" ".join(self._fitted().cautions()))
        label = "predicted best" if best.feasible else "nearest miss"
        self._draw(pd.DataFrame([best.x]), label, "best", safe.x if safe else None)

    def _show_runs(self, suggested: NextRuns) -> None:
        self.reading.say(suggested.reading)
        self.table.tabulate(suggested.runs.map(_as_read))
        self._draw(suggested.runs.iloc[:, :-1], "next runs", "new")

    def _draw(
        self, points: pd.DataFrame, label: str, look: str, safe: Mapping[str, Setting] | None = None
    ) -> None:
        self.canvas.show(advice_map(self._fitted(), points, label, look, safe))
        controls.show(self.canvas, True)

    def sheet(self, kind: str) -> tuple[str, bytes]:
        runs = self.next_runs.runs.iloc[:, :-1]
        table = dataset.with_runs(self._table, runs, self._model.roles)
        return f"next-runs.{kind}", table_bytes(table, kind)

    def _hand_on(self, tab: str) -> None:
        self._shared.require_unlocked()
        problem = self.posed.problem
        model, used = self._model, self._model.in_use
        block = {"block": name} if (name := model.column("block")) else {}
        trials = dataset.within_bounds(problem, used).dropna(subset=[*block.values()])
        if trials.empty:
            raise ValueError("No trial lies within the bounds: widen them.")
        wanted = [*problem.factors, *problem.responses.measured, *block.values()]
        self._shared.problem = problem
        panel = self._shared.open(tab, trials=trials[wanted], **block)
        ranges = {
            k: v for k, v in problem.factors.bounds.items() if k not in problem.factors.choices
        }
        notes = [f"New runs keep to {_ranges(ranges)}."] * bool(self._own_bounds and ranges)
        if left := len(used) - len(trials):
            notes.append(
                f"{count(left, 'row')} stayed behind, for a setting missing or out of bounds."
            )
        if model.column("random") or set(model.families.values()) != {"normal"}:
            notes.append(f"{tab} takes each trial to be independent, with normal noise.")
        for message in (self.onward_message, panel.message) if notes else ():
            message.say(" ".join(notes))


def _ranges(bounds: Mapping[str, tuple[float, float]]) -> str:
    return listing([f"{k} from {number(a, 6)} to {number(b, 6)}" for k, (a, b) in bounds.items()])


def _as_read(cell: object) -> object:
    """Settings are copied from this table, so they keep more digits than results do."""
    return number(cell, 7) if isinstance(cell, float) else cell
