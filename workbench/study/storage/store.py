"""Where a study is kept: in memory alone, or also in a file that grows as the study goes."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TypeAlias

from ...files.journal import Journal, sole_writer, write_whole
from ...formulation.region import Region
from ..history import History, Record
from .study_format import read_study, record_line

PathLike: TypeAlias = str | os.PathLike[str]


class Store:
    """Writes a history, under the first line that ``header(live)`` gives. It has one writer."""

    def __init__(self, history: History, header: Callable[[bool], bytes], factors: Region) -> None:
        self._line = partial(record_line, factors=factors)
        self._history, self._header = history, header
        self._journal: Journal | None = None
        self._busy = threading.RLock()

    @property
    def path(self) -> Path | None:
        return self._journal.path if self._journal else None

    def content(self, live: bool = False) -> bytes:
        return self._header(live) + b"".join(map(self._line, self._history.records()))

    def create(self, path: PathLike) -> None:
        """Begin a new file, to which every later record is added."""
        file = _writable(path)
        with sole_writer(file):
            if file.exists() and file.stat().st_size:
                raise ValueError(
                    f"{path} already exists. Go on with it by Study.load, or choose another path."
                )
            write_whole(file, content := self.content(live=True))
        self.follow(file, len(content))

    def follow(self, file: Path, length: int) -> None:
        """Add every later record to a file, whose first ``length`` bytes hold those so far."""
        self._journal = journal = Journal(file, length)

        def write(record: Record) -> None:
            journal.append(self._line(record))

        self._history.listener = write

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the study and its file, for as long as records may be added."""
        if not self._busy.acquire(blocking=False):
            raise ValueError("This study is running: stop it, or wait for it to finish.")
        try:
            with self._journal.writing() if self._journal else nullcontext():
                yield
        finally:
            self._busy.release()

    def save(self, path: PathLike, overwrite: bool) -> None:
        file = _writable(path)
        if file == self.path and file.exists():
            with self.writing():
                return
        with sole_writer(file):
            if not overwrite and file.exists() and not self._holds(file.read_bytes()):
                raise ValueError(
                    f"{path} holds other work. Choose another path, or pass overwrite=True."
                )
            write_whole(file, self.content(live=file == self.path))

    def _holds(self, content: bytes) -> bool:
        """Whether this history has every trial of a stored one."""
        try:
            stored = read_study(content)
        except ValueError:
            return not content
        theirs = stored.history
        ours = {t.number: t for t in (*self._history.trials, *self._history.finished())}
        return all(
            trial.number in ours
            and self._line(ours[trial.number]) == record_line(trial, stored.problem.factors)
            for trial in (*theirs.trials, *theirs.finished())
        )


def opened(source: PathLike | bytes) -> tuple[Path | None, bytes]:
    """A stored study's file, if it has one, and its bytes."""
    if isinstance(source, bytes | bytearray | memoryview):
        return None, bytes(source)
    file = Path(source).expanduser().resolve()
    try:
        return file, file.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot open {source}: {error.strerror}.") from error


def _writable(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name, not {path!r}.")
    resolved = Path(path).expanduser().resolve()
    if resolved.is_dir() or not resolved.parent.is_dir():
        raise ValueError(f"Cannot write {path}: give the name of a file in a folder that exists.")
    return resolved
