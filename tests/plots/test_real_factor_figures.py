import numpy as np
import pytest

import workbench as wb
from tests.formulation.samples import ferment
from workbench.plots.primitives import Polygon, Shading, Text
from workbench.plots.primitives.chart import flattened, legend_entries
from workbench.plots.search import levels
from workbench.plots.search.search_map import SearchMap, View
from workbench.plots.search.snapshot import StudySnapshot
from workbench.plots.search.step_figure import KINDS
from workbench.plots.triangle import plane_of


def map_of(study, **view):
    return SearchMap().chart(StudySnapshot(study), View(**view))


def written(chart):
    return [word for k in flattened(chart.layers) if isinstance(k, Text) for word in k.text]


def test_what_is_shaded_is_what_is_ruled_out():
    painter = SearchMap()
    chart = painter.chart(StudySnapshot(wb.Study(wb.load_problem("reorder-policy"))), View())
    (shade,) = (k for k in painter.landscape.layers if isinstance(k, Shading))
    s, big = np.meshgrid(shade.x, shade.y)
    assert (np.sign(shade.z) == np.sign(s - big))[abs(s - big) > 1e-6].all()
    assert "ruled out" in legend_entries(chart) and "s < S" in written(chart)


def test_a_log_factor_has_a_log_axis_in_natural_values():
    study = wb.optimize(ferment(minimize="waste"), budget=8, seed=1)
    chart = map_of(study, axes=["rate", "batch"])
    assert chart.x.log and not chart.y.log and chart.x.label == "rate (g/h)"
    assert 1e-5 < chart.x.range[0] <= 1e-4 and 100 <= chart.x.range[1] < 1e3
    assert wb.plot(study, axes=["rate", "batch"]).axes[0].get_xscale() == "log"


def test_a_blend_is_drawn_on_an_equilateral_triangle():
    problem = wb.load_problem("blend")
    plane = plane_of(problem.region)
    corners = plane.place(problem.region.reduced(np.eye(3)))
    assert np.hypot(*(corners - np.roll(corners, 1, axis=0)).T) == pytest.approx([1, 1, 1])
    middle = plane.point(*corners.mean(axis=0), plane.at)
    assert list(problem.region.named(middle).values()) == pytest.approx([1 / 3] * 3)
    assert {"apple = 1", "mango = 1", "lime = 1"} <= set(written(map_of(wb.Study(problem))))


def test_a_design_s_box_on_the_triangle_has_its_points_at_its_corners():
    drawn = wb.panels.DesignPanel("blend").map.canvas.figure
    box = next(k for k in drawn.layers if isinstance(k, Polygon) and k.label == "design box")
    planned = legend_entries(drawn).get("planned") or next(
        k for k in drawn.layers if k.label == "planned"
    )
    apart = np.hypot(np.subtract.outer(box.x, planned.x), np.subtract.outer(box.y, planned.y))
    assert apart.min(axis=1) == pytest.approx(0, abs=1e-6) and len({*apart.argmin(axis=1)}) == 4


@pytest.fixture(scope="module")
def rules():
    def simulate(x, rng):
        best, level = {"FIFO": (20, 3), "SPT": (45, 0), "EDD": (30, 1.5)}[x["rule"]]
        return level + (x["speed"] - best) ** 2 / 200 + (x["crew"] - 3) ** 2 / 9

    factors = {"rule": wb.Choice(["FIFO", "SPT", "EDD"]), "speed": (10, 60), "crew": (1, 7)}
    return wb.optimize(wb.Problem(simulate, factors, minimize="delay"), budget=36, seed=1)


def test_each_level_is_shown_at_its_own_best(rules):
    every = levels.levels(StudySnapshot(rules))
    assert [level.value for level in every] == pytest.approx([3, 0, 1.5], abs=0.25)
    assert [level.point[1] for level in every] == pytest.approx([20, 45, 30], abs=5)
    assert levels.levels_chart(StudySnapshot(rules)).x.categories == ["FIFO", "SPT", "EDD"]


def test_the_map_tells_trials_at_its_level_from_the_others(rules):
    chart, earlier = map_of(rules), rules.trials.iloc[: rules.steps[-1].rows.start]
    drawn = {layer.label: layer for layer in flattened(chart.layers)}
    assert chart.title == "Fitted delay at rule = SPT"
    assert [*drawn["earlier trials"].x] == earlier.query("rule == 'SPT'")["speed"].tolist()
    assert [*drawn["at other levels"].x] == earlier.query("rule != 'SPT'")["speed"].tolist()


@pytest.mark.parametrize("name", ["blend", "job-shop", "reorder-policy", "ferment"])
def test_every_kind_of_figure_is_drawn_at_the_first_and_last_steps(name):
    study = wb.optimize(
        ferment() if name == "ferment" else wb.load_problem(name), budget=16, seed=1
    )
    for kind in KINDS:
        for step in (0, -1):
            figure = wb.plot(study, step, kind)
            assert figure.texts or figure.axes[0].texts or figure.axes[0].has_data()


def test_every_upper_bound_is_ruled_out_on_the_triangle():
    shares = {"a": (0.1, 0.6), "b": (0.1, 0.7), "c": (0, 0.5)}
    region = wb.Problem(None, shares, minimize="y", constraints="a + b + c == 1").region
    plane = plane_of(region)
    points = region.reduced([[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.2, 0.2, 0.6], [0.3, 0.4, 0.3]])
    assert (plane.excess(points) > 1e-9).any(axis=1).tolist() == [True, True, True, False]
