"""Where a teacher chooses a challenge and gets its code."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets
import traitlets

from ...simulators.hidden.codes import CHOICES, read_code
from ...workflows.challenge import Challenge
from ...workflows.challenge.challenge import TRIALS_FOR_EACH_FACTOR
from ...workflows.challenge.debrief import task
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from .map import TruthMap

_TOOLTIPS = {
    "difficulty": "Easy is a quadratic, medium a curved ridge, and hard adds a false summit.",
    "factors": "How many settings there are to choose.",
    "constraints": "Limits on other responses. Each one binds at the optimum.",
    "noise": "0, 3, 10 or 25% of each response's interquartile range.",
}
_ADVICE = (
    "Give the class this code: it holds the surface, the noise and the budget. They type it under "
    "Play, and hand in a file that you drop under Mark.\n"
    "A student with a Python kernel can peek, and anyone can play once to see the surface and then "
    "again. Marking catches edited files, not foreknowledge."
)


class Make(widgets.VBox):
    """``play`` is given the challenge when the teacher wants to try it."""

    def __init__(self, play: Callable[[Challenge], object]) -> None:
        self.message = message = Message()
        self.challenge = first = Challenge.make()
        self.choices = {
            name: controls.choice(name, list(CHOICES[name]), tooltip, value=getattr(first, name))
            for name, tooltip in _TOOLTIPS.items()
        }
        self.choices["budget"] = controls.whole("budget", first.budget, "Each student's trials.")
        self.peek = controls.tick("show the surface", False, "Mind the projector.")
        self.another = controls.button(
            "Another surface", self._another, message, "A new code with the same choices."
        )
        self.try_it = controls.button(
            "Play it", lambda: play(self.challenge), message, "Take this code to Play."
        )
        self.code, self.task = Html("", "wb-code"), Html("", "wb-caption")
        self.map = TruthMap("challenge preview", 430)
        self.choices["factors"].observe(self._follow_factors, "value")
        controls.on_change([*self.choices.values(), self.peek], self._update, message)
        side = controls.sidebar(
            *self.choices.values(), self.peek, self.another, self.try_it, message
        )
        stage = controls.column(
            self.code, self.task, Html(_ADVICE, "wb-hint"), self.map, classes="wb-wide"
        )
        super().__init__([controls.columns(side, stage)])
        self._update()

    def cover(self) -> None:
        """Hide the surface, so that it is not on show when the teacher comes back."""
        set_quietly(self.peek, value=False)
        self.map.cover("")
        controls.show(self.map, False)

    def _follow_factors(self, change: traitlets.Bunch) -> None:
        """A budget that the teacher has left alone grows with the factors."""
        if self.choices["budget"].value == TRIALS_FOR_EACH_FACTOR * change.old:
            set_quietly(self.choices["budget"], value=TRIALS_FOR_EACH_FACTOR * change.new)

    def _another(self) -> None:
        self._update(Challenge.make().code)

    def _update(self, surface_of: str = "") -> None:
        # A code that does not match the choices beside it must not be read out.
        self.code.say("")
        self.task.say("")
        self.try_it.disabled = True
        controls.show(self.map, False)
        chosen = {name: control.value for name, control in self.choices.items()}
        recipe = replace(read_code(surface_of or self.challenge.code), **chosen)
        self.challenge = Challenge(recipe.code)
        problem = self.challenge.reveal()
        self.code.say(recipe.code)
        self.task.say(task(problem))
        self.try_it.disabled = False
        if self.peek.value:
            self.map.reveal(problem, {})
            controls.show(self.map, True)
