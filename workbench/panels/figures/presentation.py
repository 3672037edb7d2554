"""The Present view: one large map, its fit, and one caption, over the whole window."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..common.assets import asset
from ..common.controls import Message
from ..common.panel import Panel
from ..common.runner import Runner
from .canvas import drawing_module
from .slide import Slide

_AHEAD = (1, -1, 2)
_PAUSE = 0.12  # seconds left to the browser, for painting this slide, before the next is made


class Presentation(anywidget.AnyWidget):
    """Open while its panel is in front and the workbench is presenting.

    Parameters
    ----------
    draw
        Shows the panel afresh. It is called on opening and on closing.
    move
        Called with the number of slides to go on by, or back by.
    tools
        The panel's own tick boxes and buttons, by the key that works each.
    messages
        Whatever these say is shown beside the caption.
    """

    _esm = drawing_module("presentation.js")
    _css = asset("canvas.css") + asset("presentation.css")
    showing = traitlets.Bool(False).tag(sync=True)
    _slide = traitlets.Unicode("").tag(sync=True)
    _edition = traitlets.Int(0).tag(sync=True)
    _tools = traitlets.List(traitlets.Dict()).tag(sync=True)
    _message = traitlets.Unicode("").tag(sync=True)
    _busy = traitlets.Bool(False).tag(sync=True)

    def __init__(
        self,
        panel: Panel,
        draw: Callable[[], object],
        move: Callable[[int], object],
        tools: Mapping[str, widgets.Checkbox | widgets.Button],
        messages: Sequence[Message],
        runner: Runner,
        on_click: Callable[[float, float], object],
        on_drag: Callable[[str, float, float, bool], object] | None = None,
    ) -> None:
        super().__init__()
        self.add_class("wb-presentation")
        self._panel, self._draw, self._move, self._messages = panel, draw, move, messages
        self.tools, self.on_click, self.on_drag = tools, on_click, on_drag
        self.slide: Slide | None = None
        self._state: object = None
        self._sent: dict[int, str] = {}
        panel.shared.observe(self._follow, "presenting")
        panel.layout.observe(self._follow, "display")
        for message in messages:
            message.observe(self._mirror, "value")
        runner.observe(
            lambda change: self.set_trait("_busy", change.new and self.showing), "running"
        )
        self.on_msg(self._receive)

    def _follow(self, _change: object = None) -> None:
        wanted = self._panel.shared.presenting and self._panel.layout.display != "none"
        if wanted != self.showing:
            self._state = None
            with self.hold_sync():
                self.showing = wanted
                self._mirror()
                self._draw()

    def _mirror(self, _change: object = None) -> None:
        self._message = " ".join(each.text for each in self._messages).strip() * self.showing

    def show(
        self, slide: Slide, state: object = None, other: Callable[[int], Slide | None] | None = None
    ) -> None:
        """Show a slide. Its neighbours, by ``other``, are sent ahead so that a key need not wait.

        They hold for as long as ``state`` stays the same.
        """
        with self.hold_sync():
            if state is None or state != self._state:
                self._state, self._sent = state, {}
                self._edition += 1
            self.slide = slide
            self._slide = self._sent.setdefault(slide.number, slide.packed)
            self._tools = [
                {"key": key, "label": tool.description, "tooltip": tool.tooltip}
                | {"on": getattr(tool, "value", None), "disabled": tool.disabled}
                for key, tool in self.tools.items()
                if tool.layout.display != "none"
            ]
        if other:
            _soon(lambda: self._send_ahead(slide, other))

    def _send_ahead(self, slide: Slide, other: Callable[[int], Slide | None]) -> None:
        wanted = [slide.number + by for by in _AHEAD]
        self._sent = {k: sent for k, sent in self._sent.items() if k in (*wanted, slide.number)}
        for number in wanted if slide is self.slide and self.showing else ():
            if number not in self._sent and (neighbour := other(number)):
                packed = self._sent[number] = neighbour.packed
                self.send({"event": "ahead", "edition": self._edition, "slide": packed})
                # One at a time, so that a key that is pressed meanwhile is heard.
                _soon(lambda: self._send_ahead(slide, other), 0.01)
                return

    def _receive(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        event = message.get("event")
        with self._messages[0].catching():
            if event == "close":
                self._panel.shared.presenting = False
            elif event == "move":
                self._move(message["by"])
            elif event == "click":
                self.on_click(message["x"], message["y"])
            elif event == "drag" and self.on_drag:
                self.on_drag(message["name"], message["x"], message["y"], message["done"])
            elif event == "tool" and not (tool := self.tools[message["key"]]).disabled:
                if isinstance(tool, widgets.Button):
                    tool.click()
                else:
                    tool.value = not tool.value
        if event in ("move", "drag"):
            self.send({"event": "answered", "to": event})


def _soon(act: Callable[[], object], seconds: float = _PAUSE) -> None:
    try:
        asyncio.get_running_loop().call_later(seconds, act)
    except RuntimeError:
        act()


def present_button(panel: Panel) -> list[widgets.ToggleButton]:
    """A way into the Present view, for a panel that has no workbench's top line above it."""
    if not panel.outermost:
        return []
    button = widgets.ToggleButton(description="Present", tooltip="Fill the window with the map.")
    widgets.link((panel.shared, "presenting"), (button, "value"))
    return [button]
