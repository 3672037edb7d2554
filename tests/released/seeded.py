"""Seeded calls whose numbers a later release must repeat. Only public names are used."""

from functools import partial

import numpy as np
import pandas as pd

import workbench as wb
from tests.study.models import FACTORS, shop, truth

# An optimizer that stops at a gain of 1e-8 places its optimum to about the root of that.
TOLERANCE = 1e-4
METHODS = ["auto", "complex", "two-phase-complex", "second-order", "simplex", "one-at-a-time"]
METHODS += ["pattern-search", "quadratic-approximation", "gradient-projection"]
METHODS += ["feasible-directions", "gradient-summation", "sequential-lp"]
WHOLE = {"rate": FACTORS["rate"], "size": wb.Factor(-40, 160, integer=True)}
THREE = {"a": (2.0, 30.0), "b": (-40.0, 160.0), "c": wb.Factor(3, 15, integer=True)}
FIVE = {f"x{i}": (i - 3.0, 10.0 * i) for i in range(1, 6)}


def failing(x, rng):
    return {"cost": np.nan} if x["rate"] > 24 else shop().simulate(x, rng)


PROBLEMS = {
    "two-constraints": partial(wb.load_problem, "two-constraints"),
    "inventory-table": partial(wb.load_problem, "inventory-table"),
    "lot-size": partial(wb.load_problem, "lot-size"),
    "whole": lambda: shop().replace(factors=WHOLE),
    "exact": lambda: shop(lambda x, rng: truth(x)),
    "equality": lambda: shop(constraints=["wait == 2 ± 0.05"]),
    "goals": lambda: shop(
        minimize=None, objective=wb.Goals([wb.Goal("wait <= 1"), wb.Goal("cost <= 52")])
    ),
    "failing": lambda: shop(failing),
}
OPTIONS = {
    "Auto": {"confidence": 0.9, "block_size": 3},
    "ComplexSearch": {"alpha": 1, "at_bounds": "shorten", "replacements": "random"},
    "TwoPhaseComplex": {"fit_to": "all", "margin": 0, "optimizer": "complex"},
    "SecondOrder": {"design": "equiradial", "radius": {"rate": 5, "size": 30}},
    "Simplex": {"moves": "nelder-mead"},
    "OneAtATime": {"refine": "each"},
    "QuadraticApproximation": {"cross_terms": True},
    "GradientProjection": {"second_order_test": True, "units": "natural"},
    "SequentialLP": {"design": "simplex", "second_order_test": True},
}
SETTINGS = {
    "common": {"streams": "common", "replications": 2, "confirm": 4},
    "antithetic": {"streams": "antithetic"},
    "schruben-margolin": {"streams": "schruben-margolin"},
    "economic": {"stop": wb.stopping.Economic(cost=0.01)},
    "seeded": {
        "trials": pd.DataFrame(
            {"rate": [4, 18], "size": [90, 0], "cost": [91, 52], "wait": [1.3, 1.8]}
        )
    },
}


def searched(problem, method, budget=36, seed=1, **settings):
    """The trials, then the answer."""
    study = wb.optimize(problem(), method, budget, seed, **settings)
    names = [*study.problem.factors, *study.problem.responses]
    answer = pd.DataFrame([study.best.x | study.best.responses])
    return pd.concat([study.trials[names], answer[names]])


def fitted(order=2):
    trials = wb.run_design(shop(), wb.designs.central_composite(FACTORS), seed=3).trials
    return [wb.fit(trials, name, list(FACTORS), order) for name in ("cost", "wait")]


def optimum(**aims):
    best = wb.analysis.optimize_surfaces(fitted(), **aims)
    return pd.DataFrame([best.x | best.responses])


def calls():
    """For each name, a function that gives a table of numbers."""
    found = {
        f"{method} on {name}": partial(searched, problem, method)
        for method in METHODS
        for name, problem in PROBLEMS.items()
    }
    for kind, options in OPTIONS.items():
        method = getattr(wb.methods, kind)(**options)
        found[f"{kind} with options"] = partial(searched, shop, method, 50)
    for name, settings in SETTINGS.items():
        for method in ("auto", "second-order", "gradient-projection"):
            found[f"{method}, {name}"] = partial(searched, shop, method, 50, **settings)
    designs = wb.designs
    return found | {
        "central_composite": lambda: designs.central_composite(THREE).randomize(1).runs,
        "box_behnken": lambda: designs.box_behnken(THREE).runs,
        "factorial": lambda: designs.factorial(THREE, levels=3).runs,
        "fractional_factorial": lambda: designs.fractional_factorial(FIVE, resolution=3).runs,
        "plackett_burman": lambda: designs.plackett_burman(FIVE).runs,
        "definitive_screening": lambda: designs.definitive_screening(FIVE).runs,
        "latin_hypercube": lambda: designs.latin_hypercube(THREE, runs=9, seed=2).runs,
        "simplex": lambda: designs.simplex(THREE).runs,
        "equiradial_simplex": lambda: designs.equiradial_simplex(THREE).runs,
        "coefficients": lambda: fitted()[0].coefficients(),
        "anova": lambda: fitted()[0].anova,
        "diagnostics": lambda: fitted()[0].diagnostics,
        "ridge_path": lambda: wb.analysis.ridge_path(fitted()[0], descent=True),
        "optimize_surfaces": partial(optimum, minimize="cost", constraints=["wait <= 2"]),
    }
