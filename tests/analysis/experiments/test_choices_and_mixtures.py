import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import workbench as wb
from tests.analysis.experiments.tables import SHARES, blends, with_choices

FORMULA = "y ~ x + C(tool, Sum) + x:C(tool, Sum) + I(x**2)"
ROWS = {"speed": "x", "tool": "C(tool, Sum)", "speed × tool": "x:C(tool, Sum)"}


def test_a_choice_has_one_row_for_each_term_as_statsmodels_does():
    data = with_choices().assign(x=lambda t: (t["speed"] - 40) / 20)
    surface, peer = wb.fit(data, "y", ["speed", "tool"]), ols(FORMULA, data).fit()
    ours, theirs = surface.anova_by_term.loc[[*ROWS]], anova_lm(peer, typ=3).loc[[*ROWS.values()]]
    assert ours[["df", "SS", "p"]].to_numpy() == pytest.approx(
        theirs[["df", "sum_sq", "PR(>F)"]].to_numpy()
    )
    assert surface.intervals(data)[["low", "high"]].to_numpy() == pytest.approx(
        peer.get_prediction(data).conf_int()
    )
    assert list(surface.anova.index[:4]) == [*ROWS, "speed²"]
    assert surface.anova["SS"].iloc[:5].sum() == pytest.approx(peer.centered_tss)
    assert surface.coefficients("coded").loc["tool[A]", "estimate"] == pytest.approx(
        peer.params["C(tool, Sum)[S.A]"]
    )


def test_the_natural_coefficients_of_the_levels_give_the_prediction():
    surface = wb.fit(with_choices(), "y", ["speed", "tool"])
    b = surface.coefficients()["estimate"]
    by_hand = (
        b["Intercept"] + b["tool[C]"] + 47 * (b["speed"] + b["speed × tool[C]"] + 47 * b["speed²"])
    )
    assert surface.predict({"speed": 47, "tool": "C"}) == pytest.approx([by_hand])


def test_numbers_are_levels_only_when_that_is_said_and_unused_levels_are_dropped():
    data = with_choices().assign(tool=lambda t: t["tool"].map({"A": 7, "B": 2, "C": 3}))
    surface = wb.fit(data, "y", {"speed": None, "tool": wb.Choice([9, 7, 3, 2])})
    assert surface.factors["tool"].levels == (7, 3, 2)
    assert surface.r2 == pytest.approx(wb.fit(with_choices(), "y", ["speed", "tool"]).r2)
    assert not wb.fit(data, "y", ["speed", "tool"]).factors.choices


def test_blanks_and_stray_spaces_in_a_choice_are_no_levels():
    data = with_choices()
    data.loc[0, "tool"], data.loc[2, "tool"] = " ", data.loc[2, "tool"] + " "
    surface = wb.fit(data, "y", ["speed", "tool"])
    assert surface.factors["tool"].levels == tuple("ABC") and list(surface.left_out) == [0]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda t: wb.fit(t, "y", ["speed", "tool"]).predict({"speed": 30, "tool": "D"}), "'D'"),
        (lambda t: wb.fit(t, "y", ["speed", "tool"], terms=["tool²"]), "has no square"),
        (lambda t: wb.fit(t, "y", ["speed", "tool"]).canonical(), "choice has no slope"),
        (lambda t: wb.fit(t.query("tool == 'A'"), "y", ["speed", "tool"]), "A in every trial"),
        (lambda t: wb.fit(t.assign(k=t["y"].map("{} mm".format)), "y", ["k"]), "remove any units"),
        (lambda t: wb.fit(t.replace({"speed": {20: "2O"}}), "y", ["speed"]), "holds '2O'"),
    ],
)
def test_mistakes_with_choices_are_named(act, message):
    with pytest.raises(ValueError, match=message):
        act(with_choices())


def test_an_empty_cell_is_named_with_the_run_that_would_fill_it():
    runs = wb.designs.factorial({"tool": list("ABC"), "oil": ["dry", "wet"]}).replicate(2).runs
    data = runs.assign(y=np.sin(runs.index)).query("not (tool == 'C' and oil == 'wet')")
    with pytest.raises(wb.analysis.NotEstimableError) as refusal:
        wb.fit(data, "y", ["tool", "oil"])
    assert refusal.value.runs == [{"tool": "C", "oil": "wet"}]


def test_a_lattice_gives_scheffe_s_own_formulas():
    y = [11.0, 9.4, 16.4, 15.3, 16.9, 10.5]
    surface = wb.fit(wb.designs.mixture(SHARES).runs.assign(y=y), "y", SHARES)
    pairs = [
        4 * y[3] - 2 * (y[0] + y[1]),
        4 * y[4] - 2 * (y[0] + y[2]),
        4 * y[5] - 2 * (y[1] + y[2]),
    ]
    assert surface.coefficients()["estimate"].tolist() == pytest.approx([*y[:3], *pairs])
    assert surface.equation.startswith("y = 11 oil + 9.4 wax") and "saturated" in surface.reading


def test_a_mixture_s_r2_and_anova_are_those_of_the_model_with_an_intercept():
    data = blends().assign(water=lambda t: 100 - t["oil"] - t["wax"], day=np.arange(11) % 2)
    ours = wb.fit(data, "y", SHARES, block="day")
    slack = wb.fit(data, "y", SHARES[:2], block="day")
    assert (ours.r2, ours.adjusted_r2, ours.press) == pytest.approx(
        (slack.r2, slack.adjusted_r2, slack.press)
    )
    assert ours.anova.loc["Linear mixture"].tolist() == pytest.approx(
        slack.anova.loc["First-order"].tolist()
    )
    assert ours.anova_by_term.loc["Model"].tolist() == pytest.approx(
        slack.anova_by_term.loc["Model"].tolist()
    )
    assert ours.predict({"oil": 20, "wax": 30}) == pytest.approx(slack.predict([20, 30]))


@settings(max_examples=30)
@given(st.integers(2, 6), st.sampled_from([1, 100, 250]), st.integers(3, 6), st.integers(0, 99))
def test_components_are_found_among_other_factors_however_they_are_rounded(q, total, digits, seed):
    rng, names = np.random.default_rng(seed), list("abcdef"[:q])
    shares = (total * rng.dirichlet(np.ones(q), 30)).round(digits - len(str(total)) + 1)
    data = pd.DataFrame(shares, columns=names).assign(
        heat=rng.uniform(150, 160, 30), y=rng.random(30)
    )
    assert wb.fit(data, "y", ["heat", *names], order=1).mixture == names
    assert wb.fit(data, "y", ["heat", *names[1:]], order=1).mixture == []


def test_a_trace_component_is_found_and_a_narrow_region_can_be_estimated():
    bounds = {"a": (0.5, 0.52), "b": (0.3, 0.32), "c": (0.16, 0.19), "dye": (0.001, 0.002)}
    runs = wb.designs.mixture(bounds, 2).runs
    surface = wb.fit(runs.assign(y=runs["a"] * runs["b"] * 900 + runs["dye"] * 50), "y", bounds)
    assert surface.mixture == list(bounds)
    at = {"a": 0.51, "b": 0.305, "c": 0.1835, "dye": 0.0015}
    assert surface.predict(at) == pytest.approx([0.51 * 0.305 * 900 + 0.075])


def test_a_mixture_that_lacks_runs_is_advised_blends_or_warned_of_if_rounding_hides_the_lack():
    data = blends().drop([3, 4, 5, 6, 7])
    with pytest.raises(wb.analysis.NotEstimableError) as refusal:
        wb.fit(data, "y", SHARES)
    assert [sum(run.values()) for run in refusal.value.runs] == pytest.approx([100])
    data.loc[10, "oil"] += 0.1
    assert "nearly aliased" in " ".join(wb.fit(data, "y", SHARES).notes)


def test_process_factors_cross_each_component_and_keep_their_natural_units():
    runs = blends()[SHARES].merge(pd.DataFrame({"heat": [150, 190]}), how="cross")
    runs = runs.merge(pd.DataFrame({"time": [1, 2, 4]}), how="cross")
    y = (
        runs["oil"] * (runs["heat"] - 100) / 1000
        + runs["time"] ** 2
        + runs["heat"] * runs["time"] / 50
    )
    surface = wb.fit(runs.assign(y=y, water=100 - runs["oil"] - runs["wax"]), "y", list(runs))
    assert {"oil × heat", "heat × time", "time²"} < set(surface.terms)
    assert not {"heat", "heat²"} & set(surface.terms)
    at = {"oil": 30, "wax": 10, "water": 60, "heat": 170, "time": 3, "Intercept": 1}
    b = surface.coefficients()["estimate"]
    parts = (
        np.prod([at[k] for k in term.replace("time²", "time × time").split(" × ")])
        for term in b.index
    )
    assert [b @ [*parts], *surface.predict(at)] == pytest.approx([2.1 + 9 + 10.2] * 2)


def test_the_full_cubic_passes_through_its_lattice():
    runs = wb.designs.mixture(SHARES, 3).runs
    surface = wb.fit(runs.assign(y=np.sin(runs.index)), "y", SHARES, order=3)
    assert surface.predict(runs) == pytest.approx(np.sin(np.arange(10)))
    assert len(wb.fit(runs.assign(y=np.sin(runs.index)), "y", SHARES, "special cubic").terms) == 7


def test_what_is_no_blend_is_refused():
    with pytest.raises(ValueError, match="they sum to 3"):
        wb.fit(blends(), "y", SHARES).predict(dict.fromkeys(SHARES, 1))
    with pytest.raises(ValueError, match="in row 4 they sum to 90"):
        wb.fit(
            blends().assign(oil=lambda t: t["oil"] - 10 * (t.index == 4)),
            "y",
            SHARES,
            mixture=SHARES,
        )


def test_terms_that_leave_out_a_component_are_an_ordinary_fit():
    surface = wb.fit(blends(), "y", SHARES, terms=["oil", "wax"])
    assert not surface.mixture and "Intercept" in surface.coefficients().index


def test_blocks_and_natural_units_bring_no_intercept_into_a_mixture():
    data = blends().assign(day=np.arange(11) % 2, heat=150 + 7 * (np.arange(11) % 3))
    surface = wb.fit(data, "y", [*SHARES, "heat"], order=1, block="day")
    b = surface.coefficients(averaged=True)["estimate"]
    at = {"oil": 20, "wax": 30, "water": 50, "heat": 160}
    assert sum(b[name] * value for name, value in at.items()) == pytest.approx(
        surface.predict(at)[0]
    )
    assert "Intercept" not in b and surface.equation.split()[3] == "oil"
