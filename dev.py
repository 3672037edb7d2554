"""Sets up the project in .venv and runs it. Needs nothing but Python 3.11 or later.

python dev.py app [options]        open the workbench
python dev.py lab [options]        open the notebooks in JupyterLab
python dev.py test [pytest args]   run the tests and the notebooks
python dev.py lint                 run ruff, mypy and the check on the direction of imports
python dev.py refresh [notebooks]  run notebooks again and store their outputs
python dev.py reference            write docs/reference/ from the docstrings
python dev.py binder               install from binder/ alone, and test the notebooks there
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
# Small matrices gain nothing from threads, and parallel tests would fight over the cores.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
NBVAL = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with=notebooks/sanitize.cfg"]


def run(program: str, *arguments: str, **variables: str) -> None:
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    command = [str(PROGRAMS / program), *arguments]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | variables | {"PATH": path}) as child:
        try:
            child.wait()
        except KeyboardInterrupt:
            child.wait()
    if child.returncode:
        sys.exit(child.returncode)


def install(extra: str = "") -> None:
    """Install the project, unless this pyproject.toml has been installed already."""
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    # Every extra brings the app with it.
    if any(done.read_text() == digest for done in ENVIRONMENT.glob(f"installed-{extra or '*'}")):
        return
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    target = f".[{extra}]" if extra else "."
    run("python", "-m", "pip", "install", "--quiet", "--editable", target)
    stamp.write_text(digest)


def main(command: str = "", *arguments: str) -> None:
    if command in ("app", "lab"):
        install()
        run("workbench", *(["lab"] if command == "lab" else []), *arguments)
    elif command == "test":
        install("test")
        parallel = ["-n", "auto", "--maxprocesses=4", "--dist=loadscope"]
        run("pytest", "-q", *NBVAL, *parallel, *arguments, **ONE_THREAD)
    elif command == "lint":
        install("lint")
        run("ruff", "check")
        run("ruff", "format", "--check")
        run("mypy")
        run("lint-imports")
    elif command == "refresh":
        install("test")
        run("python", "tools/refresh_notebooks.py", *arguments, **ONE_THREAD)
    elif command == "reference":
        install()
        run("python", "-m", "tools.write_reference")
    elif command == "binder":
        run(sys.executable, "tools/check_binder.py", *NBVAL, *arguments, **ONE_THREAD)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this file may be run by any Python)
        sys.exit("The workbench needs Python 3.11 or later.")
    main(*sys.argv[1:])
