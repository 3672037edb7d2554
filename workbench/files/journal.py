"""A file that grows a line at a time, survives a crash, and has one writer."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

# A line reaches the operating system at once, which outlives the process. Forcing it on to the
# disk is slow, so quick trials share one such wait.
_SECONDS_BETWEEN_SYNCS = 0.5


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(path.with_name(f".{path.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"Another study is writing to {path.name}: let it finish, or choose another path."
        ) from None
    try:
        yield
    finally:
        lock.release()


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one move, so that a failure leaves the old one as it was."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".saving-") as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


class Journal:
    """Appends to ``path``, of which the first ``length`` bytes are whole lines that we know."""

    def __init__(self, path: Path, length: int) -> None:
        self.path, self._length = path, length
        self._unwritten = bytearray()
        self._file: BinaryIO | None = None
        self._synced = 0.0
        with path.open("rb") as file:
            self._first_line = file.readline()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the file. It is refused while another holds it, or if another has changed it."""
        if self._file is not None:
            yield
            return
        with sole_writer(self.path), self.path.open("r+b", buffering=0) as file:
            self._check_unchanged(file)
            self._file = file
            try:
                self.append(b"")
                yield
                os.fsync(file.fileno())
            finally:
                self._file = None

    def _check_unchanged(self, file: BinaryIO) -> None:
        same_start = file.read(len(self._first_line)) == self._first_line
        file.seek(self._length - 1)
        last, tail = file.read(1), file.read()
        # Part of a line, or of what we failed to write, is no one else's work.
        ours = b"\n" not in tail or self._unwritten.startswith(tail)
        if not (same_start and last and ours):
            raise ValueError(
                f"Another study has written to {self.path.name} since this one did. Go on from "
                "the file with Study.load, or save this one under another name."
            )
        if last != b"\n" and not self._unwritten:
            self._unwritten += b"\n"
        file.truncate(self._length)

    def append(self, line: bytes) -> None:
        """Write a line. If the disk refuses, it is kept and written before the next."""
        assert self._file is not None
        self._unwritten += line
        try:
            self._file.seek(self._length)
            written = 0
            while written < len(self._unwritten):
                written += self._file.write(self._unwritten[written:])
            self._length, self._unwritten = self._length + written, bytearray()
            if written and time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                error.errno,
                f"Cannot write to {self.path.name}: {error.strerror}. The study is whole in "
                "memory: make room and run it again, or save it elsewhere.",
            ) from error
