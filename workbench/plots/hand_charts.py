"""The map of a study run by hand: its trials, the way it has come, and the block being planned."""

from collections.abc import Iterator

import numpy as np

from ..formulation.factors import Array
from ..formulation.text import settings
from ..study.by_hand.desk import Desk
from ..study.by_hand.draft import Draft
from ..study.by_hand.stages import ids_of, route
from . import kit
from .design_charts import variance_contour
from .landscape import Landscape, Plane
from .layers import rectangle

_MOST_HOVERS = 1000


def close_up(desk: Desk) -> tuple[Array, Array]:
    """The corners of a window on the draft and the last block."""
    draft, factors = desk.draft, desk.problem.factors
    last = [stage.draft.points for stage in desk.stages[-1:] if draft.kind != "design"]
    points = np.vstack([*draft.box, draft.points, *last])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.maximum(0.75 * draft.radius, 0.1 * (high - low))
    return np.maximum(low - margin, factors.low), np.minimum(high + margin, factors.high)


def response_map(desk: Desk, land: Landscape, best: Array | None) -> kit.Chart:
    """``best`` is the point that the fit suggests."""
    layers = list(_trials(desk, land))
    bases = route(desk.study)
    if len(bases) > 1 and not land.plane.is_curve:
        layers.insert(0, kit.Line(*land.place(bases), label="your route", style="path"))
    optimum = desk.problem.optimum
    if optimum and land.source == "True":
        layers.append(land.points(list(optimum.values()), "true optimum", "optimum"))
    if desk.committed:
        return land.chart([*layers, land.points(bases[-1], "your answer", "best")])
    if best is not None:
        layers.append(land.points(best, "best by the fit", "fit"))
    return land.chart([*layers, *_planned(desk.draft, land)])


def variance_map(desk: Desk, plane: Plane) -> kit.Chart:
    """The prediction variance that the trials would have with the draft run too."""
    _, after, model = desk.preview()
    land = Landscape(desk.problem, None, plane)
    layers = [*_trials(desk, land, heights=False), *_planned(desk.draft, land)]
    if len(after.points) and after.design.diagnose(model).estimable:
        layers.insert(0, variance_contour(after.design, model, plane))
        title = f"Prediction variance of the {model} model"
    else:
        title = f"Too few points for the {model} model"
    chart = land.chart(layers, title)
    up = kit.Axis("Variance (σ²)", (-0.1, 3)) if plane.is_curve else chart.y
    return kit.Chart(chart.layers, chart.x, up, title=title, square=chart.square)


def _trials(desk: Desk, land: Landscape, heights: bool = True) -> Iterator[kit.Layer]:
    problem, observed = desk.problem, desk.study.points()
    natural = problem.factors.to_natural(observed.x)
    last = ids_of([stage.step for stage in desk.stages[-1:]])
    new, failed = np.isin(observed.ids, last), ~observed.ok
    for rows, label, look in (
        (~new & ~failed, "earlier trials", "trial"),
        (new & ~failed, "last block", kit.style("new", size=9)),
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
            yield kit.Points(*places, hover=every, label=label, style=look)


def _planned(draft: Draft, land: Landscape) -> Iterator[kit.Layer]:
    if draft.kind == "path" and len(draft):
        end = draft.points[draft.steps.argmax()]
        tail, head = np.transpose(land.place([draft.base, end]))
        yield kit.Arrow(tail, head, label="path", style=kit.style("direction", width=2.5))
    elif not land.plane.is_curve:
        (left, right), (bottom, top) = land.place(draft.box)
        outline = rectangle(left, right, bottom, top)
        look = kit.style("planned", width=1.2, fill=0.04)
        yield kit.Polygon(*outline.T, label="design box", style=look)
    if not len(draft):
        return
    places, repeats = np.unique(np.transpose(land.place(draft.points)), axis=0, return_counts=True)
    yield kit.Points(*places.T, label="planned", style="planned")
    if land.plane.is_whole:
        counts = [f"\N{EM SPACE}×{count}" for count in repeats[repeats > 1]]
        x, y = places[repeats > 1].T
        yield kit.Text(x, y, counts, "right", small=True)
