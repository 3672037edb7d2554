"""Controls made from the option fields of a dataclass."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Generic, TypeVar

import ipywidgets as widgets

from ...methods.options import Option, options_of
from .controls import (
    Message,
    choice,
    classed,
    decimal,
    entry,
    fold,
    labelled,
    on_change,
    set_quietly,
    tick,
    whole,
)
from .typed import as_text, typed_numbers

Options = TypeVar("Options")

_HINTS = {
    "length": " A share of each range, or a size for each factor with commas between.",
    "points": " One point a line, with commas between the factors.",
}
_HINTS["radius"] = _HINTS["length"]
_PLAIN: dict[str, Callable[..., widgets.ValueWidget]] = {
    "bool": tick,
    "int": whole,
    "float": decimal,
}


def _control(spec: Option) -> widgets.ValueWidget:
    tooltip = (spec.help or spec.label) + _HINTS.get(spec.kind, "")
    if spec.choices or (spec.kind == "bool" and spec.default is None):
        options: list[tuple[str, str | bool]] = [(name, name) for name in spec.choices]
        options = options or [("yes", True), ("no", False)]
        return choice(spec.label, [("automatic", "")] * (spec.default is None) + options, tooltip)
    if spec.kind == "points":
        area = widgets.Textarea(placeholder="automatic", rows=2)
        return labelled(area, spec.label, tooltip)
    if spec.kind in _PLAIN and spec.default is not None:
        return _PLAIN[spec.kind](spec.label, spec.default, tooltip)
    return entry(spec.label, "", tooltip, "automatic" if spec.default is None else "")


class OptionsForm(widgets.VBox, Generic[Options]):
    """A control for each option of ``value``, a dataclass instance, which is kept up to date.

    A refused entry is explained under the controls, and leaves ``value`` as it was.

    Parameters
    ----------
    changed
        Called after each accepted change. If it raises a ValueError, that is shown too.
    factors
        Gives the factors' names, for options that have a number for each.
    """

    def __init__(
        self,
        value: Options,
        changed: Callable[[], object],
        *,
        factors: Callable[[], Sequence[str]] = tuple,
        omit: Collection[str] = (),
    ) -> None:
        self._specs = {spec.name: spec for spec in options_of(value) if spec.name not in omit}
        self._changed, self._factors = changed, factors
        self.message = Message()
        self.controls = {name: _control(spec) for name, spec in self._specs.items()}
        for name, control in self.controls.items():
            on_change(control, partial(self._read, name), self.message)
        usual = [self.controls[name] for name, spec in self._specs.items() if not spec.advanced]
        rest = [control for control in self.controls.values() if control not in usual]
        super().__init__([*usual, *([fold("More options", *rest)] if rest else []), self.message])
        classed(self, "wb-column")
        self.set(value)

    def set(self, value: Options) -> None:
        """Show another instance, without calling ``changed``."""
        self.value = value
        self.message.clear()
        for name, control in self.controls.items():
            given = getattr(value, name)
            typed = given is None or isinstance(control, widgets.Text | widgets.Textarea)
            set_quietly(control, value=as_text(given) if typed else given)

    def _read(self, name: str) -> None:
        current = {spec.name: getattr(self.value, spec.name) for spec in options_of(self.value)}
        given = self._parsed(self._specs[name], self.controls[name].value)
        self.set(type(self.value)(**current | {name: given}))
        self._changed()

    def _parsed(self, spec: Option, typed: object) -> object:
        if not isinstance(typed, str):
            return typed
        if not typed.strip():
            return spec.default
        if spec.kind in ("choice", "text"):
            return typed
        if spec.kind == "points":
            lines = filter(str.strip, typed.splitlines())
            return [self._by_factor(typed_numbers(line, spec.label), spec) for line in lines]
        numbers = typed_numbers(typed, spec.label)
        if len(numbers) > 1 and spec.kind in ("length", "radius"):
            return self._by_factor(numbers, spec)
        return numbers[0] if len(numbers) == 1 and spec.kind != "numbers" else numbers

    def _by_factor(self, numbers: Sequence[float], spec: Option) -> dict[str, float]:
        names = self._factors()
        if len(numbers) != len(names):
            raise ValueError(f"In {spec.label}, give a number for each of {', '.join(names)}.")
        return dict(zip(names, numbers, strict=True))
