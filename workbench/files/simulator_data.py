"""A simulator as plain data, and back. Data can hold formulas, tables and built-in names only."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..formulation.checks import finite_number, unknown
from ..formulation.factors import Choice, Factor
from ..formulation.formula import Formula
from ..formulation.problem import Parameter, Simulator, levels_of
from ..simulators import SIMULATORS, BuiltIn
from ..simulators.equations import Equation, Equations
from ..simulators.lookup import Lookup
from .sections import at, built, entry, of_kind, plain, section

_NOISES = ("noise", "uniform_noise")
EQUATION_KEYS = ("formula", "table", *_NOISES)

Inputs = Mapping[str, Factor | Parameter]


def built_in_to_data(simulate: Simulator | None) -> dict[str, object]:
    """The ``[simulator]`` section; empty for anything but a built-in simulator."""
    for name, kind in SIMULATORS.items():
        if type(simulate) is kind:
            # Defaults are written too, so that the file means the same if one changes.
            return {"name": name} | plain(asdict(simulate))
    return {}


def built_in_from_data(data: object, inputs: Inputs) -> BuiltIn:
    options = {"name": data} if isinstance(data, str) else section(data)
    name = options.pop("name", "")
    if not isinstance(name, str) or name not in SIMULATORS:
        raise unknown("built-in simulator", name, SIMULATORS)
    simulator = built(SIMULATORS[name], options)
    known = (*simulator.inputs, *simulator.optional_inputs)
    for given in inputs:
        if given not in known:
            raise unknown(f"input of {name}", given, known)
    for needed in simulator.inputs:
        if needed not in inputs:
            raise ValueError(f"{name} needs {needed!r}: add it as a factor or a parameter.")
    return simulator


def equations_to_data(simulate: Simulator | None) -> dict[str, dict[str, object]]:
    """Each response's formula or table and noise; empty for any other kind of simulator."""
    equations = simulate.equations if isinstance(simulate, Equations) else {}
    return {name: _equation_to_data(equation) for name, equation in equations.items()}


def _equation_to_data(equation: Equation) -> dict[str, object]:
    mean = equation.mean
    data: dict[str, object] = (
        {"table": mean.to_data()} if isinstance(mean, Lookup) else {"formula": mean.text}
    )
    sizes = {key: size for key in _NOISES if (size := getattr(equation, key))}
    return data | {k: size.text if isinstance(size, Formula) else size for k, size in sizes.items()}


def equations_from_data(
    responses: Mapping[str, Mapping[str, object]], inputs: Inputs
) -> Equations | None:
    """None if no response has a formula or a table: the trials are run elsewhere."""
    if not any(key in given for given in responses.values() for key in EQUATION_KEYS):
        return None
    known, levels = list(inputs), levels_of(inputs)
    equations = {}
    for name, given in responses.items():
        with at(name):
            mean = _mean(given, known, inputs)
            known.append(name)
            equations[name] = Equation(mean, *(_noise(given, key, known) for key in _NOISES))
            for part in vars(equations[name]).values():
                if isinstance(part, Formula):
                    part.check_levels(levels)
    return Equations(equations)


def _held(given: Factor | Parameter) -> float | str | None:
    return given.value if isinstance(given, Parameter) else None


def _mean(given: Mapping[str, object], known: list[str], inputs: Inputs) -> Formula | Lookup:
    if ("formula" in given) == ("table" in given):
        raise ValueError("Give this response either a formula or a table.")
    if "formula" in given:
        with at("formula"):
            return Formula(of_kind(given["formula"], str), known)
    with at("table"):
        parts = section(given["table"], ("factors", "levels", "values"))
        factors = [of_kind(name, str) for name in entry(parts, "factors", list)]
        table = Lookup(factors, entry(parts, "levels", list), entry(parts, "values", list))
        _check_cover(table, {name: inputs[name] for name in known if name in inputs})
        return table


def _check_cover(table: Lookup, inputs: Inputs) -> None:
    for name, levels in zip(table.names, table.levels, strict=True):
        if name not in inputs:
            raise unknown("factor", name, inputs)
        given = inputs[name]
        ends = given.levels if isinstance(given, Choice) else (given.low, given.high, _held(given))
        for end in ends:
            if not isinstance(end, float | int | None):
                raise ValueError(f"A table needs numeric factors, and {name!r} can be {end!r}.")
            if end is not None and not levels[0] <= end <= levels[-1]:
                raise ValueError(
                    f"{name!r} reaches {end:g}, but the table runs from {levels[0]:g} to "
                    f"{levels[-1]:g}: narrow the bounds, or extend the table."
                )


def _noise(given: Mapping[str, Any], key: str, known: list[str]) -> Formula | float:
    with at(key):
        size = given.get(key, 0.0)
        if isinstance(size, str):
            formula = Formula(size, known)
            if formula.names:
                return formula
            size = formula({})
        if finite_number(size, "The noise") < 0:
            raise ValueError("Noise cannot be negative: give zero or more.")
        return float(size)
