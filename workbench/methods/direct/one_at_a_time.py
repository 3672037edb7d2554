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
from .probing import AxisOptions, Increments, Prober, Trying


@register
@dataclass(frozen=True, kw_only=True)
class OneAtATime(AxisOptions):
    """Hold every factor but one, and step along that one for as long as the response improves.
    Then do the same with the next factor, and go round again with finer steps. It is quick when
    the factors act separately, and zigzags in a slanting valley.

    After Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 1 and 2.
    """

    name = "one-at-a-time"
    refine: str = option(
        "together",
        "together: cut every step only when no factor can be improved. each: refine one factor "
        "down to the least step before going on to the next.",
        choices=("together", "each"),
    )

    def run(self, search: Search) -> Steps:
        sections = _Sections(self, search)
        yield from sections.begin()
        while True:
            yield from sections.together() if self.refine == "together" else sections.each()
            if sections.prober.ranking.settled(sections.base):
                return Stop.CONVERGED.because(
                    f"No step of {sections.steps} in any one factor improves on "
                    f"{search.where(sections.base.x)}."
                )
            sections.steps.cuts[:] = 2


class _Sections:
    base: Observed

    def __init__(self, method: OneAtATime, search: Search) -> None:
        self.search, self.prober, self.steps = search, Prober(search), Increments(method, search)

    def begin(self) -> Trying[None]:
        self.base = yield from self.prober.start()

    def together(self) -> Trying[None]:
        """Go round the factors until none moves (eq. 2), and only then cut every step."""
        while True:
            moved = False
            for factor in range(self.search.n):
                moved |= yield from self.section(factor)
            self.prober.ranking.update(self.base)
            if not moved:
                if self.steps.finest.all():
                    return
                self.steps.cuts += 1
                self.search.say(f"No factor can be improved, so the step is cut to {self.steps}.")

    def each(self) -> Trying[None]:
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
                self.prober.ranking.update(self.base)

    def section(self, factor: int) -> Trying[bool]:
        """Step along one factor while that helps. True if the point has moved."""
        origin = self.base
        for sign in self.steps.signs:
            while (yield from self._step(factor, sign)):
                pass
            if self.base is not origin:
                return True
        return False

    def _step(self, factor: int, sign: int) -> Trying[bool]:
        here, to = self.base.x[0], self.steps.moved(self.base, factor, sign)
        line = np.array([here, here])
        line[:, factor] = -1, 1
        marks = [
            Path("line being searched", line),
            Points("current point", here, "current"),
            Arrow("step", here, to),
        ]
        new = yield from self.prober.at(to, self.steps.caption(self.base, to, factor), marks)
        if better := self.prober.beats(new, self.base, "the search moves there"):
            self.base = new
        return better
