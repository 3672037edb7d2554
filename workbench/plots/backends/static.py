"""Turns a function that describes a chart into one that draws it for a notebook."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from string import Template
from typing import TYPE_CHECKING, ParamSpec

from ..docstrings import SHARED
from ..primitives.chart import Chart, Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")


def static(describe: Callable[P, Chart | Grid], name: str = "") -> Callable[P, Figure]:
    """The same function, under ``name`` if one is given, but returning a matplotlib figure."""

    @functools.wraps(describe)
    def draw(*args: P.args, **options: P.kwargs) -> Figure:
        from .to_matplotlib import to_matplotlib

        return to_matplotlib(describe(*args, **options))

    parts = {key: text.strip() for key, text in SHARED.items()}
    draw.__doc__ = Template(inspect.getdoc(describe) or "").substitute(parts)
    draw.__name__ = draw.__qualname__ = name or describe.__name__
    signature = inspect.signature(describe).replace(return_annotation="Figure")
    vars(draw)["__signature__"] = signature
    return draw
