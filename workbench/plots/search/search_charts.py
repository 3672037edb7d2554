"""The smaller figures of a search: its progress, its fitted curves and the loss."""

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...formulation.text import with_unit
from ...methods import marks
from ..landscape import Predictor, aims_of, limit_text
from ..primitives import Axis, Chart, Grid, Layer, Line, Points, Polygon, Rule, style
from ..primitives.layers import joined, rectangle
from ..surface_charts import sample
from .snapshot import StudySnapshot

_MOST_LINE_CHARTS = 6
_MOST_SECTIONS = 3
_LEAST_TRIALS_IN_VIEW = 60
_TRUE = style("truth", dash="solid", width=5, opacity=0.45)  # broad, to show under a close fit
_CHOSEN = style("ink", width=1.5)
_VERTEX = style("fit", marker="circle", hollow=True)


def response_axis(problem: Problem, name: str, log: bool = False) -> Axis:
    known = problem.responses.get(name)
    return Axis(with_unit(name, known.unit if known else ""), log=log)


def _at(along: str, value: float) -> tuple[float | None, float | None]:
    return (value, None) if along == "x" else (None, value)


def limit_rules(problem: Problem, name: str, along: str, labelled: bool = True) -> list[Layer]:
    kinds = (("limit", problem.criteria.constraints), ("goal", aims_of(problem)))
    return [
        Rule(*_at(along, limit.limit), label=look * labelled, style=look)
        for look, limits in kinds
        for limit in limits
        if limit.response == name
    ]


def scatter(snapshot: StudySnapshot, x: Array, y: Array) -> list[Layer]:
    feasible = snapshot.problem.criteria.scaled_to(snapshot.y).feasible(snapshot.y)
    ran = ~np.isnan(snapshot.y).any(axis=1)
    kinds = (
        (feasible, "trials", "muted"),
        (ran & ~feasible, "infeasible", style("discarded", size=7)),
    )
    some = sample(len(x))
    return [
        Points(x[some][rows[some]], y[some][rows[some]], label=label, style=look)
        for rows, label, look in kinds
    ]


def progress(snapshot: StudySnapshot, optimum: Array | None = None) -> Chart:
    """The objective at each trial and at the answer. ``optimum`` is the true one, if shown."""
    problem, criteria = snapshot.problem, snapshot.problem.criteria
    if np.isnan(snapshot.y).all():
        return Chart(note="The objective at each trial will appear here.")
    with np.errstate(all="ignore"):
        values = criteria.value(snapshot.y)
    layers = scatter(snapshot, np.arange(1.0, len(values) + 1), values)
    answers = [(s.rows.stop, s.best.value) for s in snapshot.steps if s.best and s.best.feasible]
    spent, best = np.array(answers, dtype=float).reshape(-1, 2).T
    layers.append(Line(spent, best, steps=True, label="best so far", style="accent"))
    layers.append(Points(spent[-1:], best[-1:], style=style("best", size=13)))
    shown = np.r_[values, best]
    if optimum is not None:
        level = float(criteria.value(problem.true_responses(optimum)))
        layers.append(Rule(y=level, label="true optimum", style=style("goal", width=1.5)))
        layers.append(Line([1, 1], [level, level], style=style("ink", width=0)))
        shown = np.r_[shown, level]
    shown = shown[np.isfinite(shown)]
    log = bool(shown.size and shown.min() > 0 and shown.max() > 200 * shown.min())
    room = min(snapshot.study.budget, max(_LEAST_TRIALS_IN_VIEW, 2 * len(values)))
    across = Axis("trials", (0, 1.03 * max(room, len(values))))
    label = "deviation" if criteria.objective.kind == "goals" else criteria.objective.label
    return Chart(layers, across, response_axis(problem, label, log))


def has_line(snapshot: StudySnapshot) -> bool:
    """Whether `line_fit` has curves to draw at this step."""
    return snapshot.latest(marks.LineFit) is not None or _curved_fit(snapshot) is not None


def line_fit(snapshot: StudySnapshot, truth: bool = True) -> Chart | Grid:
    """The step's fitted curves, over the true ones if ``truth`` and the problem knows them.

    They run along the line of search or, for a second-order fit, along each factor.
    """
    truth = truth and snapshot.problem.truth is not None
    if (line := snapshot.latest(marks.LineFit)) is not None:
        return line_charts(snapshot.problem, line, truth)
    if (fit := _curved_fit(snapshot)) and (predict := snapshot.predictor(fit)):
        return _sections(snapshot, fit, predict, truth)
    return Chart(note="This step fits no curve along a line.")


def _true_responses(problem: Problem, coded: Array) -> Array:
    factors = problem.region
    with np.errstate(all="ignore"):
        return problem.true_responses(factors.to_natural(factors.snap(coded)))


def line_charts(problem: Problem, mark: marks.LineFit, truth: bool = False) -> Grid:
    """Each response along a line, with its fitted curve and its limits."""
    names = problem.responses.names
    wanted = [*problem.objective.responses, *(c.response for c in problem.criteria.constraints)]
    ends = np.r_[mark.steps, [] if mark.chosen is None else mark.chosen]
    steps = np.linspace(ends.min(), ends.max(), 60)
    curves = polyval(steps, mark.coefficients.reshape(-1, len(names)))
    line = mark.origin + steps[:, None] * mark.direction
    true = _true_responses(problem, line).T if truth else None
    allowed = np.clip(mark.feasible.reshape(-1, 2), steps[0], steps[-1])
    charts = []
    for name in list(dict.fromkeys(wanted))[:_MOST_LINE_CHARTS]:
        column = names.index(name)
        observed = mark.observed.reshape(-1, len(names))[:, column]
        limits = [
            c for c in (*problem.criteria.constraints, *aims_of(problem)) if c.response == name
        ]
        heights = np.r_[curves[column], observed, [limit.limit for limit in limits]]
        boxes = [rectangle(a, b, np.nanmin(heights), np.nanmax(heights)) for a, b in allowed]
        layers: list[Layer] = [
            Polygon(
                *joined(boxes if problem.criteria.constraints else []),
                label="feasible",
                style="feasible",
            ),
            *limit_rules(problem, name, "y", labelled=False),  # the title names them
            *([] if true is None else [Line(steps, true[column], label="true", style=_TRUE)]),
            Line(steps, curves[column], label="fit", style="fit"),
            Points(mark.steps, observed, label="trials", style=style("new", size=8)),
        ]
        if mark.chosen is not None:
            layers.append(Rule(x=mark.chosen, label="chosen", style=_CHOSEN))
        title = ", ".join(map(limit_text, limits)) or response_axis(problem, name).label
        charts.append(Chart(layers, Axis("step λ"), title=title))
    return Grid(charts, columns=3)


def _curved_fit(snapshot: StudySnapshot) -> marks.Fit | None:
    fit = snapshot.latest(marks.Fit)
    return fit if fit and fit.ids and fit.model in ("quadratic", "separable") else None


def _last_point(snapshot: StudySnapshot, role: str) -> Array | None:
    found = (m for m in reversed(snapshot.marks) if isinstance(m, marks.Points))
    return next((m.points[0] for m in found if m.role == role and len(m.points) == 1), None)


def _sections(snapshot: StudySnapshot, fit: marks.Fit, predict: Predictor, truth: bool) -> Grid:
    """The fitted objective along each factor, through the point that the method works from."""
    problem, factors = snapshot.problem, snapshot.problem.region
    optimum = _last_point(snapshot, "predicted")
    choices = _last_point(snapshot, "current"), optimum, factors.to_coded(snapshot.current)
    through = next(point for point in choices if point is not None)
    regions = (Box(m.low, m.high) for m in snapshot.marks if isinstance(m, marks.Region))
    region = next(regions, None) or Box.spanning(snapshot.points.x[list(fit.ids)])
    shown = [region.low, region.high, through, through if optimum is None else optimum]
    reach = Box.spanning(np.array(shown))
    # Beyond the region, a class sees the fit part from the truth.
    half = np.maximum(1.6 * reach.half, 0.2 * reach.half.max() or 0.1)
    window = Box.whole(len(factors)).near(reach.centre, half)
    objective = problem.criteria.objective
    up = response_axis(problem, "deviation" if objective.kind == "goals" else objective.label)

    def section(i: int, name: str) -> Chart:
        def along(settings: Array) -> Array:
            return np.where(np.arange(len(factors)) == i, settings[:, None], through)

        def across(coded: Array) -> Array:
            return factors.to_natural(coded)[..., i]

        settings = np.linspace(window.low[i], window.high[i], 61)
        points = along(settings)
        fitted = problem.criteria.value(predict(factors.to_natural(points)))
        curves, heights = [Line(across(points), fitted, label="fit", style="fit")], fitted
        if truth:
            runnable = factors.unlimited.snap(points)
            runnable = runnable[factors.permits(factors.to_natural(runnable))]
            true = problem.criteria.value(_true_responses(problem, runnable))
            curves.insert(0, Line(across(runnable), true, label="true", style=_TRUE))
            heights = np.r_[fitted, true]
        layers: list[Layer] = [*curves]
        if (heights := heights[np.isfinite(heights)]).size:
            left, right = across(np.array([region.low, region.high]))
            box = rectangle(left, right, heights.min(), heights.max())
            look = style("design", width=0, fill=0.12)
            layers.insert(0, Polygon(*box.T, label="region", style=look))
        if optimum is not None:
            layers.append(Rule(x=float(across(optimum)), label="predicted optimum", style=_CHOSEN))
        if (vertex := _vertex(settings, fitted)) is not None:
            at = across(along(vertex[:1]))
            layers.append(Points(at, vertex[1:], label="vertex", style=_VERTEX))
        return Chart(
            layers,
            Axis(with_unit(name, factors[name].unit), log=factors[name].log),
            Axis() if i else up,
        )

    with np.errstate(all="ignore"):
        charts = [section(i, name) for i, name in enumerate(factors.names[:_MOST_SECTIONS])]
    return Grid(charts, columns=_MOST_SECTIONS)


def _vertex(x: Array, y: Array) -> Array | None:
    """The (x, y) at which an evenly sampled curve turns, if it is a parabola that turns in view."""
    if not np.isfinite(y).all() or not np.ptp(y):
        return None
    local = np.linspace(-1, 1, len(x))
    _, slope, bend = parabola = polyfit(local, y, 2)
    if np.abs(polyval(local, parabola) - y).max() > 1e-6 * np.ptp(y) or abs(slope) >= 2 * abs(bend):
        return None
    turn = -slope / (2 * bend)
    return np.array([np.interp(turn, local, x), polyval(turn, parabola)])


def loss(snapshot: StudySnapshot, close_up: bool = False) -> Chart:
    """The economic rule's loss against cost, and the line whose slope decides."""
    if (mark := snapshot.latest(marks.LossFit, within=None)) is None:
        return Chart(note="The economic stopping rule plots its loss here, once it has one.")
    recent = slice(-mark.window - 1 if close_up and mark.window else None, None)
    layers: list[Layer] = [
        Line(mark.costs[recent], mark.losses[recent], style="muted"),
        Points(mark.costs[recent], mark.losses[recent], label="loss", style="trial"),
    ]
    if mark.window and mark.slope is not None and mark.intercept is not None:
        costs, losses = mark.costs[-mark.window :], mark.losses[-mark.window :]
        line = mark.intercept + mark.slope * costs
        layers.append(Points(costs, losses, label="window", style=style("new", size=9)))
        layers.append(Line(costs, line, label="fitted line", style="fit"))
    return Chart(layers, Axis("cost of searching"), Axis("loss"), title=mark.verdict)
