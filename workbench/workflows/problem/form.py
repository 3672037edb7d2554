"""A problem as the words typed into a form, with each mistake tied to its box."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from ...files.numerals import numeral
from ...files.objective_data import OBJECTIVE_KEYS
from ...files.problem_file import builtin_problems, problem_from_data, problem_to_data
from ...files.sections import PlacedError
from ...formulation.checks import finite_number, unknown, whole_number
from ...formulation.factors import Choice, Factor
from ...formulation.formula import Formula, quoted
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem, checked_box
from ...formulation.region import Region
from ...simulators.lookup import Lookup
from . import renaming
from .restating import telling

Entries: TypeAlias = dict[str, Any]

SECTIONS = ("factors", "parameters", "responses")
_NOISES = ("noise", "uniform_noise")
_TABLE = re.compile(r"table\s*\((.*)\)", re.DOTALL)
_WAY = re.compile(r"\b((?:low|high)\s+)([^,]+)")


class FormError(ValueError):
    """A mistake in the box ``key``: of row ``row`` in a section, or of the problem as a whole."""

    def __init__(self, cause: str, key: str, section: str = "", row: int = 0) -> None:
        super().__init__(cause)
        self.key, self.section, self.row = key, section, row


@contextmanager
def _box(key: str, section: str = "", row: int = 0, before: str = "") -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FormError(before + str(error), key, section, row) from None


def _typed(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _number(text: str) -> float:
    if not text.strip():
        raise ValueError("Type a number here.")
    if (found := numeral(text.strip())) is None:
        try:
            return finite_number(Formula(text, ())({}), "This")
        except ValueError:
            raise ValueError(f"{text!r} is not a number: type one such as -12.5.") from None
    if found.ambiguous and "," in text:
        raise ValueError(f"{text!r} could be read in two ways: write it as 1250 or as 1.25.")
    value = found.with_comma if found.with_point is None else found.with_point
    return finite_number(value, "This") / (100 if found.symbol == "%" else 1)


def _call_of(table: Entries) -> str:
    return f"table({', '.join(map(quoted, table['factors']))})"


@dataclass
class ProblemForm:
    """Rows hold the text of their boxes, and pass on any entries that the form does not show.

    ``aim`` is "minimize" or "maximize", with ``target`` as its response or formula; "pareto", with
    one such as "low cost, high output"; or "keep", for ``objective``, which is that of ``base``
    as plain data. A row's "called" is the name by which the formulas know it.
    """

    name: str = "my problem"
    description: str = ""
    budget: str = ""
    aim: str = "minimize"
    target: str = ""
    constraints: str = ""
    rows: dict[str, list[Entries]] = field(default_factory=lambda: {key: [] for key in SECTIONS})
    base: Problem | None = None
    objective: Entries = field(default_factory=dict)
    added_noise: dict[str, float] = field(default_factory=dict)

    @classmethod
    def example(cls) -> ProblemForm:
        """A small problem to type over."""
        form = cls(target="cost", constraints="x1 + x2 <= 10")
        form.rows["factors"] = [{"name": k, "low": "0", "high": "10"} for k in ("x1", "x2")]
        formula = "20 + (x1 - 7)^2 + 2*(x2 - 5)^2"
        form.rows["responses"] = [{"name": "cost", "formula": formula, "noise": "1"}]
        return form

    @classmethod
    def of(cls, problem: Problem) -> ProblemForm:
        data = problem_to_data(problem)
        aim = next((key for key in ("minimize", "maximize") if key in data), "keep")
        about = problem.name, problem.description, str(problem.budget or "")
        constraints = "\n".join(data.get("constraints", ()))
        form = cls(*about, aim, data.get(aim, ""), constraints, base=problem)
        if isinstance(aims := problem.objective, Pareto) and "," not in "".join(aims.responses):
            ways = [*(f"low {k}" for k in aims.minimize), *(f"high {k}" for k in aims.maximize)]
            form.aim, form.target = "pareto", ", ".join(ways)
        form.objective = {key: data[key] for key in OBJECTIVE_KEYS if key in data}
        form.added_noise = dict(problem.added_noise)
        data["responses"] = {k: {} for k in problem.responses.measured} | data.get("responses", {})
        for name, start in problem.start.items():
            data["factors"][name]["start"] = start
        for section in SECTIONS:
            for name, given in data.get(section, {}).items():
                boxes = (
                    ("low", "high", "start", "step")
                    if section == "factors"
                    else ("value", *_NOISES)
                )
                typed = {key: _typed(given[key]) for key in boxes if key in given}
                if section == "factors" and "levels" in given:
                    typed |= {
                        "levels": ", ".join(map(_typed, given["levels"])),
                        "had": given["levels"],
                    }
                table = {"formula": _call_of(given["table"])} if "table" in given else {}
                was = {"was": given["value"]} if "value" in given else {}
                form.rows[section].append({"name": name} | given | typed | table | was)
        return form

    @classmethod
    def of_tables(cls, name: str, tables: Mapping[str, Lookup]) -> ProblemForm:
        """A new problem whose responses are read from these tables."""
        form, first = cls(name, target=next(iter(tables))), next(iter(tables.values()))
        for factor, levels in zip(first.names, first.levels, strict=True):
            low, high = map(_typed, levels[[0, -1]].tolist())
            form.rows["factors"].append({"name": factor, "low": low, "high": high})
        for response, table in tables.items():
            data = table.to_data()
            row = {"name": response, "formula": _call_of(data), "table": data}
            form.rows["responses"].append(row)
        return form

    def problem(self) -> Problem:
        """The problem, or a `FormError` for the first mistake."""
        readers = zip(SECTIONS, (_factor, _parameter, _response), strict=True)
        data: Entries = {"name": self.name.strip(), "description": self.description.strip()}
        places = self._places()
        for section, read in readers:
            rows = ((name, row) for name, (at, row) in places.items() if at == section)
            data[section] = {name: read(self.rows[section][row], row) for name, row in rows}
        for section in ("factors", "responses"):
            if not data[section]:
                raise FormError(f"Add at least one of the {section}.", "name", section)
        starts = {name: given.pop("start", None) for name, given in data["factors"].items()}
        data["start"] = {name: start for name, start in starts.items() if start is not None}
        if self.budget.strip():
            with _box("budget"):
                data["budget"] = whole_number(_number(self.budget), "The budget", 1)
        problem = self._constrained(self._built(data, places), data["start"])
        if self.base is None:
            return problem
        return _with_the_rest(problem, self.base, self.added_noise)

    def follow_names(self) -> bool:
        """Carry each changed name into all that uses it, and say whether there was one.

        While a name is missing or used twice this waits, so that two names can be swapped.
        """
        try:
            places = self._places()
        except FormError:
            return False
        named = {name: self.rows[section][row] for name, (section, row) in places.items()}
        names = {entries["called"]: name for name, entries in named.items() if "called" in entries}
        for section in SECTIONS:
            for entries in self.rows[section]:
                entries.pop("called", None)
        for name, entries in named.items():
            entries["called"] = name
        if all(old == new for old, new in names.items()):
            return False
        for entries in self.rows["responses"]:
            for key in entries.keys() & {"formula", *_NOISES}:
                entries[key] = renaming.in_formula(entries[key], names)
        if self.aim == "pareto":
            self.target = _WAY.sub(lambda m: m[1] + renaming.in_quantity(m[2], names), self.target)
        else:
            self.target = renaming.in_quantity(self.target, names)
        lines = self.constraints.split("\n")
        self.constraints = "\n".join(renaming.in_limit(line, names) for line in lines)
        self.objective = self.objective and renaming.in_objective(self.objective, names)
        self.added_noise = {names.get(name, name): sd for name, sd in self.added_noise.items()}
        return True

    def _places(self) -> dict[str, tuple[str, int]]:
        """The section and row of each name. Rows left blank are passed over."""
        places = {}
        for section in SECTIONS:
            for row, entries in enumerate(self.rows[section]):
                name = entries.get("name", "").strip()
                if name in places:
                    raise FormError(f"{name!r} is used twice: rename one.", "name", section, row)
                if name:
                    places[name] = section, row
                elif any(isinstance(v, str) and v.strip() for v in _unboxed(entries).values()):
                    raise FormError("Give this row a name.", "name", section, row)
        return places

    def _built(self, data: Entries, places: Mapping[str, tuple[str, int]]) -> Problem:
        base, simulate = self.base, None
        kept = {} if base is None else problem_to_data(base)
        if self.aim == "keep":
            data |= self.objective
        elif self.aim == "pareto":
            with _box("target"):
                data["pareto"] = _trade_off(self.target)
        else:
            data[self.aim] = self.target.strip() or next(iter(data["responses"]))
        if not any(given.keys() & {"formula", "table"} for given in data["responses"].values()):
            if "simulator" in kept:
                data["simulator"] = kept["simulator"]
            elif base is not None and base.model is None:
                simulate = base.simulate
        try:
            problem = problem_from_data(data, simulate)
        except ValueError as error:
            raise _placed(error, places) from None
        with _box("target"):
            _check_names(problem)
        return problem.replace(truth=base.truth) if base and simulate else problem

    def _constrained(self, problem: Problem, start: Entries) -> Problem:
        for number, line in enumerate(self.constraints.splitlines(), 1):
            if line.strip():
                with _box("constraints", before=f"Line {number}: "):
                    limits = [*problem.constraints, line]
                    problem = telling(partial(problem.replace, constraints=limits))[0]
                    _check_names(problem)
        # Moved once, by all the limits together, and only if it was typed.
        return problem.replace(start=start)


def _trade_off(text: str) -> Entries:
    ways: Entries = {"minimize": [], "maximize": []}
    for part in text.split(","):
        if not (way := _WAY.fullmatch(part.strip())):
            raise ValueError(
                'Say which way each response is wanted, as in "low cost, high output".'
            )
        ways["minimize" if way[1].startswith("low") else "maximize"].append(way[2])
    return ways


def _placed(error: ValueError, places: Mapping[str, tuple[str, int]]) -> FormError:
    if not isinstance(error, PlacedError) or error.place[0] in OBJECTIVE_KEYS:
        return FormError(getattr(error, "cause", str(error)), "target")
    section, name, key, *_ = (*error.place, "", "")
    if name not in places:
        return FormError(error.cause, "", section if section in SECTIONS else "factors")
    usual = {"responses": "formula", "parameters": "value"}.get(section, "name")
    return FormError(error.cause, key if key in _NOISES else usual, *places[name])


def _check_names(problem: Problem) -> None:
    """With trials run elsewhere a slip of the pen would otherwise become a new response."""
    declared = problem.responses.declared
    for name in problem.responses:
        if name not in declared:
            Formula(name, [*problem.inputs, *declared])
    for name in problem.responses.measured:
        if name not in declared:
            raise unknown("response", name, declared)


def _unboxed(entries: Entries, *boxes: str) -> Entries:
    return {key: value for key, value in entries.items() if key not in ("name", "called", *boxes)}


def _factor(entries: Entries, row: int) -> Entries:
    if entries.get("levels", "").strip():
        return _choice(entries, row)
    name, given = entries["name"].strip(), _unboxed(entries, "start", "step", "levels", "had")
    for key in ("low", "high", *["step"] * bool(entries.get("step", "").strip())):
        with _box(key, "factors", row):
            given[key] = _number(entries.get(key, ""))
    for key, without in (("high", ("log", "step")), ("low", ("step",)), ("step", ())):
        with _box(key, "factors", row):
            factors = Region({name: Factor(**_unboxed(given, *without))})
    if entries.get("start", "").strip():
        with _box("start", "factors", row):
            given["start"] = _number(entries["start"])
            factors.point({name: given["start"]}, "the start")
    return given


def _choice(entries: Entries, row: int) -> Entries:
    name, typed, had = entries["name"].strip(), entries["levels"], entries.get("had", ())
    words = [word.strip() for word in typed.split(",")]
    given = {"description": entries.get("description", "")}
    with _box("levels", "factors", row):
        if any(entries.get(key, "").strip() for key in ("low", "high", "step")):
            raise ValueError("Give a factor either levels or a range: empty low, high and step.")
        if typed == ", ".join(map(_typed, had)):
            given["levels"] = had
        else:
            numbers = [_number(word) for word in words] if all(map(numeral, words)) else []
            given["levels"] = [int(x) if x.is_integer() else x for x in numbers] or words
        factors = checked_box({name: Choice(given["levels"])})
    if start := entries.get("start", "").strip():
        with _box("start", "factors", row):
            given |= {"start": factors.named(factors.point({name: start}, "the start"))[name]}
    return given


def _parameter(entries: Entries, row: int) -> Entries:
    text = entries.get("value", "").strip()
    levels = {_typed(level): level for level in entries.get("levels", ())}
    with _box("value", "parameters", row):
        if levels and text not in levels:
            raise unknown("level", text, levels)
        value = levels[text] if levels else _value(text, entries.get("was"))
    return _unboxed(entries, "was") | {"value": value}


def _value(text: str, was: object) -> object:
    """A number, unless the simulator was given a word, a truth value or an int here before."""
    if text == _typed(was) or isinstance(was, str):
        return text if isinstance(was, str) else was
    number = _number(text)
    return int(number) if isinstance(was, int) and number.is_integer() else number


def _response(entries: Entries, row: int) -> Entries:
    given = _unboxed(entries, "formula", "table", *_NOISES)
    text = entries.get("formula", "").strip().removeprefix("=")
    if call := _TABLE.fullmatch(text):
        with _box("formula", "responses", row):
            given["table"] = _table(entries.get("table"), call[1])
    elif text:
        given["formula"] = text
    for key in _NOISES:
        if size := entries.get(key, "").strip():
            with _box(key, "responses", row):
                if not text:
                    raise ValueError("Noise is added to a formula: type one, or empty this box.")
                given[key] = _number(size) if numeral(size) else size
    return given


def _table(table: Entries | None, arguments: str) -> Entries:
    if table is None:
        raise ValueError("This response has no table: load one, or type a formula.")
    names = Formula(f"max(0, {arguments})").names
    if len(names) != len(table["factors"]) or re.search(
        r"[-+*/^(]", re.sub("`.*?`", "", arguments)
    ):
        raise ValueError(f"Name the table's factors and nothing else, as in {_call_of(table)}.")
    return table | {"factors": list(names)}


def _with_the_rest(problem: Problem, base: Problem, noise: Mapping[str, float]) -> Problem:
    """Restore what the form does not show. A known optimum holds only for the same model."""
    added = {k: sd for k, sd in noise.items() if k in problem.responses.measured}
    scale = 1.0 if problem.truth is None else base.noise_scale
    problem = problem.replace(source=base.source, noise_scale=scale, added_noise=added)
    if _model_of(problem) == _model_of(base):
        return problem.replace(optimum=base.optimum)
    if problem.name in builtin_problems():
        problem = problem.replace(name=f"{problem.name} (edited)")
    return problem


def _model_of(problem: Problem) -> Entries:
    aside = ("name", "description", "budget", "start", "optimum")
    return {key: value for key, value in problem_to_data(problem).items() if key not in aside}
