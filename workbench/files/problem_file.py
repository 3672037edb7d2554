"""Problems as TOML files, and as the plain data that a saved study embeds."""

import dataclasses
import os
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..bundled import bundled
from ..formulation.checks import finite_number, unknown, whole_number
from ..formulation.constraints import Constraint, KnownLimit, Learnt, is_on_inputs, parse_constraint
from ..formulation.factors import Choice, Factor
from ..formulation.formula import Formula
from ..formulation.pareto import Pareto
from ..formulation.problem import Parameter, Problem, Simulator, as_factor, checked_box
from ..formulation.responses import Response
from ..formulation.text import loosely
from ..simulators import BuiltIn
from ..simulators.equations import Equations
from .decoding import Source, content_of, decode, guess_note, write_file
from .objective_data import OBJECTIVE_KEYS, objective_from_data, objective_to_data
from .sections import PlacedError, at, built, entries_of, entry, of_kind, plain, section
from .simulator_data import (
    EQUATION_KEYS,
    built_in_from_data,
    built_in_to_data,
    equations_from_data,
    equations_to_data,
)

FORMAT = 2
MAX_BYTES = 5_000_000
MAX_NAMES = 1_000  # of factors, of parameters, of responses and of constraints

_ABOUT = ("name", "description", "source")
_KEYS = (
    *("format", *_ABOUT, *OBJECTIVE_KEYS, "constraints", "budget", "noise_scale", "added_noise"),
    *("simulator", "factors", "parameters", "responses", "start", "optimum"),
)

T = TypeVar("T")


def builtin_problems() -> tuple[str, ...]:
    """The names of the problems that come with the workbench.

    Returns
    -------
    tuple of str
        In alphabetical order. `load_problem` takes any of them.

    Examples
    --------
    >>> "two-constraints" in wb.builtin_problems()
    True
    """
    return tuple(sorted(path.stem for path in bundled("problems").glob("*.toml")))


def load_problem(
    source: Source, *, simulate: Simulator | None = None, encoding: str | None = None
) -> Problem:
    """Load a built-in problem, or one from a TOML file. Loading never runs code from the file.

    Parameters
    ----------
    source : str, path, file or bytes
        A name in `builtin_problems`, or a file: its path, the open file, its bytes or its text.
    simulate : callable, optional
        The Python function, for a file that was saved from a problem that had one. It takes the
        place of any simulator that the file defines.
    encoding : str, optional
        For a file that is not Unicode, in place of a guess.

    Returns
    -------
    Problem
        If its responses are formulas or tables, it knows its truth.

    Raises
    ------
    ValueError
        For a mistake in the file, with its place, such as ``In responses.rise.formula``.

    Examples
    --------
    >>> wb.load_problem("two-constraints").optimum
    {'x1': 4.0, 'x2': 3.0}
    >>> problem = wb.load_problem('''
    ... maximize = "rise"
    ... factors = { heat = [150, 220] }
    ... responses.rise = { formula = "30 - ((heat - 180)/10)^2", noise = 0.5 }
    ... ''')
    >>> problem.start
    {'heat': 185.0}
    """
    content = content_of(_located(source), MAX_BYTES)
    text, guessed = decode(content, encoding)
    if guessed:
        warnings.warn(guess_note(guessed), stacklevel=2)
    return problem_from_data(_parsed(text), simulate)


def _located(source: Source) -> Source:
    if not isinstance(source, str):
        return source
    if source in builtin_problems():
        return bundled("problems") / f"{source}.toml"
    if re.fullmatch(r"[\w -]{0,100}", source) and not Path(source).is_file():
        problem = unknown("built-in problem", source, builtin_problems())
        raise ValueError(f"{problem} Or give the path of a .toml file.")
    return source


def _parsed(text: str) -> dict[str, Any]:
    # Text copied from a web page or a Mac has no-break spaces and accents apart from their letters.
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("The problem file nests its brackets too deep: simplify it.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise ValueError(
            f"The problem file is not valid TOML: {error}{f', in {line[:80]!r}' if line else ''}. "
            'Write text between straight quotation marks ("), and numbers as in -1234.5.'
        ) from None


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Save a problem as a TOML file, which `load_problem` reads.

    Formulas, tables and built-in simulators are saved. A Python function is not: give it again
    with ``load_problem(path, simulate=...)``.

    Parameters
    ----------
    problem : Problem
        What to save.
    path : str or path
        The file. One that exists is replaced.

    Examples
    --------
    >>> wb.save_problem(wb.Problem(None, {"heat": (150, 220)}, maximize="rise"), "oven.toml")
    >>> wb.load_problem("oven.toml").factors
    {'heat': (150.0, 220.0)}
    """
    write_file(path, problem_text(problem).encode())


def problem_text(problem: Problem) -> str:
    import tomli_w

    return tomli_w.dumps(problem_to_data(problem))


def problem_to_data(problem: Problem) -> dict[str, Any]:
    """The problem in the types that JSON and TOML share. The order of the keys matters."""
    if not isinstance(problem, Problem):
        raise ValueError(f"Give a Problem, not a {type(problem).__name__}.")
    equations = equations_to_data(problem.simulate)
    labels = {name: entries_of(label) for name, label in problem.responses.declared.items()}
    data = {
        "format": least_format(problem),
        **{key: getattr(problem, key) for key in _ABOUT},
        **objective_to_data(problem.objective),
        "constraints": [str(constraint) for constraint in problem.constraints],
        "budget": problem.budget,
        "noise_scale": None if problem.noise_scale == 1 else problem.noise_scale,
        "added_noise": problem.added_noise,
        "simulator": built_in_to_data(problem.simulate),
        "factors": {name: _factor_to_data(factor) for name, factor in problem.factors.items()},
        "parameters": {name: entries_of(held) for name, held in problem.parameters.items()},
        "responses": {k: equations.get(k, {}) | labels.get(k, {}) for k in equations | labels},
        "start": problem.start,
        "optimum": problem.optimum,
    }
    return {key: plain(value) for key, value in data.items() if value not in (None, "", [], {})}


def least_format(problem: Problem) -> int:
    """1 for a problem that uses nothing newer, so that every release opens its file."""
    inputs: list[Factor | Parameter] = [*problem.factors.values(), *problem.parameters.values()]
    equations = (
        problem.simulate.equations.values() if isinstance(problem.simulate, Equations) else ()
    )
    newer = (
        any(given.log or given.step or isinstance(given, Choice) for given in inputs),
        any(isinstance(limit, KnownLimit) for limit in problem.constraints),
        any(
            isinstance(part, Formula) and part.compares_text
            for each in equations
            for part in vars(each).values()
        ),
        isinstance(problem.objective, Pareto),
    )
    return 2 if any(newer) else 1


def _factor_to_data(factor: Factor) -> dict[str, object]:
    if not isinstance(factor, Choice):
        return entries_of(factor)
    return {"levels": factor.levels} | (
        {"description": about} if (about := factor.description) else {}
    )


def problem_from_data(
    data: Mapping[str, Any], simulate: Simulator | None = None, *, learnt: bool = False
) -> Problem:
    """Rebuild a problem. ``simulate`` takes the place of any simulator that the data defines.

    With ``learnt``, limits on factors alone are responses too, as they were in study format 1.
    """
    _check_format(section(data).get("format", FORMAT))
    data = section(data, _KEYS)
    factors = _each(data, "factors", _factor)
    if not factors:
        raise PlacedError("Give at least one, as in x = { low = 0, high = 8 }.", ("factors",))
    parameters = _each(data, "parameters", _parameter)
    responses = _each(data, "responses", _response)
    defined = _simulator(data, responses, {**factors, **parameters})
    labels = {name: Response() for name in getattr(defined, "responses", ()) if not responses}
    for name, given in responses.items():
        labels[name] = Response(given.get("unit", ""), given.get("description", ""))
    truth = getattr(defined, "truth", None)
    return Problem(
        defined if simulate is None else simulate,
        factors,
        objective=objective_from_data(data),
        constraints=_constraints(data, [*factors, *parameters], learnt),
        start=data.get("start"),
        responses=labels,
        parameters=parameters,
        truth=truth,
        optimum=data.get("optimum"),
        budget=data.get("budget"),
        noise_scale=data.get("noise_scale", 1.0),
        added_noise=_each(data, "added_noise", lambda _, sd: sd),
        model=None if defined is None else built_in_to_data(defined) or equations_to_data(defined),
        **{key: entry(data, key, str) for key in _ABOUT},
    )


def _check_format(version: object) -> None:
    if whole_number(version, "format", least=1) > FORMAT:
        raise ValueError(
            f"This problem is in format {version}, and this workbench reads up to format {FORMAT}: "
            "upgrade the workbench."
        )


def _each(data: Mapping[str, Any], key: str, read: Callable[[str, Any], T]) -> dict[str, T]:
    with at(key):
        entries = section(data.get(key, {}))
        if len(entries) > MAX_NAMES:
            raise ValueError(f"There are more than the limit of {MAX_NAMES:,}.")
    found = {}
    for name, given in entries.items():
        with at(key, name):
            found[name] = read(name, given)
    return found


def _factor(name: str, given: Any) -> Factor:
    if isinstance(given, Mapping) and "levels" in map(loosely, given):
        entries = section(given, ("levels", "description"))
        given = Choice(
            entry(entries, "levels", list), description=entry(entries, "description", str)
        )
    elif isinstance(given, list) and given and all(isinstance(level, str) for level in given):
        given = Choice(given)
    return checked_box({name: built(Factor, given) if isinstance(given, Mapping) else given})[name]


def _parameter(name: str, given: Any) -> Parameter:
    held = built(Parameter, given) if isinstance(given, Mapping) else Parameter(given)
    levels = tuple(of_kind(plain(held.levels), list))
    for value in (held.value, *levels):
        if not isinstance(value, str | bool):
            finite_number(value, "A value or level")
    if levels and held.value not in levels:
        raise unknown("level", held.value, levels)
    if held.low is not None and held.high is not None:
        checked_box({name: as_factor(name, held)})
    return dataclasses.replace(held, levels=levels)


def _response(name: str, given: object) -> dict[str, Any]:
    if isinstance(given, str):
        return {"formula": given}
    entries = section(given, (*EQUATION_KEYS, "unit", "description"))
    return entries | {key: entry(entries, key, str) for key in ("unit", "description")}


def _constraints(data: Mapping[str, Any], inputs: list[str], learnt: bool) -> list[Constraint]:
    with at("constraints"):
        given = data.get("constraints", [])
        texts = [given] if isinstance(given, str) else of_kind(given, list)
        if len(texts) > MAX_NAMES:
            raise ValueError(f"There are more than the limit of {MAX_NAMES:,}.")
        limits = [k for text in texts for k in parse_constraint(text, () if learnt else inputs)]
    return [Learnt(**vars(k)) if learnt and is_on_inputs(k, inputs) else k for k in limits]


def _simulator(
    data: Mapping[str, Any],
    responses: Mapping[str, Mapping[str, Any]],
    inputs: Mapping[str, Factor | Parameter],
) -> BuiltIn | Equations | None:
    with at("responses"):
        equations = equations_from_data(responses, inputs)
    if "simulator" not in data:
        return equations
    if equations is not None:
        raise PlacedError("Give a simulator or formulas and tables, not both.", ("simulator",))
    with at("simulator"):
        simulator = built_in_from_data(data["simulator"], inputs)
    with at("responses"):
        for name in responses:
            if name not in simulator.responses:
                raise unknown("response", name, simulator.responses)
    return simulator
