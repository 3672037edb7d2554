"""The economic stopping rule, against the paper's tables, statsmodels and simulation."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from workbench.methods import Block, Method
from workbench.methods.marks import LossFit
from workbench.stopping import Economic
from workbench.stopping.slope_test import chances_of_continuing


def printed(number):
    return wb.papers.table(f"stopping-table-{number}").assign(replications=3)


def fixed(window, **options):
    return Economic(cost=2, least_window=window, most_window=window, **options)


class Walk(Method):
    """Visits t = 0, 1, 2, ... so that a test can script what the search finds."""

    def run(self, search):
        for t in itertools.count():
            yield Block(search.factors.to_coded([t]), "On.")


def walk(values, rule, noise=0.0, budget=600, problem=None, **settings):
    def simulate(x, rng):
        found = values(x["t"])
        return found if isinstance(found, dict) else found + noise * rng.normal()

    factors = {"t": wb.Factor(0, 900, integer=True)}
    task = wb.Problem(simulate, factors, **(problem or {"minimize": "f"}))
    return wb.optimize(task, Walk(), budget, 1, stop=rule, **settings)


def loss_fit(study):
    return next(mark for mark in study.steps[-1].marks if isinstance(mark, LossFit))


def test_the_improvements_of_the_fifteen_row_example():
    table = wb.papers.table("stopping-improvements").assign(replications=2)
    rule = Economic(error="scatter")
    assert rule.replay(table).z.tolist() == [1000, 987, 824, 807, 801, 763]


def test_a_set_counts_whatever_beats_its_worst_point():
    table = wb.papers.table("stopping-improvements").assign(replications=2)
    found = Economic(error="scatter", improvement="set").replay(table, in_play=3)
    assert found.z.tolist() == [1000, 987, 1014, 824, 915, 927, 887, 831, 807, 801, 763, 771]


@pytest.mark.parametrize(
    ("number", "window", "last"), [(1, 6, 25), (2, 4, 15), (2, 5, 15), (3, 6, 19)]
)
def test_the_papers_losses_and_last_rows(number, window, last):
    table = printed(number)
    found = fixed(window, error="scatter").replay(table)
    assert found.index.tolist() == table.j.dropna().index.tolist()
    assert found.loss[1:].tolist() == pytest.approx(table.loss.dropna().tolist(), abs=0.56)
    assert table.j[found.index[found.verdict == "stop"]].tolist() == [last]


def test_the_slope_test_is_a_regression_on_the_replications_with_pure_error():
    study = walk(lambda t: -40.0 * t, fixed(4), noise=3.0, budget=40)
    trials, mark = study.trials, loss_fit(study)
    trials = trials[trials.step > trials.step.max() - 4]
    spent = 2 * trials.groupby("step").trial.transform("max")
    line = stats.linregress(spent, trials.f + spent)
    df = len(trials) - 4
    variance = ((trials.f - trials.groupby("step").f.transform("mean")) ** 2).sum() / df
    t = line.slope / np.sqrt(variance / ((spent - spent.mean()) ** 2).sum())
    assert mark.slope == pytest.approx(line.slope)
    assert f"t = {t:.3g} against {stats.t.ppf(0.1, df):.3g}" in study.steps[-1].caption


def goes_on(rule, rate, points=2000):
    """The verdicts on a loss that falls at a known rate, with 2 calls a point and a noise of 4."""
    noise = 4 * np.random.default_rng(1).normal(size=(points + 50, 2))
    y = -(1 + rate) * 4 * np.arange(points + 50)[:, None] + noise
    search = {"value": y.mean(axis=1), "replications": 2, "sd": y.std(axis=1, ddof=1)}
    return rule.replay(search, in_play=30).verdict.loc[50:] == "continue"


def by_stretch(verdicts):
    """Neighbouring verdicts share their points, but stretches of 100 are all but independent."""
    return verdicts.groupby((verdicts.index - 50) // 100).mean()


def margin(stretches):
    """The sampling error that the stretches' mean exceeds one time in 1000."""
    return stats.t.isf(0.0005, len(stretches) - 1) * stretches.sem()


def exact_chance(rate, window):
    error = 4 / np.sqrt(2 * 4**2 * window * (window**2 - 1) / 12)
    return stats.nct.cdf(stats.t.ppf(0.1, window), window, -rate / error)


@pytest.mark.parametrize("rate", [0, 0.15, 0.25])
def test_a_fixed_window_of_unselected_points_has_the_power_of_the_noncentral_t(rate):
    # Beating the worst of the best 30 is no hurdle, so every point enters the line.
    found = by_stretch(goes_on(fixed(6, improvement="set"), rate))
    assert found.mean() == pytest.approx(exact_chance(rate, 6), abs=margin(found))


@pytest.mark.parametrize(("rate", "aim"), [(0, 0.1), (0.15, 0.5), (0.25, 0.8)])
def test_the_chosen_windows_meet_the_three_chances_on_unselected_points(rate, aim):
    found = by_stretch(goes_on(Economic(cost=2, improvement="set"), rate))
    whole_window = min(abs(exact_chance(rate, window) - aim) for window in range(2, 11))
    assert found.mean() == pytest.approx(aim, abs=whole_window + margin(found))


def test_fitting_only_the_records_leans_the_rule_towards_stopping():
    every, records = (
        by_stretch(goes_on(Economic(cost=2, improvement=kind), 0.15, 4000))
        for kind in ("set", "point")
    )
    assert (every - records).mean() > margin(every - records)


def test_the_planned_chances_are_close_to_the_noncentral_t():
    df, error = np.meshgrid([3, 8, 40], [0.05, 0.1, 0.3])
    exact = stats.nct.cdf(stats.t.ppf(0.1, df), df, -0.2 / error)
    assert chances_of_continuing([0.2], error, df, 0.1)[0] == pytest.approx(exact, abs=0.005)


def test_more_noise_takes_more_replications_within_the_limits():
    def wanted(sd, **options):
        table = {"value": -100.0 * np.arange(5), "replications": 2, "sd": sd}
        return Economic(cost=2, **options).replay(table)["next replications"].iloc[-1]

    assert 2 == wanted(0) == wanted(1) < wanted(15) < wanted(40) < wanted(200) <= 10
    assert wanted(1, least_replications=5) == 5
    assert wanted(40, most_replications=3) == 3


def test_a_raised_least_window_is_waited_for():
    table = {"value": -0.1 * np.arange(8), "replications": 2, "sd": 0}
    assert Economic(least_window=5).replay(table).verdict.tolist() == ["wait"] * 4 + ["stop"] * 4


@pytest.mark.parametrize("sign", [1, -1])
def test_without_noise_it_stops_at_the_first_gain_below_its_cost(sign):
    problem = {"minimize" if sign > 0 else "maximize": "f"}
    study = walk(lambda t: sign * 100 * 0.5**t, Economic(cost=2), problem=problem)
    # The gains are 50, 25, 12.5, 6.25 and 3.125, and each point costs 4.
    assert study.best.x == {"t": 5}
    assert study.stop_reason.kind is wb.Stop.ECONOMIC
    assert loss_fit(study).losses.tolist() == [4, -42, -63, -71.5, -73.75, -72.875]
    assert loss_fit(study).verdict == "stop"


def test_the_guard_ends_a_search_that_stops_improving():
    study = walk(lambda t: abs(t - 2) * 100.0, Economic(patience=7))
    assert len(study.steps) == 3 + 7
    assert "The last 7 points gained nothing" in study.stop_reason


def test_only_feasible_points_improve_and_nearing_a_limit_is_not_idling():
    problem = {"minimize": "f", "constraints": ["g >= 9"]}
    study = walk(lambda t: {"f": 5.0 * t, "g": t}, Economic(patience=3), problem=problem)
    assert loss_fit(study).costs.tolist() == [20]
    assert len(study.steps) == 10 + 3


def test_failed_points_cost_money_and_improve_nothing():
    study = walk(lambda t: np.nan if t == 1 else -50.0 * t, Economic(), budget=6)
    assert loss_fit(study).losses.tolist() == [2, -94]


def test_noise_that_common_random_numbers_cancel_does_not_hide_a_gain():
    study = walk(lambda t: -2.2 * t, Economic(), noise=50.0, budget=60, streams="common")
    assert study.stop_reason.kind is wb.Stop.BUDGET
    assert loss_fit(study).slope == pytest.approx(-0.1)
    assert loss_fit(study).verdict == "continue"


def test_antithetic_pairs_count_as_one_replication():
    study = walk(lambda t: 100 * 0.5**t, Economic(cost=2), noise=50.0, streams="antithetic")
    assert [len(step.rows) for step in study.steps] == [2, 4, 4, 4, 4]
    assert study.stop_reason.kind is wb.Stop.ECONOMIC


@pytest.mark.parametrize("method", sorted(wb.METHODS))
def test_it_stops_any_method_and_survives_saving(method):
    problem = wb.Problem(
        lambda x, rng: 30 * (x["u"] - 2) ** 2 + (x["v"] - 30) ** 2 + rng.normal(),
        {"u": (0, 9), "v": (20, 70)},
        minimize="f",
    )
    study = wb.optimize(problem, method, 300, 1, stop=Economic(cost=1, patience=8))
    assert study.spent < 300
    assert len(loss_fit(study).losses) >= 1
    part = wb.Study.load(study.rewound(2).to_bytes(), problem.simulate)
    pd.testing.assert_frame_equal(part.run().trials, study.trials)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Economic(cost=0), "cost must be above 0"),
        (lambda: Economic(breakeven=0.3), "must be above the break-even rate"),
        (lambda: Economic(least_window=1), "least_window"),
        (lambda: Economic().replay(printed(1)), 'no column .sd.: add it, or use error="scatter"'),
        (lambda: Economic().replay({"value": ["high"]}), "table of numbers"),
        (lambda: Economic().replay(printed(1).assign(sd=1)[::-1]), "running total"),
        (lambda: Economic().replay(printed(1).assign(sd=-1)), "at least 0"),
        (
            lambda: walk(abs, Economic(), problem={"objective": wb.Goals(["f <= 1", "g <= 1"])}),
            "Stall",
        ),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
