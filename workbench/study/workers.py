"""Calls the simulator: here, in joblib's processes, or on any executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent import futures
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..formulation.checks import whole_number
from ..formulation.problem import Problem
from .mirrored import CannotMirrorError
from .streams import trial_generator

Result: TypeAlias = tuple[int, dict[str, float] | None, str]
_LONGEST_MESSAGE = 2000


@dataclass(slots=True)
class Call:
    """All that a worker needs for one trial."""

    problem: Problem
    x: Mapping[str, float | str]
    seed: int
    scheme: str
    stream: int
    mirrored: bool


Packed: TypeAlias = Call | tuple[Callable[[], Call]]


def _message(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]
    return text.encode(errors="replace").decode()


def _attempt(index: int, call: Call) -> Result:
    rng = trial_generator(call.seed, call.scheme, call.stream, call.mirrored)
    try:
        return index, call.problem.observe(call.x, rng), ""
    except CannotMirrorError:
        raise
    except (Exception, SystemExit) as error:
        return index, None, _message(error)


def _attempt_packed(index: int, packed: Packed) -> Result:
    return _attempt(index, packed[0]() if isinstance(packed, tuple) else packed)


def _never() -> bool:
    return False


class Workers:
    """Where trials run. The results do not depend on it."""

    def __init__(self, workers: int = 1, executor: futures.Executor | None = None) -> None:
        self.count = -1 if workers == -1 else whole_number(workers, "workers (or -1 for all)", 1)
        if executor is not None and self.count != 1:
            raise ValueError("Give workers= or executor=, not both.")
        # A Dask client's own futures are not those of concurrent.futures; its executor's are.
        self.executor: Any = getattr(executor, "get_executor", lambda: executor)()
        if executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures executor, not {executor!r}.")

    def run(
        self, calls: Sequence[Call], pause: Callable[[], bool] | None = None
    ) -> Iterator[Result]:
        """Yield (index, responses, error) as trials finish. After a pause no new one begins."""
        pause = pause or _never
        if self.executor is not None:
            yield from self._on_executor(calls, pause)
        elif self.count != 1:
            yield from self._in_processes(calls, pause)
        else:
            for index, call in enumerate(calls):
                if pause():
                    return
                yield _attempt(index, call)

    def _in_processes(self, calls: Sequence[Call], pause: Callable[[], bool]) -> Iterator[Result]:
        from joblib import Parallel, delayed

        def dispatch(indices: Sequence[int]) -> Iterator[Result]:
            pool = Parallel(
                self.count, return_as="generator_unordered", batch_size=1, pre_dispatch="n_jobs"
            )
            return pool(delayed(_attempt)(i, calls[i]) for i in indices if not pause())

        waiting = set(range(len(calls)))
        try:
            for result in dispatch(sorted(waiting)):
                waiting.remove(result[0])
                yield result
        except futures.BrokenExecutor:
            # A crash takes the whole pool down, so only running them singly shows whose it was.
            for index in sorted(waiting):
                try:
                    yield from dispatch([index])
                except futures.BrokenExecutor as error:
                    if "un-serialize" in str(error):
                        raise
                    yield index, None, "The worker process died while running this trial."

    def _on_executor(self, calls: Sequence[Call], pause: Callable[[], bool]) -> Iterator[Result]:
        running = {
            self.executor.submit(_attempt_packed, index, self._packed(call)): index
            for index, call in enumerate(calls)
        }
        try:
            while running:
                if pause():
                    running = {f: index for f, index in running.items() if not f.cancel()}
                done, _ = futures.wait(running, 0.1, futures.FIRST_COMPLETED)
                # Results come before errors, so that an error loses no finished trial.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield self._result(future, running.pop(future))
        finally:
            for future in running:
                future.cancel()

    def _packed(self, call: Call) -> Packed:
        if not isinstance(self.executor, futures.ProcessPoolExecutor):
            return call
        from joblib import wrap_non_picklable_objects

        # The standard pool cannot send a function that was defined in a notebook.
        return (wrap_non_picklable_objects(lambda: call, keep_wrapper=False),)

    @staticmethod
    def _result(future: futures.Future, index: int) -> Result:
        try:
            return future.result()
        except Exception as error:
            # Dask says this of a trial that has brought down several workers in turn.
            if type(error).__name__ == "KilledWorker":
                return index, None, _message(error)
            raise
