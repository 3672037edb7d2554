"""The public interface as plain data: every name, with the arguments of each callable."""

import dataclasses
import importlib
import inspect
import re

import workbench as wb
from tests.study.models import shop

MODULES = ["", ".analysis", ".designs", ".export", ".methods", ".methods.marks", ".panels"]
MODULES += [".papers", ".plots", ".stopping"]
# A panel's other attributes are its widgets, which the manual does not offer to programs.
PANEL_ATTRIBUTES = {"study", "problem", "receive", "run", "step", "race", "experiment", "trials"}
PANEL_ATTRIBUTES |= {"surfaces", "optimum", "next_runs", "open", "panel", "shared", "message"}


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [
            p.name,
            p.kind.name,
            None if p.default is p.empty else re.sub(" at 0x\\w+", "", repr(p.default)),
        ]
        for p in parameters
        if p.name not in ("self", "cls")
    ]


def members(kind, instance=None):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("workbench")]
    names = {name for base in ours for name in vars(base)} | set(getattr(instance, "__dict__", ()))
    names |= (
        {field.name for field in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    if kind.__module__.startswith("workbench.panels"):
        names &= PANEL_ATTRIBUTES
    return {
        name: arguments(member) if inspect.isroutine(member := getattr(kind, name, None)) else []
        for name in sorted(names)
        if not name.startswith("_")
    }


def public_names():
    """Each public function, class and constant, by the path from which programs take it."""
    for path in MODULES:
        module = importlib.import_module(f"workbench{path}")
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        names = [*getattr(module, "__all__", own)]
        names += [method.__name__ for method in wb.METHODS.values()] * (path == ".methods")
        for name in names:
            if not name.startswith("_"):
                yield f"workbench{path}.{name}", getattr(module, name)


def results():
    """One of each object that programs are handed without importing its class."""
    seen = []

    @dataclasses.dataclass(frozen=True)
    class Watching(wb.methods.Method):
        def run(self, search):
            seen.append(search)
            yield wb.methods.Block(search.start)

    problem = shop()
    wb.optimize(problem, Watching(), seed=1)
    study = wb.optimize(problem, "second-order", budget=20, seed=1, confirm=2)
    asked = wb.Study(problem, seed=1)
    design = wb.designs.central_composite(problem.factors)
    experiment = wb.run_design(problem, design, seed=1, replications=2)
    surfaces = [experiment.fit(name) for name in problem.responses]
    challenge = wb.Challenge("17D-5YA-573")
    attempt = challenge.attempt("Student")
    attempt.commit(attempt.problem.start)
    return {
        "problem": problem,
        "problem.factors": problem.factors,
        "problem.responses": problem.responses,
        "problem.constraints[0]": problem.constraints[0],
        "problem.criteria": problem.criteria,
        "problem.objective": problem.objective,
        "search": seen[0],
        "study": study,
        "study.best": study.best,
        "study.confirmation": study.confirmation,
        "study.settings": study.settings,
        "study.steps[0]": study.steps[0],
        "study.stop_reason": study.stop_reason,
        "study.pending": asked.pending,
        "study.pending.trials[0]": asked.pending.trials[0],
        "study.tell()": asked.tell(asked.ask().assign(cost=1.0, wait=1.0)),
        "design": design,
        "design.diagnose()": design.diagnose(),
        "run_design()": experiment,
        "run_design().compare()": wb.run_design(
            problem, wb.designs.factorial(problem.factors), seed=1, replications=2
        ).compare("cost"),
        "fit().polynomial": surfaces[0].polynomial,
        "fit().transform": surfaces[0].transform,
        "suggest_runs()": wb.suggest_runs(surfaces, problem),
        "compare()": wb.compare(problem, ["simplex"], 8, 1),
        "challenge": challenge,
        "challenge.mark()": challenge.mark({"a.study": attempt.to_bytes()}),
        "Workbench()": wb.Workbench(),
        **{f"{name}()": getattr(wb.panels, name)() for name in wb.panels.__all__},
    }


def interface():
    found = {}
    for path, value in public_names():
        found[path] = arguments(value) if callable(value) else []
        if inspect.isclass(value):
            found |= {f"{path}.{name}": given for name, given in members(value).items()}
    for path, value in results().items():
        found |= {f"{path}.{name}": given for name, given in members(type(value), value).items()}
    return found | {f"METHODS[{name!r}]": [] for name in wb.METHODS}
