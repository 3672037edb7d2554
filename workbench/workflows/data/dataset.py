"""A table of trials made elsewhere: what its columns are for, and the problem that they pose."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...analysis.columns import distinct, never_varies, numbers
from ...files.tables.patterns import coded_copies, counts_rows, is_coded, twins
from ...files.tables.values import is_numeric
from ...files.tables.words import is_block, is_bookkeeping
from ...formulation.factors import Factor
from ...formulation.objectives import Maximize, Minimize
from ...formulation.problem import Problem
from ...formulation.region import Region
from ...formulation.responses import Response
from ...formulation.text import loosely

ROLES = ("factor", "response", "block", "unused")
MAX_FACTORS = 50

_NEARLY = 0.02  # of the range: a setting as measured strays so far from the one that was planned
_UNWANTED = re.compile(r"cost|loss|error|wait|delay|defect|waste|impurit|risk|scrap")


def in_spelling_of(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the problem's own spelling of names, if it holds all of its factors."""
    ours = {loosely(name): name for name in (*problem.factors, *problem.responses)}
    theirs = [loosely(name) for name in table]
    if len(set(theirs)) < len(theirs) or not all(loosely(k) in theirs for k in problem.factors):
        return table
    return table.rename(columns=lambda name: ours.get(loosely(name), name))


def guess_roles(table: pd.DataFrame, known: Problem | None = None) -> dict[str, str]:
    """A first guess at each column's role, for a person to correct.

    Designed factors repeat a few levels and stand to the left; responses do neither. Of a factor
    that is given on two scales only one column is used, and the natural one if the other is coded.
    """
    roles = dict.fromkeys(table, "unused")
    levels = table.nunique()
    blocks = [k for k in table if is_block(k) and 1 < levels[k] <= len(table) / 2]
    roles |= dict.fromkeys(blocks[:1], "block")
    varying = [k for k in table if is_numeric(table[k]) and levels[k] > 1]
    if known is not None:
        roles |= dict.fromkeys(known.factors, "factor")
        return roles | dict.fromkeys(known.responses.measured, "response")
    usable = [name for name in varying if name not in blocks and not is_bookkeeping(name)]
    if len(usable) > 2 and counts_rows(table[usable[0]].to_numpy(float, na_value=np.nan)):
        del usable[0]
    natural = coded_copies(table, usable)
    usable = list(dict.fromkeys(natural.get(name, name) for name in usable))
    designed = [k for k in usable if levels[k] <= max(2, 0.6 * table[k].count())]
    if len(designed) in (0, len(usable)):
        designed = usable[:-1]
    elif designed[0] == usable[0]:
        # A coarse response, such as a count, stands after the first one that is plainly measured.
        first_response = next(i for i, name in enumerate(usable) if name not in designed)
        designed = usable[:first_response]
    roles |= {name: "factor" if name in designed else "response" for name in usable}
    for first, second in twins(table, designed, _NEARLY):
        coded = [is_coded(table[k].to_numpy(float, na_value=np.nan)) for k in (first, second)]
        if roles[first] == roles[second] == "factor":
            roles[first if coded == [True, False] else second] = "unused"
    return roles


def unused_copies(table: pd.DataFrame, roles: Mapping[str, str]) -> list[str]:
    """A sentence for each unused column that is a factor on another scale."""
    factors = with_role(roles, "factor")
    names = [k for k in (*factors, *with_role(roles, "unused")) if is_numeric(table[k])]
    return [
        f"{copy} is left out: it is {factor} on another scale."
        for factor, copy in twins(table, names, _NEARLY)
        if factor in factors and copy not in factors and not is_bookkeeping(copy)
    ]


def with_role(roles: Mapping[str, str], role: str) -> list[str]:
    return [name for name, given in roles.items() if given == role]


def check_roles(table: pd.DataFrame, roles: Mapping[str, str]) -> None:
    factors, responses = with_role(roles, "factor"), with_role(roles, "response")
    if not factors or not responses:
        raise ValueError("Make at least one column a factor, and at least one a response.")
    if len(factors) > MAX_FACTORS:
        raise ValueError(f"Choose at most {MAX_FACTORS} factors, not {len(factors)}.")
    if len(with_role(roles, "block")) > 1:
        raise ValueError("Only one column can be the block: mark the others unused.")
    for name in factors + responses:
        if np.isnan(values := numbers(table, name)).all():
            raise ValueError(f"Column {name!r} has no values: fill it in, or mark it unused.")
        if name in factors and np.nanmin(values) == np.nanmax(values):
            raise never_varies(name, f"{np.nanmin(values):g}")
    for first, second in twins(table, [name for name in factors if is_numeric(table[name])]):
        raise ValueError(
            f"Column {second!r} is {first!r} on another scale, so their effects cannot be told "
            "apart: mark one of them unused."
        )


def _tried(cells: pd.Series) -> Factor:
    return Factor(float(cells.min()), float(cells.max()))


def poses(roles: Mapping[str, str], problem: Problem) -> bool:
    same_factors = set(with_role(roles, "factor")) == set(problem.factors)
    return same_factors and set(with_role(roles, "response")) == set(problem.responses.measured)


def posed_problem(
    table: pd.DataFrame, roles: Mapping[str, str], name: str, earlier: Problem | None = None
) -> Problem:
    """The problem that these roles pose, with whatever of an earlier one still applies."""
    factors, responses = with_role(roles, "factor"), with_role(roles, "response")
    ranges: Mapping[str, Factor] = earlier.factors if earlier else {}
    labels: Mapping[str, Response] = earlier.responses if earlier else {}
    first = responses[0]
    problem = Problem(
        None,
        {k: ranges.get(k) or _tried(pd.to_numeric(table[k])) for k in factors},
        objective=Minimize(first) if _UNWANTED.search(loosely(first)) else Maximize(first),
        responses={k: labels.get(k, Response()) for k in responses},
        name=name,
    )
    if earlier is not None:
        problem = _if_it_applies(problem, objective=earlier.objective)
        for limit in earlier.constraints:
            problem = _if_it_applies(problem, constraints=(*problem.constraints, limit))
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
    if not all(name in table and is_numeric(table[name]) for name in names):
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


def as_fitted(problem: Problem) -> Region | tuple[str, ...]:
    """The factors for `fit`: less any that an equality fixes, and with their log scales."""
    return problem.region if problem.region.any_log else problem.region.names


def within_bounds(problem: Problem, table: pd.DataFrame) -> pd.DataFrame:
    """The trials that a study of the problem can take over."""
    points = table[list(problem.factors)].to_numpy(dtype=float, na_value=np.nan)
    return table[problem.factors.contains(points)]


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
        if all(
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
    coded = region.to_coded(region.vector(best))
    sides = np.where(np.abs(coded) > 0.999, np.sign(coded), 0)
    ends = region.rounded(region.to_natural(3 * sides), 0.01)
    for (name, factor), side, end in zip(region.items(), sides, ends.tolist(), strict=True):
        tried = _tried(pd.to_numeric(table[name]))
        if side > 0 and factor.high == tried.high and factor.high:
            offered[name] = factor.low, min(end, 0) if factor.high < 0 else end, factor.integer
        elif side < 0 and factor.low == tried.low and factor.low:
            offered[name] = max(end, 0) if factor.low > 0 else end, factor.high, factor.integer
    return offered


def with_runs(table: pd.DataFrame, runs: pd.DataFrame, block: str | None) -> pd.DataFrame:
    """The trials with new runs below, in a block of their own, ready to be filled in."""
    added = runs.copy()
    if block is not None:
        labels = table[block].dropna()
        numbered = is_numeric(labels) and len(labels)
        added[block] = labels.max() + 1 if numbered else distinct(["next"], labels)[0]
    return pd.concat([table, added], ignore_index=True)
