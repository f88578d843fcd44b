import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import volcore as vc
from volcore.studies import arma
from volcore.studies.arma import arma_study


@pytest.fixture(scope="module")
def returns():
    return vc.example("sp500").returns()[:"2018-12-14"]


@pytest.fixture(scope="module")
def study(returns):
    return arma_study(returns)


def reference(study, p, q):
    return ARIMA(np.log(study.volatility.to_numpy()), order=(p, 0, q)).fit(method="innovations_mle")


@pytest.mark.parametrize(("p", "q"), [(0, 0), (0, 2), (2, 0), (1, 1), (2, 1)])
def test_aic_is_that_of_statsmodels_own_fit(study, p, q):
    assert study.aic.loc[p, q] == pytest.approx(reference(study, p, q).aic, abs=0.01)


def test_the_lowest_aic_is_chosen_and_no_model_scores_below_one_that_it_nests(study):
    assert study.aic.loc[study.order] == study.aic.min(axis=None)
    assert study.aic.shape == (4, 4)
    assert max(study.aic.diff(axis=axis).max(axis=None) for axis in (0, 1)) <= 2 + 1e-6


def test_coefficients_and_forecast_are_statsmodels(study):
    theirs = reference(study, *study.order)
    assert study.coefficients["estimate"].to_numpy() == pytest.approx(theirs.params, abs=1e-3)
    assert study.coefficients["std_error"].to_numpy() == pytest.approx(theirs.bse, rel=0.01)
    for low, high in [(0.025, 0.975), (0.1, 0.9), (0.25, 0.75)]:
        expected = np.exp(theirs.get_forecast(24).conf_int(alpha=2 * low))
        assert study.forecast(24)[[low, high]].to_numpy() == pytest.approx(expected, rel=1e-3)


def test_part_periods_are_left_out_and_the_forecast_follows_on(study, monkeypatch):
    assert study.volatility.index[[0, -1]].equals(pd.to_datetime(["1999-02-28", "2018-11-30"]))
    monkeypatch.delattr(arma, "_maximise")
    fan = study.forecast(200)
    assert fan.index[:3].equals(pd.to_datetime(["2018-12-31", "2019-01-31", "2019-02-28"]))
    assert fan.columns.tolist() == [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
    assert (np.diff(fan, prepend=0) > 0).all()
    assert "2018-12-31 is left out" in repr(study)


def test_any_unit(returns, study):
    calls = []
    decimal = arma_study(returns / 100, progress=lambda *call: calls.append(call))
    pd.testing.assert_frame_equal(decimal.aic, study.aic)
    pd.testing.assert_frame_equal(100 * decimal.forecast(), study.forecast())
    assert calls == [(done, 16) for done in range(17)]


def test_a_fit_that_did_not_converge_is_never_chosen(returns, monkeypatch):
    maximise = arma._maximise

    def flattering(y, p, start):
        found = maximise(y, 0, np.zeros(1)) if p else maximise(y, p, start)
        return found._replace(loglik=1e6, converged=False) if p else found

    monkeypatch.setattr(arma, "_maximise", flattering)
    study = arma_study(returns)
    assert study.order[0] == 0
    assert study.aic.isna().equals(~study.converged)
    assert "(1,0)" in study.notes[-1]
    assert study.notes[-1].code == "arma_failed"


def test_weeks_without_a_volatility_are_skipped_openly(returns):
    stale = returns["2001":"2002"].copy()  # The week of 11 September 2001 has one return.
    stale["2002-03-04":"2002-03-08"] = 0
    study = arma_study(stale, "week")
    assert "2 of the weeks, the first ending 2001-09-16" in " ".join(study.notes)
    assert np.isfinite(study.forecast(5)).all(axis=None)


def test_too_few_periods(returns):
    with pytest.raises(vc.InputError, match="30 whole months, and there are 12"):
        arma_study(returns.loc["2005"])
