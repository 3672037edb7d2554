"""One run of one optimizer, and a file of finished runs so that a benchmark can resume."""

from __future__ import annotations

import json
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import workbench as wb
from workbench.formulation.problem import Problem

from .peers import Task, answer
from .suite import SET_ASIDE, SUITE, TUNING

PAPER_BUDGETS = {
    "two-constraints": 24,
    "inventory-table": 14,
    "tank-duel": 16,
    "tank-duel-limited": 16,
    "lot-size": 129,
}
GROUPS = {"papers": tuple(PAPER_BUDGETS), "tuning": TUNING, "set-aside": SET_ASIDE}
Run = dict[str, Any]


def posed(name: str, seed: int) -> Problem:
    """The problem with its budget, and the start that every optimizer gets for this seed."""
    if name in SUITE:
        problem = SUITE[name]
    else:
        problem = wb.load_problem(name).replace(budget=PAPER_BUDGETS[name])
        # Without noise, the paper's start would give one path, lucky or not.
        if name != "inventory-table":
            return problem
    factors = problem.factors
    start = np.random.default_rng([seed, 0]).uniform(factors.low, factors.high)
    return problem.replace(start=factors.named(start))


def run_peer(peer: str, problem: Problem, seed: int) -> Run:
    task = Task(problem, problem.budget, seed)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        x = answer(peer, task)
    return {"x": problem.factors.named(x), "cpu": time.process_time() - began}


def run_auto(problem: Problem, seed: int) -> Run:
    began = time.process_time()
    best = wb.Study(problem, "auto", seed=seed).run(progress=False).best
    return {
        "x": best.x,
        "cpu": time.process_time() - began,
        "intervals": best.intervals,
        "chance_feasible": best.chance_feasible,
    }


class Results(dict[tuple[str, str, int], Run]):
    """Finished runs by (optimizer, problem, seed): a file for each optimizer, a line for each."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        for path in folder.glob("*.jsonl"):
            for line in path.read_text().splitlines():
                key, run = json.loads(line)
                self[tuple(key)] = run

    def add(self, key: tuple[str, str, int], run: Run) -> None:
        self[key] = run
        with (self.folder / f"{key[0]}.jsonl").open("a") as file:
            file.write(json.dumps([key, run]) + "\n")
