"""What every method's published form must do."""

import inspect

import pytest

import workbench as wb
from tests.study.models import shop
from workbench.methods.published import OURS

PUBLISHED = sorted(name for name, kind in wb.METHODS.items() if hasattr(kind, "as_published"))
each_method = pytest.mark.parametrize("name", PUBLISHED)


@each_method
def test_it_is_not_the_default_and_the_docstring_says_how(name):
    kind = wb.METHODS[name]
    assert kind.as_published().is_published and not kind().is_published
    text = " ".join(inspect.getdoc(kind).split())
    assert "departs from the paper" in text and "paper is silent" in text
    departures = text[text.index("departs from the paper") :]
    assert [option for option in kind.published if f"``{option}" not in departures] == []


@each_method
@pytest.mark.parametrize("problem", ["two-constraints", "inventory-table", "lot-size"])
def test_only_the_default_takes_steps_that_are_ours(name, problem):
    study = wb.optimize(wb.load_problem(problem), wb.METHODS[name].as_published(), 80, seed=1)
    assert study.best is not None and study.spent <= 80
    assert [step.caption for step in study.steps if OURS in step.caption] == []


@each_method
def test_the_default_marks_its_own_steps(name):
    problems = map(wb.load_problem, ["two-constraints", "inventory-table"])
    studies = (wb.optimize(problem, name, 150, seed=1) for problem in problems)
    assert any(OURS in step.caption for study in studies for step in study.steps)


@each_method
def test_it_is_saved_and_exported_as_it_is(name):
    problem = shop()
    study = wb.optimize(problem, wb.METHODS[name].as_published(), 20, seed=1)
    assert wb.Study.load(study.to_bytes()).method == study.method
    names = {"simulate": problem.simulate}
    exec(wb.export.script(study), names)
    assert names["study"].trials.equals(study.trials)
