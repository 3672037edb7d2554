"""Runs slow work beside the event loop, with progress and a Stop that works."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import ipywidgets as widgets
import traitlets

from .controls import Html, Message, button, classed, column, show

Item = TypeVar("Item")

_END = object()
_TICK = 0.2


@dataclass(eq=False)
class _Job(Generic[Item]):
    work: Iterator[Item]
    on_item: Callable[[Item], object] | None
    on_end: Callable[[], object] | None
    pause: Callable[[], float]
    stopping: threading.Event = field(default_factory=threading.Event)
    task: asyncio.Task[None] | None = None
    progress: tuple[float, float, str] = (0, 0, "Working…")


class Runner(traitlets.HasTraits):
    """Draws items from a generator in a worker thread, one job at a time.

    The generator must touch no widget: the callbacks do that, on the event loop. Where no loop is
    running, as in a script or a test, `start` returns when the work is done.

    Attributes
    ----------
    running
        A trait, for enabling and disabling controls.
    stop_button, bar
        For the panel to place. The bar appears only if the work takes a noticeable time.
    """

    running = traitlets.Bool(False)

    def __init__(self, message: Message) -> None:
        super().__init__()
        self.message = message
        self._job: _Job | None = None
        self.stop_button = button("■ Stop", self.stop, message, "Stop after the trial under way.")
        self.stop_button.disabled = True
        self._meter, self._words = widgets.FloatProgress(max=1), Html(classes="wb-hint")
        self.bar = classed(column(self._meter, self._words), "wb-progress")
        show(self.bar, False)

    def start(
        self,
        work: Iterable[Item],
        on_item: Callable[[Item], object] | None = None,
        on_end: Callable[[], object] | None = None,
        *,
        pause: Callable[[], float] = lambda: 0,
    ) -> None:
        """Pass each item of ``work`` to ``on_item``, at least ``pause()`` seconds apart.

        ``on_end`` is called whether the work finishes, fails or is stopped.
        """
        if self.running:
            raise ValueError("Something is still running: wait for it, or press Stop.")
        job = _Job(iter(work), on_item, on_end, pause)
        self._set_job(job)
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self._run_here(job)
        else:
            job.task = loop.create_task(self._run_beside(job))

    def report(self, done: float, total: float, words: str = "") -> None:
        """Say how far the work has come. This is safe from any thread, and cheap."""
        if job := self._job:
            job.progress = (done, total, words or f"{done:g} of {total:g}")

    @property
    def stopping(self) -> threading.Event:
        """Set by Stop, for work that can break off in the middle of an item."""
        return self._job.stopping if self._job else threading.Event()

    def stop(self) -> None:
        """Start no further item. The one under way is kept."""
        if job := self._job:
            job.stopping.set()
            self.stop_button.disabled = True
            if job.task and not job.task.get_loop().is_running():
                self._finish(job)

    def abandon(self) -> None:
        """Stop, and be free at once: nothing more is heard from the job."""
        self.stop()
        self._set_job(None)

    def _set_job(self, job: _Job | None) -> None:
        self._job = job
        self.stop_button.disabled = job is None
        show(self.bar, False)
        self.running = job is not None

    def _deliver(self, job: _Job, item: object) -> bool:
        """Hand an item on, and say whether to fetch another."""
        if item is _END or job is not self._job:
            return False
        if job.on_item:
            job.on_item(item)
        return True

    def _finish(self, job: _Job, error: Exception | None = None) -> None:
        if job is not self._job:
            return
        self._set_job(None)
        try:
            if job.on_end:
                job.on_end()
        except Exception as later:
            error = error or later
        if error:
            self.message.fail(error)

    def _run_here(self, job: _Job) -> None:
        try:
            while not job.stopping.is_set() and self._deliver(job, next(job.work, _END)):
                pass
        except Exception as error:
            self._finish(job, error)
        finally:
            self._finish(job)

    async def _run_beside(self, job: _Job) -> None:
        ticker = asyncio.create_task(self._show_progress(job))
        try:
            while not job.stopping.is_set():
                began = time.monotonic()
                if not self._deliver(job, await asyncio.to_thread(next, job.work, _END)):
                    break
                while not job.stopping.is_set() and time.monotonic() < began + job.pause():
                    await asyncio.sleep(0.02)
        except Exception as error:
            self._finish(job, error)
        finally:
            ticker.cancel()
            self._finish(job)

    async def _show_progress(self, job: _Job) -> None:
        await asyncio.sleep(2 * _TICK)
        while job is self._job:
            done, total, words = job.progress
            self._meter.value = done / total if total else 0
            stopping = job.stopping.is_set()
            self._words.say("Stopping: the trial under way will be kept." if stopping else words)
            show(self.bar, True)
            await asyncio.sleep(_TICK)
