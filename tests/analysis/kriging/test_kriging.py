"""The kriging surface against closed forms and finite differences."""

import numpy as np
import pytest

from workbench.analysis.kriging.kernel import bent, unbent
from workbench.analysis.kriging.likelihood import Likelihood, Sample, priors
from workbench.analysis.kriging.model import Kriging, Predictor


def points(count, n, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (count, n))


def fitted(x, y, *replicates):
    return Kriging(x, y, *replicates).tuned("typical").tuned()


def test_a_bend_is_a_logarithm_and_can_be_undone():
    t = np.linspace(0, 1, 7)
    assert bent(t, np.log(500 / 2)) == pytest.approx(np.log((2 + 498 * t) / 2) / np.log(250))
    beyond = np.linspace(-0.5, 1.5, 9)
    for bend in (-4.0, 0.0, 6.0):
        assert unbent(bent(beyond, bend), bend) == pytest.approx(beyond)


def test_the_likelihood_has_the_gradient_it_reports():
    rng = np.random.default_rng(1)
    means, counts = rng.random(15), rng.integers(1, 4, 15).astype(float)
    squares = 0.01 * (counts - 1) * rng.random(15)
    likelihood = Likelihood(Sample(points(15, 3), means, counts, squares, counts - 1, means))
    at = priors(3)[0] + rng.normal(0, 0.5, priors(3).shape[1])
    steps = 1e-5 * np.eye(len(at))
    differences = [(likelihood(at + h)[0] - likelihood(at - h)[0]) / 2e-5 for h in steps]
    assert likelihood(at)[1] == pytest.approx(differences, rel=2e-3, abs=2e-3)


def test_predicting_together_agrees_with_predicting_apart():
    x, new = points(20, 3), points(9, 3, seed=1)
    models = [fitted(x, y) for y in (np.exp(x @ [1, 2, -1]), x[:, 0] * x[:, 1], np.full(20, 7.0))]
    apart = np.transpose([model.response(model.belief(new).mean) for model in models])
    assert Predictor(models)(new) == pytest.approx(apart, abs=1e-6)
    assert apart[:, 2] == pytest.approx(7)


def test_a_steep_wall_is_followed():
    def cost(x):
        size = 505 + 495 * x
        return (20_000 / size + 2 * size).sum(axis=1)

    x = 2 * unbent((points(40, 2) + 1) / 2, 3.0) - 1
    near_optimum = (np.array([[100, 100], [70, 150]]) - 505) / 495
    assert Predictor([fitted(x, cost(x))])(near_optimum)[:, 0] == pytest.approx(
        cost(near_optimum), rel=0.002
    )


def test_noise_is_smoothed_away():
    x = points(80, 2)
    truth = 3 + x[:, 0] - 2 * x[:, 1] ** 2
    y = truth + np.random.default_rng(2).normal(0, 0.3, 80)
    # Least squares on the six quadratic terms would leave 0.3 √(6/80) = 0.08.
    assert np.std(Predictor([fitted(x, y)])(x)[:, 0] - truth) < 0.12


def test_an_equal_repeat_shows_no_noise_unless_the_value_is_a_common_one():
    x, repeats = points(6, 1), np.array([1.0, 0, 0, 0, 0, 0])
    assert Kriging(x, np.sin(x[:, 0]), 1 + repeats, 0 * repeats, repeats).exact
    assert not Kriging(x, np.array([0.0, 1, 0, 1, 1, 0]), 1 + repeats, 0 * repeats, repeats).exact
