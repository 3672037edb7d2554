"""The smaller figures of a search: its progress, a line fit, the loss and a trade-off."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.restating import box_sample, directions
from ..formulation.text import with_unit
from ..methods import marks
from . import kit
from .landscape import aims_of, limit_text
from .layers import joined, rectangle
from .moment import Moment
from .surface_charts import sample

_MOST_LINE_CHARTS = 6
_LEAST_TRIALS_IN_VIEW = 60


def _axis(problem: Problem, name: str, log: bool = False) -> kit.Axis:
    known = problem.responses.get(name)
    return kit.Axis(with_unit(name, known.unit if known else ""), log=log)


def _limits(problem: Problem, name: str, along: str) -> list[kit.Layer]:
    kinds = (("limit", problem.constraints), ("goal", aims_of(problem)))
    return [
        kit.Rule(**{along: limit.limit}, label=look, style=look)
        for look, limits in kinds
        for limit in limits
        if limit.response == name
    ]


def _scatter(moment: Moment, x: Array, y: Array) -> list[kit.Layer]:
    feasible = moment.problem.criteria.scaled_to(moment.y).feasible(moment.y)
    ran = ~np.isnan(moment.y).any(axis=1)
    kinds = (
        (feasible, "trials", "muted"),
        (ran & ~feasible, "infeasible", kit.style("discarded", size=7)),
    )
    some = sample(len(x))
    return [
        kit.Points(x[some][rows[some]], y[some][rows[some]], label=label, style=look)
        for rows, label, look in kinds
    ]


def progress(moment: Moment, optimum: Array | None = None) -> kit.Chart:
    """The objective at each trial and at the answer. ``optimum`` is the true one, if shown."""
    problem, criteria = moment.problem, moment.problem.criteria
    if np.isnan(moment.y).all():
        return kit.Chart(note="The objective at each trial will appear here.")
    with np.errstate(all="ignore"):
        values = criteria.value(moment.y)
    layers = _scatter(moment, np.arange(1.0, len(values) + 1), values)
    answers = [(s.rows.stop, s.best.value) for s in moment.steps if s.best and s.best.feasible]
    spent, best = np.array(answers, dtype=float).reshape(-1, 2).T
    layers.append(kit.Line(spent, best, steps=True, label="best so far", style="accent"))
    layers.append(kit.Points(spent[-1:], best[-1:], style=kit.style("best", size=13)))
    shown = np.r_[values, best]
    if optimum is not None:
        level = float(criteria.value(problem.true_responses(optimum)))
        layers.append(kit.Rule(y=level, label="true optimum", style=kit.style("goal", width=1.5)))
        layers.append(kit.Line([1, 1], [level, level], style=kit.style("ink", width=0)))
        shown = np.r_[shown, level]
    shown = shown[np.isfinite(shown)]
    log = bool(shown.size and shown.min() > 0 and shown.max() > 200 * shown.min())
    room = min(moment.study.budget, max(_LEAST_TRIALS_IN_VIEW, 2 * len(values)))
    across = kit.Axis("trials", (0, 1.03 * max(room, len(values))))
    label = "deviation" if criteria.objective.kind == "goals" else criteria.objective.label
    return kit.Chart(layers, across, _axis(problem, label, log))


def line_fit(moment: Moment) -> kit.Chart | kit.Grid:
    if (mark := moment.latest(marks.LineFit)) is None:
        return kit.Chart(note="This step fits no curve along a line.")
    return line_charts(moment.problem, mark)


def line_charts(problem: Problem, mark: marks.LineFit) -> kit.Grid:
    """Each response along a line, with its fitted curve and its limits."""
    names = problem.responses.names
    wanted = [*problem.objective.responses, *(c.response for c in problem.constraints)]
    ends = np.r_[mark.steps, [] if mark.chosen is None else mark.chosen]
    steps = np.linspace(ends.min(), ends.max(), 60)
    curves = polyval(steps, mark.coefficients.reshape(-1, len(names)))
    allowed = np.clip(mark.feasible.reshape(-1, 2), steps[0], steps[-1])
    charts = []
    for name in list(dict.fromkeys(wanted))[:_MOST_LINE_CHARTS]:
        column = names.index(name)
        observed = mark.observed.reshape(-1, len(names))[:, column]
        limits = [limit for limit in problem.constraints if limit.response == name]
        heights = np.r_[curves[column], observed, [limit.limit for limit in limits]]
        boxes = [rectangle(a, b, np.nanmin(heights), np.nanmax(heights)) for a, b in allowed]
        layers: list[kit.Layer] = [
            kit.Polygon(
                *joined(boxes if problem.constraints else []), label="feasible", style="feasible"
            ),
            *_limits(problem, name, "y"),
            kit.Line(steps, curves[column], label="fit", style="fit"),
            kit.Points(mark.steps, observed, label="trials", style=kit.style("new", size=8)),
        ]
        if mark.chosen is not None:
            layers.append(
                kit.Rule(x=mark.chosen, label="chosen", style=kit.style("ink", width=1.5))
            )
        title = limit_text(limits[0]) if len(limits) == 1 else _axis(problem, name).label
        charts.append(kit.Chart(layers, kit.Axis("step λ"), title=title))
    return kit.Grid(charts, columns=3)


def loss(moment: Moment, close_up: bool = False) -> kit.Chart:
    """The economic rule's loss against cost, and the line whose slope decides."""
    if (mark := moment.latest(marks.LossFit, within=None)) is None:
        return kit.Chart(note="The economic stopping rule plots its loss here, once it has one.")
    recent = slice(-mark.window - 1 if close_up and mark.window else None, None)
    layers: list[kit.Layer] = [
        kit.Line(mark.costs[recent], mark.losses[recent], style="muted"),
        kit.Points(mark.costs[recent], mark.losses[recent], label="loss", style="trial"),
    ]
    if mark.window and mark.slope is not None and mark.intercept is not None:
        costs, losses = mark.costs[-mark.window :], mark.losses[-mark.window :]
        line = mark.intercept + mark.slope * costs
        layers.append(kit.Points(costs, losses, label="window", style=kit.style("new", size=9)))
        layers.append(kit.Line(costs, line, label="fitted line", style="fit"))
    return kit.Chart(layers, kit.Axis("cost of searching"), kit.Axis("loss"), title=mark.verdict)


def _frontier(x: Array, y: Array, signs: Sequence[int]) -> tuple[Array, Array]:
    """The points that no other beats on both counts, in order."""
    order = np.lexsort((-signs[1] * y, -signs[0] * x))
    gains = signs[1] * y[order]
    kept = order[gains > np.r_[-np.inf, np.maximum.accumulate(gains)[:-1]]]
    return x[kept], y[kept]


def trade_off(moment: Moment, pair: Sequence[str] | None = None, truth: bool = True) -> kit.Chart:
    """One response against another, with the best that can be had of both."""
    problem, names = moment.problem, moment.problem.responses.names
    pair = tuple(pair or names[1::-1])
    for name in pair:
        if name not in names:
            raise unknown("response", name, names)
    if len(pair) != 2 or pair[0] == pair[1]:
        return kit.Chart(note="A trade-off needs two different responses.")
    across, up = (names.index(name) for name in pair)
    true = truth and problem.truth is not None
    layers: list[kit.Layer] = []
    if predict := problem.true_responses if true else moment.estimate():
        with np.errstate(all="ignore"):
            y = predict(box_sample(problem))
        y = y[np.isfinite(y).all(axis=1)]
        source, wants = "true" if true else "fitted", directions(problem)
        faint = kit.style("muted", colour="sky", size=4, opacity=0.35, edge="sky")
        layers.append(kit.Points(y[:500, across], y[:500, up], label="attainable", style=faint))
        if len(y) and all(name in wants for name in pair):
            front = _frontier(y[:, across], y[:, up], [wants[name] for name in pair])
            layers.append(kit.Line(*front, label=f"{source} frontier", style="accent"))
    if not np.isnan(moment.y).all():
        layers += _scatter(moment, moment.y[:, across], moment.y[:, up])
    if not layers:
        return kit.Chart(note="The trade-off will appear with the first trials.")
    layers += [*_limits(problem, pair[0], "x"), *_limits(problem, pair[1], "y")]
    if moment.best and moment.best.responses:
        at = [[moment.best.responses[name]] for name in pair]
        layers.append(kit.Points(at[0], at[1], label="best", style=kit.style("best", size=14)))
    return kit.Chart(layers, _axis(problem, pair[0]), _axis(problem, pair[1]))
