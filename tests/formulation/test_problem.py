import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.formulation.constraints import parse_constraint
from workbench.formulation.region import Region

FACTORS = {"rop": (-5, 90), "eoq": (50, 250)}
sizes = st.floats(1e-6, 1e6)


def problem(**arguments):
    return wb.Problem(**{"simulate": None, "factors": FACTORS, "minimize": "cost"} | arguments)


@given(st.floats(-1e3, 1e3), sizes, st.floats(-1, 1))
def test_coding_goes_there_and_back_and_hits_the_bounds_exactly(offset, width, coded):
    low, high = offset * width, (offset + 1) * width
    factors = Region({"x": (low, high)})
    assert factors.to_natural([[-1], [1]]).ravel().tolist() == [low, high]
    assert factors.to_coded(factors.to_natural([coded])) == pytest.approx([coded], abs=1e-9)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("wait<=2", ["wait <= 2"]),
        ("2 ≥ wait", ["wait <= 2"]),
        ("Temp (°C) >= −4.5", ["Temp (°C) >= -4.5"]),
        ("1 <= a + b <= 3e2", ["a + b >= 1", "a + b <= 300"]),
        ("y = 5 +- 0.1", ["y == 5 ± 0.1"]),
    ],
)
def test_constraints_are_read_as_people_type_them(typed, meant):
    read = parse_constraint(typed)
    assert list(map(str, read)) == meant
    assert tuple(parse_constraint(text)[0] for text in meant) == read


@given(st.text("wa1.e-<=>±` ", max_size=14))
def test_any_text_is_a_constraint_or_a_value_error(text):
    try:
        limits = parse_constraint(text)
    except ValueError:
        return
    assert all(np.isfinite(limit.limit) and limit.response for limit in limits)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"factors": {}}, "at least one factor"),
        ({"factors": {"a": (3, 3)}}, "lower bound must be below"),
        ({"factors": {"a": (0, np.inf)}}, "finite"),
        ({"factors": {"a": 5}}, r"\(low, high\)"),
        ({"factors": {"a": wb.Factor(0.5, 4, integer=True)}}, "whole-number bounds"),
        ({"maximize": "profit"}, "exactly one"),
        ({"minimize": ["cost", "wait"]}, "Weighted"),
        ({"constraints": ["wait < 2"]}, "<=, >= or =="),
        ({"constraints": ["wait <= cost"]}, "difference"),
        ({"constraints": ["rop <= -6"]}, "No setting meets rop <= -6, with rop from -5 to 90"),
        ({"minimize": "rop"}, "cannot be a response too"),
        ({"start": {"rop": 100}}, "outside its bounds"),
        ({"start": {"ROP": 1}}, "Did you mean 'rop'"),
        ({"simulate": "model.py"}, "function of"),
    ],
)
def test_bad_problems_name_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        problem(**arguments)


def test_factors_left_out_of_the_start_begin_at_their_centre():
    assert problem(start={"rop": 20}).start == {"rop": 20, "eoq": 150}


def test_a_constraint_may_be_a_formula_of_responses_and_factors():
    task = problem(simulate=lambda x, rng: 600.0, constraints=["cost / eoq <= 3"])
    assert task.observe({"rop": 0, "eoq": 240}, None) == {"cost": 600, "cost / eoq": 2.5}


def test_noise_is_scaled_about_the_truth_and_added():
    task = problem(
        simulate=lambda x, rng: x["eoq"] + rng.normal(0, 2), truth=lambda x: {"cost": x["eoq"]}
    )
    noisy, rng = task.with_noise(1.5, {"cost": 4}), np.random.default_rng(1)
    costs = [noisy.observe(task.start, rng)["cost"] for _ in range(2000)]
    assert (np.mean(costs), np.std(costs)) == pytest.approx((150, 5), abs=0.3)


def ranked(rows, **arguments):
    task = problem(**{"minimize": None, "responses": ["a", "b"]} | arguments)
    return task.criteria.scaled_to(rows).order(np.array(rows, dtype=float)).tolist()


def test_feasible_points_come_first_then_the_least_infeasible_then_failures():
    rows = [[np.nan, np.nan], [99, 9], [98, 3], [5, 2], [7, 1]]
    assert ranked(rows, maximize="a", constraints=["b <= 2"]) == [4, 3, 2, 1, 0]


@given(sizes)
def test_no_gain_at_a_lower_priority_pays_for_a_loss_at_a_higher(gain):
    rows = [[10.001, 0], [10, gain], [3, 2 * gain]]
    assert ranked(rows, objective=wb.Goals(["a <= 10", "b <= 0"])) == [1, 2, 0]


def test_goals_of_one_priority_add_their_weighted_deviations():
    goals = wb.Goals(
        [wb.Goal("a >= 10", weight=3), wb.Goal("b == 4"), wb.Goal("b <= 0", priority=2)]
    )
    assert goals.levels({"a": np.array(8.0), "b": np.array(3.0)}) == [7, 3]


def test_a_weighted_sum_subtracts_what_is_minimized():
    weighted = wb.Weighted(maximize={"a": 3}, minimize={"b": 1})
    assert weighted.value({"a": 8, "b": 4}) == pytest.approx(0.75 * 8 - 0.25 * 4)


def test_desirability_is_the_geometric_mean_of_the_ramps():
    wishes = wb.Desirability(
        {
            "a": wb.Desire(low=120, target=170, shape_low=2),
            "b": wb.Desire(low=400, target=500, high=700),
        }
    )
    values = {"a": np.array([145.0, 200, 100]), "b": np.array([650.0, 500, 500])}
    assert wishes.value(values) == pytest.approx([np.sqrt(0.25 * 0.25), 1, 0])
    assert ranked([[20, 500], [110, 500], [121, 690]], objective=wishes) == [2, 1, 0]
