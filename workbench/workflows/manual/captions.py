"""Where a by-hand study stands, in words."""

import numpy as np
import pandas as pd

from ...analysis import Surface
from ...analysis.display import p_clause
from ...formulation.text import count, number, percent, settings
from ...study.confirmation import Confirmation
from .fits import Layout
from .moves import described
from .session import ManualSession
from .stages import commitment


def state(session: ManualSession, truth_visible: bool, hint: str = "") -> str:
    """What has been done or planned, then the ``hint`` at what to do, if that can be done."""
    study, draft = session.study, session.draft
    if study.pending is not None:
        return f"{study.pending.caption} Still awaited: {count(session.cost, 'trial')}."
    if step := commitment(study):
        return step.caption + (f" {_truth(session)}" if truth_visible else "")
    if session.just_confirmed and not len(draft):
        return f"{study.steps[-1].plan.caption} {hint}".strip()
    if not len(draft):
        if not study.steps:
            return "Choose Add, and click to place points."
        return f"{study.steps[-1].caption} {hint}".strip()
    if session.cost > session.left:
        hint = f"The budget has only {session.left} left."
    if draft.kind != "path":
        _, after, model = session.preview()
        if shortfall := _shortfall(after, model):
            hint = f"{shortfall} {hint if session.cost > session.left else 'Add more points.'}"
    return f"{described(draft)} {hint}".strip()


def confirmed(confirmation: Confirmation) -> tuple[str, pd.DataFrame]:
    """What the fresh replications say of each limit, and a table of their means."""
    if (answer := confirmation.answer) is None:
        return confirmation.caption, pd.DataFrame()
    lines = [f"{count(answer.replications, 'fresh replication')} at {settings(answer.x)}."]
    for limit, chance in confirmation.chances.items():
        lines.append(f"The chance that {limit} holds is {percent(chance)}.")
    if confirmation.failed:
        lines.append(f"Another {confirmation.failed} failed.")
    rows = {k: (y, *answer.intervals.get(k, (np.nan, np.nan))) for k, y in answer.responses.items()}
    headings = ["mean", f"{answer.level:.0%} low", f"{answer.level:.0%} high"]
    return "\n".join(lines), pd.DataFrame(rows, index=headings).T


def curvature(surface: Surface | None) -> str:
    """The test of the centre against the outer points, where a first-order fit has one."""
    try:
        p = surface.curvature().loc["Curvature", "p"] if surface else np.nan
    except ValueError:
        return ""
    if np.isnan(p):
        return ""
    if p < 0.05:
        return f"The centre shows curvature ({p_clause(p)}): axial points would measure it."
    return f"The centre shows no clear curvature ({p_clause(p)})."


def _truth(session: ManualSession) -> str:
    problem = session.problem
    assert session.study.best is not None
    y = problem.true_responses(problem.region.vector(session.study.best.x))
    words = f"Truly, {settings(dict(zip(problem.responses, y, strict=True)))} there"
    if problem.criteria.constraints:
        words += ": feasible" if problem.criteria.feasible(y) else ": infeasible"
    if problem.optimum:
        best = float(problem.criteria.value(problem.true_responses(list(problem.optimum.values()))))
        words += f". The optimum has {problem.objective.label} = {number(best)}"
    return words + "."


def _shortfall(layout: Layout, model: str) -> str:
    """Why the points cannot estimate the model; nothing if they can."""
    try:
        report = layout.design.diagnose(model)
    except ValueError as error:
        return str(error)
    if report.estimable:
        return ""
    lost = report.inestimable
    names = ", ".join(lost[:4]) + ", …" * (len(lost) > 4)
    return f"Not enough for the {model} model: {names} cannot be told apart."


def properties(session: ManualSession) -> str:
    """How well the design's trials, run and planned, can estimate their model."""
    before, after, model = session.preview()
    if not len(after.points):
        return "No design has been planned."
    if shortfall := _shortfall(after, model):
        return shortfall
    report, change = after.design.diagnose(model), "is"
    if len(after.points) > len(before.points):
        was = before.design.diagnose(model).mean_variance if len(before.points) else np.inf
        change = f"goes from {number(was, 3)} to" if was < np.inf else "will be"
    lines = [
        f"The {model} model's mean prediction variance in the box {change} "
        f"{number(report.mean_variance, 3)} σ², where σ² is that of one trial.",
        f"Degrees of freedom for error: {report.residual_df or 'none, so nothing can be tested'}.",
    ]
    if report.orthogonal:
        lines.append("It is orthogonal: each term is estimated apart from the others.")
    if report.rotatable:
        lines.append("It is rotatable: it predicts equally well in every direction.")
    return "\n".join(lines)
