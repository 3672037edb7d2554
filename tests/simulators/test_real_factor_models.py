import numpy as np
import pytest

import workbench as wb
from workbench.simulators.job_shop import RULES, _completions


def test_the_reorder_policy_has_its_published_optimum():
    # Zheng and Federgruen (1991), Table 1: a mean demand of 10 gives (6, 40) at 35.022.
    problem = wb.load_problem("reorder-policy")
    policies = np.array([(s, big) for s in range(-10, 51) for big in range(10, 91) if s < big])
    costs = problem.true_responses(policies)[:, 0]
    assert policies[costs.argmin()].tolist() == [6, 40]
    assert costs.min() == pytest.approx(35.022, abs=5e-4)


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
