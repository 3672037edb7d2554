"""How far out the axial points of a central composite design go, and how many centre points."""

import math
from collections.abc import Sequence

import numpy as np

from ...formulation.checks import finite_number, unknown, whole_number
from ...formulation.factors import Array
from . import two_level

ALPHAS = ("rotatable", "faces", "spherical", "orthogonal-blocks", "uncorrelated-quadratics")
CENTRE_RULES = ("uniform-precision", "uncorrelated-quadratics")


def axial_distance(alpha: str | float, n: int, cube: int, centres: tuple[int, int]) -> float:
    """α for ``cube`` runs at ±1, given the centre points run with the cube and with the axes."""
    if not isinstance(alpha, str):
        if finite_number(alpha, "alpha") <= 0:
            raise ValueError(f"alpha must be above zero, not {alpha!r}.")
        return float(alpha)
    if alpha not in ALPHAS:
        raise unknown("rule for alpha", alpha, ALPHAS)
    first, second = cube + centres[0], 2 * n + centres[1]
    squares = {
        "rotatable": math.sqrt(cube),
        "faces": 1,
        "spherical": n,
        "orthogonal-blocks": cube * second / (2 * first),
        "uncorrelated-quadratics": (math.sqrt(cube * (first + second)) - cube) / 2,
    }
    return math.sqrt(squares[alpha])


def centre_counts(given: int | Sequence[int] | str, n: int, cube: int) -> tuple[int, int]:
    """Centre points to run with the cube and with the axes, from a rule, a total or a pair.

    A rotatable design has N = λ (√F + 2)² runs, where λ is its mixed fourth moment when scaled to
    unit variance. λ = 1 makes the squares uncorrelated; Box and Hunter's λ makes the prediction
    as precise at unit distance as at the centre.
    """
    if isinstance(given, tuple | list) and len(given) == 2:
        return whole_number(given[0], "centre_points"), whole_number(given[1], "centre_points")
    if isinstance(given, str):
        if given not in CENTRE_RULES:
            raise unknown("rule for centre points", given, CENTRE_RULES)
        uniform = (n + 3 + math.sqrt(9 * n**2 + 14 * n - 7)) / (4 * (n + 2))
        moment = uniform if given == "uniform-precision" else 1
        given = max(1, round(moment * (math.sqrt(cube) + 2) ** 2) - cube - 2 * n)
    total = whole_number(given, "centre_points")
    return total - total // 2, total // 2


def count_corners(points: Array) -> int:
    """How many runs of a two-level design are not centre points."""
    corners = two_level.corner_rows(np.round(points, 9))
    if corners is None:
        raise ValueError(
            "Axial points complete a two-level design, with or without centre points, and these "
            "runs are not one. Use add_optimal_runs instead."
        )
    return int(corners.sum())
