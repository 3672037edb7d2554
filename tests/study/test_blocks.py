"""Studies that are seeded with an experiment made in blocks."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.study.models import FACTORS, shop, truth

LEVELS = {"Mon": 9.0, "Tue": -3.0, "new": -20.0}
AVERAGE = 3.0


def today(x, rng):
    return truth(x) | {"cost": truth(x)["cost"] + LEVELS["new"]}


PROBLEM = shop(today, constraints=(), responses=["cost", "wait"])


def earlier():
    """No noise, so that every level is known exactly. The centre is run most often."""
    cube = wb.designs.factorial({"rate": (10, 22), "size": (0, 80)}, centre_points=2).runs
    star = pd.DataFrame({"rate": [6, 26, 16, 16, 16], "size": [40, 40, -20, 100, 40]})
    runs = pd.concat([cube.assign(day="Mon"), star.assign(day="Tue")], ignore_index=True)
    runs = runs.assign(**truth(runs))
    return runs.assign(cost=runs["cost"] + runs["day"].map(LEVELS))


def seeded(method="complex", **settings):
    return wb.Study(PROBLEM, method, 40, 1, trials=earlier(), block="day", **settings)


def test_a_fit_gives_each_block_its_level():
    study = seeded().run()
    shifts = study.fit("cost").coefficients()["estimate"]
    assert [shifts["block Tue"], shifts["block new"]] == pytest.approx([-12, -29])
    assert study.trials[study.block].unique().tolist() == ["Mon", "Tue", "new"]


@pytest.mark.parametrize("method", sorted(wb.METHODS))
def test_a_method_is_not_misled_by_the_levels(method):
    study = seeded(method).run()
    assert study.trials[list(FACTORS)].iloc[11:13].to_numpy().tolist() == [[16, 40]] * 2
    seen = study.points()
    natural = dict(zip(FACTORS, PROBLEM.factors.to_natural(seen.x).T, strict=True))
    assert seen.y[:, 0] == pytest.approx(truth(natural)["cost"] + AVERAGE)
    assert study.best.basis == "predicted"
    assert study.best.responses["cost"] == pytest.approx(
        truth(study.best.x)["cost"] + AVERAGE, abs=0.05
    )
    assert truth(study.best.x)["cost"] <= truth(earlier())["cost"].min()


def test_the_trials_themselves_stay_as_they_were_observed():
    trials = seeded().run().trials
    levels = trials["block"].map(LEVELS)
    assert trials["cost"].to_numpy() == pytest.approx((truth(trials)["cost"] + levels).to_numpy())


def test_blocks_are_saved_and_the_study_goes_on_alike():
    half = seeded()
    for _ in range(4):
        half.step()
    opened = wb.Study.load(half.to_bytes(), today)
    pd.testing.assert_frame_equal(opened.run().trials, half.run().trials)
    assert not any(step.plan.fresh_start for step in opened.steps)


def test_the_exported_lines_keep_the_blocks():
    study, names = seeded().run(), {"simulate": today}
    exec(wb.export.script(study), names)
    pd.testing.assert_frame_equal(names["study"].trials, study.trials)


@pytest.mark.parametrize("streams", ["common", "antithetic"])
def test_blocks_and_shared_random_numbers_are_both_allowed_for(streams):
    study = seeded(streams=streams, replications=2).run()
    assert study.fit("cost").s == pytest.approx(0, abs=1e-9)


def test_a_later_study_gives_its_own_trials_another_block():
    first = seeded().run()
    second = wb.optimize(PROBLEM, "simplex", 6, 2, trials=first.trials, block=first.block)
    assert second.trials["block"].nunique() == 4


def test_one_block_is_none_and_a_wrong_column_is_named():
    table = earlier().assign(day="Mon")
    assert wb.Study(PROBLEM, trials=table, block="day").block is None
    with pytest.raises(ValueError, match="Did you mean 'day'"):
        wb.Study(PROBLEM, trials=table, block="dai")
    with pytest.raises(ValueError, match="give those too"):
        wb.Study(PROBLEM, block="day")


def test_blocks_that_cannot_be_told_from_a_factor_are_not_guessed():
    table = earlier().iloc[:4]
    study = wb.Study(PROBLEM, trials=table.assign(day=table["rate"]), block="day")
    assert study.points().y[:, 0] == pytest.approx(np.array(table["cost"]))
    with pytest.raises(wb.analysis.NotEstimableError, match="block"):
        study.fit("cost", 1)
