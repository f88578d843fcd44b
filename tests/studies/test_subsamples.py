import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import volcore as vc
from benchmarks.period_size import rejections
from tests.references import returns, usable_spec
from volcore.models import MODELS
from volcore.studies.subsamples import period_edges

SP500 = vc.example("sp500").returns()


def test_each_row_is_that_periods_own_fit():
    found = vc.compare_periods(SP500, "gjr", ["2008-09-15"])
    for (_, row), part in zip(
        found.table.iterrows(), (SP500[:"2008-09-14"], SP500["2008-09-15":]), strict=True
    ):
        fit, variance = vc.fit(part, "gjr"), part.var()
        _, omega, alpha, gamma, beta = fit.params
        assert list(row[:4]) == [part.index[0], part.index[-1], len(part), part.std()]
        assert row["persistence"] == pytest.approx(alpha + gamma / 2 + beta)
        rise = omega + (4 * alpha + beta) * variance
        assert row["asymmetry"] == pytest.approx((1 + 4 * gamma * variance / rise) ** 0.5)
    assert "Rejected" in str(found)


def test_the_error_of_egarchs_persistence_is_that_of_beta():
    found = vc.compare_periods(returns("dax"), "egarch", 900)
    expected = [fit.std_errors()["beta[1]"] for fit in found.fits]
    assert list(found.table["persistence_error"]) == pytest.approx(expected, rel=1e-5)


def test_the_statistics_are_a_plain_regressions_and_a_ratio_over_the_kurtosis():
    series = returns("dem2gbp")
    found = vc.compare_periods(series, "garch", [600, 1300])
    squares, variance = found.whole.residuals.to_numpy() ** 2, found.whole.volatility.to_numpy() ** 2
    slope, rows, last = np.zeros(3), [], (squares.mean(), squares.mean())
    for square, h in zip(squares, variance, strict=True):
        slope = np.r_[1, last] + found.whole.params["beta[1]"] * slope
        rows.append(slope / h)
        last = square, h
    period = np.searchsorted([600, 1300], np.arange(len(series)), "right")
    apart = np.hstack([np.array(rows) * (period == j)[:, None] for j in range(3)])
    y = squares / variance - 1
    explained = apart @ np.linalg.lstsq(apart, y)[0]
    assert found.tests[0].statistic == pytest.approx(len(y) * (explained @ explained) / (y @ y), rel=1e-4)
    gain = sum(vc.fit(series[period == j]).loglik for j in range(3)) - found.whole.loglik
    scaled = 2 * gain * (y + 1).mean() / (y.var() / 2)
    assert found.tests[1].statistic == pytest.approx(scaled, rel=1e-6)
    assert found.p_value == pytest.approx(max(chi2.sf(found.tests[0].statistic, 6), chi2.sf(scaled, 8)))
    assert vc.compare_periods(series / 100, "garch", [1300, 600]).p_value == pytest.approx(
        found.p_value, 1e-3
    )


def test_a_planted_change_is_found():
    assert vc.compare_periods(returns("planted_breaks"), "garch", [400, 700]).p_value < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("simulated", ["normal", "t"])
def test_size_with_normal_and_fat_tailed_errors(simulated):
    sizes = rejections("GARCH", simulated, "normal", 250)
    assert 0 < max(sizes.values()) < 0.078  # 5%, and two standard errors


@pytest.mark.slow
@pytest.mark.parametrize("model", [model for model in MODELS if model not in ("ewma", "realgarch")])
def test_every_model_finds_a_tripled_volatility(model):
    series = vc.simulate("garch", {"omega": 0.3, "alpha[1]": 0.2, "beta[1]": 0.5}, 1600).returns
    found = vc.compare_periods(series * np.repeat([1, 3], 800), usable_spec(model), 800)
    assert found.p_value < 0.05


@pytest.mark.parametrize(
    "date", ["2008-09-13", dt.date(2008, 9, 15), pd.Timestamp("2008-09-15", tz="UTC"), 2438]
)
def test_a_date_in_any_form_opens_the_next_return(date):
    for index in (SP500.index, SP500.index.tz_localize("Asia/Tokyo"), SP500.index.strftime("%Y-%m-%d")):
        if not (getattr(index, "tz", None) and getattr(date, "tz", None)):
            assert period_edges(index, date) == [0, 2438, 5030]


@pytest.mark.parametrize(
    ("series", "spec", "dates", "message"),
    [
        (
            SP500,
            "garch",
            "2020-02-20",
            "2020-02-20 is outside the sample, which runs from 1999-01-05 to 2018",
        ),
        (SP500, "garch", "2018-12-01", "from 2018-12-03 to 2018-12-31 is too short.*has 19. Move the date"),
        (SP500[:150], "garch", 75, "too short.*longer sample"),
        (SP500, "garch", "1999-01-05", "no period comes before"),
        (SP500, "garch", [], "at least one date"),
        (SP500, "garch", "Lehman", "neither a date"),
        (SP500, "garch", [None], "neither a date"),
        (SP500, "ewma", "2008", "estimates nothing"),
        (SP500.to_numpy(), "garch", "2008-09-15", "no dates, so give a position"),
        (SP500.to_numpy(), "garch", 6000, "Position 6,000 is outside"),
    ],
)
def test_bad_input_is_named(series, spec, dates, message):
    with pytest.raises(vc.InputError, match=message):
        vc.compare_periods(series, spec, dates)


def test_a_period_without_clustering_quotes_no_persistence():
    noise = np.random.default_rng(1).standard_normal(600)
    found = vc.compare_periods(np.r_[returns("dem2gbp"), noise / 2], "garch", 1974)
    assert found.table["persistence"].isna().tolist() == [False, True]
    assert [each.code for each in found.warnings] == ["no_clustering"]


@pytest.mark.slow
def test_realised_garch_takes_its_measure_into_each_period_and_window():
    bars = vc.example("sp500").ohlc["S&P 500"]
    measure, late = (100 * np.log(bars["high"] / bars["low"])) ** 2 / np.log(16), SP500["2015":]
    expected = list(vc.fit(late, "realgarch", measure=measure).params)
    found = vc.compare_periods(SP500["2011":], "realgarch", "2015", measure=measure)
    assert (list(found.fits[1].params), len(found.tests)) == (pytest.approx(expected), 1)
    rolling = vc.rolling_estimates(SP500["2014":], "realgarch", len(late), 200, measure=measure)
    assert list(rolling.estimates.iloc[-1][:-1]) == pytest.approx(expected, abs=2e-3)


def test_progress_counts_the_periods():
    seen = []
    vc.compare_periods(SP500, "garch", [2000, 3000], progress=lambda *done: seen.append(done))
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]
