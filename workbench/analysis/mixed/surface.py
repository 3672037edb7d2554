"""The surface of a split plot, or of trials in random blocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...formulation.effects import LINEAR_MIXTURE
from ...formulation.text import count, distinct
from ..display import ALPHA, listing, p_clause
from ..regression import tables
from ..regression.surface import Surface
from .reml import MixedFit

_FEW = 3


@dataclass(frozen=True, repr=False, eq=False)
class MixedSurface(Surface):
    """Each term is tested against its own error, so its table has no sums of squares."""

    polynomial: MixedFit

    def _tests(self, whole: bool) -> pd.DataFrame:
        fit, tested = self.polynomial, {}
        if fit.block_count > 1:
            tested["Block"] = np.eye(len(fit.weights))[fit.basis.width :]
        if whole and len(fit.terms) > 1:
            tested["Model"] = fit.model_contrasts
        if self.mixture:
            tested[LINEAR_MIXTURE] = fit.model_contrasts[: len(self.mixture) - 1]
        labels = tables.tested_labels(fit, self.factors.names)
        tested |= dict(zip(labels, fit.term_contrasts, strict=True))
        rows = [
            (len(k), fit.joint_freedom(k), *map(float, fit.test_of(k))) for k in tested.values()
        ]
        return pd.DataFrame(rows, list(tested), ["df", "error df", "F", "p"])

    @cached_property
    def anova(self) -> pd.DataFrame:
        return self._tests(whole=False)

    @cached_property
    def anova_by_term(self) -> pd.DataFrame:
        return self._tests(whole=True)

    @property
    def variances(self) -> pd.Series:
        labels = distinct([str(self.random), "Residual"])
        return pd.Series(self.polynomial.variances, labels, name="variance")

    @property
    def statistics(self) -> dict[str, float]:
        between, within = np.sqrt(self.polynomial.variances).tolist()
        return {
            "R² of the terms": self.r2,
            f"sd between {self.random}": between,
            "sd within": within,
        }

    @property
    def _hard_to_change(self) -> list[str]:
        """The factors that are constant within every group."""
        fit = self.polynomial
        firsts = fit.points[np.unique(fit.groups, return_index=True)[1]][fit.groups]
        steady = (fit.points == firsts).all(axis=0)
        return [name for name, held in zip(self.factors, steady, strict=True) if held]

    @property
    def reading(self) -> str:
        fit = self.polynomial
        if fit.exact or len(fit.terms) == 1:
            return super().reading
        p = self.anova["p"].drop("Block", errors="ignore")
        found = [str(term) for term in p.index[p < ALPHA]]
        verdict = f"{listing(found)} {'stand' if found[1:] else 'stands'} out from the noise"
        if not found:
            verdict = f"no term stands out from the noise (at best, {p_clause(p.min())})"
        share = fit.ratio / (1 + fit.ratio)
        return (
            f"In the {self.description}, {verdict}. Differences between groups of {self.random} "
            f"are {'over 99%' if share > 0.99 else f'{share:.0%}'} of that noise's variance."
        )

    @property
    def _scale_notes(self) -> list[str]:
        fit, notes = self.polynomial, super()._scale_notes
        between, hard = fit.strata[0], self._hard_to_change
        groups = f"{fit.groups.max() + 1} groups of {self.random}"
        if hard:
            notes.append(
                f"This is a split plot: {listing(hard)} changed only between the {groups}, which "
                f"leave {count(between, 'degree')} of freedom to judge that by."
            )
        if not fit.ratio:
            notes.append(
                f"The variance between the {groups} is estimated as zero, so this is the ordinary "
                "least-squares fit." + " So few groups can hide a real one." * (between <= _FEW)
            )
        elif fit.error_df < _FEW:
            notes.append(
                f"Some predictions rest on fewer than {_FEW} degrees of freedom, so "
                "their intervals are wide. More groups would narrow them; more runs in each hardly."
            )
        return notes
