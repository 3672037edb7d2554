"""A problem's objective as plain data, and back."""

from collections.abc import Mapping

from ..formulation.objectives import (
    Desirability,
    Desire,
    Goal,
    Goals,
    Maximize,
    Minimize,
    Objective,
    Utility,
    Weighted,
)
from ..formulation.pareto import Pareto
from .sections import at, built, entries_of, of_kind, section

OBJECTIVE_KEYS = ("minimize", "maximize", "utility", "weighted", "goals", "desirability", "pareto")


def objective_to_data(objective: Objective) -> dict[str, object]:
    """One entry, whose key is the kind of objective."""
    value: object
    match objective:
        case Minimize() | Maximize():
            value = objective.response
        case Utility():
            value = objective.formula
        case Weighted() | Pareto():
            value = entries_of(objective)
        case Goals():
            value = [entries_of(goal) | {"priority": goal.priority} for goal in objective.goals]
        case Desirability():
            value = {name: entries_of(desire) for name, desire in objective.desires.items()}
        case _:
            raise ValueError(
                f"An objective of type {type(objective).__name__} cannot be saved: use Weighted, "
                "Utility, Goals, Desirability or Pareto, or return it from the simulator as a "
                "response."
            )
    return {objective.kind: value}


def objective_from_data(data: Mapping[str, object]) -> Objective:
    kinds = [kind for kind in OBJECTIVE_KEYS if kind in data]
    if len(kinds) != 1:
        raise ValueError(
            f'Give exactly one of {", ".join(OBJECTIVE_KEYS)}, as in minimize = "cost", above '
            "the first [section]."
        )
    with at(kinds[0]):
        return _objective(kinds[0], data[kinds[0]])


def _objective(kind: str, value: object) -> Objective:
    if kind == "weighted":
        return built(Weighted, value)
    if kind == "pareto":
        return built(Pareto, value)
    if kind == "goals":
        return Goals([g if isinstance(g, str) else built(Goal, g) for g in of_kind(value, list)])
    if kind == "desirability":
        desires = {}
        for name, given in section(value).items():
            with at(name):
                desires[name] = built(Desire, given)
        return Desirability(desires)
    return {"minimize": Minimize, "maximize": Maximize, "utility": Utility}[kind](
        of_kind(value, str)
    )
