import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.workflows.data.roles import guess_roles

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
    assert list(roles_of(data).values()) == roles
    assert list(roles_of(data.rename(columns={"Run No.": "Lauf"})).values()) == roles
    scattered = trials(lambda a, b: a, wb.designs.latin_hypercube(TRIED, runs=9))
    assert list(roles_of(scattered).values()) == ["factor", "factor", "response"]


def blocked(truth, design=None, order=2, count=6, bounds=ROOMY, noise=0.05):
    data = trials(truth, design, noise)
    data = data.assign(day=np.arange(len(data)) % 2, y=data.y + 9 * (np.arange(len(data)) % 2))
    surface = wb.fit(data, "y", TRIED, order, block="day")
    return wb.suggest_runs(surface, wb.Problem(None, bounds, maximize="y"), count)


def top(a, b):
    return -((a - 0.2) ** 2) - (b + 0.4) ** 2


def settings_for(found, purpose):
    return found.runs.loc[found.runs["purpose"] == purpose, list(TRIED)].to_numpy().tolist()


@pytest.mark.parametrize(
    "bounds", [ROOMY, {"time": wb.Factor(0, 99, integer=True), "heat °C": (0, 999)}]
)
@pytest.mark.parametrize("count", [4, 6, 12])
def test_runs_that_sharpen_the_fit_are_new_settings(bounds, count):
    found = suggest(trials(top, wb.designs.central_composite(TRIED), 0.05), 2, bounds, count)
    assert len(settings_for(found, "sharpen the fit")) == count - 3
    assert len(found.runs[list(TRIED)].drop_duplicates()) == count - 2


def test_they_locate_the_optimum_better_than_more_runs_at_it_would():
    data = trials(top, wb.designs.central_composite(TRIED), 0.05)
    runs = suggest(data, 2, count=7).runs

    def variance_of_slopes(added):
        a, b = (coded(pd.concat([data, added])) - coded(runs[:1])).T
        rows = np.column_stack([a, b, a**0, a * b, a**2, b**2])
        return np.linalg.inv(rows.T @ rows).diagonal()[:2].sum()

    assert variance_of_slopes(runs) < variance_of_slopes(runs.iloc[[0] * 7])


def test_the_reading_promises_no_runs_that_are_not_there():
    data = trials(top, wb.designs.central_composite(TRIED))
    assert "sharpen" not in suggest(data, 2, count=3).reading


@pytest.mark.parametrize(("count", "pairs"), [(1, 1), (2, 1), (5, 2), (6, 3), (9, 3)])
def test_after_blocks_the_optimum_is_confirmed_beside_a_reference(count, pairs):
    found = blocked(top, wb.designs.central_composite(TRIED), count=count)
    assert settings_for(found, "reference for the block") == [[35, 165]] * pairs
    assert len(settings_for(found, "confirm the optimum")) == pairs
    assert found.runs["purpose"].iloc[0] == "confirm the optimum"
    assert len(found.runs) == max(count, 2) and "reference" in found.reading


@pytest.mark.parametrize("count", [2, 3, 6])
@pytest.mark.parametrize(
    "truth",
    [lambda a, b: 3 * a + b, lambda a, b: 0 * a, lambda a, b: a - 9 * a**2],
    ids=["path", "noise", "curved"],
)
def test_after_blocks_every_kind_of_advice_repeats_an_earlier_run(truth, count):
    design = wb.designs.factorial(TRIED, centre_points=4).randomize(1)
    assert [35, 165] in blocked(truth, design, 1, count).runs[list(TRIED)].to_numpy().tolist()


@pytest.mark.parametrize("count", range(1, 7))
def test_one_run_alone_is_never_said_to_measure_the_noise(count):
    found = suggest(trials(lambda a, b: 0 * a, noise=1), 1, count=count)
    assert settings_for(found, "measure the noise") == [[35, 165]] * 2 * (count >= 4)
    assert len(found.runs) == count


def test_a_check_for_drift_repeats_a_run_that_was_made():
    design = pd.DataFrame(
        [(20, 160), (50, 160), (20, 170), (50, 170), *[(31.234, 164)] * 3], columns=list(TRIED)
    )
    data = design.assign(y=[1, 2, 3, 4, 20.1, 19.9, 20])
    assert settings_for(suggest(data, 1), "check for drift") == [[31.234, 164]]


def roles_of(table):
    return {name: guess.value for name, guess in guess_roles(table).items()}
