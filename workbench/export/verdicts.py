"""The head of a report: the answer, and how far it can be trusted."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..analysis import Surface
from ..analysis.display import listing
from ..analysis.fitted_surfaces import FittedSurfaces
from ..formulation.objectives import Goals
from ..formulation.problem import Problem
from ..formulation.text import count, number, percent, settings, vector, with_unit
from ..study.answers import make_answer
from ..study.confirmation import LEVEL, Confirmation
from ..study.records import Answer
from ..study.study import Study
from .page import Section

_TITLE = "The answer"
_REMEDY = "It has not been confirmed: run fresh trials at these settings before relying on it."


def _section(tone: str, verdict: str, *sentences: str) -> Section:
    section = Section(_TITLE, tone)
    section.say(verdict, kind="verdict")
    section.say(*sentences)
    return section


def no_answer(why: str) -> Section:
    return _section("bad", "There is no answer.", why)


def study_answer(study: Study, surfaces: Mapping[str, Surface]) -> Section:
    if (best := study.best) is None:
        return no_answer(str(study.stop_reason or "No trial has given a result yet."))
    problem, confirmation = study.problem, study.confirmation
    fresh = confirmation.answer if confirmation else None
    chances: Mapping[str, float] = {}
    if confirmation and fresh and fresh.x == best.x and fresh.replications > 1:
        section, chances = _confirmed(confirmation, fresh), confirmation.chances
        best = best if study.steps[-1].kind == "confirm" else fresh
    elif best.basis == "chosen":
        best = _predicted_at(problem, surfaces, best.x) or best
        section = _chosen(problem, best, surfaces)
    else:
        section = _unconfirmed(best)
    _add_values(section, problem, best, chances)
    if not (best.standard_errors or best.intervals or best.basis == "chosen"):
        section.say("No honest error can be stated for these values without fresh trials.")
    if confirmation and confirmation.failed:
        section.say(f"{count(confirmation.failed, 'trial')} meant to confirm it failed.")
    if study.stop_reason is None:
        section.say("The study is not finished, so this is only the best so far.")
    return section


def _confirmed(confirmation: Confirmation, answer: Answer) -> Section:
    basis = f"The values are the means observed in {answer.replications} fresh trials there."
    if not answer.feasible:
        if min(confirmation.chances.values(), default=0) > 1 - LEVEL:
            basis += " The miss is small enough for noise to explain it."
        return _section("bad", "Infeasible: fresh trials at these settings break a limit.", basis)
    scope = "They show what these settings give, not that no others are better."
    if doubtful := [limit for limit, chance in confirmation.chances.items() if chance < LEVEL]:
        doubt = f"They meet every limit on average, but cannot show that {listing(doubtful)}."
        return _section("doubt", "Confirmed, with a limit in doubt.", basis, doubt, scope)
    return _section("good", "Confirmed by fresh trials.", basis, scope)


def _unconfirmed(answer: Answer) -> Section:
    if answer.basis == "predicted":
        basis = "The values are predicted by a fit to the trials."
    else:
        basis = (
            f"The values were observed in {count(answer.replications, 'trial')}. The best of many "
            "noisy trials tends to look better than it is."
        )
    if answer.feasible:
        return _section("doubt", f"{answer.basis.capitalize()}, not confirmed.", basis, _REMEDY)
    miss = "No settings were found that meet every limit. These come nearest."
    return _section("bad", f"Infeasible, as {answer.basis}; not confirmed.", miss, basis)


def _chosen(problem: Problem, answer: Answer, surfaces: Mapping[str, Surface]) -> Section:
    verdict = "Chosen by hand, not confirmed."
    if answer.basis == "chosen":
        unknown = "There is no fit to predict what these settings give, or if they meet any limits."
        return _section("doubt", verdict, unknown, _REMEDY)
    fitted = FittedSurfaces(surfaces, problem)
    beyond = not fitted.span.contains(problem.region.to_coded(problem.region.vector(answer.x)))
    basis = "The values are predicted by the fits below"
    basis += ", from trials that do not reach these settings." if beyond else "."
    if answer.feasible:
        return _section("doubt", verdict, basis, _REMEDY)
    return _section("bad", f"Infeasible, as predicted. {verdict}", basis, _REMEDY)


def _predicted_at(
    problem: Problem, surfaces: Mapping[str, Surface], x: Mapping[str, float]
) -> Answer | None:
    try:
        fitted = FittedSurfaces(surfaces, problem)
    except ValueError:
        return None
    point = problem.region.vector(x)
    table = pd.DataFrame({name: fit.intervals(dict(x)).iloc[0] for name, fit in surfaces.items()}).T
    details = {"intervals": _intervals(table), "level": LEVEL}
    y = fitted.at([point])[0]
    return make_answer(problem.region, fitted.criteria, point, y, "predicted", **details)


def _intervals(table: pd.DataFrame) -> dict[str, tuple[float, float]]:
    return {str(k): (row["low"], row["high"]) for k, row in table.dropna().iterrows()}


def fitted_answer(fitted: FittedSurfaces) -> tuple[Section, Answer]:
    """The optimum of the surfaces fitted to a table of trials."""
    best = fitted.answer()
    answer = Answer(best.x, best.responses, best.feasible, "predicted", best.value, level=LEVEL)
    answer = replace(answer, intervals=_intervals(best.intervals))
    section = _unconfirmed(answer)
    _add_values(section, fitted.problem, answer, {})
    outside = "These settings are outside the region tried." * (not best.inside)
    section.say(outside, *fitted.qualifications(best), *fitted.cautions())
    return section, answer


def _add_values(
    section: Section, problem: Problem, answer: Answer, chances: Mapping[str, float]
) -> None:
    units = {name: factor.unit for name, factor in problem.factors.items()}
    chosen = (f"{settings({k: value}, 5)} {units[k]}".strip() for k, value in answer.x.items())
    facts = [("Settings", ", ".join(chosen))]
    for name in answer.responses:
        unit = problem.responses[name].unit if name in problem.responses else ""
        facts.append((f"{with_unit(name, unit)}, {answer.basis}", answer.described(name)))
    objective = problem.objective
    if isinstance(objective, Goals) and answer.achievement:
        facts.append(("Deviation from the goals, by priority", vector(answer.achievement)))
    elif answer.value is not None and objective.label not in answer.responses:
        facts.append((objective.label.capitalize(), number(answer.value)))
    for limit, chance in chances.items():
        facts.append((f"Chance that {limit}", percent(chance)))
    if answer.chance_feasible is not None:
        facts.append(("Chance that every limit is met", percent(answer.chance_feasible)))
    if problem.criteria.constraints and answer.responses:
        limits = ", ".join(map(str, problem.criteria.constraints))
        met = "met" if answer.feasible else "not all met"
        facts.append(("Limits", f"{limits}: {met}, as {answer.basis}"))
    if answer.cautious is not None:
        values = (f"{k} = {answer.cautious.described(k)}" for k in answer.cautious.responses)
        facts.append(("At the cautious setting, predicted", "; ".join(values)))
    section.facts(dict(facts))
    section.say(answer.caution)
