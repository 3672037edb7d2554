"""The steps of the searches that move along one factor at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array
from ...formulation.text import number
from ..base import Method
from ..marks import Mark
from ..observed import Observed
from ..options import option
from ..published import Published, ours
from ..search import Search
from .evaluator import Evaluator, Substeps


@dataclass(frozen=True, kw_only=True)
class AxisOptions(Published, Method):
    """The options of the searches that step along one factor at a time."""

    step: float | Mapping[str, float] = option(
        0.1, "The first step δ, as a share of each factor's range.", kind="radius"
    )
    shrink: float = option(
        0.5, "What the step is multiplied by when no move helps.", above=0, high=0.95
    )
    least_step: float | Mapping[str, float] = option(
        1e-4,
        "Stop when no move of this size helps, as a share of each factor's range.",
        kind="length",
        advanced=True,
    )
    first_try: str = option(
        "up",
        "Whether a factor is first raised or first lowered.",
        choices=("up", "down"),
        advanced=True,
    )
    memory: bool = option(
        True, "Remember each point, and do not simulate one that is met again.", advanced=True
    )


class Moves(Evaluator):
    """Simulates the moves of a search along the axes, with or without a memory."""

    def __init__(self, method: AxisOptions, search: Search) -> None:
        super().__init__(search)
        self._memory, self._told_at = method.memory, 0

    def to(
        self, point: Array, origin: Observed, caption: str, marks: Sequence[Mark]
    ) -> Substeps[Observed]:
        """The responses after a move. One that a bound cuts to nothing costs no trial."""
        search = self.search
        if self._key(point) == self._key(origin.x[0]):
            self._fresh = False
            return origin
        if self._memory and self.knows(point) and self._told_at < len(search.history):
            self._told_at = len(search.history)  # once a step is enough
            search.say(ours("A repeated trial is skipped."))
        return (yield from self.at(point, caption, marks, again=not self._memory))


class Increments:
    """The step of each factor, from the first size down to the least. Whole numbers stay whole."""

    def __init__(self, method: AxisOptions, search: Search) -> None:
        self._search, self._shrink = search, method.shrink
        self._first = search.length(method.step)
        self._least = np.minimum(search.length(method.least_step), self._first)
        self.signs = (1, -1) if method.first_try == "up" else (-1, 1)
        self.cuts = np.zeros(search.n, dtype=int)

    def _continuous(self) -> Array:
        return np.maximum(self._first * self._shrink**self.cuts, self._least)

    @property
    def sizes(self) -> Array:
        sizes, unit = self._continuous(), self._search.resolution
        return np.where(unit > 0, unit * np.round(sizes / np.where(unit > 0, unit, 1.0)), sizes)

    @property
    def finest(self) -> NDArray[np.bool_]:
        return self._continuous() <= self._least * (1 + 1e-9)

    def moved(self, point: Observed, factor: int, sign: int) -> Array:
        """The point one step along a factor, or at the bound if that is nearer."""
        x = point.x[0].copy()
        x[factor] += sign * self.sizes[factor]
        return self._search.snap(x)

    def describe(self, factor: int) -> str:
        return self._amount(self.sizes, factor)

    def _amount(self, coded: Array, factor: int) -> str:
        factors = self._search.factors
        size = abs(factors.natural_length(coded)[factor])
        return f"a factor of {number(10**size)}" if factors.log[factor] else number(size)

    def __str__(self) -> str:
        sizes = [self.describe(factor) for factor in range(self._search.n)]
        return sizes[0] if len(set(sizes)) == 1 else f"({', '.join(sizes)})"

    def caption(self, point: Observed, to: Array, factor: int) -> str:
        factors = self._search.factors
        change = to - point.x[0]
        verb = "raised" if change[factor] > 0 else "lowered"
        return (
            f"{factors.names[factor]} is {verb} by {self._amount(change, factor)}, "
            f"to {self._search.where(to)}."
        )
