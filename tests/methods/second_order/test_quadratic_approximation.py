"""Successive quadratic approximation, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from workbench.methods import QuadraticApproximation
from workbench.methods.marks import Fit, Region
from workbench.methods.second_order.safeguards import separable_move

RANGES = {"p": (-2.0, 8.0), "q": (10.0, 50.0)}


def solve(function, budget, factors=RANGES, problem=None, **options):
    task = wb.Problem(
        lambda x, rng: function(*x.values()), factors, **(problem or {"minimize": "f"})
    )
    return wb.optimize(task, QuadraticApproximation(**options), budget, 1)


def only(step, kind):
    (mark,) = (mark for mark in step.marks if isinstance(mark, kind))
    return mark


def test_one_fit_finds_the_vertex_of_a_separable_quadratic():
    study = solve(lambda p, q: 3 * (p - 4.5) ** 2 + 0.1 * (q - 21) ** 2, 6, size=5)
    assert study.best.x == pytest.approx({"p": 4.5, "q": 21})


def test_cross_terms_find_a_slanting_vertex_that_the_separable_fit_misses():
    def slanting(p, q):
        return 16 * (p - 4.5) ** 2 + (q - 21) ** 2 + 6 * (p - 4.5) * (q - 21)

    vertex = pytest.approx({"p": 4.5, "q": 21}, abs=1e-3)
    assert solve(slanting, 7, size=6, cross_terms=True).best.x == vertex
    assert solve(slanting, 7, size=6).best.x != vertex


def test_each_trial_is_the_vertex_of_the_fit_and_replaces_the_worst():
    def cost(x):
        return 900 / x + x

    first = [{"x": x} for x in (18, 45, 80)]
    study = solve(cost, 7, {"x": (5, 100)}, size=3, first=first)
    play, x = [18, 45, 80], study.trials.x.tolist()
    vertices = 0
    for step, trial in zip(study.steps[1:], x[3:], strict=False):
        assert [x[i] for i in only(step, Fit).ids] == pytest.approx(play)
        square, slope, _ = np.polyfit(play, [cost(each) for each in play], 2)
        if "spread out" not in step.caption and "reach" not in step.caption:
            vertices += 1
            assert trial == pytest.approx(-slope / (2 * square))
        play.remove(max(play, key=cost))
        play.append(trial)
    assert vertices >= 2


def test_a_fit_with_no_minimum_leads_downhill_and_says_so():
    study = solve(lambda p, q: -((p - 2) ** 2) + 0.1 * (q - 21) ** 2, 12)
    assert "no optimum of its own" in study.steps[1].caption
    assert study.best.x == pytest.approx({"p": 8, "q": 21})


def test_a_vertex_out_of_bounds_gives_the_best_point_on_the_bound():
    def beyond(p, q):
        return (p - 10) ** 2 + (q - 25 - p) ** 2 / 9

    study = solve(beyond, 14, cross_terms=True)
    assert study.best.x == pytest.approx({"p": 8, "q": 33}, abs=1e-3)


def test_maximizing_mirrors_minimizing():
    def dip(p, q):
        return np.cosh(p - 5) + np.log(q / 20) ** 2

    high = solve(lambda p, q: -dip(p, q), 20, problem={"maximize": "f"})
    assert high.trials[["p", "q"]].to_numpy() == pytest.approx(solve(dip, 20).trials[["p", "q"]])


def test_the_region_contracts_until_the_search_converges():
    study = solve(lambda p, q: np.cosh(p - 5) + np.log(q / 20) ** 2, 300)
    widths = [(only(s, Region).high - only(s, Region).low).max() for s in study.steps]
    assert study.stop_reason.kind is wb.Stop.CONVERGED
    assert widths[-1] < widths[0] / 100
    assert study.best.x == pytest.approx({"p": 5, "q": 20}, rel=1e-3)


def test_a_factor_with_two_values_has_no_square():
    factors = {"on": wb.Factor(0, 1, integer=True), "k": wb.Factor(3, 40, integer=True)}
    study = solve(lambda on, k: (k - 17.2) ** 2 - 30 * on, 200, factors)
    assert study.best.x == {"on": 1, "k": 17}
    assert study.stop_reason.kind is wb.Stop.CONVERGED


def test_too_few_points_are_refused():
    with pytest.raises(ValueError, match="6 coefficients to fit: raise it to 6"):
        solve(lambda p, q: p, 20, size=5, cross_terms=True)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(-5, 5), st.integers(-50, 50), st.floats(-2, 0), st.floats(0, 2))
def test_no_move_in_range_beats_the_one_chosen(slope, curvature, low, high):
    move = separable_move(*np.array([[slope], [curvature / 10], [low], [high]]))[0]
    d = np.append(np.linspace(low, high, 101), move)
    heights = slope * d + curvature / 10 * d**2 / 2
    assert low <= move <= high
    assert heights[-1] <= heights.min() + 1e-12


def test_as_published_each_trial_is_the_vertex_and_replaces_the_worst():
    def cost(p):
        return 30 * np.exp(-p / 15) + (p / 22) ** 2

    play = [58.0, 72.0, 92.0]
    options = {**QuadraticApproximation.published, "size": 3, "first": [{"p": p} for p in play]}
    for trial in solve(cost, 7, {"p": (5, 100)}, **options).trials.p[3:]:
        square, slope, _ = np.polyfit(play, cost(np.array(play)), 2)
        assert trial == pytest.approx(-slope / (2 * square), abs=1e-4)
        play = [*sorted(play, key=cost)[:2], trial]


def test_as_published_it_goes_to_a_summit_and_holds_a_factor_whose_vertex_is_outside():
    study = solve(
        lambda p, q: (q - 70) ** 2 - (p - 1.5) ** 2, 7, **QuadraticApproximation.published
    )
    first, last = study.trials[:6], study.trials.iloc[6]
    assert (last.p, last.q) == pytest.approx((1.5, first.q[first.f.idxmin()]), abs=1e-4)
    assert "wrong way" in study.steps[1].caption and "out of bounds" in study.steps[1].caption


@pytest.mark.parametrize(
    ("sign", "kind"), [(1, wb.Stop.CONVERGED), (-1, wb.Stop.STALLED)], ids=["bowl", "dome"]
)
def test_as_published_it_ends_when_nothing_more_can_change(sign, kind):
    study = solve(
        lambda p, q: sign * ((p - 4.5) ** 2 + (q - 21) ** 2),
        100,
        **QuadraticApproximation.published,
    )
    assert study.stop_reason.kind is kind
    assert study.trials.iloc[-1][["p", "q"]].tolist() == pytest.approx([4.5, 21], abs=0.005)
