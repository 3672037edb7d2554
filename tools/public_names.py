"""The functions and classes that the reference lists, and whose docstrings are checked."""

import functools
import importlib
import inspect

import workbench as wb

MODULES = ["", ".methods", ".methods.marks", ".stopping", ".designs", ".analysis", ".plots"]
MODULES += [".export", ".panels", ".papers"]
RESULTS = {
    "study.records": ["Answer", "Step"],
    "study.confirmation": ["Confirmation"],
    "study.experiment": ["Experiment"],
    "workflows.race.results": ["Race"],
    "workflows.data.next_runs": ["NextRuns"],
    "workflows.challenge.marking": ["Marks"],
}
"""Classes that programs are handed, and never import."""


def public_objects() -> dict[str, object]:
    """Each one once, by the shortest path that a program takes to it."""
    found: dict[object, str] = {}
    for path in MODULES:
        module = importlib.import_module(f"workbench{path}")
        methods = [method.__name__ for method in wb.METHODS.values()] * (path == ".methods")
        for name in [*methods, *module.__all__]:
            if inspect.isclass(value := getattr(module, name)) or inspect.isfunction(value):
                found.setdefault(value, f"wb{path}.{name}")
    for path, names in RESULTS.items():
        module = importlib.import_module(f"workbench.{path}")
        found |= {getattr(module, name): name for name in names}
    return {path: value for value, path in found.items()}


def documented_members(owner: object) -> dict[str, object]:
    """A class's own public methods and properties, less those that only override or wire."""
    if not inspect.isclass(owner):
        return {}
    inherited = {name for base in owner.__mro__[1:] for name in vars(base)}
    is_widget = owner.__module__.startswith("workbench.panels")
    kinds = (property, functools.cached_property, classmethod, staticmethod)
    return {
        name: getattr(owner, name)
        for name, member in vars(owner).items()
        if (inspect.isfunction(member) or isinstance(member, kinds))
        and not name.startswith("_")
        and name not in inherited
        and (not is_widget or inspect.getdoc(getattr(owner, name)))
    }
