"""A table of boxes to type in, with a row for each factor, constant or response."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import ipywidgets as widgets

from ...workflows.problem.form import Entries
from ..common import controls
from ..common.controls import Html, Message

MOST_ROWS = 100
_TICKS = {"integer": "whole", "log": "log"}


class Box(NamedTuple):
    key: str
    heading: str
    share: float  # of the row's width
    tooltip: str
    placeholder: str = ""


def _sized(widget: widgets.DOMWidget, box: Box) -> widgets.DOMWidget:
    widget.layout.flex = f"{box.share} 1 0"
    return widget


class Rows(widgets.VBox):
    """Edits a list of entries in place, and calls ``changed`` after each edit.

    Attributes
    ----------
    boxes
        Each row's controls, by key.
    """

    def __init__(
        self, title: str, noun: str, columns: Sequence[Box], changed: Callable[[], object]
    ) -> None:
        self._noun, self._columns, self._changed = noun, columns, changed
        self._entries: list[Entries] = []
        self.boxes: list[dict[str, widgets.DOMWidget]] = []
        self.removers: list[widgets.Button] = []
        self.message = Message()
        self._messages: list[Message] = []
        self._body = controls.column()
        self.add = controls.button(f"Add a {noun}", self._add, self.message, f"A new {noun}.")
        headings = [_sized(Html(box.heading, "wb-hint"), box) for box in columns]
        self._head = controls.row(*headings, classes="wb-boxes wb-box-heads")
        top = controls.row(Html(title, "wb-heading wb-grow"), self.add)
        super().__init__([top, self._head, self._body, self.message])
        self.add_class("wb-column")

    def follow(self, entries: list[Entries]) -> None:
        self._entries = entries
        self.boxes, self.removers, self._messages = [], [], []
        lines = [part for row in range(min(len(entries), MOST_ROWS)) for part in self._line(row)]
        if len(entries) > MOST_ROWS:
            lines.append(Html(f"{len(entries) - MOST_ROWS} more are kept as they are.", "wb-hint"))
        controls.refill(self._body, lines)
        controls.show(self._head, entries)

    def refresh(self) -> None:
        """Show entries that were changed from outside. The boxes stay, and so does the cursor."""
        for entries, boxes in zip(self._entries, self.boxes, strict=False):
            for key in boxes.keys() & entries.keys():
                controls.set_quietly(boxes[key], value=entries[key])

    def _line(self, row: int) -> list[widgets.Widget]:
        self.boxes.append({box.key: self._control(row, box) for box in self._columns})
        self._messages.append(Message())
        tip = f"Remove {self._noun} {row + 1}."
        self.removers.append(controls.button("×", partial(self._remove, row), self.message, tip))
        cells = controls.row(*self.boxes[row].values(), self.removers[row], classes="wb-boxes")
        return [cells, self._messages[row]]

    def _control(self, row: int, box: Box) -> widgets.DOMWidget:
        entries, label = self._entries[row], f"{self._noun} {row + 1} {box.heading}"
        if box.key in _TICKS:
            control = controls.tick(_TICKS[box.key], entries.get(box.key, False), box.tooltip)
        elif box.key == "formula":
            area = widgets.Textarea(entries.get(box.key, ""), rows=1, placeholder=box.placeholder)
            control = controls.labelled(area, label, box.tooltip)
        else:
            control = controls.entry(label, entries.get(box.key, ""), box.tooltip, box.placeholder)

        def typed() -> None:
            entries[box.key] = control.value
            self._changed()

        controls.on_change(control, typed, self.message)
        return _sized(control, box)

    def _add(self) -> None:
        if len(self._entries) >= MOST_ROWS:
            raise ValueError(f"The editor shows {MOST_ROWS} rows: add more in the problem's file.")
        self._entries.append({})
        # The rows above stay as they are, since one of them may be being typed in.
        self._body.children += tuple(self._line(len(self._entries) - 1))
        controls.show(self._head, True)

    def _remove(self, row: int) -> None:
        del self._entries[row]
        self.follow(self._entries)
        self._changed()

    def place(self, row: int, key: str) -> tuple[widgets.DOMWidget | None, Message]:
        """The control that a mistake belongs to, and the message below it."""
        if key and row < len(self.boxes):
            return self.boxes[row].get(key), self._messages[row]
        return None, self.message
