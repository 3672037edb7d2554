"""Designs for blends, whose components have a fixed sum."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from ...formulation.checks import finite_number, whole_number
from ...formulation.effects import SPECIAL_CUBIC, sum_limit
from ...formulation.factors import Array, FactorsLike
from ...formulation.region import Region
from ..checks import check_size, design_region, limited, require_numeric
from ..design import Design
from ..polytope import MOST_POINTS, Polytope
from ..tables import write_runs


def mixture(
    factors: FactorsLike | Sequence[str],
    degree: int = 2,
    *,
    total: float | None = None,
    constraints: Iterable[str] | str = (),
    centre_points: int = 0,
    axial: bool = False,
) -> Design:
    """A simplex lattice or, where bounds or limits cut the simplex, its extreme vertices.

    Parameters
    ----------
    factors : dict or list of str
        The components, as ``{name: (low, high)}``. Bare names run from none to all of the blend.
    degree : int, default 2
        Of the model that the runs are for. Extreme vertices go up to 3, for the special cubic.
    total : float, optional
        What the components sum to. By default 1 if no bound is above that, and otherwise 100.
    constraints : str or list of str, default ()
        Further linear limits, such as ``"a + b <= 0.7"``.
    centre_points : int, default 0
        Further runs at the mean of the corners.
    axial : bool, default False
        Add a run half way from each corner to that mean, to show lack of fit.

    Returns
    -------
    Design
        Its ``runs`` have every component.

    See Also
    --------
    optimal_design : For fewer runs, curved limits, or a blend with process factors.

    Notes
    -----
    Lower bounds alone leave a smaller simplex. Its lattice has every blend whose shares of what
    they leave are multiples of 1 / degree. Otherwise the runs are the corners of the region, and
    their mean. Degree 2 adds the middle of each edge, and degree 3 that of each face.

    Examples
    --------
    >>> wb.designs.mixture(["a", "b", "c"]).runs.to_numpy().tolist()[:4]
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.5, 0.5, 0.0]]
    >>> len(wb.designs.mixture({"oil": (0, 40), "wax": (10, 60), "water": (20, 70)}))
    13
    """
    degree = whole_number(degree, "degree", 1)
    region, total = _blends(factors, total, constraints)
    full, q = region.full, len(region.full)
    bounds = np.array([*full.bounds.values()]).T
    spare = total - bounds[0].sum()
    if len(full.limits) == 1 and (np.ptp(bounds, axis=0) >= spare - 1e-9 * total).all():
        check_size(comb(q + degree - 1, degree), q)
        picks = sorted(combinations_with_replacement(range(q), degree), key=lambda k: len(set(k)))
        shares = np.array([np.bincount(pick, minlength=q) for pick in picks]) / degree
        points, corners = region.reduced(bounds[0] + spare * shares), q
        name, model = f"{{{q}, {degree}}} simplex lattice", "cubic"
    else:
        points, corners = _extreme_vertices(region, degree)
        name, model = "Extreme vertices", SPECIAL_CUBIC
    centre = points[:corners].mean(axis=0)
    more = [(points[:corners] + centre) / 2] * bool(axial)
    more.append(np.tile(centre, (whole_number(centre_points, "centre_points"), 1)))
    points = np.vectorize(lambda x: float(f"{x:.13g}"))(np.vstack([points, *more]).round(14)) + 0.0
    outside = ~region.allows(points)
    points[outside] = region.rounded(region.runnable(points[outside]), 1e-7)
    model = {1: "linear", 2: "quadratic"}.get(degree, model)
    return Design(region, write_runs(region, points), model=model, name=name)


def _blends(
    factors: FactorsLike | Sequence[str], total: float | None, constraints: Iterable[str] | str
) -> tuple[Region, float]:
    """The free region, and the total."""
    total = None if total is None else finite_number(total, "The total")
    if isinstance(factors, Sequence) and not isinstance(factors, str):
        factors = dict.fromkeys(factors, (0, total or 1))
    full = design_region(factors if isinstance(factors, Mapping) else {}).full
    require_numeric(full, "A mixture design")
    if len(full) < 2 or full.any_log:
        raise ValueError("A mixture has two or more components, and none is on a log scale.")
    if not full.equalities:
        total = total or (1.0 if max(high for _, high in full.bounds.values()) <= 1 else 100.0)
        full = limited(full, [sum_limit(full.names, total)]).full
    full = limited(full, constraints).full
    shares, total = (full.equalities and full.equalities.blend) or ([], 0)
    if len(shares) < len(full):
        raise ValueError(
            "Here every factor must be a component, with no equality but their sum. For anything "
            "else, use optimal_design."
        )
    return full.free, total


def _extreme_vertices(region: Region, degree: int) -> tuple[Array, int]:
    """Natural points, and how many of the first are corners."""
    shape = Polytope.of(region)
    if shape is None or degree > 3 or len(points := shape.middles(degree - 1)) > MOST_POINTS:
        raise ValueError(
            "Extreme vertices are for straight limits, degrees up to 3 and at most "
            f"{MOST_POINTS:,} runs. Use optimal_design, with the sum among its constraints."
        )
    centre = shape.corners.mean(axis=0)
    if np.abs(points - centre).max(axis=1).min() > 1e-9:
        points = np.vstack([points, centre])
    return region.to_natural(points), len(shape.corners)
