"""Simulated experiments of each kind, whose true optima are known."""

import numpy as np
import pandas as pd

import workbench as wb

SHARES = ["oil", "wax", "water"]


def with_choices(seed=0):
    """Unbalanced. The best is tool B at a speed of 44."""
    rng = np.random.default_rng(seed)
    runs = wb.designs.factorial({"speed": (20, 60), "tool": list("ABC")}, levels={"speed": 5})
    runs = runs.replicate(2).runs.drop([1, 7, 8])
    best = runs["tool"].map({"A": 30, "B": 44, "C": 50})
    level = runs["tool"].map({"A": 3, "B": 9, "C": 5})
    return runs.assign(y=level - (runs["speed"] - best) ** 2 / 50 + rng.normal(0, 0.1, len(runs)))


def blends(seed=0):
    """In per cent, rounded. The best is half oil and half wax."""
    runs = wb.designs.mixture(SHARES, 2, total=100, centre_points=2, axial=True).runs.round(1)
    oil, wax, water = runs.to_numpy().T / 100
    mean = 5 * oil + 5 * wax + 2 * water + 8 * oil * wax - 3 * wax * water
    return runs.assign(y=mean + np.random.default_rng(seed).normal(0, 0.05, len(runs)))


def split_plot(seed=0, between=2.0, slope=0.1):
    """Balanced: eight firings at two heats, with three times in each."""
    rng, plot = np.random.default_rng(seed), np.repeat(np.arange(1, 9), 3)
    heat, time = np.where(plot % 2, 160, 200), np.tile([20, 35, 50], 8)
    noise = rng.normal(0, between, 9)[plot] + rng.normal(0, 0.5, 24)
    y = 60 + slope * heat - (time - 38) ** 2 / 40 + noise
    return pd.DataFrame({"firing": plot, "heat": heat, "time": time, "y": y})


def counted(family, seed=0, spread=0.0):
    """The link is least at a heat of 172."""
    rng = np.random.default_rng(seed)
    runs = wb.designs.factorial({"heat": (150, 190), "flux": (1, 4)}, levels=4).replicate(2).runs
    link = ((runs["heat"] - 172) / 16) ** 2 - runs["flux"] / 4 + rng.normal(0, spread, len(runs))
    if family == "binomial":
        tested = rng.integers(30, 60, len(runs))
        return runs.assign(tested=tested, y=rng.binomial(tested, 1 / (1 + np.exp(1 - link))))
    mean = 12 * np.exp(link)
    return runs.assign(y=rng.poisson(mean) if family == "poisson" else rng.gamma(20, mean / 20))


def fit_of(kind):
    """A table, its fit, and the aim under which its optimum is inside the trials."""
    if kind == "choice":
        return (data := with_choices()), wb.fit(data, "y", ["speed", "tool"]), "maximize"
    if kind == "mixture":
        return (data := blends()), wb.fit(data, "y", SHARES), "maximize"
    if kind == "random":
        terms = ["heat", "time", "time²"]
        data = split_plot()
        return data, wb.fit(data, "y", ["heat", "time"], terms=terms, random="firing"), "maximize"
    data, size = counted(kind), "tested" if kind == "binomial" else None
    return data, wb.fit(data, "y", ["heat", "flux"], family=kind, out_of=size), "minimize"


KINDS = ("choice", "mixture", "random", "poisson", "binomial", "gamma")
