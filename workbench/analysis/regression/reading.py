"""What a fit says, in plain words."""

from ...formulation.effects import SPECIAL_CUBIC
from ...formulation.models import model_name
from ..display import ALPHA, p_clause
from .polynomial import PolynomialFit


def described(fit: PolynomialFit) -> str:
    """A few words for its model, such as ``second-order model``."""
    if not (effects := fit.effects):
        return model_name(fit.terms, fit.points.shape[1])
    if effects.components:
        blending = {term for term in fit.terms if set(term) <= set(effects.components)}
        for order in ("linear", "quadratic", SPECIAL_CUBIC, "cubic"):
            if blending == {k for k in effects.model(order) if set(k) <= set(effects.components)}:
                others = " with process factors" * (len(blending) < len(fit.terms))
                return f"{order} mixture model{others}"
        return f"{len(fit.terms) - 1}-term mixture model"
    named = {"linear": "main-effects model", "interaction": "model with interactions"}
    named["quadratic"] = "second-order model"
    same = (words for order, words in named.items() if fit.terms == effects.model(order))
    return next(same, f"{len(fit.terms)}-term model")


def fit_reading(fit: PolynomialFit, response: str) -> str:
    """One line on whether the terms matter and whether they are enough."""
    model = described(fit)
    where = " within blocks" if fit.block_count > 1 else ""
    if fit.saturated:
        return (
            f"The {model} is saturated: it has a coefficient for every trial, so there are no "
            "degrees of freedom for error and no test. Add trials or drop terms."
        )
    if fit.within_blocks.ss == 0:
        return f"{response} does not vary{where}, so there is nothing to explain."
    if fit.exact:
        return f"The {model} fits exactly: there is no noise{where} to test it against."
    if len(fit.terms) == 1:
        return f"The model is only the mean of {response}{adequacy(fit)}."
    return f"The {model} {explanation(fit, 'variation')}{adequacy(fit)}."


def explanation(fit: PolynomialFit, whole: str) -> str:
    where = " within blocks" if fit.block_count > 1 else ""
    share, p = float(fit.regression.ss / fit.within_blocks.ss), float(fit.regression_test.p)
    percent = "over 99.9%" if share > 0.999 else f"{share:.1%}"
    verdict = "more than chance would" if p < ALPHA else "which could be chance"
    return f"explains {percent} of the {whole}{where}, {verdict} ({p_clause(p)})"


def adequacy(fit: PolynomialFit) -> str:
    if fit.pure_error.df == 0:
        return "; without replicates, lack of fit has no test"
    if fit.lack_of_fit.df == 0:
        return "; it has a coefficient for every distinct point, so lack of fit has no test"
    p = float(fit.lack_of_fit_test.p)
    if fit.pure_error.ss == 0 and not p > 0:
        return "; replicates agree exactly, so all the rest is lack of fit"
    if p < ALPHA:
        return f"; it misses some of the shape (lack of fit, {p_clause(p)})"
    return f"; there is no sign of lack of fit ({p_clause(p)})"
