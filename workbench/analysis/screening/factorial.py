"""The factorial model of qualitative factors: which terms it has, and their columns."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, islice, product

import numpy as np
from scipy import linalg

from ...formulation.factors import Array, Choice
from ...formulation.models import MAX_TERMS, term_labels
from ...formulation.terms import Term
from ...formulation.text import distinct
from .. import display
from ..regression.aliasing import NotEstimableError
from ..regression.tables import FIXED_ROWS
from ..sums import Labels
from .layout import Layout
from .linear import Pooled

_MOST_NAMED = 4

AVERAGE = -1
"""In place of a level's position: the average over all that factor's levels."""


@dataclass(frozen=True)
class Factorial:
    """The main effects, and the interactions of up to ``order`` factors."""

    choices: dict[str, Choice]
    order: int

    @cached_property
    def sizes(self) -> list[int]:
        return [len(choice.levels) for choice in self.choices.values()]

    @cached_property
    def terms(self) -> list[Term]:
        factors = range(len(self.choices))
        return [term for k in range(self.order) for term in combinations(factors, k + 1)]

    def df(self, term: Term) -> int:
        return math.prod(self.sizes[i] - 1 for i in term)

    @cached_property
    def groups(self) -> dict[str, range]:
        """For each term's label, its columns of `matrix`."""
        labels = distinct(term_labels(self.terms, list(self.choices)), FIXED_ROWS)
        groups, start = {}, 0
        for label, term in zip(labels, self.terms, strict=True):
            groups[label] = range(start, start + self.df(term))
            start = groups[label].stop
        return groups

    def matrix(self, cells: Labels) -> Array:
        """Sum-to-zero columns, for rows that hold each factor's level as its position."""
        # The row of zeros comes last, where AVERAGE finds it.
        mains = [
            np.vstack([np.eye(k - 1), -np.ones(k - 1), np.zeros(k - 1)])[positions].T
            for k, positions in zip(self.sizes, cells.T, strict=True)
        ]
        return np.hstack([reduce(linalg.khatri_rao, (mains[i] for i in t)).T for t in self.terms])


def richest_factorial(layout: Layout, cells: Labels, order: int | None) -> Factorial:
    """The model of the order asked for, or else of the highest that can be tested."""
    n = len(layout.choices)
    for size in range(n, 0, -1) if order is None else [min(order, n)]:
        model = Factorial(layout.choices, size)
        if sum(map(model.df, model.terms)) > MAX_TERMS:
            raise ValueError(
                f"The model has over {MAX_TERMS} coefficients: lower the order, or use wb.fit "
                "for a factor that takes many numeric values."
            )
        fit = Pooled(model.matrix(cells), layout.values, layout.blocks).fit
        if not fit.deficient and (not fit.saturated or size == 1 or order is not None):
            return model
    aliased = {term[0] for term in fit.aliased if term}
    names = tuple(label for label, own in model.groups.items() if aliased & set(own))
    raise NotEstimableError(
        f"These trials cannot separate {display.listing(names)} from the other terms and blocks. "
        + _remedy(layout),
        [names],
    )


def empty_cells(layout: Layout) -> str:
    """The first few treatments that have no trial, in words; empty if all have one."""
    tried = set(layout.settings.itertuples(index=False, name=None))
    levels = [choice.levels for choice in layout.choices.values()]
    untried = islice((cell for cell in product(*levels) if cell not in tried), _MOST_NAMED)
    named = [
        "("
        + ", ".join(f"{k} = {display.label(v)}" for k, v in zip(layout.names, cell, strict=True))
        + ")"
        for cell in untried
    ]
    more = math.prod(map(len, levels)) - len(tried) - len(named)
    return display.listing(named + [f"{more} more"] * bool(more))


def _remedy(layout: Layout) -> str:
    if empty := empty_cells(layout):
        return f"Lower the order, or run the missing treatments: {empty}."
    return "Run several treatments in each block."
