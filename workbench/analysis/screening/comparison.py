"""Experiments of comparison: factorial analysis of variance, and differences between treatments."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from ...formulation.checks import probability, unknown, whole_number
from ...formulation.factors import Array
from ...formulation.terms import Term
from ...formulation.text import count
from .. import display
from ..columns import distinct, levels_of
from ..regression.aliasing import NotEstimableError
from ..regression.models import MAX_TERMS, term_labels
from ..regression.tables import FIXED_ROWS
from ..sums import t_multiplier
from .layout import Layout
from .linear import Pooled, Replicated

MAX_PAIRED = 30


class Comparison(display.Tabulated):
    """How treatments differ. Made by `compare_treatments`.

    Attributes
    ----------
    response : str
    levels : dict
        Each factor's levels.
    anova : DataFrame
        Each term given all the others (type III). With replications, each row also has its own
        ``error df`` and ``error MS``, and p has Greenhouse and Geisser's correction.
    method : str
        How `pairs` makes its intervals.
    notes : list of str
        Rows and interactions that were left out.
    """

    def __init__(self, layout: Layout, order: int | None) -> None:
        self.response, self._trials = layout.response, len(layout.values)
        read = {name: levels_of(layout.settings[name]) for name in layout.names}
        self.levels = {name: labels for name, (_, labels) in read.items()}
        self._sizes = [len(labels) for labels in self.levels.values()]
        if math.prod(self._sizes) > MAX_TERMS and order is None:
            order = 1
        cells = np.column_stack([codes for codes, _ in read.values()])
        self._terms = self._richest_terms(layout, cells, order)
        self._model = layout.model(self._matrix(cells))
        self.anova = self._model.anova(self._groups())
        paired = isinstance(self._model, Replicated)
        self.method = "Tukey, within blocks" if layout.blocks is not None else "Tukey"
        self.method = "paired t, Bonferroni" if paired else self.method
        self.notes = layout.notes(self._model)
        if order is None and len(self._terms[-1]) < len(self.levels):
            self.notes.append(
                f"Interactions of {len(self._terms[-1]) + 1} or more factors are taken as error: "
                "to test them, replicate every treatment."
            )

    def _richest_terms(self, layout: Layout, cells: np.ndarray, order: int | None) -> list[Term]:
        """The terms up to the order asked for, or else up to the highest that can be tested."""
        n = len(self.levels)
        for size in range(n, 0, -1) if order is None else [min(order, n)]:
            self._terms = [t for k in range(size) for t in combinations(range(n), k + 1)]
            if sum(math.prod(self._sizes[i] - 1 for i in t) for t in self._terms) > MAX_TERMS:
                raise ValueError(
                    f"The model has over {MAX_TERMS} coefficients: lower the order, or use wb.fit "
                    "for a factor that takes many numeric values."
                )
            fit = Pooled(self._matrix(cells), layout.values, layout.blocks).fit
            if not fit.deficient and (not fit.saturated or size == 1 or order is not None):
                return self._terms
        tangled = {term[0] for term in fit.aliased if term}
        names = tuple(label for label, own in self._groups().items() if tangled & set(own))
        raise NotEstimableError(
            f"These trials cannot separate {display.listing(names)} from the other terms and "
            f"blocks. {self._remedy(cells)}",
            [names],
        )

    def _remedy(self, cells: np.ndarray) -> str:
        tried = set(map(tuple, cells.tolist()))
        for cell in product(*map(range, self._sizes)):
            if cell not in tried:
                pairs = zip(self.levels.items(), cell, strict=True)
                words = ", ".join(f"{name} = {labels[i]}" for (name, labels), i in pairs)
                return f"Lower the order, or run the missing treatments, such as {words}."
        return "Run several treatments in each block."

    def _groups(self) -> dict[str, range]:
        labels = distinct(term_labels(self._terms, list(self.levels)), FIXED_ROWS)
        groups, start = {}, 0
        for label, term in zip(labels, self._terms, strict=True):
            groups[label] = range(start, start + math.prod(self._sizes[i] - 1 for i in term))
            start = groups[label].stop
        return groups

    def _matrix(self, cells: np.ndarray) -> Array:
        """Sum-to-zero columns. A level of -1 stands for the average over that factor."""
        mains = [
            np.vstack([np.eye(k - 1), -np.ones(k - 1), np.zeros(k - 1)])[codes]
            for k, codes in zip(self._sizes, cells.T, strict=True)
        ]
        return np.hstack([reduce(_crossed, (mains[i] for i in term)) for term in self._terms])

    def _treatments(self, by: str | Sequence[str] | None) -> tuple[pd.Index, Array]:
        names = list(self.levels) if by is None else [by] if isinstance(by, str) else list(by)
        for name in names:
            if name not in self.levels:
                raise unknown("factor", name, self.levels)
        sizes = [len(self.levels[name]) for name in names]
        if not 0 < len(names) == len(set(names)) or math.prod(sizes) > MAX_TERMS:
            raise ValueError("Choose one factor, or a few different ones, to compare by.")
        cells = np.full((math.prod(sizes), len(self.levels)), -1)
        cells[:, [list(self.levels).index(name) for name in names]] = list(np.ndindex(*sizes))
        index = pd.MultiIndex.from_product([self.levels[name] for name in names], names=names)
        return index if len(names) > 1 else index.get_level_values(0), self._matrix(cells)

    def means(self, by: str | Sequence[str] | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Each treatment's least-squares ``mean``, ``se`` and interval (``low``, ``high``).

        ``by`` names the factors whose combinations are the treatments: by default, all. The
        levels of the others, and the blocks, are averaged with equal weight.
        """
        index, rows = self._treatments(by)
        mean, error, df = self._model.estimates(rows, differences=False)
        margin = t_multiplier(df, probability(level, "The level")) * error
        columns = {"mean": mean, "se": error, "low": mean - margin, "high": mean + margin}
        return pd.DataFrame(columns, index=index)

    def pairs(self, by: str | Sequence[str] | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Every ``difference`` of two `means`, with intervals and ``p`` that hold all at once.

        Tukey's half-width for ``k`` treatments is ``q(level; k, df) se / √2``. With replications,
        each pair has the error of its own differences, and Bonferroni's t in place of q.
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
        names, margin = treatment_names(index), multiplier * found.error
        columns = {"difference": found.value, "se": found.error}
        columns |= {"low": found.value - margin, "high": found.value + margin, "p": p}
        labels = [f"{names[b]} − {names[a]}" for a, b in zip(first, second, strict=True)]
        return pd.DataFrame(columns, index=labels)

    @property
    def important(self) -> list[str]:
        """The factors that are in a significant term."""
        found = {
            i
            for term, p in zip(self._terms, self._p, strict=True)
            if p < display.ALPHA
            for i in term
        }
        return [name for i, name in enumerate(self.levels) if i in found]

    @property
    def _p(self) -> pd.Series:
        return self.anova.loc[list(self._groups()), "p"]

    @property
    def reading(self) -> str:
        """The analysis of variance in one line of plain words."""
        p = self._p
        if "Residual" in self.anova.index and self.anova.loc["Residual", "df"] == 0:
            return "There are no degrees of freedom for error, so there is no test: replicate."
        if not (p < display.ALPHA).any():
            return f"The differences in {self.response} are no more than chance would give."
        found = [f"{label} ({display.p_clause(p[label])})" for label in p.index[p < display.ALPHA]]
        joint = any(len(t) > 1 and q < display.ALPHA for t, q in zip(self._terms, p, strict=True))
        advice = " With an interaction, compare combinations rather than single factors." * joint
        return f"{self.response} depends on {display.listing(found)}.{advice}"

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        title = f"{self.response} by {', '.join(self.levels)}: {count(self._trials, 'trial')}"
        notes = {"note": " ".join(self.notes)} if self.notes else {}
        return title, {"reading": self.reading, **notes}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [display.informative(self.anova)]


def compare_treatments(
    data: Any,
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
    response : str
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
    """
    if order is not None:
        order = whole_number(order, "The order", least=1)
    return Comparison(Layout.read(data, response, factors, block, replication), order)


def treatment_names(index: pd.Index) -> list[str]:
    """A few characters for each treatment, such as ``(fast, 20)``."""
    if index.nlevels == 1:
        return [display.label(level) for level in index]
    return ["(" + ", ".join(map(display.label, levels)) + ")" for levels in index]


def _crossed(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


@lru_cache(maxsize=64)
def _tukey_multiplier(level: float, treatments: int, df: float) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(level, treatments, df)) / math.sqrt(2)


def _tukey_p(difference: Array, error: Array, treatments: int, df: float) -> Array:
    from scipy.stats import studentized_range

    with np.errstate(divide="ignore", invalid="ignore"):
        return studentized_range.sf(math.sqrt(2) * np.abs(difference / error), treatments, df)
