import re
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
    assert len(page.figures) == 2 + 2 * 3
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


@pytest.mark.parametrize("kind", ["search", "by hand", "table"])
def test_every_surface_has_its_coefficients_and_residual_plots(kind, tmp_path):
    problem = hill_problem(0.5, responses=["y"])
    if kind == "search":
        study = wb.optimize(problem, "gradient-projection", 6, 1)
    else:
        study = wb.Study(problem, None, 20, 1)
        study.place(wb.designs.factorial(BOUNDS, centre_points=2))
        study.step()
    trials = study.trials.query("step == 1")
    if kind == "table":
        fit = wb.fit(trials, "y", list(BOUNDS), order=1)
        wb.export.data_report(trials, fit, problem, tmp_path / "table.html")
        page = Page((tmp_path / "table.html").read_text(encoding="utf-8"))
    else:
        page = written(study, tmp_path)
    # In a two-level factorial, a coded slope is half the difference of two means.
    means = trials.groupby("Temp (°C)")["y"].mean()
    row = re.search(r"95% to\s+Intercept.*?Temp \(°C\)\s+(\S+)", page.text, re.DOTALL)
    assert float(row[1]) == pytest.approx((means.iloc[-1] - means.iloc[0]) / 2, rel=1e-3)
    assert sum("Normal quantile" in figure and "Fitted y" in figure for figure in page.figures) == 1


@pytest.mark.parametrize("method", ["gradient-projection", None])
def test_an_influential_row_is_named_by_its_trial(method, tmp_path, monkeypatch):
    charts = []
    monkeypatch.setattr("workbench.export.page.svg", lambda chart: charts.append(chart) or b"")
    values = iter([50, 1, 2, 3, 2, 2.1])
    factors = {"a": (0, 1), "b": (0, 1)}
    study = wb.Study(wb.Problem(lambda x, rng: next(values), factors, maximize="y"), method, 24, 1)
    if method is None:
        study.place(wb.designs.factorial(factors, centre_points=2))
    study.step()
    written(study, tmp_path)
    # A plane shares the wild first trial's misfit with the opposite corner, the fourth.
    assert set(charts[-1].charts[-1].layers[-1].text) == {"Row 1", "Row 4"}


def test_an_exact_fit_says_that_it_has_no_residuals(tmp_path):
    study = wb.Study(hill_problem(), None, 20, 1)
    study.place(wb.designs.central_composite(BOUNDS))
    study.step()
    page = written(study, tmp_path)
    assert "no residuals to judge" in page.text and "Normal quantile" not in page.everything
