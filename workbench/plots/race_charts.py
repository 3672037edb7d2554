"""The figures of a race: paths side by side, progress, and the spread of the answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..formulation.factors import Array
from ..formulation.text import with_unit
from ..workflows.race.results import Race, quantile, runs_of
from .landscape import Landscape
from .primitives import Axis, Band, BoxPlot, Chart, Grid, Layer, Line, Points, Text, series, style
from .primitives.chart import flattened
from .search.snapshot import StudySnapshot
from .surface_charts import sample

_MOST_COLUMNS = 4
_MOST_BANDS = 6
_MAP_LEGEND = ("infeasible", "true optimum", "trials", "answers on all seeds", "this seed's answer")


def _score_axis(race: Race, said: str = "") -> Axis:
    if not race.judged_on:
        return Axis("gap to optimum", log=True)
    name = race.problem.objective.label
    known = race.problem.responses.get(name)
    return Axis(with_unit(name, known.unit if known else "") + said)


def paths(race: Race, seed: int | None = None, *, truth: bool = True) -> Grid:
    """Each method's trials and path on one seed, among its answers on all the seeds.

    Parameters
    ----------
    $race
    seed : int, optional
        The seed whose runs are drawn. By default the first.
    truth : bool, default True
        Draw the true surface if it is known. Otherwise each map is a fit to that run's trials.

    Returns
    -------
    $figure

    Examples
    --------
    $make_race
    >>> wb.plots.race_paths(race)
    <Figure>
    """
    problem, region, charts = race.problem, race.problem.region, []
    true = truth and problem.truth is not None
    land = Landscape(problem, problem.true_responses if true else None)
    for method in race.methods:
        study = race.study(method, race.seeds[0] if seed is None else seed)
        snapshot = StudySnapshot(study)
        if not true:
            land = Landscape(problem, snapshot.estimate(), source="Fitted")
        route = [region.vector(step.best.x) for step in study.steps if step.best]
        answers = np.array([run.x for run in runs_of(race, method) if run.study.best])
        trials = land.place(snapshot.x[sample(len(snapshot.x))])
        others, answer = style("centroid", size=7), style("best", size=15)
        layers: list[Layer] = [
            Points(*trials, label="trials", style=style("trial", size=5)),
            Points(
                *land.place(region.reduced(answers) if len(answers) else answers),
                label="answers on all seeds",
                style=others,
            ),
            Line(*land.place([region.vector(problem.start), *route]), label="path", style="path"),
            Points(*land.place(route[-1:]), label="this seed's answer", style=answer),
        ]
        if true and problem.optimum:
            layers.insert(0, land.points(region.vector(problem.optimum), "true optimum", "optimum"))
        chart = land.chart(layers, method if true else f"{method}, on its fit")
        # At this size the contours' numbers would hide the trials.
        bare = [layer for layer in flattened(chart.layers) if not isinstance(layer, Text)]
        charts.append(replace(chart, layers=bare, legend=_MAP_LEGEND))
    rows = -(-len(charts) // _MOST_COLUMNS)
    return Grid(charts, columns=-(-len(charts) // rows))


def progress(race: Race) -> Chart:
    """The median score of each method's answer so far, in a band between the quartiles.

    Parameters
    ----------
    $race

    Returns
    -------
    $figure

    Examples
    --------
    $make_race
    >>> wb.plots.race_progress(race)
    <Figure>
    """
    trials = np.arange(1, race.budget + 1)
    shown = np.union1d(trials[sample(race.budget)], race.budget) - 1
    bands: list[Layer] = []
    lines: list[Layer] = []
    for index, method in enumerate(race.methods):
        curves = [run.curve[shown] for run in runs_of(race, method)]
        low, median, high = (quantile(curves, share) for share in (0.25, 0.5, 0.75))
        # An answer holds until the next step, so the band is a staircase like the line.
        x, low, high = np.repeat(trials[shown], 2)[1:], *np.repeat([low, high], 2, axis=1)[:, :-1]
        faint = 0.13 if len(race.methods) <= _MOST_BANDS else 0.05
        bands.append(Band(x, low, high, style=series(index, fill=faint)))
        lines.append(Line(trials[shown], median, True, label=method, style=series(index)))
    across, up = (Axis("trials", (0, 1.02 * race.budget)), _score_axis(race, ", as reported"))
    return Chart([*bands, *lines], across, up, title="Progress: median and middle half")


def spread(race: Race, methods: Sequence[str] | None = None) -> Chart:
    """Each seed's final score, over a box of the quartiles, with the share that is feasible.

    Parameters
    ----------
    $race
    methods : sequence of str, optional
        The methods to show, from the top down. By default all of them.

    Returns
    -------
    $figure

    Examples
    --------
    $make_race
    >>> wb.plots.race_spread(race)
    <Figure>
    """
    layers: list[Layer] = []
    names = []
    for index, method in enumerate(methods or race.methods):
        runs = runs_of(race, method)
        scores: Array = np.array([run.score for run in runs])
        layers.append(BoxPlot(index, scores, horizontal=True, style=series(index)))
        share = np.mean([run.feasible for run in runs])
        names.append(f"{method} ({share:.0%})" if race.problem.criteria.constraints else method)
    rows = Axis(range=(len(names) - 0.5, -0.5), categories=names)
    title = "Answers (% feasible)" if race.problem.criteria.constraints else "Final answers"
    return Chart(layers, _score_axis(race, ", on fresh trials"), rows, title=title)
