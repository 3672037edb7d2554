"""The terms of polynomial models, shared by designs and fits."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .checks import unknown
from .factors import Array

Term: TypeAlias = tuple[int, ...]
"""The sorted indices of the factors multiplied: () is the intercept, (0, 0) a square."""

MODELS = ("linear", "interaction", "separable", "quadratic")


def model_terms(n: int, model: str) -> tuple[Term, ...]:
    """The intercept, then linear terms, two-factor products and squares, as the model has them."""
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    terms: list[Term] = [(), *((i,) for i in range(n))]
    if model in ("interaction", "quadratic"):
        terms += combinations(range(n), 2)
    if model in ("separable", "quadratic"):
        terms += [(i, i) for i in range(n)]
    return tuple(terms)


def model_matrix(points: ArrayLike, terms: Sequence[Term]) -> Array:
    """A row for each point and a column for each term."""
    x = np.atleast_2d(np.asarray(points, dtype=float))
    matrix = np.ones((len(x), len(terms)), order="F")
    for column, term in enumerate(terms):
        for factor in term:
            matrix[:, column] *= x[:, factor]
    return matrix


def term_name(term: Term, names: Sequence[str]) -> str:
    """A term for display, such as ``Time × Temp`` or ``Time²``. Never parsed back."""
    superscripts = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
    parts = [
        names[factor] + (str(power).translate(superscripts) if power > 1 else "")
        for factor, power in Counter(term).items()
    ]
    return " × ".join(parts) or "Intercept"
