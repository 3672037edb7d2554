"""Two ways to solve a least-squares problem."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..formulation.factors import Array


class Solution(NamedTuple):
    """A least-squares solution, with covariance ``σ² root root'``."""

    weights: Array
    root: Array
    null: Array
    """A row for each combination of the columns that vanishes at every point."""


def solve_by_svd(matrix: Array, values: Array, tolerance: float) -> Solution:
    """The shortest least-squares solution, whatever the rank."""
    u, singular, vt = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    rank = int(np.count_nonzero(singular > tolerance * singular[0]))
    root = vt[:rank].T / singular[:rank]
    return Solution(root @ (u[:, :rank].T @ values), root, vt[rank:])


def solve_by_ols(matrix: Array, values: Array, tolerance: float) -> Solution:
    """The solution by statsmodels' QR, for one response."""
    from statsmodels.regression.linear_model import OLS

    # statsmodels answers even when the columns are dependent, so the rank is judged here.
    triangle = np.linalg.qr(matrix, mode="r")
    singular = np.linalg.svd(triangle, compute_uv=False)
    if np.count_nonzero(singular > tolerance * singular[0]) < matrix.shape[1]:
        return solve_by_svd(matrix, values, tolerance)
    results = OLS(values, matrix, hasconst=True).fit(method="qr")
    root = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    return Solution(np.array(results.params), root, np.empty((0, len(root))))
