"""The Design panel's cautious answer, and its fresh trials at an answer."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from tests.panels.design.by_hand import drawn, errors, hill, hill_problem, panel_for, press
from tests.panels.search.searching import words
from tests.workflows.challenge.players import CHALLENGE
from workbench.formulation.text import percent

FACTORS = ["Temp (°C)", "a:b"]


def fitted(problem=None, **options):
    problem = problem or hill_problem(0.2, constraints=["cost <= 2"])
    panel = panel_for(problem, **({"design": "central-composite"} | options))
    press(panel, "Run")
    return panel


def confirm(panel, n=5):
    panel.answer.replications.value = n
    panel.answer.confirm.click()


def test_the_cautious_setting_is_said_drawn_and_can_be_taken():
    panel = fitted(seed=1)
    safe = panel.results.suggestion.cautious
    assert "To be 95% sure" in words(panel.results.advice)
    assert drawn(panel, "cautious setting") == pytest.approx(safe[None])
    panel.answer.cautious.click()
    panel.answer.button.click()
    assert list(panel.study.best.x.values()) == pytest.approx(safe, rel=1e-5)


def test_a_blocked_fit_s_best_comes_with_a_reference():
    panel = fitted(hill_problem(0.2), seed=1)
    press(panel, "Repeat", "Run")
    panel.results.scope.value = "latest, in blocks"
    assert "Beside reference runs at" in words(panel.results.advice)


def test_confirm_spends_fresh_trials_at_the_offered_answer_and_leaves_the_fit_alone():
    panel = fitted(seed=1)
    before, equation = panel.study.spent, panel.results.surface.surface.equation
    offered = panel.results.suggestion.point
    confirm(panel, 6)
    fresh = panel.study.trials[before:]
    assert fresh[FACTORS].to_numpy() == pytest.approx(np.tile(offered, (6, 1)), rel=1e-5)
    assert panel.study.spent == before + 6 and panel.results.surface.surface.equation == equation
    chance = stats.ttest_1samp(fresh.cost, 2, alternative="greater").pvalue
    low = stats.ttest_1samp(fresh.y, 0).confidence_interval().low
    assert panel.results.view.value == "confirmation" and not errors(panel)
    assert f"cost <= 2 holds is {percent(chance)}" in words(panel.results.verdict)
    assert f"{low:.4g}" in words(panel.results.means) and len(drawn(panel, "confirmed")) == 1


def test_it_is_undone_like_a_run_and_keeps_what_was_planned():
    panel = fitted(seed=1)
    press(panel, "Re-centre")
    planned, spent = panel.session.draft, panel.study.spent
    confirm(panel)
    assert panel.session.draft is planned
    press(panel, "Undo")
    assert (panel.study.spent, panel.study.confirmation) == (spent, None)
    assert panel.session.draft is planned and "confirmation" not in panel.results.view.options


def test_a_committed_answer_is_confirmed_saved_reported_and_undone(tmp_path):
    panel = fitted(seed=1)
    panel.answer.entry.value = "158.123456789, -0.05"
    panel.answer.button.click()
    confirm(panel)
    again = panel_for(wb.Study.load(panel.study.to_bytes(), panel.study.problem.simulate))
    assert again.study.confirmation == panel.study.confirmation
    assert again.study.confirmation.answer.x == {"Temp (°C)": 158.123456789, "a:b": -0.05}
    assert "The answer is" in words(again.caption)
    assert drawn(again, "your answer").tolist() == [[158.123456789, -0.05]]
    wb.export.report(again.study, tmp_path / "report.html")
    assert "Confirmed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    press(again, "Undo")
    assert again.session.committed and again.study.confirmation is None


def test_it_keeps_to_the_budget_which_can_be_raised_after_committing():
    panel = fitted(seed=1, budget=15)
    panel.answer.button.click()
    spent = panel.study.spent
    for n, cause in ((9, "raise the budget"), (1, "at least 2")):
        confirm(panel, n)
        assert cause in panel.answer.message.text and panel.study.spent == spent
    panel.budget.value = 30
    confirm(panel, 9)
    assert panel.study.spent == spent + 9 and not errors(panel)


def test_common_random_numbers_do_not_reach_a_confirmation():
    study = wb.Study(hill_problem(0.2), None, 60, 1, streams="common", replications=2)
    panel = fitted(study)
    confirm(panel, 3)
    streams = panel.study.trials.stream
    assert streams[-3:].is_unique and not set(streams[-3:]) & set(streams[:-3])


@pytest.mark.parametrize("committed", [False, True])
def test_without_a_simulator_it_goes_through_the_sheet(committed):
    panel = panel_for(hill_problem().replace(simulate=None, truth=None), seed=1)
    panel.answer.entry.value = "171, 0.1"
    if committed:
        panel.answer.button.click()
    confirm(panel, 3)
    assert panel.sheets.layout.display != "none" and panel.answer.confirm.disabled
    name, sheet = panel.sheets.downloads["csv"].make()
    runs = pd.read_csv(io.BytesIO(sheet))
    assert runs[FACTORS].to_numpy().tolist() == [[171, 0.1]] * 3
    filled = runs.assign(y=[70, 71, 75], cost=hill(runs)["cost"]).to_csv(index=False)
    panel.sheets.upload.take([(name, filled.encode())])
    assert not errors(panel) and panel.study.confirmation.answer.responses["y"] == 72
    assert panel.results.view.value == "confirmation"


def test_an_attempt_at_a_challenge_that_confirms_is_marked_and_never_overspends():
    play = wb.panels.ChallengePanel(CHALLENGE.code, "Ada").play
    panel = play.design
    press(panel, "Run")
    confirm(panel, 3)
    assert panel.undo.disabled
    panel.map.tool.value = "Add"
    panel.map.canvas.on_click(*panel.session.draft.base)
    press(panel, "Run")
    confirm(panel, panel.session.left + 1)
    assert panel.answer.message.text.endswith("Ask for fewer.")
    confirm(panel, panel.session.left)
    panel.answer.button.click()
    panel.answer.button.click()
    marks = CHALLENGE.mark(dict([play.download.make()])).table
    assert marks[["rank", "flags", "trials"]].iloc[0].tolist() == [
        1,
        "",
        panel.study.settings.budget,
    ]
    with pytest.raises(ValueError, match="ends when its answer is committed"):
        panel.session.confirm(panel.study.best.x, 2)
    assert panel.answer.layout.display == "none"
