"""Linear models for screening and comparing, with errors that suit the random streams.

Trials that share random numbers are correlated, and not equally so: common numbers cancel more
noise from some contrasts than from others. Pooling one error for all would then make some
intervals too short. `Replicated` gives each contrast its own error instead.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...formulation.factors import Array
from ..regression.polynomial import PolynomialFit
from ..regression.tables import anova_table
from ..sums import Labels, Source, above_floor

Groups = Mapping[str, Sequence[int]]
"""For each term, its columns of the model matrix, which has none for the intercept."""


class Estimates(NamedTuple):
    """Some contrasts, their standard errors, and the degrees of freedom of those."""

    value: Array
    error: Array
    df: float

    @property
    def p(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * special.stdtr(self.df, -np.abs(self.value / self.error))

    def table(
        self, heading: str, multiplier: float, index: Sequence[str] | pd.Index
    ) -> pd.DataFrame:
        """The values and errors, with intervals of ``multiplier`` errors on each side."""
        low, high = self.value - multiplier * self.error, self.value + multiplier * self.error
        return pd.DataFrame(
            {heading: self.value, "se": self.error, "low": low, "high": high}, index
        )


class Pooled:
    """One error for every contrast: right for independent trials, or equally correlated blocks."""

    def __init__(self, matrix: Array, values: Array, blocks: Labels | None) -> None:
        self.fit = PolynomialFit(matrix, values, "linear", blocks=blocks)

    def estimates(self, rows: Array, *, differences: bool) -> Estimates:
        """The fit at rows of the model matrix or, for differences of rows, its change."""
        contrasts = self.fit.rows(rows)
        if differences:
            contrasts -= self.fit.rows(np.zeros(rows.shape[1]))
        value = contrasts @ self.fit.weights
        value[value**2 <= self.fit.floor / len(self.fit.points)] = 0
        return Estimates(value, self.fit.errors_of(contrasts), self.fit.residual.df)

    @property
    def spread(self) -> Array:
        """The standard error of each column's coefficient, for noise of unit variance."""
        scale = self.fit.basis.scale
        return np.linalg.norm(self.fit.root[1 : len(scale) + 1], axis=1) / scale

    def scores(self, columns: Sequence[int]) -> Array:
        """A term's coefficients, made uncorrelated and of the variance of one trial."""
        places = np.add(columns, 1)
        root = self.fit.root[places]
        return np.linalg.solve(np.linalg.cholesky(root @ root.T), self.fit.weights[places])

    def anova(self, groups: Groups) -> pd.DataFrame:
        """Each term given all the others."""
        gains = {label: (self.scores(columns) ** 2).sum() for label, columns in groups.items()}
        sources = [
            (label, Source(len(groups[label]), above_floor(ss, self.fit.floor)))
            for label, ss in gains.items()
        ]
        return anova_table(self.fit, sources)


class Replicated:
    """Each contrast judged by its own scatter over independent replications of the whole design.

    Nothing is assumed about the correlation within a replication. A replication that lacks some
    of its trials is left out, and counted in ``incomplete``.
    """

    def __init__(
        self, matrix: Array, values: Array, blocks: Labels | None, replications: Labels
    ) -> None:
        sizes = np.bincount(replications)
        self.parts = []
        for whole in np.flatnonzero(sizes == sizes.max()):
            rows = replications == whole
            within = None if blocks is None else blocks[rows]
            self.parts.append(Pooled(matrix[rows], values[rows], within))
        self.parts = [part for part in self.parts if not part.fit.deficient]
        self.incomplete = len(sizes) - len(self.parts)
        if len(self.parts) < 2:
            raise ValueError(
                "Judging effects by their scatter needs at least 2 complete replications of the "
                f"design, and there are {len(self.parts)}: run more, or give the column as block=."
            )
        self._floor = sum(part.fit.floor for part in self.parts)

    def estimates(self, rows: Array, *, differences: bool) -> Estimates:
        each = np.array(
            [part.estimates(rows, differences=differences).value for part in self.parts]
        )
        mean, r = each.mean(axis=0), len(each)
        ss = above_floor(((each - mean) ** 2).sum(axis=0), self._floor)
        return Estimates(mean, np.sqrt(ss / (r * (r - 1))), r - 1)

    def anova(self, groups: Groups) -> pd.DataFrame:
        """Each term against its interaction with the replications: a repeated-measures table."""
        rows = [self._test(columns) for columns in groups.values()]
        headings = ["df", "SS", "MS", "error df", "error MS", "F", "p"]
        return pd.DataFrame(rows, index=list(groups), columns=headings)

    def _test(self, columns: Sequence[int]) -> tuple[float, ...]:
        scores = np.array([part.scores(columns) for part in self.parts])
        (r, df), mean = scores.shape, scores.mean(axis=0)
        scatter = (scores - mean).T @ (scores - mean)
        ss, error = above_floor([r * mean @ mean, np.trace(scatter)], self._floor)
        error_df = df * (r - 1)
        # Greenhouse and Geisser's discount allows for unequal variances among the contrasts.
        discount = error**2 / (df * (scatter**2).sum()) if error else 1.0
        with np.errstate(divide="ignore", invalid="ignore"):
            f = (ss / df) / (error / error_df)
        p = special.fdtrc(discount * df, discount * error_df, f)
        return df, ss, ss / df, error_df, error / error_df, f, p


Model = Pooled | Replicated
