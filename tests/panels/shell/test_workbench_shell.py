import re
from pathlib import Path

import pytest

import workbench as wb
from tests.panels.search.searching import own_problem, press, words


def menu(bench, label):
    bench.menu_buttons[label].value = True
    return bench._menus[label]


def test_only_the_first_tab_is_built_and_the_others_follow_the_problem():
    bench = wb.Workbench(own_problem())
    assert list(bench.panels) == ["Search"]
    search = bench.panel
    bench.tabs.value = "Design"
    bench.chooser.value = "lot-size"
    assert search.study.problem.name == "stores"
    bench.tabs.value = "Search"
    assert bench.study.problem.name == "lot-size"
    bench.chooser.value = "stores"
    assert list(bench.study.problem.factors) == ["rop", "eoq"]


def test_two_workbenches_share_nothing():
    one, other = wb.Workbench(), wb.Workbench()
    one.chooser.value, one.present.value = "tank-duel", True
    press(one.panel.player.step_button)
    assert (other.study.problem.name, other.study.spent) == ("two-constraints", 0)
    assert "wb-presenting" in one._dom_classes and "wb-presenting" not in other._dom_classes


def test_a_study_is_saved_and_opened_and_other_work_is_not_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench = wb.Workbench("tank-duel", "complex", 8)
    press(bench.panel.player.finish_button)
    saving, trials = menu(bench, "Save"), bench.study.trials
    press(saving.save)
    name, content = saving.download.make()
    assert name == "tank-duel-complex.study" and Path(name).read_bytes() == content
    bench.chooser.value = "lot-size"
    saving.name.value = f"./{name}"
    press(saving.save)
    assert "replace other work" in saving.message.text and Path(name).read_bytes() == content
    opening = menu(bench, "Open")
    opening.name.value = name
    press(opening.from_disk)
    assert bench.study.trials.equals(trials) and bench.chooser.value == "tank-duel"
    assert "Answer:" in words(bench.panel.status)


def test_a_file_that_is_not_a_study_is_explained_and_loses_nothing(tmp_path):
    bench, file = wb.Workbench(), tmp_path / "notes.study"
    file.write_bytes(b"\x00nonsense")
    study, opening = bench.study, menu(bench, "Open")
    opening.name.value = str(file)
    press(opening.from_disk)
    assert opening.message.failed and "Unexpected" not in opening.message.text
    assert bench.study is study


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": 3}, "not a problem"),
        ({"method": "complx"}, "complex"),
        ({"budget": 0}, "budget"),
        ({"tab": "Serach"}, "Search"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        wb.Workbench(**arguments)


def test_no_panel_names_a_method():
    quoted = re.compile("|".join(f'"{re.escape(name)}"' for name in wb.METHODS))
    folder = Path(wb.panels.__file__).parent
    ours = [*folder.glob("search/*.py"), *folder.glob("common/*.py")]
    assert ours
    assert [file.name for file in ours if quoted.search(file.read_text(encoding="utf-8"))] == []


def test_an_opened_study_goes_on_with_the_simulator_that_is_here():
    half = wb.Study(own_problem(), "complex", 10, 4)
    half.step()
    bench = wb.Workbench(own_problem(), "simplex")
    menu(bench, "Open").upload.take([("half.study", half.to_bytes())])
    press(bench.panel.player.finish_button)
    assert bench.study.trials.equals(half.run().trials)


def test_an_unfinished_study_is_shown_though_its_method_is_gone():
    half = wb.Study(own_problem(), "complex", 10, 4)
    half.step()
    bench = wb.Workbench()
    content = half.to_bytes().replace(b'"complex"', b'"retired"', 1)
    menu(bench, "Open").upload.take([("half.study", content)])
    assert bench.panel.setup.method.menu.value == "retired"
    assert words(bench.panel.caption).endswith(half.steps[0].caption)
