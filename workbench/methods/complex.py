"""Box's complex search, as Biles and Swain adapt it to simulation."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..designs import coded
from ..formulation.factors import Array
from ..formulation.problem import Problem
from ..formulation.text import count, number
from .base import Block, Method, Steps, register
from .marks import Arrow, Mark, Path, Points, Polygon
from .observed import Observed
from .options import option
from .ranking import Ranking
from .reflection import retreat, room
from .search import Search
from .stop import Stop, StopReason

Moves: TypeAlias = Generator[Block, Observed, None]

_MOST_RETREATS = 4
_SAME_PLACE = 1e-9
T = dict(size=2.0, stall=1, price=1, shrink=0.8, cut=0.3, slide=0.5, grow=1.0, mirror=1, keep=0, fruitless=4, floor=0.25, noisy=1.5)


@dataclass(frozen=True, kw_only=True)
class ComplexOptions(Method):
    """The options of every method that moves a complex."""

    size: int | None = option(
        None,
        "The number of points N in the complex, at least one more than the number of factors n. "
        "Left empty, it is 2n, and at least n + 2.",
        kind="int",
        low=2,
        label="points",
    )
    first: tuple[Mapping[str, float], ...] = option(
        (),
        "Points of the first complex, placed by hand instead of the start. The rest are random.",
        kind="points",
        label="first complex",
    )
    alpha: float = option(
        1.3,
        "How far past the centroid the worst point is reflected, as a multiple of its distance. "
        "Above 1 the complex can grow. Box uses 1.3; Biles uses at most 1.",
        above=0,
        high=3,
        label="α",
    )
    least_alpha: float = option(
        0.5,
        "α shrinks towards this as reflections overshoot, a sign that the optimum is enveloped.",
        above=0,
        high=3,
        label="least α",
    )
    patience: int | None = option(
        None,
        "The search has stalled after this many trials in a row with no new best point. "
        "Left empty, it is 2n.",
        kind="int",
        low=1,
        advanced=True,
    )
    at_bounds: str = option(
        "slide",
        "shorten: cut a reflection short at the bound, as the papers do. slide: the same, but "
        "move along the bound when less than half of the step would be left.",
        choices=("slide", "shorten"),
        advanced=True,
    )
    replacements: str = option(
        "nearer",
        "How infeasible points of the first complex are replaced. random: drawn afresh until all "
        "are feasible, as the papers do. nearer: moved halfway to the feasible ones, as Box does.",
        choices=("nearer", "random"),
        advanced=True,
    )

    def check(self, problem: Problem) -> None:
        n = len(problem.factors)
        if self.size is not None and self.size <= n:
            raise ValueError(
                f"A complex of {self.size} points cannot span {count(n, 'factor')}: give it at "
                f"least {n + 1}, or leave size empty."
            )
        for point in self.first:
            problem.factors.point(point, "the first complex")
        if self.replacements == "random" and problem.criteria.equality.any():
            raise ValueError(
                'Random points almost never meet an equality: use replacements="nearer".'
            )


@register
@dataclass(frozen=True, kw_only=True)
class ComplexSearch(ComplexOptions):
    """Scatter a few trials, the complex, over the region. Then keep replacing the worst of them
    by its reflection through the centroid of the others, retreating when the new point is
    infeasible or still the worst. The complex tumbles towards the optimum and closes around it.

    The new point is X_c + α (X_c − X_w), where X_w is the worst point and X_c the centroid of the
    rest (Biles, *Complex Search and Second-Order Response Surface Analysis*, eqs. 6 to 8). That
    paper's own procedure is ``alpha=1, at_bounds="shorten", replacements="random",
    restart=False``.
    """

    name = "complex"

    restart: bool = option(
        True,
        "On stalling, build a fresh complex around the best point, for as long as that pays. "
        "Without this the search stops at its first stall, as in the papers.",
    )
    tolerance: float = option(
        1e-5,
        "Stop when the complex is narrower than this share of every factor's range.",
        above=0,
        high=1,
        advanced=True,
    )

    def run(self, search: Search) -> Steps:
        shape = Complex(self, search, self.tolerance)
        yield from shape.place()
        while True:
            while not shape.stalled(self.restart):
                yield from shape.reflect()
            if not self.restart:
                return shape.why_stalled()
            if reason := shape.exhausted():
                return reason
            yield from shape.rebuild()


class Complex:
    """The points in play, kept in order from best to worst, and the moves that change them."""

    def __init__(self, options: ComplexOptions, search: Search, tolerance: float) -> None:
        self.options, self.search, self.ranking = options, search, Ranking(search)
        n = search.n
        affordable = max(n + 1, search.remaining // 3)
        usual = min(max(n + 2, int(T["size"] * n)), affordable)
        self.size = max(options.size or usual, len(options.first))
        self.patience = options.patience or 2 * n
        self.finest = np.maximum(2 * tolerance, search.resolution / 2)
        self.points = search.history[:0]
        self.alpha = options.alpha
        self.idle = 0  # trials since the best point last improved
        self.rejected = 0
        self.fruitless = 0  # restarts in a row that found nothing better
        self.priced = bool(search.criteria.equality.any()) or T["price"] == 2
        self.noise = np.zeros(len(search.responses))
        self.reach = np.ones(n)
        self.origin = self.points  # the best point when this complex was built
        search.points_in_play = self.size

    @property
    def best(self) -> Observed:
        return self.points[0]

    def place(self) -> Moves:
        """Run the first complex, and replace those of its points that are infeasible."""
        search = self.search
        given = search.coded(self.options.first) if self.options.first else search.start[None]
        drawn = self._random(self.size - len(given))
        points = search.snap(np.vstack([given, drawn]))
        source = f"{len(given)} placed by hand" if self.options.first else "the start"
        rest = f" and {len(drawn)} at random" if len(drawn) else ""
        self._hold(
            (
                yield Block(
                    points,
                    f"The first complex has {self.size} points: {source}{rest}.",
                    [Polygon("complex", points)],
                )
            )
        )
        replaced = 0
        while not self._feasible().all() and self._worth_replacing(replaced):
            replaced += 1
            yield from self._replace_infeasible()
        self.origin = self.best
        search.say(f"The best is {self._told(self.best)}.", self._best_mark())

    def reflect(self) -> Moves:
        """Replace the worst point by its reflection, retreating until that is good enough."""
        search, worst, rest = self.search, self.points[-1], self.points[:-1]
        centroid = rest.x.mean(axis=0)
        point, how = self._reflected(centroid, self.alpha * (centroid - worst.x[0]))
        caption = (
            f"Reflect the worst point, {self._told(worst)}, through the centroid "
            f"{search.where(centroid)} with α = {number(self.alpha, 2)}{how}."
        )
        discarded = search.history[:0]
        for retreats in range(_MOST_RETREATS + 1):
            point = search.snap(point)
            if np.abs(self.points.x - point).max(axis=1).min() < _SAME_PLACE:
                break
            new = yield Block(point, caption, self._picture(centroid, point, discarded))
            if self._judge(new, first_try=not retreats):
                return
            discarded += new
            if self.stalled(True) or (self.idle >= self.patience and not getattr(self.options, "restart", False)):
                break
            point = retreat(point, centroid, self.best.x[0], retreats)
            caption = (
                "Retreat halfway to a point between the centroid and the best."
                if retreats
                else "Retreat halfway to the centroid."
            )
        self.rejected = self.idle = max(self.idle, self.patience) * 100

    def stalled(self, patient: bool) -> bool:
        if self._collapsed():
            return True
        if not patient:
            return self.idle >= self.patience
        return self.idle >= self.patience * T["stall"] + T["keep"] * self.size

    def why_stalled(self) -> StopReason:
        if self._collapsed():
            return Stop.CONVERGED.because("The complex has closed on one point.")
        return Stop.STALLED.because(f"{count(self.idle, 'trial')} in a row found no better point.")

    def exhausted(self) -> StopReason | None:
        """Size up the next restart, or say why there should be none."""
        moved = np.abs(self.best.x[0] - self.origin.x[0])
        paid = self.ranking.better(self.best.y[0], self.origin.y[0])
        self.fruitless = 0 if paid else self.fruitless + 1
        width = np.ptp(self.points.x, axis=0)
        if self.noise.any() and self._lost_in_noise():
            self.reach = np.minimum(self.reach * T["noisy"], 1.0)
            return None
        reach = np.maximum(width, T["grow"] * moved) if paid else self.reach * T["cut"]
        reach = np.minimum(reach, self.reach * 2)
        self.reach = np.clip(reach, T["floor"] * reach.max(), 1.0)
        if self.noise.any():
            return None
        if self.fruitless < 1 or ((self.reach > self.finest).any() and self.fruitless < 12) or (self.search.resolution.any() and self.fruitless < T["fruitless"]):
            return None
        if self.priced and not self.ranking.settled(self.best):
            self.reach, self.fruitless = np.full(self.search.n, 0.1), 0
            return None
        return Stop.CONVERGED.because("Restarts around the best point no longer find a better one.")

    def _lost_in_noise(self) -> bool:
        spread = np.nanstd(self.first_y, axis=0)
        return bool((spread < 2 * self.noise)[self.noise > 0].all())

    def rebuild(self) -> Moves:
        """Build a fresh complex around the best point."""
        search, best = self.search, self.best
        self.priced = self.priced or T["price"] > 0
        turns = [coded.random_rotation(search.n, search.rng) for _ in range(self.size // search.n + 1)]
        steps = np.vstack(turns)[: self.size - 1]
        steps = steps / np.abs(steps).max(axis=1, keepdims=True) if T.get("cube") else steps
        steps *= np.maximum(self.reach, 1.5 * search.resolution)
        points = best.x + steps
        if T["mirror"]:
            points = np.where(np.abs(points) > 1, best.x - steps, points)
        points = search.snap(points)
        again = self.noise.any() or not hasattr(self, "first_y")
        new = yield Block(np.vstack([best.x, points]) if again else points, "Restart.")
        if again and new.ok[0] and best.ok[0]:
            gap = np.abs(new.y[0] - best.y[0]) / 1.13
            self.noise = np.where(self.noise > 0, 0.7 * self.noise + 0.3 * gap, gap)
        self.origin = new[0] if again and new.ok[0] else best
        self._hold(self.origin + (new[1:] if again else new))
        self.first_y = self.points.y
        self.idle, self.rejected, self.alpha = 0, 0, self.options.alpha

    def _random(self, points: int) -> Array:
        return self.search.rng.uniform(-1, 1, (points, self.search.n))

    def _feasible(self) -> Array:
        return self.search.criteria.feasible(self.points.y)

    def _worth_replacing(self, replaced: int) -> bool:
        if self.options.replacements == "random":
            return True
        return not self.priced and replaced < self.size * T.get("repl", 1)

    def _replace_infeasible(self) -> Moves:
        search, worst, feasible = self.search, self.points[-1], self._feasible()
        if self.options.replacements == "nearer" and feasible.any():
            point = (worst.x[0] + self.points.x[feasible].mean(axis=0)) / 2
            how = "one halfway to the feasible points"
        else:
            point, how = self._random(1)[0], "a random one"
        new = yield Block(
            point,
            f"At {search.where(worst.x)}, {self._fault(worst)}: replace that point by {how}.",
            [Points("discarded", worst.x, "discarded")],
        )
        self._hold(self.points + new)
        search.say(f"It gives {self._told(new)}.", Polygon("complex", self.points.x))

    def _reflected(self, centroid: Array, step: Array) -> tuple[Array, str]:
        share = room(centroid, step)
        if share == 1:
            return centroid + step, ""
        if self.options.at_bounds == "slide" and share < T["slide"]:
            return centroid + step, ", sliding along the bound"
        return centroid + share * step, f", shortened to {share:.0%} at the bound"

    def _judge(self, new: Observed, first_try: bool) -> bool:
        """Take the new point into the complex unless it would be the worst there, and say which."""
        search, better = self.search, self.ranking.better
        improved = better(new.y[0], self.best.y[0])
        kept = better(new.y[0], self.points.y[-2])
        if not kept and not first_try and T.get("soft") and better(new.y[0], self.points.y[-1]):
            kept = True
        self.idle = 0 if improved else self.idle + 1
        if first_try and improved:
            self.alpha = self.options.alpha
        elif first_try and kept and T.get("recover"):
            self.alpha = min(self.options.alpha, self.alpha / T["shrink"])
        elif first_try and not kept:
            least = min(self.options.least_alpha, self.options.alpha)
            self.alpha = max(least, T["shrink"] * self.alpha)
        if not kept:
            search.say(f"{self._told(new)} is discarded.", Points("discarded", new.x, "discarded"))
            return False
        self._hold(self.points[:-1] + new)
        search.say(f"{self._told(new)} is kept.")
        return True

    def _hold(self, points: Observed) -> None:
        self.points = points[self.ranking.order(points.y)[: self.size]]
        if self.priced and self.ranking.update(self.best):
            self.points = self.points[self.ranking.order(self.points.y)]

    def _collapsed(self) -> bool:
        return bool((np.ptp(self.points.x, axis=0) < self.finest).all())

    def _told(self, point: Observed) -> str:
        return f"{self.search.score(point.y)} at {self.search.where(point.x)}"

    def _fault(self, point: Observed) -> str:
        return self.search.broken(point.y) if point.ok[0] else "the trial failed"

    def _best_mark(self) -> Mark:
        return Points("best in the complex", self.best.x, "best")

    def _picture(self, centroid: Array, point: Array, discarded: Observed) -> list[Mark]:
        worst = self.points.x[-1]
        return [
            Polygon("complex", self.points.x),
            Points("worst point", worst, "worst"),
            Points("centroid", centroid, "centroid"),
            Path("reflection", [worst, centroid]),
            Arrow("reflection", centroid, point),
        ]
