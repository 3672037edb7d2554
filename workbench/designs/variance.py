"""How precisely a set of points would estimate a model, before any response is seen."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..formulation.factors import Array
from ..formulation.terms import Term, model_matrix


class Precision:
    """(X'X)⁻¹ for a model at some points, allowing for blocks and for too few points.

    With a ``ratio`` of variances, the blocks are whole plots, and it is (X'V⁻¹X)⁻¹.
    """

    def __init__(
        self,
        points: Array,
        terms: Sequence[Term],
        blocks: NDArray[np.int64] | None = None,
        ratio: float | None = None,
    ) -> None:
        self.terms, self.split, self._plots = tuple(terms), ratio is not None, blocks
        self.matrix = model_matrix(points, terms)
        full = self.matrix if blocks is None else np.hstack([self.matrix, block_columns(blocks)])
        if blocks is not None and ratio is not None:
            full = whitened(self.matrix, blocks, ratio)
        lengths = np.linalg.norm(full, axis=0)
        # A column of rounding error must not be scaled up into information.
        self._scale = np.where(lengths > 1e-11, lengths, 1.0)
        _, singular, directions = np.linalg.svd(full / self._scale, full_matrices=False)
        self.rank = int((singular > 1e-8).sum())
        self.estimable = self.rank == full.shape[1]
        self._directions = directions[: self.rank]
        self._root = self._directions.T / singular[: self.rank]

    @property
    def covariance(self) -> Array:
        """Of the model's coefficients, in units of σ². Meaningful only if they are estimable."""
        root = (self._root / self._scale[:, None])[: len(self.terms)]
        return root @ root.T

    def of(self, combinations: Array) -> Array:
        """The variance, over σ², of each combination of coefficients; infinite if inestimable."""
        rows = np.zeros((len(combinations), len(self._scale)))
        rows[:, : len(self.terms)] = combinations
        rows /= self._scale
        variance = ((rows @ self._root) ** 2).sum(axis=1)
        if not self.estimable:
            missed = np.linalg.norm(rows - rows @ self._directions.T @ self._directions, axis=1)
            variance[missed > 1e-6 * np.linalg.norm(rows, axis=1)] = np.inf
        return variance

    def error_df(self, columns: Sequence[int]) -> int:
        """For a test of some columns. Those that no whole plot varies have the plots' own."""
        left = len(self.matrix) - self.rank
        if self._plots is None or not self.split:
            return left
        inside = whitened(self.matrix, self._plots, np.inf)
        rank = int(np.linalg.matrix_rank(inside, tol=1e-8))
        within = len(inside) - len(np.unique(self._plots)) - rank
        return within if np.abs(inside[:, columns]).max() > 1e-8 else left - within

    def at(self, points: Array) -> Array:
        """f(x)' (X'X)⁻¹ f(x): the variance of the fitted response over σ², in the mean block."""
        return self.of(model_matrix(points, self.terms))


def whitened(rows: Array, plots: NDArray[np.int64], ratio: float) -> Array:
    """Rows whose errors are independent, from those that share a random level in each plot."""
    if not ratio:
        return rows
    _, plots, sizes = np.unique(plots, return_inverse=True, return_counts=True)
    sums = np.zeros((len(sizes), rows.shape[1]))
    np.add.at(sums, plots, rows)
    return rows - (sums.T * (1 - (1 + sizes * ratio) ** -0.5) / sizes).T[plots]


def block_columns(blocks: NDArray[np.int64]) -> Array:
    indicators = np.equal.outer(blocks, np.unique(blocks)[1:]) * 1.0
    return indicators - indicators.mean(axis=0)


def rotatability(points: Array, order: int) -> float:
    """Draper and Pukelsheim's Q*: the share of the design's moments that no rotation changes."""
    x = points - points.mean(axis=0)
    radii = np.linalg.norm(x, axis=1)
    if not radii.any():
        return 1.0
    x, radii = x / radii.max(), radii / radii.max()
    runs, n = x.shape
    total = ((x.T @ x / runs) ** 2).sum()
    invariant = np.mean(radii**2) ** 2 / n
    if order == 2:
        first, second = np.triu_indices(n)
        pairs = x[:, first] * x[:, second] * np.where(first == second, 1, np.sqrt(2))
        third, fourth = x.T @ pairs / runs, pairs.T @ pairs / runs
        total = 3 * total + 2 * (third**2).sum() + (fourth**2).sum()
        invariant = 3 * invariant + 3 * np.mean(radii**4) ** 2 / (n * (n + 2))
    return min(1.0, float(invariant / total))
