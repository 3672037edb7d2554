"""The second-order procedure: a design over the region, then optimization of the fits."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.fitted_problem import Prediction
from ...designs import coded
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ..base import Block, Steps, register
from ..marks import Points
from ..observed import Observed
from ..options import option
from ..published import Published, ours
from ..search import Search
from ..stop import Stop
from .confirming import (
    FittingOptions,
    best_trial,
    confirm,
    converged,
    predict_optimum,
    region_mark,
    trials_at,
    trials_in,
    try_answer,
)
from .fitted import Fitted, noise_free

_TITLES = {
    "central-composite": "A central composite design",
    "face-centred": "A face-centred composite design",
    "three-level": "A three-level factorial design",
    "equiradial": "An equiradial simplex design",
    "biradial": "A biradial simplex design",
}
_MOST_THREE_LEVEL_FACTORS = 7
_MOST_COMPOSITE_FACTORS = 17
_SUSPICION = 0.1  # the level at which lack of fit shrinks the region
_NEAR = 0.005  # of each range: how closely a closed region must pin the optimum
_REOPENED = (0.02, 0.2)  # the least and greatest coded half-width of a region that closed too soon


class _Design(NamedTuple):
    """Points that reach to ±1, with no centre, and the fullest model that they support."""

    title: str
    points: Array
    model: str = "quadratic"


@register
@dataclass(frozen=True, kw_only=True)
class SecondOrder(Published, FittingOptions):
    """Spread one designed experiment over the whole region and fit a quadratic to each response.
    Optimize the fits as if they were the truth, and confirm the predicted optimum by simulation.
    While the budget lasts, do the same again in a smaller region around that point.

    Experiment and optimization are separate stages (Biles and Swain, eqs. 31 to 37).

    Notes
    -----
    Each response is fitted by least squares as

        ŷ = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ²,

    and is adequate if its regression is significant and its lack of fit is not. The objective of
    the ŷ is then optimized within the design's box, with each limit kept ``margin`` standard
    errors clear. A search that ends with budget left has simulated its answer.

    The default departs from the paper, and `as_published` does not, in these ways:

    - ``cycles``: the paper runs one design. We go on while the budget lasts, in a region that
      shrinks, grows and moves, because one quadratic seldom describes the whole region.
    - ``margin``: the optimum is kept a standard error inside each limit. An answer on a fitted
      limit breaks the true one about half the time.
    - ``safeguards``: the confirming trials correct the answer, where the paper only tests it by
      them. Under noise the fits are made and optimized again. Without noise, fits whose optimum
      broke a limit are shifted through that trial and tried again.

    Where the paper is silent, we chose as follows:

    - It offers several designs and no size. We take the rotatable composite that just fits the
      region, with the n/2 + 2 centre points that it gives to a simplex.
    - It has no budget. A tight one gets fewer centre points, and then a smaller design.
    - It names no optimizer for the fits. We use sequential quadratic programming.
    - It advises local trials to test the optimum. We run two at the optimum itself. If they fail,
      or miss the prediction by more than noise explains (a t test at 0.1%), or there is no
      noise, the answer is the best trial.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> problem = wb.load_problem("two-constraints")
    >>> study = wb.optimize(problem, wb.methods.SecondOrder.as_published(), seed=1)
    >>> study.spent, round(study.best.x["x1"]), round(study.best.x["x2"])
    (13, 4, 3)
    """

    name = "second-order"
    published: ClassVar = {"cycles": 1, "margin": 0.0, "safeguards": False}

    design: str = option(
        "central-composite",
        "central-composite: rotatable, with its axial points on the region's sides. face-centred: "
        "its cube fills the region. three-level: the 3ⁿ factorial. equiradial and biradial: a "
        "simplex and a point for each edge, the fewest trials that fit a quadratic.",
        choices=tuple(_TITLES),
    )
    radius: float | Mapping[str, float] = option(
        0.5,
        "Half the width of the first region, as a share of each factor's range. At 0.5 it is the "
        "whole region; a smaller one is centred on the start.",
        kind="radius",
    )
    centre_points: int | None = option(
        None,
        "Trials at the centre, which measure noise and so allow a test of lack of fit. Left empty, "
        "it is n/2 + 2, or fewer if the budget is tight or there is no noise.",
        kind="int",
        low=1,
    )
    cycles: int | None = option(
        None, "How many designs to run. Left empty, as many as the budget pays for.", kind="int",
        low=1,
    )  # fmt: skip
    shrink: float = option(
        0.5,
        "The width of the next region, as a share of the last. The region does not shrink when "
        "only noise limits the fits, nor in a factor whose optimum seems to lie beyond it.",
        above=0,
        high=1,
    )
    tolerance: float = option(
        1e-4,
        "Stop when the region is narrower than this share of every factor's range.",
        above=0,
        high=1,
        advanced=True,
    )

    def check(self, problem: Problem) -> None:
        n = len(problem.region)
        if self.design == "three-level" and n > _MOST_THREE_LEVEL_FACTORS:
            raise ValueError(
                f"A three-level factorial in {n} factors has {3**n:,} points: use "
                'design="central-composite" or "biradial".'
            )
        if n > _MOST_COMPOSITE_FACTORS and self.design in ("central-composite", "face-centred"):
            raise ValueError(
                f"A composite design in {n} factors is too large: screen the factors first, or "
                'use design="biradial".'
            )

    def run(self, search: Search) -> Steps:
        box, cycle = Box.around(search.start, search.length(self.radius)), 1
        detail = "What is left of the budget does not pay for another design."
        latest: tuple[Fitted, Box] | None = None
        while design := self._affordable(search, first_cycle=cycle == 1):
            before = len(search.history)
            yield self._experiment(search, design, box, cycle)
            if (usable := trials_in(search, box)).ok.any():
                found = yield from self._optimum(Fitted(search, usable, design.model), box)
                fitted = Fitted(search, trials_in(search, box), design.model)
                latest = fitted, box
                if _proven(fitted, box, found):
                    return converged(fitted, "The fits pass through every trial exactly.")
                centre, scale = self._next_region(fitted, box, found, before)
            else:
                centre, scale = best_trial(search).x[0], self.shrink
            if cycle == self.cycles:
                detail = ""
                break
            idle = len(search.history) == before
            half = (0.5 if idle else scale) * box.half
            if (box.half <= np.maximum(self.tolerance, idle * search.resolution) + 1e-12).all():
                if latest and (yield from self._closed_on_optimum(*latest, idle)):
                    return converged(latest[0], "The region has closed on one point.")
                search.say(ours("The region has closed with its optimum in doubt: open it again."))
                half = search.rng.uniform(*_REOPENED, search.n)
            box, cycle = Box.around(centre, np.maximum(half, search.resolution)), cycle + 1
        if latest:
            yield from try_answer(*latest, self)
        return Stop.FINISHED.because(detail)

    def _experiment(self, search: Search, design: _Design, box: Box, cycle: int) -> Block:
        points, caption = self._laid_out(search, design, box)
        known = _already_known(search, points)
        marks = [Points("already run", points[known])] if known.any() else []
        if cycle > 1:
            again = f"Run {len(points)} points in a new box."
            caption = ours(again if design.title in _TITLES.values() else caption)
        caption = f"Cycle {cycle}. {caption}"
        return Block(points[~known], caption, [region_mark(box), *marks])

    def _optimum(self, fitted: Fitted, box: Box) -> Generator[Block, Observed, Prediction]:
        """Test and optimize the fits, and simulate their optimum."""
        search = fitted.search
        search.say(fitted.adequacy(self.significance).sentence, fitted.mark(contours=True))
        found = predict_optimum(fitted, box, self)
        if self.safeguards or noise_free(search) or fitted.polynomial.deficient:
            return (yield from confirm(fitted, box, found, self))
        search.recommend(found)
        yield from try_answer(fitted, box, self)
        return found

    def _closed_on_optimum(
        self, fitted: Fitted, box: Box, idle: bool
    ) -> Generator[Block, Observed, bool]:
        """Whether a region has closed on an optimum, and not on a ridge that its designs miss."""
        search, near = fitted.search, 2 * max(self.tolerance, _NEAR)
        if idle and search.resolution.all():
            return True  # it holds no whole-number point of the design that has not been run
        if not fitted.pins(search.snap(box.centre), near):
            return False
        return (yield from try_answer(fitted, box, self))

    def _affordable(self, search: Search, first_cycle: bool) -> _Design | None:
        """The design asked for, or else the fullest that the budget pays for with a centre."""
        spare = 1 if first_cycle else 2  # a later design is of no use unless it can be confirmed
        for design in self._designs(search.n):
            if len(design.points) + spare <= search.remaining:
                return design if first_cycle or design.model == "quadratic" else None
        return design if first_cycle else None

    def _designs(self, n: int) -> Iterator[_Design]:
        yield _Design(_TITLES[self.design], _unit_design(self.design, n))
        short = f"The {self.design} design needs more trials than are left, so use "
        yield _Design(f"{short}a biradial simplex", _unit_design("biradial", n))
        yield _Design(f"{short}axial points, with no cross terms,", coded.axial(n), "separable")
        plane = coded.simplex(n) / np.abs(coded.simplex(n)).max()
        yield _Design(f"{short}a simplex, which fits only planes,", plane, "linear")

    def _laid_out(self, search: Search, design: _Design, box: Box) -> tuple[Array, str]:
        usual = 1 if noise_free(search) else search.n // 2 + 2
        room = search.remaining - len(design.points)
        centres = max(min(self.centre_points or min(usual, room - 1), room), 1)
        offsets = coded.with_centre(design.points, centres) * box.half
        # A level that rounded to the centre's whole number would leave terms inestimable.
        whole_steps = np.sign(offsets.round(9)) * np.maximum(np.abs(offsets), search.resolution)
        offsets = np.where(search.resolution > 0, whole_steps, offsets)
        points = search.snap(search.snap(box.centre) + offsets)
        place = "the whole region" if (box.half == 1).all() else "a box"
        return points, f"{design.title} over {place}: {len(points)} points."

    def _next_region(
        self, fitted: Fitted, box: Box, found: Prediction, first_trial: int
    ) -> tuple[Array, Array | float]:
        """Where to centre the next design, and its widths as shares of this one's."""
        search, centre = fitted.search, found.x
        doubted, best = search.recommended is None, best_trial(search)
        confirmation = trials_at(search, found.x)
        # A trial just beyond a limit can mark the place better than the best feasible one does.
        just_beyond = confirmation.ok.any() and not search.criteria.feasible(confirmation.y).any()
        if doubted and not just_beyond:
            centre = best.x[0]
        if doubted and best.ids[0] < first_trial and not just_beyond:
            return centre, self.shrink
        if doubted or fitted.strays(_SUSPICION):
            scale = self.shrink
        else:
            scale = 1.0 if fitted.significant(self.significance) else 1 / self.shrink
        beyond = box.sides_at(found.x)
        borne_out = beyond & (np.abs(centre - found.x) < 1e-9) & (not just_beyond)
        return centre, np.where(borne_out, 1 / self.shrink, np.where(beyond, max(scale, 1), scale))


def _unit_design(name: str, n: int) -> Array:
    """A design's points but the centre, scaled to reach the sides of the box [-1, 1]."""
    if name == "three-level":
        points = coded.three_level(n)
    elif name in ("equiradial", "biradial"):
        points = coded.second_order_simplex(n, None if name == "equiradial" else 1.0)
    else:
        points = coded.central_composite(n, 1.0 if name == "face-centred" else None)
    return points[np.abs(points).max(axis=1) > 1e-12] / np.abs(points).max()


def _already_known(search: Search, points: Array) -> NDArray[np.bool_]:
    """Without noise, a point that has been run need not be run again."""
    exact = noise_free(search)
    return np.array([exact and len(trials_at(search, point)) > 0 for point in points])


def _proven(fitted: Fitted, box: Box, found: Prediction) -> bool:
    """Whether the responses are exactly quadratic, and their optimum has been simulated."""
    fit = fitted.polynomial
    exact = fit.exact[fitted.used].all() and fit.lack_of_fit.df > 0 and not fit.deficient
    return bool(
        exact and trials_at(fitted.search, found.x).ok.any() and not box.sides_at(found.x).any()
    )
