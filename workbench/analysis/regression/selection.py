"""Choosing a surface's terms, with hierarchy kept."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from ...formulation.checks import probability, unknown
from ...formulation.models import divisors, in_order
from ...formulation.terms import Term
from ..sums import Source, f_test
from .polynomial import PolynomialFit
from .surface import Surface
from .tables import partial_sources, tested_labels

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
    contained = hierarchy_of(surface)
    whole = surface.refit(in_order(k for term in surface.polynomial.terms for k in contained(term)))
    if (fit := whole.polynomial).saturated:
        raise ValueError(
            "A saturated fit has no test by which to choose terms: add trials, start from a "
            "smaller model, or use wb.analysis.screen."
        )
    if fit.effects or type(fit) is not PolynomialFit:
        return replace(_by_their_tests(whole, by, alpha), selected=True)
    while len(fit.terms) > 1:
        term, gain = _weakest(fit)
        if gain.ss > 0 and _earns_its_place(fit, gain, by, alpha):
            break
        rest = toggled(fit.terms, term)
        fit = PolynomialFit(fit.points, fit.values, rest, blocks=fit.blocks)
    return replace(surface.refit(fit.terms), selected=True)


def _by_their_tests(surface: Surface, by: str, alpha: float) -> Surface:
    """For terms of several columns, or with errors of their own, which sums cannot rank."""
    if by != "p" and type(surface.polynomial) is not PolynomialFit:
        raise ValueError('With random blocks or a family, choose the terms by="p".')
    contained = hierarchy_of(surface)
    while (fit := surface.polynomial).tested:
        needed = {part for term in fit.terms for part in contained(term) - {term}}
        p = surface.anova_by_term["p"][tested_labels(fit, surface.factors.names)].fillna(1).tolist()
        weakest = max((i for i, k in enumerate(fit.tested) if k not in needed), key=p.__getitem__)
        if by == "p" and p[weakest] <= alpha:
            break
        if by != "p" and _earns_its_place(fit, fit.gain_of(fit.term_contrasts[weakest]), by, alpha):
            break
        surface = surface.refit(toggled(fit.terms, fit.tested[weakest], contained))
    return surface


def hierarchy_of(surface: Surface) -> Callable[[Term], set[Term]]:
    """What gives the terms that must stay with one."""
    return effects.contained if (effects := surface.polynomial.effects) else divisors


def toggled(
    terms: Iterable[Term], term: Term, contained: Callable[[Term], set[Term]] = divisors
) -> tuple[Term, ...]:
    """Add a term with all that it contains, or remove it with all that contain it."""
    present = set(terms)
    if term in present:
        return in_order(other for other in present if term not in contained(other))
    return in_order(present | contained(term))


def _weakest(fit: PolynomialFit) -> tuple[Term, Source]:
    needed = {part for term in fit.terms for part in divisors(term) - {term}}
    gains = zip(fit.terms[1:], partial_sources(fit), strict=True)
    return min(
        (pair for pair in gains if pair[0] not in needed), key=lambda pair: float(pair[1].ss)
    )


def _earns_its_place(fit: PolynomialFit, gain: Source, by: str, alpha: float) -> bool:
    if fit.exact or by == "p":
        return bool(f_test(gain, fit.noise).p <= alpha)
    trials, k = len(fit.points), len(fit.weights) + 1
    if by == "bic":
        penalty = gain.df * math.log(trials)
    elif trials - k > 1:
        penalty = 2 * trials * (k / (trials - k - 1) - (k - gain.df) / (trials - k + gain.df - 1))
    else:
        penalty = math.inf
    return trials * math.log1p(float(gain.ss / fit.residual.ss)) > penalty
