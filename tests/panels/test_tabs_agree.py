"""What several tabs do, they do alike."""

from types import SimpleNamespace

import numpy as np
import pytest

import workbench as wb
from tests.panels.design.by_hand import errors, hill_problem, panel_for, press
from tests.panels.random_person import TABLE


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
