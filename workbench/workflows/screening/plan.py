"""Screening and comparison experiments on a problem's inputs: what to vary, and in which runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...designs import Design, factorial, group_screening
from ...formulation.factors import Choice, Factor, position
from ...formulation.problem import Parameter, Problem
from ...formulation.text import count, number
from ...study.experiment import completed
from ..design_catalogue import CATALOGUE, Entry

Level: TypeAlias = float | str

MOST_TRIALS = 100_000
GROUPS, TREATMENTS = "group-screening", "treatments"

_FRACTION = CATALOGUE["fractional-factorial"]
#: The designs on offer for screening. None has centre points unless it needs them.
SCREENING: dict[str, Entry] = {
    "fractional-factorial": replace(
        _FRACTION, choices=(replace(_FRACTION.choices[0], values=(4, 3, 5)),)
    ),
    "factorial": replace(CATALOGUE["factorial"], choices=()),
    **{key: entry for key, entry in CATALOGUE.items() if entry.purpose == "screening"},
    GROUPS: Entry(
        "Group screening",
        "screening",
        "Factors move together in groups. A second stage splits the groups that matter.",
        lambda factors, **options: group_screening(factors, **options).first_stage,
        (replace(_FRACTION.choices[0], values=(4, 3)),),
        least_factors=4,
    ),
}


def usual_levels(given: Parameter, comparing: bool) -> tuple[Level, ...]:
    """The ends of a range, or for a comparison every named level. Empty if neither is known."""
    if given.levels:
        return given.levels if comparing else (given.levels[0], given.levels[-1])
    return () if given.low is None or given.high is None else (given.low, given.high)


def read_levels(name: str, given: Parameter, typed: str) -> tuple[Level, ...]:
    """The values typed for an input, with commas between, checked against what it allows."""
    words = [word.strip() for word in typed.split(",") if word.strip()]
    levels = tuple(_read_level(name, given, word) for word in words)
    if len(set(levels)) < len(levels):
        raise ValueError(f"A level of {name} is given twice: make them all different.")
    return levels


def levels_text(levels: Sequence[Level]) -> str:
    return ", ".join(v if isinstance(v, str) else number(v, 12) for v in levels)


def _read_level(name: str, given: Parameter, word: str) -> Level:
    if given.levels:
        written = {levels_text([level]): level for level in given.levels}
        return given.levels[position(Choice(written), name, word)]
    if isinstance(given.value, str):
        return word
    value = float(pd.to_numeric(word.replace("−", "-"), errors="coerce"))
    if not np.isfinite(value):
        raise ValueError(f"Cannot read {word!r:.40} as a level of {name}: type a number, like 2.5.")
    level = given.checked(name, value)
    # A simulator's input may be rounded quietly, but a typed level must be run as it was typed.
    if level != value:
        raise ValueError(f"{name} is a whole number, so it cannot be {value:g}.")
    return level


def holding(problem: Problem, values: Mapping[str, Level]) -> Problem:
    """The problem with its start and its parameters moved to ``values``."""
    moved = {name: value for name, value in values.items() if value != problem.inputs[name].value}
    if not moved:
        return problem
    # The start must be allowed, so inputs that are to vary give way to those that are held.
    start = problem.start | moved
    if problem.factors.limits:
        free = {k: f for k, f in problem.factors.items() if k not in values}
        held = {
            k: replace(given, value=values.get(k, given.value))
            for k, given in problem.inputs.items()
            if k not in free
        }
        start |= problem.replace(factors=free, parameters=held, start={}).start if free else {}
    return problem.replace(
        start={name: start[name] for name in problem.start},
        parameters={
            name: replace(given, value=moved.get(name, given.value))
            for name, given in problem.parameters.items()
        },
    )


@dataclass(frozen=True)
class ExperimentPlan:
    """Some inputs of a problem, at their levels, in a design. The rest stay as it holds them.

    ``kind`` is a key of `SCREENING`, or `TREATMENTS` for every combination of the levels.
    ``options`` go to the design's function.
    """

    problem: Problem
    levels: Mapping[str, Sequence[Level]]
    kind: str = TREATMENTS
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def comparing(self) -> bool:
        return self.kind == TREATMENTS

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:
        return self.options.get("groups", {})

    @property
    def labelled(self) -> list[str]:
        """The inputs whose levels are labels, even if they look like signs or numbers."""
        return [name for name, levels in self.levels.items() if isinstance(levels[0], str)]

    @cached_property
    def design(self) -> Design:
        self._check()
        factors = {name: self._factor(name) for name in self.levels}
        if not self.comparing:
            return SCREENING[self.kind].build(factors, **self.options)
        numeric = [name for name, factor in factors.items() if not isinstance(factor, Choice)]
        return factorial(factors, levels={k: sorted(map(float, self.levels[k])) for k in numeric})

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The design's runs, with each level exactly as it was given rather than decoded."""
        runs = self.design.runs
        for name, levels in self.levels.items():
            if runs[name].dtype.kind == "f":
                for level in levels:
                    runs.loc[abs(runs[name] - level) <= 1e-12 * np.ptp(levels), name] = level
        return runs

    def sheet(self, replications: int, seed: int) -> pd.DataFrame:
        """The runs in a random order, with an empty column for each response."""
        runs = pd.concat([self.runs] * replications).sample(frac=1, random_state=seed % 2**32)
        return runs.assign(**dict.fromkeys(self.problem.responses.measured, np.nan))

    def size(self, replications: int) -> str:
        """The design and its cost in words. Refuses one that is too large, or is ruled out."""
        design, trials = self.design, len(self.design) * replications
        if trials > MOST_TRIALS:
            raise ValueError(
                f"That is {trials:,} trials, and at most {MOST_TRIALS:,} can be run from here: "
                "take a smaller design, or fewer inputs or replications."
            )
        if self.problem.factors.limits:
            for row, run in enumerate(self.runs.to_dict("records"), 1):
                completed(self.problem, run, row)
        runs = count(len(design), "treatment" if self.comparing else "run")
        return f"{design.name}: {runs} × {replications} = {count(trials, 'trial')}."

    def _check(self) -> None:
        least = 1 if self.comparing else SCREENING[self.kind].least_factors
        if len(self.levels) < least:
            other = ", or choose another design" * (least > 1)
            raise ValueError(f"Tick at least {count(least, 'input')} to vary{other}.")
        for name, levels in self.levels.items():
            if len(levels) < 2 or (len(levels) > 2 and not self.comparing):
                wanted = "two or more levels" if self.comparing else "two levels to screen"
                raise ValueError(f"Give {name} {wanted}, with a comma between them.")
        if self.kind == GROUPS and len(self.groups) < 2:
            raise ValueError("Put the inputs in at least two groups.")

    def _factor(self, name: str) -> Factor:
        levels = self.levels[name]
        if all(isinstance(level, str | bool) for level in levels):
            return Choice(levels)
        numbers = [float(level) for level in levels]
        given = self.problem.inputs[name]
        return Factor(
            min(numbers), max(numbers), integer=given.integer, log=given.log, step=given.step
        )
