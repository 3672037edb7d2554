import numpy as np
import pytest
from scipy import signal, stats

from workbench.analysis import series_summary


def autoregressive(rng, n, phi, mean=40.0):
    shocks = rng.normal(0, 3, n)
    shocks[0] /= np.sqrt(1 - phi**2)
    return mean + signal.lfilter([1], [1, -phi], shocks)


def test_batches_of_one_give_the_ordinary_t_interval():
    values = np.random.default_rng(1).gamma(2, 7, 25)
    summary = series_summary(values, batches=25)
    expected = stats.t.interval(0.95, 24, values.mean(), stats.sem(values))
    assert summary.interval == pytest.approx(expected)
    assert summary.variance == pytest.approx(values.var(ddof=1))


def test_the_standard_error_is_that_of_a_correlated_mean():
    n, phi = 200_000, 0.9
    summary = series_summary(autoregressive(np.random.default_rng(2), n, phi))
    assert summary.standard_error == pytest.approx(3 / (1 - phi) / np.sqrt(n), rel=0.2)
    assert summary.variance == pytest.approx(9 / (1 - phi**2), rel=0.05)
    assert summary.autocorrelation == pytest.approx(phi, abs=0.01)


@pytest.mark.parametrize("phi", [0.0, 0.9])
def test_intervals_keep_their_coverage(phi):
    rng = np.random.default_rng(3)
    summaries = [series_summary(autoregressive(rng, 4000, phi)) for _ in range(500)]
    assert 0.92 <= np.mean([s.interval[0] < 40 < s.interval[1] for s in summaries]) <= 0.98
    naive = np.mean([abs(s.mean - 40) < 1.96 * s.naive_standard_error for s in summaries])
    assert (naive < 0.5) == bool(phi)


def test_a_series_too_short_for_its_memory_says_so():
    summary = series_summary(np.arange(200.0))
    assert not summary.batches_independent
    assert "too narrow" in repr(summary)


def test_the_warm_up_is_dropped():
    assert series_summary([900, 500, 4, 4, 4], warm_up=2).interval == (4, 4)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([3.0], {}, "at least 2"),
        ([], {}, "at least 2"),
        ([1, 2, 3], {"batches": 5}, "at least 5"),
        ([1, np.nan, 3], {}, "Value 2"),
        ([[1, 2], [3, 4]], {}, "one list"),
        (["a", "b"], {}, "list of numbers"),
    ],
)
def test_bad_series_are_refused(values, options, message):
    with pytest.raises(ValueError, match=message):
        series_summary(values, **options)


def test_a_negatively_correlated_series_gets_its_narrower_interval():
    rng, n, phi = np.random.default_rng(4), 4000, -0.9
    summaries = [series_summary(autoregressive(rng, n, phi)) for _ in range(200)]
    errors = [summary.standard_error for summary in summaries]
    assert np.median(errors) == pytest.approx(3 / (1 - phi) / np.sqrt(n), rel=0.15)
    assert 0.91 <= np.mean([s.interval[0] < 40 < s.interval[1] for s in summaries]) <= 0.99


def test_batches_that_alternate_say_that_the_interval_is_too_wide():
    summary = series_summary(autoregressive(np.random.default_rng(5), 400, -0.9), batches=400)
    assert not summary.batches_independent
    assert "too wide" in repr(summary)
