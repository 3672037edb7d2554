import pytest

import workbench as wb
from tests.formulation.samples import ferment
from tests.panels.search.searching import press, shown, words
from workbench.plots.primitives.chart import flattened


def on_map(panel, label):
    layer = next(k for k in flattened(panel.map.canvas.figure.layers) if k.label == label)
    return [*layer.x, *layer.y]


def finished(problem, budget):
    panel = wb.panels.SearchPanel(problem, "auto", budget)
    panel.study.run()
    panel.step = -1
    return panel


def test_a_pick_on_the_front_shows_its_settings_and_its_weights_begin_a_search():
    aims = wb.Pareto(minimize=["cost", "backlog"])
    panel = finished(wb.load_problem("reorder-policy").replace(objective=aims), 20)
    front = panel.study.front.dropna()
    row = front.iloc[len(front) // 2]
    assert panel.side.choice.value == "trade-off" and not shown(panel.side.use)
    panel.side.pick(row["backlog"], row["cost"])
    assert on_map(panel, "your pick") == [row["s"], row["S"]]
    assert f"At s = {row['s']:g}, S = {row['S']:g}" in words(panel.side.verdict)
    press(panel.side.use)
    weights = {name: row[f"weight of {name}"] for name in ("cost", "backlog")}
    assert panel.study.problem.objective.minimize == pytest.approx(weights, rel=5e-3)
    assert [str(limit) for limit in panel.study.problem.constraints] == ["s < S"]


def test_a_click_on_a_level_shows_the_map_there_until_the_step_changes():
    panel = finished(ferment(maximize="output"), 24)
    assert panel.side.choice.value == "levels"
    panel.side.pick(2.2, 0)
    tried = (panel.study.trials["yeast"] == "wild").sum()
    assert words(panel.side.verdict).startswith(f"yeast = wild has had {tried} trial")
    assert panel.map.painter.landscape.plane.held["yeast"] == "wild"
    press(panel.player.back_button)
    assert panel.map.painter.landscape.plane.held["yeast"] == "ale"
    assert words(panel.side.verdict).startswith("Click a level")


def test_a_problem_with_a_choice_is_given_to_the_method_that_takes_it():
    bench = wb.Workbench()
    bench.chooser.value = "job-shop"
    assert bench.panel.study.method.name == "auto"
    bench.panel.setup.method.menu.value = "complex"
    assert "'rule'" in bench.panel.refusal.text and "auto" in bench.panel.refusal.text


def test_design_refuses_a_problem_of_choices_alone_and_leaves_the_rest_working():
    bench = wb.Workbench(wb.Problem(None, {"rule": wb.Choice(["A", "B"])}, minimize="y"))
    bench.tabs.value = "Design"
    assert "Every factor is a choice" in bench.message.text
    bench.tabs.value = "Search"
    bench.present.value = True
    assert bench.panel.presentation.showing


def test_a_late_click_on_the_figures_of_an_earlier_problem_changes_nothing():
    bench = wb.Workbench("job-shop")
    panel = bench.panel
    press(panel.player.step_button)
    bench.present.value = True
    bench.chooser.value = "reorder-policy"
    panel.side.pick(1, 40)
    panel.map.click(40, 1.5)
    assert not panel.message.failed and panel.map.through is None
    assert panel.study.problem.start == {"s": 30, "S": 70}
