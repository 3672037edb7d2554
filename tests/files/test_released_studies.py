"""Studies stored by earlier releases. Their files are never changed."""

import json
from pathlib import Path

import pytest

import workbench as wb
from tests.study.models import simulate
from workbench.study.storage.study_format import VERSION, UnknownMark, UnknownMethod

FIXTURES = Path(__file__).with_name("fixtures")
STORED = sorted(FIXTURES.glob("study-format-*/*.study"))


def records(path, kind):
    lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return [line for line in lines if kind in line]


def test_every_version_has_its_files():
    versions = {records(path, "format")[0]["version"] for path in STORED}
    assert versions == set(range(1, VERSION + 1))


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_study_opens_whole(path):
    study = wb.Study.load(path.read_bytes())
    assert not isinstance(study.method, UnknownMethod)
    trials = records(path, "trial")
    assert len(study.trials) == len(trials) > 0
    for (_, row), stored in zip(study.trials.iterrows(), trials, strict=True):
        assert row[list(study.problem.factors)].tolist() == stored["x"]
        assert all(row[name] == value for name, value in stored.get("responses", {}).items())
        assert "error" not in stored or row["error"] == stored["error"]

    stored_steps = zip(records(path, "plan"), records(path, "step"), strict=False)
    for step, (plan, stored) in zip(study.steps, stored_steps, strict=True):
        assert step.caption == stored["caption"]
        labels = [mark["label"] for mark in plan["marks"] + stored["marks"]]
        assert [mark.label for mark in step.marks] == labels
        assert not any(isinstance(mark, UnknownMark) for mark in step.marks)
        assert (step.best and step.best.x) == (stored["best"] and stored["best"]["x"])
    assert wb.Workbench(study).study.trials.equals(study.trials)


def test_a_stored_study_goes_on_from_half_a_block():
    path = FIXTURES / "study-format-1" / "half-told.study"
    study = wb.Study.load(path.read_bytes(), simulate).run()
    assert study.trials["cost"].head(2).tolist() == [61.5, 58.25]
    assert study.finished and study.spent == 10


def test_a_format_1_limit_on_factors_keeps_its_trials_and_is_obeyed_from_then_on():
    path = FIXTURES / "study-format-1" / "limit-on-factors.study"
    study = wb.Study.load(path.read_bytes())
    before = study.trials
    assert (before["x1 + 2 * x2"] > 8).any(), "the release ran forbidden trials"
    after = study.run().trials
    assert after.head(len(before)).equals(before) and len(after) > len(before)
    new = after.iloc[len(before) :]
    assert (new.x1 + 2 * new.x2 <= 8).all()
    assert wb.Study.load(study.to_bytes()).trials.equals(after)


def test_a_stored_trade_off_goes_on_with_its_levels_and_limits():
    study = wb.Study.load((FIXTURES / "study-format-2/trade-off-with-a-choice.study").read_bytes())
    trials = study.run().trials
    assert len(trials) == 24 and set(trials.yeast) == {"ale", "lager", "wild"}
    assert (trials.rate * trials.batch < 400).all()
    assert study.best.x["yeast"] == study.front.yeast.iloc[-1] == "ale"


def test_a_study_that_needs_nothing_new_is_still_written_in_format_1():
    versions = {
        name: json.loads(wb.Study(wb.load_problem(name)).to_bytes().splitlines()[0])["version"]
        for name in ("two-constraints", "blend")
    }
    assert versions == {"two-constraints": 1, "blend": 2}
