"""The Box-Behnken design, from pydoe's tables."""

from ...formulation.checks import whole_number
from ...formulation.factors import FactorsLike
from .. import coded
from ..checks import check_size, design_region, require_numeric
from ..design import Design, from_coded


def box_behnken(factors: FactorsLike, *, centre_points: int | None = None) -> Design:
    """Box and Behnken's three-level design, which avoids the corners; for three or more factors.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` for each name. Whole-number factors are rounded.
    centre_points : int, optional
        At least 1. By default the usual number: 3 for three or four factors, 6 for five to seven.

    Returns
    -------
    Design
        For the "quadratic" model.

    Notes
    -----
    Each group of runs is a two-level factorial in a few factors, with the others at their centres.
    So all runs but the centre points lie on one sphere.

    References
    ----------
    Box and Behnken (1960), "Some new three level designs for the study of quantitative variables",
    *Technometrics* 2(4), 455-475.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190), "pH": (5, 8)}
    >>> design = wb.designs.box_behnken(factors)
    >>> len(design), sorted(set(design.runs["pH"]))
    (15, [5.0, 6.5, 8.0])
    """
    region = design_region(factors)
    require_numeric(region, "A Box-Behnken design")
    n = len(region)
    if n < 3:
        raise ValueError("A Box-Behnken design needs three or more factors: use central_composite.")
    check_size(2 * n**2, n)
    from pydoe import bbdesign

    if centre_points is None:
        points = bbdesign(n)
    else:
        centres = whole_number(centre_points, "With all other runs on one sphere, centre_points", 1)
        points = coded.with_centre(bbdesign(n, center=0), centres)
    return from_coded("Box-Behnken design", region, points, "quadratic")
