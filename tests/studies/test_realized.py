import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.studies.realized import period_volatility, realized_table


def noise(dates):
    return pd.Series(np.random.default_rng(0).standard_normal(len(dates)), index=dates)


@pytest.fixture(scope="module")
def sp500():
    return vc.example("sp500").returns()


def test_a_case_worked_by_hand():
    dates = pd.to_datetime(
        ["2021-01-27", "2021-01-28", "2021-01-29", "2021-02-01", "2021-02-02", "2021-03-01"]
    )
    returns = pd.Series([1, -1, 3, 2, -2, 5], index=dates)
    # January: deviations 0, −2, 2, so variance 4. February: variance 8. March has no variance.
    expected = {pd.Timestamp("2021-01-31"): 12**0.5, pd.Timestamp("2021-02-28"): 4}
    assert vc.realized_volatility(returns).to_dict() == pytest.approx(expected)
    assert realized_table(returns)["days"].tolist() == [3, 2]


@pytest.mark.parametrize(("period", "rule"), [("week", "W"), ("month", "ME"), ("quarter", "QE")])
def test_agrees_with_resampling(sp500, period, rule):
    expected = (sp500.resample(rule).std() * sp500.resample(rule).count() ** 0.5).dropna()
    assert vc.realized_volatility(sp500, period).to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.parametrize(
    ("start", "end", "period", "expected"),
    [
        ("2010-01-04", "2018-03-29", "month", [False, False]),  # New Year's Day; Good Friday
        ("2018-01-02", "2018-03-29", "month", [False, False]),  # with no other year to learn from
        ("2003-09-02", "2010-05-28", "month", [False, False]),  # Labor Day; Memorial Day
        ("2003-09-03", "2010-05-27", "month", [True, True]),
        ("2005-07-05", "2014-07-03", "week", [False, False]),  # Independence Day
        ("2005-07-06", "2014-07-11", "week", [True, False]),
        ("2005-04-01", "2014-08-29", "quarter", [False, True]),
    ],
)
def test_the_sample_makes_part_periods_and_holidays_do_not(sp500, start, end, period, expected):
    partial = realized_table(sp500[start:end], period)["partial"]
    assert partial.iloc[[0, -1]].tolist() == expected
    assert not partial.iloc[1:-1].any()


def test_other_calendars():
    always = noise(pd.date_range("2021-01-02", "2021-07-30", tz="Asia/Tokyo"))
    assert realized_table(always)["partial"].iloc[[0, -1]].all()
    sunday_to_thursday = noise(pd.bdate_range("2021-02-07", periods=50, freq="C", weekmask="1111001"))
    table = realized_table(sunday_to_thursday, "week")
    assert table["days"].tolist() == [5] * 10
    assert not table["partial"].any()
    monthly = noise(pd.date_range("2020-01-31", "2021-05-31", freq="ME"))
    assert realized_table(monthly, "quarter")["partial"].tolist() == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("index", "period", "message"),
    [
        (range(60), "month", "no dates"),
        (pd.date_range("2020", periods=60, freq="BME"), "month", "already monthly.*by quarter"),
        (pd.date_range("2020", periods=60, freq="ME"), "week", "already monthly"),
        (pd.date_range("2020", periods=60, freq="W"), "week", "already weekly.*month or quarter"),
        (pd.date_range("2020", periods=60), "year", "week, month, quarter"),
        (pd.date_range("2020", periods=30).repeat(2), "month", "repeated"),
        (pd.date_range("2020-01-31", periods=2), "month", "No month has two"),
    ],
)
def test_unusable_data_is_explained(index, period, message):
    with pytest.raises(vc.InputError, match=message):
        vc.realized_volatility(noise(index), period)


def test_daily_volatility_on_the_same_scale():
    dates = pd.bdate_range("2021-01-01", "2021-02-28")
    scaled = period_volatility(pd.Series(2.0, index=dates))
    assert scaled.tolist() == pytest.approx([2 * 21**0.5, 2 * 20**0.5])
    assert scaled.index.equals(vc.realized_volatility(noise(dates)).index)
    with pytest.raises(vc.InputError, match="negative"):
        period_volatility(noise(dates))
