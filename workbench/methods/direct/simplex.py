"""The sequential simplex of Spendley, Hext and Himsworth, and Nelder and Mead's moves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from ...formulation.text import count
from ..base import Method, Steps, register
from ..marks import Arrow, Mark, Points, Polygon
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop
from ..wording import result, why_worst, worst_mark
from .evaluator import Evaluator, Substeps

_RESTART = 0.25  # the size of a simplex that checks an answer, as a share of the first
_FLAT = 0.1  # the least share of its volume that a bound may leave to a simplex


@register
@dataclass(frozen=True, kw_only=True)
class Simplex(Method):
    """Keep n + 1 points, and reflect the worst through the centre of the others. The simplex
    tumbles towards the optimum, one trial a move, and shrinks once it circles its best point.

    Notes
    -----
    The first simplex is regular, with a vertex on the start. With X_w the worst vertex and X_c
    the centroid of the others, it follows the three rules of Spendley, Hext and Himsworth:

    1. Replace X_w by X_c + (X_c − X_w).
    2. Simulate the best point again once it has stayed for n + 1 moves.
    3. If the newest point is the worst, reflect the next worst instead.

    ``moves="nelder-mead"`` replaces the third rule by expansion by 2 and contraction by ½.
    These additions are ours:

    - The regular simplex shrinks about its best point once that has stayed for more than
      1.65n + 0.05n² moves.
    - A regular simplex keeps its shape across a bound, and the trial is run at the nearest point
      inside. A Nelder-Mead move is cut off at the bound, or contracts if that would flatten the
      simplex.
    - On converging, it builds a fresh simplex a quarter as wide, and stops only if that leads
      back.

    With constraints, points are compared by an augmented Lagrangian, so trials fall on both
    sides of a limit. The answer is the best feasible point observed.

    References
    ----------
    Spendley, Hext and Himsworth, *Sequential Application of Simplex Designs in Optimization and
    Evolutionary Operation*.

    Nelder and Mead, *A Simplex Method for Function Minimization*.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     return (x["speed"] - 43) ** 2 + (x["batch"] - 30) ** 2 / 4
    >>> problem = wb.Problem(simulate, {"speed": (10, 60), "batch": (20, 120)}, minimize="cost")
    >>> study = wb.optimize(problem, wb.methods.Simplex(moves="nelder-mead"), budget=60, seed=1)
    >>> {name: round(value) for name, value in study.best.x.items()}
    {'speed': 43, 'batch': 30}
    """

    name = "simplex"
    edge: float | Mapping[str, float] = option(
        0.25, "The edge of the first simplex, as a share of each factor's range.", kind="radius"
    )
    moves: str = option(
        "regular",
        "regular: the simplex keeps its shape, which suits noise. nelder-mead: it also stretches "
        "and contracts, which suits a narrow valley.",
        choices=("regular", "nelder-mead"),
    )
    shrink: float = option(
        0.5, "What the edges are multiplied by when the simplex shrinks.", above=0, high=0.95
    )
    repeat: bool = option(
        True,
        "Simulate a point again once it has stayed for n + 1 moves, in case it was only lucky. "
        "This ends when a repeat shows that there is no noise.",
        label="repeat old points",
    )
    tolerance: float | Mapping[str, float] = option(
        1e-4,
        "Stop when the simplex spans less than this share of each range.",
        kind="length",
        advanced=True,
    )

    def run(self, search: Search) -> Steps:
        simplex, edge = _Simplex(self, search), search.length(self.edge)
        least = search.length(self.tolerance)
        move = simplex.tumble if self.moves == "regular" else simplex.nelder_mead
        corner, checking = search.start, False
        while True:
            yield from simplex.build(corner, edge, checking)
            while (np.ptp(simplex.vertices, axis=0) >= least / 2).any():
                yield from simplex.repeat_oldest()
                yield from move()
                simplex.merit.update(simplex.best())
            best = simplex.best()
            stayed = checking and (np.abs(best.x[0] - corner) <= 10 * least).all()
            if simplex.merit.settled(best) and stayed:
                return Stop.CONVERGED.because("A fresh simplex has shrunk to the same place.")
            corner, checking = best.x[0], True
            edge = np.maximum(_RESTART * search.length(self.edge), search.resolution)


def regular_simplex(n: int) -> Array:
    """The n + 1 vertices of a simplex with unit edges and its first vertex at the origin."""
    shared = (np.sqrt(n + 1) - 1) / (n * np.sqrt(2))
    return np.vstack([np.zeros(n), shared + np.eye(n) / np.sqrt(2)])


class _Simplex:
    """``vertices`` keep the exact shape; ``seen`` holds their trials, in bounds and rounded."""

    vertices: Array
    seen: list[Observed]

    def __init__(self, method: Simplex, search: Search) -> None:
        self.method, self.search, self.evaluator = method, search, Evaluator(search)
        self.merit, self.noisy = self.evaluator.merit, method.repeat
        self._renew()
        search.points_in_play = search.n + 1

    def _renew(self) -> None:
        self.ages = np.zeros(self.search.n + 1, dtype=int)
        self.unrepeated = self.ages.copy()
        self.newest: int | None = None

    def order(self) -> list[int]:
        """The vertices from best to worst. Of equals, the older is the better."""
        by_age = np.argsort(-self.ages, kind="stable")
        return by_age[self.merit.order([self.seen[i].y[0] for i in by_age])].tolist()

    def best(self) -> Observed:
        return self.seen[self.order()[0]]

    def _simulate_all(self, vertices: Array, caption: str, *marks: Mark) -> Substeps[None]:
        self.vertices = vertices
        outline = [Polygon("simplex", vertices), Points("vertices", self.search.snap(vertices))]
        fresh = not all(map(self.evaluator.knows, vertices))
        found = yield from self.evaluator.at(vertices, caption, [*marks, *outline])
        self.seen = [found[i] for i in range(len(found))]
        self._renew()
        if fresh:
            best, search = self.best(), self.search
            search.say(f"The best is {search.where(best.x)}, with {result(search, best.y)}.")

    def build(self, corner: Array, edge: Array, checking: bool) -> Substeps[None]:
        n = self.search.n
        vertices = corner + regular_simplex(n) * np.where(corner > 0, -edge, edge)
        caption = f"A regular simplex of {n + 1} points is built on {self.search.where(corner)}."
        if checking:
            caption = f"The simplex has shrunk to a point, so it is checked afresh. {caption}"
        yield from self._simulate_all(vertices, caption)

    def shrink(self, why: str) -> Substeps[None]:
        order = self.order()
        kept = self.vertices[order[0]]
        vertices = np.clip(kept, -1, 1) + self.method.shrink * (self.vertices[order] - kept)
        caption = (
            f"{why}, so the simplex shrinks by {1 - self.method.shrink:.0%} towards "
            f"{self.search.where(self.search.snap(kept))}."
        )
        before = Polygon("simplex before", self.vertices, "discarded")
        yield from self._simulate_all(vertices, caption, before)

    def repeat_oldest(self) -> Substeps[None]:
        """Spendley's second rule."""
        i = self.order()[0]
        if not self.noisy or self.unrepeated[i] <= self.search.n:
            return
        old = self.seen[i]
        caption = (
            f"{self.search.where(old.x)} has stayed for {count(self.unrepeated[i], 'move')} with "
            f"{self.search.score(old.y)}, so it is simulated again."
        )
        marks = [Polygon("simplex", self.vertices), Points("repeated point", old.x, "current")]
        new = yield from self.evaluator.at(old.x, caption, marks, again=True)
        self.noisy = not np.array_equal(new.y, old.y)
        self.evaluator.report(
            new, "the old value is dropped" if self.noisy else "there is no noise"
        )
        self.unrepeated[i] = 0
        if new.ok[0]:
            self.seen[i] = new

    def _along(self, i: int, times: float) -> Array:
        """The point ``times`` the vertex's distance beyond the centroid of the others."""
        centroid = np.delete(self.vertices, i, axis=0).mean(axis=0)
        return centroid + times * (centroid - self.vertices[i])

    def _try(self, i: int, to: Array, caption: str, *moves: Mark) -> Substeps[Observed]:
        """Simulate ``to`` in place of vertex ``i``. ``moves`` show how it is reached."""
        search, moved = self.search, self.vertices.copy()
        moved[i] = to
        which = "worst point" if i == self.order()[-1] else "next worst"
        marks = [
            Polygon("simplex", self.vertices),
            Polygon("next simplex", moved, "guide"),
            worst_mark(search, self.vertices[i], self.seen[i].y, which),
            Points("centroid", self._along(i, 0), "centroid"),
            *moves,
            Points("new point", search.snap(to), "candidate"),
        ]
        caption = f"{caption}, to {search.where(search.snap(to))}"
        caption += ", the nearest point in bounds." if np.abs(to).max() > 1 + 1e-9 else "."
        return (yield from self.evaluator.at(to, caption, marks))

    def _reflect(self, i: int, to: Array) -> Substeps[Observed]:
        caption = "The worst point is new and would only flip back, so reflect the next worst"
        if i == self.order()[-1]:
            why = why_worst(self.search, self.seen[i], sum(self.seen[1:], self.seen[0]))
            caption = f"Reflect the worst point{why} through the centroid of the others"
        return (yield from self._try(i, to, caption, Arrow("reflection", self.vertices[i], to)))

    def _accept(self, i: int, vertex: Array, trial: Observed) -> None:
        self.vertices[i], self.seen[i], self.newest = vertex, trial, i
        for counts in (self.ages, self.unrepeated):
            counts += 1
            counts[i] = 0

    def tumble(self) -> Substeps[None]:
        """Spendley's first and third rules, and a shrink once the simplex circles."""
        n, order = self.search.n, self.order()
        i = order[-1]
        if self.ages[order[0]] > 1.65 * n + 0.05 * n**2 or (n == 1 and i == self.newest):
            stay = count(self.ages[order[0]], "move")
            yield from self.shrink(f"The best point has stayed for {stay}")
            return
        if i == self.newest:
            i = order[-2]
        to = self._along(i, 1)
        trial = yield from self._reflect(i, to)
        self.evaluator.report(trial)
        self._accept(i, to, trial)

    def _within_bounds(self, i: int, times: float) -> Array | None:
        """A move cut off at the bounds; None if that would flatten the simplex."""
        to = self._along(i, times)
        if np.abs(to).max() <= 1:
            return to
        to = np.clip(to, -1, 1)
        others = np.delete(self.vertices, i, axis=0)
        after, before = (np.linalg.slogdet(others - x)[1] for x in (to, self.vertices[i]))
        return to if after > before + np.log(_FLAT) else None

    def nelder_mead(self) -> Substeps[None]:
        order, beats = self.order(), self.evaluator.beats
        i, best, runner_up = order[-1], self.seen[order[0]], self.seen[order[-2]]
        rival, outer = self.seen[i], self.vertices[i]
        if (to := self._within_bounds(i, 1)) is not None:
            trial = yield from self._reflect(i, to)
            if beats(trial, runner_up, "the reflection succeeds"):
                further = self._within_bounds(i, 2)
                if further is not None and self.merit.better(trial.y, best.y):
                    caption = "The reflection is the best point yet, so go twice as far"
                    arrows = Arrow("reflection", outer, to), Arrow("expansion", to, further)
                    longer = yield from self._try(i, further, caption, *arrows)
                    if beats(longer, trial, "the simplex stretches"):
                        to, trial = further, longer
                self._accept(i, to, trial)
                return
            if self.merit.better(trial.y, rival.y):
                rival, outer = trial, to
        inner = (self._along(i, 0) + outer) / 2
        why, moves = "A reflection has no room", [Arrow("contraction", self.vertices[i], inner)]
        if to is not None:
            why = "The reflection has failed"
            moves = [
                Arrow("reflection", self.vertices[i], to),
                Arrow("contraction", to, inner, "retreat"),
            ]
        trial = yield from self._try(i, inner, f"{why}, so cut the move back", *moves)
        if beats(trial, rival, "the simplex contracts"):
            self._accept(i, inner, trial)
        else:
            yield from self.shrink("Neither reflection nor contraction helps")
