"""The Screen & compare tab: which inputs matter, and which treatment is best."""

from collections.abc import Iterator, Sequence

import ipywidgets as widgets

from ...files.trial_table import read_table, table_bytes
from ...formulation.checks import unknown, whole_number
from ...formulation.problem import Problem
from ...study.experiment import Experiment, run_design
from ...study.streams import SCHEMES, checked_replications
from ...workflows.screening.analysis import ExperimentAnalysis
from ...workflows.screening.plan import GROUPS, SCREENING, TREATMENTS, ExperimentPlan, holding
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.panel import Panel
from ..common.runner import Runner
from ..common.shared import Shared
from ..common.shared_controls import noise_control, seed_control
from ..common.transfer import TABLES, Download, Upload
from ..design.options import DesignOptions
from .inputs import Inputs, Varied
from .onward import Onward
from .results import Results

_MODES = {
    "Screen": "Find the few inputs that matter, from two levels of each.",
    "Compare": "Compare every combination of some levels.",
}
_TREATMENTS = "A factorial: every combination of the ticked inputs' levels is a treatment."
_FEW_REPLICATIONS = (
    " Each effect is then judged by its own scatter over the replications, so take 4 or more."
)


class ScreenPanel(Panel):
    """Screen a problem's factors and parameters, or compare treatments.

    Parameters
    ----------
    problem : Problem, str or path, optional
        A problem, a built-in problem's name or a problem file. By default, ``"two-constraints"``.
    vary : sequence of str or dict, optional
        The names of the inputs to vary, or ``{name: levels}``. By default, a screening varies every
        input that has bounds or levels.
    design : str, optional
        ``"fractional-factorial"``, ``"factorial"``, ``"plackett-burman"``,
        ``"definitive-screening"``, ``"supersaturated"`` or ``"group-screening"`` to screen;
        ``"treatments"`` to compare. By default a factorial, or a fraction for over four inputs.
    replications : int, optional
        How often each run is made; 2 by default.
    streams : str, optional
        How trials share random numbers, as for `run_design`; ``"independent"`` by default.
    seed : int, optional
        The seed of the random numbers; 1 by default.

    Examples
    --------
    >>> levels = {"policy": ["fixed-quantity", "order-up-to"], "rop": [60, 80]}
    >>> panel = wb.panels.ScreenPanel("inventory", vary=levels, design="treatments")
    >>> panel.run()
    >>> len(panel.experiment.trials)
    8
    """

    def __init__(
        self,
        problem: Shared | Problem | str | None = None,
        *,
        vary: Varied | None = None,
        design: str | None = None,
        replications: int | None = None,
        streams: str | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(problem)
        self._seen: Problem | None = None
        self._plan: ExperimentPlan | None = None
        self._build()
        self._take_problem()
        self.follow(self._take_problem, "problem", "locked")
        self.receive(
            vary=vary, design=design, replications=replications, streams=streams, seed=seed
        )

    def _build(self) -> None:
        message, self.fault = self.message, Message()
        self.mode = controls.switch(list(_MODES), list(_MODES.values()))
        designs = [(entry.label, key) for key, entry in SCREENING.items()]
        self.design = controls.choice("design", designs, "Which combinations of levels to run.")
        self.streams = controls.choice("random numbers", list(SCHEMES), "How trials share them.")
        self.replications = controls.whole("replications", 2, "How often each run is made.")
        self._options = DesignOptions(self._update_plan, message)
        self._about, self._scheme, self.size = Html("", "wb-hint"), Html("", "wb-hint"), Html()
        self.runner = Runner(message)
        tip = "Simulate every run of the design."
        self.run_button = controls.button("▶ Run", self.run, message, tip, primary=True)
        self.inputs, self.results = Inputs(self._update_plan, message), Results()
        self.onward = Onward(self.shared, self._second_stage)
        controls.on_change(self.design, self._offer_choices, message)
        controls.on_change([self.mode, self.streams, self.replications], self._update_plan, message)
        self.runner.observe(self._enable, "running")
        self._side = side = controls.sidebar(
            *(self.mode, self.design, self._options, self._about),
            *(self.streams, self._scheme, self.replications, seed_control(self.shared)),
            *(self.size, self.fault, controls.row(self.run_button, self.runner.stop_button)),
            *(self.runner.bar, message, controls.fold("Noise", noise_control(self.shared))),
            self._files(),
        )
        for long in (self.design, self.streams):
            long.add_class("wb-stacked")
        middle = controls.column(self.inputs, self.onward)
        # In a notebook's narrower page the results go below, since their labels need the width.
        middle.layout.flex, self.results.layout.flex = "1 1 20em", "2 1 35em"
        self.children = [controls.columns(side, middle, self.results)]

    def _files(self) -> widgets.VBox:
        message = Message()
        tip = "Download the runs, to be made elsewhere and filled in."
        self.sheet = Download("Run sheet", self._run_sheet, message, tip)
        tip = "Analyse a table with a column for each ticked input and each response."
        self.upload = Upload("Load results", self._load, message, tip, accept=TABLES)
        self.download = Download("Download trials", self._trials, message, "The trials, as CSV.")
        elsewhere = self.shared.problem.simulate is None
        parts = self.sheet, self.upload, self.download, message
        return controls.fold("Files", *parts, opened=elsewhere)

    @property
    def problem(self) -> Problem:
        """The problem as it stands: after *Carry on to Search*, with the factors that were kept."""
        return self.shared.problem

    @property
    def experiment(self) -> Experiment | None:
        """The trials on show, as `run_design` returns them."""
        found = self.results.experiment_analysis
        return found.experiment if found else None

    def receive(
        self,
        vary: Varied | None = None,
        design: str | None = None,
        replications: int | None = None,
        streams: str | None = None,
        seed: int | None = None,
        **what: object,
    ) -> None:
        super().receive(**what)
        if design not in (None, TREATMENTS, *SCREENING):
            raise unknown("design", design, [*SCREENING, TREATMENTS])
        vary = [vary] if isinstance(vary, str) else vary
        for name in vary or ():
            if name not in self.inputs.rows:
                raise unknown("factor or parameter", name, self.inputs.rows)
        checked_replications(replications, streams or self.streams.value)
        if seed is not None:
            self.shared.seed = whole_number(seed, "seed")
        self.streams.value = streams or self.streams.value
        self.replications.value = replications or self.replications.value
        if design:
            self.mode.value = "Compare" if design == TREATMENTS else "Screen"
            self.design.value = design if design in SCREENING else self.design.value
        if vary is not None:
            self.inputs.tick_only(vary)
            if not design:
                self._suit_design(len(vary))

    def _take_problem(self) -> None:
        problem, seen = self.shared.problem, self._seen
        self._seen = problem
        same_model = seen is not None and seen.simulate is problem.simulate
        if seen is None or not same_model or seen.inputs.keys() != problem.inputs.keys():
            self.runner.abandon()
            self._show(None)
            self.inputs.fill(problem)
            self._suit_design(len(problem.inputs))
        else:
            self.inputs.follow(problem)
            self._update_plan()
        if (found := self.results.experiment_analysis) and problem is not seen:
            self.results.caption.say(f"{found.caption} The problem has changed since.")

    def _suit_design(self, varied: int) -> None:
        set_quietly(self.design, value="fractional-factorial" if varied > 4 else "factorial")
        self._offer_choices()

    def _offer_choices(self) -> None:
        self._options.offer(SCREENING[self.design.value].choices)
        self._update_plan()

    def _update_plan(self) -> None:
        """Bring the plan, and the words about it, into line with the controls."""
        comparing, streams = self.mode.value == "Compare", self.streams.value
        kind = TREATMENTS if comparing else self.design.value
        controls.show(self.design, not comparing)
        controls.show(self._options, not comparing)
        self.inputs.present(comparing, kind == GROUPS)
        self._about.say(_TREATMENTS if comparing else SCREENING[kind].description)
        few = streams in ("common", "schruben-margolin") and 1 < self.replications.value < 4
        self._scheme.say(SCHEMES[streams] + _FEW_REPLICATIONS * few)
        self._plan = None
        self.size.say("")
        with self.fault.catching():
            levels, held = self.inputs.read()
            options = {} if comparing else self._options.value
            options |= self.inputs.grouping() if kind == GROUPS else {}
            plan = ExperimentPlan(holding(self.shared.problem, held), levels, kind, options)
            self.size.say(plan.size(checked_replications(self.replications.value, streams)))
            self._plan = plan
        if self.results.experiment_analysis is None:
            self._show(None)
        self._enable()

    @property
    def _obstacle(self) -> str:
        if self.shared.locked:
            return "During a challenge, trials are spent in the Design tab."
        if self.shared.problem.simulate is None:
            return "There is no simulator: under Files, take a run sheet and load the results."
        return ""

    def _enable(self, _change: object = None) -> None:
        unready = self._plan is None or self.runner.running
        self.run_button.disabled = unready or bool(self._obstacle)
        self.sheet.disabled = self.upload.disabled = unready
        self.download.disabled = self.results.experiment_analysis is None

    def _planned(self) -> ExperimentPlan:
        if self._plan is None:
            raise ValueError(self.fault.text)
        return self._plan

    def run(self) -> None:
        """Run the design as it is set up: the same as pressing Run.

        In a notebook this returns at once, so read `experiment` in a later cell.
        """
        if self._obstacle:
            raise ValueError(self._obstacle)
        controls.require_accepted(self._side)
        plan, runner = self._planned(), self.runner
        settings = {"streams": self.streams.value, "seed": self.shared.seed}
        replications = self.replications.value

        def work() -> Iterator[ExperimentAnalysis]:
            experiment = run_design(
                plan.problem,
                plan.runs,
                replications=replications,
                progress=lambda done, total: runner.report(done, total, f"Trial {done} of {total}"),
                pause=runner.stopping.is_set,
                **settings,
            )
            if len(experiment.trials):
                yield ExperimentAnalysis(plan, experiment, len(plan.runs) * replications)

        runner.start(work(), self._show)

    def _show(self, analysis: ExperimentAnalysis | None) -> None:
        if analysis is None:
            self.results.say(self._obstacle or "Tick the inputs to vary, then press Run.")
        else:
            self.results.show(analysis)
        self.onward.follow(analysis)
        self._enable()

    def _second_stage(self, names: Sequence[str]) -> None:
        self.mode.value = "Screen"
        self.inputs.tick_only(names)
        self._suit_design(len(names))

    def _run_sheet(self) -> tuple[str, bytes]:
        controls.require_accepted(self._side)
        sheet = self._planned().sheet(self.replications.value, self.shared.seed)
        return "run-sheet.csv", table_bytes(sheet)

    def _trials(self) -> tuple[str, bytes]:
        if self.experiment is None:
            raise ValueError("There are no trials yet: press Run.")
        return "trials.csv", table_bytes(self.experiment.trials)

    def _load(self, files: list[tuple[str, bytes]]) -> None:
        plan = self._planned()
        table = read_table(files[0][1], text=plan.labelled)
        self._show(ExperimentAnalysis.of_table(plan, table.frame))
        self.upload.message.say(" ".join(table.doubts))
