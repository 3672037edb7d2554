"""Designs for response surfaces: central composite, Box-Behnken, optimal and Latin hypercube."""

from collections.abc import Sequence

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.factors import FactorsLike
from ...formulation.text import number
from .. import coded
from ..design import Design, from_coded, seeded
from ..effects import Effects
from ..optimal.additions import optimal_points
from ..size import check_size
from ..space import Space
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
    alpha
        A number, or one of these rules, where N is the number of runs:

        - "rotatable": α⁴ = F.
        - "faces": α = 1, so each factor has three levels.
        - "spherical": α² = n.
        - "orthogonal-blocks": α² = F (2n + n_axes) / (2 (F + n_cube)), in two blocks.
        - "uncorrelated-quadratics": α² = (√(F N) - F) / 2.
    centre_points
        A total, a pair (n_cube, n_axes), or the number that gives the rotatable design
        "uniform-precision" or (as nearly as a whole number can) "uncorrelated-quadratics".
    blocks
        Put the cube in one block and the axial points in another, each with its centre points.
    full_cube
        Use all 2^n corners, not the smallest fraction of resolution V.
    beyond_bounds
        Put the cube's corners on the bounds, and the axial points outside them.
    """
    space = Space(factors)
    space.require_numeric("A central composite design")
    cube = coded.two_level(space.n) if full_cube else coded.fraction(space.n, 5)
    centres = centre_counts(centre_points, space.n, len(cube))
    distance = axial_distance(alpha, space.n, len(cube), centres)
    star = coded.axial(space.n, distance)
    labels = None
    if blocks or alpha == "orthogonal-blocks":
        parts = coded.with_centre(cube, centres[0]), coded.with_centre(star, centres[1])
        points, labels = np.vstack(parts), [1] * len(parts[0]) + [2] * len(parts[1])
    else:
        points = coded.with_centre(np.vstack([cube, star]), sum(centres))
    if not beyond_bounds:
        points /= max(1.0, distance)
    name = f"Central composite design, α = {number(distance)}"
    return from_coded(name, space, points, "quadratic", labels)


def box_behnken(factors: FactorsLike, *, centre_points: int | None = None) -> Design:
    """Box and Behnken's three-level design, which avoids the corners; for three or more factors.

    By default it has the usual centre points: 3 for three or four factors, 6 for five to seven.
    """
    space = Space(factors)
    space.require_numeric("A Box-Behnken design")
    if space.n < 3:
        raise ValueError("A Box-Behnken design needs three or more factors: use central_composite.")
    check_size(2 * space.n**2, space.n)
    from pydoe import bbdesign

    if centre_points is None:
        points = bbdesign(space.n)
    else:
        centres = whole_number(centre_points, "With all other runs on one sphere, centre_points", 1)
        points = coded.with_centre(bbdesign(space.n, center=0), centres)
    return from_coded("Box-Behnken design", space, points, "quadratic")


def optimal_design(
    factors: FactorsLike,
    *,
    runs: int | None = None,
    model: str = "quadratic",
    criterion: str = "D",
    seed: int | None = 0,
) -> Design:
    """The runs that a coordinate-exchange search finds best for a model.

    ``criterion`` "D" maximizes det X'X, and "I" minimizes the mean prediction variance. By default
    there are four more runs than terms. To add to trials already run, see
    `Design.add_optimal_runs`.
    """
    space = Space(factors)
    terms = len(Effects(space).terms(model, 1))
    runs = terms + 4 if runs is None else whole_number(runs, f"For {terms} terms, runs", terms)
    points = optimal_points(
        space, np.empty((0, space.n)), runs, model, criterion, None, seeded(seed)
    )
    return from_coded(f"{criterion}-optimal design", space, points[np.lexsort(points.T)], model)


def latin_hypercube(
    factors: FactorsLike, *, runs: int | None = None, seed: int | None = 0
) -> Design:
    """One run in each of ``runs`` equal slices of every factor's range: 10 n runs by default.

    Of several random designs, the one whose two nearest runs are farthest apart is kept.
    """
    space = Space(factors)
    space.require_numeric("A Latin hypercube")
    runs = 10 * space.n if runs is None else whole_number(runs, "runs", 2)
    tries = int(np.clip(10**7 // (runs**2 * space.n), 1, 100))
    points = coded.latin_hypercube(space.n, runs, seeded(seed), tries=tries)
    # Widened by a half at each end, rounding gives the bounds as many runs as any whole number.
    widening = 1 + space.factors.integer * 0.5 / space.factors.half_range
    model = "quadratic" if runs >= (space.n + 1) * (space.n + 2) // 2 else "linear"
    return from_coded("Latin hypercube", space, np.clip(points * widening, -1, 1), model)
