"""Points worth considering: a first design, and clouds around the predicted optimum."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...formulation.factors import Array
from ..search import Search
from .surfaces import Surfaces, with_indicators

_GRID = 2.0**-16
_STEP = 0.02
_SHORTEST = 0.006
_CLOUD = 100
_STOPPING_SHORT = 0.7
_OTHER_LEVEL = 0.3


def on_grid(search: Search, x: Array) -> Array:
    """Runnable points, rounded so that a change of units in the last digit moves no trial."""
    return search.snap(np.round(x / _GRID) * _GRID)


def spread_out(search: Search, taken: Array, count: int) -> Array:
    """Of many Latin hypercubes, the one that keeps farthest from itself and the points taken."""
    ranks = search.rng.random((40, count, search.n)).argsort(axis=1)
    if count > 2:
        # Responses are often wildest at the faces, which a small budget cannot recover from.
        span = np.interp(search.remaining / search.n, (8, 12), (0.6, 0.9))
        designs = span * (2 * ranks / (count - 1) - 1)
    else:
        designs = search.rng.uniform(-1, 1, ranks.shape)
    region = search.factors
    if region.choices:
        # Each level equally often, or as nearly as can be.
        levels = (ranks + search.rng.integers(0, 2**20, (40, 1, search.n))) % np.maximum(
            region.levels, 1
        )
        designs = np.where(region.nominal, region.to_coded(levels), designs)
    if region.limits:
        designs = _within_limits(search, designs)
    designs = on_grid(search, designs)

    def crowding(design: Array) -> float:
        points = with_indicators(np.vstack([design, taken]), region.levels)
        apart = cdist(points[:count], points, "sqeuclidean")
        np.fill_diagonal(apart, np.inf)
        return float(np.float32(((apart + 1e-3) ** -2).sum()))

    return min(designs, key=crowding)


def _within_limits(search: Search, designs: Array) -> Array:
    """With each point that breaks a known limit drawn again: moved, they would crowd its edge."""
    region = search.factors
    outside = ~region.permits(region.unlimited.decode(designs))
    drawn = region.sample(search.rng, max(int(outside.sum()), 1))[: outside.sum()]
    designs[outside] = np.where(region.nominal, designs[outside], drawn)
    return designs


def _valley_shape(surfaces: Surfaces, x: Array, slopes: Array) -> Array:
    """A matrix that stretches a ball along the directions in which the merit curves least."""
    n, centre = len(x), np.clip(surfaces.box.to_local(x), _STEP - 1, 1 - 2 * _STEP)
    steps = np.vstack([np.zeros(n), _STEP * np.eye(n)])
    first, second = np.triu_indices(n + 1)
    values = np.zeros((n + 1, n + 1))
    points = centre + steps[first] + steps[second] - _STEP / 2
    means = surfaces.local_means(with_indicators(points, surfaces.levels))
    values[first, second] = values[second, first] = means @ slopes
    curvature = values[1:, 1:] - values[:1, 1:] - values[1:, :1] + values[0, 0]
    if len(surfaces.levels):
        curvature += np.diag(surfaces.levels > 0) * np.abs(curvature).max()
    sizes, axes = np.linalg.eigh(curvature)
    sizes = np.abs(sizes) + 1e-3 * np.abs(sizes).max() + 1e-9
    return (axes * np.sqrt(sizes.min() / sizes)) @ axes.T


def cloud(search: Search, surfaces: Surfaces, x: Array, slopes: Array, rivals: Array) -> Array:
    """The optimum ``x``, then points around it at every distance, near its rivals, and anywhere."""
    rng, n = search.rng, search.n
    size = _CLOUD + 6 * n
    moves = rng.standard_normal((size, n))
    along, few = slice(size // 2), slice(size // 2, size * 3 // 4)
    moves[along] = moves[along] @ _valley_shape(surfaces, x, slopes)
    chosen = rng.random(moves[few].shape)
    moves[few] *= chosen <= np.maximum(chosen.min(axis=1, keepdims=True), 1 / n)
    moves /= np.abs(moves).max(axis=1, keepdims=True)
    moves *= _SHORTEST ** rng.random((size, 1))
    box, half = surfaces.box, surfaces.box.half
    moves *= half
    # A factor that is pressed against a bound mostly stays there.
    moves *= (np.abs(x) < 1) | (rng.random((size, n)) < 0.4)
    # Whole numbers move by chance, or small moves would never change them.
    moves += search.factors.resolution_at(search.factors.to_natural(x)) * rng.uniform(
        -0.5, 0.5, (size, n)
    )
    near_rivals = rivals + half * rng.standard_normal(rivals.shape) * rng.uniform(
        0, 0.2, (len(rivals), 1)
    )
    points = np.vstack([x, x + moves, rivals, near_rivals])
    if (region := search.factors).choices:
        kept = np.vstack([np.tile(x, (size + 1, 1)), rivals, rivals])
        changed = rng.random(points.shape) < _OTHER_LEVEL / len(region.choices)
        changed[0] = changed[size + 1 : size + 1 + len(rivals)] = False
        levels = np.where(changed, region.unlimited.sample(rng, len(points)), kept)
        points = np.where(region.nominal, levels, points)
    # Stopping short of a bound keeps most points off the faces, where steep walls are worst.
    short = x + (box.clip(points) - x) * rng.uniform(0.3, 1, points.shape)
    outside = box.clip(points) != points
    points = np.where(
        outside & (rng.random((len(points), 1)) < _STOPPING_SHORT * (1 - 1 / n)), short, points
    )
    return on_grid(search, box.clip(points))


def scattered(search: Search, surfaces: Surfaces, count: int) -> Array:
    """Points all over the box, some of them on its faces."""
    shares = np.clip(
        search.rng.uniform(-0.1, 0.1, (count, search.n)) / search.n
        + search.rng.random((count, search.n)),
        0,
        1,
    )
    region, points = search.factors, surfaces.box.from_local(2 * shares - 1)
    if region.choices:
        points = np.where(region.nominal, region.unlimited.snap_evenly(points), points)
    if region.limits:
        # A few of those outside are left to be moved onto the limits, where optima often are.
        points[count // 5 :] = _within_limits(search, points[count // 5 :])
    return on_grid(search, points)


def distinct(points: Array) -> Array:
    return points[np.sort(np.unique(points + 0.0, axis=0, return_index=True)[1])]
