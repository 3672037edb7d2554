"""The columns and terms of a model in a design's factors, qualitative ones included."""

import math
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.terms import MODELS, Term, term_name
from .size import MAX_SETTINGS
from .space import Space

_MAX_TERMS = 3000


class Effects:
    """A numeric factor is one variable; a factor with L named levels is L - 1 contrasts."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._factor_of: list[int] = []
        self._names: list[str] = []
        self.contrasts: set[int] = set()
        for factor, name in enumerate(space.names):
            later = space.labels.get(name, (None, None))[1:]
            for label in later:
                if name in space.labels:
                    self.contrasts.add(len(self._names))
                self._factor_of.append(factor)
                self._names.append(name if len(later) == 1 else f"{name}[{label}]")
        self.count = len(self._names)

    def variables(self, points: Array) -> Array:
        """Coded points, with each qualitative factor as Helmert contrasts of mean square one."""
        columns = []
        for name, column in zip(self._space.names, points.T, strict=True):
            if levels := len(self._space.labels.get(name, ())):
                level = np.round((column + 1) / 2 * (levels - 1)).astype(int)
                column = -math.sqrt(levels) * helmert(levels).T[level]
            columns.append(column)
        return np.column_stack(columns)

    def products(self, order: int) -> list[Term]:
        """The interactions of that many different factors."""
        return [
            term
            for term in combinations(range(self.count), order)
            if len({self._factor_of[variable] for variable in term}) == order
        ]

    def terms(self, model: str, runs: int) -> list[Term]:
        if model not in MODELS:
            raise unknown("model", model, MODELS)
        crossed = model in ("interaction", "quadratic")
        check_terms(self.count + crossed * math.comb(self.count, 2), runs)
        terms = [(), *self.products(1), *(self.products(2) if crossed else ())]
        if model in ("separable", "quadratic"):
            terms += [(i, i) for i in range(self.count) if i not in self.contrasts]
        return terms

    def names(self, terms: list[Term]) -> list[str]:
        return [term_name(term, self._names) for term in terms]


def check_terms(terms: int, runs: int) -> None:
    if terms > _MAX_TERMS or terms * runs > MAX_SETTINGS:
        raise ValueError(
            f"{terms:,} terms in {runs:,} runs are too many to examine. Choose a lower order, "
            "or fewer factors."
        )
