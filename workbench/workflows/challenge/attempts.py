"""A challenge as a problem, and one player's attempt at it as a study."""

from __future__ import annotations

import hashlib
import unicodedata

from ...files.simulator_data import built_in_to_data
from ...formulation.problem import Problem
from ...formulation.text import loosely
from ...simulators.hidden import Hidden
from ...simulators.hidden.surface import surface_of
from ...study.study import Study

_LONGEST_NAME = 60


def hidden_problem(code: str, player: str = "") -> Problem:
    surface, simulator = surface_of(code), Hidden(code, player)
    objective, limits = surface.story.objective, surface.limits
    maximized = objective.usual > objective.other
    return Problem(
        simulator,
        surface.factors,
        maximize=objective.name if maximized else None,
        minimize=None if maximized else objective.name,
        constraints=[f"{limit.name} {limit.op} {limit.size:g}" for limit in limits],
        start=surface.start,
        responses={objective.name: objective.unit} | {limit.name: limit.unit for limit in limits},
        name=f"challenge {code} {player}".strip(),
        description=f"Find the best settings for {surface.story.setting}.",
        budget=surface.recipe.budget,
        model=built_in_to_data(simulator),
    )


def revealed_problem(code: str) -> Problem:
    surface = surface_of(code)
    return hidden_problem(code).replace(truth=surface.truth, optimum=surface.optimum)


def checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise ValueError(f"A name is text, not {name!r:.40}.")
    # Control characters could not go into a spreadsheet, nor lone surrogates into a file.
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in name)
    name = " ".join(unicodedata.normalize("NFC", "".join(kept)).split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise ValueError(f"Give your name, in at most {_LONGEST_NAME} characters.")
    return name


def new_attempt(code: str, name: str) -> Study:
    """The seed follows from the name, so each player has their own noise and a copy shows."""
    name = checked_name(name)
    digest = hashlib.sha256(f"{code} {loosely(name)}".encode()).digest()
    return Study(hidden_problem(code, name), None, seed=int.from_bytes(digest[:4], "big") // 2)


def entry_of(problem: Problem) -> Hidden | None:
    """The code and the player, if this is the problem of someone's attempt."""
    simulator = problem.simulate
    return simulator if isinstance(simulator, Hidden) and simulator.player else None


def committed(study: Study) -> bool:
    return any(step.kind == "commit" for step in study.steps)
