"""Placing, editing and running designs in the Design panel."""

import random

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.designs.helpers import factors, variance
from tests.panels.design.by_hand import (
    BOUNDS,
    click,
    drag,
    drawn,
    errors,
    hill_problem,
    panel_for,
    press,
    properties,
    settings,
)
from workbench.panels.common.shared import Shared
from workbench.plots.primitives.chart import legend_entries
from workbench.workflows.design_catalogue import CATALOGUE


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_design_runs_and_recovers_the_surface_it_is_made_for(name):
    entry = CATALOGUE[name]
    n, curved = max(2, entry.least_factors), entry.purpose == "second-order"

    def truth(x):
        return 3 + 2 * x["x1"] - 0.5 * x["x2"] + curved * (x["x1"] * x["x2"] - x["x1"] ** 2)

    panel = panel_for(wb.Problem(lambda x, rng: truth(x), factors(n), minimize="y"))
    panel.picker.kind.value = name
    planned = panel.session.draft.points
    press(panel, "Run")
    assert np.array_equal(settings(panel), planned)
    view = panel.results.surface
    if name == "supersaturated":
        assert view.surface is None
        assert "Screen & compare" in panel.results.advice.value.replace("&amp;", "&")
    else:
        far = {key: high for key, (_, high) in factors(n).items()}
        assert view.surface.predict(far) == pytest.approx([truth(far)])
        assert ("Pure quadratic" in view.table.value) == curved


def test_a_design_is_dropped_dragged_and_resized_and_one_drag_is_one_undo():
    panel = panel_for()
    click(panel, "Drop", 170.004, 0.1)
    drag(panel, "move", (171, 0.1), (172, 0.15), (175, 0.2))
    drag(panel, "resize", (180, 0.3))
    corners = [[170, 0.1], [170, 0.3], [175, 0.2], [180, 0.1], [180, 0.3]]
    assert drawn(panel, "planned") == pytest.approx(np.array(corners))
    assert (panel.position.centre.value, panel.position.radius.value) == ("175, 0.2", "5, 0.1")
    press(panel, "Undo", "Undo")
    assert panel.position.centre.value == "170, 0.1"
    assert panel.study.spent == 0


def test_a_design_at_a_bound_keeps_its_shape():
    panel = panel_for()
    panel.position.centre.value = "190, -0.3"
    assert drawn(panel, "planned")[[0, -1]] == pytest.approx(np.array([[182, -0.3], [190, -0.14]]))
    assert "moved inside the bounds" in panel.caption.value
    assert "orthogonal" in properties(panel)


def test_only_a_simplex_turns_and_it_stays_orthogonal():
    panel = panel_for()
    assert "rotate" not in [handle.name for handle in panel.map.canvas.handles]
    panel.picker.kind.value = "simplex"
    drag(panel, "rotate", (150, 0))
    assert panel.position.degrees.value == 90
    assert drawn(panel, "planned")[0] == pytest.approx([156, 0])
    panel.position.degrees.value = 37
    x = (panel.session.draft.points - [160, 0]) / [4, 0.08]
    assert x.T @ x == pytest.approx(1.5 * np.eye(2))


def test_single_points_are_added_moved_removed_and_typed():
    panel = panel_for(design="single-points")
    assert panel.run.disabled
    for place in [(155, 0), (165, 0.1), (185, 0.4)]:
        click(panel, "Add", *place)
    panel.map.tool.value = "Move"
    drag(panel, "point 2", (170, -0.2))
    click(panel, "Remove", 155.5, 0.01)
    assert panel.position.points.value == "170, -0.2\n185, 0.4"
    assert "cannot be told apart" in panel.caption.value
    click(panel, "Remove", 160, 0.3)
    assert "Click on a planned point" in panel.map.message.text
    panel.position.points.value += "\n\n150\t0.5"
    press(panel, "Run")
    assert settings(panel) == pytest.approx(np.array([[170, -0.2], [185, 0.4], [150, 0.5]]))


@pytest.mark.parametrize(
    ("control", "text", "words"),
    [
        ("centre", "200, 0", "from 150 to 190"),
        ("centre", "160", "a number for each"),
        ("centre", "hot, 0", "Cannot read"),
        ("radius", "0", "above zero"),
        ("points", "160, 0\n160, 9", "In line 2"),
    ],
)
def test_a_bad_position_is_explained_and_changes_nothing(control, text, words):
    panel = panel_for()
    before = panel.session.draft
    getattr(panel.position, control).value = text
    assert words in errors(panel.position)[0]
    assert panel.session.draft is before


def test_the_variance_on_the_map_is_that_of_the_trials_run_and_planned():
    panel = panel_for(design="three-level")
    press(panel, "Run")
    panel.map.picture.label = "prediction variance"
    click(panel, "Add", 163, 0.06)
    coded = (np.vstack([settings(panel), [163, 0.06]]) - [160, 0]) / [4, 0.08]
    (contour,) = panel.map.canvas.figure.layers[0].fields
    at = (np.column_stack([contour.x, contour.y]) - [160, 0]) / [4, 0.08]
    assert np.diag(contour.z) == pytest.approx(variance(coded, at))
    assert "goes from 0.45 to" in properties(panel)
    assert panel.study.spent == 9


def test_a_fold_over_clears_the_aliases_that_the_map_shows():
    problem = wb.Problem(lambda x, rng: rng.normal(), factors(3), minimize="y")
    panel = panel_for(problem, design="fractional-factorial")
    panel.map.picture.label = "aliases"
    press(panel, "Run")
    assert "the same column" in legend_entries(panel.map.canvas.figure)
    press(panel, "Fold over")
    assert "the same column" not in legend_entries(panel.map.canvas.figure)
    assert panel.run.description.endswith("4 trials")


def test_the_budget_is_kept_and_can_be_raised_without_losing_trials():
    panel = panel_for(budget=6)
    press(panel, "Run", "Repeat")
    panel.run.click()
    assert "the budget has 0 left" in panel.message.text
    panel.budget.value = 5
    assert "at least 6" in errors(panel)[-1]
    panel.budget.value = 12
    press(panel, "Run")
    assert wb.Study.load(panel.study.to_bytes()).spent == 12


def test_a_saved_study_is_taken_up_where_it_was_left():
    first = panel_for(hill_problem(0.2), seed=5)
    press(first, "Run", "Axial points", "Run", "Steepest path", "Run")
    saved = wb.Study.load(first.study.to_bytes(), first.study.problem.simulate)
    second = panel_for(saved)
    assert second.results.advice.value == first.results.advice.value
    assert second.results.surface.table.value == first.results.surface.table.value
    press(second, "Undo")
    assert (second.study.spent, second.session.draft.kind) == (12, "path")
    press(second, "Run")
    pd.testing.assert_frame_equal(second.study.trials, first.study.trials)


def test_trials_outlast_a_new_start_and_undo_brings_them_back_after_a_new_problem():
    panel = panel_for()
    press(panel, "Run")
    study, shared = panel.study, panel.shared
    shared.problem = shared.problem.replace(start={"a:b": 0.4})
    shared.seed = 9
    assert panel.study is study
    shared.problem = wb.load_problem("lot-size")
    assert (panel.study.spent, panel.study.seed) == (0, 9)
    press(panel, "Undo")
    assert panel.study is study
    assert shared.problem is study.problem


def test_a_locked_panel_hides_the_truth_and_never_gives_trials_back():
    shared, handed_in = Shared(hill_problem(0.1), locked=True), []
    panel = panel_for(shared, budget=20, seed=3, on_commit=handed_in.append)
    assert panel.map.canvas.figure.title == "The surface is unknown"
    press(panel, "Run", "Steepest path", "Undo")
    assert panel.map.canvas.figure.title == "Fitted y"
    assert panel.undo.disabled and panel.budget.disabled and panel.restart.disabled
    panel.undo.click()
    click(panel, "Answer", 176, 0.2)
    panel.answer.button.click()
    assert not handed_in
    panel.answer.button.click()
    panel.undo.click()
    assert (handed_in, panel.study.spent) == ([panel.study], 6)
    assert panel.study.best.x == {"Temp (°C)": 176, "a:b": 0.2}
    assert "Truly" not in panel.caption.value
    shared.locked = False
    assert panel.map.canvas.figure.title == "True y"
    assert "Truly, y = 80" in panel.caption.value
    assert drawn(panel, "your route").tolist() == [[160, 0], [176, 0.2]]


def test_a_users_simulator_is_called_only_for_trials_and_its_failures_are_shown():
    calls = []

    def simulate(x, rng):
        calls.append(x)
        if x["Temp (°C)"] > 172 and x["a:b"] > 0.1:
            raise RuntimeError("boiled over")
        return x["a:b"]

    panel = panel_for(wb.Problem(simulate, BOUNDS, minimize="y"))
    press(panel, "Run")
    assert len(calls) == 6
    assert drawn(panel, "failed") == pytest.approx(np.array([[174, 0.18]]))
    assert "boiled over" in panel.caption.value
    assert "fitted to 5 trials" in panel.results.surface.sentence.value


def test_trials_from_a_table_keep_their_blocks(reference):
    data = pd.read_csv(reference / "chemreact" / "ChemReact.csv")
    panel = panel_for(wb.Problem(None, {"Time": (70, 100), "Temp": (160, 190)}, maximize="Yield"))
    panel.receive(trials=data, block="Block")
    expected = wb.fit(data, "Yield", ["Time", "Temp"], block="Block")
    assert panel.results.surface.surface.s == pytest.approx(expected.s)
    press(panel, "Optimal runs")
    assert "goes from" in properties(panel)


def test_trials_are_passed_to_a_method():
    shared, passed = Shared(hill_problem()), {}
    shared.opener = lambda tab, **what: passed.update(what, tab=tab)
    panel = panel_for(shared)
    press(panel, "Run")
    panel.method.value = "complex"
    panel.hand_on.click()
    assert passed["tab"] == "Search"
    study = wb.optimize(shared.problem, passed["method"], 5, 1, trials=passed["trials"])
    assert study.trials["y"][:6].tolist() == panel.study.trials["y"].tolist()


@pytest.mark.parametrize("n", [1, 3])
def test_no_sequence_of_actions_breaks_the_panel_or_leaves_a_stale_map(n):
    given = factors(n - 1) | {"k": wb.Factor(2, 30, integer=True)}

    def simulate(x, rng):
        return {"y": sum(v * v for v in x.values()) + rng.normal(), "g": sum(x.values())}

    panel = panel_for(wb.Problem(simulate, given, minimize="y", constraints="g >= 15"), budget=500)
    draw = random.Random(n)
    menus = [panel.picker.kind, panel.map.picture, panel.map.tool, panel.map.axes.up]
    menus += [panel.results.model, panel.results.scope, panel.moves.along]
    buttons = [*panel.moves.buttons.values(), panel.undo, *[panel.run] * 4]
    for _ in range(35):
        chart, canvas, kind = panel.map.canvas.figure, panel.map.canvas, draw.random()
        place = [draw.uniform(*(axis.range or (0, 1))) for axis in (chart.x, chart.y)]
        if kind < 0.25:
            menu = draw.choice(menus)
            menu.index = draw.randrange(len(menu.options))
        elif kind < 0.4 and canvas.handles:
            canvas.on_drag(draw.choice(canvas.handles).name, *place, True)
        elif kind < 0.5 and canvas.clickable:
            canvas.on_click(*place)
        else:
            draw.choice(buttons).click()
        assert not [text for text in errors(panel) if "Unexpected" in text]
        if panel.map.picture.label != "aliases":
            planned = panel.session.draft.points[:, 0]
            assert set(drawn(panel, "planned")[:, 0]) == set(planned)
    assert panel.study.spent
    assert (panel.study.trials["k"] == panel.study.trials["k"].clip(2, 30).round()).all()


def test_a_stopped_block_keeps_its_trials_and_goes_on():
    def simulate(x, rng):
        if len(panel.study.trials) == 1:
            panel.runner.stop()
        return x["a:b"]

    panel = panel_for(Shared(wb.Problem(simulate, BOUNDS, minimize="y"), locked=True))
    press(panel, "Run")
    assert (panel.study.spent, panel.run.description) == (2, "▶ Run 4 trials")
    assert panel.undo.disabled
    press(panel, "Run")
    assert (panel.study.spent, len(panel.study.steps)) == (6, 1)
