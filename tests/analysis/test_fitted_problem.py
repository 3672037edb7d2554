import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from tests.study.models import FACTORS, shop
from workbench.analysis.fitted_problem import ExtraLimit, FittedProblem, Polynomials
from workbench.analysis.fitted_surfaces import FittedSurfaces, richest_model
from workbench.analysis.regression.polynomial import PolynomialFit
from workbench.formulation.box import Box

PROBLEM = shop()
DESIGN = wb.designs.central_composite({"rate": (8, 28), "size": (-20, 100)})
TRIALS = wb.run_design(PROBLEM, DESIGN, seed=2).trials
SURFACES = {name: wb.fit(TRIALS, name, list(FACTORS)) for name in PROBLEM.responses}


def as_a_method_fits_it():
    x = PROBLEM.factors.to_coded(TRIALS[list(FACTORS)])
    fit = PolynomialFit(x, TRIALS[list(PROBLEM.responses)])
    return FittedProblem(PROBLEM.factors, PROBLEM.criteria, Polynomials(fit))


each_model = pytest.mark.parametrize(
    "fitted", [as_a_method_fits_it(), FittedSurfaces(SURFACES, PROBLEM)], ids=["method", "table"]
)


@each_model
def test_intervals_are_those_of_statsmodels(fitted):
    from statsmodels.formula.api import ols

    peer = ols("cost ~ rate * size + I(rate**2) + I(size**2)", TRIALS).fit()
    expected = (
        peer.get_prediction(pd.DataFrame({"rate": [12], "size": [70]})).summary_frame(0.1).iloc[0]
    )
    found = fitted.prediction(PROBLEM.factors.to_coded([12, 70]))
    ours = [found.y[0], found.standard_errors[0], *(end[0] for end in found.intervals)]
    assert ours == pytest.approx(expected.iloc[:4].tolist())


@each_model
def test_the_evidence_ends_where_the_trials_do(fitted):
    corners = PROBLEM.factors.to_natural([fitted.span.low, fitted.span.high])
    assert corners == pytest.approx(np.array([[8, -20], [28, 100]]))


@each_model
def test_the_same_trials_give_the_same_optimum(fitted):
    expected = wb.analysis.optimize_surfaces(SURFACES, minimize="cost", constraints="wait <= 2")
    x = fitted.optimum(fitted.span)
    assert PROBLEM.factors.to_natural(x) == pytest.approx(list(expected.x.values()), rel=1e-4)
    assert fitted.chance_feasible(x) == pytest.approx(0.5, abs=1e-3)


@each_model
def test_a_risk_keeps_the_optimum_that_far_inside_its_limit(fitted):
    x = fitted.optimum(fitted.span, risk=0.05)
    found = fitted.prediction(x)
    margin = (2 - found.y[1]) / found.standard_errors[1]
    assert margin == pytest.approx(stats.t.ppf(0.95, len(TRIALS) - 6), rel=1e-4)
    assert fitted.chance_feasible(x) == pytest.approx(0.95, abs=1e-4)


@each_model
def test_the_nearest_safe_point_is_as_near_as_any_on_a_fine_grid(fitted):
    x = fitted.optimum(fitted.span)
    safe = fitted.nearest_safe(x, fitted.span)
    assert 0.95 <= fitted.chance_feasible(safe) < 0.955
    grid = x + np.stack(np.meshgrid(*[np.linspace(-0.1, 0.1, 21)] * 2), axis=-1).reshape(-1, 2)
    nearer = grid[np.linalg.norm(grid - x, axis=1) < 0.98 * np.linalg.norm(safe - x)]
    assert 0 < max(map(fitted.chance_feasible, nearer)) < 0.95


@each_model
def test_there_is_no_safe_point_in_a_box_that_hugs_the_limit(fitted):
    x = fitted.optimum(fitted.span)
    assert fitted.nearest_safe(x, fitted.span.near(x, 1e-3)) is None


@each_model
def test_an_extra_limit_is_kept(fitted):
    x = fitted.optimum(Box.whole(2), extra=ExtraLimit(lambda x: x[:, 0], -0.25, 1.0))
    assert x[0] == pytest.approx(-0.25, abs=1e-6)


def test_a_response_that_nothing_rests_on_needs_no_fit():
    problem = shop(constraints=(), responses=["cost", "wait"])
    assert FittedSurfaces([SURFACES["cost"]], problem).answer().feasible
    with pytest.raises(ValueError, match="no fitted response 'wait'"):
        FittedSurfaces([SURFACES["cost"]], PROBLEM)


@pytest.mark.parametrize(
    ("centres", "axial", "model"), [(0, 0, "linear"), (2, 0, "interaction"), (2, 4, "quadratic")]
)
def test_the_richest_model_leaves_a_degree_of_freedom(centres, axial, model):
    corners, star = [[-1, -1], [-1, 1], [1, -1], [1, 1]], [[2, 0], [-2, 0], [0, 2], [0, -2]]
    assert richest_model(np.array(corners + [[0, 0]] * centres + star[:axial], float)) == model
