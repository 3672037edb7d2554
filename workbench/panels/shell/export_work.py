"""What the tab in front has to export."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import ipywidgets as widgets
import pandas as pd

from ...export import analysis_scripts, reports, script
from ...export.frozen import frozen
from ...export.problem_source import problem_lines
from ...export.scripts import assembled
from ...plots.primitives.chart import as_grid
from ...plots.search.search_map import View
from ...study.history import free_name
from ...study.study import Study
from ...workflows.race.results import Race
from ..common.panel import Panel
from ..data.panel import DataPanel
from ..design.panel import DesignPanel
from ..figures.canvas import Canvas
from ..problem.panel import ProblemEditor
from ..race.panel import RacePanel
from ..screen.panel import ScreenPanel
from ..search.panel import SearchPanel

Kind = TypeVar("Kind", bound=widgets.Widget)


@dataclass(frozen=True)
class Work:
    """Each part is made when it is wanted, and is None if the tab has none.

    ``locked`` says that the problem is a secret, which its Python lines would give away.
    """

    name: str
    trials: Callable[[], pd.DataFrame] | None = None
    report: Callable[[str], str] | None = None
    script: Callable[[], str] | None = None
    study: Study | None = None
    view: View | None = None
    locked: bool = False


def within(widget: widgets.Widget, kind: type[Kind], *, hidden_too: bool = False) -> Iterator[Kind]:
    if hidden_too or widget.layout.display != "none":
        if isinstance(widget, kind):
            yield widget
        for child in getattr(widget, "children", ()):
            yield from within(child, kind, hidden_too=hidden_too)


def figures_on_show(panel: Panel) -> dict[str, Canvas]:
    found: dict[str, Canvas] = {}
    for canvas in within(panel, Canvas):
        if any(chart.layers for chart in as_grid(canvas.figure).charts):
            found[free_name(canvas.name.replace("-", " "), found)] = canvas
    return found


def work_of(panel: Panel, *, copied: bool = False) -> Work:
    """With ``copied``, the parts are made from the work as it is now, however the tab goes on."""
    # A challenge holds a panel with a state of its own, which is locked when the tab's is not.
    states = [each.shared for each in within(panel, Panel, hidden_too=True)]
    locked = any(state.locked for state in states)
    truth = not locked and all(state.show_truth for state in states)
    work = _work(panel, truth, copied)
    return replace(work, script=None, locked=True) if locked else work


def _work(panel: Panel, truth: bool, copied: bool) -> Work:
    problem = panel.shared.problem
    if isinstance(panel, DataPanel):
        return _table(panel)
    if isinstance(panel, ScreenPanel):
        if (found := panel.results.experiment_analysis) is None:
            return Work(problem.name)
        lines = partial(analysis_scripts.experiment_script, found, panel.results.response.value)
        page = partial(reports.experiment_page, found)
        return Work(found.plan.problem.name, lambda: found.experiment.trials, page, lines)
    if isinstance(panel, RacePanel):
        if (race := copy(panel.race)) is None:
            return Work(problem.name)
        page, lines = partial(reports.race_page, race), partial(analysis_scripts.race_script, race)
        return Work(f"{problem.name} race", partial(_every_trial, race), page, lines)
    if panel.study is not None:
        return _study(panel, panel.study, truth, copied)
    if isinstance(panel, ProblemEditor):
        return Work(problem.name, script=lambda: assembled(problem_lines(problem)))
    return Work(problem.name)


def _study(panel: Panel, study: Study, truth: bool, copied: bool) -> Work:
    view = panel.map.view if isinstance(panel, SearchPanel) else View()
    view = replace(view, truth=truth, close_up=False)
    by_hand = [each for each in within(panel, DesignPanel, hidden_too=True) if each.study is study]
    fits = dict(by_hand[0].results.surfaces) if by_hand else {}
    study = frozen(study) if copied else study
    name = f"{study.problem.name} {study.method.name if study.method else 'by hand'}"
    lines = partial(analysis_scripts.by_hand_script, study, fits)
    work = Work(name, script=lines if by_hand else partial(script, study))
    if study.trials.empty:
        return work
    page = partial(reports.study_page, study, view, shown=fits)
    animated = study if study.steps else None
    return replace(work, trials=lambda: study.trials, report=page, study=animated, view=view)


def _table(panel: DataPanel) -> Work:
    if (table := panel.trials) is None:
        return Work("")
    source, fits = panel.source, dict(panel.surfaces)
    problem, runs = panel.advice.posed.problem, panel.advice.runs.value
    page = partial(reports.data_page, table, fits, problem, notes=source.remarks, runs=runs)
    lines = partial(analysis_scripts.data_script, table, source.origin, fits, problem, runs)
    return Work(problem.name, lambda: table, page if fits else None, lines)


def _every_trial(race: Race) -> pd.DataFrame:
    tables = {(m, seed): race.study(m, seed).trials for m in race.methods for seed in race.seeds}
    taken = list(next(iter(tables.values())))
    names = [free_name("method", taken), free_name("seed", taken)]
    return pd.concat(tables, names=names).droplevel(-1).reset_index()
