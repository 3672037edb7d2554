"""What a run of `auto` knows, and what it says and does about it at each step."""

from __future__ import annotations

import numpy as np

from ...analysis.fitted_problem import FittedProblem
from ...analysis.optimum.front import Front, find_front, spread_weights
from ...formulation import text
from ...formulation.box import Box
from ...formulation.criteria import Criteria
from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ..base import Block
from ..marks import Mark, Points, Region
from ..observed import Observed
from ..search import Search
from .answer import Answerer, described
from .candidates import cloud, distinct, on_grid, scattered, spread_out
from .choice import Contest
from .failures import Failures
from .merit import Merit
from .sites import Pooled, Sites
from .surfaces import Surfaces

_MOST_PLACES = 24
_SCATTERED, _HOPEFUL, _REMEMBERED = 200, 40, 20
_WORTH_A_REPEAT = 5
_MOST_AIMS = 6


class AutoRun:
    """The trials pooled into sites, the surfaces through them, and their optimum so far."""

    def __init__(self, search: Search, confidence: float | None) -> None:
        self._search, self._confidence = search, confidence
        capacity = 120 + 14 * search.n
        self._sites = Sites(search.n, len(search.responses), capacity, search.factors.nominal)
        self._attempts = Sites(search.n, 1, capacity, search.factors.nominal)
        self._surfaces = Surfaces(len(search.responses), search.factors.levels)
        self._front: Front | None = None
        self._aims = 0
        self._rivals = self._optimum = np.empty((0, search.n))
        self._budget, self._repeated = search.remaining, False
        self.settled = False

    def absorb(self, observed: Observed) -> None:
        search, good = self._search, observed[np.flatnonzero(observed.ok)]
        self._surfaces.score(good[-_MOST_PLACES:], search.replications)
        moves = 1 + np.flatnonzero((observed.x[1:] != observed.x[:-1]).any(axis=1))
        for rows in np.split(np.arange(len(observed)), moves) if len(observed) else ():
            same = observed[rows]
            self._attempts.add(same.x[0], (~same.ok[:, None]).astype(float), same.ids[0])
            if same.ok.any():
                self._sites.add(same.x[0], search.replicates(same).y, same.ids[same.ok][0])

    def answer(self) -> None:
        """Refit the surfaces, and recommend their optimum."""
        search, surfaces = self._search, self._surfaces
        if self._sites.size < 2:
            return
        surfaces.fit(*self._window(), len(search.history))
        self._failures = Failures(self._attempts.pooled, search.factors.levels)
        criteria, aims = search.criteria, search.criteria.objective
        marks: list[Mark] = [surfaces.mark()]
        if isinstance(aims, Pareto):
            predict = FittedProblem(search.factors, criteria, surfaces).predict
            starts = np.vstack([self._front.x if self._front else self._optimum, surfaces.sites.x])
            self._front = find_front(predict, search.factors, criteria, aims, starts, rounds=3)
            criteria = self._towards(np.ones(len(aims.responses)))
        x, answerer = self._aim_at(criteria, self._confidence)
        found = answerer.prediction(x)
        search.recommend(found)
        marks += [] if self._front else [Points("predicted optimum", x, "predicted")]
        if (surfaces.box.half < 1).any():
            marks.append(Region("region fitted", surfaces.box.low, surfaces.box.high))
        search.say(described(search, surfaces, found, self._confidence), *marks)

    def _aim_at(self, criteria: Criteria, confidence: float | None) -> tuple[Array, Answerer]:
        """Find the surfaces' optimum by some criteria, and the places that may rival it."""
        search, surfaces = self._search, self._surfaces
        anywhere = scattered(search, surfaces, _SCATTERED)
        z, sd = surfaces.latent(anywhere)
        self._merit = merit = Merit(surfaces, criteria, z)
        hope = merit(z) - 2 * merit.doubt(z, sd)
        self._hopeful = anywhere[np.argsort(np.float32(hope), kind="stable")[:_HOPEFUL]]

        answerer = Answerer(search, criteria, surfaces, self._failures)
        front = [self._front.x] if self._front else []
        known = np.vstack([self._optimum, surfaces.sites.x, self._rivals, *front])
        known = search.snap(surfaces.box.clip(known))
        z = surfaces.means(known)
        merit.stiffen(z[criteria.order(surfaces.responses(z))])
        optima = answerer.optima(merit, known, confidence)
        self._optimum = on_grid(search, optima)
        return optima[0], answerer

    def _towards(self, weights: Array) -> Criteria:
        """The criteria of one point of the front."""
        assert self._front is not None
        given = self._search.criteria
        aim = self._front.compromise(weights / weights.sum())
        return Criteria(aim, given.constraints, given.responses).scaled(given.scale)

    def _along_the_front(self, size: int) -> Block:
        """Each trial serves another point of the front: first its ends, then those between."""
        assert self._front is not None
        points, m = [], len(self._front.scale)
        for part in np.array_split(np.arange(size), min(size, _MOST_AIMS)):
            self._aim_at(self._towards(spread_weights(self._aims, m) + 1e-3), None)
            points.append(self._contest(len(part)).points)
            self._aims += 1
        self.settled, chosen = False, np.vstack(points)
        caption = f"{text.count(size, 'more trial')} should sharpen the trade-off."
        return Block(chosen, caption, [Points("new trials", chosen, "candidate")])

    def _window(self) -> tuple[Pooled, Box]:
        """The sites to fit, and a box around them: if too many, those nearest the optimum."""
        search, sites = self._search, self._sites.pooled
        if len(sites.x) <= self._sites.capacity:
            return sites, Box.whole(search.n)
        x = np.vstack([self._optimum, sites.x[search.criteria.order(sites.means)[0]]])[0]
        apart = ((sites.x - x) ** 2).sum(axis=1) / sites.counts
        near = sites.rows(np.sort(np.argsort(apart, kind="stable")[: self._sites.capacity]))
        box = Box.spanning(np.vstack([near.x, x]))
        room = np.maximum(0.4 * box.half + 0.04 * box.half.max() + 1e-3, search.resolution)
        room[search.factors.nominal] = 2
        return near, Box.whole(search.n).near(box.centre, box.half + room)

    def next_block(self, size: int) -> Block:
        search = self._search
        if self._sites.size < 2:
            points = spread_out(search, self._attempts.pooled.x, size)
            caption = f"Too few trials to fit: trying {text.count(size, 'new point')}."
            return Block(points, caption, [Points("new trials", points, "candidate")])
        choose = self._along_the_front if self._front else self._contest
        if (repeat := self._repeat()) is None:
            return choose(size)
        caption = f"The best trial, at {search.where(repeat)}, is repeated to measure the noise."
        mark = Points("repeated trial", repeat, "current")
        if size == 1:
            return Block(repeat, caption, [mark])
        rest = choose(size - 1)
        points = np.vstack([repeat, rest.points])
        return Block(points, f"{caption} {rest.caption}", [mark, *rest.marks])

    def _repeat(self) -> Array | None:
        """Only a repeat can tell noise from roughness, so one is made early."""
        search, sites = self._search, self._surfaces.sites
        if self._repeated or sites.repeats.any() or search.remaining < _WORTH_A_REPEAT:
            return None
        self._repeated = True
        return search.history.x[int(sites.ids[search.criteria.order(sites.means)[0]])]

    def _contest(self, size: int) -> Block:
        search, surfaces = self._search, self._surfaces
        slopes = self._merit.slopes(*surfaces.latent(self._optimum))[0]
        rivals = np.vstack([np.repeat(self._optimum[1:], 4, axis=0), self._rivals[:_REMEMBERED]])
        near = cloud(search, surfaces, self._optimum[0], slopes, rivals)
        points = distinct(np.vstack([near, self._hopeful, search.snap(surfaces.sites.x[:2])]))
        places = min(size, _MOST_PLACES, 2 * search.n + 4)
        counts = [len(part) for part in np.array_split(np.arange(size), places)]
        progress = 1 - search.remaining / self._budget
        contest = Contest(search, surfaces, self._merit, self._failures, points, progress)
        chosen = np.array([contest.choose(count) for count in counts])
        self._rivals, self.settled = search.rng.permutation(contest.rivals), contest.settled
        caption = (
            f"{text.count(size, 'more trial')} should remove {contest.removed:.0%} of the doubt "
            "about the optimum."
        )
        marks = [
            Points("rival optima", contest.rivals, "guide"),
            Points("new trials", chosen, "candidate"),
        ]
        return Block(np.repeat(chosen, counts, axis=0), caption, marks)
