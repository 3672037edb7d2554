"""The surface of a count, a proportion or a skewed response."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...formulation.effects import LINEAR_MIXTURE
from ...formulation.factors import Array
from ...formulation.text import number
from .. import columns
from ..display import ALPHA, p_clause
from ..regression import tables
from ..regression.reading import adequacy, explanation
from ..regression.surface import Surface
from ..sums import Source, remainder, t_multiplier
from .likelihood import GeneralizedFit

_WORDS = {"poisson": "Poisson", "binomial": "binomial", "gamma": "gamma"}


@dataclass(frozen=True, repr=False, eq=False)
class GeneralizedSurface(Surface):
    """Its tables are analyses of deviance, and its predictions are means."""

    polynomial: GeneralizedFit

    @property
    def observed(self) -> Array:
        return self.polynomial.outcomes.values

    def _trial_limits(self, data: columns.PointsLike, rows: Array, level: float) -> Array:
        fit = self.polynomial
        sizes = np.full(len(rows), np.round(np.median(fit.outcomes.sizes)))
        table = None if columns.is_positional(data) else columns.as_table(data)
        if self.out_of and table is not None and columns.matching(table, self.out_of):
            given = columns.numbers(table, self.out_of)
            sizes = np.where(given >= 1, given, sizes)
        widening = t_multiplier(fit.error_df, level) / t_multiplier(np.inf, level)
        mean, error = self.transform.undo(rows @ fit.weights), widening * fit.errors_of(rows)
        return fit.outcomes.trial_limits(mean, error, self.dispersion * widening**2, sizes, level)

    def _of_deviance(self, table: pd.DataFrame) -> pd.DataFrame:
        table.loc["Lack of fit", ["F", "p"]] = [*map(float, self.polynomial.lack_of_fit_test)]
        unused = ["MS"] + ["F"] * (not self.polynomial.estimated)
        return table.drop(columns=unused).rename(columns={"SS": "deviance"})

    @cached_property
    def anova(self) -> pd.DataFrame:
        fit, sources = self.polynomial, []
        before, width = fit.within_blocks, fit.basis.width
        for label, taken in tables.sequential_groups(fit):
            later = np.eye(width)[taken.stop :]
            left = fit.without(later) if len(later) else fit.residual.ss
            after = Source(fit.residual.df + len(later), left)
            sources.append((label, remainder(before, after, fit.floor)))
            before = after
        return self._of_deviance(tables.anova_table(fit, sources))

    @cached_property
    def anova_by_term(self) -> pd.DataFrame:
        linear = (
            Source(*self.anova.loc[LINEAR_MIXTURE, ["df", "deviance"]]) if self.mixture else None
        )
        return self._of_deviance(tables.anova_by_term(self.polynomial, self.factors.names, linear))

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        fit, table = self.polynomial, tables.diagnostics_table(self.polynomial, self.rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            standardized = table["deleted"] * np.sqrt(1 - table["leverage"]) / fit.sigma
        return table.assign(observed=self.observed, fitted=fit.means, studentized=standardized)

    @property
    def statistics(self) -> dict[str, float]:
        return {"share of deviance explained": self.r2, "dispersion": self.dispersion}

    @property
    def description(self) -> str:
        return f"{_WORDS[self.family]} {super().description}"

    @property
    def reading(self) -> str:
        fit = self.polynomial
        if fit.saturated or fit.within_blocks.ss == 0 or len(fit.terms) == 1:
            return super().reading
        return f"The {self.description} {explanation(fit, 'deviance')}{self._adequacy()}."

    def _adequacy(self) -> str:
        fit = self.polynomial
        if fit.pure_error.df or not fit.overdispersion_p >= ALPHA:
            return adequacy(fit)
        return f"; the scatter is as a {_WORDS[self.family]} response's should be"

    @property
    def _scale_notes(self) -> list[str]:
        fit, notes = self.polynomial, []
        if self.family != "gamma" and fit.overdispersion_p < ALPHA:
            notes.append(
                f"The counts are overdispersed: they vary {number(float(fit.pearson.ms), 3)} times "
                f"as much as {_WORDS[self.family]} counts would ({p_clause(fit.overdispersion_p)})"
                ", which a missing term can also cause. "
                + ("Errors and tests allow for it." * fit.estimated or "The errors are too small.")
            )
        if fit.separated:
            ends = "all or nothing" if self.family == "binomial" else "all zero"
            notes.append(
                f"The trials are separated: in some part of the design the counts are {ends}, so "
                "the likeliest coefficients are infinite. These are Firth's finite estimates. "
                "Trust their direction and the tests of deviance, more than their size."
            )
        if self.out_of:
            notes.append(f"Predictions are shares: {self.response} out of {self.out_of}.")
        return notes
