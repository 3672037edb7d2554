"""What a player is told: the task beforehand, and how they did afterwards."""

from __future__ import annotations

import pandas as pd

from ...formulation import text
from ...formulation.problem import Problem
from ..race.results import Race
from .attempts import entry_of
from .marking import Marks


def task(problem: Problem) -> str:
    limits = " and ".join(map(str, problem.constraints)).replace("<=", "≤").replace(">=", "≥")
    aim = f"{problem.objective}{f', with {limits}' if limits else ''}"
    return f"{problem.description.rstrip('.')}: {aim}."


def heading(problem: Problem) -> str:
    entry = entry_of(problem)
    return f"{entry.player}, on {entry.code}. {task(problem)}" if entry else task(problem)


def verdict(marks: Marks) -> str:
    """For the first attempt in the marks."""
    row = marks.table.iloc[0]
    broken = "" if row["feasible"] else " Your answer breaks a limit, which adds to the gap."
    spent = text.count(row["trials"], "trial")
    return f"Your gap is {text.number(row['gap'], 3)}, after {spent}; 0 is perfect.{broken}"


def beside_optimum(problem: Problem, marks: Marks) -> pd.DataFrame:
    """The first attempt's answer and the optimum, with their true responses."""
    best = list((problem.optimum or {}).values())
    names = [*problem.factors, *problem.responses]
    yours = marks.table[names].iloc[0].tolist()
    columns = {"your answer": yours, "optimum": [*best, *problem.true_responses(best).tolist()]}
    return pd.DataFrame(
        columns, index=[*problem.factors, *(f"true {k}" for k in problem.responses)]
    )


def standing(race: Race, gap: float) -> str:
    medians = race.table["median gap"]
    beaten = int((~(medians <= gap)).sum())
    return (
        f"You beat the median run of {beaten} of {text.count(len(medians), 'method')}, each given "
        f"{race.budget} trials on {text.count(len(race.seeds), 'seed')}. The best was "
        f"{medians.index[0]}, with a gap of {text.number(medians.iloc[0], 3)}."
    )
