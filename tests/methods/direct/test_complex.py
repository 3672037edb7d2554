"""The complex search, move by move, against Biles's equations 6 to 8."""

import numpy as np
import pytest

import workbench as wb
from tests.methods.quadratics import (
    bowl,
    captions,
    cut_bowl,
    marked,
    natural,
    on_square,
    skewed,
    unit,
)
from workbench.methods.direct import complex_moves
from workbench.methods.direct.reflection import computational_complex
from workbench.methods.published import OURS

Complex = wb.METHODS["complex"]
PAPER = Complex.published


def from_points(function, points, budget, constraints=(), **options):
    method = Complex(first=natural(*points), size=len(points), **options)
    return wb.optimize(on_square(function, constraints=constraints), method, budget, seed=1)


def test_the_worst_point_is_reflected_through_the_centroid_of_the_rest():
    study = from_points(bowl, [(0.2, 0.6), (0.4, 0.3), (0.5, 0.5), (0.45, 0.55)], 5, alpha=0.8)
    centroid = np.array([0.45, 0.45])
    assert unit(study.trials)[4] == pytest.approx(centroid + 0.8 * (centroid - [0.2, 0.6]))
    step = study.steps[1]
    assert (marked(step, "worst point").points[0] + 1) / 2 == pytest.approx([0.2, 0.6])
    assert (marked(step, "centroid").points[0] + 1) / 2 == pytest.approx(centroid)
    assert len(marked(step, "complex").points) == 4
    assert "α = 0.8" in step.caption


@pytest.mark.parametrize(("rule", "point"), [("shorten", (1, 0.525)), ("slide", (1, 0.7))])
def test_a_reflection_that_crosses_a_bound(rule, point):
    corners = [(0.1, 0.3), (0.9, 0.4), (0.9, 0.6)]
    study = from_points(lambda u: -u[0], corners, 4, alpha=1, at_bounds=rule)
    assert unit(study.trials)[3] == pytest.approx(point)


def test_an_infeasible_point_retreats_halfway_to_the_centroid():
    corners = [(0.2, 0.2), (0.5, 0.4), (0.4, 0.5)]
    study = from_points(cut_bowl, corners, 5, ["g <= 1"], alpha=1)
    assert unit(study.trials)[3:] == pytest.approx(np.array([(0.7, 0.7), (0.575, 0.575)]))
    assert "g = 1.4 breaks g ≤ 1: discarded" in study.steps[1].caption
    assert marked(study.steps[2], "retreat")


def test_a_point_that_is_still_the_worst_retreats_and_alpha_shrinks():
    corners = [(0.45, 0.35), (0.7, 0.45), (0.7, 0.25)]
    study = from_points(bowl, corners, 6, alpha=1)
    assert unit(study.trials)[3:5] == pytest.approx(np.array([(0.95, 0.35), (0.825, 0.35)]))
    assert "still the worst" in study.steps[1].caption
    longer = from_points(bowl, corners, 40, alpha=1, restart=False, patience=30)
    alphas = alphas_of(longer)
    assert alphas[:2] == [1, 0.8]
    assert min(alphas) >= 0.5


@pytest.mark.parametrize("seed", range(4))
def test_random_points_are_drawn_until_the_whole_complex_is_feasible(seed):
    study = wb.optimize(on_square(cut_bowl, constraints=["g <= 0.7"]), Complex(**PAPER), 99, seed)
    first = next(step for step in study.steps if step.caption.startswith("Reflect"))
    corners = (marked(first, "complex").points + 1) / 2
    assert len(corners) == 4
    assert (corners.sum(axis=1) <= 0.7).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_search_stops_after_2n_trials_without_improvement(seed):
    study = wb.optimize(on_square(bowl), Complex(**PAPER), 500, seed)
    f = study.trials["f"].to_numpy()
    assert study.stop_reason.kind is wb.Stop.STALLED
    assert "4 trials in a row" in study.stop_reason
    assert len(f) - 1 - max(f.argmin(), 3) == 4


def alphas_of(study):
    said = (step.caption.partition("with α = ")[2].split() for step in study.steps)
    return [float(words[0].rstrip(".,")) for words in said if words]


def biles(f, points, trials):
    """Eqs. 6 to 8 on the unit square, written out, with the choices that the docstring lists."""
    points, tried, alpha = [np.array(point) for point in points], [], 1.0
    while len(tried) < trials:
        *rest, worst = sorted(points, key=f)
        centroid = np.mean(rest, axis=0)
        step = alpha * (centroid - worst)
        step *= min(1, *(((step > 0) - centroid) / step))
        if f(centroid + step) >= f(rest[-1]):
            alpha = max(0.5, 0.8 * alpha)
        tried.append(centroid + step)
        while f(tried[-1]) >= f(worst):
            tried.append((tried[-1] + centroid) / 2)
        points = [*rest, tried[-1]]
    return np.array(tried[:trials])


@pytest.mark.parametrize("seed", range(6))
def test_the_published_form_follows_the_equations_trial_by_trial(seed):
    study = wb.optimize(on_square(skewed), Complex.as_published(patience=99), 24, seed)
    x = unit(study.trials)
    assert x[4:] == pytest.approx(biles(skewed, x[:4], 20))
    assert alphas_of(study) == sorted(alphas_of(study), reverse=True)


def test_only_the_default_puts_the_start_in_the_first_complex():
    problem = on_square(bowl, start={"a": 1, "b": 130})
    ours, papers = (wb.optimize(problem, each, 4, 1) for each in (Complex(), Complex(**PAPER)))
    assert ours.trials["a"].eq(1).sum() == 1 and f"the start {OURS}" in captions(ours)
    assert not papers.trials["a"].eq(1).any() and "all at random" in captions(papers)


@pytest.mark.parametrize(("moves", "verdict"), [("plain", "kept."), ("guarded", OURS)])
def test_a_point_that_beats_only_the_one_it_replaces(moves, verdict):
    corners = [(0.47, 0.35), (0.69, 0.45), (0.69, 0.25)]
    study = from_points(bowl, corners, 4, alpha=1, moves=moves)
    assert study.trials["f"][1:3].max() < study.trials["f"][3] < study.trials["f"][0]
    assert verdict in study.steps[1].caption


def test_the_papers_retreats_go_straight_to_the_centroid_until_patience_ends():
    def pit(u):
        return np.nan if u[0] > 0.45 or (0.4 < u[1] < 0.6 and u[0] > 0.3) else -u[0]

    corners = [(0.1, 0.5), (0.4, 0.3), (0.41, 0.7)]
    study = from_points(pit, corners, 30, patience=7, **PAPER)
    along = 0.405 + 0.305 * 0.5 ** np.arange(7)
    assert unit(study.trials)[3:] == pytest.approx(np.column_stack([along, np.full(7, 0.5)]))
    assert "7 trials in a row" in study.stop_reason


def test_restarts_close_in_further_than_the_first_stall():
    once, again = (wb.optimize(on_square(bowl), Complex(restart=r), 600, 2) for r in (False, True))
    assert "fresh complex" in captions(again)
    assert again.stop_reason.kind is wb.Stop.CONVERGED
    assert unit(again.best.x) == pytest.approx([0.7, 0.35], abs=1e-3)
    assert again.best.value < once.best.value


def test_under_noise_the_best_point_is_run_again_at_each_restart():
    study = wb.optimize(on_square(bowl, 0.05), "complex", 60, 1)
    assert study.trials.duplicated(["a", "b"]).sum() >= 2
    assert study.stop_reason.kind is wb.Stop.BUDGET


@pytest.mark.parametrize(
    ("options", "constraints", "remedy"),
    [
        ({"size": 2}, [], "at least 3"),
        ({"first": [{"a": 99, "b": 200}]}, [], "first complex"),
        ({"replacements": "random"}, ["g == 1"], "nearer"),
    ],
)
def test_impossible_options_are_refused(options, constraints, remedy):
    with pytest.raises(ValueError, match=remedy):
        wb.Study(on_square(cut_bowl, constraints=constraints), Complex(**options), budget=9)


def test_a_reflection_keeps_the_share_of_its_step_that_stays_in_bounds():
    shape = complex_moves.Complex(Complex(**PAPER), wb.methods.Search(on_square(bowl), None))

    def reached(centroid, step):
        return shape._reflected(np.array(centroid), np.array(step))[0].tolist()

    assert reached([0.5, 0.0], [2.0, -2.0]) == [1.0, -0.5]
    assert reached([1.0, 0.0], [0.0, 0.5]) == [1.0, 0.5]
    assert reached([1.0, 0.0], [1e-12, 0.5]) == pytest.approx([1.0, 0.5])


def test_computational_complex_finds_the_minimum_of_the_papers_equation_15():
    def cost(x):
        x1, x2 = x
        linear = 291.61 - 2.703 * x1 - 1.656 * x2
        return np.array([linear + 0.01463 * x1**2 + 0.003611 * x2**2 + 0.00659 * x1 * x2])

    box = np.array([-5.0, 50.0]), np.array([90.0, 250.0])
    found = computational_complex(cost, on_square(bowl).criteria, *box, np.random.default_rng(1))
    exact = np.linalg.solve([[0.02926, 0.00659], [0.00659, 0.007222]], [2.703, 1.656])
    assert found == pytest.approx(exact, abs=0.05)
