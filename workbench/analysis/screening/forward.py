"""Forward selection, for supersaturated plans."""

import numpy as np

from ...formulation.factors import Array
from ..regression.polynomial import PolynomialFit
from ..sums import Labels, group_means, replicate_groups
from .layout import Layout
from .linear import Pooled


def forward_path(layout: Layout, coded: Array, alpha: float) -> tuple[list[int], Pooled, Array]:
    """The columns chosen, in order, with their model and p-values adjusted for the search.

    Several large effects hide one another at first, so the path goes on for a third as many steps
    as there are points, and is then cut back to its last significant step. Bonferroni's
    adjustment counts both the candidates and those steps.
    """
    points, means, blocks = _point_means(layout, coded)
    free = len(points) - int(blocks.max()) - 1
    if free < 2:
        raise ValueError("Forward selection needs at least 3 distinct design points.")
    steps = min(max(free // 3, 1), points.shape[1])
    looks = points.shape[1] * steps
    path = _path(points, means, blocks, steps)
    while path:
        model = Pooled(points[:, path], means, blocks)
        p = np.minimum(model.estimates(np.eye(len(path)), differences=True).p * looks, 1)
        if p[-1] < alpha:
            if (p < alpha).all():
                model = Pooled(points[:, sorted(path)], means, blocks)
                return sorted(path), model, p[np.argsort(path)]
            # A factor that came in early as a stand-in for others is no longer needed.
            path.pop(int(np.argmax(np.nan_to_num(p, nan=1))))
        else:
            path.pop()
    return [], Pooled(np.zeros((len(points), 1)), means, blocks), np.empty(0)


def _path(points: Array, values: Array, blocks: Labels, steps: int) -> list[int]:
    """Add, each time, the factor that most reduces the residual."""
    path: list[int] = []
    for _ in range(steps):
        both = np.column_stack([values, points])
        fit = PolynomialFit(points, both, [(i,) for i in path], blocks=blocks)
        if fit.residual.ss[0] == 0:
            break
        lengths = np.where(fit.residual.ss[1:] > 1e-9, fit.residual.ss[1:], np.inf)
        gains = (fit.residuals[:, 0] @ fit.residuals[:, 1:]) ** 2 / lengths / fit.residual.ss[0]
        if gains.max() < 1e-12:
            break
        path.append(int(np.round(gains, 10).argmax()))
    return path


def _point_means(layout: Layout, coded: Array) -> tuple[Array, Array, Labels]:
    """One mean for each point, since factors left out are no noise that replicates could shrink.

    Points stay in different blocks only if they never met in one, directly or through others.
    """
    from scipy.sparse.csgraph import connected_components

    groups = replicate_groups(coded)
    blocks = layout.block_columns()
    met = group_means(blocks, groups)
    # Taking out the blocks' levels keeps a failed trial from biasing its point's mean.
    levels = np.linalg.lstsq(blocks - met[groups], layout.values, rcond=1e-9)[0]
    apart = connected_components(met @ met.T > 0)[1]
    return group_means(coded, groups), group_means(layout.values - blocks @ levels, groups), apart
