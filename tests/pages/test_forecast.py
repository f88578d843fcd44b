"""Asking more of the Forecast page."""

from datetime import date

import pytest

import volcore as vc
from tests.pages.driver import PAGES, charts, go, press, sound, text, visit
from volcore.analysis import Analysis, Results, Selection
from volcore.analysis.selection import example
from volcore.export.contents import flattened
from volcore.export.report import report
from volcore.topics import forecast


def settings(app):
    return app.session_state["analysis"].settings


def test_three_fans_after_a_fall_are_one_click_from_the_page():
    app = press(visit("forecast"), "Try −5%")
    assert app.header[0].value.startswith("If tomorrow is −5%")
    assert all(name in app.header[0].value for name in (" GARCH", "GJR", "EGARCH"))
    assert "xaxis3" in charts(app)[0].proto.spec
    assert "If" not in press(app, "Clear").header[0].value


def test_a_mistyped_scenario_is_kept_to_be_corrected():
    app = visit("forecast", link={"model": "garch"})
    app.segmented_control(key="forecast.suppose").set_value("typed").run()
    sound(app.text_input(key="forecast.typed").set_value("-4, *2*").run())
    assert r"“\*2\*” is not a number" in app.warning[0].value
    assert app.text_input(key="forecast.typed").value == "-4, *2*"
    assert charts(app)
    sound(app.text_input(key="forecast.typed").set_value("-4, 2").run())
    assert app.header[0].value.startswith("If the next 2 days are −4%, +2%")
    assert app.slider(key="forecast.horizon").min == 2


def test_too_early_a_day_leaves_a_way_back():
    app = visit("forecast", link={"model": "garch"})
    sound(app.date_input(key="forecast.as_of").set_value(date(2008, 9, 12)).run())
    assert "lay outside the 95% band" in text(app)
    sound(app.date_input(key="forecast.as_of").set_value(date(1999, 1, 8)).run())
    assert "Too few observations" in app.error[0].value
    assert charts(press(app, "Back to today"))
    assert app.date_input(key="forecast.as_of").value is None


@pytest.mark.parametrize(
    ("data", "day"),
    [
        (lambda: vc.example("dem2gbp"), 1970),
        (lambda: vc.example("nasdaq").select(frequency="monthly"), "2018-08-15"),
    ],
    ids=["undated", "monthly"],
)
def test_a_past_day_near_the_end_with_an_episode_on_every_tab(data, day):
    asked = {"forecast.as_of": day, "forecast.suppose": "replay", "forecast.paths": 200}
    app = visit("forecast", data(), settings=asked)
    for tab in PAGES["forecast"][1]:
        go(app, "forecast", tab)
        assert app.header[0].value.startswith("As of")
        assert not app.error
    assert settings(app) == asked


@pytest.mark.parametrize("page", ["forecast", "news_impact"])
def test_a_doubt_about_any_model_goes_with_the_comparison(page):
    models = {"model_choices": {"model": "garch"}, "shelf_choices": {0: {"model": "garch", "dist": "t"}}}
    app = visit(page, vc.example("sp500"), **models)
    (warning,) = app.warning
    assert "long-run volatility of GARCH(1,1) t is" in warning.value.replace("\\", "")


def test_the_reports_summary_counts_doubts_about_the_forecasts():
    shelf = {0: {"model": "garch", "dist": "t"}}
    analysis = Analysis(Selection(example("sp500")), {"model": "garch"}, shelf)
    title, blocks = next(forecast.sections(Results(analysis)))
    page = report("S&P 500", [(title, list(flattened(blocks, {})))]).decode()
    assert "Read with 1 warning." in page.partition('id="summary"')[2].partition("</section>")[0]
