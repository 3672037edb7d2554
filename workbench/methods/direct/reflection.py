"""The retreat of Box's complex method, and the method run on a formula instead of a simulator."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...formulation.box import Box
from ...formulation.criteria import Criteria
from ...formulation.factors import Array

_BOX_ALPHA = 1.3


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
    outside: Callable[[Array], float] = lambda x: 0.0,
) -> Array:
    """The best point that complex search finds on ``predict`` in a box.

    ``outside`` says how far a point is beyond any known limits, which counts before all else.

    Trials cost nothing here, so the complex is rebuilt several times around its best point.
    """
    box, n = Box(low, high), len(low)
    best = box.centre
    for reach in (2.0, 0.5, 0.1, 0.02):
        scattered = best + reach * box.half * rng.uniform(-1, 1, (2 * n + 1, n))
        points = np.vstack([best, box.clip(scattered)])
        best = _contracted(points, lambda x: (outside(x), *criteria.key(predict(x))), box)
    return best


def _contracted(points: Array, key: Callable[[Array], tuple[float, ...]], box: Box) -> Array:
    """The best point of a complex, once reflections have closed it up."""
    least_width = 2e-4 * box.half
    keys = [key(point) for point in points]
    for _ in range(40 * points.shape[1]):
        best, *_, runner_up, worst = sorted(range(len(keys)), key=keys.__getitem__)
        if (np.ptp(points, axis=0) <= least_width).all():
            break
        centroid = np.delete(points, worst, axis=0).mean(axis=0)
        point = box.clip(centroid + _BOX_ALPHA * (centroid - points[worst]))
        retreats = 0
        while (found := key(point)) >= keys[runner_up] and retreats < 5:
            point = retreat(point, centroid, points[best], retreats)
            retreats += 1
        points[worst], keys[worst] = point, found
    return points[keys.index(min(keys))]
