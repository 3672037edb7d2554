"""The tables of a fit to one response: analyses of variance, coefficients and diagnostics."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from scipy import special

from ...formulation.effects import LINEAR_MIXTURE
from ...formulation.factors import Array
from ...formulation.models import term_group, term_labels
from ...formulation.text import distinct
from ..sums import ROUNDING, Source, above_floor, f_test, remainder
from .polynomial import PolynomialFit

FIXED_ROWS = ("Block", "Model", "Residual", "Lack of fit", "Pure error", "Total")


def anova_table(fit: PolynomialFit, sources: Iterable[tuple[str, Source]]) -> pd.DataFrame:
    """The sources, between the blocks above and the residual's parts below."""
    rows = {}
    if fit.block_count > 1:
        rows["Block"] = _row(remainder(fit.total, fit.within_blocks, fit.floor), fit.noise)
    rows |= {label: _row(source, fit.noise) for label, source in sources}
    rows["Residual"] = _row(fit.residual)
    rows["Lack of fit"] = _row(fit.lack_of_fit, fit.pure_error)
    rows["Pure error"] = _row(fit.pure_error)
    rows["Total"] = _row(fit.total)
    df, ss, ms, f, p = np.array(list(rows.values())).T
    columns = {"df": df.astype(int), "SS": ss, "MS": ms, "F": f, "p": p}
    return pd.DataFrame(columns, index=list(rows))


def _row(source: Source, error: Source | None = None) -> Array:
    test = (np.nan, np.nan) if error is None else f_test(source, error)
    return np.array([source.df, source.ss, source.ms, *test])


def sequential_groups(fit: PolynomialFit) -> list[tuple[str, range]]:
    """The rows of the sequential table, with the columns of each."""
    group = fit.effects.group if fit.effects else term_group
    pairs = zip(fit.terms[1:], fit.basis.groups[1:], strict=True)
    rows = [(k, [taken for _, taken in same]) for k, same in groupby(pairs, lambda p: group(p[0]))]
    labels = distinct((label for label, _ in rows), FIXED_ROWS)
    return [
        (k, range(own[0].start, own[-1].stop)) for k, (_, own) in zip(labels, rows, strict=True)
    ]


def _sequential_sources(fit: PolynomialFit) -> list[tuple[str, Source]]:
    p, first = fit.basis.width, len(fit.components) or 1
    order = [*range(first), *range(p, len(fit.weights)), *range(first, p)]
    # The inverse root has the same cross-products as the model matrix, but only p rows.
    triangle = np.asarray(np.linalg.qr(np.linalg.inv(fit.root)[:, order], mode="r"))
    gains = (triangle[fit.block_count - 1 :, 1:] @ fit.weights[order[1:]]) ** 2
    sources = []
    for label, taken in sequential_groups(fit):
        if taken.start < first:  # The components also stand for the mean, which is not theirs.
            later = Source(p - first, gains[first:].sum())
            sources.append((label, remainder(fit.regression, later, fit.floor)))
        else:
            sources.append((label, Source(len(taken), above_floor(gains[taken].sum(), fit.floor))))
    return sources


def anova_by_group(fit: PolynomialFit) -> pd.DataFrame:
    """Sequential sums of squares: blocks first, then each group of terms given those above."""
    return anova_table(fit, _sequential_sources(fit))


def partial_sources(fit: PolynomialFit) -> list[Source]:
    """For each term that is tested, what the residual would gain without it."""
    if fit.effects or type(fit) is not PolynomialFit:
        return [fit.gain_of(contrasts) for contrasts in fit.term_contrasts]
    contrasts = fit.basis.expansion()[1][1:]
    variances = ((contrasts @ fit.root[: len(fit.terms)]) ** 2).sum(axis=1)
    gains = fit.coefficients[1:] ** 2 / variances
    return [Source(1, above_floor(ss, fit.floor)) for ss in gains]


def tested_labels(fit: PolynomialFit, names: Sequence[str]) -> list[str]:
    return distinct(term_labels(fit.tested, names), [*FIXED_ROWS, LINEAR_MIXTURE])


def anova_by_term(
    fit: PolynomialFit, names: Sequence[str], linear: Source | None = None
) -> pd.DataFrame:
    """A mixture's own terms have one row, ``linear``, which comes before all the other terms."""
    terms = zip(tested_labels(fit, names), partial_sources(fit), strict=True)
    own = [(LINEAR_MIXTURE, linear or _sequential_sources(fit)[0][1])] if fit.components else []
    return anova_table(fit, [("Model", fit.regression), *own, *terms])


def curvature_table(fit: PolynomialFit) -> pd.DataFrame:
    """Split from the residual what the squared distance from the centre explains."""
    if fit.effects or type(fit) is not PolynomialFit:
        raise ValueError(
            "This test is for numeric factors and independent normal errors. Add a squared term "
            "with `refit`, and read its test in `anova_by_term`."
        )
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
    return anova_table(curved, [("Model", fit.regression), ("Curvature", gain)])


def coefficient_table(
    fit: PolynomialFit, contrasts: Array, labels: Sequence[str], level: float
) -> pd.DataFrame:
    """Estimates, tests and intervals for combinations of the fit's weights."""
    estimate, error = estimates(fit, contrasts), fit.errors_of(contrasts)
    variances = ((contrasts @ fit.root) ** 2).sum(axis=1)
    f = f_test(Source(1, above_floor(estimate**2 / variances, fit.floor)), fit.noise).f
    freedom = fit.freedom(contrasts)
    p, margin = special.fdtrc(1, freedom, f), special.stdtrit(freedom, (1 + level) / 2) * error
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


def diagnostics_table(fit: PolynomialFit, rows: pd.Index) -> pd.DataFrame:
    """Leave-one-out statistics in closed form. NaN for a trial that the fit must pass through."""
    # statsmodels' OLSInfluence refits once for each trial, and takes rounding error for noise.
    leverage, df = fit.leverage, fit.residual.df
    residual = fit.residuals * (fit.residual.ss > 0)
    freedom = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        standardized = residual / (fit.sigma * np.sqrt(freedom))
        # A trial may hold the whole residual, which rounding could push a little over.
        rest = np.maximum(df - standardized**2, 0) if df > 1 else np.nan
        studentized = standardized * np.sqrt((df - 1) / rest)
    columns = {
        "observed": fit.values,
        "fitted": fit.values - residual,
        "residual": residual,
        "deleted": residual / freedom,
        "studentized": studentized,
        "leverage": leverage,
        "cooks_distance": standardized**2 * leverage / (freedom * leverage.sum()),
    }
    return pd.DataFrame(columns, index=rows)
