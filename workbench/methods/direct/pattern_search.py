"""Hooke and Jeeves's pattern search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from ..base import Steps, register
from ..marks import Arrow, Mark, Path, Points
from ..observed import Observed
from ..search import Search
from ..stop import Stop
from .axis_steps import AxisOptions, Increments
from .evaluator import Evaluator, Substeps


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

    The paper's Table 2 needs ``first_try="down"``.

    Unlike in the paper, a move that would leave the bounds stops at them, a point that is met
    again is not simulated twice, and the step in a whole-number factor is whole and at least 1.

    With constraints, points are compared by an augmented Lagrangian, so trials fall on both
    sides of a limit. The answer is the best feasible point observed.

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

    def run(self, search: Search) -> Steps:
        evaluator, steps = Evaluator(search), Increments(self, search)
        pattern, merit = _Pattern(evaluator, steps), evaluator.merit
        base = yield from evaluator.start()
        while True:
            merit.update(base)
            head = yield from pattern.explore(base, base)
            if head is not base:
                base = yield from pattern.follow(base, head)
            elif not steps.finest.all():
                steps.cuts += 1
                search.say(f"No nudge helps, so a new cycle begins with a step of {steps}.")
            elif merit.settled(base):
                return Stop.CONVERGED.because(
                    f"No nudge of {steps} improves on {search.where(base.x)}."
                )
            else:
                steps.cuts[:] = 2


class _Pattern:
    """Exploratory moves and pattern moves. ``bases`` are the base points so far."""

    def __init__(self, evaluator: Evaluator, steps: Increments) -> None:
        self.search, self.evaluator, self.steps = evaluator.search, evaluator, steps
        self.bases = [self.search.start]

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
                ]
                new = yield from self.evaluator.at(to, self.steps.caption(head, to, factor), marks)
                if self.evaluator.beats(new, head, "it is the temporary head"):
                    head = new
                    heads.append(new.x[0])
                    break
        return head

    def follow(self, base: Observed, head: Observed) -> Substeps[Observed]:
        """Leap and explore for as long as that finds a better base point (eqs. 4 and 5)."""
        search = self.search
        while True:
            previous, base = base, head
            self.bases.append(base.x[0])
            search.say(f"{search.where(base.x)} is the new base point.")
            self.evaluator.merit.update(base)
            leap = search.snap(2 * base.x[0] - previous.x[0])
            caption = (
                f"The pattern from {search.where(previous.x)} to {search.where(base.x)} is "
                f"extended to a temporary head at {search.where(leap)}."
            )
            head = yield from self.evaluator.at(leap, caption, self._picture(base, leap))
            self.evaluator.report(head)
            head = yield from self.explore(head, base)
            # A move shorter than half a step is what a bound left over, and would only creep.
            crept = (np.abs(head.x - base.x) < self.steps.sizes / 2).all()
            if not self.evaluator.merit.better(head.y, base.y):
                search.say("The last head does not beat the base point, so the pattern is dropped.")
                return base
            if crept:
                self.bases.append(head.x[0])
                return head
