"""Keeps curvature and other lack of fit out of the error by which effects are judged."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...formulation.factors import Array
from ...formulation.models import MAX_TERMS
from ...formulation.terms import Term, model_terms
from ..regression.polynomial import PolynomialFit
from ..sums import Source, f_test, group_means, remainder, replicate_groups
from .layout import Layout

# A coded setting nearer to 0 than this is a middle level, and not an end that was set roughly.
_MIDDLE = 0.6
# One trial at a middle level moves a column by 2. Much less than that is only rough setting.
_LEAST_CONTRAST = 1.0


class Curvature(NamedTuple):
    """Columns that are -1 at the middle of a factor's range and +1 at its ends.

    There is one for each of ``squares`` or, if the design cannot tell those apart, one for all.
    """

    columns: Array
    squares: list[Term]

    @property
    def joint(self) -> bool:
        return self.columns.shape[1] > len(self.squares)


def curvature_of(layout: Layout, coded: Array, beside: Array) -> Curvature:
    """As much of the curvature as can be told from the blocks and the columns ``beside``."""
    middled = np.flatnonzero((np.abs(coded) < _MIDDLE).any(axis=0)).tolist()
    if middled:
        each = 2 * coded[:, middled] ** 2 - 1
        known = np.hstack([layout.block_columns(), beside])
        joint = each.mean(axis=1, keepdims=True)
        for found in (Curvature(each, [(i, i) for i in middled]), Curvature(joint, [])):
            own = found.columns - known @ np.linalg.lstsq(known, found.columns, rcond=1e-9)[0]
            if np.linalg.matrix_rank(own, tol=_LEAST_CONTRAST) == own.shape[1]:
                return found
    return Curvature(coded[:, :0], [])


class Noise(NamedTuple):
    """A part of the residual, and the p-value of the test that the rest is lack of fit."""

    name: str
    source: Source
    p: float = np.nan


def noise_of(layout: Layout, coded: Array, fit: PolynomialFit, leaky: bool, risk: float) -> Noise:
    """The residual or, if it holds lack of fit, the largest part of it that holds none.

    A sound residual is given up with a chance of at most ``risk``. So no more than that is added
    to the rate of false alarms.
    """
    noise = Noise("the residual error", fit.residual)
    parts = {part.source.df: part for part in _purer_parts(layout, coded, fit, leaky)}
    purer = [part for df, part in parts.items() if 0 < df < fit.residual.df]
    for part in purer:
        p = float(f_test(remainder(noise.source, part.source, fit.floor), part.source).p)
        if p < risk / len(purer):
            noise = part._replace(p=p)
    return noise


def _purer_parts(layout: Layout, coded: Array, fit: PolynomialFit, leaky: bool) -> Iterator[Noise]:
    """Parts of the residual, each within the one before."""
    n, values = coded.shape[1], layout.values
    if leaky and (n + 1) * (n + 2) <= 2 * MAX_TERMS:
        # A definitive screening design's extra runs measure this, with no run repeated.
        whole = PolynomialFit(coded, values, model_terms(n, "quadratic"), blocks=layout.blocks)
        yield Noise("the error that no second-order term explains", whole.residual)
    if layout.blocks is not None:
        groups, both = replicate_groups(coded), np.column_stack([values, layout.block_columns()])
        both -= group_means(both, groups)[groups]
        within = PolynomialFit(both[:, 1:], both[:, 0], "linear").residual
        across = Source(within.df - int(groups.max()), within.ss * (within.ss > fit.floor))
        yield Noise("the error between repeats in different blocks", across)
    yield Noise("pure error", fit.pure_error)
