import pydoc

import numpy as np
import pytest
from scipy import stats

from tests.analysis.samples import BOUNDS, composite, filtration, hill, treatments
from workbench import analysis, designs, plots
from workbench.plots import effect_charts, residual_charts, surface_charts
from workbench.plots.backends.to_matplotlib import to_matplotlib
from workbench.plots.profiles import profiler


def layer(chart, label):
    return next(each for each in chart.layers if each.label == label)


@pytest.fixture(scope="module")
def surface():
    return analysis.fit(composite(hill, 0.3), "y", BOUNDS)


@pytest.fixture(scope="module")
def screening():
    return analysis.screen(filtration(), "rate", list("ABCD"))


@pytest.fixture(scope="module")
def comparison():
    return analysis.compare_treatments(treatments(), "wait", ["rule", "servers"], replication="rep")


def test_contours_have_the_right_factor_on_each_axis(surface):
    chart = surface_charts.contour(surface, ["heat", "time"])
    (lines,) = chart.layers[0].fields
    assert lines.z[3, 20] == pytest.approx(
        surface.predict({"heat": lines.x[20], "time": lines.y[3]})[0]
    )
    peak = layer(chart, "Fitted maximum")
    assert {"heat": peak.x[0], "time": peak.y[0]} == surface.canonical().point


def test_a_profile_holds_the_other_factors_where_asked(surface):
    line = layer(profiler(surface, {"heat": 0.2}).charts[0], "Fit")
    assert line.y == pytest.approx(surface.predict({"time": line.x, "heat": 0.2}))


def test_an_outlier_is_beyond_the_limit_and_influential():
    data = composite(hill, 0.1)
    data.loc[2, "y"] += 5
    spoilt = analysis.fit(data, "y", BOUNDS)
    chart = residual_charts.residuals(spoilt)
    assert np.flatnonzero(layer(chart, "Trials").y > layer(chart, "Outlier limit").y).tolist() == [
        2
    ]
    assert residual_charts.influence(spoilt).layers[-1].text[0] == "Row 2"
    assert layer(residual_charts.qq(spoilt), "Trials").hover[-1] == "Row 2"


def test_the_residual_charts_titles_fit_their_own_axes_at_the_size_of_a_panel(surface):
    # At 72 pixels to the inch, each chart is 110 pixels high with 14-pixel text, as when live.
    figure = to_matplotlib(residual_charts.diagnostics(surface), size=(6, 4.85))
    figure.set_dpi(72)
    for axes in figure.axes:
        for title in (axes.xaxis.label, axes.yaxis.label):
            title.set_fontsize(14)
    figure.draw_without_rendering()
    for axes in figure.axes:
        assert axes.yaxis.label.get_window_extent().height < axes.bbox.height
        assert axes.xaxis.label.get_window_extent().width < axes.bbox.width


def test_an_exact_fit_has_no_residuals_to_draw():
    exact = analysis.fit(composite(hill), "y", BOUNDS)
    assert "no residuals" in residual_charts.diagnostics(exact).note


def test_half_normal_and_pareto_show_lenth_s_verdict(screening):
    points = layer(effect_charts.half_normal(screening), "Significant")
    assert points.x[-1] == pytest.approx(stats.halfnorm.ppf(14.5 / 15))
    assert points.y == pytest.approx([9.875, 14.625, 16.625, 18.125, 21.625])
    bars = effect_charts.pareto(screening)
    assert bars.y.categories[:2] == ["A (+)", "A × C (−)"]
    assert layer(bars, "Margin of error").x == screening.margin


def test_interaction_lines_are_the_cell_means(comparison):
    line = layer(effect_charts.interaction(comparison), "servers = 2")
    means = treatments().query("servers == 2").groupby("rule").wait.mean()
    assert list(line.values) == pytest.approx(list(means))


def test_every_public_figure_draws_with_its_labels(surface, screening, comparison):
    region, path = analysis.optimum_region(surface), analysis.ridge_path(surface)
    figures = {
        "time": [plots.contour(surface), plots.surface_3d(surface), plots.profiler(surface)],
        "heat": [plots.confidence_region(region, "heat")],
        "Distance from the centre (coded)": [plots.path(path)],
        "Fitted y": [plots.residuals(surface), plots.diagnostics(surface)],
        "Normal quantile": [plots.qq(surface)],
        "Leverage": [plots.influence(surface)],
        "Half-normal quantile": [plots.half_normal(screening)],
        "Size of effect on rate": [plots.pareto(screening)],
        "rule": [plots.interaction(comparison)],
        "Difference in wait": [plots.differences(comparison)],
    }
    for label, drawn in figures.items():
        assert {figure.axes[0].get_xlabel() for figure in drawn} == {label}


def test_a_factor_held_at_the_middle_of_its_trials_is_titled_without_rounding_error():
    runs = designs.central_composite({"a": (-3, 7), "b": (150, 190), "c": (-1, 1)}).runs
    fit = analysis.fit(runs.assign(y=np.sin(np.arange(len(runs)))), "y", ["a", "b", "c"])
    assert surface_charts.contour(fit, runs.columns[:2]).title == "Fitted y at c = 0"


@pytest.mark.parametrize("name", plots.__all__)
def test_help_gives_a_figure_its_public_name_and_says_what_it_returns(name):
    text = pydoc.render_doc(getattr(plots, name), renderer=pydoc.plaintext)
    assert f"\n{name}(" in text and "-> 'Figure'" in text
    assert "matplotlib.figure.Figure" in text and "$" not in text
