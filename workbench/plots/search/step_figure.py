"""The static figure of any step of a search."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from ...formulation.checks import unknown
from ...study.study import Study
from .. import surface_charts
from ..backends.to_matplotlib import MAP_INCHES, to_matplotlib
from ..primitives.chart import Chart, Grid
from . import search_charts
from .levels import levels_chart
from .search_map import SearchMap, View
from .snapshot import StudySnapshot
from .trade_off import trade_off

KINDS = ("map", "fit", "line", "progress", "loss", "trade-off", "levels")


def step_chart(snapshot: StudySnapshot, kind: str, view: View) -> Chart | Grid:
    if kind not in KINDS:
        raise unknown("kind of figure", kind, KINDS)
    if kind == "map":
        chart = SearchMap().chart(snapshot, view)
        return replace(
            chart, title=f"Step {snapshot.number}: {chart.title[0].lower()}{chart.title[1:]}"
        )
    if kind == "progress":
        optimum = SearchMap().optimum(snapshot.problem) if view.truth else None
        return search_charts.progress(snapshot, optimum)
    if kind == "trade-off":
        return trade_off(snapshot, view.axes, view.truth)
    if kind == "levels":
        return levels_chart(snapshot)
    if kind == "line":
        return search_charts.line_fit(snapshot, view.truth)
    if kind == "loss":
        return search_charts.loss(snapshot, view.close_up)
    fits, words = snapshot.fits()
    if not fits:
        return Chart(note=words)
    if (response := view.response or next(iter(fits))) not in fits:
        raise unknown("response", response, fits)
    near = snapshot.problem.region.named(snapshot.current)
    return surface_charts.fitted_contour(fits, response, snapshot.problem, view.axes, near)


def plot(
    study: Study,
    step: int | None = None,
    kind: str = "map",
    *,
    axes: Sequence[str] | None = None,
    response: str | None = None,
    truth: bool = True,
    close_up: bool = False,
    overlay: bool = False,
    compare: bool = False,
    caption: bool = True,
) -> Figure:
    """A matplotlib figure of a study after one of its steps. It never calls the simulator.

    Parameters
    ----------
    study : Study
        A search or a study by hand, finished or not.
    step : int, optional
        Counted from 1, or back from the end if negative. By default the last. Step 0 shows the
        first block before it is run.
    kind : str, default "map"
        What to draw:

        - ``"map"``: the contour, with the trials and the method's marks.
        - ``"fit"``: the step's fitted surface.
        - ``"line"``: its fitted curves along the line of search.
        - ``"progress"``: the objective, trial by trial.
        - ``"loss"``: the economic rule's loss, its fitted line and its verdict.
        - ``"trade-off"``: one response against another, with the frontier.
        - ``"levels"``: the trials and the predicted best at each level of a choice.
    axes : sequence of str, optional
        The one or two factors to show, by default the first two. The others are held at the best
        point so far. For a trade-off, the two responses.
    response : str, optional
        The response to draw. By default the objective.
    truth : bool, default True
        Draw the true surface if it is known. Otherwise the contour is a fit to the trials.
    close_up : bool, default False
        Frame the step's move, with a small overview of the whole region; or show only the part of
        the loss that is tested.
    overlay : bool, default False
        Colour the region where every limit and goal is met.
    compare : bool, default False
        Lay the contours and limits of the step's fit over the true ones, at the same levels.
    caption : bool, default True
        Write the step's caption under the map.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and its ``savefig`` writes it to a file.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, seed=1)
    >>> wb.plot(study, 3, close_up=True).savefig("projection.png")
    >>> wb.plot(study, kind="progress")
    <Figure>
    >>> wb.plot(study, 3, response="y1", truth=False).axes[0].get_title()
    'Step 3: fitted y1'
    """
    snapshot = StudySnapshot(study, step)
    chart = step_chart(snapshot, kind, View(axes, response, truth, close_up, overlay, compare))
    words = snapshot.step.caption if snapshot.step else snapshot.caption
    if not (caption and kind == "map" and words):
        return to_matplotlib(chart)
    lines = textwrap.wrap(words, 100, max_lines=7, placeholder=" …")
    figure = to_matplotlib(chart, size=(MAP_INCHES[0], MAP_INCHES[1] + 0.17 * len(lines)))
    figure.supxlabel("\n".join(lines), x=0.02, ha="left", fontsize=9.5, parse_math=False)
    return figure
