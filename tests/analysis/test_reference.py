"""Published results: R's rsm on ChemReact, and NIST's yield study and certified regressions."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from workbench import analysis

R_TERMS = {
    "(Intercept)": "Intercept",
    "Block2": "Block 2",
    "x1": "Time",
    "x2": "Temp",
    "x1:x2": "Time × Temp",
    "x1^2": "Time²",
    "x2^2": "Temp²",
}
R_ROWS = {
    "FO(x1, x2)": "First-order",
    "TWI(x1, x2)": "Interactions",
    "PQ(x1, x2)": "Pure quadratic",
    "Residuals": "Residual",
}


def printed(value):
    """Equal to within half a unit of the last digit printed, or just over: R rounds twice."""
    return pytest.approx(value, abs=0.55 * 10.0 ** Decimal(str(value)).as_tuple().exponent)


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


@pytest.fixture
def chemreact(reference):
    return pd.read_csv(reference / "chemreact/ChemReact.csv"), expected(reference / "chemreact")


def assert_matches_rsm(surface, rsm):
    coefficients = surface.coefficients("coded")
    assert len(coefficients) == len(rsm["coefficients"])
    for term, values in rsm["coefficients"].items():
        for name, value in values.items():
            assert coefficients.loc[R_TERMS[term], name] == printed(value)
    for row, values in rsm["sequential_anova"].items():
        for name, value in values.items():
            name = name.upper() if name in ("ss", "ms") else name
            assert surface.anova.loc[R_ROWS.get(row, row), name] == printed(value)
    assert surface.r2 == printed(rsm["r2"])
    assert surface.adjusted_r2 == printed(rsm["adj_r2"])


def test_chemreact_first_block(chemreact):
    data, rsm = chemreact[0], chemreact[1]["ChemReact_block1"]
    surface = analysis.fit(data[data.Block == 1], "Yield", ["Time", "Temp"], order=1)
    assert_matches_rsm(surface, rsm)


def test_chemreact_in_blocks(chemreact):
    data, rsm = chemreact[0], chemreact[1]["ChemReact"]
    surface = analysis.fit(data, "Yield", ["Time", "Temp"], order=2, block="Block")
    assert_matches_rsm(surface, rsm)
    canonical = surface.canonical()
    assert (canonical.kind, canonical.inside) == ("maximum", True)
    assert list(canonical.coded.values()) == [printed(v) for v in rsm["stationary_coded"]]
    assert list(canonical.point.values()) == [printed(v) for v in rsm["stationary_natural"]]
    assert list(canonical.eigenvalues) == [printed(v) for v in rsm["eigenvalues"]]
    residuals = data.Yield - surface.predict(data)
    assert (residuals**2).sum() == printed(rsm["sequential_anova"]["Residuals"]["ss"])


@pytest.mark.parametrize("stage", ["yield_stage1", "yield_stage2"])
def test_yield_study_first_order_stages(reference, stage):
    nist = expected(reference / "yield")[stage]
    surface = analysis.fit(pd.read_csv(reference / f"yield/{stage}.csv"), "y", ["temp", "time"], 1)
    table = surface.curvature()
    for source, ss in nist["ss"].items():
        assert table.loc[source.replace("_", " ").capitalize(), "SS"] == printed(ss)
    if stage == "yield_stage1":
        estimates = surface.coefficients("coded").estimate
        assert list(estimates) == [printed(v) for v in nist["coefficients"].values()]
        assert surface.r2 == printed(nist["r2"])
        step = analysis.steepest_path(surface, [1])[["temp", "time"]]
        ascent = [printed(v) for v in nist["steepest_ascent_coded"]]
        assert list(surface.factors.to_coded(step)[0]) == ascent
    else:
        assert table.loc["Curvature", "F"] == printed(nist["curvature_F"])
        assert table.loc["Curvature", "p"] == printed(nist["curvature_p"])


def test_yield_study_second_order_stage(reference):
    nist = expected(reference / "yield")["yield_stage2_plus_axial"]
    parts = [pd.read_csv(reference / f"yield/yield_stage2{end}.csv") for end in ("", "_axial")]
    surface = analysis.fit(pd.concat(parts), "y", ["temp", "time"])
    order = ["Intercept", "temp", "time", "temp²", "time²", "temp × time"]
    estimates = surface.coefficients("coded").estimate[order]
    assert list(estimates) == [printed(v) for v in nist["coefficients"].values()]
    ours = [surface.s, surface.r2, surface.adjusted_r2, surface.predicted_r2, surface.press]
    assert ours == [printed(nist[key]) for key in ("s", "r2", "adj_r2", "pred_r2", "press")]
    lack = surface.anova.loc["Lack of fit", ["df", "SS", "F", "p"]]
    assert list(lack) == [printed(v) for v in nist["lack_of_fit"].values()]
    canonical = surface.canonical()
    # The handbook's own point comes from rounded coefficients; this is the exact one.
    assert list(canonical.coded.values()) == [printed(-0.92785), printed(0.3468)]
    assert canonical.predicted == printed(nist["yhat"])
    assert canonical.eigenvalues == pytest.approx(nist["eigenvalues_printed"], abs=1e-3)


def digits(values, certified):
    error = np.abs(np.asarray(values) / certified - 1).max()
    return -np.log10(max(error, 1e-15))


@pytest.mark.parametrize("name", ["filip", "longley", "pontius", *(f"wampler{i}" for i in "12345")])
def test_certified_regressions_are_within_a_digit_of_qr(reference, name):
    nist = expected(reference / "nist_strd")[name]
    data = pd.read_csv(reference / f"nist_strd/{name}.csv")
    x, degree = data.drop(columns="y").astype(float), nist.get("degree", 1)
    q, r = np.linalg.qr(np.column_stack([np.ones(len(x)), *(x ** (k + 1) for k in range(degree))]))
    by_qr = digits(linalg.solve_triangular(r, q.T @ data.y), nist["coefficients"])

    surface = analysis.fit(data, "y", list(x), order=degree)
    table = surface.coefficients()
    assert digits(table.estimate, nist["coefficients"]) >= by_qr - 1
    assert list(table.se) == pytest.approx(nist["se"], rel=1e-7, abs=0)
    assert (surface.s, surface.r2) == pytest.approx((nist["s"], nist["r2"]), rel=1e-9)
