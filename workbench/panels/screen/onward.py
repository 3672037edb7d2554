"""The next move after an experiment: a search over what matters, or a second stage."""

from collections.abc import Callable, Sequence

import ipywidgets as widgets

from ...analysis.display import listing
from ...formulation.text import count
from ...workflows.screening.analysis import ExperimentAnalysis
from ..common import controls
from ..common.controls import Html, Message
from ..common.shared import Shared

_WHY = ("It seems not to matter.", "It matters to the objective or a limit, or was not screened.")
_SHARES = {
    "any size": 0.0,
    "10% of the largest": 0.1,
    "25% of the largest": 0.25,
    "half the largest": 0.5,
}


class Onward(widgets.VBox):
    """A tick for each input that a search could take, set as the experiment suggests."""

    def __init__(self, shared: Shared, split: Callable[[Sequence[str]], object]) -> None:
        self._shared, self._split = shared, split
        self._analysis: ExperimentAnalysis | None = None
        self.ticks: dict[str, widgets.Checkbox] = {}
        self.message, self.words, self._row = Message(), Html(), controls.row()
        tip = "Make the ticked inputs the problem's factors, and open the Search tab."
        self.search = controls.button("Carry on to Search", self._search, self.message, tip)
        tip = "Set up a fraction in the inputs of the groups that matter."
        self.second = controls.button("Second stage", self._second_stage, self.message, tip)
        tip = "A quiet simulator makes even trifling effects significant."
        self.share = controls.choice("keep effects from", list(_SHARES.items()), tip, value=0.25)
        controls.on_change(self.share, lambda: self.follow(self._analysis), self.message)
        self._row.layout.grid_gap = "0 10px"
        buttons = controls.row(self.search, self.second)
        super().__init__([self.share, self.words, self._row, buttons, self.message])
        controls.classed(self, "wb-column", "wb-card")
        self.follow(None)

    def follow(self, analysis: ExperimentAnalysis | None) -> None:
        self._analysis = analysis
        self.message.clear()
        controls.show(self, analysis)
        if analysis is None:
            return
        grouped, suggested = bool(analysis.plan.groups), analysis.suggested(self.share.value)
        names = [] if grouped else list(analysis.ranges)
        self.ticks = {k: controls.tick(k, k in suggested, _WHY[k in suggested]) for k in names}
        controls.refill(self._row, list(self.ticks.values()))
        controls.show(self.share, not analysis.plan.comparing)
        controls.show(self.search, not grouped)
        controls.show(self.second, grouped)
        if grouped:
            kept = count(len(analysis.important(self.share.value)), "input")
            self.words.say(f"The groups that matter to the objective or a limit hold {kept}.")
        elif analysis.verdict:
            self.words.say(f"{analysis.verdict} Search on from there, over:")
        else:
            self.words.say("Search over these. Untick any that you cannot set in real life.")

    def _search(self) -> None:
        if self._analysis is None:
            return
        self._shared.require_unlocked()
        names = [name for name, tick in self.ticks.items() if tick.value]
        self._shared.problem = self._analysis.narrowed(names, self._analysis.best)
        if self._shared.opener is None:
            self.message.say(
                f"This panel's problem now has the factors {listing(names)}. To search it, pass "
                "panel.problem to wb.Workbench or wb.optimize."
            )
        else:
            self._shared.open("Search")

    def _second_stage(self) -> None:
        kept = self._analysis.important(self.share.value) if self._analysis else []
        if not kept:
            raise ValueError("No group stands out: replicate more, or regroup the inputs.")
        self._split(kept)
        self.message.say("The second stage is set up: press Run.")
