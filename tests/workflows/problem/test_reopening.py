"""A saved study gets a Python simulator back only from the problem that it was made on."""

import pytest

import workbench as wb
from workbench.workflows.problem.reopening import reopen_study


def bake(x, rng):
    return (x["heat"] - 180) ** 2


OVEN = wb.Problem(bake, {"heat": (150, 220)}, minimize="loss", name="oven")
FORMULA = wb.load_problem("""
name = "oven"
minimize = "loss"
factors = { heat = [150, 220] }
responses = { loss = "heat" }
""")


def saved(problem):
    return wb.Study(problem, None).to_bytes()


def test_the_same_problem_lends_its_simulator_whatever_its_start():
    at_hand = [OVEN.replace(name="kiln", simulate=print), OVEN.replace(start={"heat": 160})]
    assert reopen_study(saved(OVEN), at_hand).problem.simulate is bake


@pytest.mark.parametrize(
    "other", [OVEN.replace(name="kiln"), OVEN.replace(factors={"heat": (150, 230)}), FORMULA]
)
def test_another_problem_does_not(other):
    assert reopen_study(saved(OVEN), [other]).problem.simulate is None


def test_a_file_keeps_the_formulas_that_made_its_trials():
    problem = reopen_study(saved(FORMULA), [OVEN]).problem
    assert problem.simulate({"heat": 200}, None) == {"loss": 200}
