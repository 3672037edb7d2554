"""Tells whoever waits on a run how it is going."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..methods.stop import Stop, StopReason

_SECONDS_UNSEEN = 5


def _watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def progress_bar(
    done: int, total: int, show: bool | None, unit: str = "trial"
) -> Iterator[Callable[[object], object] | None]:
    """Yields a function to call after each unit of work, or None if there is no bar."""
    if not (_watched() if show is None else show):
        yield None
        return
    from tqdm import tqdm

    delay = _SECONDS_UNSEEN if show is None else 0
    with tqdm(initial=done, total=total, unit=unit, delay=delay, leave=bool(show)) as bar:
        yield lambda _: bar.update()


def warn_of_failures(reason: StopReason | None) -> None:
    if reason is not None and reason.kind is Stop.FAILURES:
        warnings.warn(str(reason), RuntimeWarning, stacklevel=3)
