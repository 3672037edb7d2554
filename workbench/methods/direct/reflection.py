"""The moves of Box's complex method, and the method run on a formula instead of a simulator."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...formulation.criteria import Criteria
from ...formulation.factors import Array

_ON_BOUND = 1e-9
_BOX_ALPHA = 1.3


def room(origin: Array, step: Array) -> float:
    """The share of ``step``, at most all of it, that stays within the bounds."""
    moving = np.abs(step) > _ON_BOUND
    shares = (np.sign(step[moving]) - origin[moving]) / step[moving]
    return abs(float(np.clip(shares.min(initial=1.0), 0.0, 1.0)))


def retreat(point: Array, centroid: Array, best: Array, earlier: int) -> Array:
    """Halfway back to the centroid, which gives way to the best point as retreats mount up.

    The centroid itself may be infeasible or poor, and retreating to it would then never end.
    """
    target = best + (centroid - best) * 0.5**earlier
    return (point + target) / 2


def computational_complex(
    predict: Callable[[Array], Array],
    criteria: Criteria,
    low: Array,
    high: Array,
    rng: np.random.Generator,
) -> Array:
    """The best point that complex search finds on ``predict`` in a box.

    Trials cost nothing here, so the complex is rebuilt several times around its best point.
    """
    n = len(low)
    best = (low + high) / 2
    for reach in (2.0, 0.5, 0.1, 0.02):
        scattered = best + reach * (high - low) * rng.uniform(-0.5, 0.5, (2 * n + 1, n))
        points = np.vstack([best, np.clip(scattered, low, high)])
        best = _contracted(points, lambda x: criteria.key(predict(x)), low, high)
    return best


def _contracted(
    points: Array, key: Callable[[Array], tuple[float, ...]], low: Array, high: Array
) -> Array:
    keys = [key(point) for point in points]
    for _ in range(40 * len(low)):
        best, *_, runner_up, worst = sorted(range(len(keys)), key=keys.__getitem__)
        if (np.ptp(points, axis=0) <= 1e-4 * (high - low)).all():
            break
        centroid = np.delete(points, worst, axis=0).mean(axis=0)
        point = np.clip(centroid + _BOX_ALPHA * (centroid - points[worst]), low, high)
        retreats = 0
        while (found := key(point)) >= keys[runner_up] and retreats < 5:
            point = retreat(point, centroid, points[best], retreats)
            retreats += 1
        points[worst], keys[worst] = point, found
    return points[keys.index(min(keys))]
