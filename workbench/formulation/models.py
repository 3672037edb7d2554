"""From the ways that people name a model to its terms."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, combinations_with_replacement
from math import comb
from numbers import Integral
from typing import TypeAlias

from .checks import unknown, whole_number
from .terms import Term, model_terms, term_name
from .text import distinct

MAX_TERMS = 2000
MAX_DEGREE = 15

TermLike: TypeAlias = str | Sequence[str | int]
"""A term's label, or the factors that it multiplies, by name or by position."""


def in_order(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Distinct terms by degree, with products ahead of powers."""
    return tuple(sorted(set(terms), key=lambda term: (len(term), -len(set(term)), term)))


def divisors(term: Term) -> set[Term]:
    """The term itself and every lower term that it contains, down to the intercept."""
    return {part for size in range(len(term) + 1) for part in combinations(term, size)}


@lru_cache(maxsize=256)
def with_hierarchy(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    """The terms together with all the lower ones that they contain."""
    return in_order({(), *(part for term in terms for part in divisors(term))})


def terms_of_order(n: int, order: int | str) -> tuple[Term, ...]:
    """A named model, or every term up to a degree."""
    if isinstance(order, str):
        return in_order(model_terms(n, order))
    degree = whole_number(order, "The order", least=1)
    if degree > MAX_DEGREE or comb(n + degree, n) > MAX_TERMS:
        raise ValueError(
            f"Order {degree} in {n} factors is too large: a fit can have {MAX_TERMS} terms, of "
            f"degree up to {MAX_DEGREE}. Lower the order, or list the terms wanted."
        )
    return in_order(
        term for size in range(degree + 1) for term in combinations_with_replacement(range(n), size)
    )


def chosen_terms(given: Iterable[TermLike], names: Sequence[str]) -> tuple[Term, ...]:
    """Terms given by label, or as tuples of factors by name or position; with the intercept."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ValueError(f'Give the terms as a list, such as ["a", ("a", "b")], not {given!r}.')
    return in_order([(), *(_term(entry, names) for entry in given)])


def _term(entry: TermLike, names: Sequence[str]) -> Term:
    if isinstance(entry, tuple | list):
        if len(entry) > MAX_DEGREE:
            raise ValueError(f"A term can multiply at most {MAX_DEGREE} factors.")
        return tuple(sorted(_position(factor, names) for factor in entry))
    if str(entry) in names:
        return (names.index(str(entry)),)
    known = terms_of_order(len(names), 3 if len(names) <= 10 else "quadratic")
    by_label = dict(zip(term_labels(known, names), known, strict=True))
    if str(entry) not in by_label:
        raise unknown("term", entry, [label for label in by_label if len(by_label[label]) < 3])
    return by_label[str(entry)]


def _position(factor: str | int, names: Sequence[str]) -> int:
    if isinstance(factor, Integral) and 0 <= int(factor) < len(names):
        return int(factor)
    if factor not in names:
        raise unknown("factor", factor, names)
    return names.index(factor)


def term_labels(terms: Iterable[Term], names: Sequence[str]) -> list[str]:
    return distinct(term_name(term, names) for term in terms)


def term_group(term: Term) -> str:
    """The row of the analysis of variance to which a term belongs."""
    if len(term) == 2:
        return "Pure quadratic" if term[0] == term[1] else "Interactions"
    return "First-order" if len(term) == 1 else "Higher-order"


def model_name(terms: Sequence[Term], n: int) -> str:
    """A few words for a model, such as ``second-order model``."""
    named = {
        "linear": "first-order model",
        "quadratic": "second-order model",
        "interaction": "model with interactions",
        "separable": "second-order model without interactions",
    }
    for model, words in named.items():
        if set(terms) == set(model_terms(n, model)):
            return words
    return f"{len(terms)}-term model"
