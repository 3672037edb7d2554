"""The two-phase complex method, against the steps of Biles's paper."""

import numpy as np
import pytest

import workbench as wb
from tests.methods.quadratics import bowl, captions, cut_bowl, marked, on_square, skewed, unit

TwoPhase = wb.METHODS["two-phase-complex"]


def first_fit(study):
    return next(step for step in study.steps if "Fit a quadratic" in step.caption)


def test_the_first_phase_is_the_complex_search():
    problem = on_square(skewed)
    both = wb.optimize(problem, TwoPhase(search_trials=12), 30, seed=4)
    alone = wb.optimize(problem, wb.METHODS["complex"](patience=99, restart=False), 12, seed=4)
    searched = len(alone.trials)
    assert unit(both.trials[:searched]) == pytest.approx(unit(alone.trials))
    assert f"ends after {searched} points" in captions(both)


def test_discarded_trials_are_fitted_too_and_the_fits_optimum_is_simulated():
    problem = on_square(cut_bowl, constraints=["g <= 1"])
    study = wb.optimize(problem, TwoPhase(search_trials=12, fit_to="all"), 13, seed=1)
    assert (study.trials["g"][:12] > 1).any()
    assert marked(first_fit(study), "fitted surface").ids == tuple(range(12))
    assert unit(study.trials)[12] == pytest.approx([0.6, 0.4], abs=1e-4)
    assert unit(study.best.x) == pytest.approx([0.6, 0.4], abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_without_noise_the_better_of_the_two_answers_is_kept(seed):
    method = TwoPhase(search_trials=14, fit_to="all", confirmations=1)
    study = wb.optimize(wb.load_problem("inventory-table"), method, 15, seed)
    assert study.best.basis == "observed"
    assert study.best.value == study.trials["cost"].min()


def test_a_near_fit_leaves_out_distant_trials_only_if_they_spoil_it():
    def size(function):
        study = wb.optimize(on_square(function), TwoPhase(search_trials=24), 25, seed=1)
        return len(marked(first_fit(study), "fitted surface").ids)

    assert size(bowl) == 24
    assert size(skewed) < 15


@pytest.mark.parametrize(("remedy", "then"), [("fill", "vacant places"), ("search", "Reflect")])
def test_an_inadequate_fit_gets_more_trials(remedy, then):
    problem = on_square(lambda u: 0.0, noise=1.0)
    sequels = []
    for seed in range(5):
        study = wb.optimize(problem, TwoPhase(if_inadequate=remedy, search_trials=7), 12, seed)
        if "not significant" in (fit := first_fit(study)).caption:
            sequels.append(study.steps[list(study.steps).index(fit) + 1].caption)
    assert sum(then in caption for caption in sequels) >= 3


def test_answers_that_disagree_get_more_trials_until_they_agree():
    study = wb.optimize(on_square(skewed), TwoPhase(search_trials=7), 200, seed=1)
    assert "do not agree" in captions(study)
    assert "agree" in study.stop_reason
    assert unit(study.best.x) == pytest.approx([0.7, 0.35], abs=0.01)


def test_a_fit_that_misleads_is_not_followed_again():
    problem = wb.load_problem("lot-size")
    answers = [wb.optimize(problem, "two-phase-complex", 200, seed).best for seed in (1, 2)]
    costs = problem.true_responses([list(best.x.values()) for best in answers])
    assert costs.max() < 1.02 * 7322.73


def test_under_noise_the_fit_beats_the_luckiest_trial():
    def error(method, seed):
        return bowl(unit(wb.optimize(on_square(bowl, 0.1), method, 40, seed).best.x)) - 2

    fitted, direct = (
        np.median([error(method, seed) for seed in range(6)])
        for method in ("two-phase-complex", "complex")
    )
    assert fitted < direct


@pytest.mark.parametrize("seed", range(4))
def test_as_published_the_better_trial_is_the_answer_even_under_noise(seed):
    problem = on_square(bowl, 0.05)
    study = wb.optimize(problem, TwoPhase.as_published(search_trials=14), 15, seed)
    least = wb.fit(study.trials[:-1], "f", ["a", "b"], order=2).canonical()
    if least.kind == "minimum" and (np.abs(unit(least.point) - 0.5) < 0.5).all():
        assert unit(study.trials)[-1] == pytest.approx(unit(least.point), abs=1e-3)
    assert marked(first_fit(study), "fitted surface").ids == tuple(range(14))
    assert (study.best.basis, study.best.value) == ("observed", study.trials["f"].min())


def test_as_published_an_inadequate_fit_is_not_optimized_while_trials_can_be_added():
    study = wb.optimize(on_square(lambda u: 0.0, 1.0), TwoPhase.as_published(), 60, seed=1)
    fits = [step for step in study.steps if "not significant" in step.caption]
    assert len(fits) > 3
    assert not any("The fits are best" in step.caption for step in fits[:-1])


def test_as_published_agreement_ends_the_search_with_no_claim_to_have_converged():
    study = wb.optimize(on_square(bowl), TwoPhase.as_published(), 99, seed=1)
    assert study.stop_reason.kind is wb.Stop.FINISHED and "agree" in study.stop_reason
    assert unit(study.best.x) == pytest.approx([0.7, 0.35], abs=1e-3)


def test_a_budget_too_small_for_a_fit_is_said_to_be():
    study = wb.optimize(on_square(bowl), "two-phase-complex", 6, seed=1)
    assert "budget is too small" in captions(study)
    assert study.best.basis == "observed"
