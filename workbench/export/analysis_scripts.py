"""The Python lines that repeat fits, the analysis of a table, an experiment or a race."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ..analysis import Surface
from ..analysis.fitted_surfaces import FittedSurfaces
from ..analysis.regression.mixtures import found_components
from ..formulation.models import terms_of_order
from ..formulation.problem import Problem
from ..study.history import free_name
from ..study.study import Study
from ..workflows.race.results import Race
from ..workflows.screening.analysis import ExperimentAnalysis
from .problem_source import factor_source, is_ours, method_source, problem_lines
from .scripts import assembled, study_paragraphs
from .source import Code, assign, call, columns

_PROBLEM, _TRIALS, _SURFACES = Code("problem"), Code("trials"), Code("surfaces")


def _model(surface: Surface) -> dict[str, object]:
    names, terms = surface.factors.names, surface.polynomial.terms
    for model in ("linear", "quadratic", "interaction", "separable"):
        with suppress(ValueError):
            if not surface.mixture and set(terms) == set(terms_of_order(len(names), model)):
                return {"order": model}
    return {"terms": [tuple(names[i] for i in term) for term in terms if term]}


def _fit(
    surface: Surface, factors: object, block: str | None, index: Iterable[object] = ()
) -> Code:
    """``index`` has the labels of the table's rows, which the script counts from zero."""
    options = _model(surface) | ({"block": block} if block else {})
    if surface.family != "normal":
        options["family"] = surface.family
    elif surface.transform.power != 1:
        options["transform"] = surface.transform.power
    options |= {k: v for k in ("out_of", "random", "mixture") if (v := getattr(surface, k))}
    if not surface.mixture and found_components(surface.points[:, ~surface.factors.nominal]):
        options["mixture"] = []
    if rows := [place for place, label in enumerate(index) if label in surface.excluded.index]:
        options["exclude"] = rows
    return call("wb.fit", _TRIALS, surface.response, factors, **options)


def _showing_fits(fits: Mapping[str, Code]) -> list[str]:
    return [assign("surfaces", fits), "for surface in surfaces.values():\n    print(surface)"]


def by_hand_script(study: Study, surfaces: Mapping[str, Surface]) -> str:
    """A by-hand study, and the fits that the Design panel has on show."""
    paragraphs = [*study_paragraphs(study), ["print(study)"]]
    if surfaces and study.settings.streams == "independent":
        first, block = next(iter(surfaces.values())), None
        numbers = assign("fitted", [int(row) - 1 for row in first.rows])
        lines = [numbers, "trials = study.trials.iloc[fitted].copy()"]
        if first.polynomial.blocks is not None and len(first.block_labels) > 1:
            block = free_name("block", study.trials)
            labels = [first.block_labels[i] for i in first.polynomial.blocks]
            lines.append(assign(f'trials["{block}"]', labels))
        coding = {name: factor_source(factor) for name, factor in first.factors.items()}
        fits = {name: _fit(surface, Code("coding"), block) for name, surface in surfaces.items()}
        paragraphs.append([*lines, assign("coding", coding), *_showing_fits(fits)])
    return assembled(*paragraphs)


def data_script(
    trials: pd.DataFrame,
    origin: tuple[str, Mapping[str, object], Sequence[str]] | None,
    surfaces: Mapping[str, Surface],
    problem: Problem,
    runs: int,
) -> str:
    """``origin`` is the table's file: its name, the options that read it, and its columns."""
    if origin is None:
        reading = [assign("trials", call("pd.DataFrame", columns(trials)))]
    else:
        name, options, names = origin
        reading = ["# Give the file's whole path, if it is not in the working folder."]
        reading.append(assign("trials", call("wb.read_trials", name, **options)))
        if list(names) != list(trials):
            reading.append(assign("trials.columns", list(trials)))
    paragraphs = [reading]
    if surfaces:
        fits = {
            k: _fit(fit, _factors_of(fit), fit.block, trials.index) for k, fit in surfaces.items()
        }
        paragraphs.append(_showing_fits(fits))
        with suppress(ValueError):
            advice = _advice(FittedSurfaces.over(surfaces, problem), runs)
            unrun = problem.replace(simulate=None, truth=None, model=None, noise_scale=1)
            paragraphs += [problem_lines(unrun), advice]
    return assembled(*paragraphs, pandas=origin is None)


def _factors_of(fit: Surface) -> list[str] | dict[str, object]:
    """Their names will do, unless one is on a log scale or is a choice."""
    kinds: dict[str, object] = {name: factor_source(factor) for name, factor in fit.factors.items()}
    return kinds if fit.factors.any_log or fit.factors.choices else list(fit.factors)


def _advice(fitted: FittedSurfaces, runs: int) -> list[str]:
    bounds = {
        k: factor_source(replace(f, unit="", description=""))
        for k, f in fitted.tried.items()
        if k not in fitted.region.choices
    }
    aims = {name: Code(f"problem.{name}") for name in ("objective", "constraints")}
    return [
        assign("best", call("wb.analysis.optimize_surfaces", _SURFACES, **aims, bounds=bounds)),
        assign("next_runs", call("wb.suggest_runs", _SURFACES, _PROBLEM, runs)),
        'print(best, next_runs, sep="\\n")',
    ]


def experiment_script(results: ExperimentAnalysis, response: str) -> str:
    """A screening or a comparison, and the analysis of one response."""
    plan, experiment, paragraphs = results.plan, results.experiment, []
    if results.simulated:
        paragraphs += [problem_lines(plan.problem), _running(results)]
    if results.simulated and not plan.groups:
        analysis = call("experiment.compare" if plan.comparing else "experiment.screen", response)
        lines = []
    else:
        experiment = results.analysed
        rows, grouping = experiment.grouped(response)
        function = "wb.analysis." + ("compare_treatments" if plan.comparing else "screen")
        analysis = call(function, _TRIALS, response, list(experiment.inputs), **grouping)
        lines = [assign("trials", columns(rows))]
    return assembled(*paragraphs, [*lines, assign("analysis", analysis), "print(analysis)"])


def _running(results: ExperimentAnalysis) -> list[str]:
    runs, experiment = results.plan.runs, results.experiment
    lines = [assign("runs", columns(runs))]
    options: dict[str, object] = {"replications": results.planned // len(runs)}
    options |= {"streams": experiment.streams, "seed": experiment.seed}
    if (made := len(experiment.trials)) < results.planned:
        lines.append("finished = []  # The experiment was stopped early.")
        options["progress"] = Code("lambda done, total: finished.append(done)")
        options["pause"] = Code(f"lambda: len(finished) >= {made}")
    return [*lines, assign("experiment", call("wb.run_design", _PROBLEM, Code("runs"), **options))]


def race_script(race: Race) -> str:
    seeds, lines, methods = list(race.seeds), [], {}
    for place, name in enumerate(race.methods, 1):
        method = race.study(name, seeds[0]).method
        assert method is not None
        methods[name] = method_source(method, f"my_method_{place}")
        if not is_ours(method):
            lines.append(f"# First give your own method the name my_method_{place}.")
    plain = all(name == source for name, source in methods.items())
    in_a_row = seeds == list(range(seeds[0], seeds[-1] + 1))
    options: dict[str, object] = {"budget": race.budget}
    options["seeds"] = call("range", seeds[0], seeds[-1] + 1) if in_a_row else seeds
    options |= {"judge": race.judged_on} if race.judged_on else {}
    compare = call("wb.compare", _PROBLEM, list(methods) if plain else methods, **options)
    lines += [assign("race", compare), "print(race)"]
    return assembled(problem_lines(race.problem, judged_by_truth=True), lines)
