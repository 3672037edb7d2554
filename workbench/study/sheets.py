"""Tables of trials that people fill in: checking them, and matching their rows to trials."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..analysis.display import label
from ..designs import Design
from ..formulation import text
from ..formulation.checks import unknown
from ..formulation.factors import TableLike, position
from ..formulation.problem import Problem
from .history import History, factor_columns, free_name
from .records import Plan, Trial

Cell: TypeAlias = str | float
Runs: TypeAlias = TableLike | Design

# A setting that a spreadsheet or a person has rounded still counts as the one asked for.
_ROUNDING = 2e-3


@dataclass(frozen=True, repr=False)
class Receipt(text.Summarised):
    """The numbers of the trials that `Study.tell` recorded, and of those still awaited."""

    recorded: tuple[int, ...]
    waiting: tuple[int, ...]

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        waiting = ", ".join(map(str, self.waiting)) or "none: the block is complete"
        return f"Recorded {text.count(len(self.recorded), 'trial')}", {"still awaited": waiting}


@dataclass(frozen=True)
class Row:
    """One row of a table. Blank responses are left out; ``error`` says that it failed."""

    place: int
    number: int | None
    x: dict[str, Cell]
    responses: dict[str, float]
    error: str


def _our_names(problem: Problem) -> tuple[str, str]:
    taken = [*problem.factors, *problem.responses, *problem.responses.measured]
    return free_name("trial", taken), free_name("error", taken)


def sheet(problem: Problem, trials: Sequence[Trial], blanks: bool = False) -> pd.DataFrame:
    number, error = _our_names(problem)
    columns: dict[str, object] = {number: np.array([trial.number for trial in trials], dtype=int)}
    columns |= factor_columns(problem, trials)
    if blanks:
        columns |= {name: np.full(len(trials), np.nan) for name in problem.responses.measured}
        columns[error] = [""] * len(trials)
    return pd.DataFrame(columns)


def rounded(problem: Problem, asked: pd.DataFrame) -> pd.DataFrame:
    """A sheet whose settings have no more digits than a person needs to keep its points apart."""
    region = problem.factors
    exact = region.points_in(asked)
    for digits in range(12):
        points = region.runnable(region.rounded(exact, _ROUNDING / 10**digits))
        if len(np.unique(points, axis=0)) == len(np.unique(exact, axis=0)):
            return asked.assign(**region.columns(points))
    return asked


def as_frame(table: object) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(runs := getattr(table, "runs", None), pd.DataFrame):
        return runs
    if isinstance(table, Mapping) and not any(np.ndim(value) for value in table.values()):
        table = [table]
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Give the trials as a DataFrame, not {table!r:.60}.") from error


def _column(frame: pd.DataFrame, name: str, needed: bool = False) -> list[Cell] | None:
    places = [i for i, label in enumerate(frame.columns) if label == name] or [
        i for i, label in enumerate(frame.columns) if text.loosely(label) == text.loosely(name)
    ]
    if len(places) > 1:
        raise ValueError(f"The table has {len(places)} columns called {name!r}: keep one.")
    if not places and needed:
        found = ", ".join(map(str, frame.columns)) or "none"
        raise ValueError(f"The table needs a column {name!r}. Its columns are: {found}.")
    return frame.iloc[:, places[0]].tolist() if places else None


def _blank(cell: object) -> bool:
    return not cell.strip() if isinstance(cell, str) else bool(pd.isna(cell))


def _numbers(columns: Mapping[str, list[Cell] | None], row: int, place: int) -> dict[str, float]:
    numbers = {}
    for name, cells in columns.items():
        if cells is not None and not _blank(cells[row]):
            try:
                numbers[name] = float(cells[row])
            except (TypeError, ValueError):
                raise ValueError(
                    f"Row {place}, column {name!r}: {cells[row]!r:.40} is not a number. Correct "
                    "it, or leave it blank."
                ) from None
    return numbers


def _levels(
    problem: Problem, columns: Mapping[str, list[Cell]], row: int, place: int
) -> dict[str, Any]:
    levels = {}
    for name, cells in columns.items():
        choice = problem.factors.choices[name]
        try:
            if not _blank(cells[row]):
                levels[name] = choice.levels[position(choice, name, cells[row])]
        except ValueError as error:
            raise ValueError(f"Row {place}, column {name!r}: {error}") from None
    return levels


def read_rows(problem: Problem, frame: pd.DataFrame, with_responses: bool = True) -> Iterator[Row]:
    number, error = _our_names(problem)
    numbers, errors = {number: _column(frame, number)}, _column(frame, error)
    factors = {name: _column(frame, name, needed=True) for name in problem.factors}
    choices = {name: factors.pop(name) or [] for name in problem.factors.choices}
    responses = {}
    for name in problem.responses if with_responses else ():
        formula = problem.responses.derived.get(name)
        plain = formula is None or _column(frame, name) is not None
        for source in [name] if plain or formula is None else formula.names:
            if source not in problem.inputs:
                responses[source] = _column(frame, source, needed=True)
    # A table read from a file is indexed by the rows that a spreadsheet shows.
    places = frame.index if frame.index.name == "row" else range(1, len(frame) + 1)
    for i, place in enumerate(places):
        given = _numbers(numbers, i, place).get(number) if with_responses else None
        failure = "" if errors is None or _blank(errors[i]) else str(errors[i]).strip()
        whole = int(given) if given is not None and math.isfinite(given) else None
        x: dict[str, Cell] = {**_numbers(factors, i, place), **_levels(problem, choices, i, place)}
        yield Row(place, whole, x, _numbers(responses, i, place), failure)


def settings_of(problem: Problem, row: Row) -> tuple[float, ...]:
    """Where a trial is to be run, which must be allowed."""
    return tuple(problem.factors.point(row.x, f"row {row.place}").tolist())


def _made(problem: Problem, row: Row, trial: Trial) -> Trial:
    """A trial at the settings where it was made. No method sees one that breaks a known limit."""
    given = problem.factors.recorded(row.x, f"row {row.place}")
    if (allowed := problem.factors.tidied(given)) is None:
        return replace(trial, x=tuple(given.tolist()), point=None)
    return replace(trial, x=tuple(allowed.tolist()))


def _result(problem: Problem, row: Row, trial: Trial) -> Trial:
    if row.error:
        return trial.finished(None, row.error)
    inputs = problem.with_parameters(problem.factors.named(trial.x))
    try:
        return trial.finished(problem.responses.complete(inputs, row.responses))
    except ValueError as error:
        return trial.finished(None, str(error))


def given_trials(
    problem: Problem, table: pd.DataFrame, block: str | None
) -> tuple[Plan, list[Trial]]:
    """Trials made before a study. One with a missing response is kept, as a failed trial."""
    trials, points = [], 0
    for number, row in enumerate(read_rows(problem, table), 1):
        trials.append(_result(problem, row, _made(problem, row, Trial(number, points, ()))))
        points += trials[-1].point is not None
    if (cells := [] if block is None else _column(table, block)) is None:
        raise unknown("column", block, table.columns)
    labels = tuple("none" if _blank(cell) else label(cell) for cell in cells)
    blocks = f", in {len(set(labels))} blocks," * (len(set(labels)) > 1)
    caption = f"{text.count(len(trials), 'trial')} made earlier{blocks} seed the study."
    if points < len(trials):
        caption += f" The method leaves out {len(trials) - points} for breaking a known limit."
    planned = tuple(trial.finished(None) for trial in trials)
    return Plan(planned, caption, kind="given", blocks=labels if blocks else ()), trials


def _filled(problem: Problem, row: Row) -> bool:
    inputs = problem.with_parameters(problem.start)
    try:
        problem.responses.derive(inputs, row.responses)
    except ValueError:
        return bool(row.error)
    return True


def _distance(problem: Problem, row: Row, trial: Trial) -> float:
    """How far the row's settings are from the trial's, as a share of the range."""
    region = problem.factors
    if any(name not in row.x for name in region):
        return math.inf
    apart = np.abs(region.to_coded(region.vector(row.x)) - region.to_coded(trial.x)) / 2
    return float(np.where(region.nominal, apart > 0, apart).max())


def _repeats(problem: Problem, row: Row, trial: Trial) -> bool:
    told, kept = _result(problem, row, trial).responses, trial.responses
    if told is None or kept is None:
        return told is kept
    return all(math.isclose(told[name], kept[name], rel_tol=1e-9) for name in problem.responses)


def _awaited(problem: Problem, row: Row, waiting: dict[int, Trial], moved: bool) -> Trial:
    if row.number is not None:
        trial = waiting.get(row.number)
    else:
        trial = min(waiting.values(), key=lambda t: _distance(problem, row, t), default=None)
    if trial is None:
        awaited = ", ".join(map(str, waiting)) or "none"
        raise ValueError(
            f"Row {row.place} is not a trial that was asked for, or repeats an earlier row. "
            f"Trials still awaited: {awaited}. Nothing was recorded."
        )
    if blank := [name for name in problem.factors if name not in row.x]:
        raise ValueError(
            f"Row {row.place} has no setting for {blank[0]!r}: fill it in. Nothing was recorded."
        )
    if moved:
        return replace(trial, x=settings_of(problem, row))
    if _distance(problem, row, trial) > _ROUNDING:
        raise ValueError(
            f"Row {row.place} has {text.settings(row.x)}, but trial {trial.number} was asked for "
            f"at {text.settings(problem.factors.named(trial.x))}. Correct the row, or pass "
            "moved=True if it really ran there. Nothing was recorded."
        )
    return trial


def told_trials(
    problem: Problem, history: History, table: pd.DataFrame, moved: bool
) -> list[Trial]:
    """The open block's trials that a table fills in. Raises before anything is recorded."""
    rows = list(read_rows(problem, table))
    filled = [row for row in rows if _filled(problem, row)]
    if not filled:
        raise ValueError(
            f"No row has all of {', '.join(problem.responses.measured)} filled in. To report a "
            f"failed trial, say why in a column {_our_names(problem)[1]!r}."
        )
    waiting = {trial.number: trial for trial in history.waiting()}
    told = []
    for row in filled:
        number = row.number or 0
        closed = history.trials[number - 1] if 0 < number <= len(history.trials) else None
        if (earlier := closed or history.done.get(number)) is None:
            trial = _awaited(problem, row, waiting, moved)
            told.append(_result(problem, row, trial))
            del waiting[trial.number]
        elif not _repeats(problem, row, earlier):
            raise ValueError(
                f"Row {row.place} gives trial {number} other responses than it already has. "
                "Remove the row or restore them. Nothing was recorded."
            )
    settings = {trial.point: trial.x for trial in told}
    if any(settings.get(t.point, t.x) != t.x for t in (*told, *history.finished())):
        raise ValueError("The replications of a point must share their settings: correct them.")
    return told
