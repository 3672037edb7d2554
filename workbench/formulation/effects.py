"""The columns of a model whose factors may be choices, or the components of a mixture."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, product

import numpy as np
from scipy.linalg import helmert

from .checks import unknown
from .factors import Array
from .formula import quoted
from .models import TermLike, chosen_terms, divisors, in_order, term_labels, terms_of_order
from .region import Region
from .terms import MODELS, Term, term_name

LINEAR_MIXTURE = "Linear mixture"
SPECIAL_CUBIC = "special cubic"
_MIXTURE_GROUPS = [LINEAR_MIXTURE, "Quadratic blending", "Cubic blending"]
_MIXTURE_GROUPS += ["Mixture × process", "Process"]
_DEGREES = {1: "linear", 2: "quadratic", 3: "cubic"}


def sum_limit(names: Sequence[str], total: float) -> str:
    return f"{' + '.join(map(quoted, names))} == {total!r}".removesuffix(".0")


class Effects:
    """Turns factors into *variables*, and a term in the factors into columns in those.

    A numeric factor is one variable, in coded units. A choice of L levels is L − 1 contrasts that
    sum to zero. The components of a mixture are their shares, and then a model has no intercept.

    Parameters
    ----------
    region
        Points are coded on it. If its one equality is a plain sum, that is the mixture.
    pseudo
        Take the shares of what the lower bounds leave, scaled to sum to exactly one. That shows
        truly what can be estimated. Otherwise they are as given, rounding and all.

    Attributes
    ----------
    factors : Region
        What the terms count from: for a mixture, every component, though one is not free.
    components : list of int
    factor_of : list of int
        For each variable.
    contrasts : set of int
        The variables that belong to choices.
    """

    def __init__(self, region: Region, pseudo: bool = True) -> None:
        blend = region.full.equalities and region.full.equalities.blend
        self.components, self.total = blend or ([], 1.0)
        self._region, self.pseudo = region, pseudo
        self.factors = region.full if blend else region
        sizes = np.maximum(self.factors.levels - 1, 1)
        self.factor_of: list[int] = np.repeat(np.arange(len(sizes)), sizes).tolist()
        self.count = len(self.factor_of)
        self.contrasts = {i for i, f in enumerate(self.factor_of) if self.factors.nominal[f]}
        self._names = []
        for name in self.factors:
            levels = self.factors.choices[name].levels if name in self.factors.choices else ()
            self._names += [f"{name}[{k}]" for k in levels[1:]] if len(levels) > 2 else [name]

    def level_values(self, factor: int) -> Array:
        """A row for each level of a choice: Helmert's contrasts, of mean square one."""
        levels = int(self.factors.levels[factor])
        return np.asarray(-math.sqrt(levels) * helmert(levels).T)

    def variables(self, points: Array) -> Array:
        """A row for each coded point."""
        if self.components:
            natural = self._region.filled(self._region.to_natural(points))
            points, shares = self.factors.to_coded(natural), natural[:, self.components]
            if self.pseudo:
                shares = shares / shares.sum(axis=1, keepdims=True) * self.total
                shares -= self.factors.low[self.components]
            whole = shares.sum(axis=1, keepdims=True) if self.pseudo else self.total
            points[:, self.components] = shares / whole
        columns = list(points.T)
        for factor in np.flatnonzero(self.factors.nominal).tolist():
            values = self.level_values(factor)
            places = np.round((points[:, factor].clip(-1, 1) + 1) / 2 * (len(values) - 1))
            columns[factor] = values[places.astype(int)]
        return np.column_stack(columns)

    # Terms in the factors.

    def model(self, model: int | str | Iterable[TermLike]) -> tuple[Term, ...]:
        """The terms of a degree, of a model's name or of a list."""
        if not isinstance(model, str) and isinstance(model, Iterable):
            terms = chosen_terms(model, self.factors.names)
            for label, term in zip(self.labels(terms), terms, strict=True):
                if not self._is_effect(term):
                    raise ValueError(f"There is no term {label}: a choice has no square.")
        elif self.components:
            terms = self._scheffe(model)
        else:
            terms = tuple(filter(self._is_effect, terms_of_order(len(self.factors), model)))
        return self.ordered(terms)

    def _is_effect(self, term: Term) -> bool:
        choices = [factor for factor in term if self.factors.nominal[factor]]
        return len(set(choices)) == len(choices)

    def _scheffe(self, order: int | str) -> tuple[Term, ...]:
        """Scheffé's terms, with Kowalski, Cornell and Vining's for any other factors."""
        name = order if isinstance(order, str) else _DEGREES.get(order, "")
        if name not in (*MODELS, SPECIAL_CUBIC, "cubic"):
            raise unknown("mixture model", order, [*_DEGREES, *MODELS, SPECIAL_CUBIC, "cubic"])
        shares = self.components
        others = [i for i in range(len(self.factors)) if i not in shares]
        terms: list[Term] = [(i,) for i in others]
        if name not in ("linear", "separable"):
            terms = [*combinations(range(len(self.factors)), 2)]
        if name not in ("linear", "interaction"):
            terms += [(i, i) for i in others if not self.factors.nominal[i]]
        if name in (SPECIAL_CUBIC, "cubic"):
            terms += combinations(shares, 3)
        if name == "cubic":
            terms += [(i, i, j) for i, j in combinations(shares, 2)]
        return tuple(terms)

    def ordered(self, terms: Iterable[Term]) -> tuple[Term, ...]:
        """With () first, and a mixture's by group. Those always have every component's own term."""
        every = in_order([(), *((i,) for i in self.components), *terms])
        if not self.components:
            return every
        return ((), *sorted(every[1:], key=lambda term: _MIXTURE_GROUPS.index(self.group(term))))

    def group(self, term: Term) -> str:
        """The row of a sequential analysis of variance: with a choice, each term has its own."""
        if not self.components:
            return self.labels([term])[0]
        inside = sum(factor in self.components for factor in term)
        return _MIXTURE_GROUPS[min(inside, 3) - 1 if inside == len(term) else 4 - bool(inside)]

    def contained(self, term: Term) -> set[Term]:
        """The terms that hierarchy keeps with this one. A mixture's shares stand for the others."""
        parts = divisors(term)
        if not self.components:
            return parts
        shares = {part: [f for f in part if f in self.components] for part in parts}
        return {term, *(k for k, own in shares.items() if own and len(set(own)) == len(own))}

    def labels(self, terms: Iterable[Term]) -> list[str]:
        return term_labels(terms, self.factors.names)

    # Columns in the variables.

    def columns(self, term: Term) -> list[Term]:
        """Those of one term in the factors."""
        own = [[i for i, owner in enumerate(self.factor_of) if owner == f] for f in term]
        return [] if self.components and not term else list(product(*own))

    def term_of(self, column: Term) -> Term:
        return tuple(self.factor_of[variable] for variable in column)

    def is_column(self, column: Term) -> bool:
        """A product of one choice's contrasts says nothing that the contrasts do not."""
        return self._is_effect(self.term_of(column))

    def names(self, columns: Iterable[Term]) -> list[str]:
        return [term_name(column, self._names) for column in columns]
