import numpy as np
import pandas as pd
import pytest

import workbench as wb
from tests.study.models import Scatter, shop, truth
from workbench.study.sheets import rounded


def filled(block):
    return block.assign(**truth(block))


def elsewhere(method=Scatter, **settings):
    return wb.Study(shop(None), method, 12, 1, **settings)


@pytest.mark.parametrize("method", sorted(wb.METHODS))
def test_telling_in_any_order_and_in_parts_equals_running(method, tmp_path):
    path = tmp_path / "far.study"
    study = elsewhere(method, path=path)
    while len(block := study.ask()):
        shuffled = filled(block).sample(frac=1, random_state=0)
        study.tell(shuffled.head(1))
        study = wb.Study.load(path)
        if len(block) > 1:
            study.tell(shuffled)
    direct = wb.optimize(shop(lambda x, rng: truth(x)), method, 12, 1)
    pd.testing.assert_frame_equal(study.trials, direct.trials)
    assert study.best.x == pytest.approx(direct.best.x)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_sheet_filled_in_part_leaves_the_rest_awaited(tmp_path, suffix):
    study, path = elsewhere(), tmp_path / f"block.{suffix}"
    study.export_block(path)
    sheet = filled(pd.read_csv(path) if suffix == "csv" else pd.read_excel(path)).round(2)
    sheet.loc[2, "wait"] = np.nan
    wb.write_trials(sheet[::-1], path)
    receipt = study.tell(path)
    assert (sorted(receipt.recorded), receipt.waiting) == ([1, 2, 4], (3,))
    assert study.ask().trial.tolist() == [3]


def test_rows_without_numbers_are_matched_by_their_settings():
    study = elsewhere()
    block = filled(study.ask())
    study.tell(block.drop(columns="trial")[::-1])
    assert study.trials.cost.tolist() == block.cost.tolist()


def test_a_run_that_failed_elsewhere_is_recorded_with_its_message():
    study = elsewhere()
    study.tell(study.ask().head(1).assign(cost=np.nan, wait=np.nan, error="the rig leaked"))
    assert study.trials.error.tolist() == ["the rig leaked"]


def test_a_run_made_at_other_settings_needs_saying_so():
    study = elsewhere()
    block = filled(study.ask().assign(rate=[5.0, 6.0, 7.0, 8.0]))
    with pytest.raises(ValueError, match="moved=True"):
        study.tell(block)
    study.tell(block, moved=True)
    assert wb.Study.load(study.to_bytes()).trials.rate.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda b: b.drop(columns="wait"), "needs a column 'wait'"),
        (lambda b: b.assign(cost=[1, 2, "n/a?", 4]), "Row 3, column 'cost'"),
        (lambda b: b.assign(trial=[1, 2, 3, 9]), "Row 4 is not a trial"),
        (lambda b: pd.concat([b, b.head(1)]), "Row 5"),
        (lambda b: b.assign(cost=np.nan), "No row has all"),
    ],
)
def test_a_bad_table_records_nothing(spoil, message):
    study = elsewhere()
    with pytest.raises(ValueError, match=message):
        study.tell(spoil(filled(study.ask())))
    assert study.trials.empty and len(study.ask()) == 4


def test_a_recorded_trial_cannot_be_changed():
    study = elsewhere()
    block = filled(study.ask())
    study.tell(block)
    with pytest.raises(ValueError, match="other responses"):
        study.tell(block.assign(cost=1.0))


def test_stepping_without_a_simulator_points_to_ask_and_tell():
    with pytest.raises(ValueError, match=r"ask\(\) and tell\(\)"):
        elsewhere().step()


def test_a_rounded_sheet_is_taken_back_and_keeps_close_points_apart():
    study = wb.Study(shop(None), None)
    study.place({"rate": [10.123456789, 10.123556789, 25.55555], "size": [-3.33333] * 3})
    sheet = rounded(study.problem, study.ask())
    assert sheet["rate"].tolist() == [10.123, 10.124, 25.556]
    assert study.tell(sheet.assign(cost=1, wait=1)).waiting == ()
