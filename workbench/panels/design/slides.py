"""What the Present view shows of a study by hand: its latest state, or an earlier block."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from ...analysis import Surface
from ...formulation.text import count
from ...plots import manual_charts
from ...plots.primitives import Chart
from ...plots.search.search_charts import line_charts
from ...plots.surface_charts import fitted_contour
from ...plots.triangle import plane_of
from ...workflows.manual.fits import fitted_problem
from ...workflows.manual.moves import Suggestion
from ...workflows.manual.session import ManualSession
from ...workflows.problem.restating import aim
from ..figures.slide import ASPECT, Slide
from .map import DesignMap


def slide_of(
    session: ManualSession,
    shown: Chart,
    caption: str,
    surfaces: Mapping[str, Surface],
    best: Suggestion | None,
    view: DesignMap,
) -> Slide:
    """A planned block has the number that it will have once it is run."""
    study, problem, planned = session.study, session.problem, bool(len(session.draft))
    number = len(study.steps) + planned
    position = f"Block {number}\n{'planned' if planned else count(study.spent, 'trial')}"
    slide = Slide(
        number, position, caption, shown, number > 1, True, heading=f"Aim: {aim(problem)}"
    )
    response = view.response or problem.objective.responses[0]
    if best and best.line:
        curves = line_charts(problem, best.line, view.truth)
        return replace(slide.with_line(curves, best.line, problem, response), notes=best.reading)
    if response not in surfaces:
        return slide
    near = problem.region.named(session.draft.base)
    contour = fitted_contour(surfaces, response, problem, view.axes.value, near)
    return slide.with_fit(contour, surfaces[response], session.fits()[1])


def earlier_slide(latest: ManualSession, number: int, view: DesignMap) -> Slide:
    """The study as it stood after one of its blocks. Looking back undoes nothing."""
    session, problem = ManualSession(latest.study.rewound(number)), latest.problem
    session.model, session.scope = latest.model, latest.scope
    surfaces, best, fitted = {}, None, None
    with suppress(ValueError):
        surfaces = {name: make() for name, make in session.fits()[0].items()}
        best = session.suggestion(surfaces)
        fitted = fitted_problem(problem, surfaces).at
    plane = plane_of(problem.region, view.axes.value, session.draft.base)
    land = view.landscape(plane, fitted)
    if view.framed.value:
        land = view.landscape(manual_charts.close_up(session, plane, ASPECT), fitted)
    shown = view.responses(session, land, fitted, best)
    return slide_of(session, shown, session.study.steps[-1].caption, surfaces, best, view)
