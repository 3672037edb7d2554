"""The errors of an answer, and the safer setting that comes with a doubtful one."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

import workbench as wb
from tests.study.models import FACTORS, Scatter, shop, truth
from workbench.plots.primitives.chart import legend_entries
from workbench.study import appraisal


def least_of(chance, runs):
    """A count that a true share of ``chance`` falls short of only once in a thousand."""
    return stats.binom.ppf(1e-3, runs, chance)


def held(problem, best):
    true = problem.true_responses(list(best.x.values()))[0]
    name = problem.responses.names[0]
    return abs(best.responses[name] - true) <= 2.5 * best.standard_errors[name]


def with_normal_noise(function, sd):
    def simulate(x, rng):
        return function(x) + rng.normal(0, sd)

    return wb.Problem(simulate, FACTORS, minimize="y", truth=lambda x: {"y": function(x)})


def test_the_luck_of_the_best_of_many_equal_points_is_in_its_error():
    """The least of 30 means is two of its own errors too low, on average."""
    level = with_normal_noise(lambda x: 7 + 0 * x["rate"], 1.0)
    answers = [wb.optimize(level, Scatter(), 60, seed, replications=2).best for seed in range(20)]
    assert sum(held(level, best) for best in answers) >= least_of(0.9, 20)
    assert np.median([best.standard_errors["y"] for best in answers]) < 2


def test_the_bias_of_a_quadratic_at_a_steep_wall_is_in_its_error():
    wall = with_normal_noise(lambda x: 40 / x["rate"] + x["rate"] / 3 + (x["size"] / 60) ** 2, 0.02)
    answers = [wb.optimize(wall, "second-order", 26, seed).best for seed in range(12)]
    assert sum(held(wall, best) for best in answers) >= least_of(0.9, 12)


@pytest.mark.parametrize(
    "settings",
    [{"method": "pattern-search"}, {"method": "complex", "streams": "common", "replications": 3}],
    ids=["no point is repeated", "random numbers are shared"],
)
def test_where_no_error_can_be_had_it_says_so_and_confirmation_gives_one(settings):
    study = wb.optimize(shop(), budget=24, seed=1, **settings)
    assert study.best.standard_errors == {} and study.best.chance_feasible is None
    assert "confirm() runs fresh ones" in str(study.best)
    assert "No honest error" in wb.Workbench(study, step=-1).panel.status.value
    study.confirm(6)
    assert study.best.standard_errors and study.best.chance_feasible is not None


def test_a_response_without_noise_has_no_error_and_its_limit_is_certain():
    def simulate(x, rng):
        return truth(x) | {"cost": truth(x)["cost"] + rng.normal(0, 0.5)}

    best = wb.optimize(shop(simulate), Scatter(), 40, 1, replications=2).best
    assert best.standard_errors["wait"] == 0 < best.standard_errors["cost"]
    assert best.chance_feasible is None and best.caution == ""


def test_a_method_of_ones_own_keeps_the_errors_that_it_states():
    class Stating(wb.methods.Method):
        def run(self, search):
            seen = yield wb.methods.Block([[-0.5, -0.5]] * 2)
            search.recommend(wb.methods.Prediction(seen.x[0], seen.y[0], np.array([0.3, 0.04])))

    best = wb.optimize(shop(), Stating(), seed=1).best
    assert best.standard_errors == {"cost": 0.3, "wait": 0.04}


@pytest.fixture(scope="module")
def doubtful():
    return wb.optimize(shop(), budget=20, seed=1)


def test_an_answer_on_a_limit_comes_with_a_safer_one_and_its_cost(doubtful):
    best, safe = doubtful.best, doubtful.best.cautious
    assert best.chance_feasible == pytest.approx(0.5, abs=0.02)
    assert 0.95 <= safe.chance_feasible < 0.96
    assert safe.responses["wait"] < 2 - 1.645 * safe.standard_errors["wait"]
    assert best.caution_cost == pytest.approx(safe.responses["cost"] - best.responses["cost"])
    assert best.caution_cost > 0 and best.caution in str(best)


def test_the_panel_and_the_report_give_it_too(doubtful, tmp_path):
    panel = wb.Workbench(doubtful, step=-1).panel
    assert doubtful.best.caution in panel.status.value
    assert "cautious setting" in legend_entries(panel.map.canvas.figure)
    wb.export.report(doubtful, tmp_path / "report.html")
    assert doubtful.best.caution in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["auto", wb.methods.SecondOrder(margin=0)])
def test_the_safer_setting_is_truly_feasible_about_as_often_as_it_says(method):
    answers = (wb.optimize(shop(), method, 16, seed).best for seed in range(16))
    safer = [best.cautious for best in answers if best.cautious]
    assert len(safer) >= 8
    assert sum(truth(safe.x)["wait"] <= 2 for safe in safer) >= least_of(0.95, len(safer))


def test_a_safer_setting_is_whole_where_it_must_be_and_a_maximum_pays_too():
    factors = {"rate": wb.Factor(2, 30, integer=True), "size": FACTORS["size"]}
    best = wb.optimize(shop().replace(factors=factors, maximize="wait"), budget=20, seed=1).best
    assert isinstance(best.cautious.x["rate"], int) and best.caution_cost > 0


def test_a_limit_that_nothing_meets_has_no_safer_setting():
    best = wb.optimize(shop(constraints="wait <= -5"), budget=15, seed=1).best
    assert best.cautious is None and "no setting" in best.caution


def test_it_is_all_saved_copied_and_compared(doubtful):
    fresh = wb.optimize(shop(), "second-order", 24, 1).best
    assert pickle.loads(pickle.dumps(fresh)) == fresh  # noqa: S301 (our own bytes)
    assert dataclasses.asdict(fresh)["standard_errors"] == fresh.standard_errors != {}
    opened = wb.Study.load(doubtful.to_bytes())
    assert [step.best for step in opened.steps] == [step.best for step in doubtful.steps]


def test_nothing_is_fitted_until_an_error_is_read(monkeypatch):
    calls, fit = [], appraisal.kriging_of
    monkeypatch.setattr(appraisal, "kriging_of", lambda *given: calls.append(1) or fit(*given))
    best = wb.optimize(shop(), "second-order", 24, 1).best
    assert best.x and best.feasible and calls == []
    assert best.standard_errors and best.intervals and calls == [1]


def test_the_safer_setting_can_be_confirmed_and_the_script_does_so_too():
    study = wb.optimize(shop(), budget=14, seed=1)
    safe = study.best.cautious.x
    study.plan_confirmation(5, safe)
    assert study.step().best.x == safe and study.best.replications == 5
    names = {"simulate": study.problem.simulate}
    exec(wb.export.script(study), names)
    assert names["study"].trials.equals(study.trials)


def test_trials_that_are_run_elsewhere_can_be_confirmed_from_the_panel():
    study = wb.Study(shop(None), "pattern-search", 3, 1)
    while len(asked := study.ask()):
        study.tell(asked.assign(**truth(asked)))
    panel = wb.panels.SearchPanel(study, step=-1)
    panel.buttons["Confirm"].click()
    assert "Run the next 10 trials elsewhere" in panel.ask_tell.words.value
    study.tell(study.ask().assign(cost=np.arange(10), wait=1.0))
    assert study.best.standard_errors["cost"] == pytest.approx(stats.sem(np.arange(10)))
    names = {}
    exec(wb.export.script(study), names)
    assert names["study"].best == study.best


def test_a_tables_report_says_what_its_answer_rests_on(tmp_path):
    problem = shop()
    trials = wb.run_design(problem, wb.designs.central_composite(FACTORS), seed=1).trials
    trials["day"] = trials.index % 2
    fits = [wb.fit(trials, name, list(FACTORS), block="day") for name in problem.responses]
    wb.export.data_report(trials, fits, problem, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "To be 95% sure, use" in page and "The blocks differ by" in page
