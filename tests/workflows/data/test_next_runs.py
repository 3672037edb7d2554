import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.workflows.data import dataset

TRIED = {"time": (20, 50), "heat °C": (160, 170)}
ROOMY = {"time": (0, 200), "heat °C": (100, 250)}
CENTRE, HALF = np.array([35, 165]), np.array([15, 5])


def trials(truth, design=None, noise=0.0):
    runs = wb.designs.factorial(TRIED, centre_points=3).runs if design is None else design.runs
    a, b = coded(runs).T
    return runs.assign(y=truth(a, b) + np.random.default_rng(1).normal(0, noise, len(runs)))


def coded(runs):
    return (runs[list(TRIED)].to_numpy() - CENTRE) / HALF


def suggest(data, order, bounds=ROOMY, count=4, **aims):
    fits = [wb.fit(data, name, TRIED, order) for name in data if name not in TRIED]
    return wb.suggest_runs(fits, wb.Problem(None, bounds, **aims or {"maximize": "y"}), count)


@pytest.mark.parametrize(("aim", "sign"), [("maximize", 1), ("minimize", -1)])
def test_a_plane_is_followed_along_its_coded_gradient(aim, sign):
    bounds = {"time": (-100, 200), "heat °C": (100, 250)}
    found = suggest(trials(lambda a, b: 3 * a - 4 * b), 1, bounds, **{aim: "y"})
    steps = coded(found.runs)
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    assert steps / lengths == pytest.approx(np.tile([0.6 * sign, -0.8 * sign], (4, 1)), abs=0.01)
    assert (np.diff(sign * found.predicted["y"]) > 0).all()


def test_the_path_slides_along_a_constraint_and_stops_at_the_bounds():
    data = trials(lambda a, b: a + b).assign(cost=trials(lambda a, b: 10 + b).y)
    bounds = {"time": wb.Factor(0, 70, integer=True), "heat °C": (100, 250)}
    found = suggest(data, 1, bounds, maximize="y", constraints=["cost <= 10.4"])
    path = found.runs[found.runs["purpose"] == "follow the path"]
    assert path["heat °C"].max() == path["heat °C"].iloc[-1] == pytest.approx(167, abs=0.02)
    assert found.runs["time"].max() == 70 and found.runs["time"].dtype.kind == "i"
    assert len(found.runs) == 4


def test_curvature_calls_for_runs_that_make_a_quadratic_estimable():
    def hill(a, b):
        return 50 + a - 5 * a**2 - 2 * b**2

    data = trials(hill, noise=0.1)
    runs = suggest(data, 1, count=2).runs[list(TRIED)]
    both = pd.concat([data, runs.assign(y=hill(*coded(runs).T))], ignore_index=True)
    assert wb.fit(both, "y", TRIED, 2).canonical().point["time"] == pytest.approx(36.5, abs=0.5)


def test_an_inner_optimum_is_confirmed():
    data = trials(
        lambda a, b: -((a - 0.2) ** 2) - (b + 0.4) ** 2, wb.designs.factorial(TRIED, levels=3)
    )
    runs = suggest(data, 2, count=5).runs
    assert runs[:3].to_numpy().tolist() == [[38, 163, "confirm the optimum"]] * 3
    assert (np.abs(coded(runs[3:]) - [0.2, -0.4]) <= 0.51).all()


def test_an_optimum_on_a_hard_bound_is_confirmed_and_not_passed():
    runs = suggest(trials(lambda a, b: a + b), 1, TRIED).runs
    assert runs.iloc[0].tolist() == [50, 170, "confirm the optimum"]
    assert np.abs(coded(runs)).max() <= 1


def test_noise_and_saturated_fits_are_no_guide():
    assert "could be chance" in suggest(trials(lambda a, b: 0 * a, noise=1), 1).reading
    corners = trials(lambda a, b: a + b, wb.designs.factorial(TRIED), noise=1)
    assert "no degrees of freedom" in suggest(corners, "interaction").reading


def test_an_impossible_limit_is_said():
    found = suggest(trials(lambda a, b: a + b), 1, TRIED, maximize="y", constraints=["y >= 9"])
    assert "No setting is predicted to be feasible" in found.reading


def test_wrong_arguments_are_named():
    data = trials(lambda a, b: a + b)
    with pytest.raises(ValueError, match="no fitted response 'cost'"):
        suggest(data, 1, minimize="cost")
    with pytest.raises(ValueError, match="problem's factors"):
        suggest(data, 1, {"time": (0, 1)})


def test_roles_are_guessed_from_names_and_levels():
    data = trials(lambda a, b: a - b, wb.designs.central_composite(TRIED), noise=1)
    data = data.assign(faults=np.arange(len(data)) % 3, note="ok", Batch=np.arange(len(data)) % 2)
    data.insert(0, "Run No.", range(len(data)))
    roles = ["unused", "factor", "factor", "response", "response", "unused", "block"]
    assert list(dataset.guess_roles(data).values()) == roles
    assert list(dataset.guess_roles(data.rename(columns={"Run No.": "Lauf"})).values()) == roles
    scattered = trials(lambda a, b: a, wb.designs.latin_hypercube(TRIED, runs=9))
    assert list(dataset.guess_roles(scattered).values()) == ["factor", "factor", "response"]
