import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.analysis.experiments.tables import KINDS, SHARES, blends, counted, fit_of, with_choices
from tests.export.samples_to_export import executed, taken
from tests.panels.search.searching import words
from workbench.plots.primitives.chart import legend_entries

ROLES = {
    "choice": "factor choice response",
    "mixture": "component component component response",
    "random": "random factor factor response",
    "binomial": "factor factor out of response",
}


def opened(table):
    bench = wb.Workbench()
    bench.shared.open("Data", trials=table)
    return bench, bench.panel


def point(panel, chart, x, y=0):
    message = {"event": "drag", "chart": chart, "x": x, "y": y, "done": True}
    panel.view.canvas._receive(None, message, [])
    assert not panel.view.message.failed and not panel.message.failed


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_recognized_with_its_reasons_and_its_script_repeats_the_fit(kind):
    data, expected, _ = fit_of(kind)
    bench, panel = opened(data)
    assert " ".join(panel.columns.value.values()) == ROLES.get(kind, "factor factor response")
    assert panel.view.surface.family == expected.family
    assert sum(bool(words(reason)) for reason in panel.columns.reasons.values()) >= 2
    panel.left_out.value = "4"
    for picture in panel.view.picture.options:
        panel.view.picture.value = picture
        assert not panel.view.message.failed
    again = executed(taken(bench, "Script"))["surfaces"]["y"]
    assert again.equation == panel.view.surface.equation and len(again.rows) == len(data) - 1
    assert "Left out by choice: 1 row (4)" in taken(bench, "HTML")


@pytest.mark.parametrize("kind", KINDS)
def test_the_next_runs_come_back_filled_in_and_keep_every_choice(kind):
    _, panel = opened(data := fit_of(kind)[0])
    roles = panel.columns.value
    sheet = wb.read_trials(panel.advice.sheet("csv")[1])
    sheet["y"] = sheet["y"].fillna(data["y"].iloc[0])
    assert sheet.notna().all(axis=None)
    panel.receive(trials=sheet)
    assert panel.columns.value == roles and len(panel.view.surface.rows) == len(data) + 6
    assert kind != "random" or sheet["firing"].tail(6).tolist() == [9, 10, 11, 12, 13, 14]


def test_a_role_or_a_family_can_be_changed_and_then_stays():
    _, panel = opened(counted("poisson"))
    panel.columns.families["y"].value = "normal"
    panel.roles["flux"].value = "choice"
    assert panel.view.surface.family == "normal" and panel.optimum.x["flux"] in (1, 2, 3, 4)
    assert list(panel.view.surface.factors.choices) == ["flux"]
    assert "scatters" not in words(panel.columns.reasons["y"])
    panel.roles["flux"].value = "component"
    assert "two or more components" in panel.message.text and panel.view.surface is None


def test_a_click_on_a_residual_leaves_its_row_out_and_a_second_takes_it_back():
    data = with_choices()
    data.iloc[9, -1] += 3
    _, panel = opened(data)
    before, panel.view.picture.value = panel.view.surface.equation, "residuals"
    trials = legend_entries(panel.view.chart.charts[1])["Trials"]
    point(panel, 1, trials.x[-1], trials.y[-1])
    assert panel.left_out.value == "10" and "Left out by choice" in panel.view.table.value
    assert panel.view.surface.s < 0.2
    cross = legend_entries(panel.view.chart)["Left out"]
    point(panel, 0, cross.x[0], cross.y[0])
    assert (panel.left_out.value, panel.view.surface.equation) == ("", before)
    panel.left_out.value = "99"
    assert "no row 99" in panel.message.text


def test_a_drag_in_the_profiler_moves_its_factor_in_every_response():
    _, panel = opened(with_choices().assign(cost=lambda t: t["speed"] + np.sin(t.index)))
    panel.view.picture.value = "profiler"
    point(panel, 2, 51)
    point(panel, 1, 1.8)
    assert panel.view.sliders.value == {"speed": 51, "tool": "C"}
    for row, surface in enumerate(panel.surfaces.values()):
        chosen = legend_entries(panel.view.chart.charts[2 * row])["Chosen setting"]
        assert chosen.y == pytest.approx(surface.predict({"speed": 51, "tool": "C"}))


def test_moving_one_component_moves_the_others():
    _, panel = opened(blends())
    panel.view.picture.value = "profiler"
    point(panel, 0, 70)
    panel.view.sliders.by_name["water"].value = 0
    assert [panel.view.sliders.value[k] for k in SHARES] == pytest.approx(
        [70 / 0.85, 15 / 0.85, 0], abs=0.1
    )


def test_shares_and_not_counts_go_on_to_a_search_without_the_rows_left_out():
    bench, panel = opened(data := counted("binomial"))
    panel.left_out.value = "1, 2"
    panel.advice.onward["Search"].click()
    assert bench.study.trials["y"].tolist() == (data["y"] / data["tested"]).tolist()[2:]
    assert "normal noise" in bench.panel.message.text


def test_a_planned_split_plot_is_downloaded_filled_in_and_analysed_as_one():
    factors = {"oven": (150, 200), "time": (20, 50), "glaze": wb.Choice(["matt", "gloss", "satin"])}
    panel = wb.panels.DataPanel(wb.Problem(None, factors, maximize="shine"))
    panel.planning.value, planner = True, panel.planner
    planner.hard.value, planner.plots.value, planner.runs.value = "oven", 3, 24
    planner.make.click()
    assert "at least 4 plots" in planner.message.text and planner.design is None
    planner.plots.value = 6
    planner.make.click()
    assert "oven × glaze" in planner.power.value and "glaze[" not in planner.power.value
    sheet = wb.read_trials(planner.sheet("xlsx")[1])
    shine = sheet["time"] + 3 * np.cos(sheet["Whole plot"]) + np.sin(sheet.index) / 9
    panel.receive(trials=sheet.assign(shine=shine))
    assert panel.view.surface.random == "Whole plot" and not panel.planning.value
    assert panel.optimum.x["time"] == pytest.approx(50)


def test_remarks_and_names_of_levels_are_left_unused():
    data = counted("gamma")
    data.insert(0, "zone", pd.cut(data["heat"], 4, labels=list("wxyz")).astype(str))
    data["who"] = ["AB"] * 29 + ["CD"] * 3
    assert list(opened(data)[1].columns.value.values()) == [
        "unused",
        "factor",
        "factor",
        "response",
        "unused",
    ]


GRID = pd.DataFrame([(a, b) for a in (150, 160, 170) for b in (10, 20, 30)] * 2, columns=["P", "t"])
SOME = np.array([3, 8, 12, 9, 15, 20, 14, 22, 27, 4, 7, 13, 10, 17, 19, 16, 21, 26])


@pytest.mark.parametrize(
    ("table", "roles", "family"),
    [
        (GRID.assign(passed=SOME, failed=30 - SOME), "response response", None),
        (GRID.rename(columns={"t": "N"}).assign(crop=SOME // 3 + 1), "response", None),
        (GRID.assign(pressure=100, crop=60 + SOME), "unused response", "normal"),
        (GRID.assign(result=np.where(SOME % 5 > 1, "Pass", "fail")), "response", "binomial"),
        (GRID.assign(y=SOME / 7, baffle=["yes"] * 9 + ["no"] * 9), "response choice", "normal"),
    ],
)
def test_tables_that_look_like_other_kinds_keep_their_factors(table, roles, family):
    _, panel = opened(table)
    assert " ".join(panel.columns.value.values()) == f"factor factor {roles}"
    assert family in (None, panel.view.surface.family) and not panel.advice.message.failed


def test_blends_that_were_weighed_are_a_mixture_in_the_panel_and_a_hint_in_a_fit():
    data = blends()
    data[SHARES] = (data[SHARES] * np.random.default_rng(0).normal(1, 0.004, (11, 3))).round(2)
    assert sum(opened(data)[1].optimum.x.values()) == pytest.approx(100)
    assert "fit them as a mixture" in wb.fit(data, "y", SHARES, order=1).notes[-1]
