"""Works out the steps on either side of the one on show, while the panel has nothing to do."""

import asyncio
import threading
from collections.abc import Callable

from ...plots.search.snapshot import StudySnapshot
from ...simulators import SIMULATORS
from ...simulators.equations import Equations
from ...study.study import Study
from ..common.controls import log

_PAUSE = 0.15  # seconds left to the browser, for painting the step on show
_COSTS_NOTHING = (Equations, *SIMULATORS.values())


class Lookahead:
    """A step that has not been made is tried on a copy of the study, which has the same seed.

    That is done only with formulas and built-in models: a user's own simulator is never called.
    """

    def __init__(self) -> None:
        self.task: asyncio.Task[None] | None = None
        self._copy: tuple[Study, Study] | None = None
        self._lock = threading.Lock()

    def stop(self) -> None:
        if self.task:
            self.task.cancel()

    def start(
        self, shown: StudySnapshot, more: bool, deliver: Callable[[int, StudySnapshot], object]
    ) -> None:
        """``deliver`` gets +1 and the next step, then -1 and the one before. It needs a kernel."""
        self.stop()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            return
        self.task = loop.create_task(self._look(shown, more, deliver))

    async def _look(
        self, shown: StudySnapshot, more: bool, deliver: Callable[[int, StudySnapshot], object]
    ) -> None:
        study, number = shown.study, shown.number
        await asyncio.sleep(_PAUSE)
        try:
            if not shown.is_latest:
                deliver(1, StudySnapshot(study, number + 1))
            elif more and isinstance(study.problem.simulate, _COSTS_NOTHING):
                copy = await asyncio.to_thread(self._one_step_on, study, number)
                if len(copy.steps) > number:
                    deliver(1, StudySnapshot(copy))
            # A key that has been pressed meanwhile is heard first.
            await asyncio.sleep(0.01)
            if number:
                deliver(-1, StudySnapshot(study, number - 1))
        except Exception:
            # Whatever went wrong will be met again, and shown, if the step is taken.
            log.debug("A step could not be drawn ahead.", exc_info=True)

    def _one_step_on(self, study: Study, number: int) -> Study:
        with self._lock:
            original, copy = self._copy or (None, study)
            in_step = original is study and copy.settings == study.settings
            if not (in_step and number <= len(copy.steps) <= number + 1):
                copy = study.rewound(number)
            self._copy = study, copy
            if len(copy.steps) == number:
                copy.step()
            return copy
