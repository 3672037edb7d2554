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
    """A hidden surface, with its noise and budget, for a class to look for the optimum of.

    Anyone with the code and a Python kernel can call `reveal`: it is a game, not an examination.

    Parameters
    ----------
    code : str
        Nine letters and digits, from `make`. Case, spaces and dashes do not matter, and O, I, L, Z
        and U are read as 0, 1, 1, 2 and V.

    Attributes
    ----------
    code : str
        The code as it is usually written.
    difficulty, noise : str
        As given to `make`.
    factors, constraints, budget : int
        As given to `make`.

    Notes
    -----
    A code holds all the choices, a version and a check character, which catches any one wrong
    character and any swap of two. It gives the same surface on every machine and in every later
    release. The noise and the budget do not change the surface.

    Each surface is built around its optimum, so that is known exactly. The start is feasible, and
    neither it nor the centre of the box is a good answer.

    Examples
    --------
    >>> challenge = wb.Challenge.make("medium", seed=1)
    >>> challenge.code, challenge.budget
    ('17D-5YA-573', 40)
    >>> challenge == wb.Challenge("17d 5ya 573")
    True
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
        difficulty : {"easy", "medium", "hard"}, default "medium"
            An exact quadratic; a curved ridge that levels off; or a narrower ridge with a false
            summit.
        factors : int, default 2
            From 2 to 6.
        constraints : int, default 1
            From 0 to 3, and no more than the factors. Each limits a noisy response, and binds at
            the optimum.
        noise : {"none", "low", "medium", "high"}, default "low"
            Normal, with a standard deviation of 0, 3, 10 or 25% of each response's interquartile
            range.
        budget : int, optional
            From 10 to 1000 trials; by default 20 for each factor.
        seed : int, optional
            Which surface, from 0 to 99999; by default any.

        Returns
        -------
        Challenge
            Its ``code`` is all that a player needs.
        """
        seed = secrets.choice(CHOICES["seed"]) if seed is None else seed
        if budget is None:
            known = factors in CHOICES["factors"]
            budget = TRIALS_FOR_EACH_FACTOR * (factors if known else 1)
        return cls(Recipe(difficulty, factors, constraints, noise, budget, seed).code)

    def attempt(self, name: str) -> Study:
        """Begin one player's attempt.

        Parameters
        ----------
        name : str
            The player's name, in at most 60 characters. Each name gets its own noise.

        Returns
        -------
        Study
            To carry out by hand, commit and hand in. It has no method, and its problem no truth.
        """
        return new_attempt(self.code, name)

    def reveal(self) -> Problem:
        """Uncover the surface.

        Returns
        -------
        Problem
            With its truth and optimum, for figures and for `compare`.
        """
        return revealed_problem(self.code)

    def mark(self, files: Pile) -> Marks:
        """Check and rank attempts.

        Parameters
        ----------
        files : path, list of paths or dict
            A folder, which is searched for ``.study`` files; the files' paths; or
            ``{file name: bytes}``.

        Returns
        -------
        Marks
            A row for each file, even one that cannot be read.
        """
        return Marks(self.code, contents(files))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Challenge) and other.code == self.code

    def __hash__(self) -> int:
        return hash(self.code)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        _, facts = hidden_problem(self.code)._summary()
        rules = f"{self.difficulty}, {count(self.budget, 'trial')}, noise: {self.noise}"
        return f"Challenge {self.code}", {**facts, "rules": rules}
