"""What the Present view shows at each step of a search."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...analysis import Surface, fit
from ...analysis.display import informative
from ...formulation import text
from ...methods.marks import LineFit
from ...plots.primitives.chart import Chart, Grid
from ...plots.search import search_charts
from ...plots.search.snapshot import StudySnapshot
from ...plots.surface_charts import fitted_contour
from ..common.presentation import ASPECT, Slide
from .views import MapView
from .words import aim


def stacked(figure: Chart | Grid) -> Chart | Grid:
    """Small multiples in one column, which name a shared axis only once."""
    if isinstance(figure, Chart):
        return figure
    *upper, last = figure.charts[:3]
    bare = [replace(k, x=replace(k.x, label="")) if k.x.label == last.x.label else k for k in upper]
    return Grid([*bare, last], columns=1)


def curve_along(line: LineFit, response: str, column: int) -> Surface | None:
    """The least-squares fit that gave a response's curve along a line, if one did."""
    observed = line.observed.reshape(len(line.steps), -1)[:, column]
    used = np.trim_zeros(line.coefficients.reshape(len(line.coefficients), -1)[:, column], "b")
    with suppress(ValueError):
        curve = fit({"λ": line.steps, response: observed}, response, ["λ"], order=len(used) - 1)
        fitted = np.polynomial.polynomial.polyval(line.steps, used)
        if np.allclose(curve.predict(line.steps[:, None]), fitted):
            return curve
    return None


def _with_fit(slide: Slide, snapshot: StudySnapshot, view: MapView) -> Slide:
    problem, look = snapshot.problem, view.view
    response = look.response or problem.objective.responses[0]
    fits, heading = snapshot.fits()
    line = snapshot.latest(LineFit)
    surface = line and curve_along(line, response, problem.responses.names.index(response))
    if line and surface:
        heading = "The curve fitted along the line."
    elif fits:
        surface = fits[response]()
    if search_charts.has_line(snapshot):
        figure = stacked(search_charts.line_fit(snapshot, look.truth))
    elif surface:
        near = problem.factors.named(snapshot.current)
        figure = fitted_contour(fits, response, problem, look.axes, near)
        subject, *held = figure.title.split("\n")
        figure, heading = replace(figure, title=subject), " ".join([heading, *held])
    else:
        return slide
    if not surface:
        return replace(slide, fit=figure, heading="", notes="")
    table = informative(surface.anova).rename_axis(response)
    return replace(
        slide,
        fit=figure,
        heading=f"{response}: {heading[0].lower()}{heading[1:]}",
        table=table,
        notes="",
    )


def slide_of(snapshot: StudySnapshot, view: MapView, more: bool) -> Slide:
    """``more`` says whether the search can make further steps."""
    study, problem, step = snapshot.study, snapshot.problem, snapshot.step
    method = study.method.explanation() if study.method else ""
    slide = Slide(
        snapshot.number,
        f"{f'Step {snapshot.number}' if step else 'The start'}\n"
        f"{text.count(len(snapshot.trials), 'trial')}",
        step.caption if step else snapshot.caption,
        view.chart(snapshot, ASPECT),
        back=bool(step),
        onward=more or not snapshot.is_latest,
        remark=view.remark(snapshot),
        clickable=view.predicting.value,
        heading=aim(problem),
        notes=f"\n{method}",
    )
    try:
        slide = _with_fit(slide, snapshot, view)
    except ValueError as error:
        slide = replace(slide, notes=str(error))
    if snapshot.best and snapshot.is_latest and study.stop_reason:
        answer = f"Answer: {text.settings(snapshot.best.x)}. {view.beside_truth(snapshot)}"
        known = view.view.truth
        slide = replace(slide, notes=answer if known else f"Answer: {snapshot.standing}")
    return slide
