"""A chart as the bytes of a PNG or SVG file."""

import io
import re
import warnings

import matplotlib

from ..plots.backends.to_matplotlib import to_matplotlib
from ..plots.primitives.chart import Chart, Grid

_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def png(chart: Chart | Grid) -> bytes:
    image = io.BytesIO()
    to_matplotlib(chart).savefig(image, format="png", dpi=200, bbox_inches="tight")
    return image.getvalue()


def svg(chart: Chart | Grid) -> bytes:
    """Words are kept as words, so that they can be edited, and shown in any script."""
    image = io.BytesIO()
    style = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "workbench"})
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = to_matplotlib(chart)
        figure.savefig(image, format="svg", bbox_inches="tight", metadata={"Date": None})
    return _NOT_IN_XML.sub(b" ", image.getvalue())
