"""Factors with lopsided ranges, and slow but obvious versions of what the library computes."""

import math
from itertools import combinations

import numpy as np

from workbench.formulation.terms import model_matrix, model_terms


def factors(n):
    return {f"x{i + 1}": (0.1 - 7 * i, 3.3 + 10.0 ** (i % 4)) for i in range(n)}


def letters(n):
    return dict(zip("ABCDEFGHJKL", factors(n).values(), strict=False))


def coded(design):
    """Coded from the natural runs, not by the library."""
    low, high = np.array([(f.low, f.high) for f in design.factors.values()]).T
    return np.round((2 * design.runs.to_numpy() - low - high) / (high - low), 12)


def words(x, length):
    """How many sets of that many columns have a product that is not balanced."""
    return sum(
        x[:, list(chosen)].prod(axis=1).sum() != 0
        for chosen in combinations(range(x.shape[1]), length)
    )


def listed_resolution(x):
    return next((r for r in range(1, x.shape[1] + 1) if words(x, r)), math.inf)


def matrix(x, model="quadratic"):
    return model_matrix(x, model_terms(x.shape[1], model))


def variance(x, at, model="quadratic"):
    rows = matrix(np.atleast_2d(at), model)
    return np.diag(rows @ np.linalg.inv(matrix(x, model).T @ matrix(x, model)) @ rows.T)


def sphere(n, radius, points=200):
    directions = np.random.default_rng(1).standard_normal((points, n))
    return radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)
