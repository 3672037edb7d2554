import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.panels.design.by_hand import errors
from tests.workflows.challenge.players import CHALLENGE, edited, played
from workbench.files.problem_file import problem_text
from workbench.panels.shell.export_menu import ExportMenu
from workbench.plots.primitives.chart import legend_entries
from workbench.workflows.race.gap import Gap

QUICK = {"methods": ["complex", "pattern-search"], "seeds": 2}


def shown(widget):
    return widget.layout.display != "none"


def figures(widget):
    own = [widget.figure] if hasattr(widget, "figure") else []
    return own + [each for child in getattr(widget, "children", ()) for each in figures(child)]


def tells_the_truth(widget):
    return any("true optimum" in legend_entries(figure) for figure in figures(widget))


def commit(play):
    play.design.answer.button.click()
    play.design.answer.button.click()


@pytest.mark.parametrize("factors", [2, 3])
def test_a_student_plays_commits_reveals_and_hands_in(factors):
    challenge = wb.Challenge.make("hard", factors=factors, budget=24, seed=3)
    panel = wb.panels.ChallengePanel(challenge.code.lower(), "Ada", **QUICK)
    play = panel.play
    play.design.run.click()
    assert panel.study.spent > 0
    assert not shown(play.show_truth)
    commit(play)
    assert not tells_the_truth(panel)
    play.show_truth.click()

    reveal, problem = play.reveal, challenge.reveal()
    assert not errors(panel)
    assert tells_the_truth(panel)
    assert f"Your gap is {Gap(problem)(panel.study.best.x):.3g}" in reveal.verdict.value
    answer = legend_entries(reveal.map.canvas.figure)["answer"]
    assert np.ravel([answer.x, answer.y]).tolist() == list(panel.study.best.x.values())[:2]
    assert reveal.race.table.equals(wb.compare(problem, budget=24, **QUICK).table)
    assert play.design.undo.disabled
    name, content = play.download.make()
    assert name == f"challenge-{challenge.code}-Ada.study"
    assert list(challenge.mark({name: content}).studies) == ["Ada"]

    play.leave.click()
    assert panel.study is None
    assert not tells_the_truth(panel)
    play.start.click()
    assert panel.study.to_bytes() == content


def test_stop_ends_the_race_and_it_can_be_run_again(monkeypatch):
    play = wb.panels.ChallengePanel(played("Ada"), **QUICK).play
    runner = play.reveal.runner
    with monkeypatch.context() as patch:
        patch.setattr(runner, "report", lambda done, *_: done == 3 and runner.stop())
        play.show_truth.click()
    assert play.reveal.message.text == "Stopped after 1 of the 2 seeds."
    assert shown(play.reveal.again)
    play.reveal.again.click()
    assert play.reveal.race.seeds == (1, 2)
    assert not shown(play.reveal.again)


def test_an_opened_attempt_goes_to_the_challenge_and_to_no_other_tab():
    study = played("Ada", commit=False)
    bench = wb.Workbench("lot-size", tab="Challenge")
    bench._open_file("mine.study", study.to_bytes())
    assert bench.tabs.value == "Challenge"
    assert bench.study.trials.equals(study.trials)
    assert not tells_the_truth(bench.panel)
    with pytest.raises(ValueError, match="Challenge tab"):
        bench._open_file("mine.toml", problem_text(study.problem).encode())
    assert bench.shared.problem.name == "lot-size"
    direct = wb.Workbench(study)
    assert direct.study is study
    assert direct.shared.problem.name in wb.builtin_problems()


def test_an_older_or_edited_file_wins_no_trials_back():
    study = played("Ada", commit=False)
    panel = wb.panels.ChallengePanel(study.rewound(1))
    panel.receive(study=study)
    panel.receive(study=study.rewound(1))
    assert panel.study.spent == 5
    richer = edited(study, lambda records: records[0]["settings"].update(budget=500))
    with pytest.raises(ValueError, match="budget"):
        panel.play.upload.take([("mine.study", richer)])
    assert panel.study.budget == 12


def test_a_slip_or_a_missing_name_is_said_beside_the_button():
    play = wb.panels.ChallengePanel().play
    for code, words in (("17D-5YA-574", "slip"), ("17D-5YA-573", "Give your name")):
        play.code.value = code
        play.start.click()
        assert words in play.message.text
        assert play.study is None
    play.practise.click()
    assert play.study.budget == 40
    assert not errors(play)


def test_the_code_on_show_always_matches_the_choices():
    panel = wb.panels.ChallengePanel()
    make, panel.part.value = panel.make, "Make"
    make.choices["constraints"].value = 3
    assert "fewer constraints" in make.message.text
    assert make.code.value == ""
    make.choices["factors"].value = 4
    assert (make.challenge.factors, make.challenge.constraints, make.challenge.budget) == (4, 3, 80)
    assert make.challenge.code in make.code.value
    assert not tells_the_truth(panel)
    make.peek.value = True
    assert tells_the_truth(panel)
    make.try_it.click()
    assert (panel.part.value, panel.play.code.value) == ("Play", make.challenge.code)
    assert not tells_the_truth(panel)


def test_a_pile_grows_and_shows_the_surface_only_for_a_committed_attempt():
    mark = wb.panels.ChallengePanel().mark
    mark.upload.take([("early.study", played("Ada", commit=False).to_bytes()), ("junk", b"?")])
    assert not tells_the_truth(mark)
    names = ["<i>Ada</i>", "Bo", "Cy", "Di", "Ed", "Flo"]
    pile = [("mine.study", played(name, i / 10).to_bytes()) for i, name in enumerate(names)]
    stray = ("stray.study", played("Gus", challenge=wb.Challenge.make(seed=2)).to_bytes())
    mark.upload.take([stray, *pile])
    mark.upload.take(pile)
    assert f"{CHALLENGE.code}: 6 of 9 files ranked, 3 flagged" in mark.reading.value
    assert {*names[:4], "the others"} <= legend_entries(mark.map.canvas.figure).keys()
    legend = json.loads(mark.map.canvas._scene)["legend"]
    assert "Ada" in legend and "<i>" not in mark.table.value + mark.reading.value + legend
    mark.highlight.value = "Flo"
    assert {"path of Flo", "trials"} <= legend_entries(mark.map.canvas.figure).keys()
    assert pd.read_csv(io.BytesIO(mark.download.make()[1]))["name"][:6].tolist() == names
    mark.code.value = wb.Challenge.make(seed=2).code
    assert list(mark.marks.studies) == ["Gus"]
    mark.clear.click()
    assert mark.marks is None
    assert not errors(mark)


def test_exports_of_an_attempt_hold_its_trials_and_no_truth():
    bench = wb.Workbench(played("Ada", commit=False))
    menu = ExportMenu(bench)
    menu.refresh()
    assert menu.downloads["Script"].disabled
    assert len(pd.read_csv(io.BytesIO(menu.downloads["CSV"].make()[1]))) == 5
    page = str(menu.downloads["HTML"].make()[1])
    assert CHALLENGE.code in page
    assert not re.search("(true|known) optimum|True conversion", page)
