"""Each strategy's picture is true to its geometry, and its caption is true and short."""

from itertools import pairwise

import numpy as np
import pytest

import workbench as wb
from workbench.methods import marks
from workbench.plots.primitives.chart import Arrow, Line, legend_entries
from workbench.plots.search import search_charts
from workbench.plots.search.mark_layers import coded_extent, mark_layers
from workbench.plots.search.snapshot import StudySnapshot

FACTORS = {"a": (-2, 10), "b": (100, 200)}


def bowl(x, rng=None):
    return {"y": (x["a"] - 3) ** 2 + (x["b"] - 140) ** 2 / 100}


def labelled(chart):
    return {layer.label: layer for layer in chart.layers}


def test_the_parabola_of_an_exact_bowl_lies_on_the_true_section_and_turns_at_its_foot():
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return bowl(x)

    problem = wb.Problem(simulate, FACTORS, minimize="y", truth=bowl)
    snapshot = StudySnapshot(wb.optimize(problem, "quadratic-approximation", 8, 1), 2)
    calls.clear()
    charts = search_charts.line_fit(snapshot).charts
    assert not calls
    for chart, foot in zip(charts, (3, 140), strict=True):
        layers = labelled(chart)
        assert layers["fit"].y == pytest.approx(layers["true"].y)
        assert layers["vertex"].x == pytest.approx([foot])
        assert layers["predicted optimum"].x == pytest.approx(foot)
    # The first points reach a fifth of the range either side of the centre.
    assert np.unique(labelled(charts[1])["region"].x) == pytest.approx([130, 170])


def test_the_true_section_of_a_step_block_passes_through_its_exact_trials():
    problem = wb.load_problem("two-constraints").with_noise(0)
    snapshot = StudySnapshot(wb.optimize(problem, "gradient-projection", 24, 1), 2)
    for chart in search_charts.line_fit(snapshot).charts:
        true, trials = (labelled(chart)[name] for name in ("true", "trials"))
        assert true.y[[0, -1]] == pytest.approx(trials.y[[0, -1]])


@pytest.mark.parametrize(
    "method", ["gradient-projection", "quadratic-approximation", "second-order"]
)
@pytest.mark.parametrize("name", ["two-constraints", "lot-size", "inventory-table"])
def test_curves_are_offered_when_there_are_some_and_keep_a_hidden_truth_hidden(name, method):
    study = wb.optimize(wb.load_problem(name), method, 30, 1)
    snapshots = [StudySnapshot(study, step) for step in range(len(study.steps) + 1)]
    assert any(map(search_charts.has_line, snapshots))
    for snapshot in snapshots:
        entries = legend_entries(search_charts.line_fit(snapshot))
        assert ("fit" in entries) == search_charts.has_line(snapshot) and len(entries) <= 5
        assert "true" not in legend_entries(search_charts.line_fit(snapshot, truth=False))


def searched(method, seed=1, name="two-constraints", budget=30):
    return wb.optimize(wb.load_problem(name), method, budget, seed)


def with_role(step, role):
    return [mark for mark in step.marks if getattr(mark, "role", "") == role]


def drawn(some, columns=(0, 1)):
    return list(mark_layers(some, lambda coded: tuple(coded[:, list(columns)].T)))


def signs(some, columns=(0, 1)):
    return [layer for layer in drawn(some, columns) if isinstance(layer, Line) and not layer.label]


def coded_trials(study, step):
    factors = study.problem.factors
    return factors.to_coded(study.trials[list(factors)].to_numpy()[step.rows])


@pytest.mark.parametrize("units", ["coded", "natural"])
def test_the_parts_kept_and_removed_add_up_to_the_gradient(units):
    def plane(x, rng):
        return {"f": 3 * x["a"] + 0.1 * x["b"], "g": x["a"] - 0.1 * x["b"]}

    start = {"a": 4, "b": 150}
    problem = wb.Problem(plane, FACTORS, maximize="f", constraints=["g <= -11"], start=start)
    step = wb.optimize(problem, wb.methods.GradientProjection(units=units), 20, 1).steps[0]
    roles = ("gradient", "normal", "direction", "removed")
    gradient, normal, kept, removed = (with_role(step, role)[0] for role in roles)
    assert kept.start == pytest.approx(gradient.start) and removed.start == pytest.approx(kept.end)
    assert removed.end == pytest.approx(gradient.end) and normal.label == "normal to g ≤ -11"

    # In the units in which the method takes its angles, the closed form of the projection.
    half = np.array([6, 50])
    to_units, per_unit = (half, 1) if units == "natural" else (1, half)
    slopes, wall = np.array([3, 0.1]) * per_unit, np.array([1, -0.1]) * per_unit
    scale = np.linalg.norm((gradient.end - gradient.start) * to_units) / np.linalg.norm(slopes)
    across = wall * (slopes @ wall) / (wall @ wall)
    assert (removed.end - removed.start) * to_units == pytest.approx(scale * across)
    assert (kept.end - kept.start) * to_units == pytest.approx(scale * (slopes - across))
    # The map has equal scales in coded units, where a natural right angle is not one.
    assert len(signs(step.marks)) == (units == "coded")


def test_a_right_angle_is_signed_only_in_factors_that_show_it_square():
    foot = np.array([0.2, 0.2, 0.2])
    parts = [
        marks.Arrow("part kept", [0, 0, 0], foot),
        marks.Arrow("part removed", foot, foot + np.array([0.3, -0.3, 0]), "removed"),
    ]
    (sign,) = signs(parts)
    first, second = np.diff([sign.x, sign.y]).T
    assert first @ second == pytest.approx(0) and np.hypot(*first) == pytest.approx(
        np.hypot(*second)
    )
    assert not signs(parts, (0, 2)) and not signs(parts, (1, 2))


@pytest.mark.parametrize("method", ["complex", "two-phase-complex"])
def test_arrows_lead_from_the_worst_point_by_each_discarded_one_to_the_trial(method):
    study, most = searched(method, 2, budget=60), 0
    for step in (step for step in study.steps if with_role(step, "centroid")):
        chain = [*with_role(step, "direction")[-1:], *with_role(step, "retreat")]
        assert all((a.end == b.start).all() for a, b in pairwise(chain))
        assert chain[-1].end == pytest.approx(coded_trials(study, step)[0])
        for discarded in with_role(step, "discarded"):
            assert any(np.allclose(discarded.points, arrow.end) for arrow in chain)
        worst, centroid = (with_role(step, role)[0].points[0] for role in ("worst", "centroid"))
        if "bound" not in step.caption and step.caption.startswith("Reflect"):
            assert chain[0].start == pytest.approx(worst)
            assert np.linalg.det([centroid - worst, chain[0].end - worst]) == pytest.approx(0)
        assert sum(isinstance(layer, Arrow) for layer in drawn(step.marks)) == len(chain)
        most = max(most, len(chain) - 1)
    assert most >= 1


def test_several_discarded_points_are_numbered():
    points = [marks.Points("discarded", [at, 0], "discarded") for at in (0.8, 0.4, 0.2)]
    assert [layer.label for layer in drawn(points)] == ["discarded 1", "2", "3"]
    assert [layer.label for layer in drawn(points[:1])] == ["discarded"]


def test_each_role_of_point_has_a_symbol_of_its_own():
    looks = [drawn([marks.Points("point", [0, 0], role)])[0].style for role in marks.ROLES]
    shapes = {(look.marker, look.hollow) for look in looks}
    assert len(shapes) == len(marks.ROLES)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_regions_before_and_after_span_the_points_of_this_fit_and_the_next(seed):
    study = searched("quadratic-approximation", seed)
    x, contractions = study.points().x, 0
    for step, following in pairwise(study.steps[1:]):
        boxes = []
        for each in (step, following):
            (fit,) = (mark for mark in each.marks if isinstance(mark, marks.Fit))
            boxes.append(np.array([x[list(fit.ids)].min(axis=0), x[list(fit.ids)].max(axis=0)]))
        found = {mark.label: mark for mark in step.marks}
        before = found.get("region before") or found["region in play"]
        assert np.array([before.low, before.high]) == pytest.approx(boxes[0])
        assert ("region after" in found) == (boxes[0] != boxes[1]).any()
        if after := found.get("region after"):
            assert np.sort(after.points, axis=0)[[0, -1]] == pytest.approx(boxes[1])
            old, new = np.ptp(boxes, axis=1)
            smaller = (new <= old).all() and (new < old).any()
            assert ("region contracts" in step.caption) == smaller
            contractions += smaller
    assert contractions


def test_an_optimum_that_is_passed_over_is_marked_and_not_called_tried():
    for step in searched("quadratic-approximation").steps[2:5]:
        assert "spread out" in step.caption and "tried" not in step.caption
        assert with_role(step, "predicted") and with_role(step, "candidate")


@pytest.mark.parametrize("method", ["quadratic-approximation", "complex", "simplex"])
def test_a_worst_point_that_breaks_a_limit_is_said_to(method):
    study, infeasible = searched(method), 0
    points = study.points()
    for step in study.steps:
        for mark in with_role(step, "worst"):
            rows = np.abs(points.x - mark.points).max(axis=1) < 1e-9
            if rows.sum() == 1 and "the worst point" in step.caption:
                _, y1, y2 = points.y[rows][0]
                broken = y1 > 25 or y2 > 27
                assert ("worst point (infeasible)" in step.caption) == broken
                assert ("infeasible" in mark.label) == broken
                infeasible += broken
    assert infeasible


def test_a_step_of_nothing_is_not_called_a_move():
    studies = (searched("gradient-projection", seed, "inventory-table", 60) for seed in range(4))
    lines = [
        (s, m) for study in studies for s in study.steps for m in s.marks if m.label == "line fit"
    ]
    still = [step.caption for step, line in lines if line.chosen == 0]
    assert still and not [words for words in still if "move to" in words or "λ = 0" in words]


@pytest.mark.parametrize(
    "method", ["complex", "simplex", "quadratic-approximation", "one-at-a-time", "pattern-search"]
)
def test_the_last_destination_that_a_move_marks_is_its_trial(method):
    study, checked = searched(method), 0
    for step in (step for step in study.steps if len(step.rows) == 1):
        places = [
            m for m in step.marks if getattr(m, "role", "") in ("candidate", "predicted", "current")
        ]
        assert places[-1].points == pytest.approx(coded_trials(study, step))
        checked += 1
    assert checked > 10


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    "method",
    [
        "complex",
        "simplex",
        "gradient-projection",
        "gradient-summation",
        "feasible-directions",
        "sequential-lp",
        "quadratic-approximation",
        "second-order",
    ],
)
def test_a_step_has_a_short_caption_and_few_labels(method, seed):
    for step in searched(method, seed).steps:
        assert len(step.caption) <= 220 and "<=" not in step.caption
        labels = {layer.label for layer in drawn(step.marks) if not layer.label.isdigit()}
        assert len(labels - {""}) <= 6


def test_the_check_of_an_answer_is_drawn_at_the_scale_of_the_last_design():
    study = searched("gradient-projection", 2, budget=24)
    *_, last, check = study.steps
    assert check.caption.startswith("Check")
    reach = np.ptp(np.vstack(coded_extent(check.marks)), axis=0)
    assert (reach >= np.ptp(coded_trials(study, last), axis=0) - 1e-12).all()


def test_in_one_factor_a_region_is_a_level_bracket_over_its_interval():
    drawn = [marks.Region("before", [-0.5], [0.75]), marks.Polygon("after", [[-0.5], [0.25]])]
    layers = {k.label: k for k in mark_layers(drawn, lambda at: (at[:, 0], (at[:, 0] + 1) ** 2))}
    for label, high in (("before", 0.75), ("after", 0.25)):
        assert layers[label].x.tolist() == [-0.5, -0.5, high, high]
        assert layers[label].y[1] == layers[label].y[2] > (high + 1) ** 2
