"""The true surface of a challenge, with attempts on it."""

from collections.abc import Mapping

import ipywidgets as widgets

from ...formulation.problem import Problem
from ...plots import challenge_charts, primitives
from ...study.study import Study
from ..common import controls
from ..common.controls import Message
from ..figures.canvas import Canvas
from ..figures.surface_controls import AxesChoice


class TruthMap(widgets.VBox):
    def __init__(self, name: str, height: int) -> None:
        message = Message()
        self.axes = AxesChoice(self._draw, message)
        self.canvas = Canvas(height=height, name=name)
        super().__init__([self.axes, self.canvas, message])
        controls.classed(self, "wb-column")
        self.cover("")

    def cover(self, note: str) -> None:
        controls.show(self.axes, False)
        self.canvas.show(primitives.Chart(note=note))

    def reveal(
        self, problem: Problem, studies: Mapping[str, Study], highlight: str | None = None
    ) -> None:
        self._shown = problem, studies, highlight
        self.axes.follow(problem.factors.names)
        controls.show(self.axes, len(problem.factors) > 2)
        self._draw()

    def _draw(self) -> None:
        problem, studies, highlight = self._shown
        axes = self.axes.value
        self.canvas.show(
            challenge_charts.attempts(problem, studies, highlight=highlight, axes=axes)
        )
