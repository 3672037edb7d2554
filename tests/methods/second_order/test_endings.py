"""A search that stops with budget left has simulated its answer, and has grounds for its claim."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.methods.quadratics import FACTORS, bowl, captions, cut_bowl, on_square, skewed, unit
from workbench.methods.published import OURS

TwoPhase, SecondOrder = wb.methods.TwoPhaseComplex, wb.methods.SecondOrder
PUBLISHED = [kind.as_published() for kind in (wb.methods.ComplexSearch, TwoPhase, SecondOrder)]


def simulated(study):
    settings = study.trials.dropna(subset="f")[list(study.best.x)]
    return np.isclose(settings, list(study.best.x.values()), rtol=1e-9).all(axis=1).any()


def creased(u):
    """A steep valley with a nearly level floor, least at (0.85, 0.64)."""
    return 50 * abs(u[1] - 0.3 - 0.4 * u[0]) ** 1.5 + 0.3 * (u[0] - 0.85) ** 2


def rosenbrock(u):
    """A curved valley, least at (0.75, 0.75)."""
    x = 4 * u - 2
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def cliff(u):
    return np.nan if u[0] > 0.68 else bowl(u)


WHOLE = {"a": wb.Factor(-3, 17, integer=True), "b": FACTORS["b"]}
PROBLEMS = {
    "bowl": lambda noise: on_square(bowl, noise),
    "skewed": lambda noise: on_square(skewed, noise),
    "failing": lambda noise: on_square(cliff, noise),
    "limited": lambda noise: on_square(cut_bowl, noise, constraints=["g <= 1"]),
    "impossible": lambda noise: on_square(cut_bowl, noise, constraints=["g <= -1"]),
    "goals": lambda noise: on_square(cut_bowl, noise, objective=wb.Goals(["g <= 1", "f <= 0"])),
    "whole": lambda noise: on_square(skewed, noise).replace(factors=WHOLE),
    "switch": lambda noise: wb.Problem(
        lambda x, rng: x["on"] + noise * rng.normal(),
        {"on": wb.Factor(0, 1, integer=True)},
        minimize="f",
    ),
}


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.sampled_from([TwoPhase(), SecondOrder(), SecondOrder(cycles=1), *PUBLISHED]),
    st.sampled_from(list(PROBLEMS)),
    st.sampled_from([0, 0.001, 0.05]),
    st.integers(8, 45),
    st.integers(0, 99),
)
def test_an_answer_given_with_budget_left_has_been_simulated(method, name, noise, budget, seed):
    study = wb.optimize(PROBLEMS[name](noise), method, budget, seed)
    assert study.spent == budget or simulated(study)
    assert not (method.is_published and OURS in captions(study))


@pytest.mark.parametrize(
    ("method", "budget"), [(TwoPhase(), 200), (SecondOrder(), 31), (SecondOrder(cycles=1), 50)]
)
def test_an_answer_that_a_refit_has_moved_is_simulated_where_it_is(method, budget):
    study = wb.optimize(on_square(bowl, 0.001), method, budget, seed=1)
    assert study.spent < budget and study.best.basis == "predicted"
    assert unit(study.trials)[-1] == pytest.approx(unit(study.best.x))


def test_an_answer_whose_own_trials_fail_gives_way_to_the_best_trial():
    calls, noisy = iter(range(99)), on_square(bowl, 0.01)

    def tiring(x, rng):
        return noisy.simulate(x, rng) if next(calls) < 13 else {"f": np.nan}

    study = wb.optimize(wb.Problem(tiring, FACTORS, minimize="f"), SecondOrder(cycles=1), 30, 1)
    assert study.spent == 15 and simulated(study)


@pytest.mark.parametrize("method", [TwoPhase(), SecondOrder(shrink=0.05)], ids=lambda m: m.name)
@pytest.mark.parametrize(("valley", "least"), [(creased, 0.85), (rosenbrock, 0.75)])
@pytest.mark.parametrize("seed", [1, 2])
def test_convergence_is_not_claimed_part_way_along_a_valley(method, valley, least, seed):
    study = wb.optimize(on_square(valley), method, 90, seed)
    converged = study.stop_reason.kind is wb.Stop.CONVERGED
    # The look around an answer reaches 1% of a range, and the fits are optimized out to 2%.
    assert abs(unit(study.best.x)[0] - least) < 0.02 if converged else study.spent > 80


@pytest.mark.parametrize("method", ["two-phase-complex", "second-order"])
def test_a_plateau_is_called_flat_and_not_converged(method):
    assert wb.optimize(on_square(lambda u: 7.3), method, 50, 1).stop_reason.kind is wb.Stop.FLAT


@pytest.mark.parametrize("seed", range(4))
def test_on_whole_numbers_it_converges_only_where_no_neighbour_is_better(seed):
    def cost(x, rng=None):
        return 3 * abs(x["a"] - x["b"] + 4) + 0.2 * abs(x["a"] - 9)

    factors = {"a": wb.Factor(0, 12, integer=True), "b": wb.Factor(3, 17, integer=True)}
    study = wb.optimize(wb.Problem(cost, factors, minimize="f"), TwoPhase(), 150, seed)
    assert study.stop_reason.kind is wb.Stop.CONVERGED
    assert study.best.x == {"a": 9, "b": 13}
