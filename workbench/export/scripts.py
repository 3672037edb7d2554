"""The Python lines that repeat a study."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby

import pandas as pd

from ..methods.stop import Stop
from ..plots.search.snapshot import StudySnapshot
from ..study.history import factor_columns
from ..study.records import Plan, Step
from ..study.study import Study
from .problem_source import is_ours, method_source, problem_lines
from .source import Code, assign, built, call, columns

_STEP = "study.step()"
_STREAM_COLUMNS = ("step", "stream", "mirrored")


def assembled(*paragraphs: Iterable[str], pandas: bool = False) -> str:
    imports = ["import pandas as pd"] * pandas + ["import workbench as wb"]
    return "\n\n".join(filter(None, map("\n".join, [imports, *paragraphs]))) + "\n"


def script(study: Study) -> str:
    """Python lines that make the same trials as a study, as far as it has gone.

    Parameters
    ----------
    study : Study
        A search or a study by hand, finished or not.

    Returns
    -------
    str
        A whole program, which repeats the trials with the same version of the workbench.

    Notes
    -----
    A built-in problem is loaded by name, and one that was typed is written out as a problem file.
    A Python simulator or a method of your own cannot be written out, so a comment says what name
    to give it. Trials that were run elsewhere are written into the lines. Names from users and
    files appear only inside escaped strings, so they cannot become code.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, seed=1)
    >>> print(wb.export.script(study))
    import workbench as wb
    <BLANKLINE>
    problem = wb.load_problem("two-constraints")
    <BLANKLINE>
    study = wb.Study(problem, "gradient-projection", budget=24, seed=1)
    <BLANKLINE>
    study.run()
    <BLANKLINE>
    print(study)
    """
    return assembled(*study_paragraphs(study), ["print(study)"])


def study_paragraphs(study: Study) -> list[list[str]]:
    trials = StudySnapshot(study).trials
    return [problem_lines(study.problem), _making(study, trials), _running(study, trials)]


def _results(study: Study, rows: pd.DataFrame) -> dict[Hashable, list[object]]:
    """The columns that `Study` reads from a table."""
    problem = study.problem
    theirs = {*problem.factors, *problem.responses, *problem.responses.measured}
    wanted = (k for k in rows if k in theirs or k.rstrip("_") not in _STREAM_COLUMNS)
    return columns(rows[[name for name in wanted if not rows[name].eq("").all()]])


def _making(study: Study, trials: pd.DataFrame) -> list[str]:
    settings, method, lines = study.settings, study.method, []
    keywords: dict[str, object] = {"budget": settings.budget, "seed": settings.seed}
    for name, usual in {"replications": 1, "streams": "independent", "confirm": 0}.items():
        if getattr(settings, name) != usual:
            keywords[name] = getattr(settings, name)
    if settings.stop:
        keywords["stop"] = [built(rule, "wb.stopping") for rule in settings.stop]
    if given := StudySnapshot(study).given:
        lines.append(assign("earlier", _results(study, trials.iloc[:given])))
        keywords["trials"] = Code("earlier")
        keywords |= {"block": study.block} if study.block else {}
    if method is not None and not is_ours(method):
        lines.append("# First give your own method, with its options, the name my_method.")
    if any(step.plan.fresh_start for step in study.steps):
        lines.append("# The method changed part of the way through, so the trials may differ.")
    chosen = None if method is None else method_source(method, "my_method")
    return [*lines, assign("study", call("wb.Study", Code("problem"), chosen, **keywords))]


def _running(study: Study, trials: pd.DataFrame) -> list[str]:
    blocks = [(step.plan, step.rows) for step in study.steps]
    closed = blocks[-1][1].stop if blocks else 0
    if len(trials) > closed and study.pending is not None:
        blocks.append((study.pending, range(closed, len(trials))))
    lines: list[str] = []
    for index, (plan, rows) in enumerate(blocks):
        lines += _block(study, plan, trials.iloc[rows.start : rows.stop], study.steps[:index])
    runs = [(line, len(list(same))) for line, same in groupby(lines)]
    if [line for line, _ in runs].count(_STEP) == 1 and _ran_to_the_end(study):
        runs = [("study.run()", 1) if line == _STEP else (line, n) for line, n in runs]
    return [line if n == 1 else f"for _ in range({n}):\n    {line}" for line, n in runs]


def _ran_to_the_end(study: Study) -> bool:
    """Whether the search, and the confirmation that was held back, were run without a break."""
    if study.method is None or not any(step.stop for step in study.steps):
        return False
    steps = study.steps
    held = any(_held_back(study, step.plan, steps[:i]) for i, step in enumerate(steps))
    return held or not study.settings.confirm


def _held_back(study: Study, plan: Plan, before: Sequence[Step]) -> bool:
    """Whether a block is the confirmation that the study runs by itself."""
    if plan.kind != "confirm" or before[-1].stop is None:
        return False
    spent = sum(len(step.rows) for step in before if step.kind != "given")
    return len(plan.trials) == min(study.settings.confirm, study.settings.budget - spent)


def _block(study: Study, plan: Plan, rows: pd.DataFrame, before: Sequence[Step]) -> Iterator[str]:
    if plan.kind == "given":
        return
    if plan.kind == "commit":
        answer = study.steps[len(before)].best
        yield call("study.commit", answer and answer.x).source
        return
    stopped = before[-1].stop if before else None
    if plan.kind == "search" and study.method is None:
        points = list({trial.point: trial for trial in plan.trials}.values())
        yield call("study.place", factor_columns(study.problem, points)).source
    elif plan.kind == "search" and stopped and stopped.kind is Stop.FAILURES:
        yield "study.retry()"
    asked_for = plan.kind == "confirm" and not _held_back(study, plan, before)
    if asked_for:
        at, best = study.problem.factors.named(plan.trials[0].x), before and before[-1].best
        if study.problem.simulate is None or not best or best.x != at:
            yield call("study.plan_confirmation", len(plan.trials), at).source
            asked_for = False
    if study.problem.simulate is None:
        if len(rows):
            yield call("study.tell", _results(study, rows), moved=True).source
        else:
            yield "study.ask()"
        return
    pausing = {}
    if len(rows) < len(plan.trials):
        pausing["pause"] = Code(f"lambda: len(study.trials) >= {int(rows.index[-1]) + 1}")
    if asked_for:
        yield call("study.confirm", len(plan.trials), **pausing).source
    else:
        yield call("study.step", **pausing).source
