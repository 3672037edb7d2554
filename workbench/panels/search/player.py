"""Step, Play, Stop and the timeline, over any study."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypedDict

import anywidget
import ipywidgets as widgets
import traitlets

from ...plots.primitives.chart import Chart, Grid
from ...study.study import Study
from ..common import controls
from ..common.assets import module
from ..common.controls import Html, Message, set_quietly
from ..common.runner import Runner
from ..figures.canvas import Canvas, scene_of

# Seconds a step. Any faster, and Jupyter would drop messages for coming too thick.
_PACES = {"slow": 2.0, "steady": 0.8, "fast": 0.15}


class Timeline(anywidget.AnyWidget):
    """A slider that only a person moves.

    ipywidgets' own sends its old value back when its range grows, which would halt Play.
    """

    _esm = module("timeline.js")
    max = traitlets.Int(0).tag(sync=True)
    value = traitlets.Int(0).tag(sync=True)

    def send_ahead(self, by: int, figures: Mapping[Canvas, Chart | Grid]) -> None:
        """Let the page show these at a click on Step (+1) or Back (-1), before the kernel can."""
        scenes = {canvas.model_id: scene_of(figure) for canvas, figure in figures.items()}
        self.send({"by": by, "scenes": scenes})

    def forget_ahead(self) -> None:
        self.send({})


class _Hooks(TypedDict):
    """What lets Stop interrupt a study, and the bar follow it."""

    pause: Callable[[], bool]
    on_trial: Callable[[object], None]


class Player:
    """Moves through the steps that a study has, and makes new ones beside the event loop.

    Parameters
    ----------
    ready
        Gives the study, just before it is asked to run anything.
    draw
        Shows the step ``at``.
    """

    def __init__(
        self, ready: Callable[[], Study], draw: Callable[[], object], message: Message
    ) -> None:
        self._ready, self._draw = ready, draw
        self.runner = Runner(message)
        self.at = self._last = self._queued = 0
        self._more = self._stepping = False

        def button(label: str, act: Callable[[], object], tooltip: str) -> widgets.Button:
            return controls.button(label, act, message, tooltip, primary=act == self.step)

        self.back_button = button("◂ Back", self.back, "Look at the step before.")
        self.step_button = button("Step ▸", self.step, "Take the next step of the search.")
        self.back_button.add_class("wb-back")
        self.step_button.add_class("wb-onward")
        self.play_button = button("▶ Play", self.play, "Take one step after another.")
        self.finish_button = button("Finish »", self.finish, "Run to the end at once.")
        self.pace = controls.choice("", _PACES, "How fast Play goes.", value=_PACES["steady"])
        self.timeline = Timeline()
        self.position = Html(classes="wb-position")
        controls.on_change(self.timeline, lambda: self.go(self.timeline.value), message)
        self.runner.observe(lambda _change: self._enable(), "running")
        self.runner.stop_button.on_click(self._forget_queue)
        self.buttons = [self.back_button, self.step_button, self.play_button]
        self.buttons += [self.runner.stop_button, self.finish_button]

    def follow(self, last: int, more: bool) -> None:
        """Take note of how many steps there are, and of whether more can be made."""
        self._last, self._more = last, more
        set_quietly(self.timeline, max=last, value=self.at)
        self.position.say(f"step {self.at} of {last}")
        self._enable()

    def _enable(self) -> None:
        onward = self.at < self._last or self._more
        # Step stays enabled while it works, for a disabled button loses the keyboard.
        busy = self.runner.running and not self._stepping
        self.back_button.disabled = not self.at
        self.step_button.disabled = self.finish_button.disabled = busy or not onward
        self.play_button.disabled = busy or not (onward or self._last)
        self.play_button.description = "▶ Replay" if self._last and not onward else "▶ Play"

    def go(self, step: int) -> None:
        """Show a step that has been made, and stop playing."""
        self.runner.stop()
        self.at = max(0, min(step, self._last))
        self._draw()

    def back(self) -> None:
        self.go(self.at - 1)

    def step(self) -> None:
        if self.runner.running and self._stepping:
            self._queued += 1
        elif self.at < self._last:
            self.go(self.at + 1)
        elif self._more:
            self._run(most=1)

    def play(self) -> None:
        if self.at == self._last and not self._more:
            self.go(0)
        self._run(pace=lambda: self.pace.value)

    def finish(self) -> None:
        self.at = self._last
        self._run(drawn=False)

    def confirm(self, replications: int) -> None:
        study = self._ready()

        def work() -> Iterator[int]:
            study.confirm(replications, **self._hooks(study))
            yield len(study.steps)

        self._start(work(), False)

    def _forget_queue(self, _button: object = None) -> None:
        self._queued = 0

    def abandon(self) -> None:
        self._forget_queue()
        self.runner.abandon()

    def _hooks(self, study: Study) -> _Hooks:
        stopping = self.runner.stopping

        def report(_trial: object = None) -> None:
            if not stopping.is_set():
                spent, budget = study.spent, max(study.budget, study.spent + 1)
                self.runner.report(spent, budget, f"Running trial {spent + 1} of {budget}…")

        report()
        return {"pause": stopping.is_set, "on_trial": report}

    def _run(
        self, most: int | None = None, pace: Callable[[], float] = float, drawn: bool = True
    ) -> None:
        study, more, first = self._ready(), self._more, self.at

        def work() -> Iterator[int]:
            at, hooks = first, self._hooks(study)
            while most is None or at < first + most:
                if at < len(study.steps):
                    self.runner.report(at, len(study.steps), "Going over the steps already made…")
                elif not (more and study.step(**hooks)):
                    return
                yield (at := at + 1)

        self._start(work(), drawn and most is None, pace, stepping=most == 1)

    def _start(
        self,
        work: Iterator[int],
        drawn: bool,
        pace: Callable[[], float] = float,
        stepping: bool = False,
    ) -> None:
        if self.runner.running:
            raise ValueError("A trial is still running: wait for it, or press Reset.")
        first = reached = self.at
        self._stepping, self._queued = stepping, self._queued * stepping

        def arrived(at: int) -> None:
            nonlocal reached
            # Someone who has gone back along the timeline meanwhile stays there.
            if self.at == reached:
                self.at = at
            reached = at
            if drawn:
                self._draw()

        def ended() -> None:
            self._draw()
            queued, self._queued = self._queued, 0
            if queued and self.at == reached > first:
                self._queued = queued - 1
                self.step()

        self.runner.start(work, arrived, ended, pause=pace)
