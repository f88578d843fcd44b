import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests import references
from tests.reading.writers import market, text
from volcore.errors import InputError
from volcore.home import HOME
from volcore.reading import EXAMPLES, Dataset, example, health, read

BARS = market()
DATA = read(text(BARS, "Date,Open,High,Low,Close", "{t:%F},{o},{h},{l},{c}").encode())


def dataset(frame, **keywords):
    return read(frame.to_csv().encode(), **keywords)


@pytest.mark.parametrize("key", ["sp500", "nasdaq", "dax"])
def test_examples_give_the_reference_returns(key):
    np.testing.assert_allclose(example(key).returns(), references.returns(key), rtol=1e-9)


def test_the_long_example_agrees_with_the_short_one_which_has_another_source():
    long, short = example("sp500_long").prices(), example("sp500").prices()
    assert (len(long), long.index[0].year, long.index[-1].year) == (8313, 1990, 2022)
    np.testing.assert_allclose(long["1999":"2018"], short, atol=0.005)


def test_benchmark_returns_are_untouched():
    returns = example("dem2gbp").returns()
    assert (returns.name, list(returns)) == ("DEM/GBP", list(references.returns("dem2gbp")))


@pytest.mark.parametrize("key", EXAMPLES)
def test_real_markets_raise_no_alarm(key):
    data = example(key)
    assert [finding for series in data.table for finding in health(data, series)] == []


def test_reading_loads_no_heavy_package():
    code = "import sys, volcore; volcore.example('dax'); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=HOME, capture_output=True, text=True, check=True)
    assert not {"arch", "scipy", "statsmodels", "streamlit"} & set(run.stdout.split())


def test_weeks_end_on_their_last_real_day():
    bars = BARS.drop(pd.Timestamp("2023-01-13"))
    data = read(text(bars, "Date,Open,High,Low,Close", "{t:%F},{o},{h},{l},{c}").encode())
    weekly, week = data.select(frequency="weekly"), bars["2023-01-09":"2023-01-15"]
    assert list(weekly.ohlc["Close"].loc["2023-01-12"]) == [
        week.o.iloc[0],
        week.h.max(),
        week.l.min(),
        week.c.iloc[-1],
    ]
    assert (weekly.period, weekly.periods_per_year, weekly.frequencies) == ("week", 52, ("weekly", "monthly"))
    assert Dataset.from_dict(weekly.to_dict()).digest == weekly.digest


@pytest.mark.parametrize("compounding", ["simple", "log"])
def test_returns_compound_as_prices_do(compounding):
    daily = BARS[["c"]].pct_change() if compounding == "simple" else np.log(BARS[["c"]]).diff()
    monthly = dataset(daily, compounding=compounding).select(frequency="monthly").returns()
    pd.testing.assert_series_equal(monthly[1:], DATA.select(frequency="monthly").returns(), check_names=False)


def test_select_includes_both_ends():
    assert len(DATA.select("2023-02", "2023-02").table) == 20
    assert list(example("dax").select(10, 12).table.index) == [10, 11, 12]
    hourly = dataset(market(dates=pd.date_range("2024-01-01", periods=240, freq="h")).c)
    assert len(hourly.select(end=pd.Timestamp("2024-01-02").date()).table) == 48
    assert list(hourly.select(frequency="daily").prices()) == list(hourly.prices()[23::24])


@pytest.mark.parametrize(
    "call",
    [
        lambda: DATA.select("2030"),
        lambda: DATA.select("soon"),
        lambda: DATA.select(5),
        lambda: DATA.select(frequency="intraday"),
        lambda: example("dax").select(frequency="monthly"),
        lambda: example("dax").select("1995"),
        lambda: DATA.returns("Other"),
        lambda: DATA.without("Close", "2023-01-01"),
        lambda: example("ftse"),
    ],
)
def test_impossible_requests(call):
    with pytest.raises(InputError):
        call()


def test_aligned_returns_span_the_same_interval():
    a, b = BARS.c.drop(BARS.index[[7, 30]]), market(seed=1).c.drop(BARS.index[[8, 50]])
    prices = pd.concat({"A": a, "B": b}, axis=1, sort=True)
    expected = 100 * np.log(prices.dropna()).diff().dropna()
    returns = pd.concat({"A": a.pct_change(), "B": b.pct_change()}, axis=1, sort=True)
    for data in dataset(prices), dataset(returns):
        aligned = data.aligned_returns(["A", "B"])
        assert list(aligned.index) == list(expected.index)
        np.testing.assert_allclose(aligned, expected, atol=1e-10)
        assert len(data.returns("A")) == len(a) - 1


def test_digest_sees_one_changed_value():
    changed = BARS.c.copy()
    changed.iloc[133] += 0.01
    assert dataset(changed).digest != dataset(BARS.c).digest == dataset(BARS.c, name="Other").digest


def test_saved_layout_stays_readable():
    saved = {
        "name": "X",
        "kind": "returns",
        "unit": "percent",
        "compounding": "log",
        "frequency": "daily",
        "periods_per_year": 252,
        "ohlc": {},
        "notes": ["A note."],
        "guesses": {"decimal": "."},
        "table": {
            "index": ["2020-01-02", "2020-01-03"],
            "columns": ["A", "B"],
            "values": [[1.5, -2.0], [None, 3.0]],
        },
        "dropped": [{"file": "x.csv", "row": 4, "reason": "There is no value"}],
    }
    data = Dataset.from_dict(saved)
    assert (list(data.returns("B")), data.to_dict()) == ([3.0], saved)


@pytest.mark.parametrize("key", list(DATA.to_dict()))
@pytest.mark.parametrize("junk", [-1, [[1]], ...])
def test_damaged_fields(key, junk):
    saved = {k: v for k, v in (DATA.to_dict() | {key: junk}).items() if v is not ...}
    with pytest.raises(InputError, match="damaged"):
        Dataset.from_dict(saved)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2023-01-04", "2023-01-03"),
        ("2023-01-04", "x"),
        (f"{BARS.c.iloc[3]},", "-1,"),
        (f"{BARS.c.iloc[3]},", ""),
    ],
)
def test_damaged_table(old, new):
    with pytest.raises(InputError, match="damaged"):
        Dataset.from_dict(json.loads(json.dumps(DATA.to_dict()).replace(old, new, 1)))


def test_a_spike_is_found_and_can_be_dropped():
    prices = BARS.c.copy()
    prices.iloc[100] *= 1.2
    data = dataset(prices)
    (finding,) = health(data)
    assert (finding.kind, finding.labels, finding.drop) == ("spike", (prices.index[100],), prices.index[100])
    mended = data.without(finding.series, finding.drop)
    assert (health(mended), len(mended.table), len(data.table)) == ([], 259, 260)
    assert "dropped on request" in mended.notes[-1]


@pytest.mark.parametrize(("factor", "words"), [(1 / 2, "2-for-1"), (2 / 3, "3-for-2"), (10, "1-for-10")])
def test_splits(factor, words):
    (finding,) = health(dataset(BARS.c * np.where(np.arange(260) < 100, 1, factor)))
    assert (finding.kind, finding.labels, finding.drop) == ("split", (BARS.index[100],), None)
    assert words in finding.message


def test_gaps_and_stale_runs():
    prices = BARS.c.copy()
    prices.iloc[200:208] = prices.iloc[199]
    found = health(dataset(prices.drop(prices.index[50:70])))
    assert [(f.kind, f.labels) for f in found] == [
        ("gap", tuple(prices.index[[49, 70]])),
        ("stale", tuple(prices.index[[200, 207]])),
    ]
