"""Runs several methods on one problem, over many seeds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any, TypeAlias

from ...formulation.checks import whole_number
from ...formulation.problem import Problem
from ...methods.base import METHODS, Method, make_method
from ...study.progress import progress_bar
from ...study.study import Study
from ...study.workers import Workers
from .results import Race, add_round
from .scoring import AnswerScorer

MethodLike: TypeAlias = str | Method | type[Method]
Entrants: TypeAlias = Mapping[str, MethodLike] | Iterable[MethodLike] | MethodLike


def refusal(method: MethodLike, problem: Problem) -> str:
    """Why a method cannot serve this problem; empty if it can."""
    try:
        make_method(method).check(problem)
    except ValueError as error:
        return str(error)
    return ""


def named(methods: Entrants) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return {str(name): make_method(method) for name, method in methods.items()}
    entrants = {}
    listed = isinstance(methods, Iterable) and not isinstance(methods, str)
    for method in map(make_method, methods if listed else [methods]):  # type: ignore[arg-type]
        options = ", ".join(f"{key}={value}" for key, value in method.changed_options().items())
        name = f"{method.name} ({options})" if options else method.name
        if name in entrants:
            raise ValueError(f"{name} is in the race twice: give it once, or change an option.")
        entrants[name] = method
    return entrants


class Racing:
    """A race that has yet to be run. `compare` describes the arguments, which are checked here."""

    def __init__(
        self,
        problem: Problem,
        methods: Entrants | None,
        budget: int | None,
        seeds: int | Iterable[int],
        judge: int,
        **settings: Any,
    ) -> None:
        if "path" in settings or "seed" in settings:
            raise ValueError("A race is many studies: give seeds=, and save any by race.study().")
        budget = Study(problem, None, budget, 0, **settings).budget
        if problem.simulate is None:
            raise ValueError("A race runs many trials, so the problem needs a simulator.")
        suited = (name for name in METHODS if not refusal(name, problem))
        self._methods = named(suited if methods is None else methods)
        if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
            seeds = range(1, whole_number(seeds, "The number of seeds", 1) + 1)
        self._seeds = list(dict.fromkeys(whole_number(seed, "A seed") for seed in seeds))
        if not self._methods or not self._seeds:
            raise ValueError("A race needs at least one method and one seed.")
        for method in self._methods.values():
            method.check(problem)
        self._settings, judge = settings, whole_number(judge, "The fresh replications", 1)
        workers = Workers(settings.get("workers", 1), settings.get("executor"))
        self._scorer = AnswerScorer(problem, judge, workers)
        self.race = Race(problem, list(self._methods), budget, None if problem.truth else judge)
        self.total = len(self._methods) * len(self._seeds)

    def runs(self, pause: Callable[[], bool] = lambda: False) -> Iterator[str]:
        """Run a seed at a time, and yield each method's name as it finishes."""
        race = self.race
        for seed in self._seeds:
            finished = {}
            for name, method in self._methods.items():
                study = Study(race.problem, method, race.budget, seed, **self._settings)
                while not pause() and study.step(pause=pause):
                    pass
                finished[name] = self._scorer(study, pause)
                if pause():
                    return
                if len(finished) == len(self._methods):
                    add_round(race, seed, finished)
                yield name


def compare(
    problem: Problem,
    methods: Entrants | None = None,
    budget: int | None = None,
    seeds: int | Iterable[int] = 21,
    *,
    judge: int = 20,
    progress: bool | None = None,
    **settings: Any,
) -> Race:
    """Run each method once for each seed. On a seed, they all get the same random numbers.

    Parameters
    ----------
    methods
        Names or method objects, or ``{label: method}``. By default, all that suit the problem.
    seeds
        How many, counting from 1; or the seeds themselves.
    judge
        Where the truth is unknown, the fresh replications at each answer, beyond its budget.
    settings
        Passed to each `Study`.

    An interrupt ends the race, and returns the seeds that were finished.
    """
    racing = Racing(problem, methods, budget, seeds, judge, **settings)
    try:
        with progress_bar(0, racing.total, progress, unit="run") as advance:
            for name in racing.runs():
                if advance:
                    advance(name)
    except KeyboardInterrupt:
        if not racing.race.seeds:
            raise
    return racing.race
