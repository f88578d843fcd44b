import math
from statistics import mean, variance

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.studies.ranges import range_volatility


def simulated_bars(days=1500, sigma=0.01, overnight=0.005, steps=50):
    """Brownian paths. Each step's extremes are drawn from its bridge, so that none falls between steps."""
    rng = np.random.default_rng(0)
    moves = rng.normal(0, sigma / steps**0.5, (days, steps))
    path = moves.cumsum(axis=1)
    up, down = np.sqrt(moves**2 + 2 * sigma**2 / steps * rng.exponential(size=(2, days, steps))) / 2
    middle = path - moves / 2
    opens = np.cumsum(rng.normal(0, overnight, days) + np.r_[0, path[:-1, -1]])
    parts = {"open": 0, "high": (middle + up).max(1), "low": (middle - down).min(1), "close": path[:, -1]}
    dates = pd.bdate_range("2001-01-01", periods=days)
    return pd.DataFrame({name: 100 * np.exp(opens + part) for name, part in parts.items()}, index=dates)


def test_recover_a_known_sigma():
    bars = simulated_bars(days=20_000)
    found = range_volatility(bars)
    daily = np.sqrt((found.table**2).sum() / len(bars))
    # The standard error is about 0.25%. Only Yang–Zhang sees the night.
    assert daily.tolist() == pytest.approx([1, 1, 1, math.hypot(1, 0.5)], rel=0.01)
    assert found.warnings == ()


def test_against_the_formulas_in_a_plain_loop():
    bars = simulated_bars(days=43)
    o, h, low, c = np.log(bars.to_numpy()).T
    february, n = range(23, 43), 20
    rs = mean((h[t] - o[t]) * (h[t] - c[t]) + (low[t] - o[t]) * (low[t] - c[t]) for t in february)
    k = 0.34 / (1.34 + 21 / 19)
    expected = [
        mean((h[t] - low[t]) ** 2 for t in february) / math.log(16),
        mean((h[t] - low[t]) ** 2 / 2 - (math.log(4) - 1) * (c[t] - o[t]) ** 2 for t in february),
        rs,
        variance(o[t] - c[t - 1] for t in february)
        + k * variance(c[t] - o[t] for t in february)
        + (1 - k) * rs,
    ]
    assert range_volatility(bars).table.iloc[1].tolist() == pytest.approx(
        100 * np.sqrt(n * np.array(expected))
    )


def test_parkinson_alone_without_opens():
    bars = simulated_bars()
    found = range_volatility(bars.drop(columns="open"))
    pd.testing.assert_frame_equal(found.table, range_volatility(bars).table[["parkinson"]])
    assert found.warnings == ()


def test_faulty_bars_are_listed_and_left_out():
    bars = simulated_bars(days=23)
    bars.iloc[3, [1, 2]] = bars.iloc[3, [2, 1]].to_numpy()
    bars.iloc[5, 2], bars.iloc[7, 0], bars.iloc[9, 3] = 0, 0, 1000
    found = range_volatility(bars)
    assert found.bad_bars.index.equals(bars.index[[3, 5, 7, 9]])
    assert "3 of 23, the first at 2001-01-04 (high below low)" in found.warnings[0]
    assert "all but Parkinson: 1 of 23" in found.warnings[1]
    good = range_volatility(bars.drop(bars.index[[3, 5, 9]])).table
    assert found.table.iloc[0, :3].tolist() == pytest.approx(good.iloc[0, :3] * (23 / 20) ** 0.5)


def test_repeated_opens_are_dated():
    bars = simulated_bars()
    bars.loc["2002-03-01":"2003-06-30", "open"] = bars["close"].shift()
    bars["high"], bars["low"] = bars.max(axis=1), bars.min(axis=1)
    (warning,) = range_volatility(bars).warnings
    assert "100% of days from 2002-03-01 to 2003-06-30." in warning


def test_the_sp500_has_repeated_opens_only_in_its_early_years():
    (bars,) = vc.example("sp500").ohlc.values()
    assert "from 1999-01-05 to 2006" in range_volatility(bars).warnings[0]
    assert range_volatility(bars["2014":]).warnings == ()


def test_unusable_bars():
    bars = simulated_bars(days=100)
    with pytest.raises(vc.InputError, match="high, low and close"):
        range_volatility(bars[["close"]])
    with pytest.raises(vc.InputError, match="No bar has a high above"):
        range_volatility(bars.rename(columns={"high": "low", "low": "high"}))
    bars.iloc[:30] = 100.0
    assert "high equals the low on 30 of the days" in range_volatility(bars).warnings[-1]


def test_the_remedy_for_stale_opens_cures_them():
    data = vc.example("sp500")
    (stale,) = vc.range_volatility(data.ohlc["S&P 500"]).warnings
    assert stale.code == "stale_opens"
    assert vc.range_volatility(data.select(**stale.remedies[0].data).ohlc["S&P 500"]).warnings == ()
