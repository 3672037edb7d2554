"""Checks on arguments, with messages that name the cause and the remedy."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np


def finite_number(value: Any, what: str) -> float:
    try:
        number = math.nan if isinstance(value, str | bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{what} must be a finite number, not {value!r}.")
    return number


def whole_number(value: Any, what: str, least: int = 0) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def probability(value: Any, what: str) -> float:
    number = finite_number(value, what)
    if not 0 < number < 1:
        raise ValueError(f"{what} must lie between 0 and 1, not {value!r}.")
    return number


def unknown(what: str, name: Any, known: Iterable[Any]) -> ValueError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    names = [str(option) for option in known]
    by_case = {option.casefold(): option for option in names}
    close = difflib.get_close_matches(str(name).casefold(), by_case, n=1)
    hint = f" Did you mean {by_case[close[0]]!r}?" if close else ""
    choices = f" Choose from: {', '.join(names)}." if names else ""
    return ValueError(f"There is no {what} {name!r}.{hint}{choices}")
