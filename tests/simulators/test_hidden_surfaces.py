import hashlib
import json

import numpy as np
import pytest
from scipy import ndimage, optimize

import workbench as wb
from workbench.plots.primitives import Boundary, Text
from workbench.workflows.race.gap import Gap

KINDS = [
    (difficulty, factors, constraints)
    for difficulty in ("easy", "medium", "hard")
    for factors, constraints in ((2, 0), (2, 1), (2, 2), (3, 1), (4, 3), (5, 0), (6, 2))
]


def revealed(difficulty, factors, constraints, seed=0, **more):
    made = wb.Challenge.make(
        difficulty, factors=factors, constraints=constraints, seed=seed, **more
    )
    return made.reveal()


def coded_view(problem):
    """Loss and slacks from the public truth, each in units of its spread over a sample."""
    sample = np.random.default_rng(0).uniform(-1, 1, (4000, len(problem.factors)))
    signs = [-1 if problem.objective.maximized else 1]
    signs += [-1 if limit.op == "<=" else 1 for limit in problem.constraints]
    limits = [0, *(limit.limit for limit in problem.constraints)]

    def raw(u):
        return (problem.true_responses(problem.factors.to_natural(u)) - limits) * signs

    spread = raw(sample).std(axis=0)
    return (lambda u: raw(u) / spread), sample


def descend(view, start, kept):
    slack = [{"type": "ineq", "fun": lambda u: view(u)[kept]}] if kept else []
    bounds = [(-1, 1)] * len(start)
    return optimize.minimize(
        lambda u: view(u)[0], start, method="SLSQP", bounds=bounds, constraints=slack, tol=1e-10
    )


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)), ids=str)
def test_an_independent_search_finds_the_optimum_and_every_limit_matters(seed, kind):
    problem = revealed(*kind, seed)
    view, sample = coded_view(problem)
    best = problem.factors.to_coded(list(problem.optimum.values()))
    limits = list(range(1, kind[2] + 1))
    assert view(best)[limits] == pytest.approx([0] * kind[2], abs=1e-9)

    feasible = sample[(view(sample)[:, limits] >= 0).all(axis=1)]
    assert len(feasible) > 0.08 * len(sample)
    starts = feasible[np.argsort(view(feasible)[:, 0])[:160:20]]
    found = min((descend(view, start, limits) for start in starts), key=lambda end: end.fun)
    assert found.fun == pytest.approx(view(best)[0], abs=1e-6)
    assert found.x == pytest.approx(best, abs=2e-3)
    for dropped in limits:
        freer = descend(view, best, [i for i in limits if i != dropped])
        assert freer.fun < view(best)[0] - 1e-3

    gap = Gap(problem)
    assert gap.violation(problem.start) == 0
    assert gap(problem.start) > 0.4
    assert gap(problem.factors.centre) > 0.1
    assert problem.true_responses(problem.factors.to_natural(sample)).min() > 0


@pytest.mark.parametrize("seed", range(4))
def test_only_hard_surfaces_have_a_false_summit_and_only_easy_ones_are_quadratic(seed):
    for difficulty, summits in (("easy", 1), ("medium", 1), ("hard", 2)):
        view, sample = coded_view(revealed(difficulty, 2, 0, seed))
        loss = view(np.stack(np.meshgrid(*[np.linspace(-1, 1, 201)] * 2), axis=-1))[..., 0]
        assert (loss == ndimage.minimum_filter(loss, 9))[1:-1, 1:-1].sum() == summits
        a, b = sample.T
        terms = np.column_stack([a**0, a, b, a * b, a * a, b * b])
        (misfit,) = np.linalg.lstsq(terms, view(sample)[:, 0], rcond=None)[1]
        assert (misfit < 1e-12) == (difficulty == "easy")


def test_codes_mean_the_same_for_ever():
    """Bit for bit. If this fails, the generator needs a new version: do not change the digest."""
    facts = []
    for seed, kind in enumerate(KINDS):
        problem = revealed(*kind, 4321 * seed)
        bounds = [(name, f.low, f.high, f.unit) for name, f in problem.factors.items()]
        low, high = problem.factors.low, problem.factors.high
        points = [low + (high - low) * share for share in (0, 0.125, 0.5, 0.75)]
        truth = problem.true_responses([*points, list(problem.start.values())]).tolist()
        limits = [(c.response, c.op, c.limit) for c in problem.constraints]
        facts.append([problem.simulate.code, bounds, limits, problem.optimum, truth])
    assert hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16] == "888f3c1e41a78b2b"


def test_noise_and_budget_leave_the_surface_alone_and_noise_has_its_stated_size():
    quiet, loud = (
        revealed("hard", 3, 1, 5, noise=n, budget=b) for n, b in (("none", 20), ("high", 99))
    )
    assert quiet.optimum == loud.optimum
    rng, true = np.random.default_rng(1), quiet.true_responses(list(quiet.start.values()))
    assert list(quiet.observe(quiet.start, rng).values()) == true.tolist()
    errors = np.array([list(loud.observe(loud.start, rng).values()) for _ in range(1500)]) - true
    box = loud.true_responses(loud.factors.to_natural(rng.uniform(-1, 1, (4000, 3))))
    spreads = np.subtract(*np.percentile(box, [75, 25], axis=0))
    assert errors.std(axis=0) / spreads == pytest.approx([0.25, 0.25], rel=0.2)
    assert errors.mean(axis=0) / spreads == pytest.approx([0, 0], abs=0.025)


def test_a_long_limit_is_labelled_inside_the_frame():
    ticks = np.linspace(10, 20, 21)
    line = Boundary(ticks, ticks, np.tile(ticks, (21, 1)), 19.5, "throughput ≥ 180")
    (label,) = (part for part in line.parts if isinstance(part, Text))
    assert 18 < label.x[0] < 18.5
