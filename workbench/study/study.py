"""The public `Study`: the driver, with saving and loading."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

from ..files.journal import Journal, sole_writer, write_whole
from ..files.trial_table import read_sheet, write_trials
from ..formulation.problem import Problem, Simulator
from ..methods.base import Method, make_method
from ..stopping.rules import Rule
from .driver import Driver
from .history import History, Record
from .settings import checked_settings
from .sheets import Receipt, given_trials
from .study_format import header_line, read_study, record_line
from .workers import Workers

PathLike: TypeAlias = str | os.PathLike[str]


def _writable(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name, not {path!r}.")
    resolved = Path(path).expanduser().resolve()
    if resolved.is_dir() or not resolved.parent.is_dir():
        raise ValueError(f"Cannot write {path}: give the name of a file in a folder that exists.")
    return resolved


def _table(trials: Any, problem: Problem) -> Any:
    is_file = isinstance(trials, str | bytes | memoryview | os.PathLike | io.IOBase)
    return read_sheet(trials, problem) if is_file and isinstance(problem, Problem) else trials


class Study(Driver):
    """A method at work on a problem: its budget, random numbers, history and answer.

    Parameters
    ----------
    problem, method
        The method is a name in `METHODS` or a method object. With None, trials are placed by hand.
    budget
        The most simulator calls, replications and confirmation included. By default the problem's
        own, or 20 points for each factor.
    seed
        Fixes the result, whatever the number of workers. By default a fresh one: see ``seed``.
    path
        A new file to which each trial is written as it finishes.
    replications
        Simulator calls at each point: 1 by default, or one antithetic pair.
    streams
        ``"independent"``, ``"common"``, ``"antithetic"`` or ``"schruben-margolin"``.
    stop
        A rule from `workbench.stopping`, or a list of them.
    confirm
        Calls held back from the search, for fresh replications at its answer.
    trials
        Trials already made, as a table or its file. The method starts from the best of them.
    workers, executor
        Run a block's trials in that many processes, or on a `concurrent.futures` executor.
    """

    _journal: Journal | None = None

    def __init__(
        self,
        problem: Problem,
        method: str | Method | type[Method] | None = "auto",
        budget: int | None = None,
        seed: int | None = None,
        *,
        path: PathLike | None = None,
        replications: int | None = None,
        streams: str = "independent",
        stop: Rule | Iterable[Rule] | None = None,
        confirm: int = 0,
        trials: Any = None,
        workers: int = 1,
        executor: Any = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(
                f"{problem!r:.60} is not a problem: make one with wb.Problem or wb.load_problem."
            )
        chosen = None if method is None else make_method(method)
        if chosen is not None:
            chosen.check(problem)
        settings = checked_settings(problem, budget, seed, replications, streams, stop, confirm)
        super().__init__(problem, chosen, settings, History(), Workers(workers, executor))
        if trials is not None:
            self._seed_with(given_trials(problem, _table(trials, problem)))
        # Planning the first block now reports a bad option before anything is run or written.
        self._current_course().plan()
        if path is None:
            return
        file = _writable(path)
        with sole_writer(file):
            if file.exists() and file.stat().st_size:
                raise ValueError(
                    f"{path} already exists. Go on with it by Study.load, or choose another path."
                )
            content = self._content(live=True)
            write_whole(file, content)
        self._follow(Journal(file, len(content)))

    @property
    def path(self) -> Path | None:
        """The file that is written as the study goes, if there is one."""
        return self._journal.path if self._journal else None

    def _follow(self, journal: Journal) -> None:
        def write(record: Record) -> None:
            journal.append(record_line(record))

        self._journal, self._history.listener = journal, write

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with super()._writing(), self._journal.writing() if self._journal else nullcontext():
            yield

    def _content(self, live: bool) -> bytes:
        header = header_line(self.problem, self.method, self.settings, live)
        return header + b"".join(map(record_line, self._history.records()))

    def to_bytes(self) -> bytes:
        """What `save` writes."""
        return self._content(live=False)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the study as it stands.

        An existing file is replaced only if this study has all of its trials, or with
        ``overwrite``.
        """
        file = _writable(path)
        if file == self.path and file.exists():
            with self._writing():
                return
        with sole_writer(file):
            if not overwrite and file.exists() and not self._holds(file.read_bytes()):
                raise ValueError(
                    f"{path} holds other work. Choose another path, or pass overwrite=True."
                )
            write_whole(file, self._content(live=file == self.path))

    def _holds(self, content: bytes) -> bool:
        try:
            theirs = read_study(content).history
        except ValueError:
            return not content
        ours = {t.number: t for t in (*self._history.trials, *self._history.finished())}
        return all(
            trial.number in ours and record_line(ours[trial.number]) == record_line(trial)
            for trial in (*theirs.trials, *theirs.finished())
        )

    @classmethod
    def load(
        cls,
        source: PathLike | bytes,
        simulate: Simulator | None = None,
        *,
        method: Method | None = None,
        workers: int = 1,
        executor: Any = None,
    ) -> Study:
        """Open a saved study from its path or its bytes. No code in the file is ever run.

        To go on, a problem made from a Python function needs ``simulate``, and a method that is
        not in `METHODS` needs ``method``. A study made with ``path=`` goes on writing to its file.
        """
        if isinstance(source, bytes | bytearray | memoryview):
            file, content = None, bytes(source)
        else:
            file = Path(source).expanduser().resolve()
            try:
                content = file.read_bytes()
            except OSError as error:
                raise ValueError(f"Cannot open {source}: {error.strerror}.") from error
        stored = read_study(content, simulate)
        chosen = stored.method if method is None else make_method(method)
        parts = stored.problem, chosen, stored.settings, stored.history
        study: Study = cls._restored(*parts, Workers(workers, executor))
        if file is not None and stored.live:
            study._follow(Journal(file, stored.length))
        return study

    def export_block(self, path: PathLike) -> None:
        """Write the trials awaited as CSV or xlsx, to be filled in and given to `tell`."""
        write_trials(self.ask(blanks=True), path)

    def tell(self, trials: Any, *, moved: bool = False) -> Receipt:
        return super().tell(_table(trials, self.problem), moved=moved)

    tell.__doc__ = Driver.tell.__doc__


def optimize(
    problem: Problem,
    method: str | Method | type[Method] = "auto",
    budget: int | None = None,
    seed: int | None = None,
    *,
    progress: bool | None = None,
    **settings: Any,
) -> Study:
    """Make a `Study` with these arguments and run it to the end."""
    study = Study(problem, make_method(method), budget, seed, **settings)
    return study.run(progress=progress)
