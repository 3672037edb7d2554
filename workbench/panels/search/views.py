"""The Search panel's figures, with the controls that choose what they show."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ...plots.plane import Plane, axis_names
from ...plots.primitives.chart import Chart
from ...plots.search.guess import Guess
from ...plots.search.search_map import SearchMap, View
from ...plots.search.snapshot import StudySnapshot
from ...plots.triangle import plane_of
from ..common import controls
from ..common.controls import Message, set_quietly
from ..common.shared import Shared
from ..common.shared_controls import truth_control
from ..figures.canvas import Canvas
from ..figures.surface_controls import AxesChoice
from .placing import Placing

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
        self.picked: int | None = None
        self.through: Array | None = None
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
            self._guesses, self._placing = {}, None
        if not self.shows(snapshot):
            self.picked = self.through = None
        self._shown, problem = snapshot, snapshot.problem
        label = problem.objective.label
        options = ((label, ""), *((name, name) for name in problem.responses if name != label))
        if options != self.response.options:
            set_quietly(self.response, options=options, value="")
        self.axes.follow(axis_names(problem.region))
        controls.show(self.response, len(options) > 1)
        controls.show(self.axes, len(axis_names(problem.region)) > 2)
        controls.show(self.overlay, problem.criteria.constraints)
        controls.show(self.compare, self.shared.truth_visible)

    def shows(self, snapshot: StudySnapshot | None) -> bool:
        """Whether that is of the step on show."""
        if not (self._shown and snapshot):
            return False
        return self._shown.study is snapshot.study and self._shown.step is snapshot.step

    def _guess_for(self, snapshot: StudySnapshot) -> Guess | None:
        """The guess at the next step, or else the one that was made at this."""
        guesses = self._guesses if self.predicting.value else {}
        found = guesses.get(snapshot.number + 1) or guesses.get(snapshot.number)
        columns = Plane(snapshot.problem.region, self.axes.value).columns
        return found if found and found.columns == columns else None

    def chart(self, snapshot: StudySnapshot, aspect: float, whole: bool = False) -> Chart:
        view = replace(self.view, aspect=aspect, close_up=self.view.close_up and not whole)
        if self.predicting.value or not snapshot.number:
            view = replace(view, room=_ROOM_TO_GUESS)
        if self.shows(snapshot) and self.through is not None:
            view = replace(view, picked=self.picked, through=self.through, close_up=False)
        elif isinstance(snapshot.problem.objective, Pareto):
            view = replace(view, close_up=False)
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
                plane, step = plane_of(shown.problem.region, self.axes.value), shown.number + 1
                point = shown.problem.region.clipped(plane.point(x, y, shown.current))
                self._guesses[step] = Guess(step, point, plane.columns)
                self._redraw()
            elif self._placing:
                adds = self.clicks.index == 1 and self.clicks.layout.display is None
                self._place(*self._placing.click(x, y, adds))

    def _drag(self, name: str, x: float, y: float, _done: bool) -> None:
        with self._message.catching():
            if self._placing:
                self._place(*self._placing.drag(name, x, y))
