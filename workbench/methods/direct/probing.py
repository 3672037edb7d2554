"""What the searches that compare one point with another share."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array
from ...formulation.text import number
from ..base import Block, Method
from ..marks import Mark, Points
from ..observed import Observed
from ..options import option
from ..search import Search
from .augmented_lagrangian import AugmentedLagrangian

Result = TypeVar("Result")
Trying: TypeAlias = Generator[Block, Observed, Result]


class Prober:
    """Simulates points and compares them. A point met again is remembered and not paid for."""

    def __init__(self, search: Search) -> None:
        self.search, self.ranking = search, AugmentedLagrangian(search)
        self._known: dict[bytes, Observed] = {}
        self._asked: dict[bytes, Array] = {}
        self._fresh = False

    def _key(self, point: Array) -> bytes:
        return (self.search.snap(point).round(11) + 0.0).tobytes()

    def knows(self, point: Array) -> bool:
        return self._key(point) in self._known

    def at(
        self, points: Array, caption: str, marks: Sequence[Mark] = (), *, again: bool = False
    ) -> Trying[Observed]:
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

    def start(self) -> Trying[Observed]:
        search = self.search
        caption = f"The search starts at {search.where(search.start)}."
        base = yield from self.at(search.start, caption, [Points("start", search.start, "current")])
        self.report(base)
        return base

    def report(self, point: Observed, outcome: str = "", *marks: Mark) -> None:
        """Say what the latest point gave, unless it was only remembered."""
        if self._fresh:
            broken = self.search.broken(point.y)
            found = f"It gives {self.search.score(point.y)}" + (f" ({broken})" if broken else "")
            self.search.say(f"{found}: {outcome}." if outcome else f"{found}.", *marks)

    def beats(self, new: Observed, old: Observed, success: str) -> bool:
        """Compare the latest point with another, and say how it went."""
        better, search = self.ranking.better(new.y, old.y), self.search
        verdict = "better" if better else "no better"
        priced = " once the limits are priced in" if self.ranking.criteria.constraints else ""
        comparison = f"{verdict} than {search.score(old.y)}{priced}"
        if better:
            self.report(new, f"{comparison}, so {success}")
        else:
            self.report(new, comparison, Points("no better", new.x, "discarded"))
        return better


@dataclass(frozen=True, kw_only=True)
class AxisOptions(Method):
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
        return number(self.sizes[factor] * self._search.factors.half_range[factor])

    def __str__(self) -> str:
        sizes = [self.describe(factor) for factor in range(self._search.n)]
        return sizes[0] if len(set(sizes)) == 1 else f"({', '.join(sizes)})"

    def caption(self, point: Observed, to: Array, factor: int) -> str:
        factors = self._search.factors
        change = (to - point.x[0])[factor] * factors.half_range[factor]
        verb = "raised" if change > 0 else "lowered"
        return (
            f"{list(factors)[factor]} is {verb} by {number(abs(change))}, "
            f"to {self._search.where(to)}."
        )
