"""Checks on arguments, with messages that name the cause and the remedy."""

import difflib
import math
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral

import numpy as np


def finite_number(value: object, what: str) -> float:
    number = math.nan
    if hasattr(value, "__float__") and not isinstance(value, str | bytes | bool | np.bool_):
        with suppress(TypeError, ValueError, OverflowError):
            number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{what} must be a finite number, not {value!r}.")
    return number


def whole_number(value: object, what: str, least: int = 0) -> int:
    number = None
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        number = int(value)
    if number is None or number < least or isinstance(value, bool):
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return number


def probability(value: object, what: str) -> float:
    number = finite_number(value, what)
    if not 0 < number < 1:
        raise ValueError(f"{what} must lie between 0 and 1, not {value!r}.")
    return number


def unknown(what: str, name: object, known: Iterable[object]) -> ValueError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    names = [str(option) for option in known]
    by_case = {option.casefold(): option for option in names}
    close = difflib.get_close_matches(str(name).casefold(), by_case, n=1)
    hint = f" Did you mean {by_case[close[0]]!r}?" if close else ""
    choices = f" Choose from: {', '.join(names)}." if names else ""
    return ValueError(f"There is no {what} {name!r}.{hint}{choices}")
