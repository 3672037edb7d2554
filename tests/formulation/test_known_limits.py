"""The kinds of factor and the limits on them. Plain Python checks what the region allows."""

import math
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.formulation.samples import allowed, ferment

F = wb.Factor
QUICK = settings(derandomize=True, max_examples=40, deadline=None)
POLICY = {"s": F(0, 60, integer=True), "S": F(10, 50, integer=True)}
BOX = {"a": (-2, 10), "b": (1, 9), "c": (100, 200)}


def limited(factors, *limits, **more):
    return wb.Problem(None, factors, minimize="y", constraints=limits, **more)


def test_a_log_factor_is_coded_on_its_logarithm_and_lands_on_its_bounds():
    region = limited({"rate": F(3e-6, 300, log=True)}).factors
    assert region.to_coded([[3e-4], [3e-2]]).ravel() == pytest.approx([-0.5, 0])
    assert region.decode([[-1], [1]]).ravel().tolist() == [3e-6, 300]


def test_steps_are_the_numbers_that_a_person_would_type():
    region = limited({"dose": F(0.1, 0.75, step=0.1), "batch": F(7, 30, step=5)}).factors
    points = [region.named(p) for p in region.decode(np.linspace([-1, -1], [1, 1], 60))]
    assert {x["dose"] for x in points} == {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7}
    assert {repr(x["batch"]) for x in points} == {"7", "12", "17", "22", "27"}


@pytest.mark.parametrize("levels", [["a", "b"], [2, 8, 3], [0.5, "none"], [False, True]])
def test_the_simulator_gets_the_level_itself(levels):
    seen = []
    factors = {"kind": wb.Choice(levels), "heat": (150, 220)}
    problem = wb.Problem(lambda x, rng: seen.append(x["kind"]) or 1.0, factors, minimize="y")
    study = wb.optimize(problem, budget=8, seed=1)
    assert set(map(repr, seen)) == set(map(repr, levels))
    assert study.trials["kind"].tolist() == seen
    assert wb.Study.load(study.to_bytes()).trials["kind"].tolist() == seen


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (lambda: F(0, 1, log=True), "above zero"),
        (lambda: F(0, 1, step=2), "at most the range"),
        (lambda: F(0, 1, step=-0.1), "above zero"),
        (lambda: F(0, 9, integer=True, step=1.5), "whole-number step"),
        (lambda: wb.Choice(["a"]), "two or more levels"),
        (lambda: wb.Choice(["a", "a"]), "all different"),
        (lambda: wb.Choice([1, "1"]), "look alike"),
        (lambda: wb.Choice("abc"), "as a list"),
        (lambda: wb.Choice(["a", " "]), "blank"),
        (lambda: wb.Choice([1, math.nan]), "finite"),
        (lambda: ["a", "b", "c"], r"Choice\(\[...\]\)"),
    ],
)
def test_a_bad_factor_names_its_cause(factor, message):
    with pytest.raises(ValueError, match=message):
        limited({"x": factor()})


@QUICK
@given(st.lists(st.floats(-3, 3), min_size=5, max_size=5))
def test_any_coded_point_is_run_at_an_allowed_one_which_then_stays_put(coded):
    region = ferment().region
    point = region.decode(coded)
    assert allowed(region.named(point))
    assert region.runnable(point).tolist() == point.tolist()
    assert allowed(region.named(region.rounded(point, 0.05)))


@QUICK
@given(st.floats(-5, 65), st.floats(5, 55), st.sampled_from(["s < S", "s <= S - 1", "S - s > 0.5"]))
def test_rounding_finds_the_nearest_allowed_whole_numbers(s, big, limit):
    region = limited(POLICY, limit).factors
    found = region.runnable([s, big])
    assert found[0] < found[1] and (found % 1 == 0).all()
    every = np.array([(i, j) for i in range(61) for j in range(10, 51) if i < j])
    distances = np.hypot(*((np.vstack([found, every]) - [s, big]) / [60, 40]).T)
    assert distances[0] <= distances.min() + 1e-9


@QUICK
@given(st.floats(0, 2 * math.pi), st.floats(3.01, 4))
def test_a_point_outside_a_disc_goes_to_its_rim_along_the_radius(angle, radius):
    region = limited({"a": (-2, 10), "b": (0, 12)}, "(a - 3)^2 + (b - 5)^2 <= 9").factors
    way = np.array([math.cos(angle), math.sin(angle)])
    a, b = found = region.runnable([3, 5] + radius * way)
    assert (a - 3) ** 2 + (b - 5) ** 2 <= 9
    assert found == pytest.approx([3, 5] + 3 * way, abs=1e-4)


def test_a_limit_holds_in_the_simulator_s_own_arithmetic():
    region = limited({"a": (0, 1), "b": (0, 1)}, "0.1 * a + 0.7 * b <= 0.3").factors
    a, b = region.decode(np.random.default_rng(0).uniform(-1, 1, (500, 2))).T
    assert (0.1 * a + 0.7 * b <= 0.3).all() and (a / 10 + b * 7 / 10 <= 0.3).all()


def test_samples_of_a_blend_are_even():
    region = limited(dict.fromkeys("abc", (0, 1)), "a + b + c == 1").factors
    shares = region.decode(region.sample(np.random.default_rng(0), 4000))
    assert shares.sum(axis=1) == pytest.approx(1)
    # Each share is beta(1, 2), so it is above a half a quarter of the time: 4 standard errors.
    assert (shares > 0.5).mean(axis=0) == pytest.approx(0.25, abs=4 * math.sqrt(3 / 16 / 4000))


def test_a_sliver_that_no_sample_would_hit_is_found():
    problem = limited(BOX, "a - b >= 2", "a - b <= 2.0001", "c * a <= 400")
    x = problem.start
    assert 2 <= x["a"] - x["b"] <= 2.0001 and x["c"] * x["a"] <= 400


def test_each_equality_takes_one_factor_from_the_search():
    problem = limited(BOX | {"d": (0, 5)}, "a + b == 9", "c == 20 * b + 60", "2*a + 2*b == 18")
    assert len(problem.region) == 2
    x = problem.region.named(problem.region.decode([0.9, -0.4]))
    assert (x["a"] + x["b"], x["c"]) == pytest.approx((9, 20 * x["b"] + 60))


@pytest.mark.parametrize(
    ("factors", "limits", "named"),
    [
        (BOX, ["c <= 150", "a >= b + 5", "b <= 8", "a + b <= 4"], [1, 3]),
        (BOX, ["a + b == 9", "c >= 120", "a + b == 10"], [0, 2]),
        (BOX, ["a <= b", "a^2 + b^2 <= 0.5"], [1]),
        (POLICY, ["s < S", "s + S <= 90", "S < s + 1"], [0, 2]),
        (POLICY, ["2 * s + 4 * S == 91"], [0]),
    ],
)
def test_limits_that_leave_nothing_are_refused_by_name(factors, limits, named):
    with pytest.raises(ValueError, match="No setting meets") as refusal:
        limited(factors, *limits)
    assert [i for i, limit in enumerate(limits) if limit in str(refusal.value)] == named


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("a * b == c", "only a linear equality"),
        ("a < bb", "limit on the factors alone"),
        ('a <= if(kind == "C", 1, 2)', "'C'"),
    ],
)
def test_a_limit_that_cannot_be_kept_says_why(limit, message):
    with pytest.raises(ValueError, match=message):
        limited(BOX | {"kind": wb.Choice(["A", "B"])}, limit)


def test_a_start_that_is_ruled_out_is_moved_with_a_word():
    with pytest.warns(UserWarning, match="breaks s < S, so it is moved to s = 2"):
        start = limited(POLICY, "s < S", start={"s": 40, "S": 20}).start
    assert start["S"] == start["s"] + 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert limited(POLICY, "s + 20 < S").start["s"] + 20 < 50
        thirds = dict.fromkeys("abc", 0.333)
        limited(dict.fromkeys("abc", (0, 1)), "a + b + c == 1", start=thirds)


def test_a_limit_may_name_a_parameter_and_follows_its_value():
    problem = limited(BOX, "a + b <= room", parameters={"room": 4})
    corner = problem.factors.decode([1, 1, 0])
    assert corner[:2].sum() == pytest.approx(4)
    assert problem.replace(parameters={"room": 9}).factors.decode([1, 1, 0])[:2].sum() > 8.99


@pytest.mark.parametrize(
    "make",
    [
        wb.designs.factorial,
        wb.designs.central_composite,
        wb.designs.box_behnken,
        lambda factors: wb.designs.latin_hypercube(factors, runs=12),
        lambda factors: wb.designs.optimal_design(factors, runs=12),
    ],
)
def test_no_design_of_a_problem_s_factors_breaks_its_limits(make):
    runs = make(limited(POLICY | {"heat": (150, 220)}, "s < S").factors).runs
    assert (runs["s"] < runs["S"]).all() and runs["s"].nunique() > 1


@pytest.mark.parametrize(("count", "top"), [(10, 30), (7, 7), (8, 9)])
def test_whole_numbers_in_order_are_found_however_rare(count, top):
    names = "abcdefghij"[:count]
    region = limited(dict.fromkeys(names, F(1, top, integer=True)), "<".join(names)).factors
    points = region.decode(np.random.default_rng(0).uniform(-1, 1, (20, count)))
    assert (np.diff(points) > 0).all()


@pytest.mark.parametrize("limit", ["log(b) <= 1", "a / b >= 2"])
def test_a_point_where_a_limit_has_no_finite_value_is_ruled_out(limit):
    region = limited({"a": (0, 9), "b": F(-3, 3, integer=True)}, limit).factors
    assert not region.permits([5, 0]) and region.runnable([5, 0])[1] == 1


@pytest.mark.parametrize(
    "limits", [["a + b + c == 1", "c <= 0"], ["a + b >= 2"], ["a + b <= 1", "a + b >= 1"]]
)
def test_limits_that_are_met_only_exactly_ask_for_an_equality(limits):
    with pytest.raises(ValueError, match=r"only exactly.*equality with =="):
        limited(dict.fromkeys("abc", (0, 1)), *limits)


def test_the_edge_of_a_strict_limit_is_refused_with_a_setting_that_is_allowed():
    problem = limited(BOX, "a < b")
    with pytest.warns(UserWarning, match="breaks a < b"):
        problem.replace(start={"a": 4, "b": 4})
    with pytest.raises(ValueError, match="nearest allowed") as refusal:
        problem.factors.point({"a": 6, "b": 2, "c": 100}, "the run")
    a, b, _ = map(float, re.findall(r"= ([\d.]*\d)", str(refusal.value))[-3:])
    assert a < b


def test_the_factor_that_an_equality_fixes_is_not_called_unknown():
    with pytest.raises(ValueError, match="'lime' is worked out from the other factors"):
        wb.load_problem("blend").region.column("lime")


@pytest.mark.filterwarnings("error")
def test_new_bounds_move_the_start_within_the_limits_quietly():
    blend = wb.load_problem("blend")
    start = blend.replace(factors={**blend.factors, "apple": (0, 0.5)}).start
    assert start["apple"] <= 0.5 and sum(start.values()) == pytest.approx(1)
