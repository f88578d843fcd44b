"""Thin markets and filled-in rows: what is said, what is suggested, and what each remedy does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.export.test_saved import load
from tests.pages.driver import go, press, sound, text, visit
from volcore.analysis import Analysis, Selection, Source
from volcore.analysis.links import from_link, to_link
from volcore.analysis.saved import save
from volcore.analysis.selection import example
from volcore.cautions import CONSTANT_VARIANCE, TRADED_DAYS, WEEKLY
from volcore.stale import collapse_cause
from volcore.topics import data as topic

PRICES = vc.example("sp500").prices().iloc[-1000:]


def dataset(prices):
    return vc.read(prices.rename("Close").to_csv().encode())


def trading_on(share):
    return dataset(PRICES.where(np.random.default_rng(0).random(1000) < share).ffill().bfill())


def dragged(first, stop):
    prices = PRICES.copy()
    prices.iloc[first:stop] = prices.iloc[first - 1] + 0.1 * np.arange(1, stop - first + 1)
    return dataset(prices)


SAMPLES = {
    "thin": trading_on(0.4),
    "hardly trades": trading_on(0.015),
    "dragged at the end": dragged(940, 1000),
    "dragged within": dragged(500, 560),
}
THIN = SAMPLES["thin"]


@pytest.mark.parametrize("data", SAMPLES.values(), ids=SAMPLES)
def test_the_suggested_model_fits(data):
    for returns in (data.returns(), data.returns().iloc[:500], data.returns().iloc[500:]):
        assert vc.fit(returns, vc.Spec(**vc.pretests(returns).suggestion)).status != "failed"


def test_a_series_that_hardly_trades_gets_its_sample_variance():
    returns = SAMPLES["hardly trades"].returns()
    found = vc.pretests(returns)
    assert found.warnings[0].remedies == (CONSTANT_VARIANCE,)
    forecast = vc.fit(returns, vc.Spec(**found.suggestion)).forecast(3)
    np.testing.assert_allclose(forecast.volatility, returns.std(ddof=0), rtol=1e-3)


def test_a_collapse_names_its_cause():
    returns = SAMPLES["dragged at the end"].returns()
    cause = vc.fit(returns, vc.Spec(dist="t")).warnings[0]
    first, last = (str(day.date()) for day in PRICES.index[[940, -1]])
    assert cause.code == "collapsed"
    assert f"60 returns from {first} to {last}" in cause
    assert "unchanged" not in cause
    assert cause.remedies[0].data == {"omit": ((first, last),)}
    assert "unchanged prices" in collapse_cause(THIN.returns(), np.ones(999))
    assert "unchanged" not in collapse_cause(dataset(PRICES).returns(), np.ones(999))


@pytest.mark.parametrize("key", ["sp500", "nasdaq", "dax", "dem2gbp"])
def test_ordinary_series_get_no_warning(key):
    assert not vc.pretests(vc.example(key).returns()).warnings


@pytest.mark.parametrize("as_returns", [False, True])
def test_traded_days_keep_the_variance_a_year(as_returns):
    returns = THIN.returns()
    data = vc.read(returns.rename("Log return %").to_csv().encode()) if as_returns else THIN
    traded = data.select(traded=True)
    pd.testing.assert_series_equal(traded.returns(), returns[returns != 0], check_names=False)
    assert (traded.returns() ** 2).mean() * traded.periods_per_year == pytest.approx(
        (returns**2).mean() * 252, rel=0.01
    )


def test_undated_weeks_are_sums_of_five():
    for data in (vc.example("dax"), vc.example("dem2gbp")):
        daily, weekly = data.returns().to_numpy(), data.select(frequency="weekly")
        np.testing.assert_allclose(weekly.returns(), daily[len(daily) % 5 :].reshape(-1, 5).sum(1), atol=1e-9)
        assert weekly.periods_per_year == pytest.approx(data.periods_per_year / 5, rel=0.01)
        assert vc.Dataset.from_dict(weekly.to_dict()).digest == weekly.digest


@pytest.mark.parametrize(
    "chosen",
    [
        Selection(example("sp500"), traded=True, omit=(("2008-09-01", "2008-12-31"),)),
        Selection(example("dax"), frequency="weekly", traded=True, omit=((5, 50), (100, 120))),
    ],
)
def test_remedies_are_saved_linked_and_scripted(chosen):
    analysis, scope = Analysis(chosen), {"vc": vc}
    assert load(save(analysis)).selection.key == chosen.key != Selection(chosen.source).key
    assert from_link(to_link(analysis), example)[0].selection.key == chosen.key
    exec("\n".join(topic.script(analysis)), scope)
    assert scope["data"].digest == chosen.data.digest


def test_a_script_keeps_the_periods_a_year_that_a_saved_file_holds():
    source = Source(replace(THIN, periods_per_year=312), files={"mine.csv": {}})
    assert "periods_per_year=312" in "".join(topic.script(Analysis(Selection(source))))


def test_traded_days_are_a_button_that_can_be_undone():
    app = visit("data", THIN)
    assert {TRADED_DAYS.label, WEEKLY.label, "Use normal errors"} <= {each.label for each in app.button}
    assert "thinly traded" not in text(press(app, TRADED_DAYS.label))
    assert "thinly traded" in text(sound(app.toggle(key="traded").set_value(False).run()))


def test_dragged_rows_can_be_left_out_and_put_back():
    app = visit("fit", SAMPLES["dragged at the end"])
    assert "collapses" not in text(press(app, "Leave out these 60 rows"))
    assert "dragged" in text(go(press(app, "Put those rows back"), "data"))
