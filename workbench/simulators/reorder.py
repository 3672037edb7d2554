"""The (s, S) inventory policy under periodic review, with Poisson demand and backorders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ..formulation.checks import finite_number, whole_number
from ..formulation.factors import Array

_USUAL = {"demand": 10.0, "order_cost": 64.0, "holding_cost": 1.0, "shortage_cost": 9.0}
_MOST_WEEKS, _MOST_STOCK = 1_000_000, 1000


def _inputs(x: Mapping[str, Any]) -> list[float]:
    values = [finite_number(x.get(name, usual), name) for name, usual in _USUAL.items()]
    if not 0.01 <= values[0] <= _MOST_STOCK:
        raise ValueError(f"The mean demand must be from 0.01 to {_MOST_STOCK} a week.")
    if not all(np.all(np.abs(x[name]) <= _MOST_STOCK) for name in ("s", "S")):
        raise ValueError(f"s and S must be within {_MOST_STOCK} of zero.")
    return values


@lru_cache(maxsize=8)
def _visits(demand: float) -> Array:
    """For each j, the expected number of weeks in a cycle that begin j below S."""
    k = np.arange(2 * _MOST_STOCK + 2)
    chance = np.exp(k * np.log(demand) - demand - special.gammaln(k + 1))
    visits = np.zeros(len(k))
    for j in k:
        visits[j] = ((j == 0) + chance[1 : j + 1] @ visits[:j][::-1]) / (1 - chance[0])
    return visits


def _long_run(demand: float, low: int, high: int) -> Array:
    """Orders, stock and backlog in a week, for every whole s and S from low to high."""
    level, visits = np.arange(low, high + 1), _visits(demand)
    beyond = np.where(level < 0, 1.0, special.pdtrc(np.maximum(level, 0), demand))
    reached = np.where(level < 1, 1.0, special.pdtrc(np.maximum(level - 1, 0), demand))
    backlog = demand * reached - level * beyond
    # weeks[S, y] is how often a cycle passes the level y; a policy passes those above its s.
    weeks = np.tril(visits[np.abs(level[:, None] - level)])
    each = np.array([np.ones(len(level)), level - demand + backlog, backlog])
    totals = np.cumsum((weeks * each[:, None])[..., ::-1], axis=-1)[..., ::-1]
    # With s at S or above, an order is placed whenever anything has been sold.
    lowest = np.minimum(np.arange(len(level))[:, None] + 1, np.arange(len(level)))
    cycle, stock, short = totals[:, np.arange(len(level)), lowest]
    return np.array([1 / cycle, stock / cycle, short / cycle])


@dataclass(frozen=True)
class Reorder:
    """Each week, if the stock is at or below ``s``, it is raised to ``S`` at once.

    Demand that cannot be met waits. A trial begins in the steady state, so its means over
    ``weeks`` are unbiased for the long-run ones, which renewal theory gives exactly.
    """

    weeks: int = 200

    inputs: ClassVar = ("s", "S")
    optional_inputs: ClassVar = tuple(_USUAL)
    responses: ClassVar = ("cost", "backlog")

    def __post_init__(self) -> None:
        if whole_number(self.weeks, "weeks", 1) > _MOST_WEEKS:
            raise ValueError(f"weeks must be at most {_MOST_WEEKS:,}.")

    def __call__(self, x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
        demand, ordering, holding, shortage = _inputs(x)
        low, full = round(x["s"]), round(x["S"])
        if low >= full:
            raise ValueError(f"The reorder point s = {low} must be below S = {full}.")
        steady = np.cumsum(_visits(demand)[: full - low])
        level = full - int(np.searchsorted(steady, rng.random() * steady[-1]))
        orders = stock = backlog = 0
        for sold in rng.poisson(demand, int(self.weeks)).tolist():
            level -= sold
            stock, backlog = stock + max(level, 0), backlog + max(-level, 0)
            if level <= low:
                orders, level = orders + 1, full
        cost = ordering * orders + holding * stock + shortage * backlog
        return {"cost": cost / self.weeks, "backlog": backlog / self.weeks}

    def truth(self, x: Mapping[str, Any]) -> dict[str, Array]:
        """Exact at whole numbers, and interpolated between them."""
        from scipy import ndimage

        demand, ordering, holding, shortage = _inputs(x)
        at = np.array(np.broadcast_arrays(x["s"], x["S"]), dtype=float)
        low, high = int(np.floor(at.min(initial=0))), int(np.ceil(at.max(initial=1)))
        orders, stock, backlog = (
            ndimage.map_coordinates(
                table, (at - low).reshape(2, -1), order=1, mode="nearest"
            ).reshape(at.shape[1:])
            for table in _long_run(demand, low, high)
        )
        return {
            "cost": ordering * orders + holding * stock + shortage * backlog,
            "backlog": backlog,
        }
