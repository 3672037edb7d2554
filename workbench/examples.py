"""What the workbench opens on."""

from .formulation.problem import Problem

FIRST_PROBLEM = "two-constraints"
FIRST_RACE = ("auto", "complex", "gradient-projection", "second-order")


def first_method(problem: Problem) -> str:
    """A method worth watching on a problem whose truth can be shown; else the most frugal."""
    return "gradient-projection" if problem.truth is not None else "auto"
