import workbench as wb
from workbench.methods import GradientProjection
from workbench.plots.search.snapshot import StudySnapshot


def panel_and_switch(method):
    panel = wb.panels.SearchPanel("two-constraints", method)
    return panel, panel.setup.method.published


def test_the_switch_gives_the_published_form_and_takes_it_back():
    panel, switch = panel_and_switch(GradientProjection(radius=0.1))
    switch.value = True
    assert panel.study.method == GradientProjection.as_published(radius=0.1)
    switch.value = False
    assert panel.study.method == GradientProjection(radius=0.1)


def test_it_stays_on_for_the_next_method_and_hides_where_there_is_no_paper():
    panel, switch = panel_and_switch(GradientProjection.as_published())
    assert switch.value
    panel.setup.method.menu.value = "feasible-directions"
    assert panel.study.method == wb.methods.FeasibleDirections.as_published()
    panel.setup.method.menu.value = "auto"
    assert switch.layout.display == "none" and not switch.value


def test_it_goes_off_when_an_option_leaves_the_paper():
    panel, switch = panel_and_switch(GradientProjection.as_published())
    panel.setup.method.form.controls["margin"].value = 2.0
    assert panel.study.method.margin == 2 and not switch.value


def test_the_fit_for_viewing_is_not_made_from_bunched_points():
    """After its first design, auto's trials crowd round the optimum."""
    study = wb.optimize(wb.load_problem("two-constraints"), budget=24, seed=1)
    assert StudySnapshot(study).fits()[0]["y0"]().notes == []
