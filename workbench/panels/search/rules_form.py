"""A tick-box for each stopping rule, with its options while it is ticked."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial

import ipywidgets as widgets

from ...stopping.rules import RULES, Rule
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.options_form import OptionsForm


class RulesForm(widgets.VBox):
    def __init__(self, changed: Callable[[], object], factors: Callable[[], Sequence[str]]) -> None:
        self._changed, self._factors = changed, factors
        self.message = Message()
        self.boxes: dict[str, widgets.Checkbox] = {}
        self.forms: dict[str, OptionsForm] = {}
        self._holders = {name: controls.column(classes="wb-indented") for name in RULES}
        self._others: list[Rule] = []
        children = [Html("The search always stops at its budget. Also stop on:", "wb-hint")]
        for name, kind in RULES.items():
            summary = inspect.cleandoc(kind.__doc__ or name).split("\n\n")[0].replace("``", "")
            self.boxes[name] = controls.tick(name.replace("-", " "), False, summary)
            controls.on_change(self.boxes[name], partial(self._toggle, name), self.message)
            children += [self.boxes[name], self._holders[name]]
        super().__init__([*children, self.message])
        self.add_class("wb-column")

    @property
    def value(self) -> list[Rule]:
        ticked = [self.forms[name].value for name, box in self.boxes.items() if box.value]
        return [*ticked, *self._others]

    def set(self, rules: Sequence[Rule]) -> None:
        """Show these rules. Any that has no tick-box of its own is kept as it is."""
        boxed = {r.name: r for r in rules if type(r) is RULES.get(getattr(r, "name", ""))}
        boxed = {name: rule for name, rule in boxed.items() if name in self.boxes}
        self._others = [rule for rule in rules if not any(rule is b for b in boxed.values())]
        for name, box in self.boxes.items():
            set_quietly(box, value=name in boxed)
            if name in boxed:
                self._form(name).set(boxed[name])
            controls.show(self._holders[name], name in boxed)

    def _form(self, name: str) -> OptionsForm:
        if name not in self.forms:
            self.forms[name] = OptionsForm(RULES[name](), self._changed, factors=self._factors)
            self._holders[name].children = [self.forms[name]]
        return self.forms[name]

    def _toggle(self, name: str) -> None:
        self._form(name)
        controls.show(self._holders[name], self.boxes[name].value)
        self._changed()
