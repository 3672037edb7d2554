"""Published experiments, against R. The tolerances are shares of each interval's width."""

import json

import numpy as np
import pandas as pd
import pytest

import workbench as wb

SOLDER = ["prebake", "flux", "speed", "preheat", "cooling", "agitator", "temp"]
MODELS = {
    "golf": ("y", ["H", "N", "C", "T"], {"order": 1}),
    "cakeb": ("y", ["x1", "x2"], {"random": "Ovenrun"}),
    "pest": ("y", ["x1", "x2", "x3"], {}),
    "fishp": ("y", ["x1", "x2", "x3", "z1", "z2", "z3"], {}),
    "wavesolder": ("defects", SOLDER, {"order": 1, "family": "poisson"}),
    "bliss": ("dead", ["conc"], {"order": 1, "family": "binomial", "out_of": "insects"}),
}


def published(reference, name):
    folder = reference / "experiments"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    return pd.read_csv(folder / f"{name}.csv"), expected[name]


@pytest.mark.parametrize("name", MODELS)
def test_predictions_and_intervals_are_r_s(reference, name):
    (data, r), (response, factors, options) = published(reference, name), MODELS[name]
    surface = wb.fit(data, response, factors, **options)
    ours, width = surface.intervals(r["at"]), np.subtract(r["high"], r["low"])
    for column, share in (("predicted", 0.005), ("low", 0.05), ("high", 0.05)):
        assert (abs(ours[column] - r[column]) <= share * width).all()
    theirs = {"residual_ss": "deviance", "deviance": "deviance", "dispersion": "dispersion"}
    for key in r.keys() & theirs:
        assert getattr(surface, theirs[key]) == pytest.approx(r[key], rel=1e-4)


def test_the_split_plot_s_variances_and_tests_are_lmertest_s(reference):
    data, r = published(reference, "cakeb")
    surface = wb.fit(data, "y", ["x1", "x2"], random="Ovenrun")
    assert surface.variances.tolist() == pytest.approx(r["variances"], rel=1e-4)
    ours = surface.coefficients()[["df", "p"]].sort_values("p").to_numpy()
    theirs = sorted(zip(r["coefficients"]["Pr(>|t|)"], r["coefficients"]["df"], strict=True))
    assert ours == pytest.approx(np.array(theirs)[:, ::-1], rel=1e-3)


def test_the_outlier_is_left_out(reference):
    data, r = published(reference, "boxm")
    surface = wb.fit(data, "y", list("ABCD"), order=1, exclude=[r["row"] - 1])
    assert surface.coefficients()["p"].tolist() == pytest.approx(r["without"], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "roles", "family"),
    [
        ("golf", "factor factor choice choice response", "normal"),
        ("cakeb", "random factor factor response", "normal"),
        ("pest", "component component component response", "normal"),
        ("fishp", "response component component component factor factor factor", "normal"),
        ("wavesolder", "factor " * 7 + "response", "poisson"),
        ("bliss", "factor out of response", "binomial"),
    ],
)
def test_the_data_panel_recognizes_each(reference, name, roles, family):
    panel = wb.panels.DataPanel(trials=reference / "experiments" / f"{name}.csv")
    assert " ".join(panel.columns.value.values()) == roles
    assert panel.view.surface.family == family and panel.optimum.feasible
