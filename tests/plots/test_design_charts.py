import numpy as np
import pytest

import workbench as wb
from tests.designs.helpers import coded, factors, letters, variance
from workbench import designs
from workbench.plots import design_charts, primitives
from workbench.plots.primitives.chart import legend_entries


@pytest.mark.parametrize("n", [2, 3])
def test_a_composite_is_drawn_with_each_kind_of_point(n):
    chart = design_charts.design(designs.central_composite(factors(n), centre_points=4))
    counts = {label: len(layer.x) for label, layer in legend_entries(chart).items()}
    assert counts == {"run": 2**n, "axial point": 2 * n, "centre point": 1}
    assert " ×4" in chart.layers[-1].text


def test_two_factors_are_drawn_in_natural_units_and_levels_by_name():
    design = designs.factorial({"t": (150, 180), "rule": ["LIFO", "EDD", "FIFO"]})
    chart = design_charts.design(design)
    assert set(legend_entries(chart)["run"].x) == {150, 180}
    assert chart.y.categories == ["LIFO", "EDD", "FIFO"]


def test_the_variance_contour_is_the_closed_form():
    design = designs.central_composite(factors(2))
    contour = design_charts.prediction_variance(design).layers[0]
    diagonal = np.linspace([-1, -1], [1, 1], len(contour.x))
    assert np.diag(contour.z) == pytest.approx(variance(coded(design), diagonal))
    with pytest.raises(ValueError, match="cannot be told apart"):
        design_charts.prediction_variance(designs.factorial(factors(2)), "quadratic")


def test_the_alias_map_marks_the_textbook_pairs():
    chart = design_charts.aliases(designs.fractional_factorial(letters(4), resolution=4))
    cells = legend_entries(chart)["the same column"]
    corners = np.round(np.column_stack([cells.x, cells.y])[::6]).astype(int)
    pairs = {tuple(chart.x.categories[i] for i in sorted(cell)) for cell in corners}
    assert pairs == {("A × B", "C × D"), ("A × C", "B × D"), ("A × D", "B × C")}


def test_several_designs_share_a_figure():
    several = {"one": designs.factorial(factors(1)), "five": designs.simplex(factors(5))}
    assert isinstance(design_charts.design(several), primitives.Grid)
    assert [axes.get_title() for axes in wb.plots.design(several).axes] == ["one", "five"]
    assert len(wb.plots.prediction_variance(several).axes) == 2
    curve = design_charts.variance_fractions(several, per_run=True).layers[0]
    assert np.asarray(curve.y)[[0, 50, 100]] == pytest.approx([1, 1.25, 2], abs=0.01)
