import re

import pytest

import workbench as wb
from tests.panels.design.by_hand import errors, hill_problem, panel_for, press, properties
from workbench.workflows.manual.guide import STEPS


def step(panel):
    marked = re.search(r'aria-current="step">(.*?)<', panel.guide.steps.value)
    return STEPS.index(marked[1]) + 1 if marked else None


def obey(panel):
    """Press whatever the caption says until it says Confirm, and return what was pressed."""
    pressed = []
    while (label := asked(panel)) != "Confirm":
        assert len(pressed) < 40, pressed
        press(panel, label)
        pressed.append(label)
    return pressed


def asked(panel):
    labels = "|".join([*panel.moves.buttons, "Run", "Confirm", "Commit"])
    return re.search(rf"[Pp]ress ({labels})", panel.caption.value)[1]


def test_the_aim_and_the_guide_stay_through_a_study():
    panel = panel_for("two-constraints", seed=1)
    steps = [step(panel)]
    for label in ("Run", "Steepest path", "Run", "Re-centre"):
        press(panel, label)
        assert "maximize y0, subject to y1 ≤ 25, y2 ≤ 27." in panel.guide.aim.value
        steps.append(step(panel))
    assert steps == [1, 2, 2, 3, 1]
    panel.shared.problem = hill_problem(minimize="cost")
    assert "minimize cost." in panel.guide.aim.value and step(panel) == 1


def test_the_first_caption_says_what_to_do_and_the_properties_are_a_click_away():
    panel = panel_for()
    assert "press Run to see which way y improves" in panel.caption.value
    assert not re.search("σ|rotatable|orthogonal", panel.caption.value)
    # Four corners and two centre points: 1/6 + 2 × (1/4)(1/3).
    assert "0.333 σ²" in properties(panel) and "rotatable" in properties(panel)
    panel.picker.kind.value = "simplex"
    assert "0.333 σ²" not in properties(panel)


@pytest.mark.parametrize(
    ("problem", "optimum", "moves"),
    [
        (hill_problem(), (176, 0.2), {"Steepest path", "Axial points"}),
        (wb.load_problem("two-constraints").with_noise(0), (4, 3), {"Steepest path", "Re-centre"}),
    ],
)
def test_obeying_the_captions_reaches_the_optimum_of_exact_quadratics(problem, optimum, moves):
    panel = panel_for(problem)
    assert moves <= set(obey(panel))
    assert panel.results.suggestion.point == pytest.approx(optimum, rel=1e-4)
    panel.answer.confirm.click()
    assert asked(panel) == "Commit" and step(panel) == 5
    panel.answer.button.click()
    assert step(panel) is None and not errors(panel)


def test_a_design_on_one_limit_is_sent_along_it():
    panel = panel_for(wb.load_problem("two-constraints").with_noise(0))
    panel.position.radius.value, panel.position.centre.value = "0.2", "3, 0.5"
    press(panel, "Run")
    assert asked(panel) == "Projected path"


def test_a_caption_never_asks_for_a_run_that_cannot_be_made():
    panel = panel_for(budget=7)
    press(panel, "Run", "Steepest path")
    assert "only 1 left" in panel.caption.value and "press Run" not in panel.caption.value
    elsewhere = panel_for(hill_problem(simulate=None))
    assert "ask for its trials" in elsewhere.caption.value
