import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.formulation.box import Box
from workbench.formulation.factors import Choice, Factor, choice_seen_in, positions
from workbench.formulation.region import Region

REGION = Region({"heat": (150.0, 190.0), "lot": Factor(-3, 14, integer=True), "dose": (2e-4, 9e-4)})
coded = st.lists(st.floats(-3, 3), min_size=3, max_size=3).map(np.array)


def test_the_bounds_are_coded_exactly():
    assert REGION.to_natural([[-1] * 3, [1] * 3]).tolist() == [[150, -3, 2e-4], [190, 14, 9e-4]]
    assert REGION.to_coded([160, 5.5, 9e-4]) == pytest.approx([-0.5, 0, 1])
    assert REGION.natural_length(REGION.resolution) == pytest.approx([0, 1, 0])


@given(coded)
def test_a_decoded_point_is_the_nearest_that_is_allowed(x):
    asked, run = REGION.to_natural(x), REGION.decode(x)
    assert REGION.allows(run)
    assert REGION.to_natural(REGION.snap(x)) == pytest.approx(run)
    assert abs(run[1] - asked[1]) <= np.abs(np.arange(-3, 15) - asked[1]).min() + 1e-8
    assert run[0] == np.clip(asked[0], 150, 190)


def test_a_point_between_whole_numbers_is_in_bounds_but_not_allowed():
    points = [[150, 2.5, 3e-4], [149.9, 2, 3e-4], [np.nan, 2, 3e-4], [150, 2, 3e-4]]
    assert REGION.contains(points).tolist() == [True, False, False, True]
    assert REGION.allows(points).tolist() == [False, False, False, True]


@given(coded, coded.filter(lambda direction: np.abs(direction).min() > 1e-3))
def test_the_longest_step_ends_on_a_face(x, direction):
    end = x / 3 + REGION.room(x / 3, direction) * direction
    assert np.abs(end).max() == pytest.approx(1)


def test_a_sample_is_allowed_and_reaches_the_faces_only_if_asked():
    rng = np.random.default_rng(1)
    inner, outer = REGION.sample(rng, 500), REGION.sample(rng, 500, overshoot=0.25)
    assert REGION.decode(inner) == pytest.approx(REGION.to_natural(inner))
    assert (np.abs(inner[:, 0]) < 1).all()
    # A fifth of the draws overshoot; three standard deviations of that share are 0.054.
    assert (np.abs(outer[:, 0]) == 1).mean() == pytest.approx(0.2, abs=0.054)


def test_rounding_follows_each_factors_size():
    rounded = REGION.rounded([163.27394775, 4.6, 5.123456e-4], 0.01)
    assert rounded.tolist() == [163.3, 5, 5.12e-4]


def test_a_part_of_a_region_keeps_each_factors_kind():
    part = REGION.between([160, 0.4, 3e-4], [170, 6.6, 4e-4])
    assert part["lot"] == Factor(0, 7, integer=True)
    assert REGION.continuous().between([160, 0.4, 3e-4], [170, 6.6, 4e-4])["lot"].low == 0.4


def test_a_choice_counts_its_levels_from_zero():
    rule = choice_seen_in(pd.Series(["SPT", "EDD", "SPT", "FIFO"]))
    assert rule.levels == ("EDD", "FIFO", "SPT")
    assert positions(rule, ["SPT", "LIFO"]).tolist() == [2, -1]
    assert Region({"rule": rule}).decode([[-1], [0.1], [1]]).ravel().tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="two or more levels, all different"):
        Region({"rule": Choice(["SPT", "SPT"])})


@given(coded, st.floats(0.01, 2))
def test_a_box_stays_within_the_bounds(x, half):
    centre = x / 3
    for box in (Box.around(centre, np.full(3, half)), Box.whole(3).near(centre, half)):
        assert box.contains(centre) and Box.whole(3).contains(np.array([box.low, box.high])).all()
        assert box.from_local(box.to_local(centre)) == pytest.approx(centre)
