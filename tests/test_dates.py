"""However a caller writes dates and shapes numbers, the result is that of a plain dated Series."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.dates import dates_of
from volcore.forecasting.future import future_index

DATA = vc.example("sp500")
R = DATA.returns().iloc[-400:]
X = vc.example("nasdaq").returns().iloc[-400:]
DAYS = R.index
TEXT = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%Y%m%d"]
FORMS = {form: DAYS.strftime(form) for form in TEXT} | {
    "periods": DAYS.to_period("D"),
    "dates": pd.Index(DAYS.date),
    "arrow": DAYS.astype("timestamp[ns][pyarrow]"),
    "integers": DAYS.strftime("%Y%m%d").astype(int),
    "seconds": pd.Index(DAYS.as_unit("s").asi8),
    "tokyo": DAYS.tz_localize("Asia/Tokyo"),
    "offsets": DAYS.tz_localize("Europe/Paris").astype(str),
    "categories": pd.CategoricalIndex(DAYS),
    "ticker and date": pd.MultiIndex.from_product([["SPX"], DAYS]),
}
every_form = pytest.mark.parametrize("index", FORMS.values(), ids=FORMS)
MONDAY = vc.Spec(regressors=["Monday", "NASDAQ"])


@every_form
def test_dates_in_any_form_are_dates(index):
    returns = R.set_axis(index)
    assert list(dates_of(index).date) == list(DAYS.date)
    fit = vc.fit(returns, MONDAY, regressors=X)
    assert fit.loglik == vc.fit(R, MONDAY, regressors=X).loglik
    assert fit.volatility.index.equals(index)
    assert vc.realized_volatility(returns).equals(vc.realized_volatility(R))
    assert str(future_index(index, 4)[-1].date()) == "2019-01-04"


@pytest.mark.parametrize("form", ["periods", "%d/%m/%Y", "integers", "tokyo"])
def test_a_backtest_finds_its_start_and_its_ranges(form):
    options = {"test": "2018-11-01", "refit": None, "high_low": DATA.ohlc["S&P 500"]}
    proxy = vc.backtest(R.set_axis(FORMS[form]), ["garch"], **options).proxy
    assert proxy.tolist() == vc.backtest(R, ["garch"], **options).proxy.tolist()
    assert proxy.index.equals(FORMS[form][-40:])


@every_form
def test_disorder_is_refused_in_any_form(index):
    returns = R.set_axis(index)
    with pytest.raises(vc.InputError, match="date order"):
        vc.fit(returns.iloc[::-1])
    with pytest.raises(vc.InputError, match="50 of the returns are repeated"):
        vc.fit(returns.iloc[np.sort(np.r_[:400, 350:400])])


@pytest.mark.parametrize(
    "call",
    [
        vc.pretests,
        vc.realized_volatility,
        lambda r: vc.pretests(R, 100 + r),
        lambda r: vc.fit(R).apply(r),
        lambda r: vc.compare(r, ["garch"]),
        lambda r: vc.compare_panel({"r": r}, ["garch"]),
        lambda r: vc.backtest(r, ["garch"], 50),
    ],
)
def test_every_entry_point_refuses_newest_first(call):
    with pytest.raises(vc.InputError, match="date order"):
        call(R.set_axis(FORMS["%m/%d/%Y"]).iloc[::-1])


def test_different_values_on_one_date_get_a_warning():
    assert "repeated_dates" in [each.code for each in vc.fit(R.set_axis(DAYS[:200].repeat(2))).warnings]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%b %Y", "%Y-%m", "%Y%m"])
def test_months_are_read_as_months_even_where_the_order_is_ambiguous(form):
    months = pd.date_range("1960-01-01", periods=180, freq="MS")
    assert list(dates_of(months.strftime(form))) == list(months)


def test_monthly_periods_meet_regressors_dated_anywhere_in_the_month():
    months = pd.period_range("1980-01", periods=400, freq="M")
    fit = vc.fit(R.set_axis(months), regressors=X.set_axis(months.start_time))
    assert fit.loglik == vc.fit(R, regressors=X).loglik


@pytest.mark.parametrize("labels", [range(1000, 1400), range(200_001, 200_401), np.arange(400) / 7])
def test_row_numbers_are_not_dates(labels):
    assert dates_of(pd.Index(list(labels))) is None
    assert dates_of(pd.Index(list(labels)).astype(str)) is None


@pytest.mark.parametrize(
    "shaped",
    [list, np.ma.array, lambda x: x[:, None], lambda x: x[None, :], lambda x: x[:, None].tolist()],
)
def test_arrays_of_any_shape_give_the_same_fit(shaped):
    returns, market = shaped(R.to_numpy()), shaped(X.to_numpy())
    fit, right = vc.fit(returns, regressors=market), vc.fit(R, regressors=X).loglik
    assert fit.loglik == vc.fit(R, regressors=market).loglik == right
    assert fit.apply(returns, regressors=market).loglik == pytest.approx(right)
    with pytest.raises(vc.InputError, match="Give regressors too"):
        fit.apply(returns)


def test_arrays_serve_as_a_panel_and_as_highs_and_lows():
    assert len(vc.compare_panel(np.column_stack([R, X]), ["garch"]).pretests) == 2
    bars = DATA.ohlc["S&P 500"][["high", "low"]].iloc[-400:]
    plain = vc.backtest(R.to_numpy(), ["garch"], 50, None, high_low=bars.to_numpy())
    assert plain.proxy.tolist() == vc.backtest(R, ["garch"], 50, None, high_low=bars).proxy.tolist()


def test_masked_values_and_wrong_lengths_are_refused():
    masked = np.ma.masked_less(R.to_numpy(), -3)
    with pytest.raises(vc.InputError, match="missing"):
        vc.fit(masked[:, None])
    with pytest.raises(vc.InputError, match="no value"):
        vc.fit(X, regressors=masked)
    with pytest.raises(vc.InputError, match="one row for each"):
        vc.fit(R, regressors=X.to_numpy()[1:])


SESSIONS = pd.DatetimeIndex(
    np.add.outer(DAYS[:40].to_numpy(), np.arange(575, 965, 5).astype("timedelta64[m]")).ravel()
)
ALL_HOURS = pd.date_range("2024-01-01", periods=24 * 130, freq="h")


@pytest.mark.parametrize(
    ("index", "sizes", "named"),
    [
        (SESSIONS, np.r_[8, np.ones(77)], "overnight"),
        (ALL_HOURS, np.r_[np.ones(14), 3, np.ones(9)], "14:00"),
        (SESSIONS.strftime("%d/%m/%Y %H:%M"), np.r_[np.ones(77), 5], "16:00"),
        (SESSIONS, [1], None),
        (ALL_HOURS, [1], None),
    ],
)
def test_a_time_of_day_pattern_is_reported(index, sizes, named):
    shocks = np.random.default_rng(0).standard_t(4, len(index)) * np.resize(sizes, len(index))
    said = [each for each in vc.fit(pd.Series(shocks, index)).warnings if each.code == "time_of_day"]
    assert [named in each for each in said] == ([True] if named else [])
