"""Puts a problem's aims in another form, as a starting point for someone to edit."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...formulation.checks import unknown
from ...formulation.constraints import Constraint
from ...formulation.factors import Array
from ...formulation.objectives import (
    Desirability,
    Desire,
    Goals,
    Maximize,
    Minimize,
    Objective,
    Utility,
    Values,
    Weighted,
)
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...formulation.responses import Response

KINDS = {
    "maximize": "Make one response as large as the limits allow.",
    "minimize": "Make one response as small as the limits allow.",
    "weighted": "Maximize a weighted sum, in which minimized responses count against.",
    "utility": "Maximize a formula of the responses.",
    "goals": "Meet targets in order of priority: no later gain pays for an earlier miss.",
    "desirability": "Maximize the geometric mean of each response's desirability, from 0 to 1.",
    "pareto": "Find the trade-off among two or more responses, and choose a point of it later.",
}


def directions(problem: Problem) -> dict[str, int]:
    """+1 for each response that is wanted large, and -1 for each that is wanted small."""
    objective, limits = problem.objective, list(problem.criteria.constraints)
    signs: dict[str, int] = {}
    if isinstance(objective, Maximize | Minimize):
        signs[objective.response] = 1 if objective.maximized else -1
    elif isinstance(objective, Weighted):
        signs = {name: 1 if w > 0 else -1 for name, w in objective.signed_weights.items()}
    elif isinstance(objective, Pareto):
        signs = dict.fromkeys(objective.minimize, -1) | dict.fromkeys(objective.maximize, 1)
    elif isinstance(objective, Goals):
        limits = [*(goal.target for goal in objective.goals), *limits]
    elif isinstance(objective, Desirability):
        for name, desire in objective.desires.items():
            if desire.low is None or desire.high is None:
                signs[name] = 1 if desire.high is None else -1
    for limit in limits:
        if limit.op != "==":
            signs.setdefault(limit.response, 1 if limit.op == ">=" else -1)
    return signs


def wanted_small(problem: Problem) -> list[str]:
    return [name for name, sign in directions(problem).items() if sign < 0]


def box_sample(problem: Problem, size: int = 4096) -> Array:
    """Natural points all over the region, some on its faces, and the same at every call."""
    region = problem.region
    return region.decode(region.sample(np.random.default_rng(0), size, 0.05))


def usual_range(problem: Problem, name: str, observed: Values) -> tuple[float, float]:
    """Round numbers between which a response mostly lies: by the truth, or else by the trials."""
    values = np.asarray(observed.get(name, ()), dtype=float)
    if problem.truth is not None and name in problem.responses:
        with np.errstate(all="ignore"):
            values = problem.criteria.named(problem.true_responses(box_sample(problem, 512)))[name]
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [5, 95]) if values.size else (0.0, 1.0)
    width = high - low or abs(high) or 1.0
    digits = 1 - int(np.floor(np.log10(width)))
    return round(float(low), digits), round(float(low + width), digits)


def usual_desire(problem: Problem, name: str, observed: Values) -> Desire:
    low, high = usual_range(problem, name, observed)
    if directions(problem).get(name, 1) > 0:
        return Desire(low=low, target=high)
    return Desire(target=low, high=high)


def _in_formula(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def suggested(problem: Problem, kind: str, observed: Values) -> Objective:
    """An objective of this kind that wants what the problem wants now.

    ``observed`` has a column of values for each response, which give goals their size.
    """
    if kind not in KINDS:
        raise unknown("kind of objective", kind, KINDS)
    names = problem.objective.responses
    signs = {name: directions(problem).get(name, 1) for name in names}
    if kind in ("maximize", "minimize"):
        return (Maximize if kind == "maximize" else Minimize)(names[0])
    if kind == "weighted":
        return Weighted(
            maximize={name: 1 for name in names if signs[name] > 0},
            minimize={name: 1 for name in names if signs[name] < 0},
        )
    if kind == "pareto":
        wanted = dict(list((signs | directions(problem)).items())[: max(len(signs), 2)])
        if (
            len(
                wanted := wanted
                if len(wanted) > 1
                else dict.fromkeys(problem.responses, -1) | wanted
            )
            < 2
        ):
            raise ValueError("A trade-off needs two responses, and this problem has one.")
        small = [name for name, sign in wanted.items() if sign < 0]
        return Pareto(minimize=small, maximize=[name for name in wanted if name not in small])
    if kind == "utility":
        terms = (f"{'+' if signs[name] > 0 else '-'} {_in_formula(name)}" for name in names)
        return Utility(" ".join(terms).removeprefix("+ "))
    desires = {name: usual_desire(problem, name, observed) for name in names}
    if kind == "desirability":
        return Desirability(desires)
    return Goals(
        [
            str(Constraint(name, ">=" if signs[name] > 0 else "<=", desire.target))
            for name, desire in desires.items()
        ]
    )


def restated(problem: Problem, also_known: Iterable[str] = (), **changes: Any) -> Problem:
    """The problem with another objective or other constraints, still following every response.

    A response that is neither the problem's nor ``also_known`` is refused, being likely a slip.
    """
    kept = {name: Response() for name in problem.responses.measured}
    changed = problem.replace(responses=kept | problem.responses.declared, **changes)
    known = [*kept, *also_known]
    for name in changed.responses.measured:
        if name not in known:
            raise unknown("response", name, dict.fromkeys(known))
    return changed


def telling(make: Callable[[], Problem]) -> tuple[Problem, str]:
    """A new problem, and what was warned of in making it, such as a start that had to be moved."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problem = make()
    return problem, " ".join(
        dict.fromkeys(str(k.message) for k in caught if k.category is UserWarning)
    )


def aim(problem: Problem) -> str:
    """The objective and the limits, in a sentence."""
    limits = ", ".join(map(str, problem.constraints)).replace("<=", "≤").replace(">=", "≥")
    return f"{problem.objective}{f', subject to {limits}' if limits else ''}.".replace("==", "=")
