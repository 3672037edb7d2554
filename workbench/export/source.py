"""Values as Python source.

Whatever comes from a user or a file goes into a script through `literal` or `long_text` alone,
and never into a name or a comment, so that it cannot become code.
"""

import dataclasses
import math
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

_WIDTH, _INDENT = 92, "    "


@dataclasses.dataclass(frozen=True)
class Code:
    """Source of our own making, which is written as it is."""

    source: str


def literal(value: object) -> str:
    match value:
        case Code():
            return value.source
        case None:
            return "None"
        case bool() | np.bool_():
            return str(bool(value))
        case Integral():
            return str(int(value))
        case Real():
            return repr(float(value)) if math.isfinite(value) else f'float("{float(value)}")'
        case Mapping():
            return _enclosed("{", [f"{literal(k)}: {literal(v)}" for k, v in value.items()], "}")
        case tuple():
            items = [literal(item) for item in value]
            return f"({items[0]},)" if len(items) == 1 else _enclosed("(", items, ")")
        case list() | np.ndarray():
            return _enclosed("[", [literal(item) for item in value], "]")
    return '"' + _escaped(str(value)).replace('"', '\\"') + '"'


def _escaped(text: str) -> str:
    return "".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in text)


def long_text(text: str) -> Code:
    """Lines of text between triple quotes."""
    lines = "\n".join(map(_escaped, text.removesuffix("\n").split("\n")))
    return Code('"""\\\n' + lines.replace('""', '\\"\\"') + '\n"""')


def _enclosed(opening: str, items: Sequence[str], closing: str) -> str:
    line = opening + ", ".join(items) + closing
    if len(line) <= _WIDTH - 16 and "\n" not in line:
        return line
    if opening == "[" and not any(set(item) & set(' "') for item in items):
        body = textwrap.fill(", ".join(items) + ",", _WIDTH - 12, break_on_hyphens=False)
    else:
        body = ",\n".join(items) + ","
    return f"{opening}\n{textwrap.indent(body, _INDENT)}\n{closing}"


def call(function: str, /, *arguments: object, **keywords: object) -> Code:
    items = [*map(literal, arguments), *(f"{k}={literal(v)}" for k, v in keywords.items())]
    return Code(_enclosed(f"{function}(", items, ")"))


def assign(name: str, value: object) -> str:
    return f"{name} = {literal(value)}"


def built(instance: object, module: str = "wb", positional: int = 0) -> Code:
    """The call that makes one of our dataclasses, without the fields at their defaults."""
    assert dataclasses.is_dataclass(instance)
    fields = [field for field in dataclasses.fields(instance) if field.init]
    arguments = [getattr(instance, field.name) for field in fields[:positional]]
    values = ((field, getattr(instance, field.name)) for field in fields[positional:])
    keywords = {f.name: value for f, value in values if value != f.default and value != {}}
    return call(f"{module}.{type(instance).__name__}", *arguments, **keywords)


def columns(table: pd.DataFrame) -> dict[Hashable, list[object]]:
    """A table as ``{name: values}``, with None for a blank."""
    return {
        name: [None if pd.isna(cell) else cell for cell in cells.tolist()]
        for name, cells in table.items()
    }
