import json
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.study.models import Scatter, shop, simulate

ROOT = Path(__file__).parents[2]
SETTINGS = {"budget": 24, "seed": 3, "replications": 2, "confirm": 2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.study"


@pytest.fixture(scope="module")
def unbroken():
    return wb.optimize(shop(), "complex", **SETTINGS)


def resumed(source):
    """The study run to its end, and the number of calls that this took."""
    calls = []
    study = wb.Study.load(source, lambda x, rng: calls.append(x) or simulate(x, rng))
    return study.run(), len(calls)


def same(one, other):
    return one.trials.equals(other.trials) and one.best == other.best


def test_a_study_opens_whole_without_its_simulator(unbroken, path):
    unbroken.save(path)
    opened = wb.Study.load(path)
    assert same(opened, unbroken) and opened.method == unbroken.method
    assert opened.stop_reason.kind is unbroken.stop_reason.kind
    assert opened.confirmation == unbroken.confirmation
    for ours, theirs in zip(opened.steps, unbroken.steps, strict=True):
        assert ours.caption == theirs.caption
        for mark, original in zip(ours.marks, theirs.marks, strict=True):
            assert type(mark) is type(original)
            np.testing.assert_equal(vars(mark), vars(original))


def test_a_built_in_problem_goes_on_without_being_given_its_simulator():
    study = wb.Study(wb.load_problem("two-constraints"), "complex", 12, 1)
    study.step()
    assert same(wb.Study.load(study.to_bytes()).run(), study.run())


def test_after_kill_9_no_finished_trial_is_repeated(unbroken, path):
    script = f"""
import itertools, os, signal, sys
import workbench as wb
from tests.study.models import shop, simulate
calls = itertools.count(1)
def dying(x, rng):
    if next(calls) == 12:
        os.kill(os.getpid(), signal.SIGKILL)
    return simulate(x, rng)
wb.optimize(shop(dying), "complex", path=sys.argv[1], **{SETTINGS})
"""
    died = subprocess.run([sys.executable, "-c", script, path], cwd=ROOT)
    assert died.returncode == -signal.SIGKILL
    study, calls = resumed(path)
    assert same(study, unbroken) and calls == unbroken.spent - 11
    assert same(wb.Study.load(path), unbroken)


def test_an_interrupt_loses_nothing_in_memory_or_on_disk(unbroken, path):
    calls = []

    def interrupted(x, rng):
        calls.append(x)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return simulate(x, rng)

    study = wb.Study(shop(interrupted), "complex", path=path, **SETTINGS)
    with pytest.raises(KeyboardInterrupt):
        study.run()
    assert len(wb.Study.load(path).trials) == 5
    assert same(study.run(), unbroken) and len(calls) == unbroken.spent + 1


@pytest.mark.parametrize("room", [30, 700, 1500, 2500, 4000])
@pytest.mark.parametrize("restart", [False, True])
def test_a_full_disk_is_reported_and_the_study_goes_on(unbroken, path, room, restart):
    study = wb.Study(shop(), "complex", path=path, **SETTINGS)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + room, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Cannot write to run\.study"):
            study.run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert same(resumed(path)[0] if restart else study.run(), unbroken)
    assert same(wb.Study.load(path), unbroken)


@given(st.data())
def test_a_file_cut_anywhere_goes_on_to_the_same_answer(unbroken, data):
    content = unbroken.to_bytes()
    cut = content[: data.draw(st.integers(content.index(b"\n"), len(content)))]
    study, calls = resumed(cut)
    assert same(study, unbroken)
    assert calls <= unbroken.spent - cut[: cut.rfind(b"\n")].count(b'{"trial":')


@given(st.data())
def test_a_damaged_file_opens_or_is_refused_in_words(unbroken, data):
    content = bytearray(unbroken.to_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    content[place : place + data.draw(st.integers(0, 20))] = data.draw(st.binary(max_size=4))
    with suppress(ValueError):
        assert len(wb.Study.load(content).trials) <= unbroken.spent


def test_a_new_study_is_refused_over_an_old_one(unbroken, path):
    unbroken.save(path)
    with pytest.raises(ValueError, match="already exists"):
        wb.Study(shop(), "complex", path=path)
    with pytest.raises(ValueError, match="holds other work"):
        wb.optimize(shop(), "complex", 5, 9).save(path)
    assert path.read_bytes() == unbroken.to_bytes()


def test_saving_again_replaces_the_same_study(path):
    study = wb.Study(shop(), "complex", **SETTINGS)
    study.save(path)
    study.run().save(path)
    assert same(wb.Study.load(path), study)


def test_a_second_writer_is_refused_while_the_first_runs(path):
    refusals = []

    def meddling(x, rng):
        with pytest.raises(ValueError, match="Another study is writing") as refusal:
            wb.Study.load(path, simulate).step()
        refusals.append(refusal)
        return simulate(x, rng)

    study = wb.optimize(shop(meddling), "complex", 3, 1, path=path)
    assert len(refusals) == 3 and same(wb.Study.load(path), study)


def test_a_writer_that_has_been_overtaken_is_refused(path):
    first = wb.Study(shop(), "complex", path=path, **SETTINGS)
    second = wb.Study.load(path, simulate)
    second.step()
    with pytest.raises(ValueError, match="Another study has written"):
        first.step()
    assert same(wb.Study.load(path), second)


def test_a_study_whose_method_is_gone_is_viewed_and_kept_whole():
    study = wb.Study(shop(), Scatter(3), 12, 1)
    study.step()
    opened = wb.Study.load(study.to_bytes(), simulate)
    assert same(opened, study) and opened.to_bytes() == study.to_bytes()
    with pytest.raises(ValueError, match="'Scatter' is not available"):
        opened.step()
    assert same(wb.Study.load(study.to_bytes(), simulate, method=Scatter(3)).run(), study.run())


def test_a_method_whose_code_has_changed_starts_afresh_from_the_trials():
    study = wb.Study(shop(), Scatter(3), 12, 1)
    study.step()
    changed = wb.Study.load(study.to_bytes(), simulate, method=Scatter(5)).run()
    assert changed.trials.head(3).equals(study.trials) and changed.spent == 12
    assert "starts afresh" in changed.steps[1].caption


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved study"),
        (b"rate,size\n1,2\n", "not a saved study"),
        (json.dumps({"format": "rsm-workbench-study", "version": 99}).encode(), "upgrade"),
    ],
)
def test_other_files_are_refused(content, message):
    with pytest.raises(ValueError, match=message):
        wb.Study.load(content)
