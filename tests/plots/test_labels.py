"""Labels are on the things themselves, as matplotlib really sets them."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

import workbench as wb
from tests.workflows.challenge.players import played
from workbench.formulation.region import Region
from workbench.plots import challenge_charts, race_charts
from workbench.plots.plane import Plane
from workbench.plots.primitives import Arrow, Axis, Chart, Points, Polygon, Text
from workbench.plots.primitives.chart import Inset, flattened, legend_entries, legend_of
from workbench.plots.primitives.labels import labelled
from workbench.plots.search.search_map import SearchMap, View
from workbench.plots.search.snapshot import StudySnapshot

STRATEGIES = ["gradient-projection", "complex", "quadratic-approximation"]


def searched(method, name="two-constraints"):
    return wb.optimize(wb.load_problem(name), method, 24, 1)


def written(chart):
    texts = (layer for layer in flattened(chart.layers) if isinstance(layer, Text))
    return {text.text[0]: (text.x[0], text.y[0]) for text in texts if len(text.text) == 1}


@pytest.mark.parametrize("method", wb.METHODS)
def test_a_legend_has_five_entries_at_most_and_the_steps_marks_are_named_on_the_map(method):
    study, painter = searched(method), SearchMap()
    for step in range(len(study.steps) + 1):
        chart = painter.chart(StudySnapshot(study, step), View(close_up=True))
        arrows = {k for k, layer in legend_entries(chart).items() if isinstance(layer, Arrow)}
        assert len(legend_of(chart)) <= 5 and arrows <= written(chart).keys()


@pytest.mark.parametrize("method", STRATEGIES)
def test_no_words_overlap_or_leave_the_frame(method):
    study = searched(method)
    for step in range(1, 7):
        figure = wb.plot(study, step, close_up=True)
        FigureCanvasAgg(figure).draw()
        axes = figure.axes[0]
        boxes = {k.get_text(): k.get_window_extent() for k in axes.texts if k.get_text()}
        frame = axes.get_window_extent().padded(3)
        assert [k for k, box in boxes.items() if frame.count_contains(box.corners()) < 4] == []
        pairs = combinations(boxes, 2)
        assert [(a, b) for a, b in pairs if boxes[a].padded(-1).overlaps(boxes[b].padded(-1))] == []


def test_a_label_is_nearer_its_own_thing_than_another():
    things = [Points([20], [150], label="here"), Points([80], [220], label="there")]
    chart = Chart(things, Axis("", (-5, 90)), Axis("", (50, 250)), square=True)
    places = written(labelled(chart, []))
    for own in things:
        apart = [np.hypot(*np.subtract(places[own.label], [*k.x, *k.y])) for k in things]
        assert things[np.argmin(apart)] is own


def test_a_close_up_has_an_overview_with_its_window_on_it():
    snapshot = StudySnapshot(searched("gradient-projection"), 1)
    chart = SearchMap().chart(snapshot, View(close_up=True))
    (inset,) = (layer for layer in chart.layers if isinstance(layer, Inset))
    window = legend_entries(inset.chart)["in view"]
    assert inset.chart.x.range == pytest.approx((0, 8), abs=0.25)
    assert (min(window.x), max(window.x)) == pytest.approx(chart.x.range, abs=0.15)
    assert not any(isinstance(k, Inset) for k in SearchMap().chart(snapshot, View()).layers)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.floats(-1, 1)] * 2), min_size=1, max_size=4), st.floats(1, 1.6))
def test_a_frame_holds_its_points_and_stays_in_the_region(points, aspect):
    plane = Plane(Region({"rop": (-5, 90), "eoq": (50, 250)})).framing(np.array(points), aspect)
    assert plane.window.contains(np.array(points)).all()
    assert (plane.window.low >= -1 - 1e-12).all() and (plane.window.high <= 1 + 1e-12).all()


def test_the_fit_is_laid_over_the_truth_at_the_same_levels():
    exact = wb.load_problem("two-constraints").with_noise(0)
    snapshot = StudySnapshot(wb.optimize(exact, "gradient-projection", 24, 1), 1)
    chart = SearchMap().chart(snapshot, View(compare=True))
    lines = legend_entries(chart)["fitted contours"]
    # Central differences are exact for a quadratic: the slopes at (1, 1) are 6 and 4.
    level = snapshot.trials["y0"].mean() + 6 * (lines.x - 1) + 4 * (lines.y - 1)
    fitted = np.unique(level[np.isfinite(level)].round(6))
    true = [
        float(words) for words in written(SearchMap().chart(snapshot, View())) if words.isdigit()
    ]
    assert len(fitted) > 3 and {k for k in true if k < fitted.max()} <= set(fitted)


def test_the_other_maps_have_short_legends_too():
    problem, challenge = wb.load_problem("two-constraints"), wb.Challenge("17d 5ya 573")
    race = wb.compare(problem, ["complex", "simplex"], budget=12, seeds=2, progress=False)
    attempts = {name: played(name, i / 50, challenge) for i, name in enumerate("ABCDEF")}
    charts = [
        race_charts.paths(race),
        challenge_charts.attempts(challenge.reveal(), attempts),
        challenge_charts.attempts(challenge.reveal(), attempts, highlight="B"),
    ]
    assert all(3 <= len(legend_of(chart)) <= 5 for chart in charts)
    assert {"start", "answer", "true optimum"} <= written(charts[2]).keys()


@pytest.mark.parametrize("method", STRATEGIES)
def test_the_start_is_named_only_while_the_search_is_there(method):
    study = searched(method)
    chart = SearchMap().chart(StudySnapshot(study, len(study.steps)), View())
    assert "start" not in written(chart)


def test_an_outline_is_named_where_no_other_runs_along_it():
    axis = Axis(range=(0, 10))
    outer = Polygon([1, 9, 9, 1], [1, 1, 9, 9], label="before")
    inner = Polygon([1, 4, 4, 1], [1, 1, 9, 9], label="after")
    words = written(labelled(Chart([outer, inner], axis, axis), []))
    assert words["before"][0] > 4 and 2 < words["after"][0] < 6
