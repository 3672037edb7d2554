"""A first look at a problem, before any trial is run."""

import numpy as np

from ..formulation.problem import Problem
from ..formulation.text import number, settings
from .chart import Chart
from .landscape import Landscape


def preview(problem: Problem) -> Chart:
    """The noise-free objective with its limits and start. The simulator is never called."""
    if problem.truth is None:
        return Chart(note="The surface is unknown until trials are run.")
    landscape = Landscape(problem, problem.true_responses)
    return landscape.chart([landscape.points(list(problem.start.values()), "start", "start")])


def what_runs_it(problem: Problem) -> str:
    """Where the responses come from, and anything that would make trials fail."""
    if problem.simulate is None:
        return "There is no simulator: Search will ask for trials, and you tell it the results."
    if problem.truth is None:
        kind = "your Python function" if problem.model is None else "a built-in simulator"
        return f"The responses come from {kind}. Formulas would take its place."
    factors, start = problem.factors, list(problem.start.values())
    coded = np.random.default_rng(0).uniform(-1.2, 1.2, (400, len(factors)))
    points = np.vstack([start, factors.runnable(factors.to_natural(coded))])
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
