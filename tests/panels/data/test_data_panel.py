import pandas as pd
import pytest

import workbench as wb
from workbench.panels.common.shared import Shared
from workbench.panels.data.panel import DataPanel
from workbench.plots.primitives.chart import legend_entries

RANGES = {"Time": (70, 100), "Temp": (165, 185)}


def trials():
    """Yield peaks at (88, 173), is 2 higher in the second block, and has a little noise."""
    runs = pd.concat([wb.designs.factorial(RANGES, levels=3).runs] * 2, ignore_index=True)
    runs.insert(0, "Run", runs.index + 1)
    runs["Block"] = 1 + runs.index // 9
    hill = 80 - ((runs.Time - 88) / 6) ** 2 - ((runs.Temp - 173) / 4) ** 2
    runs["Yield"] = (hill + 2 * runs.Block + 0.01 * (runs.index % 2)).round(4)
    return runs.assign(Cost=runs.Time / 2 + runs.Temp / 1000 + 0.001 * (runs.index % 4))


def messy(table):
    return ("Oven trials\n\n" + table.to_csv(sep=";", decimal=",", index=False)).encode("utf-16")


@pytest.fixture
def panel():
    panel = DataPanel()
    panel.receive(file=("oven.csv", messy(trials())))
    return panel


def test_a_messy_file_gives_the_optimum_with_no_further_click(panel):
    roles = ["unused", "factor", "factor", "block", "response", "response"]
    assert [box.value for box in panel.roles.values()] == roles
    assert panel.optimum.x == pytest.approx({"Time": 88, "Temp": 173}, abs=0.02)
    assert "Block" in panel.view.table.value and "Time = 88" in panel.advice.reading.value


def test_the_ridge_path_turns_round_with_the_objective(panel):
    def rise():
        predicted = panel.view.canvas.figure.charts[0].layers[-1].y
        return predicted[-1] - predicted[0]

    panel.view.picture.value = "ridge"
    upward, posed = rise(), panel.advice.posed
    posed.problem = posed.problem.replace(minimize="Yield")
    assert rise() < min(upward, 0)


@pytest.mark.parametrize("picture", ["contour", "optimum"])
def test_the_shading_turns_round_with_the_objective(panel, picture):
    panel.view.picture.value, posed = picture, panel.advice.posed
    assert not panel.view.canvas.figure.layers[0].fields[0].reverse
    posed.problem = posed.problem.replace(minimize="Yield")
    assert panel.view.canvas.figure.layers[0].fields[0].reverse


def test_the_optimum_follows_limits_and_bounds_and_leaves_the_workbench_alone(panel):
    posed = panel.advice.posed
    posed.problem = posed.problem.replace(constraints=["Cost <= 40.175"])
    panel.advice.bounds.rows["Temp"][0].value = 175
    panel.roles["Block"].value = "unused"
    assert "Time = 80, Temp = 175" in panel.advice.reading.value
    assert panel.shared.problem.name == "two-constraints"


def test_a_missing_response_is_reported_by_its_row_in_the_file(panel):
    panel.source.paste.value = trials().mask(trials() == trials().Yield[4]).to_csv(sep="\t")
    assert "no value in row 6" in panel.source.notes.value
    assert "1 row (6)" in panel.view.table.value


def test_an_unreadable_file_keeps_the_last_table_and_an_option_settles_it(panel):
    panel.receive(file=("new.csv", b"x;y\n1;1.250\n2;2.500\n3;3.100\n"))
    assert "row 2, column 'y'" in panel.source.message.text and len(panel.trials) == 18
    panel.source.decimal.value = ","
    assert panel.trials["y"].tolist() == [1250, 2500, 3100] and not panel.source.message.text


@pytest.mark.parametrize(
    ("column", "role", "message"),
    [("Run", "block", "Only one column"), ("Note", "factor", "is text: make it a choice")],
)
def test_impossible_roles_leave_no_stale_result(column, role, message):
    panel = DataPanel(trials=trials().assign(Note="ok"))
    panel.roles[column].value = role
    assert message in panel.message.text
    assert panel.view.surface is None and not panel.advice.reading.value


def test_next_runs_come_back_filled_in_and_the_choices_are_kept(panel):
    panel.advice.bounds.rows["Time"][1].value = 120
    panel.roles["Cost"].value = "unused"
    panel.advice.page.value = "next runs"
    assert "confirm the optimum" in panel.advice.table.value
    sheet = wb.read_trials(panel.advice.sheet("xlsx")[1])
    assert sheet["Block"][18:].tolist() == [3] * 6 and sheet["Yield"][18:].isna().all()
    panel.receive(file=("again.csv", messy(sheet.fillna({"Yield": 86}))))
    assert list(panel.surfaces) == ["Yield"] and len(panel.surfaces["Yield"].rows) == 24
    assert panel.advice.posed.problem.factors["Time"].high == 120


def test_a_two_level_design_gets_the_richest_model_that_can_be_tested():
    data = wb.designs.factorial(RANGES).runs.assign(y=[1, 4.2, 2, 5])
    panel = DataPanel(trials=data)
    assert panel.view.surface.terms == ["Time", "Temp"]
    panel.model.value = "quadratic"
    assert "aliased" in panel.view.sentence.value and panel.advice.message.failed


def test_trials_of_the_problem_in_use_take_its_aims():
    problem = wb.load_problem("two-constraints")
    data = wb.run_design(
        problem.with_noise(0), wb.designs.factorial(problem.factors, levels=3)
    ).trials
    panel = DataPanel(problem, data.rename(columns=str.upper))
    assert panel.optimum.x == pytest.approx({"x1": 4, "x2": 3}, abs=1e-3)


def test_handing_on_gives_trials_that_seed_a_study_and_says_what_stayed_behind():
    shared, handed = Shared(wb.load_problem("lot-size")), {}
    panel = DataPanel(shared, trials())
    shared.opener = lambda tab, **what: handed.update(what) or panel
    panel.advice.bounds.rows["Time"][0].value = 75
    panel.advice.onward["Search"].click()
    assert len(wb.Study(shared.problem, "complex", 20, 1, **handed).trials) == 12
    assert "6 rows stayed behind" in panel.message.text


def test_the_example_meets_its_service_level():
    panel = DataPanel()
    panel.example.click()
    assert panel.optimum.responses["service"] == pytest.approx(0.95, abs=1e-3)


def rising():
    runs = wb.designs.factorial({"Time": (78, 92), "Gap": (0.5, 3)}, centre_points=3).runs
    return runs.assign(Yield=runs.Time - 4 * runs.Gap + [0.1, -0.1, 0, 0.1, 0.2, -0.2, 0])


def test_no_run_goes_beyond_those_tried_until_the_bounds_are_widened():
    panel = DataPanel(trials=rising())
    advice = panel.advice
    assert panel.next_runs.runs.Time.between(78, 92).all()
    assert "Time from 78 to 106 and Gap from 0 to 3" in advice.question.value
    advice.widen.click()
    assert advice.posed.problem.factors.bounds == {"Time": (78, 106), "Gap": (0, 3)}
    assert panel.next_runs.runs.Time.min() > 92
    assert advice.widen.layout.display == "none" and "safe" not in advice.question.value


def test_bounds_that_were_typed_or_given_are_not_offered_wider():
    problem = wb.Problem(None, {"Time": (78, 92), "Gap": (0.5, 3)}, maximize="Yield")
    assert DataPanel(problem, rising()).advice.widen.layout.display == "none"


def test_only_bounds_read_off_a_table_follow_its_new_version():
    panel = DataPanel(trials=rising())
    panel.advice.bounds.rows["Gap"][1].value = 4
    further = pd.DataFrame({"Time": [99], "Gap": [3.5], "Yield": [85.1]})
    panel.receive(trials=pd.concat([rising(), further], ignore_index=True))
    assert panel.advice.posed.problem.factors.bounds == {"Time": (78, 99), "Gap": (0.5, 4)}


def on_two_scales(digits):
    runs = wb.designs.central_composite({"time": (20, 50), "heat": (160, 190)}).runs
    hill = 80 - ((runs.time - 38) / 8) ** 2 - ((runs.heat - 172) / 6) ** 2
    coded = {"x1": (runs.time - 35) / 10.61, "x2": (runs.heat - 175) / 10.61}
    scales = runs.assign(**coded, hours=runs.time / 0.6, fahrenheit=1.8 * runs.heat + 32)
    return scales.round(digits).assign(y=(hill + 0.01 * (runs.index % 3)).round(2))


@pytest.mark.parametrize("digits", [1, 2, 12])
@pytest.mark.parametrize(
    "columns",
    [
        "x1 x2 time heat y",
        "time heat x1 x2 y",
        "x1 time heat x2 y",
        "time heat y x1 x2",
        "x1 x2 y time heat",
        "time hours heat fahrenheit y",
    ],
)
def test_a_factor_on_two_scales_is_one_factor(columns, digits):
    panel = DataPanel(trials=on_two_scales(digits)[columns.split()])
    assert panel.optimum.x == pytest.approx({"time": 38, "heat": 172}, abs=0.1)
    assert list(panel.surfaces) == ["y"] and "is time on another scale" in panel.match.value


def test_both_scales_cannot_be_factors():
    panel = DataPanel(trials=on_two_scales(2)[["x1", "time", "heat", "y"]])
    panel.roles["x1"].value = "factor"
    assert "'time' is 'x1' on another scale" in panel.message.text and panel.view.surface is None


def test_a_response_that_is_linear_in_a_factor_stays_a_response():
    data = on_two_scales(2)[["x1", "x2", "y"]]
    panel = DataPanel(trials=data.assign(cost=100 + 7 * data.x1))
    assert list(panel.surfaces) == ["y", "cost"]


def test_a_pasted_row_of_means_is_left_out_and_the_panel_says_so(panel):
    means = trials().mean().round(3).to_frame().T.assign(Run="Keskmine")
    panel.source.paste.value = pd.concat([trials(), means]).to_csv(sep="\t", index=False)
    assert len(panel.trials) == 18 and "Left out row 20" in panel.source.doubts.text


def test_the_fit_s_pictures_follow_the_limits_and_agree_with_the_advice():
    panel = DataPanel()
    panel.example.click()
    posed = panel.advice.posed
    for _ in range(2):
        panel.view.picture.value = "optimum"
        assert panel.view.best.x == pytest.approx(panel.optimum.x)
        shaded = "Predicted infeasible" in legend_entries(panel.view.chart)
        assert shaded == bool(posed.problem.constraints)
        posed.problem = posed.problem.replace(constraints=())
