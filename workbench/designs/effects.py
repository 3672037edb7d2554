"""The columns and terms of a model in a design's factors, qualitative ones included."""

import math
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from ..formulation.factors import Array
from ..formulation.region import Region
from ..formulation.terms import Term, model_terms, term_name
from .checks import MAX_SETTINGS

_MAX_TERMS = 3000


class Effects:
    """A numeric factor is one variable; a factor with L named levels is L - 1 contrasts."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._factor_of: list[int] = []
        self._names: list[str] = []
        self.contrasts: set[int] = set()
        for factor, name in enumerate(region):
            names = [name]
            if choice := region.choices.get(name):
                if len(choice.levels) > 2:
                    names = [f"{name}[{level}]" for level in choice.levels[1:]]
                self.contrasts.update(range(len(self._names), len(self._names) + len(names)))
            self._factor_of += [factor] * len(names)
            self._names += names
        self.count = len(self._names)

    def variables(self, points: Array) -> Array:
        """Coded points, with each qualitative factor as Helmert contrasts of mean square one."""
        columns = list(points.T)
        for name, choice in self._region.choices.items():
            factor, levels = self._region.column(name), len(choice.levels)
            places = self._region.decode(points)[:, factor].astype(int)
            columns[factor] = -math.sqrt(levels) * helmert(levels).T[places]
        return np.column_stack(columns)

    def products(self, order: int) -> list[Term]:
        """The interactions of that many different factors."""
        return list(filter(self._is_effect, combinations(range(self.count), order)))

    def terms(self, model: str, runs: int) -> list[Term]:
        """The model's terms, unless they are too many to examine in that many runs."""
        crossed = model in ("interaction", "quadratic")
        check_terms(self.count + crossed * math.comb(self.count, 2), runs)
        return list(filter(self._is_effect, model_terms(self.count, model)))

    def names(self, terms: list[Term]) -> list[str]:
        return [term_name(term, self._names) for term in terms]

    def _is_effect(self, term: Term) -> bool:
        """A product of one factor's contrasts says nothing that the contrasts do not."""
        factors = [self._factor_of[variable] for variable in term if variable in self.contrasts]
        return len(set(factors)) == len(factors)


def check_terms(terms: int, runs: int) -> None:
    if terms > _MAX_TERMS or terms * runs > MAX_SETTINGS:
        raise ValueError(
            f"{terms:,} terms in {runs:,} runs are too many to examine. Choose a lower order, "
            "or fewer factors."
        )
