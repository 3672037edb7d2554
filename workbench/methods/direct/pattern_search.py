"""Hooke and Jeeves's pattern search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...formulation.factors import Array
from ..base import Steps, register
from ..marks import Arrow, Mark, Path, Points
from ..observed import Observed
from ..options import option
from ..published import ours
from ..search import Search
from ..stop import Stop
from .axis_steps import AxisOptions, Increments, Moves
from .evaluator import Substeps


@register
@dataclass(frozen=True, kw_only=True)
class PatternSearch(AxisOptions):
    """Nudge each factor in turn and keep what helps; then repeat the whole move in one leap, and
    nudge again from there. The pattern grows while it succeeds, so it can follow a ridge. When it
    fails it is dropped, and when no nudge helps the step is cut.

    Notes
    -----
    This is Hooke and Jeeves's method. From a temporary head T it tries T ± δᵢeᵢ along the axis
    eᵢ of each factor in turn, and keeps each nudge that helps (eq. 3). If the last head beats
    the base point Bₖ, it becomes Bₖ₊₁, and the nudging starts again from

        T = Bₖ₊₁ + (Bₖ₊₁ − Bₖ).

    The default departs from the paper in three ways, all inferred from the rows of its Table 2,
    which `as_published` follows when given a step of 80:

    - ``first_try``: a factor is raised first, as eq. 3 has it. The program behind the table
      lowered it first.
    - ``memory``: a point that is met again is not simulated twice, which saves trials.
    - ``at_bounds``: a leap stops at a bound, and so can reach an optimum that lies there. If
      that leaves a pattern shorter than half a step, it is dropped, since it would only creep.
      In the table, a factor that would leap out of bounds keeps its value at the base point.

    Where the paper is silent, we chose as follows:

    - Each cycle's step is half the last, and a nudge that would leave the bounds stops at them.
      The step in a whole-number factor is whole and at least 1.
    - With constraints, points are compared by an augmented Lagrangian, so trials fall on both
      sides of a limit. A failed trial is worse than any other.
    - The answer is the best feasible point observed, on the mean of all visits to it.

    References
    ----------
    Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 3 to 5.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     return (x["speed"] - 43) ** 2 + (x["batch"] - 30) ** 2 / 4
    >>> problem = wb.Problem(simulate, {"speed": (10, 60), "batch": (20, 120)}, minimize="cost")
    >>> study = wb.optimize(problem, wb.methods.PatternSearch(step=0.2), budget=60, seed=1)
    >>> {name: round(value) for name, value in study.best.x.items()}
    {'speed': 43, 'batch': 30}
    """

    name = "pattern-search"
    published: ClassVar[Mapping[str, object]] = {
        "first_try": "down",
        "memory": False,
        "at_bounds": "hold",
    }
    at_bounds: str = option(
        "stop",
        "For a factor that would leap out of bounds. stop: it goes as far as the bound. hold: it "
        "keeps its value at the base point.",
        choices=("stop", "hold"),
        advanced=True,
    )

    def run(self, search: Search) -> Steps:
        evaluator, steps = Moves(self, search), Increments(self, search)
        pattern, merit = _Pattern(evaluator, steps, self.at_bounds == "hold"), evaluator.merit
        base = yield from evaluator.start()
        while True:
            merit.update(base)
            head = yield from pattern.explore(base, base)
            if head is not base:
                base = yield from pattern.follow(base, head)
            elif not steps.finest.all():
                steps.cuts += 1
                search.say(f"No nudge helps, so the step is cut to {steps}.")
            elif merit.settled(base):
                return Stop.CONVERGED.because(
                    f"No nudge of {steps} improves on {search.where(base.x)}."
                )
            else:
                steps.cuts[:] = 2


class _Pattern:
    """Exploratory moves and pattern moves. ``bases`` are the base points so far."""

    def __init__(self, evaluator: Moves, steps: Increments, hold: bool) -> None:
        self.search, self.evaluator, self.steps = evaluator.search, evaluator, steps
        self.hold, self.bases = hold, [self.search.start]

    def _picture(self, base: Observed, leap: Array | None) -> list[Mark]:
        marks: list[Mark] = [Points("base point", base.x, "current")]
        if len(self.bases) > 1:
            marks.append(Points("earlier base points", np.array(self.bases[-5:-1])))
        if leap is not None:
            marks.append(Arrow("pattern", self.bases[-2], leap))
        return marks

    def explore(self, head: Observed, base: Observed) -> Substeps[Observed]:
        """Nudge each factor in turn, and return the last temporary head (eq. 3)."""
        picture = self._picture(base, None if head is base else head.x[0])
        heads = [head.x[0]]
        for factor in range(self.search.n):
            for sign in self.steps.signs:
                to = self.steps.moved(head, factor, sign)
                marks = [
                    *picture,
                    Path("nudges", np.array([*heads, to])),
                    Points("temporary heads", np.array(heads), "centroid"),
                    Points("new point", to, "candidate"),
                ]
                caption = self.steps.caption(head, to, factor)
                new = yield from self.evaluator.to(to, head, caption, marks)
                if self.evaluator.beats(new, head, "it is kept"):
                    head = new
                    heads.append(new.x[0])
                    break
        return head

    def _leap(self, previous: Array, base: Array) -> tuple[Array, str]:
        search, leap = self.search, 2 * base - previous
        outside = np.abs(leap) > 1 + 1e-9
        leap = search.snap(np.where(outside & self.hold, base, leap))
        caption = f"The pattern from {search.where(previous)} is doubled, to {search.where(leap)}."
        if outside.any() and self.hold:
            caption += " A factor that would leave its bounds stays where it was."
        elif outside.any():
            caption += " " + ours("The leap stops at the bounds.")
        return leap, caption

    def follow(self, base: Observed, head: Observed) -> Substeps[Observed]:
        """Leap and explore for as long as that finds a better base point (eqs. 4 and 5)."""
        search = self.search
        while True:
            previous, base = base, head
            self.bases.append(base.x[0])
            search.say(f"The base moves to {search.where(base.x)}.")
            self.evaluator.merit.update(base)
            leap, caption = self._leap(previous.x[0], base.x[0])
            marks = [*self._picture(base, leap), Points("new point", leap, "candidate")]
            head = yield from self.evaluator.to(leap, base, caption, marks)
            self.evaluator.report(head)
            head = yield from self.explore(head, base)
            # A move shorter than half a step is what a bound left over, and would only creep.
            crept = (np.abs(head.x - base.x) < self.steps.sizes / 2).all()
            if not self.evaluator.merit.better(head.y, base.y):
                search.say("The pattern has not paid, and is dropped.")
                return base
            if crept and not self.hold:
                search.say(ours("The pattern is shorter than half a step, so it is dropped."))
                self.bases.append(head.x[0])
                return head
