"""Designs as plain arrays in coded units, with a row for each run.

These are what search methods call in their loops. Cached arrays are read-only, and have no centre
points unless they are asked for.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from ..formulation.factors import Array
from .checks import check_size
from .classical import generators

_USE_A_FRACTION = "Use a fractional factorial, a central composite design or fewer factors."


def _frozen(points: Array) -> Array:
    points.flags.writeable = False
    return points


def grid(levels: Sequence[int]) -> Array:
    """Every combination of equally spaced levels, the first factor changing fastest."""
    runs = math.prod(levels)
    check_size(runs, len(levels), _USE_A_FRACTION)
    points = np.empty((runs, len(levels)))
    period = 1
    for column, count in enumerate(levels):
        points[:, column] = np.resize(np.linspace(-1, 1, count).repeat(period), runs)
        period *= count
    return points


@lru_cache(maxsize=16)
def two_level(n: int) -> Array:
    """The 2^n factorial."""
    return _frozen(grid([2] * n))


@lru_cache(maxsize=16)
def three_level(n: int) -> Array:
    """The 3^n factorial."""
    return _frozen(grid([3] * n))


def from_masks(masks: Sequence[int]) -> Array:
    """The fraction whose columns are the given products of base factors."""
    runs = 2 ** generators.base_count(masks)
    check_size(runs, len(masks))
    at_low_level = ~np.arange(runs)
    return np.column_stack([1.0 - 2 * (np.bitwise_count(at_low_level & m) % 2) for m in masks])


@lru_cache(maxsize=32)
def fraction(n: int, resolution: int = 3) -> Array:
    """The smallest regular fraction of at least that resolution; for few factors, the whole 2^n."""
    return _frozen(from_masks(generators.for_resolution(n, resolution)))


@lru_cache(maxsize=32)
def simplex(n: int) -> Array:
    """The n + 1 vertices of a regular simplex with X'X = (n + 1) I, at radius √n.

    For two factors this is the worked example of Biles and Swain. Any other orientation is
    ``simplex(n) @ Q`` for an orthogonal Q, such as `rotation` and `random_rotation` give.
    """
    check_size(n + 1, n)
    signs = np.where(np.arange(n) == 0, 1, -1)
    return _frozen(helmert(n + 1).T * signs * math.sqrt(n + 1) + 0.0)


def rotation(n: int, degrees: float, plane: tuple[int, int] = (0, 1)) -> Array:
    """The Q for which ``points @ Q`` turns anticlockwise in the plane of two factors."""
    turn = np.eye(n)
    if n > 1:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        turn[np.ix_(plane, plane)] = [[cos, sin], [-sin, cos]]
    return turn


def random_rotation(n: int, rng: np.random.Generator) -> Array:
    """An orthogonal matrix, uniform over all orientations."""
    q, r = np.linalg.qr(rng.standard_normal((n, n)))
    return q * np.sign(np.diag(r))


def equiradial_stretch(n: int) -> float:
    """The a = √(2n / (n - 1)) that puts edge points as far out as the vertices."""
    return math.sqrt(2 * n / (n - 1)) if n > 1 else 1.0


@lru_cache(maxsize=32)
def second_order_simplex(n: int, stretch: float | None = None) -> Array:
    """The simplex, then a (Xi + Xj) / 2 for each of its n (n + 1) / 2 edges.

    ``stretch`` is a: None for the equiradial design, which needs a centre point to estimate a
    quadratic, and 1 for the usual biradial one.
    """
    check_size((n + 1) * (n + 2) // 2, n)
    vertices = simplex(n)
    a = equiradial_stretch(n) if stretch is None else stretch
    edges = [a * (first + second) / 2 for first, second in combinations(vertices, 2)]
    return _frozen(np.vstack([vertices, *edges]))


def axial(n: int, alpha: float = 1.0) -> Array:
    """The 2n points at -α and +α on each axis in turn."""
    return np.kron(np.eye(n), [[-alpha], [alpha]]) + 0.0


@lru_cache(maxsize=32)
def central_composite(n: int, alpha: float | None = None) -> Array:
    """A resolution V cube at ±1, then axial points at ±α: rotatable if α is None.

    Add a centre point: without one a quadratic may not be estimable.
    """
    cube = fraction(n, 5)
    return _frozen(np.vstack([cube, axial(n, len(cube) ** 0.25 if alpha is None else alpha)]))


def with_centre(points: Array, count: int) -> Array:
    """The points, then ``count`` runs at the origin."""
    check_size(len(points) + count, points.shape[1])
    return np.vstack([points, np.zeros((count, points.shape[1]))])


def latin_hypercube(n: int, runs: int, rng: np.random.Generator, *, tries: int = 1) -> Array:
    """One run in each of ``runs`` equal slices of every factor's range, [-1, 1].

    Of ``tries`` such designs, the one whose two nearest runs are farthest apart is kept.
    """
    check_size(runs, n)

    def draw() -> Array:
        slices = rng.permuted(np.tile(np.arange(runs), (n, 1)), axis=1).T
        return (slices + rng.random((runs, n))) * 2 / runs - 1

    if tries == 1 or runs < 2:
        return draw()
    from scipy.spatial.distance import pdist

    return max((draw() for _ in range(tries)), key=lambda points: pdist(points).min())
