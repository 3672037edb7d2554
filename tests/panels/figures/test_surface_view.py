from functools import partial
from itertools import product

import ipywidgets
import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.analysis.samples import BOUNDS, composite, hill, two_level
from tests.plots.test_fitted_contour import layers
from workbench.analysis import fit
from workbench.panels.figures.surface_view import SurfaceView
from workbench.plots.primitives import Boundary, Rule
from workbench.plots.primitives.chart import legend_entries


@pytest.fixture
def data():
    return composite(hill, 0.3).assign(cost=composite(lambda a, b: 9 + a - b, 0.1, seed=1).y)


def fits(data, order=2):
    return {name: partial(fit, data, name, BOUNDS, order) for name in ("y", "cost")}


@pytest.fixture
def view(data):
    view = SurfaceView(detailed=True)
    view.show(fits(data))
    return view


def test_it_shows_the_chosen_response_and_fits_no_other(data):
    view = SurfaceView()
    view.show({"y": partial(fit, data, "y", BOUNDS), "cost": pytest.fail}, label="Recent trials")
    assert view.surface.equation in view.table.value
    assert "Lack of fit" in view.table.value and "Recent trials" in view.sentence.value


def test_too_few_trials_give_a_sentence_and_no_stale_fit(view, data):
    view.show(fits(data[:3]))
    assert view.surface is None and view.surfaces == {}
    assert "3 trials can estimate only" in view.sentence.value
    assert view.children[-1].layout.display == "none"


@pytest.mark.parametrize(
    ("picture", "entry"),
    [
        ("contour", "Fitted maximum"),
        ("3-D", "Trials"),
        ("residuals", "Outlier limit"),
        ("profiler", "Chosen setting"),
        ("optimum", "95% confidence region"),
        ("ridge", "Setting"),
    ],
)
def test_each_picture(view, picture, entry):
    view.picture.value = picture
    assert entry in legend_entries(view.canvas.figure)
    assert not view.message.text


def test_a_picture_that_does_not_apply_says_why(view):
    view.picture.value = "optimum"
    view.set_problem(wb.Problem(None, BOUNDS, maximize="y", constraints="waste <= 1"))
    assert "waste" in view.canvas.figure.note


def test_ticks_keep_hierarchy_and_last_for_their_own_response(view, data):
    view.terms.boxes[(1,)].value = False
    assert view.surface.terms == ["time", "time²"]
    assert not view.terms.boxes[(0, 1)].value
    view.response.value = "cost"
    view.terms.choose.click()
    view.show(fits(data[:-1]))
    assert view.surfaces["y"].terms == ["time", "time²"]
    assert view.surface.selected and len(view.surface.terms) < 5


def test_a_term_that_cannot_be_estimated_is_refused_and_unticked(view, data):
    view.show(fits(data[:4], order=1))
    view.terms.boxes[(0, 0)].value = True
    assert "time² is aliased with the intercept" in view.terms.message.text
    assert not view.terms.boxes[(0, 0)].value and view.surface.degree == 1


def test_the_profiler_predicts_every_response_at_the_sliders(view):
    view.picture.value = "profiler"
    view.sliders.by_name["time"].value = 44
    for surface in view.surfaces.values():
        assert f"{surface.predict({'time': 44, 'heat': -1.25})[0]:.4g}" in view.sliders.table.value


def test_axes_can_be_chosen_among_many_factors(view):
    view.show(fit(two_level("abc").eval("y = a + 2 * c + a * b"), "y", list("abc"), 1))
    view.axes.up.value = "c"
    assert (view.canvas.figure.y.label, view.canvas.figure.title) == ("c", "Fitted y at b = 0")


def test_showing_again_leaves_no_widgets_behind(view, data):
    before = len(ipywidgets.widgets.widget._instances)
    for shift in range(3):
        view.show(fits(data.assign(time=data.time + shift)))
    assert len(ipywidgets.widgets.widget._instances) == before


def bowl(limits=("z <= 1",), **aim):
    """y = a² + b² and z = a + 2b on a grid, as fits with their problem. y is a little noisy."""
    grid = pd.DataFrame(product([-1, 0.5, 2], repeat=2), columns=["a", "b"]).eval("z = a + 2 * b")
    # These errors are orthogonal to a quadratic, and so leave its coefficients exact.
    cubic = (3 * (grid.a == 0.5) - 1) * (grid.b - 0.5)
    grid["y"] = grid.a**2 + grid.b**2 + 0.01 * cubic
    problem = wb.Problem(
        None, {"a": (-5, 5), "b": (-5, 5)}, constraints=limits, responses=["y", "z"], **aim
    )
    return {name: fit(grid, name, ["a", "b"]) for name in "yz"}, problem


def shown(picture, *limits, **aim):
    surfaces, problem = bowl(limits, **aim)
    view = SurfaceView(detailed=True)
    view.show(surfaces, problem=problem)
    view.picture.value = picture
    assert not view.message.text
    return view


def place(view, label):
    mark = legend_entries(view.chart)[label]
    return mark.x[0], mark.y[0]


@pytest.mark.parametrize(
    ("aim", "limits", "best", "has_region"),
    [
        ("minimize", [], (0, 0), True),
        ("minimize", ["z >= 2.5"], (0.5, 1), True),
        ("maximize", [], (2, 2), False),
        ("maximize", ["z <= 1"], (2, -1), False),
    ],
)
def test_the_optimum_view_marks_the_best_for_the_aim(aim, limits, best, has_region):
    view = shown("optimum", *limits, **{aim: "y"})
    assert place(view, "Predicted best") == pytest.approx(best, abs=1e-4)
    assert ("95% confidence region" in legend_entries(view.chart)) == has_region
    assert len(layers(view.chart, Boundary)) == len(limits)
    assert "The fits are best at" in view.equation.value


def test_a_plane_has_an_optimum_too_and_impossible_limits_a_nearest_miss():
    view = shown("optimum", "z <= -9", maximize="y")
    assert place(view, "Nearest miss") == pytest.approx((-1, -1))
    view.show(view.surfaces["z"].refit(["a", "b"]), minimized=["z"])
    assert place(view, "Predicted best") == pytest.approx((-1, -1))


def test_a_minimum_is_not_offered_to_someone_who_is_maximizing():
    view = shown("contour", maximize="y")
    assert "The aim is to maximize y, but the fit curves upwards" in view.table.value
    assert "has a minimum" not in view.table.value
    assert "Fitted minimum (the worst)" in legend_entries(view.chart)
    view.set_problem(bowl(minimize="y")[1])
    assert "has a minimum" in view.table.value and "Fitted minimum" in legend_entries(view.chart)


def test_the_profiler_draws_limits_and_goes_to_the_best():
    view = shown("profiler", "z >= 2.5", "z <= 40", "a - b <= 1.25", minimize="y")
    rules = [[k for k in chart.layers if isinstance(k, Rule)] for chart in view.chart.charts]
    levels = [[rule.y for rule in found if rule.y is not None] for found in rules]
    assert levels == [[], [], [2.5, 40], [2.5, 40]]
    assert view.chart.charts[2].y.range[1] > 40
    assert [rule.x for rule in rules[0]] == pytest.approx([1.75])
    assert "broken" in view.sliders.table.value
    view.sliders.to_best.click()
    assert view.sliders.value == pytest.approx({"a": 0.5, "b": 1}, abs=1e-4)
    assert place(view, "Chosen setting") == pytest.approx((0.5, 1.25), abs=1e-4)
    assert "on it" in view.sliders.table.value


def test_many_held_factors_are_listed_under_the_figure():
    runs = two_level("abcdef").add_prefix("factor ")
    view = SurfaceView()
    view.show(fit(runs.assign(y=np.sin(np.arange(64))), "y", list(runs), 1))
    assert view.canvas.figure.title == "Fitted y"
    assert all(f"factor {name} = 0" in view.table.value for name in "cdef")


def test_a_new_fit_is_two_messages_and_the_same_fit_is_none(data, monkeypatch):
    view, sent = SurfaceView(), []
    view.show(fits(data))
    monkeypatch.setattr(ipywidgets.Widget, "_send", lambda widget, *_, **__: sent.append(widget))
    for _ in range(2):
        view.show(fits(data[:-1]))
        assert sent == [view.canvas, view.table]
