"""Text to be copied."""

import anywidget
import traitlets

from .assets import module


class Listing(anywidget.AnyWidget):
    """Lines that cannot be edited, with a Copy button. ``name`` is for screen readers."""

    _esm = module("listing.js")
    text = traitlets.Unicode().tag(sync=True)
    name = traitlets.Unicode("Python lines").tag(sync=True)
