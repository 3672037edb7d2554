"""The Latin hypercube, which fills the region and assumes no model."""

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.factors import FactorsLike
from .. import coded
from ..checks import design_region, require_numeric, seeded
from ..design import Design, from_coded


def latin_hypercube(
    factors: FactorsLike, *, runs: int | None = None, seed: int | None = 0
) -> Design:
    """One run in each of ``runs`` equal slices of every factor's range.

    Of several random designs, the one whose two nearest runs are farthest apart is kept.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    runs : int, optional
        By default ten for each factor.
    seed : int or None, default 0
        The same seed gives the same runs; None gives new ones each time.

    Returns
    -------
    Design
        For the "quadratic" model if there are runs enough, and otherwise for the "linear" one.

    Examples
    --------
    >>> factors = {"heat": (150, 190), "batch": wb.Factor(3, 7, integer=True)}
    >>> sorted(wb.designs.latin_hypercube(factors, runs=5).runs["batch"])
    [3, 4, 5, 6, 7]
    """
    region = design_region(factors)
    require_numeric(region, "A Latin hypercube")
    n = len(region)
    runs = 10 * n if runs is None else whole_number(runs, "runs", 2)
    tries = int(np.clip(10**7 // (runs**2 * n), 1, 100))
    points = coded.latin_hypercube(n, runs, seeded(seed), tries=tries)
    model = "quadratic" if runs >= (n + 1) * (n + 2) // 2 else "linear"
    return from_coded("Latin hypercube", region, region.snap_evenly(points), model)
