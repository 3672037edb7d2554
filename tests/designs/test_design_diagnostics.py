import numpy as np
import pytest
from scipy import stats

from tests.designs.helpers import coded, factors, letters, matrix, variance
from workbench import designs


def test_alias_chains_are_the_textbooks():
    half = designs.fractional_factorial(letters(4), generators=["D = -ABC"]).diagnose()
    assert half.aliases() == ["A × B = −C × D", "A × C = −B × D", "A × D = −B × C"]
    assert half.aliases(4)[:2] == ["Intercept = −A × B × C × D", "A = −B × C × D"]
    assert half.correlations().loc["A × B", "C × D"] == pytest.approx(-1)


def test_a_two_level_factorial_is_fully_efficient():
    report = designs.factorial(factors(3)).diagnose()
    assert report.efficiency == pytest.approx({"D": 1, "A": 1, "G": 1})
    assert report.orthogonal
    assert report.mean_variance == pytest.approx((1 + 3 / 3 + 3 / 9) / 8)


def test_rotatability_of_the_three_level_square_is_draper_and_pukelsheims():
    report = designs.factorial(factors(2), levels=3).diagnose()
    assert report.rotatability == pytest.approx(0.9826, abs=5e-5)
    assert not report.rotatable


def test_prediction_variance_is_the_closed_form():
    design, probes = designs.box_behnken(factors(3)), designs.latin_hypercube(factors(3), runs=2000)
    report, expected = design.diagnose(), variance(coded(design), coded(probes))
    assert report.variance(probes.runs) == pytest.approx(expected)
    assert report.variance(design.runs.iloc[-1].to_dict()) == pytest.approx([1 / 3])
    assert report.mean_variance == pytest.approx(expected.mean(), rel=0.02)
    assert report.variance_quantiles()[0.5] == pytest.approx(np.median(expected), rel=0.03)
    assert report.largest_variance == pytest.approx(variance(coded(design), [1, 1, 1])[0])


def test_power_is_the_share_of_simulated_experiments_that_find_the_effect():
    design = designs.central_composite(factors(2), alpha="faces")
    x, table = matrix(coded(design)), design.diagnose().power(1.5)
    y = (x @ [0, 0.75, 0, 0, 1.5, 0])[:, None] + np.random.default_rng(0).normal(size=(13, 20_000))
    b, squares, *_ = np.linalg.lstsq(x, y)
    t = b / np.sqrt(np.outer(np.diag(np.linalg.inv(x.T @ x)), squares / 7))
    found = (abs(t) > stats.t.ppf(0.975, 7)).mean(axis=1)
    assert table.loc[["x1", "x1²"], "power"].tolist() == pytest.approx(found[[1, 4]], abs=0.015)
    assert table["VIF"].tolist() == pytest.approx(np.diag(np.linalg.inv(np.corrcoef(x[:, 1:].T))))


def test_a_saturated_design_has_no_test():
    report = designs.simplex(factors(3)).diagnose()
    assert report.power()["power"].isna().all()
    assert "nothing can be tested" in repr(report)


def test_an_inestimable_model_names_its_terms_and_gives_no_plausible_numbers():
    design = designs.factorial(letters(2), centre_points=3)
    report = design.diagnose("quadratic")
    assert report.inestimable == ["A²", "B²"]
    assert report.efficiency["D"] == 0
    assert report.variance(design.runs)[[0, -1]] == pytest.approx([1, 1 / 3])
    assert report.variance({"A": 0.1, "B": 3}) == np.inf
    with pytest.raises(ValueError, match="A², B² cannot be told apart"):
        report.power()


def test_blocks_take_degrees_of_freedom_and_can_hide_a_term():
    report = designs.factorial(letters(2)).in_blocks(2).diagnose()
    assert report.inestimable == ["A × B"]
    report = designs.central_composite(factors(2), centre_points=(3, 3), blocks=True).diagnose()
    assert (report.residual_df, report.lack_of_fit_df, report.pure_error_df) == (7, 3, 4)


def test_qualitative_levels_are_not_treated_as_numbers():
    design = designs.factorial({"t": (1, 4), "rule": ["a", "b", "c"]}).replicate(2)
    report = design.diagnose()
    assert (report.residual_df, report.orthogonal, design.resolution) == (6, True, None)
    assert report.variance({"t": 4, "rule": "b"}) == pytest.approx([1 / 2])
    assert report.mean_variance == pytest.approx((1 + 1 / 3) / 4)
