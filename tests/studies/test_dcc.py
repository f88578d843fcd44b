"""DCC against rmgarch and a plain loop, and on untidy panels."""

import json
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import volcore as vc
from tests.references import FOLDER
from volcore.models import MODELS
from volcore.studies.markets import dynamics, estimation, margins

CASES = json.loads((FOLDER / "dcc.json").read_text())
NAMES = {"dcca1": "a", "dccb1": "b", "dccg1": "g", "mshape": "nu"}
EUROPE = vc.example("european_indices")
RETURNS = EUROPE.aligned_returns()
DATED = replace(
    EUROPE,
    table=EUROPE.table.iloc[-600:].set_axis(pd.bdate_range("2001-01-01", periods=600)),
    frequency="daily",
)


@cache
def american():
    return pd.DataFrame({key.upper(): vc.example(key).returns() for key in ("sp500", "nasdaq")})


@cache
def full():
    return vc.dcc(RETURNS.iloc[-500:, :3], "gjr", "t", asymmetric=True)


def residuals(found):
    return np.column_stack([fit.std_residuals for fit in found.margins.values()])


def plain_loop(z, a, b, g=0.0):
    """R of each day, and of the day after the last."""
    n = np.minimum(z, 0)
    q_bar, n_bar = np.cov(z.T), np.cov(n.T)
    qs = [q_bar]
    for shock, fall in zip(z, n, strict=True):
        news = a * np.outer(shock, shock) + g * np.outer(fall, fall)
        qs.append((1 - a - b) * q_bar - g * n_bar + news + b * qs[-1])
    return np.array([q / np.sqrt(np.outer(np.diag(q), np.diag(q))) for q in qs])


def codes(found):
    return [each.code for each in found.warnings]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_against_rmgarch(case):
    table = RETURNS if "DAX" in case["columns"] else american()
    found = vc.dcc(
        table, dist={"mvnorm": "normal", "mvt": "t"}[case["dist"]], asymmetric=case["model"] == "aDCC"
    )
    assert found.loglik == pytest.approx(case["loglik"], abs=0.5)
    assert found.loglik == pytest.approx(case["volcore_startup"]["loglik"], abs=0.01)
    assert list(found.params.index) == [NAMES[name] for name in case["coef"]]
    for name, value in case["coef"].items():
        assert found.params[NAMES[name]] == pytest.approx(value, abs=0.01 if name == "mshape" else 0.001)
    later = case.get("correlation_step10", case["volcore_startup"]["correlation_step10"])
    np.testing.assert_allclose(found.correlation(), case["last_correlation"], atol=0.001)
    np.testing.assert_allclose(found.forecast(1).correlation, case["correlation_step1"], atol=0.001)
    np.testing.assert_allclose(found.forecast(10).correlation, later, atol=0.001)
    if "covariance_step10" in case:
        np.testing.assert_allclose(found.forecast(10).covariance, case["covariance_step10"], rtol=0.002)
    assert not found.warnings


def test_against_a_plain_loop_whatever_the_blocks(monkeypatch):
    found = replace(full())
    monkeypatch.setattr(dynamics, "BLOCK", 9 * 37)
    a, b, g, nu = found.params
    loop, sigma = plain_loop(residuals(found), a, b, g), found.volatility.to_numpy()
    errors = np.column_stack([fit.residuals for fit in found.margins.values()])
    days = [
        stats.multivariate_t.logpdf(e, shape=r * np.outer(s, s) * (nu - 2) / nu, df=nu)
        for e, r, s in zip(errors, loop, sigma, strict=False)
    ]
    assert found.loglik == pytest.approx(sum(days), abs=1e-8)
    for day in (0, 1, 250):
        np.testing.assert_allclose(found.correlation(found.returns.index[day]), loop[day])
    np.testing.assert_allclose(found.forecast().correlation, loop[-1])
    np.testing.assert_allclose(found.average_correlation, loop[:-1, [0, 0, 1], [1, 2, 2]].mean(axis=1))
    pair = found.pair("CAC", "DAX")
    np.testing.assert_allclose(pair["correlation"], loop[:-1, 0, 2])
    np.testing.assert_allclose(pair["beta"], loop[:-1, 0, 2] * sigma[:, 0] * sigma[:, 2] / sigma[:, 0] ** 2)
    path = found.forecast(1000).path("CAC", "DAX")
    assert [path[1], path[1000]] == pytest.approx([loop[-1, 0, 2], loop[0, 0, 2]])


def test_scores_and_standard_errors_are_those_of_numerical_derivatives():
    found = vc.dcc(RETURNS, dist="t", asymmetric=True)
    z, model, at = found._z, found._model, found.params.to_numpy()

    def days(values):
        return model.at(values).log_density(model.at(values).terms(z))

    scores = approx_fprime(at, days, centered=True)
    np.testing.assert_allclose(model.scores(model.terms(z, slopes=True)), scores, atol=1e-4)
    bread = np.linalg.inv(approx_hess(at, lambda values: days(values).sum()))
    np.testing.assert_allclose(
        found.std_errors(), np.sqrt(np.diag(bread @ scores.T @ scores @ bread)), rtol=0.005
    )
    assert list(found.coefficients()["p"].dropna().index) == ["g"]


def test_constant_correlation_is_rejected_for_europe():
    found = vc.dcc(RETURNS)
    z = residuals(found)
    constant = stats.multivariate_normal.logpdf(z, cov=np.corrcoef(z.T)).sum()
    assert found.constancy["loglik"] == pytest.approx(constant - np.log(found.volatility).sum(axis=None))
    assert found.constancy["p"] < 1e-6 < found.constancy["bic_gain"]


@pytest.mark.slow
@pytest.mark.parametrize("nu", [4, 1000])
def test_the_test_of_constancy_keeps_its_size_under_heavy_tails(nu):
    rng, rejected = np.random.default_rng(1), 0
    for _ in range(300):
        z = rng.multivariate_normal([0, 0, 0], 0.6 + 0.4 * np.eye(3), 600)
        z /= np.sqrt(rng.chisquare(nu, (600, 1)) / (nu - 2))
        rejected += estimation.constancy_p_value(z, estimation.constant_correlation(z, "normal")) < 0.05
    assert 0 < rejected <= 15


def test_the_tests_scores_average_zero_over_every_order_of_the_days():
    z = np.random.default_rng(1).standard_normal((5, 2))
    z -= z.mean(axis=0)
    constant = estimation.constant_correlation(z, "normal")
    sums = [estimation._unbiased_scores(np.array(days), constant).sum(axis=0) for days in permutations(z)]
    assert np.any(sums)
    np.testing.assert_allclose(np.mean(sums, axis=0), 0, atol=1e-10)


@pytest.mark.slow
def test_the_search_finds_the_best_of_many_starts():
    stocks = vc.example("us_stocks_monthly").aligned_returns()
    for at in range(1, 20):
        found = vc.dcc(stocks.iloc[:, at : at + 2])
        starts = [
            found._model.at([share * (1 - b), b])
            for b in (0.05, 0.4, 0.7, 0.9, 0.99)
            for share in (0.05, 0.4)
        ]
        best = max(estimation._climb(found._z, start, lambda: None)[0] for start in starts)
        assert found._model.loglik(found._z) > best - 0.01


def test_correlations_that_do_not_move_are_said_not_to():
    shocks = np.random.default_rng(0).standard_normal((400, 2))
    shocks[:, 1] = (
        np.abs(shocks[:, 1]) * np.sign(shocks[:, 0]) * (-1) ** np.arange(400)
    )  # Each day undoes the last.
    found = vc.dcc(shocks)
    assert list(found.params) == [0, 0]
    assert found.std_errors().isna().all()
    assert "constant_correlation" in codes(found)
    assert found.constancy["p"] > 0.5


def test_units_and_order_do_not_matter():
    other = vc.dcc(full().returns.iloc[:, ::-1] / [100, 1, 100], "gjr", "t", asymmetric=True)
    np.testing.assert_allclose(other.params, full().params, rtol=1e-3, atol=1e-4)
    assert other.loglik == pytest.approx(full().loglik + 2 * 500 * np.log(100), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("model", [model for model in MODELS if not MODELS[model].measured])
def test_any_model_can_be_the_margin(model):
    table, spec = RETURNS.iloc[-500:, :2], vc.Spec(model, dist="t", ar=1)
    found = vc.dcc(table, spec)
    alone = vc.fit(table["SMI"], spec)
    assert found.margins["SMI"].loglik == alone.loglik
    assert found.forecast(3).covariance.loc["SMI", "SMI"] == pytest.approx(
        alone.forecast(3).volatility[3] ** 2
    )
    last = found.backtest(2, None).forecasts({"SMI": 1}).iloc[0]
    ahead = vc.fit(table["SMI"].iloc[:-2], spec).forecast(1)
    assert [last["mean"], last["volatility"]] == pytest.approx([ahead.mean[1], ahead.volatility[1]], rel=1e-4)


@pytest.mark.slow
def test_workers_change_nothing():
    assert vc.dcc(RETURNS, workers=2).loglik == vc.dcc(RETURNS).loglik
    assert full().backtest(40, 20, workers=2).forecasts().equals(full().backtest(40, 20).forecasts())
    found = vc.spillovers(RETURNS)
    assert found.rolling(step=40, workers=2).equals(found.rolling(step=40))


def test_progress_only_rises_and_can_cancel():
    seen = []
    vc.dcc(DATED, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)

    def cancel(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        vc.dcc(DATED, progress=cancel)


def test_prices_are_aligned_before_returns_and_the_cost_is_stated():
    prices = DATED.table.copy()
    prices.iloc[10:600:50, 0] = prices.iloc[:150, 3] = np.nan
    found = vc.dcc(replace(DATED, table=prices))
    np.testing.assert_allclose(found.returns, 100 * np.log(prices.dropna()).diff().iloc[1:])
    assert "cost 159 of 600 days: 9 to holidays and other gaps, and 150 to different first" in found.notes[0]
    assert "FTSE" in found.warnings[codes(found).index("dates_lost")]
    assert "unaligned" not in codes(found)
    assert "unaligned" in codes(vc.dcc(np.log(prices).diff()))
    assert "unaligned" not in codes(vc.dcc(np.log(DATED.table).diff()))


def test_a_market_that_ends_early_dates_the_rest():
    prices = DATED.table.assign(CAC=DATED.table["CAC"].iloc[:-11])
    (caution,) = vc.spillovers(replace(DATED, table=prices)).warnings
    assert caution.startswith("The data for CAC end well before 2003-04-18, so “now” is 2003-04-03")


def test_different_closing_hours_are_noticed_and_weekly_returns_mend_them():
    prices = np.exp(american().cumsum() / 100)
    prices["NASDAQ"] = np.sqrt(prices["NASDAQ"] * prices["NASDAQ"].shift())  # It closes half a day earlier.
    data = vc.read(prices.to_csv().encode())
    daily = vc.dcc(data)
    caution = daily.warnings[codes(daily).index("closing_hours")]
    assert caution.startswith("NASDAQ follows the previous day of SP500")
    weekly = vc.dcc(data.select(**caution.remedies[0].data))
    assert "closing_hours" not in codes(weekly)
    assert weekly.average_correlation.mean() > daily.average_correlation.mean() + 0.1


def test_a_market_that_cannot_be_fitted_is_named_and_costs_the_rest_nothing():
    pegged = pd.Series(7.8, DATED.table.index[300:])
    found = vc.dcc(replace(DATED, table=DATED.table.assign(Peg=pegged)))
    assert list(found.skipped) == ["Peg"]
    assert found.warnings[0].startswith("Peg was left out. The returns are constant")
    assert found.loglik == vc.dcc(DATED).loglik
    with pytest.raises(vc.InputError, match="weight on Peg"):
        found.risk({"Peg": 0.5, "DAX": 0.5})


def test_a_market_that_hardly_trades_is_left_out():
    thin = RETURNS["CAC"].where(np.arange(len(RETURNS)) % 100 == 0, 0.0)
    found = vc.dcc(RETURNS[["DAX", "SMI"]].assign(thin=thin).iloc[-500:])
    assert found.skipped == {"thin": "It hardly trades: only 5 of its 500 returns are not zero."}


def test_an_unexpected_error_costs_only_its_market(monkeypatch):
    monkeypatch.setattr(margins, "fit", lambda r, spec: 1 / 0 if r.name == "SMI" else vc.fit(r, spec))
    assert list(vc.dcc(DATED).margins) == ["DAX", "CAC", "FTSE"]


BAD_TABLES = {
    "DAX and copy are duplicates": RETURNS.assign(copy=(RETURNS["DAX"] / 100).round(5)),
    "among DAX, SMI and mix": RETURNS.assign(mix=RETURNS["DAX"] + RETURNS["SMI"]),
    "DAX is listed twice": RETURNS[["DAX", "SMI", "DAX"]],
    "too few dates: 20.*CAC": RETURNS.assign(CAC=RETURNS["CAC"].iloc[:20]),
    "40 markets need at least 42": np.random.default_rng(0).random((35, 40)),
    "limit is 50": np.zeros((5, 51)),
    "At least two markets": RETURNS["DAX"],
    "Fewer than two": RETURNS[["DAX"]].assign(flat=0.0),
    "table of numbers": RETURNS.assign(note="text"),
    "SMI has infinite": RETURNS.assign(SMI=np.inf),
    "date order": DATED.aligned_returns().iloc[::-1],
}


@pytest.mark.parametrize("function", [vc.dcc, vc.spillovers])
@pytest.mark.parametrize("message", BAD_TABLES)
def test_a_bad_table_is_refused_with_its_cause(function, message):
    with pytest.raises(vc.InputError, match=message):
        function(BAD_TABLES[message])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vc.dcc(RETURNS, vc.Spec(regressors=["VIX"])), "needs VIX"),
        (lambda: vc.dcc(RETURNS, vc.Spec(variance_regressors=["crisis"])), "needs crisis"),
        (lambda: vc.dcc(RETURNS, "realgarch"), "needs a realised measure"),
        (lambda: vc.dcc(RETURNS, dist="skewt"), "normal or t"),
        (lambda: vc.dcc(RETURNS, asymmetric="no"), "True or False"),
        (lambda: full().pair("DAX", "DAX"), "two different"),
        (lambda: full().pair("DAX", "Nikkei"), "Nikkei"),
        (lambda: full().correlation(3), "not a day"),
        (lambda: full().correlation("2020-01-01"), "not a day"),
        (lambda: full().forecast(0), "horizon"),
        (lambda: full().risk([1, 2]), "2 weights for 3"),
        (lambda: full().risk([0, 0, 0]), "not all zero"),
        (lambda: full().risk({"DAX": np.nan, "SMI": 1}), "finite"),
        (lambda: full().risk(level=5), "level"),
        (lambda: full().backtest(490), "leaves 10"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(call, message):
    with pytest.raises(vc.InputError, match=message):
        call()
