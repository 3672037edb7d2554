"""The economic rule's options, and the window and replications that follow from them."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..formulation.factors import Array
from ..methods.options import option
from .rules import Rule
from .slope_test import (
    Improvement,
    SlopeTest,
    chances_of_continuing,
    pooled_variance,
    slope_test,
    window_sums,
)

_NEAR_ENOUGH = 0.03  # a miss in the chances that is not worth more replications, or more waiting
_RECENT = 20  # the points that the noise is estimated from, for planning


@dataclass(frozen=True)
class EconomicOptions(Rule):
    """What the economic rule is told about money and risk."""

    cost: float = option(
        1.0,
        "The cost of one simulator call, in the objective's units.",
        above=0,
        low=1e-50,
        high=1e50,
    )
    alpha: float = option(
        0.1,
        "The chance of going on when nothing is gained.",
        above=0,
        low=1e-9,
        high=0.45,
        label="α",
    )
    beta: float = option(
        0.2,
        "The chance of stopping at the desirable rate.",
        above=0,
        low=1e-9,
        high=0.45,
        label="β",
    )
    breakeven: float = option(
        0.15,
        "The rate of return at which going on is a toss-up: the net saving for each unit spent.",
        above=0,
        label="break-even rate",
    )
    desirable: float = option(
        0.25, "A rate of return that should seldom be given up.", above=0, label="desirable rate"
    )
    least_window: int = option(
        2, "The fewest improvements in the line.", low=2, high=1000, advanced=True
    )
    most_window: int = option(
        10,
        "The most improvements in the line, unless the fewest is more.",
        low=2,
        high=1000,
        advanced=True,
    )
    least_replications: int = option(
        2, "The fewest replications of a point.", low=2, high=1000, advanced=True
    )
    most_replications: int = option(
        10,
        "The most replications of a point, unless the fewest is more.",
        low=2,
        high=1000,
        advanced=True,
    )
    patience: int | None = option(
        None,
        "Also stop after this many points without an improvement. Left empty, it is 10(n + 1).",
        kind="int",
        low=1,
        advanced=True,
    )
    improvement: str = option(
        "point",
        "point: an improvement beats the best so far. set: it beats the worst of as many points "
        "as the method keeps in play.",
        choices=("point", "set"),
        advanced=True,
    )
    error: str = option(
        "replications",
        "Where the slope's standard error comes from. replications: their spread. scatter: "
        "from the losses about the line, as the paper's tables imply; it goes on more often "
        "than α says.",
        choices=("replications", "scatter"),
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.desirable <= self.breakeven:
            raise ValueError(
                f"The desirable rate ({self.desirable:g}) must be above the break-even rate "
                f"({self.breakeven:g})."
            )


class WindowPlanner:
    """Keeps the improvements of a search, tests their slope, and plans the next point.

    The t test is at the level of eq. 16. The other two chances depend on the slope's standard
    error, σ / √Σ r(x − x̄)², so the window and r are chosen to make their squared misses least.
    As in the paper, the improvements are treated as ordinary points, though they are lucky ones.
    """

    def __init__(
        self, rule: EconomicOptions, shared: bool = False, calls_per_replication: int = 1
    ) -> None:
        self.rule, self.shared = rule, shared
        self.replication_cost = rule.cost * calls_per_replication
        self.least = max(rule.least_window, 3 if rule.error == "scatter" else 2)
        self.most = max(rule.most_window, self.least)
        fewest = max(-(-rule.least_replications // calls_per_replication), 2)
        self.choices = np.arange(
            fewest, max(rule.most_replications // calls_per_replication, fewest) + 1
        )
        self.improvements: list[Improvement] = []
        self._best_set: list[float] = []
        self._recent: deque[Array] = deque(maxlen=_RECENT)
        self._points = 0

    def add(self, z: float, calls: float, replications: int, errors: Array, size: int) -> bool:
        """Take in a point with mean z. True if it beats the worst of the ``size`` best so far.

        ``calls`` is the running total, and ``errors`` are the replications less their mean. A
        point whose z is not finite only tells of the noise.
        """
        self._points += 1
        self._recent.append(errors)
        if not np.isfinite(z):
            return False
        found, best = self.improvements, self._best_set
        # The points that first fill the set have replaced nothing, so only z₁ counts among them.
        improved = not found or (len(best) >= size and z < best[size - 1])
        self._best_set = sorted([*best, z])[:size]
        if improved:
            first, cost = found[0].z if found else z, calls * self.rule.cost
            found.append(Improvement(z, cost, z - first + cost, replications, errors, self._points))
        return improved

    def _chances(self, variance: float, costs: Array, counts: Array) -> tuple[Array, Array]:
        """The miss of eqs. 17 and 18, and the chance in eq. 18, for each window from the least."""
        squares, df = (each[..., self.least - 1 :] for each in window_sums(costs, counts))
        rule, error = self.rule, np.sqrt(variance / squares)
        even, good = chances_of_continuing([rule.breakeven, rule.desirable], error, df, rule.alpha)
        return np.hypot(even - 0.5, good - (1 - rule.beta)), good

    def test(self) -> SlopeTest | None:
        """The test at the latest improvement; None while there are too few for the power asked."""
        recent, size = self.improvements[-self.most :], self.least
        if len(recent) < size:
            return None
        variance, df = pooled_variance(self._recent, self.shared)
        if df and self.most > self.least:
            costs, counts = np.array([(each.cost, each.replications) for each in recent]).T
            miss, power = self._chances(variance, costs, counts)
            if len(recent) < self.most and power[-1] < 1 - self.rule.beta - _NEAR_ENOUGH:
                return None
            size += int(miss.round(6).argmin())
        window = recent[-size:]
        if self.rule.error == "scatter":
            return slope_test(window, self.rule.alpha, None)
        pooled = pooled_variance([each.errors for each in window], self.shared)
        return slope_test(window, self.rule.alpha, pooled) if pooled[1] else None

    def replications(self) -> int:
        """The fewest replications that, kept up, come near to meeting the three chances."""
        variance, df = pooled_variance(self._recent, self.shared)
        if not df or not variance:
            return int(self.choices[0])
        places = [each.place for each in self.improvements[-self.most :]]
        # The points since the last improvement count too: the next one can be no nearer.
        gaps = np.diff([*places, self._points + 1]) if places else np.ones(1)
        spacing = max(gaps.mean(), gaps[:-1].mean() if len(gaps) > 1 else 1.0)
        counts = np.outer(self.choices, np.ones(self.most))
        costs = np.cumsum(counts * spacing * self.replication_cost, axis=1)
        miss, _ = self._chances(variance, costs, counts)
        least = miss.min(axis=1)
        return int(self.choices[np.argmax(least <= least.min() + _NEAR_ENOUGH)])
