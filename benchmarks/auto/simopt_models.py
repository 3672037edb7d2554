"""`auto` against ASTRO-DF on SimOpt's models, at their own budgets and starts.

python -m benchmarks.auto.simopt_models CACHE

Every answer is judged on the same fresh replications. ASTRO-DF runs with SimOpt's defaults, which
include common random numbers; `auto` runs with its own, which do not.
"""

import argparse
import os
import time
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb

from .runs import Results, Run

# `auto` needs finite bounds. Where SimOpt has none, these are at least twice the start.
UPPER_BOUNDS = {
    "CNTNEWS-1": 1.0,
    "PARAMESTI-1": 10.0,
    "SSCONT-1": 2000.0,
    "DYNAMNEWS-1": 10.0,
    "SAN-1": 16.0,
}
FRESH_REPLICATIONS = 500


def generators(model: Any, stream: int) -> list[Any]:
    from mrg32k3a.mrg32k3a import MRG32k3a

    return [MRG32k3a(s_ss_sss_index=[stream, i, 0]) for i in range(model.model.n_rngs)]


def mean_loss(model: Any, x: Any, rngs: list[Any], replications: int) -> float:
    from simopt.base import Solution

    solution = Solution(tuple(x), model)
    solution.attach_rngs(rngs, copy=False)
    model.simulate(solution, replications)
    return float(-model.minmax[0] * solution.objectives_mean[0])


def auto_answer(name: str, model: Any, seed: int) -> list[float]:
    rngs = generators(model, seed + 3)
    factors = {f"x{i}": (low, UPPER_BOUNDS[name]) for i, low in enumerate(model.lower_bounds)}
    problem = wb.Problem(
        lambda x, rng: mean_loss(model, x.values(), rngs, 1),
        factors,
        minimize="loss",
        start=dict(zip(factors, model.factors["initial_solution"], strict=True)),
    )
    study = wb.Study(problem, "auto", model.factors["budget"], seed).run(progress=False)
    return list(study.best.x.values())


def astro_answer(name: str, model: Any, seed: int) -> list[float]:
    from simopt.directory import solver_directory
    from simopt.experiment.run_solver import _run_mrep

    path, _ = _run_mrep(solver_directory["ASTRODF"](), deepcopy(model), seed)
    return [float(value) for value in path["solution"].iloc[-1]]


SOLVERS = {"auto": auto_answer, "ASTRO-DF": astro_answer}


def run(solver: str, name: str, seed: int) -> Run:
    from simopt.directory import problem_directory

    model, began = problem_directory[name](), time.process_time()
    x = SOLVERS[solver](name, model, seed)
    cpu = time.process_time() - began
    # SimOpt keeps stream 0 for judging answers.
    loss = mean_loss(model, x, generators(model, 0), FRESH_REPLICATIONS)
    return {"x": x, "cpu": cpu, "loss": loss}


def main() -> None:
    os.environ.setdefault("MRG32K3A_BACKEND", "rust")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for finished runs")
    parser.add_argument("--models", nargs="+", default=list(UPPER_BOUNDS))
    parser.add_argument("--seeds", type=int, default=11)
    arguments = parser.parse_args()
    results, rows = Results(arguments.cache), []
    for name in arguments.models:
        for solver in SOLVERS:
            keys = [(solver, name, seed) for seed in range(arguments.seeds)]
            for key in keys:
                if key not in results:
                    results.add(key, run(*key))
            losses, cpu = np.array([(results[key]["loss"], results[key]["cpu"]) for key in keys]).T
            error = losses.std(ddof=1) / np.sqrt(len(losses))
            rows.append((name, solver, np.median(losses), losses.mean(), error, cpu.mean()))
    columns = ["model", "solver", "median loss", "mean loss", "standard error", "CPU s"]
    print(pd.DataFrame(rows, columns=columns).to_string(index=False, float_format="{:.5g}".format))


if __name__ == "__main__":
    main()
