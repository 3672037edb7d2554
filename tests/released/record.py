"""Records a release: python -m tests.released.record NAME, with that release installed.

Some searches magnify rounding error until they take another path. Each call is therefore made with
the arithmetic of several processors, and only the rows before they disagree are recorded. Where a
call leaves its record on yet another processor, the test runs the release there by the same rule.
"""

import json
import multiprocessing
import os
import sys
from pathlib import Path

import numpy as np

from tests.released.interface import interface
from tests.released.seeded import TOLERANCE, calls

PROCESSORS = {"Haswell": "X86_V4", "Sandybridge": "X86_V4 X86_V3", "Nehalem": "X86_V4 X86_V3"}


def tables():
    return {name: call().to_numpy(dtype=float) for name, call in calls().items()}


def tables_on(processor):
    os.environ.update(OPENBLAS_CORETYPE=processor, NPY_DISABLE_CPU_FEATURES=PROCESSORS[processor])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(tables)


def agreed(ours, *others):
    room, length = TOLERANCE / 10 * np.nanmax(np.abs(ours), axis=0), len(ours)
    for other in others:
        shared = min(len(ours), len(other))
        apart = (np.abs(ours[:shared] - other[:shared]) > room).any(axis=1)
        length = min(length, int(np.append(apart, True).argmax()))
    rows = [[float(f"{x:.8g}") if x == x else None for x in row] for row in ours[:length].tolist()]
    return {"whole": length == len(ours), "rows": rows}


def write(path, entries):
    lines = (f"{json.dumps(k)}:{json.dumps(v, separators=(',', ':'))}" for k, v in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(__file__).with_name(sys.argv[1])
    folder.mkdir(exist_ok=True)
    write(folder / "interface.json", interface())
    runs = [tables(), *map(tables_on, PROCESSORS)]
    write(folder / "seeded.json", {k: agreed(*(run[k] for run in runs)) for k in runs[0]})
