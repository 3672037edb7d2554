"""What the Present view shows at each step of a search."""

from dataclasses import replace
from functools import partial

from ...formulation import text
from ...formulation.pareto import Pareto
from ...methods.marks import LineFit
from ...plots.search import search_charts
from ...plots.search.snapshot import StudySnapshot
from ...plots.search.trade_off import trade_off
from ...plots.surface_charts import fitted_contour
from ...workflows.problem.restating import aim
from ..figures.slide import ASPECT, Slide
from .views import MapView


def _with_fit(slide: Slide, snapshot: StudySnapshot, view: MapView) -> Slide:
    problem, look = snapshot.problem, view.view
    response = look.response or problem.objective.responses[0]
    if isinstance(problem.objective, Pareto):
        return replace(slide, fit=trade_off(snapshot, None, look.truth), notes="")
    curves = search_charts.has_line(snapshot) and search_charts.line_fit(snapshot, look.truth)
    if curves and (line := snapshot.latest(LineFit)):
        return slide.with_line(curves, line, problem, response)
    fits, words = snapshot.fits()
    if not fits:
        return slide
    surface, near = fits[response](), problem.region.named(snapshot.current)
    contour = partial(fitted_contour, {**fits, response: surface}, response, problem, look.axes)
    return slide.with_fit(curves or contour(near), surface, words)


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
        heading=f"Aim: {aim(problem)}",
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
