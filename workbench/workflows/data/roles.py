"""A first guess at what each column of a table is for, with its reason, for a person to correct."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...analysis.display import listing
from ...analysis.regression.mixtures import found_components, total_of
from ...analysis.regression.settings import successes_in
from ...files.tables.patterns import coded_copies, counts_rows, is_coded, twins
from ...files.tables.values import is_numeric
from ...files.tables.words import is_block, is_bookkeeping
from ...formulation.problem import Problem
from ...formulation.text import loosely, number

ROLES = ("factor", "choice", "component", "response", "out of", "block", "random", "unused")
VARIED = ROLES[:3]

NEARLY = 0.02  # of the range: a setting as measured strays so far from the one that was planned
_GROUP = re.compile(r"(?:whole|main)[ _.-]?plots?(?:[ _](?:no\.?|number|id))?|wp|stream|seed")
_OUT_OF = re.compile(
    r"n|.*\b(?:total|out of|tested|tried|tries|attempts|exposed|inspected|size)\b.*"
)
_COUNTED = re.compile(
    r".*\b(?:counts?|number of|defect(?:ive)?s|failures|faults|flaws|errors|rejects|stockouts"
    r"|break(?:down)?s|crashes|events|dead|deaths)\b.*"
)
_REMARK = re.compile(r".*\b(?:note|comment|remark|purpose|error|status)s?\b.*")


class Guess(NamedTuple):
    """A role or a family, and why."""

    value: str
    why: str = ""


NORMAL = Guess("normal", "Nothing suggests counts or a skew.")
_SETTING = Guess("factor", "Settings repeat a few levels, or come first.")
_MEASURED = Guess("response", "Responses vary freely, or come last.")


def with_role(roles: Mapping[str, str], *wanted: str) -> list[str]:
    return [name for name, given in roles.items() if given in wanted]


def _numbers(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[name].to_numpy(float, na_value=np.nan)


def _words(name: str) -> str:
    return loosely(name).replace("_", " ")


def are_counts(table: pd.DataFrame, name: str) -> bool:
    values = table[name].dropna()
    return (
        is_numeric(values) and len(values) > 0 and bool(((values >= 0) & (values % 1 == 0)).all())
    )


def guess_roles(table: pd.DataFrame, known: Problem | None = None) -> dict[str, Guess]:
    """Designed factors repeat a few levels and stand to the left; responses do neither."""
    label = Guess("unused", "By its name, it only labels the trials.")
    guesses = {name: label if is_bookkeeping(name) else Guess("unused") for name in table}
    levels = table.nunique()
    repeating = [k for k in table if 1 < levels[k] <= table[k].count() / 2]
    if blocks := [k for k in repeating if is_block(k)]:
        guesses[blocks[0]] = Guess("block", "By its name. Each block gets its own level.")
    groups = [k for k in table if _GROUP.fullmatch(loosely(k)) and 2 < levels[k] < table[k].count()]
    if groups:
        guesses[groups[0]] = Guess("random", "By its name, its trials share some noise.")
    if known is not None:
        return guesses | roles_in(known)
    free = [k for k in table if k not in (*blocks, *groups) and not is_bookkeeping(k)]
    numeric = [k for k in free if is_numeric(table[k])]
    # Words such as pass and fail are a response if they come last, unless they were set.
    if free and successes_in(table, free[-1]) is not None and not _is_crossed(table, free):
        guesses[free.pop()] = Guess("response", "It is an outcome, and comes last.")
    guesses |= _of_numbers(
        table, numeric, answered=any(k.value == "response" for k in guesses.values())
    )
    guesses |= _of_words(table, [k for k in free if not is_numeric(table[k])], guesses)
    return guesses | ({} if groups else _of_whole_plots(table, guesses))


def _is_crossed(table: pd.DataFrame, names: Sequence[str]) -> bool:
    """Whether the last of these is balanced within every level of the first, as a factor is."""
    counts = pd.crosstab(table[names[0]], table[names[-1]]).to_numpy()
    freely = any(table[k].nunique() > 0.6 * len(table) for k in names)
    return bool(not np.ptp(counts, axis=1).any() or (freely and _is_balanced(table[names[-1]])))


def roles_in(known: Problem) -> dict[str, Guess]:
    factors = known.factors
    shares = ((factors.equalities and factors.equalities.blend) or [[]])[0]
    kinds = ["choice" if k in factors.choices else "factor" for k in factors]
    roles = {k: "component" if i in shares else kinds[i] for i, k in enumerate(factors)}
    roles |= dict.fromkeys(known.responses.measured, "response")
    return {name: Guess(role) for name, role in roles.items()}


def _of_numbers(table: pd.DataFrame, names: Sequence[str], answered: bool) -> dict[str, Guess]:
    """``answered`` says that there is a response already, so that none of these need be one."""
    levels = table.nunique()
    named = [k for k in names if _OUT_OF.fullmatch(_words(k))]
    usable = [k for k in names if levels[k] > 1]
    if len(usable) > 2 and counts_rows(_numbers(table, usable[0])):
        del usable[0]
    natural = coded_copies(table, usable)
    usable = list(dict.fromkeys(natural.get(name, name) for name in usable))
    guesses = _of_a_mixture(table, usable)
    guesses |= _designed_or_measured(table, usable, guesses, answered)
    responses = [k for k, guess in guesses.items() if guess.value == "response"]
    for size in (*named, *(k for k in names if levels[k] == 1)):
        # A factor that is called "n" or "size" has a few levels, and is crossed with the others.
        counted = [k for k in responses if k != size and _is_out_of(table, k, size, size in named)]
        role = guesses.get(size, Guess("unused")).value
        beside = abs(names.index(size) - names.index(counted[0])) == 1 if counted else False
        if (
            counted
            and (beside or size in named)
            and (role != "factor" or not _is_balanced(table[size]))
        ):
            others = [k for k, guess in guesses.items() if guess.value in VARIED and k != size]
            why = f"{listing(counted)} never exceeds it, so it may be the number tried."
            return guesses | ({size: Guess("out of", why)} if others else {})
    return guesses


def _is_out_of(table: pd.DataFrame, count: str, size: str, named: bool) -> bool:
    if not (are_counts(table, count) and are_counts(table, size) and table[size].min() > 1):
        return False
    shares = table[count] / table[size]
    return bool(shares.max() <= 1 and (named or shares.min() < 0.5 < shares.max()))


def _of_a_mixture(table: pd.DataFrame, usable: Sequence[str]) -> dict[str, Guess]:
    # Rows that are still to be run have their settings but no responses.
    full = [k for k in usable if table[k].count() == table[usable].count().max()]
    points = table[full].dropna().to_numpy(float)
    shares = found_components(points, weighed=True) if len(points) and len(full) > 1 else []
    names = [full[i] for i in shares]
    # Responses may have a constant sum too, as passes and failures do. Then nothing follows them.
    free = any(table[k].nunique() > 0.6 * table[k].count() for k in usable if k not in names)
    if not names or not (free or names[-1] != usable[-1]):
        return {}
    why = f"{listing(names)} sum to {number(total_of(points[:, shares]))}, so they are a mixture."
    return {name: Guess("component", why) for name in names}


def _designed_or_measured(
    table: pd.DataFrame, usable: Sequence[str], shares: Mapping[str, Guess], answered: bool
) -> dict[str, Guess]:
    levels = table.nunique()
    designed = [k for k in usable if k in shares or levels[k] <= max(2, 0.6 * table[k].count())]
    worded = any(not is_numeric(table[k]) and 1 < levels[k] <= len(table) / 2 for k in table)
    if answered and len(designed) in (0, len(usable)):
        designed = list(usable)
    elif len(designed) == len(usable) or not (designed or (worded and len(usable) == 1)):
        last = next((k for k in reversed(usable) if k not in shares), None)
        designed = [name for name in usable if name != last]
    elif designed and designed[0] == usable[0]:
        # A coarse response, such as a count, stands after the first one that is plainly measured.
        first_response = next(i for i, name in enumerate(usable) if name not in designed)
        designed = [*usable[:first_response], *shares]
    guesses = {k: _SETTING if k in designed else _MEASURED for k in usable if k not in shares}
    for first, second in twins(table, [k for k in designed if k not in shares], NEARLY):
        coded = [is_coded(_numbers(table, k)) for k in (first, second)]
        if guesses[first].value == guesses[second].value == "factor":
            guesses[first if coded == [True, False] else second] = Guess("unused")
    return guesses


def _is_fixed_by(table: pd.DataFrame, name: str, group: str) -> bool:
    return bool((table.groupby(group, observed=True)[name].nunique() <= 1).all())


def _is_balanced(labels: pd.Series) -> bool:
    counts = labels.value_counts()
    return bool(counts.min() >= 0.8 * counts.max())


def _of_words(
    table: pd.DataFrame, names: Sequence[str], others: Mapping[str, Guess]
) -> dict[str, Guess]:
    guesses, order = {}, list(table)
    varied = [k for k, guess in others.items() if guess.value in (*VARIED, "block")]
    measured = [order.index(k) for k, guess in others.items() if guess.value == "response"]
    for name in names:
        levels, cells = table[name].nunique(), table[name].count()
        if (
            not 1 < levels <= cells / 2
            or cells < 0.8 * len(table)
            or _REMARK.fullmatch(_words(name))
        ):
            continue
        same = (k for k in varied if _is_fixed_by(table, name, k) and _is_fixed_by(table, k, name))
        if twin := next(same, None):
            guesses[name] = Guess("unused", f"It only names the levels of {twin}.")
        elif (
            not _is_balanced(table[name])
            and varied
            and order.index(varied[0]) < min(measured, default=-1) < order.index(name)
        ):
            guesses[name] = Guess(
                "unused", "It is unbalanced and after a response, so it may be a remark."
            )
        else:
            guesses[name] = Guess("choice", "Text with a few levels is a choice.")
            varied.append(name)
    return guesses


def _of_whole_plots(table: pd.DataFrame, guesses: Mapping[str, Guess]) -> dict[str, Guess]:
    """A column of labels within which one factor is held, while another varies."""
    varied = [k for k, guess in guesses.items() if guess.value in VARIED]
    levels = table.nunique()
    for name, guess in guesses.items():
        values = np.sort(table[name].dropna().unique()) if is_numeric(table[name]) else None
        labels = values is None or (
            len(values) > 0 and values[0] <= 1 and set(np.diff(values)) == {1}
        )
        possible = guess.value not in ("response", "component") and 3 < levels[name] <= 0.6 * len(
            table
        )
        if labels and possible:
            others = [k for k in varied if k != name]
            held = [k for k in others if levels[k] < levels[name] and _is_fixed_by(table, k, name)]
            if held and not all(_is_fixed_by(table, k, name) for k in others):
                why = f"{listing(held)} changes only between its groups, so they are whole plots."
                return {name: Guess("random", why)}
    return {}


def out_of(table: pd.DataFrame, roles: Mapping[str, str], response: str) -> str | None:
    """The column of the numbers tried that is nearest to a response."""
    order, sizes = list(table), with_role(roles, "out of")
    return min(sizes, key=lambda k: abs(order.index(k) - order.index(response)), default=None)


def guess_family(table: pd.DataFrame, roles: Mapping[str, str], name: str) -> Guess:
    """By a response's own values. `TableModel` also looks at their scatter about a fit."""
    size = out_of(table, roles, name)
    if successes_in(table, name) is not None:
        return Guess("binomial", "The chance of a pass, a yes or a success is fitted.")
    if not are_counts(table, name):
        return NORMAL
    if with_role(roles, "random"):
        return Guess("normal", "Only a normal response can be fitted in random groups.")
    if size and _is_out_of(table, name, size, named=True):
        return Guess("binomial", f"It is a count out of {size}, so its share is fitted.")
    if table[name].max() == 1:
        return Guess("binomial", "Each trial is 0 or 1, so the chance of a 1 is fitted.")
    if _COUNTED.fullmatch(_words(name)):
        return Guess("poisson", "By its name and its whole numbers, it is a count.")
    if table[name].min() == 0 and table[name].median() < table[name].max() / 2:
        return Guess("poisson", "Its values are whole numbers that pile up near 0, as counts do.")
    return NORMAL
