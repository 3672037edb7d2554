"""Analysis-of-variance and coefficient tables of a fit to one response."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from ...formulation.factors import Array
from ..columns import distinct
from ..sums import ROUNDING, Source, above_floor, f_test, remainder, t_multiplier
from .models import term_group
from .polynomial import PolynomialFit

FIXED_ROWS = ("Block", "Model", "Residual", "Lack of fit", "Pure error", "Total")

Row = tuple[Source, Source | None]
"""A source of variation, and the error that it is tested against, if any."""


def anova_table(rows: Mapping[str, Row]) -> pd.DataFrame:
    cells = np.full((len(rows), 4), np.nan)
    for i, (source, error) in enumerate(rows.values()):
        cells[i, :2] = source.ss, source.ms
        if error is not None:
            cells[i, 2:] = f_test(source, error)
    columns = dict(zip(("SS", "MS", "F", "p"), cells.T, strict=True))
    return pd.DataFrame({"df": [row[0].df for row in rows.values()], **columns}, index=list(rows))


def framed_table(fit: PolynomialFit, sources: Iterable[tuple[str, Source]]) -> pd.DataFrame:
    """The sources, between the blocks above and the residual's parts below."""
    rows: dict[str, Row] = {}
    if fit.block_count > 1:
        rows["Block"] = remainder(fit.total, fit.within_blocks, fit.floor), fit.residual
    rows |= {label: (source, fit.residual) for label, source in sources}
    rows["Residual"] = fit.residual, None
    rows["Lack of fit"] = fit.lack_of_fit, fit.pure_error
    rows["Pure error"] = fit.pure_error, None
    rows["Total"] = fit.total, None
    return anova_table(rows)


def anova_by_group(fit: PolynomialFit) -> pd.DataFrame:
    """Sequential sums of squares: blocks first, then each group of terms given those above."""
    p = len(fit.terms)
    order = [0, *range(p, len(fit.weights)), *range(1, p)]
    # The inverse root has the same cross-products as the model matrix, but only p rows.
    triangle = np.asarray(np.linalg.qr(np.linalg.inv(fit.root)[:, order], mode="r"))
    gains = (triangle[fit.block_count :, 1:] @ fit.weights[order[1:]]) ** 2
    sources = []
    for label, members in groupby(range(p - 1), key=lambda i: term_group(fit.terms[i + 1])):
        ss = gains[list(members)]
        sources.append((label, Source(len(ss), above_floor(ss.sum(), fit.floor))))
    return framed_table(fit, sources)


def partial_sources(fit: PolynomialFit) -> list[Source]:
    """For each term but the intercept, what the residual would gain without it."""
    contrasts = fit.basis.expansion()[1][1:]
    variances = ((contrasts @ fit.root[: len(fit.terms)]) ** 2).sum(axis=1)
    gains = fit.coefficients[1:] ** 2 / variances
    return [Source(1, above_floor(ss, fit.floor)) for ss in gains]


def anova_by_term(fit: PolynomialFit, labels: Sequence[str]) -> pd.DataFrame:
    terms = zip(distinct(labels, FIXED_ROWS), partial_sources(fit), strict=True)
    return framed_table(fit, [("Model", fit.regression), *terms])


def curvature_table(fit: PolynomialFit) -> pd.DataFrame:
    """Split from the residual what the squared distance from the centre explains."""
    n = fit.points.shape[1]
    distance = (fit.points**2).sum(axis=1)
    curved = PolynomialFit(
        np.column_stack([fit.points, distance]), fit.values, [*fit.terms, (n,)], blocks=fit.blocks
    )
    if any(len(set(term)) < len(term) for term in fit.terms):
        raise ValueError(
            "This model already has squared terms: read their test in `anova`, or fit order 1."
        )
    if curved.deficient or np.ptp(distance) < 1e-6 * distance.max():
        raise ValueError("These trials cannot show curvature: add centre points to each block.")
    gain = remainder(fit.residual, curved.residual, fit.floor)
    return framed_table(curved, [("Model", fit.regression), ("Curvature", gain)])


def coefficient_table(
    fit: PolynomialFit, contrasts: Array, labels: Sequence[str], level: float
) -> pd.DataFrame:
    """Estimates, tests and intervals for combinations of the fit's weights."""
    estimate, error = estimates(fit, contrasts), fit.errors_of(contrasts)
    variances = ((contrasts @ fit.root) ** 2).sum(axis=1)
    f, p = f_test(Source(1, above_floor(estimate**2 / variances, fit.floor)), fit.residual)
    margin = t_multiplier(fit.residual.df, level) * error
    return pd.DataFrame(
        {
            "estimate": estimate,
            "se": error,
            "t": np.sign(estimate) * np.sqrt(f),
            "p": p,
            "low": estimate - margin,
            "high": estimate + margin,
        },
        index=distinct(labels),
    )


def estimates(fit: PolynomialFit, contrasts: Array) -> Array:
    """Combinations of the weights, with zero for any that is only rounding error."""
    values = contrasts @ fit.weights
    noise = ROUNDING / 8 * np.abs(fit.values).max() * np.abs(contrasts).sum(axis=1)
    return np.where(np.abs(values) > noise, values, 0.0)
