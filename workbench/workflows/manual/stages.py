"""A by-hand study's blocks, written to its steps as marks and read back from them.

The study is thus the whole record, and a saved one can be taken up where it was left.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from ...formulation.region import Region
from ...methods import marks
from ...study.records import Step
from ...study.study import Study
from .planned_block import PlannedBlock

_USUAL_SHARE = 0.2
_MOST_LARGER = 3  # a quadratic through a far larger design would miss the detail of this one
_UNIT_STEP = "λ = 1"


@dataclass(frozen=True, eq=False)
class Stage:
    """A block that has been run, as the draft that would run it again."""

    step: Step
    draft: PlannedBlock
    box: tuple[Array, Array]


def usual_radius(factors: Region) -> Array:
    return factors.natural_length(_USUAL_SHARE)


def ids_of(steps: Sequence[Step]) -> list[int]:
    return sorted({t.point for step in steps for t in step.plan.trials if t.point is not None})


def marks_of(draft: PlannedBlock, ids: Sequence[int], model: str) -> list[marks.Mark]:
    """What to store with a draft whose fit will take the points ``ids``."""
    code = draft.factors.to_coded
    base = marks.Points("base point", code(draft.base), "current")
    if draft.direction is None:
        region = marks.Region("design region", code(draft.box[0]), code(draft.box[1]))
        return [base, region, marks.Fit("fit", tuple(ids), model)]
    end = draft.along(draft.steps.max())
    unit_step = marks.Points(_UNIT_STEP, code(draft.along(1)), "guide")
    return [base, marks.Arrow("path", code(draft.base), code(end)), unit_step]


def stages(study: Study) -> list[Stage]:
    found: list[Stage] = []
    for step in study.steps:
        if step.kind in ("search", "given") and step.plan.trials:
            found.append(_stage(study.problem.region, step, found[-1] if found else None))
    return found


def _stage(factors: Region, step: Step, before: Stage | None) -> Stage:
    points = factors.reduced(list({t.point: t.x for t in step.plan.trials}.values()))
    stored = {type(mark): mark for mark in step.plan.marks}
    places = {
        mark.label if mark.role == "guide" else mark.role: factors.to_natural(mark.points[0])
        for mark in step.plan.marks
        if isinstance(mark, marks.Points) and mark.points.size
    }
    region, fit = stored.get(marks.Region), stored.get(marks.Fit)
    low, high = points.min(axis=0), points.max(axis=0)
    if isinstance(region, marks.Region):
        low, high = factors.to_natural([region.low, region.high])
    middle = factors.from_scale(factors.to_scale([low, high]).sum(axis=0) / 2)
    radius = np.where(high > low, factors.apart(high, low) / 2, usual_radius(factors))
    base = factors.runnable(places.get("current", middle))
    name = step.plan.caption.partition(": ")[0] if step.plan.marks else "Earlier trials"
    shape = factors.apart(points, base) / radius
    if (
        before
        and _UNIT_STEP in places
        and (direction := factors.apart(places[_UNIT_STEP], base)).any()
    ):
        radius = before.draft.radius
        path = PlannedBlock(factors, base, radius, shape[:0], name, "path", direction=direction)
        return Stage(step, path.with_points(points), before.box)
    joins = before and isinstance(fit, marks.Fit) and set(fit.ids) > set(ids_of([step]))
    model = fit.model if isinstance(fit, marks.Fit) else "quadratic"
    draft = PlannedBlock(
        factors, base, radius, shape, name, "addition" if joins else "design", model
    )
    return Stage(step, draft, (factors.shifted(middle, -radius), factors.shifted(middle, radius)))


def latest_design(every: Sequence[Stage]) -> list[Stage]:
    """The last design, and the additions made to it."""
    chosen: list[Stage] = []
    for stage in every:
        if stage.draft.kind != "path":
            chosen = [*chosen, stage] if stage.draft.kind == "addition" else [stage]
    return chosen


def overlapping(every: Sequence[Stage]) -> list[Stage]:
    """The latest design, after the earlier ones of about its size whose boxes meet its own."""
    latest = latest_design(every)
    if not latest:
        return []
    (low, high), size = latest[0].box, latest[0].draft.radius
    return [
        stage
        for stage in every
        if stage in latest
        or (
            stage.draft.kind != "path"
            and ((stage.box[0] < high) & (low < stage.box[1])).all()
            and (stage.draft.radius <= _MOST_LARGER * size).all()
        )
    ]


def commitment(study: Study) -> Step | None:
    """The step that named the answer. Only confirmations can follow it."""
    return next((step for step in reversed(study.steps) if step.kind == "commit"), None)


def route(study: Study) -> Array:
    """The base point of each design in turn, then the committed answer, in natural units."""
    bases = [stage.draft.base for stage in stages(study) if stage.draft.kind == "design"]
    if (step := commitment(study)) and step.best:
        bases.append(study.problem.region.vector(step.best.x))
    return np.reshape(bases, (-1, len(study.problem.region)))
