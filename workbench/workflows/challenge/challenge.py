"""The public `Challenge`."""

from __future__ import annotations

import secrets
from collections.abc import Mapping

from ...formulation.problem import Problem
from ...formulation.text import Summarised, count
from ...simulators.hidden.codes import CHOICES, Recipe, read_code
from ...study.study import Study
from .attempts import hidden_problem, new_attempt, revealed_problem
from .marking import Marks, Pile, contents

TRIALS_FOR_EACH_FACTOR = 20


class Challenge(Summarised):
    """A hidden surface, with its noise and budget. The same code always gives the same one.

    Anyone with the code and a Python kernel can call `reveal`: it is a game, not an examination.

    Attributes
    ----------
    code, difficulty, factors, constraints, noise, budget
        The code as it is written, and the choices that `make` was given.
    """

    def __init__(self, code: str) -> None:
        recipe = read_code(code)
        self.code, self.difficulty, self.noise = recipe.code, recipe.difficulty, recipe.noise
        self.factors, self.constraints = recipe.factors, recipe.constraints
        self.budget = recipe.budget

    @classmethod
    def make(
        cls,
        difficulty: str = "medium",
        *,
        factors: int = 2,
        constraints: int = 1,
        noise: str = "low",
        budget: int | None = None,
        seed: int | None = None,
    ) -> Challenge:
        """A new challenge.

        Parameters
        ----------
        difficulty
            ``"easy"`` (a quadratic), ``"medium"`` (a curved ridge) or ``"hard"`` (a narrow one,
            with a false summit).
        factors, constraints
            From 2 to 6; and up to 3, but no more than the factors. Each binds at the optimum.
        noise
            ``"none"``, ``"low"``, ``"medium"`` or ``"high"``.
        budget
            From 10 to 1000 trials; by default 20 for each factor.
        seed
            Which surface, from 0 to 99999; by default any.
        """
        seed = secrets.choice(CHOICES["seed"]) if seed is None else seed
        if budget is None:
            known = factors in CHOICES["factors"]
            budget = TRIALS_FOR_EACH_FACTOR * (factors if known else 1)
        return cls(Recipe(difficulty, factors, constraints, noise, budget, seed).code)

    def attempt(self, name: str) -> Study:
        """A study to carry out by hand, commit and hand in. Its problem has no truth."""
        return new_attempt(self.code, name)

    def reveal(self) -> Problem:
        """The problem with its truth and optimum, for figures and for `workbench.compare`."""
        return revealed_problem(self.code)

    def mark(self, files: Pile) -> Marks:
        """Check and rank attempts: a folder of them, their paths, or ``{file name: bytes}``."""
        return Marks(self.code, contents(files))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Challenge) and other.code == self.code

    def __hash__(self) -> int:
        return hash(self.code)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        _, facts = hidden_problem(self.code)._summary()
        rules = f"{self.difficulty}, {count(self.budget, 'trial')}, noise: {self.noise}"
        return f"Challenge {self.code}", {**facts, "rules": rules}
