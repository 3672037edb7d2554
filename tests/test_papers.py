import numpy as np
import pytest

import workbench as wb
from workbench.papers import agrees, check, erratum, rerun, spread_chart, within

SAMPLE = np.linspace(70, 90, 101)


def test_claims_that_hold_are_tabulated_with_their_verdicts():
    shown = check(
        agrees("<slope>", (5.35, 14.25), (5.368, 14.238), 0.02),
        erratum("root", 0.472, 0.4741, 0.474, 0.001, "misprint"),
        within("cost", 76.8, SAMPLE),
        within("lucky", 70.5, SAMPLE),
        within("apart", 60, SAMPLE, outside="another model"),
    )
    lines = repr(shown).splitlines()
    assert "(5.368, 14.24)" in lines[1]
    assert lines[2].endswith("differs: misprint")
    assert "median 80; 90% from 71 to 89" in lines[3]
    assert lines[4].endswith("below 95% of it")
    assert "&lt;slope&gt;" in shown._repr_html_()


@pytest.mark.parametrize(
    "claim",
    [
        agrees("a", 5.35, 5.38, 0.02),
        agrees("a", 5.35, np.nan, 0.02),
        agrees("a", (1, 1), 1, 0.02),
        erratum("a", 0.472, 0.48, 0.474, 0.001, "ours has drifted"),
        erratum("a", 0.4742, 0.4741, 0.474, 0.001, "the paper was right"),
        within("a", 60, SAMPLE),
        within("a", 80, SAMPLE, outside="but it is inside"),
    ],
)
def test_a_claim_that_does_not_hold_raises(claim):
    with pytest.raises(AssertionError, match="a: printed"):
        check(agrees("b", 1, 1, 0), claim)


def test_reruns_are_the_studies_of_their_seeds():
    problem = wb.load_problem("two-constraints")
    answers = rerun(problem, "complex", 12, seeds=3)
    third = wb.optimize(problem, "complex", 12, 3).best.x
    assert answers.loc[3, ["x1", "x2"]].tolist() == list(third.values())
    assert answers.loc[3, "true y0"] == pytest.approx(3 * third["x1"] ** 2 + 2 * third["x2"] ** 2)
    axes = spread_chart({"ours": (answers["true y0"], 67.46)}, "y0").axes[0]
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["ours"]
