"""What every method in wb.METHODS must do, whatever its strategy."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb

pytestmark = pytest.mark.parametrize("method", sorted(wb.METHODS))

FACTORS = {"a": (-3.0, 17.0), "b": (100.0, 400.0)}


def unit(x, factors=FACTORS):
    """The settings on the unit box, where the test functions are written."""
    return np.array([(x[name] - low) / (high - low) for name, (low, high) in factors.items()])


def problem(function, noise=0.0, factors=FACTORS, **arguments):
    def simulate(x, rng):
        values = function(unit(x, factors))
        values = values if isinstance(values, dict) else {"f": values}
        return {name: value + noise * rng.normal() for name, value in values.items()}

    if not arguments.keys() & {"maximize", "objective"}:
        arguments["minimize"] = "f"
    return wb.Problem(simulate, factors, **arguments)


def bowl(u):
    d = u - [0.7, 0.35]
    return 2 + 3 * d[0] ** 2 + 2 * d[1] ** 2 + d[0] * d[1]


def cut_bowl(u):
    """With g <= 1 the minimum is the foot of the perpendicular from (0.9, 0.7): (0.6, 0.4)."""
    return {"f": np.sum((u - [0.9, 0.7]) ** 2), "g": u[0] + u[1]}


def distance(study, optimum, factors=FACTORS):
    return np.linalg.norm(unit(study.best.x, factors) - optimum)


def median_distance(task, method, optimum, budget, seeds=3, factors=FACTORS):
    studies = [run(task, method, budget, seed) for seed in range(seeds)]
    return np.median([distance(study, optimum, factors) for study in studies])


def run(task, method, budget, seed=1, **settings):
    """Optimize, and check what must hold of any study."""
    study = wb.optimize(task, method, budget=budget, seed=seed, **settings)
    trials = study.trials
    assert 0 < len(trials) <= budget
    for name, factor in task.factors.items():
        assert trials[name].between(factor.low, factor.high).all()
        assert factor.low <= study.best.x[name] <= factor.high
    assert np.isfinite(list(study.best.responses.values())).all()
    assert study.stop_reason
    assert all(step.caption and "nan" not in step.caption.split() for step in study.steps)
    assert all(mark.label for step in study.steps for mark in step.marks)
    return study


@pytest.mark.parametrize("budget", [1, 2, 3, 5, 8, 13])
def test_every_call_is_counted_and_the_budget_holds(method, budget):
    calls = []
    task = problem(lambda u: calls.append(u) or cut_bowl(u), 0.01, constraints=["g <= 1"])
    assert len(run(task, method, budget).trials) == len(calls)


def test_replications_and_confirmation_fit_in_the_budget(method):
    study = run(problem(bowl, 0.05), method, 41, replications=3, confirm=4)
    assert study.confirmation.answer.replications == 4


def test_the_seed_fixes_the_result(method):
    task = problem(cut_bowl, 0.02, constraints=["g <= 1"])
    first, again, other = (run(task, method, 24, seed) for seed in (5, 5, 6))
    pd.testing.assert_frame_equal(first.trials, again.trials, check_exact=True)
    assert first.best == again.best
    assert not first.trials.equals(other.trials)


def test_a_saved_study_goes_on_to_the_same_answer(method):
    task = problem(cut_bowl, 0.02, constraints=["g <= 1"])
    whole = run(task, method, 24)
    part = whole.rewound(len(whole.steps) // 2)
    resumed = wb.Study.load(part.to_bytes(), task.simulate).run()
    assert resumed.to_bytes() == whole.to_bytes()


def test_it_explains_itself(method):
    from workbench.methods.options import options_of

    assert len(wb.METHODS[method].explanation()) > 40
    assert all(spec.help for spec in options_of(wb.METHODS[method]))
    assert any(step.marks for step in run(problem(bowl), method, 16).steps)


def test_one_factor(method):
    factors = {"t": (2.0, 9.0)}
    task = problem(lambda u: 5 - (u[0] - 0.8) ** 2, factors=factors, maximize="f")
    assert median_distance(task, method, [0.8], 40, factors=factors) < 0.03


def test_ten_factors(method):
    factors = {f"x{i}": (-i, 2.0 * i + 3) for i in range(10)}
    centre = np.linspace(0.2, 0.8, 10)
    start = {name: low + 0.1 * (high - low) for name, (low, high) in factors.items()}
    task = problem(lambda u: np.sum((u - centre) ** 2), factors=factors, start=start)
    study = run(task, method, 300)
    assert distance(study, centre, factors) < 0.35 * np.linalg.norm(centre - 0.1)


def test_converges_without_noise(method):
    assert median_distance(problem(bowl), method, [0.7, 0.35], 80) < 0.02


def test_comes_near_with_noise(method):
    task = problem(bowl, 0.01, start={"a": 0, "b": 350})
    assert median_distance(task, method, [0.7, 0.35], 60) < 0.12


def test_finds_an_optimum_in_a_corner(method):
    task = problem(lambda u: u[0] - 2 * u[1], maximize="f")
    assert median_distance(task, method, [1, 0], 60) < 0.05


@pytest.mark.parametrize(
    "start",
    [{"a": -3, "b": 220}, {"a": -3, "b": 100}, {"a": 17, "b": 400}],
    ids=["face", "corner", "infeasible"],
)
def test_reaches_a_constrained_optimum_from_any_start(method, start):
    task = problem(cut_bowl, constraints=["g <= 1"], start=start)
    study = run(task, method, 100)
    assert study.best.feasible
    assert cut_bowl(unit(study.best.x))["g"] <= 1.005
    assert distance(study, [0.6, 0.4]) < 0.1


def test_a_curved_lower_limit(method):
    def disc(u):
        return {"f": u[0] + u[1], "g": -np.sum((u - 0.6) ** 2)}

    study = run(problem(disc, constraints=["g >= -0.18"]), method, 100)
    assert study.best.feasible
    assert disc(unit(study.best.x))["g"] >= -0.19
    assert distance(study, [0.3, 0.3]) < 0.1


def test_an_equality(method):
    study = run(problem(cut_bowl, constraints=["g == 1.9"]), method, 120)
    assert cut_bowl(unit(study.best.x))["g"] == pytest.approx(1.9, abs=0.02)
    study = run(problem(cut_bowl, constraints=["g == 1"]), method, 120)
    assert study.best.feasible
    assert distance(study, [0.6, 0.4]) < 0.1


@pytest.mark.parametrize("level", [0.0, 7.3])
def test_a_flat_response(method, level):
    study = run(problem(lambda u: level), method, 30)
    assert study.best.responses["f"] == pytest.approx(level)


def test_says_when_nothing_is_feasible(method):
    study = run(problem(cut_bowl, 0.01, constraints=["g <= -1"]), method, 30)
    assert not study.best.feasible
    assert study.stop_reason.kind is wb.Stop.INFEASIBLE
    assert "No feasible point" in study.stop_reason


@pytest.mark.parametrize("scale", [1e6, 1e-6])
def test_units_change_no_decision(method, scale):
    plain = problem(cut_bowl, 0.02, constraints=["g <= 1"])

    def simulate(x, rng):
        y = plain.simulate({"a": x["a"] / scale, "b": x["b"] * scale}, rng)
        return {"f": y["f"] * scale, "g": y["g"] / scale}

    factors = {"a": (-3 * scale, 17 * scale), "b": (100 / scale, 400 / scale)}
    rescaled = wb.Problem(simulate, factors, minimize="f", constraints=[f"g <= {1 / scale}"])
    ours, theirs = run(plain, method, 24), run(rescaled, method, 24)
    assert unit(theirs.trials, factors) == pytest.approx(unit(ours.trials), abs=1e-3)
    assert unit(theirs.best.x, factors) == pytest.approx(unit(ours.best.x), abs=1e-3)


def test_whole_number_factors(method):
    seen = []

    def simulate(x, rng):
        seen.append(x["servers"])
        return (x["servers"] - 8.8) ** 2 / 100 + (x["rate"] - 0.3) ** 2

    factors = {"servers": wb.Factor(1, 12, integer=True), "rate": (0.1, 1.3)}
    study = run(wb.Problem(simulate, factors, minimize="f"), method, 60)
    assert all(type(value) is int for value in [*seen, study.best.x["servers"]])
    assert abs(study.best.x["servers"] - 9) <= 1


def test_carries_on_around_failed_trials(method):
    def fragile(x, rng):
        if rng.random() < 0.1 or x["a"] < 0:
            raise RuntimeError("the model crashed")
        return bowl(unit(x))

    task = wb.Problem(fragile, FACTORS, minimize="f", start={"a": 1, "b": 330})
    assert median_distance(task, method, [0.7, 0.35], 60) < 0.12


def test_stops_with_the_cause_when_every_trial_fails(method):
    task = wb.Problem(lambda x, rng: float("nan"), FACTORS, minimize="f")
    with pytest.warns(RuntimeWarning, match="not a finite number"):
        study = wb.optimize(task, method, budget=200, seed=1)
    assert study.stop_reason.kind is wb.Stop.FAILURES
    assert study.best is None
    assert len(study.trials) < 30


def two_wishes(u):
    return {"f": np.sum((u - [0.2, 0.3]) ** 2), "g": np.sum((u - [0.8, 0.7]) ** 2)}


def along(share):
    """Every sensible compromise between the two wishes lies on the line that joins them."""
    return np.array([0.2, 0.3]) + share * np.array([0.6, 0.4])


SMALL = wb.Desire(target=0.0, high=0.3)


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        (wb.Weighted(minimize={"f": 1, "g": 3}), along(0.75)),
        (wb.Utility("-exp(f) - exp(g)"), along(0.5)),
        (wb.Goals(["f <= 0.0468", "g <= 0"]), along(0.3)),
        (wb.Desirability({"f": SMALL, "g": SMALL}), along(0.5)),
    ],
    ids=["weighted", "utility", "goals", "desirability"],
)
def test_each_formulation_is_solved_or_refused_with_a_suggestion(method, objective, optimum):
    task = problem(two_wishes, objective=objective, start={"a": 14, "b": 140})
    try:
        wb.METHODS[method]().check(task)
    except ValueError as refusal:
        assert any(other in str(refusal) for other in wb.METHODS if other != method)
    else:
        assert distance(run(task, method, 100), optimum) < 0.1
