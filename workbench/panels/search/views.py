"""The Search panel's figures, with the controls that choose what they show."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...methods.marks import LineFit, LossFit
from ...plots.primitives.chart import Chart, Grid
from ...plots.search import search_charts
from ...plots.search.search_map import SearchMap, View
from ...plots.search.snapshot import StudySnapshot
from ..common import controls
from ..common.canvas import Canvas
from ..common.controls import Html, Message, set_quietly
from ..common.shared import Shared
from ..common.shared_controls import truth_control
from ..common.surface_controls import AxesChoice
from .placing import Placing

_SIDE_VIEWS = {
    "progress": "The objective at each trial, and the best so far.",
    "line": "This step's trials along its line, with their fitted curves and limits.",
    "loss": "The economic rule's loss, its fitted line and its verdict.",
    "trade-off": "One response against another.",
    "trials": "Every trial so far, the latest first.",
}
_SIDE_HEIGHT, _ROW_HEIGHT = 190, 130


class MapView(widgets.VBox):
    """The contour. ``place`` is given the start and the options that a click or drag asks for."""

    def __init__(
        self,
        shared: Shared,
        redraw: Callable[[], object],
        place: Callable[..., object],
        message: Message,
    ) -> None:
        self.shared, self._place, self._message = shared, place, message
        self.painter = SearchMap()
        self._placing: Placing | None = None
        self.canvas = Canvas(height=452, name="search", on_click=self._click, on_drag=self._drag)
        self.response = controls.choice("contour", (), "What the contours show.")
        self.axes = AxesChoice(redraw, message)
        self.close_up = controls.tick("close-up", False, "Follow each step at its own scale.")
        self.overlay = controls.tick("all met", False, "Colour where every limit and goal is met.")
        self.clicks = controls.choice(
            "a click", ["sets the start", "places a point"], "What a click on the contour does."
        )
        controls.on_change([self.response, self.close_up, self.overlay], redraw, message)
        choices = self.response, self.axes, truth_control(shared), self.close_up, self.overlay
        super().__init__([controls.row(*choices, classes="wb-view"), self.canvas])
        controls.classed(self, "wb-column", "wb-map")

    @property
    def view(self) -> View:
        response, truth = self.response.value or None, self.shared.truth_visible
        return View(self.axes.value, response, truth, self.close_up.value, self.overlay.value)

    def _offer(self, problem: Problem) -> None:
        label = problem.objective.label
        options = ((label, ""), *((name, name) for name in problem.responses if name != label))
        if options != self.response.options:
            set_quietly(self.response, options=options, value="")
        self.axes.follow(problem.factors.names)
        controls.show(self.response, len(options) > 1)
        controls.show(self.axes, len(problem.factors) > 2)
        controls.show(self.overlay, problem.constraints)

    def show(self, snapshot: StudySnapshot, placeable: bool) -> None:
        self._offer(snapshot.problem)
        chart = self.painter.chart(snapshot, self.view)
        placing = self._placing = Placing(snapshot, self.painter.landscape) if placeable else None
        before = placing is not None and not snapshot.number
        self.canvas.clickable = placeable
        self.canvas.show(chart, placing.handles() if placing and before else ())
        controls.show(self.clicks, placing and before and placing.points)

    def _click(self, x: float, y: float) -> None:
        with self._message.catching():
            if self._placing:
                adds = self.clicks.index == 1 and self.clicks.layout.display is None
                self._place(*self._placing.click(x, y, adds))

    def _drag(self, name: str, x: float, y: float, _done: bool) -> None:
        with self._message.catching():
            if self._placing:
                self._place(*self._placing.drag(name, x, y))


class SideView(widgets.VBox):
    """The step's line or loss where it has one, unless another figure has been chosen."""

    def __init__(self, redraw: Callable[[], object], message: Message) -> None:
        self._redraw, self._wanted = redraw, ""
        self.choice = controls.switch(["progress"])
        self.pair = AxesChoice(redraw, message)
        self.pair.across.tooltip = self.pair.up.tooltip = "The response on this axis."
        self.canvas = Canvas(height=_SIDE_HEIGHT, name="progress")
        self.verdict, self.table = Html(), Html(classes="wb-trials")
        controls.on_change(self.choice, self._choose, message)
        super().__init__([self.choice, self.pair, self.canvas, self.verdict, self.table])
        controls.classed(self, "wb-column", "wb-card", "wb-side")

    def _choose(self) -> None:
        self._wanted = self.choice.value
        self._redraw()

    def show(self, snapshot: StudySnapshot, view: View, optimum: Array | None) -> None:
        names, loss = snapshot.problem.responses.names, snapshot.latest(LossFit, within=None)
        has = {"line": snapshot.latest(LineFit), "loss": loss, "trade-off": len(names) > 1}
        offered = tuple(name for name in _SIDE_VIEWS if has.get(name, True))
        shown = next(name for name in (self._wanted, "loss", "line", "progress") if name in offered)
        if offered != self.choice.options:
            set_quietly(self.choice, options=offered, tooltips=[_SIDE_VIEWS[k] for k in offered])
        set_quietly(self.choice, value=shown)
        self.pair.follow([*names[1:2], *names[:1], *names[2:]])
        controls.show(self.pair, shown == "trade-off")
        controls.show(self.canvas, shown != "trials")
        self.verdict.say(f"Verdict: {loss.verdict}" if loss and shown == "loss" else "")
        self.table.markup("")
        figure: Chart | Grid
        if shown == "trials":
            self.table.tabulate(snapshot.table, index=False)
            return
        if shown == "progress":
            figure = search_charts.progress(snapshot, optimum)
        elif shown == "trade-off":
            figure = search_charts.trade_off(snapshot, self.pair.value, view.truth)
        elif shown == "loss":
            figure = replace(search_charts.loss(snapshot, view.close_up), title="")
        else:
            figure = search_charts.line_fit(snapshot)
        rows = figure.shape[0] if isinstance(figure, Grid) else 1
        self.canvas.height = _SIDE_HEIGHT + _ROW_HEIGHT * (rows - 1)
        self.canvas.name = shown
        self.canvas.show(figure)
