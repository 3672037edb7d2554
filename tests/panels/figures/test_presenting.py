"""The Present view of Search and Design, and "predict, then see", without a browser."""

import asyncio
import json

import numpy as np
import pytest

import workbench as wb
from tests.panels.search.searching import own_problem, words
from workbench.plots.primitives.chart import legend_entries


def presented(panel):
    sent = []
    panel.presentation.send = lambda message, buffers=None: sent.append(message)
    panel.shared.presenting = True
    return panel.presentation, sent


def tell(view, event, **message):
    view._receive(None, {"event": event, **message}, [])


def test_keys_step_and_the_ordinary_view_catches_up_on_leaving():
    panel = wb.panels.SearchPanel()
    view, _ = presented(panel)
    for by in (1, 1, 1, -1):
        tell(view, "move", by=by)
    assert (view.slide.number, len(panel.study.steps)) == (2, 3)
    assert view.slide.caption == panel.study.steps[1].caption
    tell(view, "close")
    assert not view.showing and words(panel.caption).startswith("Step 2:")


async def moved(panel, by=1):
    """Press a key, and wait as a page would until nothing more is to come."""
    tell(panel.presentation, "move", by=by)
    while panel.player.runner.running:
        await asyncio.sleep(0.01)
    await panel.lookahead.task


def sent_ahead(view, sent):
    slides = (json.loads(k["slide"]) for k in sent if k.get("edition") == view._edition)
    return {slide["number"]: slide for slide in slides}


def test_steps_that_exist_are_sent_ahead_but_a_users_simulator_is_never_run_for_it():
    problem, calls = own_problem(), []

    def counted(x, rng):
        calls.append(x)
        return problem.simulate(x, rng)

    async def present():
        panel = wb.panels.SearchPanel(problem.replace(simulate=counted), "complex", 30)
        view, sent = presented(panel)
        for _ in range(3):
            await moved(panel)
        assert set(sent_ahead(view, sent)) == {2}
        await moved(panel, -2)
        assert set(sent_ahead(view, sent)) == {0, 2}
        assert len(calls) == panel.study.spent

        edition = view._edition
        tell(view, "tool", key="C")
        assert not panel.map.close_up.value and view._edition > edition

    asyncio.run(present())


@pytest.mark.parametrize("method", ["gradient-projection", "complex", "quadratic-approximation"])
def test_the_slide_sent_ahead_of_a_built_in_problem_is_the_one_that_the_step_makes(method):
    async def present():
        panel = wb.panels.SearchPanel("two-constraints", method, 14)
        view, sent = presented(panel)
        await panel.lookahead.task
        while view.slide.onward:
            number = view.slide.number
            foreseen = sent_ahead(view, sent).get(number + 1)
            assert len(panel.study.steps) == number
            await moved(panel)
            if view.slide.number > number:
                assert foreseen == json.loads(view._slide)
        assert number >= 2

    asyncio.run(present())


def test_a_step_blocks_anova_is_that_of_its_curve():
    panel = wb.panels.SearchPanel()
    view, _ = presented(panel)
    tell(view, "move", by=1)
    tell(view, "move", by=1)
    line = next(mark for mark in panel.study.steps[1].marks if mark.label == "line fit")
    y0 = line.observed[:, 0]
    residuals = y0 - np.polynomial.polynomial.polyval(line.steps, line.coefficients[:, 0])
    sums = view.slide.table["SS"]
    assert [sums["Residual"], sums["Total"]] == pytest.approx(
        [residuals @ residuals, len(y0) * y0.var()]
    )


def test_a_guess_at_a_direction_is_judged_by_its_angle():
    panel = wb.panels.SearchPanel(wb.load_problem("two-constraints").with_noise(0))
    panel.map.predicting.value = True
    panel.map.canvas.on_click(3, 1)
    assert panel.study.problem.start == {"x1": 1, "x2": 1} and "Now step" in words(panel.guessed)
    panel.player.step()
    # The gradient at (1, 1) is (6, 4), and the guess lies along the first axis.
    assert f"{np.degrees(np.arctan2(4, 6)):.0f}° off" in words(panel.guessed)
    assert list(legend_entries(panel.map.canvas.figure)["your guess"].x) == [3]


def test_a_guess_at_a_point_is_judged_by_its_distance():
    problem = own_problem(constraints=[])
    known = wb.optimize(problem, "complex", 30, 1)
    panel = wb.panels.SearchPanel(problem, "complex", 30, 1)
    view, _ = presented(panel)
    tell(view, "move", by=1)
    tell(view, "tool", key="P")
    rop, eoq = known.trials.query("step == 2").iloc[-1][["rop", "eoq"]]
    tell(view, "click", x=rop, y=eoq + (20 if eoq < 200 else -20))
    tell(view, "move", by=1)
    assert "10% of the range away" in view.slide.remark


def test_a_finished_search_sets_its_answer_beside_the_true_optimum():
    study = wb.optimize(wb.load_problem("two-constraints"), "complex", 24, 1)
    panel = wb.panels.SearchPanel(study, step=-1)
    x1, x2 = study.best.x.values()
    truly = f"truly gives y0 = {3 * x1**2 + 2 * x2**2:.4g}"
    assert truly in words(panel.status) and "optimum is y0 = 66, at x1 = 4" in words(panel.status)
    assert truly in presented(panel)[0].slide.notes
    panel.shared.show_truth = False
    assert "tru" not in panel.presentation.slide.notes


def test_a_refusal_is_shown_in_the_view():
    panel = wb.panels.SearchPanel()
    panel.setup.budget.value = 0
    view, _ = presented(panel)
    assert "budget" in view._message


def test_one_key_follows_the_guide_to_an_answer_and_looking_back_undoes_nothing():
    panel = wb.panels.DesignPanel("two-constraints", seed=1)
    view, _ = presented(panel)
    for _ in range(4):
        tell(view, "move", by=1)
    spent, planned = panel.study.spent, panel.session.draft
    tell(view, "move", by=-1)
    assert view.slide.caption == panel.study.steps[-1].caption and not view.slide.handles
    tell(view, "move", by=-(10**6))
    assert view.slide.number == 1 and view.slide.table.loc["Total", "df"] == 5
    tell(view, "move", by=10**6)
    assert (panel.study.spent, panel.session.draft) == (spent, planned) and view.slide.handles

    for _ in range(40):
        tell(view, "move", by=1)
    assert panel.session.committed and not view.slide.onward
    assert list(panel.study.best.x.values()) == pytest.approx([4, 3], abs=0.3)
