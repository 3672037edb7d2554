from functools import partial

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.plots import surface_charts
from workbench.plots.primitives import Boundary, Contour, Rule, Shading, Text
from workbench.plots.search.search_map import View
from workbench.plots.search.snapshot import StudySnapshot
from workbench.plots.search.step_figure import step_chart

BOUNDS = {"a": (0, 100), "b": (0, 2)}


def trials(a=(40, 50, 60), b=(0.4, 1.0, 1.6)):
    table = pd.DataFrame([(i, j) for i in a for j in b], columns=["a", "b"])
    return table.eval("y = a + 10 * b").eval("z = a - 20 * b")


def fits(table, names="yz"):
    return {name: partial(wb.fit, table, name, ["a", "b"], 1) for name in names}


def posed(*limits, **more):
    return wb.Problem(None, BOUNDS, maximize="y", constraints=limits, **more)


def layers(chart, kind):
    every = [*getattr(chart.layers[0], "fields", ()), *chart.layers]
    return [layer for layer in every if isinstance(layer, kind)]


def words(chart):
    return [layer.text[0] for layer in layers(chart, Text) if not layer.small]


def line_of(boundary):
    line = boundary.parts[0]
    return line.x[np.isfinite(line.x)], line.y[np.isfinite(line.y)]


def test_a_coded_unit_of_the_problem_is_as_long_on_both_axes():
    chart = surface_charts.fitted_contour(fits(trials()), "y", posed())
    assert chart.square
    assert np.ptp(chart.x.range) / 100 == pytest.approx(np.ptp(chart.y.range) / 2)
    assert chart.y.range[0] < 0.4 < 1.6 < chart.y.range[1]


def test_without_a_problem_the_coding_is_the_fit_s_own():
    table = trials().assign(y=lambda t: -((t.a - 50) ** 2) - t.b**2 + np.sin(np.arange(9)))
    surface = wb.fit(table, "y", BOUNDS)
    region = wb.analysis.optimum_region(surface)
    for chart in (surface_charts.contour(surface), surface_charts.confidence_region(region)):
        assert chart.square
        assert np.ptp(chart.x.range) / 100 == pytest.approx(np.ptp(chart.y.range) / 2)


def test_the_shorter_axis_grows_away_from_a_bound():
    chart = surface_charts.fitted_contour(fits(trials(a=(0, 2, 4))), "y", posed())
    # The trials of b span 60% of its range, and a margin of a tenth is added at each end.
    assert chart.x.range == pytest.approx((-6, 66))


@pytest.mark.parametrize("limit", ["z <= 30", "2 * z <= 60", "a - 20 * b <= 30"])
def test_a_limit_lies_where_its_fit_puts_it_and_the_far_side_is_shaded(limit):
    chart = surface_charts.fitted_contour(fits(trials()), "y", posed(limit, responses=["z"]))
    (boundary,), (shade,) = layers(chart, Boundary), layers(chart, Shading)
    a, b = line_of(boundary)
    assert len(a) > 2 and a - 20 * b == pytest.approx(30)
    assert words(chart) == [limit.replace("<=", "≤").replace("20 * b", "20 × b")]
    excess = shade.x - 20 * shade.y[:, None] - 30
    assert (shade.z[excess > 1e-6] > 0).all() and (shade.z[excess < -1e-6] < 0).all()


def test_a_band_has_two_sides_and_a_goal_shades_nothing():
    chart = surface_charts.fitted_contour(fits(trials()), "y", posed("z == 30 ± 5"))
    assert words(chart) == ["z ≤ 35", "z ≥ 25"]
    aims = wb.Problem(None, BOUNDS, objective=wb.Goals(["y >= 60", "z <= 30"]))
    chart = surface_charts.fitted_contour(fits(trials()), "y", aims)
    assert len(layers(chart, Boundary)) == 2 and not layers(chart, Shading)


def test_a_limit_without_a_fit_is_left_out_and_the_others_stay():
    for given in (fits(trials(), "y"), fits(trials(), "y") | fits(trials()[:1], "z")):
        chart = surface_charts.fitted_contour(given, "y", posed("z <= 30", "y <= 60"))
        assert words(chart) == ["y ≤ 60"]


def test_a_curve_marks_where_a_limit_is_crossed():
    chart = surface_charts.fitted_contour(fits(trials()), "y", posed("z <= 31"), ["a"])
    assert chart.title == "Fitted y at b = 1"
    assert [rule.x for rule in layers(chart, Rule)] == pytest.approx([51])


@pytest.mark.parametrize(("near", "held"), [(0.8, "0.8"), (1.6, "1"), (1.9, "1")])
def test_a_slice_goes_through_a_point_only_if_it_is_well_inside_the_trials(near, held):
    chart = surface_charts.fitted_contour(fits(trials()), "y", posed(), "a", {"a": 50, "b": near})
    assert chart.title == f"Fitted y at b = {held}"


def test_on_lot_size_every_slice_is_among_the_trials_fitted():
    study = wb.optimize(wb.load_problem("lot-size"), "gradient-projection", 60, seed=1)
    for step in range(1, len(study.steps) + 1):
        snapshot = StudySnapshot(study, step)
        surface, chart = snapshot.fits()[0]["cost"](), step_chart(snapshot, "fit", View())
        held = np.array([float(part.split(",")[0]) for part in chart.title.split(" = ")[1:]])
        low, high = (end[2:] for end in surface.span)
        # The title has four digits.
        assert (low * (1 - 5e-4) <= held).all() and (held <= high * (1 + 5e-4)).all()
        (lines,) = layers(chart, Contour)
        there = surface.predict([[lines.x[20], lines.y[20], *held]])[0]
        assert lines.z[20, 20] == pytest.approx(there, rel=1e-3)


def test_a_title_gives_every_held_setting_however_many_or_close():
    factors = {f"factor {i}": (1000 + i, 1000.02 + i) for i in range(8)}
    runs = wb.designs.plackett_burman(factors).runs
    surface = wb.fit(runs.assign(y=np.sin(np.arange(len(runs)))), "y", factors, 1)
    lines = surface_charts.contour(surface).title.split("\n")
    assert max(map(len, lines)) <= 47
    assert all(f"factor {i} = {1000 + i}.01" in " ".join(lines) for i in range(2, 8))


def test_no_words_are_cut_off_at_the_frame():
    large = fits(trials().eval("y = 18000 + 20 * y"))
    chart = surface_charts.fitted_contour(large, "y", posed("z <= 78"))
    written = [pair for k in layers(chart, Text) for pair in zip(k.x, k.text, strict=True)]
    assert len(written) > 3 and words(chart) == ["z ≤ 78"]
    for x, text in written:
        # In a chart 150 pixels wide, each letter reaches about 4 pixels more each way.
        room = np.abs(np.subtract(chart.x.range, x)).min() / np.ptp(chart.x.range)
        assert room > 4 * len(text) / 150


def test_on_lot_size_the_slice_reads_true_at_the_centre_trials():
    problem = wb.load_problem("lot-size")
    study = wb.optimize(problem, "gradient-projection", 60, seed=1)
    (lines,) = layers(step_chart(StudySnapshot(study, 1), "fit", View()), Contour)
    assert (lines.x[20], lines.y[20]) == pytest.approx((500, 500))
    # At the centre of a balanced design, a plane is the mean of all its trials.
    assert lines.z[20, 20] == pytest.approx(study.trials.cost[study.steps[0].rows].mean())
