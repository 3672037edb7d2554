"""Exported blocks and saved studies, after other programs have had them."""

import json

import pytest
from pandas.testing import assert_frame_equal

import workbench as wb

PROBLEM = wb.Problem(None, {"Temp (°C)": (-40, 2500), "Größe": (0.5, 3)}, minimize="Cost")
COSTS = [1250.5, 980.0, 12400.0, 1300.25]


@pytest.fixture
def study():
    return wb.Study(PROBLEM, "complex", budget=20, seed=1)


@pytest.fixture
def sheet(study, tmp_path):
    study.export_block(tmp_path / "block.xlsx")
    return wb.read_trials(tmp_path / "block.xlsx").assign(Cost=COSTS)


def csv(sheet, **options):
    return sheet.to_csv(index=False, **options)


FORMS = {
    "German, rounded": lambda sheet: csv(sheet.round(4), sep=";", decimal=",").encode("utf-16"),
    "sorted, without numbers": lambda sheet: csv(sheet.sort_values("Cost").drop(columns="trial")),
    "names retyped": lambda sheet: csv(sheet).replace("(°C)", " （°c）").replace("Cost", "COST "),
    "remarks": lambda sheet: csv(sheet.assign(remark=[12, 13, "redo", "1,5"])),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_is_told_as_people_return_it(study, sheet, form):
    study.tell(FORMS[form](sheet))
    assert study.trials["Cost"].tolist() == COSTS


def test_a_mistake_is_placed_in_the_row_that_a_spreadsheet_shows(study, sheet):
    sheet.loc[1, "Größe"] = None
    with pytest.raises(ValueError, match="Row 5 has no setting for 'Größe'"):
        study.tell("Monday's block\n\n" + csv(sheet))


def test_trials_from_a_file_are_numbered_from_one(sheet):
    seeded = wb.Study(PROBLEM, "complex", 20, 1, trials="Title\n\n" + csv(sheet))
    assert seeded.trials["trial"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_again_by_an_editor_opens(study, sheet, encoding):
    study.tell(sheet)
    content = study.to_bytes().decode().replace("\n", "\r\n").encode(encoding)
    assert_frame_equal(wb.Study.load(content).trials, study.trials)


def test_sorted_keys_never_swap_a_studys_factors(study, sheet):
    study.tell(sheet)
    lines = [json.dumps(json.loads(line), sort_keys=True) for line in study.to_bytes().splitlines()]
    with pytest.raises(ValueError, match="another order"):
        wb.Study.load("\n".join(lines).encode())
