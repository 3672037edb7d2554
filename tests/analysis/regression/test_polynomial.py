from itertools import product

import numpy as np
import pytest
import statsmodels.regression.linear_model as sm
from hypothesis import given
from hypothesis import strategies as st

from workbench.analysis.regression.polynomial import PolynomialFit
from workbench.formulation.terms import model_matrix, model_terms

GRID = np.array([*product([2.0, 3.0, 7.0], [-40.0, 10.0, 25.0]), (3, 10), (3, 10)])


def bowl(x):
    return 5 + 2 * x[:, 0] - 0.3 * x[:, 1] + 0.1 * x[:, 0] * x[:, 1] + x[:, 0] ** 2


def noisy(seed=0):
    return bowl(GRID) + np.random.default_rng(seed).normal(size=len(GRID))


@pytest.mark.parametrize("terms", [model_terms(2, "quadratic"), [(), (0, 0), (0, 1)]])
def test_agrees_with_statsmodels_for_each_response(terms):
    values = np.column_stack([noisy(0), 1e3 * noisy(1)])
    fit = PolynomialFit(GRID, values, terms)
    for j in range(2):
        peer = sm.OLS(values[:, j], model_matrix(GRID, terms)).fit()
        assert fit.coefficients[:, j] == pytest.approx(peer.params)
        assert fit.coefficient_errors[:, j] == pytest.approx(peer.bse)
        assert fit.regression_test.p[j] == pytest.approx(peer.f_pvalue)
        assert fit.r2[j] == pytest.approx(peer.rsquared)
        assert fit.standard_error(GRID)[:, j] == pytest.approx(peer.get_prediction().se_mean)
        assert fit.leverage == pytest.approx(peer.get_influence().hat_matrix_diag)


def test_derivatives_of_a_known_quadratic():
    fit = PolynomialFit(GRID, np.column_stack([bowl(GRID), -bowl(GRID), GRID[:, 1]]))
    assert fit.gradient([1, 10]) == pytest.approx(np.array([[5, -0.2], [-5, 0.2], [0, 1]]))
    assert fit.hessian()[0] == pytest.approx(np.array([[2, 0.1], [0.1, 0]]))
    assert fit.exact.all()
    assert (fit.regression_test.p == 0).all()


def test_a_tiny_cluster_far_from_the_origin_keeps_its_curvature():
    points = 0.9 + 1e-8 * GRID
    fit = PolynomialFit(points, ((points - 0.9) ** 2).sum(axis=1))
    assert not fit.deficient
    assert fit.hessian() == pytest.approx(2 * np.eye(2), abs=1e-6)


def test_a_tiny_cluster_on_a_line_is_still_deficient():
    points = 0.9 + 1e-10 * np.outer(np.arange(6), [1, 0.37])
    assert PolynomialFit(points, np.arange(6), "linear").aliased == ((0,), (1,))


def test_failed_trials_are_left_out():
    values = noisy()
    values[2] = np.nan
    fit = PolynomialFit(GRID, values)
    kept = PolynomialFit(np.delete(GRID, 2, axis=0), np.delete(values, 2))
    assert np.flatnonzero(~fit.used).tolist() == [2]
    assert fit.coefficients == pytest.approx(kept.coefficients)
    with pytest.raises(ValueError, match="nothing to fit"):
        PolynomialFit(GRID, values * np.nan)


def test_saturated_and_flat_fits_have_no_test():
    saturated = PolynomialFit(GRID[[0, 1, 3]], [1, 4, 2], "linear")
    assert saturated.saturated and not saturated.exact
    assert np.isnan([saturated.regression_test.p, saturated.sigma]).all()
    flat = PolynomialFit(GRID, np.full(len(GRID), 0.1))
    assert flat.flat and not flat.gradient([3, 3]).any()
    assert np.isnan(flat.regression_test.p)


def test_pure_error_is_the_scatter_of_the_replicates():
    values = noisy()
    fit = PolynomialFit(GRID, values, "linear")
    assert fit.pure_error.df == 2
    assert fit.pure_error.ms == pytest.approx(values[[4, 9, 10]].var(ddof=1))
    assert fit.lack_of_fit.ss + fit.pure_error.ss == pytest.approx(fit.residual.ss)


@given(st.integers(-12, 12), st.sampled_from([0, 1e-3, 1]))
def test_rescaling_a_response_changes_no_verdict(power, noise):
    values = bowl(GRID) + noise * (noisy() - bowl(GRID))
    plain, scaled = PolynomialFit(GRID, values), PolynomialFit(GRID, values * 10.0**power)
    assert scaled.exact == plain.exact == (noise == 0)
    assert scaled.regression_test.p == pytest.approx(plain.regression_test.p, rel=1e-6)
    assert scaled.lack_of_fit_test.p == pytest.approx(plain.lack_of_fit_test.p, nan_ok=True)
