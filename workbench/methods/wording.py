"""Phrases that the captions of several methods share."""

from __future__ import annotations

from ..analysis.display import listing
from ..formulation.factors import Array
from .marks import Points
from .observed import Observed
from .search import Search


def typeset(limits: str) -> str:
    """Limits as the map writes them."""
    return limits.replace(" <= ", " ≤ ").replace(" >= ", " ≥ ").replace(" == ", " = ")


def breaks(search: Search, y: Array) -> str:
    """Such as "wait = 2.4 breaks wait ≤ 2", or only the limits if there are several; or empty."""
    criteria = search.criteria
    missed = zip(criteria.constraints, criteria.violations(y.ravel()), strict=True)
    limits = [str(limit) for limit, violation in missed if violation > 0]
    return typeset(f"it breaks {listing(limits)}" if len(limits) > 1 else search.broken(y))


def result(search: Search, y: Array) -> str:
    """A point's objective, which never passes for feasible when it is not."""
    return search.score(y) + " (infeasible)" * bool(search.broken(y))


def why_worst(search: Search, worst: Observed, others: Observed) -> str:
    """What to add to "the worst point" when its objective alone does not make it so."""
    if not worst.ok[0]:
        return " (a failed trial)"
    if search.broken(worst.y):
        return " (infeasible)"
    own, *rest = map(tuple, search.criteria.levels((worst + others[others.ok]).y).tolist())
    priced = search.criteria.constraints and any(levels > own for levels in rest)
    return " (counting the limits)" if priced else ""


def worst_mark(search: Search, at: Array, y: Array, label: str = "worst point") -> Points:
    infeasible = f"{label.removesuffix(' point')} (infeasible)"
    return Points(infeasible if search.broken(y) else label, at, "worst")
