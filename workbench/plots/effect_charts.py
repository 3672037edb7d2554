"""Charts of screening and comparison experiments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import special

from ..analysis import Comparison, Screening
from ..analysis.display import ALPHA, p_clause
from ..analysis.screening.comparison import treatment_names
from ..analysis.screening.effects import for_reading, pseudo_standard_error
from ..formulation.text import number
from .primitives import Axis, Bars, Chart, ErrorBars, Layer, Line, Points, Rule, Text, series, style

_VERDICTS = ((True, "Significant", "warning"), (False, "Not significant", "muted"))
_MOST_BARS = 12
_MOST_NAMED = 8
_MOST_PAIRS = 21


def _downwards(names: Sequence[str]) -> Axis:
    return Axis(range=(len(names) - 0.4, -0.6), categories=list(names))


def half_normal(screening: Screening) -> Chart:
    """The sizes of the effects against half-normal quantiles. Inert ones lie along the line.

    Parameters
    ----------
    $screening

    Returns
    -------
    $figure

    Notes
    -----
    The i-th smallest of m effects stands at Φ⁻¹(1/2 + (i − 1/2) / 2m). The slope of the line is
    Lenth's pseudo standard error under his test, and otherwise the effects' median standard error.
    Forward selection estimates too few effects for this plot.

    Examples
    --------
    $make_screening
    >>> wb.plots.half_normal(screening)
    <Figure>
    """
    effects = screening.effects.iloc[::-1]
    if screening.test == "forward":
        return Chart(note="Forward selection estimates too few effects for a half-normal plot.")
    sizes, names = effects["effect"].abs().to_numpy(), effects.index.to_numpy()
    significant = effects["significant"].to_numpy()
    quantiles = special.ndtri(0.5 + (np.arange(len(sizes)) + 0.5) / (2 * len(sizes)))
    noise = pseudo_standard_error(sizes) if screening.test == "lenth" else effects["se"].median()
    ends = np.array([0, quantiles[-1]])
    layers: list[Layer] = [Line(ends, noise * ends, label="Noise alone", style="truth")]
    for verdict, label, look in _VERDICTS:
        own = significant == verdict
        hover = [f"{name}: {number(effects['effect'][name])}" for name in names[own]]
        layers.append(Points(quantiles[own], sizes[own], hover=hover, label=label, style=look))
    named = _room_for_names(sizes, significant)
    beside = quantiles[named] - 0.015 * quantiles[-1]
    layers.append(Text(beside, sizes[named], list(names[named]), "left", small=True))
    across = Axis("Half-normal quantile", (0, 1.06 * quantiles[-1]))
    return Chart(layers, across, Axis(f"Size of effect on {screening.response}"))


def _room_for_names(sizes: np.ndarray, significant: np.ndarray) -> list[int]:
    """The largest significant effects whose names would not be written over each other."""
    named: list[int] = []
    # Names of small effects would lie across the row of points that leads up to them.
    for i in np.flatnonzero(significant & (sizes > 0.25 * sizes[-1]))[::-1][:_MOST_NAMED]:
        if not named or sizes[named[-1]] - sizes[i] > 0.05 * sizes[-1]:
            named.append(int(i))
    return named


def pareto(screening: Screening) -> Chart:
    """The 12 largest effects as bars, with their signs and the size that would be significant.

    Beside an aliased effect stands the likeliest of its aliases, with “= …” if it has more.

    Parameters
    ----------
    $screening

    Returns
    -------
    $figure

    Examples
    --------
    $make_screening
    >>> wb.plots.pareto(screening)
    <Figure>
    """
    effects = screening.effects.head(_MOST_BARS)
    if effects.empty:
        return Chart(note=screening.reading)
    places, sizes = np.arange(len(effects)), effects["effect"].abs().to_numpy()
    layers: list[Layer] = []
    for verdict, label, role in _VERDICTS:
        own = effects["significant"].to_numpy() == verdict
        layers.append(Bars(places[own], sizes[own], horizontal=True, label=label, style=role))
    if np.isfinite(screening.margin):
        look = style("ink", dash="dash")
        layers.append(Rule(x=screening.margin, label="Margin of error", style=look))
        look = style("ink", dash="dot")
        layers.append(Rule(x=screening.simultaneous_margin, label="Joint margin", style=look))
    elif screening.test != "forward" and effects["se"].notna().all():
        margins = effects["high"] - effects["effect"]
        look = style("ink", marker="diamond")
        layers.append(Points(margins, places, label="Margin of error", style=look))
    signs = np.select([effects["effect"] > 0, effects["effect"] < 0], ["(+)", "(−)"], "(0)")
    names = [f"{name} {sign}" for name, sign in zip(effects.index, signs, strict=True)]
    across = Axis(f"Size of effect on {screening.response}")
    if (aliased := effects["aliases"].to_numpy() != "").any():
        # The words end at the right edge, and the bars beside them keep to the left.
        marks = [*sizes, *(effects["high"] - effects["effect"]), screening.simultaneous_margin]
        edge = max(1.05 * np.nanmax(marks), 2.5 * sizes[aliased].max()) or 1.0
        chains = for_reading(effects)["aliases"][aliased]
        words = ["= " + re.sub(r" and \d+ more$", " = …", chain) for chain in chains]
        layers.append(Text(np.full(len(words), edge), places[aliased], words, "left", small=True))
        across = Axis(f"{across.label} (“=” marks aliases)", (0, edge))
    return Chart(layers, across, _downwards(names))


def ways_to_compare(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Each pair of factors and each alone: what `interaction` can show."""
    return [*combinations(names, 2), *combinations(names, 1)]


def interaction(comparison: Comparison, factors: Sequence[str] | None = None) -> Chart:
    """Mean responses with 95% intervals across one factor, with a line for each level of another.

    Parallel lines mean that the two do not interact.

    Parameters
    ----------
    $comparison
    factors : sequence of str, optional
        One or two names, of which the first runs across. By default the first two.

    Returns
    -------
    $figure

    Examples
    --------
    $make_comparison
    >>> wb.plots.interaction(comparison, ["servers", "rule"])
    <Figure>
    """
    chosen = list(comparison.levels)[:2] if factors is None else factors
    names = [chosen] if isinstance(chosen, str) else list(chosen)
    if len(names) > 2:
        raise ValueError("An interaction plot shows one factor or two.")
    means = comparison.means(names)
    across = treatment_names(means.index.unique(0))
    lines = treatment_names(means.index.unique(1)) if len(names) == 2 else [""]
    layers: list[Layer] = []
    for i, level in enumerate(lines):
        part, look = means.iloc[i :: len(lines)], series(i)
        # A slight shift keeps the intervals of different lines apart.
        places = np.arange(len(across)) + 0.2 * (i - (len(lines) - 1) / 2) / len(lines)
        label = f"{names[1]} = {level}" if level else "Mean and 95% interval"
        layers.append(Line(places, part["mean"], style=look))
        bounds = part["mean"], part["low"], part["high"]
        layers.append(ErrorBars(places, *bounds, label=label, style=look))
    return Chart(layers, Axis(names[0], categories=across), Axis(f"Mean {comparison.response}"))


def differences(comparison: Comparison, by: str | Sequence[str] | None = None) -> Chart:
    """Tukey's, or paired, 95% intervals for the differences in `Comparison.pairs`.

    An interval that clears zero is significant. Of more than 21 pairs, the closest 21 are drawn.

    Parameters
    ----------
    $comparison
    by : str or sequence of str, optional
        The factors whose levels are compared, as for `Comparison.pairs`.

    Returns
    -------
    $figure

    Examples
    --------
    $make_comparison
    >>> wb.plots.differences(comparison, by="rule")
    <Figure>
    """
    pairs, title = comparison.pairs(by), comparison.method
    if len(pairs) > _MOST_PAIRS:
        title += f": the {_MOST_PAIRS} closest of {len(pairs)} pairs"
        pairs = pairs.iloc[np.argsort(pairs["difference"].abs().to_numpy())[:_MOST_PAIRS]]
    layers: list[Layer] = [Rule(x=0, style="ink")]
    for verdict, label, look in _VERDICTS:
        own = (pairs["p"] < ALPHA).to_numpy() == verdict
        part = pairs[own]
        hover = [f"{number(row.difference)} ({p_clause(row.p)})" for row in part.itertuples()]
        bounds = part["difference"], part["low"], part["high"]
        layers.append(ErrorBars(np.flatnonzero(own), *bounds, True, hover, label=label, style=look))
    across = Axis(f"Difference in {comparison.response}")
    return Chart(layers, across, _downwards(list(pairs.index)), title=title)
