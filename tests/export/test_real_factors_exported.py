import pytest

import workbench as wb
from tests.export.samples_to_export import Page, assert_repeats
from tests.formulation.samples import ferment


@pytest.fixture(scope="module")
def study():
    return wb.optimize(ferment(), budget=18, seed=1)


def test_a_script_repeats_a_search_with_every_kind_of_factor(study):
    assert_repeats(study)


def test_a_script_states_the_factors_of_a_problem_with_a_function():
    def simulate(x, rng):
        return {"waste": x["batch"] + len(x["yeast"]) + rng.normal(), "output": x["rate"]}

    study = wb.optimize(ferment(simulate=simulate, truth=None, model=None), budget=6, seed=1)
    lines = wb.export.script(study)
    assert all(part in lines for part in ("wb.Choice(", "log=True", "step=5", "wb.Pareto("))
    assert_repeats(study, lines, simulate=simulate)


def test_a_report_gives_the_levels_the_limits_and_the_front(study, tmp_path):
    wb.export.report(study, tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    for words in ("ale, lager, wild", "log scale", "steps of 5", "rate * batch < 400"):
        assert words in page.text
    assert "weight of waste" in page.text and "predicted front" in page.everything
    assert "predicted best" in page.everything
