"""A job shop on SimPy, where a dispatch rule picks each machine's next lot. The model is ours."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..formulation.checks import finite_number, unknown, whole_number

_MACHINES, _OPERATIONS = 4, 3
_MOST_LOTS = 100_000
_USUAL = {"demand": 12.0, "setup": 0.5, "allowance": 3.0}
_HOURS_FOR_A_PART = 0.09
_HOLDING, _LATENESS, _SPEED = 0.05, 0.15, 9.0

# The lot with the least key goes first: from the time now, this operation's time, the work left
# and the due date.
RULES: dict[str, Callable[[float, float, float, float], float]] = {
    "FIFO": lambda now, this, left, due: now,
    "SPT": lambda now, this, left, due: this,
    "EDD": lambda now, this, left, due: due,
    "slack": lambda now, this, left, due: due - left,
}


@dataclass(frozen=True)
class JobShop:
    """Lots of ``batch`` parts arrive at random, and each visits three of four machines.

    An operation takes a ``setup``, and then a random time that falls with the machines' ``speed``.
    A lot is due after ``allowance`` times its work. The cost of an hour is that of the parts in
    the shop, the parts that are late, and the speed. The first tenth of the ``lots`` warm it up.
    """

    lots: int = 600

    inputs: ClassVar = ("rule", "batch", "speed")
    optional_inputs: ClassVar = tuple(_USUAL)
    responses: ClassVar = ("cost", "flow time", "late")

    def __post_init__(self) -> None:
        if whole_number(self.lots, "lots", 10) > _MOST_LOTS:
            raise ValueError(f"lots must be at most {_MOST_LOTS:,}.")

    def __call__(self, x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
        if x["rule"] not in RULES:
            raise unknown("dispatch rule", x["rule"], RULES)
        numbers = {k: finite_number({**_USUAL, **x}[k], k) for k in ("batch", "speed", *_USUAL)}
        if min(numbers.values()) <= 0:
            raise ValueError(f"{min(numbers, key=numbers.__getitem__)} must be above zero.")
        batch, speed, demand, setup, allowance = numbers.values()
        lots = int(self.lots)
        # The same draws are made whatever the settings, which suits common random numbers.
        arrivals = np.cumsum(rng.exponential(batch / demand, lots))
        routes = rng.random((lots, _MACHINES)).argsort(axis=1)[:, :_OPERATIONS]
        times = setup + batch * _HOURS_FOR_A_PART / speed * rng.exponential(1, routes.shape)
        due = arrivals + allowance * times.sum(axis=1)
        ends = _completions(RULES[x["rule"]], arrivals, routes, times, due)
        flow, overdue = (ends - arrivals)[lots // 10 :], np.maximum(ends - due, 0)[lots // 10 :]
        cost = demand * (_HOLDING * flow.mean() + _LATENESS * overdue.mean()) + _SPEED * speed**2
        return {"cost": cost, "flow time": flow.mean(), "late": (overdue > 0).mean()}


def _completions(rule: Callable[..., float], *lots: np.ndarray) -> np.ndarray:
    import simpy

    clock, ends = simpy.Environment(), np.zeros(len(lots[0]))
    machines = [simpy.PriorityResource(clock) for _ in range(_MACHINES)]

    def lot(
        number: int, arrival: float, route: list[int], times: list[float], due: float
    ) -> Generator[Any]:
        yield clock.timeout(arrival)
        for place, (machine, time) in enumerate(zip(route, times, strict=True)):
            key: Any = rule(clock.now, time, sum(times[place:]), due)
            with machines[machine].request(priority=key) as turn:
                yield turn
                yield clock.timeout(time)
        ends[number] = clock.now

    for number, details in enumerate(zip(*(column.tolist() for column in lots), strict=True)):
        clock.process(lot(number, *details))
    clock.run()
    return ends
