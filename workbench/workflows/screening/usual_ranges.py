"""The ranges that a screening starts with: every combination of their ends can be run."""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from ...formulation.problem import Parameter, Problem

_MOST_CORNERS = 4096


def balance_of(problem: Problem) -> list[str]:
    """The factors that known equalities work out from the others."""
    return [name for name in problem.factors if name not in problem.region]


def inputs_within_limits(problem: Problem) -> dict[str, Parameter]:
    """The problem's inputs, with the ranges of those in known limits narrowed to fit them."""
    inputs = {k: given for k, given in problem.inputs.items() if k not in balance_of(problem)}
    named = {name for limit in problem.factors.limits for name in limit.names}
    ranged = [k for k, given in problem.parameters.items() if None not in (given.low, given.high)]
    if not named:
        return inputs
    region = problem.varying([*problem.factors, *(k for k in ranged if k in named)]).region
    moving = np.array([name in named for name in region]) & ~region.nominal
    middle = region.sample(np.random.default_rng(0), 500).mean(axis=0)
    signs = np.array(list(islice(product([False, True], repeat=int(moving.sum())), _MOST_CORNERS)))
    for share in np.linspace(1, 0.05, 20):
        ends = region.to_natural(middle + share * (np.array([[-1], [1]]) - middle))
        low, high = region.unlimited.rounded(ends, share / 10)
        corners = np.tile(region.vector(problem.with_parameters(problem.start)), (len(signs), 1))
        corners[:, moving] = np.where(signs, high[moving], low[moving])
        if (low < high)[moving].all() and region.allows(corners).all():
            return inputs | {
                name: replace(inputs[name], low=float(low[i]), high=float(high[i]))
                for i, name in enumerate(region)
                if moving[i] and name in inputs
            }
    return inputs
