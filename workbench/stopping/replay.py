"""Applies the economic rule to a search that is recorded in a table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..formulation.checks import whole_number
from ..formulation.factors import Array
from .losses import Improvements
from .window_planner import EconomicOptions, WindowPlanner

_COLUMNS = ["j", "z", "cost", "loss", "window", "slope", "t", "critical", "verdict"]


def replayed(rule: EconomicOptions, points: Any, in_play: int) -> pd.DataFrame:
    """See `Economic.replay`."""
    table, in_play = _checked(rule, points), whole_number(in_play, "in_play", 1)
    found = Improvements()
    planner = WindowPlanner(rule, found)
    places, rows = [], []
    for place, (value, replications, sd, calls) in enumerate(table.to_numpy().tolist()):
        errors = _errors_with(sd, int(replications))
        planner.note(errors)
        if found.offer(value, calls * rule.cost, int(replications), errors, in_play):
            test, latest = planner.test(), found[-1]
            result: list[Any] = [np.nan] * 4 + ["wait"]
            if test is not None:
                verdict = "continue" if test.falling else "stop"
                result = [test.window, test.slope, test.t, test.critical, verdict]
            places.append(place)
            rows.append(
                [len(found), value, latest.cost, latest.loss, *result, planner.replications()]
            )
    frame = pd.DataFrame(rows, table.index[places], [*_COLUMNS, "next replications"])
    return frame.astype({"window": "Int64"})


def _errors_with(sd: float, replications: int) -> Array:
    """Deviations that have this standard deviation, which is all that the rule reads from them."""
    if np.isnan(sd) or replications < 2:
        return np.zeros(0)
    ramp = np.linspace(-1, 1, replications)
    return sd * ramp / ramp.std(ddof=1)


def _checked(rule: EconomicOptions, points: Any) -> pd.DataFrame:
    needed = ["value", "replications", *(["sd"] if rule.error == "replications" else [])]
    try:
        table = pd.DataFrame(points)
        numbers = table.reindex(columns=["value", "replications", "sd", "calls"]).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Give the points as a table of numbers: {error}") from None
    if missing := [name for name in needed if name not in table]:
        other = ', or use error="scatter"' if missing[0] == "sd" else ""
        raise ValueError(f"The table of points has no column {missing[0]!r}: add it{other}.")
    counts = numbers["replications"]
    if not ((counts >= 1) & (counts % 1 == 0)).all():
        raise ValueError("Every point's replications must be a whole number, at least 1.")
    if (numbers["sd"] < 0).any() or np.isinf(numbers["sd"]).any():
        raise ValueError("Every sd must be a finite number, at least 0, or blank.")
    if "calls" not in table:
        numbers["calls"] = counts.cumsum()
    if not (np.diff(numbers["calls"], prepend=0) > 0).all():
        raise ValueError("calls is a running total, so it must rise from row to row.")
    return numbers
