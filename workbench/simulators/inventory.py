"""A reorder-point inventory on SimPy. The model is ours, in the manner of Ignall's."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from ..formulation.checks import finite_number, unknown, whole_number
from ..formulation.factors import Array

if TYPE_CHECKING:
    import simpy

MAX_DAYS = 1_000_000
DEMAND_MEMORY = 0.8
LEAD_TIME_MEMORY = 0.98
_LEVELS = {
    "policy": ("fixed-quantity", "order-up-to", "look-ahead"),
    "shortages": ("backordered", "lost"),
}


@dataclass(frozen=True)
class _Settings:
    rop: float
    eoq: float
    demand_mean: float = 10.0
    demand_cv: float = 0.4
    lead_time_mean: float = 5.0
    lead_time_cv: float = 0.3
    holding_cost: float = 0.3
    order_cost: float = 400.0
    shortage_cost: float = 6.0
    review_period: int = 1
    damaged_share: float = 0.02
    initial_stock: float = 100.0
    policy: str = "fixed-quantity"
    shortages: str = "backordered"

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name in _LEVELS:
                if value not in _LEVELS[name]:
                    raise unknown(f"level of {name}", value, _LEVELS[name])
            elif finite_number(value, name) < 0 and name != "rop":
                raise ValueError(f"{name} must be at least 0, not {value:g}.")
        whole_number(self.review_period, "review_period", least=1)
        if self.eoq < 1 or self.damaged_share >= 1:
            raise ValueError("eoq must be at least 1, and damaged_share below 1.")


def _lognormal(mean: float, cv: float, memory: float, shocks: Array) -> Array:
    """A lognormal series whose logarithm has correlation ``memory`` from one day to the next.

    Transforming standard normal shocks uses the same draws whatever the mean and the spread.
    """
    fresh = math.sqrt(1 - memory**2)
    normal = list(accumulate(shocks.tolist(), lambda last, shock: memory * last + fresh * shock))
    sigma = math.sqrt(math.log1p(cv**2))
    return mean * np.exp(sigma * np.array(normal) - sigma**2 / 2)


class _Warehouse:
    """One run: customers come at noon, and the stock is reviewed in the evening."""

    def __init__(self, settings: _Settings, days: int, rng: np.random.Generator) -> None:
        import simpy

        # Both are drawn by the day, so every policy meets the same market and the same supplier.
        market, supplier = (stream.normal(size=days) for stream in rng.spawn(2))
        self.demand = _lognormal(settings.demand_mean, settings.demand_cv, DEMAND_MEMORY, market)
        self.demand = self.demand.round()
        self.lead_time = _lognormal(
            settings.lead_time_mean, settings.lead_time_cv, LEAD_TIME_MEMORY, supplier
        )
        self.settings = settings
        self.stock = float(settings.initial_stock)  # negative while customers are waiting
        self.on_order = 0.0
        self.short, self.on_hand, self.orders = np.zeros((3, days))
        self.env = simpy.Environment()
        self.env.process(self.customers())
        self.env.process(self.reviews())
        self.env.run(until=days)

    def customers(self) -> Generator[simpy.Event, None, None]:
        yield self.env.timeout(0.5)
        for day, wanted in enumerate(self.demand.tolist()):
            served = min(wanted, max(self.stock, 0.0))
            self.stock -= served if self.settings.shortages == "lost" else wanted
            self.short[day] = wanted - served
            self.on_hand[day] = max(self.stock, 0.0)
            yield self.env.timeout(1)

    def reviews(self) -> Generator[simpy.Event, None, None]:
        yield self.env.timeout(0.75)
        while True:
            if quantity := self.quantity_to_order():
                self.orders[int(self.env.now)] = 1
                self.on_order += quantity
                self.env.process(self.delivery(quantity))
            yield self.env.timeout(self.settings.review_period)

    def quantity_to_order(self) -> float:
        settings = self.settings
        position = self.stock + self.on_order
        if settings.policy == "look-ahead":
            position -= settings.demand_mean * settings.review_period
        if position > settings.rop:
            return 0.0
        if settings.policy == "order-up-to":
            return settings.rop + settings.eoq - position
        return settings.eoq * ((settings.rop - position) // settings.eoq + 1)

    def delivery(self, quantity: float) -> Generator[simpy.Event, None, None]:
        yield self.env.timeout(float(self.lead_time[int(self.env.now)]))
        self.on_order -= quantity
        self.stock += quantity * (1 - self.settings.damaged_share)

    def series(self) -> dict[str, Array]:
        cost = (
            self.settings.holding_cost * self.on_hand
            + self.settings.order_cost * self.orders
            + self.settings.shortage_cost * self.short
        )
        return {
            "cost": cost,
            "demand": self.demand,
            "short": self.short,
            "on_hand": self.on_hand,
            "orders": self.orders,
        }


@dataclass(frozen=True)
class Inventory:
    """Mean daily ``cost``, and ``service``: the share of demand met at once from stock.

    When a review finds stock plus open orders at or below ``rop``, lots of ``eoq`` are ordered.
    Daily demand and the supplier's lead time are lognormal and drift from day to day, on separate
    streams.

    Parameters
    ----------
    days
        The days that one trial averages.
    warm_up
        The days simulated before those, and left out.
    """

    days: int = 2000
    warm_up: int = 50

    inputs: ClassVar = ("rop", "eoq")
    optional_inputs: ClassVar = tuple(field.name for field in fields(_Settings))[2:]
    responses: ClassVar = ("cost", "service")

    def __post_init__(self) -> None:
        if whole_number(self.days, "days", 1) + whole_number(self.warm_up, "warm_up") > MAX_DAYS:
            raise ValueError(f"One trial can simulate at most {MAX_DAYS:,} days.")

    def __call__(self, x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
        series = self._series(x, rng)
        return {
            "cost": float(series["cost"].mean()),
            "service": float(1 - series["short"].sum() / max(series["demand"].sum(), 1)),
        }

    def daily(self, x: Mapping[str, Any], rng: np.random.Generator) -> pd.DataFrame:
        """One run day by day: its cost, demand, units short, units on hand and orders placed."""
        return pd.DataFrame(self._series(x, rng), index=pd.RangeIndex(1, self.days + 1, name="day"))

    def _series(self, x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Array]:
        known = self.inputs + self.optional_inputs
        for name in x:
            if name not in known:
                raise unknown("input of the inventory", name, known)
        if not all(name in x for name in self.inputs):
            raise ValueError("Give the inventory both rop and eoq.")
        run = _Warehouse(_Settings(**x), int(self.warm_up + self.days), rng)
        return {name: values[int(self.warm_up) :] for name, values in run.series().items()}
