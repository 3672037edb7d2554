"""Fits of every response, against least squares done by hand."""

import numpy as np
import pytest
from scipy import stats

import workbench as wb
from tests.methods.quadratics import bowl, cut_bowl, on_square, skewed
from workbench.designs import coded
from workbench.methods import Search
from workbench.methods.second_order.fitted import Fitted, noise_free, pure_error

DESIGN = coded.with_centre(coded.three_level(2), 3)


def fitted_to(problem, points=DESIGN, streams="independent"):
    rng = np.random.default_rng(3)
    search = Search(problem, rng, streams)
    settings = map(problem.factors.named, problem.factors.to_natural(points))
    rows = [problem.observe(x, rng) for x in settings]
    trials = search.record(points, [np.array([[y[k] for k in search.responses]]) for y in rows])
    return Fitted(search, trials)


def test_predictions_errors_and_intervals_are_those_of_least_squares():
    fitted = fitted_to(on_square(bowl, 0.1))
    a, b = np.vstack([DESIGN, [0.3, -0.6]]).T
    *matrix, row = np.column_stack([a**0, a, b, a * a, b * b, a * b])
    weights, ss, *_ = np.linalg.lstsq(matrix, fitted.points.y[:, 0])
    error = np.sqrt(ss[0] / 6 * row @ np.linalg.inv(np.transpose(matrix) @ matrix) @ row)
    found = fitted.prediction([0.3, -0.6])
    assert found.y == pytest.approx([row @ weights])
    assert found.standard_errors == pytest.approx([error])
    assert np.ravel(found.intervals) == pytest.approx(
        stats.t.interval(0.9, 6, row @ weights, error)
    )


def test_no_errors_are_claimed_when_points_share_random_numbers():
    found = fitted_to(on_square(bowl, 0.1), streams="common").prediction([0, 0])
    assert found.standard_errors is None


@pytest.mark.parametrize(
    ("function", "noise", "points", "adequate", "words"),
    [
        (bowl, 0.0, DESIGN, True, "an exact fit"),
        (bowl, 0.02, DESIGN, True, ", significant."),
        (lambda u: 4.0, 0.0, DESIGN, True, "constant"),
        (lambda u: 4.0, 1.0, DESIGN, False, "not significant"),
        (lambda u: bowl(u) + u[0] ** 2 * u[1], 0.001, DESIGN, False, "lack of fit"),
        (bowl, 0.1, coded.second_order_simplex(2, 1.0) / 2, False, "No degrees of freedom"),
        (bowl, 0.1, coded.with_centre(coded.two_level(2), 4), False, "cannot tell"),
    ],
)
def test_adequacy(function, noise, points, adequate, words):
    verdict = fitted_to(on_square(function, noise), points).adequacy()
    assert verdict.adequate is adequate
    assert words in verdict.sentence


def test_a_response_that_nothing_uses_does_not_decide_adequacy():
    problem = on_square(
        lambda u: {"f": bowl(u), "h": np.sin(40 * u[0] * u[1])}, responses=["f", "h"]
    )
    assert fitted_to(problem).adequacy().adequate


@pytest.mark.parametrize(("optimizer", "within"), [("scipy", 1e-5), ("complex", 2e-2)])
def test_the_optimum_is_the_constrained_minimum(optimizer, within):
    found = fitted_to(on_square(cut_bowl, constraints=["g <= 1"])).optimum(optimizer=optimizer)
    assert (found.x + 1) / 2 == pytest.approx([0.6, 0.4], abs=within)
    assert found.y[1] <= 1


@pytest.mark.parametrize(
    "wish", [{"constraints": ["g <= 1"]}, {"objective": wb.Goals(["g <= 1", "f <= 0"])}]
)
def test_the_margin_is_counted_in_standard_errors(wish):
    fitted = fitted_to(on_square(cut_bowl, 0.02, **wish))
    found, g = fitted.optimum(margin=2), fitted.search.responses.index("g")
    assert (1 - found.y[g]) / found.standard_errors[g] == pytest.approx(2, abs=0.05)


def test_pure_error_is_the_variance_of_the_repeats():
    noisy, exact = fitted_to(on_square(skewed, 0.1)), fitted_to(on_square(skewed))
    centres = noisy.points.y[~DESIGN.any(axis=1), 0]
    assert pure_error(noisy.search).ms == pytest.approx([centres.var(ddof=1)])
    assert noise_free(exact.search)
    assert not noise_free(noisy.search)
    assert not noise_free(fitted_to(on_square(skewed), coded.three_level(2)).search)
