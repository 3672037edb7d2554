"""Finding the columns of a table that are the components of a mixture."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from ...formulation.constraints import KnownLimit, parse_constraint
from ...formulation.effects import sum_limit
from ...formulation.factors import Array
from ...formulation.region import Region
from ...formulation.text import number
from ..display import listing

ROUGHLY = 0.021
"""How far a blend's sum may be from the total, as a share of it: six sixths of 0.17 make 1.02."""

_SEARCHED = 200
_STEADY = 0.05  # of the range of the second widest component: the most that their sum may vary


def found_components(points: Array, weighed: bool = False) -> list[int]:
    """The columns that sum to a constant, but for rounding or, if ``weighed``, for small errors."""
    if points.shape[1] < 2:
        return []
    usable = np.flatnonzero((points.min(axis=0) >= 0) & (np.ptp(points, axis=0) > 0))
    some = points[:: 1 + len(points) // _SEARCHED, usable]
    if len(usable) < 2 or not np.ptp(some, axis=0).all():
        return []
    ranges = np.ptp(some, axis=0)
    # Most tables have no columns that are anywhere near dependent, and that is quick to see.
    centred = (some - some.mean(axis=0)) / ranges
    if np.linalg.eigvalsh(centred.T @ centred)[0] > len(some) * _STEADY**2:
        return []
    weights = optimize.nnls(some / ranges, np.ones(len(some)), maxiter=100 * len(ranges))[0]
    inside = weights > 0.1 * weights.max()

    def unsteadiness(chosen: NDArray[np.bool_]) -> float:
        return float(np.ptp(some[:, chosen].sum(axis=1)).round(12)) if chosen.sum() > 1 else np.inf

    for _ in range(len(usable)):  # A trace component hardly shows in the weights.
        inside = min([inside, *(inside ^ np.eye(len(usable), dtype=bool))], key=unsteadiness)
    return usable[inside].tolist() if _is_a_mixture(points[:, usable[inside]], weighed) else []


def _is_a_mixture(shares: Array, weighed: bool) -> bool:
    sums, count = shares.sum(axis=1), shares.shape[1]
    if count < 2 or np.ptp(sums) > _STEADY * np.sort(np.ptp(shares, axis=0))[-2] + 1e-12:
        return False
    total, last_digit = total_of(shares), np.full(len(shares), 1e-6)
    for decimals in range(5, -1, -1):
        last_digit[(np.abs(shares.round(decimals) - shares) < 1e-9).all(axis=1)] = 0.1**decimals
    allowed = np.minimum(count * last_digit / 2 + (weighed or 1e-6) * total, ROUGHLY * total)
    # In a few runs, columns that have nothing to do with each other may have a constant sum.
    enough = total in (1, 100) or len(np.unique(shares, axis=0)) > count
    return bool(enough and (np.abs(sums - total) <= allowed).all())


def total_of(shares: Array) -> float:
    """The roundest number among the sums of the rows, or within rounding of them."""
    sums = shares.sum(axis=1)
    middle, slack = float(np.median(sums)), 1e-9 * float(np.abs(sums).max())
    for usual in (1.0, 100.0):
        if np.abs(sums - usual).max() <= ROUGHLY * usual and np.ptp(sums) > slack:
            return usual
    tried = (float(f"{middle:.{digits}g}") for digits in range(1, 13))
    near = np.ptp(sums).clip(max=ROUGHLY * abs(middle)) + slack
    return next((total for total in tried if abs(total - middle) <= near), middle)


def check_sums(shares: Array, total: float, names: Sequence[str], rows: Sequence[object]) -> None:
    sums = shares.sum(axis=1)
    for row in np.flatnonzero((np.abs(sums - total) > ROUGHLY * total) | (total <= 0))[:1]:
        raise ValueError(
            f"{listing(names)} are a mixture with a total of {number(total, 6)}, but in row "
            f"{rows[row]} they sum to {number(sums[row], 6)}: correct it, or give each as a share."
        )


def as_mixture(coding: Region, names: Sequence[str], total: float) -> Region:
    (limit,) = parse_constraint(sum_limit(names, total), coding.names)
    assert isinstance(limit, KnownLimit)
    return Region(coding, [limit])
