"""A challenge's choices as nine characters: a version, seven of content, and a check."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, fields
from typing import Any

from ...formulation.checks import unknown, whole_number

VERSION = "1"
DIFFICULTIES = ("easy", "medium", "hard")
#: The noise's standard deviation, as a share of each response's interquartile range.
NOISES = {"none": 0.0, "low": 0.03, "medium": 0.1, "high": 0.25}
CHOICES: dict[str, Any] = {
    "difficulty": DIFFICULTIES,
    "factors": range(2, 7),
    "constraints": range(4),
    "noise": tuple(NOISES),
    "budget": range(10, 1001),
    "seed": range(100_000),
}

# A prime number of characters lets the check catch every wrong one, and every swap of two.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXY"
_LOOK_ALIKES = str.maketrans("OILZU", "0112V")
_BASE, _CONTENT = len(_ALPHABET), 7
# Multiplying by this stirs the content, so that similar challenges do not have similar codes.
_STIR, _MODULUS = 17_003_730_847, _BASE**_CONTENT


@dataclass(frozen=True)
class Recipe:
    difficulty: str
    factors: int
    constraints: int
    noise: str
    budget: int
    seed: int

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            value = getattr(self, name)
            if isinstance(allowed, range):
                value = whole_number(value, name, allowed[0])
                if value not in allowed:
                    raise ValueError(f"{name} can be at most {allowed[-1]}, not {value}.")
                object.__setattr__(self, name, value)
            elif value not in allowed:
                raise unknown(f"{name} called", value, allowed)
        if self.constraints > self.factors:
            raise ValueError(
                f"Every constraint binds at the optimum, so {self.factors} factors can have at "
                f"most {self.factors}. Choose fewer constraints, or more factors."
            )

    @property
    def code(self) -> str:
        number = 0
        for name, allowed in CHOICES.items():
            number = number * len(allowed) + allowed.index(getattr(self, name))
        number = number * _STIR % _MODULUS
        body = VERSION + "".join(_ALPHABET[number // _BASE**i % _BASE] for i in range(_CONTENT))
        whole = body + _check(body)
        return "-".join(whole[i : i + 3] for i in range(0, len(whole), 3))


def _check(body: str) -> str:
    return _ALPHABET[sum(i * _ALPHABET.index(c) for i, c in enumerate(body, 1)) % _BASE]


def read_code(code: str) -> Recipe:
    """Case, spaces and dashes do not matter; O, I, L, Z and U are read as 0, 1, 1, 2 and V."""
    if not isinstance(code, str):
        raise ValueError(f"A challenge's code is text, not {code!r:.40}.")
    plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", code).upper())
    plain = plain.translate(_LOOK_ALIKES)
    if len(plain) != _CONTENT + 2 or not set(plain) <= set(_ALPHABET):
        raise ValueError(
            f"{code[:40]!r} is not a challenge's code: type its nine letters and digits."
        )
    mistyped = ValueError(f"The code {code[:40]!r} has a slip in it: check each character.")
    if _check(plain[:-1]) != plain[-1]:
        raise mistyped
    if plain[0] != VERSION:
        raise ValueError(f"The code {code[:40]!r} is from a later release: upgrade the workbench.")
    number = sum(_ALPHABET.index(c) * _BASE**i for i, c in enumerate(plain[1:-1]))
    number = number * pow(_STIR, -1, _MODULUS) % _MODULUS
    chosen = {}
    for field in reversed(fields(Recipe)):
        number, place = divmod(number, len(CHOICES[field.name]))
        chosen[field.name] = CHOICES[field.name][place]
    if number or chosen["constraints"] > chosen["factors"]:
        raise mistyped
    return Recipe(**chosen)
