"""The second-order procedure: its designs, its answer, and its later cycles."""

import numpy as np
import pytest

import workbench as wb
from tests.methods.quadratics import bowl, captions, cut_bowl, marked, on_square, skewed, unit

SecondOrder = wb.METHODS["second-order"]
DESIGNS = ["central-composite", "face-centred", "three-level", "equiradial", "biradial"]


def first_design(n, budget=200, **options):
    problem = wb.Problem(None, {f"x{i}": (i, 3 * i + 2) for i in range(n)}, minimize="f")
    block = wb.Study(problem, SecondOrder(**options), budget=budget, seed=1).ask()
    return problem.factors.to_coded(block[list(problem.factors)].to_numpy())


@pytest.mark.parametrize(("design", "points"), [*zip(DESIGNS, [24, 24, 80, 15, 15], strict=True)])
def test_designs_have_the_papers_sizes_and_reach_the_bounds(design, points):
    x = first_design(4, design=design)
    at_centre = np.abs(x).max(axis=1) < 1e-9
    assert ((~at_centre).sum(), at_centre.sum()) == (points, 4 // 2 + 2)
    assert np.abs(x).max() == pytest.approx(1)


@pytest.mark.parametrize(("design", "radii"), [("equiradial", 1), ("biradial", 2)])
def test_simplex_designs_have_one_radius_or_two(design, radii):
    lengths = np.linalg.norm(first_design(3, design=design), axis=1).round(6)
    assert len(set(lengths) - {0}) == radii


def test_the_composite_design_is_rotatable():
    x = first_design(3)
    assert (x[:, 0] ** 4).sum() == pytest.approx(3 * (x[:, 0] ** 2 * x[:, 1] ** 2).sum())


@pytest.mark.parametrize("design", DESIGNS)
def test_one_design_solves_a_quadratic_problem(design):
    study = wb.optimize(on_square(cut_bowl, constraints=["g <= 1"]), SecondOrder(design=design), 99)
    assert unit(study.best.x) == pytest.approx([0.6, 0.4], abs=1e-4)
    assert (study.best.basis, study.best.feasible) == ("observed", True)
    assert study.stop_reason.kind is wb.Stop.CONVERGED
    assert len(study.trials) <= 12


def test_with_no_trial_to_confirm_it_the_answer_is_that_of_the_fit():
    problem = on_square(bowl, 0.05)
    study = wb.optimize(problem, "second-order", 9, seed=1)
    surface = wb.fit(study.trials, "f", ["a", "b"], order=2)
    assert study.best.basis == "predicted"
    assert study.best.x == pytest.approx(surface.canonical().point, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_as_published_the_answer_is_the_first_fits_optimum_and_is_only_tested(seed):
    study = wb.optimize(on_square(bowl, 0.05), SecondOrder.as_published(), 99, seed)
    least = wb.fit(study.trials[:11], "f", ["a", "b"], order=2).canonical().point
    assert study.best.x == pytest.approx(least, rel=1e-4)
    assert unit(study.trials)[11:] == pytest.approx(np.tile(unit(least), (2, 1)), abs=1e-4)


def test_as_published_a_prediction_that_its_test_refutes_is_not_the_answer():
    study = wb.optimize(wb.load_problem("inventory-table"), SecondOrder.as_published(), 99, seed=1)
    assert (study.best.basis, study.best.value) == ("observed", study.trials["cost"].min())


def test_the_region_shrinks_where_a_quadratic_is_a_poor_fit():
    study = wb.optimize(on_square(skewed), "second-order", 70, seed=1)
    regions = [marked(step, "region") for step in study.steps if step.caption.startswith("Cycle")]
    assert regions[1].high - regions[1].low == pytest.approx([1, 1])
    assert unit(study.best.x) == pytest.approx([0.7, 0.35], abs=0.005)
    assert not study.trials[11:].duplicated(["a", "b"]).any()


def test_a_small_region_grows_towards_a_distant_optimum():
    problem = on_square(bowl, start={"a": -2, "b": 380})
    study = wb.optimize(problem, SecondOrder(radius=0.02), 80, seed=1)
    assert np.ptp(unit(study.trials[:11]), axis=0) == pytest.approx([0.04, 0.04])
    assert unit(study.best.x) == pytest.approx([0.7, 0.35], abs=1e-4)


def test_under_noise_the_intervals_keep_their_coverage():
    problem, method = on_square(bowl, 0.05), SecondOrder(cycles=1)
    answers = [wb.optimize(problem, method, 13, seed).best for seed in range(60)]
    predicted = [best for best in answers if best.basis == "predicted"]
    covered = [
        best.intervals["f"][0] <= bowl(unit(best.x)) <= best.intervals["f"][1] for best in predicted
    ]
    assert len(predicted) > 48
    assert 0.78 < np.mean(covered) < 0.99


def test_a_confirmation_that_breaks_a_limit_is_corrected():
    def curved(u):
        return {"f": -u[0] - u[1], "g": np.sum(np.sqrt(u + 0.05) + u**2)}

    problem = on_square(curved, constraints=["g <= 1.5"])
    study = wb.optimize(problem, SecondOrder(cycles=1, margin=0.5, design="face-centred"), 20, 1)
    assert "Shift the fits" in captions(study)
    assert study.best.feasible
    assert study.best.responses["g"] == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize(
    ("budget", "words"), [(24, "biradial simplex"), (14, "no cross terms"), (8, "only planes")]
)
def test_a_tight_budget_takes_a_smaller_design_and_says_so(budget, words):
    factors = dict.fromkeys("abcde", (0, 5))
    problem = wb.Problem(lambda x, rng: sum(x.values()), factors, minimize="f")
    study = wb.optimize(problem, "second-order", budget, seed=1)
    assert words in study.steps[0].caption
    assert study.best.value == pytest.approx(0, abs=1e-6)


def test_an_enormous_factorial_is_refused():
    with pytest.raises(ValueError, match=r"6,561 points.*central-composite"):
        first_design(8, design="three-level")


@pytest.mark.parametrize("method", ["second-order", "two-phase-complex", "complex"])
def test_whole_numbers_and_a_switch(method):
    def simulate(x, rng):
        return abs(x["a"] - 3) ** 1.5 + abs(x["b"] - 17) ** 1.5 + 4 * (1 - x["on"])

    ranges = {"a": (0, 9), "b": (5, 60), "on": (0, 1)}
    factors = {name: wb.Factor(*ends, integer=True) for name, ends in ranges.items()}
    study = wb.optimize(wb.Problem(simulate, factors, minimize="f"), method, 400, seed=1)
    assert study.best.x == {"a": 3, "b": 17, "on": 1}
    assert study.stop_reason.kind is wb.Stop.CONVERGED


def test_as_published_noise_in_the_test_does_not_throw_away_an_optimum_on_a_limit():
    problem = wb.load_problem("two-constraints")
    answers = wb.papers.rerun(problem, SecondOrder.as_published(design="equiradial"), 13, 30)
    assert answers["true y0"].min() > 60


def test_a_false_alarm_of_lack_of_fit_does_not_throw_away_an_optimum_on_a_limit():
    problem, method = wb.load_problem("two-constraints"), SecondOrder(cycles=1, design="equiradial")
    studies = [wb.optimize(problem, method, 11, seed) for seed in range(1, 31)]
    assert "lack of fit" in captions(*studies)
    assert min(study.best.value for study in studies) > 60
