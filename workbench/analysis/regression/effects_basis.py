"""The model matrix of a fit with choices or a mixture, and its coefficients as people read them."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import accumulate, pairwise, product
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.models import term_labels
from ...formulation.terms import Term, model_matrix
from ..display import label
from .basis import Basis


class EffectsBasis(Basis):
    """Terms in the factors, each of which may have several columns. The origin is not moved."""

    def __init__(self, effects: Effects, terms: tuple[Term, ...]) -> None:
        n = len(effects.factors)
        super().__init__(terms, np.zeros(n), np.ones(n))
        self.effects = effects
        self.columns = tuple(column for term in terms for column in effects.columns(term))

    @cached_property
    def groups(self) -> list[range]:
        ends = accumulate((len(self.effects.columns(term)) for term in self.terms), initial=0)
        return [range(*pair) for pair in pairwise(ends)]

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def resolution(self) -> float:
        # Products of shares that vary little are nearly alike, and yet can be estimated.
        return 1e-13 if self.effects.components and not self.effects.pseudo else 1e-8

    def matrix(self, points: ArrayLike) -> Array:
        coded = np.atleast_2d(np.asarray(points, dtype=float))
        return model_matrix(self.effects.variables(coded), self.columns)

    def derivatives(self, point: ArrayLike, order: int) -> Array:
        why = "a mixture's shares cannot move one at a time"
        raise ValueError(
            "Slopes, paths and stationary points are for numeric factors that vary freely, but "
            f"{why if self.effects.components else 'a choice has no slope'}. Use "
            "wb.analysis.optimize_surfaces."
        )

    def expansion(self) -> tuple[tuple[Term, ...], Array]:
        return self.columns, np.eye(self.width)

    def readable(self, natural: bool) -> tuple[list[str], Array]:
        """Labels, and the matrix that gives their coefficients. The intercept is always first.

        Each level of a choice gets one: its difference from the mean of the levels.
        """
        effects, factors = self.effects, self.effects.factors
        centre, scale = np.zeros(len(factors)), np.ones(len(factors))
        if natural:
            numeric = ~factors.nominal
            centre[numeric] = factors.to_scale(factors.to_natural(centre))[numeric]
            scale[numeric] = factors.natural_length(scale)[numeric]
            centre[effects.components], scale[effects.components] = 0, effects.total
        inner = Basis(self.columns, centre[effects.factor_of], scale[effects.factor_of])
        names: list[str] = []
        firsts = []
        for name, scaled in zip(factors, factors.scale_names, strict=True):
            firsts.append(len(names))
            levels = factors.choices[name].levels if name in factors.choices else ()
            names += [f"{name}[{label(k)}]" for k in levels] or [scaled if natural else name]

        def parts(variable: int) -> list[tuple[int, float]]:
            factor = effects.factor_of[variable]
            if variable not in effects.contrasts:
                return [(firsts[factor], 1.0)]
            values = effects.level_values(factor)[:, variable - effects.factor_of.index(factor)]
            return list(enumerate(values.tolist(), firsts[factor]))

        rows: dict[Term, Array] = defaultdict(lambda: np.zeros(self.width))
        rows[()] += 0
        for column, row in zip(*inner.expansion(), strict=True):
            for chosen in product(*map(parts, column)) if row.any() else ():
                rows[tuple(i for i, _ in chosen)] += prod(value for _, value in chosen) * row
        return term_labels(rows, names), np.array(list(rows.values()))
