import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.designs.helpers import coded, factors, matrix, sphere, variance
from workbench import designs
from workbench.designs import coded as arrays
from workbench.designs.optimal.exchange import optimal_additions
from workbench.formulation.factors import Factor
from workbench.formulation.terms import model_terms


def test_the_simplex_is_the_worked_example_of_biles_and_swain():
    a, b = np.sqrt(3 / 2), 1 / np.sqrt(2)
    assert arrays.simplex(2) == pytest.approx(np.array([[a, -b], [-a, -b], [0, 2 * b]]))


@given(st.integers(1, 9), st.integers(0, 99))
def test_a_simplex_is_orthogonal_in_any_orientation(n, seed):
    turn = arrays.random_rotation(n, np.random.default_rng(seed))
    x = coded(designs.simplex(factors(n), orientation=turn))
    assert x.T @ x == pytest.approx((n + 1) / n * np.eye(n), abs=1e-9)
    assert x.sum(axis=0) == pytest.approx(0, abs=1e-9)


def test_a_quarter_turn_takes_the_top_vertex_to_the_left():
    assert coded(designs.simplex(factors(2), orientation=90))[2] == pytest.approx([-1, 0])


@pytest.mark.parametrize("n", [2, 3, 4, 7])
def test_second_order_simplexes_have_one_radius_or_two(n):
    equal = coded(designs.equiradial_simplex(factors(n), centre_points=1))
    unequal = coded(designs.biradial_simplex(factors(n), centre_points=0))
    terms = (n + 1) * (n + 2) // 2
    assert np.linalg.norm(equal[:-1], axis=1) == pytest.approx(np.ones(terms))
    assert unequal[n + 1] == pytest.approx((unequal[0] + unequal[1]) / 2)
    assert np.linalg.matrix_rank(matrix(equal)) == np.linalg.matrix_rank(matrix(unequal)) == terms
    assert designs.equiradial_simplex(factors(n)).diagnose().rotatable == (n == 2)


@pytest.mark.parametrize("n", [2, 3, 5, 8])
def test_the_default_composite_is_rotatable_and_inscribed(n):
    design = designs.central_composite(factors(n))
    x = coded(design)
    assert np.ptp(variance(x, sphere(n, 0.8))) < 1e-9
    assert abs(x).max(axis=0).tolist() == [1] * n
    assert design.diagnose().rotatable


@pytest.mark.parametrize(
    ("n", "uniform", "orthogonal"), [(2, 5, 8), (3, 6, 9), (4, 7, 12), (5, 6, 10), (6, 9, 15)]
)
def test_centre_points_are_those_of_box_and_hunters_table(n, uniform, orthogonal):
    for rule, expected in (("uniform-precision", uniform), ("uncorrelated-quadratics", orthogonal)):
        x = coded(designs.central_composite(factors(n), centre_points=rule))
        assert (~x.any(axis=1)).sum() == expected
    x = coded(designs.central_composite(factors(n)))
    at_centre, at_unit_distance = variance(x, [np.zeros(n), np.eye(n)[0] * x[:, 0].std()])
    assert at_centre == pytest.approx(at_unit_distance, rel=0.1)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_each_rule_for_alpha_gives_its_property(n):
    def build(alpha, **options):
        return designs.central_composite(factors(n), alpha=alpha, centre_points=(3, 1), **options)

    assert set(coded(build("faces")).ravel()) == {-1, 0, 1}
    assert set(np.linalg.norm(coded(build("spherical")), axis=1).round(9)) == {0, 1}
    squares = coded(build("uncorrelated-quadratics")) ** 2
    assert np.corrcoef(squares.T) == pytest.approx(np.eye(n), abs=1e-9)
    assert build("uncorrelated-quadratics").diagnose().orthogonal
    blocked = build("orthogonal-blocks")
    first, second = (matrix(coded(blocked))[blocked.blocks == b].mean(axis=0) for b in (1, 2))
    assert first == pytest.approx(second, abs=1e-9)
    assert blocked.diagnose().orthogonal_blocks
    assert not build("faces", blocks=True).diagnose().orthogonal_blocks
    assert abs(coded(build(1.7, beyond_bounds=True))).max() == pytest.approx(1.7)


def test_adding_axial_points_gives_the_second_block_of_chemreact(reference):
    data = pd.read_csv(reference / "chemreact" / "ChemReact.csv")
    first, second = (block[["Time", "Temp"]] for _, block in data.groupby("Block"))
    design = designs.Design({"Time": (60, 100), "Temp": (150, 190)}, first)
    design = design.add_axial_points("orthogonal-blocks", centre_points=3)
    assert sorted(design.added.round(2).to_numpy().tolist()) == sorted(second.to_numpy().tolist())
    assert design.diagnose().pure_error_df == 4


def test_added_axial_points_leave_the_bounds_only_when_asked():
    cube = designs.factorial(factors(3), centre_points=2)
    assert abs(coded(cube.add_axial_points())).max() == 1
    assert cube.add_axial_points(beyond_bounds=True, block=False).diagnose().rotatable
    with pytest.raises(ValueError, match="beyond_bounds=True"):
        cube.add_axial_points("rotatable")
    with pytest.raises(ValueError, match="two-level design"):
        designs.latin_hypercube(factors(2)).add_axial_points()


@pytest.mark.parametrize(("n", "runs"), [(3, 15), (4, 27), (5, 46), (6, 54), (7, 62)])
def test_box_behnken_has_the_published_sizes_on_one_sphere(n, runs):
    design = designs.box_behnken(factors(n))
    x = coded(design)
    assert len(x) == runs
    assert set(x.ravel()) == {-1, 0, 1}
    assert len(set((x**2).sum(axis=1))) == 2
    assert design.diagnose().estimable
    assert design.diagnose().rotatable == (n in (4, 7))


@given(st.integers(1, 5), st.integers(2, 30), st.integers(0, 99))
def test_a_latin_hypercube_has_one_run_in_each_slice(n, runs, seed):
    x = coded(designs.latin_hypercube(factors(n), runs=runs, seed=seed))
    assert (np.arange(runs) == np.sort(np.floor((x + 1) / 2 * runs), axis=0).T).all()


def test_a_latin_hypercube_uses_whole_numbers_equally():
    runs = designs.latin_hypercube({"k": Factor(3, 7, integer=True)}, runs=20).runs
    assert runs["k"].value_counts().to_dict() == dict.fromkeys(range(3, 8), 4)


def test_optimal_designs_reach_the_known_optima():
    def levels(criterion, runs):
        return coded(designs.optimal_design(factors(1), runs=runs, criterion=criterion)).ravel()

    assert levels("D", 6).tolist() == [-1, -1, 0, 0, 1, 1]
    assert levels("I", 8).tolist() == [-1, -1, 0, 0, 0, 0, 1, 1]
    nine = designs.optimal_design(factors(2), runs=9)
    assert sorted(coded(nine).tolist()) == sorted(arrays.three_level(2).tolist())
    # Box and Draper's best six runs have det(X'X / N) = 5.74e-3.
    six = matrix(coded(designs.optimal_design(factors(2), runs=6)))
    assert np.linalg.det(six.T @ six / 6) == pytest.approx(5.74e-3, rel=0.01)


def test_each_criterion_wins_on_its_own_measure():
    d, i = (designs.optimal_design(factors(3), runs=14, criterion=c).diagnose() for c in "DI")
    assert d.efficiency["D"] > i.efficiency["D"]
    assert i.mean_variance < d.mean_variance


@pytest.mark.parametrize("criterion", ["D", "I"])
def test_additions_free_aliased_terms_with_the_fewest_runs(criterion):
    start = designs.factorial(factors(3), centre_points=2)
    more = start.add_optimal_runs(2, model="quadratic", criterion=criterion)
    assert not start.diagnose("quadratic").estimable
    assert more.diagnose().estimable
    assert more.runs[:10].equals(start.runs)
    narrow = start.add_optimal_runs(3, criterion=criterion, within={"x1": (1, 2)}).added
    assert narrow["x1"].between(1 - 1e-12, 2 + 1e-12).all()


def test_additions_in_a_tiny_box_are_not_upset_by_distant_points():
    far = np.random.default_rng(0).uniform(-1, 1, (2, 2))
    low, high = np.array([0.3, 0.3]), np.array([0.300001, 0.300001])
    new = optimal_additions(far, 6, model_terms(2, "quadratic"), low, high)
    assert ((low <= new) & (new <= high)).all()
    assert len(np.unique(new, axis=0)) >= 4
