"""Whatever `fit` doubts about a sample, the studies doubt too."""

import numpy as np
import pytest

import volcore as vc

DATA = vc.example("sp500")
RETURNS = DATA.returns().iloc[-1000:]
SAMPLES = {
    "price_levels": DATA.prices().iloc[-1000:],
    "short_sample": RETURNS.iloc[-200:],
    "thin": RETURNS.mask(np.arange(1000) % 4 == 0, 0.0),
}
STUDIES = {
    "compare": (lambda r: vc.compare(r, ["garch"]), "cautions"),
    "panel": (lambda r: vc.compare_panel({"odd": r, "sound": RETURNS}, ["garch"]), "cautions"),
    "backtest": (lambda r: vc.backtest(r, ["garch"], 20, None), "cautions"),
    "arma": (lambda r: vc.arma_study(r, "week"), "notes"),
    "portfolio": (
        lambda r: vc.portfolio_study(r.to_frame("odd"), vc.example("nasdaq").returns()),
        "warnings",
    ),
}


@pytest.mark.parametrize("code", SAMPLES)
@pytest.mark.parametrize("study", STUDIES)
def test_a_doubt_about_the_sample_is_held_and_printed(study, code):
    (said,) = [each for each in vc.fit(SAMPLES[code]).warnings if each.code == code]
    run, attribute = STUDIES[study]
    found = run(SAMPLES[code])
    (held,) = [each for each in getattr(found, attribute) if each.code == code]
    assert held.endswith(said)
    assert "sound" not in held
    assert held in repr(found)


def test_a_short_first_window_is_doubted_and_a_sound_sample_is_not():
    assert [each.code for each in vc.backtest(RETURNS, ["garch"], 900, None).cautions] == ["short_sample"]
    assert vc.compare(RETURNS, ["garch"]).cautions == vc.backtest(RETURNS, ["garch"], 20, None).cautions == []


def test_a_users_column_named_monday_is_not_the_calendar():
    spec, column = vc.Spec(regressors=["Monday"]), vc.example("nasdaq").returns().rename("Monday")
    assert vc.backtest(RETURNS, [spec], 20, None).cautions == []
    assert vc.backtest(RETURNS, [spec], 20, None, regressors=column).cautions[0].code == "regressor_risk"
