"""Brings a method back to where a history left it."""

from __future__ import annotations

from ..formulation.problem import Problem
from ..methods.base import Method
from .history import History
from .method_run import MethodRun
from .settings import Settings


def replayed(
    problem: Problem, method: Method | None, settings: Settings, history: History
) -> MethodRun | None:
    """A course that has been fed the history; None if the method no longer follows it."""
    plans = [step.plan for step in history.steps] + ([history.plan] if history.plan else [])
    restarts = [i for i, plan in enumerate(plans) if plan.fresh_start]
    first = restarts[-1] if restarts else sum(plan.kind == "given" for plan in plans)
    course = seeded(problem, method, settings, history, first)
    course.begin(fresh_start=bool(restarts))
    for step in history.steps[first:]:
        if step.kind != "search":
            course.absorb(step.plan, history.of(step))
        elif course.expects(step.plan):
            course.advance(step.plan, history.of(step))
        else:
            return None
    if history.plan and history.plan.kind == "search" and not course.expects(history.plan):
        return None
    return course


def seeded(
    problem: Problem,
    method: Method | None,
    settings: Settings,
    history: History,
    steps: int | None = None,
) -> MethodRun:
    """A course, not yet begun, that holds the trials of the first ``steps`` steps."""
    course = MethodRun(problem, method, settings)
    for step in history.steps[:steps]:
        course.absorb(step.plan, history.of(step))
    return course
