import asyncio
import io
import itertools
import threading
from functools import partial
from operator import attrgetter

import pandas as pd
import pytest
from PIL import Image

import workbench as wb
from tests.export.samples_to_export import MESSY, Page, assert_repeats, executed, menu_of, taken
from tests.panels.design.by_hand import press
from workbench.panels.shell import export_menu, export_work
from workbench.panels.shell.export_work import figures_on_show
from workbench.plots.primitives.chart import as_grid, legend_entries


@pytest.fixture(autouse=True)
def undrawn_reports(monkeypatch):
    """Drawing is most of a report's cost, and test_reports.py covers it: keep only the words."""

    def words(chart):
        return " ".join([*(each.title for each in as_grid(chart).charts), *legend_entries(chart)])

    monkeypatch.setattr("workbench.export.page.svg", lambda chart: words(chart).encode())


def searched(steps=2):
    bench = wb.Workbench("two-constraints", "gradient-projection")
    for _ in range(steps):
        bench.study.step()
    bench.panel.step = steps
    return bench


def test_a_search_with_its_edits_is_taken_away():
    bench = wb.Workbench("two-constraints", "complex", 9)
    assert menu_of(bench).downloads["CSV"].disabled
    bench.panel.setup.start.value = "2, 1.5"
    bench.shared.problem = bench.shared.problem.with_noise(3)
    bench.panel.setup.method.change(first=({"x1": 1.0, "x2": 2.5},))
    bench.panel.setup.confirm.value = 2
    bench.study.run()
    assert (bench.study.trials[["x1", "x2"]] == [1, 2.5]).all(axis=1).any()
    assert_repeats(bench.study, taken(bench, "Script"))
    for kind in ("CSV", "xlsx"):
        read = wb.read_trials(taken(bench, kind))
        assert read["y0"].tolist() == pytest.approx(bench.study.trials["y0"].tolist(), rel=1e-14)
    assert Image.open(io.BytesIO(taken(bench, "PNG"))).width > 1000


def test_only_the_figures_on_show_are_offered():
    bench = searched(2)
    assert "fitted surface" in figures_on_show(bench.panel)
    menu = menu_of(bench)
    menu.figure.value = "fitted surface"
    name, drawing = menu.downloads["SVG"].make()
    assert name.endswith("fitted-surface.svg")
    assert b"Fitted y0" in drawing
    bench.panel.step = 0
    with pytest.raises(ValueError, match="no longer on show"):
        menu.downloads["SVG"].make()


def test_a_gif_is_not_handed_over_once_the_truth_is_hidden():
    bench = searched(1)
    menu = menu_of(bench)
    assert "True y0" in Page(taken(bench, "HTML")).everything
    menu.runner.report = lambda *_: menu.runner.stop()
    menu.make_gif.click()
    assert menu.downloads["Download GIF"].layout.display == "none"
    del menu.runner.report
    menu.make_gif.click()
    assert Image.open(io.BytesIO(menu.downloads["Download GIF"].make()[1])).n_frames == 2
    bench.shared.show_truth = False
    with pytest.raises(ValueError, match="make it again"):
        menu.downloads["Download GIF"].make()
    assert "true " not in Page(taken(bench, "HTML")).everything.lower()


def test_a_gif_outlasts_the_steps_that_are_taken_while_it_is_drawn():
    bench = searched(1)
    menu = menu_of(bench)
    menu.runner.report = lambda *_: bench.study.step()
    menu.make_gif.click()
    assert len(bench.study.steps) > 1 and "up to step 1" in menu.runner.message.text
    assert Image.open(io.BytesIO(menu.downloads["Download GIF"].make()[1])).n_frames == 2
    assert menu.make_gif.layout.display != "none"


def test_a_challenge_gives_nothing_away():
    bench = wb.Workbench(tab="Challenge")
    bench.panel.receive(challenge=wb.Challenge.make("easy", seed=3), name="Ada")
    bench.panel.play.design.run.click()
    menu = menu_of(bench)
    assert menu.downloads["Script"].disabled
    with pytest.raises(ValueError, match="give its surface away"):
        menu.downloads["Script"].make()
    assert "true " not in Page(taken(bench, "HTML")).everything.lower()


def test_work_by_hand_is_repeated_with_its_fits():
    bench = wb.Workbench("two-constraints", tab="Design")
    panel = bench.panel
    press(panel, "Run")
    panel.session.add([[0.5, 2], [2.5, 0.2], [1, 1.5]], "More", "linear")
    panel._run()
    panel.results.scope.value = "latest, in blocks"
    panel.session.commit({"x1": 2, "x2": 1})
    lines = taken(bench, "Script")
    assert_repeats(panel.study, lines)
    again = executed(lines)["surfaces"]
    for name, surface in panel.results.surfaces.items():
        assert len(surface.block_labels) == 2
        pd.testing.assert_frame_equal(again[name].anova, surface.anova)
    assert panel.results.surfaces["y0"].equation in Page(taken(bench, "HTML")).text


@pytest.mark.parametrize("pasted", [False, True])
def test_a_messy_sheet_goes_to_its_optimum_and_report(pasted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, content = "kiln's trials.csv", MESSY.encode("utf-16")
    (tmp_path / name).write_bytes(content)
    bench = wb.Workbench(tab="Data")
    panel = bench.panel
    if pasted:
        panel.source.paste.value = MESSY
        panel.transform.value = "log"
        panel.view._use_terms(panel.view.surface.refit(["Time", "Time²", "Temp (°C)"]))
    else:
        panel.receive(file=(name, content))
        assert panel.optimum.x == pytest.approx({"Temp (°C)": 176, "Time": 33}, abs=0.2)
    lines = taken(bench, "Script")
    assert ("read_trials" in lines) != pasted
    again = executed(lines)
    assert again["surfaces"]["Yield"].equation == panel.surfaces["Yield"].equation
    assert again["best"].x == panel.optimum.x
    pd.testing.assert_frame_equal(again["next_runs"].runs, panel.next_runs.runs)
    text = Page(taken(bench, "HTML")).text
    assert panel.surfaces["Yield"].equation in text
    assert "It has not been confirmed" in text


@pytest.mark.parametrize("design", ["factorial", "treatments", "group-screening"])
def test_an_experiment_is_repeated(design):
    factors = "\n".join(f"{name} = [1, {top}]" for top, name in enumerate("abcdef", 3))
    problem = f'minimize = "y"\n[factors]\n{factors}\n[responses.y]\nformula = "a - e"\nnoise = 1'
    bench = wb.Workbench(wb.load_problem(problem), tab="Screen & compare")
    panel, vary = bench.panel, "abcdef" if design == "group-screening" else "ae"
    panel.receive(vary=list(vary), design=design, streams="antithetic", replications=4)
    panel.run()
    again = executed(taken(bench, "Script"))
    pd.testing.assert_frame_equal(again["experiment"].trials, panel.experiment.trials)
    pd.testing.assert_frame_equal(again["analysis"].anova, panel.results.analysis.anova)
    assert panel.results.analysis.reading in Page(taken(bench, "HTML")).text
    panel.upload.take([("made elsewhere.csv", taken(bench, "CSV"))])
    loaded = executed(taken(bench, "Script"))
    assert "experiment" not in loaded
    pd.testing.assert_frame_equal(loaded["analysis"].anova, panel.results.analysis.anova)


def test_a_race_is_repeated():
    bench = wb.Workbench("two-constraints", seed=4, tab="Race")
    bench.panel.receive(methods=["complex", "simplex"], budget=6, seeds=2)
    bench.panel.run()
    race = bench.panel.race
    pd.testing.assert_frame_equal(executed(taken(bench, "Script"))["race"].answers, race.answers)
    trials = wb.read_trials(taken(bench, "CSV"))
    assert trials.groupby(["method", "seed"]).size().tolist() == race.answers["trials"].tolist()
    assert race.reading in Page(taken(bench, "HTML")).text


def clicked(button, meanwhile):
    """Click as the browser does, and give the reply once ``meanwhile`` has had the kernel."""
    replies = []
    button.send = lambda reply, buffers: replies.append((reply["name"], buffers[0]))

    async def click():
        button._receive(button, {"ticket": 1}, [])
        await asyncio.sleep(0)
        meanwhile(replies)
        while not replies:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(click(), 120))
    return replies[-1]


@pytest.mark.parametrize(
    ("label", "slow"),
    [("HTML", "reports.study_page"), ("CSV", "table_bytes"), ("Script", "script")],
)
def test_a_file_holds_the_search_as_it_was_at_the_click(label, slow, monkeypatch):
    bench, stepped = searched(1), threading.Event()
    made = itertools.count()
    bench.study.step(pause=lambda: next(made) > 1)
    assert len(bench.study.steps) == 1 and bench.study.trials["step"].max() == 2
    module = export_menu if label == "CSV" else export_work
    real = attrgetter(slow)(module)

    def held(*arguments, **options):
        assert stepped.wait(60)
        return real(*arguments, **options)

    work = export_work.work_of(bench.panel)
    expected = {"HTML": partial(work.report, ""), "Script": work.script}.get(label)
    expected = expected().encode() if expected else real(bench.study.trials)
    monkeypatch.setattr(f"{module.__name__}.{slow}", held)
    button = menu_of(bench).downloads[label]

    def meanwhile(replies):
        assert button.description == "Working…" and not replies
        bench.study.run()
        stepped.set()

    assert clicked(button, meanwhile)[1] == expected
    assert button.description == label and not button.message.text


def test_a_failure_is_shown_beside_its_button_which_is_free_again(monkeypatch):
    def broken(_chart):
        raise ValueError("The figure is too large.")

    monkeypatch.setattr("workbench.export.pictures.png", broken)
    menu = menu_of(searched(1))
    button = menu.downloads["PNG"]
    assert clicked(button, lambda _replies: None)[0] is None
    assert (button.description, button.message.text) == ("PNG", "The figure is too large.")
    assert not menu.downloads["HTML"].message.text
