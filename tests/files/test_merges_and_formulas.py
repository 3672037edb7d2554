import io
import re
import zipfile

import pandas as pd
import pytest

import workbench as wb
from tests.files.test_workbooks_and_writing import book_bytes
from workbench.files.response_table import read_response_table
from workbench.files.trial_table import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RUNS = [(20, 160, 61.2), (50, 160, 68.5), (20, 190, 65.7), (50, 190, 72.2)]
PAIRS = pd.DataFrame(
    [
        (i // 2 + 1, t, h, y + d * (i + 1), y, 3 + y / 7 % 1)
        for i, (t, h, y) in enumerate(RUNS)
        for d in (-0.5, 0.5)
    ],
    columns=["Tag", "time", "heat", "y", "mean", "assay"],
).round(2)


def merged(names, *joined):
    def merge(sheet):
        for column in (names.index(name) + 1 for name in joined):
            for top in range(2, 10, 2):
                sheet.merge_cells(None, top, column, top + 1, column)

    return book_bytes(merge, Runs=[names, *PAIRS[names].to_numpy().tolist()])


def rewritten(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            markup = old.read(name).decode()
            new.writestr(name, change(markup) if "worksheets/" in name else markup)
    return buffer.getvalue()


def prefixed(markup):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", markup).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize("markup", [str, prefixed])
@pytest.mark.parametrize(
    ("names", "settings", "responses"),
    [
        ("time heat y mean", "", "mean"),
        ("time heat mean y", "time heat", "mean"),
        ("Tag time heat y assay", "Tag time", "assay"),
        ("y time heat", "time heat", ""),
        ("time heat y", "heat", ""),
    ],
)
def test_a_merged_setting_is_each_rows_and_a_merged_response_is_one_value(
    names, settings, responses, markup
):
    content = merged(names.split(), *settings.split(), *responses.split())
    expected = PAIRS[names.split()].copy()
    expected.loc[1::2, responses.split()] = None
    pd.testing.assert_frame_equal(wb.read_trials(rewritten(content, markup)), expected)


@pytest.mark.parametrize("names", [["time", "heat", "mean"], ["mean", "time", "heat"]])
def test_rows_that_only_share_a_merged_response_are_one_trial(names):
    assert wb.read_trials(merged(names, "mean"))["mean"].tolist() == [y for *_, y in RUNS]
    assert read_response_table(merged(names, "mean")).tables["mean"].values.size == 4


def test_a_merged_column_that_could_be_either_is_named_unless_the_problem_tells():
    content = merged(["time", "heat", "assay", "y"], "assay")
    with pytest.warns(UserWarning, match="rows 2, 3, column 'assay', the merged 3.74.*unmerge"):
        assert wb.read_trials(content)["assay"].count() == 4
    problem = wb.Problem(None, {"time": (10, 60), "assay": (3, 4.5)}, maximize="y")
    assert wb.Study(problem, "complex", 20, 1, trials=content).trials["assay"].count() == 8


def with_formulas(formulas, stored, foot=(), markup=str):
    """As a program writes it that cannot calculate: it asks the spreadsheet to, on opening."""
    rows = [
        [*run, formula.format(i + 2)]
        for i, (run, formula) in enumerate(zip(RUNS, formulas, strict=True))
    ]
    content, values = book_bytes(Runs=[["time", "heat", "y", "z"], *rows, *foot]), iter(stored)
    assert b'fullCalcOnLoad="1"' in zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml")

    def store(sheet):
        return markup(re.sub(r"</f><v ?(/>|></v>)", lambda _: f"</f><v>{next(values)}</v>", sheet))

    return rewritten(content, store)


@pytest.mark.parametrize("markup", [str, prefixed])
@pytest.mark.parametrize("formula", ["=C{0}*2", "=LN(C{0})"])
@pytest.mark.parametrize("stored", [0, ""])
def test_formulas_that_were_never_calculated_are_refused(formula, stored, markup):
    with pytest.raises(ValueError, match=r"Cell D2 has a formula.*recalculate"):
        wb.read_trials(with_formulas([formula] * 4, [stored] * 4, markup=markup))


def test_one_stale_zero_among_real_values_is_refused():
    with pytest.raises(ValueError, match="Cell D4"):
        wb.read_trials(with_formulas(["=A{0}*2"] * 4, [40, 100, 0, 100]))


@pytest.mark.parametrize(
    ("formula", "stored"),
    [("=A{0}-20", [0, 30, 0, 30]), ("=ABS(A{0}-20)", [0, 30, 0, 30]), ("=A{0}-A{0}", [0] * 4)],
)
def test_real_values_are_read_even_if_they_are_zero(formula, stored):
    assert wb.read_trials(with_formulas([formula] * 4, stored))["z"].tolist() == stored


@pytest.mark.parametrize("stored", [[35, 175, 66.9], [0, 0, 0], ["", "", ""]])
def test_a_row_of_summary_formulas_is_left_out_whether_calculated_or_not(stored):
    foot = [[f"=AVERAGE({c}2:{c}5)" for c in "ABC"]]
    table = read_table(with_formulas([""] * 4, stored, foot))
    assert table.rows == [2, 3, 4, 5] and table.doubts[0].startswith("Left out row 6")


def test_a_centre_point_may_be_set_by_formulas():
    foot = [["=AVERAGE(A2:A5)", "=AVERAGE(B2:B5)", 67.4]]
    assert len(wb.read_trials(with_formulas([""] * 4, [35, 175], foot))) == 5


def test_a_study_is_not_held_up_by_a_formula_that_it_does_not_need():
    problem = wb.Problem(None, {"time": (10, 60), "heat": (150, 200)}, maximize="y")
    content = with_formulas(["=C{0}*2"] * 4, [0] * 4)
    assert len(wb.Study(problem, "complex", 20, 1, trials=content).trials) == 4
