"""Stationary points, paths towards them, and their confidence region."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.analysis.samples import BOUNDS, composite, hill, natural
from workbench.analysis import fit, optimum_region, ridge_path, steepest_path


def fitted(truth, noise=0.0, order=2, seed=0):
    return fit(composite(truth, noise, seed), "y", BOUNDS, order)


@pytest.mark.parametrize(
    ("truth", "kind", "coded", "words"),
    [
        (hill, "maximum", (0.3, -0.2), "predicted to be 40."),
        (lambda a, b: -hill(a, b), "minimum", (0.3, -0.2), "minimum at"),
        (lambda a, b: (a - 0.5) * b, "saddle", (0.5, 0), "further out"),
        (lambda a, b: -((a + b - 1) ** 2), "ridge", (0.5, 0.5), "equally well"),
        (lambda a, b: b - (a - 0.4) ** 2, "ridge", (0.4, 0), "follow it"),
        (lambda a, b: a**2 + 0.01 * (b - 1) ** 2, "minimum", (0, 1), "nearly a ridge"),
        (lambda a, b: (a - 1.3) ** 2 + (b - 1.3) ** 2, "minimum", (1.3, 1.3), "outside the region"),
        (lambda a, b: a + b, "ridge", (0, 0), "no curvature"),
    ],
)
def test_kinds_of_stationary_point(truth, kind, coded, words):
    canonical = fitted(truth).canonical()
    assert canonical.kind == kind
    assert list(canonical.point.values()) == pytest.approx(natural(coded))
    assert words in canonical.reading
    assert canonical.inside == (words != "outside the region")


def test_a_noisy_ridge_is_a_ridge():
    kinds = [fitted(lambda a, b: -((a - b) ** 2), 0.05, seed=s).canonical().kind for s in range(20)]
    assert kinds.count("ridge") >= 18


def test_only_second_order_models_have_a_stationary_point():
    with pytest.raises(ValueError, match="order=2"):
        fitted(hill, order=1).canonical()
    with pytest.raises(ValueError, match="at most second order"):
        fitted(hill).refit([("time",) * 3]).canonical()


def test_the_steepest_path_follows_the_coded_gradient():
    surface = fitted(lambda a, b: 3 * a - 4 * b, order=1)
    down = steepest_path(surface, [0, 2], descent=True)
    assert down[list(BOUNDS)].to_numpy() == pytest.approx(natural([[0, 0], [-1.2, 1.6]]))
    assert list(down.predicted) == pytest.approx([0, -10])
    with pytest.raises(ValueError, match="level at the centre"):
        steepest_path(fitted(lambda a, b: a**2 + b**2, order=1))


@given(st.lists(st.integers(-2, 2), min_size=5, max_size=5), st.booleans())
def test_no_point_on_the_circle_beats_the_ridge_path(c, descent):
    def truth(a, b):
        return c[0] * a + c[1] * b + c[2] * a * b + c[3] * a**2 + c[4] * b**2

    surface, sign = fitted(truth), -1 if descent else 1
    path = ridge_path(surface, [0, 0.4, 1.5], descent=descent)
    coded = surface.factors.to_coded(path[list(BOUNDS)])
    assert np.hypot(*coded.T) == pytest.approx(path.index.to_numpy(), abs=1e-6)
    angles = np.linspace(0, 2 * np.pi, 720)
    for radius, predicted in path.predicted.items():
        circle = truth(radius * np.cos(angles), radius * np.sin(angles))
        assert sign * predicted >= (sign * circle).max() - 1e-6


def test_the_confidence_region_covers_the_true_optimum_as_often_as_it_says():
    data, rng, optimum = composite(hill), np.random.default_rng(1), natural([0.3, -0.2])
    columns = {name: data[name].to_numpy() for name in data}
    surfaces = (
        fit(columns | {"y": columns["y"] + rng.normal(size=13)}, "y", BOUNDS) for _ in range(800)
    )
    covered = [optimum_region(surface, level=0.9).contains(optimum)[0] for surface in surfaces]
    assert np.mean(covered) == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / 800))


def test_the_region_is_around_the_estimate_and_needs_noise():
    surface = fitted(hill, noise=0.3)
    region = optimum_region(surface)
    assert region.p_value(surface.canonical().point) == pytest.approx([1])
    assert not region.contains(natural([-1, 1]))[0]
    with pytest.raises(ValueError, match="estimate of noise"):
        optimum_region(fitted(hill))
