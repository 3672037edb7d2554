"""The predicted front, against closed forms."""

import numpy as np
import pytest

import workbench as wb

BOX = {"a": (-2, 10), "b": (1, 9)}
AIMS = wb.Pareto(minimize=["near"], maximize=["far"])


def two_wells(x, rng):
    """The front is the line from (1, 3) to (7, 3), where sqrt(near) + sqrt(-far / 10) = 6."""
    off = (x["b"] - 3) ** 2
    near, far = (x["a"] - 1) ** 2 + off, -10 * ((x["a"] - 7) ** 2 + off)
    return {"near": near + rng.normal(0, 0.02), "far": far + rng.normal(0, 0.2)}


@pytest.fixture(scope="module")
def study():
    return wb.optimize(wb.Problem(two_wells, BOX, objective=AIMS), budget=24, seed=1)


def test_the_front_runs_the_whole_line_between_the_two_optima(study):
    front = study.front
    assert list(front) == ["a", "b", "near", "far", "weight of near", "weight of far"]
    assert front["b"].to_numpy() == pytest.approx(3, abs=0.1)
    assert np.diff([1, *front["a"], 7]) == pytest.approx(0, abs=0.6)
    assert front["near"].is_monotonic_increasing and front["far"].is_monotonic_increasing
    assert front["near"].to_numpy() == pytest.approx((front["a"] - 1) ** 2, abs=0.1)


def test_the_weights_lead_to_their_point(study):
    front = study.front
    near, far = front["weight of near"], 10 * front["weight of far"]
    # The weighted sum's optimum must be nearer to its own point than the next points are.
    reach = np.diff(front["a"]).max()
    assert ((near + 7 * far) / (near + far)).to_numpy() == pytest.approx(front["a"], abs=reach)


def test_the_answer_is_the_middle_of_a_symmetric_front(study):
    assert study.best.x == pytest.approx({"a": 4, "b": 3}, abs=0.4)


def test_limits_of_both_kinds_cut_the_front():
    problem = wb.Problem(two_wells, BOX, objective=AIMS, constraints=["b >= a", "near >= 1"])
    front = wb.optimize(problem, budget=24, seed=1).front
    assert len(front) > 5 and (front["b"] >= front["a"]).all() and (front["near"] >= 1).all()


def test_a_dent_is_on_the_front_but_has_no_weights():
    def bulge(x, rng):
        return {"near": x["a"] + x["b"], "far": (x["a"] + 2) ** 2 - x["b"]}

    front = wb.optimize(wb.Problem(bulge, BOX, objective=AIMS), budget=16, seed=1).front
    inner = front[front["a"].between(0, 8)]
    assert len(inner) > 5 and inner["weight of near"].isna().all()
    assert front["weight of near"].iloc[[0, -1]].notna().all()


def test_a_front_with_no_feasible_point_or_no_trials_is_empty():
    problem = wb.Problem(two_wells, BOX, objective=AIMS, constraints="near <= -5")
    assert wb.Study(problem).front.empty
    study = wb.optimize(problem, budget=14, seed=1)
    assert study.front.empty and not study.best.feasible


def test_any_trials_give_a_front_and_it_survives_saving(study):
    seeded = wb.Study(study.problem, trials=study.trials)
    assert seeded.front["b"].to_numpy() == pytest.approx(3, abs=0.2) and len(seeded.front) > 5
    assert wb.Study.load(study.to_bytes()).front.equals(study.front)


def test_what_has_no_front_says_so(study):
    with pytest.raises(ValueError, match="auto"):
        wb.Study(study.problem, "complex")
    with pytest.raises(ValueError, match="Pareto"):
        _ = wb.Study(study.problem.replace(minimize="near")).front
    with pytest.raises(ValueError, match="two or more"):
        wb.Pareto(minimize=["near"])
    with pytest.raises(ValueError, match="named twice"):
        wb.Pareto(minimize=["near"], maximize=["near"])
