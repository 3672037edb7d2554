"""Projections and linear programs, against closed forms and independent solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from workbench.formulation.region.polyhedron import nearest_point, unit
from workbench.methods import project_gradient
from workbench.methods.first_order.feasible_directions import usable_direction
from workbench.methods.first_order.sequential_lp import LinearGoals, best_move

seeded = settings(max_examples=30, deadline=None, derandomize=True)
generators = st.integers(0, 10**6).map(np.random.default_rng)


@seeded
@given(generators, st.integers(1, 4))
def test_the_projection_is_equation_17(rng, q):
    gradient, b = rng.normal(size=5), rng.normal(size=(5, q))
    expected = gradient - b @ np.linalg.inv(b.T @ b) @ b.T @ gradient
    sizes = 10.0 ** rng.integers(-6, 7, (q, 1))
    assert project_gradient(gradient, b.T * sizes) == pytest.approx(expected, abs=1e-9)


def test_dependent_and_empty_constraints():
    normals = [[1, 1, 0], [2, 2, 0], [0, 0, 0], [-1, -1, 0]]
    assert project_gradient([3, 1, 5], normals) == pytest.approx([1, -1, 5])
    assert project_gradient([3, 1], []) == pytest.approx([3, 1])


def test_only_constraints_that_the_gradient_presses_on_are_kept():
    corner = [[1, 0], [0, 1]]
    assert project_gradient([2, -1], corner) == pytest.approx([0, 0])
    assert project_gradient([2, -1], corner, release=True) == pytest.approx([0, -1])
    assert project_gradient([-2, -1], corner, release=True) == pytest.approx([-2, -1])
    # Both face the gradient, but sliding along the first leaves the second behind.
    assert project_gradient([1, 0.2], [[1, 0], [1, -1]], release=True) == pytest.approx([0, 0.2])


@pytest.mark.parametrize(
    ("gradient", "normals", "cause"),
    [([1, 2], [[1, 2, 3]], "same length"), ([1, np.nan], [1, 0], "finite")],
)
def test_bad_slopes_are_refused(gradient, normals, cause):
    with pytest.raises(ValueError, match=cause):
        project_gradient(gradient, normals)


@seeded
@given(generators)
def test_the_nearest_point_meets_the_kuhn_tucker_conditions(rng):
    target, normals, room = 3 * rng.normal(size=3), rng.normal(size=(5, 3)), rng.random(5)
    point, binding = nearest_point(target, normals, room, np.zeros(5, dtype=bool))
    assert (normals @ point <= room + 1e-8).all()
    assert normals[binding] @ point == pytest.approx(room[binding], abs=1e-8)
    multipliers = np.linalg.lstsq(normals[binding].T, target - point)[0]
    assert (multipliers >= 0).all()
    assert normals[binding].T @ multipliers == pytest.approx(target - point, abs=1e-8)


def test_contradictory_rows_have_no_nearest_point():
    rows, equality = np.array([[1.0, 0], [-1, 0]]), np.zeros(2, dtype=bool)
    assert nearest_point(np.zeros(2), rows, np.array([-1.0, -1.0]), equality) is None


@pytest.mark.parametrize("push", [0.1, 1.0, 4.0])
def test_zoutendijks_direction_against_one_wall(push):
    # With d = (−θσ, 1), the gain 0.6 d₁ + 0.8 d₂ is σ = 0.8 / (1 + 0.6 θ), unless d₁ meets the box.
    sigma = min(0.8 / (1 + 0.6 * push), 1 / push)
    wall, gradient = np.array([[1.0, 0, 0]]), np.array([0.6, 0.8, 0])
    direction, found = usable_direction(gradient, wall, np.array([push]), np.array([False]))
    assert found == pytest.approx(sigma)
    assert direction == pytest.approx([-push * sigma, 1, 0])


def test_no_direction_is_usable_at_a_kuhn_tucker_point():
    normals = unit(np.array([[8.0, 6], [9, -6]]))
    direction, sigma = usable_direction(
        unit(np.array([24.0, 12])), normals, np.ones(2), np.zeros(2, bool)
    )
    assert (sigma, *direction) == (0, 0, 0)


def goals(normals, room, priority, weight=None, equality=None):
    q = len(room)
    rows = np.array(normals, dtype=float), np.array(room, dtype=float)
    return LinearGoals(
        *rows, np.array(equality or [False] * q), np.array(priority), np.array(weight or [1.0] * q)
    )


@seeded
@given(generators)
def test_with_constraints_alone_the_move_is_the_linear_programs(rng):
    normals, room, gradient = rng.normal(size=(3, 4)), rng.random(3), rng.normal(size=4)
    low, high = -rng.random(4), rng.random(4)
    expected = linprog(-gradient, normals, room, bounds=list(zip(low, high, strict=True))).x
    move = best_move(goals(normals * 1e-7, room * 1e-7, [0, 0, 0]), gradient * 1e8, low, high)
    assert move == pytest.approx(expected, abs=1e-4)


def test_no_weight_lets_a_lower_priority_cost_a_higher_one():
    # x + y <= 1, then x >= 3, then y >= 3.
    rows, room, box = [[1, 1], [-1, 0], [0, -1]], [1, -3, -3], np.full(2, 4.0)
    ranked = best_move(goals(rows, room, [1, 2, 3], [1e-6, 1, 1e6]), None, -box, box)
    assert ranked == pytest.approx([3, -2], abs=1e-5)
    weighed = best_move(goals(rows, room, [1, 2, 2], [1, 1, 2]), None, -box, box)
    assert weighed == pytest.approx([-2, 3], abs=1e-5)


def test_the_shortest_move_that_meets_an_exact_goal_is_taken():
    box = np.ones(2)
    move = best_move(goals([[4, 1]], [2], [1], equality=[True]), None, -box, box)
    assert move == pytest.approx([0.5, 0], abs=1e-6)
