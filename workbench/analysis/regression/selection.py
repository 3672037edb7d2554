"""Choosing a surface's terms, with hierarchy kept."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ...formulation.checks import probability, unknown
from ...formulation.terms import Term
from ..sums import Source, f_test
from .basis import divisors, in_order, with_hierarchy
from .polynomial import PolynomialFit
from .surface import Surface
from .tables import partial_sources

CRITERIA = ("p", "aicc", "bic")


def select_terms(surface: Surface, *, by: str = "p", alpha: float = 0.10) -> Surface:
    """Drop the weakest term, again and again, but never one that a remaining term contains.

    Keeping hierarchy makes the chosen model the same in natural and in coded units.

    Parameters
    ----------
    surface : Surface
        The fullest model to consider. It must not be saturated.
    by : {"p", "aicc", "bic"}, default "p"
        Go on while the weakest term's p-value exceeds ``alpha``, or while dropping it lowers
        that criterion.
    alpha : float, default 0.10
        The greatest p-value with which a term stays, for ``by="p"``.

    Returns
    -------
    Surface
        The smaller fit. Its p-values flatter its terms, as its ``notes`` say.

    Notes
    -----
    AICc is ``N ln(SS / N) + 2kN / (N − k − 1)`` and BIC is ``N ln(SS / N) + k ln N``, for ``N``
    trials with residual ``SS``, where ``k`` counts the coefficients and the variance.

    Examples
    --------
    >>> data = {"time": [20, 30, 40, 50, 60], "output": [61, 66, 69, 75, 79]}
    >>> wb.analysis.select_terms(wb.fit(data, "output", ["time"], order=2)).terms
    ['time']
    """
    if by not in CRITERIA:
        raise unknown("criterion", by, CRITERIA)
    alpha = probability(alpha, "alpha")
    fit = surface.refit(with_hierarchy(surface.polynomial.terms)).polynomial
    if fit.saturated:
        raise ValueError(
            "A saturated fit has no test by which to choose terms: add trials, start from a "
            "smaller model, or use wb.analysis.screen."
        )
    while len(fit.terms) > 1:
        term, gain = _weakest(fit)
        if gain.ss > 0 and _earns_its_place(fit, gain, by, alpha):
            break
        rest = toggled(fit.terms, term)
        fit = PolynomialFit(fit.points, fit.values, rest, blocks=fit.blocks)
    return replace(surface.refit(fit.terms), selected=True)


def toggled(terms: Iterable[Term], term: Term) -> tuple[Term, ...]:
    """Add a term with all that it contains, or remove it with all that contain it."""
    present = set(terms)
    if term in present:
        return in_order(other for other in present if term not in divisors(other))
    return in_order(present | divisors(term))


def _weakest(fit: PolynomialFit) -> tuple[Term, Source]:
    needed = {part for term in fit.terms for part in divisors(term) - {term}}
    gains = zip(fit.terms[1:], partial_sources(fit), strict=True)
    return min(
        (pair for pair in gains if pair[0] not in needed), key=lambda pair: float(pair[1].ss)
    )


def _earns_its_place(fit: PolynomialFit, gain: Source, by: str, alpha: float) -> bool:
    if fit.exact or by == "p":
        return bool(f_test(gain, fit.residual).p <= alpha)
    trials, k = len(fit.points), len(fit.weights) + 1
    if by == "bic":
        penalty = math.log(trials)
    elif trials - k > 1:
        penalty = 2 * trials * (k / (trials - k - 1) - (k - 1) / (trials - k))
    else:
        penalty = math.inf
    return trials * math.log1p(float(gain.ss / fit.residual.ss)) > penalty
