"""Two ways to solve a least-squares problem."""

from typing import NamedTuple

import numpy as np

from ...formulation.factors import Array

_TALL = 1000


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

    if len(matrix) > _TALL:
        # A triangle of the data has the same solution, and spares the time and memory of Q.
        data = np.asarray(np.linalg.qr(np.column_stack([matrix, values]), mode="r"))
        matrix, values = data[:, :-1], data[:, -1]
    # statsmodels answers even when the columns are dependent, so the rank is judged first.
    checked = solve_by_svd(matrix, values, tolerance)
    if len(checked.null):
        return checked
    results = OLS(values, matrix, hasconst=True).fit(method="qr")
    return checked._replace(weights=np.array(results.params))
