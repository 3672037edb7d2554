"""The chance that each term of a model would be found significant."""

from __future__ import annotations

from functools import reduce
from itertools import combinations, product

import numpy as np
import pandas as pd

from ..formulation.effects import Effects
from ..formulation.factors import Array
from ..formulation.terms import Term, model_matrix
from .variance import Precision

_CERTAIN = 1e4  # standard deviations: any larger effect has the same power


def power_table(
    effects: Effects, precision: Precision, everywhere: Array, effect: float, alpha: float
) -> pd.DataFrame:
    """``everywhere`` has the variables at points all over the region."""
    from scipy import stats

    effect = min(abs(effect), _CERTAIN)
    columns, covariance = list(precision.terms), precision.covariance
    first = int(not effects.components)
    contrasts = np.eye(len(columns))[first:]
    if shares := len(effects.components):
        ranges = np.ptp(model_matrix(everywhere, columns), axis=0)
        for i in range(shares):
            ends = _across(effects, everywhere, columns[i][0])
            contrasts[i], ranges[i] = np.diff(model_matrix(ends, columns), axis=0)[0], 1
    else:
        ranges = np.array([1 if len(set(term)) < len(term) else 2 for term in columns[1:]])
    variances = (contrasts @ covariance * contrasts).sum(axis=1)
    centred = precision.matrix - precision.matrix.mean(axis=0)
    plain = not (shares or precision.split)
    rows = {
        name: (np.sqrt(variance), variance * size if plain else np.nan, 1, [i + first], strength)
        for i, (name, variance, size, strength) in enumerate(
            zip(
                effects.names(columns[first:]),
                variances,
                (centred**2).sum(axis=0)[first:],
                (effect / ranges) ** 2 / variances,
                strict=True,
            )
        )
    }
    terms = [effects.term_of(column) for column in columns]
    for term in dict.fromkeys(k for k in terms if terms.count(k) > 1):
        own = [i for i, each in enumerate(terms) if each == term]
        sizes = _two_levels_apart(effects, term) * effect / 2
        strength = (np.linalg.solve(covariance[np.ix_(own, own)], sizes.T).T * sizes).sum(axis=1)
        rows[effects.labels([term])[0]] = np.nan, np.nan, len(own), own, strength.min()
    errors, inflations, df, taken, strengths = map(list, zip(*rows.values(), strict=True))
    freedom = [precision.error_df(own) for own in taken]
    power = 1 - stats.ncf.cdf(stats.f.isf(alpha, df, freedom), df, freedom, strengths)
    table = {"standard error": errors, "VIF": inflations, "power": power}
    return pd.DataFrame(table | ({"error df": freedom} if precision.split else {}), list(rows))


def _across(effects: Effects, everywhere: Array, variable: int) -> Array:
    """The mean blend with the least and the most of one component, and the rest in proportion."""
    shares = [i for i, factor in enumerate(effects.factor_of) if factor in effects.components]
    middle, ends = everywhere.mean(axis=0), np.quantile(everywhere[:, variable], [0, 1])
    points = np.zeros((2, len(middle)))
    points[:, shares] = np.outer((1 - ends) / (1 - middle[variable]), middle[shares])
    points[:, variable] = ends
    return points


def _two_levels_apart(effects: Effects, term: Term) -> Array:
    """Each set of coefficients that puts two levels of every choice at ±1, and the rest at 0."""
    patterns = []
    for factor in term:
        values = effects.level_values(factor) if effects.factors.nominal[factor] else None
        pairs = () if values is None else combinations(values / len(values), 2)
        patterns.append([one - other for one, other in pairs] or [np.ones(1)])
    return np.array([reduce(np.kron, chosen) for chosen in product(*patterns)])
