"""Make the runs that the cache lacks, and print the tables of docs/benchmarks-auto.md.

python -m benchmarks.real_factors CACHE --optimizers auto --problems tuning
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from benchmarks.auto.report import heading, row, runs_of
from benchmarks.auto.runs import Results
from workbench.workflows.race.gap import FLOOR, Gap

from .runs import OPTIMIZERS, PEERS, posed
from .suite import SET_ASIDE, SUITE, TUNING

GROUPS = {"tuning": TUNING, "set-aside": SET_ASIDE}


def checked_gap(name: str) -> Gap:
    """Its optimum comes from our own optimizer, so a large sample must not beat that."""
    problem, gap = SUITE[name], Gap(SUITE[name])
    sample = problem.region.decode(problem.region.sample(np.random.default_rng(1), 50_000, 0.02))
    y = problem.true_responses(np.vstack([problem.region.vector(gap.optimum), sample]))
    assert y[0, 0] <= y[problem.criteria.feasible(y), 0].min() + 1e-7 * abs(y[0, 0]), name
    return gap


def summarize(results: Results, names: Sequence[str]) -> None:
    heading("problem", "factors", "trials", "`auto`", "TPE", "GP", "ratio", "covered")
    ratios, hits, forbidden = [], [], 0
    for name in names:
        problem, gap, ours = SUITE[name], checked_gap(name), runs_of(results, "auto", name)
        gaps = {
            optimizer: max(np.median([gap(run["x"]) for run in runs]), FLOOR) if runs else np.nan
            for optimizer in OPTIMIZERS
            for runs in [runs_of(results, optimizer, name)]
        }
        ratios.append(gaps["auto"] / np.fmin.reduce([gaps[peer] for peer in PEERS]))
        held = [
            low <= true <= high
            for run in ours
            for response, true in zip(
                problem.responses, problem.true_responses(run["x"]), strict=True
            )
            for low, high in [run["intervals"].get(response, (np.inf, -np.inf))]
        ]
        hits += held
        forbidden += sum(run["forbidden"] for run in ours)
        shown = (f"{value:.4f}" for value in gaps.values())
        sizes = len(problem.factors), problem.budget
        row(f"`{name}`", *sizes, *shown, f"{ratios[-1]:.2f}", f"{np.mean(held):.0%}")
    print(
        f"\nGeometric mean of the ratios {gmean(ratios):.2f}; covered {np.mean(hits):.1%}; "
        f"{forbidden} forbidden trials or answers."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for finished runs")
    parser.add_argument("--optimizers", nargs="*", default=list(OPTIMIZERS))
    parser.add_argument("--problems", nargs="+", default=list(GROUPS), help="names or groups")
    parser.add_argument("--seeds", type=int, default=21)
    arguments = parser.parse_args()
    names = [name for given in arguments.problems for name in GROUPS.get(given, [given])]
    results = Results(arguments.cache)
    for seed in range(arguments.seeds):
        for name in names:
            for optimizer in arguments.optimizers:
                if (optimizer, name, seed) not in results:
                    run = OPTIMIZERS[optimizer](posed(name, seed), seed)
                    results.add((optimizer, name, seed), run)
    if all(runs_of(results, "auto", name) for name in names):
        summarize(results, names)


if __name__ == "__main__":
    main()
