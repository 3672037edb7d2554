import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import OLS

from tests.analysis.samples import BOUNDS, composite, hill, two_level
from workbench.analysis import NotEstimableError, fit, select_terms
from workbench.analysis.regression.selection import toggled
from workbench.formulation.formula import Formula

FACTORS = list(BOUNDS)


def natural_matrix(data):
    a, b = data.time, data.heat
    return np.column_stack([a**0, a, b, a * b, a**2, b**2])


@pytest.fixture
def data():
    return composite(hill, noise=0.5)


def test_coefficients_intervals_and_influence_agree_with_statsmodels(data):
    data = data.drop(index=[1, 6])
    surface, peer = fit(data, "y", FACTORS), OLS(data.y, natural_matrix(data)).fit()
    theirs = np.column_stack(
        [peer.params, peer.bse, peer.tvalues, peer.pvalues, peer.conf_int(0.1)]
    )
    assert surface.coefficients(level=0.9).to_numpy() == pytest.approx(theirs, rel=1e-6)
    bands = peer.get_prediction().summary_frame().drop(columns="mean_se")
    assert surface.intervals(data).to_numpy() == pytest.approx(bands.to_numpy())
    cases, influence = surface.diagnostics, peer.get_influence()
    assert cases.studentized.to_numpy() == pytest.approx(influence.resid_studentized_external)
    assert list(cases.cooks_distance) == pytest.approx(list(influence.cooks_distance[0]))
    assert surface.adjusted_r2 == pytest.approx(peer.rsquared_adj)


def test_a_tall_table_gives_the_same_fit_as_its_distinct_rows(data):
    tall, short = (fit(each, "y", FACTORS) for each in (pd.concat([data] * 100), data))
    assert tall.predict(data) == pytest.approx(short.predict(data))
    assert tall.anova.SS.to_numpy() == pytest.approx(100 * short.anova.SS.to_numpy())


def test_press_is_what_leaving_each_trial_out_gives(data):
    errors = [
        data.y[i] - fit(data.drop(index=i), "y", FACTORS).predict(data.loc[i])[0]
        for i in data.index
    ]
    assert fit(data, "y", FACTORS).press == pytest.approx(np.sum(np.square(errors)))


def test_sums_of_squares_are_differences_between_nested_fits(data):
    full = fit(data.drop(index=[0, 5]), "y", BOUNDS)

    def residual(terms):
        return full.refit(terms).anova.SS["Residual"]

    for term in full.terms:
        without = residual([other for other in full.terms if other != term])
        assert full.anova_by_term.SS[term] == pytest.approx(without - residual(full.terms))
    assert full.anova.SS["Interactions"] == pytest.approx(
        residual(FACTORS) - residual(full.terms[:3])
    )
    assert full.anova.SS[:"Residual"].sum() == pytest.approx(full.anova.SS["Total"])


@pytest.mark.parametrize("terms", [None, ["time²", ("time", "heat")]])
def test_the_printed_equation_gives_the_predictions_even_far_from_the_origin(data, terms):
    data = data.assign(time=data.time + 5000)
    surface = fit(data, "y", FACTORS, terms=terms)
    text = surface.equation.removeprefix("y = ").replace("−", "-").replace("²", "^2")
    text = text.replace(" × ", "*").replace(" time", "*time").replace(" heat", "*heat")
    assert Formula(text)(dict(data)) == pytest.approx(surface.predict(data), abs=0.05)


def test_the_default_coding_finds_the_factorial_points(data):
    for part in (data, data.drop(index=4), data.iloc[:4]):
        assert fit(part, "y", FACTORS, 1).coding == "time 20 to 50, heat -3 to 0.5"
    scattered = pd.DataFrame({"a": [1, 2, 4, 9, 3], "b": [5, 1, 7, 2, 2], "y": range(5)})
    assert fit(scattered, "y", ["a", "b"], 1).coding == "a 1 to 9, b 1 to 7"


def test_the_span_is_that_of_the_trials_or_for_a_held_factor_its_coding(data):
    surface = fit(data.assign(heat=-1), "y", BOUNDS, terms=["time"])
    expected = [[data.time.min(), -3], [data.time.max(), 0.5]]
    assert np.array(surface.span) == pytest.approx(np.array(expected))


def test_every_form_of_point_gives_the_same_prediction(data):
    surface = fit(data, "y", FACTORS)
    point = {"heat": -1, "time": 30}
    forms = [point, [point], pd.Series(point), pd.DataFrame([point]), [30, -1], [[30, -1]]]
    assert len({surface.predict(form).item() for form in forms}) == 1
    with pytest.raises(ValueError, match="each of time, heat"):
        surface.predict([1, 2, 3])


def test_predictions_use_the_block_or_else_average_over_blocks(data):
    data["day"] = (["mon", "tue"] * 7)[:13]
    surface = fit(data, "y", FACTORS, block="day")
    each = [surface.predict(data.assign(day=day)) for day in ("mon", "tue")]
    assert surface.predict(data[FACTORS]) == pytest.approx(np.mean(each, axis=0))
    assert each[1] - each[0] == pytest.approx(surface.coefficients().estimate["day tue"])
    with pytest.raises(ValueError, match="block 'wed'"):
        surface.predict(data.assign(day="wed"))


@pytest.mark.parametrize(
    "names",
    [
        ("Temp (°C)", "a:b", "lambda"),
        ("Residual", "Intercept", "Total"),
        ("a", "a²", "<b>$y$"),
        (0, 1, 2),
    ],
)
def test_any_column_name_works(data, names):
    surface = fit(data.set_axis(names, axis=1), names[2], names[:2])
    plain = fit(data, "y", FACTORS)
    assert surface.anova.equals(plain.anova)
    assert surface.anova_by_term.to_numpy() == pytest.approx(
        plain.anova_by_term.to_numpy(), nan_ok=True
    )
    assert surface.coefficients().index.is_unique
    assert surface.refit(surface.terms).r2 == plain.r2
    assert "<b>$" not in surface._repr_html_()


def test_headers_may_differ_in_case_and_spaces(data):
    untidy = data.set_axis([" Time", "HEAT ", "Y"], axis=1)
    assert fit(untidy, "y", FACTORS).equation == fit(data, "y", FACTORS).equation


def test_rows_with_missing_values_are_reported(data):
    data.loc[9, "y"] = data.loc[11, "heat"] = np.nan
    surface = fit(data, "y", FACTORS)
    assert list(surface.left_out) == [9, 11]
    assert "2 rows (9, 11)" in repr(surface)


@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 8, 9], [4, 5, 6, 7, 8], [0, 3], [8]])
def test_the_runs_suggested_free_the_aliased_terms(data, rows):
    with pytest.raises(NotEstimableError, match=r"add .* at") as refusal:
        fit(data.loc[rows], "y", BOUNDS)
    runs = pd.DataFrame(refusal.value.runs).assign(y=1.0)
    assert len(runs) == 6 - len(data.loc[rows, FACTORS].drop_duplicates())
    assert len(fit(pd.concat([data.loc[rows], runs]), "y", BOUNDS).terms) == 5


def test_aliases_are_named():
    half = two_level("ab").eval("c = a * b").assign(y=[1, 5, 2, 3])
    with pytest.raises(NotEstimableError, match="a × b is aliased with c") as refusal:
        fit(half, "y", ["a", "b", "c"], "interaction")
    assert set(refusal.value.aliases) == {("c", "a × b"), ("b", "a × c"), ("a", "b × c")}


def test_a_design_that_is_singular_but_for_rounding_is_flagged():
    sphere = composite(hill, noise=0.5, centres=0).round(2)
    assert "nearly aliased" in fit(sphere, "y", FACTORS).notes[0]


def test_readings_say_what_cannot_be_tested(data):
    saturated = fit(data[:4], "y", FACTORS, "interaction")
    assert "no test" in saturated.reading
    assert saturated.anova.p.isna().all() and saturated.coefficients().se.isna().all()
    assert np.isnan(saturated.press) and "nan" not in repr(saturated)
    assert "fits exactly" in fit(composite(hill), "y", FACTORS).reading
    assert "does not vary" in fit(data.assign(y=0.1), "y", FACTORS).reading
    assert "without replicates" in fit(data[:9], "y", FACTORS).reading
    assert "misses some of the shape" in fit(data, "y", FACTORS, 1).reading
    assert "agree exactly" in fit(composite(hill), "y", FACTORS, 1).reading


def test_curvature_needs_centre_points_and_a_model_without_squares(data):
    corners, centre = data.y[:4], data.y[8:]
    table = fit(data.drop(index=range(4, 8)), "y", FACTORS, 1).curvature()
    assert table.SS["Curvature"] == pytest.approx(20 / 9 * (corners.mean() - centre.mean()) ** 2)
    with pytest.raises(ValueError, match="centre points"):
        fit(data[:4], "y", FACTORS, 1).curvature()
    with pytest.raises(ValueError, match="already has squared"):
        fit(data, "y", FACTORS).curvature()


@pytest.mark.parametrize(
    ("transform", "undo"),
    [("log", np.exp), ("sqrt", np.square), ("inverse", lambda v: -1 / (v - 50))],
)
def test_transforms_predict_in_the_response_s_own_units(transform, undo):
    data = composite(lambda a, b: undo(hill(a, b)))
    surface = fit(data, "y", FACTORS, transform=transform)
    assert surface.predict(data) == pytest.approx(data.y.to_numpy())
    assert surface.canonical().kind == "maximum"


@pytest.mark.parametrize(("undo", "power"), [(np.exp, 0), (lambda v: v, 1)])
def test_box_cox_finds_the_scale_on_which_the_model_holds(undo, power):
    data = composite(lambda a, b: 4 + a + b, noise=0.05)
    assert (
        fit(data.assign(y=undo(data.y)), "y", FACTORS, 1, transform="box-cox").transform.power
        == power
    )


@pytest.mark.parametrize("by", ["p", "aicc", "bic"])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_selection_keeps_the_parents_of_a_term(by, noise):
    data = composite(lambda a, b: 3 + 4 * a**2, noise)
    # Noise that is even in both factors leaves the odd terms with nothing to explain.
    mirrored = pd.concat([data, data.assign(heat=-2.5 - data.heat)])
    chosen = select_terms(fit(mirrored, "y", FACTORS), by=by, alpha=0.001)
    assert chosen.terms[0] == "time" and "time²" in chosen.terms
    assert "time × heat" not in chosen.terms
    assert ("heat" in chosen.terms) == ("heat²" in chosen.terms)
    assert "chosen from these trials" in chosen.notes[0]


def test_toggling_a_term_keeps_hierarchy():
    assert toggled([(), (0,)], (0, 1)) == ((), (0,), (1,), (0, 1))
    assert toggled([(), (0,), (1,), (0, 1), (1, 1)], (1,)) == ((), (0,))


@given(st.integers(-8, 8), st.integers(-8, 8))
def test_units_change_no_test(of_factor, of_response):
    data = composite(hill, noise=0.5)
    scaled = data.assign(time=data.time * 10.0**of_factor, y=data.y * 10.0**of_response)
    before, after = (fit(each, "y", FACTORS) for each in (data, scaled))
    assert after.anova.p.to_numpy() == pytest.approx(before.anova.p.to_numpy(), nan_ok=True)
    assert after.canonical().coded == pytest.approx(before.canonical().coded)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"response": "z"}, "no column 'z'"),
        ({}, {"factors": ["time", "Y"]}, "named twice"),
        ({}, {"factors": []}, "at least one factor"),
        ({}, {"order": 0}, "at least 1"),
        ({}, {"order": 10**6}, "too large"),
        ({}, {"order": "cubic"}, "no model"),
        ({}, {"terms": ["tiem"]}, "Did you mean 'time'"),
        ({}, {"terms": "time"}, "as a list"),
        ({}, {"transform": "exp"}, "no transform"),
        ({}, {"data": [1, 2]}, "DataFrame"),
        ({"y": -1}, {"transform": "log"}, "positive"),
        ({"y": "n/a"}, {}, "row 0 holds 'n/a'"),
        ({"y": np.inf}, {}, "not finite"),
        ({"y": np.nan}, {}, "nothing to analyse"),
        ({"heat": 2}, {}, "'heat' is 2 in every trial"),
        ({"run": range(13)}, {"block": "run"}, "fewer labels"),
    ],
)
def test_bad_input_names_its_cause(data, changes, arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"data": data.assign(**changes), "response": "y", "factors": FACTORS} | arguments)
