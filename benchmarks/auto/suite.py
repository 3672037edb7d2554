"""Fifteen test problems in five families. The last of each family was set aside before tuning.

The functions and their optima are the usual ones of the literature, but for `tilted-bowl` and
`queues`, whose optima have a closed form. The noise is ours. Every run has 20 trials for each
factor, and starts at a random point that depends on the seed alone.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.formulation.factors import Array
from workbench.formulation.problem import Problem

TRIALS_PER_FACTOR = 20
Function = Callable[..., Sequence[Array]]
Noise = Callable[[Array, Array], Array]
SUITE: dict[str, Problem] = {}


def case(
    bounds: Sequence[tuple[float, float]], optimum: Sequence[float], noise: Sequence[float] | Noise
) -> Callable[[Function], Function]:
    """Add the problem: minimize the function's first value, keeping the others at most zero.

    ``noise`` gives each response's standard deviation, or is a function of (x, y) that does.
    """

    def add(function: Function) -> Function:
        factors = {f"x{i}": bound for i, bound in enumerate(bounds, 1)}
        names = ["f", *(f"g{i}" for i in range(1, len(function(*optimum))))]

        def truth(x: Mapping[str, Any]) -> dict[str, Array]:
            return dict(zip(names, function(*(x[k] for k in factors)), strict=True))

        def simulate(x: Mapping[str, float], rng: np.random.Generator) -> dict[str, float]:
            point = np.array([x[k] for k in factors])
            y = np.array(function(*point))
            sd = noise(point, y) if callable(noise) else np.array(noise)
            return dict(zip(names, y + sd * rng.standard_normal(len(y)), strict=True))

        name = function.__name__.replace("_", "-")
        SUITE[name] = Problem(
            simulate,
            factors,
            minimize="f",
            constraints=[f"{g} <= 0" for g in names[1:]],
            name=name,
            truth=truth,
            optimum=dict(zip(factors, optimum, strict=True)),
            budget=TRIALS_PER_FACTOR * len(factors),
        )
        return function

    return add


# Constrained


@case([(0, 1), (0, 1)], [0.1951227, 0.4046654], [0.02, 0.02, 0.02])
def gramacy(a: Array, b: Array) -> list[Array]:
    return [a + b, 1.5 - a - 2 * b - np.sin(2 * np.pi * (a**2 - 2 * b)) / 2, a**2 + b**2 - 1.5]


@case(
    [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
    [78, 33, 29.995256, 45, 36.775813],
    [100, 0.05, 0.1, 0.05],
)
def himmelblau_process(a: Array, b: Array, c: Array, d: Array, e: Array) -> list[Array]:
    """Problem g04, without the three of its six limits that are far from binding."""
    return [
        5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141,
        85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e - 92,
        80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2 - 110,
        20 - (9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d),
    ]


@case([(-3, 3)] * 4, [0, 1, 2, -1], [1, 0.3, 0.3, 0.3])
def rosen_suzuki(a: Array, b: Array, c: Array, d: Array) -> list[Array]:
    return [
        a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        a**2 + b**2 + c**2 + d**2 + a - b + c - d - 8,
        a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
        2 * a**2 + b**2 + c**2 + 2 * a - b - d - 5,
    ]


# Curved and tilted valleys


@case([(-1.5, 2), (-0.5, 3)], [1, 1], [1.0])
def rosenbrock(a: Array, b: Array) -> list[Array]:
    return [100 * (b - a**2) ** 2 + (1 - a) ** 2]


_BOWL_CENTRE = np.linspace(-2.5, 3.0, 10)


@case([(-5, 5)] * 10, _BOWL_CENTRE.tolist(), [1.0])
def tilted_bowl(*x: Array) -> list[Array]:
    """Schwefel's sums of leading factors, with sides that straighten far from the bottom."""
    sums = np.cumsum(np.stack(x, axis=-1) - _BOWL_CENTRE, axis=-1)
    return [(10 * (np.sqrt(25 + sums**2) - 5)).sum(axis=-1)]


@case([(0, 4), (-1, 1)], [3, 0.5], [0.1])
def beale(a: Array, b: Array) -> list[Array]:
    return [sum((c - a + a * b**k) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1))]


# Several optima


@case([(-3, 3), (-2, 2)], [0.0898420, -0.7126564], [0.0])
def six_hump_camel(a: Array, b: Array) -> list[Array]:
    return [(4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2]


def _hartmann(x: Sequence[Array], rates: Array, centres: Array) -> list[Array]:
    distances = (rates * (np.stack(x, axis=-1)[..., None, :] - centres / 1e4) ** 2).sum(axis=-1)
    return [-np.exp(-distances) @ np.array([1.0, 1.2, 3.0, 3.2])]


@case([(0, 1)] * 6, [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301], [0.02])
def hartmann_6(*x: Array) -> list[Array]:
    rates = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return _hartmann(x, np.array(rates), np.array(centres))


@case([(-5, 5)] * 3, [-2.903534] * 3, [1.0])
def styblinski_tang(*x: Array) -> list[Array]:
    return [sum(v**4 - 16 * v**2 + 5 * v for v in x) / 2]


# Steep walls


@case([(0.05, 1), (0.05, 1)], [0.7886751, 0.4082483], [1.0, 0.02])
def three_bar_truss(a: Array, b: Array) -> list[Array]:
    """With its one binding limit on stress."""
    root = np.sqrt(2)
    return [100 * (2 * root * a + b), 2 * (root * a + b) / (root * a**2 + 2 * a * b) - 2]


@case([(1.05, 5), (2.1, 8), (0.55, 3)], [2, 4, 1], lambda x, y: 0.02 * y)
def queues(a: Array, b: Array, c: Array) -> list[Array]:
    """The cost of three M/M/1 servers' rates, and of the customers who wait for them."""
    return [a + 1 / (a - 1) + b + 4 / (b - 2) + 2 * c + 0.5 / (c - 0.5)]


@case([(1, 10)] * 5, [6.016016, 5.309174, 4.494330, 3.501475, 2.152665], [0.01, 0.02])
def cantilever(*x: Array) -> list[Array]:
    return [0.0624 * sum(x), sum(k / v**3 for k, v in zip((61, 37, 19, 7, 1), x, strict=True)) - 1]


# Uneven noise


@case([(-5, 10), (0, 15)], [np.pi, 2.275], lambda x, y: 0.3 + 0.1 * y)
def branin(a: Array, b: Array) -> list[Array]:
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return [valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10]


@case([(0, 1)] * 3, [0.114589, 0.555649, 0.852547], lambda x, y: 0.01 + 0.15 * x[1] * x[2])
def hartmann_3(*x: Array) -> list[Array]:
    rates = [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return _hartmann(x, np.array(rates), np.array(centres))


@case([(-2, 2), (-2, 2)], [0, -1], lambda x, y: 0.1 * y)
def goldstein_price(a: Array, b: Array) -> list[Array]:
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return [(1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)]


SET_ASIDE = tuple(SUITE)[2::3]
TUNING = tuple(name for name in SUITE if name not in SET_ASIDE)
