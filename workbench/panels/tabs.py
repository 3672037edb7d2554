"""The workbench's tabs. A new panel needs one line here."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .common.panel import Panel

#: Each tab's folder in this package, and the class in its panel.py.
TABS = {
    "Search": ("search", "SearchPanel"),
    "Design": ("design", "DesignPanel"),
    "Screen & compare": ("screen", "ScreenPanel"),
    "Race": ("race", "RacePanel"),
    "Data": ("data", "DataPanel"),
    "Challenge": ("challenge", "ChallengePanel"),
    "Problem": ("problem", "ProblemEditor"),
}
TOOLTIPS = {
    "Search": "Watch a method search, step by step.",
    "Design": "Place a design, run it and fit a surface.",
    "Screen & compare": "Find the factors that matter, and compare alternatives.",
    "Race": "Compare methods over many seeds.",
    "Data": "Analyse your own table of trials.",
    "Challenge": "Find the optimum of a hidden surface.",
    "Problem": "Edit this problem, or type in your own.",
}


def panel_class(tab: str) -> type[Panel]:
    module, name = TABS[tab]
    return getattr(import_module(f"{__package__}.{module}.panel"), name)
