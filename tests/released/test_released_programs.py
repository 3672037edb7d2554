"""Programs written against a release keep working. Its records are never changed."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.released.interface import interface
from tests.released.record import agreed
from tests.released.seeded import TOLERANCE, calls
from workbench import cli

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
CALL = """import sys, numpy, tests.released.seeded as seeded
numpy.save("rows.npy", seeded.calls()[sys.argv[1]]().to_numpy(dtype=float))"""
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")

# Results that were wrong in a release: why, and how many leading rows were right all the same.
UNTRIED = "It stopped with budget left, and had not simulated its answer."
CORRECTED = {
    "8229c7e: two-phase-complex on whole": (UNTRIED, 35),
    "8229c7e: two-phase-complex on equality": (UNTRIED, 35),
    "8229c7e: two-phase-complex on goals": (UNTRIED, 35),
    "8229c7e: two-phase-complex on failing": (UNTRIED, 35),
    "8229c7e: TwoPhaseComplex with options": (UNTRIED, 48),
    "8229c7e: SecondOrder with options": (UNTRIED, 44),
    "8229c7e: second-order, economic": (UNTRIED, 30),
}


def recorded(name):
    return [
        (f"{path.parent.name}: {key}", key, value)
        for path in sorted(HERE.glob(f"*/{name}.json"))
        for key, value in json.loads(path.read_text(encoding="utf-8")).items()
    ]


def accepts(now, then):
    """Whether every call that suited the arguments ``then`` means the same ``now``."""
    by_name = {name: (kind, default) for name, kind, default in now}
    takes_any = any(kind == "VAR_KEYWORD" for _, kind, _ in now)
    for place, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR_"):
            if name not in by_name and not (kind == "VAR_KEYWORD" and takes_any):
                return False
        elif (
            name not in by_name
            or default not in (None, by_name[name][1])
            or (kind in BY_POSITION and (now[place][0] != name or now[place][1] not in BY_POSITION))
        ):
            return False
    known = {name for name, _, _ in then}
    return all(name in known or default or "VAR_" in kind for name, kind, default in now)


@pytest.mark.parametrize(
    "now",
    [
        [["b", "POSITIONAL_OR_KEYWORD", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]],
    ],
    ids=["renamed", "other default", "no longer by position", "one more is required"],
)
def test_a_break_in_the_arguments_is_seen(now):
    assert not accepts(now, [["a", "POSITIONAL_OR_KEYWORD", "1"]])


def test_every_released_name_and_argument_is_there():
    now = interface()
    then = recorded("interface")
    assert [label for label, name, _ in then if name not in now] == []
    assert [label for label, name, given in then if not accepts(now[name], given)] == []


def rows_that_hold_here(release, name, then, folder):
    """How many recorded rows the release itself repeats on this processor, run from git."""
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "-o", archive, release], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    shutil.copytree(HERE, folder / "tests" / "released", dirs_exist_ok=True)
    subprocess.run([sys.executable, "-c", CALL, name], cwd=folder, check=True)
    return len(agreed(then, np.load(folder / "rows.npy"))["rows"])


@pytest.mark.parametrize("case", recorded("seeded"), ids=lambda case: case[0])
def test_a_seeded_call_gives_the_released_numbers(case, tmp_path):
    label, name, record = case
    then, now = np.array(record["rows"], dtype=float), calls()[name]().to_numpy(dtype=float)
    size, now = np.nanmax(np.abs(now), axis=0), now if record["whole"] else now[: len(then)]
    if label in CORRECTED:
        reason, rows = CORRECTED[label]
        assert now.shape != then.shape, f"This is as it was released: {reason}"
        then, now = then[:rows], now[:rows]
    now, scaled = now / size, then / size
    if now.shape != then.shape or not np.allclose(now, scaled, 0, TOLERANCE, equal_nan=True):
        rows = rows_that_hold_here(label.partition(":")[0], name, then, tmp_path)
        assert rows, "The release repeats none of its record, so nothing can be compared."
        if rows < len(then):
            now, scaled = now[:rows], scaled[:rows]
    assert now.shape == scaled.shape
    np.testing.assert_allclose(now, scaled, rtol=0, atol=TOLERANCE)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs the repository's history")
def test_a_release_run_from_git_repeats_its_record(tmp_path):
    [record] = [v for label, _, v in recorded("seeded") if label == "8229c7e: simplex on exact"]
    then = np.array(record["rows"])
    then[5] *= 1.001
    assert rows_that_hold_here("8229c7e", "simplex on exact", then, tmp_path) == 5


def test_the_released_flags_are_taken():
    typed = ["lab", "--port", "8000", "--no-browser", "--folder", "mine"]
    assert (
        vars(cli._parser().parse_args(typed)).items()
        >= {"command": "lab", "port": 8000, "no_browser": True, "folder": Path("mine")}.items()
    )
    assert cli._parser().parse_args([]).command == cli._parser().parse_args(["app"]).command
