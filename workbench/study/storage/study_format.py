"""Saved studies as lines of JSON. docs/study-format.md describes every record."""

from __future__ import annotations

import codecs
import dataclasses
import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...files.problem_file import least_format, problem_from_data, problem_to_data
from ...formulation.checks import finite_number, whole_number
from ...formulation.factors import position
from ...formulation.problem import Problem, Simulator
from ...formulation.region import Region
from ...methods.base import METHODS, Method, Steps, make_method
from ...methods.marks import Mark
from ...methods.options import options_of
from ...methods.search import Search
from ...methods.stop import Stop, StopReason
from ...stopping.rules import RULES, Rule
from ..answers import with_limit_values
from ..history import History, Record
from ..records import Answer, Plan, Step, Trial
from ..settings import Settings
from ..streams import checked_replications

FORMAT, VERSION = "rsm-workbench-study", 2
Json: TypeAlias = dict[str, Any]
_PLAN_KINDS = ("search", "given", "confirm", "commit")
_FLAGS = ("cut", "fresh_start")


def _plain(value: object) -> object:
    """Data that strict JSON can hold: NaN and infinities become {"$number": "nan"} and so on."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$number": repr(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int) else repr(value)


def _restore_number(data: Json) -> object:
    return float(data["$number"]) if data.keys() == {"$number"} else data


def _line(data: Json) -> bytes:
    text = json.dumps(_plain(data), ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.encode(errors="replace") + b"\n"


def _fields(instance: Mark | Answer | Settings) -> Json:
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}


def _marks(marks: Iterable[Mark]) -> list[Json]:
    return [
        mark.stored
        if isinstance(mark, UnknownMark)
        else {"mark": type(mark).__name__} | _fields(mark)
        for mark in marks
    ]


@dataclass(frozen=True, eq=False)
class UnknownMark(Mark):
    """A mark whose class is not here. It is not drawn, but it is saved again as it was."""

    stored: Json


@dataclass(frozen=True)
class UnknownMethod(Method):
    """Stands for a stored method that is not here, so that its study can still be viewed."""

    stored: Json = dataclasses.field(default_factory=dict)

    def run(self, search: Search) -> Steps:
        raise ValueError(
            f"The method {self.name!r} is not available with the options stored. Pass it as "
            "Study.load(path, method=...), or seed a new study with trials=study.trials."
        )


def _configuration(owner: Method | Rule) -> Json:
    if isinstance(owner, UnknownMethod):
        return owner.stored
    options = {spec.name: getattr(owner, spec.name) for spec in options_of(owner)}
    return {"name": owner.name, "options": options}


def header_line(problem: Problem, method: Method | None, settings: Settings, live: bool) -> bytes:
    return _line(
        {
            "format": FORMAT,
            "version": least_format(problem),
            "live": live,
            "problem": problem_to_data(problem),
            "factors": problem.factors.names,
            "method": None if method is None else _configuration(method),
            "settings": _fields(settings) | {"stop": list(map(_configuration, settings.stop))},
        }
    )


def _settings(x: tuple[float, ...], factors: Region) -> Sequence[object]:
    """With each choice as its level."""
    if not factors.choices:
        return x
    levels = factors.named(x)
    return [levels[k] if k in factors.choices else v for k, v in zip(factors, x, strict=True)]


def record_line(record: Record, factors: Region) -> bytes:
    if isinstance(record, Trial):
        result = {"error": record.error} if record.error else {"responses": record.responses}
        return _line({"trial": record.number, "x": _settings(record.x, factors)} | result)
    if isinstance(record, Plan):
        trials = [[t.point, _settings(t.x, factors), t.stream, t.mirrored] for t in record.trials]
        flags = {flag: True for flag in _FLAGS if getattr(record, flag)}
        blocks = {"blocks": record.blocks} if record.blocks else {}
        described = {"caption": record.caption, "marks": _marks(record.marks)}
        return _line({"plan": record.kind, "trials": trials} | described | flags | blocks)
    return _line(
        {
            "step": record.number,
            "caption": record.caption,
            "marks": _marks(record.marks[len(record.plan.marks) :]),
            "best": record.best and _answer_fields(record.best),
            "stop": record.stop and {"kind": record.stop.kind.name, "text": str(record.stop)},
        }
        | _caution(record.best)
    )


def _answer_fields(answer: Answer) -> Json:
    return {k: v for k, v in _fields(answer).items() if k not in ("cautious", "caution_cost")}


def _caution(best: Answer | None) -> Json:
    """Beside the answer, not in it, so that every reader of version 1 still opens the file."""
    if best is None or best.cautious is None:
        return {}
    return {"cautious": _answer_fields(best.cautious), "caution_cost": best.caution_cost}


def _read_marks(stored: list[Json]) -> tuple[Mark, ...]:
    marks = []
    for data in stored:
        fields = {key: value for key, value in data.items() if key != "mark"}
        try:
            marks.append(Mark.kinds[data["mark"]](**fields))
        except (KeyError, TypeError):
            marks.append(UnknownMark(str(data["label"]), data))
    return tuple(marks)


def _read_method(data: Json | None) -> Method | None:
    if data is None:
        return None
    if data["name"] in METHODS:
        try:
            return make_method(data["name"], **data["options"])
        except ValueError:
            pass
    stand_in = UnknownMethod(data)
    object.__setattr__(stand_in, "name", str(data["name"]))
    return stand_in


def _read_settings(data: Json) -> Settings:
    return Settings(
        whole_number(data["budget"], "budget", 1),
        whole_number(data["seed"], "seed"),
        checked_replications(data["replications"], data["streams"]),
        data["streams"],
        tuple(RULES[rule["name"]](**rule["options"]) for rule in data["stop"]),
        whole_number(data["confirm"], "confirm"),
    )


def _read_point(x: list[float], problem: Problem) -> tuple[float, ...]:
    if len(x) != len(problem.factors):
        raise ValueError(f"a point has {len(x)} values for {len(problem.factors)} factors")
    choices = problem.factors.choices
    return tuple(
        float(position(choices[k], k, value)) if k in choices else finite_number(value, "a setting")
        for k, value in zip(problem.factors, x, strict=True)
    )


def _read_plan(data: Json, problem: Problem, history: History) -> Plan:
    if history.plan is not None or data["plan"] not in _PLAN_KINDS:
        raise ValueError("a block of an unknown kind, or one that begins inside another")
    trials = tuple(
        Trial(number, point, _read_point(x, problem), stream, mirrored)
        for number, (point, x, stream, mirrored) in enumerate(
            data["trials"], len(history.trials) + 1
        )
    )
    if (blocks := tuple(map(str, data.get("blocks", ())))) and len(blocks) != len(trials):
        raise ValueError(f"{len(blocks)} labels of blocks for {len(trials)} trials")
    cut, afresh = (data.get(flag, False) for flag in _FLAGS)
    return Plan(
        trials, str(data["caption"]), _read_marks(data["marks"]), data["plan"], cut, afresh, blocks
    )


def _read_trial(data: Json, problem: Problem, history: History) -> Trial:
    place = data["trial"] - len(history.trials) - 1
    if history.plan is None or not 0 <= place < len(history.plan.trials):
        raise ValueError(f"trial {data['trial']} is in no block")
    planned, x = history.plan.trials[place], _read_point(data["x"], problem)
    trial = planned if x == planned.x else dataclasses.replace(planned, x=x)
    if "error" in data:
        return trial.finished(None, str(data["error"]))
    responses = {name: float(value) for name, value in data["responses"].items()}
    for name in problem.responses:
        finite_number(responses[name], name)
    return trial.finished(responses)


def _read_answer(data: Json, problem: Problem) -> Answer:
    _read_point([data["x"][name] for name in problem.factors], problem)
    intervals = {name: tuple(ends) for name, ends in data["intervals"].items()}
    fields: Json = data | {"intervals": intervals, "achievement": tuple(data["achievement"])}
    fields["responses"] = with_limit_values(data["responses"], problem.factors, data["x"])
    return Answer(**fields)


def _read_step(data: Json, problem: Problem, history: History) -> Step:
    plan, first, best, stop = history.plan, len(history.trials), data["best"], data["stop"]
    if plan is None or history.waiting():
        raise ValueError("a step whose trials are missing")
    if best is not None:
        best = _read_answer(best, problem)
        if "cautious" in data:
            safe, cost = _read_answer(data["cautious"], problem), float(data["caution_cost"])
            best = dataclasses.replace(best, cautious=safe, caution_cost=cost)
    return Step(
        len(history.steps) + 1,
        plan,
        str(data["caption"]),
        plan.marks + _read_marks(data["marks"]),
        range(first, first + len(plan.trials)),
        best,
        stop and StopReason(stop["text"], Stop[stop["kind"]]),
    )


_READERS: dict[str, Callable[[Json, Problem, History], Record]] = {
    "plan": _read_plan,
    "trial": _read_trial,
    "step": _read_step,
}
_DAMAGE = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    IndexError,
    RecursionError,
    OverflowError,
)


@dataclass(frozen=True)
class Stored:
    """A file's contents. ``length`` counts the bytes of its whole records."""

    problem: Problem
    method: Method | None
    settings: Settings
    history: History
    live: bool
    length: int


def _header(line: bytes) -> Json:
    try:
        header = json.loads(line, object_hook=_restore_number)
    except UnicodeDecodeError:
        raise ValueError("This is not a saved study: those are text in UTF-8.") from None
    except _DAMAGE:
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("This is not a saved study: open a file made by Study.save or path=.")
    if header.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"This study has format version {header.get('version')!r}, and this release reads "
            f"up to version {VERSION}: upgrade the workbench."
        )
    return header


def _is_whole(line: bytes) -> bool:
    try:
        json.loads(line)
    except _DAMAGE:
        return False
    return True


def read_study(content: bytes, simulate: Simulator | None = None) -> Stored:
    """Read a study. A last line that a crash left unfinished is passed over."""
    # An editor, or a redirection in PowerShell, may have saved it again as UTF-16.
    recoded = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if recoded:
        content = content.decode("utf-16", errors="replace").encode()
    lines = content.splitlines(keepends=True)
    header = _header(lines[0] if lines else b"")
    if not lines[-1].endswith(b"\n") and not _is_whole(lines[-1]):
        lines.pop()
    history, number = History(), 1
    try:
        problem = problem_from_data(header["problem"], simulate, learnt=header["version"] == 1)
        if list(problem.factors) != header.get("factors", list(problem.factors)):
            raise ValueError("its entries were put in another order, which would swap the factors")
        method, settings = _read_method(header["method"]), _read_settings(header["settings"])
        for number, line in enumerate(lines[1:], 2):  # noqa: B007 (the message needs it)
            if line.strip():
                data = json.loads(line, object_hook=_restore_number)
                reader = next((_READERS[key] for key in _READERS if key in data), None)
                if reader is None:
                    raise ValueError("a record of an unknown kind")
                history.add(reader(data, problem, history))
    except _DAMAGE as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        remedy = " The lines before it, saved alone, still open." if number > 1 else ""
        raise ValueError(f"Line {number} of this study is damaged ({cause}).{remedy}") from error
    live = header.get("live") is True and not recoded
    return Stored(problem, method, settings, history, live, len(b"".join(lines)))
