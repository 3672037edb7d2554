import asyncio
import io
import threading
from dataclasses import dataclass

import ipywidgets
import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.panels.search.searching import (
    assert_up_to_date,
    bowl,
    click,
    drag,
    drawn,
    own_problem,
    places,
    press,
    shown,
    words,
)
from workbench.panels import SearchPanel
from workbench.plots.primitives.chart import flattened
from workbench.plots.primitives.contours import Polygon, style


def test_stepping_gives_the_study_that_a_script_gives():
    panel = SearchPanel(own_problem(), "complex", 12, 5)
    press(panel.player.step_button, 3)
    assert_up_to_date(panel)
    press(panel.player.finish_button)
    script = wb.optimize(own_problem(), "complex", 12, 5)
    pd.testing.assert_frame_equal(panel.study.trials, script.trials)
    assert script.stop_reason in words(panel.status)
    assert panel.player.step_button.disabled


def test_the_timeline_goes_back_without_running_or_losing_anything():
    panel = SearchPanel(method="gradient-projection")
    press(panel.player.step_button, 3)
    spent = panel.study.spent
    panel.player.timeline.value = 1
    assert_up_to_date(panel)
    assert "part kept" not in drawn(panel.map.canvas)
    press(panel.player.step_button, 2)
    assert {"gradient", "normal to y2 ≤ 27", "part kept"} <= set(drawn(panel.map.canvas))
    assert (panel.step, panel.study.spent) == (3, spent)


def test_a_click_sets_the_start_and_drags_move_and_resize_the_design():
    panel = SearchPanel(own_problem(), "gradient-projection", 30)
    click(panel, 20.004, 100.02)
    assert panel.study.problem.start == {"rop": 20, "eoq": 100}
    drag(panel, "start", 50, 120)
    drag(panel, "size", 69, 125)
    press(panel.player.step_button)
    corners = panel.study.trials[["rop", "eoq"]].agg(["min", "max"])
    np.testing.assert_allclose(corners, [[31, 80], [69, 160]])


def test_a_first_complex_is_placed_by_clicks_and_adjusted_by_dragging():
    panel = SearchPanel(own_problem(), "complex", 30)
    panel.map.clicks.value = "places a point"
    for point in [(50, 60), (80, 70), (60, 200)]:
        click(panel, *point)
    drag(panel, "point 1", 85, 90)
    press(panel.player.step_button)
    assert panel.study.trials[["rop", "eoq"]][:3].values.tolist() == [[50, 60], [85, 90], [60, 200]]


def test_placed_points_do_not_follow_into_another_problem():
    bench = wb.Workbench(own_problem(), "complex")
    drag(bench.panel, "point 1", 85, 90)
    bench.chooser.value = "tank-duel"
    assert not bench.panel.refusal.text and not bench.study.method.changed_options()


def test_a_search_lost_to_a_stray_click_can_be_brought_back():
    panel = SearchPanel(own_problem(), "complex", 10)
    press(panel.player.finish_button)
    finished = panel.study
    click(panel, 1, 60)
    click(panel, 2, 70)
    assert panel.study.spent == 0
    press(panel.buttons["Bring back the last search"])
    assert panel.study is finished and panel.step == len(finished.steps)
    assert_up_to_date(panel)


def test_painting_never_calls_the_simulator():
    calls = []
    panel = SearchPanel(own_problem(lambda x, rng: calls.append(x) or bowl(x, rng)), "complex", 12)
    assert panel.map.canvas.figure.title == "The surface is unknown"
    assert "need 4 points" in words(panel.surface.sentence)
    press(panel.player.finish_button)
    panel.side.choice.value = "trade-off"
    assert panel.map.canvas.figure.title == "Fitted cost"
    assert "for viewing only" in words(panel.surface.sentence)
    assert len(calls) == 12


def test_hiding_the_truth_hides_all_of_it():
    panel = SearchPanel(method="complex")
    press(panel.player.finish_button)
    assert "true optimum" in drawn(panel.map.canvas) and "true optimum" in drawn(panel.side.canvas)
    panel.shared.show_truth = False
    for view in ("progress", "trade-off"):
        panel.side.choice.value = view
        assert not [k for k in (*drawn(panel.map.canvas), *drawn(panel.side.canvas)) if "true" in k]
    assert panel.map.canvas.figure.title == "Fitted y0"


def test_nothing_runs_during_a_challenge():
    panel = SearchPanel()
    panel.shared.locked = True
    start = panel.shared.problem.start
    click(panel, 2, 2)
    assert panel.player.step_button.disabled and panel.player.play_button.disabled
    assert panel.shared.problem.start == start and "true optimum" not in drawn(panel.map.canvas)


def test_one_factor_is_a_curve_with_the_trials_at_their_responses():
    problem = wb.Problem(lambda x, rng: (x["t"] - 40) ** 2, {"t": (10, 130)}, minimize="loss")
    panel = SearchPanel(problem, "pattern-search", 8)
    click(panel, 100, -3)
    press(panel.player.finish_button)
    on_map = places(panel.map.canvas, "earlier trials", "this step's trials")
    assert on_map[0].tolist() == [100, 3600]
    np.testing.assert_allclose(on_map[:, 1], (on_map[:, 0] - 40) ** 2)


def test_five_factors_are_sliced_through_the_best_point():
    panel = SearchPanel("lot-size", "pattern-search", 20)
    press(panel.player.finish_button)
    panel.map.axes.across.value = "x4"
    assert_up_to_date(panel)
    best = panel.study.best.x
    assert panel.map.painter.landscape.plane.held == {k: best[k] for k in ("x1", "x3", "x5")}


def test_a_refused_setting_is_explained_and_can_be_mended():
    panel = SearchPanel()
    panel.setup.budget.value = 0
    assert "budget" in panel.refusal.text and panel.player.step_button.disabled
    panel.setup.budget.value = 9
    panel.setup.start.value = "1, 99"
    assert "outside its bounds" in panel.setup.message.text
    press(panel.player.step_button)
    assert not panel.refusal.text and panel.study.budget == 9


def test_rules_replications_and_confirmation_reach_the_study():
    panel = SearchPanel("lot-size", "pattern-search", 120)
    panel.setup.streams.value = "antithetic"
    panel.setup.rules.boxes["economic"].value = True
    panel.setup.rules.forms["economic"].controls["cost"].value = 50
    press(panel.player.finish_button)
    settings = panel.study.settings
    assert (settings.replications, settings.stop) == (2, (wb.stopping.Economic(cost=50),))
    assert {"loss", "fitted line"} <= set(drawn(panel.side.canvas))
    assert words(panel.side.verdict).startswith("Verdict: ")
    press(panel.buttons["Confirm"])
    assert panel.study.confirmation.answer.replications == 10
    assert "Their means" in words(panel.caption)


def test_searching_on_keeps_the_trials():
    panel = SearchPanel(own_problem(), "complex", 8)
    press(panel.player.finish_button)
    first = panel.study.trials
    press(panel.buttons["Search on"])
    press(panel.player.finish_button)
    assert panel.study.trials["cost"][:8].tolist() == first["cost"].tolist()
    assert words(panel.spending) == "8 of 8 trials and 8 earlier"


def test_failed_trials_are_drawn_and_the_search_can_be_tried_again():
    broken = [True]

    def simulate(x, rng):
        if broken:
            raise RuntimeError("no <b>licence</b>")
        return bowl(x, rng)

    panel = SearchPanel(own_problem(simulate), "complex", 40)
    press(panel.player.play_button)
    assert "no <b>licence</b>" in words(panel.status) and not panel.message.text
    assert len(places(panel.map.canvas, "failed trials")) == panel.study.spent
    broken.clear()
    press(panel.buttons["Try again"])
    press(panel.player.finish_button)
    assert panel.study.best is not None


def test_without_a_simulator_blocks_go_out_and_come_back_as_sheets():
    panel = SearchPanel(own_problem(None), "gradient-projection", 20)
    assert shown(panel.ask_tell) and panel.player.step_button.disabled
    sheet = pd.read_csv(io.BytesIO(panel.ask_tell.downloads["csv"].make()[1]))
    sheet = sheet.assign(cost=sheet["rop"] + 0.1 * sheet["eoq"], wait=1.0)
    panel.ask_tell.upload.take([("part.csv", sheet[:1:-1].to_csv(index=False).encode())])
    assert "2 still awaited" in panel.ask_tell.message.text
    click(panel, 1, 60)
    press(panel.buttons["↺ Reset"])
    panel.ask_tell.upload.take([("rest.csv", sheet[:2].to_csv(index=False).encode())])
    assert panel.step == 1 and panel.study.trials["cost"].tolist() == pytest.approx(sheet["cost"])
    assert len(places(panel.map.canvas, "next trials")) == len(panel.study.ask())


def test_a_saved_study_is_stepped_through_without_its_simulator():
    finished = wb.optimize(own_problem(), "complex", 10, 3)
    bench = wb.Workbench(wb.Study.load(finished.to_bytes()))
    panel = bench.panel
    assert panel.step == 1 and not shown(panel.ask_tell)
    press(panel.player.play_button)
    assert panel.step == len(finished.steps) and bench.study.spent == 10
    assert_up_to_date(panel)
    assert (panel.setup.method.menu.value, bench.shared.seed) == ("complex", 3)


def test_each_search_is_written_to_a_file_of_its_own(tmp_path):
    panel = SearchPanel(own_problem(), "complex", 10, path=tmp_path / "run.study")
    click(panel, 60, 100)
    assert not list(tmp_path.glob("*.study"))
    press(panel.player.finish_button)
    press(panel.buttons["↺ Reset"])
    press(panel.player.step_button)
    assert wb.Study.load(tmp_path / "run.study").spent == 10
    assert wb.Study.load(tmp_path / "run-2.study").spent == panel.study.spent


def test_running_the_cell_again_offers_the_search_that_was_cut_short(tmp_path):
    calls, path = [], tmp_path / "run.study"
    problem = own_problem(lambda x, rng: calls.append(x) or bowl(x, rng))
    first = SearchPanel(problem, "complex", 10, path=path)
    assert not shown(first.buttons["Bring back the last search"])
    press(first.player.step_button, 2)

    again = SearchPanel(problem, "complex", 10, path=path)
    assert f"with {len(calls)} trials, is on disk" in again.message.text
    press(again.buttons["Bring back the last search"])
    press(again.player.finish_button)
    assert len(calls) == wb.Study.load(path).spent == 10
    assert again.study.trials.equals(wb.optimize(own_problem(), "complex", 10, 1).trials)
    assert not SearchPanel(own_problem(name="other"), path=path).message.text


def test_a_new_method_gets_its_controls_and_marks(monkeypatch):
    panel = SearchPanel(own_problem(), budget=5)

    @dataclass(frozen=True)
    class Walk(wb.methods.Method):
        """Walk north-east."""

        stride: float = wb.methods.option(0.1, "How far.", above=0)

        def run(self, search):
            to = search.start + self.stride
            yield wb.methods.Block(to, "Off.", [wb.methods.marks.Arrow("stride", search.start, to)])

    monkeypatch.setitem(wb.METHODS, "Walk", Walk)
    choice = panel.setup.method
    choice.refresh()
    choice.menu.value = "Walk"
    choice.form.controls["stride"].value = -1
    assert "above 0" in choice.form.message.text
    choice.form.controls["stride"].value = 0.5
    press(panel.player.step_button)
    assert words(choice.explanation) == "Walk north-east."
    np.testing.assert_allclose(drawn(panel.map.canvas)["stride"].head, [66.25, 200])


def test_a_fault_in_a_method_is_shown_and_its_trials_are_kept():
    class Faulty(wb.methods.Method):
        def run(self, search):
            yield wb.methods.Block(search.start)
            raise KeyError("stride")

    panel = SearchPanel(own_problem(), Faulty())
    press(panel.player.play_button)
    assert "KeyError" in panel.message.text and "Paused" not in words(panel.status)
    assert panel.study.spent == 1 and not panel.player.runner.running


def test_resets_and_changes_of_method_leave_no_widgets_behind():
    panel, alive = SearchPanel(), ipywidgets.widgets.widget._instances
    counts = []
    for _ in range(2):
        for method in ("complex", "simplex"):
            panel.setup.method.menu.value = method
            press(panel.player.step_button)
            press(panel.buttons["↺ Reset"])
        counts.append(len(alive))
    assert counts[0] == counts[1]


class Slow:
    """A simulator whose trials each wait to be let through."""

    def __init__(self):
        self.began, self.gate = threading.Semaphore(0), threading.Semaphore(0)

    def __call__(self, x, rng):
        self.began.release()
        assert self.gate.acquire(timeout=60)
        return bowl(x, rng)

    async def under_way(self):
        assert await asyncio.to_thread(self.began.acquire, timeout=60)


async def idle(panel):
    while panel.player.runner.running:
        await asyncio.sleep(0.005)


def test_stop_during_a_trial_keeps_it_and_starts_no_other():
    async def session():
        slow = Slow()
        panel = SearchPanel(own_problem(slow), "complex", 10, 2)
        press(panel.player.play_button)
        await slow.under_way()
        press(panel.player.runner.stop_button)
        slow.gate.release(20)
        await idle(panel)
        assert panel.study.spent == 1 and "Paused" in words(panel.status)
        assert len(places(panel.map.canvas, "this step's trials")) == 1
        press(panel.player.finish_button)
        await idle(panel)
        return panel.study.trials

    unbroken = wb.optimize(own_problem(), "complex", 10, 2)
    pd.testing.assert_frame_equal(asyncio.run(session()), unbroken.trials)


def test_quick_presses_of_step_all_count_and_a_reset_drops_the_trial_under_way():
    async def session():
        slow = Slow()
        panel = SearchPanel(own_problem(slow), "complex", 30)
        press(panel.player.step_button)
        await slow.under_way()
        press(panel.buttons["↺ Reset"])
        press(panel.player.step_button, 3)
        slow.gate.release(40)
        await idle(panel)
        assert panel.step == len(panel.study.steps) == 3
        assert_up_to_date(panel)

    asyncio.run(session())


@pytest.mark.parametrize(
    ("response", "low_is_deep"), [("cost", True), ("wait", True), ("orders", False)]
)
def test_both_contours_are_shaded_the_same_way(response, low_is_deep):
    problem = own_problem(constraints=["wait <= 2", "orders >= 4"])
    panel = SearchPanel(wb.optimize(problem, "second-order", 13, 1), step=1)
    panel.map.response.label = panel.surface.response.value = response
    for canvas in (panel.map.canvas, panel.surface.canvas):
        looks = [style(k.style) for k in flattened(canvas.figure.layers) if isinstance(k, Polygon)]
        lowest, *_, highest = (look.fill for look in looks if look.colour == "sky")
        assert (lowest > highest) == low_is_deep
