import numpy as np
import pytest

from tests.designs.helpers import coded, factors, matrix
from workbench import designs


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 8, 11, 12, 19, 23, 27, 31, 35, 43, 51, 91])
def test_plackett_burman_is_orthogonal_in_the_next_multiple_of_four(n):
    x = matrix(coded(designs.plackett_burman(factors(n))), "linear")
    assert len(x) == 4 * (n // 4 + 1)
    assert np.array_equal(x.T @ x, len(x) * np.eye(n + 1))


def test_plackett_burman_passes_over_sizes_that_cannot_be_built():
    x = coded(designs.plackett_burman(factors(113)))
    assert np.array_equal(x.T @ x, len(x) * np.eye(113))


def test_twelve_runs_alias_each_interaction_by_a_third():
    design = designs.plackett_burman(factors(5), runs=12)
    bias = design.diagnose().alias_matrix()
    assert abs(bias.loc["x1", "x2 × x3"]) == pytest.approx(1 / 3)
    assert bias.loc["x1", "x1 × x2"] == 0
    assert (design.resolution, design.fold_over().resolution, design.generators) == (3, 4, ())


@pytest.mark.parametrize("n", [2, 4, 5, 6, 7, 10, 16, 21])
def test_definitive_screening_keeps_main_effects_clear(n):
    x = coded(designs.definitive_screening(factors(n)))
    products = x.T @ matrix(x)
    products[:, 1 : n + 1] -= np.diag((x**2).sum(axis=0))
    assert not products.any()
    assert np.linalg.matrix_rank(matrix(x, "separable")) == 2 * n + 1
    assert len(x) <= 2 * max(n, 4) + (3 if n < 21 else 7)


@pytest.mark.parametrize(("n", "runs"), [(10, 6), (14, 8), (22, 12), (24, 14), (60, 20)])
def test_supersaturated_is_balanced_and_near_the_bound_on_e_s2(n, runs):
    x = coded(designs.supersaturated(factors(n), runs=runs))
    products = (x.T @ x)[np.triu_indices(n, 1)]
    nguyen_bound = runs**2 * (n - runs + 1) / ((n - 1) * (runs - 1))
    assert x.shape == (runs, n)
    assert not x.sum(axis=0).any()
    assert abs(products).max() < runs
    assert np.mean(products**2) <= 1.2 * nguyen_bound


def test_supersaturated_refuses_to_repeat_a_column():
    with pytest.raises(ValueError, match="different columns"):
        designs.supersaturated(factors(11), runs=6)


def test_group_screening_finds_two_factors_of_twenty_one_in_few_runs():
    given = factors(21)

    def response(runs):
        return 2 * runs["x4"] - 60 * runs["x5"]

    plan = designs.group_screening(given, lowering=["x5"])
    effects = plan.effects(response(plan.runs))
    active = effects.index[effects.abs() > 1e-6].tolist()
    second = plan.second_stage(active)
    assert active == ["Group 2"]
    assert list(second.runs) == ["x4", "x5", "x6"]
    assert len(plan.runs) + len(second) == 16
    assert np.array_equal(plan.first_stage.coded["x4"], -plan.first_stage.coded["x5"])


def test_a_group_effect_is_the_sum_of_its_factors_effects():
    plan = designs.group_screening(factors(4), groups={"odd": ["x1", "x3"], "even": ["x2", "x4"]})
    effects = plan.effects(coded(plan.first_stage) @ [1, 2, 3, -2])
    assert effects.to_dict() == {"odd": 8, "even": 0}
    with pytest.raises(ValueError, match="'x4' in exactly one group"):
        designs.group_screening(factors(4), groups={"a": ["x1", "x2"], "b": ["x3"]})
    with pytest.raises(ValueError, match="each of the 4 runs"):
        plan.effects([1, 2, np.nan, 4])
