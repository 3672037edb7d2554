"""Random changes to every control of every tab raise nothing and leave no stale figure.

For other sequences, set WORKBENCH_RANDOM_SEEDS to some seeds with commas between them. Some
seeds choose a screening design of thousands of runs, which takes many minutes.
"""

import dis
import os
import random
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

import workbench as wb
from tests.panels.random_person import Person, in_sight
from workbench.panels.challenge.reveal import Reveal
from workbench.panels.common.controls import Message
from workbench.panels.figures.canvas import Canvas
from workbench.panels.figures.presentation import Presentation
from workbench.plots.landscape import Landscapes
from workbench.plots.primitives.chart import as_grid
from workbench.plots.search.search_map import SearchMap
from workbench.workflows.challenge import Challenge
from workbench.workflows.manual.session import by_hand, same_experiment

CHANGES, VISITS = 500, 3
SEEDS = [int(seed) for seed in os.environ.get("WORKBENCH_RANDOM_SEEDS", "0").split(",")]


def assert_axes_of(problem, panel):
    view = panel.presentation
    chart = as_grid(view.slide.map if view.showing else panel.map.canvas.figure).charts[0]
    if chart.x.label and not chart.x.categories:
        named = [factor for name, factor in problem.factors.items() if name in chart.x.label]
        assert named, f"stale axis: {chart.x.label} is no factor of {problem.name}"


def redraw_search(panel):
    study, shared = panel.study, panel.shared
    assert (study.problem, study.seed) == (shared.problem, shared.seed), "stale study"
    assert_axes_of(shared.problem, panel)
    panel.map.painter, panel._fit_shown = SearchMap(), None
    panel._draw()


def redraw_design(panel):
    assert same_experiment(panel.study.problem, by_hand(panel.shared.problem)), "stale study"
    assert_axes_of(panel.shared.problem, panel)
    panel.map._landscapes = Landscapes()
    panel.results._fit()
    panel._refresh()


def redraw_screen(panel):
    if found := panel.results.experiment_analysis:
        assert set(found.plan.levels) <= set(panel.shared.problem.inputs), "stale trials"
        panel.results._analyse()
    else:
        panel._show(None)


def redraw_race(panel):
    if panel.race:
        assert panel.race.problem == panel.shared.problem, "stale race"
    panel._show(panel.race)


def redraw_data(panel):
    # Columns that pose no problem are refused again, as they were when they were chosen.
    with suppress(ValueError):
        panel._analyse()


def redraw_challenge(panel):
    play, make, reveal = panel.play, panel.make, panel.play.reveal
    if panel.part.value == "Mark":
        panel.mark._draw()
    elif panel.part.value == "Make":
        with suppress(ValueError):
            make._update()
    elif reveal.marks:
        reveal.map.reveal(Challenge(play.code.value).reveal(), reveal.marks.studies)
        reveal._show(reveal.race)
    elif play.study:
        redraw_design(play.design)


#: How each panel draws its present state anew, with nothing that it had worked out before.
REDRAW = {
    "SearchPanel": redraw_search,
    "DesignPanel": redraw_design,
    "ScreenPanel": redraw_screen,
    "RacePanel": redraw_race,
    "DataPanel": redraw_data,
    "ChallengePanel": redraw_challenge,
    "ProblemEditor": lambda panel: panel._check(),
}


def figures(panel):
    for view in in_sight(panel):
        if isinstance(view, Presentation) and view.showing:
            return {view: view._slide}
    return {each: each._scene for each in in_sight(panel) if isinstance(each, Canvas)}


def assert_fresh(bench):
    """Wipe the figures in sight and have them drawn anew: the same ones must come back."""
    panel = bench.panel
    before = figures(panel)
    for canvas in before:
        canvas._scene = canvas._slide = ""
    REDRAW[type(panel).__name__](panel)
    after = figures(panel)
    stale = [
        getattr(each, "name", "slide")
        for each in before | after
        if before.get(each) != after.get(each)
    ]
    assert not stale, f"stale figures: {stale}"


def deliberate(error):
    """Whether the workbench raised this itself, to say what is wrong with an entry."""
    if not isinstance(error, ValueError):
        return isinstance(error, OSError)
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    ours = Path(wb.__file__).parent in Path(code.co_filename).parents
    return ours and dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


@pytest.fixture
def accidents(monkeypatch):
    """The errors that a panel caught and showed, though nobody had worded them for a person."""
    caught, fail = [], Message.fail

    def record(message, error):
        if not deliberate(error):
            caught.append(error)
        fail(message, error)

    monkeypatch.setattr(Message, "fail", record)
    return caught


def thrifty_bench(seed, monkeypatch):
    """A whole workbench, whose challenges are seeded and end in a short race."""
    monkeypatch.setattr("secrets.choice", random.Random(seed).choice)
    monkeypatch.setattr(
        "workbench.panels.challenge.panel.Reveal", lambda *_: Reveal(["pattern-search"], seeds=1)
    )
    return wb.Workbench()


def wander(bench, seed, accidents):
    person, changes = Person(bench, seed), Counter()
    route = list(bench.tabs.options) * VISITS
    person.rng.shuffle(route)
    for change in range(CHANGES):
        try:
            if change * len(route) % CHANGES < len(route):
                person.enter(bench.tabs, route[change * len(route) // CHANGES])
            else:
                person.change_something()
            changes[bench.tabs.value] += 1
            if accidents:
                raise accidents[0]
            said = [each.text for each in in_sight(bench) if isinstance(each, Message)]
            assert not [text for text in said if text.startswith("Unexpected")]
            assert_fresh(bench)
        except Exception as error:
            error.add_note("\n".join([f"At change {change}, after:", *person.diary[-12:]]))
            raise
    assert set(changes) == set(bench.tabs.options)
    return person


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_random_changes_raise_nothing_and_leave_no_stale_figure(
    seed, accidents, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    person = wander(thrifty_bench(seed, monkeypatch), seed, accidents)
    assert person.used == {act.__name__ for _, act, _ in person.habits}


def test_a_figure_that_was_not_redrawn_is_noticed(monkeypatch):
    bench = wb.Workbench()
    with monkeypatch.context() as frozen:
        frozen.setattr(bench.panel.map.canvas, "show", lambda *_: None)
        bench.panel.player.step_button.click()
    with pytest.raises(AssertionError, match=r"stale figures: \[.search"):
        assert_fresh(bench)


def test_an_error_that_nobody_worded_is_noticed(accidents):
    for act in (lambda: float("x"), lambda: {}["x"], lambda: wb.load_problem("x")):
        with Message().catching():
            act()
    assert [type(error) for error in accidents] == [ValueError, KeyError]
