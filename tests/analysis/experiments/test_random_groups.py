import numpy as np
import pandas as pd
import pytest
from scipy import stats

import workbench as wb
from tests.analysis.experiments.tables import split_plot

TERMS = ["heat", "time", "time²"]


def fitted(data, **options):
    return wb.fit(data, "y", ["heat", "time"], terms=TERMS, random="firing", **options)


def test_a_balanced_split_plot_has_the_classical_two_errors():
    data = split_plot()
    means = data.groupby("firing")[["heat", "y"]].mean()
    between = wb.fit(means, "y", ["heat"], order=1)
    within = wb.fit(data, "y", ["time"], block="firing")
    surface = fitted(data)
    assert surface.anova["error df"].tolist() == pytest.approx([6, 14, 14], rel=1e-5)
    expected = [between.anova_by_term.loc["heat", "F"], *within.anova_by_term.loc[TERMS[1:], "F"]]
    assert surface.anova["F"].tolist() == pytest.approx(expected, rel=1e-5)
    variances = [between.s**2 - within.s**2 / 3, within.s**2]
    assert surface.variances.tolist() == pytest.approx(variances, rel=1e-5)
    assert "split plot: heat changed only between the 8 groups" in " ".join(surface.notes)


def test_an_unbalanced_one_has_the_values_of_lmertest():
    # Simulated in R 4.2, and fitted there by lmer(y ~ oven * time + (1 | plot)) with time centred.
    # The joint tests are lmerTest's `contest`, with the orthonormal contrasts of `contr.poly`.
    time = "38 20 29 28 44 28 42 47 48 22 43 29 23 49 32 34 49 38 49 43 41 50 35 35 39 45 34 45"
    y = "69 64.7 65.6 66.9 73 68 72 71.9 73 63.6 67 66.6 64.1 72.4 70.1 69.1 68.6 68.4 73.1 73"
    y += " 69.6 72.3 69.5 70.4 70.8 72.3 67.6 71"
    plot = np.repeat(range(9), [4, 2, 3, 4, 3, 2, 4, 3, 3])
    data = pd.DataFrame({"time": time.split(), "y": y.split()}).astype(float)
    data = data.assign(plot=plot, oven=np.array(["gas", "fan", "coal"])[plot % 3])
    surface = wb.fit(data, "y", ["oven", "time"], "interaction", random="plot")
    theirs = [[6.4509741, 1.60341], [17.3357212, 35.41338], [17.621231, 0.00959]]
    assert surface.anova[["error df", "F"]].to_numpy() == pytest.approx(np.array(theirs), abs=1e-3)
    assert surface.variances.tolist() == pytest.approx([1.4038235, 1.1605445], rel=1e-4)
    ends = surface.intervals(data.iloc[[4]]).iloc[0, :3]
    assert ends.tolist() == pytest.approx([72.030117, 69.995414, 74.06482], abs=1e-4)


def test_an_idle_hard_factor_is_found_as_seldom_as_it_should_be_and_a_new_trial_is_covered():
    alarms, careless, covered, n = 0, 0, 0, 150
    for seed in range(n):
        data = split_plot(seed, slope=0)
        surface, new = fitted(data), split_plot(n + seed, slope=0).iloc[0]
        alarms += surface.anova.loc["heat", "p"] < 0.05
        careless += (
            wb.fit(data, "y", ["heat", "time"], terms=TERMS).anova_by_term.loc["heat", "p"] < 0.05
        )
        covered += surface.intervals(new).eval("trial_low <= @new.y <= trial_high").item()
    most = stats.binom.isf(0.001, n, 0.05)
    assert alarms <= most < careless and n - covered <= most


def test_a_variance_at_zero_gives_least_squares_and_says_so():
    data = split_plot(between=0)
    data["y"] -= 0.9 * (
        data.groupby("firing")["y"].transform("mean") - data.groupby("heat")["y"].transform("mean")
    )
    surface, plain = fitted(data), wb.fit(data, "y", ["heat", "time"], terms=TERMS)
    assert surface.variances["firing"] == 0 and "estimated as zero" in " ".join(surface.notes)
    assert surface.intervals(data).to_numpy() == pytest.approx(plain.intervals(data).to_numpy())


def test_the_units_of_the_response_change_nothing():
    data = split_plot()
    far = fitted(data.assign(y=1e-9 * data["y"] + 1e-3))
    assert far.anova["p"].tolist() == pytest.approx(fitted(data).anova["p"].tolist(), rel=1e-4)


def test_the_deleted_residual_is_what_leaving_the_run_out_would_give_at_the_same_variances():
    data = split_plot()
    surface, x = (
        fitted(data),
        np.column_stack([np.ones(24), data["heat"], data["time"], data["time"] ** 2]),
    )
    v = (
        np.equal.outer(*[data["firing"].to_numpy()] * 2) * surface.variances.iloc[0]
        + np.eye(24) * surface.s**2
    )
    y, inverse = data["y"].to_numpy(), np.linalg.inv(v[1:, 1:])
    b = np.linalg.solve(x[1:].T @ inverse @ x[1:], x[1:].T @ inverse @ y[1:])
    expected = y[0] - x[0] @ b - v[0, 1:] @ inverse @ (y[1:] - x[1:] @ b)
    assert surface.diagnostics["deleted"].iloc[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.query("firing <= 2"), {}, "every degree of freedom between the 2 random"),
        (lambda t: t.assign(firing=t.index), {}, "each shared by several trials"),
        (lambda t: t, {"family": "gamma"}, "only to a normal response"),
        (lambda t: t, {"block": "firing"}, "named twice"),
    ],
)
def test_groups_that_cannot_be_judged_are_refused(change, options, message):
    with pytest.raises(ValueError, match=message):
        fitted(change(split_plot()), **options)
