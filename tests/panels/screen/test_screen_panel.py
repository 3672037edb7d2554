"""The Screen & compare panel, on a model whose effects are known."""

import asyncio
import io
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from workbench.panels.common.shared import Shared
from workbench.panels.screen.panel import ScreenPanel
from workbench.study.streams import SCHEMES
from workbench.workflows.screening.plan import SCREENING

IDLE = [f"idle {i}" for i in range(7)]
CREW = {"two": 0, "one": 4, "three": 1.5}


def simulate(x, rng):
    """From low to high, speed adds 12 and feed takes off 8. A crew of one adds 4."""
    shared = rng.normal(0, 0.2)
    cost = 50 + 0.4 * x["speed"] - 20 * x["feed"] + CREW[x["crew"]] + shared
    return {"cost": cost + rng.normal(0, 0.001) * x["speed"], "wear": 2.0 * x["coolant"] + shared}


def machine(model=simulate, **changes):
    parameters = {"feed": wb.Parameter(0.2, 0.1, 0.5), "coolant": wb.Parameter(1, 0, 3)}
    parameters |= {name: wb.Parameter(1, 0, 5) for name in IDLE}
    parameters |= {"crew": wb.Parameter("two", levels=tuple(CREW)), "age": 3.0}
    factors = {"speed": wb.Factor(10, 40, integer=True), "depth": (1, 9)}
    settings = {"minimize": "cost", "constraints": ["wear <= 5"], "parameters": parameters}
    return wb.Problem(model, factors, **settings | changes)


def ran(problem=None, **settings):
    panel = ScreenPanel(problem or machine(), **settings)
    panel.run_button.click()
    assert (panel.message.text, panel.fault.text, panel.results.message.text) == ("", "", "")
    return panel


def ticked(ticks):
    return {name for name, tick in ticks.items() if tick.value}


@pytest.mark.parametrize("streams", SCHEMES)
def test_a_screening_finds_the_true_effects_under_every_scheme(streams):
    panel = ran(streams=streams, replications=4, vary=["speed", "depth", "feed", "crew", "coolant"])
    effects = panel.results.analysis.effects["effect"]
    assert list(effects.index[:3]) == ["speed", "feed", "crew"]
    # The crew goes from its first level to its last, whatever the alphabet says.
    assert list(effects[:3]) == pytest.approx([12, -8, 1.5], abs=0.2)
    assert "crew goes from two to three" in panel.results.notes.value
    assert panel.experiment.streams == streams
    assert len(panel.experiment.trials) == 16 * 4


@pytest.mark.parametrize("design", [key for key in SCREENING if key != "group-screening"])
def test_every_design_finds_the_largest_effect_and_every_view_shows_it(design):
    vary = ["speed", "depth", *IDLE[: 2 if design == "factorial" else None]]
    results = ran(design=design, vary=vary, replications=2).results
    assert results.analysis.important[0] == "speed"
    assert "speed (+)" in results.canvas.figure.y.categories
    for table in results.table_choice.options:
        results.table_choice.value = table
        assert "speed" in results.table.value
    results.picture.value = "half-normal"
    assert results.message.text == ""


def test_what_matters_to_the_objective_or_a_limit_is_carried_on_to_search():
    shared, opened = Shared(machine()), []
    shared.opener = opened.append
    panel = ran(
        shared, vary=["speed", "depth", "feed", "coolant"], streams="common", replications=6
    )
    assert ticked(panel.onward.ticks) == {"speed", "feed", "coolant"}
    panel.onward.ticks["coolant"].value = False
    panel.onward.search.click()
    assert opened == ["Search"]
    assert repr(shared.problem.factors) == repr({"speed": (10.0, 40.0), "feed": (0.1, 0.5)})
    assert shared.problem.parameters["depth"].value == 5
    assert "problem has changed" in panel.results.caption.value
    for tick in panel.onward.ticks.values():
        tick.value = False
    panel.onward.search.click()
    assert "at least one" in panel.onward.message.text


def test_effects_that_are_real_but_small_are_kept_only_on_request():
    levels = {"speed": (10, 40), "feed": (0.1, 0.15), "depth": (1, 9)}
    onward = ran(vary=levels, streams="common", replications=6).onward
    assert ticked(onward.ticks) == {"speed"}
    onward.share.label = "any size"
    assert ticked(onward.ticks) == {"speed", "feed"}


def test_a_parameter_with_no_range_takes_the_levels_typed():
    panel = ran(vary={"speed": (10, 40), "age": (2, 7)})
    assert set(panel.experiment.trials["age"]) == {2, 7}
    panel.onward.ticks["age"].value = True
    panel.onward.search.click()
    assert panel.problem.factors["age"] == wb.Factor(2, 7)


def test_unticked_inputs_are_held_at_what_is_typed():
    panel = ScreenPanel(machine(), vary=["depth"])
    panel.inputs.rows["speed"].box.value = "30"
    panel.inputs.rows["crew"].box.value = "one"
    panel.run()
    assert panel.experiment.trials["cost"].mean() == pytest.approx(50 + 12 - 4 + 4, abs=0.5)


def test_group_screening_needs_directions_and_leads_to_a_second_stage():
    levels = {"speed": (10, 30), "feed": (0.1, 0.5)} | dict.fromkeys(IDLE[:4], (0, 5))
    panel = ScreenPanel(machine(), design="group-screening", vary=levels)
    for name, group in zip(levels, "AABBCC", strict=True):
        panel.inputs.rows[name].group.value = group
    panel.run()
    assert panel.results.analysis.effects["effect"]["Group A"] == pytest.approx(8 - 8, abs=0.4)
    panel.inputs.rows["feed"].lowers.value = True
    panel.run()
    assert panel.results.analysis.effects["effect"]["Group A"] == pytest.approx(8 + 8, abs=0.4)
    assert "Group A: speed, feed." in panel.results.notes.value
    panel.onward.second.click()
    panel.run()
    assert panel.experiment.inputs[:2] == ("speed", "feed")
    assert list(panel.results.analysis.effects["effect"][["speed", "feed"]]) == pytest.approx(
        [8, -8], abs=0.4
    )


def test_a_comparison_on_common_numbers_is_paired_and_its_best_level_is_held():
    vary = {"crew": ("one", "three"), "coolant": (3, 0.3)}
    panel = ran(design="treatments", vary=vary, streams="common", replications=5)
    assert panel.results.analysis.method.startswith("paired")
    assert panel.results.analysis.pairs("crew")["difference"].item() == pytest.approx(-2.5)
    assert "Best observed: coolant = 0.3, crew = three" in panel.onward.words.value
    for control in (panel.results.by, panel.results.picture, panel.results.table_choice):
        for index in range(len(control.options)):
            control.index = index
            assert panel.results.canvas.figure.layers
            assert "<table>" in panel.results.table.value
    panel.onward.search.click()
    assert panel.problem.parameters["crew"].value == "three"
    assert panel.problem.start["coolant"] == 0.3


def test_the_anova_of_independent_treatments_is_scipy_s():
    panel = ran(design="treatments", vary=["crew"], replications=3)
    groups = [part for _, part in panel.experiment.trials.groupby("crew")["cost"]]
    assert panel.results.analysis.anova["F"]["crew"] == pytest.approx(stats.f_oneway(*groups)[0])


def test_an_infeasible_best_treatment_says_so():
    panel = ran(design="treatments", vary={"coolant": (2.8, 3)}, replications=6)
    assert "No treatment meets the constraints" in panel.onward.words.value


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("speed", "10, 99", "speed = 99 is outside its bounds: keep it from"),
        ("speed", "10, 20.5", "whole number"),
        ("speed", "10, fast", "Cannot read"),
        ("speed", "10, nan", "Cannot read"),
        ("speed", "10, 10", "twice"),
        ("speed", "10, 20, 30", "two levels"),
        ("speed", "", "two levels"),
        ("crew", "one, four", "four"),
        ("age", "1, 2", "one value"),
    ],
)
def test_a_bad_entry_is_explained_and_loses_nothing(name, typed, words):
    panel = ran(vary=["speed", "crew"])
    row, before = panel.inputs.rows[name], panel.experiment
    good, row.box.value = row.box.value, typed
    assert words in row.message.text + panel.fault.text
    assert panel.run_button.disabled
    assert panel.experiment is before
    row.box.value = good
    assert (row.message.text, panel.fault.text, panel.run_button.disabled) == ("", "", False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"vary": []}, "at least 1 input"),
        ({"design": "supersaturated", "vary": ["speed", "depth"]}, "at least 6"),
        ({"design": "definitive-screening"}, "crew"),
        ({"design": "factorial", "replications": 100}, "at most 100,000"),
    ],
)
def test_a_plan_that_cannot_run_is_explained(settings, words):
    panel = ScreenPanel(machine(), **settings)
    assert words in panel.fault.text
    assert panel.run_button.disabled


@pytest.mark.parametrize(
    "settings",
    [{"vary": ["sped"]}, {"design": "latin"}, {"streams": "antithetic", "replications": 3}],
)
def test_bad_arguments_are_refused(settings):
    with pytest.raises(ValueError, match=r"sped|latin|pairs"):
        ScreenPanel(machine(), **settings)


def test_stop_keeps_whole_replications_for_analysis():
    calls, reached, released = [], threading.Event(), threading.Event()

    def slow(x, rng):
        calls.append(x)
        if len(calls) == 9:
            reached.set()
            released.wait(30)
        return simulate(x, rng)

    async def press():
        panel = ScreenPanel(
            machine(slow), vary=["speed", "feed"], replications=50, streams="common"
        )
        panel.run_button.click()
        await asyncio.to_thread(reached.wait, 30)
        assert panel.run_button.disabled
        panel.runner.stop_button.click()
        released.set()
        while panel.runner.running:
            await asyncio.sleep(0.01)
        return panel

    results = asyncio.run(press()).results
    assert "Stopped after 9 of 200 trials" in results.caption.value
    assert "incomplete: 1 replication" in results.notes.value
    assert results.analysis.effects["effect"]["feed"] == pytest.approx(-8)


def test_failed_trials_are_reported_as_text():
    def broken(x, rng):
        raise RuntimeError("<b>jam</b>")

    panel = ScreenPanel(machine(broken), vary=["speed", "feed"])
    panel.run_button.click()
    assert "8 failed" in panel.results.caption.value
    assert "&lt;b&gt;jam" in panel.results.caption.value
    assert panel.results.message.failed
    assert "Unexpected" not in panel.results.message.text + panel.message.text


def test_with_no_simulator_a_run_sheet_is_filled_in_and_loaded():
    panel = ScreenPanel(machine(None), vary=["speed", "feed", "crew"])
    assert panel.run_button.disabled
    sheet = pd.read_csv(io.BytesIO(panel.sheet.make()[1]))
    assert len(sheet) == 16
    assert sheet[["cost", "wear"]].isna().all(axis=None)
    rng = np.random.default_rng(0)
    sheet["cost"] = [simulate(x | {"coolant": 1}, rng)["cost"] for x in sheet.to_dict("records")]
    panel.upload.take([("done.csv", sheet.assign(wear=1).to_csv(index=False).encode())])
    assert panel.results.analysis.effects["effect"]["speed"] == pytest.approx(12, abs=0.4)
    with pytest.raises(ValueError, match="feed"):
        panel.upload.take([("done.csv", sheet.drop(columns="feed").to_csv().encode())])


@pytest.mark.parametrize("streams", SCHEMES)
def test_downloaded_trials_load_again_with_their_streams(streams):
    panel = ran(vary=["speed", "feed", "crew"], streams=streams, replications=4)
    before = panel.results.analysis
    panel.upload.take([panel.download.make()])
    assert panel.experiment.streams == streams
    pd.testing.assert_frame_equal(panel.results.analysis.effects, before.effects)


def test_another_problem_clears_the_results_and_a_challenge_forbids_trials():
    shared = Shared(machine())
    panel = ran(shared, vary=["speed"])
    shared.problem = wb.load_problem("two-constraints")
    assert panel.experiment is None
    assert list(panel.inputs.rows) == ["x1", "x2"]
    shared.locked = True
    assert panel.run_button.disabled
    with pytest.raises(ValueError, match="challenge"):
        panel.run()


@pytest.mark.parametrize("name", wb.builtin_problems())
@pytest.mark.parametrize("design", [None, "treatments"])
def test_every_built_in_problem_runs_as_it_opens(name, design):
    results = ran(name, design=design).results
    assert (
        results.analysis.response in results.canvas.figure.x.label + results.canvas.figure.y.label
    )


@pytest.mark.parametrize("levels", [("-", "+"), ("low", "high"), ("1", "02")])
def test_loaded_levels_that_are_labels_stay_labels(levels):
    coat = wb.Parameter(levels[0], levels=levels)
    problem = wb.Problem(None, {"feed": (1, 2)}, minimize="wear", parameters={"coat": coat})
    panel = ScreenPanel(problem, vary=["feed", "coat"], design="treatments")
    first, second = levels
    rows = [(1, first, 5), (2, first, 6), (1, second, 2), (2, second, 3)]
    rows += [(feed, label.upper(), wear + 0.1 * feed) for feed, label, wear in rows]
    content = "feed,coat,wear\n" + "".join(f"{a},{b},{y}\n" for a, b, y in rows)
    panel.upload.take([("done.csv", content.encode())])
    assert panel.experiment.trials["coat"].tolist() == [first, first, second, second] * 2
    assert panel.results.experiment_analysis.best == {"feed": 1, "coat": second}


def test_aliases_stand_beside_their_bars_and_are_listed_in_full():
    def simulate(x, rng):
        return 9 * x["a"] + 5 * x["b"] + 2 * x["a"] * x["b"] + rng.normal(0, 0.1)

    panel = ScreenPanel(wb.Problem(simulate, dict.fromkeys("abcd", (-1, 1)), minimize="y"))
    panel.design.value = "fractional-factorial"
    panel.run()
    chart = panel.results.canvas.figure
    words = chart.layers[-1]
    beside = {chart.y.categories[y]: text for y, text in zip(words.y, words.text, strict=True)}
    # The half fraction has I = abcd.
    assert beside["a × b (+)"] == "= c × d" and len(beside) == 3
    panel.results.table_choice.value = "aliases"
    assert panel.results.table.value.count("×") == 6
