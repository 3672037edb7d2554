"""The smaller figure of the Search tab: progress, a line, a trade-off, the trials and so on."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ...methods.marks import LossFit
from ...plots.primitives import Chart, Grid
from ...plots.search import levels, search_charts, trade_off
from ...plots.search.search_map import View
from ...plots.search.snapshot import StudySnapshot
from ...workflows.problem.restating import restated
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..figures.canvas import Canvas
from ..figures.surface_controls import AxesChoice
from .views import MapView

_SIDE_VIEWS = {
    "progress": "The objective at each trial, and the best so far.",
    "line": "This step's fitted curves, along its line or along each factor.",
    "loss": "The economic rule's loss, its fitted line and its verdict.",
    "trade-off": "One response against another. Click a point of a predicted front to pick it.",
    "levels": "The trials and the predicted best at each level of a choice. Click one for its map.",
    "trials": "Every trial so far, the latest first.",
}
_SIDE_HEIGHT, _ROW_HEIGHT = 190, 130
_FRONT_HEIGHT = 330


class SideView(widgets.VBox):
    """The step's line or loss where it has one, unless another figure has been chosen."""

    def __init__(self, beside: MapView, redraw: Callable[[], object], message: Message) -> None:
        self._map, self._redraw, self._message, self._wanted = beside, redraw, message, ""
        self._shown: StudySnapshot | None = None
        self._level: int | None = None
        self.choice = controls.switch(["progress"])
        self.pair = AxesChoice(redraw, message)
        self.pair.across.tooltip = self.pair.up.tooltip = "The response on this axis."
        self.canvas = Canvas(height=_SIDE_HEIGHT, name="progress", on_click=self.pick)
        self.verdict, self.table = Html(), Html(classes="wb-trials")
        self.use = controls.button(
            "Use these weights", self._use, message, "Begin a search for this weighted sum."
        )
        controls.on_change(self.choice, self._choose, message)
        super().__init__([self.choice, self.pair, self.canvas, self.verdict, self.use, self.table])
        controls.classed(self, "wb-column", "wb-card", "wb-side")

    def _choose(self) -> None:
        self._wanted = self.choice.value
        self._redraw()

    def pick(self, x: float, y: float) -> None:
        with self._message.catching():
            if not (shown := self._shown) or not self._map.shows(shown):
                return
            if self.choice.value == "levels":
                every = levels.levels(shown)
                self._level = min(max(round(x), 0), len(every) - 1)
                self._map.picked, self._map.through = None, every[self._level].point
            elif len(front := shown.front):
                row = trade_off.nearest_on_front(front, self.pair.value, x, y)
                self._level, self._map.picked = None, row
                self._map.through = shown.problem.region.points_in(front)[row]
            self._redraw()

    def _use(self) -> None:
        if self._shown and self._map.picked is not None:
            weighted = trade_off.weights_at(self._shown, self._map.picked)
            self._map.shared.problem = restated(self._shown.problem, objective=weighted)

    def _offered(self, snapshot: StudySnapshot) -> tuple[tuple[str, ...], str]:
        """The views that a step has, and the one to show."""
        loss, several = snapshot.latest(LossFit, within=None), len(snapshot.problem.responses) > 1
        has = {"line": search_charts.has_line(snapshot), "loss": loss, "trade-off": several}
        has["levels"] = bool(snapshot.problem.region.choices)
        offered = tuple(name for name in _SIDE_VIEWS if has.get(name, True))
        usual = "trade-off" if isinstance(snapshot.problem.objective, Pareto) else "loss"
        order = self._wanted, usual, "line", "levels", "progress"
        return offered, next(name for name in order if name in offered)

    def figure(self, snapshot: StudySnapshot, view: View, optimum: Array | None) -> Chart | Grid:
        _, shown = self._offered(snapshot)
        if shown == "progress":
            return search_charts.progress(snapshot, optimum)
        if shown == "trade-off":
            picked = self._map.picked if snapshot is self._shown else None
            return trade_off.trade_off(snapshot, self.pair.value, view.truth, picked)
        if shown == "levels":
            return levels.levels_chart(snapshot, self._level if snapshot is self._shown else None)
        if shown == "loss":
            return replace(search_charts.loss(snapshot, view.close_up), title="")
        return search_charts.line_fit(snapshot, view.truth) if shown == "line" else Chart()

    def show(self, snapshot: StudySnapshot, view: View, optimum: Array | None) -> None:
        self._shown, loss = snapshot, snapshot.latest(LossFit, within=None)
        offered, shown = self._offered(snapshot)
        self._level = None if self._map.through is None else self._level
        if offered != self.choice.options:
            set_quietly(self.choice, options=offered, tooltips=[_SIDE_VIEWS[k] for k in offered])
        set_quietly(self.choice, value=shown)
        self.pair.follow(trade_off.usual_pair(snapshot.problem))
        controls.show(self.pair, shown == "trade-off")
        controls.show(self.canvas, shown != "trials")
        self.verdict.say(f"Verdict: {loss.verdict}" if loss and shown == "loss" else "")
        pickable = shown == "trade-off" and bool(len(snapshot.front))
        self.canvas.clickable = pickable or (shown == "levels" and bool(snapshot.number))
        if shown == "levels" and self._level is not None:
            self.verdict.say(levels.in_words(snapshot, levels.levels(snapshot)[self._level]))
        elif shown == "levels" and snapshot.number:
            self.verdict.say("Click a level, to see the map at it.")
        picked = self._map.picked if pickable else None
        if pickable:
            hint = "Click a point of the front, for its settings and the weights that lead there."
            self.verdict.say(hint if picked is None else trade_off.pick_in_words(snapshot, picked))
        controls.show(self.use, picked is not None and trade_off.weights_at(snapshot, picked))
        self.table.markup("")
        if shown == "trials":
            self.table.tabulate(snapshot.table, index=False)
            return
        figure = self.figure(snapshot, view, optimum)
        rows = figure.shape[0] if isinstance(figure, Grid) else 1
        with self.canvas.hold_sync():
            self.canvas.height = (
                _FRONT_HEIGHT if pickable else _SIDE_HEIGHT + _ROW_HEIGHT * (rows - 1)
            )
            self.canvas.name = shown
            self.canvas.show(figure)
