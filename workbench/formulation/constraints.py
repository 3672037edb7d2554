"""Limits, read from text: on responses, as ``wait <= 2``, or on factors alone, as ``s < S``."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import finite_number
from .formula import Formula, Value, quoted
from .text import number_beside

_SPELLINGS = {"<=": "<=", "≤": "<=", "=<": "<=", ">=": ">=", "≥": ">=", "=>": ">="}
_SPELLINGS |= {"==": "==", "=": "=="}
_STRICT = {"<": "<", ">": ">"}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "==", "<": ">", ">": "<"}
# The lookahead passes over signs inside a name in backticks.
_COMPARISON = re.compile(r"([<>=!≤≥≠]+)(?=[^`]*(?:`[^`]*`[^`]*)*$)")
_PLUS_OR_MINUS = re.compile(r"±|\+/?-")
_PIECE = re.compile(r"`[^`]*`|[()]|[<>=!≤≥≠]+")
_LONGEST = 10_000
_ROUNDING = 1e-12
_EXAMPLE = 'Write it like "wait <= 2", with <=, >= or ==.'


@dataclass(frozen=True)
class Constraint:
    """One limit. ``response`` is a response's name, or a formula of responses and factors.

    An equality is met within ``tolerance``; with none given, `Criteria` chooses one.
    """

    response: str
    op: str
    limit: float
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if self.op not in (_MIRRORED if isinstance(self, KnownLimit) else _SPELLINGS.values()):
            raise ValueError(f"{self.op!r} is not a comparison. {_EXAMPLE}")
        object.__setattr__(
            self, "limit", finite_number(self.limit, f"The limit on {self.response}")
        )
        if self.tolerance is not None and (
            self.op != "==" or finite_number(self.tolerance, "A tolerance") <= 0
        ):
            raise ValueError('A tolerance is a positive number after ==, as in "y == 5 ± 0.1".')

    def __str__(self) -> str:
        """The text that reads back as this constraint."""
        name = f"`{self.response}`" if _COMPARISON.search(self.response) else self.response
        margin = "" if self.tolerance is None else f" ± {_exact(self.tolerance)}"
        return f"{name} {self.op} {_exact(self.limit)}{margin}"

    def sides(self) -> tuple[Self, ...]:
        """Itself or, for an equality with a tolerance, the upper and lower limits of that band."""
        if self.tolerance is None:
            return (self,)
        upper = replace(self, op="<=", limit=self.limit + self.tolerance, tolerance=None)
        return upper, replace(upper, op=">=", limit=self.limit - self.tolerance)

    def broken_by(self, value: float) -> str:
        """Says that a value breaks this limit, with enough digits to show that it does."""
        margin = self.tolerance or 0
        shown = number_beside(value, self.limit - margin, self.limit + margin)
        return f"{self.response} = {shown} breaks {self}"


@dataclass(frozen=True, eq=False)
class KnownLimit(Constraint):
    """A limit on factors and parameters alone, which needs no trial to be tested.

    It says that ``left − right`` stands to ``limit`` as ``op`` says. ``written`` is its text, if
    that has formulas on both sides.
    """

    _: KW_ONLY
    left: Formula = field(repr=False)
    right: Formula | None = field(default=None, repr=False)
    written: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self.written or super().__str__()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    @property
    def formulas(self) -> list[Formula]:
        return [self.left, *filter(None, [self.right])]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for side in self.formulas for name in side.names))

    def excess(self, values: Mapping[str, ArrayLike]) -> tuple[Value, Value]:
        """How far past it these settings are, and how much of that could be rounding error."""
        left, right = self.left(values), self.limit + (self.right(values) if self.right else 0)
        with np.errstate(all="ignore"):
            over = right - left if self.op[0] == ">" else left - right
            return over, np.nan_to_num(_ROUNDING * (np.abs(left) + np.abs(right)), posinf=0)

    def holds(self, values: Mapping[str, ArrayLike], surely: bool = False) -> NDArray[np.bool_]:
        """For an inequality. Where a formula has no finite value, it does not.

        ``0.1 + 0.2 <= 0.3`` holds, but not ``surely``: a simulator's own arithmetic may deny it.
        """
        over, doubt = self.excess(values)
        over = np.where(np.isfinite(over), over, np.inf)
        if self.op in _STRICT:
            return np.asarray(over < -doubt)
        return np.asarray((over <= -doubt) | (over == 0) if surely else over <= doubt)

    def met_by(self, values: Mapping[str, ArrayLike]) -> bool:
        """For one point, and a limit of any kind."""
        if self.op == "==" and self.tolerance is None:
            over, doubt = self.excess(values)
            size = sum(np.abs(values[k]) for k in self.names if not isinstance(values[k], str))
            return bool(np.abs(over) <= 1e3 * (doubt + _ROUNDING * size * (not self.limit)))
        return all(side.holds(values) for side in self.sides())


class Learnt(Constraint):
    """A limit that is learnt from trials even if it names only factors, as in study format 1."""


def _exact(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _as_number(text: str) -> float | None:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return None


def _formula_of(text: str, inputs: Collection[str]) -> Formula | None:
    """One side of a comparison, if it names nothing but inputs."""
    try:
        return Formula(quoted(text) if text in inputs else text, inputs)
    except ValueError:
        return None


def _known(
    left: str, op: str, right: str, tolerance: float | None, inputs: Collection[str]
) -> KnownLimit | None:
    one, other = _formula_of(left, inputs), _formula_of(right, inputs)
    if one is None or other is None or not one.names + other.names:
        return None
    if (limit := _as_number(right)) is not None:
        return KnownLimit(left, op, limit, tolerance, left=one)
    margin = "" if tolerance is None else f" ± {_exact(tolerance)}"
    written, difference = f"{left} {op} {right}{margin}", f"{one} - ({other})"
    return KnownLimit(difference, op, 0, tolerance, left=one, right=other, written=written)


def _compare(left: str, op: str, right: str, whole: str, inputs: Collection[str]) -> Constraint:
    tolerance = None
    if op == "==" and len(parts := _PLUS_OR_MINUS.split(right)) == 2:
        right, tolerance = parts[0].strip(), _as_number(parts[1])
        if tolerance is None:
            raise ValueError(f"In {whole!r}, the tolerance {parts[1].strip()!r} is not a number.")
    if _as_number(left) is not None:
        left, op, right = right, _MIRRORED[op], left
    if not left or not right or _as_number(left) is not None:
        raise ValueError(f"{whole!r} needs a response and a limit. {_EXAMPLE}")
    if backticked := re.fullmatch(r"`([^`]+)`", left):
        left = backticked[1] if _as_number(right) is not None else left
    if known := _known(left, op, right, tolerance, inputs):
        return known
    if op in _STRICT or _as_number(right) is None:
        _refuse_a_slip(whole, (left, right), inputs)
    if op in _STRICT:
        raise ValueError(
            f"Cannot read the constraint {whole!r}: < and > are for limits on factors alone. "
            f"{_EXAMPLE}"
        )
    limit = _as_number(right)
    if limit is None or not math.isfinite(limit):
        raise ValueError(
            f"In {whole!r}, the limit {right!r} is not a finite number. To compare a response "
            'with another quantity, limit their difference, as in "a - b <= 0".'
        )
    return Constraint(left, op, limit, tolerance)


def _refuse_a_slip(whole: str, sides: tuple[str, str], inputs: Collection[str]) -> None:
    """Say what is wrong with a limit that was meant to be on factors, if that can be told."""
    words = re.findall(r"[^\W\d]\w*", whole)
    for side in sides if any(word in inputs for word in words) else ():
        try:
            Formula(quoted(side) if side in inputs else side, inputs)
        except ValueError as error:
            raise ValueError(
                f"{whole!r} cannot be read as a limit on the factors alone. {error} A limit on a "
                'response compares it with a number, as in "wait - s <= 0".'
            ) from None


def sides_and_signs(text: str) -> list[str]:
    """The text cut at each comparison that is not in backticks, nor in brackets that close."""
    cuts: list[re.Match[str]] = []
    opened: list[int] = []
    for piece in _PIECE.finditer(text):
        if piece[0] == "(":
            opened.append(len(cuts))
        elif piece[0] == ")":
            del cuts[opened.pop() if opened else len(cuts) :]
        elif piece[0][0] != "`":
            cuts.append(piece)
    edges = [0, *(edge for cut in cuts for edge in cut.span()), len(text)]
    return [text[start:end] for start, end in pairwise(edges)]


def parse_constraint(
    text: str | Constraint, inputs: Collection[str] = ()
) -> tuple[Constraint, ...]:
    """Read one comparison, or the two in a range such as ``1 <= y <= 3``.

    One that names nothing but ``inputs`` is a `KnownLimit`.
    """
    if isinstance(text, Constraint):
        again = inputs and not isinstance(text, Learnt)
        return (
            parse_constraint(str(text), inputs) if again and is_on_inputs(text, inputs) else (text,)
        )
    if not isinstance(text, str):
        raise ValueError(f"{text!r} is not a constraint. {_EXAMPLE}")
    if len(text) > _LONGEST:
        raise ValueError(f"A constraint may have at most {_LONGEST} characters.")
    parts = [part.strip() for part in sides_and_signs(text)]
    sides, signs, spellings = parts[::2], parts[1::2], _SPELLINGS | _STRICT
    chain = len(signs) in (1, 2) or (signs and all(_formula_of(side, inputs) for side in sides))
    if not chain or any(sign not in spellings for sign in signs):
        raise ValueError(f"Cannot read the constraint {text!r}. {_EXAMPLE}")
    return tuple(
        _compare(left, spellings[sign], right, text, inputs)
        for (left, right), sign in zip(pairwise(sides), signs, strict=True)
    )


def is_on_inputs(limit: Constraint, inputs: Collection[str]) -> bool:
    """Whether it names no response."""
    if isinstance(limit, KnownLimit):
        return True
    return bool((formula := _formula_of(limit.response, inputs)) and formula.names)
