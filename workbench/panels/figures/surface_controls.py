"""The controls of a surface view: its axes, its terms and the profiler's sliders."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...analysis import Surface, select_terms
from ...analysis.regression.basis import in_order
from ...analysis.regression.models import term_labels
from ...analysis.regression.selection import toggled
from ...formulation.constraints import Constraint
from ...formulation.terms import Term, model_terms
from ...formulation.text import number
from ...plots.fitted_slice import among_trials
from ..common import controls
from ..common.controls import Html, Message, set_quietly

_STEPS = 100
_MOST_FACTORS_IN_FULL = 8
"""Beyond this many factors, only the terms already fitted get a tick-box."""


class AxesChoice(widgets.HBox):
    """Which two of many factors to draw."""

    def __init__(self, react: Callable[[], object], message: Message) -> None:
        self.across = controls.choice("across", (), "The factor on the horizontal axis.")
        self.up = controls.choice("up", (), "The factor on the vertical axis.")
        super().__init__([self.across, self.up])
        self.add_class("wb-row")
        controls.on_change([self.across, self.up], react, message)

    def follow(self, names: Sequence[str]) -> None:
        if tuple(names) != self.across.options:
            set_quietly(self.across, options=tuple(names), index=0)
            set_quietly(self.up, options=tuple(names), index=min(1, len(names) - 1))

    @property
    def value(self) -> list[str]:
        return list(dict.fromkeys([self.across.value, self.up.value]))


class Sliders(widgets.VBox):
    """A slider for each factor, and each response's prediction at their settings.

    ``best`` gives the settings for "Go to best". The predictions, `table`, are laid out apart.
    """

    def __init__(
        self,
        react: Callable[[], object],
        message: Message,
        best: Callable[[], Mapping[str, float]],
    ) -> None:
        self._react, self._message = react, message
        self.by_name: dict[str, widgets.FloatSlider] = {}
        self._box, self.table, refusal = controls.column(classes="wb-grow"), Html(), Message()
        self.to_best = controls.button(
            "Go to best",
            lambda: self._go_to(best()),
            refusal,
            "Move the sliders to the best settings by the fits, within the range tried.",
        )
        super().__init__([controls.row(self._box, self.to_best), refusal])
        self.add_class("wb-column")

    def follow(self, surface: Surface, at: Mapping[str, float] | None) -> None:
        """Cover the range of the trials, keeping the settings that are still well inside them."""
        ranges = dict(zip(surface.factors, np.transpose(surface.span).tolist(), strict=True))
        if ranges == {name: [each.min, each.max] for name, each in self.by_name.items()}:
            return
        middle = {name: (low + high) / 2 for name, (low, high) in ranges.items()}
        wanted = among_trials(surface, {**middle, **self.value, **(at or {})})
        self.by_name = {}
        for name, (low, high) in ranges.items():
            slider = widgets.FloatSlider(
                wanted[name], min=low, max=high, step=(high - low) / _STEPS, readout_format=".5g"
            )
            self.by_name[name] = controls.labelled(slider, name, f"Move {name}, or type its value.")
        controls.on_change(list(self.by_name.values()), self._react, self._message)
        controls.refill(self._box, list(self.by_name.values()))

    def _go_to(self, settings: Mapping[str, float]) -> None:
        for name, slider in self.by_name.items():
            # The page would snap the value to a step, so the steps are made to land on it.
            way, usual = settings[name] - slider.min, (slider.max - slider.min) / _STEPS
            step = way / math.ceil(way / usual) if way > usual / 100 else usual
            set_quietly(slider, step=step, value=settings[name])
        self._react()

    @property
    def value(self) -> dict[str, float]:
        return {name: slider.value for name, slider in self.by_name.items()}

    def report(self, surfaces: Sequence[Surface], limits: Sequence[Constraint] = ()) -> None:
        rows = pd.concat([surface.intervals(self.value) for surface in surfaces])
        table = rows[["predicted", "low", "high"]].set_axis([each.response for each in surfaces])
        verdicts = [_verdict(str(k), y, limits) for k, y in table["predicted"].items()]
        if any(verdicts):
            table = table.assign(limit=verdicts)
        self.table.tabulate(table.rename(columns={"low": "95% low", "high": "95% high"}))


def _verdict(response: str, predicted: float, limits: Sequence[Constraint]) -> str:
    """Whether a prediction meets its response's limits. One that is on a limit meets it."""
    sides = [side for limit in limits if limit.response == response for side in limit.sides()]
    if not sides:
        return ""
    if any(number(predicted) == number(side.limit) for side in sides):
        return "on it"
    met = (s.op != "==" and (predicted < s.limit) == (s.op == "<=") for s in sides)
    return "met" if all(met) else "broken"


class TermBoxes(widgets.VBox):
    """A tick-box for each term. ``use`` is given the surface refitted, with hierarchy kept."""

    def __init__(self, use: Callable[[Surface], object]) -> None:
        self._use, self.message = use, Message()
        self.boxes: dict[Term, widgets.Checkbox] = {}
        self._names: Sequence[str] = ()
        self._row = controls.row()
        self.choose = controls.button(
            "Drop weak terms",
            lambda: use(select_terms(self._surface)),
            self.message,
            "Drop the weakest term while its p-value exceeds 0.10, keeping hierarchy.",
        )
        super().__init__([self._row, self.message])
        self.add_class("wb-column")

    def follow(self, surface: Surface) -> None:
        self._surface, names, fitted = surface, surface.factors.names, surface.polynomial.terms
        if names != self._names or not set(fitted[1:]) <= set(self.boxes):
            usual = model_terms(len(names), "quadratic") * (len(names) <= _MOST_FACTORS_IN_FULL)
            self._offer(in_order([*usual, *fitted])[1:], names)
        for term, box in self.boxes.items():
            set_quietly(box, value=term in fitted)
        self.message.clear()

    def _offer(self, terms: Sequence[Term], names: Sequence[str]) -> None:
        self._names, self.boxes = names, {}
        for term, label in zip(terms, term_labels(terms, names), strict=True):
            box = self.boxes[term] = controls.tick(label, False, "Fit this term, or leave it out.")
            controls.on_change(box, partial(self._toggle, term), self.message)
        controls.refill(self._row, [*self.boxes.values(), self.choose])

    def _toggle(self, term: Term) -> None:
        surface = self._surface
        self.follow(surface)  # So that the tick goes back if the term cannot be estimated.
        self._use(surface.refit(toggled(surface.polynomial.terms, term)))
