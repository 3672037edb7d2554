"""Rows of means and totals are left out, and no trial ever is."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.files.trial_table import read_table

RUNS = [(20, 160, 61.2), (50, 160, 68.5), (20, 190, 65.7), (50, 190, 72.2)]
RUNS += [(35, 175, 67.4), (35, 175, 66.9)]
TRIALS = pd.DataFrame(RUNS, columns=["time", "heat", "y"])
LABELS = {
    "numbered": [1, 2, 3, 4, 5, 6],
    "series": [f"R{i}" for i in range(1, 7)],
    "letters": list("ABCDEF"),
    "blocks": ["early"] * 3 + ["late"] * 3,
    "names": ["Ann", "Bob", "Eve", "Kim", "Lee", "Sam"],
}


def text(*rows, sep=","):
    lines = "".join(sep.join(map(str, row)) + "\n" for row in rows)
    return lines.replace(".", ",") if sep == ";" else lines


def summary(statistic, rows=slice(None), digits=2):
    return TRIALS[rows].agg(statistic).round(digits).tolist()


def labelled(kind):
    return [[label, *run] for label, run in zip(LABELS[kind], RUNS, strict=True)]


def assert_clean(content):
    table = read_table(content)
    assert table.frame[list(TRIALS)].to_numpy().tolist() == TRIALS.to_numpy().tolist()
    assert len(table.doubts) == 1 and table.doubts[0].startswith("Left out row")


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("statistic", ["mean", "std", "sum", "count", "var", "sem"])
@pytest.mark.parametrize("label", ["Wastani", "సగటు", ""])
def test_a_statistic_is_known_by_its_numbers_whatever_its_label(kind, statistic, label):
    row, names = [label, *summary(statistic)], ["run", *TRIALS]
    assert_clean(text(names, *labelled(kind), row))
    assert_clean(text(names, row, *labelled(kind), sep=";"))


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize(
    "labels", [("Mean", "Median", "SD", "Min", "Max"), ("Kati", "Nusu", "Tofauti", "Chini", "Juu")]
)
def test_a_whole_foot_of_statistics(kind, labels):
    statistics = ["mean", "median", "std", "min", "max"]
    foot = [[k, *summary(s, digits=1)] for k, s in zip(labels, statistics, strict=True)]
    assert_clean(text(["run", *TRIALS], *labelled(kind), *foot))


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("label", ["Subtotal", "Jumla ndogo", ""])
@pytest.mark.parametrize("statistic", ["sum", "mean"])
def test_summaries_between_groups(kind, label, statistic):
    rows, parts = labelled(kind), (slice(3), slice(3, 6), slice(6))
    first, second, whole = ([label, *summary(statistic, part)] for part in parts)
    assert_clean(text(["run", *TRIALS], *rows[:3], first, *rows[3:], second, whole))
    assert_clean(text(["run", *TRIALS], first, *rows[:3], second, *rows[3:]))


@pytest.mark.parametrize(
    "foot",
    [
        [summary("mean")],
        [summary("sum")],
        [summary("mean", digits=1), summary("std", digits=1)],
        [summary("min"), summary("max"), summary("mean", digits=1)],
        [["", "", 67.0]],
        [["", "", 66.98], ["", "", 3.6], ["", "", 72.2]],
        [["", "Wastani", 66.98], ["", "Skewness", -0.31]],
        [["Mean", "", "66.98 ± 3.6"]],
        [["Average", "", 12.3]],
    ],
)
def test_summaries_of_trials_that_have_no_labels(foot):
    assert_clean(text(TRIALS, *RUNS, *foot))


def test_a_label_may_stand_at_the_right_and_summaries_at_both_ends():
    assert_clean(text([*TRIALS, "note"], *RUNS, [*summary("mean", digits=1), "Mittelwert"]))
    ends = ["Jumla", *summary("sum")], ["Wastani", *summary("mean")]
    assert_clean(text(["run", *TRIALS], ends[0], *labelled("series"), ends[1]))


def test_what_pandas_describes_is_left_out():
    assert_clean(pd.concat([TRIALS, TRIALS.describe()]).to_csv())


def test_means_of_each_level_at_the_foot():
    foot = [["kwa", time, "", y] for time, y in TRIALS.groupby("time").y.mean().round(2).items()]
    assert_clean(text(["run", *TRIALS], *labelled("series"), *foot))


def test_means_of_replicates_need_no_label_if_they_have_more_digits():
    rows = [(t, h, round(y + d, 2)) for t, h, y in RUNS[:4] for d in (-0.2, 0.3, 0.05)]
    assert read_table(text(TRIALS, *rows)).rows == [2, 3, 5, 6, 8, 9, 11, 12]


def test_totals_are_found_under_either_decimal_mark():
    table = read_table("Lauf\tZeit\tKosten\na\t20\t850\nb\t30\t990\nc\t45\t1.020\nΣ\t95\t2.860\n")
    assert table.frame["Kosten"].tolist() == [850, 990, 1020]


CENTRE = [35, 175, 66.9]  # the very mean of the four corners


@pytest.mark.parametrize(
    "labels",
    [
        [1, 2, 3, 4, 5],
        ["R1", "R2", "R3", "R4", "R5"],
        ["F1", "F2", "F3", "F4", "C1"],
        ["R1", "R2", "R3", "R4", "centre"],
        ["R1", "R2", "R3", "R4", "CP"],
        ["cube", "cube", "cube", "cube", "Zentrum"],
        list("ABCDE"),
    ],
)
def test_a_centre_point_that_equals_the_mean_is_a_trial(labels):
    rows = [[label, *run] for label, run in zip(labels, [*RUNS[:4], CENTRE], strict=True)]
    table = read_table(text(["run", *TRIALS], *rows))
    assert (len(table.frame), table.doubts) == (5, [])
    assert len(read_table(text(["run", *TRIALS], *rows, ["Mean", *CENTRE])).frame) == 5


def test_a_last_row_that_could_be_either_is_kept_and_named():
    with pytest.warns(UserWarning, match=r"Row 6 \(35; 175; 66.9\) is the mean.*delete it"):
        assert len(wb.read_trials(text(TRIALS, *RUNS[:4], CENTRE))) == 5


@pytest.mark.parametrize(
    "rows",
    [
        [*RUNS[:4], CENTRE, RUNS[4]],
        [CENTRE, *RUNS[:4]],
        [*RUNS[:4], [35, 175, ""]],
        [*RUNS[:4], *RUNS[:4]],
        [*RUNS, [500, 900, 1.5]],
        [[20, 160, 61], ["", "", 63], ["", "", 62], [50, 190, 70], ["", "", 75], ["", "", 71]],
    ],
)
def test_trials_that_resemble_summaries_are_read_without_a_word(rows):
    table = read_table(text(TRIALS, *rows))
    assert (len(table.frame), table.doubts) == (len(rows), [])


def test_levels_named_like_statistics_are_levels():
    rows = zip(["poor", "average", "max"] * 2, [3, 5, 8, 2, 6, 9.5], strict=True)
    table = read_table(text(["grade", "y"], *rows))
    assert (len(table.frame), table.doubts) == (6, [])


@given(
    st.integers(0, 2**32),
    st.sampled_from([wb.designs.factorial, wb.designs.central_composite]),
    st.sampled_from([0, 0.3, 3]),
    st.integers(0, 2),
    st.booleans(),
)
def test_no_trial_of_a_design_is_ever_left_out(seed, design, noise, digits, shuffled):
    rng = np.random.default_rng(seed)
    runs = design({"time": (20, 50), "heat": (-5, 190)}, centre_points=2).runs.round(1)
    runs["y"] = (runs @ rng.normal(0, 0.1, 2) + rng.normal(0, noise, len(runs))).round(digits)
    runs = runs.sample(frac=1, random_state=rng) if shuffled else runs
    assert len(read_table(runs.to_csv(index=False)).frame) == len(runs)


def test_a_study_leaves_them_out_and_says_so():
    problem = wb.Problem(None, {"time": (10, 60), "heat": (150, 200)}, maximize="y")
    with pytest.warns(UserWarning, match="Left out row 8"):
        study = wb.Study(problem, "complex", 20, 1, trials=text(TRIALS, *RUNS, summary("mean")))
    assert len(study.trials) == 6
    study = wb.Study(problem, "complex", 20, 1)
    sheet = study.ask().assign(y=[61.2, 68.5, 65.7, 72.3])
    with pytest.warns(UserWarning, match="Left out row 6"):
        study.tell(sheet.to_csv(index=False) + text(["Wastani", *sheet[list(TRIALS)].mean()]))
    assert study.trials["y"].tolist() == sheet["y"].tolist()


@pytest.mark.parametrize("row", [[20, 160, "about 61"], [35, 175, "failed"], ["-", "-", "lost"]])
def test_a_trial_with_a_word_for_its_response_is_neither_a_summary_nor_units(row):
    rest = [["+", "-", 68], ["-", "+", 65], ["+", "+", 72]] if "-" in row else RUNS
    with pytest.raises(ValueError, match="row 2, column 'y'"):
        read_table(text(TRIALS, row, *rest))


def test_a_centre_point_is_not_carried_off_by_the_statistics_below_it():
    """The sample SD of all five is also the population SD of the four corners."""
    five = pd.DataFrame([*RUNS[:4], CENTRE])
    foot = five.agg(["std", "min", "max"]).round(3).to_numpy().tolist()
    assert read_table(text(TRIALS, *RUNS[:4], CENTRE, *foot)).rows == [2, 3, 4, 5, 6]
