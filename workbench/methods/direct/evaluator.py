"""Trials for the searches that compare one point with another."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from ...formulation.factors import Array
from ..base import Block
from ..marks import Mark, Points
from ..observed import Observed
from ..search import Search
from ..wording import breaks, result
from .augmented_lagrangian import AugmentedLagrangian

Result = TypeVar("Result")
Substeps: TypeAlias = Generator[Block, Observed, Result]
"""A part of a method's run, for ``yield from``: it yields blocks and returns a result."""


class Evaluator:
    """Simulates points and compares them. A point met again is remembered and not paid for."""

    def __init__(self, search: Search) -> None:
        self.search, self.merit = search, AugmentedLagrangian(search)
        self._known: dict[bytes, Observed] = {}
        self._asked: dict[bytes, Array] = {}
        self._fresh = False

    def _key(self, point: Array) -> bytes:
        return (self.search.snap(point).round(11) + 0.0).tobytes()

    def knows(self, point: Array) -> bool:
        return self._key(point) in self._known

    def at(
        self, points: Array, caption: str, marks: Sequence[Mark] = (), *, again: bool = False
    ) -> Substeps[Observed]:
        """The responses at one point or several. With ``again``, they are simulated anew."""
        rows = np.atleast_2d(points)
        keys = [self._key(row) for row in rows]
        new = {k: row for k, row in zip(keys, rows, strict=True) if again or k not in self._known}
        self._fresh = bool(new)
        if new:
            # A repeat must match to the last bit, or the study would not pool the two.
            asked = [self._asked.setdefault(key, row.copy()) for key, row in new.items()]
            observed = yield Block(np.array(asked), caption, marks)
            self._known |= {key: observed[i] for i, key in enumerate(new)}
        return sum((self._known[key] for key in keys[1:]), self._known[keys[0]])

    def start(self) -> Substeps[Observed]:
        search = self.search
        caption = f"The search starts at {search.where(search.start)}."
        base = yield from self.at(search.start, caption, [Points("start", search.start, "current")])
        self.report(base)
        return base

    def report(self, point: Observed, outcome: str = "", *marks: Mark) -> None:
        """Say what the latest point gave, unless it was only remembered."""
        if self._fresh:
            search, broken = self.search, breaks(self.search, point.y)
            found = search.score(point.y) + (f", but {broken}" if broken else "")
            found = f"{result(search, point.y)}: {outcome}" if outcome else found
            search.say(f"It gives {found}.", *marks)

    def beats(self, new: Observed, old: Observed, success: str) -> bool:
        """Compare the latest point with another, and say how it went."""
        better, search = self.merit.better(new.y, old.y), self.search
        verdict = "better" if better else "no better"
        ahead, behind = map(tuple, search.criteria.levels((new + old).y).tolist())
        priced = self.merit.criteria.constraints and (new + old).ok.all()
        caveat = ", counting the limits" if priced and better != (ahead < behind) else ""
        comparison = f"{verdict} than {search.score(old.y)}{caveat}"
        if better:
            self.report(new, f"{comparison}, so {success}")
        else:
            self.report(new, comparison, Points("no better", new.x, "discarded"))
        return better
