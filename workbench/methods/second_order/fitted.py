"""Polynomials fitted to every response: whether they are adequate, and where they are best."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.display import listing
from ...analysis.fitted_problem import FittedProblem, Polynomials, Prediction
from ...analysis.regression.polynomial import PolynomialFit
from ...analysis.sums import Source, f_test, rounding_floor, t_multiplier, within_groups
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.objectives import Goals
from ...formulation.terms import Term, model_terms
from ...formulation.text import number
from ..direct.reflection import computational_complex
from ..marks import Fit
from ..observed import Observed
from ..search import Search

_HAIR = 1e-7  # of a response's spread: keeps rounding error from breaking a limit
_SHAKES, _SHAKE_LEVEL = 8, 0.9
_BIASED = 0.05  # the level at which lack of fit is taken for bias


class Adequacy(NamedTuple):
    """The verdict of the analyses of variance, and a sentence that gives it."""

    adequate: bool
    sentence: str


def estimable_terms(search: Search, model: str = "quadratic") -> list[Term]:
    """The model's terms, less the squares of whole-number factors that have only two levels."""
    two_levels = search.resolution > 1 + 1e-9
    terms = dict.fromkeys([(), *model_terms(search.n, model)])
    return [term for term in terms if not any(two_levels[i] and term.count(i) > 1 for i in term)]


def pure_error(search: Search) -> Source:
    """The variation among repeats of the same point, pooled over the whole study."""
    rows = search.replicates(search.history)
    if not len(rows):
        return Source(0, np.zeros(len(search.responses)))
    groups = np.unique(rows.x, axis=0, return_inverse=True)[1].ravel()
    return within_groups(rows.y, groups, rounding_floor(rows.y))


def noise_free(search: Search) -> bool:
    """Whether points have been repeated, and always with the same responses."""
    error = pure_error(search)
    return error.df > 0 and not error.ss.any()


class Fitted:
    """A least-squares ``model`` of each response at some points, of which one must have succeeded.

    Attributes
    ----------
    points
        The points that did not fail.
    polynomial
        The fit to their replications, with an entry for each response.
    used
        The columns of the responses that the objective or a constraint uses.
    """

    def __init__(self, search: Search, points: Observed, model: str = "quadratic") -> None:
        self.search, self.points, self.model = search, points[points.ok], model
        rows = search.replicates(self.points)
        self.polynomial = PolynomialFit(rows.x, rows.y, estimable_terms(search, model))
        criteria = search.criteria
        names = {*criteria.objective.responses, *(c.response for c in criteria.constraints)}
        self.used = [i for i, name in enumerate(search.responses) if name in names]

    def mark(self, contours: bool = False) -> Fit:
        return Fit("fitted surface", tuple(self.points.ids), self.model, contours)

    def lacks_fit(self, significance: float = 0.05) -> bool:
        """Whether some response strays from its fit by more than its repeats do."""
        return bool((self.polynomial.lack_of_fit_test.p[self.used] < significance).any())

    def strays(self, significance: float = 0.05) -> bool:
        """Like `lacks_fit`, but against the whole study's repeats, which makes a sharper test."""
        test = f_test(self.polynomial.lack_of_fit, pure_error(self.search))
        return bool((test.p[self.used] < significance).any())

    def significant(self, significance: float = 0.05) -> bool:
        """Whether the regression is significant for every response that varies."""
        fit = self.polynomial
        return bool((fit.flat | (fit.regression_test.p < significance))[self.used].all())

    def adequacy(self, significance: float = 0.05) -> Adequacy:
        """Adequate means significant for every response, with no significant lack of fit."""
        fit = self.polynomial
        if fit.deficient:
            return Adequacy(False, "These trials cannot tell all the terms apart.")
        if fit.saturated:
            return Adequacy(False, "No degrees of freedom are left to test the fit.")
        adequate = self.significant(significance) and not self.lacks_fit(significance)
        names: dict[str, list[str]] = {}
        for column in self.used:
            verdict = self._verdict(column, significance)
            names.setdefault(verdict, []).append(self.search.responses[column])
        if len(names) == 1 < len(self.used):
            return Adequacy(adequate, f"ANOVA of every fit: {verdict}.")
        if not adequate and len(self.used) > 1:
            names.pop("significant", None)  # only what is wrong need be said
        verdicts = "; ".join(f"{listing(some)}: {verdict}" for verdict, some in names.items())
        return Adequacy(adequate, f"ANOVA of {verdicts}.")

    def _verdict(self, column: int, significance: float) -> str:
        fit = self.polynomial
        if fit.flat[column] or fit.exact[column]:
            return "constant" if fit.flat[column] else "an exact fit"
        test, misfit = fit.regression_test, fit.lack_of_fit_test.p[column]
        verdict = "significant" if test.p[column] < significance else "not significant"
        if misfit < significance:
            brief = len(self.used) > 1 and verdict == "significant"
            verdict = "lack of fit" if brief else f"{verdict}, with lack of fit"
        return f"F = {number(test.f[column], 3)}, {verdict}" if len(self.used) == 1 else verdict

    def _problem(self, shift: Array | float = 0.0) -> FittedProblem:
        search = self.search
        return FittedProblem(search.factors, search.criteria, Polynomials(self.polynomial, shift))

    def prediction(self, x: ArrayLike) -> Prediction:
        """The fits at a point, with standard errors and intervals where they can be had."""
        found = self._problem().prediction(np.ravel(x).astype(float))
        # Points that share random numbers are correlated, which least squares does not allow for.
        independent = self.search.streams in ("independent", "antithetic")
        return found if independent else Prediction(found.x, found.y)

    def optimum(
        self,
        low: ArrayLike = -1.0,
        high: ArrayLike = 1.0,
        *,
        margin: float = 0.0,
        optimizer: str = "scipy",
        through: Observed | None = None,
    ) -> Prediction:
        """The runnable point of a box at which the fits are best, or least infeasible.

        ``margin`` keeps it that many standard errors inside limits and goals, if there is room.
        With ``through``, each fit is first shifted to pass through that trial, and the margin is
        counted in tenths of the shift. ``optimizer`` is "scipy" or "complex".
        """
        fit, criteria = self.polynomial, self.search.criteria
        shift = np.zeros(len(criteria.responses))
        if through is not None:
            shift = through.y[0] - fit.predict(through.x[0])
        box = Box(*(np.clip(np.broadcast_to(end, self.search.n), -1.0, 1.0) for end in (low, high)))
        x = self._best(shift, box, optimizer)
        y = fit.predict(x) + shift
        doubt = np.nan_to_num(fit.standard_error(x)) if through is None else np.abs(shift) / 10
        caution = self._caution(y, margin * doubt + _HAIR * criteria.scale)
        if caution.any() and criteria.feasible(y):
            safer = self._best(shift + caution, box, optimizer)
            x = safer if criteria.feasible(fit.predict(safer) + shift) else x
        return self.prediction(x) if through is None else Prediction(x, fit.predict(x) + shift)

    @property
    def flat(self) -> bool:
        """Whether every response that matters was the same at all the points."""
        return bool(self.polynomial.flat[self.used].all())

    def pins(self, x: Array, near: float) -> bool:
        """Whether the fits hold their optimum within ``near`` of a point, in spite of their errors.

        The responses are shaken several times, by more than their residuals, and fitted again.
        Noise, lack of fit, bunched trials and a flat valley all let the optimum wander.
        """
        search, fit, shaken = self.search, self.polynomial, copy(self)
        if fit.deficient or not fit.lack_of_fit.df:
            return False
        rows, terms = search.replicates(self.points), estimable_terms(search, self.model)
        # Noise averages out over many trials. Bias does not, so its whole sum of squares counts.
        noise = f_test(fit.lack_of_fit, pure_error(search)).p > _BIASED
        spread = np.sqrt(np.where(noise, fit.residual.ms, fit.residual.ss))
        size = t_multiplier(fit.lack_of_fit.df, _SHAKE_LEVEL) * spread
        box = Box.whole(search.n).near(x, np.maximum(4 * near, search.resolution))
        for _ in range(_SHAKES):
            y = rows.y + size * search.rng.standard_normal(rows.y.shape)
            shaken.polynomial = PolynomialFit(rows.x, y, terms)
            if (np.abs(shaken.optimum(box.low, box.high).x - x) > near).any():
                return False
        return True

    def _caution(self, y: Array, room: Array) -> Array:
        """What to add to each response so that it stays ``room`` inside a limit that it is near."""
        criteria, caution = self.search.criteria, np.zeros_like(y)
        goals = criteria.objective.goals if isinstance(criteria.objective, Goals) else ()
        for limit in (*(goal.target for goal in goals), *criteria.constraints):
            column = criteria.responses.index(limit.response)
            near = abs(y[column] - limit.limit) <= room[column] + (limit.tolerance or 0.0)
            if near and limit.op != "==":
                caution[column] = room[column] if limit.op == "<=" else -room[column]
        return caution

    def _best(self, shift: Array, box: Box, optimizer: str) -> Array:
        search, fitted = self.search, self._problem(shift)
        if optimizer == "complex":
            # Projecting each of its thousands of points on the known limits would take seconds.
            region, steps = search.factors, search.factors.unlimited
            found = computational_complex(
                lambda at: fitted.predict(steps.snap(at)),
                fitted.criteria,
                box.low,
                box.high,
                search.rng,
                lambda at: (
                    float(region.excess(steps.snap(at)).clip(0).sum()) if region.limits else 0
                ),
            )
            return search.snap(found)
        # Of equally good points, such as all that meet every goal, the middle of the box is safest.
        found = fitted.optimum(box)
        return np.where(np.abs(found) > 1 - 1e-9, np.sign(found), found)
