"""The four first-order methods on problems with closed-form directions and optima."""

import numpy as np
import pytest

import workbench as wb
from workbench.methods import (
    FeasibleDirections,
    GradientProjection,
    GradientSummation,
    SequentialLP,
    marks,
)

ALL = [GradientProjection, FeasibleDirections, GradientSummation, SequentialLP]
each_method = pytest.mark.parametrize("method", ALL, ids=lambda method: method.name)
BOX = {"a": (-1, 5), "b": (-4, 12)}


def task(responses, factors=BOX, noise=0.0, **arguments):
    def simulate(x, rng):
        return {name: y + noise * rng.normal() for name, y in responses(**x).items()}

    if not arguments.keys() & {"minimize", "objective"}:
        arguments["maximize"] = "f"
    return wb.Problem(simulate, factors, **arguments)


def disc(a, b):
    """With g <= 5, the greatest f is 5, at (1, 2)."""
    return {"f": a + 2 * b, "g": a**2 + b**2}


def wall(a, b, c=0.0):
    return {"f": 3 * a + b + 2 * c, "g": a - b}


def unit(vector):
    return np.array(vector) / np.linalg.norm(vector)


def first_step(problem, method):
    study = wb.Study(problem, method, budget=40, seed=1)
    study.step()
    line = study.ask()[list(problem.factors)].to_numpy()
    return study.steps[0], line[-1] - list(problem.start.values())


def labelled(step, label):
    return next(mark for mark in step.marks if mark.label == label)


def answer(study):
    return list(study.best.x.values())


ON_THE_WALL = task(
    wall, BOX | {"c": (0, 9)}, constraints=["g <= 0"], start={"a": 1, "b": 1, "c": 4}
)
GRADIENT, NORMAL = unit([3, 1, 2]), unit([1, -1, 0])


def test_projection_slides_along_the_wall():
    step, move = first_step(ON_THE_WALL, GradientProjection(units="natural"))
    assert unit(move) == pytest.approx(unit([2, 2, 2]))
    assert "would cross g ≤ 0, so keep only the part along it." in step.caption


def test_coded_units_weigh_each_slope_by_its_factors_range():
    _, move = first_step(task(wall), GradientProjection())
    assert unit(move) == pytest.approx(unit([3 * 6**2, 1 * 16**2]))


def test_the_arrows_are_at_true_angles():
    problem = task(disc, constraints=["g <= 5"], start={"a": 2, "b": 1})
    step, _ = first_step(problem, GradientProjection())
    arrows = {m.role: m.end - m.start for m in step.marks if isinstance(m, marks.Arrow)}
    assert arrows["direction"] @ arrows["normal"] == pytest.approx(0, abs=1e-9)
    removed = labelled(step, "part removed")
    tip, foot = np.array([removed.end, removed.start]) - labelled(step, "base point").points
    assert tip == pytest.approx(arrows["gradient"])
    assert unit(foot) == pytest.approx(unit(arrows["direction"]))
    assert unit(tip - foot) == pytest.approx(unit(arrows["normal"]))


def test_summation_adds_the_unit_gradient_and_the_unit_inward_normal():
    step, move = first_step(ON_THE_WALL, GradientSummation(units="natural"))
    assert unit(move) == pytest.approx(unit(GRADIENT - NORMAL))
    start, end = labelled(step, "gradient").start, labelled(step, "inward normal").end
    assert unit((end - start) * [3, 8, 4.5]) == pytest.approx(unit(move))


def test_summation_projects_when_the_sum_would_lose():
    def trough(a, b, c):
        return {"f": a + 0.1 * c, "g": a + 0.2 * b, "h": a - 0.2 * b}

    factors, start = BOX | {"c": (0, 9)}, {"a": 0, "b": 0, "c": 4}
    problem = task(trough, factors, constraints=["g <= 0", "h <= 0"], start=start)
    step, move = first_step(problem, GradientSummation(units="natural"))
    assert unit(move) == pytest.approx([0, 0, 1], abs=1e-9)
    assert "no sum of gradients" in step.caption


@pytest.mark.parametrize("push", [0.2, 1.0])
def test_a_feasible_direction_leaves_the_wall_at_theta_times_its_gain(push):
    step, move = first_step(ON_THE_WALL, FeasibleDirections(units="natural", push_off=push))
    assert move[1] == pytest.approx(move[2])  # both at the edge of Zoutendijk's box
    assert -NORMAL @ move == pytest.approx(push * GRADIENT @ move)
    assert f"σ = {GRADIENT @ move / move[2]:.3g}" in step.caption
    assert labelled(step, "usable feasible wedge")


def test_the_linear_program_stops_at_the_move_limit_and_the_constraint():
    problem = task(wall, constraints=["g <= 0.3"], start={"a": 1, "b": 1})
    step, move = first_step(problem, SequentialLP(move_limit=0.1))
    assert move == pytest.approx([0.6, 1.6], abs=1e-6)
    box = labelled(step, "move limits")
    assert box.high - box.low == pytest.approx([0.4, 0.4])
    _, move = first_step(
        problem.replace(start={"a": 3, "b": 11}, constraints=["g <= -7.5"]), SequentialLP()
    )
    assert move == pytest.approx([1.5, 1], abs=1e-6)


def test_shrinking_move_limits_find_an_interior_optimum():
    study = wb.optimize(wb.load_problem("lot-size").with_noise(0), "sequential-lp", 200, 1)
    assert study.best.value == pytest.approx(7322.73, rel=1e-3)


@pytest.mark.parametrize(
    ("goals", "optimum"),
    [(["g <= 5", "f >= 10"], [1, 2]), (["f >= 10", "g <= 5"], [2, 4])],
)
def test_the_order_of_the_goals_decides_the_answer(goals, optimum):
    study = wb.optimize(task(disc, objective=wb.Goals(goals)), "sequential-lp", 100, 1)
    assert answer(study) == pytest.approx(optimum, abs=0.05)
    assert study.best.achievement[0] == pytest.approx(0, abs=1e-6)


def test_the_search_ends_once_every_goal_is_met():
    problem = task(disc, objective=wb.Goals(["g <= 5", "f >= 3"]))
    study = wb.optimize(problem, "sequential-lp", 200, 1)
    assert study.best.achievement == (0, 0)
    assert "Every goal is met" in study.stop_reason
    assert study.spent < 60


@pytest.mark.parametrize("method", ALL[:3])
def test_ranked_goals_are_refused_but_one_priority_is_served(method):
    with pytest.raises(ValueError, match="Use sequential-lp"):
        wb.Study(task(disc, objective=wb.Goals(["g <= 5", "f >= 3"])), method)
    level = wb.Goals([wb.Goal("g <= 5"), wb.Goal("f >= 3")])
    assert wb.optimize(task(disc, objective=level), method, 60, 1).best.achievement == (0,)


@each_method
def test_the_rosen_suzuki_problem(method):
    def responses(a, b, c, d):
        return {
            "f": a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d,
            "g": a * a + b * b + c * c + d * d + a - b + c - d,
            "h": a * a + 2 * b * b + c * c + 2 * d * d - a - d,
            "k": 2 * a * a + b * b + c * c + 2 * a - b - d,
        }

    factors = {"a": (-3, 4), "b": (-2, 3), "c": (-4, 4), "d": (-3, 2)}
    problem = task(responses, factors, minimize="f", constraints=["g <= 8", "h <= 10", "k <= 5"])
    study = wb.optimize(problem, method, 200, 1)
    assert study.best.feasible
    assert study.best.value == pytest.approx(-44, abs=0.05)


@each_method
def test_a_constraint_given_twice_and_a_start_far_outside(method):
    def twice(a, b):
        return disc(a, b) | {"h": -3 * disc(a, b)["g"]}

    problem = task(twice, constraints=["g <= 5", "h >= -15"], start={"a": 5, "b": 11})
    study = wb.optimize(problem, method, 100, 1)
    assert "head back" in study.steps[0].caption
    assert study.best.feasible
    assert study.best.value == pytest.approx(5, abs=0.01)


@each_method
def test_a_bound_and_a_constraint_bind_together(method):
    problem = task(
        disc, {"a": (-1, 5), "b": (-4, 1)}, constraints=["g <= 5"], start={"a": -1, "b": 0}
    )
    assert answer(wb.optimize(problem, method, 60, 1)) == pytest.approx([2, 1], abs=1e-3)


def test_a_constraint_is_released_when_the_gradient_points_inward():
    problem = task(wall, constraints=["g >= 0"], start={"a": 1, "b": 1})
    step, move = first_step(problem, GradientProjection(units="natural"))
    assert unit(move) == pytest.approx(unit([3, 1]))
    assert "points inward from g ≥ 0" in step.caption


@each_method
def test_whole_numbers_reach_the_best_lattice_point_of_a_disc(method):
    factors = {"a": wb.Factor(0, 20, integer=True), "b": wb.Factor(-3, 17, integer=True)}
    problem = task(disc, factors, constraints=["g <= 182"], start={"a": 11, "b": 0})
    assert wb.optimize(problem, method, 100, 1).best.x == {"a": 6, "b": 12}


@pytest.mark.parametrize(("design", "runs"), [("fractional", 8), ("factorial", 32), ("simplex", 6)])
def test_each_design_has_its_size_and_finds_the_slopes(design, runs):
    factors = {name: (-i, 2 + i) for i, name in enumerate("abcde")}
    problem = task(lambda a, b, c, d, e: {"f": a - 2 * b + 3 * c + e}, factors)
    step, move = first_step(
        problem, GradientProjection(design=design, centre_points=3, units="natural")
    )
    assert len(step.rows) == runs + 3
    assert unit(move) == pytest.approx(unit([1, -2, 3, 0, 1]))


@pytest.mark.parametrize(
    "options",
    [
        {"step_lengths": (0, 1)},
        {"step_lengths": [(1, 1)]},
        {"design_sizes": [(1, 2)]},
        {"radius": 3},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        GradientProjection(**options)


def ravine(a, b):
    return {"f": -((a - 2.5) ** 2) - 8 * (a - 0.4 * b - 0.5) ** 2}


def second_order_step(study):
    return next(step for step in study.steps if step.caption.startswith("Second-order test"))


@pytest.mark.parametrize(("design", "added"), [("factorial", 5), ("simplex", 4)])
def test_the_second_order_test_adds_to_the_last_design_and_finds_the_peak(design, added):
    method = GradientProjection(design=design, radius=0.2, second_order_test=True)
    budget = {"factorial": 21, "simplex": 18}[design]
    study = wb.optimize(task(ravine, start={"a": 2.2, "b": 4.4}), method, budget, 1)
    step = second_order_step(study)
    assert len(step.rows) == added
    assert "further gain" in step.caption
    assert labelled(step, "fitted surface").model == "quadratic"
    assert answer(study) == pytest.approx([2.5, 5], abs=1e-3)


@each_method
def test_a_converged_answer_passes_the_second_order_test(method):
    study = wb.optimize(task(disc, constraints=["g <= 5"]), method(second_order_test=True), 120, 1)
    assert "The answer passes" in second_order_step(study).caption
    assert study.best.value == pytest.approx(5, abs=0.01)


def test_using_up_the_margin_at_a_noisy_limit_is_seldom_called_a_gain():
    problem, method = wb.load_problem("two-constraints"), GradientProjection(second_order_test=True)
    steps = [second_order_step(wb.optimize(problem, method, 50, seed)) for seed in range(12)]
    assert sum("further gain" in step.caption for step in steps) <= 4


def test_a_budget_too_small_for_the_second_order_test_says_so():
    study = wb.optimize(task(ravine), GradientProjection(second_order_test=True), 15, 1)
    assert "needs a budget of 21" in study.steps[0].caption
    assert study.spent > 8


@pytest.mark.parametrize("budget", [24, 48])
def test_an_exact_limit_is_kept_while_the_objective_is_noisy(budget):
    problem = task(disc, constraints=["g <= 5"], truth=lambda x: disc(**x)).with_noise(1, {"f": 1})
    answers = wb.papers.rerun(problem, "gradient-projection", budget, seeds=10)
    assert (answers["true g"] <= 5 + 1e-6).all()
