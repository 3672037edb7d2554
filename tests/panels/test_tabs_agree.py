"""What several tabs do, they do alike."""

import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.panels.data.test_data_panel import trials
from tests.panels.design.by_hand import errors, hill_problem, panel_for, press
from tests.panels.random_person import TABLE
from tests.panels.search.searching import words


@pytest.mark.parametrize("ending", ["csv", "tab", "DAT"])
def test_open_takes_any_table_that_the_data_tab_does(ending):
    bench = wb.Workbench()
    bench._open_file(f"runs.{ending}", TABLE.encode())
    assert bench.tabs.value == "Data" and len(bench.panel.trials) == 12


def test_the_ridge_of_a_response_with_an_upper_limit_goes_down():
    panel = panel_for(hill_problem(0.01, constraints=["cost <= 6"]), design="central-composite")
    press(panel, "Run")
    view = panel.results.surface
    view.response.value, view.picture.value = "cost", "ridge"
    predicted = np.asarray(view.canvas.figure.charts[0].layers[-1].y)
    assert predicted[-1] < predicted[0]


def test_design_offers_a_method_written_after_it_was_shown(monkeypatch):
    after_cell = []
    events = SimpleNamespace(register=lambda _event, call: after_cell.append(call))
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(events=events))
    panel = panel_for()
    panel.method.value = "simplex"
    monkeypatch.setitem(wb.METHODS, "mine", wb.METHODS["simplex"])
    for call in after_cell:
        call(None)
    assert "mine" in panel.method.options and panel.method.value == "simplex"


def test_a_length_that_arrives_after_its_path_has_gone_is_explained():
    panel = panel_for()
    panel.position.longest.value = 3
    assert errors(panel) == ["No path is planned: ask for the steepest path first."]


def shown_in_each_tab(table):
    """The surface on show and the answer offered, in Data, then Design, then Search."""
    bench = wb.Workbench()
    data = bench.go_to("Data", trials=table)
    shown = [(data.view.surface, list(data.optimum.x.values()))]
    data.advice.onward["Design"].click()
    shown.append((bench.panel.results.surface.surface, bench.panel.results.suggestion.point))
    for onward in (bench.panel.hand_on, data.advice.onward["Search"]):
        onward.click()
        search = bench.panel
        best = wb.analysis.optimize_surfaces(search.surface.surface, maximize="Yield")
        assert best.reading in words(search.status)
        shown.append((search.surface.surface, list(best.x.values())))
    return shown


@pytest.mark.parametrize("rows", [slice(None), [0, 2, 4, 6, 8, 9, 11, 13, 15, 17]])
def test_the_same_trials_give_the_same_model_and_answer_in_every_tab(rows):
    (first, answer), *others = shown_in_each_tab(trials().iloc[rows].drop(columns="Cost"))
    assert len(first.block_labels) == 2
    for surface, x in others:
        assert (surface.equation, surface.reading) == (first.equation, first.reading)
        assert x == pytest.approx(answer, rel=1e-5)


def test_chemreact_keeps_its_blocks_in_every_tab(reference):
    for surface, x in shown_in_each_tab(pd.read_csv(reference / "chemreact" / "ChemReact.csv")):
        assert "explains 99.3% of the variation within blocks" in surface.reading
        assert x == pytest.approx([86.86, 176.67], abs=0.01)


def test_search_asks_for_rounded_runs_within_the_range_tried():
    bench = wb.Workbench()
    bench.go_to("Data", trials=trials()).advice.onward["Search"].click()
    sheets, asked = bench.panel.ask_tell, []
    assert "New runs keep to Time from 70 to 100" in bench.panel.message.text
    for _ in range(4):
        name, sheet = sheets.downloads["csv"].make()
        runs = pd.read_csv(io.BytesIO(sheet))
        asked.append(runs[["Time", "Temp"]])
        filled = runs.assign(Yield=80 + runs.Time / 10, Cost=50).to_csv(index=False)
        sheets.upload.take([(name, filled.encode())])
        assert not errors(bench.panel)
    runs = pd.concat(asked)
    assert runs.Time.between(70, 100).all() and runs.Temp.between(165, 185).all()
    assert len(runs.drop_duplicates()) > 2 and runs.equals(runs.round(2))
