"""What `auto` promises beyond the contract of every method."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.methods.auto import Auto
from workbench.methods.auto.sites import Sites
from workbench.methods.marks import Surrogate

FACTORS = {"a": (-3.0, 17.0), "b": (100.0, 400.0)}


def bowl(a, b):
    return 5 + ((a - 11) / 10) ** 2 + ((b - 190) / 150) ** 2


def noisy_bowl(sd):
    return wb.Problem(lambda x, rng: bowl(**x) + sd * rng.normal(), FACTORS, minimize="f")


def last_surface(study):
    return next(mark for mark in study.steps[-1].marks if isinstance(mark, Surrogate))


@pytest.fixture(scope="module")
def study():
    return wb.optimize(wb.load_problem("two-constraints"), seed=1)


def test_it_is_the_default_and_answers_with_a_prediction(study):
    best = study.best
    assert study.method == Auto()
    assert best.basis == "predicted"
    assert best.x == pytest.approx({"x1": 4, "x2": 3}, abs=0.1)
    assert all(low < best.responses[k] < high for k, (low, high) in best.intervals.items())
    # On two limits at once, each is as likely broken as met.
    assert best.chance_feasible == pytest.approx(0.25, abs=0.02)
    assert "90% interval" in study.steps[-1].caption


def test_its_surface_survives_saving(study):
    loaded = wb.Study.load(study.to_bytes())
    mark = last_surface(loaded)
    points = loaded.points()[list(mark.ids)]
    at = study.problem.factors.to_coded([list(study.best.x.values())])
    predicted = mark.predict(points.x, points.y, at)[0]
    assert predicted == pytest.approx(list(study.best.responses.values()))


def test_a_stated_confidence_keeps_the_answer_inside_the_limits(study):
    careful = wb.optimize(study.problem, Auto(confidence=0.95, block_size=6), seed=1).best
    assert 0.95 <= careful.chance_feasible < 0.98
    objective, first, second = study.problem.true_responses(list(careful.x.values()))
    assert objective > 62
    assert first < 25
    assert second < 27


@pytest.mark.parametrize("options", [{"confidence": 95}, {"confidence": 0.2}, {"block_size": 0}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Auto(**options)


def test_blocks_keep_every_worker_busy():
    study = wb.optimize(noisy_bowl(0.02), Auto(block_size=4), budget=22, seed=1)
    assert [len(step.rows) for step in study.steps] == [8, 4, 4, 4, 2]
    assert bowl(**study.best.x) < 5.005


def test_intervals_cover_about_nine_times_in_ten():
    problem = wb.Problem(
        lambda x, rng: np.cosh(x["t"] - 3.2) + 0.2 * rng.normal(), {"t": (1, 5)}, minimize="f"
    )
    misses = []
    for seed in range(30):
        best = wb.optimize(problem, Auto(block_size=8), budget=16, seed=seed).best
        low, high = best.intervals["f"]
        misses.append(abs(2 * np.cosh(best.x["t"] - 3.2) - low - high) / (high - low))
    assert np.mean(np.array(misses) < 1) >= 0.75
    # A third as wide, a true 90% interval would cover 42% of the time.
    assert np.mean(np.array(misses) < 1 / 3) <= 0.7


def test_shared_random_numbers_get_no_interval():
    best = wb.optimize(noisy_bowl(0.1), budget=10, seed=1, streams="common").best
    assert best.basis == "predicted"
    assert not best.intervals


def test_it_learns_where_trials_fail():
    def simulate(x, rng):
        if x["a"] > 9:
            raise RuntimeError("unstable")
        return bowl(**x)

    study = wb.optimize(wb.Problem(simulate, FACTORS, minimize="f"), budget=40, seed=1)
    assert 8 < study.best.x["a"] <= 9.2
    assert study.trials["f"].isna().mean() < 0.5


def test_a_factor_with_two_levels():
    problem = wb.Problem(
        lambda x, rng: x["on"] + 0.1 * rng.normal(),
        {"on": wb.Factor(0, 1, integer=True)},
        maximize="f",
    )
    assert wb.optimize(problem, budget=9, seed=1).best.x == {"on": 1}


def test_twenty_factors():
    factors = {f"x{i}": (-i, 2.0 * i + 3) for i in range(20)}
    low, high = np.transpose(list(factors.values()))
    centre = np.linspace(0.2, 0.8, 20)

    def miss(x):
        return np.sum(((list(x.values()) - low) / (high - low) - centre) ** 2)

    problem = wb.Problem(lambda x, rng: miss(x) + 0.01 * rng.normal(), factors, minimize="f")
    study = wb.optimize(problem, Auto(block_size=22), budget=132, seed=1)
    assert miss(study.best.x) < 0.1 * miss(problem.start)


def test_earlier_trials_are_used_and_a_fit_stays_small():
    rng = np.random.default_rng(0)
    earlier = pd.DataFrame({name: rng.uniform(*ends, 1000) for name, ends in FACTORS.items()})
    earlier["f"] = bowl(earlier.a, earlier.b) + rng.normal(0, 0.2, 1000)
    study = wb.optimize(noisy_bowl(0.2), budget=2, seed=1, trials=earlier)
    assert len(last_surface(study).points) <= 148
    assert last_surface(study).counts.sum() > 700
    assert bowl(**study.best.x) < 5.005


def test_pooling_keeps_the_totals_and_the_pure_error():
    rng, sites = np.random.default_rng(0), Sites(2, 1, capacity=5)
    x, y = rng.uniform(-1, 1, (30, 2)), rng.normal(size=(30, 4, 1))
    for i in range(30):
        sites.add(x[i], y[i, :3], i)
    pooled = sites.pooled
    assert len(pooled.x) <= 10
    assert pooled.counts @ pooled.means == pytest.approx(y[:, :3].sum())
    assert pooled.counts @ pooled.x == pytest.approx(3 * x.sum(axis=0))
    assert pooled.squares.sum() == pytest.approx(3 * y[:, :3].var(axis=1).sum())
    assert pooled.repeats.sum() == 60


def test_a_huge_value_for_hopeless_settings_drowns_nothing():
    problem = wb.Problem(lambda x, rng: 1e12 if x["a"] < 2 else bowl(**x), FACTORS, minimize="f")
    assert bowl(**wb.optimize(problem, budget=24, seed=1).best.x) < 5.02


@pytest.mark.parametrize(("band", "met"), [(1, True), (0.01, False)])
def test_confidence_in_a_band_is_met_or_said_to_be_missed(band, met):
    def simulate(x, rng):
        return {"f": bowl(**x), "g": x["a"] + 0.2 * rng.normal()}

    problem = wb.Problem(simulate, FACTORS, minimize="f", constraints=[f"g == 4 ± {band}"])
    study = wb.optimize(problem, Auto(confidence=0.9, block_size=8), budget=24, seed=1)
    assert study.best.feasible
    assert (study.best.chance_feasible >= 0.9) == met
    assert ("short of the 90% asked for" in study.steps[-1].caption) != met
