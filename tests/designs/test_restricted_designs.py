"""Mixtures, and optimal designs under limits, with choices and in whole plots."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import workbench as wb
from workbench.designs import Design, mixture, optimal_design

FLARE = {"a": (0.4, 0.6), "b": (0.1, 0.5), "c": (0.1, 0.5), "d": (0.03, 0.08)}
KILN = {"oven": (150, 200), "time": (20, 50), "glaze": ["matt", "gloss", "satin"]}


def rows(design, decimals=6):
    return sorted(map(tuple, design.runs.round(decimals).to_numpy().tolist()))


@pytest.mark.parametrize(("q", "degree"), [(2, 4), (3, 2), (4, 3), (6, 1)])
def test_a_lattice_has_every_multiple_of_its_step_above_the_lower_bounds(q, degree):
    runs = mixture(dict.fromkeys("abcdef"[:q], (5, 100)), degree).runs
    steps = (runs.to_numpy() - 5) / (100 - 5 * q) * degree
    assert len(np.unique(steps.round(), axis=0)) == len(runs) == comb(q + degree - 1, degree)
    assert steps == pytest.approx(steps.round()) and (steps.round().sum(axis=1) == degree).all()


def test_extreme_vertices_are_those_of_mclean_and_anderson_s_rule():
    # Every component but one is at a bound, and that one makes up the sum within its own.
    bounds, corners = np.array([*FLARE.values()]), set()
    for last in range(4):
        for ends in np.ndindex(2, 2, 2, 2):
            x = bounds[range(4), ends]
            x[last] += 1 - x.sum()
            corners |= {(*x.round(6),)} if bounds[last, 0] <= x[last] <= bounds[last, 1] else set()
    middle = (*np.mean([*corners], axis=0).round(6),)
    assert rows(mixture(FLARE, 1)) == sorted([*corners, middle])
    # The region is a skewed cube, with 12 edges and 6 faces.
    assert [len(mixture(FLARE, degree)) for degree in (2, 3)] == [8 + 12 + 1, 8 + 12 + 6 + 1]


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 15), st.integers(20, 80)), min_size=4, max_size=6))
def test_any_bounded_mixture_design_is_of_allowed_blends_and_estimates_its_model(ends):
    bounds = {f"x{i}": (low, low + width + 10) for i, (low, width) in enumerate(ends)}
    design = mixture(bounds)
    assert design.runs.sum(axis=1).to_numpy() == pytest.approx(100)
    assert all(design.runs[name].between(*bounds[name]).all() for name in bounds)
    assert design.diagnose().estimable


def test_the_d_optimal_quadratic_on_a_triangle_is_its_lattice():
    design = optimal_design({"a": (0, 40), "b": (10, 30)}, runs=6, constraints="a + 2 * b <= 60")
    assert rows(design) == [(0, 10), (0, 20), (0, 30), (20, 10), (20, 20), (40, 10)]
    blend = optimal_design(dict.fromkeys("abcd", (0, 1)), runs=10, constraints="a + b + c + d == 1")
    assert rows(blend) == rows(mixture(list("abcd")))


def test_on_a_disc_it_is_nearly_the_pentagon_with_its_centre():
    box, angles = {"a": (1, 7), "b": (-2, 4)}, np.arange(5) * 2 * np.pi / 5
    found = optimal_design(box, runs=6, constraints="(a - 4)^2 + (b - 1)^2 <= 9")
    best = Design(box, {"a": [4, *4 + 3 * np.cos(angles)], "b": [1, *1 + 3 * np.sin(angles)]})
    assert 0.98 < found.diagnose().efficiency["D"] / best.diagnose().efficiency["D"] <= 1 + 1e-9


@pytest.mark.parametrize("criterion", ["D", "I"])
def test_a_small_design_with_a_choice_and_a_limit_is_the_best_of_all(criterion):
    factors = {"n": wb.Factor(1, 4, integer=True), "kind": ["A", "B"]}
    limit = 'n <= if(kind == "A", 4, 3)'
    found = optimal_design(
        factors, runs=5, model="separable", constraints=limit, criterion=criterion
    )
    every = np.array([(1, n, n * n, k) for n in range(1, 5) for k in (0, 1) if n + k <= 4], float)

    def loss(x):
        if np.linalg.matrix_rank(x) < 4:
            return np.inf
        inverse = np.linalg.inv(x.T @ x)
        return np.linalg.det(inverse) if criterion == "D" else (every @ inverse * every).sum()

    ours = np.array([(1, n, n * n, kind == "B") for n, kind in found.runs.to_numpy()], float)
    least = min(loss(every[[*k]]) for k in combinations_with_replacement(range(7), 5))
    assert loss(ours) == pytest.approx(least)


def test_terms_of_one_s_own_are_estimated_in_as_few_runs():
    terms = ["oven", "time", "glaze", ("oven", "glaze"), "time²"]
    runs = optimal_design(KILN, runs=8, terms=terms).runs
    assert wb.fit(runs.assign(y=np.arange(8)), "y", list(KILN), terms=terms).terms[-1] == "time²"


def test_a_split_plot_holds_its_hard_factor_through_every_change_and_can_be_fitted():
    design = optimal_design(
        KILN, runs=24, whole_plots={"oven": 6}, constraints="oven + time <= 240"
    )
    for each, plots in (
        (design.randomize(1), 6),
        (design.replicate(2), 12),
        (design.add_optimal_runs(8), 8),
    ):
        plan = each.plan
        assert plan.groupby("Whole plot")["oven"].nunique().tolist() == [1] * plots
        assert (plan["Whole plot"].diff() != 0).sum() == plots and each.blocks is None
        assert (plan["oven"] + plan["time"] <= 240).all()
    plan = design.plan.assign(y=np.sin(np.arange(24)) + 3 * np.cos(design.whole_plots))
    assert "split plot: oven" in wb.fit(plan, "y", list(KILN), random="Whole plot").notes[0]
    with pytest.raises(ValueError, match="break up the whole plots"):
        design.in_blocks(2)


def test_the_best_two_level_split_plot_is_the_crossed_one_with_the_classical_power():
    factors = {"oven": (150, 200), "time": (20, 50), "fan": (1, 3)}
    design = optimal_design(factors, runs=24, model="interaction", whole_plots={"oven": 6})
    power = design.diagnose(variance_ratio=2).power(3)
    for term, variance, df in (("oven", (2 + 1 / 4) / 6, 4), ("time", 1 / 24, 13)):
        expected = stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, 1.5**2 / variance)
        assert power.loc[term, ["standard error", "error df", "power"]].tolist() == pytest.approx(
            [variance**0.5, df, expected]
        )


def test_the_power_of_a_choice_is_that_of_a_one_way_analysis_of_variance():
    design = wb.designs.factorial({"glaze": list("ABCD")}).replicate(5)
    expected = stats.ncf.sf(stats.f.isf(0.05, 3, 16), 3, 16, 5 * 2 * 0.9**2)
    assert design.diagnose("linear").power(1.8).loc["glaze", "power"] == pytest.approx(expected)


def test_a_component_s_power_is_that_of_its_corner_against_the_opposite_edge():
    power = mixture(list("abc")).replicate(3).diagnose().power()
    assert power.loc["a", "standard error"] == pytest.approx((2 / 3) ** 0.5, rel=0.01)
    assert list(power.index) == ["a", "b", "c", "a × b", "a × c", "b × c"]


def test_runs_already_made_are_completed_within_the_limits():
    blend = wb.load_problem("blend").factors
    made = pd.DataFrame({"apple": [1, 0, 0.6], "mango": [0, 1, 0]})
    design = Design(blend, made).add_optimal_runs(3)
    assert design.diagnose().estimable and (design.added.eval("lime - mango") <= 0.4 + 1e-12).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mixture({"a": (0, 0.3), "b": (0, 0.3)}), "No setting meets a \\+ b == 1"),
        (lambda: mixture(list("abc"), constraints="a * b <= 0.1"), "optimal_design"),
        (lambda: mixture(["a"]), "two or more components"),
        (lambda: optimal_design(KILN, constraints="cost <= 3"), "name only its factors"),
        (lambda: optimal_design(KILN, runs=20, whole_plots={"oven": 3}), "at least 4 plots"),
        (lambda: optimal_design(KILN, whole_plots={"oven": 6, "time": 8}), "one number"),
        (lambda: optimal_design(KILN, whole_plots={"Oven": 6}), "Did you mean 'oven'"),
        (
            lambda: optimal_design({"n": wb.Factor(0, 1, integer=True), "k": ["a", "b"]}),
            "no square",
        ),
    ],
)
def test_what_cannot_be_designed_says_why(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_blend_s_runs_and_variance_are_drawn_on_its_triangle():
    design = mixture(list("abc"), 3, constraints="a <= 0.6")
    for draw in (wb.plots.design, wb.plots.prediction_variance):
        assert "c = 1" in [text.get_text() for text in draw(design).axes[0].texts]


def test_the_variance_of_a_design_with_a_choice_is_mapped_at_its_first_level():
    figure = wb.plots.prediction_variance(optimal_design(KILN, runs=18))
    assert figure.axes[0].get_title().endswith("with glaze = matt")
