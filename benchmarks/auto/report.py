"""Print the tables of docs/benchmarks-auto.md from finished runs.

python -m benchmarks.auto.report CACHE
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import gmean

from workbench.workflows.race.gap import FLOOR, Gap

from .peers import PEERS
from .runs import GROUPS, Results, Run, posed


def runs_of(results: Results, optimizer: str, name: str) -> list[Run]:
    return [run for key, run in results.items() if key[:2] == (optimizer, name)]


def covered(name: str, runs: list[Run]) -> float:
    """The share of `auto`'s intervals that hold the true response at its answer."""
    problem, hits = posed(name, 0), []
    for run in runs:
        truth = problem.true_responses(list(run["x"].values()))
        for response, true in zip(problem.responses, truth, strict=True):
            # An answer with no interval counts as a miss.
            low, high = run["intervals"].get(response, (np.inf, -np.inf))
            hits.append(low <= true <= high)
    return float(np.mean(hits))


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def summarize(results: Results, names: list[str]) -> dict[str, dict[str, float]]:
    """Print a line for each problem, and return each optimizer's median gap on each."""
    heading("problem", "factors", "trials", "`auto`", "best peer", "its gap", "ratio", "covered")
    medians, ratios, coverage = {}, [], []
    for name in names:
        problem, ours = posed(name, 0), runs_of(results, "auto", name)
        gap = Gap(problem)
        medians[name] = gaps = {
            optimizer: max(np.median([gap(run["x"]) for run in runs]), FLOOR)
            for optimizer in ("auto", *PEERS)
            if (runs := runs_of(results, optimizer, name))
        }
        best = min(gaps.keys() & PEERS.keys(), key=lambda peer: (gaps[peer], peer))
        ratios.append(gaps["auto"] / gaps[best])
        coverage.append(covered(name, ours))
        sizes = len(problem.factors), problem.budget
        against = best, f"{gaps[best]:.4f}", f"{ratios[-1]:.2f}"
        row(f"`{name}`", *sizes, f"{gaps['auto']:.4f}", *against, f"{coverage[-1]:.0%}")
    print(f"\nGeometric mean of the ratios {gmean(ratios):.2f}; covered {np.mean(coverage):.0%}.")
    return medians


def main(results: Results) -> None:
    medians = {}
    for group, names in GROUPS.items():
        if finished := [name for name in names if runs_of(results, "auto", name)]:
            print(f"\n{group}")
            medians |= summarize(results, finished)

    heading("problem", *PEERS)
    for name, gaps in medians.items():
        seeds = {peer: len(runs_of(results, peer, name)) for peer in PEERS}
        notes = {peer: f" ({count})" if count < 21 else "" for peer, count in seeds.items()}
        row(f"`{name}`", *(f"{gaps.get(peer, np.nan):.4f}{notes[peer]}" for peer in PEERS))

    heading("problem", "`auto`, s", "Optuna GP, s", "ratio")
    seconds = []
    for name in medians:
        ours, theirs = (
            np.median([run["cpu"] for run in runs_of(results, optimizer, name)])
            for optimizer in ("auto", "Optuna GP")
        )
        row(f"`{name}`", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}")
        seconds.append((ours, theirs))
    ours, theirs = np.sum(seconds, axis=0)
    row("all", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main(Results(Path(sys.argv[1])))
