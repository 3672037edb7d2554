"""Does what Binder does with binder/, short of building its image, and tests the notebooks there.

The arguments go to pytest.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PINS = "binder/requirements.txt"


def check(folder: Path, pytest_arguments: list[str]) -> None:
    venv.create(folder / "environment", with_pip=True)
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    variables = os.environ | {name: str(folder / name) for name in private}
    variables["PATH"] = os.pathsep.join([str(folder / "environment/bin"), variables["PATH"]])

    def run(*command: str) -> str:
        piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run(command, cwd=ROOT, env=variables, text=True, **piped)
        if done.returncode:
            sys.exit(f"{done.stdout}\nFailed: {' '.join(command)}")
        return done.stdout

    # With --no-deps, pip check fails if a package is missing from the pins.
    run("pip", "install", "--no-compile", "--no-deps", "-r", PINS)
    run("binder/postBuild")
    run("pip", "check")
    run("pip", "install", "--no-compile", "-c", PINS, "nbval", "jupyter-repo2docker")

    plan = run("repo2docker", "--no-build", "--user-id=1000", "--user-name=student", ".")
    python = (ROOT / "binder/runtime.txt").read_text().strip().replace("-", "=")
    for expected in (PINS, "binder/postBuild", python):
        if expected not in plan:
            sys.exit(f"The plan that repo2docker makes does not mention {expected}.")
    print(run("pytest", "-q", "-p", "no:cacheprovider", "notebooks", *pytest_arguments))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch), sys.argv[1:])
