"""Run the optimizers on the problems, skipping runs that the cache already holds.

python -m benchmarks.auto CACHE --optimizers auto --problems papers tuning
"""

import argparse
from pathlib import Path

from .peers import PEERS
from .runs import GROUPS, Results, posed, run_auto, run_peer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for finished runs")
    parser.add_argument("--optimizers", nargs="+", default=["auto", *PEERS])
    parser.add_argument("--problems", nargs="+", default=list(GROUPS), help="names or groups")
    parser.add_argument("--seeds", type=int, default=21)
    arguments = parser.parse_args()
    names = [name for given in arguments.problems for name in GROUPS.get(given, [given])]
    results = Results(arguments.cache)
    # Seed by seed, so that a benchmark that is cut short still covers every problem.
    for seed in range(arguments.seeds):
        for name in names:
            problem = posed(name, seed)
            for optimizer in arguments.optimizers:
                if (optimizer, name, seed) not in results:
                    run = (
                        run_auto(problem, seed)
                        if optimizer == "auto"
                        else run_peer(optimizer, problem, seed)
                    )
                    results.add((optimizer, name, seed), run)


main()
