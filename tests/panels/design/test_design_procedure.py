"""Paths, re-centring and additions in the Design panel, against the paper and closed forms."""

import io

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.panels.design.by_hand import BOUNDS, click, drag, errors, hill_problem, panel_for, press


def observe(panel, **responses):
    press(panel, "Run")
    name, sheet = panel.sheets.downloads["csv"].make()
    filled = pd.read_csv(io.BytesIO(sheet)).assign(**responses)
    panel.sheets.upload.take([(name, filled.to_csv(index=False).encode())])


def test_the_gradient_papers_example_by_hand():
    """Biles's Tables 1 to 3, with the two values of y0 that Table 1 transposes put back."""
    panel = panel_for(wb.load_problem("two-constraints").replace(simulate=None, model=None))
    panel.picker.options.menus["centre_points"].value = 0
    panel.position.radius.value = "0.2"
    observe(
        panel, y0=[3.73, 5.71, 4.58, 7.0], y1=[1.03, 3.09, 2.67, 2.19], y2=[5.56, 9.5, 5.19, 10.3]
    )
    press(panel, "Steepest path")
    panel.position.longest.value = 1.2
    table_2 = [[1, 1], [3.2, 2.07], [5.4, 3.14], [7.6, 4.21]]
    assert panel.session.draft.points == pytest.approx(np.array(table_2))
    observe(
        panel,
        y0=[5.53, 39.07, 107.0, 208.84],
        y1=[1.75, 15.11, 39.23, 75.59],
        y2=[7.0, 23.94, 38.88, 50.81],
    )
    assert panel.results.view.value == "along the path"
    assert panel.results.suggestion.line.chosen == pytest.approx(0.474, abs=1e-3)
    press(panel, "Re-centre")
    assert panel.session.draft.base == pytest.approx([3.6, 2.26], abs=0.01)
    observe(
        panel,
        y0=[43.79, 51.73, 46.54, 55.54],
        y1=[15.69, 18.56, 16.48, 20.41],
        y2=[27.29, 29.06, 24.8, 29.14],
    )
    press(panel, "Projected path")
    gradient, normal = np.array([21.175, 8.2]), np.array([7.6375, -3.0125])
    projected = gradient - normal * (normal @ gradient) / (normal @ normal)
    assert panel.session.draft.direction == pytest.approx(projected)
    assert "projected on y2 &lt;= 27" in panel.caption.value


def test_the_whole_procedure_reaches_the_corner_and_knows_it():
    panel = panel_for(wb.load_problem("two-constraints").with_noise(0))
    panel.position.centre.value = "2, 1"
    panel.position.radius.value = "0.1"
    press(panel, "Run", "Steepest path")
    drag(panel, "reach", (6, 2.3))
    press(panel, "Run", "Re-centre", "Run", "Projected path")
    drag(panel, "reach", (4.5, 5))
    press(panel, "Run", "Re-centre", "Run", "Projected path")
    assert "projected on y1" in panel.caption.value
    press(panel, "Run")
    assert "then back to the limits" in panel.results.advice.value
    press(panel, "Re-centre", "Run")
    panel.moves.buttons["Projected path"].click()
    assert "may be the constrained optimum" in panel.moves.message.text
    press(panel, "Axial points", "Run")
    panel.answer.button.click()
    assert list(panel.study.best.x.values()) == pytest.approx([4, 3], abs=1e-4)


@pytest.mark.parametrize(
    ("objective", "slope"),
    [
        ({"maximize": "y"}, (8.6, 2.4)),
        ({"minimize": "y"}, (-8.6, -2.4)),
        ({"objective": wb.Weighted(maximize={"y": 1}, minimize={"cost": 2})}, (6.6, -1.6)),
        (
            {"objective": wb.Goals([wb.Goal("cost <= 9"), wb.Goal("y >= 79", priority=2)])},
            (8.6, 2.4),
        ),
    ],
)
def test_the_steepest_path_is_the_gradient_in_the_designs_own_units(objective, slope):
    panel = panel_for(hill_problem(**objective))
    press(panel, "Run", "Steepest path")
    heading = panel.session.draft.direction / [4, 0.08]
    assert heading / np.linalg.norm(heading) == pytest.approx(slope / np.linalg.norm(slope))


def test_a_path_slides_along_a_bound_and_its_points_stay_on_its_line():
    panel = panel_for(hill_problem(minimize="cost"))
    panel.position.centre.value = "170, -0.3"
    press(panel, "Run", "Steepest path")
    panel.position.longest.value = 1e6
    click(panel, "Add", 155, 0.3)
    expected = [[170, -0.3], [490 / 3, -0.3], [470 / 3, -0.3], [150, -0.3], [155, -0.3]]
    assert panel.session.draft.points == pytest.approx(np.array(expected))


def test_a_level_fit_has_no_path():
    panel = panel_for(wb.Problem(lambda x, rng: 7, BOUNDS, minimize="y"))
    press(panel, "Run")
    panel.moves.buttons["Steepest path"].click()
    assert "level here" in errors(panel)[0]


@pytest.mark.parametrize(
    ("design", "move"),
    [("factorial", "Axial points"), ("simplex", "Axial points"), ("factorial", "Optimal runs")],
)
def test_additions_turn_a_plane_into_the_quadratic_with_its_stationary_point(design, move):
    panel = panel_for(design=design)
    panel.position.centre.value = "175, 0.18"
    press(panel, "Run")
    assert panel.results.surface.surface.degree == 1
    press(panel, move, "Run")
    assert "maximum at Temp (°C) = 176, a:b = 0.2" in panel.results.surface.table.value
    if move == "Axial points" and design == "factorial":
        assert panel.session.latest.design.diagnose().rotatable


def test_the_path_follows_the_terms_as_ticked_and_the_fit_its_scope():
    panel = panel_for()
    press(panel, "Run")
    panel.results.surface.terms.boxes[(1,)].value = False
    press(panel, "Steepest path")
    assert panel.session.draft.direction[1] == 0
    press(panel, "Run", "Re-centre", "Run")
    assert len(panel.results.surface.surface.rows) == 6
    panel.results.scope.value = "all trials"
    assert len(panel.results.surface.surface.rows) == 16


def test_an_infeasible_region_is_called_infeasible():
    panel = panel_for(hill_problem(constraints="cost >= 50"))
    press(panel, "Run")
    assert "nothing is predicted to be feasible" in panel.results.advice.value


def test_curvature_is_reported_where_there_is_some():
    panel = panel_for(hill_problem(0.01))
    press(panel, "Run")
    panel.results.model.value = "interaction"
    assert "shows curvature" in panel.results.curvature.value
    panel.results.surface.response.value = "cost"
    assert "no clear curvature" in panel.results.curvature.value


def played(challenge, *moves):
    """The Design panel after a challenge's first design, a step uphill and a second-order fit."""
    panel = panel_for()
    panel.shared.locked = True
    panel.receive(study=challenge.attempt("Student"))
    press(panel, "Run", "Steepest path", "Run", "Re-centre", "Run", "Axial points", "Run", *moves)
    return panel


def test_a_recentred_design_is_fitted_with_the_one_that_it_overlaps():
    panel = played(wb.Challenge("16P-E4D-SF1"), "Re-centre", "Run")
    surface = panel.results.surface.surface
    assert (surface.degree, len(surface.rows)) == (2, 18)
    panel.results.scope.value = "latest design"
    assert (panel.results.surface.surface.degree, len(panel.results.surface.surface.rows)) == (1, 6)


@pytest.mark.parametrize("seed", range(4))
def test_on_an_exact_quadratic_more_trials_never_make_the_answer_worse(seed):
    challenge = wb.Challenge.make("easy", constraints=0, noise="none", budget=80, seed=seed)
    panel, problem = played(challenge), challenge.reveal()
    losses = []
    for _ in range(4):
        y = problem.true_responses(panel.results.suggestion.point)
        losses.append(float(problem.criteria.loss(y)))
        press(panel, "Re-centre", "Run")
    assert (np.diff(losses) <= 1e-6 * abs(losses[0])).all()
