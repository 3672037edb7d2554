"""A file cannot hold a Python function, but the same problem may be at hand with its own."""

from collections.abc import Iterable
from concurrent.futures import Executor

from ...formulation.problem import Problem, Simulator
from ...study.storage.store import PathLike
from ...study.study import Study


def same_problem(one: Problem, other: Problem) -> bool:
    """Whether they have one name and one region, whatever their starts, aims and noise."""
    return (one.name, one.factors) == (other.name, other.factors)


def simulator_for(opened: Problem, at_hand: Iterable[Problem]) -> Simulator | None:
    """The Python function that a problem lost when it was saved, if one of these has it."""
    if opened.simulate is not None:
        return None
    in_python = (each for each in at_hand if each.model is None)
    return next((each.simulate for each in in_python if same_problem(each, opened)), None)


def reopen_study(
    source: PathLike | bytes,
    at_hand: Iterable[Problem],
    workers: int = 1,
    executor: Executor | None = None,
) -> Study:
    """A saved study, with its simulator back if `simulator_for` finds it."""
    study = Study.load(source, workers=workers, executor=executor)
    if simulate := simulator_for(study.problem, at_hand):
        return Study.load(source, simulate, workers=workers, executor=executor)
    return study
