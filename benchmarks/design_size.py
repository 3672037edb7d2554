"""How quickly a design of 2^40 runs is refused, against building one of 2^10."""

import timeit
import tracemalloc
from collections.abc import Callable
from contextlib import suppress

import pydoe

from workbench import designs


def refusal(build: Callable[[], object]) -> tuple[float, int]:
    """The seconds and the most bytes that it takes to refuse."""

    def attempt() -> None:
        with suppress(ValueError):
            build()
            raise SystemExit("The design was built, not refused.")

    tracemalloc.start()
    attempt()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(timeit.repeat(attempt, number=1, repeat=20)), peak


def main() -> None:
    factors = {f"x{i}": (0, 1 + i) for i in range(40)}
    peer = min(timeit.repeat(lambda: pydoe.ff2n(10), number=1, repeat=20))
    print(f"pydoe builds 2^10 runs in {peer * 1e3:.2f} ms. Refusing 2^40 runs takes:")
    for name, build in {
        "factorial": lambda: designs.factorial(factors),
        "fraction by runs": lambda: designs.fractional_factorial(factors, runs=2**40),
        "fraction by resolution": lambda: designs.fractional_factorial(factors, resolution=41),
        "central composite": lambda: designs.central_composite(factors, full_cube=True),
    }.items():
        seconds, peak = refusal(build)
        print(f"  {name:<24}{seconds * 1e3:6.2f} ms ({seconds / peer:.1f}×), {peak / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
