"""Computers differ in the last digits of a result. That must not send a search elsewhere."""

import numpy as np
import pytest

import workbench as wb


def nudged(problem):
    def simulate(x, rng):
        return {name: y * (1 + 4e-16) for name, y in problem.observe(x, rng).items()}

    return problem.replace(simulate=simulate, model=None)


@pytest.mark.parametrize(
    ("method", "name", "budget"),
    [
        ("sequential-lp", "two-constraints", 32),
        ("sequential-lp", "lot-size", 100),
        ("quadratic-approximation", "lot-size", 100),
    ],
)
def test_the_last_digit_of_a_response_moves_no_trial(method, name, budget):
    problem = wb.load_problem(name)
    for seed in range(1, 7):
        one, other = (wb.optimize(p, method, budget, seed) for p in (problem, nudged(problem)))
        np.testing.assert_allclose(one.points().x, other.points().x, rtol=0, atol=1e-8)
