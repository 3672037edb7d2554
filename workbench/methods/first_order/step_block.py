"""The step block: trials along a heading, a curve for each response, and the best step."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from ...formulation.text import count, number
from .. import marks
from ..base import Block
from ..observed import Observed
from .curves import Curves
from .direction_block import at_point
from .heading import Heading, listed
from .local import Estimate, Planes
from .noise import Noise
from .projection import NEGLIGIBLE

GRID = 129


@dataclass(frozen=True, eq=False)
class Step:
    """The next base point; ``blocked`` if a limit or bound, not the objective, ended the step."""

    to: Estimate
    blocked: bool = False
    at_end: bool = False


def room(x: Array, direction: Array) -> float:
    """The longest step that keeps within the bounds."""
    moving = direction != 0
    return float(np.min((np.sign(direction) - x)[moving] / direction[moving]))


def longest_step(planes: Planes, heading: Heading, reach: float) -> float:
    """How far to try: ``reach``, but not far past where the planes expect a new constraint."""
    length = float(np.linalg.norm(heading.direction))
    rates = planes.normals @ heading.direction
    ahead = planes.required & ~planes.is_bound & ~planes.reached & ~heading.held & (rates > 0)
    meets = np.min(-planes.excess[ahead] / rates[ahead], initial=np.inf)
    least = 2 * float(np.linalg.norm(planes.radius)) / length
    wanted = reach / length if heading.span is None else heading.span
    if heading.span is None or not planes.search.criteria.violation(planes.base.y):
        wanted = min(wanted, max(1.5 * meets, least))
    return min(wanted, room(planes.base.x, heading.direction))


def step_block(
    planes: Planes, heading: Heading, steps: Array, noise: Noise, arrows: list[marks.Mark]
) -> Generator[Block, Observed, Step]:
    """Simulate at each step λ (Biles, eq. 9), and choose the next base point."""
    search, origin, direction = planes.search, planes.base.x, heading.direction
    line = origin + steps[:, None] * direction
    trials = yield Block(
        line,
        f"Step block: {count(len(steps), 'trial')} out to {search.where(search.snap(line[-1]))}.",
        [*arrows, marks.Path("line of search", np.vstack([origin, line]))],
    )
    noise.update()
    trials = at_point(planes.trials, origin) + trials[trials.ok]
    steps = (trials.x - origin) @ direction / (direction @ direction)
    steps[np.abs(trials.x - origin).max(axis=1, initial=0.0) <= 1e-12] = 0.0
    if not len(steps) or np.ptp(steps) <= NEGLIGIBLE * np.abs(steps).max():
        search.say("No trial along the line gave a new result, so the next will be shorter.")
        return Step(planes.base)

    # Rounding takes a trial off the line, and the planes say what difference that made.
    aside = trials.x - origin - steps[:, None] * direction
    observed = trials.y - aside @ planes.slopes.T * search.factors.integer.any()
    curves = Curves(steps, observed, noise)
    chosen, to = _best_step(planes, heading, curves)
    on_line = origin + chosen * direction
    feasible = curves.feasible_intervals(planes.limits)
    step, why = _explained(planes, heading, curves, chosen, to)
    search.say(
        _sentence(planes, chosen, on_line, to, why),
        marks.LineFit(
            "line fit", origin, direction, steps, observed, curves.coefficients, feasible, chosen
        ),
        marks.Points("next base point", to.x, "predicted"),
    )
    if _is_corrected(on_line, to.x):
        search.say("", marks.Path("correction", np.array([on_line, to.x]), "normal"))
    return step


def _best_step(planes: Planes, heading: Heading, curves: Curves) -> tuple[float, Estimate]:
    """The best feasible step, each judged after its correction to the held boundaries."""
    origin, direction, limits = planes.base.x, heading.direction, planes.limits
    at_base = planes.excess_at(origin, curves(np.zeros(1))[0])
    gaps = np.maximum(-at_base, 0.0)
    near = 2 * np.linalg.norm(planes.radius)

    def outcomes(steps: Array) -> tuple[Array, Array]:
        x, y = origin + steps[:, None] * direction, curves(steps)
        most = np.maximum(np.abs(steps) * np.linalg.norm(direction) / 2, near)
        moved = planes.corrected(x, y, heading.held, gaps, most, heading.slides)
        return moved, y + (moved - x) @ planes.slopes.T

    crossings = curves.crossings(limits)
    chosen, width = 0.0, curves.high - curves.low
    for _ in range(3):  # a grid that closes in serves any objective, smooth or not
        grid = np.linspace(max(chosen - width, curves.low), min(chosen + width, curves.high), GRID)
        steps = np.concatenate([[max(chosen, curves.low)], crossings, grid])
        x, y = outcomes(steps)
        best = limits.best(y, planes.search.criteria)
        chosen, width = float(steps[best]), float(grid[1] - grid[0])
    return chosen, Estimate(x[best], y[best], curves.errors(chosen))


def _explained(
    planes: Planes, heading: Heading, curves: Curves, chosen: float, to: Estimate
) -> tuple[Step, str]:
    """The step, and what ended it."""
    width = (curves.high - curves.low) * heading.direction
    close = 1e-4 * np.linalg.norm(width) * np.linalg.norm(planes.normals, axis=1)
    met = (np.abs(planes.excess_at(to.x, to.y)) < close) & ~(heading.held & heading.slides)
    met &= ~planes.equality
    met &= ~planes.is_bound | (planes.normals @ heading.direction > 0)
    at_end = chosen >= curves.high * (1 - NEGLIGIBLE)
    if not planes.search.criteria.feasible(to.y):
        return Step(to, at_end=at_end), "No step is feasible; the fits come nearest"
    if met.any():
        limit = listed(planes.names(met))
        return Step(to, blocked=True), f"The fits improve until the line reaches {limit},"
    if at_end:
        return Step(to, at_end=True), "The fits are still improving at the last trial,"
    return Step(to), "The fits are best"


def _is_corrected(on_line: Array, x: Array) -> bool:
    return bool(np.abs(on_line - x).max() > 1e-4)


def _sentence(planes: Planes, chosen: float, on_line: Array, to: Estimate, why: str) -> str:
    search = planes.search
    how = "move to"
    if _is_corrected(on_line, to.x):
        how = "round to" if search.factors.integer.any() else "correct to the boundary at"
    return (
        f"{why} at λ = {number(chosen, 3)}: {how} {search.where(to.x)}, "
        f"predicting {search.score(to.y)}."
    )
