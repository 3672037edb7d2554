"""Which effects a screening design can estimate, and what each is aliased with."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
import pandas as pd

from ...formulation.factors import Array
from ...formulation.terms import Term, model_matrix, model_terms
from .. import columns
from ..regression.polynomial import PolynomialFit
from ..regression.settings import default_coding
from .layout import Layout

Effects = dict[Term, list[Term]]
"""The terms to fit, each with the two-factor interactions that are its aliases."""

_MOST_EFFECTS = 127
_MOST_TRIED = 2500


def coded_settings(layout: Layout) -> Array:
    """The settings from -1 to +1. Of two labels, the one that sorts first is -1."""
    points = np.column_stack([_as_numbers(layout, name) for name in layout.names])
    return default_coding(layout.names, points).to_coded(points)


def _as_numbers(layout: Layout, name: str) -> Array:
    levels = pd.Series(layout.choices[name].levels, dtype=object)
    if len(levels) == 2 and pd.to_numeric(levels, errors="coerce").isna().all():
        return layout.positions(name).astype(float)
    return columns.numbers(layout.settings, name)


def estimable_effects(layout: Layout, coded: Array, curved: Array) -> tuple[Effects, bool]:
    """The effects to fit beside the columns ``curved``, and whether others may leak into them.

    A regular fraction gets one interaction for each of its remaining contrasts. Any other design
    gets all its two-factor interactions if it can estimate them, and otherwise none.
    """

    def estimable(effects: Effects) -> bool:
        matrix = np.hstack([model_matrix(coded, list(effects)), curved])
        return not PolynomialFit(matrix, layout.values, "linear", blocks=layout.blocks).deficient

    n = coded.shape[1]
    regular = _regular_effects(layout, coded)
    if regular is not None and (not curved.size or estimable(regular)):
        return regular, False
    every: Effects = {term: [] for term in model_terms(n, "interaction")[1:]}
    if len(every) < min(len(coded), _MOST_EFFECTS) and estimable(every):
        return every, False
    return {(i,): [] for i in range(n)}, True


def _regular_effects(layout: Layout, coded: Array) -> Effects | None:
    """None unless any two contrasts are either orthogonal or the same."""
    effects: Effects = {(i,): [] for i in range(coded.shape[1])}
    blocks = layout.block_columns()
    blocks /= np.linalg.norm(blocks, axis=0)
    chosen = coded / np.linalg.norm(coded, axis=0)
    for term in islice(_likeliest_first(chosen, layout.values), _MOST_TRIED):
        column = model_matrix(coded, [term])[:, 0]
        column = column / (np.linalg.norm(column) or 1)
        overlap, in_blocks = np.abs(column @ chosen), np.linalg.norm(column @ blocks)
        if overlap.max() > 1 - 1e-6:
            if len(term) == 2:
                effects[list(effects)[overlap.argmax()]].append(term)
        elif max(overlap.max(), in_blocks) < 1e-6 and column.any():
            if len(effects) < _MOST_EFFECTS:
                effects[term], chosen = [], np.column_stack([chosen, column])
        elif len(term) == 2 and (overlap.max() > 1e-6 or not _is_confounded(column, blocks)):
            return None
    return effects


def _likeliest_first(mains: Array, values: Array) -> Iterator[Term]:
    """Interactions, those of strong factors first, so that a contrast is named after them."""
    centred = values - values.mean()
    strength = np.round(np.abs(centred @ mains) / (np.linalg.norm(centred) or 1), 9) + 1e-9
    n = len(strength)
    yield from sorted(combinations(range(n), 2), key=lambda t: -strength[t[0]] * strength[t[1]])
    ranked = np.argsort(-strength, stable=True).tolist()
    for size in range(3, n + 1):
        yield from (tuple(sorted(term)) for term in combinations(ranked, size))


def _is_confounded(column: Array, blocks: Array) -> bool:
    """Whether a contrast of unit length is constant within each block, centre points aside."""
    lengths = np.linalg.norm(column[:, None] * (blocks > 0), axis=0)
    counts = ((column[:, None] != 0) & (blocks > 0)).sum(axis=0)
    return bool(np.allclose(np.abs(column @ (blocks > 0)), lengths * np.sqrt(counts)))
