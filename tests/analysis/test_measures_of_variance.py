"""A selection's measure of variance, against sums worked out in the test."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.bars import market, walk
from volcore import topics
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.analysis.selection import example
from volcore.topics.common.measure import caveats, described

VIX = example("sp500_vix")


def intraday(days=60, seed=0):
    clock = pd.timedelta_range("09:30:00", "16:00:00", freq="5min")
    times = pd.DatetimeIndex([day + at for day in pd.bdate_range("2023-01-02", periods=days) for at in clock])
    rng = np.random.default_rng(seed)
    scale = np.repeat(np.exp(np.convolve(rng.normal(0, 0.1, days), 0.95 ** np.arange(50))[:days]), len(clock))
    prices = pd.Series(100 * np.exp(np.cumsum(rng.normal(0, 1e-3 * scale))), times, name="Close")
    return Source(vc.read(prices.rename_axis("Time").to_csv().encode()), files={"bars.csv": {}})


def test_a_range_is_parkinsons_and_a_weeks_is_the_sum_of_its_days():
    bars = VIX.data.ohlc["S&P 500"]
    daily = (100 * np.log(bars["high"] / bars["low"])) ** 2 / np.log(16)
    np.testing.assert_allclose(Selection(VIX).measured(), daily.iloc[1:], rtol=1e-9)
    weekly = Selection(VIX, frequency="weekly").measured()
    assert weekly["2018-02-09"] == pytest.approx(daily["2018-02-05":"2018-02-09"].sum())


def test_intraday_bars_give_each_days_realised_variance():
    source = intraday()
    prices = source.data.prices()
    days = (100 * np.log(prices)).groupby(prices.index.normalize())
    expected = days.apply(lambda day: (day.diff() ** 2).sum()).iloc[1:]
    np.testing.assert_allclose(Selection(source, frequency="daily").measured(), expected, rtol=1e-9)
    with pytest.raises(vc.InputError, match="single bars") as refusal:
        Selection(source).measured()
    assert refusal.value.cautions[0].remedies[0].data == {"frequency": "daily"}


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("variance", 25.42),
        ("decimal_variance", 254_200),
        ("volatility", 25.42**2),
        ("decimal_volatility", 2542**2),
        ("annual_volatility", 25.42**2 / 252),
    ],
)
def test_a_column_is_converted_from_its_unit_and_the_choice_is_saved(unit, expected):
    chosen = Selection(VIX, measure=vc.Measure("column", column="VIX", unit=unit))
    opened = topics.load(saved.save(Analysis(chosen))).selection
    assert opened.measured()["2018-12-31"] == pytest.approx(expected)
    assert opened.key == chosen.key != replace(chosen, measure=None).key


def uploaded(table, **keywords):
    return Source(vc.read(table.rename_axis("Time").to_csv().encode(), **keywords))


@pytest.mark.parametrize(
    ("zone", "opens", "closes", "hour"),
    [("America/New_York", "-07:00", "16:30", "22:00"), ("Australia/Sydney", "10:00", "16:00", "14:00")],
)
def test_a_return_and_its_measure_cover_the_same_trading_day(zone, opens, closes, hour):
    times = market(opens, closes, "2024-01-08", 20, "30min").tz_localize(zone).tz_convert(None)
    prices = walk(times).rename("Close")
    logs = 100 * np.log(prices.to_numpy()).reshape(20, -1)
    moves = np.diff(logs.ravel(), prepend=np.nan).reshape(20, -1)
    moves[:: 5 if opens == "-07:00" else 1, 0] = 0  # while the market is shut
    chosen = Selection(uploaded(prices), frequency="daily")
    assert list(chosen.returns.index) == list(pd.bdate_range("2024-01-09", periods=19))
    np.testing.assert_allclose(chosen.returns, np.diff(logs[:, -1]))
    np.testing.assert_allclose(chosen.measured(), (moves[1:] ** 2).sum(axis=1))
    assert hour in chosen.data.notes[-1]
    assert hour in next(caveats(chosen))
    assert described(chosen) == "the realised variance of 30-minute returns, from open to close"
    shorter = replace(chosen, end="2024-01-30")
    pd.testing.assert_series_equal(shorter.returns, chosen.returns[:"2024-01-30"])
    pd.testing.assert_series_equal(shorter.measured(), chosen.measured()[:"2024-01-30"])


def test_beside_a_coin_a_currency_has_the_coins_days_for_both_return_and_measure():
    euro = walk(market("-07:00", "16:00", "2024-01-08", 20, "60min"))
    coin = walk(pd.date_range("2024-01-07", "2024-02-02 23:00", freq="60min"))
    chosen = Selection(uploaded(pd.DataFrame({"Coin": coin, "Euro": euro})), "Euro", frequency="daily")
    logs = 100 * np.log(euro)
    assert chosen.returns["2024-01-17"] == pytest.approx(logs.diff()["2024-01-17"].sum())
    assert chosen.measured()["2024-01-17"] == pytest.approx((logs.diff()["2024-01-17"] ** 2).sum())


def test_intraday_returns_have_the_measure_of_their_prices():
    prices = Selection(intraday(10), frequency="daily")
    source = uploaded(prices.finest.returns(), kind="returns", unit="percent", compounding="log")
    np.testing.assert_allclose(Selection(source, frequency="daily").measured()[1:], prices.measured())


def test_an_unfinished_last_period_does_not_pass_for_calm():
    morning = Selection(intraday(10), end="2023-01-12 11:00", frequency="daily").measured()
    assert list(morning.index[morning.isna()]) == [pd.Timestamp("2023-01-12")]
    weekly = Selection(VIX, frequency="weekly")  # It ends on a Monday.
    assert list(weekly.returns.index[weekly.measured().isna()]) == [pd.Timestamp("2018-12-31")]
    assert replace(weekly, end="2018-12-28").measured().notna().all()  # Christmas leaves four days.


def test_dropping_a_bad_bar_changes_the_key_though_no_daily_return_changes():
    before = Selection(intraday(10), frequency="daily")
    after = replace(before, source=before.source.without("Close", pd.Timestamp("2023-01-05 12:00")))
    assert after.returns.equals(before.returns)
    assert not after.measured().equals(before.measured())
    assert after.key != before.key
    assert after.key_for([{"model": "realgarch"}]) != before.key_for([{"model": "realgarch"}])


def test_stale_opens_are_named_only_where_they_end_within_the_sample():
    assert "Before 2013-" in next(caveats(Selection(example("sp500"))))
    assert not [*caveats(Selection(example("sp500"), start="2014")), *caveats(Selection(example("nasdaq")))]
