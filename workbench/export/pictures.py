"""A chart as the bytes of a PNG or SVG file."""

import io
import re
import threading
import warnings

import matplotlib

from ..plots.backends.to_matplotlib import to_matplotlib
from ..plots.primitives.chart import Chart, Grid

_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")

DRAWING = threading.Lock()
"""Exports are made in threads, which share matplotlib's settings and its parser of labels."""


def png(chart: Chart | Grid) -> bytes:
    image = io.BytesIO()
    with DRAWING:
        to_matplotlib(chart).savefig(image, format="png", dpi=200, bbox_inches="tight")
    return image.getvalue()


def svg(chart: Chart | Grid) -> bytes:
    """Words are kept as words, so that they can be edited, and shown in any script."""
    image = io.BytesIO()
    # Not catch_warnings, which would undo what another thread does to the filters meanwhile.
    warnings.filterwarnings("ignore", "Glyph .* missing", module=__name__)
    with DRAWING, matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "workbench"}):
        figure = to_matplotlib(chart)
        figure.savefig(image, format="svg", bbox_inches="tight", metadata={"Date": None})
    return _NOT_IN_XML.sub(b" ", image.getvalue())
