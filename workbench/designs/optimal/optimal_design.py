"""A whole design chosen by the exchange search."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...formulation.checks import whole_number
from ...formulation.effects import Effects
from ...formulation.models import TermLike
from ...formulation.region import Region
from ...formulation.terms import Term
from ..checks import DesignFactors, checked_ratio, design_region, limited, seeded
from ..design import Design
from ..effects import model_columns, named_terms
from ..tables import write_runs
from .additions import even_sizes, optimal_points
from .restricted import WholePlots


def optimal_design(
    factors: DesignFactors,
    *,
    runs: int | None = None,
    model: str = "quadratic",
    criterion: str = "D",
    seed: int | None = 0,
    terms: Sequence[TermLike] | None = None,
    constraints: Iterable[str] | str = (),
    whole_plots: Mapping[str, int] | None = None,
    variance_ratio: float = 1.0,
) -> Design:
    """The runs that a coordinate-exchange search finds best for a model.

    To add to trials already run, see `Design.add_optimal_runs`.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, or a `Factor` or a `Choice` for each name. A problem's own factors
        bring their known limits.
    runs : int, optional
        From the number of terms up to 2,000. By default, four more than the terms.
    model : {"linear", "interaction", "separable", "quadratic"}, default "quadratic"
        What the runs must estimate, in up to 500 terms. A mixture also takes "special cubic" and
        "cubic".
    criterion : {"D", "I"}, default "D"
        "D" makes the coefficients most precise, and "I" the predictions.
    seed : int or None, default 0
        The same seed gives the same runs; None gives new ones each time.
    terms : list, optional
        The terms to estimate in place of ``model``, as for `fit`.
    constraints : str or list of str, default ()
        Known limits, such as ``"a + b <= 1"``. A plain sum, such as ``"a + b + c == 1"``, makes a
        mixture, with Scheffé's models.
    whole_plots : dict, optional
        ``{factor: plots}`` for each factor that is hard to change. It is then set only that many
        times, which must be the same for all of them. The design's ``plan`` numbers the plots.
    variance_ratio : float, default 1.0
        The variance between whole plots, over that within them. The runs depend little on it.

    Returns
    -------
    Design
        For that model.

    Notes
    -----
    With X the model matrix and f(x) its row for a point x, "D" maximizes det X'X, and "I" minimizes
    the mean of f(x)' (X'X)⁻¹ f(x) over the region. Meyer and Nachtsheim's search moves one
    coordinate of one run at a time, among up to 21 values. It is local, so it may miss the optimum.
    Under limits a run may also jump to a corner or an edge. With whole plots, X'V⁻¹X takes the
    place of X'X, where V is the covariance of the runs.

    Examples
    --------
    >>> wb.designs.optimal_design({"heat": (150, 190)}, runs=6).runs["heat"].tolist()
    [150.0, 150.0, 170.0, 170.0, 190.0, 190.0]
    >>> shares = {"a": (0, 1), "b": (0, 1)}
    >>> wb.designs.optimal_design(shares, runs=3, model="linear", constraints="a + b <= 1").runs
         a    b
    0  0.0  0.0
    1  1.0  0.0
    2  0.0  1.0
    """
    region, chosen = limited(design_region(factors), constraints), named_terms(terms, model)
    size = len(columns := model_columns(Effects(region), chosen, 1))
    least = max([size + 4, *(2 * k for k in (whole_plots or {}).values() if isinstance(k, int))])
    runs = least if runs is None else whole_number(runs, f"For {size} terms, runs", size)
    plots = _plots(region, columns, runs, whole_plots, variance_ratio) if whole_plots else None
    nothing = np.empty((0, len(region)))
    points = optimal_points(region, nothing, runs, chosen, criterion, None, seeded(seed), plots)
    numbers = np.repeat(np.arange(len(plots.sizes)), plots.sizes) if plots else np.zeros(runs)
    order = np.lexsort([*points.T, numbers])
    return Design(
        region,
        write_runs(region, points[order]),
        model=chosen,
        name=f"{criterion}-optimal {'split-plot ' * bool(plots)}design",
        whole_plots=numbers if plots else None,
    )


def _plots(
    region: Region, columns: Sequence[Term], runs: int, asked: Mapping[str, int], ratio: float
) -> WholePlots:
    if not isinstance(asked, Mapping):
        raise ValueError('Give whole_plots as {factor: plots}, such as {"oven": 6}.')
    effects, full = Effects(region), region.full
    hard = {full.column(name) for name in asked}
    counts = {whole_number(k, f"The whole plots of {name}", 2) for name, k in asked.items()}
    if len(counts) > 1:
        raise ValueError("All the factors that are hard to change share one number of whole plots.")
    tied = {
        full.column(k)
        for limit in full.limits
        if limit.op == "=="
        for k in limit.names
        if k in full
    }
    if hard & tied and tied - hard:
        raise ValueError("Factors that an equality ties are all hard to change, or none is.")
    names = effects.factors.names
    own = sum(all(names[i] in asked for i in effects.term_of(column)) for column in columns)
    own += bool(effects.components and not hard & tied)  # The shares then stand for the mean.
    if not own < (plots := counts.pop()) <= runs - (len(columns) - own) - 1:
        raise ValueError(
            f"With {runs} runs, {plots} whole plots leave one of the two errors with no degrees of "
            f"freedom. This model needs at least {own + 1} plots, and {len(columns) - own + 1} "
            "more runs than plots."
        )
    return WholePlots(
        even_sizes(runs, plots), np.isin(region.names, [*asked]), checked_ratio(ratio)
    )
