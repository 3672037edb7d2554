"""Numbers and tables as people read them."""

import math
import unicodedata
from collections.abc import Iterable, Mapping
from html import escape


def number(value: float, digits: int = 4) -> str:
    """A number to a few significant digits, in plain notation wherever that is short."""
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    if digits < 10:
        # Otherwise the last bit, which differs between computers, decides which way 18.285 goes.
        value = float(f"{value:.11g}")
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def number_beside(value: float, *others: float) -> str:
    """A number, with more digits only if it would seem to equal or pass one of ``others``."""

    def sides(shown: float) -> list[tuple[bool, bool]]:
        return [(shown < other, shown > other) for other in others]

    tries = (number(value, digits) for digits in range(4, 18) if math.isfinite(value))
    return next((shown for shown in tries if sides(float(shown)) == sides(value)), number(value))


def setting(value: float | str, digits: int = 4) -> str:
    """A factor's value, which may be a choice's level."""
    return str(value) if isinstance(value, str | bool) else number(value, digits)


def vector(values: Iterable[float | str], digits: int = 4) -> str:
    return "(" + ", ".join(setting(value, digits) for value in values) + ")"


def settings(values: Mapping[str, float | str], digits: int = 4) -> str:
    return ", ".join(f"{name} = {setting(value, digits)}" for name, value in values.items())


def percent(chance: float) -> str:
    """A chance, never shown as certain: its estimate is not that sharp."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def count(n: int, noun: str) -> str:
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def loosely(name: object) -> str:
    """What two spellings of a column's name share: all but case, spacing and character width."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def distinct(labels: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The labels, with a prime on any that would repeat another: a column may have any name."""
    seen, result = set(taken), []
    for label in labels:
        while label in seen:
            label += "′"
        seen.add(label)
        result.append(label)
    return result


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def facts_text(title: str, facts: Mapping[str, str]) -> str:
    width = max(map(len, facts), default=0)
    return "\n".join([title, *(f"  {key:<{width}}  {value}" for key, value in facts.items())])


def facts_html(title: str, facts: Mapping[str, str]) -> str:
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{escape(key)}</th><td {left}>{escape(value)}</td></tr>"
        for key, value in facts.items()
    )
    # The classes keep MathJax from typesetting a name that has dollar signs in it.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<b>{escape(title)}</b><table>{rows}</table></div>"
    )


class Summarised:
    """Shows a result as a title and a few facts, as text and as HTML."""

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return facts_text(*self._summary())

    def _repr_html_(self) -> str:
        return facts_html(*self._summary())
