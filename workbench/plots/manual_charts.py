"""The map of a study run by hand: its trials, the way it has come, and the block being planned."""

from collections.abc import Iterator

import numpy as np

from ..formulation.factors import Array
from ..formulation.text import settings
from ..workflows.manual.planned_block import PlannedBlock
from ..workflows.manual.session import ManualSession
from ..workflows.manual.stages import ids_of, route
from . import primitives
from .design_charts import variance_contour
from .landscape import Landscape, Plane
from .primitives.layers import rectangle

_MOST_HOVERS = 1000


def close_up(session: ManualSession) -> tuple[Array, Array]:
    """The corners of a window on the draft and the last block."""
    draft, factors = session.draft, session.problem.factors
    last = [stage.draft.points for stage in session.stages[-1:] if draft.kind != "design"]
    points = np.vstack([*draft.box, draft.points, *last])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.maximum(0.75 * draft.radius, 0.1 * (high - low))
    low, high = factors.continuous().runnable([low - margin, high + margin])
    return low, high


def response_map(session: ManualSession, land: Landscape, best: Array | None) -> primitives.Chart:
    """``best`` is the point that the fit suggests."""
    layers = list(_trials(session, land))
    bases = route(session.study)
    if len(bases) > 1 and not land.plane.is_curve:
        layers.insert(0, primitives.Line(*land.place(bases), label="your route", style="path"))
    optimum = session.problem.optimum
    if optimum and land.source == "True":
        layers.append(land.points(list(optimum.values()), "true optimum", "optimum"))
    if session.committed:
        return land.chart([*layers, land.points(bases[-1], "your answer", "best")])
    if best is not None:
        layers.append(land.points(best, "best by the fit", "fit"))
    return land.chart([*layers, *_planned(session.draft, land)])


def variance_map(session: ManualSession, plane: Plane) -> primitives.Chart:
    """The prediction variance that the trials would have with the draft run too."""
    _, after, model = session.preview()
    land = Landscape(session.problem, None, plane)
    layers = [*_trials(session, land, heights=False), *_planned(session.draft, land)]
    if len(after.points) and after.design.diagnose(model).estimable:
        layers.insert(0, variance_contour(after.design, model, plane))
        title = f"Prediction variance of the {model} model"
    else:
        title = f"Too few points for the {model} model"
    chart = land.chart(layers, title)
    up = primitives.Axis("Variance (σ²)", (-0.1, 3)) if plane.is_curve else chart.y
    return primitives.Chart(chart.layers, chart.x, up, title=title, square=chart.square)


def _trials(
    session: ManualSession, land: Landscape, heights: bool = True
) -> Iterator[primitives.Layer]:
    problem, observed = session.problem, session.study.points()
    natural = problem.factors.to_natural(observed.x)
    last = ids_of([stage.step for stage in session.stages[-1:]])
    new, failed = np.isin(observed.ids, last), ~observed.ok
    for rows, label, look in (
        (~new & ~failed, "earlier trials", "trial"),
        (new & ~failed, "last block", primitives.style("new", size=9)),
        (failed, "failed", "failed"),
    ):
        x, y = natural[rows], observed.y[rows]
        hover = [
            f"{settings(problem.factors.named(point))}\n"
            f"{settings(dict(zip(problem.responses, values, strict=True)))}"
            for point, values in zip(x[:_MOST_HOVERS], y, strict=False)
        ]
        if len(x):
            places = land.place(x, y if heights and label != "failed" else None)
            every = hover if len(hover) == len(x) else None
            yield primitives.Points(*places, hover=every, label=label, style=look)


def _planned(draft: PlannedBlock, land: Landscape) -> Iterator[primitives.Layer]:
    if draft.kind == "path" and len(draft):
        end = draft.points[draft.steps.argmax()]
        tail, head = np.transpose(land.place([draft.base, end]))
        yield primitives.Arrow(
            tail, head, label="path", style=primitives.style("direction", width=2.5)
        )
    elif not land.plane.is_curve:
        (left, right), (bottom, top) = land.place(draft.box)
        outline = rectangle(left, right, bottom, top)
        look = primitives.style("planned", width=1.2, fill=0.04)
        yield primitives.Polygon(*outline.T, label="design box", style=look)
    if not len(draft):
        return
    places, repeats = np.unique(np.transpose(land.place(draft.points)), axis=0, return_counts=True)
    yield primitives.Points(*places.T, label="planned", style="planned")
    if land.plane.is_whole:
        counts = [f"\N{EM SPACE}×{count}" for count in repeats[repeats > 1]]
        x, y = places[repeats > 1].T
        yield primitives.Text(x, y, counts, "right", small=True)
