"""The map of a study run by hand: its trials, the way it has come, and the block being planned."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..formulation.factors import Array
from ..formulation.text import settings
from ..workflows.manual.planned_block import PlannedBlock
from ..workflows.manual.session import ManualSession
from ..workflows.manual.stages import ids_of, route
from .design_charts import variance_contour
from .landscape import Landscape
from .plane import Plane
from .primitives import Arrow, Axis, Chart, Layer, Line, Points, Polygon, Text, style
from .primitives.labels import labelled
from .primitives.layers import rectangle

LEGEND = (
    "last block",
    "earlier trials",
    "failed",
    "ruled out",
    "infeasible",
    "your route",
    "design box",
)
"""The labels that go in a legend, and not on the map."""

_MOST_HOVERS = 1000


def close_up(session: ManualSession, plane: Plane, aspect: float) -> Plane:
    """The plane with a window on the planned block and the last one, and room to drag them."""
    block = session.draft
    last = [stage.draft.points for stage in session.stages[-1:] if block.kind != "design"]
    shown = np.vstack([*block.box, block.points, *last])
    return plane.framing(session.problem.region.to_coded(shown), aspect, room=1.7)


def response_map(session: ManualSession, land: Landscape, best: Array | None) -> Chart:
    """``best`` is the point that the fit suggests."""
    layers = list(_trials(session, land))
    bases = route(session.study)
    if len(bases) > 1 and not land.plane.is_curve:
        layers.insert(0, Line(*land.place(bases), label="your route", style="path"))
    optimum = session.problem.optimum
    if optimum and land.source == "True":
        layers.append(
            land.points(session.problem.region.vector(optimum), "true optimum", "optimum")
        )
    if session.committed:
        return land.chart([*layers, land.points(bases[-1], "your answer", "best")])
    if best is not None:
        layers.append(land.points(best, "best by the fit", "fit"))
    return land.chart([*layers, *_planned(session.draft, land)])


def variance_map(session: ManualSession, plane: Plane) -> Chart:
    """The prediction variance that the trials would have with the planned block run too."""
    _, after, model = session.preview()
    land = Landscape(session.problem, None, plane)
    layers = [*_trials(session, land, heights=False), *_planned(session.draft, land)]
    if len(after.points) and after.design.diagnose(model).estimable:
        layers.insert(0, variance_contour(after.design, model, plane))
        title = f"Prediction variance of the {model} model"
    else:
        title = f"Too few points for the {model} model"
    chart = land.chart(layers, title)
    up = Axis("Variance (σ²)", (-0.1, 3)) if plane.is_curve else plane.axis(1)
    return labelled(replace(chart, x=plane.axis(0), y=up), LEGEND)


def _trials(session: ManualSession, land: Landscape, heights: bool = True) -> Iterator[Layer]:
    problem, observed = session.problem, session.study.points()
    natural = problem.region.to_natural(observed.x)
    last = ids_of([stage.step for stage in session.stages[-1:]])
    new, failed = np.isin(observed.ids, last), ~observed.ok
    for rows, label, look in (
        (~new & ~failed, "earlier trials", "trial"),
        (new & ~failed, "last block", style("new", size=9)),
        (failed, "failed", "failed"),
    ):
        x, y = natural[rows], observed.y[rows]
        hover = [
            f"{settings(problem.region.named(point))}\n"
            f"{settings(dict(zip(problem.responses, values, strict=True)))}"
            for point, values in zip(x[:_MOST_HOVERS], y, strict=False)
        ]
        if len(x):
            places = land.place(x, y if heights and label != "failed" else None)
            every = hover if len(hover) == len(x) else None
            yield Points(*places, hover=every, label=label, style=look)


def _planned(block: PlannedBlock, land: Landscape) -> Iterator[Layer]:
    if block.kind == "path" and len(block):
        end = block.points[block.steps.argmax()]
        tail, head = np.transpose(land.place([block.base, end]))
        yield Arrow(tail, head, label="path", style=style("direction", width=2.5))
    elif not land.plane.is_curve:
        corners = np.tile(block.middle, (5, 1))
        corners[:, land.plane.columns] = rectangle(*np.array(block.box).T[land.plane.columns].flat)
        outline = land.plane.place(corners)
        look = style("planned", width=1.2, fill=0.04)
        yield Polygon(*outline.T, label="design box", style=look)
    if not len(block):
        return
    places, repeats = np.unique(np.transpose(land.place(block.points)), axis=0, return_counts=True)
    yield Points(*places.T, label="planned", style="planned")
    if land.plane.is_whole:
        counts = [f"\N{EM SPACE}×{count}" for count in repeats[repeats > 1]]
        x, y = places[repeats > 1].T
        yield Text(x, y, counts, "right", small=True, annotates="planned")
