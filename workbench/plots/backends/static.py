"""Turns a function that describes a chart into one that draws it for a notebook."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, ParamSpec

from ..primitives.chart import Chart, Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")


def static(describe: Callable[P, Chart | Grid]) -> Callable[P, Figure]:
    @functools.wraps(describe)
    def draw(*args: P.args, **options: P.kwargs) -> Figure:
        from .to_matplotlib import to_matplotlib

        return to_matplotlib(describe(*args, **options))

    signature = inspect.signature(describe).replace(return_annotation="Figure")
    vars(draw)["__signature__"] = signature
    return draw
