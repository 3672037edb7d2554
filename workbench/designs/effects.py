"""The columns of a design's model, within the limits of what can be examined."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

from ..formulation.effects import Effects
from ..formulation.models import TermLike
from ..formulation.terms import Term, model_terms
from .checks import MAX_SETTINGS

Model: TypeAlias = str | Sequence[TermLike]
"""A model's name, or its terms."""

_MAX_TERMS = 3000


def model_columns(effects: Effects, model: Model, runs: int) -> list[Term]:
    """The model's columns, unless they are too many to examine in that many runs."""
    if effects.components or not isinstance(model, str):
        columns = [column for term in effects.model(model) for column in effects.columns(term)]
        check_terms(len(columns), runs)
        return columns
    crossed = model in ("interaction", "quadratic")
    check_terms(effects.count + crossed * math.comb(effects.count, 2), runs)
    return list(filter(effects.is_column, model_terms(effects.count, model)))


def named_terms(terms: Sequence[TermLike] | None, model: Model) -> Model:
    """The terms if they are given, and otherwise the model."""
    if isinstance(terms, str):
        raise ValueError(f'Give the terms as a list, such as ["a", ("a", "b")], not {terms!r}.')
    return model if terms is None else tuple(terms)


def products(effects: Effects, order: int) -> list[Term]:
    """The columns of the interactions of that many different factors."""
    return list(filter(effects.is_column, combinations(range(effects.count), order)))


def model_words(model: Model) -> str:
    return f"{model if isinstance(model, str) else 'chosen'} model"


def check_terms(terms: int, runs: int) -> None:
    if terms > _MAX_TERMS or terms * runs > MAX_SETTINGS:
        raise ValueError(
            f"{terms:,} terms in {runs:,} runs are too many to examine. Choose a lower order, "
            "or fewer factors."
        )
