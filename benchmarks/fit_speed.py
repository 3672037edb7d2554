"""A quadratic fit with its ANOVA, against statsmodels' formula ``ols`` and ``anova_lm``."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from workbench.analysis import fit

# Rows, factors, timings of each side, and the greatest ratio of times that meets the target.
CASES = ((15, 2, 200, 0.2), (15, 3, 200, 0.2), (100_000, 10, 3, 1.0))


def trials(rows: int, n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x = rng.uniform(10, 30, (rows, n))
    x[-2:] = x[0]  # Replicates, so that pure error has to be found.
    y = ((x - 18) ** 2).sum(axis=1) + rng.normal(size=rows)
    return pd.DataFrame(x, columns=[f"x{i}" for i in range(n)]).assign(y=y)


def ours(data: pd.DataFrame) -> float:
    return fit(data, "y", list(data.columns[:-1])).anova.loc["Residual", "SS"]


def peer(data: pd.DataFrame) -> float:
    names = list(data.columns[:-1])
    terms = [*names, *map(":".join, combinations(names, 2)), *(f"I({x}**2)" for x in names)]
    return anova_lm(ols("y ~ " + " + ".join(terms), data).fit()).loc["Residual", "sum_sq"]


def seconds(work: Callable[[], float]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work: Callable[[], float]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print("| rows | factors | ours, ms | peer, ms | ratio | target | ours, MB | peer, MB |")
    print("|---" * 8 + "|")
    for rows, n, repeats, target in CASES:
        data = trials(rows, n)
        sides = partial(ours, data), partial(peer, data)
        np.testing.assert_allclose(sides[0](), sides[1](), rtol=1e-6)
        # Taking turns gives both sides the same share of any other load on the machine.
        times = np.median([[seconds(side) for side in sides] for _ in range(repeats)], axis=0)
        cells = [rows, n, *(f"{1e3 * t:.2f}" for t in times), f"{times[0] / times[1]:.2f}", target]
        cells += [f"{peak_megabytes(side):.1f}" for side in sides]
        print("| " + " | ".join(map(str, cells)) + " |")


if __name__ == "__main__":
    main()
