import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.analysis.samples import treatments
from workbench.analysis import NotEstimableError, compare_treatments

FACTORS = ["rule", "servers"]


def test_unbalanced_anova_agrees_with_statsmodels():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    data = treatments().drop(index=[0, 7, 8])
    ours = compare_treatments(data, "wait", FACTORS, block="rep").anova
    peer = anova_lm(ols("wait ~ C(rule, Sum) * C(servers, Sum) + C(rep)", data).fit(), typ=3)
    peer = peer.drop(["Intercept", "C(rep)"])[["df", "sum_sq", "F", "PR(>F)"]]
    ours = ours.loc[["rule", "servers", "rule × servers", "Residual"], ["df", "SS", "F", "p"]]
    assert ours.to_numpy() == pytest.approx(peer.to_numpy(), nan_ok=True)


def test_tukey_intervals_agree_with_scipy():
    data = treatments().drop(index=[0, 7, 8])
    pairs = compare_treatments(data, "wait", "rule").pairs(level=0.9)
    peer = stats.tukey_hsd(*(group for _, group in data.groupby("rule").wait))
    interval, places = peer.confidence_interval(0.9), ([1, 2, 2], [0, 0, 1])
    assert list(pairs.index) == ["lifo − fifo", "spt − fifo", "spt − lifo"]
    theirs = [table[places] for table in (peer.statistic, interval.low, interval.high, peer.pvalue)]
    assert pytest.approx(np.array(theirs)) == pairs[["difference", "low", "high", "p"]].to_numpy().T


@pytest.mark.parametrize("how", ["block", "replication"])
def test_two_treatments_on_common_numbers_are_a_paired_t_test(how):
    data = treatments().query("rule == 'fifo'")
    pair = compare_treatments(data, "wait", ["servers"], **{how: "rep"}).pairs().iloc[0]
    peer = stats.ttest_rel(data.wait[data.servers == 2], data.wait[data.servers == 1])
    assert [pair.low, pair.high, pair.p] == pytest.approx(
        [*peer.confidence_interval(), peer.pvalue]
    )


def test_replications_give_a_repeated_measures_table():
    from statsmodels.stats.anova import AnovaRM

    data = treatments()
    found = compare_treatments(data, "wait", FACTORS, replication="rep")
    peer = AnovaRM(data, "wait", "rep", within=FACTORS).fit().anova_table
    assert found.anova[["F", "df", "error df"]].to_numpy() == pytest.approx(peer.to_numpy()[:, :3])
    covariance = data.pivot_table("wait", "rep", "rule").cov().to_numpy()
    spread = np.linalg.eigvalsh((np.eye(3) - 1 / 3) @ covariance @ (np.eye(3) - 1 / 3))
    epsilon = spread.sum() ** 2 / (2 * (spread**2).sum())
    assert found.anova.p["rule"] == pytest.approx(
        stats.f.sf(found.anova.F["rule"], 2 * epsilon, 6 * epsilon)
    )
    assert found.important == FACTORS and "compare combinations" in found.reading


def test_means_carry_the_variation_between_replications():
    data = treatments()
    means = compare_treatments(data, "wait", FACTORS, replication="rep").means(["servers", "rule"])
    cells = data.groupby(["servers", "rule"]).wait
    assert list(means.index) == list(cells.mean().index)
    assert means[["mean", "se"]].to_numpy() == pytest.approx(cells.agg(["mean", "sem"]).to_numpy())


def test_paired_intervals_hold_together_under_unequal_correlation():
    rng, covered = np.random.default_rng(0), []
    data = pd.DataFrame({"rep": np.repeat(range(5), 4), "policy": list("abcd") * 5})
    for _ in range(150):
        noise = np.outer(rng.normal(size=5), [1, 1, 1.2, 4]) + rng.normal(0, 0.2, (5, 4))
        found = compare_treatments(data.assign(y=noise.ravel()), "y", "policy", replication="rep")
        covered.append(found.pairs().eval("low < 0 < high").all())
    assert np.mean(covered) >= 0.92


def test_without_replicates_the_interaction_becomes_the_error():
    data = treatments(replications=1)
    found = compare_treatments(data, "wait", FACTORS)
    assert found.anova.df["Residual"] == 2 and "taken as error" in found.notes[0]
    saturated = compare_treatments(data, "wait", FACTORS, order=2)
    assert "no test" in saturated.reading
    assert saturated.pairs("rule")[["low", "p"]].isna().all(axis=None)


def test_an_empty_cell_is_named():
    data = treatments().query("not (rule == 'lifo' and servers == 2)")
    with pytest.raises(NotEstimableError, match="rule = lifo, servers = 2"):
        compare_treatments(data, "wait", FACTORS, order=2)
    assert "rule × servers" not in compare_treatments(data, "wait", FACTORS).anova.index


def test_unknown_and_unvaried_factors_are_refused():
    with pytest.raises(ValueError, match="no factor 'rep'"):
        compare_treatments(treatments(), "wait", FACTORS).pairs("rep")
    with pytest.raises(ValueError, match="'rule' is fifo in every trial"):
        compare_treatments(treatments().query("rule == 'fifo'"), "wait", FACTORS)
