"""The Design panel's map, on which designs and points are placed with the pointer."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import ipywidgets as widgets

from ...formulation.factors import Array
from ...formulation.region import Region
from ...plots import design_charts, manual_charts
from ...plots.landscape import Landscape, Landscapes, Predictor
from ...plots.plane import Plane
from ...plots.primitives import Chart
from ...plots.primitives.labels import labelled
from ...plots.triangle import plane_of
from ...workflows.manual.moves import Suggestion
from ...workflows.manual.planned_block import PlannedBlock
from ...workflows.manual.session import ManualSession
from ..common import controls
from ..common.controls import Message, set_quietly
from ..figures.canvas import Canvas, Handle, Sketch
from ..figures.slide import ASPECT
from ..figures.surface_controls import AxesChoice

_TOOLS = {
    "Drop": "Click to drop the design. Drag its handles to move, size or turn it.",
    "Add": "Click to add a point.",
    "Move": "Drag a planned point.",
    "Remove": "Click on a planned point to remove it.",
    "Answer": "Click to choose your answer.",
}
_VARIANCE, _ALIASES = 1, 2
"""Values of the map's menu that no response's name can be."""

_MOST_HANDLES, _ASPECT = 100, 1.2
_CLICK_REACH, _PIXEL = 0.04, 0.005
"""As shares of the map's width."""


class DesignMap(widgets.VBox):
    """Turns clicks and drags into changes of the session's planned block.

    ``drop`` is given the point at which to put the chosen design, ``answer`` the point chosen as
    the answer, and ``changed`` is called after any other change.

    Attributes
    ----------
    truth
        Whether the true surface is on show.
    dragging
        Whether a handle is being held.
    framed
        The Present view's own ``close_up``, which is on at first.
    """

    def __init__(
        self,
        drop: Callable[[Array], object],
        answer: Callable[[Array], object],
        changed: Callable[[], object],
    ) -> None:
        self._drop, self._answer, self._changed = drop, answer, changed
        self.message = Message()
        self.tool = controls.switch(list(_TOOLS), list(_TOOLS.values()))
        self.picture = controls.choice("map", (), "What the map shows.")
        self.close_up = controls.tick("close-up", False, "Show only the design's surroundings.")
        self.framed = controls.tick("close-up", True, "Show only the design's surroundings.")
        self.compare = controls.tick(
            "fit over truth", False, "Lay the fitted contours and limits over the true ones."
        )
        self.truth = False
        self.axes = AxesChoice(changed, self.message)
        self.canvas = Canvas(height=515, name="design", on_click=self.click, on_drag=self.drag)
        ticks = [self.close_up, self.compare]
        controls.on_change([self.tool, self.picture, self.framed, *ticks], changed, self.message)
        self._landscapes = Landscapes()
        self._land: Landscape | None = None
        self.dragging = False
        shown = controls.row(self.picture, *ticks)
        super().__init__([controls.row(self.tool), shown, self.axes, self.canvas, self.message])
        self.add_class("wb-column")

    def follow(self, session: ManualSession) -> None:
        self.session, problem, self.dragging = session, session.problem, False
        label = problem.objective.label
        options: list[tuple[str, str | int]] = [(label, "")]
        options += [(name, name) for name in problem.responses if name != label]
        options += [("prediction variance", _VARIANCE), ("aliases", _ALIASES)]
        kept = self.picture.value if self.picture.value in (_VARIANCE, _ALIASES) else ""
        set_quietly(self.picture, options=options, value=kept)
        self.axes.follow(problem.region.names)
        controls.show(self.axes, len(problem.region) > 2)
        self.message.clear()

    @property
    def response(self) -> str | None:
        """The response that is drawn, if it is not the objective."""
        picture = self.picture.value
        return picture if picture and isinstance(picture, str) else None

    def landscape(self, plane: Plane, fitted: Predictor | None) -> Landscape:
        return self._landscapes.of(self.session.problem, plane, self.truth, fitted, self.response)

    def _ground(self, fitted: Predictor | None, close_up: bool, aspect: float) -> Landscape:
        session = self.session
        plane = plane_of(session.problem.region, self.axes.value, session.draft.base)
        if not (self.dragging and self._land):  # The ground must not move under the pointer.
            plane = manual_charts.close_up(session, plane, aspect) if close_up else plane
        else:
            plane = self._land.plane.through(plane.at)
        self._land = self.landscape(plane, fitted)
        return self._land

    def draw(self, fitted: Predictor | None, best: Suggestion | None) -> None:
        session, picture = self.session, self.picture.value
        land = self._ground(fitted, self.close_up.value, _ASPECT)
        self.message.clear()
        self.canvas.clickable = picture != _ALIASES and not session.committed
        if picture == _ALIASES:
            self.canvas.show(self._aliases())
        elif picture == _VARIANCE:
            # The variance changes with the design, so here the kernel follows every move.
            handles = self._handles(Landscape(session.problem, None, land.plane))
            chart = manual_charts.variance_map(session, land.plane)
            self.canvas.show(chart, [replace(each, sketch=None) for each in handles])
        else:
            self.canvas.show(self.responses(session, land, fitted, best), self._handles(land))

    def presented(
        self, fitted: Predictor | None, best: Suggestion | None
    ) -> tuple[Chart, list[Handle]]:
        land = self._ground(fitted, self.framed.value, ASPECT)
        return self.responses(self.session, land, fitted, best), self._handles(land)

    def responses(
        self,
        session: ManualSession,
        land: Landscape,
        fitted: Predictor | None,
        best: Suggestion | None,
    ) -> Chart:
        chart = manual_charts.response_map(session, land, best.point if best else None)
        layers, confirmation = list(chart.layers), session.study.confirmation
        if fitted and self.truth and self.compare.value:
            layers[len(land.layers) : len(land.layers)] = land.compared(fitted)
        if best and best.cautious is not None and not session.committed:
            layers.append(land.points(best.cautious, "cautious setting", "direction"))
        if confirmation and confirmation.answer:
            layers.append(
                land.points(land.plane.factors.vector(confirmation.answer.x), "confirmed", "start")
            )
        plane = land.plane
        whole = self.landscape(plane.whole, fitted)
        return labelled(replace(chart, layers=layers), manual_charts.LEGEND, whole.overview(plane))

    def _aliases(self) -> Chart:
        _, after, model = self.session.preview()
        try:
            return design_charts.aliases(after.design, model)
        except ValueError as error:
            return Chart(note=str(error))

    def _handles(self, land: Landscape) -> list[Handle]:
        block, tool = self.session.draft, self.tool.value
        # The page can follow a drag by itself only on even scales with no known limits.
        plain = not (block.factors.any_log or block.factors.limits)

        def handle(
            name: str,
            point: Array,
            kind: Literal["move", "resize", "rotate", "point"],
            tooltip: str,
            *moved: str,
        ) -> Handle:
            (x,), (y,) = land.place(block.factors.clipped(point))
            sketch = (
                Sketch.on(land.plane, moved, block.middle, block.box[1])
                if moved and plain
                else None
            )
            return Handle(name, float(x), float(y), kind, tooltip, sketch)

        if self.session.committed or self.session.awaiting or not len(block):
            return []
        if tool == "Move":
            points = enumerate(block.points[:_MOST_HANDLES], 1)
            return [handle(f"point {i}", at, "point", f"Move point {i}") for i, at in points]
        if tool != "Drop" or block.kind == "addition":
            return []
        if block.kind == "path":
            return [
                handle("reach", block.points[block.steps.argmax()], "resize", "Stretch the path")
            ]
        handles = [
            handle("move", block.base, "move", "Move the design", "planned", "design box"),
            handle("resize", block.box[1], "resize", "Resize the design", "planned", "design box"),
        ]
        if block.degrees is not None and not land.plane.is_curve:
            top = self._in_view().top
            handles.append(handle("rotate", top, "rotate", "Turn the design", "planned"))
        return handles

    @property
    def _plane(self) -> Plane:
        assert self._land is not None
        return self._land.plane

    def _tidy(self, point: Array) -> Array:
        """Without the digits that are finer than a pointer can be."""
        plane, region = self._plane, self.session.problem.region
        pixel = _PIXEL * 2 * plane.window.half
        point[plane.columns] = region.unlimited.rounded(point, pixel)[plane.columns]
        return point

    def _at(self, x: float, y: float, through: Array) -> Array:
        return self._tidy(self._plane.point(x, y, through))

    def _in_view(self) -> PlannedBlock:
        first, second = self._plane.columns
        return self.session.draft.in_plane((first, second))

    def click(self, x: float, y: float) -> None:
        with self.message.catching():
            plane, block, tool = self._plane, self.session.draft, self.tool.value
            point = block.factors.runnable(self._at(x, y, block.base))
            if tool == "Drop":
                self._drop(point)
            elif tool == "Answer":
                self._answer(point)
            elif tool == "Add":
                self.session.change(block.plus(point))
            elif tool == "Remove":
                reach = plane.factors.natural_length(_CLICK_REACH * 2 * plane.window.half)
                self.session.change(block.without(point, plane.columns, reach[plane.columns]))
            self._changed()

    def drag(self, name: str, x: float, y: float, done: bool) -> None:
        with self.message.catching():
            self.dragging = not done
            block = self.session.draft
            # A handle dragged to where it means nothing leaves the block as it was.
            with suppress(ValueError, IndexError):
                block = self._dragged(block, name, x, y)
            self.session.change(block, settled=done)
            self._changed()

    def _dragged(self, block: PlannedBlock, name: str, x: float, y: float) -> PlannedBlock:
        plane = self._plane
        if name == "move":
            return block.moved(self._at(x, y, block.base))
        if name == "resize":
            size = abs(block.factors.apart(plane.point(x, y, block.box[1]), block.middle))
            even = Region(dict.fromkeys(block.factors, (-1, 1)))
            pixel = block.factors.natural_length(_PIXEL * 2 * plane.window.half)
            size[plane.columns] = even.rounded(size, pixel)[plane.columns]
            return block.resized(size)
        if name == "rotate":
            return self._in_view().facing(plane.point(x, y, block.middle))
        if name == "reach":
            return block.reaching(plane.point(x, y, block.base), plane.columns)
        index = int(name.removeprefix("point ")) - 1
        return block.with_point(index, self._at(x, y, block.points[index]))
