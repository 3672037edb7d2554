"""What the workbench opens on."""

import pandas as pd

from ..designs import central_composite
from ..files.problem_file import load_problem
from ..formulation.problem import Problem
from ..methods.base import make_method, unsuited
from ..study.experiment import run_design

FIRST_PROBLEM = "two-constraints"
FIRST_RACE = ("auto", "complex", "gradient-projection", "second-order")


def first_method(problem: Problem) -> str:
    """A method worth watching on a problem whose truth can be shown; else the most frugal."""
    watched = problem.truth is not None and not unsuited(
        make_method("gradient-projection"), problem
    )
    return "gradient-projection" if watched else "auto"


def example_trials(seed: int) -> tuple[Problem, pd.DataFrame]:
    """A problem and a design's trials on it, for someone with no table of their own."""
    problem = load_problem("inventory")
    design = central_composite({"rop": (40, 100), "eoq": (110, 250)})
    trials = run_design(problem, design, seed=seed).trials
    return problem, trials[[*problem.factors, *problem.responses]]
