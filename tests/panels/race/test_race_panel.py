import pytest

import workbench as wb
from tests.study.models import shop, simulate

QUICK = {"methods": ["complex", "pattern-search"], "budget": 8, "seeds": 3}


NUMERIC = [name for name in wb.builtin_problems() if not wb.load_problem(name).factors.choices]


@pytest.mark.parametrize("problem", [*NUMERIC, shop(truth=None)], ids=str)
def test_the_panel_shows_what_compare_gives(problem):
    panel = wb.panels.RacePanel(problem, **QUICK | {"budget": 4, "seeds": 2})
    panel.run_button.click()
    race = wb.compare(panel.shared.problem, **QUICK | {"budget": 4, "seeds": 2})
    assert panel.message.text == ""
    assert panel.race.table.equals(race.table)
    assert race.reading.split(" (")[0] in panel.reading.value
    assert [chart.title.split(",")[0] for chart in panel.paths.figure.charts] == QUICK["methods"]


def test_methods_that_take_no_choice_are_ruled_out_with_the_reason():
    panel = wb.panels.RacePanel("job-shop", budget=4, seeds=1)
    assert [name for name, tick in panel.ticks.items() if not tick.disabled] == ["auto"]
    with pytest.raises(ValueError, match=r'cannot search over the choice .rule.*"auto"'):
        wb.compare(panel.shared.problem, **QUICK)


def test_stop_keeps_whole_seeds_only():
    calls = []

    def stopping(x, rng):
        calls.append(x)
        if len(calls) == 20:
            panel.runner.stop()
        return simulate(x, rng)

    panel = wb.panels.RacePanel(shop(stopping), **QUICK)
    panel.run()
    assert (panel.race.seeds, len(calls)) == ((1,), 20)
    assert panel.message.text == "Stopped after 1 of 3 seeds."


def test_a_run_opens_in_search_and_a_new_problem_clears_the_race():
    bench = wb.Workbench("two-constraints")
    panel = bench.go_to("Race", **QUICK)
    panel.run()
    panel.seed.value, panel.method.value = 2, "pattern-search"
    panel.watch.click()
    assert bench.study is panel.race.study("pattern-search", 2)
    assert bench.go_to("Race").race.seeds == (1, 2, 3)
    bench.shared.problem = wb.load_problem("lot-size")
    assert panel.race is None and panel.paths.figure.note


def test_mistakes_and_refusals_are_shown_beside_the_controls():
    problem = shop(minimize=None, objective=wb.Goals(["wait <= 1", "cost <= 50"]))
    panel = wb.panels.RacePanel(problem)
    assert panel.ticks["gradient-projection"].disabled
    assert "sequential-lp" in panel.ticks["gradient-projection"].tooltip
    panel.budget.value = 0
    panel.run_button.click()
    assert panel.message.failed and "budget" in panel.message.text


def test_the_gap_is_explained_where_it_is_used():
    panel = wb.panels.RacePanel("two-constraints", methods="complex", budget=6, seeds=1)
    panel.run()
    assert "from the optimum" in panel.gap.value and "Broken limits" in panel.gap.value
    panel.shared.problem = panel.shared.problem.replace(truth=None, optimum=None)
    panel.run()
    assert not panel.gap.value and "gap" not in panel.table.value
