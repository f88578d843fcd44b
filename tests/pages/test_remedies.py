"""A warning's remedies are buttons, and work on any page is found in the report."""

from dataclasses import replace

import numpy as np
import pytest

import volcore as vc
from tests.pages.driver import go, press, sound, text, visit
from volcore.analysis import Analysis, Selection, Source
from volcore.cautions import GARCH, GJR, WEEKLY, WHOLE_SAMPLE, Caution
from volcore.export import contents


def labels(app):
    return [button.label for button in app.button]


def analysis(app):
    return app.session_state["analysis"]


def stale(key, rows=700):
    data = vc.example(key)
    prices = data.table.iloc[:rows]
    return replace(data, table=prices.iloc[np.arange(rows) // 2 * 2].set_axis(prices.index), ohlc={})


@pytest.mark.parametrize("page", ["data", "pretests", "fit", "news_impact", "forecast"])
def test_a_short_period_can_be_widened(page):
    app = press(visit(page, link={"start": "2018-06-01"}), WHOLE_SAMPLE.label)
    assert len(analysis(app).selection.returns) == 5030
    assert WHOLE_SAMPLE.label not in labels(app)


def test_a_remedy_that_changes_nothing_or_cannot_apply_is_hidden():
    app = visit("data", vc.example("sp500").select(end="1999-06-01"))
    assert "only" in app.warning[0].value
    assert WHOLE_SAMPLE.label not in labels(app)
    app = visit("data", stale("us_stocks_monthly", 300))
    assert WEEKLY.label not in labels(app)
    app = visit("data", stale("european_indices"))
    assert "exactly zero" in app.warning[0].value
    assert len(analysis(press(app, WEEKLY.label)).selection.returns) == 139
    assert analysis(press(visit("data", stale("nasdaq")), WEEKLY.label)).selection.frequency == "weekly"


def test_the_report_cards_advice_is_a_button():
    app = go(visit("fit", link={"model": "garch"}), "fit", "Report card")
    assert analysis(press(app, GJR.label)).model == vc.Spec("gjr")


@pytest.fixture
def egarch_fails(monkeypatch):
    fit = Selection.fit

    class Failed:
        status, warnings = "failed", (Caution("It explodes.", "explodes", GJR),)

    monkeypatch.setattr(
        Selection, "fit", lambda self, spec: Failed if spec.model == "egarch" else fit(self, spec)
    )


@pytest.mark.parametrize("page", ["fit", "news_impact", "forecast", "realized"])
def test_a_failed_fit_offers_its_remedy(page, egarch_fails):
    app = visit(page, vc.example("nasdaq"), model_choices={"model": "egarch", "dist": "t"})
    assert "It explodes" in text(app)
    assert "It explodes" not in text(press(app, GJR.label))
    assert analysis(app).model == vc.Spec("gjr", dist="t")


def test_a_remedy_for_a_kept_model_changes_that_model_in_its_place(egarch_fails):
    app = visit("news_impact", vc.example("nasdaq"), shelf_choices={2: {"model": "egarch"}})
    mended = analysis(press(app, GJR.label))
    assert (mended.shelf[vc.Spec("gjr")], mended.model) == (2, vc.Spec("gjr", dist="t"))
    assert Analysis(Selection(Source(vc.example("nasdaq"))), {"model": "garch"}).remedied(GARCH) is None


def test_other_data_forgets_only_the_settings_tied_to_the_old():
    tied = {"forecast.horizon": 9, "forecast.regressor.x": 1.0, "backtest.span.from": "2010-01-04"}
    app = visit("data", vc.example("sp500"), settings=tied | {"forecast.seed": 3})
    sound(app.selectbox(key="frequency").select("weekly").run())
    assert analysis(app).settings == {"forecast.seed": 3}


def test_work_on_realised_and_in_the_lab_reaches_the_report():
    app = go(visit("realized", link={"start": "2015-01-01"}), "lab", "Monte Carlo")
    app.number_input(key="lab.monte_carlo.replications").set_value(10)
    next(button for button in app.button if button.label == "Run the experiment").click()
    headline = go(app, "lab", "Monte Carlo").header[0].value
    app.number_input(key="lab.monte_carlo.replications").set_value(20)
    assert "earlier settings" in text(go(app, "lab", "Monte Carlo"))
    found = dict(contents.sections(analysis(app), {}))
    assert found["Lab: Monte Carlo"][0] == headline
    assert "Realised volatility" in found
    assert "Lab: playground" not in found
