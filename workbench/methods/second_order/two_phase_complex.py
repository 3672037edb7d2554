"""Biles's two phases: a complex search, then second-order surfaces fitted to its trials."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count as counting

import numpy as np

from ...analysis.fitted_problem import Prediction
from ...analysis.sums import f_test, remainder
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.text import count
from ..base import Block, Steps, register
from ..direct.complex_moves import PAPERS_MOVES, Complex, ComplexOptions, Moves
from ..marks import Mark, Path, Points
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
    optimum_mark,
    predict_optimum,
    region_mark,
    trials_in,
    try_answer,
)
from .fitted import Fitted, estimable_terms, pure_error

_SEARCH_SHARE = 0.5  # of the budget, at most, for the first phase
_MOST_REPAIRS = 2
_SUSPICION = 0.25  # the level at which more distant trials are taken to spoil a fit
_THINNEST = 0.25  # of the region's longest side
_CANDIDATES = 200
_AGREED = "The search and the fitted surfaces agree."


@register
@dataclass(frozen=True, kw_only=True)
class TwoPhaseComplex(Published, FittingOptions, ComplexOptions):
    """First a complex search closes in on the optimum. Then a quadratic is fitted to each response
    at the trials already run, discarded ones included, tested by ANOVA, and optimized. If a trial
    at the predicted optimum agrees with the search, the better of the two is the answer; if not,
    more trials are run around both.

    This is the method of Biles, *Complex Search and Second-Order Response Surface Analysis*.

    Notes
    -----
    The first phase replaces the worst point X_w of the complex by X_c + α (X_c − X_w), where X_c
    is the centroid of the rest. The second fits

        ŷ = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ²

    to each response, which needs (n + 1)(n + 2)/2 trials and one more for a test. A search
    that ends with budget left has simulated its answer.

    The default departs from the paper, and `as_published` does not, in these ways:

    - ``include_start``, ``replacements``, ``alpha``, ``moves`` and ``at_bounds``: the first phase
      departs as `ComplexSearch` does, and for the same reasons. It never restarts.
    - ``fit_to``: the fit takes the trials nearest the best, and more while they fit as well, and
      is optimized only among them. The paper allows a subset, but its examples optimize one fit
      over the whole region, which can mislead where no trial has been.
    - ``optimizer``: sequential quadratic programming optimizes the fits. It is quicker and more
      exact than Box's method run on the equations.
    - ``margin``: the optimum is kept a standard error inside each limit. An answer on a fitted
      limit breaks the true one about half the time.
    - ``confirmations``: there are two confirming trials and not one, which reveals any noise.
    - ``safeguards``: under noise the better of two trials is often only the luckier, so the answer
      is the optimum of the fits with the confirmation added. Without noise, fits whose optimum
      broke a limit are shifted through that trial. An inadequate fit gets more trials only twice,
      and one that has misled is followed half as far. Agreement ends the search only if the fits
      pin their optimum down in spite of their errors: in a flat valley, answers agree by chance.

    Where the paper is silent, we chose as follows, besides the choices of `ComplexSearch`:

    - The first phase ends at a stall or at half the budget, once there are enough trials to fit.
      The paper's examples take 14 and 15 trials, which ``search_trials`` sets.
    - A fit gets more trials if it cannot be estimated, or its regression is not significant at 5%.
      It is optimized all the same when only the confirmation can still be paid for.
    - Trials are added n + 1 at a time. A vacant place is one as far as can be from every trial.
    - Answers are close within 0.5% of each range and each response's spread (``agreement``). The
      paper's examples settle for answers up to a quarter of a range apart.

    References
    ----------
    Biles, *Complex Search and Second-Order Response Surface Analysis*.

    Examples
    --------
    >>> problem = wb.load_problem("inventory-table")
    >>> study = wb.optimize(problem, "two-phase-complex", budget=25, seed=1)
    >>> study.best.responses["cost"] < 78  # the table's least is 76
    True
    """

    name = "two-phase-complex"
    published = PAPERS_MOVES | {
        "fit_to": "all",
        "optimizer": "complex",
        "margin": 0.0,
        "confirmations": 1,
        "safeguards": False,
    }

    search_trials: int | None = option(
        None,
        "The most points in the first phase. Left empty, it ends when the complex stalls or "
        "half the budget is spent, but not before there are enough to fit and test a quadratic.",
        kind="int",
        low=2,
    )
    fit_to: str = option(
        "near",
        "near: the trials around the best one, as far out as one quadratic still describes them. "
        "all: every trial.",
        choices=("near", "all"),
    )
    if_inadequate: str = option(
        "fill",
        "When a fit fails its ANOVA. fill: add trials at vacant places in its region. search: go "
        "on with the complex search.",
        choices=("fill", "search"),
    )
    agreement: float = option(
        0.005,
        "The two phases agree when their answers differ by less than this share of every factor's "
        "range and of every response's spread.",
        above=0,
        high=1,
    )

    def run(self, search: Search) -> Steps:
        shape = Complex(self, search)
        yield from self._first_phase(shape)
        centre, trust = best_trial(search).x[0], 2.0
        while True:
            fitted, box = yield from self._tested_fit(shape, centre, trust)
            searched = best_trial(search)
            found = predict_optimum(fitted, box, self, our_box=True)
            search.say("", *_both(searched, found))
            before = len(search.history)
            found = yield from confirm(fitted, box, found, self)
            agreed = self._agree(search, searched, found, box)
            if agreed and not self.safeguards:
                return Stop.FINISHED.because(_AGREED)
            fitted = Fitted(search, fitted.points + search.history[before:])
            if agreed and (yield from self._well_founded(fitted, box, found.x)):
                return converged(fitted, _AGREED)
            if search.remaining <= self.confirmations:
                yield from try_answer(fitted, box, self)
                return Stop.FINISHED.because("The budget does not pay for another round.")
            if self.safeguards:
                # Fits that have misled once are trusted only half as far the next time.
                misled = search.recommended is None and best_trial(search).ids[0] < before
                gap = float(np.abs(found.x - searched.x[0]).max())
                trust = max(min(gap, trust) / 2, self.agreement) if misled else min(2 * trust, 2.0)
            yield from self._between(search, searched, found, box, trust, agreed)
            if len(search.history) == before and not (yield from self._beside_best(search)):
                return Stop.CONVERGED.because("Every point next to the answer has been run.")
            centre = best_trial(search).x[0] if search.recommended is None else found.x

    def _first_phase(self, shape: Complex) -> Moves:
        search = shape.search
        first, budget = len(search.history), search.remaining
        needed = len(estimable_terms(search)) + 1
        most = self.search_trials or max(needed, int(_SEARCH_SHARE * budget))
        if budget <= needed:
            search.say(
                f"A fit needs {needed} trials and one to confirm it: the budget is too small."
            )
        else:
            most = min(most, budget - 1)
        shape.last_trial = first + most
        yield from shape.place()
        while shape.can_move():
            if self.search_trials is None and shape.stall() and search.history.ok.sum() >= needed:
                break
            yield from shape.reflect()
        while (missing := needed - int(search.history.ok.sum())) > 0:
            whole = Box.whole(search.n)
            why = f"A quadratic needs {needed} trials to be fitted and tested"
            if not len((yield from _fill(search, whole, missing, why))):
                break
        trials = count(len(search.history) - first, "point")
        search.say(f"The search ends after {trials}.")

    def _tested_fit(
        self, shape: Complex, centre: Array, trust: float
    ) -> Generator[Block, Observed, tuple[Fitted, Box]]:
        """Fit, and add trials while the fit is inadequate and there is hope of mending it."""
        search = shape.search
        fitted, box = self._fit(search, centre, trust)
        for repairs in counting():
            adequate, verdict = fitted.adequacy(self.significance)
            fit = f"Fit a quadratic to {count(len(fitted.points), 'point')}. {verdict}"
            yield Block([], fit, [region_mark(box), fitted.mark(contours=True)])
            # More points in the same region cannot cure a surface that is not quadratic there.
            curable = fitted.polynomial.deficient or not fitted.significant(self.significance)
            runs = self._spare(search)
            given_up = self.safeguards and curable and repairs == _MOST_REPAIRS
            if adequate or not curable or given_up or runs < 1:
                break
            before = len(search.history)
            shape.last_trial = before + runs
            if self.if_inadequate == "search" and shape.can_move():
                search.say("That is inadequate, so the search goes on.")
                while shape.can_move():
                    yield from shape.reflect()
            if len(search.history) == before:
                yield from _fill(search, box, runs, "The fit is inadequate")
            if len(search.history) == before and not self.safeguards:
                break
            fitted = Fitted(search, fitted.points + search.history[before:])
        if not adequate:
            doubt = "Its optimum is only a guide."
            search.say(ours(doubt) if given_up else doubt)
        return fitted, box

    def _fit(self, search: Search, centre: Array, trust: float) -> tuple[Fitted, Box]:
        """The fit, and the region in which to optimize it: at most ``trust`` from the centre."""
        trials, half = search.history[search.history.ok], np.full(search.n, trust)
        if self.fit_to == "all":
            fitted = Fitted(search, trials)
        else:
            # One whole step is never far, however coarse the factor.
            offsets = (trials.x - centre) / np.maximum(trust, search.resolution)
            order = np.argsort(np.linalg.norm(offsets, axis=1).round(12), kind="stable")
            fitted = _near_fit(search, trials[order], self.significance)
            reach = np.abs(fitted.points.x - centre).max(axis=0)
            half = np.minimum(half, np.maximum(reach, _THINNEST * reach.max()))
        return fitted, _around(search, centre, np.maximum(half, self.agreement))

    def _agree(self, search: Search, searched: Observed, found: Prediction, box: Box) -> bool:
        near = np.abs(found.x - searched.x[0]) <= 2 * self.agreement
        alike = np.abs(found.y - searched.y[0]) <= self.agreement * search.criteria.scale
        # Answers on either side of a limit or a goal are not alike, however close they are.
        met = np.equal(search.criteria.key(found.y)[:-1], 0)
        kept = np.equal(search.criteria.key(best_trial(search).y[0])[:-1], 0)
        at_edge = self.safeguards and box.sides_at(found.x).any()
        return bool(near.all() and alike.all() and (kept >= met).all() and not at_edge)

    def _well_founded(self, fitted: Fitted, box: Box, x: Array) -> Generator[Block, Observed, bool]:
        """Whether two answers that agree at ``x`` do so because the optimum is there.

        A fit with any bias can put its optimum at the best trial merely because that trial is
        the best. So it must be true to within the noise on trials that spread in every direction,
        or else rest only on trials placed close around.
        """
        search, near, points = fitted.search, 2 * self.agreement, fitted.points.x
        thinnest = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[-1]
        spread_out = thinnest > near * np.sqrt(len(points))
        true = pure_error(search).df and spread_out and not fitted.strays(self.significance)
        if true or fitted.polynomial.exact[fitted.used].all():
            pinned = fitted.pins(x, near)
        else:
            pinned = yield from self._look_closely(search, x, near)
        return pinned and (yield from try_answer(fitted, box, self))

    def _look_closely(
        self, search: Search, x: Array, near: float
    ) -> Generator[Block, Observed, bool]:
        """Whether a fit to trials close around ``x`` pins the optimum there, and does so again.

        A few trials can fit a quadratic by chance, so a first success is put to a harder test.
        """
        close = Box.around(x, np.maximum(2 * near, search.resolution))
        why = ours("The answers agree, so look closely around them").removesuffix(".")
        for wanted in (_ample(search), 2 * _ample(search)):
            missing = wanted - len(np.unique(trials_in(search, close).x, axis=0))
            runs, spare = max(missing, search.n + 1), search.remaining - self.confirmations
            if spare < runs:
                return False
            yield from _fill(search, close, runs, why)
            nearby = trials_in(search, close)
            if not (nearby.ok.any() and Fitted(search, nearby).pins(x, near)):
                return False
        return True

    def _between(
        self,
        search: Search,
        searched: Observed,
        found: Prediction,
        box: Box,
        trust: float,
        agreed: bool,
    ) -> Moves:
        """Run trials in the neighbourhood of two answers that disagree, or are still in doubt."""
        gap = found.x - searched.x[0]
        half = np.full(search.n, max(np.abs(gap).max(), 2 * self.agreement))
        if isinstance(search.recommended, Prediction):
            # Under noise, trials that are bunched together say little about slopes.
            half = np.maximum(half, box.half / 2)
        middle = searched.x[0] + gap / 2 if trust >= half.max() else best_trial(search).x[0]
        around = _around(search, middle, np.minimum(half, trust))
        answers = f"The search's {search.where(searched.x)} and the fits' {search.where(found.x)}"
        why = f"{answers} do not agree closely enough"
        if agreed:
            why = ours(f"{answers} agree, but the optimum is still in doubt").removesuffix(".")
        yield from _fill(search, around, self._spare(search), why, *_both(searched, found))

    def _beside_best(self, search: Search) -> Generator[Block, Observed, int]:
        """Run whole-number neighbours of the best trial that are still vacant, and count them."""
        around = _around(search, best_trial(search).x[0], np.full(search.n, self.agreement))
        why = "The best trial has neighbours that have not been run"
        return len((yield from _fill(search, around, self._spare(search), why)))

    def _spare(self, search: Search) -> int:
        """How many points to add, with enough of the budget left to confirm what they show."""
        return min(search.n + 1, search.remaining - self.confirmations)


def _around(search: Search, centre: Array, half: Array) -> Box:
    return Box.whole(search.n).near(centre, np.maximum(half, search.resolution))


def _both(searched: Observed, found: Prediction) -> list[Mark]:
    return [
        Path("gap", np.array([searched.x[0], found.x])),
        Points("search's answer", searched.x, "current"),
        optimum_mark(found.x),
    ]


def _ample(search: Search) -> int:
    """Enough points to fit a quadratic and to judge it."""
    terms = len(estimable_terms(search))
    return terms + max(3, terms // 4)


def _near_fit(search: Search, trials: Observed, significance: float) -> Fitted:
    """The fit to the first few trials, the nearest, and to more of them while they fit as well.

    Each wider set is put to Chow's test: do its extra trials leave larger residuals than the
    nearest ones? So noise widens the set, and curvature beyond the second order narrows it.
    """
    distinct = np.sort(np.unique(trials.x, axis=0, return_index=True)[1])
    size, fits = _ample(search), []
    while size < len(distinct):
        fits.append(Fitted(search, trials[: distinct[size]]))
        size += size // 2
    fits.append(Fitted(search, trials))
    sound = [fit for fit in fits if not fit.polynomial.deficient] or fits[-1:]
    sound = sound[next((i for i, fit in enumerate(sound) if fit.significant(significance)), 0) :]
    nearest = sound[0].polynomial.residual
    for fit in reversed(sound[1:]):
        extra = remainder(fit.polynomial.residual, nearest, fit.polynomial.floor)
        if not (f_test(extra, nearest).p[fit.used] < _SUSPICION).any():
            return fit
    return sound[0]


def _fill(
    search: Search, box: Box, runs: int, why: str, *marks: Mark
) -> Generator[Block, Observed, Observed]:
    """Run up to ``runs`` points of the box, each as far as can be from all that came before."""
    drawn = np.clip(search.rng.uniform(-1.2, 1.2, (_CANDIDATES, search.n)), -1, 1)
    candidates = search.snap(box.centre + box.half * drawn)

    def distance_to(point: Array) -> Array:
        return np.linalg.norm((candidates - point) / box.half, axis=1).round(9)

    vacancy = np.min([distance_to(point) for point in search.history.x], axis=0)
    chosen: list[Array] = []
    while len(chosen) < runs and vacancy.max() > 0:
        chosen.append(candidates[vacancy.argmax()])
        vacancy = np.minimum(vacancy, distance_to(chosen[-1]))
    if not chosen:
        return search.history[:0]
    caption = f"{why}: add {count(len(chosen), 'point')} at vacant places."
    points = np.array(chosen)
    added = Points("new trials", points, "candidate")
    return (yield Block(points, caption, [region_mark(box), *marks, added]))
