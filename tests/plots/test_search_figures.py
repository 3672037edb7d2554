import numpy as np
import pytest

import workbench as wb
from workbench.plots.primitives.chart import flattened, legend_entries
from workbench.plots.search.search_map import SearchMap, View
from workbench.plots.search.snapshot import StudySnapshot
from workbench.plots.search.trade_off import trade_off


@pytest.fixture(scope="module")
def exact():
    problem = wb.load_problem("two-constraints").with_noise(0)
    return wb.optimize(problem, "gradient-projection", 24, 1)


def entries(study, step, **view):
    return legend_entries(SearchMap().chart(StudySnapshot(study, step), View(**view)))


def test_the_projected_arrow_is_drawn_square_to_the_normal():
    study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, 1)
    steps = (entries(study, step.number) for step in study.steps)
    layers = next(found for found in steps if "part kept" in found)
    arrows = (layers[name] for name in ("part kept", "normal to y2 ≤ 27"))
    along, across = (np.subtract(arrow.head, arrow.tail) for arrow in arrows)
    assert along @ across == pytest.approx(0, abs=1e-6) and np.hypot(*along) > 0.1


def test_the_limits_lie_where_their_formulas_say(exact):
    chart = SearchMap().chart(StudySnapshot(exact, 0), View())
    circle, parabola = (layer for layer in flattened(chart.layers) if layer.label == "limit")
    assert np.hypot(circle.x, circle.y) == pytest.approx(5, abs=0.01)
    assert 9 * parabola.x - parabola.y**2 == pytest.approx(27, abs=0.02)


def test_the_optimum_is_found_again_when_a_limit_moves(exact):
    painter, problem = SearchMap(), exact.problem
    assert painter.optimum(problem.replace(constraints="y1 <= 9")) == pytest.approx(
        [3, 0], abs=1e-2
    )
    assert painter.optimum(problem.replace(constraints="y1 <= -9")) is None


def test_a_close_up_has_true_angles_in_coded_units_and_holds_the_steps_trials():
    study = wb.optimize(wb.load_problem("tank-duel"), "pattern-search", 30, 1)
    chart = SearchMap().chart(StudySnapshot(study), View(close_up=True))
    shares = np.ptp([chart.x.range, chart.y.range], axis=1) / [22, 25]
    assert shares[0] / shares[1] == pytest.approx(chart.aspect) and shares[0] < 1
    last = study.trials.iloc[-1]
    assert chart.x.range[0] < last["x1"] < chart.x.range[1]
    assert chart.y.range[0] < last["x2"] < chart.y.range[1]


def test_earlier_regions_fade():
    study = wb.optimize(wb.load_problem("lot-size"), "quadratic-approximation", 40, 1)
    layers = SearchMap().chart(StudySnapshot(study), View()).layers
    opacities = [layer.style.opacity for layer in layers if layer.label == "earlier regions"]
    assert len(opacities) > 2 and (np.diff(opacities) < 0).all()


def test_an_early_step_knows_nothing_of_later_trials(exact):
    early, cut_short = StudySnapshot(exact, 1), StudySnapshot(exact.rewound(1))
    assert early.standing == cut_short.standing
    at = np.array([[5.0, 6.0]])
    assert early.estimate()(at) == pytest.approx(cut_short.estimate()(at))
    # Central differences are exact for a quadratic: the slopes at (1, 1) are 6 and 4.
    plane = early.fits()[0]["y0"]()
    assert np.diff(plane.predict(np.array([[1, 1], [2, 1], [2, 2.0]]))) == pytest.approx([6, 4])


def test_the_trade_offs_frontier_follows_its_closed_form(exact):
    frontier = legend_entries(trade_off(StudySnapshot(exact), ["y1", "y0"]))["true frontier"]
    y1, y0 = np.array(frontier.x), np.array(frontier.y)
    # All of y1 = x1² + x2² goes on x1 until that meets its bound of 8.
    best = np.where(y1 <= 64, 3 * y1, 64 + 2 * y1)
    assert (y0 <= best + 1e-9).all() and np.median(y0 / best.clip(1e-9)) > 0.98


@pytest.mark.parametrize("kind", ["map", "fit", "line", "progress", "loss", "trade-off"])
def test_every_kind_of_static_figure_says_something(exact, kind):
    axes = wb.plot(exact, 2, kind).axes[0]
    assert axes.has_data() if kind != "loss" else "economic" in axes.texts[0].get_text()


def test_the_static_map_carries_its_caption(exact):
    written = " ".join(wb.plot(exact, 1).get_supxlabel().split())
    assert written == exact.steps[0].caption


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"step": 99}, "no step 99"), ({"kind": "mpa"}, "map"), ({"axes": ["x1", "z"]}, "'z'")],
)
def test_bad_arguments_are_explained(exact, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        wb.plot(exact, **arguments)
