"""Ranks a pile of attempts by gaps that are worked out afresh."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ...analysis.display import Tabulated, listing
from ...formulation.text import count, loosely
from ...study.storage.store import PathLike
from ...study.study import Study
from ..race.gap import FLOOR, Gap
from .attempts import revealed_problem
from .audit import Script, audit

Pile: TypeAlias = PathLike | Iterable[PathLike] | Mapping[str, bytes]

_UNREADABLE = b""


def contents(files: Pile) -> Iterator[tuple[str, bytes]]:
    if isinstance(files, Mapping):
        if all(isinstance(content, bytes) for content in files.values()):
            yield from ((str(name), content) for name, content in files.items())
            return
        raise ValueError("Give each file's contents as bytes, such as study.to_bytes().")
    if isinstance(files, str | os.PathLike) or not isinstance(files, Iterable):
        files = [files]
    for given in files:
        if not isinstance(given, str | os.PathLike) or not Path(given).expanduser().exists():
            raise ValueError(f"There is no file {given!r:.80}: give a folder, or paths of files.")
        path = Path(given).expanduser()
        for file in sorted(path.rglob("*.study")) if path.is_dir() else [path]:
            name = file.relative_to(path).as_posix() if path.is_dir() else file.name
            try:
                yield name, file.read_bytes()
            except OSError:
                yield name, _UNREADABLE


def commonest_code(files: Iterable[tuple[str, bytes]]) -> str:
    codes = Counter(code for file in files if (code := audit(*file, code="").code))
    if not codes:
        raise ValueError("None of these files is an attempt at a challenge: add some that are.")
    return codes.most_common(1)[0][0]


def _flag_duplicates(scripts: Sequence[Script]) -> None:
    """A second copy is not ranked. Whether look-alikes are innocent is for the teacher to say."""
    seen: list[tuple[Script, tuple[bytes, dict[str, float] | None]]] = []
    for script in scripts:
        if script.faults or script.study is None:
            continue
        trials = script.study.trials[list(script.study.problem.factors)].to_numpy()
        work, name = (trials.tobytes(), script.answer), loosely(script.name)
        if copied := [s for s, theirs in seen if theirs == work and loosely(s.name) == name]:
            script.faults["duplicate"] = f"It is a copy of {copied[0].file}."
            continue
        for other, theirs in seen:
            for one, two in ((script, other), (other, script)):
                if loosely(other.name) == name:
                    one.remarks["same name"] = f"{two.file} is another attempt under this name."
                elif theirs == work:
                    one.remarks["same work"] = f"{two.file} has the same points and answer."
        seen.append((script, work))


class Marks(Tabulated):
    """The ranked attempts at a challenge, as `Challenge.mark` returns them.

    Attributes
    ----------
    code : str
        The challenge's code.
    table : DataFrame
        A row for each file, best first: its ``rank``, ``name``, ``gap``, ``feasible``, ``trials``
        and ``flags``, the answer with its true responses, the ``file``, and the flags' ``reasons``.
    studies : dict of Study
        The ranked attempts by name, best first.

    Notes
    -----
    No score is read from a file. The surface is rebuilt from the code, every trial is simulated
    again on its own random stream, and the gap, which `compare` defines, is worked out at the
    committed answer. The smallest gap ranks first.

    A file has no rank if it is flagged ``edited``, ``over budget``, ``uncommitted``,
    ``another code``, ``not an attempt``, ``damaged`` or ``duplicate``. One that is flagged
    ``same name`` or ``same work`` is still ranked.

    Examples
    --------
    >>> challenge = wb.Challenge("17D-5YA-573")
    >>> study = challenge.attempt("Student A")
    >>> _ = study.commit(study.problem.start)
    >>> marks = challenge.mark({"a.study": study.to_bytes(), "b.study": b"not a study"})
    >>> marks.reading
    '1 of 2 files ranked, 1 flagged. Closest: Student A.'
    >>> marks.table["flags"].tolist()
    ['', 'damaged']
    """

    def __init__(self, code: str, files: Iterable[tuple[str, bytes]]) -> None:
        scripts = [audit(name, content, code) for name, content in files]
        if not scripts:
            raise ValueError("There is nothing to mark: give at least one .study file.")
        _flag_duplicates(scripts)
        self.code, self._gap = code, Gap(revealed_problem(code))
        problem = self._gap.problem
        columns = ["name", "gap", "feasible", "trials", "flags", *problem.factors]
        columns += [*problem.responses, "file", "reasons"]
        table = pd.DataFrame(map(self._row, scripts), columns=columns)
        sound = table["gap"].astype(float).where([not script.faults for script in scripts])
        table.insert(0, "rank", sound.rank(method="min"))
        table = table.astype({"rank": "Int64", "trials": "Int64", "feasible": "boolean"})
        table = table.sort_values(["rank", "gap"], kind="stable")
        self.studies: dict[str, Study] = {}
        for script in (scripts[i] for i in table.index):
            if script.study is not None and not script.faults:
                label = script.name
                while label in self.studies:
                    label += f" ({script.file})"
                self.studies[label] = script.study
        self.table = table.reset_index(drop=True)

    def _row(self, script: Script) -> dict[str, object]:
        flags, problem = script.faults | script.remarks, self._gap.problem
        row: dict[str, object] = {"name": script.name, "file": script.file}
        row |= {"flags": ", ".join(flags), "reasons": " ".join(flags.values())}
        if script.study is not None:
            row["trials"] = len(script.study.trials)
        if (x := script.answer) is not None:
            y = problem.true_responses(problem.factors.vector(x))
            row |= x | dict(zip(problem.responses, y.tolist(), strict=True))
            row["gap"] = max(float(self._gap(x)), FLOOR)
            row["feasible"] = bool(self._gap.violation(x) < 1e-9)
        return row

    @property
    def reading(self) -> str:
        """How many files were ranked and flagged, and who came closest."""
        table = self.table
        first = table["name"][table["rank"].eq(1).fillna(False)].tolist()
        parts = [f"{len(self.studies)} of {count(len(table), 'file')} ranked"]
        parts += [f"{flagged} flagged"] if (flagged := int(table["flags"].ne("").sum())) else []
        return ", ".join(parts) + (f". Closest: {listing(first)}." if first else ".")

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return f"Marks for challenge {self.code}", {"reading": self.reading}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [brief(self)]


def brief(marks: Marks) -> pd.DataFrame:
    """The table for reading: by rank, with blanks for what is missing."""
    table = marks.table
    shown = {
        "name": table["name"].where(table["name"] != "", table["file"]),
        "gap": table["gap"].astype(float),
        "feasible": ["" if pd.isna(met) else "yes" if met else "no" for met in table["feasible"]],
        "trials": table["trials"].astype(float),
        "flags": table["flags"],
    }
    ranks = ["–" if pd.isna(rank) else str(rank) for rank in table["rank"].tolist()]
    return pd.DataFrame(shown).set_axis(ranks)
