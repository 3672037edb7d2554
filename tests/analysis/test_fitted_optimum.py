"""An answer from a table says how sure it is of its limits, and what blocks do to it."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.formula.api import ols

import workbench as wb
from tests.analysis.samples import BOUNDS, composite, hill
from workbench.analysis import FittedOptimum, optimize_surfaces
from workbench.analysis.fitted_surfaces import FittedSurfaces

QUADRATIC = "time * heat + I(time**2) + I(heat**2)"


def cost(a, b):
    return 10 + 2 * a - b


def trials(seed=0, noise=0.3):
    """The hill's top costs 10.8."""
    costs = composite(cost, noise, seed + 10_000).y
    return composite(hill, noise, seed).assign(cost=costs)


def best_of(data, limits="cost <= 10", **how):
    fits = [wb.fit(data, "y", list(BOUNDS)), wb.fit(data, "cost", list(BOUNDS), **how)]
    return optimize_surfaces(fits, maximize="y", constraints=limits)


def peer_chance(data, response, x, limit):
    peer = ols(f"I({response}) ~ {QUADRATIC}", data).fit()
    at = peer.get_prediction(pd.DataFrame([x]))
    return stats.t.cdf((limit - at.predicted_mean[0]) / at.se_mean[0], peer.df_resid)


def test_an_answer_on_its_limit_comes_with_a_cautious_one():
    best = best_of(data := trials())
    safe = best.cautious
    assert best.chance_feasible == pytest.approx(0.5, abs=1e-3)
    assert safe.chance_feasible == pytest.approx(peer_chance(data, "cost", safe.x, 10))
    assert 0.95 <= safe.chance_feasible < 0.955 and safe.cautious is None
    assert best.caution_cost == pytest.approx(best.value - safe.value) and best.caution_cost > 0
    assert "is 50%" in best.reading and f"use time = {safe.x['time']:.4g}" in best.reading
    assert f"costs {best.caution_cost:.3g}" in best.reading


def test_the_released_arguments_still_make_one():
    made = FittedOptimum({}, {}, 0.0, True, True, pd.DataFrame(), "")
    assert (made.chance_feasible, made.cautious, made.caution_cost) == (None, None, None)


def test_a_slack_limit_or_none_needs_no_caution():
    slack, free = best_of(trials(), "cost <= 13"), best_of(trials(), ())
    assert slack.chance_feasible > 0.99 and slack.cautious is slack.caution_cost is None
    assert free.chance_feasible is None and "chance" not in free.reading


def test_a_band_narrower_than_the_error_has_no_sure_setting():
    best = best_of(trials(), "cost == 10 ± 0.05")
    assert best.feasible and best.cautious is None
    assert "No setting in the range searched is 95% sure" in best.reading


def test_a_bare_equality_is_kept_and_is_no_part_of_the_chance():
    best = best_of(trials(), ["cost <= 10", "sqrt(time + 2 * heat + 6) == 6"])
    assert best.cautious.x["time"] + 2 * best.cautious.x["heat"] == pytest.approx(30, abs=0.15)
    assert "equalities aside" in best.reading


def test_a_linear_equality_of_factors_is_kept_exactly():
    best = best_of(trials(), ["cost <= 10", "time + 2 * heat == 30"])
    for answer in (best, best.cautious):
        assert answer.x["time"] + 2 * answer.x["heat"] == pytest.approx(30, abs=1e-9)
    assert "equalities aside" not in best.reading


@pytest.mark.parametrize(
    ("transform", "scale", "limit"),
    [
        ("log", "np.log(cost)", np.log(10)),
        ("inverse", "-1 / cost", -0.1),
        ("sqrt", "cost**0.5", 10**0.5),
    ],
)
def test_a_transformed_limit_is_judged_on_the_scale_of_its_fit(transform, scale, limit):
    safe = best_of(
        data := trials(noise=1), ["cost <= 10", "cost >= -3"], transform=transform
    ).cautious
    assert safe.chance_feasible == pytest.approx(peer_chance(data, scale, safe.x, limit))
    assert 0.95 <= safe.chance_feasible < 0.96


def test_a_difference_of_responses_that_share_their_noise_has_the_error_of_its_own_fit():
    data = trials()
    data["cost"] += 3 * (data.y - composite(hill).y)
    safe = best_of(data, "cost - y / 2 <= -9.7").cautious
    assert safe.chance_feasible == pytest.approx(peer_chance(data, "cost - y / 2", safe.x, -9.7))


def test_a_formula_s_error_is_by_the_delta_method():
    fits = [wb.fit(trials(), name, list(BOUNDS)) for name in ("y", "cost")]
    problem = wb.Problem(
        None, BOUNDS, maximize="y", constraints="time * log(cost) <= 80", responses=["y", "cost"]
    )
    found = FittedSurfaces(fits, problem).prediction(problem.factors.to_coded([41, -2]))
    assert found.standard_errors[2] == pytest.approx(
        41 * found.standard_errors[1] / found.y[1], rel=1e-6
    )


@pytest.mark.parametrize("fitted_too", [False, True])
def test_a_formula_of_factors_alone_is_certain(fitted_too):
    limit = "time**3 / 1000"
    data = trials().assign(**{limit: lambda t: t.time**3 / 1000})
    fits = [wb.fit(data, name, list(BOUNDS)) for name in ["y", limit][: 1 + fitted_too]]
    best = FittedSurfaces(
        fits, wb.Problem(None, BOUNDS, maximize="y", constraints=f"{limit} <= 27")
    ).answer()
    assert best.x["time"] == pytest.approx(30, rel=1e-5)
    assert (best.chance_feasible, best.cautious) == (1, None)


def test_a_certain_limit_stays_binding_beside_an_uncertain_one():
    safe = best_of(trials(), ["cost <= 9.5", "2 * time >= 66"]).cautious
    assert safe.x["time"] == pytest.approx(33, abs=1e-3) and safe.chance_feasible >= 0.95


@pytest.mark.parametrize("limit", ["cost <= 10", "cost / y <= 0.25"])
def test_an_exact_fit_is_certain_and_a_saturated_one_cannot_say(limit):
    exact = best_of(trials(noise=0), limit)
    assert (exact.chance_feasible, exact.cautious) == (1, None)
    saturated = best_of(trials().iloc[[0, 1, 2, 3, 4, 8]], limit)
    assert saturated.chance_feasible is saturated.cautious is None
    assert "no degrees of freedom" in saturated.reading


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.floats(1e-3, 1e3), st.floats(5, 5e3))
def test_neither_units_nor_far_bounds_move_the_cautious_setting(unit, far):
    data = trials()
    fits = [wb.fit(data.assign(cost=unit * data.cost), k, list(BOUNDS)) for k in ("y", "cost")]
    bounds = {"time": (0, 60 + far), "heat": (-5, 2)}
    problem = wb.Problem(None, bounds, maximize="y", constraints=f"cost <= {10 * unit}")
    found = FittedSurfaces(fits, problem).answer().cautious
    assert found.x == pytest.approx(best_of(data).cautious.x, abs=0.01)


def true_cost(x):
    return cost((x["time"] - 35) / 15, (x["heat"] + 1.25) / 1.75)


def test_the_cautious_setting_is_truly_feasible_as_often_as_it_says():
    """Of 60 at 95%, fewer than 52 has a chance of 0.3%. Of 60 at 50%, over 41 has one of 0.1%."""
    answers = [best_of(trials(seed, 0.2)) for seed in range(60)]
    assert sum(true_cost((best.cautious or best).x) <= 10 for best in answers) >= 52
    assert sum(true_cost(best.x) <= 10 for best in answers) <= 41


def in_blocks(seed=0):
    data = trials(seed).assign(day=[*"aaaabbbbaaabb"])
    return data.assign(y=data.y + 6 * (data.day == "b"))


def stated_gain(reading):
    found = re.search(r"average (\S+) (higher|lower) \(95% interval (\S+) to ([^)]+)\)", reading)
    return found[2], [float(found[i]) for i in (1, 3, 4)]


@pytest.mark.parametrize(
    ("aim", "sign", "word"), [("maximize", 1, "higher"), ("minimize", -1, "lower")]
)
def test_a_blocked_answer_gives_its_gain_over_a_reference_run(aim, sign, word):
    data = in_blocks().assign(y=lambda t: sign * t.y)
    best = optimize_surfaces(wb.fit(data, "y", list(BOUNDS), block="day"), **{aim: "y"})
    peer = ols(f"y ~ day + {QUADRATIC}", data).fit()
    (t, h), (t0, h0) = best.x.values(), (35, -1.25)
    gain = peer.t_test(
        sign * np.array([0, 0, t - t0, h - h0, t * h - t0 * h0, t**2 - t0**2, h**2 - h0**2])
    )
    expected = [gain.effect[0], *gain.conf_int()[0]]
    assert stated_gain(best.reading) == (word, pytest.approx(expected, rel=5e-3))
    assert f"differ by {abs(peer.params.iloc[1]):.3g} in y" in best.reading
    assert "reference runs at time = 35, heat = -1.25" in best.reading


def test_the_reference_is_never_the_answer_itself():
    data = composite(lambda a, b: -(a**2) - b**2).assign(day=[*"aaaabbbbaaabb"])
    best = optimize_surfaces(wb.fit(data, "y", list(BOUNDS), block="day"), maximize="y")
    assert "should average 2 higher." in best.reading


def test_chemreact_s_answer_says_what_a_confirming_run_would_show(reference):
    """From rsm's coefficients, the gain over the centre is b'x / 2 at the stationary point."""
    data = pd.read_csv(reference / "chemreact/ChemReact.csv")
    best = optimize_surfaces(
        wb.fit(data, "Yield", ["Time", "Temp"], block="Block"), maximize="Yield"
    )
    assert "differ by 4.46 in Yield" in best.reading and "Time = 85, Temp = 175" in best.reading
    assert stated_gain(best.reading)[1][0] == pytest.approx(
        (0.9325 * 0.3723 + 0.5777 * 0.3344) / 2, abs=1e-3
    )


def test_averaged_coefficients_are_those_of_sum_to_zero_blocks():
    data = in_blocks().assign(day=[*"aacabbcbaacbb"])
    surface = wb.fit(data, "y", list(BOUNDS), block="day")
    table, peer = (
        surface.coefficients(averaged=True),
        ols(f"y ~ C(day, Sum) + {QUADRATIC}", data).fit(),
    )
    ours = table.loc[["Intercept", "day a", "day b"], ["estimate", "se"]].to_numpy()
    assert ours == pytest.approx(np.column_stack([peer.params, peer.bse])[:3])
    assert table.estimate.iloc[-3:].sum() == pytest.approx(0, abs=1e-9)
    assert "intercept of day a" in repr(surface.coefficients())
