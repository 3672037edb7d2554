"""Box's complex search, as Biles and Swain adapt it to simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...designs import coded
from ...formulation.factors import Array
from ..base import Block, Steps, register
from ..marks import Points, Polygon
from ..options import option
from ..published import Published, ours
from ..search import Search
from ..second_order.fitted import pure_error
from ..stop import Stop, StopReason
from .complex_moves import PAPERS_MOVES, Complex, ComplexOptions, Moves

_CUT = 0.3  # of the reach, after a restart that found nothing
_WIDEN = 1.5  # of the reach, when noise hides the differences within a complex
_THINNEST = 0.25  # of the longest reach: a flat complex cannot turn
_MOST_FRUITLESS, _MOST_FRUITLESS_WHOLE = 12, 4


@register
@dataclass(frozen=True, kw_only=True)
class ComplexSearch(Published, ComplexOptions):
    """Scatter a few trials, the complex, over the region. Then keep replacing the worst of them
    by its reflection through the centroid of the others, retreating when the new point is
    infeasible or still the worst. The complex tumbles towards the optimum and closes around it.

    Notes
    -----
    The first complex is drawn at random, and its infeasible points are replaced. Each move then
    tries

        X_c + α (X_c − X_w),

    where X_w is the worst point and X_c the centroid of the rest. A new point that is infeasible,
    fails or is too poor is discarded. The search stalls after 2n trials with no new best point,
    and the answer is the best point observed.

    The default departs from the paper, and `as_published` does not, in these ways:

    - ``include_start``: the problem's start is one of the first points, since it is often the
      best setting known.
    - ``replacements``: an infeasible first point moves halfway to the feasible ones. Drawing
      afresh can spend the whole budget when little of the region is feasible, and cannot meet an
      equality, which the published form therefore refuses.
    - ``alpha``: it starts at Box's 1.3 and not at 1, because a complex that can only shrink
      stalls early.
    - ``moves``: a new point must beat the next worst, and not only X_w, or it would be reflected
      straight back. Repeated retreats lean towards the best point, since the centroid may itself
      be poor or infeasible, and four that fail are a stall. A new best point restores α.
    - ``at_bounds``: a reflection that a bound would cut to less than half slides along it.
      Shortening every one flattens the complex against the bound.
    - ``restart``: a stall starts a fresh complex around the best point, which is run again under
      noise. From then on, or from the outset with an equality, points are compared by an augmented
      Lagrangian, so that the complex can slide along a limit.

    Where the paper is silent, we chose as follows:

    - It allows n + 1 to 2n points, and Biles and Swain ask for at least n + 2. We take 2n, fewer
      if they would cost over a third of the budget, and never fewer than n + 2.
    - It lowers α to about 0.5 as the optimum is enveloped. We take off a fifth whenever a
      reflection would be the worst point. Biles and Swain keep α at 1, which is ``least_alpha=1``.
    - It does not say what follows a discarded reflection. We retreat halfway to the centroid, as
      Box does, and pass over a place that the complex holds or has just tried.
    - It does not treat bounds. We shorten the step, as Biles and Swain do.
    - A failed trial counts as infeasible, and a complex with no new place to try stops.

    References
    ----------
    Biles, *Complex Search and Second-Order Response Surface Analysis*, eqs. 5 to 8.

    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     return (x["speed"] - 43) ** 2 + (x["batch"] - 30) ** 2 / 4
    >>> problem = wb.Problem(simulate, {"speed": (10, 60), "batch": (20, 120)}, minimize="cost")
    >>> study = wb.optimize(problem, wb.methods.ComplexSearch(size=4), budget=80, seed=1)
    >>> {name: round(value) for name, value in study.best.x.items()}
    {'speed': 43, 'batch': 30}
    """

    name = "complex"
    published = PAPERS_MOVES | {"restart": False}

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
        restarts = _Restarts(shape)
        while True:
            while not (stall := shape.stall()):
                yield from shape.reflect()
            if not self.restart:
                return stall
            if reason := restarts.exhausted():
                return reason
            yield from restarts.rebuild(stall)


class _Restarts:
    """Builds fresh complexes around the best point, each sized by how the last one fared."""

    def __init__(self, shape: Complex) -> None:
        self.shape, self.search = shape, shape.search
        self.reach: Array = np.ones(self.search.n)
        self.origin = shape.best  # the best point when this complex was built
        self.fruitless = 0  # restarts in a row that found nothing better
        self.noise: Array | None = None
        self.lost_in_noise = False

    @property
    def noisy(self) -> bool:
        return self.noise is not None and bool(self.noise.any())

    def exhausted(self) -> StopReason | None:
        """Size up the next restart, or say why there should be none."""
        shape = self.shape
        paid = shape.merit.better(shape.best.y[0], self.origin.y[0])
        self.fruitless = 0 if paid else self.fruitless + 1
        self._resize(paid)
        if self.noisy or self._room_to_improve():
            return None
        if shape.uses_multipliers and not shape.merit.settled(shape.best):
            self.reach, self.fruitless = np.full(self.search.n, 0.1), 0
            return None
        return Stop.CONVERGED.because("Restarts around the best point no longer find a better one.")

    def rebuild(self, stall: StopReason) -> Moves:
        shape, best = self.shape, self.shape.best
        points = np.vstack([best.x, self._scattered(best.x)])
        # Under noise the best point owes its place partly to luck, so it must earn it again.
        again = self.noise is None or self.noisy
        rebuilt = ours(
            f"Build a fresh complex around the best point, {self.search.where(best.x)}"
            f"{', which is run again' if again else ''}."
        )
        caption = f"{stall.removeprefix(stall.kind.value).strip()} {rebuilt}"
        marks = [Polygon("complex", points), *[Points("run again", best.x, "best")] * again]
        new = yield Block(points if again else points[1:], caption, marks)
        if again and (error := pure_error(self.search)).df:
            self.noise = np.sqrt(error.ms)
        self.origin = new[0] if again and new.ok[0] else best
        shape.uses_multipliers = True
        shape.hold(self.origin + (new[1:] if again else new))
        shape.refresh()
        shape.show_best()
        y = shape.points.y[shape.points.ok]
        if self.noise is not None and self.noisy:
            self.lost_in_noise = bool((y.std(axis=0) < 2 * self.noise)[self.noise > 0].all())

    def _resize(self, paid: bool) -> None:
        if self.lost_in_noise:
            reach = _WIDEN * self.reach
        elif paid:
            moved = np.abs(self.shape.best.x[0] - self.origin.x[0])
            width = np.ptp(self.shape.points.x, axis=0)
            reach = np.minimum(np.maximum(width, moved), 2 * self.reach)
        else:
            reach = _CUT * self.reach
        self.reach = np.minimum(np.maximum(reach, _THINNEST * reach.max()), 1.0)

    def _room_to_improve(self) -> bool:
        if (self.reach > self.shape.finest).any():
            return self.fruitless < _MOST_FRUITLESS
        return self.fruitless < (_MOST_FRUITLESS_WHOLE if self.search.resolution.any() else 1)

    def _scattered(self, centre: Array) -> Array:
        """Points along random axes at right angles, turned back where they would leave the box."""
        search, others = self.search, self.shape.size - 1
        turns = [coded.random_rotation(search.n, search.rng) for _ in range(others // search.n + 1)]
        steps = np.vstack(turns)[:others] * np.maximum(self.reach, 1.5 * search.resolution)
        return search.snap(centre + np.where(np.abs(centre + steps) > 1, -steps, steps))
