"""Fitting a response surface to a table of trials."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...formulation.factors import Array, FactorsLike
from ...formulation.region import Region
from .. import columns
from .models import TermLike, chosen_terms, terms_of_order
from .polynomial import PolynomialFit
from .solvers import solve_by_ols
from .surface import Surface
from .transforms import Transform, box_cox


def fit(
    data: columns.TableLike,
    response: str,
    factors: Sequence[str] | FactorsLike,
    order: int | str = 2,
    block: str | None = None,
    *,
    terms: Iterable[TermLike] | None = None,
    transform: str | float | None = None,
) -> Surface:
    """Fit a polynomial to a response by least squares.

    The second-order model is ``y = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ² + ε`` in coded units.

    Parameters
    ----------
    data : DataFrame or mapping of columns
        A row for each trial, in natural units. Rows with a missing value are left out, and
        reported in the result's ``left_out`` and ``notes``.
    response : str
        The column to fit.
    factors : list of str, or {name: (low, high)}
        With bounds, those are coded -1 and +1. Without, a central composite design's factorial
        points are, and for any other data the ends of each factor's range.
    order : int or {"linear", "interaction", "separable", "quadratic"}
        The degree of the polynomial, or the name of a model.
    block : str, optional
        A column of labels. Each block has its own level, and pure error is taken within blocks.
    terms : list, optional
        Terms to fit instead of ``order``: labels such as ``"Time²"``, or tuples of factors such
        as ``("Time", "Temp")``. They are terms in coded units. There is always an intercept.
    transform : {"sqrt", "log", "inverse", "box-cox"} or float, optional
        Fit this function or power of the response. ``"box-cox"`` chooses a power from the data.

    Raises
    ------
    NotEstimableError
        A ValueError that names the aliased terms and the runs that would free them.
    """
    table = columns.as_table(data)
    names = columns.factor_names(table, factors, response, block)
    values = np.column_stack([columns.numbers(table, name) for name in [*names, response]])
    used = columns.complete_rows(table, values, [] if block is None else [block])
    points, observed = values[used, :-1], values[used, -1]
    if isinstance(factors, Mapping):
        coding = Region(dict(zip(names, factors.values(), strict=True)))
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
