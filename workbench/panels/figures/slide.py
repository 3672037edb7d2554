"""What the Present view shows at one step, as plain data."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from ...analysis import Surface, fit
from ...analysis.display import informative
from ...formulation.problem import Problem
from ...methods.marks import LineFit
from ...plots.fitted_slice import retitled
from ...plots.primitives.chart import Chart, Grid
from ..common.controls import table_html
from .canvas import Handle, scene_of

ASPECT = 1.5
"""The width of the map over its height, on a projector."""

_TIED = re.compile(r" (?=[=≤≥±<>])|(?<=[=≤≥±<>]) |(?<=\d,) (?=[\d−])")
"""The spaces in an equation or a point, at which a line should not break."""


_last_scene = lru_cache(maxsize=1)(scene_of)  # The fit stays the same while a design is dragged.


def _stacked(figure: Chart | Grid) -> Chart | Grid:
    """Small multiples in one column, which name a shared axis only once."""
    if isinstance(figure, Chart):
        return figure
    *upper, last = figure.charts[:3]
    bare = [replace(k, x=replace(k.x, label="")) if k.x.label == last.x.label else k for k in upper]
    return Grid([*bare, last], columns=1)


def _curve_along(line: LineFit, response: str, column: int) -> Surface | None:
    """The least-squares fit that gave a response's curve along a line, if one did."""
    observed = line.observed.reshape(len(line.steps), -1)[:, column]
    used = np.trim_zeros(line.coefficients.reshape(len(line.coefficients), -1)[:, column], "b")
    with suppress(ValueError):
        curve = fit({"λ": line.steps, response: observed}, response, ["λ"], order=len(used) - 1)
        fitted = np.polynomial.polynomial.polyval(line.steps, used)
        if np.allclose(curve.predict(line.steps[:, None]), fitted):
            return curve
    return None


@dataclass(frozen=True)
class Slide:
    """All that is on the screen. ``remark`` follows the caption, and ``notes`` the table."""

    number: int
    position: str
    caption: str
    map: Chart
    back: bool
    onward: bool
    remark: str = ""
    handles: Sequence[Handle] = ()
    clickable: bool = False
    fit: Chart | Grid | None = None
    heading: str = ""
    table: pd.DataFrame | None = None
    notes: str = ""

    def with_fit(self, figure: Chart | Grid, surface: Surface, words: str) -> Self:
        """With a fit's figure and ANOVA. ``words`` say what was fitted."""
        heading = f"{surface.response}: {words[:1].lower()}{words[1:]}"
        if isinstance(figure, Chart):
            figure, held = retitled(figure)
            heading += f" Drawn {held}." * bool(held)
        table = informative(surface.anova)
        return replace(self, fit=_stacked(figure), heading=heading, table=table, notes="")

    def with_line(self, curves: Chart | Grid, line: LineFit, problem: Problem, name: str) -> Self:
        """With the curves along a line, and the ANOVA of that of one response."""
        if curve := _curve_along(line, name, problem.responses.names.index(name)):
            return self.with_fit(curves, curve, "The curve along the line.")
        return replace(self, fit=_stacked(curves), heading="", notes="")

    @property
    def packed(self) -> str:
        plain = {k: v for k, v in vars(self).items() if isinstance(v, str | int)}
        for words in ("caption", "heading", "notes"):
            plain[words] = _TIED.sub("\N{NO-BREAK SPACE}", getattr(self, words))
        fit = "" if self.fit is None else _last_scene(self.fit)
        # Mean squares follow from the other columns, and large type has no room for them.
        shown = None if self.table is None else self.table.drop(columns="MS", errors="ignore")
        table = "" if shown is None else table_html(shown)
        return json.dumps(
            plain | {"map": scene_of(self.map, self.handles), "fit": fit, "table": table}
        )
