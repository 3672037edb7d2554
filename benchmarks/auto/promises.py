"""`auto` against the papers' printed answers, its stated confidence, and the cost of a step.

python -m benchmarks.auto.promises
"""

import time

import numpy as np

import workbench as wb
from workbench.methods import Auto

from .suite import SUITE

SEEDS = range(21)


def true_responses(study: wb.Study) -> np.ndarray:
    return study.problem.true_responses(list(study.best.x.values()))


def printed_answers() -> None:
    for name, budget, printed in (("inventory-table", 14, 76.99), ("lot-size", 262, 7328.1)):
        problem = wb.load_problem(name)
        costs = [true_responses(wb.optimize(problem, budget=budget, seed=s))[0] for s in SEEDS]
        print(f"{name}, {budget} trials: median true cost {np.median(costs):.2f} ({printed=})")


def stated_confidence(confidence: float = 0.9) -> None:
    for name in ("two-constraints", "tank-duel-limited"):
        problem, method = wb.load_problem(name), Auto(confidence=confidence)
        answers = [true_responses(wb.optimize(problem, method, seed=seed)) for seed in range(40)]
        feasible = problem.criteria.feasible(np.array(answers))
        print(f"{name}, {confidence=}: {feasible.sum()} of {len(feasible)} answers truly feasible")


def step_cost(budget: int = 10_000) -> None:
    study, costs = wb.Study(SUITE["queues"], Auto(block_size=50), budget, seed=0), []
    while not study.finished:
        began = time.process_time()
        study.step()
        costs.append((study.spent, time.process_time() - began))
    spent, seconds = np.transpose(costs)
    for end in (1000, 3000, budget):
        last = 1000 * seconds[(spent > end - 1000) & (spent <= end)]
        print(
            f"Steps of 50 up to trial {end}: median {np.median(last):.0f} ms, most {last.max():.0f}"
        )


if __name__ == "__main__":
    printed_answers()
    stated_confidence()
    step_cost()
