"""A new name reaches everything that used the old one, and changes no value."""

import numpy as np
import pytest

import workbench as wb
from workbench.panels.problem.panel import ProblemEditor

FILE = """
constraints = ["x + x1 <= 9", "1 <= total cost <= 90", "cost / k == 4 ± 3"]
{aim}
factors = {{ x = [1, 5], x1 = [1, 6] }}
parameters = {{ k = 2 }}
responses.cost = {{ formula = "k*x² + x1 + 1e1 + exp(x) - e", noise = "0.01*cost*x" }}
responses."total cost" = {{ formula = "cost + `x`" }}
"""
POINT = np.array([2.0, 3.0])


def editor_of(aim='minimize = "cost"'):
    return ProblemEditor(wb.load_problem(FILE.format(aim=aim)))


def rename(editor, section, row, *names):
    for name in names:
        editor.rows[section].boxes[row]["name"].value = name


def judged(problem):
    y = problem.true_responses(POINT)
    return [*y, *problem.criteria.levels(y), *problem.criteria.excess(y)]


def test_the_boxes_show_the_new_name_and_leave_longer_names_alone():
    editor = editor_of()
    rename(editor, "factors", 0, "oven heat")
    rename(editor, "responses", 0, "price")
    first, second = editor.rows["responses"].boxes
    assert first["formula"].value == "k*`oven heat`² + x1 + 1e1 + exp(`oven heat`) - e"
    assert first["noise"].value == "0.01*price*`oven heat`"
    assert second["formula"].value == "price + `oven heat`"
    assert editor.fields["target"].value == "price"
    assert editor.fields["constraints"].value.splitlines() == [
        "`oven heat` + x1 <= 9",
        "total cost >= 1",
        "total cost <= 90",
        "price / k == 4 ± 3",
    ]


@pytest.mark.parametrize("name", ["z", "lead time", "exp", "e", "Temp (°C)", "a<b"])
@pytest.mark.parametrize("place", [("factors", 0), ("parameters", 0), ("responses", 0)])
def test_any_name_of_any_row_leaves_the_values_as_they_were(place, name):
    editor = editor_of()
    before = judged(editor.problem)
    for each in (name, "again"):
        rename(editor, *place, each)
        assert each in [*editor.problem.inputs, *editor.problem.responses]
        assert judged(editor.problem) == before


@pytest.mark.parametrize(
    "aim",
    [
        'minimize = "cost + x"',
        'utility = "-cost^2"',
        'weighted = { minimize = { cost = 1 }, maximize = { "total cost" = 3 } }',
        'goals = ["cost <= 5", "total cost >= 70"]',
        "desirability = { cost = { target = 3, high = 60 } }",
    ],
)
def test_every_kind_of_objective_follows(aim):
    editor = editor_of(aim)
    before = judged(editor.problem)
    rename(editor, "responses", 0, "unit price")
    assert "unit price" in str(editor.problem.objective)
    assert judged(editor.problem) == before


def test_a_name_that_is_taken_or_empty_waits_so_that_names_can_be_swapped():
    editor = editor_of()
    before = judged(editor.problem)
    rename(editor, "factors", 0, "", "x1")
    assert editor.fields["constraints"].value.startswith("x + x1")
    rename(editor, "factors", 1, "x")
    assert editor.fields["constraints"].value.startswith("x1 + x ")
    assert judged(editor.problem) == before


def test_a_table_and_added_noise_follow():
    editor = ProblemEditor(wb.load_problem("inventory-table").with_noise(1, {"cost": 2}))
    rename(editor, "factors", 0, "reorder point")
    rename(editor, "responses", 0, "price")
    assert editor.problem.true_responses(np.array([45.0, 175.0])).tolist() == [76]
    assert editor.problem.added_noise == {"price": 2}
