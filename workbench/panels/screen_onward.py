"""The next move after an experiment: a search over what matters, or a second stage."""

from collections.abc import Callable, Sequence

import ipywidgets as widgets

from ..analysis.display import listing
from ..study.findings import Findings
from . import controls
from .controls import Html, Message
from .shared import Shared


class Onward(widgets.VBox):
    """A tick for each input that a search could take, set as the experiment suggests."""

    def __init__(self, shared: Shared, split: Callable[[Sequence[str]], object]) -> None:
        self._shared, self._split = shared, split
        self._findings: Findings | None = None
        self.ticks: dict[str, widgets.Checkbox] = {}
        self.message, self.words, self._row = Message(), Html(), controls.row()
        tip = "Make the ticked inputs the problem's factors, and open the Search tab."
        self.search = controls.button("Carry on to Search", self._search, self.message, tip)
        tip = "Set up a fraction in the inputs of the groups that matter."
        self.second = controls.button("Second stage", self._second_stage, self.message, tip)
        buttons = controls.row(self.search, self.second)
        super().__init__([self.words, self._row, buttons, self.message])
        controls.classed(self, "wb-column", "wb-card")
        self.follow(None)

    def follow(self, findings: Findings | None) -> None:
        self._findings = findings
        self.message.clear()
        controls.show(self, findings)
        if findings is None:
            return
        grouped, suggested = bool(findings.arrangement.groups), findings.suggested
        names = [] if grouped else list(findings.ranges)
        self.ticks = {k: controls.tick(k, k in suggested, f"Search over {k}.") for k in names}
        controls.refill(self._row, list(self.ticks.values()))
        controls.show(self.search, not grouped)
        controls.show(self.second, grouped)
        if grouped:
            kept = listing(findings.important) or "none"
            self.words.say(f"Inputs in groups that matter to the objective or a limit: {kept}.")
        elif findings.verdict:
            self.words.say(f"{findings.verdict} Search on from there, over:")
        else:
            self.words.say(
                "Ticked are the inputs that matter to the objective or a limit, and any factor "
                "not screened. Untick those that you cannot set in real life."
            )

    def _search(self) -> None:
        if self._findings is None:
            return
        if self._shared.locked:
            raise ValueError("A challenge is under way, so its problem cannot be changed.")
        names = [name for name, tick in self.ticks.items() if tick.value]
        self._shared.problem = self._findings.narrowed(names, self._findings.best)
        if self._shared.opener is None:
            self.message.say(
                f"This panel's problem now has the factors {listing(names)}. To search it, pass "
                "panel.problem to wb.Workbench or wb.optimize."
            )
        else:
            self._shared.open("Search")

    def _second_stage(self) -> None:
        if not (self._findings and self._findings.important):
            raise ValueError("No group stands out: replicate more, or regroup the inputs.")
        self._split(self._findings.important)
        self.message.say("The second stage is set up: press Run.")
