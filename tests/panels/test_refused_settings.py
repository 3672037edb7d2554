"""While a control shows a value that was refused, nothing runs on the value before it."""

import pytest

import workbench as wb
from tests.panels.design.by_hand import errors
from workbench.panels.common import controls


def within(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)


def field(panel, label):
    return next(w for w in within(panel) if getattr(w, "description", None) == label)


def opened(tab):
    """A panel, its button that runs trials, and the list of the simulator's calls."""
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return (x["a"] - 1) ** 2 + x["b"] + rng.normal()

    problem = wb.Problem(simulate, {"a": (0, 4), "b": (0, 4)}, minimize="y")
    if tab == "Search":
        panel = wb.panels.SearchPanel(problem, "complex")
        return panel, panel.player.step_button, calls
    if tab == "Design":
        panel = wb.panels.DesignPanel(problem)
        return panel, panel.run, calls
    race = {"methods": "complex", "budget": 5, "seeds": 1}
    panel = (
        wb.panels.RacePanel(problem, **race) if tab == "Race" else wb.panels.ScreenPanel(problem)
    )
    return panel, panel.run_button, calls


@pytest.mark.parametrize(
    ("tab", "label", "wrong", "right"),
    [
        ("Search", "start", "1, two", "1, 2"),
        ("Search", "start", "1, 99", "2, 2"),
        ("Design", "centre", "1", "1, 2"),
        ("Design", "half-width", "-1", "0.5"),
        ("Design", "replicates", 0, 2),
        ("Design", "budget", -3, 30),
        *((tab, "seed", -1, 1) for tab in ("Search", "Design", "Race", "Screen")),
        *((tab, "added noise", -1, 0.5) for tab in ("Search", "Design", "Race", "Screen")),
    ],
)
def test_nothing_runs_until_a_refused_value_is_corrected(tab, label, wrong, right):
    panel, run, calls = opened(tab)
    field(panel, label).value = wrong
    run.click()
    assert not calls and f"Nothing was run: first correct “{label}”" in panel.message.text
    field(panel, label).value = right
    assert not errors(panel)
    run.click()
    assert calls


def test_a_refused_option_is_unfolded_and_holds_back_play_and_finish():
    panel, _, calls = opened("Search")
    choice = panel.setup.method
    choice.form.controls["alpha"].value = -1
    panel.setup.start.value = "1, 1"
    for button in (panel.player.play_button, panel.player.finish_button):
        button.click()
    assert not calls and choice.options.children[0].value


def test_a_refused_limit_holds_back_a_step():
    panel, step, calls = opened("Search")
    panel.setup.formulation.limits.cells[0][0].value = "y <= soon"
    step.click()
    assert not calls and "the marked setting" in panel.message.text


def test_a_rule_that_is_unticked_no_longer_counts():
    panel, step, calls = opened("Search")
    rules = panel.setup.rules
    rules.boxes["stall"].value = True
    rules.forms["stall"].controls["points"].value = -2
    step.click()
    assert not calls
    rules.boxes["stall"].value = False
    step.click()
    assert calls


def test_reset_shows_the_start_in_force_and_drops_the_error():
    panel, step, calls = opened("Search")
    panel.setup.start.value = "nowhere"
    panel.reset()
    assert panel.setup.start.value == "2, 2" and not errors(panel)
    step.click()
    assert calls


def test_refused_replicates_do_not_keep_the_design_on_its_old_problem():
    panel, _, _ = opened("Design")
    panel.picker.copies.value = 0
    panel.shared.problem = wb.load_problem("two-constraints")
    assert panel.study.problem.name == "two-constraints" and panel.picker.copies.value == 1


def test_a_neighbour_may_mend_a_refusal_but_not_hide_it():
    low, high, other = (controls.whole(name, 1, "") for name in ("low", "high", "other"))
    message, box = controls.Message(), controls.column(low, high, other)

    def check():
        if low.value > high.value:
            raise ValueError("Too high.")

    controls.on_change([low, high], check, message)
    controls.on_change(other, lambda: None, message)
    low.value = 5
    other.value = 2
    assert message.text == "Too high."
    with pytest.raises(ValueError, match="correct “low”"):
        controls.require_accepted(box)
    high.value = 9
    controls.require_accepted(box)
    assert not message.text
