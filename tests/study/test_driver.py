from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import workbench as wb
from tests.study.models import FACTORS, Scatter, Scripted, shop, simulate, truth
from workbench.methods import Block, Method
from workbench.workflows.race.gap import Gap


@given(st.integers(6, 40), st.integers(1, 3), st.integers(0, 3), st.integers(1, 7))
def test_the_budget_counts_every_call(budget, replications, confirm, size):
    calls = []
    problem = shop(lambda x, rng: calls.append(x) or simulate(x, rng))
    study = wb.optimize(
        problem, Scatter(size), budget, 1, replications=replications, confirm=confirm
    )
    assert budget - replications < len(calls) == len(study.trials) <= budget
    assert all(low <= x[k] <= high for x in calls for k, (low, high) in FACTORS.items())


def test_each_trial_has_its_own_stream_whatever_the_others_draw():
    def greedy(x, rng):
        first = rng.random()
        rng.random(int(x["rate"]))
        return first

    def draws(simulator):
        problem = wb.Problem(simulator, FACTORS, minimize="u")
        return wb.optimize(problem, Scatter(), 400, 3).trials["u"]

    drawn = draws(greedy)
    assert drawn.equals(draws(lambda x, rng: rng.random()))
    assert stats.kstest(drawn, "uniform").pvalue > 0.01
    assert abs(drawn.autocorr()) < 0.15


def test_a_study_without_a_seed_can_be_repeated_from_the_one_it_drew():
    first = wb.optimize(shop(), Scatter(), 8)
    assert first.trials.equals(wb.optimize(shop(), Scatter(), 8, first.seed).trials)


def test_the_answer_is_the_best_feasible_mean():
    study = wb.optimize(shop(), Scatter(), 60, 2, replications=3)
    groups = study.trials.groupby(["rate", "size"])[["cost", "wait"]]
    means = groups.mean()
    where = means[means.wait <= 2].cost.idxmin()
    assert tuple(study.best.x.values()) == where
    assert study.best.basis == "observed"
    assert study.best.responses == pytest.approx(means.loc[where].to_dict())


def test_a_paused_block_goes_on_where_it_was():
    study, seen = wb.Study(shop(), Scatter(), 8, 1), []
    assert study.step(pause=lambda: len(seen) == 3, on_trial=seen.append) is None
    assert (len(study.trials), len(study.steps)) == (3, 0)
    assert study.run().trials.equals(wb.optimize(shop(), Scatter(), 8, 1).trials)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: {"cost": np.nan, "wait": 1}, "'cost' is nan"),
        (lambda: {"cost": 1, "wait": np.inf}, "'wait' is inf"),
        (lambda: {"cost": 1}, "'wait' is missing"),
        (lambda: {"cost": "high", "wait": 1}, "not a number"),
        (lambda: None, "must return a dict"),
        (lambda: exit(3), "SystemExit"),
    ],
)
def test_a_failed_trial_is_recorded_and_the_search_goes_on(broken, message):
    problem = shop(lambda x, rng: broken() if x["size"] > 70 else simulate(x, rng))
    study = wb.optimize(problem, Scatter(), 24, 1)
    failed = study.trials[study.trials["size"] > 70]
    assert len(failed) and failed.error.str.contains(message).all() and failed.cost.isna().all()
    assert study.stop_reason.kind is wb.Stop.BUDGET
    assert any("failed" in step.caption for step in study.steps)


def test_a_study_stopped_by_failures_can_be_retried():
    licence = []
    problem = shop(lambda x, rng: simulate(x, rng) if licence else licence[0])
    with pytest.warns(RuntimeWarning, match="IndexError"):
        study = wb.optimize(problem, Scatter(), 40, 1)
    licence.append("renewed")
    study.retry()
    assert len(study.run().trials) == 40
    assert study.best.feasible


def test_confirmation_is_a_t_interval_on_fresh_trials():
    study = wb.optimize(shop(), Scatter(), 20, 4, streams="common")
    answer, found = study.best.x, study.confirm(12)
    fresh = study.trials.tail(12)
    assert (fresh[list(FACTORS)] == pd.Series(answer)).all(axis=None)
    assert fresh.cost.is_unique and (study.spent, study.budget) == (32, 32)
    expected = stats.t.interval(0.95, 11, fresh.cost.mean(), fresh.cost.sem())
    assert found.answer.intervals["cost"] == pytest.approx(expected)
    chance = stats.ttest_1samp(fresh.wait, 2, alternative="greater").pvalue
    assert found.chances == {"wait <= 2": pytest.approx(chance)}


def test_confirmation_can_overturn_a_lucky_answer():
    waits = iter([1.0] + [2.5, 2.6] * 5)
    study = wb.optimize(shop(lambda x, rng: {"cost": 1, "wait": next(waits)}), Scatter(), 1, 1)
    assert study.best.feasible
    assert study.confirm(10).chances["wait <= 2"] < 0.001
    assert not study.best.feasible
    assert "infeasible" in repr(study)


def test_trials_already_made_seed_a_study_for_nothing():
    earlier = wb.optimize(shop(), Scatter(), 12, 1)
    study = wb.Study(shop(), Scatter(), 8, 2, trials=earlier.trials)
    assert (study.spent, study.best.x) == (0, earlier.best.x)
    reach = (study.ask()[list(FACTORS)] - pd.Series(earlier.best.x)).abs().max()
    assert (reach <= [0.4 * 14, 0.4 * 100]).all()
    assert len(study.run().trials) == 20


def test_working_by_hand():
    study = wb.Study(shop(), None, 3, 1)
    study.place([{"rate": 10.1, "size": 0}, {"rate": 17.3, "size": 10}])
    study.step()
    assert study.trials.rate.tolist() == [10.1, 17.3]
    with pytest.raises(ValueError, match="pays for 1"):
        study.place([{"rate": 3, "size": 0}] * 2)
    study.commit({"rate": 18, "size": 12})
    assert study.finished and study.best.basis == "chosen"
    with pytest.raises(ValueError, match="committed"):
        study.place([{"rate": 3, "size": 0}])


def line(values):
    """A study's problem and method, whose points give these costs in turn."""
    steps = np.linspace(-1, 1, len(values))
    problem = wb.Problem(
        lambda x, rng: np.interp(x["t"], 7 + 4 * steps, values), {"t": (3, 11)}, minimize="cost"
    )
    return problem, Scripted(tuple(steps))


@pytest.mark.parametrize(
    ("rules", "kind", "trials"),
    [
        ([wb.stopping.Stall(3)], wb.Stop.STALLED, 9),
        ([wb.stopping.Tolerance(0.5, 2)], wb.Stop.TOLERANCE, 5),
        ([wb.stopping.Stall(3), wb.stopping.Tolerance(0.01, 2)], wb.Stop.TOLERANCE, 8),
        ([wb.stopping.StepSize(0.2)], wb.Stop.STEP_SIZE, 3),
        ([wb.stopping.StepSize({"t": 1.0})], wb.Stop.FINISHED, 12),
    ],
)
def test_the_first_rule_to_be_met_ends_the_search(rules, kind, trials):
    study = wb.optimize(*line([9, 7, 5, 4.9, 4.8, 3, 4, 5, 6, 2, 1, 0]), 50, 1, stop=rules)
    assert (study.stop_reason.kind, len(study.trials)) == (kind, trials)


def test_the_gap_is_in_interquartile_ranges():
    def plane(x):
        return {"f": 3 * x["rate"], "g": x["size"] + 0}

    problem = wb.Problem(None, FACTORS, maximize="f", constraints=["g <= 60"], truth=plane)
    gap = Gap(problem)
    assert gap.optimum["rate"] == pytest.approx(30)
    assert gap({"rate": 23, "size": 85}) == pytest.approx(21 / 42 + 25 / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "complx"}, "Did you mean 'complex'"),
        ({"budget": 0}, "at least 1"),
        ({"budget": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"budget": 4, "replications": 3, "confirm": 2}, "at least 5"),
        ({"streams": "antithetic", "replications": 3}, "pairs"),
        ({"streams": "comon"}, "Did you mean 'common'"),
        ({"stop": "stall"}, "wb.stopping"),
        ({"workers": 0}, "workers"),
        ({"executor": "dask"}, "concurrent.futures"),
        ({"problem": "two-constraints"}, "load_problem"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        wb.optimize(**{"problem": shop(), "method": "complex"} | arguments)


def test_a_faulty_method_is_told_what_is_wrong():
    @dataclass(frozen=True)
    class Idle(Method):
        def run(self, search):
            while True:
                yield Block([], "Thinking.")

    with pytest.raises(ValueError, match="empty blocks"):
        wb.optimize(shop(), Idle(), 5, 1)
    with pytest.raises(ValueError, match="2 finite numbers"):
        wb.optimize(shop(), Scripted(((0, np.nan),)), 5, 1)


def test_names_that_clash_with_ours_or_hold_markup_are_kept():
    problem = wb.Problem(
        lambda x, rng: {"error": x["step"], "<b>": 1},
        {"step": (1, 9)},
        minimize="error",
        constraints=["<b> <= 2".replace("<b>", "`<b>`")],
    )
    study = wb.optimize(problem, Scatter(), 4, 1)
    assert study.trials["error"].equals(study.trials["step"])
    assert {"step_", "error_"} < set(study.trials)
    assert "&lt;b&gt;" in study._repr_html_()


def test_a_fit_of_the_trials_recovers_a_noise_free_quadratic():
    surface = wb.optimize(shop(lambda x, rng: truth(x)), Scatter(), 12, 1).fit()
    assert surface.canonical().point == pytest.approx({"rate": 21, "size": 20})


def test_a_point_that_a_method_visits_again_is_the_same_point():
    @dataclass(frozen=True)
    class Twice(Method):
        def run(self, search):
            first = yield Block(search.rng.uniform(-1, 1, (30, 2)))
            yield Block(first.x)

    visits = wb.optimize(shop(), Twice(), 60, 1).trials.groupby(list(FACTORS)).size()
    assert visits.tolist() == [2] * 30
