"""How far an answer is from the true optimum."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...formulation.box import Box
from ...formulation.criteria import spread
from ...formulation.factors import Array
from ...formulation.problem import Problem

FLOOR = 1e-4
_SAMPLES = 2**13


def _interquartile(values: Array) -> Array:
    lower, upper = np.nanpercentile(values, [25, 75], axis=0)
    # A response that is constant over most of the box is measured by its range instead.
    whole = spread(np.nanmin(values, axis=0), np.nanmax(values, axis=0))
    return np.where(upper > lower, upper - lower, whole)


def gap_in_words(problem: Problem) -> str:
    """What `Gap` measures, for someone who meets it in a table or on an axis."""
    limits = " Broken limits add to it." * bool(problem.criteria.constraints)
    return (
        "Gap: how far an answer's true objective is from the optimum, as a share of its "
        f"interquartile range over the region.{limits} 0 is best."
    )


class Gap:
    """|f − f*| / IQR(f) + Σ violation / IQR(g), on the noise-free responses.

    The interquartile ranges are over the region. For goals, the first term is summed over
    priorities. Call it with ``{name: value}``, or with natural-unit points in an array.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.stats import qmc

        self.problem, criteria, factors = problem, problem.criteria, problem.region
        if factors.limits or factors.choices:
            coded = factors.sample(np.random.default_rng(0), _SAMPLES)
        else:
            coded = 2 * qmc.Sobol(len(factors), seed=0).random(_SAMPLES) - 1
        y = problem.true_responses(factors.decode(coded))
        y = y[np.isfinite(y).all(axis=1)]
        self.criteria = criteria.scaled_to(y)
        self.optimum = problem.optimum or self._find_optimum()
        self._best = criteria.levels(problem.true_responses(self._natural(self.optimum)))
        levels = criteria.levels(y)
        self._level_scale = _interquartile(np.where(np.isfinite(levels), levels, np.nan))
        self._response_scale = _interquartile(y)[criteria.column]

    def _find_optimum(self) -> dict[str, float]:
        from ...analysis.optimum.optimizer import optimize_predictor

        factors = self.problem.region
        box = Box.whole(len(factors))
        found = optimize_predictor(
            lambda coded: self.problem.true_responses(factors.to_natural(coded)),
            self.criteria,
            box.low,
            box.high,
            factors=factors,
        )
        return factors.named(factors.decode(found.x))

    def _natural(self, x: Mapping[str, float] | Array) -> Array:
        if isinstance(x, Mapping):
            return self.problem.factors.vector(x)
        return np.asarray(x, dtype=float)

    def violation(self, x: Mapping[str, float] | Array) -> Array:
        """The second term alone. An equality is violated beyond its stated tolerance."""
        criteria = self.problem.criteria
        excess = criteria.excess(self.problem.true_responses(self._natural(x)))
        stated = [limit.tolerance or 0.0 for limit in criteria.constraints]
        beyond = np.maximum(np.where(criteria.equality, np.abs(excess), excess) - stated, 0.0)
        return (beyond / self._response_scale).sum(axis=-1)

    def __call__(self, x: Mapping[str, float] | Array) -> Array:
        levels = self.problem.criteria.levels(self.problem.true_responses(self._natural(x)))
        return (np.abs(levels - self._best) / self._level_scale).sum(axis=-1) + self.violation(x)
