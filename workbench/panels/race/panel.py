"""The Race tab: several methods on one problem, over many seeds."""

import time
from collections.abc import Iterator

import ipywidgets as widgets

from ...files.trial_table import table_bytes
from ...formulation.checks import whole_number
from ...formulation.problem import Problem
from ...formulation.text import count
from ...methods.base import METHODS, Method
from ...plots import primitives, race_charts
from ...study.settings import default_points
from ...workflows.examples import FIRST_RACE
from ...workflows.race.gap import gap_in_words
from ...workflows.race.racing import Entrants, Racing, named, refusal
from ...workflows.race.results import Race
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.panel import Panel
from ..common.runner import Runner
from ..common.shared import Shared
from ..common.shared_controls import noise_control, seed_control
from ..common.transfer import Download
from ..figures.canvas import Canvas

_SECONDS_BETWEEN_DRAWINGS = 2
_INVITATION = "Tick some methods and press Run. On each seed they all get the same random numbers."


class RacePanel(Panel):
    """Race methods against each other, and see their paths, progress and answers.

    Parameters
    ----------
    problem : Problem, str or path, optional
        A problem, a built-in problem's name or a problem file. By default, ``"two-constraints"``.
    methods : str, Method, list or dict, optional
        The methods that are ticked at first, as for `compare`.
    budget : int, optional
        The trials that each method gets on each seed. By default, as for `Study`.
    seeds : int, optional
        How many seeds; 11 by default.

    Attributes
    ----------
    race : Race or None
        The results on show, as `compare` returns them.

    Examples
    --------
    >>> panel = wb.panels.RacePanel(methods=["complex", "simplex"], budget=8, seeds=2)
    >>> panel.run()
    >>> panel.race.methods, panel.race.seeds
    (('complex', 'simplex'), (1, 2))
    """

    def __init__(
        self,
        problem: Shared | Problem | str | None = None,
        *,
        methods: Entrants | None = None,
        budget: int | None = None,
        seeds: int | None = None,
    ) -> None:
        super().__init__(problem)
        self.race: Race | None = None
        self.ticks: dict[str, widgets.Checkbox] = {}
        self._given: dict[str, Method] = {}
        self._seen: Problem | None = None
        self._build()
        self._take_problem()
        self.follow(self._take_problem, "problem", "locked")
        self.follow(self._draw_paths, "show_truth")
        self.receive(methods=methods, budget=budget, seeds=seeds)

    def _build(self) -> None:
        message, aside = self.message, Message()
        self.runner = Runner(message)
        self.budget = controls.whole("budget", 1, "The trials that each method gets on each seed.")
        self.seeds = controls.whole(
            "how many seeds", 11, "How many seeds, counting on from the one below."
        )
        tip = "The truth is unknown, so each answer is simulated this many times more."
        self.fresh_trials = controls.whole("fresh trials", 20, tip)
        tip = "Run every ticked method on every seed."
        self.run_button = controls.button("▶ Run", self.run, message, tip, primary=True)
        self._list, self.size = controls.column(), Html("", "wb-hint")
        self._list.layout.grid_gap = "0"
        controls.on_change([self.budget, self.seeds, self.fresh_trials], self._count, message)
        self.runner.observe(self._enable, "running")
        self.paths = Canvas(height=300, name="race paths")
        self.progress = Canvas(height=250, name="race progress")
        self.spread = Canvas(height=250, name="race answers")
        self.reading, self.table = Html("", "wb-status"), Html()
        self._basis, self.gap = Html("", "wb-hint"), Html("", "wb-hint")
        self.seed = controls.choice("paths of seed", [], "The seed whose paths are drawn.")
        self.method = controls.choice("run of", [], "The method whose run Watch opens.")
        controls.on_change(self.seed, self._draw_paths, aside)
        self.watch = controls.button("Watch", self._watch, aside, "Step through it in Search.")
        self.download = Download("Download answers", self._answers, aside, "Every answer, as CSV.")
        watching = [self.method, self.watch] if not self._sheet else []
        self._results = controls.column(
            *(self.gap, controls.columns(self.progress, self.spread)),
            *(self.table, controls.row(self._basis, self.seed, *watching, self.download), aside),
        )
        self._side = side = controls.sidebar(
            *(Html("Methods", "wb-heading"), self._list),
            *(self.budget, self.seeds, seed_control(self.shared), self.fresh_trials, self.size),
            *(controls.row(self.run_button, self.runner.stop_button), self.runner.bar, message),
            controls.fold("Noise", noise_control(self.shared)),
        )
        stage = controls.column(self.reading, self.paths, self._results, classes="wb-wide")
        self.children = [controls.columns(side, stage)]

    def receive(
        self,
        methods: Entrants | None = None,
        budget: int | None = None,
        seeds: int | None = None,
        **what: object,
    ) -> None:
        super().receive(**what)
        if budget is not None:
            self.budget.value = whole_number(budget, "budget", 1)
        if seeds is not None:
            self.seeds.value = whole_number(seeds, "The number of seeds", 1)
        if methods is not None:
            self._given = named(methods)
            self._offer(list(self._given))

    def set_in_front(self, in_front: bool) -> None:
        super().set_in_front(in_front)
        if in_front and self.ticks.keys() != self._offered.keys():
            self._offer(list(self._ticked))

    @property
    def _offered(self) -> dict[str, Method | type[Method]]:
        return {**METHODS, **self._given}

    @property
    def _ticked(self) -> dict[str, Method | type[Method]]:
        ticked = (name for name, box in self.ticks.items() if box.value)
        return {name: self._offered[name] for name in ticked if name in self._offered}

    def _offer(self, ticked: list[str]) -> None:
        self.ticks = {}
        for name, method in self._offered.items():
            why = refusal(method, self.shared.problem)
            box = controls.tick(name, name in ticked and not why, why or method.explanation())
            box.disabled = bool(why)
            controls.on_change(box, self._count, self.message)
            self.ticks[name] = box
        controls.refill(self._list, list(self.ticks.values()))
        self._count()

    def _take_problem(self) -> None:
        problem, seen = self.shared.problem, self._seen
        self._seen = problem
        self.runner.abandon()
        if seen is None or seen.simulate is not problem.simulate:
            set_quietly(self.budget, value=default_points(problem))
        controls.show(self.fresh_trials, problem.truth is None)
        self._offer(list(self._ticked or FIRST_RACE))
        self._show(None)

    @property
    def _obstacle(self) -> str:
        if self.shared.locked:
            return "During a challenge, the methods race only once you have revealed the surface."
        if self.shared.problem.simulate is None:
            return "A race runs many trials, so the problem needs a simulator."
        return ""

    def _count(self) -> None:
        fresh = self.fresh_trials.value if self.shared.problem.truth is None else 0
        runs = len(self._ticked) * max(self.seeds.value, 0)
        calls = runs * max(self.budget.value + fresh, 0)
        self.size.say(f"{count(runs, 'run')}, up to {calls:,} trials.")

    def _enable(self, _change: object = None) -> None:
        self.run_button.disabled = self.runner.running or bool(self._obstacle)

    def run(self) -> None:
        """Run the race as it is set up: the same as pressing Run.

        In a notebook this returns at once, so read `race` in a later cell.
        """
        if self._obstacle:
            raise ValueError(self._obstacle)
        controls.require_accepted(self._side)
        first, runner = self.shared.seed, self.runner
        seeds = range(first, first + whole_number(self.seeds.value, "The number of seeds", 1))
        budget, fresh_trials = self.budget.value, self.fresh_trials.value
        racing = Racing(self.shared.problem, self._ticked, budget, seeds, fresh_trials)
        race = racing.race

        def work() -> Iterator[Race]:
            drawn = -float("inf")
            for done, _ in enumerate(racing.runs(runner.stopping.is_set), 1):
                runner.report(done, racing.total, f"Run {done} of {racing.total}")
                if race.seeds and time.monotonic() > drawn + _SECONDS_BETWEEN_DRAWINGS:
                    yield race
                    drawn = time.monotonic()

        def end() -> None:
            self._show(race)
            if len(race.seeds) < len(seeds):
                self.message.say(f"Stopped after {len(race.seeds)} of {count(len(seeds), 'seed')}.")

        self._show(None)
        runner.start(work(), self._show, end)

    def _show(self, race: Race | None) -> None:
        self.race = race = race if race and race.seeds else None
        controls.show(self._results, race)
        self._enable()
        self.reading.say(race.reading if race else self._obstacle or _INVITATION)
        if race is not None:
            for menu, options in ((self.seed, race.seeds), (self.method, race.methods)):
                kept = menu.value if menu.value in options else options[0]
                set_quietly(menu, options=options, value=kept)
            table = race.table
            shares = table.filter(["share feasible"]).map("{:.0%}".format)
            self.table.tabulate(table.assign(**shares))
            self._basis.say(race.basis)
            self.gap.say("" if race.judged_on else gap_in_words(race.problem))
            self.progress.height = self.spread.height = max(225, 95 + 26 * len(race.methods))
            self.progress.show(race_charts.progress(race))
            self.spread.show(race_charts.spread(race))
        self._draw_paths()

    def _draw_paths(self) -> None:
        if self.race is None:
            self.paths.show(
                primitives.Chart(note="The methods' paths will appear here, side by side.")
            )
            return
        grid = race_charts.paths(self.race, self.seed.value, truth=self.shared.truth_visible)
        self.paths.height = 30 + 245 * grid.shape[0]
        self.paths.show(grid)

    def _watch(self) -> None:
        if self.race is not None:
            self.shared.open("Search", study=self.race.study(self.method.value, self.seed.value))

    def _answers(self) -> tuple[str, bytes]:
        if self.race is None:
            raise ValueError("There are no answers yet: press Run.")
        return "race.csv", table_bytes(self.race.answers.reset_index(allow_duplicates=True))
