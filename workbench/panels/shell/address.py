"""Addresses that open the app on a given problem, method, seed and view, for a teacher's slides."""

from collections.abc import Mapping
from os import environ
from typing import Any, Protocol, TypeVar
from urllib.parse import parse_qsl, urlencode

import ipywidgets as widgets

from ...files.problem_file import builtin_problems, load_problem, problem_to_data
from ...formulation.checks import unknown, whole_number
from ...formulation.problem import Problem
from ...methods.base import METHODS, suited
from ...methods.published import Published
from ...study.study import Study
from ..common.controls import Html, Message
from ..common.listing import Listing
from ..common.panel import Panel
from ..common.shared import Shared
from ..common.typed import typed_settings
from ..search.panel import SearchPanel
from ..tabs import TABS

_KEYS = (
    "problem",
    "start",
    "noise",
    "method",
    "published",
    "budget",
    "seed",
    "step",
    "tab",
    "view",
)
_SERVERS_OWN = ("token", "kernel", "theme")
_VIEWS = ("present", "whole", "fit", "predict", "hidden")
_MOST_TRIALS = 2000
"""Following a link must not start a search that keeps the page waiting."""


class Bench(Protocol):
    """What an address reads and sets of a `Workbench`."""

    shared: Shared
    message: Message
    panels: dict[str, Panel]
    tabs: widgets.ToggleButtons

    def go_to(self, tab: str, **what: Any) -> Panel: ...


AnyBench = TypeVar("AnyBench", bound=Bench)


def _numbers(given: Mapping[str, str], key: str, count: int = 1) -> list[float]:
    try:
        values = [float(part) for part in given[key].split(",")]
    except ValueError:
        values = []
    if len(values) != count:
        wanted = "a number" if count == 1 else f"{count} numbers with commas between"
        raise ValueError(f"{key} must be {wanted}, not {given[key]!r:.40}.")
    return values


def _whole(given: Mapping[str, str], key: str) -> int | None:
    if key not in given:
        return None
    digits = given[key].isdecimal()
    return whole_number(int(given[key]) if digits else _numbers(given, key)[0], key)


def _problem(given: Mapping[str, str], usual: Problem) -> Problem:
    # Only a name is taken: an address must never open a file.
    name = given.get("problem")
    if name is not None and name not in builtin_problems():
        raise unknown("built-in problem", name, builtin_problems())
    problem = usual if name is None else load_problem(name)
    if "start" in given:
        if problem.factors.choices:
            start = typed_settings(given["start"], problem.factors, "start")
        else:
            start = problem.factors.named(_numbers(given, "start", len(problem.factors)))
        problem = problem.replace(start=start)
    return problem.with_noise(_numbers(given, "noise")[0]) if "noise" in given else problem


def _study(given: Mapping[str, str], usual: Study) -> Study:
    """The search that an address describes, not yet run."""
    problem, budget = _problem(given, usual.problem), _whole(given, "budget")
    name = given.get("method", suited(usual.method, problem).name)
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    kind = METHODS[name]
    method = kind()
    if given.get("published", "no") not in ("yes", "no"):
        raise ValueError("published must be yes or no.")
    if given.get("published") == "yes":
        if not isinstance(method, Published):
            raise ValueError(f"No paper spells out {name}, so it has no published form.")
        method = method.as_published()
    seed = _whole(given, "seed")
    if budget and budget > _MOST_TRIALS:
        raise ValueError(f"An address may ask for a budget of at most {_MOST_TRIALS}.")
    return Study(problem, method, budget, usual.seed if seed is None else seed)


def _search_of(bench: Bench) -> SearchPanel | None:
    search = bench.panels.get("Search")
    return search if isinstance(search, SearchPanel) else None


def _open(bench: Bench, given: Mapping[str, str]) -> None:
    for key in given:
        if key not in _KEYS:
            raise unknown("part of an address", key, _KEYS)
    views = [view for view in given.get("view", "").split(",") if view]
    for view in views:
        if view not in _VIEWS:
            raise unknown("view", view, _VIEWS)
    tabs = {folder: tab for tab, (folder, _) in TABS.items()}
    if (tab := given.get("tab", "search").lower()) not in tabs:
        raise unknown("tab", tab, tabs)
    search = _search_of(bench)
    assert search is not None
    study, step = _study(given, search.study), _whole(given, "step") or 0
    while len(study.steps) < step and study.step():
        pass
    bench.go_to("Search", study=study, step=min(step, len(study.steps)))
    search.map.close_up.value = "whole" not in views
    search.map.compare.value, search.map.predicting.value = "fit" in views, "predict" in views
    bench.shared.show_truth = "hidden" not in views
    bench.go_to(tabs[tab])
    bench.shared.presenting = "present" in views


def follow_address(bench: AnyBench, query: str | None = None) -> AnyBench:
    """Set a new workbench to what the page's address asks for, or say why that cannot be done."""
    pairs = parse_qsl(environ.get("QUERY_STRING", "") if query is None else query)
    if given := {key: value for key, value in pairs if key not in _SERVERS_OWN}:
        try:
            _open(bench, given)
        except ValueError as error:
            bench.message.fail(ValueError(f"The address could not be followed. {error}"))
    return bench


def query_of(bench: Bench) -> tuple[str, bool]:
    """The query that opens a workbench as it stands, and whether that leaves nothing out."""
    shared, search = bench.shared, _search_of(bench)
    problem, tab = shared.problem, TABS[bench.tabs.value][0]
    if problem.name not in builtin_problems():
        raise ValueError("An address can open only a built-in problem. Save the study instead.")
    original = load_problem(problem.name)
    given = {"problem": problem.name, "seed": str(shared.seed)}
    if problem.start != original.start:
        given["start"] = ",".join(f"{value}".removesuffix(".0") for value in problem.start.values())
    if problem.noise_scale != original.noise_scale:
        given["noise"] = f"{problem.noise_scale!r}".removesuffix(".0")
    views = {"present": tab in ("search", "design"), "hidden": not shared.show_truth}
    whole = problem_to_data(_problem(given, original)) == problem_to_data(problem)
    if tab != "search" or search is None or (method := search.study.method) is None:
        given["tab"] = tab
    else:
        study, shown = search.study, search.map
        given |= {"method": method.name, "budget": str(study.budget), "step": str(search.step)}
        if isinstance(method, Published) and method.is_published:
            given["published"] = "yes"
        views |= {"whole": not shown.close_up.value, "fit": shown.compare.value}
        views["predict"] = shown.predicting.value
        again = _study(given, study)
        whole &= (again.method, again.settings) == (method, study.settings)
        whole &= all(step.kind != "given" for step in study.steps)
    if chosen := [view for view, on in views.items() if on]:
        given["view"] = ",".join(chosen)
    return urlencode({key: given[key] for key in _KEYS if key in given}, safe=","), whole


class LinkMenu(widgets.VBox):
    """Offers the address of what is on show."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self.message, self.link = bench, Message(), Listing(name="address")
        hint = (
            "Put this address in your slides. It opens this view whenever the app is running, "
            "in the browser that the app opened. Leave out “present” for the ordinary view."
        )
        super().__init__([self.link, Html(hint, "wb-hint"), self.message])
        self.add_class("wb-column")

    def refresh(self) -> None:
        self.link.text = ""
        with self.message.catching():
            query, whole = query_of(self._bench)
            host, port = environ.get("SERVER_NAME", "127.0.0.1"), environ.get("SERVER_PORT", "8866")
            origin = f"http://{host}:{port}" if port else f"https://{host}"
            self.link.text = f"{origin}{environ.get('SCRIPT_NAME', '/')}?{query}"
            if not whole:
                self.message.say(
                    "You have changed settings that an address cannot hold, so it will open "
                    "another search than this. Save the study to keep them."
                )
