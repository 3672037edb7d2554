"""The limit on the size of a design, checked before anything is built."""

import math

MAX_SETTINGS = 25_000_000
"""Runs times factors: 200 MB of numbers, and room for a full factorial in 20 factors."""


def check_size(runs: int, n: int, remedy: str = "Ask for fewer runs or factors.") -> None:
    if runs * n > MAX_SETTINGS:
        shown = f"{runs:,}" if runs < 10**15 else f"about 10^{math.log10(runs):.0f}"
        raise ValueError(
            f"A design of {shown} runs is too large to build: in {n} factors the limit is "
            f"{MAX_SETTINGS // n:,} runs. {remedy}"
        )
