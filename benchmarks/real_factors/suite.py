"""Twelve problems with real factors. The last four were set aside before any tuning.

The pressure vessel and the spring are the usual ones of the literature; the other models, and all
the noise, are ours. Each function gives the objective, which is minimized, and then any response
that must stay at most 1. Noise is normal, with a standard deviation that is a share of the value
or of its interquartile range.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import norm

from workbench import Choice, Factor, Problem
from workbench.formulation.factors import Array, FactorsLike

Model = Callable[..., Sequence[Array]]
SUITE: dict[str, Problem] = {}


def case(
    factors: FactorsLike, limits: Sequence[str], budget: int, share: float = 0, spread: float = 0
) -> Callable[[Model], Model]:
    def add(model: Model) -> Model:
        blank = Problem(None, factors, minimize="f", constraints=limits)
        region = blank.region
        sample = model(
            **region.by_name(region.decode(region.sample(np.random.default_rng(0), 2000)))
        )
        names = ["f", "g"][: len(sample)]
        even = spread * np.ptp(np.percentile(sample, [25, 75], axis=1), axis=0)

        def truth(x: Mapping[str, Any]) -> dict[str, Array]:
            return dict(zip(names, model(**x), strict=True))

        def simulate(x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
            y = np.array(model(**x), dtype=float)
            noise = (share * np.abs(y) + even) * rng.standard_normal(len(y))
            return dict(zip(names, y + noise, strict=True))

        name = model.__name__.replace("_", "-")
        constraints = [*limits, *(f"{g} <= 1" for g in names[1:])]
        SUITE[name] = blank.replace(
            simulate=simulate, truth=truth, constraints=constraints, budget=budget, name=name
        )
        return model

    return add


def by_level(levels: Any, table: Mapping[Any, Sequence[float]]) -> Array:
    """Each level's constants, on a first axis."""
    rows = np.array([table[level] for level in np.ravel(levels).tolist()], dtype=float)
    return rows.T.reshape(-1, *np.shape(levels))


@case({"s": Factor(0, 150, integer=True), "S": Factor(20, 300, integer=True)}, ["s < S"], 30, 0.01)
def reorder(s: Array, S: Array) -> list[Array]:
    lot, z = S - s + 6, (s - 52) / 17
    short = 17 * (norm.pdf(z) - z * norm.sf(z))
    return [1900 / lot + 0.3 * (lot / 2 + s - 52 + short) + 90 * short / lot + 20]


RULES = {"FIFO": (1.0, 1.0), "SPT": (0.62, 1.7), "EDD": (0.85, 0.8), "SLACK": (0.8, 1.25)}


@case(
    {"rule": Choice(list(RULES)), "batch": Factor(5, 120, step=5), "speed": (1, 3)},
    ["0.8 / speed + 6 / batch <= 0.95"],
    40,
    0.02,
)
def job_shop(rule: Any, batch: Array, speed: Array) -> list[Array]:
    queue, bulk = by_level(rule, RULES)
    load = np.minimum(0.8 / speed + 6 / batch, 0.97)
    return [0.1 * batch / speed * (queue * load / (1 - load) + bulk) + 1.1 * speed**2]


@case({"a": (0, 1), "b": (0.05, 0.8), "c": (0, 0.6)}, ["a + b + c == 1"], 30, spread=0.03)
def fuel_blend(a: Array, b: Array, c: Array) -> list[Array]:
    octane = 88 * a + 94 * b + 101 * c + 9 * a * b + 16 * a * c - 6 * b * c + 40 * a * b * c
    return [104 - octane, 0.55 * a + 0.9 * b + 1.6 * c + 0.8 * b * c]


OPTIMIZERS = {"sgd": (-1.2, 0.05, 0.05), "adam": (-3.1, 0.03, 0.0), "rmsprop": (-3.6, 0.045, 0.02)}


@case(
    {
        "optimizer": Choice(list(OPTIMIZERS)),
        "rate": Factor(1e-6, 1, log=True),
        "decay": Factor(1e-7, 0.1, log=True),
        "width": Factor(8, 1024, integer=True, log=True),
    },
    [],
    60,
    spread=0.03,
)
def training(optimizer: Any, rate: Array, decay: Array, width: Array) -> list[Array]:
    best, sharp, floor = by_level(optimizer, OPTIMIZERS)
    off, size = np.log10(rate) - best + 0.15 * np.log2(width / 128), np.log2(width)
    overfit = 0.012 * size * np.exp(-1.5 * (np.log10(decay) + 7) / 3) + 0.9 * np.sqrt(decay)
    return [
        0.1
        + floor
        + 0.7 * np.tanh(sharp * off**2 * (1.5 + np.tanh(off)))
        + 1.2 / size**1.5
        + overfit
    ]


@case(
    {
        "shell": Factor(0.625, 2, step=0.0625),
        "head": Factor(0.25, 2, step=0.0625),
        "radius": (35, 80),
        "length": (20, 200),
    },
    [
        "shell >= 0.0193 * radius",
        "head >= 0.00954 * radius",
        "pi * radius^2 * length + 4/3 * pi * radius^3 >= 1296000",
    ],
    60,
    0.01,
)
def pressure_vessel(shell: Array, head: Array, radius: Array, length: Array) -> list[Array]:
    plate = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return [plate + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius]


@case(
    {name: Factor(3, 25, integer=True) for name in ("night", "morning", "noon", "evening")},
    ["night + morning + noon + evening == 44", "morning >= night"],
    40,
    0.04,
)
def staffing(night: Array, morning: Array, noon: Array, evening: Array) -> list[Array]:
    shifts = (night, 3.1), (morning, 9.4), (noon, 12.6), (evening, 7.2)
    return [sum(load * np.logaddexp(0, 3 * (1.15 - staff / load)) ** 1.5 for staff, load in shifts)]


CATALYSTS = {
    "Pt": (1.0, 9.0, 0.35),
    "Pd": (1.5, 8.0, 0.3),
    "Ni": (0.35, 11.0, 0.2),
    "Ru": (0.8, 7.0, 0.6),
    "Rh": (1.2, 10.0, 0.5),
}


@case(
    {
        "catalyst": Choice(list(CATALYSTS)),
        "heat": (320, 420),
        "loading": Factor(0.01, 10, log=True),
        "hours": Factor(0.5, 8, step=0.5),
    },
    [],
    60,
    spread=0.03,
)
def reactor(catalyst: Any, heat: Array, loading: Array, hours: Array) -> list[Array]:
    activity, energy, side = by_level(catalyst, CATALYSTS)
    forward = activity * loading**0.6 * np.exp(energy * (1 - 370 / heat))
    decay = 0.25 * side * np.exp(14 * (1 - 370 / heat)) * (1 + loading) ** 0.3
    made = (1 - np.exp(-forward * hours)) * np.exp(-decay * hours)
    return [100 * (1 - made) + 4 * loading**0.7 + hours, 0.4 + np.sqrt(decay * hours)]


MEDIA = {"sand": (1.0, 0.3), "cloth": (0.7, 0.55), "ceramic": (1.3, 0.15)}
WASHES = {"air": (1.0, 0.2), "water": (0.7, 0.5), "both": (0.5, 1.1)}


@case(
    {
        "medium": Choice(list(MEDIA)),
        "wash": Choice(list(WASHES)),
        "flow": Factor(0.1, 100, log=True),
        "depth": Factor(0.2, 2, step=0.1),
        "cycle": (2, 48),
    },
    ["flow * depth <= 12"],
    70,
    0.02,
)
def filtration(medium: Any, wash: Any, flow: Array, depth: Array, cycle: Array) -> list[Array]:
    (price, leak), (left, washing) = by_level(medium, MEDIA), by_level(wash, WASHES)
    clogging = 0.02 * left * cycle * flow**0.5
    passed = 6 * leak * flow**0.3 * np.exp(-1.6 * depth)
    return [price * (1 + depth) * 3 / flow**0.5 + clogging + passed + 9 * (0.6 + washing) / cycle]


@case(
    {
        "wire": Factor(0.05, 0.1, step=0.002),
        "coil": (0.25, 1.3),
        "turns": Factor(2, 15, integer=True),
    },
    ["coil^3 * turns >= 71785 * wire^4", "coil^2 * turns <= 140.45 * wire", "wire + coil <= 1.5"],
    45,
    0.01,
)
def spring(wire: Array, coil: Array, turns: Array) -> list[Array]:
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [(turns + 2) * coil * wire**2, shear + 1 / (5108 * wire**2)]


QUENCHES = {"oil": (0.0, 0.3), "water": (6.0, 0.7), "air": (-5.0, 0.1)}


@case(
    {
        "quench": Choice(list(QUENCHES)),
        "iron": (0.5, 0.9),
        "chromium": (0.05, 0.3),
        "nickel": (0, 0.2),
        "manganese": (0, 0.1),
        "silicon": (0, 0.05),
    },
    ["iron + chromium + nickel + manganese + silicon == 1", "nickel <= chromium"],
    80,
    spread=0.04,
)
def alloy(
    quench: Any, iron: Array, chromium: Array, nickel: Array, manganese: Array, silicon: Array
) -> list[Array]:
    gain, shock = by_level(quench, QUENCHES)
    hard = (
        150 * chromium * iron + 70 * np.sqrt(nickel + 0.01) + 900 * manganese * (0.13 - manganese)
    )
    hard += 4000 * silicon * (0.05 - silicon) - 420 * (chromium - 1.4 * nickel) ** 2 + gain
    return [100 - hard + 110 * nickel, 0.3 + shock + 1.5 * chromium + 3 * silicon - 1.2 * nickel]


POLICIES = {"LRU": (0.5, 0.1), "LFU": (0.58, 0.45), "random": (0.4, 0.0)}


@case(
    {
        "policy": Choice(list(POLICIES)),
        "entries": Factor(16, 65536, integer=True, log=True),
        "lifetime": Factor(0.1, 3600, log=True),
    },
    ["entries >= 20 * lifetime"],
    40,
    0.02,
)
def cache(policy: Any, entries: Array, lifetime: Array) -> list[Array]:
    skew, upkeep = by_level(policy, POLICIES)
    missed = 1 - (1 - (1 + entries / 60) ** -skew) * lifetime / (lifetime + 4)
    return [20 * missed + 0.12 * (1 + upkeep) * entries**0.35 + 0.5 * lifetime**0.4]


TOOLS = {
    "steel": (70, 0.14, 2, 1.0),
    "carbide": (330, 0.25, 9, 0.85),
    "coated": (420, 0.27, 15, 0.8),
    "ceramic": (700, 0.38, 45, 1.1),
}


@case(
    {
        "tool": Choice(list(TOOLS)),
        "speed": (30, 300),
        "feed": Factor(0.05, 0.6, step=0.05),
        "depth": (0.5, 4),
    },
    ["speed * feed^0.75 * depth <= 220"],
    60,
    0.02,
)
def turning(tool: Any, speed: Array, feed: Array, depth: Array) -> list[Array]:
    taylor, power, price, finish = by_level(tool, TOOLS)
    minutes = 400 / (speed * feed * depth)
    life = (taylor / (speed * (feed / 0.3) ** 0.3 * (depth / 2) ** 0.15)) ** (1 / power)
    rough = finish * (0.25 + 7 * feed**2 + 0.04 * depth + 12 / speed)
    return [np.log(2 + minutes * (1 + (price + 2) / life)), rough]


TUNING, SET_ASIDE = tuple(SUITE)[:8], tuple(SUITE)[8:]

# The known limits again, so that trials are checked by other code than placed them.
ALLOWED: dict[str, Callable[[Mapping[str, Any]], bool]] = {
    "reorder": lambda x: x["s"] < x["S"],
    "job-shop": lambda x: 0.8 / x["speed"] + 6 / x["batch"] <= 0.95,
    "fuel-blend": lambda x: abs(sum(x.values()) - 1) < 1e-9 and 0 <= x["c"] <= 0.6,
    "pressure-vessel": lambda x: (
        x["shell"] >= 0.0193 * x["radius"]
        and x["head"] >= 0.00954 * x["radius"]
        and np.pi * x["radius"] ** 2 * (x["length"] + 4 / 3 * x["radius"]) >= 1296000
    ),
    "staffing": lambda x: (
        sum(x.values()) == 44 and x["morning"] >= x["night"] and 3 <= x["evening"] <= 25
    ),
    "filtration": lambda x: x["flow"] * x["depth"] <= 12,
    "spring": lambda x: (
        x["coil"] ** 3 * x["turns"] >= 71785 * x["wire"] ** 4
        and x["coil"] ** 2 * x["turns"] <= 140.45 * x["wire"]
        and x["wire"] + x["coil"] <= 1.5
    ),
    "alloy": lambda x: (
        abs(sum(v for k, v in x.items() if k != "quench") - 1) < 1e-9
        and x["nickel"] <= x["chromium"]
        and 0.5 <= x["iron"] <= 0.9
    ),
    "cache": lambda x: x["entries"] >= 20 * x["lifetime"],
    "turning": lambda x: x["speed"] * x["feed"] ** 0.75 * x["depth"] <= 220,
}
