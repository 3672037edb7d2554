"""The drawer from which trials, figures, an animation, a report and Python lines are taken."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol, TypeVar

import ipywidgets as widgets

from ...export import pictures
from ...export.animation import Animation
from ...files.naming import safe_stem
from ...files.trial_table import table_bytes
from ...formulation.text import count
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.listing import Listing
from ..common.panel import Panel
from ..common.runner import Runner
from ..common.transfer import Download, PreparedFile, SlowDownload
from ..figures.canvas import Canvas
from .export_work import Work, figures_on_show, within, work_of

T = TypeVar("T")

_LONGEST_LISTING = 200_000
_SETTLING_SECONDS = 0.4
_NOTHING = "This tab has no results yet: run some trials, or open a table."
_SECRET = "A challenge has no Python lines, since they would give its surface away."


def _file_name(words: str, ending: str) -> str:
    return f"{safe_stem(words, 'results')}.{ending}"


def _needed(part: T | None, why: str = _NOTHING) -> T:
    if part is None:
        raise ValueError(why)
    return part


class Tabs(Protocol):
    """What the menu reads of its `Workbench`."""

    menu_buttons: dict[str, widgets.ToggleButton]

    @property
    def panel(self) -> Panel: ...


class ExportMenu(widgets.VBox):
    """Exports from the tab in front of a `Workbench`, as it stands when a button is pressed."""

    def __init__(self, bench: Tabs) -> None:
        self._bench, self.message = bench, Message()
        self._watched: list[Canvas] = []
        self._timer: asyncio.TimerHandle | None = None
        self._gif: tuple[object, str, bytes] | None = None
        self._steps_drawn = 0
        self.hint, self.listing = Html(classes="wb-hint"), Listing()
        self.downloads: dict[str, Download] = {}
        groups = [self._trials(), self._figures(), self._animation(), self._report(), self._code()]
        parts = [self.runner.bar, self.hint, self.message, self.listing]
        super().__init__([controls.row(*groups, classes="wb-exports"), *parts])
        self.add_class("wb-column")

    def _download(
        self, label: str, prepare: Callable[[], PreparedFile], message: Message, tooltip: str
    ) -> Download:
        self.downloads[label] = SlowDownload(label, prepare, message, tooltip)
        return self.downloads[label]

    def _group(self, title: str, message: Message, *parts: widgets.Widget) -> widgets.VBox:
        return controls.column(Html(title, "wb-heading"), controls.row(*parts), message)

    def _trials(self) -> widgets.VBox:
        message, tip = Message(), "Every trial, with all its digits."
        kinds = (
            self._download(kind, partial(self._table, kind.lower()), message, tip)
            for kind in ("CSV", "xlsx")
        )
        return self._group("Trials", message, *kinds)

    def _figures(self) -> widgets.VBox:
        message = Message()
        self.figure = controls.choice("", (), "Which of the figures on show to take.")
        tips = {"PNG": "A picture for documents and slides.", "SVG": "A drawing of any size."}
        kinds = (
            self._download(kind, partial(self._picture, kind.lower()), message, tip)
            for kind, tip in tips.items()
        )
        return self._group("Figure", message, self.figure, *kinds)

    def _animation(self) -> widgets.VBox:
        message = Message()
        self.runner = runner = Runner(message)
        runner.stop_button.tooltip = "Give up this animation."
        paces = {f"{seconds:g} s a step": seconds for seconds in (0.5, 1, 2, 4)}
        self.pace = controls.choice("", paces, "How long each step is shown.", value=2)
        tip = "Draw the search as an animation for slides."
        self.make_gif = controls.button("Make GIF", self._animate, message, tip)
        ready = Download("Download GIF", self._made_gif, message, "Save the animation.")
        self.downloads["Download GIF"] = ready
        runner.observe(lambda _change: self._update(), "running")
        controls.on_change(self.pace, self._update, message)
        parts = self.pace, self.make_gif, runner.stop_button, ready
        return self._group("Animation", message, *parts)

    def _report(self) -> widgets.VBox:
        message = Message()
        self.title = controls.entry("", "", "The report's title.", "title (optional)")
        tip = "One page with the answer, figures and tables. It needs no network."
        page = self._download("HTML", self._page, message, tip)
        return self._group("Report", message, self.title, page)

    def _code(self) -> widgets.VBox:
        message, tip = Message(), "The Python lines that repeat what was done in this tab."
        self.show_code = widgets.ToggleButton(description="Show code", tooltip=tip)
        controls.on_change(self.show_code, self._update, message)
        script = self._download("Script", self._script, message, tip)
        return self._group("Python", message, self.show_code, script)

    @property
    def _work(self) -> Work:
        return work_of(self._bench.panel)

    def refresh(self) -> None:
        """Offer what the tab in front has, and follow its figures while the drawer is open."""
        for canvas in self._watched:
            canvas.unobserve(self._redrawn, "_scene")
        self._watched = list(within(self._bench.panel, Canvas, hidden_too=True))
        for canvas in self._watched:
            canvas.observe(self._redrawn, "_scene")
        with self.message.catching():
            self._update()

    def _redrawn(self, _change: object) -> None:
        """The panel is in the middle of a change, so wait until it has settled."""
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            return
        if self._timer:
            self._timer.cancel()
        if self._bench.menu_buttons["Export"].value:
            self._timer = loop.call_later(_SETTLING_SECONDS, self.refresh)

    def _update(self) -> None:
        work, names = self._work, tuple(figures_on_show(self._bench.panel))
        if names != self.figure.options:
            kept = self.figure.value if self.figure.value in names else next(iter(names), None)
            set_quietly(self.figure, options=names, value=kept)
        offers = {"CSV": work.trials, "xlsx": work.trials, "PNG": names, "SVG": names}
        for label, offer in (offers | {"HTML": work.report, "Script": work.script}).items():
            self.downloads[label].disabled = not offer
        self.figure.disabled, self.show_code.disabled = not names, not work.script
        ready, busy = self._is_current(work), self.runner.running
        if not ready and not self.runner.message.failed:
            self.runner.message.clear()
        self.make_gif.disabled = self.pace.disabled = work.study is None
        behind = work.study is not None and len(work.study.steps) > self._steps_drawn
        controls.show(self.make_gif, (behind or not ready) and not busy)
        controls.show(self.runner.stop_button, busy)
        controls.show(self.downloads["Download GIF"], ready and not busy)
        hints = [_NOTHING] * (work.trials is None) + [_SECRET] * work.locked
        self.listing.text = ""
        lines = work.script() if work.script and self.show_code.value else ""
        if len(lines) > _LONGEST_LISTING:
            hints.append("The Python lines hold too many trials to show: press Script.")
        else:
            self.listing.text = lines
        controls.show(self.listing, self.listing.text)
        self.hint.say(" ".join(hints))

    def _table(self, kind: str) -> PreparedFile:
        work = work_of(self._bench.panel, copied=True)
        trials = _needed(work.trials)
        return _file_name(f"{work.name} trials", kind), lambda: table_bytes(trials(), kind)

    def _picture(self, kind: str) -> PreparedFile:
        name = self.figure.value
        canvas = figures_on_show(self._bench.panel).get(name)
        chart = _needed(canvas, "That figure is no longer on show: choose another.").figure
        draw = pictures.png if kind == "png" else pictures.svg
        return _file_name(f"{self._work.name} {name}", kind), partial(draw, chart)

    def _page(self) -> PreparedFile:
        work = work_of(self._bench.panel, copied=True)
        page = partial(_needed(work.report), self.title.value)
        return _file_name(f"{work.name} report", "html"), page

    def _script(self) -> PreparedFile:
        work = work_of(self._bench.panel, copied=True)
        lines = _needed(work.script, _SECRET if work.locked else _NOTHING)
        # The prefix keeps a script from hiding a module that it imports.
        return _file_name(f"repeat {work.name}", "py"), lines

    def _subject(self, work: Work) -> object:
        """All that an animation depends on, but for how far the search has gone."""
        return work.study, work.view, self.pace.value

    def _is_current(self, work: Work) -> bool:
        return self._gif is not None and self._gif[0] == self._subject(work)

    def _animate(self) -> None:
        work, runner = self._work, self.runner
        study, subject = _needed(work.study), self._subject(work)
        animation = Animation(study, _needed(work.view), self.pace.value, 40)
        frames, steps = len(animation.steps), animation.steps[-1]

        def draw() -> Iterator[bytes | None]:
            for share in animation.draw():
                runner.report(share, 1, f"Drawing {count(frames, 'frame')}…")
                yield None
            yield animation.content()

        def keep(content: bytes | None) -> None:
            if content:
                self._gif = subject, _file_name(work.name, "gif"), content
                self._steps_drawn = steps
                thinned = f"{'spread over the steps ' * (frames <= steps)}up to step {steps}"
                size = f"{len(content) / 1e6:.1f} MB"
                runner.message.say(f"The GIF is ready: {count(frames, 'frame')} {thinned}, {size}.")

        runner.start(draw(), keep)

    def _made_gif(self) -> tuple[str, bytes]:
        if self._gif is None or not self._is_current(self._work):
            self._update()
            raise ValueError("The search has changed since that GIF was drawn: make it again.")
        return self._gif[1:]
