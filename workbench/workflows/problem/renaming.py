"""Carries new names into the formulas, limits and objectives that use the old ones."""

import re
from collections.abc import Mapping
from typing import Any

# The parsers' own patterns, so that a name here is exactly what they take for one.
from ...formulation.constraints import sides_and_signs
from ...formulation.formula import _CONSTANTS, _TOKEN, quoted

_CONSTANT_OTHERWISE = {"e": "exp(1)", "pi": "π", "π": "pi"}


def in_formula(text: str, names: Mapping[str, str], *, shadowing: bool = True) -> str:
    """``names`` maps every name to what it is now called, which for most is the same.

    With ``shadowing``, as in a response's formula, a variable called e or pi hides the constant.
    """

    def renamed(token: re.Match[str]) -> str:
        word = token[0]
        if token.lastgroup == "quoted":
            name = word[1:-1].replace("``", "`")
        elif token.lastgroup != "name" or text[token.end() :].lstrip().startswith("("):
            return word
        elif word in _CONSTANTS and not (shadowing and word in names):
            return _CONSTANT_OTHERWISE[word] if shadowing and word in names.values() else word
        else:
            name = word
        return word if names.get(name, name) == name else quoted(names[name])

    return _TOKEN.sub(renamed, text)


def in_quantity(text: str, names: Mapping[str, str]) -> str:
    """In a formula, or in a name that stands alone and so needs no backticks."""
    if (name := text.strip()) in names:
        return text.replace(name, names[name])
    return in_formula(text, names, shadowing=False)


def in_limit(text: str, names: Mapping[str, str]) -> str:
    parts = sides_and_signs(text)
    for i in range(0, len(parts), 2):
        name = parts[i].strip()
        if names.get(name, name) != name:
            parts[i] = parts[i].replace(name, quoted(names[name]))
        else:
            parts[i] = in_quantity(parts[i], names)
    return "".join(parts)


def in_objective(data: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """In an objective as `objective_to_data` gives it."""

    def keyed(entries: Mapping[str, object]) -> dict[str, object]:
        return {in_quantity(key, names): value for key, value in entries.items()}

    ((kind, given),) = data.items()
    if kind == "weighted":
        return {kind: {way: keyed(weights) for way, weights in given.items()}}
    if kind == "pareto":
        return {kind: {way: [in_quantity(k, names) for k in some] for way, some in given.items()}}
    if kind == "desirability":
        return {kind: keyed(given)}
    if kind == "goals":
        return {kind: [goal | {"text": in_limit(goal["text"], names)} for goal in given]}
    if kind == "utility":
        return {kind: in_formula(given, names, shadowing=False)}
    return {kind: in_quantity(given, names)}
