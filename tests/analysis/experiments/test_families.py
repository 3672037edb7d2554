import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.formula.api import glm

import workbench as wb
from tests.analysis.experiments.tables import counted, fit_of

PEERS = {
    "poisson": ("y", sm.families.Poisson()),
    "binomial": ("y + I(tested - y)", sm.families.Binomial()),
    "gamma": ("y", sm.families.Gamma(sm.families.links.Log())),
}


def peer(family, data, terms):
    left, kind = PEERS[family]
    return glm(f"{left} ~ {terms}", data, family=kind).fit(use_t=family == "gamma", tol=1e-12)


@pytest.mark.parametrize("family", PEERS)
def test_coefficients_deviances_and_intervals_are_those_of_the_formula_interface(family):
    data, surface, _ = fit_of(family)
    full = peer(family, data, "heat * flux + I(heat**2) + I(flux**2)")
    assert surface.coefficients()[["estimate", "se"]].to_numpy() == pytest.approx(
        np.column_stack([full.params, full.bse]), rel=1e-4
    )
    ends = full.get_prediction(data).summary_frame()[["mean_ci_lower", "mean_ci_upper"]]
    assert surface.intervals(data)[["low", "high"]].to_numpy() == pytest.approx(
        ends.to_numpy(), rel=1e-4
    )
    nested = [peer(family, data, k).deviance for k in ("1", "heat + flux", "heat * flux")]
    gains = -np.diff([*nested, full.deviance, 0])
    assert surface.anova["deviance"].iloc[:4].tolist() == pytest.approx(gains, rel=1e-5)
    without = peer(family, data, "heat * flux + I(flux**2)").deviance - full.deviance
    assert surface.anova_by_term.loc["heat²", "deviance"] == pytest.approx(without, rel=1e-5)
    assert surface.diagnostics["leverage"].sum() == pytest.approx(6)


@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_overdispersion_is_said_and_widens_the_errors(family):
    data, options = counted(family, spread=0.7), {"family": family}
    options["out_of"] = "tested" if family == "binomial" else None
    wide = wb.fit(data, "y", ["heat", "flux"], **options)
    narrow = wb.fit(data, "y", ["heat", "flux"], dispersion="fixed", **options)
    full = peer(family, data, "heat * flux + I(heat**2) + I(flux**2)")
    assert (wide.dispersion, narrow.dispersion) == pytest.approx((full.pearson_chi2 / 26, 1))
    assert wide.coefficients()["se"].tolist() == pytest.approx(full.bse * wide.s, rel=1e-4)
    assert "overdispersed" in wide.notes[0] and "errors are too small" in narrow.notes[0]
    assert "F" in wide.anova and "F" not in narrow.anova


def test_separated_counts_get_firth_s_estimates_and_a_word():
    # With a coefficient for each level, Firth's rule adds a half to each count.
    data = pd.DataFrame({"dose": ["low", "high"], "dead": [0, 7], "n": [10, 12]})
    shares = wb.fit(data, "dead", ["dose"], family="binomial", out_of="n")
    assert shares.predict(data) == pytest.approx([0.5 / 11, 7.5 / 13])
    counts = wb.fit(data, "dead", ["dose"], family="poisson")
    assert counts.predict(data) == pytest.approx([0.5, 7.5])
    assert all("separated" in surface.notes[0] for surface in (shares, counts))
    table = [[0, 10], [7, 5]]
    ratio = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert shares.anova.loc["dose", "p"] == pytest.approx(ratio.pvalue, rel=1e-4)


def test_zeros_and_ones_are_separated_only_if_no_pair_overlaps():
    data = pd.DataFrame({"load": np.arange(10, 90, 10), "broke": [0, 0, 0, 0, 1, 1, 1, 1]})
    apart = wb.fit(data, "broke", ["load"], order=1, family="binomial")
    assert "separated" in apart.notes[0] and apart.predict([45]) == pytest.approx([0.5])
    assert np.isfinite(special.logit(apart.intervals(data)[["low", "high"]])).all(axis=None)
    data["broke"] = [0, 0, 0, 1, 0, 1, 1, 1]
    assert not wb.fit(data, "broke", ["load"], order=1, family="binomial").notes


@pytest.mark.parametrize("family", PEERS)
def test_one_more_trial_falls_in_its_interval_often_enough(family):
    missed, size = 0, "tested" if family == "binomial" else None
    for seed in range(25):
        surface = wb.fit(counted(family, seed), "y", ["heat", "flux"], family=family, out_of=size)
        new = counted(family, 100 + seed)
        seen, ends = new["y"] / (new[size] if size else 1), surface.intervals(new)
        missed += (~seen.between(ends["trial_low"] - 1e-9, ends["trial_high"] + 1e-9)).sum()
    # Of 800, which are not independent: twice the binomial variance is allowed for.
    assert missed <= 40 + 3.1 * np.sqrt(2 * 800 * 0.05 * 0.95)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1, 2.5, 3, 4], {"family": "poisson"}, "In row 1, 2.5 is no count"),
        ([0, 0, 0, 0], {"family": "poisson"}, "0 in every trial"),
        ([1, 0, 3, 4], {"family": "gamma"}, "In row 1, 0 is no value"),
        ([1, 0, 3, 1], {"family": "binomial"}, "with out_of="),
        ([1, 0, 30, 1], {"family": "binomial", "out_of": "n"}, "In row 2, 30 is more than"),
        ([1, 0, 3, 1], {"out_of": "n"}, "binomial"),
        ([1, 2, 3, 4], {"family": "poisson", "transform": "log"}, "its own link"),
        ([1, 2, 3, 4], {"family": "Poison"}, "Did you mean 'poisson'"),
    ],
)
def test_values_that_a_family_cannot_have_are_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        wb.fit({"x": [2, 3, 5, 9], "n": [9] * 4, "y": y}, "y", ["x"], order=1, **options)
