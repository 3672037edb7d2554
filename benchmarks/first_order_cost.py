"""The computation of each first-order method, as a ratio to gradient projection's.

Run with ``python benchmarks/first_order_cost.py``.
"""

import time

import workbench as wb

METHODS = ("gradient-projection", "gradient-summation", "feasible-directions", "sequential-lp")
BUDGET, SEEDS = 60, 15


def main() -> None:
    problem = wb.load_problem("two-constraints")
    seconds = dict.fromkeys(METHODS, 0.0)
    for seed in range(SEEDS + 1):
        for method in METHODS:
            began = time.process_time()
            wb.optimize(problem, method, BUDGET, seed, progress=False)
            if seed:  # the first round pays for imports
                seconds[method] += time.process_time() - began
    for method, spent in seconds.items():
        ratio = spent / seconds[METHODS[0]]
        print(f"{method:20} {1000 * spent / SEEDS:4.0f} ms a study, ratio {ratio:.2f}")


if __name__ == "__main__":
    main()
