"""One run of `auto`, or of one of Optuna's samplers."""

from __future__ import annotations

import time
import warnings
from functools import partial
from typing import Any

import numpy as np

import workbench as wb
from benchmarks.auto.runs import Run
from workbench.formulation.factors import Choice, Factor

from .suite import ALLOWED, SUITE


def posed(name: str, seed: int) -> wb.Problem:
    """With the allowed start, drawn at random, that every optimizer gets for this seed."""
    region = SUITE[name].region
    start = region.decode(region.sample(np.random.default_rng([seed, 0]), 1)[0])
    return SUITE[name].replace(start=region.named(start))


def run_auto(problem: wb.Problem, seed: int) -> Run:
    began = time.process_time()
    study = wb.Study(problem, "auto", seed=seed).run(progress=False)
    assert study.best is not None
    points = [*study.trials[list(problem.factors)].to_dict("records"), study.best.x]
    return {
        "x": study.best.x,
        "cpu": time.process_time() - began,
        "intervals": study.best.intervals,
        "forbidden": sum(not ALLOWED.get(problem.name, bool)(x) for x in points),
    }


def _suggest(trial: Any, name: str, factor: Factor) -> Any:
    if isinstance(factor, Choice):
        return trial.suggest_categorical(name, factor.levels)
    if factor.integer:
        return trial.suggest_int(name, int(factor.low), int(factor.high), log=factor.log)
    return trial.suggest_float(name, factor.low, factor.high, step=factor.step, log=factor.log)


def run_optuna(sampler: str, problem: wb.Problem, seed: int) -> Run:
    """Optuna gets each factor's own kind, and searches the space that the equalities leave.

    It has no known limits, so a suggestion that breaks one is moved to the nearest allowed point
    at no cost. Its answer is its best trial that was seen to be feasible.
    """
    import optuna

    region, criteria, rng = problem.region, problem.criteria, np.random.default_rng([seed, 1])
    points: list[dict[str, Any]] = []
    seen: list[list[float]] = []

    def objective(trial: optuna.Trial) -> float:
        asked = {name: _suggest(trial, name, factor) for name, factor in region.items()}
        points.append(region.named(region.runnable(region.vector(asked))))
        y = problem.observe(points[-1], rng)
        seen.append([y[name] for name in problem.responses])
        trial.set_user_attr("excess", criteria.excess(seen[-1]).tolist())
        return y["f"]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    excess = (lambda trial: trial.user_attrs["excess"]) if criteria.constraints else None
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        chosen = getattr(optuna.samplers, sampler)(seed=seed, constraints_func=excess)
        study = optuna.create_study(sampler=chosen)
        study.enqueue_trial({name: problem.start[name] for name in region})
        study.optimize(objective, n_trials=problem.budget)
    return {"x": points[criteria.order(np.array(seen))[0]], "cpu": time.process_time() - began}


PEERS = {
    "Optuna TPE": partial(run_optuna, "TPESampler"),
    "Optuna GP": partial(run_optuna, "GPSampler"),
}
OPTIMIZERS = {"auto": run_auto, **PEERS}
