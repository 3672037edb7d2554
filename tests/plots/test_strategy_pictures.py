"""Each strategy's picture is true to its geometry, and its caption is true and short."""

import numpy as np
import pytest

import workbench as wb
from workbench.plots.primitives.chart import legend_entries
from workbench.plots.search import search_charts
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
