"""A table of trials made elsewhere: what its columns are for, and the problem that they pose."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...analysis.columns import never_varies, numbers
from ...analysis.regression.mixtures import check_sums, total_of
from ...analysis.regression.settings import choice_in, is_text, successes_in
from ...files.tables.patterns import twins
from ...files.tables.values import is_numeric
from ...files.tables.words import is_bookkeeping
from ...formulation.effects import sum_limit
from ...formulation.factors import Choice, Factor
from ...formulation.objectives import Maximize, Minimize
from ...formulation.problem import Problem
from ...formulation.responses import Response
from ...formulation.text import distinct, loosely
from .roles import NEARLY, VARIED, roles_in, with_role

MAX_FACTORS = 50

_UNWANTED = re.compile(r"cost|loss|fail|reject|error|wait|delay|defect|waste|impurit|risk|scrap")


def in_spelling_of(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the problem's own spelling of names, if it holds all of its factors."""
    ours = {loosely(name): name for name in (*problem.factors, *problem.responses)}
    theirs = [loosely(name) for name in table]
    if len(set(theirs)) < len(theirs) or not all(loosely(k) in theirs for k in problem.factors):
        return table
    return table.rename(columns=lambda name: ours.get(loosely(name), name))


def unused_copies(table: pd.DataFrame, roles: Mapping[str, str]) -> list[str]:
    """A sentence for each unused column that is a factor on another scale."""
    factors = with_role(roles, "factor")
    names = [k for k in (*factors, *with_role(roles, "unused")) if is_numeric(table[k])]
    return [
        f"{copy} is left out: it is {factor} on another scale."
        for factor, copy in twins(table, names, NEARLY)
        if factor in factors and copy not in factors and not is_bookkeeping(copy)
    ]


def check_roles(table: pd.DataFrame, roles: Mapping[str, str]) -> None:
    varied, responses = with_role(roles, *VARIED), with_role(roles, "response")
    if not varied or not responses:
        raise ValueError("Make at least one column a factor, and at least one a response.")
    if len(varied) > MAX_FACTORS:
        raise ValueError(f"Choose at most {MAX_FACTORS} factors, not {len(varied)}.")
    for role in ("block", "random"):
        if len(with_role(roles, role)) > 1:
            raise ValueError(f"Only one column can have the role {role!r}: mark the others unused.")
    if len(with_role(roles, "component")) == 1:
        raise ValueError("A mixture has two or more components: mark the others too.")
    for name in with_role(roles, "factor", "component", "response", "out of"):
        if name in varied and is_text(table, name):
            raise ValueError(f"Column {name!r} is text: make it a choice, or mark it unused.")
        if name in responses and successes_in(table, name) is not None:
            continue
        if np.isnan(values := numbers(table, name)).all():
            raise ValueError(f"Column {name!r} has no values: fill it in, or mark it unused.")
        if name in varied and np.nanmin(values) == np.nanmax(values):
            raise never_varies(name, f"{np.nanmin(values):g}")
    factors = [name for name in with_role(roles, "factor") if is_numeric(table[name])]
    for first, second in twins(table, factors):
        raise ValueError(
            f"Column {second!r} is {first!r} on another scale, so their effects cannot be told "
            "apart: mark one of them unused."
        )


def _tried(cells: pd.Series) -> Factor:
    return Factor(float(cells.min()), float(cells.max()))


def poses(roles: Mapping[str, str], problem: Problem) -> bool:
    wanted = {name: guess.value for name, guess in roles_in(problem).items()}
    return wanted == {name: roles[name] for name in with_role(roles, *VARIED, "response")}


def posed_problem(
    table: pd.DataFrame, roles: Mapping[str, str], name: str, earlier: Problem | None = None
) -> Problem:
    """The problem that these roles pose, with whatever of an earlier one still applies."""
    responses, components = with_role(roles, "response"), with_role(roles, "component")
    ranges: Mapping[str, Factor] = earlier.factors if earlier else {}
    labels: Mapping[str, Response] = earlier.responses if earlier else {}
    factors: dict[str, Factor] = {}
    for k in with_role(roles, *VARIED):
        kept = None if isinstance(ranges.get(k), Choice) else ranges.get(k)
        factors[k] = (
            choice_in(table, k) if roles[k] == "choice" else kept or _tried(pd.to_numeric(table[k]))
        )
    blends = table[components].apply(pd.to_numeric).dropna()
    if components:
        total = total_of(blends.to_numpy(float))
        check_sums(blends.to_numpy(float), total, components, blends.index)
    first = responses[0]
    problem = Problem(
        None,
        factors,
        objective=Minimize(first) if _UNWANTED.search(loosely(first)) else Maximize(first),
        constraints=[sum_limit(components, total)] if components else (),
        responses={k: labels.get(k, Response()) for k in responses},
        name=name,
    )
    if earlier is not None:
        problem = _if_it_applies(problem, objective=earlier.objective)
        for limit in earlier.constraints:
            if limit.op != "==" or limit not in earlier.factors.limits:  # The roles give the sum.
                problem = _if_it_applies(
                    problem, constraints=(*problem.constraints, limit), start={}
                )
    return problem


def _if_it_applies(problem: Problem, **change: object) -> Problem:
    with suppress(ValueError):
        changed = problem.replace(**change)
        if changed.responses.measured == problem.responses.measured:
            return changed
    return problem


def covering(problem: Problem, table: pd.DataFrame) -> bool:
    """Whether the table could be trials of this problem, and not of one that shares its names."""
    names = (*problem.factors, *problem.responses.measured)
    if not all(
        k in table and (k in problem.factors.choices or is_numeric(table[k])) for k in names
    ):
        return False
    return len(within_bounds(problem, table)) > len(table) / 2


def recognised(
    table: pd.DataFrame, candidates: Sequence[Problem]
) -> tuple[pd.DataFrame, Problem | None]:
    """The first problem of which these could be trials, if any, and the table in its spelling."""
    for problem in candidates:
        if covering(problem, respelt := in_spelling_of(problem, table)):
            return respelt, problem
    return table, None


def within_bounds(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """The trials that a study of the problem can take over."""
    numeric = table.astype({k: float for k in problem.factors if k not in problem.factors.choices})
    return table[problem.factors.contains(problem.factors.points_in(numeric))]


def with_bounds(problem: Problem, bounds: Mapping[str, tuple[float, float, bool]]) -> Problem:
    factors = dict(problem.factors) | {
        name: replace(problem.factors[name], low=low, high=high, integer=integer)
        for name, (low, high, integer) in bounds.items()
    }
    return problem.replace(factors=factors)


def following(problem: Problem, before: pd.DataFrame, after: pd.DataFrame) -> Problem:
    """The problem with each bound that was only the end of the range tried moved to the new end."""
    factors = dict(problem.factors)
    for name, factor in problem.factors.items():
        if isinstance(factor, Choice):
            with suppress(ValueError):
                factors[name] = choice_in(after, name)
        elif all(
            name in t and is_numeric(t[name]) and t[name].nunique() > 1 for t in (before, after)
        ):
            old, new = _tried(before[name]), _tried(after[name])
            ends = (end for end in ("low", "high") if getattr(factor, end) == getattr(old, end))
            factors[name] = replace(factor, **{end: getattr(new, end) for end in ends})
    with suppress(ValueError):
        return problem if factors == dict(problem.factors) else problem.replace(factors=factors)
    return problem


def wider_bounds(
    problem: Problem, table: pd.DataFrame, best: Mapping[str, float]
) -> dict[str, tuple[float, float, bool]]:
    """Bounds to offer where the best settings press on the mere end of the range tried.

    They reach as far again on that side, without a change of sign.
    """
    region, offered = problem.factors, {}
    shares = [name for name, guess in roles_in(problem).items() if guess.value == "component"]
    coded = region.to_coded(region.vector(best))
    sides = np.where(np.abs(coded) > 0.999, np.sign(coded), 0)
    ends = region.unlimited.rounded(region.to_natural(3 * sides), 0.01)
    for (name, factor), side, end in zip(region.items(), sides, ends.tolist(), strict=True):
        if name in region.choices or name in shares:
            continue
        tried = _tried(pd.to_numeric(table[name]))
        if side > 0 and factor.high == tried.high and factor.high:
            offered[name] = factor.low, min(end, 0) if factor.high < 0 else end, factor.integer
        elif side < 0 and factor.low == tried.low and factor.low:
            offered[name] = max(end, 0) if factor.low > 0 else end, factor.high, factor.integer
    return offered


def with_runs(table: pd.DataFrame, runs: pd.DataFrame, roles: Mapping[str, str]) -> pd.DataFrame:
    """The trials with new runs below, ready to be filled in.

    They are one new block, and each is a random group of its own.
    """
    added = runs.copy()
    for name in with_role(roles, "block", "random"):
        labels, steps = table[name].dropna(), np.arange(len(runs)) * (roles[name] != "block")
        if is_numeric(labels) and len(labels):
            added[name] = labels.max() + 1 + steps
        else:
            words = [f"next {step + 1}" if steps.any() else "next" for step in steps]
            added[name] = [distinct([word], labels)[0] for word in words]
    for name in with_role(roles, "out of"):
        added[name] = round(table[name].median())
    return pd.concat([table, added], ignore_index=True)
