"""Naming, editing and removing events and columns, and where they then appear."""

import re
from datetime import date

import numpy as np
import pytest

import volcore as vc
from tests.pages.driver import go, press, sound, text, upload, visit
from tests.pages.test_every_page import awkward
from volcore.analysis.selection import example

TAB = "Your events and columns"
VIX = {"data": "sp500_vix", "model": "garch"}


def opened(app):
    return go(app, "events", TAB)


def editor(**how):
    return opened(visit("data", **how))


def put(app, kind, key, value):
    getattr(app, kind)(key=key).set_value(value)
    app.session_state["events view"] = TAB  # AppTest forgets the open tab.
    return sound(app.run())


def click(app, label):
    app.session_state["events view"] = TAB
    return press(app, label)


def analysis(app):
    return app.session_state["analysis"]


def test_an_event_is_typed_moved_renamed_and_removed():
    app = click(editor(link=VIX), "An event")
    put(app, "date_input", "event Starts", date(2015, 8, 20))
    put(app, "date_input", "event Ends", date(2016, 2, 29))
    put(app, "text_input", "driver name", "*China* [a](b)")
    event = vc.Event("*China* [a](b)", "2015-08-20", "2016-02-29")
    assert analysis(app).selection.events == (event,)
    assert list(analysis(app).models) == [vc.Spec(), vc.Spec(variance_regressors=[event.name])]
    assert r"higher during “\*China\* \[a\](b)” (95% interval" in app.header[-1].value
    assert "the likelihood ratio is" in text(app)

    put(app, "date_input", "event Starts", date(2020, 2, 20))
    assert "is outside the sample, which runs from 2014-01-06 to 2018-12-31" in text(app)
    assert analysis(app).selection.events == (event,)
    assert "The mean return" in text(put(app, "selectbox", "driver place", "Both"))
    app.session_state["events view"] = TAB
    sound(app.button(key="remove driver").click().run())
    assert (list(analysis(app).models), analysis(app).selection.events) == ([vc.Spec()], ())


def test_the_vix_goes_in_from_the_model_bar_and_its_future_can_be_set():
    app = put(visit("fit", link=VIX), "multiselect", "variance_regressors", ["VIX², lag 1"])
    assert analysis(app).selection.derived == (vc.Derived("VIX², lag 1", "VIX", "square", 1),)
    assert "A lasting rise in VIX from" in text(app)
    assert "held at its last known value, 646.2" in text(go(app, "forecast"))
    before = app.header[0].value
    assert "the VIX is 60 at every step" in text(
        put(app, "number_input", "forecast.driver.VIX.square.VIX², lag 1", 60.0)
    )
    ends = [float(re.search(r"([\d.]+)% in", words)[1]) for words in (before, app.header[0].value)]
    assert ends[1] / ends[0] == pytest.approx(60 / 25.42, rel=0.05)  # ω is about nothing beside the VIX


@pytest.mark.slow
def test_a_column_and_the_calendar_are_edited():
    app = put(click(editor(link=VIX), "A column"), "selectbox", "driver form", "log")
    assert "With no lag" in text(put(app, "number_input", "driver lag", 0))
    assert analysis(app).model.variance_regressors == ("log VIX, lag 0",)
    put(put(app, "pills", "driver", " "), "multiselect", "calendar variance", ["Friday", "October"])
    assert analysis(app).model.variance_regressors == ("log VIX, lag 0", "Friday", "October")
    assert all(words in text(app) for words in ("on Fridays", "in October", "with 2 df"))


@pytest.mark.slow
def test_a_model_that_takes_no_variance_regressors_gives_way_to_gjr():
    app = click(editor(link=VIX | {"model": "ewma"}), "An event")
    assert [spec.model for spec in analysis(app).models] == ["ewma", "gjr"]
    assert "so GJR is used" in text(app)


@pytest.mark.slow
def test_events_follow_to_other_data_and_a_run_outlives_an_event_that_it_does_not_use():
    app = visit("backtest", example("sp500_vix"), settings={"backtest.once": True, "backtest.rivals": []})
    assert analysis(click(opened(app), "An event")).runs
    put(go(app, "data"), "selectbox", "example", "dax")
    assert "but these data have no dates" in text(go(app, "fit"))
    assert "have no dates" not in text(press(app, "Drop the regressors"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["40 observations", "undated returns", "monthly", "half zeros"])
def test_every_kind_of_event_on_awkward_data(kind):
    app = click(editor(data=awkward(kind)), "An event")
    for shape in ("day", "onwards", "period"):
        assert app.header or app.error
        put(app, "selectbox", "event shape", shape)
    for page in ("fit", "forecast"):
        assert go(app, page).header or app.error
    assert "no other column" in text(click(opened(app), "A column"))


@pytest.mark.slow
def test_the_volume_of_a_file_is_one_click_away():
    prices = vc.example("sp500").prices()[:400]
    volume = 1e6 * (1 + prices.pct_change().abs().fillna(0) * 50).round(2)
    content = prices.to_frame("Close").assign(Volume=volume.mask(volume.index == volume.index[9], 0)).to_csv()
    app = visit("data")
    upload(app, ("index.csv", content.encode()))
    app = click(opened(app), "Volume")
    assert analysis(app).model.variance_regressors == ("log Volume, lag 1",)
    inputs = analysis(app).selection.inputs([analysis(app).model])
    assert len(inputs["returns"]) == 399
    logs = inputs["regressors"]["log Volume, lag 1"][prices.index[[9, 10, 11]]]
    assert logs.tolist() == pytest.approx(np.log(volume.iloc[[8, 8, 10]]).tolist())
    assert "Volume" not in [button.label for button in app.button]


@pytest.mark.slow
def test_another_column_comes_in_its_own_usual_form():
    app = put(click(editor(link=VIX), "A column"), "selectbox", "driver column", "S&P 500")
    assert analysis(app).selection.derived == (vc.Derived.named("S&P 500", "squared_return"),)
