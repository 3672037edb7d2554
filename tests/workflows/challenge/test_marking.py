import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.workflows.challenge.players import CHALLENGE, edited, played
from workbench.workflows.race.gap import Gap

ADA = played("Ada")
BEST = CHALLENGE.reveal().optimum


def flags(**files):
    return dict(CHALLENGE.mark(files).table[["file", "flags"]].to_numpy())


def test_attempts_are_ranked_by_the_true_gap_of_their_answers(tmp_path):
    shorts = {"far": 0.9, "beyond": -0.3, "near": 0.05, "exact": 0}
    studies = {name: played(name, short) for name, short in shorts.items()}
    for name, study in studies.items():
        study.save(tmp_path / f"{name}.study")
    marks, gap = CHALLENGE.mark(tmp_path), Gap(CHALLENGE.reveal())
    table = marks.table.set_index("name")
    assert list(table.index) == list(marks.studies) == ["exact", "near", "beyond", "far"]
    assert table["rank"].tolist() == [1, 2, 3, 4]
    assert table["feasible"].tolist() == [True, True, False, True]
    for name, study in studies.items():
        assert table["gap"][name] == pytest.approx(gap(study.best.x), abs=1e-4)
    assert "4 of 4 files ranked. Closest: exact." in repr(marks)
    assert CHALLENGE.mark(sorted(tmp_path.glob("*.study"))).table.equals(marks.table)


def test_a_saved_attempt_goes_on_and_tells_nothing():
    unfinished = played("Ada", commit=False)
    content = unfinished.to_bytes()
    assert b"optimum" not in content
    assert b"formula" not in content
    opened = wb.Study.load(content)
    assert (opened.problem.truth, opened.problem.optimum) == (None, None)
    for study in (unfinished, opened):
        study.place([BEST])
        study.step()
        study.confirm(3)
        study.commit(BEST)
    assert opened.trials.equals(unfinished.trials)
    assert flags(a=opened.to_bytes()) == {"a": ""}


def test_a_file_from_the_first_release_still_marks():
    marks = wb.Challenge("17D-5YA-573").mark(Path(__file__).with_name("version-1.study"))
    assert marks.table[["rank", "name", "flags"]].to_numpy().tolist() == [[1, "Ada", ""]]


def test_each_name_has_its_own_noise():
    assert played(" ada ").trials.equals(ADA.trials)
    assert not played("Bo").trials.equals(ADA.trials)


def renamed(records):
    problem = records[0]["problem"]
    problem["simulator"]["player"], problem["name"] = "Bo", problem["name"].replace("Ada", "Bo")


def reseeded(records):
    renamed(records)
    records[0]["settings"]["seed"] = CHALLENGE.attempt("Bo").seed


def first_block_dropped(records):
    del records[1:6]
    for record in records:
        if "trial" in record:
            record["trial"] -= 3


EDITS = {
    "disagrees with 1 trial, from trial 2": lambda r: r[3]["responses"].update(conversion=70),
    "disagrees with 1 trial, from trial 3": lambda r: r[4].update(x=list(BEST.values())),
    "disagrees with 1 trial, from trial 1": lambda r: r[2].update(error="lost"),
    "disagrees with 5 trials": reseeded,
    "seed is not": renamed,
    "problem is not": lambda r: r[0]["problem"].update(noise_scale=1, constraints=[]),
    "settings are not": lambda r: r[0]["settings"].update(budget=99),
    "answer is not": lambda r: r[-1]["best"].update(x=BEST),
    "taken out": first_block_dropped,
    "goes on after": lambda r: r.extend(r[-2:]),
    "brought in": lambda r: r[1].update(plan="given"),
}


@pytest.mark.parametrize("reason", EDITS)
def test_an_edited_file_is_flagged_and_not_ranked(reason):
    marks = CHALLENGE.mark({"sound": edited(ADA, len), "other": edited(ADA, EDITS[reason])})
    assert marks.table["flags"].tolist() == ["", "edited"]
    assert reason in marks.table["reasons"][1]
    assert marks.table["rank"].isna().tolist() == [False, True]


def test_one_bad_file_does_not_spoil_the_pile():
    greedy = played("Greedy", commit=False)
    greedy.confirm(8)
    greedy.commit(BEST)
    by_method = wb.optimize(CHALLENGE.attempt("Robot").problem, "simplex", seed=1)
    files = {
        "": ADA.to_bytes(),
        "duplicate": ADA.to_bytes().replace(b"\n", b"\r\n"),
        "over budget": greedy.to_bytes(),
        "uncommitted": played("Ada", commit=False).to_bytes(),
        "another code": played("Cy", challenge=wb.Challenge.make(seed=2)).to_bytes(),
        "damaged": b"\x89PNG\xff",
        "not an attempt": wb.Study(wb.load_problem("lot-size"), None).to_bytes(),
        "edited, uncommitted": by_method.to_bytes(),
    }
    marks = CHALLENGE.mark(files)
    assert marks.table["flags"].tolist() == marks.table["file"].tolist()
    assert list(marks.studies) == ["Ada"]
    assert marks.table.set_index("file")["gap"].isna()[["uncommitted", "another code"]].all()


def test_no_value_of_the_wrong_kind_stops_the_marking():
    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    rng, junk = np.random.default_rng(0), [None, "x", -1, 1e308, 10**400, [], {}, [[1]], True]

    def spoil(records):
        every = list(places(records))
        node, key = every[rng.integers(len(every))]
        node[key] = junk[rng.integers(len(junk))]

    files = {"sound": ADA.to_bytes()} | {str(i): edited(ADA, spoil) for i in range(150)}
    marks = CHALLENGE.mark(files)
    assert len(marks.table) == 151
    # Some of those values are only for show, but none may improve a score.
    assert list(marks.studies) == ["Ada"]
    assert {"damaged", "edited", "duplicate"} <= set(marks.table["flags"])


def test_look_alikes_are_ranked_and_pointed_out():
    files = {"a": ADA, "b": played("ADA", 0.5), "c": played("Cy")}
    marks = CHALLENGE.mark({name: study.to_bytes() for name, study in files.items()})
    assert marks.table["rank"].tolist() == [1, 1, 3]
    assert marks.table["flags"].tolist() == ["same name, same work", "same work", "same name"]


def test_two_attempts_under_one_name_are_both_drawn():
    marks = CHALLENGE.mark({"a": ADA.to_bytes(), "b": played("Ada", 0.5).to_bytes()})
    assert list(marks.studies) == ["Ada", "Ada (b)"]


def test_names_stay_text():
    name = '=1+1 <b>$x^$</b> "é"'
    marks, sheet = CHALLENGE.mark({"a": played(name + "\x00").to_bytes()}), io.BytesIO()
    assert "<b>$" not in marks._repr_html_()
    wb.write_trials(marks.table, sheet)
    assert pd.read_csv(io.BytesIO(sheet.getvalue()))["name"][0] == "'" + name
    wb.plots.attempts(CHALLENGE.reveal(), marks.studies).savefig(io.BytesIO())


@pytest.mark.parametrize("name", ["", " \n", "x" * 61, None])
def test_an_attempt_needs_a_name(name):
    with pytest.raises(ValueError, match="name"):
        CHALLENGE.attempt(name)


@pytest.mark.parametrize("files", [[], "no-such-folder", {"a": ADA}, [ADA], 3])
def test_what_is_no_pile_is_refused(files):
    with pytest.raises(ValueError, match=r"[Gg]ive"):
        CHALLENGE.mark(files)
