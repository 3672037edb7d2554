"""Equations, p-values and tables as people read them."""

import math
from collections.abc import Sequence
from html import escape

import pandas as pd

from ..formulation.text import Summarised, number

ALPHA = 0.05
"""The significance level behind every reading in plain words."""


def p_value(p: float) -> str:
    if math.isnan(p):
        return ""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    if math.isnan(p):
        return "no test"
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def listing(names: Sequence[str]) -> str:
    """``a``, ``a and b`` or ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def label(level: object) -> str:
    """A level of a factor, which may be a number or a word."""
    return number(level, 6) if isinstance(level, float) else str(level)


def equation(
    left: str, coefficients: Sequence[float], labels: Sequence[str], digits: int, first: str = ""
) -> str:
    """``y = 3 + 2 a − 0.5 a²``. The first coefficient is the intercept, or that of ``first``."""
    parts = [f"{left} = {number(coefficients[0], digits)} {first}".strip().replace("= -", "= −")]
    for value, term in zip(coefficients[1:], labels[1:], strict=True):
        parts.append(f"{'−' if value < 0 else '+'} {number(abs(value), digits)} {term}")
    return " ".join(parts)


def _cell(value: object, heading: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if heading == "p":
        return p_value(value)
    return "" if math.isnan(value) else number(value).replace("inf", "∞")


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """Each cell as short text."""
    cells = {name: [_cell(value, name) for value in table[name].tolist()] for name in table}
    return pd.DataFrame(cells, index=table.index)


def informative(anova: pd.DataFrame) -> pd.DataFrame:
    """An analysis of variance without a split of the residual that splits nothing."""
    parts = ["Lack of fit", "Pure error"]
    if parts[0] in anova.index and any(anova.at[part, "df"] == 0 for part in parts):
        return anova.drop(parts)
    return anova


def table_html(table: pd.DataFrame) -> str:
    """A table of text cells, all escaped."""
    cells = formatted(table)
    head = "".join(f"<th>{escape(str(name))}</th>" for name in cells)
    body = "".join(
        f'<tr><th style="text-align:left">{escape(str(name))}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>"
        for name, row in zip(cells.index, cells.to_numpy(), strict=True)
    )
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<thead><tr><th></th>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


class Tabulated(Summarised):
    """Shows a result as a few facts with tables below them."""

    def _tables(self) -> Sequence[pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        tables = (formatted(table).to_string() for table in self._tables())
        return "\n\n".join([super().__repr__(), *tables])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(map(table_html, self._tables()))
