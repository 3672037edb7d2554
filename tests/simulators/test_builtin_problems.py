import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from workbench.files.problem_file import builtin_problems, load_problem
from workbench.simulators.duel import Duel
from workbench.simulators.lookup import Lookup

WITH_TRUTH = [name for name in builtin_problems() if load_problem(name).truth]


@pytest.mark.parametrize("name", builtin_problems())
def test_each_is_described_and_can_be_sent_to_a_worker(name):
    problem = load_problem(name)
    assert problem.name == name
    assert problem.source and problem.description and problem.budget
    sent = pickle.loads(pickle.dumps(problem))  # noqa: S301
    here, there = (p.observe(p.start, np.random.default_rng(1)) for p in (problem, sent))
    assert here == there


@pytest.mark.parametrize("name", WITH_TRUTH)
def test_no_feasible_point_beats_the_stated_optimum(name):
    problem = load_problem(name)
    factors, criteria, rng = problem.factors, problem.criteria, np.random.default_rng(0)
    optimum = np.array(list(problem.optimum.values()))
    reach = np.repeat([2, 0.1, 0.001], 2000)[:, None] * factors.half_range
    rivals = problem.true_responses(
        factors.runnable(optimum + reach * rng.uniform(-1, 1, (6000, len(factors))))
    )
    best = problem.true_responses(optimum)
    assert criteria.feasible(best)
    assert criteria.loss(best) <= criteria.loss(rivals[criteria.feasible(rivals)]).min() + 1e-7


@pytest.mark.parametrize(
    ("name", "point", "printed", "within"),
    [
        ("two-constraints", (4, 3), (66, 25, 27), 1e-9),
        ("inventory-table", (45, 175), (76,), 1e-9),
        ("inventory-table", (42, 169), (76.78,), 0.02),
        ("lot-size", (500,) * 5, (19820.7,), 1),
        ("tank-duel", (8, 5), (0.724, 2.644), 0.01),
        ("tank-duel-limited", (8.175, 12.2108), (0.6054, 1.9908), 0.01),
    ],
)
def test_the_papers_values(name, point, printed, within):
    assert load_problem(name).true_responses(point) == pytest.approx(printed, abs=within)


def markov_duel(x1, x2):
    """States: Blue before or after its first round × Red not ready or ready; then two counters."""
    blue = np.array([[-1 / x1, (1 - 0.4589) / x1], [0, -0.1771 / x2]])
    red = np.array([[-1 / 6.3176, 1 / 6.3176], [0, -1 / 41.076]])
    rates = np.zeros((6, 6))
    rates[:4, :4] = np.kron(blue, np.eye(2)) + np.kron(np.eye(2), red)
    rates[:4, 4] = np.repeat([0.4589 / x1, 0.1771 / x2], 2)
    rates[:4, 5] = np.repeat([1 / x1, 1 / x2], 2)
    return expm(120 * rates)[0, 4:]


@pytest.mark.parametrize("point", [(8, 5), (30, 30), (8, 30), (30, 0.1771 * 30), (0.01, 500)])
def test_the_duel_agrees_with_its_markov_chain(point):
    x, rng, exact = {"x1": point[0], "x2": point[1]}, np.random.default_rng(2), markov_duel(*point)
    assert list(Duel().truth(x).values()) == pytest.approx(exact, rel=1e-9)
    trials = pd.DataFrame([Duel()(x, rng) for _ in range(60)])
    assert (abs(trials.mean() - exact) < 4 * trials.sem()).all()
    binomial = np.sqrt(exact[0] * (1 - exact[0]) / 10_000)
    assert trials["y1"].std() == pytest.approx(binomial, rel=0.35)


def test_a_table_is_built_from_rows_in_any_order():
    rows = pd.DataFrame({"a": [5, 1, 1, 5, 5], "b": [20, 10, 20, 10, 20], "y": [7, 0, 2, 4, 9]})
    table = Lookup.from_rows(rows, ["a", "b"], "y")
    assert table({"a": np.array([5, 2]), "b": 15}) == pytest.approx([6, 2.25])
    with pytest.raises(ValueError, match="no 'y' at a = 1, b = 10"):
        Lookup.from_rows(rows.drop(1), ["a", "b"], "y")
