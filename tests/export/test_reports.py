from xml.etree import ElementTree

import pytest
from PIL import Image, ImageChops, ImageSequence

import workbench as wb
from tests.export.samples_to_export import AWKWARD, MESSY, Page
from tests.panels.design.by_hand import BOUNDS, hill_problem
from workbench.export import verdicts


def verdict(study, surfaces=None):
    section = verdicts.study_answer(study, surfaces or {})
    return section.tone, section.parts[0]["words"]


def written(study, folder, **options):
    wb.export.report(study, folder / "report.html", **options)
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def test_the_verdict_says_how_the_answer_is_known():
    problem = hill_problem(0.1, constraints="cost <= 50")
    assert verdict(wb.Study(problem, "complex")) == ("bad", "There is no answer.")
    study = wb.optimize(problem, "complex", 8, 1)
    assert verdict(study) == ("doubt", "Observed, not confirmed.")
    study.confirm(5)
    assert verdict(study) == ("good", "Confirmed by fresh trials.")
    predicted = wb.optimize(problem, "second-order", 30, 1)
    assert verdict(predicted) == ("doubt", "Predicted, not confirmed.")
    impossible = wb.optimize(problem.replace(constraints="cost <= -50"), "complex", 8, 1)
    assert verdict(impossible) == ("bad", "Infeasible, as observed; not confirmed.")
    impossible.confirm(5)
    assert verdict(impossible)[1].startswith("Infeasible: fresh trials")
    assert "noise to explain" not in str(verdicts.study_answer(impossible, {}))


def test_a_confirmation_counts_only_at_the_answer_and_only_beyond_doubt():
    values = iter([1, 4.9, 3.0, 6.0, 0.5])
    problem = wb.Problem(
        lambda x, rng: {"y": x["a"], "z": next(values)},
        {"a": (2, 9)},
        maximize="y",
        constraints="z <= 5",
    )
    study = wb.Study(problem, None, 20, 1)
    study.place({"a": 3})
    study.step()
    study.confirm(3)
    assert verdict(study) == ("doubt", "Confirmed, with a limit in doubt.")
    study.place({"a": 8})
    study.step()
    assert verdict(study) == ("doubt", "Observed, not confirmed.")


def test_a_chosen_answer_is_judged_by_the_fits(tmp_path):
    study = wb.Study(hill_problem(constraints="cost <= 4"), None, 20, 1)
    study.place(wb.designs.central_composite({"Temp (°C)": (165, 175), "a:b": (0, 0.2)}))
    study.step()
    study.commit({"Temp (°C)": 186, "a:b": 0.2})
    assert verdict(study) == ("doubt", "Chosen by hand, not confirmed.")
    text = written(study, tmp_path, truth=False).text
    assert "Infeasible, as predicted" in text
    assert "do not reach these settings" in text
    assert "y, predicted 77 " in text


def test_a_report_is_whole_and_keeps_a_hidden_truth(tmp_path):
    study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", seed=1)
    page = written(study, tmp_path)
    assert all(address.startswith("data:") for address in page.addresses)
    assert len(page.figures) == 5
    for name in ("y0", "y1", "y2"):
        assert f"The surface of {name}" in page.text
    assert page.text.count("Analysis of variance") == 3
    assert all(step.caption in page.text for step in study.steps)
    assert "The true optimum is at x1 = 4, x2 = 3, and gives y0 = 66" in page.text
    assert "True y0" in page.figures[0]

    def secret(x):
        raise AssertionError("The truth was consulted.")

    study.problem = study.problem.replace(truth=secret)
    assert "true " not in written(study, tmp_path, truth=False).everything.lower()
    wb.export.gif(study, tmp_path / "hidden.gif", truth=False, most_frames=2)


def test_users_text_stays_text(tmp_path):
    problem = wb.Problem(
        lambda x, rng: x[AWKWARD] ** 2 + rng.normal(),
        {AWKWARD: wb.Factor(1, 7, "<i>")},
        minimize="<u>",
        name="<script>",
        description='<img src="x">',
    )
    page = written(wb.optimize(problem, "complex", 8, 1), tmp_path, title="</title><b>{{7*7}}")
    assert not page.tags & {"script", "i", "u", "b"}
    assert "x" not in page.addresses
    assert "</title><b>{{7*7}}" in page.text
    for figure in page.figures:
        assert not any(e.tag.endswith("script") for e in ElementTree.fromstring(figure).iter())


def test_a_study_with_nothing_but_failures_is_reported(tmp_path):
    study = wb.Study(wb.Problem(lambda x, rng: 1 / 0, BOUNDS, minimize="y"), "complex", 5, 1)
    assert "No trial has been run." in written(study, tmp_path).text
    while study.step():
        pass
    text = written(study, tmp_path).text
    assert "There is no answer." in text
    assert "ZeroDivisionError" in text


def test_a_table_is_reported_from_python(tmp_path):
    trials = wb.read_trials(MESSY)
    problem = wb.Problem(None, {"Temp (°C)": (100, 200), "Time": (5, 60)}, maximize="Yield")
    surface = wb.fit(trials, "Yield", list(problem.factors))
    wb.export.data_report(trials, surface, problem, tmp_path / "kiln.html")
    text = Page((tmp_path / "kiln.html").read_text(encoding="utf-8")).text
    for words in ("Predicted, not confirmed.", surface.equation, surface.reading, "run next"):
        assert words in text


def test_a_long_search_is_thinned_into_a_steady_animation(tmp_path):
    study = wb.optimize(hill_problem(0.1), "complex", 40, 1)
    wb.export.gif(study, tmp_path / "search.gif", seconds=0.5, most_frames=4)
    with Image.open(tmp_path / "search.gif") as gif:
        frames = [(f.convert("RGB"), f.info["duration"]) for f in ImageSequence.Iterator(gif)]
    assert [pause for _, pause in frames] == [500, 500, 500, 3000]
    first, last = frames[0][0], frames[-1][0]
    assert (first.size, first.getpixel((0, 0))) == ((960, 540), (255, 255, 255))
    changed = ImageChops.difference(first, last)
    assert changed.getbbox()
    upright_axis, level_axis = (0, 0, 70, 540), (0, 485, 520, 540)
    assert not changed.crop(upright_axis).getbbox()
    assert not changed.crop(level_axis).getbbox()


def test_bad_arguments_are_refused(tmp_path):
    study, path = wb.Study(hill_problem(), "complex", 9, 1), tmp_path / "a.gif"
    with pytest.raises(ValueError, match="run at least one step"):
        wb.export.gif(study, path)
    with pytest.raises(ValueError, match="Cannot write"):
        wb.export.report(study, tmp_path / "absent" / "a.html")
    study.step()
    with pytest.raises(ValueError, match="seconds"):
        wb.export.gif(study, path, seconds=0)
    for export in (wb.export.gif, wb.export.report, lambda what, _: wb.export.script(what)):
        with pytest.raises(ValueError, match="is not a study"):
            export("study", path)
    assert not path.exists()
