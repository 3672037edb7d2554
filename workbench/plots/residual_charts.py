"""Charts for judging a fit by its residuals."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import special

from ..analysis import Surface
from ..analysis.columns import numbers
from ..analysis.sums import t_multiplier
from .primitives import Axis, Chart, Grid, Layer, Line, Points, Rule, Text, style
from .surface_charts import sample

_WITHIN_REACH = 0.08  # of the chart
NO_RESIDUALS = "The fit passes through every trial, so there are no residuals to judge."


def _cases(surface: Surface) -> tuple[pd.DataFrame, list[str]]:
    cases = surface.diagnostics.iloc[sample(len(surface.rows))]
    return cases, [f"Row {label}" for label in cases.index]


def _residuals(surface: Surface, cases: pd.DataFrame) -> tuple[np.ndarray, Axis, bool]:
    """Studentized residuals, or plain ones when too few degrees of freedom make those wild."""
    studentized = cases["studentized"].to_numpy()
    if surface.polynomial.noise.df < 4 or np.isinf(studentized).any():
        return cases["residual"].to_numpy(), Axis("Residual"), False
    return studentized, Axis("Residual ÷ SE"), True


def _excluded(surface: Surface, studentized: bool) -> tuple[np.ndarray, np.ndarray]:
    """What the fit predicts for the rows that were left out, and how far off that is."""
    if surface.excluded.empty:
        return np.zeros(0), np.zeros(0)
    with suppress(ValueError):  # Such a row may be at a level that no other has.
        rows, fit = surface.excluded, surface.polynomial
        seen = numbers(rows, surface.response) / (
            numbers(rows, surface.out_of) if surface.out_of else 1
        )
        values = np.column_stack(
            [seen, surface.intervals(rows)[["predicted", "trial_low", "trial_high"]]]
        )
        y, fitted, low, high = (
            surface.transform.of_limits(values) if surface.family == "normal" else values
        ).T
        with np.errstate(all="ignore"):
            reach = np.where(y > fitted, high - fitted, fitted - low) / t_multiplier(
                fit.error_df, 0.95
            )
            off = (y - fitted) / (reach if studentized else 1)
        return fitted, np.where(np.isfinite(off), off, np.nan)
    return np.zeros(0), np.zeros(0)


def row_at(surface: Surface, chart: Chart, x: float, y: float) -> Hashable | None:
    """The label of the row whose marker is at a place on one of these charts, if any is near."""
    marked = [layer for layer in chart.layers if isinstance(layer, Points) and layer.hover]
    places = np.vstack([np.empty((0, 2)), *(np.column_stack([k.x, k.y]) for k in marked)])
    if not (known := np.isfinite(places).all(axis=1)).any():
        return None
    ends = zip((chart.x, chart.y), places[known].T, strict=True)
    spans = [np.ptp(axis.range or values) or 1 for axis, values in ends]
    apart = np.where(known, np.hypot(*((places - [x, y]) / spans).T), np.inf)
    labels = {f"Row {label}": label for label in (*surface.rows, *surface.excluded.index)}
    names = [name for layer in marked for name in layer.hover or ()]
    return labels[names[int(apart.argmin())]] if apart.min() < _WITHIN_REACH else None


def _against(surface: Surface, by_order: bool) -> Chart:
    fit = surface.polynomial
    if fit.residual.ss == 0:
        return Chart(note=NO_RESIDUALS)
    cases, hover = _cases(surface)
    values, axis, studentized = _residuals(surface, cases)
    trials = len(surface.rows)
    x = np.arange(1, trials + 1)[sample(trials)] if by_order else cases["fitted"]
    layers: list[Layer] = [Rule(y=0, style="muted")]
    aside = _excluded(surface, studentized) if not by_order else (np.zeros(0), np.zeros(0))
    if studentized:
        # Bonferroni's limit: one sound fit in twenty has any residual beyond it.
        limit = t_multiplier(fit.noise.df - 1, 1 - 0.05 / trials)
        layers += [Rule(y=y, label="Outlier limit", style="limit") for y in (limit, -limit)]
        reach = 1.12 * np.fmax.reduce(np.abs([*values, *aside[1]]), initial=limit)
        axis = Axis(axis.label, (-reach, reach))
    layers.append(Points(x, values, hover=hover, label="Trials", style="accent"))
    if len(aside[0]):
        names = [f"Row {label}" for label in surface.excluded.index]
        layers.append(Points(aside[0], aside[1], hover=names, label="Left out", style="failed"))
    scale = (
        surface.transform.label(surface.response)
        if surface.family == "normal"
        else surface.response
    )
    across = "Row order" if by_order else f"Fitted {scale}"
    return Chart(layers, Axis(across), axis)


def residuals(surface: Surface) -> Chart:
    """Residuals against fitted values. A funnel suggests a transform; a bend, more terms.

    Parameters
    ----------
    $surface

    Returns
    -------
    $figure

    Notes
    -----
    The residuals are studentized, and the outlier limits are Bonferroni's: one sound fit in twenty
    has any residual beyond them. With fewer than four residual degrees of freedom, plain residuals
    are drawn instead, without limits.

    Examples
    --------
    $make_surface
    >>> wb.plots.residuals(surface)
    <Figure>
    """
    return _against(surface, by_order=False)


def qq(surface: Surface) -> Chart:
    """The ordered residuals against normal quantiles. Normal errors lie along the line.

    Parameters
    ----------
    $surface

    Returns
    -------
    $figure

    Notes
    -----
    The i-th smallest of n residuals stands at Φ⁻¹((i − 3/8) / (n + 1/4)), and the line goes through
    the quartiles. The residuals are those of `residuals`.

    Examples
    --------
    $make_surface
    >>> wb.plots.qq(surface)
    <Figure>
    """
    if surface.polynomial.residual.ss == 0:
        return Chart(note=NO_RESIDUALS)
    cases, hover = _cases(surface)
    values, axis, _ = _residuals(surface, cases)
    order = np.argsort(values)[: np.count_nonzero(np.isfinite(values))]
    quantiles = special.ndtri((np.arange(len(order)) + 0.625) / (len(order) + 0.25))
    ordered, ends = values[order], quantiles[[0, -1]]
    lower, upper = np.percentile(ordered, [25, 75])
    line = (lower + upper) / 2 + ends * (upper - lower) / (2 * special.ndtri(0.75))
    names = [hover[i] for i in order]
    layers = [
        Line(ends, line, label="Normal errors", style="truth"),
        Points(quantiles, ordered, hover=names, label="Trials", style="accent"),
    ]
    return Chart(layers, Axis("Normal quantile"), axis)


def influence(surface: Surface) -> Chart:
    """Cook's distance against leverage. A trial above 1 moves the fit a long way by itself.

    Parameters
    ----------
    $surface

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.influence(surface)
    <Figure>
    """
    if surface.polynomial.residual.ss == 0:
        return Chart(note=NO_RESIDUALS)
    cases, hover = _cases(surface)
    leverage, distance = cases["leverage"].to_numpy(), cases["cooks_distance"].to_numpy()
    strong = [i for i in np.argsort(-distance)[:3] if distance[i] > 1]
    layers = [
        Rule(y=1, label="Influential", style=style("limit", dash="dot")),
        Points(leverage, distance, hover=hover, label="Trials", style="accent"),
        Text(leverage[strong], distance[strong], [hover[i] for i in strong], "left", True),
    ]
    top = 1.12 * float(np.fmax.reduce(distance, initial=1))
    return Chart(layers, Axis("Leverage", (0, 1.03)), Axis("Cook's D", (-0.05 * top, top)))


def diagnostics(surface: Surface) -> Chart | Grid:
    """The charts of `residuals`, `qq` and `influence`, and the residuals in row order.

    Parameters
    ----------
    $surface

    Returns
    -------
    $figure

    Examples
    --------
    $make_surface
    >>> wb.plots.diagnostics(surface)
    <Figure>
    """
    if surface.polynomial.residual.ss == 0:
        return Chart(note=NO_RESIDUALS)
    return Grid([residuals(surface), qq(surface), _against(surface, True), influence(surface)])
