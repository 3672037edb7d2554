"""Arithmetic that people type, read by our own parser so that it can never run code."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .checks import unknown
from .factors import Array

Value: TypeAlias = float | Array

MAX_LENGTH = 20_000
MAX_DEPTH = 100


class _Function(NamedTuple):
    apply: Callable[..., Value]
    arguments: int | None = 1  # None stands for "two or more"


def _where(condition: Value, then: Value, otherwise: Value) -> Value:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _comparison(compare: np.ufunc) -> Callable[[Value, Value], Value]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


_FUNCTIONS = {
    "abs": _Function(np.abs),
    "sqrt": _Function(np.sqrt),
    "exp": _Function(np.exp),
    "log": _Function(np.log),
    "ln": _Function(np.log),
    "log10": _Function(np.log10),
    "log2": _Function(np.log2),
    "sin": _Function(np.sin),
    "cos": _Function(np.cos),
    "tan": _Function(np.tan),
    "asin": _Function(np.arcsin),
    "acos": _Function(np.arccos),
    "atan": _Function(np.arctan),
    "atan2": _Function(np.arctan2, 2),
    "sinh": _Function(np.sinh),
    "cosh": _Function(np.cosh),
    "tanh": _Function(np.tanh),
    "erf": _Function(special.erf),
    "floor": _Function(np.floor),
    "ceil": _Function(np.ceil),
    "round": _Function(np.round),
    "sign": _Function(np.sign),
    "mod": _Function(np.mod, 2),
    "pow": _Function(np.power, 2),
    "hypot": _Function(np.hypot, 2),
    "min": _Function(lambda *values: functools.reduce(np.minimum, values), None),
    "max": _Function(lambda *values: functools.reduce(np.maximum, values), None),
    "if": _Function(_where, 3),
    "where": _Function(_where, 3),
}
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_SUMS = {"+": np.add, "-": np.subtract}
_PRODUCTS = {"*": np.multiply, "/": np.divide}
_COMPARISONS = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
}
_SPELLINGS = {
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **{"÷": "/", "**": "^", "≤": "<=", "≥": ">=", "≠": "!="},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
_NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)"
    rf"|(?P<name>{_NAME})"
    r"|(?P<quoted>`(?:[^`]|``)+`)"
    r"""|(?P<level>"[^"]*"|'[^']*'|“[^”]*”)"""
    r"|(?P<symbol>\*\*|[<>=!]=|\S)"
)


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class _Apply(NamedTuple):
    function: Callable[..., Value]
    arguments: int


class _Is(NamedTuple):
    """Whether a choice is at a level that is text."""

    name: str
    level: str
    wanted: bool


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        yield _Token(str(match.lastgroup), _SPELLINGS.get(match[0], match[0]), match.start())
    yield _Token("end", "", len(text))


class _Parser:
    """Recursive descent to a postfix program of numbers, variable names and operations."""

    def __init__(self, text: str, names: tuple[str, ...] | None) -> None:
        self.text = text
        self.names = names
        self.tokens = _tokens(text)
        self.next = next(self.tokens)
        self.depth = 0
        self.program: list[float | str | _Apply | _Is] = []

    def parse(self) -> list[float | str | _Apply | _Is]:
        self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return self.program

    def take(self) -> _Token:
        token, self.next = self.next, next(self.tokens, self.next)
        return token

    def comparison(self) -> None:
        self.sum()
        if self.next.text in _COMPARISONS:
            sign, left = self.take().text, self.program[-1]
            if self.next.kind == "level" and sign in ("==", "!=") and isinstance(left, str):
                self.program[-1] = _Is(left, self.take().text[1:-1], sign == "==")
            else:
                self.sum()
                self.program.append(_Apply(_COMPARISONS[sign], 2))

    def sum(self) -> None:
        self.product()
        while self.next.text in _SUMS:
            operation = _SUMS[self.take().text]
            self.product()
            self.program.append(_Apply(operation, 2))

    def product(self) -> None:
        self.signed()
        while self.next.text in _PRODUCTS:
            operation = _PRODUCTS[self.take().text]
            self.signed()
            self.program.append(_Apply(operation, 2))

    def signed(self) -> None:
        # Every kind of nesting passes through here, so this one count bounds the recursion.
        if self.depth > MAX_DEPTH:
            raise self.error(self.next, f"It nests more than {MAX_DEPTH} deep: simplify it.")
        self.depth += 1
        if self.next.text in _SUMS:
            negative = self.take().text == "-"
            self.signed()
            if negative:
                self.program.append(_Apply(np.negative, 1))
        else:
            self.atom()
            self.exponent()
        self.depth -= 1

    def exponent(self) -> None:
        if self.next.kind == "raised":
            self.program.append(float(self.take().text.translate(_LOWERED)))
        elif self.next.text == "^":
            self.take()
            self.signed()
        else:
            return
        self.program.append(_Apply(np.power, 2))

    def atom(self) -> None:
        token = self.take()
        if token.kind == "number":
            self.number(token)
        elif token.kind == "quoted":
            self.variable(token, token.text[1:-1].replace("``", "`"))
        elif token.kind == "name" and self.next.text == "(":
            self.call(token)
        elif token.text in _CONSTANTS and token.text not in (self.names or ()):
            self.program.append(_CONSTANTS[token.text])
        elif token.kind == "name":
            self.variable(token, token.text)
        elif token.text == "(":
            self.comparison()
            self.close(token)
        elif token.kind == "level":
            advice = 'Text belongs inside a formula, after a choice: if(rule == "SPT", a, b).'
            raise self.error(token, advice)
        elif token.text == "`":
            raise self.error(token, "Put a name between two backticks.")
        else:
            raise self.error(token, "A number, a name or ( is needed here.")

    def number(self, token: _Token) -> None:
        value = float(token.text.replace("−", "-"))
        if math.isinf(value):
            raise self.error(token, "This number is too large: keep below 1e308.")
        self.program.append(value)

    def variable(self, token: _Token, name: str) -> None:
        if self.names is not None and name not in self.names:
            raise self.error(token, self.advice_on(token, name, self.names))
        self.program.append(name)

    def advice_on(self, token: _Token, name: str, names: tuple[str, ...]) -> str:
        for known in names:
            if self.text.startswith(known, token.position) and quoted(known) != known:
                return f"Write this name between backticks, as {quoted(known)}."
        if name in _FUNCTIONS:
            return f"Put the argument in brackets, as {name}(...)."
        return str(unknown("variable", name, names))

    def call(self, token: _Token) -> None:
        name = token.text
        if name not in _FUNCTIONS:
            if name in (self.names or ()):
                raise self.error(self.next, f"To multiply, write {name}*(...).")
            if any(known.startswith(name) for known in self.names or ()):
                raise self.error(token, self.advice_on(token, name, self.names or ()))
            raise self.error(token, str(unknown("function", name, _FUNCTIONS)))
        opening, given = self.take(), 1
        self.comparison()
        while self.next.text == ",":
            self.take()
            self.comparison()
            given += 1
        self.close(opening)
        function, needed = _FUNCTIONS[name]
        if given != (needed or max(given, 2)):
            wanted = "1 argument" if needed == 1 else f"{needed or '2 or more'} arguments"
            raise self.error(token, f"{name} takes {wanted}, not {given}.")
        self.program.append(_Apply(function, given))

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            raise self.error(opening, "This bracket is never closed: add a ).")
        if self.next.text != ")":
            raise self.unexpected()
        self.take()

    def unexpected(self) -> ValueError:
        token = self.next
        if token.kind in ("number", "name", "quoted") or token.text == "(":
            advice = "An operator is missing here: to multiply, write *."
        elif token.text == ")":
            advice = "This bracket was never opened: remove it, or add a (."
        elif token.text == ",":
            advice = "Commas only separate a function's arguments: write decimals as 0.5."
        elif token.text in _COMPARISONS:
            advice = "Put each comparison in its own brackets, as in if(x < 1, a, b)."
        elif token.text == "=":
            advice = "Give only the right-hand side of the equation."
        else:
            advice = f"{token.text!r} has no meaning here: the operators are + - * / ^."
        return self.error(token, advice)

    def error(self, token: _Token, advice: str) -> ValueError:
        at, reach = token.position, 30
        before = ("…" if at > reach else "") + self.text[max(at - reach, 0) : at]
        after = self.text[at : at + reach] + ("…" if len(self.text) > at + reach else "")
        return ValueError(f'At character {at + 1} of the formula "{before}▸{after}": {advice}')


def quoted(name: str) -> str:
    """A variable's name as a formula must spell it."""
    plain = re.fullmatch(_NAME, name) and name not in _CONSTANTS
    return name if plain else "`" + name.replace("`", "``") + "`"


class Formula:
    """An arithmetic expression in named variables.

    It may use ``+ - * /``, ``^`` or ``**``, brackets, the constants ``pi`` and ``e``, the usual
    functions (``sqrt``, ``exp``, ``log``, ``sin``, ``abs``, ``min``, ``max`` ...) and
    ``if(x < 1, a, b)`` or ``if(rule == "SPT", a, b)``. A name with spaces or signs in it goes
    between backticks. All arithmetic is in floating point, so an overflow gives ``inf`` and a
    domain error ``nan``.

    Parameters
    ----------
    text
        At most 20,000 characters, nested at most 100 deep.
    names
        The variables that it may use; any, by default. One of these called ``e`` or ``pi`` takes
        the place of the constant.

    Attributes
    ----------
    text : str
    names : tuple of str
        The variables that it does use, in order of appearance.

    Examples
    --------
    >>> Formula("3*x^2 + `lead time`")({"x": 2, "lead time": 1})
    13.0
    """

    def __init__(self, text: str, names: Iterable[str] | None = None) -> None:
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f'A formula must be some text, such as "2*x + 1", not {text!r}.')
        if len(text) > MAX_LENGTH:
            raise ValueError(
                f"The formula has {len(text):,} characters and the limit is {MAX_LENGTH:,}: "
                "shorten it, or write the model as a Python function."
            )
        self.text = text
        self._program = _Parser(text, None if names is None else tuple(names)).parse()
        used = (step.name if isinstance(step, _Is) else step for step in self._program)
        self.names = tuple(dict.fromkeys(name for name in used if isinstance(name, str)))
        self._numeric = [name for name in self.names if name in self._program]

    @property
    def compares_text(self) -> bool:
        return any(isinstance(step, _Is) for step in self._program)

    def check_levels(self, levels: Mapping[str, Sequence[object]]) -> None:
        """Refuse a level that its choice does not have, and arithmetic on levels that are text."""
        for step in self._program:
            if isinstance(step, _Is) and step.level not in levels.get(step.name, ()):
                raise unknown(f"level of {step.name} called", step.level, levels.get(step.name, ()))
        for name in self._numeric:
            if words := [level for level in levels.get(name, ()) if isinstance(level, str)]:
                raise ValueError(
                    f'In the formula "{self.text}", {name} is not a number. Compare it with a '
                    f'level, as in if({quoted(name)} == "{words[0]}", 1, 0).'
                )

    @overload
    def __call__(self, values: Mapping[str, float]) -> float: ...
    @overload
    def __call__(self, values: Mapping[str, ArrayLike]) -> Value: ...
    def __call__(self, values: Mapping[str, ArrayLike]) -> Value:
        """The value: a float, or an array if any variable that it uses is one."""
        variables = {name: self._numbers(name, values) for name in self._numeric}
        stack: list[Value] = []
        with np.errstate(all="ignore"):
            for step in self._program:
                if isinstance(step, _Apply):
                    stack[-step.arguments :] = [step.function(*stack[-step.arguments :])]
                elif isinstance(step, _Is):
                    same = np.asarray(values[step.name], dtype=object) == step.level
                    stack.append(np.asarray(same == step.wanted, dtype=float))
                else:
                    stack.append(variables[step] if isinstance(step, str) else step)
        return float(stack[0]) if np.ndim(stack[0]) == 0 else stack[0]

    def _numbers(self, name: str, values: Mapping[str, ArrayLike]) -> Array:
        try:
            return np.array(values[name], dtype=float)
        except KeyError:
            raise ValueError(f'The formula "{self.text}" needs a value for {name!r}.') from None
        except (TypeError, ValueError):
            raise ValueError(
                f'The formula "{self.text}" needs a number for {name!r}, not {values[name]!r}.'
            ) from None

    def __reduce__(self) -> tuple[type[Formula], tuple[str, tuple[str, ...]]]:
        return Formula, (self.text, self.names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and (self.text, self.names) == (other.text, other.names)

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def __str__(self) -> str:
        return self.text
