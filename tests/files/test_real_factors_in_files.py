"""Choices, steps, log scales and known limits in problem files and sheets."""

import pandas as pd
import pytest

import workbench as wb
from tests.formulation.samples import FERMENT, allowed, ferment
from workbench.files.problem_file import problem_to_data


def test_format_2_is_read_whole_and_written_back(tmp_path):
    problem = wb.load_problem(FERMENT)
    assert problem.factors["yeast"] == wb.Choice(["ale", "lager", "wild"], description="the strain")
    assert problem.factors["rate"] == wb.Factor(1e-4, 100, "g/h", log=True)
    assert problem.factors["batch"].step == 5 and problem.parameters["tanks"].step == 2
    assert problem.parameters["air"].log and len(problem.region) == 5
    assert problem.objective == wb.Pareto(minimize=["waste"], maximize=["output"])
    at = problem.start | {"yeast": "ale"}
    assert problem.true_responses(at).tolist() == pytest.approx([12.6, 8.25])
    wb.save_problem(problem, tmp_path / "again.toml")
    assert problem_to_data(wb.load_problem(tmp_path / "again.toml")) == problem_to_data(problem)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"lager", "wild"]', '"lager", "lager"]', "all different"),
        ('"lager", "wild"]', '"lager", ["wild"]]', "yeast"),
        ("low = 1e-4", "low = 0", "above zero"),
        ("step = 5", 'step = "five"', "step"),
        ("log = true, unit", 'log = "no", unit', "log"),
        ('yeast == "ale"', 'yeast == "stout"', "stout"),
        ('yeast = "lager"', 'yeast = "stout"', "stout"),
        ("water == 100", "water == 10", "No setting meets sugar"),
        ('minimize = ["waste"]', "minimize = 3", "minimize"),
    ],
)
def test_mistakes_are_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        wb.load_problem(FERMENT.read_text(encoding="utf-8").replace(old, new))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_sheet_carries_natural_values_there_and_back(suffix, tmp_path):
    study = wb.Study(ferment(simulate=None, truth=None, model=None, minimize="waste"), seed=1)
    study.export_block(path := tmp_path / f"block{suffix}")
    sheet = pd.read_csv(path) if suffix == ".csv" else pd.read_excel(path)
    assert all(map(allowed, sheet.to_dict("records")))
    filled = sheet.assign(waste=sheet["batch"], output=1.0, yeast=sheet["yeast"].str.upper())
    filled.to_csv(path, index=False) if suffix == ".csv" else filled.to_excel(path, index=False)
    study.tell(path)
    assert study.trials["yeast"].tolist() == sheet["yeast"].tolist()
    assert study.trials["rate"].tolist() == pytest.approx(sheet["rate"].tolist(), rel=1e-12)


def test_a_level_that_the_choice_lacks_is_refused_and_nothing_is_kept():
    study = wb.Study(ferment(simulate=None, truth=None, model=None), seed=1)
    with pytest.raises(ValueError, match="stout"):
        study.tell(study.ask().assign(yeast="stout", waste=1.0, output=1.0), moved=True)
    assert study.trials.empty


def test_earlier_trials_that_break_a_limit_are_kept_but_are_never_the_answer():
    problem = wb.load_problem("reorder-policy")
    earlier = pd.DataFrame({"s": [40, 5], "S": [20, 45], "cost": [0.0, 36], "backlog": [0, 0.3]})
    study = wb.optimize(problem, "complex", 6, 1, trials=earlier)
    assert study.trials["s"].head(2).tolist() == [40, 5]
    assert all(step.best.x["s"] < step.best.x["S"] for step in study.steps if step.best)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "levels",
    [
        ["Low", "High"],
        ["-", "0", "+"],
        ["None", "NA", "n/a"],
        ["01", "1", "9:00"],
        [False, True],
        [0.5, 2.5],
        ["=1+1", "mean", "Total"],
    ],
    ids=str,
)
def test_levels_that_a_table_would_read_as_something_else_come_back(levels, suffix, tmp_path):
    factors = {"kind": wb.Choice(levels), "heat": (150, 220)}
    study = wb.Study(wb.Problem(None, factors, minimize="y"), seed=1)
    asked = study.ask()
    wb.write_trials(asked.assign(y=asked["heat"] / 7), path := tmp_path / f"filled{suffix}")
    study.tell(path)
    assert study.trials["kind"].tolist() == asked["kind"].tolist()
