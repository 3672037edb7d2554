"""A search as an animated GIF, in the shape of a slide."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..files.decoding import write_file
from ..formulation.checks import finite_number, whole_number
from ..plots.backends.to_matplotlib import swatch, to_matplotlib
from ..plots.primitives.chart import Chart, Layer, legend_of
from ..plots.search.search_map import SearchMap, View
from ..plots.search.snapshot import StudySnapshot
from ..study.study import Study
from .pictures import DRAWING

_INCHES, _DPI = (9.6, 5.4), 100
_MAP = (0.085, 0.11, 0.455, 0.81)
_WORDS_LEFT = 0.56
_MOST_IN_LEGEND = 22
_LONGEST_SECONDS = 60
_EXACT_COLOURS = 40


class Animation:
    """Draw every frame with `draw`, then take the file's `content`. `gif` has the arguments."""

    def __init__(self, study: Study, view: View, seconds: float, most_frames: int) -> None:
        if not (last := StudySnapshot(study).number):
            raise ValueError("There is nothing to animate yet: run at least one step.")
        if not 0.02 <= finite_number(seconds, "The seconds for a step") <= _LONGEST_SECONDS:
            raise ValueError(f"Show each step for 0.02 to {_LONGEST_SECONDS} seconds.")
        frames = min(whole_number(most_frames, "The most frames", 2), last + 1)
        # A copy, since the search may go on while the frames are drawn.
        self._study, self._view, self._seconds = study.rewound(last), view, seconds
        self.steps: list[int] = np.linspace(0, last, frames).round().astype(int).tolist()
        self._frames: list[Image.Image] = []

    def draw(self) -> Iterator[float]:
        """Yields the share of the work that is done."""
        painter, scenes, total = SearchMap(), [], len(self.steps)
        entries: dict[str, Layer] = {}
        for step in self.steps:
            snapshot = StudySnapshot(self._study, step)
            scenes.append((snapshot, chart := painter.chart(snapshot, self._view)))
            entries |= legend_of(chart)
            yield 0.2 * len(scenes) / total
        # A curve's upright axis would otherwise follow the trials from frame to frame.
        heights = None if chart.y.range else to_matplotlib(chart).axes[0].get_ylim()
        self._frames = []
        for snapshot, chart in scenes:
            legend = entries if len(entries) <= _MOST_IN_LEGEND else legend_of(chart)
            with DRAWING:
                figure = _slide(snapshot, chart, legend)
                if heights:
                    figure.axes[0].set_ylim(heights)
                self._frames.append(_pixels(figure))
            yield 0.2 + 0.8 * len(self._frames) / total

    def content(self) -> bytes:
        first, *rest = _in_one_palette(self._frames)
        pause, file = round(1000 * self._seconds), io.BytesIO()
        pauses = [pause] * len(rest) + [max(2 * pause, 3000)]
        first.save(file, "GIF", save_all=True, append_images=rest, duration=pauses, loop=0)
        return file.getvalue()


def _wrapped(words: str, width: int, lines: int) -> str:
    return textwrap.fill(words, width, max_lines=lines, placeholder=" …")


def _slide(snapshot: StudySnapshot, chart: Chart, legend: dict[str, Layer]) -> Figure:
    """The map and the words in fixed places, whatever the step has to show."""
    figure = to_matplotlib(chart, size=_INCHES)
    figure.set_layout_engine("none")
    figure.legends.clear()
    figure.axes[0].legend_ = None
    figure.axes[0].set_position(_MAP)
    if len(chart.title) > 44:
        figure.axes[0].title.set(text=_wrapped(chart.title, 56, 2), size=9)
    study, problem = snapshot.study, snapshot.problem

    def write(height: float, words: str, size: float, **look: Any) -> None:
        figure.text(_WORDS_LEFT, height, words, size=size, va="top", parse_math=False, **look)

    who = study.method.name if study.method else "by hand"
    write(0.965, _wrapped(", ".join(filter(None, [problem.name, who])), 52, 1), 10, color="#555")
    place = f"Step {snapshot.number} of {len(study.steps)}" if snapshot.step else "The start"
    write(0.92, f"{place} · {len(snapshot.trials)} trials", 15, weight="bold")
    write(0.85, _wrapped(snapshot.step.caption if snapshot.step else snapshot.caption, 52, 8), 10.5)
    if snapshot.best:
        lead = "Answer" if snapshot.is_latest and study.stop_reason else "Best so far"
        # With many factors the words are cut short, and the warning must not go with them.
        lead += "" if snapshot.best.feasible or snapshot.best.basis == "chosen" else " (infeasible)"
        write(0.555, _wrapped(f"{lead}: {snapshot.standing}", 47, 4), 10, weight="bold")
    if shown := list(legend.items())[:_MOST_IN_LEGEND]:
        key = figure.legend(
            [swatch(layer) for _, layer in shown],
            [""] * len(shown),
            loc="lower left",
            bbox_to_anchor=(_WORDS_LEFT - 0.012, 0.005),
            ncols=2,
            markerscale=0.8,
            fontsize=9,
            frameon=False,
            columnspacing=1,
            labelspacing=0.42,
            handlelength=1.6,
        )
        for text, (label, _) in zip(key.get_texts(), shown, strict=True):
            text.set(text=label if len(label) < 28 else f"{label[:26]}…", parse_math=False)
    return figure


def _pixels(figure: Figure) -> Image.Image:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _in_one_palette(frames: Sequence[Image.Image]) -> list[Image.Image]:
    """With one palette nothing flickers, and the file need hold only what changes."""
    samples = [np.asarray(frames[i]) for i in (0, len(frames) // 3, 2 * len(frames) // 3, -1)]
    sample = Image.fromarray(np.vstack(samples))
    palette = sample.quantize(255 - _EXACT_COLOURS, Image.Quantize.FASTOCTREE)
    # The octree would merge pale fills with the blurred edges of marks, and tint them.
    commonest = sorted(sample.getcolors(2**24) or [], reverse=True)[:_EXACT_COLOURS]
    exact = np.ravel([colour for _, colour in commonest]).tolist()
    palette.putpalette(exact + (palette.getpalette() or [])[: 3 * (255 - _EXACT_COLOURS)])
    indexed = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    # The background must be the white of a slide, not the nearest colour to it.
    colours, paper = palette.getpalette() or [], 3 * int(np.asarray(indexed[0])[0, 0])
    colours[paper : paper + 3] = 255, 255, 255
    for frame in indexed:
        frame.putpalette(colours)
    return indexed


def gif(
    study: Study,
    path: str | PathLike[str],
    *,
    seconds: float = 2.0,
    most_frames: int = 40,
    axes: Sequence[str] | None = None,
    response: str | None = None,
    truth: bool = True,
    overlay: bool = False,
) -> None:
    """Write a study's steps as a looping GIF of 960 × 540 pixels. It never calls the simulator.

    Each frame has the map, the step's caption, the best point so far and a legend, in fixed places.

    Parameters
    ----------
    study : Study
        A study with at least one step.
    path : str or path
        The file to write.
    seconds : float, default 2.0
        How long each step is shown, from 0.02 to 60. The last is held for longer.
    most_frames : int, default 40
        A longer study is thinned to evenly spaced steps, the start and the last among them.
    axes : sequence of str, optional
        The one or two factors to show. By default the first two.
    response : str, optional
        The response to draw. By default the objective.
    truth : bool, default True
        Draw the true surface if it is known. Otherwise the contour is a fit to the trials.
    overlay : bool, default False
        Colour the region where every limit and goal is met.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, seed=1)
    >>> wb.export.gif(study, "search.gif", seconds=2.5, most_frames=2)
    """
    animation = Animation(study, View(axes, response, truth, overlay=overlay), seconds, most_frames)
    for _ in animation.draw():
        pass
    write_file(path, animation.content())
