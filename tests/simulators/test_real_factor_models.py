import numpy as np
import pytest
from scipy.stats import poisson

import workbench as wb
from workbench.simulators.job_shop import RULES, _completions


@pytest.mark.parametrize(("s", "full"), [(6, 40), (-8, 12), (29, 30), (20, 90)])
def test_the_reorder_policy_s_true_cost_is_that_of_its_markov_chain(s, full):
    sold = np.arange(100)
    chance, levels = poisson.pmf(sold, 10), np.arange(s + 1, full + 1)
    left = levels[:, None] - sold
    moves = np.array(
        [np.bincount(row, chance, len(levels)) for row in np.where(left > s, left, full) - s - 1]
    )
    steady = np.linalg.matrix_power((moves + np.eye(len(levels))) / 2, 2**14)[0]
    costs = (64 * (left <= s) + np.maximum(left, -9 * left)) @ chance
    true = wb.load_problem("reorder-policy").true_responses([s, full])[0]
    assert true == pytest.approx(steady @ costs, rel=1e-8)


@pytest.mark.parametrize("x", [{"s": 6, "S": 40}, {"s": -8, "S": 12}, {"s": 29, "S": 30}])
def test_the_reorder_simulation_is_unbiased(x):
    problem, rng = wb.load_problem("reorder-policy"), np.random.default_rng(0)
    costs = np.array([problem.observe(x, rng)["cost"] for _ in range(400)])
    assert costs.mean() == pytest.approx(problem.true_responses(x)[0], abs=4 * costs.std() / 20)


@pytest.mark.parametrize(
    ("rule", "ends"),
    [
        ("FIFO", [5, 9, 10, 12, 15]),
        ("SPT", [5, 15, 6, 8, 11]),
        ("EDD", [5, 14, 15, 7, 10]),
        ("slack", [5, 14, 15, 10, 8]),
    ],
)
def test_each_dispatch_rule_orders_a_queue_as_it_does_by_hand(rule, ends):
    times, due = np.array([[5.0], [4], [1], [2], [3]]), np.array([9, 20, 30, 10, 10.5])
    found = _completions(RULES[rule], np.arange(5) / 10, np.zeros((5, 1), int), times, due)
    assert found.tolist() == pytest.approx(ends)


def test_an_idle_shop_s_flow_time_is_its_work():
    x = {"rule": "EDD", "batch": 40, "speed": 1.5, "demand": 1e-4}
    found = wb.load_problem("job-shop").observe(x, np.random.default_rng(0))
    # Three operations, each a setup and an exponential time of mean 2.4, over 540 lots.
    assert found["flow time"] == pytest.approx(3 * 2.9, abs=4 * 2.4 * (3 / 540) ** 0.5)
    assert found["late"] == 0
