"""The complex itself: its options, its points, and the moves that change them."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...formulation.text import count, number
from ..base import Block, Method
from ..marks import Arrow, Mark, Path, Points, Polygon
from ..observed import Observed
from ..options import option
from ..published import ours
from ..search import Search
from ..stop import Stop, StopReason
from ..wording import breaks, result, why_worst, worst_mark
from .augmented_lagrangian import AugmentedLagrangian
from .reflection import retreat

Moves: TypeAlias = Generator[Block, Observed, None]

PAPERS_MOVES = {
    "include_start": False,
    "alpha": 1.0,
    "moves": "plain",
    "at_bounds": "shorten",
    "replacements": "random",
}

_MOST_RETREATS = 4
_HALVINGS = 32  # that bring any point to the same place as the centroid
_SHRINK = 0.8  # of α, after a reflection that overshoots
_LEAST_SHARE = 0.5  # of a reflection that is still worth taking when a bound cuts it short
_SAME_PLACE = 1e-9
_TAKEN = " That lands on an earlier trial, so fall back."


@dataclass(frozen=True, kw_only=True)
class ComplexOptions(Method):
    """The options of every method that moves a complex."""

    size: int | None = option(
        None,
        "The number of points N in the complex, at least one more than the number of factors n. "
        "Left empty, it is 2n, and at least n + 2.",
        kind="int",
        low=2,
        high=10_000,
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
    include_start: bool = option(
        True,
        "Whether the problem's start is in the first complex. The papers' points are all random.",
        advanced=True,
    )
    moves: str = option(
        "guarded",
        "plain: as in the papers, a new point need only beat the one that it replaces, retreats go "
        "straight to the centroid, and α never grows. guarded: it must beat the next worst too, "
        "repeated retreats lean towards the best point, and a new best point restores α.",
        choices=("guarded", "plain"),
        advanced=True,
    )

    def check(self, problem: Problem) -> None:
        n = len(problem.region)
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


class Complex:
    """The points in play, kept in order from best to worst, and the moves that change them."""

    def __init__(self, options: ComplexOptions, search: Search, tolerance: float = 1e-5) -> None:
        self.options, self.search, self.merit = options, search, AugmentedLagrangian(search)
        n = search.n
        affordable = max(n + 2, search.remaining // 3)
        self.size = max(options.size or min(max(n + 2, 2 * n), affordable), len(options.first))
        self.patience = options.patience or 2 * n
        self.guarded = options.moves == "guarded"
        self.finest = np.maximum(2 * tolerance, search.resolution / 2)
        self.points = search.history[:0]
        # No random point meets an equality, so there the limits have multipliers from the outset.
        self.uses_multipliers = bool(search.criteria.equality.any())
        self.last_trial: int | None = None  # if set, it ends the search instead of patience
        self.refresh()
        search.points_in_play = self.size

    def refresh(self) -> None:
        """Forget that the search had stalled."""
        self.alpha = self.options.alpha
        self.idle = 0  # trials since the best point last improved
        self.stuck = False

    @property
    def best(self) -> Observed:
        return self.points[0]

    @property
    def collapsed(self) -> bool:
        return bool((np.ptp(self.points.x, axis=0) < self.finest).all())

    def stall(self) -> StopReason | None:
        """Why reflections are no longer worth making, if they are not."""
        if self.collapsed:
            return Stop.CONVERGED.because("The complex has closed on one point.")
        if self.idle >= self.patience:
            idle = count(self.idle, "trial")
            return Stop.STALLED.because(f"{idle} in a row found no better point.")
        if self.stuck:
            return Stop.STALLED.because("No retreat improves on the worst points.")
        return None

    def out_of_trials(self) -> bool:
        if self.last_trial is None:
            return self.idle >= self.patience
        return len(self.search.history) >= self.last_trial

    def can_move(self) -> bool:
        return not (self.stuck or self.collapsed or self.out_of_trials())

    def place(self) -> Moves:
        """Run the first complex, and replace those of its points that are infeasible."""
        search = self.search
        with_start = self.options.include_start and not self.options.first
        given = search.start[None] if with_start else search.coded(self.options.first)
        drawn = search.factors.sample(search.rng, self.size - len(given))
        points = search.snap(np.vstack([given, drawn]))
        sources = {"placed by hand": len(self.options.first), "at random": len(drawn)}
        placed = " and ".join(f"{many} {how}" for how, many in sources.items() if many)
        placed = placed if len(given) else "all at random"
        caption = f"Scatter {self.size} points to make the first complex: {placed}."
        if with_start:
            caption += " " + ours("The other is the start.")
        self.hold((yield Block(points, caption, [Polygon("complex", points)])))
        replaced = 0
        while not self._feasible().all() and self._worth_replacing(replaced):
            replaced += 1
            yield from self._replace_infeasible()
        self.show_best()

    def reflect(self) -> Moves:
        """Replace the worst point by its reflection, retreating until that is good enough."""
        search, worst = self.search, self.points[-1]
        centroid = self.points.x[:-1].mean(axis=0)
        point, how = self._reflected(centroid, self.alpha * (centroid - worst.x[0]))
        caption = (
            f"Reflect the worst point{why_worst(search, worst, self.points[:-1])} through the "
            f"centroid of the others, with α = {number(self.alpha, 2)}{how}"
        )
        discarded, stops = search.history[:0], []
        # The papers end a search only when its patience runs out.
        most = _MOST_RETREATS if self.guarded else min(self.patience + _MOST_RETREATS, _HALVINGS)
        for retreats in range(most + 1):
            leaning = retreats if self.guarded else 0
            point = search.snap(point)
            stops.append(point)
            taken = (self.points + discarded).x
            if np.abs(taken - point).max(axis=1).min() < _SAME_PLACE:
                point = retreat(point, centroid, self.best.x[0], leaning)
                caption += "" if caption.endswith(_TAKEN) else _TAKEN
                continue
            new = yield Block(point, caption, self._picture(centroid, stops, discarded))
            if self._accept(new, first_try=not retreats) or self.out_of_trials():
                return
            discarded += new
            point = retreat(point, centroid, self.best.x[0], leaning)
            caption = (
                ours("Retreat again, this time leaning from the centroid towards the best point.")
                if leaning
                else "Retreat halfway to the centroid."
            )
        self.stuck = True

    def hold(self, points: Observed) -> None:
        """Make the best of these points the complex."""
        self.points = points[self.merit.order(points.y)[: self.size]]
        if self.uses_multipliers and self.merit.update(self.best):
            self.points = self.points[self.merit.order(self.points.y)]

    def told(self, point: Observed) -> str:
        return f"{result(self.search, point.y)} at {self.search.where(point.x)}"

    def show_best(self) -> None:
        # The map already marks the best of all the trials.
        apart = not np.array_equal(self.best.x, self.merit.answer().x)
        marks = [Points("best in complex", self.best.x, "best")] * apart
        self.search.say(f"The best is {self.told(self.best)}.", *marks)

    def _feasible(self) -> NDArray[np.bool_]:
        return self.search.criteria.feasible(self.points.y)

    def _worth_replacing(self, replaced: int) -> bool:
        if self.options.replacements == "random":
            return True
        return not self.uses_multipliers and replaced < self.size

    def _replace_infeasible(self) -> Moves:
        search, worst, feasible = self.search, self.points[-1], self._feasible()
        if self.options.replacements == "nearer" and feasible.any():
            point = (worst.x[0] + self.points.x[feasible].mean(axis=0)) / 2
            caption = ours("Move an infeasible point halfway to the feasible ones.")
        else:
            point = search.factors.sample(search.rng, 1)[0]
            caption = "Replace an infeasible point by a random one."
        marks = [
            Polygon("complex", self.points.x),
            Arrow("replacement", worst.x[0], search.snap(point)),
            Points("infeasible point" if worst.ok[0] else "failed point", worst.x, "worst"),
            Points("new point", search.snap(point), "candidate"),
        ]
        new = yield Block(point, caption, marks)
        self.hold(self.points + new)
        if new.ids[0] in self.points.ids:
            search.say(f"That gives {self.told(new)}.")
        else:
            verdict = f"That gives {self.told(new)}, which is no better: discarded."
            search.say(verdict, Points("discarded", new.x, "discarded"))

    def _reflected(self, centroid: Array, step: Array) -> tuple[Array, str]:
        # Rounding error must not stop a step that runs along a bound.
        direction = np.where(np.abs(step) > _SAME_PLACE, step, 0.0)
        share = max(0.0, self.search.factors.room(centroid, direction))
        if share >= 1:
            return centroid + step, "."
        if self.options.at_bounds == "slide" and share < _LEAST_SHARE:
            return centroid + step, ". " + ours("It slides along the bound.")
        return centroid + share * step, f", shortened to {share:.0%} at the bound."

    def _accept(self, new: Observed, first_try: bool) -> bool:
        """Take the new point into the complex if it is good enough, and say whether it is."""
        search, better = self.search, self.merit.better
        improved = better(new.y[0], self.best.y[0])
        overshot = not better(new.y[0], self.points.y[-2])
        beats_worst = better(new.y[0], self.points.y[-1])
        self.idle = 0 if improved else self.idle + 1
        fault, gives = (
            self._fault(new),
            f"That gives {search.score(new.y)} at {search.where(new.x)}",
        )
        kept = not overshot if self.guarded else beats_worst
        if kept:
            self.hold(self.points[:-1] + new)
            verdict = f"{gives}: {'the best in the complex' if improved else 'kept'}"
            # Only multipliers let an infeasible point into a complex that was feasible.
            search.say(ours(f"{verdict}, though {fault}.") if fault else f"{verdict}.")
            search.say("", Points("kept", new.x))
        else:
            why = f"but {fault}" if fault and new.ok[0] else "still the worst"
            verdict = f"{gives}, {why}: discarded."
            mark = Points("discarded", new.x, "discarded")
            search.say(ours(verdict) if beats_worst and not fault else verdict, mark)
        if first_try and overshot and not improved:
            least = min(self.options.least_alpha, self.options.alpha)
            self.alpha = max(least, _SHRINK * self.alpha)
        elif first_try and improved and self.guarded and self.alpha < self.options.alpha:
            self.alpha = self.options.alpha
            search.say(ours(f"α goes back to {number(self.alpha, 2)}."))
        return kept

    def _fault(self, point: Observed) -> str:
        return breaks(self.search, point.y) if point.ok[0] else "the trial failed"

    def _picture(self, centroid: Array, stops: list[Array], discarded: Observed) -> list[Mark]:
        """``stops`` are the reflection and then each retreat, down to the point on trial."""
        worst = self.points[-1]
        marks: list[Mark] = [Polygon("complex", self.points.x)]
        legs = np.diff([worst.x[0], centroid, stops[0]], axis=0)
        if np.isclose(legs[0] @ legs[1], np.linalg.norm(legs, axis=1).prod(), rtol=1e-9, atol=0):
            marks.append(Arrow("reflection", worst.x[0], stops[0]))
        else:  # a bound, or rounding, has bent it
            marks.append(Path("reflection", np.array([worst.x[0], centroid]), "direction"))
            marks.append(Arrow("reflection", centroid, stops[0]))
        return [
            *marks,
            *(Arrow("retreat", start, end, "retreat") for start, end in pairwise(stops)),
            worst_mark(self.search, worst.x, worst.y),
            Points("centroid", centroid, "centroid"),
            *(Points("discarded", point, "discarded") for point in discarded.x),
            Points("new point", stops[-1], "candidate"),
        ]
