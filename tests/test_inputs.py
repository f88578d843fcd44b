"""Slips in calling the library get an error that names the cause."""

import pandas as pd
import pytest

import volcore as vc
from volcore.home import HOME
from volcore.standard import standard_analysis

RETURNS = vc.example("sp500").returns().iloc[:600]
BARS = pd.DataFrame({"high": "a", "low": "b"}, index=RETURNS.index)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vc.fit(RETURNS[::-1].to_period("D")), "date order"),
        (lambda: vc.fit(RETURNS.set_axis(RETURNS.index.date)[::-1]), "date order"),
        (lambda: vc.fit(RETURNS.set_axis(RETURNS.index.astype(str))[::-1]), "date order"),
        (lambda: vc.fit(RETURNS).forecast(2, regressors=[1, 2]), "name"),
        (lambda: vc.fit(RETURNS).forecast(2).price_fan(None), "last price"),
        (lambda: vc.grid(["garch"], orders=(1, 1)), "list of pairs"),
        (lambda: vc.grid(["garch"], means=[{"arr": 1}]), "arr"),
        (lambda: vc.compare(RETURNS, ["garch"], max_fits=None), "max_fits"),
        (lambda: vc.compare_panel([RETURNS], ["garch"]), "DataFrame"),
        (lambda: vc.compare_panel(pd.concat([RETURNS, -RETURNS], axis=1), ["garch"]), "same name"),
        (lambda: vc.backtest(RETURNS, ["garch"], 50, regressors=RETURNS), "explain the returns exactly"),
        (lambda: vc.backtest(RETURNS, ["garch"], 50, high_low=BARS), "as numbers"),
        (lambda: vc.backtest(RETURNS, ["garch"], 50, window=[1]), "window"),
        (lambda: vc.simulate("garch", [0.1, 0.1, 0.8]), "by name"),
        (lambda: vc.simulate("igarch", {"alpha[1]": 0.1, "beta[1]": 0.5}), "must be 1"),
        (lambda: vc.simulate(vc.Spec(ar=1), {"ar[1]": 5}), "between"),
        (lambda: vc.simulate(vc.Spec(ar=2), {"ar[1]": 0.9, "ar[2]": 0.9}), "stationary"),
        (lambda: standard_analysis(HOME / "data" / "sp500.csv", {"source": 1}, None), "no option 'source'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_is_named(call, cause):
    with pytest.raises(vc.InputError, match=cause):
        call()


def test_one_value_stands_for_a_list_of_one():
    assert vc.grid("gjr", "t", means={"ar": 1}) == [vc.Spec("gjr", dist="t", ar=1)]


def test_labels_that_are_not_dates_may_be_in_any_order():
    named = RETURNS.set_axis([f"day {number}" for number in range(len(RETURNS))])
    assert vc.fit(named).loglik == vc.fit(RETURNS).loglik
