"""Biles's two phases: a complex search, then second-order surfaces fitted to its trials."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...analysis.fitted_problem import Prediction
from ...analysis.sums import f_test, remainder
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.text import count
from ..base import Block, Steps, register
from ..direct.complex_moves import Complex, ComplexOptions, Moves
from ..marks import Mark, Path, Points
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop
from .confirming import (
    FittingOptions,
    best_trial,
    confirm,
    optimum_mark,
    predict_optimum,
    region_mark,
)
from .fitted import Fitted, estimable_terms

_SEARCH_SHARE = 0.5  # of the budget, at most, for the first phase
_MOST_REPAIRS = 2
_SUSPICION = 0.25  # the level at which more distant trials are taken to spoil a fit
_THINNEST = 0.25  # of the region's longest side
_CANDIDATES = 200


@register
@dataclass(frozen=True, kw_only=True)
class TwoPhaseComplex(FittingOptions, ComplexOptions):
    """First a complex search closes in on the optimum. Then a quadratic is fitted to each response
    at the trials already run, discarded ones included, tested by ANOVA, and optimized. If a trial
    at the predicted optimum agrees with the search, the better of the two is the answer; if not,
    more trials are run around both.

    This is the method of Biles, *Complex Search and Second-Order Response Surface Analysis*. Its
    examples are ``alpha=1, at_bounds="shorten", replacements="random", fit_to="all",
    confirmations=1, margin=0, optimizer="complex"``.

    Notes
    -----
    The first phase replaces the worst point X_w of the complex by X_c + α (X_c − X_w), where X_c
    is the centroid of the rest. The second fits

        ŷ = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ²

    to each response, which needs (n + 1)(n + 2)/2 trials and one more for a test.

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
            found = predict_optimum(fitted, box, self)
            search.say("", *_both(searched, found))
            before = len(search.history)
            found = yield from confirm(fitted, box, found, self)
            if self._agree(search, searched, found, box):
                return Stop.CONVERGED.because("The search and the fitted surfaces agree.")
            if search.remaining <= self.confirmations:
                return Stop.FINISHED.because("The budget does not pay for another round.")
            # Fits that have misled once are trusted only half as far the next time.
            misled = search.recommended is None and best_trial(search).ids[0] < before
            gap = float(np.abs(found.x - searched.x[0]).max())
            trust = max(min(gap, trust) / 2, self.agreement) if misled else min(2 * trust, 2.0)
            yield from self._between(search, searched, found, box, trust)
            if len(search.history) == before:
                return Stop.CONVERGED.because("Every point near the two answers has been run.")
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
        search.say(f"The search ends after {trials}, best with {shape.told(best_trial(search))}.")

    def _tested_fit(
        self, shape: Complex, centre: Array, trust: float
    ) -> Generator[Block, Observed, tuple[Fitted, Box]]:
        """Fit, and add trials while the fit is inadequate and there is hope of mending it."""
        search = shape.search
        fitted, box = self._fit(search, centre, trust)
        for repairs in range(_MOST_REPAIRS + 1):
            adequate, verdict = fitted.adequacy(self.significance)
            fit = f"Fit a quadratic to {count(len(fitted.points), 'point')}. {verdict}"
            yield Block([], fit, [region_mark(box), fitted.mark(contours=True)])
            # More points in the same region cannot cure a surface that is not quadratic there.
            curable = fitted.polynomial.deficient or not fitted.significant(self.significance)
            runs = min(search.n + 1, search.remaining - self.confirmations)
            if adequate or not curable or repairs == _MOST_REPAIRS or runs < 1:
                break
            before = len(search.history)
            shape.last_trial = before + runs
            if self.if_inadequate == "search" and shape.can_move():
                search.say("That is inadequate, so the search goes on.")
                while shape.can_move():
                    yield from shape.reflect()
            if len(search.history) == before:
                yield from _fill(search, box, runs, "The fit is inadequate")
            fitted = Fitted(search, fitted.points + search.history[before:])
        if not adequate:
            search.say("The fit is not adequate, so its optimum is only a suggestion.")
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
        return bool(
            near.all() and alike.all() and (kept >= met).all() and not box.sides_at(found.x).any()
        )

    def _between(
        self, search: Search, searched: Observed, found: Prediction, box: Box, trust: float
    ) -> Moves:
        """Run trials in the neighbourhood of two answers that disagree."""
        gap = found.x - searched.x[0]
        half = np.full(search.n, max(np.abs(gap).max(), 2 * self.agreement))
        if isinstance(search.recommended, Prediction):
            # Under noise, trials that are bunched together say little about slopes.
            half = np.maximum(half, box.half / 2)
        middle = searched.x[0] + gap / 2 if trust >= half.max() else best_trial(search).x[0]
        around = _around(search, middle, np.minimum(half, trust))
        why = (
            f"The search's {search.where(searched.x)} and the fits' {search.where(found.x)} do not "
            "agree closely enough"
        )
        runs = min(search.n + 1, search.remaining - self.confirmations)
        yield from _fill(search, around, runs, why, *_both(searched, found))


def _around(search: Search, centre: Array, half: Array) -> Box:
    return Box.whole(search.n).near(centre, np.maximum(half, search.resolution))


def _both(searched: Observed, found: Prediction) -> list[Mark]:
    return [
        Path("gap between the answers", np.array([searched.x[0], found.x])),
        Points("the search's answer", searched.x, "current"),
        optimum_mark(found.x),
    ]


def _near_fit(search: Search, trials: Observed, significance: float) -> Fitted:
    """The fit to the first few trials, the nearest, and to more of them while they fit as well.

    Each wider set is put to Chow's test: do its extra trials leave larger residuals than the
    nearest ones? So noise widens the set, and curvature beyond the second order narrows it.
    """
    distinct = np.sort(np.unique(trials.x, axis=0, return_index=True)[1])
    terms = len(estimable_terms(search))
    size, fits = terms + max(3, terms // 4), []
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
    return (yield Block(points, caption, [region_mark(box), *marks]))
