"""Fitting a response surface to a table of trials."""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formulation.checks import unknown
from ...formulation.effects import Effects
from ...formulation.factors import Array, TableLike
from ...formulation.models import TermLike, chosen_terms, terms_of_order
from ...formulation.region import Region
from ...formulation.terms import Term
from .. import columns
from ..generalized.families import FAMILIES, Outcomes
from ..generalized.likelihood import GeneralizedFit
from ..generalized.surface import GeneralizedSurface
from ..mixed.reml import MixedFit
from ..mixed.surface import MixedSurface
from . import mixtures
from .polynomial import PolynomialFit
from .settings import FitFactors, coding_of, read_factors, successes_in
from .solvers import solve_by_ols
from .surface import Surface
from .transforms import Transform, box_cox

_DISPERSIONS = {"auto": None, "estimated": True, "fixed": False}


def fit(
    data: TableLike,
    response: str,
    factors: FitFactors,
    order: int | str = 2,
    block: str | None = None,
    *,
    terms: Iterable[TermLike] | None = None,
    transform: str | float | None = None,
    mixture: Sequence[str] | None = None,
    random: str | None = None,
    family: str = "normal",
    out_of: str | None = None,
    dispersion: str = "auto",
    exclude: Iterable[Hashable] = (),
) -> Surface:
    """Fit a polynomial to a response, in numeric factors, choices or a mixture.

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
        logarithm. Without, or with None for them, a central composite design's factorial points
        are, and for any other data the ends of each factor's range. A column of text is a choice.
        So is one that is given as a `Choice`, such as ``{"nozzle": wb.Choice([1, 2, 3])}``.
    order : int or {"linear", "interaction", "separable", "quadratic"}, default 2
        The degree of the polynomial, or the name of a model. ``"separable"`` has squares but no
        products. A fit may have 2,000 terms, of degree up to 15. A mixture takes degrees up to 3,
        and also ``"special cubic"``.
    block : str, optional
        A column of up to 1,000 labels. Each block has its own level, and pure error is taken
        within blocks.
    terms : list, optional
        Terms to fit instead of ``order``: labels such as ``"time²"``, or tuples of factors such
        as ``("time", "heat")``. They are terms in coded units, which matters only if hierarchy
        is broken. There is always an intercept or, in a mixture, a term for each component.
    transform : {"sqrt", "log", "inverse", "box-cox"} or float, optional
        Fit this function or power of the response. ``"box-cox"`` takes the mildest usual power
        in the 95% likelihood interval. Predictions come back in the response's units, as medians.
    mixture : list of str, optional
        The factors that are components, with a constant sum. By default any that have one, but for
        rounding, are found. Give an empty list to have none looked for.
    random : str, optional
        A column of labels, each of which has a random level: the whole plots of a split plot,
        random blocks, or random-number streams that trials share.
    family : {"normal", "poisson", "binomial", "gamma"}, default "normal"
        How the response scatters. Poisson is for counts, and gamma for positive values whose
        scatter grows with their mean; both have a log link. Binomial is for a count of successes,
        with a logit link, and its predictions are shares.
    out_of : str, optional
        For the binomial family, the column of the numbers tried. Without it, each is 1, and the
        response may also be pass and fail, or yes and no.
    dispersion : {"auto", "estimated", "fixed"}, default "auto"
        For Poisson and binomial counts, whether errors are scaled to the scatter that is seen.
        ``"auto"`` does so if Pearson's χ² shows overdispersion at the 5% level.
    exclude : list, default ()
        The index labels of rows to leave out. The result's ``notes`` name them.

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

    A mixture has Scheffé's ``y = Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + ε`` in the shares. Each other factor z adds
    ``Σ bᵢxᵢz``, its products with the others, and its square if it has three levels or more.

    With ``random``, ``y = x'b + u + ε``, where u is shared within a group. The two variances are
    estimated by REML, and each test and interval has Satterthwaite's degrees of freedom.

    With a family, the polynomial is the link of the mean, and is fitted by maximum likelihood. If
    that has no maximum, Firth's estimates are given instead, with a note.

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
    >>> doses = {"dose": [0, 1, 2, 3], "dead": [1, 6, 15, 19], "insects": [20] * 4}
    >>> curve = wb.fit(doses, "dead", ["dose"], order=1, family="binomial", out_of="insects")
    >>> curve.intervals({"dose": 2})[["predicted", "low", "high"]].round(2)
       predicted   low  high
    0       0.75  0.58  0.86
    """
    _check_family(family, out_of, dispersion, random, transform)
    table = columns.as_table(data)
    names = columns.factor_names(table, factors, response, block, random, out_of)
    kinds, settings = read_factors(table, names, factors)
    worded = successes_in(table, response) if family == "binomial" else None
    measured = [columns.numbers(table, response) if worded is None else worded]
    measured += [] if out_of is None else [columns.numbers(table, out_of)]
    values, labelled = (
        np.column_stack([settings, *measured]),
        [k for k in (block, random) if k is not None],
    )
    excluded = _excluded(table, exclude)
    if not (used := columns.complete_rows(table, values, labelled) & ~excluded).any():
        raise ValueError("Every trial is excluded, so there is nothing to fit.")
    rows, observed = table.index[used], measured[0][used]
    coding, points = coding_of(kinds, settings, used)
    given = None if terms is None else chosen_terms(terms, names)
    coding = _with_mixture(coding, points, rows, mixture, given, kinds)
    effects = Effects(coding, pseudo=False) if coding.choices or coding.limits else None
    model, coded = _model(coding, effects, points, order, given), coding.to_coded(points)
    blocks, labels = (None, ()) if block is None else columns.groups_of(table, block, used)
    about = {
        "response": str(response),
        "factors": coding,
        "block": None if block is None else str(block),
        "block_labels": labels,
        "rows": rows,
        "left_out": table.index[~used],
    } | ({"excluded": table[excluded]} if excluded.any() else {})
    if family != "normal":
        sizes = None if out_of is None else measured[1][used]
        outcomes = Outcomes.checked(family, observed, sizes, str(response), rows)
        likeliest = GeneralizedFit(
            coded,
            outcomes,
            model,
            blocks=blocks,
            effects=effects,
            estimated=_DISPERSIONS[dispersion],
        )
        return GeneralizedSurface(
            polynomial=likeliest, transform=outcomes.link, family=family, out_of=out_of, **about
        )
    fitted = partial(PolynomialFit, coded, terms=model, blocks=blocks, effects=effects)
    if transform == "box-cox":
        scale = box_cox(fitted(observed), str(response))
    else:
        scale = Transform.named(transform)
    observed = scale.apply(observed, str(response))
    if random is None:
        return Surface(polynomial=fitted(observed, solver=solve_by_ols), transform=scale, **about)
    groups = columns.groups_of(table, random, used)[0]
    mixed = MixedFit(coded, observed, model, groups, blocks=blocks, effects=effects)
    return MixedSurface(polynomial=mixed, transform=scale, random=str(random), **about)


def _check_family(
    family: str, out_of: object, dispersion: str, random: object, transform: object
) -> None:
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    if dispersion not in list(_DISPERSIONS):
        raise unknown("dispersion", dispersion, _DISPERSIONS)
    if out_of is not None and family != "binomial":
        raise ValueError('out_of is for a count of successes: give family="binomial" too.')
    if family != "normal" and transform is not None:
        raise ValueError(f"The {family} family has its own link, so it takes no transform.")
    if family != "normal" and random is not None:
        raise ValueError(
            f"Random groups can be fitted only to a normal response, not a {family} one. Make them "
            "fixed blocks, or take the normal family with a transform such as the square root."
        )


def _excluded(table: pd.DataFrame, labels: Iterable[Hashable]) -> NDArray[np.bool_]:
    several = isinstance(labels, Iterable) and not isinstance(labels, str)
    if not (wanted := list(labels) if several else [labels] * (labels is not None)):
        return np.zeros(len(table), dtype=bool)
    for label in wanted:
        if isinstance(label, bool | np.bool_) or label not in table.index:
            raise ValueError(
                f"There is no row {label!r} to exclude. Give labels of the table's index, which "
                f"runs from {table.index[0]} to {table.index[-1]}."
            )
    return np.asarray(table.index.isin(wanted))


def _with_mixture(
    coding: Region,
    points: Array,
    rows: pd.Index,
    asked: Sequence[str] | None,
    terms: Sequence[Term] | None,
    kinds: dict[str, object],
) -> Region:
    """The coding with the sum of any components as its known limit."""
    if asked is None:
        numeric = np.flatnonzero(~coding.nominal)
        shares = numeric[mixtures.found_components(points[:, numeric])].tolist()
        # Terms that leave a component out are a model of the others, with an intercept.
        shares = shares if terms is None or all((i,) in terms for i in shares) else []
    else:
        shares = sorted({coding.column(k) for k in ([asked] if isinstance(asked, str) else asked)})
        if len(shares) == 1 or coding.nominal[shares].any():
            raise ValueError("A mixture has two or more components, each a column of numbers.")
    if not shares:
        return coding
    names, total = [coding.names[i] for i in shares], mixtures.total_of(points[:, shares])
    mixtures.check_sums(points[:, shares], total, names, rows)
    tried = {k: (x.min(), x.max()) for k, x in zip(names, points[:, shares].T, strict=True)}
    ranges = {name: ends for name, ends in tried.items() if kinds[name] is None}
    return mixtures.as_mixture(Region({**coding, **ranges}), names, total)


def _model(
    coding: Region,
    effects: Effects | None,
    points: Array,
    order: int | str,
    terms: tuple[Term, ...] | None,
) -> tuple[Term, ...]:
    if effects is None:
        return terms or terms_of_order(len(coding), order)
    if terms or not effects.components:
        return effects.model(terms or order)
    # Beside a mixture, process factors mostly have two levels, which cannot show a square.
    unseen = [(i, i) for i, column in enumerate(points.T) if len(np.unique(column)) < 3]
    return tuple(term for term in effects.model(order) if term not in unseen)
