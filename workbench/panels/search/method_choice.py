"""The menu of methods, with the chosen one's explanation and options."""

import sys
import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from ...methods.base import METHODS, Method
from ...methods.options import options_of
from ...methods.published import Published
from ...study.storage.study_format import UnknownMethod
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.options_form import OptionsForm


def after_each_cell(react: Callable[[], object]) -> None:
    """In a notebook, call a bound method whenever a cell has run, while its owner lives."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None:
        return
    owner = weakref.WeakMethod(react)

    def call(_result: object) -> None:
        if method := owner():
            method()

    shell.events.register("post_run_cell", call)


def _in_form(method: Method, published: bool) -> Method:
    """With the options that its paper fixes at the paper's values, or else at our defaults."""
    if not isinstance(method, Published):
        return method
    ours = {spec.name: spec.default for spec in options_of(method) if spec.name in method.published}
    return replace(method, **(method.published if published else ours))


class MethodChoice(widgets.VBox):
    """``value`` is the method with its options. Each method's options are remembered."""

    def __init__(
        self, method: Method, changed: Callable[[], object], factors: Callable[[], tuple[str, ...]]
    ) -> None:
        self._changed, self._factors = changed, factors
        self._kept: dict[str, Method] = {}
        self._registered = dict(METHODS)
        self.message = Message()
        self.menu = controls.choice("method", (), "How the next trials are chosen.")
        self.explanation = Html(classes="wb-hint wb-explanation")
        self.published = controls.tick(
            "As published", False, "Run the method as its paper gives it, without our improvements."
        )
        controls.on_change(self.published, self._publish, self.message)
        self._holder = controls.column()
        self.options = controls.fold("Options", self._holder)
        self.form: OptionsForm | None = None
        controls.on_change(self.menu, self._choose, self.message)
        menu = controls.classed(self.menu, "wb-stacked", "wb-heading")
        super().__init__([menu, self.published, self.explanation, self.message])
        self.add_class("wb-column")
        self.set(method)
        after_each_cell(self.refresh)

    def set(self, method: Method) -> None:
        """Show a method, without calling ``changed``."""
        self.value = self._kept[method.name] = method
        set_quietly(self.menu, options=sorted({*METHODS, *self._kept}), value=method.name)
        self.explanation.say(method.explanation())
        self._show_published()
        self.message.clear()
        if self.form is not None and type(self.form.value) is type(method):
            self.form.set(method)
            return
        omit = ["stored"] if isinstance(method, UnknownMethod) else []
        self.form = OptionsForm(method, self._read_form, factors=self._factors, omit=omit)
        controls.refill(self._holder, [self.form])
        controls.show(self.options, self.form.controls)

    def change(self, **options: Any) -> None:
        self.set(replace(self.value, **options))

    def refresh(self) -> None:
        """Offer the methods that have been registered since, or written anew."""
        fresh = [name for name, kind in METHODS.items() if self._registered.get(name) is not kind]
        self._registered = dict(METHODS)
        if not fresh:
            return
        for name in fresh:
            self._kept.pop(name, None)
        if self.value.name in fresh:
            with self.message.catching():
                self._choose()
        else:
            self.set(self.value)

    def forget_places(self) -> None:
        """Drop the options that name factors, which mean nothing in another problem."""
        for name, method in self._kept.items():
            placed = {
                spec.name: spec.default
                for spec in options_of(method)
                if spec.kind == "points"
                or (
                    spec.kind in ("length", "radius")
                    and isinstance(getattr(method, spec.name), Mapping)
                )
            }
            self._kept[name] = replace(method, **placed) if placed else method
        self.set(self._kept[self.value.name])

    def _choose(self) -> None:
        name = self.menu.value
        method = self._kept.get(name) or METHODS[name]()
        self.set(_in_form(method, published=True) if self.published.value else method)
        self._changed()

    def _publish(self) -> None:
        self.set(_in_form(self.value, self.published.value))
        self._changed()

    def _show_published(self) -> None:
        method = self.value
        controls.show(self.published, isinstance(method, Published))
        set_quietly(self.published, value=isinstance(method, Published) and method.is_published)

    def _read_form(self) -> None:
        assert self.form is not None
        self.value = self._kept[self.value.name] = self.form.value
        self._show_published()
        self._changed()
