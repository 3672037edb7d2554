"""What goes into the report of a study, a table of trials, an experiment or a race."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from ..analysis import Screening, Surface
from ..analysis.display import informative
from ..analysis.fitted_surfaces import FittedSurfaces
from ..analysis.regression.polynomial import PolynomialFit
from ..analysis.regression.solvers import solve_by_ols
from ..files.decoding import write_file
from ..formulation.constraints import KnownLimit
from ..formulation.factors import Choice, Factor
from ..formulation.pareto import Pareto
from ..formulation.problem import Problem
from ..formulation.text import count, number, settings, with_unit
from ..plots import effect_charts, race_charts, residual_charts, surface_charts
from ..plots.primitives import Line
from ..plots.problem_charts import advice_map
from ..plots.search import search_charts
from ..plots.search.levels import levels_chart
from ..plots.search.search_map import SearchMap, View
from ..plots.search.snapshot import StudySnapshot
from ..plots.search.trade_off import trade_off
from ..study.study import Study
from ..workflows.data.next_runs import suggest_runs
from ..workflows.manual.session import ManualSession
from ..workflows.manual.stages import route
from ..workflows.race.gap import gap_in_words
from ..workflows.race.results import Race
from ..workflows.screening.analysis import ExperimentAnalysis
from . import verdicts
from .page import Section, page, trials_section

_ANOVA = "Analysis of {}. A small p says that the row is more than chance."
_RESIDUALS = (
    "The residuals. Those of a sound fit show no funnel or bend against the fitted values, lie "
    "along the line of normal errors, and do not drift from row to row. A trial whose Cook's "
    "distance is above 1 moves the fit a long way by itself."
)
_HEADINGS = {"se": "standard error", "low": "95% from", "high": "95% to"}


def report(study: Study, path: str | PathLike[str], *, title: str = "", truth: bool = True) -> None:
    """Write a study's report, as one HTML file that needs no network. No trial is run.

    It opens with the answer, and says whether that is confirmed, observed, predicted or infeasible.
    Then come the problem, the path, each response's surface with its equation, ANOVA,
    coefficients and residual plots, the steps and the trials. The surfaces are the method's latest
    fit, or else a fit to the last points; for a study by hand, they are fits to its latest design.

    Parameters
    ----------
    study : Study
        A search or a study by hand, finished or not.
    path : str or path
        The HTML file to write.
    title : str, default ""
        The heading. By default the kind of report and the problem's name.
    truth : bool, default True
        Show the true surface and optimum, if the problem knows them. Otherwise only fits are used.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     return (x["heat"] - 165) ** 2 + rng.normal()
    >>> problem = wb.Problem(simulate, {"heat": (150, 190)}, minimize="y")
    >>> study = wb.optimize(problem, budget=8, seed=1)
    >>> wb.export.report(study, "report.html", title="The best heat")
    """
    write_file(path, study_page(study, View(truth=truth), title).encode(errors="replace"))


def data_report(
    trials: pd.DataFrame,
    surfaces: Surface | Iterable[Surface],
    problem: Problem,
    path: str | PathLike[str],
    *,
    title: str = "",
) -> None:
    """Write the report of a table of trials: its fits, their optimum, and the runs to make next.

    Parameters
    ----------
    trials : DataFrame
        The table. If it is from `wb.read_trials`, the report says what was skipped or guessed.
    surfaces : Surface, or several
        Fits of the responses in the problem's objective and constraints, to its factors.
    problem : Problem
        Its bounds say where further runs may go. It needs no simulator.
    path : str or path
        The HTML file to write.
    title : str, default ""
        The heading. By default the kind of report and the problem's name.

    Examples
    --------
    >>> trials = pd.DataFrame({"heat": [150, 150, 160, 170, 170], "y": [61, 61.4, 68, 66, 65.7]})
    >>> problem = wb.Problem(None, {"heat": (140, 200)}, maximize="y")
    >>> wb.export.data_report(trials, wb.fit(trials, "y", ["heat"]), problem, "report.html")
    """
    if not isinstance(trials, pd.DataFrame):
        raise ValueError(f"Give the trials as a DataFrame, not a {type(trials).__name__}.")
    fits, notes = FittedSurfaces.over(surfaces, problem).fits, trials.attrs.get("notes", ())
    write_file(path, data_page(trials, fits, problem, title, notes).encode(errors="replace"))


def _titled(title: str, kind: str, problem: Problem) -> str:
    return title.strip() or ": ".join(filter(None, [kind, problem.name]))


def _kind_and_ends(factor: Factor) -> tuple[str, str, str]:
    if isinstance(factor, Choice):
        return f"choice of {', '.join(map(str, factor.levels))}", "", ""
    steps = f", in steps of {number(factor.step, 6)}" if factor.step else ""
    kind = f"factor{steps}{', on a log scale' * factor.log}"
    return kind, number(factor.low, 6), number(factor.high, 6)


def _trade_off(snapshot: StudySnapshot, view: View) -> Iterator[Section]:
    if isinstance(snapshot.problem.objective, Pareto):
        section = Section("The trade-off")
        section.say(
            "The answer above is a compromise. Each row below is another setting that, by the "
            "fits, no other beats in every response. A weighted sum with that row's weights would "
            "lead there; where they are blank, none does. All values are predicted."
            if len(snapshot.front)
            else "The trials are too few to predict a front, or show no feasible setting."
        )
        if len(snapshot.front):
            section.figure(trade_off(snapshot, None, view.truth), "The predicted front.")
            section.table(snapshot.front.rename_axis(columns=None), None)
        yield section


def _problem(problem: Problem) -> Section:
    section = Section("The problem")
    section.say(problem.description)
    noise = [f"the simulator's own × {number(problem.noise_scale)}"] * (problem.noise_scale != 1)
    noise += [f"added, with sd {settings(problem.added_noise)}"] * bool(problem.added_noise)
    held = (
        f"{name} = {given.value if isinstance(given.value, str) else number(given.value, 6)}"
        for name, given in problem.parameters.items()
    )
    section.facts(
        {
            "Aim": str(problem.objective),
            "Limits": ", ".join(map(str, problem.criteria.constraints)),
            "Known limits, which no trial breaks": ", ".join(
                str(limit) for limit in problem.constraints if isinstance(limit, KnownLimit)
            ),
            "Held fixed": ", ".join(held),
            "Noise": "; ".join(noise),
            "Source": problem.source,
        }
    )
    rows = {
        with_unit(name, f.unit): (*_kind_and_ends(f), f.description)
        for name, f in problem.factors.items()
    }
    for name, response in problem.responses.items():
        rows[with_unit(name, response.unit)] = ("response", "", "", response.description)
    section.table(pd.DataFrame(rows, ["role", "from", "to", "meaning"]).T)
    return section


def _surface(
    problem: Problem,
    surface: Surface,
    fits: Mapping[str, Surface],
    view: View,
    at: Mapping[str, float] | None,
    words: str,
    local: bool = False,
) -> Section:
    section = Section(f"The surface of {surface.response}")
    section.say(surface.reading)
    caption = f"The {surface.description}, fitted to {count(len(surface.rows), 'trial')}."
    chart = surface_charts.fitted_contour(fits, surface.response, problem, view.axes, at)
    section.figure(chart, caption)
    blocks = "(average over blocks)" * (len(surface.block_labels) > 1)
    section.say(surface.equation, blocks, kind="equation")
    kind = "variance" if surface.family == "normal" else "deviance"
    section.table(informative(surface.anova), caption=_ANOVA.format(kind))
    section.say(f"{settings(surface.statistics)}.", words, *surface.notes, kind="note")
    _coefficients(
        section, _about_its_trials(surface) if local and not surface.polynomial.effects else surface
    )
    if surface.polynomial.residual.ss == 0:
        section.say(residual_charts.NO_RESIDUALS, kind="note")
    else:
        section.figure(residual_charts.diagnostics(surface), _RESIDUALS)
    return section


def _from_one(surface: Surface) -> Surface:
    """With rows that were labelled from 0 counted as a reader counts them."""
    numbered = pd.api.types.is_integer_dtype(surface.rows)
    if not numbered:
        return surface
    excluded = surface.excluded.set_axis(surface.excluded.index + 1)
    return replace(surface, rows=surface.rows + 1, left_out=surface.left_out + 1, excluded=excluded)


def _about_its_trials(surface: Surface) -> Surface:
    """A method's fit, coded on its own trials and not on the whole region."""
    old, factors = surface.polynomial, surface.factors.continuous().between(*surface.span)
    points = factors.to_coded(surface.points)
    new = PolynomialFit(points, old.values, old.terms, blocks=old.blocks, solver=solve_by_ols)
    return replace(surface, factors=factors, polynomial=new)


def _coefficients(section: Section, surface: Surface) -> None:
    """In coded units: in natural ones, a term's test depends on where each factor's zero lies."""
    table = surface.coefficients("coded", averaged=True).rename(columns=_HEADINGS)
    caption = "Coefficients in coded units" + f", in which −1 to +1 is {surface.coding}" * bool(
        surface.coding
    )
    caption += ". A level has its difference from the mean of the levels" * bool(
        surface.factors.choices
    )
    caption += ". Components are shares of one" * bool(surface.mixture) + "."
    section.table(table, "term", caption)


def _fitted(fits: Mapping[str, Callable[[], Surface]]) -> tuple[dict[str, Surface], list[str]]:
    surfaces, faults = {}, []
    for name, fit in fits.items():
        try:
            surfaces[name] = fit()
        except ValueError as error:
            faults.append(f"{name} could not be fitted. {error}")
    return surfaces, faults


def study_page(
    study: Study, view: View, title: str = "", shown: Mapping[str, Surface] | None = None
) -> str:
    """``shown`` are a panel's fits, to take the place of the usual ones."""
    snapshot, problem, words = StudySnapshot(study), study.problem, ""
    faults: list[str] = []
    if shown:
        surfaces = dict(shown)
    elif study.method is None:
        surfaces, faults = _fitted(ManualSession(study).fits()[0])
    else:
        fits, words = snapshot.fits()
        surfaces, faults = _fitted(fits)
        surfaces = {name: _from_one(fit) for name, fit in surfaces.items()}
    at = problem.region.named(snapshot.current)
    sections = [verdicts.study_answer(study, surfaces), *_trade_off(snapshot, view)]
    sections += [_problem(problem), _path(snapshot, view)]
    local = study.method is not None and not shown
    sections += [
        _surface(problem, fit, surfaces, view, at, words, local) for fit in surfaces.values()
    ]
    if faults or not surfaces:
        sections.append(Section("Surfaces that are missing"))
        sections[-1].say(*faults or [words or "There are no trials to fit."])
    sections += [*_steps(study), trials_section(snapshot.trials)]
    who = f"Searched by {study.method.name}" if study.method else "Explored by hand"
    subtitle = f"{who}, with {snapshot.spending} in {count(len(study.steps), 'step')}."
    return page(_titled(title, "Optimization report", problem), subtitle, sections)


def _path(snapshot: StudySnapshot, view: View) -> Section:
    study, problem, painter = snapshot.study, snapshot.problem, SearchMap()
    method, chosen, section = study.method, study.settings, Section("The path")
    section.say(method.explanation() if method else "The trials were placed by hand.")
    options = method.changed_options() if method else {}
    section.facts(
        {
            "Options": ", ".join(f"{k} = {v}" for k, v in options.items() if k != "stored"),
            "Random numbers": f"{chosen.streams}, from seed {chosen.seed}, with "
            f"{count(chosen.replications, 'trial')} at each point",
            "Why it stopped": str(study.stop_reason or ""),
        }
    )
    if not len(snapshot.trials):
        return section
    true = view.truth and problem.truth is not None
    chart = painter.chart(snapshot, replace(view, close_up=False))
    if method is None and len(bases := route(study)) > 1 and len(problem.region) > 1:
        line = Line(*painter.landscape.place(bases), label="base points", style="direction")
        chart = replace(chart, layers=[*chart.layers[:-1], line, chart.layers[-1]])
    ground = "the true surface" if true else "a fit to all of them, where they allow one"
    section.figure(chart, f"The trials and the way to the answer, over {ground}.")
    optimum = painter.optimum(problem) if true else None
    section.figure(search_charts.progress(snapshot, optimum), "The objective, trial by trial.")
    if problem.region.choices:
        section.figure(levels_chart(snapshot), "The trials and the predicted best at each level.")
    if true and snapshot.best:
        section.say(*_truth(problem, snapshot.current, optimum), kind="note")
    return section


def _truth(problem: Problem, answer: np.ndarray, optimum: np.ndarray | None) -> Iterator[str]:
    def responses(point: np.ndarray) -> str:
        with np.errstate(all="ignore"):
            values = problem.true_responses(point).tolist()
        return settings(dict(zip(problem.responses, values, strict=True)))

    yield f"This problem's truth is known. Without noise, the answer gives {responses(answer)}."
    if optimum is not None:
        where = settings(problem.region.named(optimum))
        yield f"The true optimum is at {where}, and gives {responses(optimum)}."


def _steps(study: Study) -> Iterator[Section]:
    if study.steps:
        rows = {step.number: (len(step.rows), step.caption) for step in study.steps}
        section = Section("The steps")
        section.table(pd.DataFrame(rows, ["trials", "what was done"]).T, "step")
        yield section


def data_page(
    trials: pd.DataFrame,
    surfaces: Mapping[str, Surface],
    problem: Problem,
    title: str = "",
    notes: Iterable[str] = (),
    runs: int = 6,
) -> str:
    """``notes`` say what was skipped or guessed in reading the table."""
    at, onward, posed = None, [], _problem(problem)
    try:
        fitted = FittedSurfaces.over(surfaces, problem)
        head, answer = verdicts.fitted_answer(fitted)
    except ValueError as error:
        head = verdicts.no_answer(str(error))
    else:
        at, label = answer.x, "predicted best" if answer.feasible else "nearest miss"
        ends = (
            each for each in fitted.tried.bounds.items() if each[0] not in fitted.region.choices
        )
        tried = ", ".join(f"{k} from {number(a, 6)} to {number(b, 6)}" for k, (a, b) in ends)
        posed.say(
            f"Further runs may go that far. The answer keeps to {tried}." * bool(tried), kind="note"
        )
        onward.append(Section("Where the answer lies"))
        chart = advice_map(fitted, pd.DataFrame([at]), label, "best")
        onward[-1].figure(chart, "The fitted objective with its limits, over the range tried.")
        with suppress(ValueError):
            suggested = suggest_runs(surfaces.values(), problem, runs)
            onward.append(Section("What to run next"))
            onward[-1].say(suggested.reading)
            onward[-1].table(suggested.runs, None)
    unnumbered = trials.index.equals(pd.RangeIndex(len(trials))) and trials.index.name is None
    shown = [_from_one(fit) if unnumbered else fit for fit in surfaces.values()]
    fits = [_surface(problem, fit, surfaces, View(), at, "") for fit in shown]
    table = trials_section(trials)
    table.say(*notes, kind="note")
    subtitle = f"Surfaces fitted to a table of {count(len(trials), 'trial')}."
    head.say(
        *dict.fromkeys(
            note for fit in shown for note in fit.notes if note.startswith("Left out by")
        ),
        kind="note",
    )
    sections = [head, posed, *onward, *fits, table]
    return page(_titled(title, "Analysis report", problem), subtitle, sections)


def experiment_page(results: ExperimentAnalysis, title: str = "") -> str:
    plan, sections = results.plan, []
    if results.verdict:
        sections.append(Section("The answer", "doubt"))
        sections[-1].say("Observed, not confirmed.", kind="verdict")
        sections[-1].say(results.verdict)
    sections.append(_problem(plan.problem))
    for response in results.experiment.responses:
        sections.append(section := Section(f"What moves {response}"))
        try:
            found = results.analysis(response)
            section.say(found.reading)
            if isinstance(found, Screening):
                section.figure(effect_charts.pareto(found), "The largest effects.")
                effects = found.effects.drop(columns="significant").rename(columns=_HEADINGS)
                section.table(effects, "term", "Each effect is the change from low to high.")
            else:
                section.figure(effect_charts.interaction(found), "The treatments' means.")
            section.table(informative(found.anova), caption=_ANOVA)
            section.say(results.key, *getattr(found, "notes", ()), kind="note")
        except ValueError as error:
            section.say(str(error))
    sections.append(trials_section(results.experiment.trials))
    kind = "Comparison report" if plan.comparing else "Screening report"
    return page(_titled(title, kind, plan.problem), results.caption, sections)


def race_page(race: Race, title: str = "") -> str:
    result = Section("The result")
    result.say(race.reading)
    result.table(race.table, "method", race.basis)
    result.say("" if race.judged_on else gap_in_words(race.problem), kind="note")
    result.figure(race_charts.progress(race), "Each method's progress.")
    result.figure(race_charts.spread(race), "The answers, over the seeds.")
    answers = trials_section(race.answers.reset_index(allow_duplicates=True), "The answers")
    subtitle = f"{count(len(race.seeds), 'seed')}, with a budget of {race.budget} trials a run."
    sections = [result, _problem(race.problem), answers]
    return page(_titled(title, "Race report", race.problem), subtitle, sections)
