"""Maps of a problem outside any search: as it was typed, and as a table of trials shows it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis.fitted_surfaces import FittedSurfaces
from ..formulation.box import Box
from ..formulation.factors import Setting
from ..formulation.problem import Problem
from ..formulation.text import number, settings
from .landscape import Landscape
from .plane import Plane, axis_names
from .primitives.chart import Chart
from .primitives.labels import SMALL_MAP, labelled
from .surface_charts import sample
from .triangle import Triangle, plane_of

_LEGEND = ("trials", "ruled out", "infeasible", "all met")
_EM = 1 / 22


def preview(problem: Problem) -> Chart:
    """The noise-free objective with its limits and start. The simulator is never called."""
    true = problem.truth is not None
    if not true and not (problem.factors.limits and len(axis_names(problem.region)) > 1):
        return Chart(note="The surface is unknown until trials are run.")
    landscape = Landscape(problem, problem.true_responses if true else None)
    start = landscape.points(problem.region.vector(problem.start), "start", "start")
    return labelled(landscape.chart([start]), _LEGEND, em=_EM)


def advice_map(
    fitted: FittedSurfaces,
    points: pd.DataFrame,
    label: str,
    look: str,
    cautious: Mapping[str, Setting] | None = None,
) -> Chart:
    """The fitted objective and limits with some advised points, sliced through the first."""
    advised, tried = fitted.region.points_in(points), fitted.region.to_natural(fitted.model.points)
    window = Box.spanning(fitted.region.to_coded(np.vstack([tried, advised])))
    plane = plane_of(fitted.region, at=advised[0], parts=True)
    if not isinstance(plane, Triangle):
        plane = Plane(fitted.region, at=advised[0], window=window)
    landscape = Landscape(fitted.problem, fitted.at, plane, source="Fitted")
    trials = landscape.points(tried[sample(len(tried))], "trials", "trial")
    # On a curve the trials would stand at their predictions, which would flatter the fit.
    shown = [] if plane.is_curve else [trials]
    chart = landscape.chart([*shown, landscape.points(advised, label, look)])
    if cautious:
        safe = landscape.points(fitted.region.vector(cautious), "cautious setting", "direction")
        chart = replace(chart, layers=[*chart.layers, safe])
    return labelled(chart, [label, "cautious setting", *_LEGEND], em=SMALL_MAP)


def what_runs_it(problem: Problem) -> str:
    """Where the responses come from, and anything that would make trials fail."""
    if problem.simulate is None:
        return "There is no simulator: Search will ask for trials, and you tell it the results."
    if problem.truth is None:
        kind = "your Python function" if problem.model is None else "a built-in simulator"
        return f"The responses come from {kind}. Formulas would take its place."
    factors, start = problem.region, problem.region.vector(problem.start)
    points = np.vstack([start, factors.decode(factors.sample(np.random.default_rng(0), 400, 0.2))])
    with np.errstate(all="ignore"):
        values = problem.true_responses(points)
    at_start = dict(zip(problem.responses, values[0].tolist(), strict=True))
    lines = [f"At the start, without noise: {settings(at_start)}."]
    if len(undefined := np.argwhere(~np.isfinite(values))):
        row, column = undefined[0]
        where = settings(factors.named(points[row]))
        lines.append(
            f"Warning: {problem.responses.names[column]} has no finite value at {where}, so trials "
            "there will fail."
        )
    if problem.noise_scale != 1:
        lines.append(f"The noise is multiplied by {number(problem.noise_scale)}.")
    if problem.added_noise:
        lines.append(f"Further noise is added, with sd {settings(problem.added_noise)}.")
    return "\n".join(lines)
