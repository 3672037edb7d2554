"""Runs several methods on one problem, over many seeds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any, TypeAlias

from ...formulation.checks import whole_number
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...methods.base import METHODS, Method, check_suits, make_method
from ...study.progress import progress_bar
from ...study.study import MethodLike, Study
from ...study.workers import Workers
from .results import Race, add_round
from .scoring import AnswerScorer

Entrants: TypeAlias = Mapping[str, MethodLike] | Iterable[MethodLike] | MethodLike


def refusal(method: MethodLike, problem: Problem) -> str:
    """Why a method cannot serve this problem; empty if it can."""
    try:
        check_suits(make_method(method), problem)
    except ValueError as error:
        return str(error)
    return ""


def named(methods: Entrants) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return {str(name): make_method(method) for name, method in methods.items()}
    entrants = {}
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    for method in map(make_method, methods):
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
        fresh_trials: int,
        **settings: Any,
    ) -> None:
        if "path" in settings or "seed" in settings:
            raise ValueError("A race is many studies: give seeds=, and save any by race.study().")
        budget = Study(problem, None, budget, 0, **settings).budget
        if problem.simulate is None:
            raise ValueError("A race runs many trials, so the problem needs a simulator.")
        if isinstance(problem.objective, Pareto):
            raise ValueError("A race needs one objective: give the responses weights, or pick one.")
        suited = (name for name in METHODS if not refusal(name, problem))
        self._methods = named(suited if methods is None else methods)
        if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
            seeds = range(1, whole_number(seeds, "The number of seeds", 1) + 1)
        self._seeds = list(dict.fromkeys(whole_number(seed, "A seed") for seed in seeds))
        if not self._methods or not self._seeds:
            raise ValueError("A race needs at least one method and one seed.")
        for method in self._methods.values():
            check_suits(method, problem)
        self._settings = settings
        fresh_trials = whole_number(fresh_trials, "The fresh replications", 1)
        workers = Workers(settings.get("workers", 1), settings.get("executor"))
        self._scorer = AnswerScorer(problem, fresh_trials, workers)
        self.race = Race(
            problem, list(self._methods), budget, None if problem.truth else fresh_trials
        )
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
    """Run each method once for each seed, and rank the methods by their answers.

    On a seed, every method's k-th trial gets the same random numbers. An interrupt ends the race,
    and returns the seeds that every method has finished.

    Parameters
    ----------
    problem : Problem
        It must have a simulator.
    methods : str, Method, list or dict, optional
        Names or method objects, or ``{label: method}``. By default, all that suit the problem.
    budget : int, optional
        The trials that each method gets on each seed. By default, as for `Study`.
    seeds : int or iterable of int, default 21
        How many, counting from 1; or the seeds themselves.
    judge : int, default 20
        Where the truth is unknown, the fresh replications at each answer. They are beyond the
        budget, and have the same random numbers for every method.
    progress : bool, optional
        Whether to show a progress bar. By default, as for `optimize`.
    **settings
        Passed to each `Study`, such as ``replications`` or ``workers``; not ``seed`` or ``path``.

    Returns
    -------
    Race
        The table of methods, every answer and every run.

    Notes
    -----
    Where the problem's truth is known, an answer's score is its gap on the noise-free responses,

        gap = |f − f*| / IQR(f) + Σ violation / IQR(g),

    for the objective f, its optimum f* and each limited response g. The interquartile ranges are
    over the region, and the gap is never put below 0.0001. For goals, the first term is summed over
    the priorities. Without the truth, answers are ranked on the means of the fresh replications:
    by feasibility first, and then by the objective.

    Examples
    --------
    >>> problem = wb.load_problem("two-constraints")
    >>> race = wb.compare(problem, ["complex", "simplex"], budget=12, seeds=3)
    >>> list(race.table.columns)
    ['x1', 'x2', 'y0', 'y1', 'y2', 'trials', 'median gap', 'share feasible']
    >>> len(race.answers)
    6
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
