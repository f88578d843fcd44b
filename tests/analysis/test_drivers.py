"""Events and derived columns, against values worked out by hand or by plain pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.analysis import Analysis, Selection, Source
from volcore.analysis.links import left_out, to_link
from volcore.analysis.selection import example

SP500, DAX = example("sp500").data, example("dax").data
PAIR = vc.combine([SP500, example("nasdaq").data])
CRISIS = vc.Event("crisis", "2008-09-15", "2009-03-31")


def inputs(data, driver):
    return vc.model_inputs(data, [vc.Spec(regressors=[driver.name])], drivers=[driver])


def column(data, driver):
    found = inputs(data, driver)
    return found["regressors"][driver.name].loc[found["returns"].index]


@pytest.mark.parametrize(
    ("frequency", "start", "end", "first", "last", "count"),
    [
        (None, "2008-09-15", "2008-09-15", "2008-09-15", "2008-09-15", 1),
        (None, "2008-09-13", "2008-09-13", "2008-09-15", "2008-09-15", 1),  # a Saturday
        (None, "2008-09-13", "2008-09-21", "2008-09-15", "2008-09-19", 5),  # to a Sunday
        (None, "2008", "2008", "2008-01-02", "2008-12-31", 253),
        (None, "2018-12-27", None, "2018-12-27", "2018-12-31", 3),
        (None, "2018-12-27", "2019-06-01", "2018-12-27", "2018-12-31", 3),
        (None, "1990-01-01", "1999-01-06", "1999-01-05", "1999-01-06", 2),
        ("weekly", "2008-09-15", "2008-09-15", "2008-09-19", "2008-09-19", 1),
        ("weekly", "2008-09-13", "2008-09-23", "2008-09-19", "2008-09-26", 2),
        ("monthly", "2008-09-15", "2009-03-09", "2008-09-30", "2009-03-31", 7),
    ],
)
def test_an_event_falls_on_the_returns_that_it_touches(frequency, start, end, first, last, count):
    values = column(SP500.select(frequency=frequency), vc.Event("x", start, end))
    during = values.index[values == 1]
    assert (during[0], during[-1], values.sum()) == (pd.Timestamp(first), pd.Timestamp(last), count)


def test_without_dates_an_event_goes_by_row():
    daily, weekly = (column(data, vc.Event("x", 101, 106)) for data in (DAX, DAX.select(frequency="weekly")))
    assert list(daily.index[daily == 1]) == [101, 102, 103, 104, 105, 106]
    assert list(weekly.index[weekly == 1]) == [105, 110]


@pytest.mark.parametrize("frequency", [None, "weekly", "monthly"])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_each_form_is_lagged_in_periods_of_the_returns(frequency, lag):
    data = PAIR.select(frequency=frequency)
    x = data.prices("NASDAQ")
    growth = 100 * np.log(x / x.shift())
    forms = {"level": x, "change": x - x.shift(), "log": np.log(x), "square": x * x}
    for form, values in (forms | {"return": growth, "squared_return": growth**2}).items():
        found = inputs(data, vc.Derived("x", "NASDAQ", form, lag))
        expected = values.shift(lag).iloc[1:].dropna()
        assert found["returns"].equals(data.returns().loc[expected.index])
        np.testing.assert_allclose(found["regressors"]["x"].loc[expected.index], expected, atol=1e-9)


def test_over_a_gap_the_last_known_value_stands():
    values = column(PAIR.without("NASDAQ", "2008-09-16"), vc.Derived("x", "NASDAQ"))
    assert list(values["2008-09-16":"2008-09-17"]) == [PAIR.prices("NASDAQ")["2008-09-15"]] * 2


def test_a_bare_column_is_still_that_series_return_in_the_same_period():
    found = vc.model_inputs(PAIR, [vc.Spec(regressors=["NASDAQ", "crisis", "Monday"])], drivers=[CRISIS])
    assert list(found["regressors"]) == ["NASDAQ", "crisis"]
    assert found["regressors"]["NASDAQ"].dropna().equals(PAIR.returns("NASDAQ"))


@pytest.mark.parametrize(
    ("data", "make", "cause"),
    [
        (SP500, lambda: vc.Event("x", "2020-02-20"), r"x \(from 2020-02-20 on\) is outside.*2018-12-31"),
        (SP500, lambda: vc.Event("x", "1987-10-19", "1987-10-19"), "outside the sample.*1999-01-05"),
        (SP500, lambda: vc.Event("x", "1987-10-19"), "covers the whole sample"),
        (SP500, lambda: vc.Event("x", "2009-01-01", "2008-01-01"), "end before it starts"),
        (SP500, lambda: vc.Event("x", "01/02/2008"), "a date such as"),
        (SP500, lambda: vc.Event("x", "2008-02-30"), "a date such as"),
        (SP500, lambda: vc.Event(" ", "2008"), "name"),
        (SP500, lambda: vc.Event("x", 100), "go by date"),
        (DAX, lambda: vc.Event("x", "2008"), "no dates"),
        (SP500, lambda: vc.Derived("x", "VIX"), "x needs the column VIX"),
        (SP500, lambda: vc.Derived("x", "S&P 500", lag=0), "by itself"),
        (PAIR, lambda: vc.Derived("x", "NASDAQ", lag=-1), "lag must be"),
        (example("dem2gbp").data, lambda: vc.Derived("x", "DEM/GBP", "log"), "x takes a log"),
    ],
)
def test_an_unusable_driver_is_named_with_the_cause(data, make, cause):
    with pytest.raises(vc.InputError, match=cause):
        inputs(data, make())


def test_a_mostly_missing_column_offers_its_own_dates():
    data, driver = PAIR.mend("NASDAQ", None, "2013-12-31"), vc.Derived("x", "NASDAQ")
    with pytest.raises(vc.InputError, match="x is mostly missing") as refusal:
        inputs(data, driver)
    shorter = data.select(**refusal.value.cautions[0].remedies[0].data)
    assert column(shorter, driver).index[0] == pd.Timestamp("2014-01-03")


def test_renaming_or_removing_a_driver_reaches_every_model():
    plain, dummy = vc.Spec(), vc.Spec(regressors=["Monday", "crisis"])
    analysis = Analysis.new(Selection(example("sp500"))).with_driver(CRISIS).highlighting(dummy)
    analysis = analysis.keeping(vc.Spec(regressors=["crisis"]))
    assert "crisis" not in str(to_link(analysis))
    assert f"leaves out {analysis.model}" in left_out(analysis)
    assert not left_out(Analysis(Selection(analysis.selection.source)))
    renamed = analysis.with_driver(replace(CRISIS, name="Lehman"), "crisis")
    assert (renamed.model.regressors, list(renamed.selection.drivers)) == (("Monday", "Lehman"), ["Lehman"])
    removed = renamed.without_driver("Lehman")
    assert list(removed.models) == [plain, vc.Spec("gjr"), vc.Spec("egarch"), vc.Spec(regressors=["Monday"])]
    assert not removed.selection.drivers
    for taken in ("crisis", "S&P 500", "Monday"):
        with pytest.raises(vc.InputError, match="is taken"):
            analysis.with_driver(replace(CRISIS, name=taken))


def test_results_are_never_shared_between_two_events_of_one_name():
    one, other = (Selection(example("sp500"), events=(x,)) for x in (CRISIS, replace(CRISIS, end=None)))
    assert one.key != other.key
    assert one.key_for([{"regressors": ["crisis"]}]) != other.key_for([{"regressors": ["crisis"]}])
    assert one.key_for([{"model": "gjr"}]) == other.key_for([{"model": "gjr"}])


def test_a_level_beside_returns_is_never_added_up_as_one():
    data = example("sp500_vix").data
    table = pd.DataFrame({"r": data.returns(), "VIX": data.prices("VIX")}).dropna()
    data = replace(data, table=table, kind="returns", unit="percent", compounding="log", ohlc={})
    chosen, specs = Selection(Source(data), derived=(vc.Derived("x", "VIX"),)), [vc.Spec(regressors=["x"])]
    assert chosen.inputs(specs)["regressors"]["x"]["2018-12-31"] == 28.34
    with pytest.raises(vc.InputError, match="VIX looks like a level"):
        replace(chosen, frequency="weekly").inputs(specs)
