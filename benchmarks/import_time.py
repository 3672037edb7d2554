"""How long `import workbench` takes, against the libraries that it cannot do without."""

import statistics
import subprocess
import sys

ROUNDS = 15
STATEMENTS = ("import workbench", "import scipy.optimize, pandas")


def seconds(statement: str) -> float:
    script = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", script]))


if __name__ == "__main__":
    rounds = [[seconds(statement) for statement in STATEMENTS] for _ in range(ROUNDS)]
    ours, peer = map(statistics.median, zip(*rounds, strict=True))
    print(f"workbench {ours:.3f} s, peer {peer:.3f} s: ratio {ours / peer:.2f} (target 1.30)")
