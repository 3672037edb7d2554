"""The figures of a challenge: attempts on the true surface, and a gap among the methods'."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..formulation.checks import unknown
from ..formulation.problem import Problem
from ..study.study import Study
from ..workflows.manual.stages import route
from ..workflows.race.gap import FLOOR
from ..workflows.race.results import Race, ranking
from . import race_charts
from .landscape import Landscape
from .plane import Plane
from .primitives import Chart, Layer, Line, Points, Rule, series, style
from .primitives.labels import labelled

# The colours that stand out from the contours, the limits and the optimum.
_LEADERS = ("orange", "purple", "blue", "ink")


def attempts(
    problem: Problem,
    studies: Mapping[str, Study],
    *,
    highlight: str | None = None,
    axes: Sequence[str] | None = None,
) -> Chart:
    """Each attempt's path, from design to design and on to its answer, over the true contour.

    With more than two factors, the map is a slice through the optimum, and the paths are projected
    on it.

    Parameters
    ----------
    problem : Problem
        A challenge's ``reveal()``, which has its truth and optimum.
    studies : dict
        The attempts as ``{name: study}``, such as `Marks.studies`. The legend names the first four.
    highlight : str, optional
        An attempt to draw with its trials, as one that is alone always is.
    $axes

    Returns
    -------
    $figure

    Examples
    --------
    >>> challenge = wb.Challenge("17d 5ya 573")
    >>> study = challenge.attempt("Student A")
    >>> _ = study.place(wb.designs.central_composite(study.problem.factors).runs)
    >>> _ = study.step()
    >>> _ = study.commit(study.best.x)
    >>> wb.plots.attempts(challenge.reveal(), {"Student A": study})
    <Figure>
    """
    if problem.truth is None or problem.optimum is None:
        raise ValueError("Attempts are drawn on the truth: give the challenge's reveal().")
    if highlight is not None and highlight not in studies:
        raise unknown("attempt by", highlight, studies)
    if len(studies) == 1:
        (highlight,) = studies
    best = list(problem.optimum.values())
    land = Landscape(problem, problem.true_responses, Plane(problem.factors, axes, best))
    named = list(studies)[: len(_LEADERS)] if highlight is None else [highlight]
    layers: list[Layer] = [land.points(list(problem.start.values()), "start", "start")]
    for name in [*(name for name in studies if name not in named), *named]:
        x, y = land.place(route(studies[name]))
        look, label = style("muted", size=9), "the others"
        if name in named:
            place = named.index(name)
            look, label = (series(place, colour=_LEADERS[place], size=13, edge="ink"), name)
        if name == highlight:
            trials = studies[name].trials[list(problem.factors)].to_numpy()
            layers.append(land.points(trials, "trials", "trial"))
            layers.append(Line(x, y, label=f"path of {name}", style=look))
            look, label = style("best"), "answer"
        else:
            layers.append(Line(x, y, style=look))
        layers.append(Points(x[-1:], y[-1:], hover=[name] * len(x[-1:]), label=label, style=look))
    chart = land.chart([*layers, land.points(best, "true optimum", "optimum")])
    keyed = named if highlight is None else [f"path of {highlight}", "trials"]
    return labelled(chart, [*keyed, "the others", "infeasible"])


def among_methods(race: Race, gap: float) -> Chart:
    """The methods' final gaps, best first, with a line at a player's."""
    chart = race_charts.spread(race, ranking(race))
    line = Rule(x=gap, label="your gap", style=style("ink", dash="dash"))
    marker = Points([gap], [-0.7], style=style("best"))
    rows = replace(chart.y, range=(len(race.methods) - 0.5, -1.3))
    # From the floor upwards, so that the axis keeps still as seeds come in.
    widest = float(np.nanmax([1.0, gap, *race.answers["gap"]]))
    gaps = replace(chart.x, range=(FLOOR / 1.5, 2 * widest))
    return replace(chart, layers=[*chart.layers, line, marker], x=gaps, y=rows)
