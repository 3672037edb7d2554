"""Options that check themselves and tell a panel which control to build."""

from __future__ import annotations

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeVar

import numpy as np
import pandas as pd

from ..formulation.checks import finite_number, unknown, whole_number

_TYPES = {
    "bool": "bool",
    "int": "int",
    "float": "float",
    "choice": "str",
    "text": "str",
    "length": "float or {factor: size}",
    "radius": "float or {factor: size}",
    "points": "sequence of {factor: value}",
    "numbers": "sequence of numbers",
}
KINDS = tuple(_TYPES)
Owner = TypeVar("Owner", bound=type)
Default = TypeVar("Default")


@dataclass(frozen=True)
class Option:
    """One field of a method or a stopping rule. An option whose default is None may be None."""

    name: str
    default: object
    help: str
    kind: str
    low: float | None = None
    high: float | None = None
    above: float | None = None
    choices: tuple[str, ...] = ()
    label: str = ""
    advanced: bool = False

    def checked(self, value: object) -> object:
        """The value as plain data, or a ValueError that says what is allowed."""
        if value is None and self.default is None:
            return None
        match self.kind:
            case "bool":
                if not isinstance(value, bool | np.bool_):
                    raise ValueError(f"{self.name} must be True or False, not {value!r}.")
                return bool(value)
            case "choice":
                if value not in self.choices:
                    raise unknown(self.name, value, self.choices)
                return value
            case "int":
                return self._in_range(whole_number(value, self.name, int(self.low or 0)))
            case "float":
                return self._in_range(finite_number(value, self.name))
            case "length" | "radius":
                return self._length(value)
            case "points":
                return self._points(value)
            case "numbers":
                return self._numbers(value)
        return value

    def _in_range(self, value: float) -> float:
        if self.above is not None and value <= self.above:
            raise ValueError(f"{self.name} must be above {self.above:g}, not {value:g}.")
        if self.low is not None and value < self.low:
            raise ValueError(f"{self.name} must be at least {self.low:g}, not {value:g}.")
        if self.high is not None and value > self.high:
            raise ValueError(f"{self.name} must be at most {self.high:g}, not {value:g}.")
        return value

    def _length(self, value: object) -> float | dict[str, float]:
        if isinstance(value, Mapping):
            sizes = {k: finite_number(v, f"{self.name} for {k!r}") for k, v in value.items()}
            if sizes and min(sizes.values()) > 0:
                return sizes
        elif 0 < (share := finite_number(value, self.name)) <= 1:
            return self._in_range(share)
        raise ValueError(
            f"Give {self.name} as a share of each factor's range, above 0 and at most 1, or as "
            f"{{factor: size}} in natural units; not {value!r}."
        )

    def _points(self, value: object) -> tuple[dict[str, float], ...]:
        rows = value.to_dict("records") if isinstance(value, pd.DataFrame) else value
        if not isinstance(rows, Sequence) or not all(isinstance(row, Mapping) for row in rows):
            raise ValueError(f"Give {self.name} as a list of {{factor: value}}, not {value!r}.")
        return tuple(
            {k: finite_number(v, f"{k!r} in {self.name}") for k, v in row.items()} for row in rows
        )

    def _numbers(self, value: object) -> tuple[object, ...]:
        if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
            raise ValueError(f"Give {self.name} as a list of numbers, not {value!r}.")
        return tuple(
            self._in_range(finite_number(item, self.name))
            if isinstance(item, Real)
            else self._numbers(item)
            for item in value
        )


def _kind_of(default: object) -> str:
    return {bool: "bool", int: "int", float: "float"}.get(type(default), "text")


def option(
    default: Default,
    help: str,
    *,
    kind: str | None = None,
    low: float | None = None,
    high: float | None = None,
    above: float | None = None,
    choices: Sequence[str] = (),
    label: str = "",
    advanced: bool = False,
) -> Default:
    """Declare a field of a method as an option, which checks its value and gets a control.

    Parameters
    ----------
    default : object
        The value when none is given. If it is None, the option may be left empty.
    help : str
        The control's tooltip, and the option's entry in the method's docstring.
    kind : str, optional
        "bool", "int", "float", "choice" and "text" follow from ``default`` and ``choices``,
        unless the default is None. The others must be named:

        - "length": a share of each factor's range, or ``{factor: size}`` in natural units.
          `Search.length` codes it.
        - "radius": the length that sizes the first design, which a panel lets people drag.
        - "points": ``({factor: value}, ...)``, which a panel lets people place.
          `Search.coded` codes them.
        - "numbers": a tuple of numbers, or of such tuples.
    low, high : float, optional
        The least and greatest values allowed.
    above : float, optional
        A value that it must exceed.
    choices : sequence of str, default ()
        The only values allowed.
    label : str, default ""
        The control's label, if not the field's name.
    advanced : bool, default False
        Whether a panel folds it away.

    Returns
    -------
    dataclasses.Field

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Cloud(wb.methods.Method):
    ...     size: int = wb.methods.option(5, "The points in each cloud.", low=1, high=50)
    >>> Cloud(size=80)
    Traceback (most recent call last):
    ValueError: size must be at most 50, not 80.
    """
    kind = kind or ("choice" if choices else _kind_of(default))
    if kind not in KINDS:
        raise unknown("kind of option", kind, KINDS)
    spec = Option("", default, help, kind, low, high, above, tuple(choices), label, advanced)
    return dataclasses.field(default=default, metadata={"option": spec})


def _documented_as(spec: Option) -> str:
    kind = f"{{{', '.join(map(repr, spec.choices))}}}" if spec.choices else _TYPES[spec.kind]
    meaning = textwrap.fill(spec.help, 88, initial_indent="    ", subsequent_indent="    ")
    return f"{spec.name} : {kind}, default {spec.default!r}\n{meaning}"


def documented(owner: Owner) -> Owner:
    """A class decorator that writes a docstring's Parameters from the options' own help."""
    text = inspect.cleandoc(owner.__doc__ or "")
    if (specs := options_of(owner)) and "\nParameters\n---" not in text:
        section = "\n".join(["Parameters", "-" * 10, *map(_documented_as, specs)])
        prose, *sections = re.split(r"\n\n(?=\w[\w ]*\n-{3,}\n)", text, maxsplit=1)
        owner.__doc__ = "\n\n".join([prose, section, *sections])
    return owner


def options_of(owner: object) -> list[Option]:
    """The options of a dataclass or of one of its instances, plain fields included."""
    found = []
    for field in dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ():
        plain = Option("", field.default, "", _kind_of(field.default))
        spec = field.metadata.get("option", plain)
        label = spec.label or field.name.replace("_", " ")
        found.append(dataclasses.replace(spec, name=field.name, label=label))
    return found


@dataclass(frozen=True)
class Configured:
    """A frozen set of options, checked when it is made."""

    def __post_init__(self) -> None:
        for spec in options_of(self):
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))

    def changed_options(self) -> dict[str, object]:
        """The options that differ from their defaults."""
        values = ((spec, getattr(self, spec.name)) for spec in options_of(self))
        return {spec.name: value for spec, value in values if value != spec.default}
