"""Menus for the options of a design in the catalogue."""

from collections.abc import Callable, Sequence

import ipywidgets as widgets

from ...workflows.design_catalogue import DesignOption
from ..common import controls
from ..common.controls import Message

# A menu cannot hold None as a value: it would show nothing.
_AUTOMATIC = ("automatic", "")


class DesignOptions(widgets.VBox):
    def __init__(self, changed: Callable[[], object], message: Message) -> None:
        super().__init__()
        self._changed, self._message = changed, message
        self.menus: dict[str, widgets.Dropdown] = {}
        self.add_class("wb-column")

    def offer(self, choices: Sequence[DesignOption]) -> None:
        self.menus = {}
        for choice in choices:
            values = [_AUTOMATIC if v is None else (str(v), v) for v in choice.values]
            self.menus[choice.keyword] = controls.choice(choice.label.lower(), values, choice.help)
        controls.on_change(list(self.menus.values()), self._changed, self._message)
        controls.refill(self, list(self.menus.values()))

    @property
    def value(self) -> dict[str, object]:
        """The keywords for the design's function, less those left automatic."""
        return {keyword: menu.value for keyword, menu in self.menus.items() if menu.value != ""}
