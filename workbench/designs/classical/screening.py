"""Designs that find the few important factors among many."""

import math

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.factors import Array
from .. import coded
from ..design import Design, from_coded, seeded
from ..size import check_size
from ..space import DesignFactors, Space
from .generators import for_runs

_MOST_SUPERSATURATED_FACTORS = 300


def plackett_burman(
    factors: DesignFactors, *, runs: int | None = None, centre_points: int = 0
) -> Design:
    """An orthogonal two-level design in a multiple of four runs: by default the first above n.

    Every multiple of four up to 112 can be built. Past that, the default is the next size that can.
    """
    space = Space(factors)
    space.require_two_levels("A Plackett-Burman design")
    size = 4 * (space.n // 4 + 1)
    if runs is not None:
        size = whole_number(runs, "runs", size)
        if size % 4:
            raise ValueError(f"A Plackett-Burman design has a multiple of 4 runs, not {size}.")
    while (columns := _orthogonal_columns(space.n, size)) is None:
        if runs is not None:
            raise ValueError(f"No design of {size} runs can be built: try another multiple of 4.")
        size += 4
    points = space.with_centre(columns, whole_number(centre_points, "centre_points"))
    return from_coded("Plackett-Burman design", space, points, "linear")


def _orthogonal_columns(n: int, runs: int) -> Array | None:
    check_size(runs, runs)
    if runs.bit_count() == 1:
        # These sizes are regular fractions, so choose the columns with least aberration.
        fraction = coded.from_masks(for_runs(n, min(n, runs.bit_length() - 1)))
        return np.tile(fraction, (runs // len(fraction), 1))
    from pydoe import pbdesign

    try:
        return np.asarray(pbdesign(runs - 1), dtype=float)[:, :n]
    except ValueError:
        return None


def definitive_screening(
    factors: DesignFactors, *, extra_runs: int = 0, centre_points: int = 1
) -> Design:
    """Jones and Nachtsheim's three-level design in about 2n + 1 runs.

    Main effects are orthogonal to each other, to two-factor interactions and to squares, and all
    squares can be estimated. ``extra_runs``, in fours, raise the power. Fewer than four factors
    take the design for four.
    """
    space = Space(factors)
    space.require_numeric("A definitive screening design")
    extra = math.ceil(whole_number(extra_runs, "extra_runs") / 4) * 2
    columns = max(space.n, 4) + extra
    check_size(2 * columns, columns)
    from pydoe import definitive_screening_design

    points = definitive_screening_design(columns)
    points = points[points.any(axis=1), : space.n]
    points = space.with_centre(points, whole_number(centre_points, "centre_points", 1))
    return from_coded("Definitive screening design", space, points, "separable")


def supersaturated(
    factors: DesignFactors, *, runs: int | None = None, seed: int | None = 0
) -> Design:
    """No more runs than factors, each factor high in half of them: by default about n/2 + 1 runs.

    Levels are swapped within columns to lessen Booth and Cox's E(s²), the mean square of the
    columns' inner products, and the largest of those. Analyse the results by forward selection.
    """
    space = Space(factors)
    space.require_two_levels("A supersaturated plan")
    if not 6 <= space.n <= _MOST_SUPERSATURATED_FACTORS:
        raise ValueError(
            f"A supersaturated plan takes 6 to {_MOST_SUPERSATURATED_FACTORS} factors, not "
            f"{space.n}. Use plackett_burman for fewer, or group_screening for more."
        )
    size = (
        max(6, 2 * math.ceil((space.n + 2) / 4)) if runs is None else whole_number(runs, "runs", 6)
    )
    if size % 2 or size > space.n:
        raise ValueError(
            f"A supersaturated plan for {space.n} factors has an even number of runs, at most "
            f"{space.n}, not {size}. For more runs use plackett_burman."
        )
    rng = seeded(seed)
    starts = int(np.clip(4000 // (size * space.n), 1, 10))
    points = min((_balanced_columns(size, space.n, rng) for _ in range(starts)), key=_total_cost)
    if (abs(points.T @ points) == size).sum() > space.n:
        raise ValueError(f"{size} runs cannot give {space.n} factors different columns: use more.")
    return from_coded("Supersaturated plan", space, points, "linear")


def _cost(products: Array, runs: int) -> Array:
    """s², with large products costing more and a copied column costing most."""
    return (products**2 * (runs**2 + 2 * products**2) + runs**6 * (abs(products) == runs)).sum(-1)


def _total_cost(points: Array) -> float:
    return float(_cost((points.T @ points)[np.triu_indices(points.shape[1], 1)], len(points)))


def _balanced_columns(runs: int, n: int, rng: np.random.Generator) -> Array:
    columns = rng.permuted(np.tile([-1.0, 1.0], (n, runs // 2)), axis=1)
    while sum(_swap(columns[j], np.delete(columns, j, axis=0).T) for j in range(n)):
        pass
    return columns.T


def _swap(column: Array, others: Array) -> bool:
    """Exchange one high and one low level of the column, if that lessens its cost."""
    products = column @ others
    high, low = np.flatnonzero(column > 0), np.flatnonzero(column < 0)
    # The change in the sum of s² is cheap to find for every pair, and picks a few to try in full.
    pull = others @ products
    change = pull[low] - pull[high, None] - 2 * others[high] @ others[low].T
    i, j = np.unravel_index(np.argsort(change, axis=None, kind="stable")[:25], change.shape)
    costs = _cost(products + 2 * (others[low[j]] - others[high[i]]), len(column))
    best = costs.argmin()
    if costs[best] >= _cost(products, len(column)):
        return False
    column[[high[i[best]], low[j[best]]]] *= -1
    return True
