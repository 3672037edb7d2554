"""What things look like, by what they mean.

The hues are Okabe and Ito's, which colour-blind eyes tell apart, and no two meanings differ by
hue alone: each also has its own marker or dash.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from ...formulation.checks import unknown

Marker: TypeAlias = Literal[
    "circle", "square", "diamond", "triangle", "triangle-down", "cross", "x", "star"
]
Dash: TypeAlias = Literal["solid", "dash", "dot", "dashdot"]
Rgb: TypeAlias = tuple[int, int, int]

#: Each colour on a light page, and on a dark one.
COLOURS: dict[str, tuple[Rgb, Rgb]] = {
    "ink": ((26, 32, 44), (236, 240, 245)),
    "paper": ((255, 255, 255), (17, 17, 17)),
    "veil": ((234, 234, 236), (40, 40, 44)),
    "shade": ((205, 209, 216), (66, 70, 80)),
    "grey": ((104, 113, 128), (160, 169, 184)),
    "blue": ((0, 98, 168), (110, 184, 255)),
    "sky": ((58, 160, 214), (52, 140, 200)),
    "green": ((0, 138, 100), (46, 204, 154)),
    "orange": ((226, 146, 0), (255, 184, 48)),
    "red": ((200, 74, 0), (255, 128, 72)),
    "purple": ((170, 72, 140), (232, 150, 200)),
    "yellow": ((250, 220, 50), (250, 224, 70)),
}


@dataclass(frozen=True)
class Style:
    """A colour from `COLOURS`, with sizes in pixels and opacities from 0 to 1."""

    colour: str = "ink"
    marker: Marker = "circle"
    size: float = 9
    hollow: bool = False
    edge: str = "paper"
    width: float = 2
    dash: Dash = "solid"
    fill: float = 0.15
    hatched: bool = False
    opacity: float = 1


STYLES = {
    "ink": Style(),
    "muted": Style("grey", size=7, width=1.2, fill=0.25),
    "accent": Style("blue", width=2.5, fill=0.25),
    "warning": Style("red", "diamond", size=10, fill=0.25),
    "surface": Style("sky", width=0.8, fill=0.62),
    "trial": Style("ink", size=7, opacity=0.8),
    "new": Style("orange", size=12, edge="ink"),
    "planned": Style("ink", size=11, hollow=True, dash="dot", width=1.5, fill=0.06),
    "start": Style("ink", "square", size=11, hollow=True),
    "best": Style("yellow", "star", size=18, edge="ink"),
    "optimum": Style("green", "cross", size=14),
    "worst": Style("red", "triangle-down", size=16),
    "centroid": Style("purple", "diamond", size=12),
    "discarded": Style("grey", "x", size=10),
    "failed": Style("red", "x", size=11),
    "guess": Style("purple", size=20, hollow=True, width=2.5),
    "path": Style("ink", width=2, opacity=0.7),
    "design": Style("blue", size=10, fill=0.14),
    "gradient": Style("blue", width=3),
    "normal": Style("red", width=3, dash="dot"),
    "direction": Style("green", "triangle", size=12, width=4),
    "fit": Style("purple", "diamond", size=12, width=2.5),
    "truth": Style("grey", dash="dash"),
    "limit": Style("red", "square", width=2.2, dash="dash"),
    "goal": Style("green", "square", width=2.2, dash="dashdot"),
    "infeasible": Style("veil", width=0, fill=0.72, hatched=True),
    "ruled out": Style("shade", width=0, fill=1),
    "known": Style("ink", width=2),
    "feasible": Style("green", width=0, fill=0.22),
}

StyleLike: TypeAlias = str | Style


def style(name: StyleLike, **changes: Any) -> Style:
    """A named style, perhaps altered: ``style("design", opacity=0.3)``."""
    if isinstance(name, str):
        if name not in STYLES:
            raise unknown("style", name, STYLES)
        name = STYLES[name]
    return replace(name, **changes) if changes else name


def series(index: int, **changes: Any) -> Style:
    """The style of one among several peers, such as methods in a race."""
    colours = ("blue", "red", "green", "purple", "orange", "sky", "ink")
    markers: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle", "cross", "x")
    dashes: tuple[Dash, ...] = ("solid", "dash", "dashdot", "dot")
    peer = Style(colours[index % 7], markers[index % 6], width=2.5, dash=dashes[index % 4])
    return replace(peer, **changes)


def css(colour: str, opacity: float = 1) -> str:
    red, green, blue = COLOURS[colour][0]
    return f"rgba({red},{green},{blue},{opacity:.3g})"
