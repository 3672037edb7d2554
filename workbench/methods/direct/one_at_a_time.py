"""Friedman and Savage's search by sectioning."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base import Steps, register
from ..marks import Arrow, Path, Points
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop
from .axis_steps import AxisOptions, Increments
from .evaluator import Evaluator, Substeps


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

    Unlike in the paper, a move that would leave the bounds stops at them, a point that is met
    again is not simulated twice, and the step in a whole-number factor is whole and at least 1.

    With constraints, points are compared by an augmented Lagrangian, so trials fall on both
    sides of a limit. The answer is the best feasible point observed.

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
    refine: str = option(
        "together",
        "together: cut every step only when no factor can be improved. each: refine one factor "
        "down to the least step before going on to the next.",
        choices=("together", "each"),
    )

    def run(self, search: Search) -> Steps:
        evaluator, steps = Evaluator(search), Increments(self, search)
        sections = _Sections(evaluator, steps, (yield from evaluator.start()))
        while True:
            yield from sections.together() if self.refine == "together" else sections.each()
            if evaluator.merit.settled(sections.base):
                return Stop.CONVERGED.because(
                    f"No step of {steps} in any one factor improves on "
                    f"{search.where(sections.base.x)}."
                )
            steps.cuts[:] = 2


class _Sections:
    """Searches along one factor after another. ``base`` is the point reached so far."""

    def __init__(self, evaluator: Evaluator, steps: Increments, base: Observed) -> None:
        self.search, self.evaluator = evaluator.search, evaluator
        self.steps, self.base = steps, base

    def together(self) -> Substeps[None]:
        """Go round the factors until none moves (eq. 2), and only then cut every step."""
        while True:
            moved = False
            for factor in range(self.search.n):
                moved |= yield from self.section(factor)
            self.evaluator.merit.update(self.base)
            if not moved:
                if self.steps.finest.all():
                    return
                self.steps.cuts += 1
                self.search.say(f"No factor can be improved, so the step is cut to {self.steps}.")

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
        ]
        new = yield from self.evaluator.at(to, self.steps.caption(self.base, to, factor), marks)
        if better := self.evaluator.beats(new, self.base, "the search moves there"):
            self.base = new
        return better
