"""The Present view: one large map, its fit, and one caption, over the whole window."""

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


class Presentation(anywidget.AnyWidget):
    """Open while its panel is in front and the workbench is presenting.

    Parameters
    ----------
    draw
        Shows the panel afresh. It is called on opening and on closing.
    move
        Called with the number of slides to go on by, or back by.
    tools
        The panel's own tick boxes, by the key that works each.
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
        tools: Mapping[str, widgets.Checkbox],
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
        self._runner = runner
        panel.shared.observe(self._follow, "presenting")
        panel.layout.observe(self._follow, "display")
        for message in messages:
            message.observe(self._mirror, "value")
        runner.observe(self._work_begun, "running")
        self.on_msg(self._receive)

    def _follow(self, _change: object = None) -> None:
        wanted = self._panel.shared.presenting and self._panel.layout.display != "none"
        if wanted != self.showing:
            with self.hold_sync():
                self.showing = wanted
                self._mirror()
                self._draw()

    def _work_begun(self, change: traitlets.Bunch) -> None:
        # It ends with the slide that the work has made, so that the page never shows the old one.
        if change.new and self.showing:
            self._busy = True

    def _mirror(self, _change: object = None) -> None:
        self._message = " ".join(each.text for each in self._messages).strip() * self.showing

    def show(self, slide: Slide) -> None:
        """Show a slide, and have the page forget those that were sent ahead."""
        with self.hold_sync():
            self.slide, self._slide, self._busy = slide, slide.packed, self._runner.running
            self._edition += 1
            self._tools = [
                {"key": key, "label": tool.description, "tooltip": tool.tooltip, "on": tool.value}
                for key, tool in self.tools.items()
                if tool.layout.display != "none"
            ]

    def send_ahead(self, slide: Slide) -> None:
        """Let the page show a neighbouring slide at a key, without waiting for the kernel."""
        self.send({"event": "ahead", "edition": self._edition, "slide": slide.packed})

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
            elif event == "tool":
                self.tools[message["key"]].value ^= True
        if event in ("move", "drag"):
            self.send({"event": "answered", "to": event})


def present_button(panel: Panel) -> list[widgets.ToggleButton]:
    """A way into the Present view, for a panel that has no workbench's top line above it."""
    if not panel.outermost:
        return []
    button = widgets.ToggleButton(description="Present", tooltip="Fill the window with the map.")
    widgets.link((panel.shared, "presenting"), (button, "value"))
    return [button]
