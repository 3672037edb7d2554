"""Every method, on log scales, steps and known limits. Plain Python checks the limits."""

import math

import numpy as np
import pytest

import workbench as wb

F = wb.Factor


def squares(x, **aims):
    return sum(((x[name] - at) / unit) ** 2 for name, (at, unit) in aims.items())


def on(step, low, value):
    return math.isclose((value - low) / step, round((value - low) / step), abs_tol=1e-9)


# Factors, limits, cost, the test of a point, and the least cost, which is worked out by hand.
CASES = {
    "log": (
        {"rate": F(1e-6, 1e2, log=True), "heat": (150, 220)},
        [],
        lambda x: (math.log10(x["rate"]) + 4) ** 2 / 4 + squares(x, heat=(170, 20)),
        lambda x: 1e-6 <= x["rate"] <= 1e2,
        0,
    ),
    "log and whole": (
        {"size": F(1, 4096, integer=True, log=True), "heat": (150, 220)},
        [],
        lambda x: (math.log2(x["size"]) - 3) ** 2 / 9 + squares(x, heat=(200, 20)),
        lambda x: type(x["size"]) is int,
        0,
    ),
    "steps": (
        {"batch": F(5, 122, step=5), "dose": F(0.15, 2, step=0.1)},
        [],
        lambda x: squares(x, batch=(85, 30), dose=(0.45, 0.5)),
        lambda x: (
            x["batch"] in range(5, 121, 5)
            and x["dose"] == round(x["dose"], 2)
            and on(0.1, 0.15, x["dose"])
        ),
        0,
    ),
    "strict and whole": (
        {"s": F(0, 60, integer=True), "S": F(10, 50, integer=True)},
        ["s < S"],
        lambda x: squares(x, s=(45, 15), S=(32, 15)),
        lambda x: x["s"] < x["S"],
        98 / 225,
    ),
    "disc": (
        {"a": (-2, 10), "b": (1, 9)},
        ["(a - 3)^2 + (b - 4)^2 <= 9"],
        lambda x: squares(x, a=(7, 4), b=(7, 4)),
        lambda x: (x["a"] - 3) ** 2 + (x["b"] - 4) ** 2 <= 9 + 1e-10,
        0.25,
    ),
    "product, with a log and a step": (
        {"rate": F(0.01, 100, log=True), "batch": F(10, 100, step=10)},
        ["rate * batch <= 40"],
        lambda x: (math.log10(x["rate"]) - 1) ** 2 / 4 + squares(x, batch=(40, 20)),
        lambda x: x["rate"] * x["batch"] <= 40 + 1e-9 and x["batch"] % 10 == 0,
        0.25,
    ),
    "blend": (
        {"a": (0, 1), "b": (0.1, 0.8), "c": (0, 0.5)},
        ["a + b + c == 1"],
        lambda x: squares(x, a=(0.7, 0.3), b=(0.5, 0.3), c=(-0.2, 0.3)),
        lambda x: abs(x["a"] + x["b"] + x["c"] - 1) < 1e-11 and 0 <= x["c"] <= 0.5,
        0.06 / 0.09,
    ),
    "whole shares in order": (
        {k: F(1, 20, integer=True) for k in "abc"} | {"heat": (150, 220)},
        ["a + b + c == 24", "a >= b"],
        lambda x: squares(x, a=(8, 6), b=(12, 6), c=(4, 6), heat=(170, 30)),
        lambda x: x["a"] + x["b"] + x["c"] == 24 and x["a"] >= x["b"] and 1 <= x["c"] <= 20,
        8 / 36,
    ),
}


def problem_of(case, calls, noise):
    factors, limits, cost, *_ = CASES[case]

    def simulate(x, rng):
        calls.append(dict(x))
        return cost(x) + rng.normal(0, noise)

    return wb.Problem(simulate, factors, minimize="cost", constraints=limits)


@pytest.mark.parametrize("method", wb.METHODS)
@pytest.mark.parametrize("case", CASES)
def test_no_trial_or_answer_is_forbidden_and_the_search_gets_most_of_the_way(case, method):
    (*_, cost, allowed, least), calls = CASES[case], []
    problem = problem_of(case, calls, 0.002)
    budget = (15 if method == "auto" else 40) * len(problem.region)
    study = wb.optimize(problem, method, budget, 3, confirm=2)
    assert len(calls) == len(study.trials) and not study.trials["error"].any()
    answers = [step.best.x for step in study.steps if step.best]
    assert all(map(allowed, [*calls, *answers, *study.trials.to_dict("records")]))
    assert list(problem.responses) == ["cost"] and study.best.feasible
    assert -1e-3 <= cost(study.best.x) - least <= 0.25 * (cost(problem.start) - least)


@pytest.mark.parametrize("method", wb.METHODS)
@pytest.mark.parametrize("case", ["strict and whole", "blend", "product, with a log and a step"])
def test_a_saved_study_goes_on_as_if_it_had_never_stopped(case, method):
    problem = problem_of(case, [], 0.05)
    whole, part = wb.optimize(problem, method, 20, 1), wb.Study(problem, method, 20, 1)
    part.step(), part.step()
    resumed = wb.Study.load(part.to_bytes(), problem.simulate).run()
    assert resumed.trials.equals(whole.trials) and resumed.best.x == whole.best.x


def shop(x, rng):
    best, level = {"FIFO": (20, 3), "SPT": (45, 0), "EDD": (30, 1.5)}[x["rule"]]
    return level + (x["speed"] - best) ** 2 / 200 + (x["crew"] != 4) + rng.normal(0, 0.05)


SHOP = {"rule": wb.Choice(["FIFO", "SPT", "EDD"]), "speed": (10, 60), "crew": wb.Choice([2, 4])}


@pytest.mark.parametrize("method", sorted(wb.METHODS.keys() - {"auto"}))
def test_a_method_that_cannot_take_a_choice_names_one_that_can(method):
    with pytest.raises(ValueError, match=r"""choice 'rule'\. Use the method "auto\""""):
        wb.Study(wb.Problem(shop, SHOP, minimize="delay"), method)


def test_auto_finds_the_best_levels_and_the_best_setting_at_them():
    study = wb.optimize(wb.Problem(shop, SHOP, minimize="delay"), budget=36, seed=1)
    assert study.best.x == {"rule": "SPT", "speed": pytest.approx(45, abs=2), "crew": 4}
    assert set(study.trials["rule"]) == {"FIFO", "SPT", "EDD"}
    assert (
        "SPT" in study.steps[-1].caption and '"SPT"' in study.to_bytes().decode().splitlines()[-2]
    )


def test_auto_shares_what_it_learns_between_levels():
    def simulate(x, rng):
        return "ABCDEFGH".index(x["tool"]) % 5 + squares(x, a=(7, 3), b=(120, 30))

    factors = {"tool": wb.Choice(list("HGFEDCB")), "a": (-2, 10), "b": (100, 200)}
    # Seven quadratics of their own would need 42 trials.
    best = wb.optimize(wb.Problem(simulate, factors, minimize="y"), budget=28, seed=1).best
    assert best.x["tool"] == "F" and simulate(best.x, None) < 0.02


def test_auto_takes_nothing_but_choices_and_a_limit_on_their_levels():
    factors = {"rule": wb.Choice(["FIFO", "SPT", "EDD"]), "crew": wb.Choice([2, 4, 7])}
    limit = 'crew <= if(rule == "SPT", 2, 7)'
    problem = wb.Problem(
        lambda x, rng: shop(x | {"speed": 40}, rng), factors, minimize="y", constraints=limit
    )
    study = wb.optimize(problem, budget=16, seed=1)
    assert np.all(study.trials.query("rule == 'SPT'")["crew"] == 2)
    assert study.best.x == {"rule": "SPT", "crew": 2}
