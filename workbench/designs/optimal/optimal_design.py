"""A whole design chosen by the exchange search."""

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.factors import FactorsLike
from ..checks import design_region, seeded
from ..design import Design, from_coded
from ..effects import Effects
from .additions import optimal_points


def optimal_design(
    factors: FactorsLike,
    *,
    runs: int | None = None,
    model: str = "quadratic",
    criterion: str = "D",
    seed: int | None = 0,
) -> Design:
    """The runs that a coordinate-exchange search finds best for a model.

    To add to trials already run, see `Design.add_optimal_runs`.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    runs : int, optional
        From the number of terms up to 2,000. By default, four more than the terms.
    model : {"linear", "interaction", "separable", "quadratic"}, default "quadratic"
        What the runs must estimate, in up to 500 terms.
    criterion : {"D", "I"}, default "D"
        "D" makes the coefficients most precise, and "I" the predictions.
    seed : int or None, default 0
        The same seed gives the same runs; None gives new ones each time.

    Returns
    -------
    Design
        For that model.

    Notes
    -----
    With X the model matrix and f(x) its row for a point x, "D" maximizes det X'X, and "I" minimizes
    the mean of f(x)' (X'X)⁻¹ f(x) over the region. Meyer and Nachtsheim's search moves one
    coordinate of one run at a time, among up to 21 values. It is local, so it may miss the optimum.

    Examples
    --------
    >>> wb.designs.optimal_design({"heat": (150, 190)}, runs=6).runs["heat"].tolist()
    [150.0, 150.0, 170.0, 170.0, 190.0, 190.0]
    """
    region = design_region(factors)
    terms = len(Effects(region).terms(model, 1))
    runs = terms + 4 if runs is None else whole_number(runs, f"For {terms} terms, runs", terms)
    points = optimal_points(
        region, np.empty((0, len(region))), runs, model, criterion, None, seeded(seed)
    )
    return from_coded(f"{criterion}-optimal design", region, points[np.lexsort(points.T)], model)
