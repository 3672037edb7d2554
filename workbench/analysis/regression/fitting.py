"""Fitting a response surface to a table of trials."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...formulation.factors import FactorsLike
from ...formulation.region import Region
from .. import columns
from .coding import default_coding
from .models import chosen_terms, terms_of_order
from .polynomial import PolynomialFit
from .solvers import solve_by_ols
from .surface import Surface
from .transforms import Transform, box_cox


def fit(
    data: Any,
    response: str,
    factors: Sequence[str] | FactorsLike,
    order: int | str = 2,
    block: str | None = None,
    *,
    terms: Iterable[Any] | None = None,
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
