import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import volcore as vc
from volcore.estimation import verdict
from volcore.estimation.estimator import Estimator
from volcore.studies.covariance import USUAL_MODELS, portfolio_study
from volcore.studies.markets import margins


@pytest.fixture(scope="module")
def panel():
    returns = 100 * np.expm1(vc.example("us_stocks_monthly").aligned_returns() / 100)
    return returns.iloc[:, 1:], returns.iloc[:, 0]


@pytest.fixture(scope="module")
def study(panel):
    return portfolio_study(panel[0][["KO", "MSFT", "XOM"]], panel[1])


def test_improved_equals_sample(panel):
    for model in ("sample", "improved"):
        assert vc.covariance(*panel, model).to_numpy() == pytest.approx(np.cov(panel[0].T), rel=1e-10)


def test_single_index_keeps_each_variance_and_links_stocks_only_through_the_index(panel):
    stocks, index = panel
    with_index = stocks.apply(index.cov)
    expected = np.outer(with_index, with_index) / index.var()
    np.fill_diagonal(expected, stocks.var())
    assert vc.covariance(stocks, index, "single_index").to_numpy() == pytest.approx(expected, rel=1e-10)


def test_least_squares_against_statsmodels(study):
    fits = [sm.OLS(y, sm.add_constant(study.index_returns)).fit() for _, y in study.returns.items()]
    assert study.parameters("improved")[["alpha", "beta"]].to_numpy() == pytest.approx(
        np.array([fit.params for fit in fits])
    )
    assert study.residual_correlations().to_numpy() == pytest.approx(np.corrcoef([fit.resid for fit in fits]))


def test_ar_errors_recover_the_truth_and_give_the_innovations_covariance():
    rng = np.random.default_rng(0)
    omega, beta, index = np.array([[1, 0.5], [0.5, 2]]), np.array([0.7, 1.4]), rng.normal(size=20_000)
    errors = rng.multivariate_normal([0, 0], omega, len(index))
    for t in range(2, len(index)):
        errors[t] += 0.5 * errors[t - 1] - 0.2 * errors[t - 2]
    study = portfolio_study(0.3 + np.outer(index, beta) + errors, index, ar=2, models=["improved_ar"])
    found = study.parameters("improved_ar")[["alpha", "beta", "ar[1]", "ar[2]"]].to_numpy()
    assert found == pytest.approx(np.array([[0.3, 0.7, 0.5, -0.2], [0.3, 1.4, 0.5, -0.2]]), abs=0.04)
    assert study.covariance("improved_ar").to_numpy() == pytest.approx(np.outer(beta, beta) + omega, rel=0.04)


@pytest.mark.parametrize("model", ["improved_garch", "improved_ar_garch"])
def test_garch_covariances_against_a_plain_loop(study, model):
    table, index = study.parameters(model), study.index_returns
    innovations, standardised, ahead = [], [], []
    for name, row in table.iterrows():
        errors = study.returns[name] - row["alpha"] - row["beta"] * index
        shocks = (errors - row.get("ar[1]", 0) * errors.shift(fill_value=0)).to_numpy()
        variances = [row["garch_omega"] + row["persistence"] * np.mean(shocks**2)]
        for shock in shocks:
            variances.append(
                row["garch_omega"] + row["garch_alpha"] * shock**2 + row["garch_beta"] * variances[-1]
            )
        innovations.append(shocks)
        standardised.append(shocks / np.sqrt(variances[:-1]))
        ahead.append(variances[-1] ** 0.5)
    betas = np.outer(table["beta"], table["beta"])
    assert study.covariance(model).to_numpy() == pytest.approx(index.var() * betas + np.cov(innovations))
    market = vc.fit(index).forecast(1).volatility.iloc[0] ** 2
    assert study.covariance(model, next_period=True).to_numpy() == pytest.approx(
        market * betas + np.corrcoef(standardised) * np.outer(ahead, ahead)
    )


def test_the_function_agrees_with_the_study_in_any_unit(study):
    decimal = vc.covariance(
        study.returns / 100, study.index_returns / 100, "improved_garch", next_period=True
    )
    pd.testing.assert_frame_equal(1e4 * decimal, study.covariance("improved_garch", next_period=True))


def test_each_regression_is_fitted_once(study, monkeypatch):
    fitted, calls, fit = [], [], Estimator.fit
    monkeypatch.setattr(Estimator, "fit", lambda self, spec: fitted.append(spec) or fit(self, spec))
    again = portfolio_study(study.returns[["KO"]], study.index_returns, progress=lambda *c: calls.append(c))
    assert list(again.frontiers(next_period=True, risk_free=0.2)) == list(USUAL_MODELS)
    assert len(fitted) == len(set(fitted)) == 3  # with and without AR, and the index
    assert calls == [(0, 1), (1, 1)]


def test_next_period_moves_only_the_garch_frontiers(study):
    whole, ahead = study.frontiers(cap=0.5), study.frontiers(cap=0.5, next_period=True)
    moved = [model for model in USUAL_MODELS if not whole[model].points.equals(ahead[model].points)]
    assert moved == ["improved_garch", "improved_ar_garch"]


def test_a_failed_garch_fit_is_never_used_silently(study, monkeypatch):
    monkeypatch.setattr(verdict, "failure", lambda *_: "It did not converge.")
    stocks, index = study.returns[["KO"]], study.index_returns
    failed = portfolio_study(stocks, index, models=["improved_garch"])
    assert failed.parameters("improved_garch").loc["KO", "status"] == "failed"
    assert "failed for KO" in failed.warnings[0]
    assert "failed for S&P 500" in failed.warnings[1]
    assert [warning.code for warning in failed.warnings] == ["stock_fit_failed", "index_fit_failed"]
    pd.testing.assert_frame_equal(failed.covariance("improved_garch", next_period=True), stocks.cov())
    with pytest.raises(vc.InputError, match="failed for KO"):
        vc.covariance(stocks, index, "improved_garch")


def test_shared_dates_and_what_limits_them(panel):
    stocks, index = panel[0].copy(), panel[1]
    stocks.loc[:"2009", "AMD"] = np.nan
    study = portfolio_study(stocks, index[:"2020"], models=["sample"])
    assert study.dates.equals(index["2010":"2020"].index)
    assert "limit is AMD" in study.notes[1]
    with pytest.raises(vc.InputError, match=r"too few dates: 12,.*limit is AMD"):
        vc.covariance(stocks["2005":"2010"], index["2005":"2010"])
    with pytest.raises(vc.InputError, match=r"too few dates: 12,.*limit is S&P 500"):
        vc.covariance(panel[0], index.loc["2010"])
    with pytest.raises(vc.InputError, match="same kind of dates"):
        vc.covariance(panel[0], index.to_numpy())


def test_singular_covariances_name_the_cause(panel):
    stocks, index = panel
    with pytest.raises(vc.InputError, match="singular: among KO, PEP and drinks,"):
        vc.covariance(stocks.assign(drinks=stocks["KO"] + stocks["PEP"]), index)
    with pytest.raises(vc.InputError, match="explains tracker exactly"):
        vc.covariance(stocks.assign(tracker=index), index)
    with pytest.raises(vc.InputError, match="cash: The returns are constant"):
        vc.covariance(stocks.assign(cash=0.1), index)
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(35, 40)), index=index.index[:35])
    with pytest.raises(vc.InputError, match="40 stocks need at least 41 shared dates, and there are 35"):
        vc.covariance(wide, index)
    assert np.linalg.eigvalsh(vc.covariance(wide, index, "single_index")).min() > 0


def test_bad_choices(panel):
    with pytest.raises(vc.InputError, match="Choose from: sample"):
        vc.covariance(*panel, "shrunk")
    with pytest.raises(vc.InputError, match="next_period needs GARCH"):
        vc.covariance(*panel, "improved", next_period=True)


def test_dcc_gives_its_mean_covariance_or_its_forecast(monkeypatch):
    returns = vc.example("european_indices").aligned_returns().iloc[-500:]
    stocks, index = returns.iloc[:, :3], returns["FTSE"]
    found, study = vc.dcc(stocks), portfolio_study(stocks, index, models=["sample", "dcc"])
    np.testing.assert_allclose(
        vc.covariance(stocks, index, "dcc", next_period=True), found.forecast().covariance
    )
    each_day = found.pair("DAX", "CAC")["beta"] * found.volatility["CAC"] ** 2
    assert study.covariance("dcc").loc["DAX", "CAC"] == pytest.approx(each_day.mean())

    monkeypatch.setattr(margins, "fit", lambda r, spec: 1 / 0 if r.name == "SMI" else vc.fit(r, spec))
    study = portfolio_study(stocks, index, models=["dcc"])
    assert study.covariance("dcc", next_period=True).loc["SMI", "SMI"] == pytest.approx(stocks["SMI"].var())
    assert [each.code for each in study.warnings] == ["stock_fit_failed"]
    with pytest.raises(vc.InputError, match="failed for SMI"):
        vc.covariance(stocks, index, "dcc")
