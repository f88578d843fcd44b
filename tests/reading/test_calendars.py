"""Periods a year follow the calendar, and columns beside returns leave their unit alone."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.forecasting.future import future_index


def days(week, start="2015", end="2020-12-31"):
    return pd.bdate_range(start, end, freq="C", weekmask=week)


def read(index, **keywords):
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(index)).cumsum())
    return vc.read(pd.Series(prices, index, name="Close").rename_axis("Date").to_csv().encode(), **keywords)


def some(index, share):
    return index[np.random.default_rng(1).random(len(index)) < share]


FIVE = days("1111100")
MOVED = days("1111001", end="2020-06-30").append(days("1111100", "2020-07-01"))
CALENDARS = {
    "Mon Wed Fri": days("1010100"),
    "Tue Thu": days("0101000"),
    "Mon Tue": days("1100000")[1:],
    "moved weekend": MOVED,
    "six days, then five": days("1111110", end="2017-12-31").append(days("1111100", "2018")),
    "170 days": some(FIVE, 0.65),
    "seldom": some(FIVE, 0.15),
    "weeks missing": some(days("0000100"), 0.75),
}


@pytest.mark.parametrize("index", CALENDARS.values(), ids=CALENDARS)
def test_periods_a_year_are_rows_over_years(index):
    assert read(index).periods_per_year == pytest.approx(len(index) / 6, rel=0.06)


@pytest.mark.parametrize("index", [FIVE, some(FIVE, 0.94), FIVE[:15], FIVE[FIVE.year != 2017], MOVED])
def test_a_five_day_market_keeps_252(index):
    assert read(index).periods_per_year == 252


def test_a_given_or_saved_figure_stands_and_a_counted_one_follows_the_selection():
    index = days("1010100", end="2017-12-31").append(days("1111100", "2018"))
    assert read(index).select("2018").periods_per_year == 252
    saved = vc.Dataset.from_dict(read(index).to_dict() | {"periods_per_year": 252})
    assert saved.periods_per_year == saved.select(end="2016").periods_per_year == 252


def test_each_series_of_a_panel_has_its_own_figure():
    panel = vc.combine([read(FIVE, name="index"), read(days("1010100"), name="stock")])
    assert (panel.periods_of("index"), panel.periods_of("stock")) == (252, 157)


def test_future_dates_keep_to_the_days_now_open():
    assert set(future_index(days("1010100"), 30).day_of_week) == {0, 2, 4}
    assert set(future_index(MOVED, 30).day_of_week) == {0, 1, 2, 3, 4}


RETURNS = vc.example("sp500").returns().iloc[-300:]
OTHERS = {
    "dummy": np.arange(300) // 200,
    "sign": np.arange(300) % 3 - 1,
    "count": np.arange(300) % 17,
    "level": 15.5 + np.arange(300) % 7,
}


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_column_beside_returns_leaves_them_alone(other, scale):
    file = pd.DataFrame({"Returns": RETURNS * scale, "Other": OTHERS[other]}).to_csv().encode()
    orders = [["Returns", "Other"]] + [["Other", "Returns"]] * (other != "level")
    for columns in orders:
        data = vc.Dataset.from_dict(vc.read(file, value_column=columns).to_dict())
        np.testing.assert_allclose(data.returns("Returns"), 100 * np.log1p(RETURNS / 100))
        if other != "level":
            assert data.aligned_returns()["Other"].tolist() == OTHERS[other].tolist()


def test_a_risk_free_rate_in_the_first_column_is_not_the_main_series():
    table = pd.DataFrame({"RF": np.linspace(0.01, 0.02, 300), "Mkt": RETURNS, "SMB": -RETURNS})
    assert list(vc.read(table.to_csv().encode()).table) == ["Mkt", "RF", "SMB"]


def test_a_blank_in_one_series_of_several_is_reported():
    table = pd.DataFrame({"A": RETURNS.drop(RETURNS.index[5]), "B": RETURNS.iloc[3:]})
    assert (
        "Values are missing on rows that other series have: A (1)." in vc.read(table.to_csv().encode()).notes
    )
