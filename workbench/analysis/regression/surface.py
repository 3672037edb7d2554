"""A fitted response surface in natural units, with its tables."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import linalg, special

from ...formulation.box import Box
from ...formulation.checks import probability, unknown
from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.models import TermLike, chosen_terms, term_labels
from ...formulation.region import Region
from ...formulation.text import count, number, settings
from .. import columns, display
from . import tables
from .aliasing import is_nearly_aliased, not_estimable
from .basis import Basis
from .canonical import Canonical, canonical_analysis
from .effects_basis import EffectsBasis
from .mixtures import found_components
from .polynomial import PolynomialFit
from .reading import described, fit_reading
from .settings import points_in
from .transforms import Transform

Units = Literal["natural", "coded"]

_NO_ROWS = pd.DataFrame()


@dataclass(frozen=True, repr=False, eq=False)
class Surface(display.Tabulated):
    """A polynomial fitted to one response. Made by `fit`.

    Under a transform or a family, predictions and their intervals are in the response's own units,
    while coefficients are on the scale of the transform or the link.

    Attributes
    ----------
    response : str
        The column that was fitted.
    factors : Region
        The coding: each factor's ``low`` and ``high`` are at -1 and +1. A choice has the levels
        that were tried, and a mixture has its sum as a known limit.
    polynomial : PolynomialFit
        The fit itself, on arrays in coded units.
    transform : Transform
        Its ``power`` is 1 if the response was fitted as it is.
    block : str or None
        The column of blocks.
    block_labels : tuple
        That column's distinct labels.
    rows, left_out : Index
        The labels of the rows that were fitted, and of those that were excluded or had a missing
        value.
    selected : bool
        Whether the terms were chosen from these same trials.
    excluded : DataFrame
        The rows that ``exclude=`` left out.
    family, out_of, random : str or None
        As they were given to `fit`.

    Examples
    --------
    >>> data = {"time": [20, 30, 40, 50, 60], "output": [61, 74, 80, 77, 68]}
    >>> surface = wb.fit(data, "output", ["time"])
    >>> surface.equation
    'output = 12.2 + 3.199 time − 0.03786 time²'
    >>> surface.anova[["df", "SS", "p"]].round(3)
                    df       SS      p
    First-order      1   28.900  0.008
    Pure quadratic   1  200.643  0.001
    Residual         2    0.457    NaN
    Lack of fit      2    0.457    NaN
    Pure error       0    0.000    NaN
    Total            4  230.000    NaN
    >>> surface.intervals({"time": [25, 45]}).round(1)
       predicted   low  high  trial_low  trial_high
    0       68.5  67.2  69.9       66.0        71.0
    1       79.5  78.1  80.8       77.0        81.9
    """

    response: str
    factors: Region
    polynomial: PolynomialFit
    transform: Transform
    block: str | None
    block_labels: tuple[Hashable, ...]
    rows: pd.Index
    left_out: pd.Index
    selected: bool = False
    excluded: pd.DataFrame = field(default_factory=lambda: _NO_ROWS)
    family: str = "normal"
    out_of: str | None = None
    random: str | None = None

    def __post_init__(self) -> None:
        fit = self.polynomial
        if fit.components:  # Rounded shares can seem to estimate what exact ones cannot.
            exact = Effects(self.factors)
            fit = PolynomialFit(fit.points, fit.values, fit.terms, blocks=fit.blocks, effects=exact)
        if fit.deficient or (fit := self.polynomial).deficient:
            raise not_estimable(fit, self.factors, self.block_labels)

    def refit(self, terms: Iterable[TermLike]) -> Surface:
        """Fit other terms to the same trials, with the same coding, blocks and transform.

        Parameters
        ----------
        terms : list
            Labels or tuples of factors, as for `fit`.

        Returns
        -------
        Surface
        """
        old, model = self.polynomial, chosen_terms(terms, self.factors.names)
        return replace(
            self, polynomial=old.refit(old.effects.model(model) if old.effects else model)
        )

    def predict(self, data: columns.PointsLike) -> Array:
        """The fitted response, one value for each row.

        Parameters
        ----------
        data : DataFrame, mapping or array
            Settings in natural units. If it has the column of blocks, each prediction is for
            its row's block; otherwise it is the average over blocks. One component of a mixture
            may be left out. In an array, a choice is the place of its level.

        Returns
        -------
        ndarray
        """
        return self.transform.undo(self._model_rows(data) @ self.polynomial.weights)

    def intervals(self, data: columns.PointsLike, *, level: float = 0.95) -> pd.DataFrame:
        """Predictions with intervals for the mean and for one more trial.

        Parameters
        ----------
        data : DataFrame, mapping or array
            Settings in natural units, as for `predict`.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        DataFrame
            Columns ``predicted``, ``low`` and ``high`` (the confidence interval), and
            ``trial_low`` and ``trial_high`` (the prediction interval).

        Notes
        -----
        The half-widths are ``t s √h`` and ``t s √(1 + h)``, where ``h = x'(X'X)⁻¹x``. With
        ``random``, each has Satterthwaite's degrees of freedom, and the trial is in a new group.
        With a family, the mean's interval is made on the scale of the link, and the trial's is
        approximate. It is out of the usual number, unless ``data`` has that column.
        """
        rows, level = self._model_rows(data), probability(level, "The level")
        ends = [*self._mean_limits(rows, level), *self._trial_limits(data, rows, level)]
        return pd.DataFrame(
            dict(zip(("predicted", "low", "high", "trial_low", "trial_high"), ends, strict=True)),
            index=data.index if isinstance(data, pd.DataFrame) else None,
        )

    def mean_intervals(self, data: columns.PointsLike, *, level: float = 0.95) -> Array:
        """The first three columns of `intervals`, as the rows of an array. This is quicker.

        Parameters
        ----------
        data : DataFrame, mapping or array
            Settings in natural units, as for `predict`.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        ndarray
        """
        return self._mean_limits(self._model_rows(data), probability(level, "The level"))

    def _mean_limits(self, rows: Array, level: float) -> Array:
        """The prediction, and then the ends of its interval."""
        fit = self.polynomial
        half = special.stdtrit(fit.freedom(rows), (1 + level) / 2) * fit.errors_of(rows)
        return self.transform.undo(rows @ fit.weights + [np.zeros(len(rows)), -half, half])

    def _trial_limits(self, data: columns.PointsLike, rows: Array, level: float) -> Array:
        fit = self.polynomial
        t = special.stdtrit(fit.freedom(rows, trial=True), (1 + level) / 2)
        half = t * np.hypot(fit.errors_of(rows), fit.trial_sigma)
        return self.transform.undo(rows @ fit.weights + [-half, half])

    def _model_rows(self, data: columns.PointsLike) -> Array:
        coded = self.factors.to_coded(points_in(data, self.factors))
        rows = self.polynomial.rows(coded)
        if self.block is None or columns.is_positional(data):
            return rows
        table = columns.as_table(data)
        if columns.matching(table, self.block):
            labels = columns.column(table, self.block)
            blocks = pd.Index(self.block_labels).get_indexer(labels)
            known = blocks >= 0
            new = ~known & labels.notna().to_numpy() & ~table.index.isin(self.left_out)
            if new.any():
                raise ValueError(
                    f"No trial was fitted in block '{labels[new].iloc[0]}': drop the column "
                    f"{self.block!r} to predict the average over blocks."
                )
            rows[known] = self.polynomial.rows(coded[known], blocks[known])
        return rows

    @property
    def terms(self) -> list[str]:
        """The labels of the terms, without the intercept."""
        return term_labels(self.polynomial.terms, self.factors.names)[1:]

    @property
    def mixture(self) -> list[str]:
        """The components of the mixture; empty if there is none."""
        return [self.factors.names[i] for i in self.polynomial.components]

    @property
    def description(self) -> str:
        """A few words for the model."""
        return described(self.polynomial)

    @property
    def observed(self) -> Array:
        """The response in the trials that were fitted, in the units of `predict`."""
        return self.transform.undo(self.polynomial.values)

    @property
    def degree(self) -> int:
        """The highest degree among the terms."""
        return self.polynomial.degree

    @property
    def points(self) -> Array:
        """The trials that were fitted, in natural units."""
        return self.factors.to_natural(self.polynomial.points)

    @property
    def span(self) -> tuple[Array, Array]:
        """Each factor's least and greatest value among the trials, or its coding if equal."""
        tried, to_natural = Box.spanning(self.polynomial.points), self.factors.to_natural
        varies = tried.low < tried.high
        return to_natural(np.where(varies, tried.low, -1)), to_natural(
            np.where(varies, tried.high, 1)
        )

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The analysis of variance by group of terms, each given those above it, as in R's rsm.

        Lack of fit is tested against pure error, which is taken within blocks. F and p are NaN
        where there is no test.

        With a choice, each term has a row. A mixture's total is about the mean, though its model
        has no intercept. With a family, deviances stand for sums of squares. With ``random``, each
        term is given all the others, and has its own ``error df``.
        """
        return tables.anova_by_group(self.polynomial)

    @cached_property
    def anova_by_term(self) -> pd.DataFrame:
        """The test of the whole model, then of each coded term given all the others."""
        return tables.anova_by_term(self.polynomial, self.factors.names)

    def curvature(self) -> pd.DataFrame:
        """Test for curvature, in a model without squares whose design has centre points.

        Returns
        -------
        DataFrame
            The analysis of variance with a ``Curvature`` row. For a factorial, its sum of squares
            is the usual ``n_f n_c (ȳ_f − ȳ_c)² / (n_f + n_c)``.
        """
        return tables.curvature_table(self.polynomial)

    def coefficients(
        self, units: Units = "natural", *, level: float = 0.95, averaged: bool = False
    ) -> pd.DataFrame:
        """The coefficients, with their tests and intervals.

        Parameters
        ----------
        units : {"natural", "coded"}, default "natural"
            The units of the factors.
        level : float, default 0.95
            The confidence level.
        averaged : bool, default False
            With blocks, give the intercept of `equation`, which is their average, and each
            block's shift from it.

        Returns
        -------
        DataFrame
            Each term's ``estimate``, ``se``, ``t``, ``p`` and interval (``low``, ``high``). With
            blocks, the intercept is by default the first block's, as in R's rsm, and the others
            are shifts from it. The table's corner then says so. Each level of a choice has its
            difference from the mean of the levels. A mixture's coded units are shares of one. With
            ``random``, there is also each term's ``df``.
        """
        fit, (labels, contrasts) = self.polynomial, self._contrasts(units)
        blocks, n = [f"{self.block} {label}" for label in self.block_labels], fit.block_count
        if averaged and n > 1:
            shifts = np.hstack([np.zeros((n, fit.basis.width)), np.eye(n)[:, 1:] - 1 / n])
            contrasts = np.vstack([fit.averaged_over_blocks(contrasts), shifts])
        else:
            contrasts = linalg.block_diag(contrasts, np.eye(n - 1))
        labels += blocks[not (averaged and n > 1) :]
        labels, contrasts = self._without_intercept(labels, contrasts, units)
        table = tables.coefficient_table(fit, contrasts, labels, probability(level, "The level"))
        if self.random:
            table.insert(2, "df", fit.freedom(contrasts))
        if n > 1 and not averaged and not self.mixture:
            table.columns.name = f"(intercept of {blocks[0]})"
        return table

    def _without_intercept(
        self, labels: list[str], contrasts: Array, units: Units
    ) -> tuple[list[str], Array]:
        """In a mixture, the components take up what blocks or natural units would put there."""
        if not (self.mixture and (effects := self.polynomial.effects)):
            return labels, contrasts
        whole = effects.total if units == "natural" else 1
        own = np.isin(labels[1:], self.mixture)[:, None]
        return labels[1:], contrasts[1:] + own * contrasts[0] / whole

    def _contrasts(self, units: Units) -> tuple[list[str], Array]:
        """The terms in these units, and the matrix that gives their coefficients from the fit's."""
        basis, coding, names = self.polynomial.basis, self.factors, self.factors.names
        if isinstance(basis, EffectsBasis) and units in ("natural", "coded"):
            return basis.readable(natural=units == "natural")
        if units == "natural":
            centre, names = coding.to_scale(coding.to_natural(basis.centre)), coding.scale_names
            basis = Basis(basis.terms, centre, coding.natural_length(basis.scale))
        elif units != "coded":
            raise unknown("system of units", units, ["natural", "coded"])
        terms, contrasts = basis.expansion()
        return term_labels(terms, names), contrasts

    @property
    def equation(self) -> str:
        """The fit in natural units, averaged over any blocks."""
        return self._equation("natural")

    @property
    def coded_equation(self) -> str:
        """The fit in coded units, averaged over any blocks."""
        return self._equation("coded")

    def _equation(self, units: Units) -> str:
        fit = self.polynomial
        labels, contrasts = self._contrasts(units)
        contrasts = fit.averaged_over_blocks(contrasts)
        labels, contrasts = self._without_intercept(labels, contrasts, units)
        values = tables.estimates(fit, contrasts)
        # Far from the origin large terms cancel, and need more digits to give the right answer.
        # So do the products of shares in a narrow mixture.
        largest = np.abs(fit.weights).max() if self.mixture else abs(values[0])
        digits = min(4 + int(math.log10(max(largest / (np.ptp(fit.values) or math.inf), 1))), 12)
        left, first = self.transform.label(self.response), labels[0] * bool(self.mixture)
        return display.equation(left, values.tolist(), labels, digits, first)

    @property
    def coding(self) -> str:
        """The natural values that are coded -1 and +1."""
        return ", ".join(
            f"{name} {number(factor.low, 6)} to {number(factor.high, 6)}"
            + " on a log scale" * factor.log
            for name, factor in self.factors.items()
            if name not in self.factors.choices and name not in self.mixture
        )

    @property
    def s(self) -> float:
        """The residual standard deviation."""
        return float(self.polynomial.sigma)

    @property
    def deviance(self) -> float:
        """The residual deviance, which for a normal response is the residual sum of squares."""
        return float(self.polynomial.residual.ss)

    @property
    def dispersion(self) -> float:
        """``s²``. For counts it is 1 unless it is estimated, by Pearson's χ² over its df."""
        return self.s**2

    @property
    def variances(self) -> pd.Series:
        """The variance between any ``random`` groups, and then the residual's."""
        return pd.Series({"Residual": self.dispersion}, name="variance")

    @property
    def statistics(self) -> dict[str, float]:
        """The few numbers that say how well this kind of fit does, by name."""
        shares = {"R²": self.r2, "adjusted R²": self.adjusted_r2}
        return shares | {"predicted R²": self.predicted_r2, "residual sd": self.s}

    @property
    def r2(self) -> float:
        """The share of the variation that terms and blocks explain. `reading` omits the blocks."""
        return float(self.polynomial.r2)

    @property
    def adjusted_r2(self) -> float:
        """``1 − MS(residual) / MS(total)``."""
        fit = self.polynomial
        return (
            math.nan
            if fit.flat
            else 1 - (1 - self.r2) * fit.total.df / (fit.residual.df or math.nan)
        )

    @property
    def press(self) -> float:
        """The sum of squared errors in predicting each trial from the others: Σ (e / (1 − h))²."""
        return float((self.diagnostics["deleted"].to_numpy() ** 2).sum())

    @property
    def predicted_r2(self) -> float:
        """``1 − PRESS / SS(total)``."""
        fit = self.polynomial
        return math.nan if fit.flat else 1 - self.press / float(fit.total.ss)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """A row for each trial, for judging residuals and influence.

        The columns are ``observed``, ``fitted``, ``residual``, ``deleted`` (the residual had the
        trial been left out), ``studentized`` (externally), ``leverage`` and ``cooks_distance``.
        With a family these are deviance residuals, standardized by the whole fit. With ``random``
        they are measured from each group's own level.
        """
        return tables.diagnostics_table(self.polynomial, self.rows)

    def canonical(self) -> Canonical:
        """The stationary point of a second-order fit, and the surface's shape around it.

        Returns
        -------
        Canonical
        """
        return canonical_analysis(self.polynomial, self.factors, self.response, self.transform)

    @property
    def reading(self) -> str:
        """The analysis of variance in one line of plain words."""
        return fit_reading(self.polynomial, self.response)

    @property
    def notes(self) -> list[str]:
        """Whatever else a reader should know before trusting the fit."""
        notes = columns.left_out_notes(self.left_out.difference(self.excluded.index, sort=False))
        if len(self.excluded):
            rows = ", ".join(map(str, self.excluded.index))
            notes.append(f"Left out by choice: {count(len(self.excluded), 'row')} ({rows}).")
        if self.mixture:
            assert self.polynomial.effects
            notes.append(
                f"{display.listing(self.mixture)} sum to {number(self.polynomial.effects.total, 6)}"
                ", so they are fitted as a mixture, with no intercept."
            )
        if is_nearly_aliased(self.polynomial):
            notes.append("Some terms are nearly aliased, so their coefficients are very uncertain.")
            numeric = [name for name in self.factors if name not in self.factors.choices]
            shares = found_components(self.points[:, ~self.factors.nominal], weighed=True)
            if shares and not self.mixture:
                names = display.listing([numeric[i] for i in shares])
                notes.append(f"{names} have a nearly constant sum: fit them as a mixture.")
        if self.selected:
            notes.append("The terms were chosen from these trials, so their p-values flatter them.")
        return notes + self._scale_notes

    @property
    def _scale_notes(self) -> list[str]:
        medians = "Predictions are transformed back, so they are medians, not means."
        return [medians] * (self.transform.power != 1)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        fit = self.polynomial
        blocks = f" in {fit.block_count} blocks" if fit.block_count > 1 else ""
        quality = (
            f"s = {number(self.s)}, R² = {number(self.r2)}, adjusted {number(self.adjusted_r2)}, "
            f"predicted {number(self.predicted_r2)}"
        )
        facts = {
            "equation": self.equation + (" (average over blocks)" if blocks else ""),
            "coded ±1": self.coding,
            "choices": "; ".join(map(self.factors.described, self.factors.choices)),
            "fit": quality if type(self) is Surface else settings(self.statistics),
            "reading": self.reading,
            "note": " ".join(self.notes),
        }
        title = f"{self.response}: {self.description} of {count(len(self.rows), 'trial')}{blocks}"
        return title, {key: fact for key, fact in facts.items() if fact}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [display.informative(self.anova)]
