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
from .probing import AxisOptions, Increments, Prober, Trying


@register
@dataclass(frozen=True, kw_only=True)
class PatternSearch(AxisOptions):
    """Nudge each factor in turn and keep what helps; then repeat the whole move in one leap, and
    nudge again from there. The pattern grows while it succeeds, so it can follow a ridge. When it
    fails it is dropped, and when no nudge helps the step is cut.

    After Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 3 to 5.
    """

    name = "pattern-search"

    def run(self, search: Search) -> Steps:
        pattern = _Pattern(self, search)
        steps, ranking = pattern.steps, pattern.prober.ranking
        base = yield from pattern.prober.start()
        while True:
            ranking.update(base)
            head = yield from pattern.explore(base, base)
            if head is not base:
                base = yield from pattern.follow(base, head)
            elif not steps.finest.all():
                steps.cuts += 1
                search.say(f"No nudge helps, so a new cycle begins with a step of {steps}.")
            elif ranking.settled(base):
                return Stop.CONVERGED.because(
                    f"No nudge of {steps} improves on {search.where(base.x)}."
                )
            else:
                steps.cuts[:] = 2


class _Pattern:
    def __init__(self, method: PatternSearch, search: Search) -> None:
        self.search, self.prober, self.steps = search, Prober(search), Increments(method, search)
        self.bases = [search.start]

    def _picture(self, base: Observed, leap: Array | None) -> list[Mark]:
        marks: list[Mark] = [Points("base point", base.x, "current")]
        if len(self.bases) > 1:
            marks.append(Points("earlier base points", np.array(self.bases[-5:-1])))
        if leap is not None:
            marks.append(Arrow("pattern", self.bases[-2], leap))
        return marks

    def explore(self, head: Observed, base: Observed) -> Trying[Observed]:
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
                new = yield from self.prober.at(to, self.steps.caption(head, to, factor), marks)
                if self.prober.beats(new, head, "it is the temporary head"):
                    head = new
                    heads.append(new.x[0])
                    break
        return head

    def follow(self, base: Observed, head: Observed) -> Trying[Observed]:
        """Leap and explore for as long as that finds a better base point (eqs. 4 and 5)."""
        search = self.search
        while True:
            previous, base = base, head
            self.bases.append(base.x[0])
            search.say(f"{search.where(base.x)} is the new base point.")
            self.prober.ranking.update(base)
            leap = search.snap(2 * base.x[0] - previous.x[0])
            caption = (
                f"The pattern from {search.where(previous.x)} to {search.where(base.x)} is "
                f"extended to a temporary head at {search.where(leap)}."
            )
            head = yield from self.prober.at(leap, caption, self._picture(base, leap))
            self.prober.report(head)
            head = yield from self.explore(head, base)
            # A move shorter than half a step is what a bound left over, and would only creep.
            crept = (np.abs(head.x - base.x) < self.steps.sizes / 2).all()
            if not self.prober.ranking.better(head.y, base.y):
                search.say("The last head does not beat the base point, so the pattern is dropped.")
                return base
            if crept:
                self.bases.append(head.x[0])
                return head
