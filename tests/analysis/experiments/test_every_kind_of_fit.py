"""Each kind of fit goes through the optimum, next runs, figures and the report."""

import numpy as np
import pytest

import workbench as wb
from tests.analysis.experiments.tables import KINDS, SHARES, blends, fit_of, with_choices
from tests.export.samples_to_export import Page
from workbench.plots import profiles, residual_charts
from workbench.plots.primitives.chart import legend_entries

BEST = {
    "choice": ({"speed": 44, "tool": "B"}, 0.5),
    "mixture": ({"oil": 50, "wax": 50, "water": 0}, 2),
    "random": ({"heat": 200, "time": 38}, 1),
    **dict.fromkeys(["poisson", "binomial", "gamma"], ({"heat": 172, "flux": 4}, 3)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_the_true_one_and_next_runs_confirm_it(kind):
    (_, surface, aim), (true, within) = fit_of(kind), BEST[kind]
    best = wb.analysis.optimize_surfaces(surface, **{aim: "y"})
    assert best.x == pytest.approx(true, abs=within) and best.inside
    assert best.value == pytest.approx(surface.predict(best.x)[0])
    runs = wb.suggest_runs(surface, wb.Problem(None, dict(surface.factors), **{aim: "y"})).runs
    assert runs.iloc[0, :-1].to_dict() == pytest.approx(best.x, abs=0.5)
    assert len(runs.iloc[:, :-1].drop_duplicates()) == 4
    assert kind != "mixture" or runs[SHARES].sum(axis=1).to_numpy() == pytest.approx(100)


@pytest.mark.parametrize("kind", KINDS)
def test_the_figures_are_drawn_and_the_report_names_the_model_and_the_run_left_out(kind, tmp_path):
    data, whole, aim = fit_of(kind)
    options = {"family": whole.family, "out_of": whole.out_of, "random": whole.random}
    surface = wb.fit(data, "y", whole.factors.names, terms=whole.terms, exclude=[5], **options)
    for draw in (wb.plots.contour, wb.plots.surface_3d, wb.plots.profiler, wb.plots.diagnostics):
        assert draw(surface).axes[0].has_data()
    problem = wb.Problem(None, dict(surface.factors), **{aim: "y"})
    wb.export.data_report(data, surface, problem, tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert surface.reading in text and "What to run next" in text
    assert f"Left out by choice: 1 row ({5 if kind == 'choice' else 6})" in text
    assert ("Analysis of deviance" in text) == (surface.family != "normal")


@pytest.mark.parametrize("kind", KINDS)
def test_selection_keeps_the_true_terms(kind):
    true = {"choice": "speed × tool", "mixture": "oil × wax", "random": "time²"}.get(kind, "heat²")
    surface = fit_of(kind)[1]
    chosen = wb.analysis.select_terms(surface, alpha=0.001)
    assert true in chosen.terms and type(chosen) is type(surface)
    assert not {"oil × water", "heat × flux", "flux²"} & set(chosen.terms)


def test_a_limit_on_a_share_is_judged_on_the_scale_of_its_link():
    surface = fit_of("binomial")[1]
    best = wb.analysis.optimize_surfaces(surface, minimize="2 * flux", constraints="y <= 0.2")
    assert best.chance_feasible == pytest.approx(0.5, abs=0.01)
    assert surface.intervals(best.cautious.x, level=0.9)["high"].item() == pytest.approx(
        0.2, abs=1e-3
    )


def test_a_problem_s_levels_may_be_in_another_order_and_include_some_never_tried():
    surface = fit_of("choice")[1]
    problem = wb.Problem(None, {"speed": (0, 90), "tool": wb.Choice(list("DCBA"))}, maximize="y")
    assert set(wb.suggest_runs(surface, problem, 3).runs["tool"]) == {"B"}
    kept = wb.analysis.optimize_surfaces(
        surface, maximize="y", bounds={"tool": wb.Choice(list("CA"))}
    )
    assert kept.x == pytest.approx({"speed": 50, "tool": "C"}, abs=0.5)


def test_a_study_over_a_choice_is_fitted_with_it():
    study = wb.optimize(wb.load_problem("job-shop"), budget=24, seed=1)
    surface = study.fit("cost", order=1)
    assert len(surface.rows) == 24 and "rule" in surface.terms
    runs = wb.suggest_runs(surface, study.problem).runs
    assert (9 * (0.5 / runs["batch"] + 0.09 / runs["speed"]) <= 0.9).all()


@pytest.mark.parametrize(
    ("data", "names"), [(blends(), SHARES), (with_choices(), ["speed", "tool"])]
)
def test_a_plane_that_misses_curvature_is_given_runs_for_a_quadratic(data, names):
    data = data.query("speed in [20, 40, 60]") if "speed" in data else data.iloc[[0, 1, 2, 9, 10]]
    surface = wb.fit(data, "y", names, order=1)
    runs = wb.suggest_runs(surface, wb.Problem(None, dict(surface.factors), maximize="y")).runs
    assert runs["purpose"].iloc[0] == "estimate curvature"
    both = {k: [*data[k], *runs[k]] for k in names}
    assert wb.fit(both | {"y": np.sin(np.arange(len(data) + len(runs)))}, "y", names).degree == 2


def test_excluding_rows_is_dropping_them_but_keeps_the_coding():
    data = with_choices().set_axis([f"run {i}" for i in range(27)])
    labels = list(data.index[data["speed"] == 60])
    ours, dropped = (
        wb.fit(data, "y", ["speed", "tool"], exclude=labels),
        wb.fit(data.drop(labels), "y", ["speed", "tool"]),
    )
    assert ours.intervals(data).to_numpy() == pytest.approx(dropped.intervals(data).to_numpy())
    assert (
        ours.factors["speed"].high == 60
        and list(ours.left_out) == list(ours.excluded.index) == labels
    )
    with pytest.raises(ValueError, match="no row 3 to exclude"):
        wb.fit(data, "y", ["speed", "tool"], exclude=[3])


def test_a_row_left_out_is_drawn_at_its_studentized_residual():
    data = with_choices()
    data.loc[4, "y"] += 1
    expected = wb.fit(data, "y", ["speed", "tool"]).diagnostics.loc[4, "studentized"]
    chart = residual_charts.residuals(wb.fit(data, "y", ["speed", "tool"], exclude=[4]))
    assert legend_entries(chart)["Left out"].y == pytest.approx([expected])


def test_a_component_s_profile_keeps_the_others_in_proportion():
    surface = fit_of("mixture")[1]
    line = legend_entries(profiles.profiler(surface, {"oil": 20, "wax": 60}).charts[0])["Fit"]
    expected = surface.predict({"oil": line.x, "wax": 0.75 * (100 - line.x)})
    assert line.y == pytest.approx(expected) and (line.x[0], line.x[-1]) == (0, 100)
