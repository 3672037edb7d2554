"""The central composite design: a two-level cube, axial points and centre points."""

from collections.abc import Sequence

import numpy as np

from ...formulation.factors import FactorsLike
from ...formulation.text import number
from .. import coded
from ..checks import design_region, require_numeric
from ..design import Design, from_coded
from .axial import axial_distance, centre_counts


def central_composite(
    factors: FactorsLike,
    *,
    alpha: str | float = "rotatable",
    centre_points: int | Sequence[int] | str = "uniform-precision",
    blocks: bool = False,
    full_cube: bool = False,
    beyond_bounds: bool = False,
) -> Design:
    """A two-level cube of F runs, 2n axial points α times as far out, and centre points.

    The design is inscribed: its outermost points lie on the bounds.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    alpha : str or float, default "rotatable"
        A number, or one of these rules, where N is the number of runs:

        - "rotatable": α⁴ = F, so the prediction variance depends only on the distance from the
          centre.
        - "faces": α = 1, so each factor has three levels.
        - "spherical": α² = n, so the corners and axial points lie on one sphere.
        - "orthogonal-blocks": α² = F (2n + n_axes) / (2 (F + n_cube)), in two blocks that do not
          disturb the fit.
        - "uncorrelated-quadratics": α² = (√(F N) - F) / 2, so the estimates of the squares are
          uncorrelated.
    centre_points : int, pair of int or str, default "uniform-precision"
        A total, a pair (n_cube, n_axes), or a rule for the rotatable design. "uniform-precision"
        is Box and Hunter's: as precise at unit distance as at the centre.
        "uncorrelated-quadratics" makes those estimates as nearly so as a whole number can.
    blocks : bool, default False
        Put the cube in one block and the axial points in another, each with its centre points.
    full_cube : bool, default False
        Use all 2^n corners, not the smallest fraction of resolution V.
    beyond_bounds : bool, default False
        Put the cube's corners on the bounds, and the axial points outside them.

    Returns
    -------
    Design
        For the "quadratic" model.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190)}
    >>> wb.designs.central_composite(factors, centre_points=1).runs.round(1)
       time   heat
    0  81.5  155.9
    1  88.5  155.9
    2  81.5  184.1
    3  88.5  184.1
    4  80.0  170.0
    5  90.0  170.0
    6  85.0  150.0
    7  85.0  190.0
    8  85.0  170.0
    """
    region = design_region(factors)
    require_numeric(region, "A central composite design")
    n = len(region)
    cube = coded.two_level(n) if full_cube else coded.fraction(n, 5)
    centres = centre_counts(centre_points, n, len(cube))
    distance = axial_distance(alpha, n, len(cube), centres)
    star = coded.axial(n, distance)
    labels = None
    if blocks or alpha == "orthogonal-blocks":
        parts = coded.with_centre(cube, centres[0]), coded.with_centre(star, centres[1])
        points, labels = np.vstack(parts), [1] * len(parts[0]) + [2] * len(parts[1])
    else:
        points = coded.with_centre(np.vstack([cube, star]), sum(centres))
    if not beyond_bounds:
        points /= max(1.0, distance)
    name = f"Central composite design, α = {number(distance)}"
    return from_coded(name, region, points, "quadratic", labels)
