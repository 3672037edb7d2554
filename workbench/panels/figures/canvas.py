"""The one widget that shows live figures."""

import gzip
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Self

import anywidget
import numpy as np
import traitlets

from ...formulation.factors import Array
from ...plots.backends.legend import SHAPES, legend_html
from ...plots.backends.to_plotly import to_plotly
from ...plots.backends.to_scene import to_scene
from ...plots.plane import Plane
from ...plots.primitives.chart import Chart, Grid, as_grid
from ...plots.primitives.styles import COLOURS
from ..common.assets import asset, module

_pages_served: set[str] = set()


@dataclass(frozen=True)
class Sketch:
    """A design that the page moves, sizes or turns by itself, telling the kernel only of the drop.

    ``labels`` name its layers. The rest are an x and a y in the chart's units: the middle and a
    corner of the design's box, and two opposite corners of the region that it must stay in.
    """

    labels: Sequence[str]
    middle: Sequence[float]
    corner: Sequence[float]
    bounds: Sequence[Sequence[float]]

    @classmethod
    def on(cls, plane: Plane, labels: Sequence[str], middle: Array, corner: Array) -> Self | None:
        """From natural points. None for a curve, where a point's height must be worked out."""
        ends = plane.factors.to_natural(np.outer([-1, 1], np.ones(len(middle))))
        shown = (points[..., plane.columns].tolist() for points in (middle, corner, ends))
        return None if plane.is_curve else cls(labels, *shown)


@dataclass(frozen=True)
class Handle:
    """Something to drag, or to move with the arrow keys, at a place in the chart's own units."""

    name: str
    x: float
    y: float
    kind: Literal["move", "resize", "rotate", "point"] = "point"
    tooltip: str = ""
    sketch: Sketch | None = None


@cache
def _library() -> bytes:
    """plotly.js as the plotly package ships it, so that nothing is fetched from the internet."""
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    source = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return gzip.compress(source.read_bytes(), compresslevel=1)


def drawing_module(name: str) -> str:
    """A widget's script, after all that it needs to draw figures."""
    shared = f"const COLOURS = {json.dumps(COLOURS)};\nconst SHAPES = {json.dumps(SHAPES)};\n"
    parts = "scales.js", "drawing.js", "pane.js", "solid.js", "sketch.js", "handles.js", "figure.js"
    return shared + module(*parts, name)


def scene_of(figure: Chart | Grid, handles: Sequence[Handle] = ()) -> str:
    """Flat figures are drawn as SVG, which is some ten times quicker than plotly's layout."""
    solid = any(chart.z for chart in as_grid(figure).charts)
    drawing = {"solid": to_plotly(figure)} if solid else to_scene(figure)
    extras = {"legend": legend_html(figure), "handles": [asdict(each) for each in handles]}
    return json.dumps(drawing | extras, separators=(",", ":"), default=float)


class Canvas(anywidget.AnyWidget):
    """Shows a `Chart` or a `Grid`, as wide as its container.

    Parameters
    ----------
    height
        In pixels, the legend included. A tall window adds to it.
    name
        The name of a downloaded picture, and the figure's name for screen readers.
    on_click
        Called with the exact ``x, y`` of a click inside the first chart.
    on_drag
        Called with a handle's name, its ``x, y``, and whether it has been let go.
    on_point
        Called with the number of any chart, the pointer's ``x, y`` in it, and whether it has been
        let go. ``pointer`` says whether a "click" or a "drag" does so; a drag then does not zoom.
    """

    _esm = drawing_module("canvas.js")
    _css = asset("canvas.css")
    _scene = traitlets.Unicode("").tag(sync=True)
    _id = traitlets.Unicode("").tag(sync=True)
    height = traitlets.Int(360).tag(sync=True)
    name = traitlets.Unicode("figure").tag(sync=True)
    clickable = traitlets.Bool(False).tag(sync=True)
    pointer = traitlets.Unicode("").tag(sync=True)

    def __init__(
        self,
        figure: Chart | Grid | None = None,
        *,
        height: int = 360,
        name: str = "figure",
        on_click: Callable[[float, float], object] | None = None,
        on_drag: Callable[[str, float, float, bool], object] | None = None,
        on_point: Callable[[int, float, float, bool], object] | None = None,
    ) -> None:
        self.figure: Chart | Grid = figure or Chart()
        self.handles: tuple[Handle, ...] = ()
        # The first scene goes with the widget, so that the page never has an empty one to draw.
        scene = scene_of(self.figure, self.handles)
        super().__init__(height=height, name=name, clickable=on_click is not None, _scene=scene)
        self._id = self.model_id
        self.on_click, self.on_drag, self.on_point = on_click, on_drag, on_point
        self.on_msg(self._receive)

    def show(self, figure: Chart | Grid, handles: Sequence[Handle] = ()) -> None:
        """Replace the figure and its handles. Nothing is sent if nothing has changed."""
        self.figure, self.handles = figure, tuple(handles)
        self._scene = scene_of(figure, handles)

    def picture(self, kind: str, dpi: int = 180) -> bytes:
        """The figure as the content of a "png" or "svg" file."""
        from ...plots.backends.to_matplotlib import to_matplotlib

        file = io.BytesIO()
        to_matplotlib(self.figure).savefig(file, format=kind, dpi=dpi, bbox_inches="tight")
        return file.getvalue()

    def _receive(self, _widget: object, message: dict[str, Any], _buffers: object) -> None:
        event = message.get("event")
        # Every figure on a new page asks for the library, and only the first is answered.
        if event == "library" and message["page"] not in _pages_served:
            _pages_served.add(message["page"])
            self.send({"event": "library"}, [_library()])
        elif event == "download":
            name = f"{self.name}.{message['format']}"
            picture = self.picture(message["format"])
            self.send({"event": "file", "name": name, "page": message["page"]}, [picture])
        elif event == "click" and self.on_click:
            self.on_click(message["x"], message["y"])
        elif event == "drag":
            try:
                place = message["x"], message["y"], message["done"]
                if "chart" in message and self.on_point:
                    self.on_point(message["chart"], *place)
                elif "name" in message and self.on_drag:
                    self.on_drag(message["name"], *place)
            finally:
                self.send({"event": "dragged"})
