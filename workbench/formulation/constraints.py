"""Limits on responses, read from text such as ``wait <= 2``."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from .checks import finite_number
from .text import number_beside

_SPELLINGS = {"<=": "<=", "≤": "<=", "=<": "<=", ">=": ">=", "≥": ">=", "=>": ">="}
_SPELLINGS |= {"==": "==", "=": "=="}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
# The lookahead passes over signs inside a name in backticks.
_COMPARISON = re.compile(r"([<>=!≤≥≠]+)(?=[^`]*(?:`[^`]*`[^`]*)*$)")
_PLUS_OR_MINUS = re.compile(r"±|\+/?-")
_LONGEST = 10_000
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
        if self.op not in _MIRRORED:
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

    def sides(self) -> tuple[Constraint, ...]:
        """Itself or, for an equality with a tolerance, the upper and lower limits of that band."""
        if self.tolerance is None:
            return (self,)
        upper = Constraint(self.response, "<=", self.limit + self.tolerance)
        return upper, Constraint(self.response, ">=", self.limit - self.tolerance)

    def broken_by(self, value: float) -> str:
        """Says that a value breaks this limit, with enough digits to show that it does."""
        margin = self.tolerance or 0
        shown = number_beside(value, self.limit - margin, self.limit + margin)
        return f"{self.response} = {shown} breaks {self}"


def _exact(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _as_number(text: str) -> float | None:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return None


def _compare(left: str, op: str, right: str, whole: str) -> Constraint:
    tolerance = None
    if op == "==" and len(parts := _PLUS_OR_MINUS.split(right)) == 2:
        right, tolerance = parts[0].strip(), _as_number(parts[1])
        if tolerance is None:
            raise ValueError(f"In {whole!r}, the tolerance {parts[1].strip()!r} is not a number.")
    if _as_number(left) is not None:
        left, op, right = right, _MIRRORED[op], left
    if not left or not right or _as_number(left) is not None:
        raise ValueError(f"{whole!r} needs a response and a limit. {_EXAMPLE}")
    limit = _as_number(right)
    if limit is None or not math.isfinite(limit):
        raise ValueError(
            f"In {whole!r}, the limit {right!r} is not a finite number. To compare two "
            'quantities, limit their difference, as in "a - b <= 0".'
        )
    quoted = re.fullmatch(r"`([^`]+)`", left)
    return Constraint(quoted[1] if quoted else left, op, limit, tolerance)


def parse_constraint(text: str | Constraint) -> tuple[Constraint, ...]:
    """Read one comparison, or the two in a range such as ``1 <= y <= 3``."""
    if isinstance(text, Constraint):
        return (text,)
    if not isinstance(text, str):
        raise ValueError(f"{text!r} is not a constraint. {_EXAMPLE}")
    if len(text) > _LONGEST:
        raise ValueError(f"A constraint may have at most {_LONGEST} characters.")
    parts = [part.strip() for part in _COMPARISON.split(text)]
    sides, signs = parts[::2], parts[1::2]
    if len(signs) not in (1, 2) or any(sign not in _SPELLINGS for sign in signs):
        raise ValueError(f"Cannot read the constraint {text!r}. {_EXAMPLE}")
    return tuple(
        _compare(left, _SPELLINGS[sign], right, text)
        for (left, right), sign in zip(pairwise(sides), signs, strict=True)
    )
