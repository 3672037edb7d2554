"""What Shift-Tab shows of each public name is whole, true to its signature, and runs."""

import doctest
import inspect

import docstring_parser
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tools.public_names import documented_members, public_objects

PUBLIC = public_objects()
each_object = pytest.mark.parametrize("path", PUBLIC)


def sections(owner):
    return docstring_parser.parse(inspect.getdoc(owner) or "", docstring_parser.Style.NUMPYDOC)


def entries(doc, section):
    return {
        name.strip(" *"): entry
        for entry in doc.params
        if entry.args[0] == section
        for name in entry.arg_name.split(",")
    }


def faults_in_arguments(function, doc):
    taken = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    given = entries(doc, "param") | entries(doc, "other_param")
    yield from (f"{name} is not in Parameters" for name in taken if name not in given)
    for name, entry in given.items():
        if name not in taken and "**" not in str(inspect.signature(function)):
            yield f"{name} is in Parameters, but is no argument"
        if not (entry.description and (entry.type_name or entry.arg_name.startswith("*"))):
            yield f"{name} needs a type and a meaning"


def faults(owner):
    doc = sections(owner)
    if not doc.short_description:
        yield "it has no summary"
    if inspect.isclass(owner):
        # A result is made by a function, so its reader wants its attributes instead.
        if entries(doc, "param") or not entries(doc, "attribute"):
            yield from faults_in_arguments(owner, doc)
    elif callable(owner):
        yield from faults_in_arguments(owner, doc)
        if inspect.signature(owner).return_annotation not in (None, "None") and not doc.returns:
            yield "it has no Returns"


@each_object
def test_a_docstring_is_whole(path):
    owner = PUBLIC[path]
    found = list(faults(owner))
    for name, member in documented_members(owner).items():
        found += [f"{name}: {fault}" for fault in faults(member)]
    assert found == []


@each_object
def test_its_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(wb.methods.base, "METHODS", dict(wb.METHODS))
    owner, report = PUBLIC[path], []
    assert "Examples\n--------\n" in inspect.getdoc(owner) and ">>> " in inspect.getdoc(owner)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    for part in [owner, *documented_members(owner).values()]:
        names = {"wb": wb, "np": np, "pd": pd, "__name__": "__main__"}
        test = doctest.DocTestParser().get_doctest(inspect.getdoc(part) or "", names, path, None, 0)
        runner.run(test, out=report.append)
    plt.close("all")
    assert not report, "".join(report)


@pytest.mark.parametrize("name", sorted(wb.METHODS))
def test_a_method_gives_its_mathematics_and_source(name):
    text = inspect.getdoc(wb.METHODS[name])
    assert "\nNotes\n-----\n" in text
    assert "\nReferences\n----------\n" in text


def test_a_docstring_that_misses_an_argument_is_found():
    def area(width: float, height: float) -> float:
        """The area.

        Parameters
        ----------
        width : float
            Across.
        depth : float
        """

    assert list(faults(area)) == [
        "height is not in Parameters",
        "depth is in Parameters, but is no argument",
        "depth needs a type and a meaning",
        "it has no Returns",
    ]
