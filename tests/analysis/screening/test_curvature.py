"""Curvature and other lack of fit are tested, and are never taken for noise."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import workbench as wb
from tests.analysis.samples import filtration, treatments, two_level
from tests.analysis.screening.test_screening import plackett_burman, supersaturated
from workbench.analysis import compare_treatments, screen


def centred(design, centres):
    middle = pd.DataFrame(0.0, range(centres), design.columns)
    return pd.concat([design, middle], ignore_index=True)


def definitive(n=6, **options):
    factors = dict.fromkeys("abcdefgh"[:n], (-1, 1))
    return wb.designs.definitive_screening(factors, **options).runs


def noise(design, sd=0.1, seed=0):
    return np.random.default_rng(seed).normal(0, sd, len(design))


def test_centre_points_by_hand():
    """Pure error is 0.02 on 3 df, so each effect's standard error is √(0.02 / 3)."""
    data = centred(two_level("ab"), 4).assign(y=[10, 14, 12, 16, 18.1, 17.9, 18, 18])
    found, se = screen(data, "y", ["a", "b"]), np.sqrt(0.02 / 3)
    assert found.important == ["a", "b"] and list(found.effects.index) == ["a", "b", "a × b"]
    assert found.effects.se.to_numpy() == pytest.approx(se)
    assert found.effects.p["a"] == pytest.approx(2 * stats.t.sf(4 / se, 3))
    assert found.curvature[["effect", "se"]].tolist() == pytest.approx([-5, se / np.sqrt(2)])
    assert found.anova.loc["Curvature", "SS"] == pytest.approx(4 * 4 * 5**2 / 8)
    assert "the centre is 5 above the corners' mean" in found.reading


def in_blocks():
    """a × b × c is confounded with the day."""
    cube = two_level("abc").eval("day = a * b * c")
    middle = pd.DataFrame({"a": 0, "b": 0, "c": 0, "day": [-1, -1, -1, 1, 1, 1]})
    return pd.concat([cube, middle], ignore_index=True)


def repeated(design, times=3):
    return pd.concat([design.assign(rep=r) for r in range(times)], ignore_index=True)


DESIGNS = {
    "factorial": (centred(two_level("abc"), 4), {}),
    "one centre point": (centred(two_level("abcd"), 1), {}),
    "blocks": (in_blocks(), {"block": "day"}),
    "repeated in blocks": (repeated(centred(two_level("abc"), 1)), {"block": "rep"}),
    "replications": (repeated(centred(two_level("abc"), 1), 4), {"replication": "rep"}),
    "Plackett-Burman": (centred(plackett_burman().iloc[:, :7], 4), {}),
    "definitive": (definitive(), {}),
    "definitive, extra runs": (definitive(extra_runs=4, centre_points=2), {}),
    "three levels": (wb.designs.factorial(dict.fromkeys("abc", (-1, 1)), levels=3).runs, {}),
}


def screened(name, y):
    design, how = DESIGNS[name]
    return screen(design.assign(y=y), "y", [k for k in design if len(k) == 1], **how)


@pytest.mark.parametrize("name", DESIGNS)
def test_curvature_is_found_and_hides_no_slope(name):
    x = DESIGNS[name][0]
    found = screened(name, 2 * x.a - 1.5 * x.b - 30 * x.c**2 + noise(x))
    assert found.effects.significant[["a", "b"]].all()
    bend = found.effects.loc["c²"] if found.curvature is None else found.curvature
    assert bend["significant"] and bend["effect"] == pytest.approx(-30, abs=0.5)
    assert found.curvature is not None or "c" in found.important


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from([k for k in DESIGNS if k != "definitive"]), st.floats(-1e3, 1e3))
def test_no_amount_of_curvature_changes_a_main_effect_s_test(name, bend):
    x = DESIGNS[name][0]
    y = 0.1 * x.a + noise(x)
    plain, bent = (screened(name, each).effects.p[["a", "b"]] for each in (y, y + bend * x.b**2))
    assert bent.to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "bend"), [("Plackett-Burman", 0), ("definitive", 0), ("definitive", 20)]
)
def test_false_alarms_keep_their_rate(name, bend):
    """The rate is at most 1.2 × 5%. The mean share of 150 experiments, whose own effects may be
    wholly correlated, has a standard error of at most √(0.06 × 0.94 / 150) = 0.019."""
    x = DESIGNS[name][0]
    found = (screened(name, bend * x.a**2 + noise(x, 1, seed)) for seed in range(150))
    alarms = [each.effects.significant[["a", "b", "c"]].mean() for each in found]
    assert np.mean(alarms) < 0.06 + 2.5 * 0.019


def test_a_definitive_design_in_which_every_factor_curves_or_every_one_slopes():
    x = definitive()
    bowl = screened("definitive", 3 * x.a + x**2 @ [9, 12, 7, 15, 8, 11] + noise(x))
    assert bowl.effects.significant["a"] and len(bowl.important) == 6
    ramp = screened("definitive", x @ [3, 4, 5, 3, 4, 5] + 9 * x.b**2 + noise(x))
    assert ramp.effects.significant[[*"abcdef", "b²"]].all()


def test_extra_runs_keep_an_interaction_out_of_a_definitive_design_s_error():
    x = DESIGNS["definitive, extra runs"][0]
    found = screened("definitive, extra runs", x.a + 20 * x.a * x.b + noise(x))
    assert found.effects.significant["a"] and "no second-order term" in found.method


def test_lack_of_fit_gives_way_to_pure_error_and_is_reported():
    x = DESIGNS["Plackett-Burman"][0]
    y = x.a + 9 * plackett_burman().k.reindex(x.index, fill_value=0) + noise(x)
    found = screened("Plackett-Burman", y)
    assert found.method == "pure error (3 df)" and found.important[0] == "a"
    assert found.effects.se["a"] == pytest.approx(2 * y[12:].std() / np.sqrt(12))
    assert found.anova.p["a"] == found.effects.p["a"]
    assert "lack of fit" in found.notes[0] and "inert factor" in found.notes[1]


def test_an_interaction_confounded_with_blocks_is_not_noise_at_the_centre_points():
    x = in_blocks()
    found = screened("blocks", x.a + 25 * x.a * x.b * x.c + noise(x))
    assert found.method == "pure error (4 df)" and found.effects.significant["a"]


def test_repeats_in_other_blocks_measure_the_noise():
    x = repeated(plackett_burman())
    data = x.assign(y=x.a + 20 * x.k + 5 * x.rep + noise(x))
    found = screen(data, "y", list("abcdefghij"), block="rep")
    whole = screen(data, "y", list("abcdefghijk"), block="rep")
    assert found.effects.se["a"] == pytest.approx(whole.effects.se["a"])


def test_lenth_s_test_of_the_corners_is_unchanged_by_a_centre_point():
    data = centred(filtration(), 1)
    found = screen(data, "rate", list("ABCD"))
    assert found.effects.se.to_numpy() == pytest.approx(2.625)
    assert found.curvature["se"] == pytest.approx(2.625 * 2 * np.sqrt(1 + 1 / 16))


def test_a_centre_that_is_rounded_or_roughly_set_is_still_a_centre():
    x = centred(two_level("abc"), 4)
    rough = x + np.random.default_rng(1).normal(0, 0.005, x.shape)
    for data in (rough, x.assign(b=x.b.map({-1: 1, 0: 2, 1: 4}))):
        found = screen(data.assign(y=2 * x.a + 30 * x.c**2 + noise(x)), "y", list("abc"))
        assert found.important[0] == "a" and found.curvature["significant"]


def test_forward_selection_sets_the_centre_apart():
    x = centred(supersaturated(), 2)
    found = screen(x.assign(y=3 * x.c + 40 * x.a**2 + noise(x)), "y", list(x))
    assert (found.test, found.important) == ("forward", ["c"])
    assert found.curvature["effect"] == pytest.approx(40, abs=0.5)


def test_a_pure_bowl_is_not_called_level():
    x = centred(two_level("ab"), 3)
    reading = screen(x.assign(y=x.a**2), "y", ["a", "b"]).reading
    assert "at all" not in reading and "There is curvature" in reading


def test_an_empty_cell_is_named_with_what_it_costs():
    data = treatments().query("not (rule == 'lifo' and servers == 2)")
    notes = " ".join(compare_treatments(data, "wait", ["rule", "servers"], block="rep").notes)
    assert "no trial of (rule = lifo, servers = 2)" in notes
    assert "rule × servers is left out" in notes and "only a prediction" in notes
    crossed = data.assign(wait=data.wait + 40 * (data.rule == "spt") * data.servers)
    assert (
        "do show an interaction"
        in compare_treatments(crossed, "wait", ["rule", "servers"]).notes[-1]
    )


def test_a_cell_emptied_by_failures_is_named_and_many_are_counted():
    data = treatments()
    failed = data.assign(wait=data.wait.mask((data.rule == "spt") & (data.servers == 1)))
    notes = compare_treatments(failed, "wait", ["rule", "servers"], order=1).notes
    assert "(rule = spt, servers = 1)" in notes[1]
    half = repeated(filtration().query("A * B * C == D")).assign(rate=np.arange(24.0) ** 2)
    assert "and 4 more." in compare_treatments(half, "rate", list("ABCD")).notes[0]
