"""Experiments of comparison: factorial analysis of variance, and differences between treatments."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import compress

import numpy as np
import pandas as pd

from ...formulation.checks import probability, unknown, whole_number
from ...formulation.factors import Array, TableLike
from ...formulation.models import MAX_TERMS
from ...formulation.text import count
from .. import display
from ..sums import t_multiplier
from .factorial import AVERAGE, empty_cells, richest_factorial
from .layout import Layout
from .linear import Replicated

MAX_PAIRED = 30


class Comparison(display.Tabulated):
    """How treatments differ. Made by `compare_treatments`.

    Attributes
    ----------
    response : str
        The column that was analysed.
    levels : dict
        Each factor's levels.
    anova : DataFrame
        Each term given all the others (type III). With replications, each row also has its own
        ``error df`` and ``error MS``, and p has Greenhouse and Geisser's correction.
    method : str
        How `pairs` makes its intervals.
    notes : list of str
        Rows and interactions that were left out, and treatments that have no trial.

    Examples
    --------
    >>> data = {"rule": ["FIFO", "SPT", "EDD"] * 3, "wait": [12, 8, 11, 14, 7, 12, 13, 9, 13]}
    >>> comparison = wb.analysis.compare_treatments(data, "wait", ["rule"])
    >>> comparison.means().round(2)
          mean    se    low   high
    rule
    EDD   12.0  0.58  10.59  13.41
    FIFO  13.0  0.58  11.59  14.41
    SPT    8.0  0.58   6.59   9.41
    """

    def __init__(self, layout: Layout, order: int | None) -> None:
        self.response, self._trials = layout.response, len(layout.values)
        self.levels = {name: choice.levels for name, choice in layout.choices.items()}
        if math.prod(map(len, self.levels.values())) > MAX_TERMS and order is None:
            order = 1
        cells = np.column_stack([layout.positions(name) for name in layout.names])
        self._factorial = factorial = richest_factorial(layout, cells, order)
        self._model = layout.model(factorial.matrix(cells))
        self.anova = self._model.anova(factorial.groups)
        if isinstance(self._model, Replicated):
            self.method = "paired t, Bonferroni"
        else:
            self.method = "Tukey" if layout.blocks is None else "Tukey, within blocks"
        self.notes = layout.notes(self._model)
        if factorial.order < len(self.levels):
            self.notes += self._what_was_lost(empty_cells(layout), asked=order is not None)

    def _what_was_lost(self, empty: str, asked: bool) -> list[str]:
        least = self._factorial.order + 1
        lost = f"Interactions of {least} or more factors are"
        if least == len(self.levels):
            lost = f"The interaction {' × '.join(self.levels)} is"
        notes = []
        if empty:
            notes.append(
                f"There is no trial of {empty}. {lost} left out and taken as error, so every mean "
                "assumes that there is none, and that of an empty cell is only a prediction."
            )
        if not asked:
            remedy = "Run what is missing to test for it."
            replicate = f"{lost} taken as error: for a test, replicate every treatment."
            notes.append(remedy if empty else replicate)
        if (p := self.anova["p"].get("Lack of fit", np.nan)) < display.ALPHA:
            notes.append(
                f"The trials do show an interaction (lack of fit, {display.p_clause(p)}), which "
                "biases the means and can hide the factors' effects."
            )
        return notes

    def _treatments(self, by: str | Sequence[str] | None) -> tuple[pd.Index, Array]:
        names = list(self.levels) if by is None else [by] if isinstance(by, str) else list(by)
        for name in names:
            if name not in self.levels:
                raise unknown("factor", name, self.levels)
        sizes = [len(self.levels[name]) for name in names]
        if not 0 < len(names) == len(set(names)) or math.prod(sizes) > MAX_TERMS:
            raise ValueError("Choose one factor, or a few different ones, to compare by.")
        cells = np.full((math.prod(sizes), len(self.levels)), AVERAGE)
        cells[:, [list(self.levels).index(name) for name in names]] = list(np.ndindex(*sizes))
        index = pd.MultiIndex.from_product([self.levels[name] for name in names], names=names)
        return index if len(names) > 1 else index.get_level_values(0), self._factorial.matrix(cells)

    def means(self, by: str | Sequence[str] | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Each treatment's least-squares mean.

        Parameters
        ----------
        by : str or list of str, optional
            The factors whose combinations are the treatments: by default, all. The levels of the
            others, and the blocks, are averaged with equal weight.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        DataFrame
            Each treatment's ``mean``, ``se`` and interval (``low``, ``high``).
        """
        index, rows = self._treatments(by)
        found = self._model.estimates(rows, differences=False)
        return found.table("mean", t_multiplier(found.df, probability(level, "The level")), index)

    def pairs(self, by: str | Sequence[str] | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Every difference of two `means`, with intervals and tests that hold all at once.

        Parameters
        ----------
        by : str or list of str, optional
            As for `means`. There may be up to 30 treatments.
        level : float, default 0.95
            The chance that all the intervals hold.

        Returns
        -------
        DataFrame
            Each pair's ``difference``, ``se``, interval (``low``, ``high``) and ``p``.

        Notes
        -----
        Tukey's half-width for ``k`` treatments is ``q(level; k, df) se / √2``. With replications,
        each pair has the error of its own differences, and Bonferroni's t in place of ``q / √2``.
        """
        level = probability(level, "The level")
        index, rows = self._treatments(by)
        if len(index) > MAX_PAIRED:
            raise ValueError(
                f"{len(index)} treatments make too many pairs: compare at most {MAX_PAIRED}, such "
                "as the levels of one factor."
            )
        first, second = np.triu_indices(len(index), 1)
        found = self._model.estimates(rows[second] - rows[first], differences=True)
        if isinstance(self._model, Replicated) or len(index) == 2:
            multiplier = t_multiplier(found.df, 1 - (1 - level) / len(first))
            p = np.minimum(found.p * len(first), 1)
        else:
            multiplier = _tukey_multiplier(level, len(index), found.df)
            p = _tukey_p(found.value, found.error, len(index), found.df)
        names = treatment_names(index)
        labels = [f"{names[b]} − {names[a]}" for a, b in zip(first, second, strict=True)]
        return found.table("difference", multiplier, labels).assign(p=p)

    @property
    def important(self) -> list[str]:
        """The factors that are in a significant term."""
        terms = compress(self._factorial.terms, self._p < display.ALPHA)
        found = {factor for term in terms for factor in term}
        return [name for i, name in enumerate(self.levels) if i in found]

    @property
    def _p(self) -> pd.Series:
        return self.anova.loc[list(self._factorial.groups), "p"]

    @property
    def reading(self) -> str:
        """The analysis of variance in one line of plain words."""
        p, significant = self._p, self._p < display.ALPHA
        if "Residual" in self.anova.index and self.anova.loc["Residual", "df"] == 0:
            return "There are no degrees of freedom for error, so there is no test: replicate."
        if not significant.any():
            return f"The differences in {self.response} are no more than chance would give."
        found = [f"{label} ({display.p_clause(p[label])})" for label in p.index[significant]]
        joint = any(len(term) > 1 for term in compress(self._factorial.terms, significant))
        advice = " With an interaction, compare combinations rather than single factors." * joint
        return f"{self.response} depends on {display.listing(found)}.{advice}"

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        title = f"{self.response} by {', '.join(self.levels)}: {count(self._trials, 'trial')}"
        notes = {"note": " ".join(self.notes)} if self.notes else {}
        return title, {"reading": self.reading, **notes}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [display.informative(self.anova)]


def compare_treatments(
    data: TableLike,
    response: str,
    factors: Sequence[str],
    *,
    order: int | None = None,
    block: str | None = None,
    replication: str | None = None,
) -> Comparison:
    """Compare the levels of qualitative factors by a factorial analysis of variance.

    Parameters
    ----------
    data : DataFrame or mapping of columns
        A row for each trial. Rows with a missing value are left out, and reported in ``notes``.
    response : str
        The column to analyse.
    factors : list of str
        Columns of labels. Numbers are taken as labels too.
    order : int, optional
        The most factors in an interaction; by default the most that can be tested.
    block : str, optional
        A column of blocks, each with its own level. Comparisons are made within them.
    replication : str, optional
        A column that numbers independent repeats of the whole design. Give it when trials share
        random numbers: each effect is then judged by its own scatter over the repeats, which is
        right whatever the correlation within one.

    Returns
    -------
    Comparison

    Raises
    ------
    NotEstimableError
        If missing treatments, or the blocks, leave some terms aliased.

    Notes
    -----
    For two factors the model is ``y = μ + αᵢ + βⱼ + (αβ)ᵢⱼ + ε``, where each effect sums to zero
    over its levels. Each term is tested given all the others (type III).

    Examples
    --------
    >>> data = {"rule": ["FIFO", "SPT", "EDD"] * 3, "wait": [12, 8, 11, 14, 7, 12, 13, 9, 13]}
    >>> comparison = wb.analysis.compare_treatments(data, "wait", ["rule"])
    >>> comparison.reading
    'wait depends on rule (p = 0.002).'
    >>> comparison.pairs().round(2)
                difference    se   low  high     p
    FIFO − EDD         1.0  0.82 -1.51  3.51  0.48
    SPT − EDD         -4.0  0.82 -6.51 -1.49  0.01
    SPT − FIFO        -5.0  0.82 -7.51 -2.49  0.00
    """
    if order is not None:
        order = whole_number(order, "The order", least=1)
    return Comparison(Layout.read(data, response, factors, block, replication), order)


def treatment_names(index: pd.Index) -> list[str]:
    """A few characters for each treatment, such as ``(fast, 20)``."""
    if index.nlevels == 1:
        return [display.label(level) for level in index]
    return ["(" + ", ".join(map(display.label, levels)) + ")" for levels in index]


@lru_cache(maxsize=64)
def _tukey_multiplier(level: float, treatments: int, df: float) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(level, treatments, df)) / math.sqrt(2)


def _tukey_p(difference: Array, error: Array, treatments: int, df: float) -> Array:
    from scipy.stats import studentized_range

    with np.errstate(divide="ignore", invalid="ignore"):
        return studentized_range.sf(math.sqrt(2) * np.abs(difference / error), treatments, df)
