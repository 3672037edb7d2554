"""Polynomial terms in well-conditioned local coordinates, and the way back from them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.factors import Array
from ...formulation.models import with_hierarchy
from ...formulation.terms import Term, model_matrix
from ..sums import ROUNDING


@dataclass(eq=False)
class Basis:
    """Terms in the local coordinates ``z = (x - centre) / scale``."""

    terms: tuple[Term, ...]
    centre: Array
    scale: Array

    @classmethod
    def around(cls, points: Array, terms: tuple[Term, ...]) -> Basis:
        """The coordinates in which the points span -1 to +1."""
        low, high = points.min(axis=0), points.max(axis=0)
        size = np.maximum(np.abs(low), np.abs(high))
        if len(with_hierarchy(terms)) > len(terms):
            # Moving the origin would change a model that lacks some of its lower terms.
            return cls(terms, np.zeros_like(size), np.where(size > 0, size, 1.0))
        half = (high - low) / 2
        return cls(terms, low + half, np.where(half > ROUNDING * size, half, np.maximum(size, 1)))

    @property
    def width(self) -> int:
        """How many columns the terms have."""
        return len(self.terms)

    @property
    def groups(self) -> list[range]:
        """The columns of each term."""
        return [range(i, i + 1) for i in range(self.width)]

    @property
    def resolution(self) -> float:
        """The smallest difference in local coordinates that is more than rounding error."""
        return float(np.clip(ROUNDING * np.max(np.abs(self.centre) / self.scale), 1e-8, 1e-3))

    def local(self, points: ArrayLike) -> Array:
        return (np.asarray(points, dtype=float) - self.centre) / self.scale

    def matrix(self, points: ArrayLike) -> Array:
        return model_matrix(self.local(points), self.terms)

    def derivatives(self, point: ArrayLike, order: int) -> Array:
        """Each term's derivatives at one point: ``order`` axes of factors, then one of terms."""
        z, scale = self.local(point).tolist(), self.scale.tolist()
        result = np.zeros((len(z),) * order + (len(self.terms),))
        for column, term in enumerate(self.terms):
            for taken in permutations(range(len(term)), order):
                rest = prod(z[factor] for place, factor in enumerate(term) if place not in taken)
                by = [term[place] for place in taken]
                result[(*by, column)] += rest / prod(scale[factor] for factor in by)
        return result

    def expansion(self) -> tuple[tuple[Term, ...], Array]:
        """Terms in ``x``, and the matrix that turns coefficients in ``z`` into theirs."""
        plain = self.terms
        if self.centre.any() and len(with_hierarchy(plain)) > len(plain):
            plain = with_hierarchy(plain)
        row = {term: i for i, term in enumerate(plain)}
        centre, scale = self.centre.tolist(), self.scale.tolist()
        matrix = np.zeros((len(plain), len(self.terms)))
        for column, term in enumerate(self.terms):
            product: dict[Term, float] = {(): 1.0}
            for factor in term:
                product = _times(product, factor, centre[factor], scale[factor])
            for part, weight in product.items():
                if weight:
                    matrix[row[part], column] = weight
        return plain, matrix


def _times(
    product: dict[Term, float], factor: int, centre: float, scale: float
) -> dict[Term, float]:
    """Multiply a polynomial by ``(x[factor] - centre) / scale``."""
    result = {(*term, factor): weight / scale for term, weight in product.items()}
    for term, weight in product.items():
        result[term] = result.get(term, 0.0) - weight * centre / scale
    return result
