"""Numbers and points as a person types them, in both directions."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...formulation.checks import finite_number
from ...formulation.factors import Array
from ...formulation.region import Region


def typed_numbers(text: str, what: str) -> list[Any]:
    """Numbers with commas between them, and brackets around any groups."""

    def number_or_bracket(word: str) -> str:
        core = word.strip("[] ")
        return word.replace(core, repr(float(core)))

    words = text.translate(str.maketrans("()−", "[]-")).split(",")
    try:
        return json.loads(f"[{','.join(map(number_or_bracket, words))}]")
    except (ValueError, RecursionError):
        raise ValueError(f"Cannot read {text!r:.60} as {what}: type numbers, like 0.25.") from None


def as_text(value: object, digits: int = 10) -> str:
    """An option's value as it would be typed."""
    part = partial(as_text, digits=digits)
    if isinstance(value, Mapping):
        return ", ".join(map(part, value.values()))
    if isinstance(value, tuple) and all(isinstance(item, Mapping) for item in value):
        return "\n".join(map(part, value))
    if isinstance(value, tuple):
        return ", ".join(f"({part(v)})" if isinstance(v, tuple) else part(v) for v in value)
    return (
        "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )


def point_text(values: Array, factors: Region) -> str:
    """To six digits, and more for a factor whose range is narrow beside its size."""
    size = factors.rounding_error / (2 * np.finfo(float).eps)
    digits = 6 + np.log10(np.maximum(size, 1)).astype(int)
    return ", ".join(f"{value + 0:.{d}g}" for value, d in zip(values, digits, strict=True))


def typed_by_factor(
    text: str, factors: Region, what: str, one_for_all: bool = False
) -> dict[str, float]:
    values = typed_numbers(text.replace("\t", ",").strip(" ()[]"), what)
    values *= len(factors) if one_for_all and len(values) == 1 else 1
    if len(values) != len(factors):
        names = ", ".join(factors)
        raise ValueError(f"For {what}, type a number for each of {names}, with commas between.")
    return {name: finite_number(value, name) for name, value in zip(factors, values, strict=True)}


def typed_settings(text: str, factors: Region, what: str) -> dict[str, Any]:
    """A value for each factor, with commas between: a number, or a choice's level."""
    words = [word.strip() for word in text.strip("()[] ").split(",")]
    if not factors.choices:
        values = typed_numbers(text.strip("()[] "), what)
    elif len(values := words) == len(factors):
        pairs = zip(factors, words, strict=True)
        values = [w if k in factors.choices else typed_numbers(w or "?", what)[0] for k, w in pairs]
    if len(values) != len(factors):
        kind = "value" if factors.choices else "number"
        raise ValueError(f"Give {what} a {kind} for each of {', '.join(factors)}.")
    return dict(zip(factors, values, strict=True))


def typed_point(text: str, factors: Region, what: str) -> Array:
    typed = factors.vector(typed_by_factor(text, factors, what))
    inside = factors.clipped(typed)
    # A bound that was shown rounded may read back a hair outside itself.
    with np.errstate(all="ignore"):
        close = abs(factors.to_coded(typed) - factors.to_coded(inside)) < 2e-4
    values = np.where(close, inside, typed).tolist()
    return factors.point(dict(zip(factors, values, strict=True)), what)
