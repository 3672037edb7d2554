import pytest

import workbench as wb
from tests.panels.search.searching import own_problem
from workbench.panels.common.formulation import FormulationEditor
from workbench.panels.common.shared import Shared


@pytest.fixture
def editor():
    return FormulationEditor(Shared(wb.load_problem("two-constraints")))


def test_limits_are_changed_added_and_dropped(editor):
    editor.limits.cells[0][0].value = "y1 ≤ 16"
    editor.limits.cells[2][0].value = "x1 + x2 >= 2"
    editor.limits.cells[1][0].value = ""
    assert list(map(str, editor.shared.problem.constraints)) == ["y1 <= 16", "x1 + x2 >= 2"]
    assert editor.limits.values == [["y1 <= 16"], ["x1 + x2 >= 2"], [""]]


@pytest.mark.parametrize("typed", ["y1 < ", "y9 <= 3", "__import__('os') <= 1"])
def test_a_bad_limit_is_explained_and_changes_nothing(editor, typed):
    before = editor.shared.problem
    editor.limits.cells[0][0].value = typed
    assert editor.message.failed and "Unexpected" not in editor.message.text
    assert editor.shared.problem is before and editor.limits.values[0] == [typed]


def test_weights(editor):
    editor.kind.value = "weighted"
    way, weight = editor.weights.cells[1]
    way.value, weight.value = "minimize", 3
    assert editor.shared.problem.objective.signed_weights == {"y0": 0.25, "y1": -0.75}


def test_goals_and_priorities_outlast_a_look_at_another_kind(editor):
    editor.kind.value = "goals"
    editor.goals.cells[0][0].value = "y0 >= 70"
    editor.goals.cells[1][0].value = "y1 <= 20"
    editor.goals.cells[0][1].value = 3
    editor.kind.value = "utility"
    editor.formula.value = "log(y0 + 9) - y2"
    assert editor.shared.problem.objective == wb.Utility("log(y0 + 9) - y2")
    editor.kind.value = "goals"
    assert str(editor.shared.problem.objective) == "meet y1 <= 20, then y0 >= 70"


def test_a_response_with_an_upper_limit_is_desired_small(editor):
    editor.kind.value = "desirability"
    used, _low, target, high, *_ = editor.desires.cells[1]
    used.value = True
    high.value, target.value = "60", "20"
    assert editor.shared.problem.objective.desires["y1"] == wb.Desire(target=20, high=60)
    target.value = "70"
    assert "must be above its target" in editor.message.text


def test_a_simulators_other_responses_can_be_used_once_they_have_been_seen():
    seen = {}
    editor = FormulationEditor(Shared(own_problem()), lambda: seen)
    editor.limits.cells[0][0].value = "orders <= 9"
    assert "orders" in editor.message.text
    seen["orders"] = [4.0, 12.0]
    editor.limits.cells[0][0].value = "orders <= 8"
    assert set(editor.shared.problem.responses) == {"cost", "wait", "orders"}
