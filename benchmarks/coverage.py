"""How often the truth lies within 2.5 stated standard errors of each method's answer.

python -m benchmarks.coverage [--seeds 12] [--first 1] [--problems ...] [--methods ...]
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import workbench as wb
from benchmarks.auto.suite import SUITE

ERRORS = 2.5
KINDS = {
    "quadratic": ["bowl", "rosen-suzuki"],
    "curved valley": ["rosenbrock", "beale", "branin"],
    "steep wall": ["lot-size", "queues", "goldstein-price"],
    "binding limit": ["two-constraints", "gramacy", "three-bar-truss", "cantilever"],
}
#: Replications, and the budget in trials for each factor.
PLANS = [(1, 20), (1, 60), (3, 60)]


def bowl() -> wb.Problem:
    def truth(x: dict) -> dict:
        a, b, c = (x["a"] - 7) / 5, (x["b"] - 140) / 40, (x["c"] + 0.1) / 0.3
        return {"y": 20 + 3 * a**2 + 2 * b**2 + c**2 + a * b}

    def simulate(x: dict, rng: np.random.Generator) -> float:
        return truth(x)["y"] + rng.normal(0, 0.5)

    factors = {"a": (-3, 17), "b": (100, 260), "c": (-0.5, 0.7)}
    return wb.Problem(simulate, factors, minimize="y", truth=truth)


def posed(name: str) -> wb.Problem:
    return bowl() if name == "bowl" else SUITE.get(name) or wb.load_problem(name)


def outcomes(method: str, name: str, seed: int) -> Iterator[dict]:
    problem = posed(name)
    replications, size = PLANS[seed % len(PLANS)]
    with warnings.catch_warnings(action="ignore"):
        budget = size * len(problem.factors)
        best = wb.optimize(problem, method, budget, seed, replications=replications).best
    truth = problem.true_responses(list(best.x.values()))
    row = {"method": method, "problem": name, "seed": seed}
    for response, true in zip(problem.responses, truth, strict=True):
        error = best.standard_errors.get(response, np.nan)
        miss = abs(best.responses[response] - true)
        yield row | {"response": response, "error": error, "miss": miss}
    if cautious := getattr(best, "cautious", None):
        y = problem.true_responses(list(cautious.x.values()))
        yield row | {"safe": float(problem.criteria.feasible(y))}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    errors = runs.dropna(subset="miss")
    stated = errors.dropna(subset="error")
    stated = stated.assign(held=stated["miss"] <= ERRORS * stated["error"])
    kind = {name: kind for kind, names in KINDS.items() for name in names}
    table = stated.assign(kind=stated["problem"].map(kind)).pivot_table("held", "method", "kind")
    by_method = stated.groupby("method")
    table.insert(0, "all", by_method["held"].mean())
    table.insert(0, "stated", by_method.size() / errors.groupby("method").size())
    table["worst problem"] = stated.pivot_table("held", "method", "problem").min(axis=1)
    # A normal error's median is 0.67 standard errors, so a small figure here means overstatement.
    table["median miss"] = (stated["miss"] / stated["error"]).groupby(stated["method"]).median()
    if "safe" in runs:
        table["cautious feasible"] = runs.groupby("method")["safe"].mean()
    return table


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--problems", nargs="*", default=sum(KINDS.values(), []))  # noqa: RUF017
    parser.add_argument("--methods", nargs="*", default=list(wb.METHODS))
    parser.add_argument("--workers", type=int, default=-1)
    parser.add_argument("--save", help="a CSV file for every run's figures")
    given = parser.parse_args()
    cases = product(given.methods, given.problems, range(given.first, given.first + given.seeds))
    found = Parallel(given.workers)(delayed(lambda c: [*outcomes(*c)])(case) for case in cases)
    runs = pd.DataFrame([row for rows in found for row in rows])
    if given.save:
        runs.to_csv(given.save, index=False)
    print(summary(runs).round(2).to_string())


if __name__ == "__main__":
    main()
