"""The published forms take the papers' steps and no others, and are safe on any problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.methods.first_order.test_first_order_methods import (
    ALL,
    BOX,
    answer,
    disc,
    each_method,
    first_step,
    labelled,
    task,
    unit,
    wall,
)
from workbench.methods import GradientProjection, SequentialLP, marks
from workbench.methods.published import OURS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BILES = GradientProjection.as_published()
CUBE = BOX | {"c": (0, 9)}


def hill(a, b, c=0.0):
    return {"f": -((a - 3) ** 2) - (b - 1) ** 2 / 4 - 2 * (c - 2) ** 2 + a * b / 5}


def steps_opening(study, words):
    return [step for step in study.steps if step.caption.startswith(words)]


def points(study, step):
    return study.trials.iloc[step.rows][list(study.problem.factors)].to_numpy()


def test_it_agrees_with_the_papers_procedure_written_out_by_hand():
    problem, steps = wb.load_problem("two-constraints"), [(0, 0.2, 0.4, 0.6), (0, 0.03, 0.06, 0.09)]
    method = GradientProjection.as_published(radius=0.025, design_sizes=(1, 1), step_lengths=steps)
    study = wb.optimize(problem, method, 16, seed=1)
    x, y = study.trials[["x1", "x2"]].to_numpy(), study.trials[["y0", "y1", "y2"]].to_numpy()
    base, active = np.ones(2), []
    for first, block in zip((0, 8), steps, strict=True):
        design, line = slice(first, first + 4), slice(first + 4, first + 8)
        assert np.abs(x[design] - base) == pytest.approx(np.full((4, 2), 0.2), abs=1e-3)
        slopes = np.linalg.lstsq(np.c_[np.ones(4), x[design]], y[design], rcond=None)[0][1:]
        g, b = slopes[:, 0], slopes[:, active]
        s = g - b @ np.linalg.inv(b.T @ b) @ b.T @ g  # eq. 17
        assert x[line] == pytest.approx(base + np.outer(block, s), abs=1e-3)

        grid, curves = np.linspace(0, block[-1], 100_001), []
        for values in y[line].T:
            fits = [np.polyfit(block, values, degree) for degree in (1, 2)]
            errors = [np.sum((np.polyval(fit, block) - values) ** 2) for fit in fits]
            f = [(4 * values.var() - e) / r / (e / (3 - r)) for r, e in enumerate(errors, 1)]
            curves.append(np.polyval(fits[np.argmax(f)], grid))
        y0, y1, y2 = curves
        best = np.argmax(np.where((y1 <= 25) & (y2 <= 27), y0, -np.inf))
        base = base + grid[best] * s
        active = [j for j, gap in ((1, 25 - y1[best]), (2, 27 - y2[best])) if gap < 0.01]
        assert active
    assert answer(study) == pytest.approx(base, abs=1e-3)
    assert study.best.value == pytest.approx(y0[best], abs=0.01)


@each_method
def test_the_simplex_has_its_centre_points_and_is_never_mirrored(method):
    study = wb.optimize(task(hill, CUBE, 0.1), method.as_published(design="simplex"), 40, 1)
    designs = [points(study, step) for step in steps_opening(study, "Direction block")]
    assert len(designs) >= 3
    for runs in designs:
        assert len(runs) == 4 + 3
        assert (np.sign(runs[1:4] - runs[0]) == np.sign(designs[0][1:4] - designs[0][0])).all()


def test_the_planes_are_fitted_to_the_centre_points_too():
    # On a bound the base is off the design's centre, so its trials change the slopes.
    problem = task(hill, start={"a": -1, "b": 6})
    study = wb.optimize(problem, GradientProjection.as_published(design="simplex"), 9, 1)
    runs, f = points(study, study.steps[0]), study.trials.f[:6]
    slopes = np.linalg.lstsq(np.c_[np.ones(6), runs], f, rcond=None)[0][1:]
    assert unit(points(study, study.steps[1])[-1] - [-1, 6]) == pytest.approx(unit(slopes))


@pytest.mark.parametrize("method", ALL[:3])
def test_every_base_point_is_on_its_line_and_the_last_is_the_answer(method):
    problem = task(disc, noise=0.05, constraints=["g <= 5"], start={"a": 2, "b": -0.9})
    study = wb.optimize(problem, method.as_published(), 36, 1)
    lines = steps_opening(study, "Step block")
    assert len(lines) >= 3
    for step in lines:
        fit, base = labelled(step, "line fit"), labelled(step, "next base point").points[0]
        assert base == pytest.approx(fit.origin + fit.chosen * fit.direction)
    assert answer(study) == pytest.approx(problem.factors.to_natural(base))


def test_without_rosens_correction_an_exact_curved_boundary_stops_the_search():
    problem = task(disc, constraints=["g <= 5"], start={"a": 2, "b": 1})
    assert answer(wb.optimize(problem, BILES, 80, 1)) == pytest.approx([2, 1], abs=1e-2)
    corrected = GradientProjection.as_published(track_boundaries=True)
    assert answer(wb.optimize(problem, corrected, 80, 1)) == pytest.approx([1, 2], abs=0.05)


def test_every_active_constraint_is_held_unless_the_gradient_leaves_them_all():
    problem = task(wall, CUBE, constraints=["g <= 0"], start={"a": 1, "b": 1, "c": 0})
    assert unit(first_step(problem, BILES)[1]) == pytest.approx(unit([1, 1, 0]))
    step, move = first_step(problem, GradientProjection(units="natural"))
    assert unit(move) == pytest.approx(unit([1, 1, 1]))
    assert f"lets go of c's lower bound {OURS}" in step.caption
    inward = problem.replace(constraints=["g >= 0"])
    assert unit(first_step(inward, BILES)[1]) == pytest.approx(unit([3, 1, 2]))


def test_a_constraint_that_is_only_near_is_not_active():
    problem = task(wall, constraints=["g <= 0.01"], start={"a": 1, "b": 1})
    assert unit(first_step(problem, BILES)[1]) == pytest.approx(unit([3, 1]))


def test_it_stops_at_the_first_round_that_changes_the_objective_by_less_than_delta():
    method = GradientProjection.as_published(tolerance=1e-3)
    study = wb.optimize(task(hill, start={"a": 0, "b": 10}), method, 400, 1)
    assert study.stop_reason.kind is wb.Stop.TOLERANCE
    lines = steps_opening(study, "Step block")
    fits = [labelled(step, "line fit") for step in lines]
    values = [np.polyval(fit.coefficients[::-1, 0], fit.chosen) for fit in fits]
    deltas = [1e-3 * np.ptp(study.trials.f[: step.rows.stop]) for step in lines[1:]]
    *earlier, last = np.abs(np.diff(values)) <= deltas
    assert last and earlier and not any(earlier)


def test_the_linear_programs_solution_is_the_next_centre_point():
    problem = task(wall, constraints=["g <= 0.3"], start={"a": 1, "b": 1})
    study = wb.optimize(problem, SequentialLP.as_published(move_limit=0.1), 12, 1)
    assert [len(step.rows) for step in study.steps] == [6, 6]
    assert points(study, study.steps[1])[-1] == pytest.approx([1.6, 2.6], abs=1e-6)
    assert not any(isinstance(m, marks.LineFit) for step in study.steps for m in step.marks)


def test_halving_the_move_limits_finds_an_interior_optimum():
    problem = task(lambda a, b: {"f": -((a - 3.3) ** 2) - (b - 1) ** 2 / 4})
    study = wb.optimize(problem, SequentialLP.as_published(radius=0.005), 200, 1)
    assert answer(study) == pytest.approx([3.3, 1], abs=0.05)


@each_method
def test_the_second_order_test_is_biles_and_swains_own_step(method):
    published = method.as_published(second_order_test=True)
    study = wb.optimize(task(hill, noise=0.05), published, 60, 1)
    assert study.steps[-1].caption.startswith("Second-order test")
    assert not any(OURS in step.caption for step in study.steps)


@pytest.mark.filterwarnings("ignore:.*the model crashed")
@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    method=st.sampled_from(ALL),
    design=st.sampled_from(["simplex", "factorial"]),
    n=st.integers(1, 3),
    whole=st.integers(0, 3),
    start=st.sampled_from([0, 1]) | st.none(),
    limit=st.sampled_from([[], ["g <= 5"], ["g >= 9"], ["g == 4"], ["g <= -1"]]),
    aim=st.sampled_from(
        [{"maximize": "f"}, {"minimize": "h"}, {"objective": wb.Goals(["f >= 0"])}]
    ),
    noise=st.sampled_from([0, 0.3]),
    failing=st.sampled_from([0, 0.3]),
    budget=st.integers(4, 45),
)
def test_it_is_safe_on_any_problem(
    method, design, n, whole, start, limit, aim, noise, failing, budget
):
    ranges = list(CUBE.items())[:n]
    factors = {k: wb.Factor(*ends, integer=i < whole) for i, (k, ends) in enumerate(ranges)}

    def simulate(x, rng):
        if rng.random() < failing:
            raise RuntimeError("the model crashed")
        x = {"b": 1} | x
        y = hill(**x) | {"g": x["a"] ** 2 + x["b"] ** 2, "h": 7.0}
        return {name: value + noise * rng.normal() for name, value in y.items()}

    corner = None if start is None else {name: ends[start] for name, ends in ranges}
    problem = wb.Problem(simulate, factors, constraints=limit, start=corner, **aim)
    study = wb.optimize(problem, method.as_published(design=design), budget, seed=1)
    assert study.stop_reason and study.spent <= budget
    assert not any(OURS in step.caption or "nan" in step.caption.split() for step in study.steps)
    assert problem.factors.allows(answer(study))
    assert np.isfinite(study.best.value)
