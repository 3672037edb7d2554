"""Schmidt and Taylor's search by successive quadratic approximation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...formulation.problem import Problem
from ...formulation.terms import model_terms
from ..base import Method, Steps, register
from ..options import option
from ..published import Published, ours
from ..search import Search
from ..stop import Stop
from .points_in_play import PointsInPlay
from .safeguards import Safeguarded

_RESTART = 0.25  # the size of a design that checks an answer, as a share of the first


@register
@dataclass(frozen=True, kw_only=True)
class QuadraticApproximation(Published, Method):
    """Fit a quadratic to the points in play, simulate the optimum of the fit, and let that point
    replace the worst. The region that the points cover contracts about the optimum, with an
    occasional expansion.

    Notes
    -----
    Without cross terms the fit is ŷ = b₀ + Σ (bᵢxᵢ + bᵢᵢxᵢ²), so each factor has a parabola of its
    own, and the next trial is at its vertex xᵢ = −bᵢ / 2bᵢᵢ (eq. 8).

    The default departs from the paper in these ways:

    - ``safeguards``: the optimum of the fit is sought within a reach of the best point. The paper
      goes to the vertex however far off it is, and even where the fit curves the wrong way.
    - ``safeguards``: if that optimum is beside a point in play, the trial goes where the fit is
      least sure; and the worst point stays if a coefficient needs it. The paper's points can
      lose their spread in a factor, which then never moves again.
    - ``safeguards``: on converging, a fresh design must lead back to the same place.
    - ``design``: the first points are a star about the start, which suits a short reach. We infer
      from the first rows of Table 3 that the paper's were scattered over the whole region.

    Where the paper is silent, we chose as follows:

    - The points outnumber the coefficients by n/2, rounded up. It asks only for no fewer.
    - Without safeguards, a factor whose vertex is out of bounds keeps its value at the best
      point, as the paper's pattern search appears to do. So that form cannot follow a slope to
      a bound. If the points cannot fix every coefficient, it takes the flattest fit. A failed
      trial is followed by a random one. It ends when the points lie within ``tolerance`` of
      each other, or when an iteration changes nothing.
    - With constraints, or an objective that is no weighted sum, each response is fitted and the
      fits are optimized together. Points are then ranked by an augmented Lagrangian.

    References
    ----------
    Taylor, Schmidt and Chachra, *Optimization of Simulation Experiments*, eqs. 6 to 8.

    Examples
    --------
    >>> bowl = lambda x, rng: (x["a"] - 3) ** 2 + (x["b"] - 140) ** 2 / 100
    >>> problem = wb.Problem(bowl, {"a": (-2, 10), "b": (100, 200)}, minimize="y")
    >>> study = wb.optimize(problem, "quadratic-approximation", budget=12, seed=1)
    >>> {name: round(value, 3) for name, value in study.best.x.items()}
    {'a': 3.0, 'b': 140.0}
    """

    name = "quadratic-approximation"
    published: ClassVar[Mapping[str, object]] = {"safeguards": False, "design": "random"}
    radius: float | Mapping[str, float] = option(
        0.2, "How far the first points lie from the start, as a share of each range.", kind="radius"
    )
    cross_terms: bool = option(
        False,
        "Also fit the products of pairs of factors. That follows a slanting valley, but needs "
        "(n + 1)(n + 2)/2 points in place of 2n + 1.",
    )
    size: int | None = option(
        None,
        "The number of points k in play: at least the number of coefficients. Left empty, a few "
        "more, so that the fit has residuals. More points average out more noise.",
        kind="int",
        low=3,
        high=10_000,
        label="points",
    )
    first: tuple[Mapping[str, float], ...] = option(
        (),
        "Points placed by hand, to begin with. The design about the start supplies the rest.",
        kind="points",
        label="first points",
        advanced=True,
    )
    reach: float = option(
        2.0,
        "The longest first move, in radii. It grows after a success and shrinks after a failure.",
        above=0,
        advanced=True,
    )
    tolerance: float | Mapping[str, float] = option(
        1e-4,
        "Stop when the reach, or without safeguards the region in play, is below this share of "
        "each range.",
        kind="length",
        advanced=True,
    )
    safeguards: bool = option(
        True,
        "Keep each move within reach and the points spread out, and check the answer afresh. "
        "Otherwise go to the vertex of the fit, wherever it lies.",
        advanced=True,
    )
    design: str = option(
        "star",
        "Where the first points go. star: one radius from the start, along each axis. random: "
        "anywhere within the bounds.",
        choices=("star", "random"),
        advanced=True,
    )

    @property
    def model(self) -> str:
        """The name of the model that is fitted."""
        return "quadratic" if self.cross_terms else "separable"

    def check(self, problem: Problem) -> None:
        needed = len(model_terms(len(problem.region), self.model))
        for least, what in ((needed, "coefficients to fit"), (len(self.first), "points placed")):
            if self.size is not None and self.size < least:
                raise ValueError(
                    f"size is {self.size}, and there are {least} {what}: raise it to {least}, "
                    "or leave it empty."
                )

    def run(self, search: Search) -> Steps:
        kind = Safeguarded if self.safeguards else PointsInPlay
        state = kind(search, self.model, self.size, len(self.first))
        radius, least = search.length(self.radius), search.length(self.tolerance)
        centre, share, placed, preface = search.start, 1.0, search.coded(self.first), ""
        while True:
            scattered = self.design == "random" and share == 1
            design = state.scatter(centre) if scattered else state.star(centre, share * radius)
            preface = "The points are scattered at random." if scattered else preface
            if isinstance(state, Safeguarded):
                state.trust(radius, share * self.reach)
            yield from state.begin(np.vstack([placed, design]), preface)
            while not (state.contracted(least) or state.stuck):
                yield from state.iterate()
            best = state.best()
            settled = state.merit.settled(best)
            if self.safeguards:
                # Points that have contracted too early are found out by a fresh design.
                if settled and share < 1 and (np.abs(best.x[0] - centre) <= 10 * least).all():
                    return Stop.CONVERGED.because(
                        "A fresh set of points led back to the same place."
                    )
                share = _RESTART
                preface = ours("The region has contracted to a point, so it is checked afresh.")
            elif settled and state.contracted(least):
                return Stop.CONVERGED.because("The points in play have drawn together.")
            elif settled:
                return Stop.STALLED.because("The fit leads back to the worst point in play.")
            centre, placed = best.x[0], placed[:0]
