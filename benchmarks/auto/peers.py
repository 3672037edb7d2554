"""Other optimizers, each given the unit box, the same start and the same simulator calls.

They also get what `auto` does not: responses divided by their true interquartile ranges. Those
without constraints of their own minimize an exact penalty.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize

from workbench.formulation.factors import Array
from workbench.formulation.problem import Problem

PENALTY = 10.0
FIRST_STEP = 0.25


class BudgetSpentError(Exception):
    """A peer asked for a trial beyond its budget."""


class Task:
    """A problem on the unit box. A call returns the loss and then each constraint's excess."""

    def __init__(self, problem: Problem, budget: int, seed: int) -> None:
        self.problem, self.budget, self.seed = problem, budget, seed
        self.n, self.limits = len(problem.factors), len(problem.constraints)
        self.start = (problem.factors.to_coded(list(problem.start.values())) + 1) / 2
        self.rng = np.random.default_rng([seed, 1])
        self.points: list[Array] = []
        self.values: list[Array] = []
        sample = self.natural(np.random.default_rng(0).random((1024, self.n)))
        quartiles = np.percentile(self._judged(problem.true_responses(sample)), [25, 75], axis=0)
        self.scale = quartiles[1] - quartiles[0]

    def natural(self, unit: Array) -> Array:
        return self.problem.factors.runnable(self.problem.factors.to_natural(2 * unit - 1))

    def _judged(self, y: Array) -> Array:
        criteria = self.problem.criteria
        return np.concatenate([criteria.levels(y), criteria.excess(y)], axis=-1)

    def __call__(self, unit: Array) -> Array:
        if len(self.points) == self.budget:
            raise BudgetSpentError
        unit = np.clip(unit, 0, 1)
        y = self.problem.observe(self.problem.factors.named(self.natural(unit)), self.rng)
        self.points.append(unit)
        self.values.append(self._judged(np.array(list(y.values()))) / self.scale)
        return self.values[-1]

    def penalized(self, unit: Array) -> float:
        values = self(unit)
        return float(values[0] + PENALTY * np.maximum(values[1:], 0).sum())

    def best_seen(self) -> Array:
        values = np.array(self.values)
        violation = np.maximum(values[:, 1:], 0).sum(axis=1)
        return self.points[np.lexsort((values[:, 0], violation))[0]]


def _scipy_constrained(method: str, budget_option: str, step_option: str, task: Task) -> Array:
    seen: dict[bytes, Array] = {}

    def once(unit: Array) -> Array:
        # The objective and the constraints at one point share one trial.
        if unit.tobytes() not in seen:
            seen[unit.tobytes()] = task(unit)
        return seen[unit.tobytes()]

    limits = optimize.NonlinearConstraint(lambda unit: once(unit)[1:], -np.inf, 0)
    return optimize.minimize(
        lambda unit: once(unit)[0],
        task.start,
        method=method,
        bounds=[(0, 1)] * task.n,
        constraints=[limits] if task.limits else [],
        options={budget_option: task.budget, step_option: FIRST_STEP},
    ).x


def _nelder_mead(task: Task) -> Array:
    steps = np.diag(np.where(task.start > 0.5, -FIRST_STEP, FIRST_STEP))
    simplex = np.vstack([task.start, task.start + steps])
    return optimize.minimize(
        task.penalized,
        task.start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * task.n,
        options={"maxfev": task.budget, "initial_simplex": simplex},
    ).x


def _bobyqa(task: Task) -> Array:
    import pybobyqa

    np.random.seed(task.seed)  # noqa: NPY002 - the only way to seed it
    return pybobyqa.solve(
        task.penalized,
        task.start,
        bounds=(np.zeros(task.n), np.ones(task.n)),
        maxfun=task.budget,
        rhobeg=FIRST_STEP,
        objfun_has_noise=True,
        do_logging=False,
    ).x


def _cma(task: Task) -> Array:
    import cma

    options = {"bounds": [0, 1], "seed": task.seed + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(task.start, FIRST_STEP, options)
    while True:
        points = strategy.ask()
        strategy.tell(points, [task.penalized(point) for point in points])


def _nomad(task: Task) -> Array:
    import PyNomad

    def evaluate(point: PyNomad.PyNomadEvalPoint) -> int:
        if len(task.points) == task.budget:
            return 0
        values = task(np.array([point.get_coord(i) for i in range(task.n)]))
        point.setBBO(" ".join(map(repr, values.tolist())).encode())
        return 1

    settings = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * task.limits,
        f"MAX_BB_EVAL {task.budget}",
        f"SEED {task.seed}",
        "DISPLAY_DEGREE 0",
    ]
    PyNomad.optimize(evaluate, task.start.tolist(), [0.0] * task.n, [1.0] * task.n, settings)
    return task.best_seen()


def _optuna(sampler: str, task: Task) -> Array:
    import optuna

    def objective(trial: optuna.Trial) -> float:
        values = task(np.array([trial.suggest_float(str(i), 0, 1) for i in range(task.n)]))
        trial.set_user_attr("excess", values[1:].tolist())
        return float(values[0])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    excess = (lambda trial: trial.user_attrs["excess"]) if task.limits else None
    study = optuna.create_study(
        sampler=getattr(optuna.samplers, sampler)(seed=task.seed, constraints_func=excess)
    )
    study.enqueue_trial({str(i): value for i, value in enumerate(task.start.tolist())})
    study.optimize(objective, n_trials=task.budget)
    return task.best_seen()


# Cheapest first.
PEERS: dict[str, Callable[[Task], Array]] = {
    "Nelder-Mead": _nelder_mead,
    "CMA-ES": _cma,
    "COBYLA": partial(_scipy_constrained, "COBYLA", "maxiter", "rhobeg"),
    "COBYQA": partial(_scipy_constrained, "COBYQA", "maxfev", "initial_tr_radius"),
    "Py-BOBYQA": _bobyqa,
    "Optuna TPE": partial(_optuna, "TPESampler"),
    "NOMAD": _nomad,
    "Optuna GP": partial(_optuna, "GPSampler"),
}


def answer(peer: str, task: Task) -> Array:
    """The peer's answer in natural units: its own, or its best trial if it had to be cut off."""
    with contextlib.suppress(BudgetSpentError):
        return task.natural(PEERS[peer](task))
    return task.natural(task.best_seen())
