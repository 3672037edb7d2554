"""A report as plain data, and the one HTML page that shows it."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd

from ..analysis.display import formatted
from ..files.trial_table import table_bytes
from ..formulation.text import count, number
from ..plots.primitives.chart import Chart, Grid
from .pictures import svg

_MOST_ROWS = 500
_ROWS_UNFOLDED = 40


@dataclass
class Section:
    """A heading and its parts in order. Every string is text: only the template makes markup.

    ``tone`` colours the section that holds the answer: "good", "doubt" or "bad".
    """

    title: str
    tone: str = ""
    parts: list[dict[str, object]] = field(default_factory=list)

    def say(self, *sentences: str, kind: str = "text") -> None:
        """``kind`` is "text", "verdict", "note" or "equation"."""
        if words := " ".join(filter(None, sentences)):
            self.parts.append({"kind": kind, "words": words})

    def facts(self, facts: Mapping[str, str]) -> None:
        self.parts.append({"kind": "facts", "facts": {k: v for k, v in facts.items() if v}})

    def figure(self, chart: Chart | Grid, caption: str) -> None:
        self.parts.append({"kind": "figure", "data": _base64(svg(chart)), "words": caption})

    def table(self, table: pd.DataFrame, corner: str | None = "", caption: str = "") -> None:
        """``corner`` heads the index, which None leaves out. Empty columns are left out too."""
        total = len(table)
        if total > _MOST_ROWS:
            table = pd.concat([table.head(_MOST_ROWS // 2), table.tail(_MOST_ROWS // 2)])
            caption += f" The first and last {_MOST_ROWS // 2} of {total:,} rows."
        cells = formatted(table)
        kept = [name for name in cells if cells[name].ne("").any()]
        self.parts.append(
            {
                "kind": "table",
                "corner": corner,
                "head": kept,
                "wordy": [bool(cells[name].str.contains("[^\\W\\de]").any()) for name in kept],
                "rows": list(zip(cells.index, cells[kept].to_numpy().tolist(), strict=True)),
                "words": caption.strip(),
                "fold": f"Show {count(len(table), 'row')}" * (total > _ROWS_UNFOLDED),
            }
        )


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def trials_section(trials: pd.DataFrame, title: str = "The trials") -> Section:
    section = Section(title)
    if trials.empty:
        section.say("No trial has been run.")
        return section
    section.parts.append({"kind": "download", "data": _base64(table_bytes(trials))})
    # Settings are copied from here, so they keep more digits than results do.
    shown = trials.map(lambda v: number(v, 6) if isinstance(v, float) and pd.notna(v) else v)
    section.table(shown, None if trials.index.name is None else str(trials.index.name))
    return section


def page(title: str, subtitle: str, sections: list[Section]) -> str:
    source = Path(__file__).with_name("page.html.j2").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    made = f"Made on {date.today()} with the RSM Workbench {version('rsm-workbench')}."
    return template.render(title=title, subtitle=subtitle, sections=sections, made=made)
