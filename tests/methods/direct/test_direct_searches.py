"""One-at-a-time, pattern search and the simplex, against the paper, closed forms and SciPy."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import workbench as wb
from workbench.methods import OneAtATime, PatternSearch, Simplex

BOX = {"a": (-20.0, 60.0), "b": (-100.0, 700.0)}
LOTS = ["x1", "x2", "x3", "x4", "x5"]
VARIANTS = [
    OneAtATime(),
    OneAtATime(refine="each", least_step=0.002),
    PatternSearch(),
    Simplex(),
    Simplex(moves="nelder-mead"),
]


def task(function, start=(0, 0), factors=BOX, **arguments):
    def simulate(x, rng):
        return function(*x.values())

    start = dict(zip(factors, start, strict=True))
    return wb.Problem(simulate, factors, minimize="f", start=start, **arguments)


def visited(problem, method, budget):
    return wb.optimize(problem, method, budget, 1).trials[list(problem.factors)].to_numpy()


def marked(step, label):
    return next((mark for mark in step.marks if mark.label == label), None)


def lot_costs(method, points):
    problem = wb.load_problem("lot-size")
    x = wb.optimize(problem, method, 4 * points, 1, replications=4).trials[LOTS][::4]
    return problem.true_responses(x.to_numpy())[:, 0]


def test_one_at_a_time_visits_the_points_of_table_1():
    printed = wb.papers.table("stopping-table-1").set_index("iteration").value
    ours = lot_costs(OneAtATime(step=dict.fromkeys(LOTS, 100)), 9)
    # Iteration 7 runs into the lower bound, which the paper does not state.
    rows = np.array([1, 2, 3, 4, 5, 6, 8, 9])
    assert ours[rows - 1] == pytest.approx(printed[rows].to_numpy(), abs=25)


def test_pattern_search_visits_the_points_of_table_2():
    printed = wb.papers.table("stopping-table-2").set_index("iteration").value[:-1]
    ours = lot_costs(PatternSearch(step=dict.fromkeys(LOTS, 80), first_try="down"), 21)
    assert ours[printed.index - 1] == pytest.approx(printed.to_numpy(), abs=25)


@pytest.mark.parametrize(("number", "kind", "step"), [(1, OneAtATime, 100), (2, PatternSearch, 80)])
def test_told_the_printed_costs_the_published_form_follows_every_row(number, kind, step):
    printed = wb.papers.table(f"stopping-table-{number}").set_index("iteration")
    lots, iterations = wb.load_problem("lot-size"), itertools.count(1)

    def cost(*x):
        return printed.value.get(next(iterations), lots.true_responses(x)[0])

    lots = lots.replace(factors=dict.fromkeys(LOTS, (1, 1000)))
    method = kind.as_published(step=dict.fromkeys(LOTS, step))
    study = wb.optimize(task(cost, [500] * 5, lots.factors.bounds), method, printed.index[-1], 1)
    trials = study.trials.set_index("trial")
    true = lots.true_responses(trials.loc[printed.index, LOTS])[:, 0]
    assert true == pytest.approx(printed.value.to_numpy(), abs=25)  # the most that the noise can be
    j = printed.j.dropna()
    assert (trials.f == trials.f.cummin()).cumsum()[j.index].tolist() == j.tolist()
    answer = wb.papers.table("stopping-table-4").set_index("method").loc[kind.name, LOTS]
    assert study.best.x == pytest.approx(answer.to_dict())


@pytest.mark.parametrize(("at_bounds", "leap"), [("stop", (60, 240)), ("hold", (56, 240))])
def test_a_leap_out_of_bounds(at_bounds, leap):
    method = PatternSearch(step={"a": 8, "b": 120}, at_bounds=at_bounds)
    assert visited(task(lambda a, b: -a - b, (48, 0)), method, 4)[-1] == pytest.approx(leap)


@pytest.mark.parametrize("kind", [OneAtATime, PatternSearch])
def test_without_a_memory_a_move_that_a_bound_blocks_still_costs_nothing(kind):
    method = kind.as_published(step=0.1, least_step=0.1)
    points = visited(task(lambda a, b: a + b, (-20, -100)), method, 50)
    assert points == pytest.approx(np.array([(-20, -100), (-12, -100), (-20, -20)]))


def test_the_two_orders_of_refinement():
    problem = task(lambda a, b: (a - 10.9) ** 2 + (b - 130) ** 2)
    sizes = {"step": {"a": 8, "b": 80}, "least_step": {"a": 2, "b": 20}}
    together = visited(problem, OneAtATime(**sizes), 7)
    each = visited(problem, OneAtATime(refine="each", **sizes), 7)
    assert together == pytest.approx(
        np.array([(0, 0), (8, 0), (16, 0), (8, 80), (8, 160), (8, 240), (16, 160)])
    )
    assert each == pytest.approx(
        np.array([(0, 0), (8, 0), (16, 0), (12, 0), (14, 0), (10, 0), (10, 80)])
    )


@pytest.mark.parametrize("method", [OneAtATime, PatternSearch])
def test_it_ends_where_no_least_step_helps(method):
    def valley(a, b):
        return (a - 11.3) ** 2 + (b / 10 - 27.7) ** 2 + (a - 11.3) * (b / 10 - 27.7)

    study = wb.optimize(task(valley), method(least_step={"a": 0.25, "b": 2.5}), 400, 1)
    a, b = study.best.x.values()
    assert study.stop_reason.kind is wb.Stop.CONVERGED
    around = [(a + 0.25, b), (a - 0.25, b), (a, b + 2.5), (a, b - 2.5)]
    assert all(valley(*point) >= valley(a, b) for point in around)
    assert not study.trials[["a", "b"]].round(8).duplicated().any()


def test_the_pattern_grows_by_one_step_at_each_success():
    problem = task(lambda a, b: -a - b)
    study = wb.optimize(problem, PatternSearch(step={"a": 1, "b": 10}), 13, 1)
    leaps = [step for step in study.steps if step.caption.startswith("The pattern from")]
    arrows = [marked(step, "pattern") for step in leaps]
    lengths = [(arrow.end - arrow.start) * problem.factors.half_range for arrow in arrows]
    assert lengths == pytest.approx(np.outer([2, 4, 6, 8], [1, 10]))


def test_the_simplex_stays_regular_and_shrinks_about_its_best_point():
    factors = BOX | {"c": (1.0, 2.0)}
    problem = task(
        lambda a, b, c: (a - 9) ** 2 + (b / 10 - 30) ** 2 + 900 * (c - 1.4) ** 2,
        (0, 0, 1.8),
        factors,
    )
    study = wb.optimize(problem, Simplex(edge=0.1), 50, 1)
    edges = np.array([pdist(marked(step, "simplex").points) for step in study.steps])
    assert np.ptp(edges, axis=1).max() < 1e-9
    assert sorted(set(edges[:, 0].round(9)), reverse=True)[:2] == [0.2, 0.1]


def test_the_simplex_never_flips_straight_back():
    study = wb.optimize(task(lambda a, b: abs(a - 9) * 9 + abs(b - 300) / 10), "simplex", 40, 1)
    arrows = [marked(step, "reflection") for step in study.steps]
    pairs = [pair for pair in itertools.pairwise(arrows) if all(pair)]
    assert any("flip back" in step.caption for step in study.steps)
    assert not any(np.allclose(before.start, after.end) for before, after in pairs)


@pytest.mark.parametrize(("noise", "repeats"), [(0, range(1, 2)), (1, range(3, 60))])
def test_old_vertices_are_repeated_only_while_there_is_noise(noise, repeats):
    problem = wb.Problem(
        lambda x, rng: (x["a"] - 9) ** 2 + (x["b"] / 10 - 20) ** 2 + noise * rng.normal(),
        BOX,
        minimize="f",
    )
    study = wb.optimize(problem, "simplex", 60, 1)
    assert sum("simulated again" in step.caption for step in study.steps) in repeats


def test_nelder_mead_makes_scipys_moves():
    def banana(a, b):
        return (b / 100 - (a / 10) ** 2) ** 2 * 10 + (1 - a / 10) ** 2

    method = Simplex(moves="nelder-mead", edge=0.03, repeat=False)
    ours, theirs = visited(task(banana, (-8, 150)), method, 60), []
    minimize(
        lambda x: theirs.append(x.copy()) or banana(*x),
        ours[0],
        method="Nelder-Mead",
        options={"initial_simplex": ours[:3], "maxfev": 90},
    )
    # SciPy pays again for a point that it has met before.
    first = np.sort(np.unique(np.round(theirs, 7), axis=0, return_index=True)[1])
    assert ours == pytest.approx(np.array(theirs)[first][:60], abs=1e-6)


@pytest.mark.parametrize("method", VARIANTS, ids=str)
def test_a_lattice_is_searched_to_its_best_point_and_then_left(method):
    factors = {"a": wb.Factor(0, 1, integer=True), "b": wb.Factor(3, 40, integer=True)}
    problem = task(lambda a, b: (b - 17.2) ** 2 - 30 * a, (0, 35), factors)
    study = wb.optimize(problem, method, 200, 1)
    assert study.best.x == {"a": 1, "b": 17}
    assert study.stop_reason.kind is wb.Stop.CONVERGED


@pytest.mark.parametrize("method", VARIANTS, ids=str)
def test_it_slides_along_a_slanting_limit(method):
    def responses(a, b):
        return {"f": (a - 40) ** 2 + (b / 10 - 30) ** 2, "g": a + b / 10}

    study = wb.optimize(task(responses, (30, 0), constraints=["g <= 30"]), method, 200, 1)
    assert study.best.feasible
    assert study.best.responses["f"] == pytest.approx(800, rel=0.05)


@pytest.mark.parametrize("moves", ["regular", "nelder-mead"])
def test_the_simplex_finds_an_optimum_just_inside_a_bound(moves):
    problem = task(lambda a, b: (a - 59) ** 2 + (b / 10 + 9) ** 2)
    study = wb.optimize(problem, Simplex(moves=moves), 120, 1)
    assert list(study.best.x.values()) == pytest.approx([59, -90], rel=0.01)
