import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.designs.helpers import coded, factors, matrix
from workbench import designs
from workbench.formulation.factors import Choice, Factor
from workbench.workflows.design_catalogue import CATALOGUE


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=CATALOGUE)
def test_every_design_keeps_to_its_columns_bounds_and_whole_numbers(entry):
    for n in {entry.least_factors, max(entry.least_factors, 4)}:
        given = factors(n - 1) | {"<b>Temp (°C)</b>": Factor(-3, 18, integer=True)}
        design = entry.build(
            given, **{choice.keyword: choice.values[0] for choice in entry.choices}
        )
        assert list(design.runs) == list(given)
        for name, factor in design.factors.items():
            assert design.runs[name].between(factor.low, factor.high).all()
        assert design.runs.dtypes.iloc[-1] == np.int64
        assert design.coded.to_numpy() == pytest.approx(coded(design))
        assert design.diagnose().estimable == (entry.label != "Supersaturated")
        assert "<b>Temp" not in design._repr_html_() + design.diagnose()._repr_html_()


def test_every_public_design_is_on_offer_in_the_panels():
    offered = {entry.function for entry in CATALOGUE.values()} | {designs.group_screening}
    offered.add(designs.mixture)  # By the Data tab's planner.
    functions = {getattr(designs, name) for name in designs.__all__ if name.islower()}
    assert functions <= offered


@given(st.floats(-1e9, 1e9), st.floats(1e-3, 1e9))
def test_bounds_are_met_exactly_whatever_the_units(low, width):
    given = {"a": (low, low + width), "b": (0.1, 0.7)}
    design = designs.central_composite(given, alpha="faces")
    assert (design.runs["a"].min(), design.runs["a"].max()) == given["a"]
    assert set(design.coded["a"]) == {-1, 0, 1}


def test_changing_the_table_does_not_change_the_design():
    design = designs.factorial(factors(2))
    runs = design.runs
    runs.iloc[0, 0] = 99
    runs["y"] = 1
    assert design.runs.equals(designs.factorial(factors(2)).runs)


def test_a_seed_fixes_the_order_and_blocks_stay_together():
    design = designs.factorial(factors(3)).replicate(2, blocks=True)
    shuffled = design.randomize(5)
    assert shuffled.runs.equals(design.randomize(5).runs)
    assert not shuffled.runs.equals(design.randomize(6).runs)
    assert shuffled.blocks.tolist() == [1] * 8 + [2] * 8
    restored = shuffled.plan.sort_values("Standard order")
    assert np.array_equal(restored, design.plan)


def test_a_design_s_factors_carry_their_levels_to_the_next_design():
    design = designs.factorial({"t": (1, 4), "rule": ["SPT", "FIFO", "EDD"]})
    assert design.factors["rule"] == Choice(["SPT", "FIFO", "EDD"])
    assert design.factors.bounds == {"t": (1, 4), "rule": (0, 2)}
    assert designs.factorial(design.factors).runs.equals(design.runs)


def test_a_choice_among_numbers_is_not_treated_as_a_range():
    design = designs.factorial({"nozzle": Choice([7, 2, 30])})
    assert design.runs["nozzle"].tolist() == [7, 2, 30]
    assert list(design.diagnose().correlations()) == ["nozzle[2]", "nozzle[30]"]
    with pytest.raises(ValueError, match="is 3: give one of 7, 2, 30"):
        designs.Design(design.factors, {"nozzle": [2, 3]})


def test_a_factor_may_be_called_block():
    plan = designs.factorial({"Block": (3, 4)}).replicate(2, blocks=True).plan
    assert plan["Block"].tolist() == [3, 4, 3, 4]


@pytest.mark.parametrize(
    ("design", "blocks", "model"),
    [
        (lambda: designs.factorial(factors(3), centre_points=2), 2, "interaction"),
        (lambda: designs.factorial(factors(5)), 4, "interaction"),
        (lambda: designs.factorial(factors(6)), 8, "interaction"),
        (lambda: designs.factorial(factors(4)), 8, "linear"),
        (lambda: designs.fractional_factorial(factors(8), resolution=5), 4, "interaction"),
        (lambda: designs.factorial(factors(2)).replicate(3), 3, "interaction"),
        (lambda: designs.factorial(factors(3), levels=3), 3, "quadratic"),
        (lambda: designs.box_behnken(factors(4)), 3, "quadratic"),
    ],
)
def test_blocks_are_orthogonal_where_the_textbooks_make_them_so(design, blocks, model):
    blocked = design().in_blocks(blocks)
    columns = pd.DataFrame(matrix(coded(blocked), model)).groupby(blocked.blocks)
    assert columns.size().tolist() == [len(blocked) // blocks] * blocks
    assert np.ptp(columns.mean().to_numpy(), axis=0) == pytest.approx(0, abs=1e-9)
    assert sorted(coded(blocked).tolist()) == sorted(coded(design()).tolist())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: designs.factorial({}), "at least one factor"),
        (lambda: designs.factorial(3), "at least one factor"),
        (lambda: designs.factorial({"a": (2, 1)}), "lower bound"),
        (lambda: designs.factorial({"a": ["x", "x"]}), "all different"),
        (lambda: designs.factorial({"a": ["x", "y"]}, centre_points=1), "no centre"),
        (lambda: designs.factorial(factors(1), levels={"x9": 3}), "no factor 'x9'"),
        (lambda: designs.factorial(factors(1), levels={"x1": [1, 99]}), "from 0.1 to 4.3"),
        (lambda: designs.factorial({"k": Factor(0, 1, integer=True)}, levels=3), "no room"),
        (lambda: designs.plackett_burman({"a": ["x", "y", "z"]}), "full factorial"),
        (lambda: designs.plackett_burman(factors(3), runs=10), "multiple of 4"),
        (lambda: designs.central_composite({"a": ["x", "y"]}), "numeric factors"),
        (lambda: designs.central_composite(factors(2), alpha="face"), "Did you mean 'faces'"),
        (lambda: designs.central_composite(factors(2), alpha=0), "above zero"),
        (lambda: designs.central_composite(factors(2), centre_points=-1), "at least 0"),
        (lambda: designs.box_behnken(factors(2)), "three or more"),
        (lambda: designs.equiradial_simplex(factors(2), centre_points=0), "one sphere"),
        (lambda: designs.simplex(factors(2), orientation=[[1, 1], [0, 1]]), "orthogonal 2 × 2"),
        (lambda: designs.optimal_design(factors(2), runs=5), "at least 6"),
        (lambda: designs.optimal_design(factors(2), criterion="A"), "no criterion"),
        (lambda: designs.fractional_factorial(factors(7)).in_blocks(2), "hide a factor"),
        (lambda: designs.factorial(factors(2)).in_blocks(3), "cannot fill"),
        (lambda: designs.factorial(factors(2)).randomize(-1), "seed"),
        (lambda: designs.Design(factors(2), {"x1": [1]}), "column named 'x2'"),
        (lambda: designs.Design(factors(1), {"x1": [1, None]}), "In run 2"),
        (lambda: designs.Design(factors(1), {"x1": [1, 2]}, blocks=[1]), "one label for each"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
