"""A selection's measure of variance, against sums worked out in the test."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore import topics
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.analysis.selection import example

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
