"""What a fit says, in plain words."""

from ..display import ALPHA, p_clause
from .models import model_name
from .polynomial import PolynomialFit


def fit_reading(fit: PolynomialFit, response: str) -> str:
    """One line on whether the terms matter and whether they are enough."""
    model = model_name(fit.terms, fit.points.shape[1])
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
        return f"The model is only the mean of {response}{_adequacy(fit)}."
    share, p = float(fit.regression.ss / fit.within_blocks.ss), float(fit.regression_test.p)
    percent = "over 99.9%" if share > 0.999 else f"{share:.1%}"
    verdict = "more than chance would" if p < ALPHA else "which could be chance"
    return (
        f"The {model} explains {percent} of the variation{where}, {verdict} "
        f"({p_clause(p)}){_adequacy(fit)}."
    )


def _adequacy(fit: PolynomialFit) -> str:
    if fit.pure_error.df == 0:
        return "; without replicates, lack of fit has no test"
    if fit.lack_of_fit.df == 0:
        return "; it has a coefficient for every distinct point, so lack of fit has no test"
    if fit.pure_error.ss == 0:
        return "; replicates agree exactly, so all the rest is lack of fit"
    p = float(fit.lack_of_fit_test.p)
    if p < ALPHA:
        return f"; it misses some of the shape (lack of fit, {p_clause(p)})"
    return f"; there is no sign of lack of fit ({p_clause(p)})"
