"""The steps of `auto`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formulation import text
from ..base import Block, Method, Steps, register
from ..marks import Points
from ..options import option
from ..search import Search
from ..stop import Stop
from .candidates import spread_out
from .run import AutoRun

_GROWTH, _SETTLED_GROWTH = 0.1, 0.4
"""Each block adds such a share of the trials so far, so the steps are few at any budget."""

_LARGEST_BLOCK = 1000


def _growing(search: Search, settled: bool) -> int:
    done, n = len(search.history), search.n
    # In many factors it takes many short steps to reach the optimum, so blocks grow later.
    size = _GROWTH * max(done * min(1, 4 / n), done - 20 * n)
    return int(np.clip(_SETTLED_GROWTH * done if settled else size, 1, _LARGEST_BLOCK))


@register
@dataclass(frozen=True)
class Auto(Method):
    """Fits a flexible surface to the trials so far, and puts each new trial where it best tells
    the predicted optimum from its rivals. It needs no tuning, and answers with the surfaces'
    optimum, an interval and the chance that it is feasible.

    Notes
    -----
    Each response is modelled as y = g(z(x)) + noise, where z is a Gaussian process (a polynomial
    trend plus a smooth residual) and the link g runs from the identity to a logarithm. The answer
    x* is the optimum of the posterior means under the problem's objective and limits.

    Draws from the posterior each name a rival r: the other point that is best if that draw is the
    truth. With Dᵣ the rival's lead over x* in the merit (the objective plus a penalty on broken
    limits), the next trial goes to the x that maximizes

        Σᵣ votesᵣ · Cov(Dᵣ, y(x))² / (Var y(x) · (Var Dᵣ)ᵖ),

    where p rises from 1/2 to 1 as the budget is spent. Points where trials fail, or that lie far
    above the optimum, are marked down.

    References
    ----------
    The method is this project's own. docs/auto.md explains it, and docs/benchmarks-auto.md
    measures it against other optimizers.

    Examples
    --------
    >>> problem = wb.load_problem("two-constraints")
    >>> study = wb.optimize(problem, wb.methods.Auto(confidence=0.9), budget=20, seed=1)
    >>> study.best.basis, round(study.best.x["x1"]), round(study.best.x["x2"])
    ('predicted', 4, 3)
    """

    name = "auto"
    takes_choices = finds_fronts = True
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
        run = AutoRun(search, self.confidence)
        run.absorb(search.history)
        if (first := self._first_design(search)) is not None:
            run.absorb((yield first))
        while True:
            run.answer()
            if not search.remaining:
                return Stop.BUDGET
            size = min(self.block_size or _growing(search, run.settled), search.remaining)
            run.absorb((yield run.next_block(size)))

    def _first_design(self, search: Search) -> Block | None:
        """The start and a space-filling design, less any points that seeded the study."""
        given, n = search.history, search.n
        levels = int(np.maximum(search.factors.levels - 2, 0).sum())
        small = min(2 * n + 3 + levels, max(n + 2 + levels, 0.4 * search.remaining))
        wanted = int(max(small, min(0.1 * search.remaining, 10 * n)))
        size = wanted - len(np.unique(given.x[given.ok], axis=0))
        if size <= 0 or not search.remaining:
            return None
        size = min(size + -size % (self.block_size or 1), search.remaining)
        points = np.empty((0, n)) if len(given) else search.snap(search.start[None])
        caption = f"A first design spreads {text.count(size, 'point')} over the whole region"
        caption += "." if len(given) else ", with the start."
        if size > len(points):
            taken = np.vstack([points, given.x[-100:]])
            points = np.vstack([points, spread_out(search, taken, size - len(points))])
        return Block(points, caption, [Points("first design", points)])
