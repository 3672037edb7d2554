import csv
import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from workbench.files.tables import workbook
from workbench.files.trial_table import read_table, read_trials, write_trials

ROWS = [["Block", "x", "y"], ["A", 1, 2.5], ["A", 2, 3.5], ["B", 3, 1.25]]


def book_bytes(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def written(frame, format):
    buffer = io.BytesIO()
    write_trials(frame, buffer, format=format)
    return buffer.getvalue()


def test_the_table_is_found_behind_a_cover_sheet_and_a_title():
    runs = [["Oven study"], [], *([None, *row] for row in ROWS)]
    table = read_table(book_bytes(Cover=[["Read me"], ["Year", 2024]], Runs=runs))
    assert table.frame.to_numpy().tolist() == ROWS[1:]
    assert (table.sheet, table.rows, table.doubts) == ("Runs", [4, 5, 6], [])


def test_other_sheets_of_numbers_are_mentioned_and_can_be_chosen():
    content = book_bytes(May=ROWS, June=ROWS[:3])
    with pytest.warns(UserWarning, match="numbers on June too"):
        assert len(read_trials(content)) == 3
    assert len(read_trials(content, sheet="June")) == 2
    with pytest.raises(ValueError, match="Did you mean 'June'"):
        read_trials(content, sheet="june")


def test_a_merged_label_belongs_to_each_of_its_rows():
    content = book_bytes(lambda sheet: sheet.merge_cells("A2:A3"), Runs=ROWS)
    assert read_trials(content)["Block"].tolist() == ["A", "A", "B"]


def test_numbers_stored_as_text_are_numbers_and_a_date_among_them_is_refused():
    assert read_trials(book_bytes(Runs=[*ROWS, ["B", " 4", "0,5"]]))["y"][3] == 0.5
    with pytest.raises(ValueError, match="row 5, column 'y', '2024-05-01'"):
        read_trials(book_bytes(Runs=[*ROWS, ["B", 4, datetime.datetime(2024, 5, 1)]]))


def test_a_formula_never_worked_out_is_not_taken_for_a_gap():
    with pytest.raises(ValueError, match="Cell C5 has a formula"):
        read_trials(book_bytes(Runs=[*ROWS, ["B", 4, "=B5*2"]]))


def test_damaged_and_oversized_workbooks_are_refused(monkeypatch):
    content = book_bytes(Runs=ROWS)
    with pytest.raises(ValueError, match=r"not a whole \.xlsx"):
        read_trials(content[:-200])
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", len(content))
    with pytest.raises(ValueError, match="when unpacked"):
        read_trials(content)


TRICKY = pd.DataFrame(
    {
        "trial": [1, 2, 3, 4],
        "=name": ["=1+1", "@home", "-x", "'quoted"],
        "code": ["007", "1,5", "# 3", np.nan],
        "Temp (°C)": [0.1 + 0.2, -1e-300, np.nan, np.inf],
        "feasible": [True, False, True, True],
    }
)


@pytest.mark.parametrize("ending", ["csv", "tsv", "XLSX"])
def test_what_is_written_reads_back(ending, tmp_path):
    path = tmp_path / f"trials.{ending}"
    write_trials(TRICKY.set_index("trial"), path)
    assert_frame_equal(read_trials(path), TRICKY, check_exact=True)
    assert list(tmp_path.iterdir()) == [path]


def test_no_text_becomes_a_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(written(TRICKY, "xlsx"))).active
    assert [(cell.value, cell.data_type) for cell in sheet["B"][:2]] == [
        ("=name", "s"),
        ("=1+1", "s"),
    ]
    text = io.StringIO()
    write_trials(TRICKY, text)
    assert all(row[1].startswith("'") for row in csv.reader(io.StringIO(text.getvalue())))


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(ValueError, match="Did you mean 'xlsx'"):
        write_trials(TRICKY, tmp_path / "trials.xls")


labels = st.text("ab1=+-'\";,.%é ", min_size=1, max_size=6).map(lambda text: text.strip() or "a")


@given(
    st.lists(st.tuples(st.integers(0, 99), st.floats(), labels), min_size=1, max_size=4),
    st.sampled_from(["csv", "tsv", "xlsx"]),
)
def test_any_trials_read_back(rows, format):
    frame = pd.DataFrame([*rows, (0, 0.5, "end")], columns=["n", "y", "note"])
    read = read_table(written(frame, format)).frame
    assert_frame_equal(read, frame, check_exact=True)
