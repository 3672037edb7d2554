"""The controls of a surface view: its axes, its terms and the profiler's sliders."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...analysis import Surface, select_terms
from ...analysis.display import label
from ...analysis.regression.selection import hierarchy_of, toggled
from ...formulation.constraints import Constraint
from ...formulation.factors import Setting
from ...formulation.models import in_order, term_labels
from ...formulation.terms import Term, model_terms
from ...formulation.text import number
from ...plots.fitted_slice import among_trials, held_at
from ...plots.profiles import Trace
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

    ``best`` gives the settings for "Go to best". The predictions, `table`, and the menus of any
    choices, `levels`, are laid out apart.
    """

    def __init__(
        self,
        react: Callable[[], object],
        message: Message,
        best: Callable[[], Mapping[str, Setting]],
    ) -> None:
        self._react, self._message = react, message
        self.by_name: dict[str, widgets.FloatSlider | widgets.Dropdown] = {}
        self._setting: Mapping[str, Setting] = {}
        self._covered: object = None
        self.levels = controls.row()
        self._box, self.table, refusal = controls.column(classes="wb-grow"), Html(), Message()
        self.to_best = controls.button(
            "Go to best",
            lambda: self._go_to(best()),
            refusal,
            "Move the sliders to the best settings by the fits, within the range tried.",
        )
        super().__init__([controls.row(self._box, self.to_best), refusal])
        self.add_class("wb-column")

    def follow(self, surface: Surface, at: Mapping[str, Setting] | None) -> None:
        """Cover the range of the trials, keeping the settings that are still well inside them."""
        self._surface, choices = surface, surface.factors.choices
        ranges = dict(zip(surface.factors, np.transpose(surface.span).tolist(), strict=True))
        covered = ranges, choices, surface.mixture
        if covered == self._covered:
            return
        middle = surface.factors.named(held_at(surface, None))
        kept = {k: v for k, v in self.value.items() if type(v) is not str or k in choices}
        wanted = among_trials(surface, {**middle, **kept, **(at or {})})
        self.by_name, self._covered = {}, covered
        for name, (low, high) in ranges.items():
            if name in choices:
                options = [(label(level), level) for level in choices[name].levels]
                control = controls.choice(
                    name, options, f"The level of {name}.", value=wanted[name]
                )
            else:
                slider = widgets.FloatSlider(
                    wanted[name],
                    min=low,
                    max=high,
                    step=(high - low) / _STEPS,
                    readout_format=".5g",
                    # Or the page would round each value that it gets to a step, and send it back.
                    continuous_update=False,
                )
                control = controls.labelled(slider, name, f"Move {name}, or type its value.")
            self.by_name[name] = control
            controls.on_change(control, partial(self._moved, name), self._message)
        self._setting = wanted
        controls.refill(self._box, [v for k, v in self.by_name.items() if k not in choices])
        controls.refill(self.levels, [self.by_name[name] for name in choices])

    def _moved(self, name: str) -> None:
        value = self.by_name[name].value
        if name in self._surface.mixture:
            self.move(name, value)
        else:
            self._setting = {**self._setting, name: value}
            self._react()

    def move(self, name: str, place: float) -> None:
        """To a place on that factor's axis in the profiler. A mixture's other shares follow."""
        surface = self._surface
        trace = Trace(surface, name, held_at(surface, self._setting))
        place = surface.factors.continuous().rounded(trace.moved_to(place), 1 / _STEPS)[
            trace.columns[0]
        ]
        self._go_to(surface.factors.named(trace.moved_to(place)))

    def _go_to(self, settings: Mapping[str, Setting]) -> None:
        self._setting = {name: settings[name] for name in self.by_name}
        for name, control in self.by_name.items():
            set_quietly(control, value=settings[name])
        self._react()

    @property
    def value(self) -> dict[str, Any]:
        return dict(self._setting)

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
        self._kinds: object = None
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
        kinds, effects = (
            (names, [*surface.factors.choices], surface.mixture),
            surface.polynomial.effects,
        )
        if kinds != self._kinds or not set(surface.polynomial.tested) <= set(self.boxes):
            usual = effects.model(2) if effects else model_terms(len(names), "quadratic")
            every = [*usual * (len(names) <= _MOST_FACTORS_IN_FULL), *fitted]
            self._kinds, every = kinds, [*(effects.ordered if effects else in_order)(every)]
            self._offer(every[1 + len(surface.mixture) :], names)
        for term, box in self.boxes.items():
            set_quietly(box, value=term in fitted)
        self.message.clear()

    def _offer(self, terms: Sequence[Term], names: Sequence[str]) -> None:
        self.boxes = {}
        for term, words in zip(terms, term_labels(terms, names), strict=True):
            box = self.boxes[term] = controls.tick(words, False, "Fit this term, or leave it out.")
            controls.on_change(box, partial(self._toggle, term), self.message)
        controls.refill(self._row, [*self.boxes.values(), self.choose])

    def _toggle(self, term: Term) -> None:
        surface = self._surface
        self.follow(surface)  # So that the tick goes back if the term cannot be estimated.
        self._use(surface.refit(toggled(surface.polynomial.terms, term, hierarchy_of(surface))))
