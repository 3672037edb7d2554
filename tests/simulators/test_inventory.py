import numpy as np
import pytest

from workbench.files.problem_file import load_problem
from workbench.simulators.inventory import Inventory

STEADY = {"demand_cv": 0, "lead_time_cv": 0, "damaged_share": 0, "initial_stock": 100}


def run(seed=0, days=400, **x):
    return Inventory(days=days)(x, np.random.default_rng(seed))


def test_steady_demand_gives_the_textbook_cost():
    # Ten a day, five days' lead: each evening's stock runs 190, 180 ... 0 above the safety stock.
    result = run(rop=70, eoq=200, **STEADY)
    assert result == pytest.approx({"cost": 400 * 10 / 200 + 0.3 * (20 + 95), "service": 1})


@pytest.mark.parametrize(("shortages", "cycle"), [("backordered", 20), ("lost", 22)])
def test_ordering_two_days_late_leaves_two_days_short(shortages, cycle):
    result = run(days=440, rop=30, eoq=200, shortages=shortages, **STEADY)
    assert result["service"] == pytest.approx(1 - 2 / cycle)


def test_looking_ahead_is_a_reorder_point_one_review_higher():
    ahead = run(rop=40, eoq=150, review_period=2, policy="look-ahead")
    assert ahead == run(rop=60, eoq=150, review_period=2)


def test_ordering_up_to_a_level_makes_up_the_undershoot():
    # Reviews every 3 days find 120 sold, so an order goes out every 12 days instead of every 10.
    x = {"rop": 90, "eoq": 100, "review_period": 3, "policy": "order-up-to", **STEADY}
    days = Inventory(days=360).daily(x, np.random.default_rng(0))
    assert days["orders"].sum() == 30


def test_the_daily_series_averages_to_the_trial_and_demand_ignores_the_policy():
    model, x = Inventory(), {"rop": 60, "eoq": 180}
    days = model.daily(x, np.random.default_rng(3))
    other = model.daily({"rop": 20, "eoq": 70, "lead_time_mean": 7}, np.random.default_rng(3))
    assert days["cost"].mean() == pytest.approx(model(x, np.random.default_rng(3))["cost"])
    assert days["demand"].equals(other["demand"])
    assert days["demand"].mean() == pytest.approx(10, abs=1)


def test_common_random_numbers_sharpen_a_comparison():
    one, other = (
        np.array([list(run(seed, 1000, rop=rop, eoq=eoq).values()) for seed in range(40)])
        for rop, eoq in ((50, 150), (60, 170))
    )
    assert ((one - other).var(axis=0) < 0.5 * (one.var(axis=0) + other.var(axis=0))).all()


def test_the_problem_file_holds_the_models_defaults():
    problem = load_problem("inventory")
    assert set(problem.parameters) == set(Inventory.optional_inputs)
    assert problem.observe(problem.start, np.random.default_rng(0)) == run(0, 2000, **problem.start)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"policy": "fixed"}, "no level"),
        ({"lead_time_mean": -1}, "at least 0"),
        ({"q": 1}, "input"),
    ],
)
def test_impossible_settings_are_refused(x, message):
    with pytest.raises(ValueError, match=message):
        run(rop=50, eoq=100, **x)
