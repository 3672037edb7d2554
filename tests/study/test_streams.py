import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from tests.study.models import FACTORS, Scatter
from workbench.study.streams import orthogonal_halves, trial_generator

DRAWS = [
    ("random", (), stats.uniform()),
    ("uniform", (3, 11), stats.uniform(3, 8)),
    ("normal", (5, 2), stats.norm(5, 2)),
    ("standard_normal", (), stats.norm()),
    ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
    ("exponential", (4,), stats.expon(scale=4)),
    ("standard_exponential", (), stats.expon()),
    ("gamma", (2.5, 3), stats.gamma(2.5, scale=3)),
    ("standard_gamma", (2.5,), stats.gamma(2.5)),
    ("chisquare", (5,), stats.chi2(5)),
    ("beta", (2, 5), stats.beta(2, 5)),
    ("standard_t", (4,), stats.t(4)),
    ("f", (4, 9), stats.f(4, 9)),
    ("standard_cauchy", (), stats.cauchy()),
    ("weibull", (1.7,), stats.weibull_min(1.7)),
    ("pareto", (3,), stats.lomax(3)),
    ("power", (3,), stats.powerlaw(3)),
    ("rayleigh", (2,), stats.rayleigh(scale=2)),
    ("logistic", (1, 2), stats.logistic(1, 2)),
    ("gumbel", (1, 2), stats.gumbel_r(1, 2)),
    ("laplace", (1, 2), stats.laplace(1, 2)),
    ("triangular", (2, 3, 7), stats.triang(0.2, 2, 5)),
    ("poisson", (3.3,), stats.poisson(3.3)),
    ("geometric", (0.3,), stats.geom(0.3)),
    ("binomial", (12, 0.3), stats.binom(12, 0.3)),
    ("negative_binomial", (4, 0.4), stats.nbinom(4, 0.4)),
    ("integers", (3, 10), stats.randint(3, 10)),
]


def pair():
    return [trial_generator(7, "antithetic", 0, mirrored) for mirrored in (False, True)]


@pytest.mark.parametrize(("name", "arguments", "law"), DRAWS, ids=[d[0] for d in DRAWS])
def test_a_pair_draws_opposite_quantiles(name, arguments, law):
    u = pair()[0].random(200)
    plain, mirrored = (getattr(rng, name)(*arguments, size=200) for rng in pair())
    assert plain == pytest.approx(law.ppf(u))
    assert mirrored == pytest.approx(law.ppf(1 - u))
    one = getattr(pair()[0], name)(*arguments)
    usual = getattr(np.random.default_rng(0), name)(*arguments)
    assert one == pytest.approx(plain[0]) and type(one) is type(usual)


def test_choice_is_mirrored_with_its_weights():
    plain, mirrored = (rng.choice([1, 2, 3], 4000, p=[0.2, 0.7, 0.1]) for rng in pair())
    assert np.bincount(mirrored)[1:] / 4000 == pytest.approx([0.2, 0.7, 0.1], abs=0.03)
    assert set(mirrored[plain == 3]) == {1}


def test_spawned_streams_stay_mirrored():
    plain, mirrored = (rng.spawn(2)[1].normal(size=5) for rng in pair())
    assert plain == pytest.approx(-mirrored)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.permutation(5)[0],
        lambda rng: rng.dirichlet([1, 2])[0],
        lambda rng: rng.choice(5, 2, replace=False)[0],
    ],
)
def test_a_draw_with_no_mirror_stops_the_study_with_a_remedy(draw):
    problem = wb.Problem(lambda x, rng: draw(rng), FACTORS, minimize="y")
    with pytest.raises(ValueError, match=r"cannot be mirrored.*common"):
        wb.optimize(problem, Scatter(), 8, 1, streams="antithetic")


def queue(x, rng):
    """Much of the noise is shared by trials with the same numbers, and some is not."""
    noise = (
        rng.exponential(2.0, 3).sum()
        - 6
        + rng.normal(size=400)[int(x["rate"] * 7 + x["size"]) % 400]
    )
    return 20 + 0.5 * x["rate"] - 0.02 * x["size"] + noise


QUEUE = wb.Problem(queue, FACTORS, minimize="y")
SQUARE = pd.DataFrame({"rate": [4, 24, 4, 24], "size": [0, 0, 100, 100]})
SLOPE, LEVEL = [-1 / 40, 1 / 40, -1 / 40, 1 / 40], [0.25] * 4


@pytest.fixture(scope="module")
def experiments():
    return {
        streams: [
            wb.run_design(QUEUE, SQUARE, replications=6, streams=streams, seed=seed)
            for seed in range(150)
        ]
        for streams in ("independent", "common", "antithetic", "schruben-margolin")
    }


def variance(experiments, weights):
    return np.var([e.trials.groupby("run").y.mean() @ weights for e in experiments])


@pytest.mark.parametrize(
    ("streams", "weights", "most"),
    [
        ("common", SLOPE, 0.2),
        ("antithetic", LEVEL, 0.6),
        ("schruben-margolin", SLOPE, 0.2),
    ],
)
def test_the_variance_falls(experiments, streams, weights, most):
    independent = variance(experiments["independent"], weights)
    assert variance(experiments[streams], weights) < most * independent


def test_mirroring_half_a_design_spares_the_level_what_common_numbers_cost_it(experiments):
    common = variance(experiments["common"], LEVEL)
    assert variance(experiments["schruben-margolin"], LEVEL) < 0.35 * common


@pytest.mark.parametrize("streams", ["independent", "common", "antithetic", "schruben-margolin"])
def test_intervals_keep_their_coverage(experiments, streams):
    slopes, levels = [], []
    for experiment in experiments[streams]:
        low, high = experiment.fit("y", 1).coefficients(level=0.9).loc["rate", ["low", "high"]]
        slopes.append(low < 0.5 < high)
        level = experiment.contrast("y", LEVEL, level=0.9)
        levels.append(level.low < 26 < level.high)
    assert 0.83 < np.mean(slopes) < 0.97
    assert 0.83 < np.mean(levels) < 0.97


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_two_halves_of_a_factorial_are_orthogonal_to_its_main_effects(n):
    cube = np.array(np.meshgrid(*[[-1.0, 1.0]] * n)).reshape(n, -1).T
    half = orthogonal_halves(cube)
    assert half.sum() == len(cube) / 2
    assert not cube[half].sum(axis=0).any()


def test_common_numbers_never_repeat_a_stream_at_a_point_visited_again():
    study = wb.Study(QUEUE, None, 8, 1, streams="common", replications=2)
    for _ in range(2):
        study.place(SQUARE.head(2))
        study.step()
    assert study.trials.stream.tolist() == [0, 1, 0, 1, 2, 3, 2, 3]


def test_an_antithetic_pair_counts_as_one_observation():
    study = wb.Study(QUEUE, None, 16, 1, streams="antithetic", replications=4)
    study.place(SQUARE)
    study.step()
    assert study.fit(order=1).anova.loc["Pure error", "df"] == 4
