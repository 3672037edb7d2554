"""Friedman and Savage's search by sectioning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import ClassVar

import numpy as np

from ..base import Steps, register
from ..marks import Arrow, Path, Points
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop
from .axis_steps import AxisOptions, Increments, Moves
from .evaluator import Substeps


@register
@dataclass(frozen=True, kw_only=True)
class OneAtATime(AxisOptions):
    """Hold every factor but one, and step along that one for as long as the response improves.
    Then do the same with the next factor, and go round again with finer steps. It is quick when
    the factors act separately, and zigzags in a slanting valley.

    Notes
    -----
    This is Friedman and Savage's sectioning. From the point X it tries X ± δᵢeᵢ, where eᵢ is the
    axis of factor i, and repeats a step that helps until it no longer does. ``refine="together"``
    is the paper's eq. 2. ``"each"`` is its eq. 1, and costs far more trials.

    The default departs from the paper in two ways, both inferred from the iteration numbers of
    its Table 1, which `as_published` follows when given a step of 100:

    - ``memory``: a point that is met again is not simulated twice, which saves trials.
    - ``whole_rounds``: the steps are cut only at the end of a round, so that each size of step
      begins with the first factor. The paper cuts them as soon as n factors in a row have failed,
      and goes on with the next. With a memory, the rest of the round costs nothing.

    Where the paper is silent, we chose as follows:

    - Each step is half the last, and a move that would leave the bounds stops at them, as
      Table 1 implies. The step in a whole-number factor is whole and at least 1.
    - With constraints, points are compared by an augmented Lagrangian, so trials fall on both
      sides of a limit. A failed trial is worse than any other.
    - The answer is the best feasible point observed, on the mean of all visits to it.

    References
    ----------
    Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 1 and 2.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     return (x["speed"] - 43) ** 2 + (x["batch"] - 30) ** 2 / 4
    >>> problem = wb.Problem(simulate, {"speed": (10, 60), "batch": (20, 120)}, minimize="cost")
    >>> method = wb.methods.OneAtATime(step={"speed": 4, "batch": 10})
    >>> study = wb.optimize(problem, method, budget=40, seed=1)
    >>> {name: round(value) for name, value in study.best.x.items()}
    {'speed': 43, 'batch': 30}
    """

    name = "one-at-a-time"
    published: ClassVar[Mapping[str, object]] = {"memory": False, "whole_rounds": False}
    refine: str = option(
        "together",
        "together: cut every step only when no factor can be improved. each: refine one factor "
        "down to the least step before going on to the next.",
        choices=("together", "each"),
    )
    whole_rounds: bool = option(
        True,
        "When steps are cut together, finish the round of the factors first. Otherwise cut them "
        "as soon as every factor has failed in turn.",
        advanced=True,
    )

    def run(self, search: Search) -> Steps:
        evaluator, steps = Moves(self, search), Increments(self, search)
        sections = _Sections(evaluator, steps, (yield from evaluator.start()))
        while True:
            together = self.refine == "together"
            yield from sections.together(self.whole_rounds) if together else sections.each()
            if evaluator.merit.settled(sections.base):
                return Stop.CONVERGED.because(
                    f"No step of {steps} in any one factor improves on "
                    f"{search.where(sections.base.x)}."
                )
            steps.cuts[:] = 2


class _Sections:
    """Searches along one factor after another. ``base`` is the point reached so far."""

    def __init__(self, evaluator: Moves, steps: Increments, base: Observed) -> None:
        self.search, self.evaluator = evaluator.search, evaluator
        self.steps, self.base = steps, base

    def together(self, whole_rounds: bool) -> Substeps[None]:
        """Go round the factors until none moves (eq. 2), and only then cut every step."""
        n, failures = self.search.n, 0
        for factor in cycle(range(n)):
            failures = 0 if (yield from self.section(factor)) else failures + 1
            if last := factor == n - 1:
                self.evaluator.merit.update(self.base)
            if failures >= n and (last or not whole_rounds):
                if self.steps.finest.all():
                    return
                failures = 0
                self.steps.cuts += 1
                self.search.say(f"No move helps, so the step is cut to {self.steps}.")

    def each(self) -> Substeps[None]:
        """Refine each factor to its least step, and go round until none moves (eq. 1)."""
        moved = True
        while moved:
            moved = False
            for factor, name in enumerate(self.search.factors):
                self.steps.cuts[factor] = 0
                moved |= yield from self.section(factor)
                while not self.steps.finest[factor]:
                    self.steps.cuts[factor] += 1
                    self.search.say(f"The step in {name} is cut to {self.steps.describe(factor)}.")
                    moved |= yield from self.section(factor)
                self.evaluator.merit.update(self.base)

    def section(self, factor: int) -> Substeps[bool]:
        """Step along one factor while that helps. True if the point has moved."""
        origin = self.base
        for sign in self.steps.signs:
            while (yield from self._step(factor, sign)):
                pass
            if self.base is not origin:
                return True
        return False

    def _step(self, factor: int, sign: int) -> Substeps[bool]:
        here, to = self.base.x[0], self.steps.moved(self.base, factor, sign)
        line = np.array([here, here])
        line[:, factor] = -1, 1
        marks = [
            Path("line being searched", line),
            Points("current point", here, "current"),
            Arrow("step", here, to),
            Points("new point", to, "candidate"),
        ]
        caption = self.steps.caption(self.base, to, factor)
        new = yield from self.evaluator.to(to, self.base, caption, marks)
        if better := self.evaluator.beats(new, self.base, "the search moves there"):
            self.base = new
        return better
