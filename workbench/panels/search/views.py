"""The Search panel's figures, with the controls that choose what they show."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from ...formulation.factors import Array
from ...methods.marks import LossFit
from ...plots.plane import Plane
from ...plots.primitives.chart import Chart, Grid
from ...plots.search import search_charts
from ...plots.search.guess import Guess
from ...plots.search.search_map import SearchMap, View
from ...plots.search.snapshot import StudySnapshot
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.shared import Shared
from ..common.shared_controls import truth_control
from ..figures.canvas import Canvas
from ..figures.surface_controls import AxesChoice
from .placing import Placing

_SIDE_VIEWS = {
    "progress": "The objective at each trial, and the best so far.",
    "line": "This step's fitted curves, along its line or along each factor.",
    "loss": "The economic rule's loss, its fitted line and its verdict.",
    "trade-off": "One response against another.",
    "trials": "Every trial so far, the latest first.",
}
_SIDE_HEIGHT, _ROW_HEIGHT = 190, 130
_ROOM_TO_GUESS = 2.6
"""How many times as large as the last move the map is, while the next is being guessed."""


class MapView(widgets.VBox):
    """The contour. ``place`` is given the start and the options that a click or drag asks for."""

    def __init__(
        self,
        shared: Shared,
        redraw: Callable[[], object],
        place: Callable[..., object],
        message: Message,
    ) -> None:
        self.shared, self._redraw, self._place, self._message = shared, redraw, place, message
        self.painter = SearchMap()
        self._placing: Placing | None = None
        self._guesses: dict[int, Guess] = {}
        self._shown: StudySnapshot | None = None
        self.canvas = Canvas(height=500, name="search", on_click=self.click, on_drag=self._drag)
        self.response = controls.choice("contour", (), "What the contours show.")
        self.axes = AxesChoice(redraw, message)
        self.close_up = controls.tick(
            "close-up", True, "Frame each move, or show the whole region."
        )
        self.compare = controls.tick(
            "fit over truth", False, "Lay the fitted contours and limits over the true ones."
        )
        self.predicting = controls.tick(
            "predict", False, "Before a step, click where you think that the method will go."
        )
        self.overlay = controls.tick("all met", False, "Colour where every limit and goal is met.")
        self.clicks = controls.choice(
            "a click", ["sets the start", "places a point"], "What a click on the contour does."
        )
        ticks = [self.close_up, self.compare, self.overlay, self.predicting]
        controls.on_change([self.response, *ticks], redraw, message)
        choices = self.response, self.axes, truth_control(shared), *ticks
        super().__init__([controls.row(*choices, classes="wb-view"), self.canvas])
        controls.classed(self, "wb-column", "wb-map")

    @property
    def view(self) -> View:
        response, truth = self.response.value or None, self.shared.truth_visible
        ticked = self.close_up.value, self.overlay.value, self.compare.value
        return View(self.axes.value, response, truth, *ticked)

    def follow(self, snapshot: StudySnapshot) -> None:
        """Take note of the step on show, and offer the choices that suit its problem."""
        if not (self._shown and self._shown.study is snapshot.study):
            self._guesses = {}
        self._shown, problem = snapshot, snapshot.problem
        label = problem.objective.label
        options = ((label, ""), *((name, name) for name in problem.responses if name != label))
        if options != self.response.options:
            set_quietly(self.response, options=options, value="")
        self.axes.follow(problem.factors.names)
        controls.show(self.response, len(options) > 1)
        controls.show(self.axes, len(problem.factors) > 2)
        controls.show(self.overlay, problem.constraints)
        controls.show(self.compare, self.shared.truth_visible)

    def _guess_for(self, snapshot: StudySnapshot) -> Guess | None:
        """The guess at the next step, or else the one that was made at this."""
        guesses = self._guesses if self.predicting.value else {}
        found = guesses.get(snapshot.number + 1) or guesses.get(snapshot.number)
        columns = Plane(snapshot.problem.factors, self.axes.value).columns
        return found if found and found.columns == columns else None

    def chart(self, snapshot: StudySnapshot, aspect: float, whole: bool = False) -> Chart:
        view = replace(self.view, aspect=aspect, close_up=self.view.close_up and not whole)
        if self.predicting.value or not snapshot.number:
            view = replace(view, room=_ROOM_TO_GUESS)
        return self.painter.chart(snapshot, view, self._guess_for(snapshot))

    def remark(self, snapshot: StudySnapshot) -> str:
        """How good a guess was, or an invitation to make one."""
        if guess := self._guess_for(snapshot):
            return guess.verdict(snapshot)
        ended = snapshot.is_latest and snapshot.study.stop_reason
        return "Where will it go next? Click the map." * (self.predicting.value and not ended)

    def optimum(self, snapshot: StudySnapshot) -> Array | None:
        return self.painter.optimum(snapshot.problem) if self.shared.truth_visible else None

    def beside_truth(self, snapshot: StudySnapshot) -> str:
        return snapshot.against(self.optimum(snapshot)) if self.shared.truth_visible else ""

    def show(self, snapshot: StudySnapshot, placeable: bool) -> None:
        placeable = placeable and not self.predicting.value
        before = placeable and not snapshot.number
        # The ground must not move under a start that is being placed.
        chart = self.chart(snapshot, View.aspect, whole=before)
        placing = self._placing = Placing(snapshot, self.painter.landscape) if placeable else None
        self.canvas.clickable = placeable or self.predicting.value
        self.canvas.show(chart, placing.handles() if placing and before else ())
        controls.show(self.clicks, placing and before and placing.points)

    def click(self, x: float, y: float) -> None:
        with self._message.catching():
            if self.predicting.value and (shown := self._shown):
                plane, step = Plane(shown.problem.factors, self.axes.value), shown.number + 1
                point = shown.problem.factors.continuous().runnable(
                    plane.point(x, y, shown.current)
                )
                self._guesses[step] = Guess(step, point, plane.columns)
                self._redraw()
            elif self._placing:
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

    def _offered(self, snapshot: StudySnapshot) -> tuple[tuple[str, ...], str]:
        """The views that a step has, and the one to show."""
        loss, several = snapshot.latest(LossFit, within=None), len(snapshot.problem.responses) > 1
        has = {"line": search_charts.has_line(snapshot), "loss": loss, "trade-off": several}
        offered = tuple(name for name in _SIDE_VIEWS if has.get(name, True))
        return offered, next(k for k in (self._wanted, "loss", "line", "progress") if k in offered)

    def figure(self, snapshot: StudySnapshot, view: View, optimum: Array | None) -> Chart | Grid:
        _, shown = self._offered(snapshot)
        if shown == "progress":
            return search_charts.progress(snapshot, optimum)
        if shown == "trade-off":
            return search_charts.trade_off(snapshot, self.pair.value, view.truth)
        if shown == "loss":
            return replace(search_charts.loss(snapshot, view.close_up), title="")
        return search_charts.line_fit(snapshot, view.truth) if shown == "line" else Chart()

    def show(self, snapshot: StudySnapshot, view: View, optimum: Array | None) -> None:
        names, loss = snapshot.problem.responses.names, snapshot.latest(LossFit, within=None)
        offered, shown = self._offered(snapshot)
        if offered != self.choice.options:
            set_quietly(self.choice, options=offered, tooltips=[_SIDE_VIEWS[k] for k in offered])
        set_quietly(self.choice, value=shown)
        self.pair.follow([*names[1:2], *names[:1], *names[2:]])
        controls.show(self.pair, shown == "trade-off")
        controls.show(self.canvas, shown != "trials")
        self.verdict.say(f"Verdict: {loss.verdict}" if loss and shown == "loss" else "")
        self.table.markup("")
        if shown == "trials":
            self.table.tabulate(snapshot.table, index=False)
            return
        figure = self.figure(snapshot, view, optimum)
        rows = figure.shape[0] if isinstance(figure, Grid) else 1
        with self.canvas.hold_sync():
            self.canvas.height = _SIDE_HEIGHT + _ROW_HEIGHT * (rows - 1)
            self.canvas.name = shown
            self.canvas.show(figure)
