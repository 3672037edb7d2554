"""Checks one handed-in file against what its code and name would really have given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...files.problem_file import problem_to_data
from ...formulation.text import count
from ...methods.marks import Points
from ...study.records import Step
from ...study.streams import trial_generator
from ...study.study import Study
from .attempts import checked_name, committed, entry_of, new_attempt

# Far above any difference between machines, and far below any edit that would help.
_TOLERANCE = 1e-9
# What an edited value of the wrong type or size can raise.
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


@dataclass
class Script:
    """A handed-in file. ``faults`` keep it out of the ranking, and ``remarks`` do not.

    Both map a flag to its reason. ``answer`` is set only if it can be scored on the code asked for.
    """

    file: str
    name: str = ""
    code: str = ""
    study: Study | None = None
    answer: dict[str, float] | None = None
    faults: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)


def audit(file: str, content: bytes, code: str | None = None) -> Script:
    """Never raises for what is in the file. With no ``code``, the file's own is taken."""
    script = Script(file)
    try:
        _examine(script, Study.load(content), code)
    except _DAMAGE as error:
        reason = str(error) if isinstance(error, ValueError) else "A value is of the wrong kind."
        script.faults, script.study, script.answer = {"damaged": reason[:300]}, None, None
    return script


def _examine(script: Script, study: Study, code: str | None) -> None:
    if (entry := entry_of(study.problem)) is None:
        script.faults["not an attempt"] = "It is a study, but not an attempt at a challenge."
        return
    script.name, script.code = checked_name(entry.player), entry.code
    if code not in (None, entry.code):
        script.faults["another code"] = f"It is an attempt at {entry.code}."
        return
    script.study, fresh = study, new_attempt(entry.code, script.name)
    if edit := next(_edits(study, fresh), ""):
        script.faults["edited"] = edit
    if (spent := len(study.trials)) > fresh.budget:
        script.faults["over budget"] = f"It has {spent} trials, and the budget is {fresh.budget}."
    if not committed(study):
        script.faults["uncommitted"] = "No answer was committed."
    elif study.best is not None:
        factors = fresh.problem.factors
        script.answer = factors.named(factors.point(study.best.x, "the answer"))


def _edits(study: Study, fresh: Study) -> Iterator[str]:
    if problem_to_data(study.problem) != problem_to_data(fresh.problem):
        yield "Its problem is not the one that its code and name give."
    if study.seed != fresh.seed:
        yield "Its seed is not the one for its name."
    if study.settings != fresh.settings or study.method is not None:
        yield "Its budget or other settings are not the challenge's."
    if any(step.kind == "given" for step in study.steps):
        yield "It has trials that were brought in from elsewhere."
    yield from _edited_trials(study, fresh)
    commits = [step for step in study.steps if step.kind == "commit"]
    if commits and (commits[0] is not study.steps[-1] or study.pending is not None):
        yield "It goes on after its answer was committed."
    if commits and not _as_committed(commits[0], fresh):
        yield "Its answer is not the one that was committed."


def _edited_trials(study: Study, fresh: Study) -> Iterator[str]:
    problem, table = fresh.problem, study.trials
    plans = [*(step.plan for step in study.steps), study.pending]
    planned = [trial for plan in plans if plan for trial in plan.trials]
    streams = [trial.stream or 0 for trial in planned]
    # A confirmation's stream is minus its number, and the others count up from zero.
    searching = [stream for number, stream in enumerate(streams, 1) if stream != -number]
    if searching != list(range(len(searching))):
        yield "Trials have been taken out, or their random numbers changed."
    factors, names, wrong = problem.factors, list(problem.responses), []
    xs, ys = table[list(factors)].to_numpy(), table[names].to_numpy()
    for number, x, recorded in zip(table["trial"], xs, ys, strict=True):
        rng = trial_generator(fresh.seed, "independent", streams[number - 1], False)
        simulated = problem.observe(factors.named(x), rng) if factors.contains(x) else None
        if not simulated or not _close(recorded, [simulated[name] for name in names]):
            wrong.append(number)
    if wrong:
        yield f"The simulator disagrees with {count(len(wrong), 'trial')}, from trial {wrong[0]}."


def _as_committed(step: Step, fresh: Study) -> bool:
    """A commit records the answer three times: as numbers, as a mark and in words."""
    if step.best is None:
        return False
    again = fresh.rewound(0).commit(step.best.x)
    ours, theirs = (
        [mark.points for mark in each.marks if isinstance(mark, Points)] for each in (again, step)
    )
    return step.caption == again.caption and _close(theirs, ours)


def _close(one: object, other: object) -> bool:
    a, b = np.asarray(one, dtype=float), np.asarray(other, dtype=float)
    return a.shape == b.shape and np.allclose(a, b, rtol=_TOLERANCE, atol=_TOLERANCE)
