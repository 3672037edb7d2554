import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import workbench as wb
from tests.analysis.samples import filtration, two_level
from workbench.analysis import NotEstimableError, screen


def plackett_burman():
    """The 12-run design, from its cyclic generator."""
    rows = np.vstack([linalg.circulant([1, 1, -1, 1, 1, 1, -1, -1, -1, 1, -1]), -np.ones(11)])
    return pd.DataFrame(rows, columns=list("abcdefghijk"))


def supersaturated():
    """Wu's plan: 21 factors in 12 runs, by adding products of the first column."""
    design = plackett_burman()
    return design.join(design.iloc[:, 1:].mul(design.a, axis=0).add_prefix("a"))


def test_lenth_s_test_on_montgomery_s_filtration_experiment():
    found = screen(filtration(), "rate", list("ABCD"))
    printed = {"A": 21.625, "A × C": -18.125, "A × D": 16.625, "D": 14.625, "C": 9.875}
    assert dict(found.effects.effect[found.effects.significant]) == pytest.approx(printed)
    assert (found.test, len(found.effects)) == ("lenth", 15)
    assert found.effects.se.to_numpy() == pytest.approx(2.625)
    assert (found.margin, found.simultaneous_margin) == pytest.approx((6.75, 13.70), abs=0.005)
    assert found.important == ["A", "C", "D"]


def test_a_fraction_lists_its_aliases():
    half = filtration().query("A * B * C == D")
    effects = screen(half, "rate", list("ABCD")).effects
    assert len(effects) == 7
    assert effects.loc["A × C", ["effect", "aliases"]].tolist() == [pytest.approx(-18.5), "B × D"]


def test_an_interaction_confounded_with_blocks_is_not_reported():
    data = filtration().eval("day = A * B")
    found = screen(data.assign(rate=data.rate + 500 * data.day), "rate", list("ABCD"), block="day")
    assert "A × B" not in found.effects.index
    assert found.effects.effect["A × C"] == pytest.approx(-18.125)


def test_effects_do_not_depend_on_units_and_labels_serve_as_levels():
    data = filtration()
    other = data.assign(A=1e6 + 3 * data.A, B=data.B.map({-1: "new", 1: "old"}))
    ours, plain = (screen(each, "rate", list("ABCD")).effects for each in (other, data))
    pd.testing.assert_frame_equal(ours, plain)


def test_a_plackett_burman_design_takes_its_spare_columns_as_error():
    design = plackett_burman()
    data = design.iloc[:, :7].assign(y=5 * design.c + design.j)
    found = screen(data, "y", list("abcdefg"))
    assert (found.important, found.test, len(found.effects)) == (["c"], "anova", 7)
    assert found.effects.se["c"] == pytest.approx(2 * np.sqrt(12 / 4 / 12))
    assert "assumed small" in found.notes[0]


def test_a_failed_trial_is_reported_and_the_rest_analysed():
    data = filtration().astype(float)
    data.loc[2, "rate"] = np.nan
    found = screen(data, "rate", list("ABCD"))
    assert "1 row (2)" in found.notes[0]
    assert found.important[:3] == ["A", "C", "D"]


def test_without_noise_or_without_degrees_of_freedom_it_says_so():
    design = two_level("abc")
    exact = screen(design.assign(y=0.1 * design.b + 7), "y", list("abc"))
    assert exact.important == ["b"]
    assert "at all" in screen(design.assign(y=0.3), "y", list("abc")).reading
    assert "no test" in screen(two_level("ab").assign(y=[1, 4, 2, 9]), "y", ["a", "b"]).reading


def test_factors_that_move_together_are_refused():
    with pytest.raises(NotEstimableError, match="A and E"):
        screen(filtration().eval("E = -A"), "rate", list("ABCDE"))


def shared_noise(rng, replications=4):
    """Common numbers that cancel from every effect but that of ``a``. No factor matters."""
    data = pd.concat([two_level("abc").assign(rep=r) for r in range(replications)])
    common = rng.normal(size=replications)[data.rep]
    return data.assign(y=common * (2 + data.a) + rng.normal(0, 0.1, len(data)))


def test_each_effect_is_a_t_test_over_replications():
    data = shared_noise(np.random.default_rng(0))
    each = 2 * (data.y * data.a).groupby(data.rep).mean()
    found = screen(data, "y", list("abc"), replication="rep")
    assert [found.effects.p["a"], found.anova.p["a"]] == pytest.approx(
        2 * [stats.ttest_1samp(each, 0).pvalue]
    )


def test_replications_keep_the_error_rate_where_a_pooled_error_does_not():
    rng = np.random.default_rng(0)
    samples = [shared_noise(rng) for _ in range(120)]

    def false_alarms(**how):
        return np.mean(
            [screen(data, "y", list("abc"), **how).effects.significant["a"] for data in samples]
        )

    assert false_alarms(replication="rep") < 0.11 < 0.25 < false_alarms(block="rep")


def test_an_incomplete_replication_is_left_out_and_reported():
    data = shared_noise(np.random.default_rng(0)).iloc[1:]
    found = screen(data, "y", list("abc"), replication="rep")
    assert "3 replications" in found.method and "1 replication" in found.notes[0]
    with pytest.raises(ValueError, match="at least 2 complete"):
        screen(data[:15], "y", list("abc"), replication="rep")


def test_forward_selection_finds_a_few_large_effects_and_seldom_invents_one():
    design, rng = supersaturated(), np.random.default_rng(0)

    def selected(signal):
        return screen(design.assign(y=signal + rng.normal(0, 0.3, 12)), "y", list(design))

    found = selected(5 * design.c - 4 * design.ah)
    assert found.test == "forward"
    assert dict(found.effects.effect) == pytest.approx({"c": 10, "ah": -8}, abs=0.6)
    nothing = [selected(0) for _ in range(100)]
    assert np.mean([bool(each.important) for each in nothing]) <= 0.1
    assert "No factor" in repr(next(each for each in nothing if not each.important))


def test_forward_selection_averages_over_blocks_that_share_points():
    design = supersaturated()
    data = pd.concat([design.assign(rep=r, y=3 * design.e + 100 * r) for r in range(2)]).iloc[1:]
    assert dict(screen(data, "y", list(design), block="rep").effects.effect) == pytest.approx(
        {"e": 6}
    )


def test_an_aliased_contrast_is_named_after_the_strongest_factors():
    names = list("abcdefgh")
    data = wb.designs.fractional_factorial(dict.fromkeys(names, (-1, 1)), resolution=4).runs
    noise = np.random.default_rng(0).normal(0, 0.05, len(data))
    found = screen(data.assign(y=4 * data.f + 3 * data.h + 2 * data.f * data.h + noise), "y", names)
    assert list(found.effects.index[:3]) == ["f", "h", "f × h"]
    assert found.effects.loc["f × h", "effect"] == pytest.approx(4, abs=0.1)
    assert found.effects.loc["f × h", "aliases"].count("×") == 3
