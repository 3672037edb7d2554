from functools import partial

import ipywidgets
import pytest

from tests.analysis.samples import BOUNDS, composite, hill, two_level
from workbench.analysis import fit
from workbench.panels.common.surface_view import SurfaceView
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
    assert view.surface.equation in view.equation.value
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


def test_a_picture_that_does_not_apply_says_why(view, data):
    view.picture.value = "optimum"
    view.show(fits(data, order=1))
    assert "no stationary point" in view.canvas.figure.note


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
