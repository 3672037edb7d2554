"""Points that complete the trials of a design already run."""

from contextlib import suppress

import numpy as np

from ...designs import Design, coded
from ...formulation.factors import Array
from ...formulation.region import Region
from ...formulation.text import number
from .fits import Layout

_CENTRE_POINTS = 2


def axial_points(factors: Region, layout: Layout) -> tuple[Array, str]:
    """Those of a central composite design, or for any other design the middles of its faces."""
    box = layout.factors
    points = box.to_natural(coded.with_centre(coded.axial(len(box)), _CENTRE_POINTS))
    with suppress(ValueError):
        whole = Design(factors.unlimited, layout.design.runs.round(12))
        points = factors.points_in(whole.add_axial_points(centre_points=_CENTRE_POINTS).added)
    alpha = abs(box.to_coded(points)).max()
    return points, f"Axial points at α = {number(alpha, 3)}"


def fold_over(layout: Layout) -> tuple[Array, str]:
    """The mirror image through the middle of the box, without the points that it would repeat."""
    seen = {tuple(row) for row in np.round(layout.design.coded.to_numpy(), 9)}
    mirrored = -layout.design.coded.to_numpy()
    new = mirrored[[tuple(row) not in seen for row in np.round(mirrored, 9)]]
    if not len(new):
        raise ValueError(
            "These trials are their own mirror image, so a fold-over would only repeat them."
        )
    return layout.factors.to_natural(new), "Fold-over"


def optimal_runs(
    factors: Region, layout: Layout, runs: int, criterion: str, model: str
) -> tuple[Array, str]:
    """The runs in the box that most improve the model's coefficients (D) or predictions (I)."""
    corners = layout.factors.to_natural(np.outer([-1, 1], np.ones(len(factors))))
    within = factors.between(*factors.unlimited.runnable(corners)).bounds
    whole = Design(factors.unlimited, layout.design.runs.round(12))
    more = whole.add_optimal_runs(runs, model=model, criterion=criterion, within=within)
    return factors.points_in(more.added), f"{criterion}-optimal additions"
