"""Faults in a series are found, ranked and mended."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.reading.writers import market, text
from volcore.errors import InputError
from volcore.reading import Dataset, by_kind, health, read

MORE = Path(__file__).parent / "files" / "more"
BARS = market()
C, ROWS = BARS.c, np.arange(260)


def prices(values, dated=True):
    return read(pd.Series(values, C.index, name="X").to_csv(index=dated).encode())


def mended(data, finding):
    """By way of JSON, as a saved analysis would."""
    result = data.mend(**json.loads(json.dumps(finding.mend.keywords)))
    assert Dataset.from_dict(result.to_dict()).digest == result.digest
    return result


def test_the_samples():
    data = read(MORE / "dragged_down.csv")
    (finding,) = health(data)
    assert (finding.kind, finding.labels) == ("dragged", tuple(data.table.index[[-45, -1]]))
    assert mended(data, finding).table.equals(data.table[:-45])
    data = read(MORE / "redenominated.csv")
    (finding,) = health(data)
    assert (finding.kind, finding.labels) == ("redenomination", (data.table.index[250],))
    assert finding.mend.label == "Divide the earlier prices by 1,000,000"
    assert mended(data, finding).prices().iloc[0] == pytest.approx(2411.8)


@pytest.mark.parametrize("factor", [100, 1000, 1e5, 1e12, 0.01, 2, 1.5])
@pytest.mark.parametrize("dated", [True, False])
def test_a_change_of_unit_is_undone_exactly(factor, dated):
    data = prices(C * np.where(ROWS < 100, factor, 1), dated)
    (finding,) = health(data)
    assert (finding.kind, finding.severity) == ("split" if 1 < factor < 3 else "redenomination", "error")
    np.testing.assert_allclose(mended(data, finding).prices(), C)


def test_lire_to_euros_and_the_bars_with_them():
    bars = BARS.mul(np.where(ROWS < 100, 1936.27, 1), axis=0)
    data = read(text(bars, "Date,High,Low,Close", "{t:%F},{h},{l},{c}").encode())
    (finding,) = health(data)
    result = mended(data, finding)
    assert (finding.kind, health(result)) == ("redenomination", [])
    np.testing.assert_allclose(result.ohlc["Close"].high, BARS.h, rtol=0.03)  # the day's own move is lost


def test_a_change_of_unit_among_returns_is_dropped():
    returns = 100 * np.log(C * np.where(ROWS < 100, 1e6, 1)).diff()
    data = read(returns.to_csv(header=["Log return (%)"]).encode())
    (finding,) = health(data)
    assert list(mended(data, finding).returns().index) == list(C.index[1:].delete(99))


@pytest.mark.parametrize(
    "tail",
    [lambda p, k: p + k, lambda p, k: p - 0.07 * k, lambda p, k: p * 1.002**k],
    ids=["up", "down", "growth"],
)
@pytest.mark.parametrize(("level", "count"), [(12, 10), (4000, 120)])
def test_a_dragged_tail(tail, level, count):
    values = market(level).c.to_numpy().copy()
    values[-count:] = tail(values[-count - 1], np.arange(1, count + 1))
    data = prices(values)
    (finding,) = health(data)
    assert (finding.kind, finding.labels) == ("dragged", tuple(C.index[[-count, -1]]))
    assert list(mended(data, finding).prices()) == list(values[:-count])


def test_a_trend_that_was_filled_in_and_rounded():
    values = market(30).c.to_numpy().copy()
    values[-40:] = np.round(values[-41] + 0.1234 * np.arange(1, 41), 2)
    (finding,) = health(prices(values))
    assert (finding.kind, finding.labels) == ("dragged", tuple(C.index[[-40, -1]]))


@pytest.mark.parametrize("days", [ROWS, (C.index - C.index[0]).days])
def test_a_deposit_is_not_dragged(days):
    assert health(prices(np.round(100 * 1.0001 ** np.asarray(days), 4))) == []


def test_worst_first_and_one_series_at_a_time():
    values = C * np.where(ROWS < 200, 1000, 1)
    values.iloc[20:26] = values.iloc[19]
    values.iloc[100] *= 1.3
    data = read(pd.DataFrame({"A": values, "B": C.to_numpy()[::-1]}).to_csv().encode())
    groups = by_kind(health(data))
    assert [(own[0].kind, own[0].severity) for own in groups.values()] == [
        ("redenomination", "error"),
        ("spike", "error"),
        ("stale", "note"),
    ]
    for finding in health(data):
        data = mended(data, finding)
    assert (health(data), list(data.prices("B"))) == ([], list(C[::-1]))


@pytest.mark.parametrize(
    "arguments",
    [("Y", None, None, 2), ("X", "1990", "1991"), ("X", None, None), ("X", "soon", None)]
    + [("X", None, "2023-03-01", factor) for factor in (0, -1, "2", np.nan, np.inf)],
)
def test_a_mend_that_does_not_fit(arguments):
    with pytest.raises(InputError):
        prices(C).mend(*arguments)
