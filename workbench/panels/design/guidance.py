"""What the Design panel tells a newcomer: the aim, the procedure, and the design's properties."""

from html import escape

import ipywidgets as widgets

from ...formulation.problem import Problem
from ...workflows.manual import captions, guide
from ...workflows.manual.session import ManualSession
from ...workflows.problem.restating import aim
from ..common import controls
from ..common.controls import Html, Message


class Guide(widgets.VBox):
    """The usual procedure, with the present step marked. `aim` is laid out apart from it."""

    def __init__(self) -> None:
        self.aim, self.steps = Html(), Html(classes="wb-hint wb-guide")
        super().__init__([controls.fold("Guide", self.steps, opened=True)])

    def show(self, problem: Problem, step: int | None) -> None:
        self.aim.markup(f"<b>Aim:</b> {escape(aim(problem))}")
        marks = [' aria-current="step"' * (i == step) for i in range(len(guide.STEPS))]
        items = (f"<li{mark}>{words}</li>" for mark, words in zip(marks, guide.STEPS, strict=True))
        self.steps.markup(f"<ol>{''.join(items)}</ol>")


class Properties(widgets.VBox):
    """A fold with the design's precision, which is worked out only while it is open."""

    def __init__(self) -> None:
        self.words, message = Html(classes="wb-hint"), Message()
        fold = controls.fold("Properties of the design", self.words, message)
        self.opened = fold.children[0]
        controls.on_change(self.opened, lambda: self.show(self._session), message)
        super().__init__([fold])

    def show(self, session: ManualSession) -> None:
        self._session = session
        if self.opened.value:
            self.words.say(captions.properties(session))
