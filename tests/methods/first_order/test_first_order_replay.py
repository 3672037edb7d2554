"""Told the observations in Biles's Gradient-Regression paper, the method derives what he did."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import linregress

import workbench as wb
from workbench.methods.marks import LineFit

HALF_RANGE = 4
LAST_STEPS = (0, 0.02, 0.04, 0.06)


@pytest.fixture(scope="module", params=["published", "default"])
def study(request):
    """With Biles's units and sizes, our refinements change none of what he derived."""
    printed = wb.papers.table("gradient-trials")
    printed.loc[[2, 3], "y0"] = printed.loc[[3, 2], "y0"].to_numpy()
    printed.loc[19, "y2"] = 26.31 + 23.77 - 25.37
    form = wb.methods.GradientProjection.as_published
    if request.param == "default":
        form = partial(wb.methods.GradientProjection, units="natural", centre_points=0)
    method = form(
        radius={"x1": 0.2, "x2": 0.2},
        design_sizes=(1, 1, 0.5),
        step_lengths=[(0, 0.4, 0.8, 1.2), (0, 0.05, 0.1, 0.15), LAST_STEPS],
    )
    study = wb.Study(wb.load_problem("two-constraints"), method, budget=24, seed=1)
    for number, rows in printed.groupby("table"):
        block = study.ask().sort_values(["x1", "x2"])
        if number % 2:
            assert block[["x1", "x2"]].to_numpy() == pytest.approx(rows[["x1", "x2"]], abs=0.04)
        block[["y0", "y1", "y2"]] = rows[["y0", "y1", "y2"]].to_numpy()
        if number == 6:  # stand-ins for the lost columns; each response has a curve of its own
            block[["y0", "y1"]] = study.problem.true_responses(block[["x1", "x2"]])[:, :2]
        study.tell(block)
    return study


def line(study, step):
    return next(mark for mark in study.steps[step - 1].marks if isinstance(mark, LineFit))


def test_the_gradient_and_both_projected_directions(study):
    assert line(study, 2).direction * HALF_RANGE == pytest.approx([5.5, 2.675])
    gradient, normal = np.array([21.175, 8.2]), np.array([7.6375, -3.0125])
    projected = gradient - normal * (normal @ gradient) / (normal @ normal)
    assert line(study, 4).direction * HALF_RANGE == pytest.approx(projected)
    assert line(study, 6).direction * HALF_RANGE == pytest.approx([2.494, -3.947], abs=1e-3)


def test_the_curves_are_equations_32_to_34_and_37_to_39(study):
    first = [[5.51, 41.4, 106.72], [1.82, 18.29, 35.94], [6.95, 46.00, -7.83]]
    second = [[48.96, 242, 535], [18.25, 70.3, 475], [27.76, -13.1, -258]]
    assert pytest.approx(np.array(first), rel=3e-3) == line(study, 2).coefficients.T
    assert pytest.approx(np.array(second), rel=1e-3) == line(study, 4).coefficients.T


def test_the_step_is_the_far_end_of_the_feasible_interval(study):
    assert line(study, 2).chosen == pytest.approx(0.474, abs=1e-3)
    assert line(study, 4).feasible.ravel() == pytest.approx([0.0345, 0.0663], abs=1e-4)
    assert line(study, 4).chosen == pytest.approx(0.0663, abs=1e-4)


def test_table_6_gives_a_curve_of_y2_that_is_not_significant(study):
    printed = wb.papers.table("gradient-trials").query("table == 6")
    trials = study.trials.iloc[study.steps[5].rows].assign(step=LAST_STEPS)
    # The slip in eqs. 35-36 puts our base 0.03 from the paper's, and x1 is printed to 0.01.
    assert np.diff(trials.x1) == pytest.approx(np.diff(printed.x1), abs=0.01)
    straight = linregress(LAST_STEPS, printed.y2)
    curve = np.trim_zeros(line(study, 6).coefficients[:, 2], "b")
    assert curve == pytest.approx([straight.intercept, straight.slope])
    p = [wb.fit(trials, "y2", ["step"], order=k).polynomial.regression_test.p for k in (1, 2)]
    assert p[0] == pytest.approx(straight.pvalue)
    assert min(p) > 0.05


def test_the_captions_name_the_binding_constraints(study):
    assert "No limit is in the way" in study.steps[0].caption
    assert "would cross y2 ≤ 27," in study.steps[2].caption
    assert "would cross y1 ≤ 25," in study.steps[4].caption
