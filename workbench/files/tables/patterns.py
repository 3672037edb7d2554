"""What a column's numbers say of it: that it counts runs, was set by design, or repeats another."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = NDArray[np.float64]

_ROWS_COMPARED = 2_000
_COLUMNS_COMPARED = 120


def known(values: Values) -> Values:
    return values[np.isfinite(values)]


def decimals(values: Values) -> int:
    """The places after the decimal mark that these numbers need, up to 12."""
    values = known(values)[:_ROWS_COMPARED]
    exact = (d for d in range(12) if (abs(values.round(d) - values) <= 1e-14 * abs(values)).all())
    return next(exact, 12)


def counts_rows(values: Values) -> bool:
    """Whether these are run numbers, under any name and in any order."""
    return bool((np.diff(np.sort(values)) == 1).all())


def repeats_levels(values: Values) -> bool:
    """Whether a few levels recur, as a designed factor's do."""
    values = known(values)
    return len(np.unique(values)) <= min(max(2, 0.6 * len(values)), len(values) - 1)


def is_coded(values: Values) -> bool:
    """Whether the numbers lie about 0 and reach to about 1, or to an axial distance."""
    low, high = known(values).min(initial=0), known(values).max(initial=0)
    return bool(-4 <= low <= -0.5 and 0.5 <= high <= 4)


def _in_line(one: Values, other: Values, slack: float) -> bool:
    """Whether one is a linear function of the other, to within rounding or a share of its range."""
    both = np.isfinite(one) & np.isfinite(other)
    x, y = one[both], other[both]
    if len(x) < 4 or not np.ptp(x) or not np.ptp(y):
        return False
    rounding = sum(0.5 * 10.0 ** -decimals(v) / np.ptp(v) for v in (x, y))
    x, y = (x - x.mean()) / np.ptp(x), (y - y.mean()) / np.ptp(y)
    # Whole numbers may be exact, so their rounding alone would allow far too much.
    allowed = max(min(1.5 * rounding, 0.05), slack)
    return bool(np.abs(y - x * (x @ y) / (x @ x)).max() <= allowed)


def twins(table: pd.DataFrame, names: Sequence[str], slack: float = 1e-9) -> list[tuple[str, str]]:
    """The pairs of columns that hold the same thing on two scales, in the order of the names."""
    columns = {name: _values(table, name) for name in names[:_COLUMNS_COMPARED]}
    alike = pd.DataFrame(columns).corr().abs().to_numpy() > 0.98
    with np.errstate(all="ignore"):
        return [
            (a, b)
            for (i, a), (j, b) in combinations(enumerate(columns), 2)
            if alike[i, j] and _in_line(columns[a], columns[b], slack)
        ]


def coded_copies(table: pd.DataFrame, names: Sequence[str]) -> dict[str, str]:
    """For each coded column that has its natural one beside it, the natural one."""
    coded = [name for name in names if is_coded(table[name].to_numpy(float, na_value=np.nan))]
    natural: dict[str, str] = {}
    for pair in twins(table, names) if coded else ():
        # Natural values may lie about 0 too, but then they reach further.
        copy, original = sorted(pair, key=lambda k: (k not in coded, table[k].abs().max()))
        if copy in coded and table[copy].abs().max() != table[original].abs().max():
            natural.setdefault(copy, original)
    # A response may be linear in a factor. It stands last, or apart from the other factors.
    rest = [k for k in names if k not in (*coded, *natural.values())]
    if not rest:
        return {}
    everyone = len(natural) == len(coded) > 1

    def is_factor(copy: str, original: str) -> bool:
        if copy != names[-1]:
            return names.index(original) < names.index(rest[-1])
        return repeats_levels(_values(table, original)) > repeats_levels(_values(table, rest[-1]))

    return {k: original for k, original in natural.items() if everyone or is_factor(k, original)}


def _values(table: pd.DataFrame, name: str) -> Values:
    return table[name].iloc[:_ROWS_COMPARED].to_numpy(float, na_value=np.nan)
