from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.formulation.samples import FERMENT
from workbench.files.problem_file import problem_to_data
from workbench.panels.problem.panel import ProblemEditor
from workbench.workflows.problem.form import FormError, ProblemForm

OVEN = Path(__file__).parents[2] / "files" / "fixtures" / "problem-format-1.toml"


@pytest.fixture
def editor():
    editor = ProblemEditor()
    editor.new.click()
    return editor


def box(editor, place):
    return editor.fields[place] if isinstance(place, str) else row_box(editor, *place)


def row_box(editor, section, row, key):
    return editor.rows[section].boxes[row][key]


@pytest.mark.parametrize(
    "source", [*wb.builtin_problems(), OVEN, FERMENT], ids=lambda s: Path(s).stem
)
def test_a_problem_passes_through_the_form_unchanged(source):
    problem = wb.load_problem(source)
    assert problem_to_data(ProblemForm.of(problem).problem()) == problem_to_data(problem)


def test_a_typed_problem_is_used_downloaded_and_solved(editor):
    editor.rows["parameters"].add.click()
    editor.rows["responses"].add.click()
    typed = {
        ("parameters", 0, "name"): "peak",
        ("parameters", 0, "value"): "2,5",
        ("factors", 0, "low"): "−3",
        ("responses", 0, "formula"): "=(x1 - peak)² + (x2 - 6)²",
        ("responses", 0, "noise"): "",
        ("responses", 1, "name"): "load",
        ("responses", 1, "formula"): "2*x2",
        "constraints": "\nload <= 8",
    }
    for place, text in typed.items():
        box(editor, place).value = text
    editor.use.click()
    assert editor.shared.problem.factors["x1"].low == -3
    name, text = editor.download.make()
    best = wb.optimize(wb.load_problem(text), "second-order", budget=20, seed=1).best
    assert name == "my-problem.toml"
    assert best.x == pytest.approx({"x1": 2.5, "x2": 4}, abs=0.02)


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        (("factors", 1, "low"), "abc", "not a number"),
        (("factors", 1, "low"), "1,250", "two ways"),
        (("factors", 1, "high"), "-1", "lower bound must be below"),
        (("factors", 1, "start"), "11", "outside its bounds"),
        (("factors", 1, "name"), "x1", "used twice"),
        (("factors", 1, "name"), "", "Give this row a name"),
        (("responses", 0, "formula"), "x1 + x3", "x1 + ▸x3"),
        (("responses", 0, "formula"), "__import__('os')", "no function"),
        (("responses", 0, "formula"), "table(x1)", "has no table"),
        (("responses", 0, "noise"), "-1", "cannot be negative"),
        (("responses", 0, "uniform_noise"), "0.1*cots", "Did you mean 'cost'"),
        ("target", "cots", "Did you mean 'cost'"),
        ("constraints", "cost <= 9\ncost < = 3", "Line 2"),
        ("budget", "2.5", "whole number"),
    ],
)
def test_a_mistake_marks_its_box_until_it_is_mended(editor, place, text, message):
    control = box(editor, place)
    was, control.value = control.value, text
    said = editor._marked[1]
    assert "wb-wrong" in control._dom_classes and message in said.text
    editor.use.click()
    assert editor.shared.problem.name == "two-constraints" and editor.message.failed
    control.value = was
    assert "wb-wrong" not in control._dom_classes and not said.text


def test_a_formula_that_overflows_is_flagged(editor):
    row_box(editor, "responses", 0, "formula").value = "9**9**9"
    assert "no finite value" in editor.facts.value


def test_without_formulas_trials_run_elsewhere_and_names_are_still_checked(editor):
    for key in ("noise", "formula"):
        row_box(editor, "responses", 0, key).value = ""
    assert editor.problem.simulate is None
    editor.fields["constraints"].value = "cots <= 3"
    with pytest.raises(ValueError, match="Did you mean 'cost'"):
        editor.problem  # noqa: B018


def test_a_response_table_becomes_a_problem_whose_factors_can_be_renamed(editor):
    editor.upload_table.take([("costs.csv", b",50,100\n0,10,20\n8,30,60\n")])
    row_box(editor, "factors", 0, "name").value = "rop"
    row_box(editor, "responses", 0, "formula").value = "table(rop, x2)"
    assert editor.problem.observe({"rop": 4, "x2": 75}, np.random.default_rng(0)) == {"y": 30}
    row_box(editor, "factors", 1, "high").value = "120"
    assert "the table runs from 50 to 100" in editor._marked[1].text


def test_an_edit_drops_the_known_optimum_and_the_built_in_name():
    editor = ProblemEditor("two-constraints")
    editor.fields["constraints"].value = "y1 <= 20"
    assert (editor.problem.name, editor.problem.optimum) == ("two-constraints (edited)", None)


def test_a_python_simulator_is_kept_and_never_called():
    problem = wb.Problem(pytest.fail, {"x": (1, 4)}, minimize="y", parameters={"n": 3, "k": "a"})
    editor = ProblemEditor(problem)
    row_box(editor, "parameters", 0, "value").value = "4"
    assert editor.problem.simulate is pytest.fail
    assert repr(editor.problem.with_parameters({})) == "{'n': 4, 'k': 'a'}"


def test_edits_survive_a_change_of_problem_and_a_bad_file(editor):
    editor.fields["name"].value = "mine"
    with pytest.raises(ValueError, match="not valid TOML"):
        editor.upload.take([("bad.toml", b"name = oven")])
    editor.shared.problem = wb.load_problem("lot-size")
    assert len(editor.rows["factors"].boxes) == 5
    editor.back.click()
    assert editor.problem.name == "mine"


def test_a_hidden_problem_never_reaches_the_form(editor):
    editor.shared.locked = True
    editor.shared.problem = wb.load_problem("lot-size")
    assert editor.problem.name == "my problem"


def test_saving_never_replaces_another_file(editor, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for budget in ("10", "10", "20"):
        editor.fields["budget"].value = budget
        editor.save.click()
    budgets = {path.name: wb.load_problem(path).budget for path in tmp_path.iterdir()}
    assert budgets == {"my-problem.toml": 10, "my-problem-2.toml": 20}


@given(
    st.sampled_from(["name", "low", "high", "start", "formula", "noise", "target", "constraints"]),
    st.text("x12co.st-^(`,<= e9", max_size=10),
)
def test_any_typing_gives_a_problem_or_a_placed_mistake(key, text):
    form = ProblemForm.example()
    if key in ("target", "constraints"):
        setattr(form, key, text)
    else:
        form.rows["responses" if key in ("formula", "noise") else "factors"][0][key] = text
    try:
        assert "cost" in form.problem().responses
    except FormError as error:
        assert error.key


def test_levels_steps_logs_and_known_limits_are_typed(editor):
    editor.rows["factors"].add.click()
    typed = {
        ("factors", 0, "low"): "1e-3",
        ("factors", 0, "start"): "",
        ("factors", 0, "log"): True,
        ("factors", 1, "step"): "2,5",
        ("factors", 1, "start"): "",
        ("factors", 2, "name"): "rule",
        ("factors", 2, "levels"): "FIFO, SPT",
        ("responses", 0, "formula"): 'x1 + x2 + if(rule == "SPT", 0, 1)',
        "constraints": "x1 < x2",
    }
    for place, text in typed.items():
        box(editor, place).value = text
    editor.use.click()
    factors = editor.shared.problem.factors
    assert factors["x1"].log and factors["x2"].step == 2.5
    assert factors["rule"] == wb.Choice(["FIFO", "SPT"])
    assert [str(limit) for limit in factors.limits] == ["x1 < x2"]
