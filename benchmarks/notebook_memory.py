"""The time and peak memory of each notebook, kernel and workers together, against Binder's room."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]


def measure(notebook: Path) -> tuple[float, float]:
    began, peak = time.perf_counter(), 0
    command = [Path(sys.executable).with_name("jupyter-execute"), notebook]
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as runner:
        while runner.poll() is None:
            with suppress(psutil.Error):
                children = runner.children(recursive=True)
                peak = max(peak, sum(child.memory_info().rss for child in children))
            time.sleep(0.05)
    if runner.returncode:
        sys.exit(f"{notebook.name} failed.")
    return time.perf_counter() - began, peak / 1e6


if __name__ == "__main__":
    for notebook in [ROOT / "workbench/app/app.ipynb", *sorted(ROOT.glob("notebooks/*.ipynb"))]:
        print("{}: {:.0f} s, {:.0f} MB".format(notebook.name, *measure(notebook)), flush=True)
