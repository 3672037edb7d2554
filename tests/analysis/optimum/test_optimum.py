from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench import analysis
from workbench.analysis.optimum.optimizer import optimize_predictor
from workbench.formulation.constraints import parse_constraint
from workbench.formulation.criteria import Criteria
from workbench.formulation.factors import Factor
from workbench.formulation.objectives import (
    Desirability,
    Desire,
    Goal,
    Goals,
    Maximize,
    Minimize,
    Utility,
    Weighted,
)
from workbench.formulation.region import Region

NAMES = ("bowl", "total", "radius2", "gap")
LOW, HIGH = np.array([-1.0, -0.8]), np.array([0.9, 1.0])


def responses(x):
    a, b = x.T
    return np.column_stack([(a - 0.5) ** 2 + (b - 0.3) ** 2, a + b, a**2 + b**2, a - b])


def criteria_of(objective, constraints=(), names=NAMES):
    return Criteria(objective, [c for text in constraints for c in parse_constraint(text)], names)


def solve(objective, *constraints, **options):
    return optimize_predictor(responses, criteria_of(objective, constraints), LOW, HIGH, **options)


@pytest.mark.parametrize(
    ("objective", "constraints", "answer"),
    [
        (Minimize("bowl"), [], (0.5, 0.3)),
        (Maximize("bowl"), [], (-1, -0.8)),
        (Minimize("bowl"), ["total <= 0.4"], (0.3, 0.1)),
        (Maximize("total"), ["radius2 <= 0.5"], (0.5, 0.5)),
        (Minimize("total"), ["radius2 == 0.5"], (-0.5, -0.5)),
        (Minimize("bowl"), ["total == 0 ± 0.2"], (0.2, 0)),
        (Minimize("bowl"), ["total == 0", "gap == 1"], (0.5, -0.5)),
        (Weighted(maximize={"total": 1}, minimize={"radius2": 2}), [], (0.25, 0.25)),
        (Utility("log(total) - 4 * radius2"), [], (0.25, 0.25)),
        (Goals(["total <= 0.4", "bowl <= 0"]), [], (0.3, 0.1)),
        (Goals(["bowl <= 0", "total <= 0.4"]), [], (0.5, 0.3)),
        (Goals(["radius2 == 0.5", "total >= 9", "gap >= 1"]), [], (0.5, 0.5)),
        (
            Goals([Goal("total >= 1"), Goal("total <= 0"), Goal("bowl <= 0", priority=2)]),
            [],
            (0.5, 0.3),
        ),
        (Goals(["total >= 9", "gap >= 9"]), ["total <= 1"], (0.9, 0.1)),
    ],
)
def test_closed_form_optima(objective, constraints, answer):
    found = solve(objective, *constraints)
    assert found.feasible
    assert found.x == pytest.approx(answer, abs=3e-4)


def test_desirability_is_found_from_a_sample_where_it_is_all_zero():
    desires = {
        "total": Desire(low=0.599, target=0.6, high=0.602),
        "gap": Desire(low=-0.201, target=-0.2, high=-0.199, shape_low=2),
    }
    assert solve(Desirability(desires)).x == pytest.approx((0.2, 0.4), abs=1e-6)


def test_desirability_trades_off_as_a_fine_grid_does():
    desires = {"total": Desire(low=0, target=1.9, weight=2), "bowl": Desire(target=0, high=0.3)}
    criteria = criteria_of(Desirability(desires))
    grid = np.array(list(product(np.linspace(0, 0.9, 200), repeat=2)))
    assert criteria.value(solve(criteria.objective).y) >= criteria.value(responses(grid)).max()


def test_with_nothing_feasible_the_least_violation_is_then_optimized():
    found = solve(Minimize("bowl"), "total >= 0.4", "total <= 0")
    assert not found.feasible
    assert found.x == pytest.approx((0.3, 0.1), abs=1e-4)


def test_among_equal_answers_the_start_is_kept():
    assert solve(Goals(["total <= 5"]), starts=[[0.7, -0.2]]).x.tolist() == [0.7, -0.2]


@given(st.integers(-9, 9), st.integers(0, 50))
@settings(max_examples=10)
def test_rescaling_the_responses_does_not_move_the_answer(power, seed):
    weights = np.random.default_rng(seed).normal(size=(4, 2))

    def answer(scale):
        criteria = criteria_of(Minimize("f"), [f"g <= {0.1 * scale}"], ("f", "g"))
        criteria = criteria.scaled([scale, scale])
        return optimize_predictor(lambda x: responses(x) @ weights * scale, criteria, LOW, HIGH)

    assert answer(10.0**power).x == pytest.approx(answer(1.0).x, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("mixed", [False, True])
def test_whole_numbers_are_as_good_as_enumeration(seed, mixed):
    factors = Region({"a": Factor(3, 14, integer=True), "b": Factor(-20, 60, integer=not mixed)})
    limit = np.random.default_rng(seed).uniform(-0.5, 0.6)
    criteria = criteria_of(Minimize("bowl"), [f"total <= {limit}"])
    found = optimize_predictor(responses, criteria, -1, 1, factors=factors)
    every = responses(
        factors.to_coded(list(product(range(3, 15), np.arange(-20, 60.1, 0.125 if mixed else 1))))
    )
    natural = factors.to_natural(found.x)
    assert natural == pytest.approx(factors.runnable(natural))
    assert found.feasible
    assert found.y[0] <= every[criteria.feasible(every), 0].min() + 1e-9


@pytest.fixture
def surfaces():
    data = pd.DataFrame(product([0, 3, 8], [1, 4, 6]), columns=["x1", "x2"])
    data["gain"], data["load"] = 3 * data.x1 + 4 * data.x2, data.x1**2 + data.x2**2
    return [analysis.fit(data, "gain", ["x2", "x1"], 1), analysis.fit(data, "load", ["x1", "x2"])]


def test_several_surfaces_with_limits_on_responses_and_formulas(surfaces):
    best = analysis.optimize_surfaces(surfaces, maximize="gain", constraints=["load <= 25"])
    assert best.x == pytest.approx({"x1": 3, "x2": 4}, abs=1e-5)
    assert (best.feasible, best.inside, best.value) == (True, True, pytest.approx(25))
    assert "predicted" in repr(best)
    wide = analysis.optimize_surfaces(
        surfaces, maximize="gain", constraints="x1 + x2 <= 12", bounds={"x2": (0, 10)}
    )
    assert wide.x == pytest.approx({"x1": 2, "x2": 10}, abs=1e-5)
    assert "outside the region tried" in wide.reading


def test_an_infeasible_answer_says_so_and_unknown_names_are_refused(surfaces):
    best = analysis.optimize_surfaces(surfaces, maximize="gain", constraints=["load <= 0.5"])
    assert not best.feasible and "No settings" in best.reading
    assert best.x == pytest.approx({"x1": 0, "x2": 1}, abs=1e-3)
    with pytest.raises(ValueError, match="Did you mean 'gain'"):
        analysis.optimize_surfaces(surfaces, maximize="gian")
