"""The project as someone gets it who has no checkout."""

import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.browser.harness import serving

ROOT = Path(__file__).parents[2]
PROBLEMS = ["two-constraints", "inventory-table", "tank-duel", "tank-duel-limited", "lot-size"]
pytestmark = pytest.mark.packaging


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def wheel(folder):
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "-w",
        folder,
        ROOT,
    )
    return next(folder.glob("*.whl"))


def git_url(folder):
    """A repository of the working tree as it stands, committed or not."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", f"--git-dir={folder / 'repository/.git'}", f"--work-tree={ROOT}"]
    run("git", "init", "--quiet", folder / "repository")
    run(*git, "add", "--all")
    run(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qnm", "Test")
    return f"git+{(folder / 'repository').as_uri()}"


def installed(source, folder):
    """A new environment that borrows this one's libraries, but not its copy of the project."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    (folder / "share").symlink_to(Path(sys.prefix, "share"))
    options = ["--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"]
    run(folder / "bin/python", "-m", "pip", "install", *options, source)
    return folder / "bin"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_app_runs_every_problem_outside_the_checkout(source, tmp_path, visit):
    programs = installed(source(tmp_path), tmp_path / "environment")
    script = "import workbench.bundled as b; print(*b.bundled('notebooks').glob('00-*'))"
    assert Path(run(programs / "python", "-c", script, cwd=tmp_path)).is_relative_to(tmp_path)
    assert not list(tmp_path.glob("environment/lib/*/site-packages/problems"))
    with serving("app", tmp_path, program=[programs / "workbench"]) as server:
        bench = visit.open_app(server)
        for problem in PROBLEMS:
            bench.choose("problem", problem)
            bench.sees("0 of")
            bench.press("Step")
            bench.sees("Step 1")
