"""What a screening or comparison experiment shows, and the problem that it leaves to search."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis import Comparison, Screening, columns
from ...analysis.display import label
from ...formulation.factors import Factor
from ...formulation.problem import Problem
from ...formulation.text import count, loosely, number
from ...study.experiment import Experiment
from ...study.history import beside, free_name
from .plan import ExperimentPlan, Level, holding


class ExperimentAnalysis:
    """The analysis of each response of an experiment, made when it is first wanted."""

    def __init__(
        self,
        plan: ExperimentPlan,
        experiment: Experiment,
        planned: int,
        simulated: bool = True,
    ) -> None:
        self.simulated = simulated
        self.plan, self.experiment, self.planned = plan, experiment, planned
        self._analyses: dict[str, Screening | Comparison] = {}

    @classmethod
    def of_table(cls, plan: ExperimentPlan, table: pd.DataFrame) -> "ExperimentAnalysis":
        """From trials run elsewhere. A table saved from an experiment keeps its streams."""
        problem, inputs = plan.problem, tuple(plan.levels)
        known = {name: columns.column(table, name) for name in inputs}
        known |= {name: _respelt(known[name], plan.levels[name]) for name in plan.labelled}
        known |= {k: columns.numbers(table, k) for k in problem.responses.measured}
        held = {name: given.value for name, given in problem.inputs.items()}
        trials = pd.DataFrame(known | dict(problem.responses.derive(held | known, known)))
        blank = {"run": 0, "replication": 1, "stream": range(len(table)), "mirrored": False}
        ours = {name: table.get(free_name(name, trials), usual) for name, usual in blank.items()}
        ours["mirrored"] = pd.Series(ours["mirrored"], table.index).astype(str).str.lower()
        ours["mirrored"] = ours["mirrored"].isin(["true", "1", "1.0"])
        streams = _scheme(trials[list(inputs)], pd.Series(ours["stream"]), ours["mirrored"])
        trials = trials.assign(**beside(ours | {"error": ""}, trials))
        experiment = Experiment(trials, inputs, problem.responses.names, streams, 0)
        return cls(plan, experiment, len(trials), simulated=False)

    @property
    def caption(self) -> str:
        """What was run, and what is missing from it."""
        trials, experiment = self.experiment.trials, self.experiment
        done = count(len(trials), "trial")
        if len(trials) < self.planned:
            done = f"Stopped after {len(trials)} of {self.planned} trials"
        words = f"{done}, on {experiment.streams} random numbers."
        errors = trials[free_name("error", [*experiment.inputs, *experiment.responses])]
        if len(failed := errors[errors != ""]):
            words += f" {len(failed)} failed, the first with {failed.iloc[0]:.200}"
        return words

    def analysis(self, response: str) -> Screening | Comparison:
        if response not in self._analyses:
            analyse = self.analysed.compare if self.plan.comparing else self.analysed.screen
            self._analyses[response] = analyse(response)
        return self._analyses[response]

    @cached_property
    def analysed(self) -> Experiment:
        """The experiment with labels in their given order, or with groups in place of factors."""
        experiment, plan = self.experiment, self.plan
        trials = experiment.trials.copy()
        for name, levels in plan.levels.items():
            if isinstance(levels[0], str):
                order = dict.fromkeys([*levels, *trials[name].dropna()])
                trials[name] = pd.Categorical(trials[name], list(order))
        if not plan.groups:
            return replace(experiment, trials=trials)
        for group, (first, *_) in plan.groups.items():
            sign = -1 if first in plan.options.get("lowering", ()) else 1
            trials[group] = np.where(trials[first] == self._ends(first)[1], sign, -sign)
        return replace(experiment, trials=trials, inputs=tuple(plan.groups))

    def _ends(self, name: str) -> Sequence[Level]:
        levels = self.plan.levels[name]
        return levels if isinstance(levels[0], str) else sorted(levels)

    @property
    def key(self) -> str:
        """What a group stands for, or which way the effect of a qualitative factor is taken."""
        plan = self.plan
        if plan.groups:
            return " ".join(f"{group}: {', '.join(names)}." for group, names in plan.groups.items())
        named = {k: v for k, v in plan.levels.items() if isinstance(v[0], str)}
        changes = (f"{name} goes from {v[0]} to {v[-1]}." for name, v in named.items())
        return "" if plan.comparing else " ".join(changes)

    def important(self, share: float) -> list[str]:
        """The inputs that matter to any response by which the problem judges.

        In a screening, an effect must also be at least ``share`` of that response's largest.
        """
        problem, found = self.plan.problem, []
        judged = [*problem.objective.responses, *(c.response for c in problem.criteria.constraints)]
        for response in judged:
            with suppress(ValueError):
                analysis = self.analysis(response)
                if isinstance(analysis, Screening):
                    sizes = analysis.effects["effect"].abs()
                    found += analysis.larger_than(share * max(sizes, default=0))
                else:
                    found += analysis.important
        groups = self.plan.groups
        return list(dict.fromkeys(name for key in found for name in groups.get(key, [key])))

    @cached_property
    def _ranked(self) -> pd.DataFrame:
        """The mean responses of each treatment, best first by the problem's own criteria."""
        problem, experiment = self.plan.problem, self.experiment
        treatments = experiment.trials.groupby(list(experiment.inputs))
        means = treatments[list(problem.responses)].mean().dropna()
        y = means.to_numpy()
        return means.iloc[problem.criteria.scaled_to(y).order(y)] if len(y) else means

    @property
    def best(self) -> dict[str, Level]:
        """The levels of the treatment with the best observed means. Empty for a screening."""
        if not self.plan.comparing or self._ranked.empty:
            return {}
        return self._ranked.index.to_frame().head(1).to_dict("records")[0]

    @property
    def verdict(self) -> str:
        """The best treatment in words."""
        if not self.best:
            return ""
        means = self._ranked.iloc[0]
        where = ", ".join(f"{name} = {label(level)}" for name, level in self.best.items())
        seen = ", ".join(f"{name} {number(mean)}" for name, mean in means.items())
        criteria = self.plan.problem.criteria.scaled_to(self._ranked.to_numpy())
        feasible = criteria.feasible(means.to_numpy())
        head = "Best observed" if feasible else "No treatment meets the constraints. Nearest"
        return f"{head}: {where} (mean {seen})."

    @property
    def ranges(self) -> dict[str, Factor]:
        """The inputs that a search could take, over their bounds or else the levels tried."""
        plan, ranges = self.plan, {}
        for name, given in plan.problem.inputs.items():
            tried = plan.levels.get(name, ())
            wanted = tried or name in plan.problem.factors
            if wanted and not given.levels and not isinstance(given.value, str):
                seen = [given.value, *(level for level in tried if not isinstance(level, str))]
                low = min(seen) if given.low is None else given.low
                high = max(seen) if given.high is None else given.high
                ranges[name] = Factor(low, high)
        return ranges

    def suggested(self, share: float) -> list[str]:
        """Of `ranges`, the important inputs, and the factors that have not been put to the test."""
        important = self.important(share)
        return [k for k in self.ranges if k in important or k not in self.plan.levels]

    def narrowed(self, names: Sequence[str], levels: Mapping[str, Level]) -> Problem:
        """The problem of searching over ``names``, with some other inputs held at ``levels``."""
        if not names:
            raise ValueError("Tick at least one input to search over.")
        problem, ranges = holding(self.plan.problem, levels), self.ranges
        if set(names) == set(problem.factors):
            return problem
        bounded = {
            name: replace(given, low=ranges[name].low, high=ranges[name].high)
            for name, given in problem.parameters.items()
            if name in names
        }
        return problem.replace(parameters=problem.parameters | bounded).varying(names)


def _respelt(cells: pd.Series, levels: Sequence[Level]) -> pd.Series:
    """Labels in the plan's spelling, so that one typed another way is no new level."""

    def plain(cell: object) -> str:
        return loosely(str(cell)).removesuffix(".").replace("−", "-").replace("–", "-")

    ours = {plain(level): level for level in levels}
    return cells.map(lambda cell: cell if cell in levels else ours.get(plain(cell), cell))


def _scheme(settings: pd.DataFrame, stream: pd.Series, mirrored: pd.Series) -> str:
    """How random numbers were shared, as far as a table's own columns show."""
    if not stream.dropna().duplicated().any():
        return "independent"
    if settings.groupby(stream.to_numpy()).nunique().max(axis=None) == 1:
        return "antithetic"
    return "schruben-margolin" if mirrored.any() else "common"
