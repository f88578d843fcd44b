import datetime as dt

import pytest

import volcore as vc
from tests.pages.driver import PAGES, charts, go, press, text, visit
from volcore.analysis.selection import example

PERIODS, BREAKS, REGIMES, STABILITY = PAGES["events"][1][:4]


def on_dax(tab, **choices):
    return go(visit("events", example("dax"), model_choices={"model": "garch"}, **choices), "events", tab)


def click(app, tab, label):
    app.session_state["events view"] = tab
    return press(app, label)


def test_a_date_gives_the_librarys_test_and_one_too_late_keeps_the_volatilities():
    app, returns = visit("events"), vc.example("sp500").returns()
    app.date_input(key="events.split").set_value(dt.date(2008, 9, 15)).run()
    found = vc.compare_periods(returns, "gjr", "2008-09-15")
    assert "18.1% a year before 2008-09-15, and 20.0% from then on" in app.header[0].value
    assert f"p = {found.p_value:.3f}" in app.header[0].value
    assert "flatters the test" in text(app)
    app.date_input(key="events.split").set_value(dt.date(2018, 12, 3)).run()
    assert "too short" in app.error[0].value
    assert f"{returns['2018-12':].std() * 252**0.5:.1f}% from then on" in app.header[0].value
    assert charts(app)


def test_a_break_becomes_a_dummy_a_model_and_a_split():
    app, returns = on_dax(BREAKS), vc.example("dax").returns()
    row = int(returns.index[1480])
    click(app, BREAKS, "Make this date into a dummy")
    assert app.session_state["analysis"].selection.events == (vc.Event(f"break at row {row}", row),)
    after = (returns.index.to_series() >= row).rename("after")
    shifted = vc.fit(returns, vc.Spec(variance_regressors=["after"]), regressors=after)
    assert f"from {vc.fit(returns).persistence:.3f} to {shifted.persistence:.3f}" in text(app)
    click(app, BREAKS, "Keep this model")
    assert len(app.session_state["analysis"].models) == 2
    click(app, BREAKS, "Remove the dummies")
    analysis = app.session_state["analysis"]
    assert (len(analysis.models), analysis.selection.events) == (1, ())
    click(app, BREAKS, "Compare before and after")
    assert f"before row {row}," in app.header[0].value


def test_a_row_outside_the_sample_is_named_and_can_be_undone():
    app = on_dax(PERIODS, settings={"events.split": 5000})
    assert "Row 5000 is outside the sample" in app.error[0].value
    assert not click(app, PERIODS, "Split in the middle").error


@pytest.mark.slow
def test_rolling_estimates_start_unasked_and_are_kept_as_a_run():
    app = on_dax(STABILITY, settings={"events.window": 1800})
    assert app.session_state["analysis"].runs == {
        "stability": {"specs": [{"model": "garch"}], "window": 1800}
    }
    assert len(charts(app)) == 5
