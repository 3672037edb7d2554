"""The RSM Workbench: optimize simulations with designed experiments and response surfaces.

Begin with what you have.

- Nothing yet: ``wb.Workbench()`` in a notebook opens every panel on a built-in problem.
- A simulator: describe it with `Problem`, and search it with `optimize`. `Study` does the same a
  step at a time, and also serves trials that are run elsewhere.
- A table of trials: `read_trials` reads it, `fit` gives a `Surface` with its ANOVA, and
  `suggest_runs` says what to run next.
- An experiment to plan: choose from `designs`, and simulate it with `run_design`.
- A class to teach: `load_problem` has the papers' examples, `compare` races methods on them, and
  `Challenge` hides a surface for students to explore.

The search methods are in `methods`, and the rules that end a search in `stopping`. `plot` and
`plots` draw figures, and `export` writes reports. ``help`` on any of these names, or Shift-Tab in a
notebook, gives its arguments and an example.

Examples
--------
>>> import workbench as wb
>>> def simulate(x, rng):
...     return (x["heat"] - 180) ** 2 / 100 + rng.normal(0, 0.1)
>>> problem = wb.Problem(simulate, {"heat": (150, 220)}, minimize="loss")
>>> study = wb.optimize(problem, budget=20, seed=1)
>>> 175 < study.best.x["heat"] < 185
True
"""

import importlib
from typing import TYPE_CHECKING

from . import analysis, designs, methods, stopping
from .analysis import Surface, fit
from .files.problem_file import builtin_problems, load_problem, save_problem
from .files.trial_table import read_trials, write_trials
from .formulation.factors import Choice, Factor
from .formulation.objectives import Desirability, Desire, Goal, Goals, Utility, Weighted
from .formulation.pareto import Pareto
from .formulation.problem import Parameter, Problem
from .formulation.responses import Response
from .methods.base import METHODS
from .methods.stop import Stop
from .study.study import Study, optimize

if TYPE_CHECKING:
    from . import export, panels, papers, plots
    from .panels.shell.workbench import Workbench
    from .plots.search.step_figure import plot
    from .study.experiment import run_design
    from .workflows.challenge import Challenge
    from .workflows.data.next_runs import suggest_runs
    from .workflows.race.racing import compare

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Challenge",
    "Choice",
    "Desirability",
    "Desire",
    "Factor",
    "Goal",
    "Goals",
    "Parameter",
    "Pareto",
    "Problem",
    "Response",
    "Stop",
    "Study",
    "Surface",
    "Utility",
    "Weighted",
    "Workbench",
    "analysis",
    "builtin_problems",
    "compare",
    "designs",
    "export",
    "fit",
    "load_problem",
    "methods",
    "optimize",
    "panels",
    "papers",
    "plot",
    "plots",
    "read_trials",
    "run_design",
    "save_problem",
    "stopping",
    "suggest_runs",
    "write_trials",
]

# Loaded when first used: these need widget or plotting libraries, or few programs want them.
_LATE_PACKAGES = ("export", "panels", "papers", "plots")
_LATE_NAMES = {
    "Workbench": ".panels.shell.workbench",
    "plot": ".plots.search.step_figure",
    "Challenge": ".workflows.challenge",
    "compare": ".workflows.race.racing",
    "run_design": ".study.experiment",
    "suggest_runs": ".workflows.data.next_runs",
}


def __getattr__(name: str) -> object:
    if name in _LATE_PACKAGES:
        return importlib.import_module(f".{name}", __name__)
    if name in _LATE_NAMES:
        return getattr(importlib.import_module(_LATE_NAMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
