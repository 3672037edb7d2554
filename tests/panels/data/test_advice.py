import io
import re

import pandas as pd
import pytest

import workbench as wb
from tests.analysis.test_fitted_optimum import in_blocks, trials
from tests.panels.search.searching import words
from workbench.plots.primitives.chart import legend_entries


@pytest.mark.parametrize("factors", [["time", "heat"], ["time"]])
def test_the_cautious_setting_is_in_the_words_the_table_and_the_map(factors):
    bounds = {"time": (0, 70), "heat": (-5, 2)}
    problem = wb.Problem(
        None, {k: bounds[k] for k in factors}, maximize="y", constraints="cost <= 10"
    )
    data = trials()
    if len(factors) == 1:
        data = data[data.heat.round(2) == -1.25].drop(columns="heat")
    panel = wb.panels.DataPanel(problem, data)
    advice, safe = panel.advice, panel.optimum.cautious
    assert "To be 95% sure" in words(advice.reading) and "cost, cautious" in words(advice.table)
    mark = legend_entries(advice.canvas.figure)["cautious setting"]
    assert [*mark.x, *mark.y] == pytest.approx([safe.x["time"], safe.x.get("heat", safe.value)])


def test_a_blocked_table_s_sheet_has_its_reference_runs_in_the_new_block():
    panel = wb.panels.DataPanel(trials=in_blocks().drop(columns="cost"))
    assert "Beside reference runs at time = 35" in words(panel.advice.reading)
    new = pd.read_csv(io.BytesIO(panel.advice.sheet("csv")[1]))[13:]
    assert (new.day == "next").all()
    assert new[["time", "heat"]].value_counts().to_dict()[35, -1.25] == 3


@pytest.mark.parametrize("units", ["coded", "natural"])
def test_the_table_s_intercept_is_the_equation_s(units):
    view = wb.panels.DataPanel(trials=in_blocks().drop(columns="cost")).view
    view.table_choice.value = units
    intercept = words(view.equation).split()[2]
    assert re.search("Intercept</th><td>(.*?)<", view.table.value)[1] == intercept
