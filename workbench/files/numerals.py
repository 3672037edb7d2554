"""Numbers as people and spreadsheets write them."""

import re
from typing import NamedTuple

_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_INFINITE = re.compile(r"[-+]?inf(?:inity)?", re.IGNORECASE)
_SIGNS = str.maketrans(
    {**dict.fromkeys("−–‐‑－", "-"), **dict.fromkeys("\xa0\u2009\u202f", " "), "’": "'"}
    | dict(zip("０１２３４５６７８９．，", "0123456789.,", strict=True))
)
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[$€£¥₹]?) ?(?P<inner>-?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]+)?"
    r"(?P<trailing>-?) ?(?P<after>[$€£¥₹%]?)"
)


def _digits(decimal: str, separators: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian way.
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:[{s}][0-9]{{3}})+|[1-9][0-9]?(?:[{s}][0-9]{{2}})+[{s}][0-9]{{3}}"
        for s in separators
    )
    return re.compile(rf"(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+")


_DIGITS = {".": _digits(".", ", '"), ",": _digits(",", ". '")}
_MISSING = re.compile(
    r"|na|n/a|n\.a\.?|n\.?d\.?|-?nan|<na>|null|none|nil|missing|\\n|[-–—−]+|[.?*]"
    r"|#(?:n/a|nv|div/0!|value!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)


class Numeral(NamedTuple):
    """A number's value if the decimal mark is a point, and if a comma; None where it cannot be."""

    with_point: float | None
    with_comma: float | None
    symbol: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this number proves, if any."""
        return "." if self.with_comma is None else "," if self.with_point is None else None

    @property
    def ambiguous(self) -> bool:
        return self.mark is None and self.with_point != self.with_comma


def is_missing(text: str) -> bool:
    """Whether this is one of the usual ways to say that there is no value."""
    return _MISSING.fullmatch(text) is not None


def numeral(text: str) -> Numeral | None:
    """The readings of a text as a number, or None if it is not one."""
    if len(text) > 400:
        return None
    if _PLAIN.fullmatch(text):
        if "." not in text:
            return Numeral(float(text), float(text))
        if text[-4:-3] != ".":
            return Numeral(float(text), None)
    text = text.translate(_SIGNS)
    if _INFINITE.fullmatch(text):
        return Numeral(float(text), float(text))
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative amount
        text = "-" + text[1:-1]
    return _dressed(text)


def _dressed(text: str) -> Numeral | None:
    match = _DRESSED.fullmatch(text)
    if match is None or len(sign := match["sign"] + match["inner"] + match["trailing"]) > 1:
        return None

    def value(decimal: str) -> float | None:
        if not _DIGITS[decimal].fullmatch(match["digits"]):
            return None
        digits = re.sub(f"[^0-9{decimal}]", "", match["digits"]).replace(",", ".")
        if match["exponent"] and len(digits) < len(match["digits"]):
            return None
        return float(sign + digits + (match["exponent"] or ""))

    found = Numeral(value("."), value(","), match["before"] + match["after"])
    return None if found[:2] == (None, None) else found
