"""The steps of `auto`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formulation import text
from ...formulation.factors import Array
from ..base import Block, Method, Steps, register
from ..marks import Points
from ..observed import Observed
from ..options import option
from ..search import Prediction, Search
from ..stop import Stop
from .answer import Answerer, prediction
from .candidates import cloud, distinct, on_grid, scattered, spread_out
from .choice import choose
from .failures import Failures
from .merit import Merit
from .sites import Sites
from .surfaces import Surfaces

_GROWTH = 0.1
_LARGEST_BLOCK = 200
_MOST_PLACES = 24
_FIRST = (2.0, 2.0)
_SCATTER = 400
_FAR = 40


@register
@dataclass(frozen=True)
class Auto(Method):
    """Fits a flexible surface to every trial so far, and puts each new trial where it best tells
    the predicted optimum from its rivals. It needs no tuning, and answers with the surfaces'
    optimum, an interval and the chance that it is feasible.
    """

    name = "auto"
    confidence: float | None = option(
        None,
        "Keep the answer far enough inside the limits to be feasible with this chance, such as "
        "0.95. Without it the answer may sit on a limit, where the chance is about a half.",
        kind="float",
        low=0.5,
        high=0.999,
    )
    block_size: int | None = option(
        None,
        "The points in each block: as many as you have workers. Without it, blocks start at one "
        "point and grow with the study.",
        kind="int",
        low=1,
    )

    def run(self, search: Search) -> Steps:
        state = _State(search, self.confidence)
        state.absorb(search.history)
        if (first := self._first_design(search)) is not None:
            state.absorb((yield first))
        while True:
            if state.sites.size > 1:
                state.answer()
            if not search.remaining:
                return Stop.BUDGET
            growing = np.clip(_GROWTH * len(search.history), 1, _LARGEST_BLOCK)
            size = min(self.block_size or int(growing), search.remaining)
            state.absorb((yield state.next_block(size)))

    def _first_design(self, search: Search) -> Block | None:
        known, n = search.history, search.n
        wanted = int(min(_FIRST[0] * n + _FIRST[1], max(n + 2, 0.4 * search.remaining)))
        size = wanted - int(known.ok.sum())
        if size <= 0 or not search.remaining:
            return None
        size = min(size + -size % (self.block_size or 1), search.remaining)
        start = np.empty((0, n)) if len(known) else search.snap(search.start[None])
        points = start
        if size > len(start):
            taken = np.vstack([start, known.x[-100:]])
            points = np.vstack([start, spread_out(search, taken, size - len(start))])
        caption = f"A first design spreads {text.count(size, 'point')} over the whole region"
        caption += f", beginning at the start {search.where(start)}." if len(start) else "."
        return Block(points, caption, [Points("first design", points)])


class _State:
    """What a run carries from step to step."""

    def __init__(self, search: Search, confidence: float | None) -> None:
        self.search, self.confidence = search, confidence
        capacity = 120 + 14 * search.n
        self.sites = Sites(search.n, len(search.responses), capacity)
        self._attempts = Sites(search.n, 1, capacity)
        self._surfaces = Surfaces()
        self._rivals = self._optimum = np.empty((0, search.n))
        self._budget = search.remaining

    def absorb(self, observed: Observed) -> None:
        for i, (x, point, ok) in enumerate(zip(observed.x, observed.ids, observed.ok, strict=True)):
            self._attempts.add(x, np.array([[1.0 - ok]]), point)
            if ok:
                self.sites.add(x, self.search.replicates(observed[i]).y, point)

    def answer(self) -> None:
        """Refit the surfaces, and recommend their optimum."""
        search, surfaces = self.search, self._surfaces
        surfaces.fit(self.sites.pooled)
        self._failures = Failures(self._attempts.pooled)
        anywhere = scattered(search, _SCATTER)
        z, sd = surfaces.latent(anywhere)
        self._merit = merit = Merit(surfaces, search.criteria, z)
        hope = merit(z) - 2 * np.sqrt(((merit.slopes(z, sd) * sd) ** 2).sum(axis=1))
        self._hopeful = anywhere[np.argsort(np.float32(hope), kind="stable")[:_FAR]]

        answerer = Answerer(search, surfaces, self._failures)
        known = np.vstack([self._optimum, search.snap(surfaces.sites.x), self._rivals])
        levels = surfaces.means(known)
        merit.stiffen(levels[search.criteria.order(surfaces.responses(levels))])
        x = answerer.optimum(answerer.anchor(merit, known), self.confidence)
        self._optimum = on_grid(search, x[None])
        found = prediction(surfaces, search, x)
        search.recommend(found)
        search.say(
            self._verdict(found), surfaces.mark(), Points("predicted optimum", x, "predicted")
        )

    def _verdict(self, found: Prediction) -> str:
        search, criteria = self.search, self.search.criteria
        fitted = f"Surfaces through {text.count(int(self._surfaces.sites.counts.sum()), 'trial')}"
        where = search.where(found.x)
        if broken := search.broken(found.y):
            return f"{fitted} show no feasible point; the nearest is {where}, where {broken}."
        sentence = f"{fitted} put the optimum at {where}, with {search.score(found.y)}"
        if found.intervals is not None and criteria.objective.label in search.responses:
            j = search.responses.index(criteria.objective.label)
            low, high = (text.number(end[j]) for end in found.intervals)
            sentence += f" ({found.level:.0%} interval {low} to {high})"
        if found.chance_feasible is not None:
            sentence += f"; its chance of being feasible is {found.chance_feasible:.0%}"
        return f"{sentence}."

    def next_block(self, size: int) -> Block:
        search, surfaces = self.search, self._surfaces
        if self.sites.size < 2:
            points = spread_out(search, self._attempts.pooled.x, size)
            caption = f"Too few trials to fit: trying {text.count(size, 'new point')}."
            return Block(points, caption, [Points("new trials", points, "candidate")])
        slopes = self._merit.slopes(*surfaces.latent(self._optimum))[0]
        near = cloud(search, surfaces, self._optimum[0], slopes, self._rivals[:20])
        points = distinct(np.vstack([near, self._hopeful]))
        places = min(size, _MOST_PLACES)
        counts = [len(part) for part in np.array_split(np.arange(size), places)]
        progress = 1 - search.remaining / self._budget
        choice = choose(search, surfaces, self._failures, self._merit, points, counts, progress)
        self._rivals = search.rng.permutation(choice.rivals)
        trials = f"A trial at {search.where(choice.points)}" if size == 1 else f"{size} trials"
        caption = (
            f"{trials} should remove {choice.removed:.0%} of the doubt between the predicted "
            f"optimum and {text.count(len(choice.rivals), 'rival')}."
        )
        marks = [
            Points("rival optima", choice.rivals, "guide"),
            Points("new trials", choice.points, "candidate"),
        ]
        return Block(np.repeat(choice.points, counts, axis=0), caption, marks)
