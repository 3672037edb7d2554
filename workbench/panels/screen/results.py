"""The effects or treatments of an experiment: a figure, a table and a reading."""

import ipywidgets as widgets
import pandas as pd

from ...analysis import Comparison, Screening
from ...analysis.display import informative
from ...analysis.screening.comparison import treatment_names
from ...analysis.screening.effects import for_reading
from ...plots import effect_charts
from ...plots.primitives import Chart
from ...workflows.screening.analysis import ExperimentAnalysis
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..figures.canvas import Canvas

# The first of each pair is for a screening, the second for a comparison.
_PICTURES = (
    {
        "Pareto": "The largest effects, against the size that chance could give.",
        "half-normal": "Inert effects lie along the line, and real ones above it.",
    },
    {
        "means": "Each treatment's mean. Lines that are not parallel show an interaction.",
        "differences": "Intervals for every pair, which hold all at once.",
    },
)
_COMMON = {"ANOVA": "Each term, given all the others.", "trials": "Every call of the simulator."}
_TABLES = (
    {
        "effects": "The change from each low level to the high one, with 95% intervals.",
        "aliases": "The interactions that this design cannot tell from each effect.",
        **_COMMON,
    },
    {
        **_COMMON,
        "treatments": "Each treatment's mean, with a 95% interval.",
        "pairs": "Every difference of two treatments.",
    },
)


class Results(widgets.VBox):
    """One response at a time.

    Attributes
    ----------
    analysis
        The `Screening` or `Comparison` on show; None while there is only a sentence.
    """

    def __init__(self) -> None:
        self.experiment_analysis: ExperimentAnalysis | None = None
        self.analysis: Screening | Comparison | None = None
        self.message, self.caption, self.reading = Message(), Html(classes="wb-hint"), Html()
        self.response = controls.choice("response", (), "Whose analysis to show.")
        self.by = controls.choice("by", (), "The inputs whose levels are compared.")
        self.picture, self.table_choice = controls.switch(()), controls.switch(())
        self.canvas = Canvas(height=320, name="effects")
        self.table, self.notes = Html(classes="wb-scroll"), Html(classes="wb-hint")
        self.table.layout.max_height = "15.5em"
        controls.on_change(self.response, self._analyse, self.message)
        controls.on_change([self.picture, self.by], self._draw, self.message)
        controls.on_change([self.table_choice, self.by], self._tabulate, self.message)
        self._head = controls.row(self.response, self.picture, self.by)
        self._figure = controls.column(self.canvas, self.reading)
        self._tables = controls.column(
            controls.row(self.table_choice, self.caption), self.table, self.notes
        )
        super().__init__([self._head, self.message, self._figure, self._tables])
        self.add_class("wb-column")

    def say(self, sentence: str) -> None:
        """Show a sentence in place of any results."""
        self.experiment_analysis = self.analysis = None
        self.message.clear()
        self.reading.say("")
        self.canvas.show(Chart(note=sentence))
        for part, shown in ((self._head, False), (self._figure, True), (self._tables, False)):
            controls.show(part, shown)

    def show(self, experiment_analysis: ExperimentAnalysis) -> None:
        self.experiment_analysis, plan = experiment_analysis, experiment_analysis.plan
        _offer(self.response, dict.fromkeys(experiment_analysis.experiment.responses, ""))
        _offer(self.picture, _PICTURES[plan.comparing])
        ways = effect_charts.ways_to_compare(list(plan.levels)) if plan.comparing else []
        options = [(" and ".join(way), way) for way in ways]
        set_quietly(self.by, options=options, index=0 if ways else None)
        controls.show(self.by, len(ways) > 1)
        controls.show(self._head, True)
        controls.show(self._tables, True)
        self.caption.say(experiment_analysis.caption)
        with self.message.catching():
            self._analyse()

    def _analyse(self) -> None:
        if (whole := self.experiment_analysis) is None:
            return
        self.analysis = None
        try:
            self.analysis = whole.analysis(self.response.value)
        finally:
            # The trials are still to be seen when they cannot be analysed.
            controls.show(self._figure, self.analysis)
            tables = dict(_TABLES[whole.plan.comparing])
            if not (isinstance(self.analysis, Screening) and any(self.analysis.effects["aliases"])):
                tables.pop("aliases", None)
            _offer(self.table_choice, tables)
            self.reading.say(self.analysis.reading if self.analysis else "")
            self.notes.say(" ".join([whole.key, *getattr(self.analysis, "notes", ())]).strip())
            self._draw()
            self._tabulate()

    def _draw(self) -> None:
        found, picture = self.analysis, self.picture.value
        try:
            if isinstance(found, Screening):
                draw = effect_charts.pareto if picture == "Pareto" else effect_charts.half_normal
                self.canvas.show(draw(found))
            elif found:
                means = picture == "means"
                compare = effect_charts.interaction if means else effect_charts.differences
                self.canvas.show(compare(found, self.by.value))
        except ValueError as error:
            self.canvas.show(Chart(note=str(error)))

    def _tabulate(self) -> None:
        if self.experiment_analysis is None:
            return
        self.table.remove_class("wb-aliases")
        if self.analysis is None or self.table_choice.value == "trials":
            self.table.tabulate(self.experiment_analysis.experiment.trials, index=False)
            return
        try:
            self.table.tabulate(table := self._table(self.analysis, self.table_choice.value))
            if "aliases" in table:
                self.table.add_class("wb-aliases")
        except ValueError as error:
            self.table.say(str(error))

    def _table(self, found: Screening | Comparison, wanted: str) -> pd.DataFrame:
        if wanted == "ANOVA":
            return informative(found.anova)
        if isinstance(found, Screening):
            if wanted == "effects":
                return for_reading(found.effects)
            return found.effects.query("aliases != ''")[["effect", "aliases"]]
        if wanted == "pairs":
            return found.pairs(self.by.value)
        means = found.means(self.by.value)
        return means.set_axis(treatment_names(means.index))


def _offer(control: widgets.Dropdown | widgets.ToggleButtons, options: dict[str, str]) -> None:
    """Give a control new options, unless they are those it has."""
    if tuple(options) != control.options:
        tips = {} if isinstance(control, widgets.Dropdown) else {"tooltips": list(options.values())}
        set_quietly(control, options=tuple(options), index=0, **tips)
