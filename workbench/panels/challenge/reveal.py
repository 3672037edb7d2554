"""What a student sees after committing: the truth, their gap, and the methods on their budget."""

from collections.abc import Iterator

import ipywidgets as widgets

from ...formulation.checks import whole_number
from ...plots import challenge_charts, primitives
from ...study.study import Study
from ...workflows.challenge import Challenge, debrief
from ...workflows.challenge.marking import Marks
from ...workflows.race.racing import Entrants, Racing, named
from ...workflows.race.results import Race
from ..common import controls
from ..common.controls import Html, Message
from ..common.runner import Runner
from ..figures.canvas import Canvas
from .map import TruthMap

_GAP = (
    "The gap is your distance from the best true value, plus any violation of a limit, each as a "
    "share of that response's interquartile range."
)


class Reveal(widgets.VBox):
    def __init__(self, methods: Entrants | None, seeds: int) -> None:
        self._methods = None if methods is None else named(methods)
        self._seeds = whole_number(seeds, "The number of seeds", 1)
        self.marks: Marks | None = None
        self.race: Race | None = None
        self.message = message = Message()
        self.runner = runner = Runner(message)
        self.verdict, self.answer = Html("", "wb-status wb-caption"), Html()
        self.standing = Html("", "wb-status")
        self.map = TruthMap("revealed surface", 540)
        self.methods = Canvas(height=380, name="methods on this budget")
        self.again = controls.button("Race again", self._race, message, "Run the methods again.")
        runner.observe(self._enable, "running")
        racing = controls.row(
            controls.classed(runner.bar, "wb-grow"), runner.stop_button, self.again
        )
        left = controls.column(self.verdict, self.map, Html(_GAP, "wb-hint"))
        right = controls.column(self.answer, self.standing, racing, message, self.methods)
        super().__init__([controls.columns(left, right)])
        self.cover()

    def cover(self) -> None:
        self.runner.abandon()
        self.marks = self.race = None
        self.map.cover("")
        controls.show(self, False)

    def uncover(self, challenge: Challenge, study: Study) -> None:
        marks = challenge.mark({"yours": study.to_bytes()})
        if not marks.studies:
            raise ValueError(f"This attempt cannot be scored. {marks.table['reasons'][0]}")
        self.marks, self._problem = marks, challenge.reveal()
        self.verdict.say(debrief.verdict(marks))
        self.answer.tabulate(debrief.beside_optimum(self._problem, marks))
        self.map.reveal(self._problem, marks.studies)
        controls.show(self, True)
        self._race()

    def _race(self) -> None:
        problem, runner = self._problem, self.runner
        racing = Racing(problem, self._methods, problem.budget, self._seeds, fresh_trials=1)
        race = racing.race

        def work() -> Iterator[Race]:
            runner.report(0, racing.total, "The methods are racing on your budget…")
            for done, _ in enumerate(racing.runs(runner.stopping.is_set), 1):
                runner.report(done, racing.total, f"Run {done} of {racing.total}")
                if done % len(race.methods) == 0:
                    yield race

        def end() -> None:
            self._show(race)
            self._enable()
            if len(race.seeds) < self._seeds:
                self.message.say(f"Stopped after {len(race.seeds)} of the {self._seeds} seeds.")

        self.message.clear()
        self._show(race)
        runner.start(work(), self._show, end)

    def _show(self, race: Race) -> None:
        self.race = race
        if not race.seeds or self.marks is None:
            self.standing.say("")
            self.methods.show(
                primitives.Chart(note="What each method does on your budget will be here.")
            )
            return
        gap = self.marks.table["gap"][0]
        self.standing.say(debrief.standing(race, gap))
        self.methods.show(challenge_charts.among_methods(race, gap))

    def _enable(self, _change: object = None) -> None:
        running = self.runner.running
        unfinished = self.race is not None and len(self.race.seeds) < self._seeds
        controls.show(self.runner.stop_button, running)
        controls.show(self.again, unfinished and not running)
