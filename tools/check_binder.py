"""Does what Binder does with binder/, short of building its image, and runs the notebooks there."""

import os
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check_recipe() -> None:
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000"]
    recipe = subprocess.check_output(
        [*command, "--user-name=student", "."], cwd=ROOT, stderr=subprocess.STDOUT, text=True
    )
    python = (ROOT / "binder/runtime.txt").read_text().strip().removeprefix("python-")
    for expected in ("binder/requirements.txt", "binder/postBuild", f"python={python}"):
        if expected not in recipe:
            sys.exit(f"The plan that repo2docker makes does not mention {expected}.")


def check_notebooks(folder: Path) -> None:
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / "bin"
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    variables = os.environ | {name: str(folder / name) for name in private}
    variables["PATH"] = f"{programs}{os.pathsep}{variables['PATH']}"

    def run(*command: str | Path) -> None:
        done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")

    # With --no-deps, pip check fails if a package is missing from the pins.
    run("python", "-m", "pip", "install", "--no-deps", "--no-compile", "-rbinder/requirements.txt")
    run(ROOT / "binder/postBuild")
    run("python", "-m", "pip", "check")
    notebooks = sorted(ROOT.glob("notebooks/*.ipynb"))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        list(pool.map(lambda path: run(programs / "jupyter-execute", path), notebooks))
    print(f"{len(notebooks)} notebooks ran in an environment made from binder/ alone.")


if __name__ == "__main__":
    check_recipe()
    with tempfile.TemporaryDirectory() as scratch:
        check_notebooks(Path(scratch))
