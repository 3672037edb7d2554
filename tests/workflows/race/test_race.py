import numpy as np
import pytest
from scipy import stats

import workbench as wb
from tests.study.models import FACTORS, Scatter, Scripted, shop, simulate, truth
from workbench.plots import race_charts
from workbench.workflows.race.gap import Gap

NEAR, FAR, OVER = (Scripted((point,)) for point in [(0.2, -0.6), (-0.9, 0.3), (0.9, -0.4)])


def test_each_run_is_the_study_of_its_seed_judged_by_the_truth():
    race = wb.compare(shop(), ["complex", Scatter(3)], 12, seeds=[4, 9])
    assert race.methods == ("complex", "Scatter (size=3)")
    study = wb.optimize(shop(), "complex", 12, 9)
    assert race.study("complex", 9).trials.equals(study.trials)
    row = race.answers.loc["complex", 9]
    assert row[["cost", "wait"]].to_dict() == pytest.approx(truth(study.best.x))
    assert row.gap == pytest.approx(Gap(shop())(study.best.x))
    assert (
        race.table["median gap"].to_dict() == race.answers.gap.groupby("method").median().to_dict()
    )


def test_the_methods_get_the_same_random_numbers():
    problem = wb.Problem(lambda x, rng: rng.random(), FACTORS, minimize="u")
    race = wb.compare(problem, ["complex", "simplex"], 5, seeds=2, judge=3)
    draws = {(m, s): race.study(m, s).trials.u.tolist() for m in race.methods for s in race.seeds}
    assert draws["complex", 1] == draws["simplex", 1] != draws["simplex", 2]
    assert race.answers.u["complex"].equals(race.answers.u["simplex"])


@pytest.mark.parametrize("known", [truth, None])
def test_the_table_ranks_and_counts_feasible_answers(known):
    race = wb.compare(shop(truth=known), {"far": FAR, "over": OVER, "near": NEAR}, 1, seeds=7)
    assert race.table.index[0] == "near"
    assert race.table["share feasible"].to_dict() == {"near": 1, "far": 1, "over": 0}
    assert f"p = {stats.binomtest(7, 7).pvalue:.3f}" in race.reading
    assert "more than chance" in race.reading


def test_without_the_truth_a_lucky_observation_does_not_count():
    problem = wb.Problem(lambda x, rng: 10 + rng.normal(), FACTORS, minimize="y")
    race = wb.compare(problem, Scatter(), 40, seeds=5, judge=100)
    assert max(race.study("Scatter", seed).best.value for seed in race.seeds) < 9
    assert race.answers.y.to_numpy() == pytest.approx(10, abs=0.35)
    assert "gap" not in race.answers and "100 fresh replications" in repr(race)


def test_an_interrupt_keeps_the_seeds_that_every_method_finished():
    calls = []

    def interrupted(x, rng):
        calls.append(x)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return simulate(x, rng)

    assert wb.compare(shop(interrupted), {"a": NEAR, "b": FAR}, 1).seeds == (1, 2)


def test_a_method_with_no_answer_comes_last_and_is_still_drawn():
    problem = shop(lambda x, rng: simulate(x, rng) if x["rate"] > 5 else None)
    race = wb.compare(problem, {"crashes": FAR, "works": OVER}, 1, seeds=3)
    assert race.table.index.tolist() == ["works", "crashes"]
    assert np.isnan(race.table.loc["crashes", "median gap"])
    assert len(wb.plots.race_paths(race).axes) == 2
    assert wb.plots.race_progress(race).axes[0].get_yscale() == "log"


def test_by_default_only_the_methods_that_suit_the_problem_race():
    problem = shop(minimize=None, objective=wb.Goals(["wait <= 1", "cost <= 50"]))
    race = wb.compare(problem, budget=2, seeds=1)
    assert "complex" in race.methods and "gradient-projection" not in race.methods


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": []}, "at least one method"),
        ({"methods": ["complex", "complex"]}, "twice"),
        ({"seeds": 0}, "at least 1"),
        ({"seed": 3}, "seeds="),
        ({"problem": shop(None)}, "needs a simulator"),
        ({"problem": "lot-size"}, "load_problem"),
    ],
)
def test_bad_races_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        wb.compare(**{"problem": shop(), "methods": "complex"} | arguments)


def test_a_progress_curve_is_the_median_gap_of_the_answer_after_each_trial():
    race, gap = wb.compare(shop(), Scatter(4), 10, seeds=3), Gap(shop())
    studies = [race.study("Scatter", seed) for seed in race.seeds]
    medians = np.median([[gap(step.best.x) for step in s.steps] for s in studies], axis=0)
    line = race_charts.progress(race).layers[-1]
    assert line.x.tolist() == list(range(1, 11))
    assert line.y == pytest.approx(np.repeat([np.nan, *medians], [3, 4, 2, 1]), nan_ok=True)
