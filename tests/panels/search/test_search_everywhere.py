"""Every problem, method and formulation through the Search panel, and random changes."""

import random

import pytest

import workbench as wb
from tests.panels.search.searching import assert_up_to_date, click, shown, words
from workbench.panels.common.controls import set_quietly
from workbench.workflows.problem.restating import KINDS


@pytest.fixture(scope="module")
def bench():
    return wb.Workbench()


def search_with_every_method(panel):
    refused = []
    for method in sorted(wb.METHODS):
        panel.setup.method.menu.value = method
        assert words(panel.setup.method.explanation)
        assert all(control.tooltip for control in panel.setup.method.form.controls.values())
        if panel.refusal.text:
            assert panel.player.step_button.disabled and "Unexpected" not in panel.refusal.text
            refused.append(method)
            continue
        panel.study.step()
        panel.study.step()
        panel.step = -1
        assert panel.study.method.name == method and panel.study.spent
        assert_up_to_date(panel)
    return refused


@pytest.mark.parametrize("problem", wb.builtin_problems())
def test_every_method_on_every_problem(bench, problem):
    bench.chooser.value = problem
    refused = sorted(set(wb.METHODS) - {"auto"}) if bench.shared.problem.factors.choices else []
    assert search_with_every_method(bench.panel) == refused


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "maximize"])
def test_every_method_under_every_formulation(bench, kind):
    bench.chooser.value = "two-constraints"
    bench.panel.setup.formulation.kind.value = kind
    assert bench.shared.problem.objective.kind == kind
    refused = search_with_every_method(bench.panel)
    assert set(wb.METHODS) - set(refused) == {"auto"} if kind == "pareto" else len(refused) < 3


def test_500_random_changes_raise_nothing_and_leave_nothing_stale():
    bench, rng = wb.Workbench(), random.Random(0)
    panel = bench.panel
    setup, player = panel.setup, panel.player

    def choose(control):
        return lambda: setattr(control, "index", rng.randrange(len(control.options)))

    def flip(control):
        return lambda: setattr(control, "value", not control.value)

    def enter(control, *values):
        return lambda: setattr(control, "value", rng.choice(values))

    def push(button):
        return lambda: shown(button) and not button.disabled and button.click()

    def click_somewhere():
        chart = panel.map.canvas.figure
        click(panel, rng.uniform(*chart.x.range), rng.uniform(*chart.y.range))

    def turn_the_slice():
        axes = panel.map.axes
        across, up = rng.sample(axes.across.options, 2)
        set_quietly(axes.up, value=up)
        set_quietly(axes.across, value=up)
        axes.across.value = across

    def change_an_option():
        control = rng.choice(list(setup.method.form.controls.values()))
        if hasattr(control, "options"):
            return choose(control)()
        typed = {bool: [True, False], str: ["", "0.3", "3", "x"]}.get(type(control.value))
        return enter(control, *(typed or [-1, 0, 1, 3]))()

    actions = [
        *map(choose, [bench.chooser, setup.method.menu, setup.streams, setup.formulation.kind]),
        *map(choose, [panel.map.response, panel.side.choice, panel.surface.picture]),
        *map(flip, [panel.map.close_up, panel.map.overlay, bench.present]),
        *map(flip, [panel.map.compare, panel.map.predicting]),
        *map(flip, rng.sample(list(setup.rules.boxes.values()), 2)),
        *map(push, [*panel.buttons.values(), player.back_button, *[player.step_button] * 14]),
        enter(setup.budget, 0, 7, 12, 20, 30),
        enter(setup.replications, 0, 1, 2, 2, 2),
        enter(setup.confirm, 0, 0, 2),
        lambda: setattr(player.timeline, "value", rng.randint(0, player.timeline.max)),
        lambda: setattr(bench.shared, "show_truth", not bench.shared.show_truth),
        lambda: setattr(bench.shared, "seed", rng.randrange(9)),
        *(click_somewhere, turn_the_slice, change_an_option),
    ]
    with_trials = 0
    for _ in range(500):
        rng.choice(actions)()
        assert_up_to_date(panel)
        for message in (panel.refusal, setup.message, setup.method.form.message):
            assert "Unexpected" not in message.text
        with_trials += bool(panel.step)
    assert with_trials > 100
