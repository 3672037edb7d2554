"""Designs that find the few important factors among many."""

import math

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.factors import Array
from .. import coded
from ..checks import (
    DesignFactors,
    check_size,
    design_region,
    require_numeric,
    require_two_levels,
    seeded,
)
from ..design import Design, from_coded
from .factorials import with_centre_points
from .generators import for_runs

_MOST_SUPERSATURATED_FACTORS = 300


def plackett_burman(
    factors: DesignFactors, *, runs: int | None = None, centre_points: int = 0
) -> Design:
    """An orthogonal two-level design in a multiple of four runs.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or two labels such as ``["old", "new"]``.
    runs : int, optional
        By default the first multiple of four above n. Every one up to 112 can be built; past that,
        the default is the next size that can.
    centre_points : int, default 0
        Runs at the middle of the numeric factors, for each combination of qualitative levels.

    Returns
    -------
    Design
        For the "linear" model.

    Notes
    -----
    With N runs and no centre points, X'X = N I. If N is a power of two the design is a regular
    fraction, of the least aberration found. At other sizes, interactions may be partly aliased with
    main effects: see `Diagnostics.alias_matrix`.

    References
    ----------
    Plackett and Burman (1946), "The design of optimum multifactorial experiments", *Biometrika*
    33(4), 305-325.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 12)}
    >>> design = wb.designs.plackett_burman(factors)
    >>> len(design), design.diagnose().orthogonal
    (12, True)
    """
    region = design_region(factors)
    require_two_levels(region, "A Plackett-Burman design")
    size = 4 * (len(region) // 4 + 1)
    if runs is not None:
        size = whole_number(runs, "runs", size)
        if size % 4:
            raise ValueError(f"A Plackett-Burman design has a multiple of 4 runs, not {size}.")
    while (columns := _orthogonal_columns(len(region), size)) is None:
        if runs is not None:
            raise ValueError(f"No design of {size} runs can be built: try another multiple of 4.")
        size += 4
    points = with_centre_points(region, columns, centre_points)
    return from_coded("Plackett-Burman design", region, points, "linear")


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
    squares can be estimated. Fewer than four factors take the design for four.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    extra_runs : int, default 0
        More runs, to raise the power. The number is rounded up to a multiple of four.
    centre_points : int, default 1
        At least 1.

    Returns
    -------
    Design
        For the "separable" model: main effects and squares.

    References
    ----------
    Jones and Nachtsheim (2011), "A class of three-level designs for definitive screening in the
    presence of second-order effects", *Journal of Quality Technology* 43(1), 1-15.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 7)}
    >>> len(wb.designs.definitive_screening(factors))
    13
    """
    region = design_region(factors)
    require_numeric(region, "A definitive screening design")
    extra = math.ceil(whole_number(extra_runs, "extra_runs") / 4) * 2
    columns = max(len(region), 4) + extra
    check_size(2 * columns, columns)
    from pydoe import definitive_screening_design

    points = definitive_screening_design(columns)
    points = points[points.any(axis=1), : len(region)]
    points = coded.with_centre(points, whole_number(centre_points, "centre_points", 1))
    return from_coded("Definitive screening design", region, points, "separable")


def supersaturated(
    factors: DesignFactors, *, runs: int | None = None, seed: int | None = 0
) -> Design:
    """A two-level design with no more runs than factors, for 6 to 300 factors.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or two labels such as ``["old", "new"]``.
    runs : int, optional
        An even number from 6 to n. By default about n/2 + 1.
    seed : int or None, default 0
        The same seed gives the same runs; None gives new ones each time.

    Returns
    -------
    Design
        It cannot estimate all the effects at once, so analyse the results by forward selection.

    Notes
    -----
    Each factor is high in half of the runs. Levels are swapped within columns to lessen Booth and
    Cox's E(s²), the mean square of the columns' inner products, and the largest of those.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 15)}
    >>> wb.designs.supersaturated(factors).runs.shape
    (8, 14)
    """
    region = design_region(factors)
    require_two_levels(region, "A supersaturated plan")
    n = len(region)
    if not 6 <= n <= _MOST_SUPERSATURATED_FACTORS:
        raise ValueError(
            f"A supersaturated plan takes 6 to {_MOST_SUPERSATURATED_FACTORS} factors, not "
            f"{n}. Use plackett_burman for fewer, or group_screening for more."
        )
    size = max(6, 2 * math.ceil((n + 2) / 4)) if runs is None else whole_number(runs, "runs", 6)
    if size % 2 or size > n:
        raise ValueError(
            f"A supersaturated plan for {n} factors has an even number of runs, at most "
            f"{n}, not {size}. For more runs use plackett_burman."
        )
    rng = seeded(seed)
    starts = int(np.clip(4000 // (size * n), 1, 10))
    points = min((_balanced_columns(size, n, rng) for _ in range(starts)), key=_total_cost)
    if (abs(points.T @ points) == size).sum() > n:
        raise ValueError(f"{size} runs cannot give {n} factors different columns: use more.")
    return from_coded("Supersaturated plan", region, points, "linear")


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
