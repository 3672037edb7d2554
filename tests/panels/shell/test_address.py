from urllib.parse import urlsplit

import pandas as pd
import pytest

import workbench as wb
from workbench.panels.shell.address import follow_address


def opened(query):
    return follow_address(wb.Workbench(), query)


def link_of(bench):
    bench.menu_buttons["Link"].value = True
    menu = bench._menus["Link"]
    return urlsplit(menu.link.text).query, menu.message


def test_an_address_opens_the_same_search_as_python_does():
    bench = opened("problem=tank-duel&method=complex&published=yes&seed=7&budget=30&step=3&token=x")
    method = wb.methods.ComplexSearch.as_published()
    expected = wb.optimize(wb.load_problem("tank-duel"), method, 30, 7).rewound(3)
    pd.testing.assert_frame_equal(bench.study.trials, expected.trials)
    assert bench.panel.step == 3 and not bench.panel.presentation.showing


def test_an_address_opens_a_view_and_a_tab():
    search = opened("view=present,whole,fit&step=999").panel
    assert search.presentation.showing and search.study.finished
    assert search.map.view.compare and not search.map.view.close_up
    bench = opened("problem=lot-size&tab=design&seed=4")
    assert (bench.tabs.value, bench.study.problem.name, bench.study.seed) == (
        "Design",
        "lot-size",
        4,
    )


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("problem=problems/lot-size.toml", "built-in problem"),
        ("method=complx", "'complex'"),
        ("sed=3", "'seed'"),
        ("seed=many", "seed must be a number"),
        ("seed=nan", "seed"),
        ("step=-1", "step"),
        ("budget=99999999", "at most 2000"),
        ("start=1", "2 numbers"),
        ("start=1,99", "bounds"),
        ("view=<b>big", "view"),
        ("tab=nowhere", "tab"),
        ("method=auto&published=yes", "no published form"),
    ],
)
def test_a_bad_address_says_why_and_leaves_a_workbench_that_works(query, cause):
    bench = opened(query)
    assert bench.message.failed and cause in bench.message.text and "<b>" not in bench.message.value
    bench.panel.player.step()
    assert bench.study.problem.name == "two-constraints" and bench.study.spent


def test_the_link_opens_what_is_on_show():
    problem = wb.load_problem("tank-duel").with_noise(0.5)
    start = problem.factors.named(problem.factors.to_natural([0.123456789, -0.4]))
    bench = wb.Workbench(problem.replace(start=start), "quadratic-approximation", 33, 5)
    bench.panel.setup.method.published.value = bench.panel.map.predicting.value = True
    bench.panel.player.step()
    bench.panel.player.step()
    query, message = link_of(bench)
    again = opened(query)
    assert not message.text and not again.message.text
    pd.testing.assert_frame_equal(again.study.trials, bench.study.trials)
    assert again.panel.presentation.showing and again.panel.map.predicting.value


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": wb.methods.ComplexSearch(alpha=1.1)},
        {"replications": 2},
        {"problem": wb.load_problem("two-constraints").replace(constraints="y1 <= 9")},
    ],
)
def test_the_link_says_when_it_leaves_something_out(arguments):
    query, message = link_of(wb.Workbench(**arguments))
    assert query and "cannot hold" in message.text


def test_there_is_no_link_to_a_problem_of_ones_own():
    own = wb.Problem(lambda x, rng: x["a"], {"a": (2, 9)}, minimize="y")
    query, message = link_of(wb.Workbench(own))
    assert not query and message.failed
