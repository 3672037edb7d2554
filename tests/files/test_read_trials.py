import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from workbench.files.tables import grid
from workbench.files.trial_table import read_table, read_trials

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = "Time,Temp (°C),Block,Cost\n80,-17.5,Früh,1250.5\n90,18,Late,980\n85,0.125,Früh,12400\n"
HEADER, *TRIALS = CLEAN.splitlines()
EXPECTED = pd.read_csv(io.StringIO(CLEAN))
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def lines(*rows):
    return "\n".join(rows) + "\n"


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text from Excel": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "commas in a title": "Run 4, May, 2024\nOven 2, 3, 4\n\n" + GERMAN,
    "German thousands": GERMAN.replace("1250", "1.250").replace("12400", "12.400"),
    "French thousands": GERMAN.replace("1250", "1\u202f250").replace("12400", "12\xa0400"),
    "Swiss thousands": CLEAN.replace("1250", "1’250"),
    "quoted thousands": CLEAN.replace("12400", '"12,400"'),
    "currency": CLEAN.replace("1250.5", '"$1,250.50"').replace("980", "$980"),
    "unicode minus": CLEAN.replace("-", "−"),
    "accountant's minus": CLEAN.replace("-17.5", "(17.5)"),
    "exponent": GERMAN.replace("980", "9,8E+02"),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "empty rows and columns": lines(",,,,,", *(f",{row},\n" for row in [HEADER, *TRIALS])),
    "titles": lines("Trial log,,,", "Operator:,Kim,,", "Year,2024,,", HEADER, *TRIALS),
    "grouped header": lines("Factors,,,Responses", HEADER, *TRIALS),
    "units row": lines(HEADER, "min,°C,,$", *TRIALS),
    "repeated header": lines(HEADER, TRIALS[0], HEADER, *TRIALS[1:]),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "markdown": lines(
        *(f"| {row.replace(',', ' | ')} |" for row in [HEADER, "---,---,---,--:-", *TRIALS])
    ).replace("--:-", "---:"),
    "aligned with spaces": CLEAN.replace(",", "   ").replace("Temp (°C)", '"Temp (°C)"'),
    "fenced": f"```csv\n{CLEAN}```\n",
    "open text file": io.StringIO(CLEAN),
    "open binary file": io.BytesIO(CLEAN.encode()),
    "upload": memoryview(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms_read_as_the_clean_file(form):
    assert_frame_equal(read_trials(SAME[form]), EXPECTED)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "read as cp1252"),
        (CLEAN + "Total,,,14630.5\nExported on Monday\n", "Left out row [56]"),
        (lines(HEADER, TRIALS[0], "# oven cleaned", *TRIALS[1:]), "Left out row 3"),
        (CLEAN.replace("0.125,Früh", "0.125,FRÜH"), "row 4, column 'Block', 'FRÜH' was taken"),
    ],
)
def test_guesses_and_omissions_are_told(content, warning):
    with pytest.warns(UserWarning, match=warning):
        trials = read_trials(content)
    assert_frame_equal(trials, EXPECTED)
    assert re.search(warning, trials.attrs["notes"][0])


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Температура печи;Выход продукта", "cp1251"),
        ("Цена;Блок", "cp1251"),
        ("温度(℃);产率", "gbk"),
        ("온도;수율", "cp949"),
        ("ブロック;収率", "cp932"),
    ],
)
def test_other_code_pages_are_recognised(names, page):
    assert list(read_table(f"{names}\n170;80,5\n".encode(page)).frame) == names.split(";")


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "#DIV/0!", "—"])
def test_a_trial_with_a_missing_value_is_kept_and_reported(gap):
    trials = read_trials("\n" + CLEAN.replace("980", gap))
    assert trials["Cost"].isna().tolist() == [False, True, False]
    assert trials.attrs["notes"] == ["'Cost' has no value in row 4."]


def test_labels_that_look_like_gaps_or_totals_stay_labels():
    trials = read_trials("Additive,Level,y\nNone,a,1\nSalt,A,2\nmax,b,3\n")
    assert trials.to_numpy().tolist() == [["None", "a", 1], ["Salt", "A", 2], ["max", "b", 3]]


def test_percentages_are_fractions_as_in_a_spreadsheet():
    assert read_trials("x,y\n1,80.7%\n2,5 %\n")["y"].tolist() == [0.807, 0.05]


def test_one_column_and_an_unnamed_index():
    assert read_trials("y\n1.5\n2\n")["y"].tolist() == [1.5, 2]
    assert list(read_trials(EXPECTED.to_csv())) == ["Column A", *EXPECTED]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1;1.250\n", r"row 2, column 'y', '1\.250' could be 1\.25 or 1250"),
        ("x\ty\n1\t7\n2\t1,250\n", r"row 3, column 'y', '1,250' could be 1250 or 1\.25"),
        ("x;y\n1;1,5\n2;2.5\n", "row 2, column 'y', '1,5' has a decimal comma, but in row 3"),
        (CLEAN.replace("980", "98O"), "row 3, column 'Cost', '98O' is not a number"),
        (CLEAN.replace("980", "<0.1"), "row 3, column 'Cost'"),
        (CLEAN.replace("980", "98%"), "not in the same unit"),
        (CLEAN.replace("12400", "12,400"), "Row 4 has 5 cells but row 1 names 4"),
        ("y\n1,5\n2,5\n", "Row 2 has 2 cells"),
        ("a b c\n1 2 3\n4 6\n", "Row 3 has 2 cells"),
        (CLEAN.replace("Late", '"Late'), "Row 3 has a quotation mark"),
        (CLEAN.replace("Cost", "Time"), "column D repeats the name 'Time'"),
        (lines(*TRIALS), "no names"),
        ("1,2\n3,4\n", "no names"),
        ("\n \n", "empty"),
        (CLEAN.encode().replace(b"Late", b"L\xe4te"), "Line 3 is not valid utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
        ("absent.csv", "Cannot open 'absent.csv'"),
        (7, "not a int"),
    ],
)
def test_what_cannot_be_told_is_refused_with_its_place(content, message):
    with pytest.raises(ValueError, match=message):
        read_trials(content)


def test_custom_settles_a_doubtful_comma_but_says_so():
    with pytest.warns(UserWarning, match="row 2, column 'y'.*to be a point"):
        assert read_trials('x,y\n1,"1,250"\n')["y"][0] == 1250
    with pytest.warns(UserWarning, match="to be a comma"):
        assert read_trials("x;y\n1;1,250\n")["y"][0] == 1.25


def test_stray_quotation_marks_do_not_swallow_rows_in_silence():
    with pytest.warns(UserWarning, match="row 2 runs on"):
        read_trials('x,y,note\n1,2,"\n3,4,"\n5,6,ok\n')


def test_options_settle_every_doubt():
    assert read_trials("x;y\n1;1.250\n", decimal=",")["y"][0] == 1250
    assert read_trials("id,y\n007,1\n8b,2\n", text=["id"])["id"].tolist() == ["007", "8b"]
    assert list(read_trials("rop,50,75\n5,312,221\n", header_row=1)) == ["rop", "50", "75"]
    assert list(read_trials("a:ü\n1:2\n".encode("cp850"), encoding="cp850", delimiter=":")) == [
        *"aü"
    ]


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("rows", lambda: "x\n" + "1\n" * (grid.MAX_ROWS + 1)),
        ("columns", lambda: "x," * (grid.MAX_COLUMNS + 1) + "\n"),
        ("cells", lambda: ("1," * 100 + "\n") * (grid.MAX_CELLS // 99)),
    ],
)
def test_limits(limit, content):
    with pytest.raises(ValueError, match=f"limit of [0-9,]+ {limit}"):
        read_trials(content())


@given(
    st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 3), min_size=1, max_size=5),
    st.sampled_from(["\t", ";", "|", ","]),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
)
def test_numbers_in_any_convention_keep_their_value(cents, delimiter, marks, encoding):
    values = np.array(cents) / 100
    written = pd.DataFrame(values, columns=["a", "b", "µ"]).map(
        lambda value: f"{value:,.2f}".translate(str.maketrans(".,", marks))
    )
    read = read_trials(written.to_csv(sep=delimiter, index=False).encode(encoding))
    assert read.to_numpy().tolist() == values.tolist()


@settings(max_examples=120)
@given(st.binary(max_size=30) | st.text('ab12.,;\t "\n-%#', max_size=30).map(str.encode))
def test_any_bytes_are_read_or_refused_with_a_remedy(content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            assert read_trials(content).columns.is_unique
        except ValueError as error:
            assert ": " in str(error) and str(error).endswith(".")
