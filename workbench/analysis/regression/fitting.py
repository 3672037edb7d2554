"""Fitting a response surface to a table of trials."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from ...formulation.factors import Array, FactorsLike, TableLike
from ...formulation.region import Region
from .. import columns
from .models import TermLike, chosen_terms, terms_of_order
from .polynomial import PolynomialFit
from .solvers import solve_by_ols
from .surface import Surface
from .transforms import Transform, box_cox


def fit(
    data: TableLike,
    response: str,
    factors: Sequence[str] | FactorsLike,
    order: int | str = 2,
    block: str | None = None,
    *,
    terms: Iterable[TermLike] | None = None,
    transform: str | float | None = None,
) -> Surface:
    """Fit a polynomial to a response by least squares.

    Parameters
    ----------
    data : DataFrame or mapping of columns
        A row for each trial, in natural units. Rows with a missing value are left out, and
        reported in the result's ``left_out`` and ``notes``. A column that is not found by its
        exact name is matched ignoring case and outer spaces.
    response : str
        The column to fit.
    factors : list of str, or {name: (low, high)}
        With bounds, those are coded -1 and +1, and a `Factor` with ``log=True`` is fitted on its
        logarithm. Without, a central composite design's factorial
        points are, and for any other data the ends of each factor's range.
    order : int or {"linear", "interaction", "separable", "quadratic"}, default 2
        The degree of the polynomial, or the name of a model. ``"separable"`` has squares but no
        products. A fit may have 2,000 terms, of degree up to 15.
    block : str, optional
        A column of up to 1,000 labels. Each block has its own level, and pure error is taken
        within blocks.
    terms : list, optional
        Terms to fit instead of ``order``: labels such as ``"time²"``, or tuples of factors such
        as ``("time", "heat")``. They are terms in coded units, which matters only if hierarchy
        is broken. There is always an intercept.
    transform : {"sqrt", "log", "inverse", "box-cox"} or float, optional
        Fit this function or power of the response. ``"box-cox"`` takes the mildest usual power
        in the 95% likelihood interval. Predictions come back in the response's units, as medians.

    Returns
    -------
    Surface
        If it is saturated, every error and test is NaN, and its ``reading`` says so.

    Raises
    ------
    NotEstimableError
        A ValueError that names the aliased terms and the runs that would free them.

    Notes
    -----
    The second-order model is ``y = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ² + ε`` in coded units. It
    is solved by statsmodels' QR, on factors centred and scaled to the trials.

    References
    ----------
    NIST/SEMATECH, e-Handbook of Statistical Methods.

    Examples
    --------
    >>> data = {
    ...     "time": [20, 35, 50] * 3,
    ...     "heat": [160] * 3 + [175] * 3 + [190] * 3,
    ...     "output": [69.1, 75.8, 73.9, 73.2, 79.9, 77.2, 66.3, 72.4, 70.0],
    ... }
    >>> surface = wb.fit(data, "output", ["time", "heat"])
    >>> surface.coded_equation
    'output = 79.71 + 2.083 time − 1.683 heat − 0.275 time × heat − 4.417 time² − 5.517 heat²'
    >>> surface.predict({"time": 40, "heat": 170}).round(1)
    array([79.9])
    """
    table = columns.as_table(data)
    names = columns.factor_names(table, factors, response, block)
    values = np.column_stack([columns.numbers(table, name) for name in [*names, response]])
    used = columns.complete_rows(table, values, [] if block is None else [block])
    points, observed = values[used, :-1], values[used, -1]
    if isinstance(factors, Mapping):
        coding = Region(dict(zip(names, factors.values(), strict=True)))
        for name in compress(names, coding.log & (points <= 0).any(axis=0)):
            raise ValueError(f"{name!r} is on a log scale, so its values must be above zero.")
    else:
        coding = default_coding(names, values[:, :-1])
    model = terms_of_order(len(names), order) if terms is None else chosen_terms(terms, names)
    blocks, labels = (None, ()) if block is None else columns.groups_of(table, block, used)
    coded = coding.to_coded(points)
    if transform == "box-cox":
        scale = box_cox(PolynomialFit(coded, observed, model, blocks=blocks), str(response))
    else:
        scale = Transform.named(transform)
    observed = scale.apply(observed, str(response))
    return Surface(
        response=str(response),
        factors=coding,
        polynomial=PolynomialFit(coded, observed, model, blocks=blocks, solver=solve_by_ols),
        transform=scale,
        block=None if block is None else str(block),
        block_labels=labels,
        rows=table.index[used],
        left_out=table.index[~used],
    )


def default_coding(names: Sequence[str], points: Array) -> Region:
    """Put a central composite design's factorial points at ±1, or else each factor's range."""
    points = points[~np.isnan(points).any(axis=1)]
    cube = _factorial_part(points)
    low, high = cube.min(axis=0), cube.max(axis=0)
    for name, first, last in zip(names, low, high, strict=True):
        if first == last:
            raise columns.never_varies(name, f"{first:g}")
    return Region(dict(zip(names, zip(low, high, strict=True), strict=True)))


def _factorial_part(points: Array) -> Array:
    """The corners, if the rest are centre and axial points; otherwise all the points."""
    # The median finds the centre even when an axial point is missing.
    offsets = points - np.median(points, axis=0)
    moved = np.abs(offsets) > 1e-6 * np.ptp(points, axis=0)
    corner = moved.all(axis=1)
    if points.shape[1] < 2 or not corner.any() or (moved[~corner].sum(axis=1) > 1).any():
        return points
    corners = offsets[corner]
    half = np.ptp(corners, axis=0) / 2
    return points[corner] if (np.abs(np.abs(corners) - half) < 0.02 * half).all() else points
