"""Planning an experiment for the problem in use: its runs, and the power of each term."""

from functools import partial

import ipywidgets as widgets
import numpy as np

from ...designs import Design, mixture, optimal_design
from ...files.trial_table import table_bytes
from ...formulation.effects import SPECIAL_CUBIC, Effects
from ...formulation.text import distinct, number, percent
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.shared import Shared
from ..common.transfer import Download

_BLENDS = "lattice or vertices"
_MODELS = {"linear": "linear", "interactions": "interaction", "quadratic": "quadratic"}
_MOST_RUNS = 200
_ABOUT = (
    "The factors, their kinds and their known limits are those of the problem in use: change them "
    "in the Problem tab. Fill in the sheet, and then open it here."
)


class Planner(widgets.VBox):
    """``design`` is the one on show, or None."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self.message = shared, Message()
        self.design: Design | None = None
        tip = "D-optimal runs are best for testing terms, and I-optimal ones for predicting."
        self.kind = controls.choice("design", (), tip)
        self.model = controls.choice("model", (), "What the runs must be able to estimate.")
        self.runs = controls.whole(
            "runs", 0, "How many you can make; 0 for a few more than the terms."
        )
        self.hard = controls.choice("hard to change", (), "It is set once for each whole plot.")
        self.plots = controls.whole("whole plots", 6, "How many times that factor can be set.")
        tip = (
            "How far a term must move the response to matter, in standard deviations of the noise."
        )
        self.effect = controls.decimal("effect ÷ noise", 2, tip)
        self.make = controls.button("Make the design", self._make, self.message, tip, primary=True)
        self.make.tooltip = "Find the runs, and the power that they give."
        tip = "The runs in random order, with a blank column for each response."
        self.downloads = [
            Download(f"Download {kind}", partial(self.sheet, kind), self.message, tip)
            for kind in ("xlsx", "csv")
        ]
        self.factors, self.summary = Html(), Html()
        self.power, self.table = Html(), Html(classes="wb-scroll")
        tables = controls.row(self.power, self.table, classes="wb-plan")
        self._results = controls.column(self.summary, controls.row(*self.downloads), tables)
        settings = [self.kind, self.model, self.runs, self.hard, self.plots]
        controls.on_change(settings, self._forget, self.message)
        controls.on_change(self.effect, self._describe, self.message)
        heading, form = (
            Html("Plan an experiment", "wb-heading"),
            controls.row(*settings, self.effect),
        )
        parts = [heading, self.factors, Html(_ABOUT, "wb-hint"), form, controls.row(self.make)]
        super().__init__([*parts, self.message, self._results])
        controls.classed(self, "wb-column", "wb-card", "wb-wide")
        shared.observe(lambda _change: self._follow(), "problem")
        self._follow()

    def _follow(self) -> None:
        factors = self._shared.problem.factors
        shares = len(Effects(factors.free).components)
        kinds = ["D-optimal", "I-optimal", *[_BLENDS] * (shares == len(factors))]
        set_quietly(self.kind, options=kinds, index=0)
        set_quietly(
            self.model,
            options=_MODELS | {SPECIAL_CUBIC: SPECIAL_CUBIC} if shares else _MODELS,
            index=2,
        )
        set_quietly(self.hard, options=[("none", ""), *((k, k) for k in factors)], index=0)
        self.factors.say("; ".join([*map(factors.described, factors), *map(str, factors.limits)]))
        self._forget()

    def _forget(self) -> None:
        self.design, searched = None, self.kind.value != _BLENDS
        for control in (self.runs, self.hard):
            controls.show(control, searched)
        controls.show(self.plots, searched and self.hard.value)
        controls.show(self._results, False)

    def _make(self) -> None:
        self._shared.require_unlocked()
        factors, model, seed = self._shared.problem.factors, self.model.value, self._shared.seed
        if self.runs.value > _MOST_RUNS:
            raise ValueError(
                f"Plan at most {_MOST_RUNS} runs here, or use wb.designs.optimal_design."
            )
        if self.kind.value == _BLENDS:
            degree = {"linear": 1, SPECIAL_CUBIC: 3}.get(model, 2)
            design = mixture(factors, degree, centre_points=2, axial=degree < 3)
        else:
            plots = {self.hard.value: self.plots.value} if self.hard.value else None
            runs, criterion = self.runs.value or None, self.kind.value[0]
            design = optimal_design(
                factors, runs=runs, model=model, criterion=criterion, seed=seed, whole_plots=plots
            )
        self.design = design.randomize(seed)
        self._describe()

    def _describe(self) -> None:
        if (design := self.design) is None:
            return
        report = design.diagnose(self.model.value)
        effects, power = Effects(design.factors), report.power(self.effect.value)
        terms = effects.labels(effects.model(self.model.value))[1:]
        power = power.loc[terms].filter(["power", "error df"])
        tested = "With no runs to spare, no term can be tested. " * (not report.residual_df)
        split = design.whole_plots is not None
        self.summary.say(
            f"{design.name}, {len(design)} runs. {tested}Power is the chance of finding a term "
            f"that moves the response by {number(self.effect.value)} standard deviations"
            f"{', if whole plots vary as much as runs do' * split}. Aim for 80%."
        )
        self.power.tabulate(
            power.assign(power=[percent(p) if p >= 0 else "" for p in power["power"]])
        )
        self.table.tabulate(design.plan.drop(columns="Standard order", errors="ignore"))
        controls.show(self._results, True)

    def sheet(self, kind: str) -> tuple[str, bytes]:
        if self.design is None:
            raise ValueError("Make the design first.")
        plan, blanks = self.design.plan.reset_index(), self._shared.problem.responses.measured
        sheet = plan.assign(**dict.fromkeys(distinct(blanks, plan), np.nan))
        return f"plan.{kind}", table_bytes(sheet, kind)
