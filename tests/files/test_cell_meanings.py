"""Units, levels, separators and coded columns: cells that mean more than they show."""

import io

import pandas as pd
import pytest

import workbench as wb
from workbench.files.trial_table import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BODY = "20,160,61.2\n50,160,68.5\n20,190,65.7\n50,190,72.2\n"
CLEAN = pd.read_csv(io.StringIO("time,heat,y\n" + BODY))


@pytest.mark.parametrize(
    "units",
    [
        "minutes,Celsius,percent",
        "mM,mA,dB",
        "Minuten,Grad Celsius,Prozent",
        "минуты,градусы,%",
        "dakika,,yüzde",
        "mol/L,kg·m⁻³,wt%",
        "[fortnights],(Réaumur),-",
        "min,°C,1",
        ",,grams per litre",
        "time in the oven,set point,what came out\nmin,°C,%",
    ],
)
@pytest.mark.parametrize("title", ["", "Oven log\n", "Factor,Factor,Response\n"])
def test_a_row_of_units_is_neither_the_names_nor_a_trial(units, title):
    trials = wb.read_trials(f"{title}time,heat,y\n{units}\n{BODY}")
    assert trials.equals(CLEAN) and "Skipped the units" in trials.attrs["notes"][-1]


def test_unknown_words_below_the_names_are_a_guess_that_an_option_settles():
    content = f"time,heat,y\ndakika,derece,yüzde\n{BODY}"
    with pytest.warns(UserWarning, match=r"names from row 1.*row 2 \(dakika.*header_row"):
        assert wb.read_trials(content).equals(CLEAN)
    assert wb.read_trials(content, header_row=1).equals(CLEAN)


@pytest.mark.parametrize("above", ["Factor 1,Factor 2,Response 1", "C1,C2,C3", "Operator:,Kim,May"])
@pytest.mark.parametrize("names", ["time,heat,y", "N,P,K", "t (min),T (°C),yield %"])
def test_headings_above_the_names_are_not_the_names(above, names):
    assert list(wb.read_trials(f"{above}\n{names}\n{BODY}")) == names.split(",")


WORDS = ["low high mid", "Low High 0", "L H M", "minus plus 0", "niedrig hoch mittel"]


@pytest.mark.parametrize("levels", ["- + 0", "− + 0", "– + o", "-1 +1 0", "- +1 0", *WORDS])
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_signs_are_coded_and_words_only_in_a_numeric_setting(levels, delimiter):
    spelt = dict(zip((-1, 1, 0), levels.split(), strict=True))
    runs = [[-1, -1, 61], [1, -1, 68], [-1, 1, 65], [1, 1, 72], [0, 0, 66], [0, 0, 67]]
    for rows in (runs, runs[:4], runs[::-1]):
        content = "a b y\n" + "".join(f"{spelt[a]} {spelt[b]} {y}\n" for a, b, y in rows)
        content = content.replace(" ", delimiter)
        labels = [[spelt[a], spelt[b], y] for a, b, y in rows]
        assert wb.read_trials(content).to_numpy().tolist() == (labels if levels in WORDS else rows)
        told = read_table(content, is_setting={"A": True, "b": True, "y": False})
        assert told.frame.to_numpy().tolist() == rows


@pytest.mark.parametrize("cells", ["low high α", "low high -", "low + -", "low high 0 0 0"])
def test_words_stay_labels_whatever_stands_among_them(cells):
    content = "a,y\n" + "".join(f"{cell},{i * i}.5\n" for i, cell in enumerate(cells.split() * 2))
    assert wb.read_trials(content)["a"].tolist() == cells.split() * 2


def test_words_are_written_as_they_are():
    wb.write_trials(pd.DataFrame({"dose": ["low", "high"]}), written := io.StringIO())
    assert written.getvalue().split() == ["dose", "low", "high"]


def test_a_dash_is_a_level_only_among_levels():
    trials = wb.read_trials("a,b,y\n-,-,-\n+,0,1\n1.41,0,0\n+,-,3\n")
    assert trials[["a", "b"]].to_numpy().tolist() == [[-1, -1], [1, 0], [1.41, 0], [1, -1]]
    assert trials["y"].isna().tolist() == [True, False, False, False]


def test_an_axial_level_needs_its_value():
    with pytest.raises(ValueError, match="row 4, column 'a', '-α' does not say how far"):
        wb.read_trials("a,y\n-,1\n+,2\n-α,3\n+α,4\n")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("levels", ["low high", "- +", "(-) (+)", "- + 0"])
def test_levels_stay_labels_if_asked_for_or_written_as_such(ending, levels, tmp_path):
    labels = pd.DataFrame({"dose": levels.split(), "y": [1, 2, 7][: len(levels.split())]})
    assert wb.read_trials(labels.to_csv(index=False), text="dose").equals(labels)
    wb.write_trials(labels, tmp_path / f"labels.{ending}")
    assert wb.read_trials(tmp_path / f"labels.{ending}").equals(labels)


def column(cells, delimiter):
    table = pd.DataFrame({"time": [20, 30, 45, 50][: len(cells)], "y": cells})
    return table.to_csv(sep=delimiter, index=False)


@pytest.mark.parametrize("delimiter", "\t;|, ")
@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("850 990 1_020 1_250", [850, 990, 1020, 1250]),
        ("-990 412 15_300", [-990, 412, 15300]),
        ("-1_414 -1 1 1_414", [-1.414, -1, 1, 1.414]),
        ("1_250 2 3", [1.25, 2, 3]),
    ],
)
def test_a_separator_is_read_so_that_the_column_hangs_together(delimiter, mark, cells, values):
    content = column(cells.replace("_", mark).split(), delimiter)
    assert wb.read_trials(content)["y"].tolist() == values


def test_one_column_settles_the_separator_of_another():
    assert wb.read_trials("a\tb\n990\t2.125\n1.020\t3.500\n")["b"].tolist() == [2125, 3500]


def test_a_separator_that_nothing_settles_is_never_passed_in_silence():
    with pytest.warns(UserWarning, match=r"'1\.020' could be 1\.02 or 1020.*\(decimal\)"):
        wb.read_trials(column(["1.020", "1.250"], "\t"))
    with pytest.raises(ValueError, match=r"row 3, column 'y', '1\.020' could be"):
        wb.read_trials(column(["990", "1.020", "1"], "\t"))
    with pytest.raises(ValueError, match="its column and the others disagree"):
        wb.read_trials("x\ty\n0.5\t990\n1.5\t1.020\n")


def test_a_coded_column_is_pointed_out():
    coded = CLEAN.assign(x1=(CLEAN.time - 35) / 15)[["x1", *CLEAN]]
    assert read_table(coded.to_csv(index=False)).notes == [
        "'x1' is 'time' in coded units: fit only one of the two."
    ]


@pytest.mark.parametrize("slip", ["early.", "ｅａｒｌｙ"])
def test_a_label_typed_another_way_is_no_new_block(slip):
    with pytest.warns(UserWarning, match="taken to mean 'early'"):
        assert wb.read_trials(f"block,y\nearly,1\nearly,5\n{slip},2\n")["block"].nunique() == 1
