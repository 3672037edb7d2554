import json
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.designs.helpers import coded, factors, letters, listed_resolution, matrix, words
from workbench import designs
from workbench.formulation.factors import Factor


def test_a_mixed_factorial_has_every_combination_once():
    design = designs.factorial(
        {
            "t": (150, 180),
            "p": (1, 9),
            "rule": ["FIFO", "LIFO", "EDD"],
            "k": Factor(2, 6, integer=True),
        },
        levels={"t": 3, "p": [1, 2, 8]},
    )
    expected = product([150, 165, 180], [1, 2, 8], ["FIFO", "LIFO", "EDD"], [2, 6])
    assert sorted(design.runs.itertuples(index=False, name=None)) == sorted(expected)
    assert design.runs["k"].dtype == np.int64
    assert design.name == "2 × 3³ factorial"
    assert designs.factorial(factors(2), levels={"x1": 3}).resolution is None


def test_levels_given_by_value_come_back_exactly():
    design = designs.factorial({"p": (0.1, 9.7)}, levels={"p": [0.1, 0.3, 0.7, 5.9]})
    assert design.runs["p"].tolist() == [0.1, 0.3, 0.7, 5.9]


def test_centre_points_are_run_at_each_qualitative_level():
    design = designs.factorial({"t": (150, 180), "rule": ["a", "b"]}, centre_points=2)
    assert design.runs[4:].to_numpy().tolist() == [[165, "a"], [165, "b"]] * 2
    assert design.resolution == math.inf


# The most factors that 2^k runs hold at each resolution, from the tables of optimal binary codes.
MOST_FACTORS = {
    3: {4: 3, 8: 7, 16: 15, 32: 31, 64: 63},
    4: {8: 4, 16: 8, 32: 16, 64: 32},
    5: {16: 5, 32: 6, 64: 8, 128: 11, 256: 17, 512: 23, 1024: 33},
    6: {32: 6, 64: 7, 128: 9, 256: 12, 512: 18, 1024: 24},
    7: {64: 7, 128: 8, 256: 9, 512: 11, 1024: 15, 2048: 23},
}


@pytest.mark.parametrize("resolution", MOST_FACTORS)
def test_a_resolution_takes_the_fewest_runs(resolution):
    for runs, n in MOST_FACTORS[resolution].items():
        design = designs.fractional_factorial(factors(n), resolution=resolution)
        assert len(design) == runs
        assert design.resolution >= resolution
        assert len(designs.fractional_factorial(factors(n + 1), resolution=resolution)) == 2 * runs


@pytest.mark.parametrize("n", [5, 9, 12, 15, 23, 33, 65])
def test_resolution_five_makes_all_interactions_orthogonal(n):
    x = coded(designs.fractional_factorial(factors(n), resolution=5))
    # Distinct columns of a regular fraction are orthogonal, and quicker to compare.
    columns = matrix(x, "interaction")
    assert len({np.packbits(c * c[0] > 0).tobytes() for c in columns.T}) == columns.shape[1]
    assert np.array_equal(x.T @ x, len(x) * np.eye(n))


def test_every_nist_design_is_matched_or_beaten(reference):
    folder = reference / "nist_designs"
    for name, facts in json.loads((folder / "expected.json").read_text()).items():
        n, theirs = facts["factors"], pd.read_csv(folder / f"{name}.csv")
        own_runs = designs.Design(dict.fromkeys(theirs, (-1, 1)), theirs)
        assert own_runs.resolution == facts["resolution"], name
        if name.startswith("pb"):
            assert len(designs.plackett_burman(factors(n))) == facts["runs"], name
            continue
        smallest = designs.fractional_factorial(factors(n), resolution=facts["resolution"])
        assert len(smallest) <= facts["runs"], name
        assert listed_resolution(coded(smallest)) >= facts["resolution"], name
        ours = coded(designs.fractional_factorial(factors(n), runs=facts["runs"]))
        lengths = range(3, 6 if n <= 15 else 4)
        assert [words(ours, r) for r in lengths] <= [words(theirs.to_numpy(), r) for r in lengths]


@pytest.mark.parametrize(
    "generators",
    [
        ["D = AB", "E = -AC"],
        "D=AB, E=-AC",
        ["x4 = x1 * x2", "x5 = −x1 × x3"],
        ["x4 = x1 x2", "x5 = - x1 x3"],
    ],
)
def test_generators_in_letters_or_names(generators):
    design = designs.fractional_factorial(factors(5), generators=generators)
    a, b, c, d, e = coded(design).T
    assert len(design) == 8
    assert np.array_equal(d, a * b)
    assert np.array_equal(e, -a * c)
    assert design.generators == ("x4 = x1 × x2", "x5 = −x1 × x3")


def test_generators_take_any_names_and_any_factor():
    given = {"a=b": (0, 1), "c*d": (2, 5), "on": [False, True]}
    design = designs.fractional_factorial(given, generators={"a=b": ["c*d", "on"]})
    assert design.coded.prod(axis=1).tolist() == [1] * 4
    assert set(design.runs["on"]) == {False, True}


def test_a_fold_over_raises_resolution_three_to_four():
    design = designs.fractional_factorial(factors(7), runs=8)
    folded = design.fold_over(block=True)
    assert (design.resolution, listed_resolution(coded(folded))) == (3, 4)
    assert folded.blocks.tolist() == [1] * 8 + [2] * 8
    assert folded.added.index.tolist() == list(range(8, 16))


def test_folding_one_factor_frees_it_and_its_interactions():
    folded = designs.fractional_factorial(letters(7), runs=8).fold_over("D")
    chains = folded.diagnose().aliases()
    assert chains
    assert not any("D" in chain for chain in chains)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (5, {"runs": 12}, "powers of two"),
        (8, {"runs": 8}, "from 16 to"),
        (3, {"runs": 16}, "replicate"),
        (6, {"runs": 16, "resolution": 5}, "takes 32 runs"),
        (4, {"resolution": 2}, "at least 3"),
        (4, {"generators": ["D = A"]}, "two or more"),
        (4, {"generators": ["D = AAB"]}, "different factors"),
        (5, {"generators": ["D = AB", "E = AB"]}, "unlike the others"),
        (5, {"generators": ["D = AB", "E = CD"]}, "no generator themselves"),
        (4, {"generators": ["D = ABZ"]}, "no factor 'Z'"),
        (4, {"generators": ["ABC"]}, "Write a generator"),
        (4, {"generators": ["D = ABC"], "runs": 16}, "give 8 runs"),
    ],
)
def test_impossible_fractions_are_explained(n, options, message):
    with pytest.raises(ValueError, match=message):
        designs.fractional_factorial(factors(n), **options)


@pytest.mark.parametrize(
    "build",
    [
        lambda: designs.factorial(factors(40)),
        lambda: designs.factorial(factors(400), levels=3),
        lambda: designs.factorial(factors(2), levels=10**12),
        lambda: designs.factorial(factors(2), centre_points=2**40),
        lambda: designs.factorial(factors(2)).replicate(2**38),
        lambda: designs.fractional_factorial(factors(50), runs=2**40),
        lambda: designs.fractional_factorial(factors(40), resolution=41),
        lambda: designs.fractional_factorial(factors(41), generators={"x41": ["x1", "x2"]}),
        lambda: designs.central_composite(factors(40), full_cube=True),
        lambda: designs.latin_hypercube(factors(2), runs=2**40),
        lambda: designs.plackett_burman(factors(2), runs=2**40),
        lambda: designs.definitive_screening(factors(4), extra_runs=2**40),
    ],
)
def test_a_design_too_large_to_build_is_refused(build):
    with pytest.raises(ValueError, match="too large to build"):
        build()
