import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import volcore as vc
from tests.references import R, measure_of, returns, table, usable_spec
from volcore.evaluation.coverage import coverage
from volcore.evaluation.losses import confidence_set, diebold_mariano, mean_losses
from volcore.models import MODELS

THEIRS = table("sp500_var_backtest")
NASDAQ = returns("nasdaq").iloc[:2500]


@pytest.fixture(scope="module")
def sp500():
    return vc.backtest(vc.example("sp500").returns(), [vc.Spec()], test=500, refit=25)


def test_rugarchs_rolling_forecasts(sp500):
    ours = sp500.forecasts(vc.Spec())
    assert list(ours) == ["realized", "mean", "volatility", "var_1", "var_5", "es_1", "es_5"]
    assert_allclose(ours.realized, THEIRS.realized, atol=1e-8)
    assert_allclose(ours.iloc[:, 1:], THEIRS.iloc[:, 2:], rtol=0.005)
    assert_allclose(
        sp500.parameters(vc.Spec()).iloc[:, :4], pd.DataFrame(R["var_backtest"]["refit_params"]), rtol=0.01
    )
    assert sp500.coverage(0.01).breaches[vc.Spec().label] == 12


@pytest.mark.parametrize("level", ["0.01", "0.05"])
def test_rugarchs_coverage_statistics(level):
    theirs, columns = R["var_backtest"]["levels"][level], ["realized", f"var_{level[2:]}", f"es_{level[2:]}"]
    ours = coverage(*THEIRS[columns].to_numpy().T, float(level))
    assert (ours["expected"], ours["breaches"]) == (theirs["expected"], theirs["exceedances"])
    assert_allclose([ours["kupiec"], ours["kupiec_p"]], list(theirs["kupiec"].values()))
    assert_allclose(
        [ours["christoffersen"], ours["christoffersen_p"]], list(theirs["christoffersen_cc"].values())
    )
    assert ours["es_p"] == pytest.approx(theirs["es_test_p"])


@pytest.mark.parametrize(("breaches", "zone"), [(4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_basels_zones(breaches, zone):
    realized = np.where(np.arange(250) < breaches, -3.0, 0.0)
    assert coverage(realized, np.full(250, -2.0), np.full(250, -2.5), 0.01)["traffic_light"] == zone


@pytest.mark.parametrize(
    ("spec", "horizon"),
    [(usable_spec(model), 1) for model in MODELS]
    + [
        (vc.Spec(ar=1, ma=1, in_mean="volatility"), 1),
        (vc.Spec(startup="arch"), 1),
        (vc.Spec("egarch", ar=1), 3),
        (vc.Spec("realgarch"), 3),
    ],
    ids=str,
)
@pytest.mark.parametrize("start", [-3000, pytest.param(0, marks=pytest.mark.slow)], ids=["latest", "whole"])
def test_no_look_ahead(spec, horizon, start):
    sample = returns("sp500").iloc[start:]
    before = vc.backtest(sample, [spec], test=12, refit=6, horizon=horizon, measure=measure_of(sample))
    for day in (3, 5):  # Between refits, and just before one.
        changed = sample.mask(sample.index == sample.index[-12 + day], -9)
        after = vc.backtest(changed, [spec], test=12, refit=6, horizon=horizon, measure=measure_of(changed))
        for model in (spec, *before.baselines.values()):
            old, new = (run.forecasts(model).drop(columns="realized") for run in (before, after))
            assert old.iloc[: day + horizon].equals(new.iloc[: day + horizon])
            assert old.volatility.iloc[day + horizon] != new.volatility.iloc[day + horizon]


def test_a_regressor_is_not_known_ahead_either():
    market, spec = returns("sp500").iloc[:2500].rename("market"), vc.Spec(ar=1, regressors=["market"])
    old, new = (
        vc.backtest(NASDAQ, [spec], test=6, refit=None, regressors=x).forecasts(spec)
        for x in (market, market.mask(market.index == 2497, 5.0))
    )
    assert old.loc[:2497].equals(new.loc[:2497])
    assert old.volatility[2498] != new.volatility[2498]


@pytest.mark.parametrize(("window", "start"), [("expanding", 0), ("rolling", 10), (2000, 486)])
def test_a_forecast_is_that_of_a_fit_on_its_window(window, start):
    spec = vc.Spec("gjr", ar=1)
    row = vc.backtest(NASDAQ, [spec], test=20, refit=10, horizon=5, window=window).forecasts(spec).iloc[10]
    forecast = vc.fit(NASDAQ.iloc[start:2486], spec).forecast(5)
    assert_allclose(row[["mean", "volatility"]], [forecast.mean[5], forecast.volatility[5]], rtol=1e-4)


def test_the_baselines(sp500):
    r = vc.example("sp500").returns()
    assert_allclose(sp500.forecasts("rolling").volatility, r.rolling(60).std().shift().iloc[-500:])
    assert_allclose(
        sp500.forecasts("ewma").volatility ** 2, (r**2).ewm(alpha=0.06).mean().shift().iloc[-500:]
    )


def test_losses_worked_by_hand():
    found = mean_losses(np.array([1.0, 2.0, 4.0]), np.array([4.0, 0.0, 2.0]))
    assert found == pytest.approx(
        {
            "QLIKE": (4 + np.log(2) + np.log(4) + 0.5) / 3,
            "MSE": 17 / 3,
            "RMSE": (17 / 3) ** 0.5,
            "MAE": 7 / 3,
            "MAPE": (3 / 4 + 1) / 2,
            "AMAPE": (3 / 5 + 1 + 1 / 3) / 3,
            "Theil": (17 / 3) ** 0.5 / (7**0.5 + (20 / 3) ** 0.5),
        }
    )


def test_an_unchanged_price_is_left_out_of_mape():
    run = vc.backtest(NASDAQ.mask(NASDAQ.index >= 2497, 0.0), ["garch"], test=30)
    assert run.left_out_of_mape == 3
    assert np.isfinite(run.losses.to_numpy()).all()


def test_a_range_proxy_is_put_on_the_returns_scale():
    data = vc.example("sp500")
    bars, r = data.ohlc["S&P 500"].iloc[1:], data.returns()
    proxy = vc.backtest(r, ["garch"], test="2018-01-01", refit=None, high_low=bars).proxy
    squares = np.log(bars.high / bars.low) ** 2
    assert_allclose(proxy, squares["2018":] * r[:"2017"].var(ddof=0) / squares[:"2017"].mean(), rtol=1e-6)


def test_diebold_mariano_against_statsmodels():
    gap = np.convolve(np.random.default_rng(0).normal(0.1, 1, 400), np.ones(8), "valid")
    theirs = sm.OLS(gap, np.ones(len(gap))).fit(cov_type="HAC", cov_kwds={"maxlags": 7})
    assert_allclose(diebold_mariano(gap, 8), [theirs.tvalues[0], theirs.pvalues[0]])


def test_the_confidence_set_drops_a_bad_model_and_keeps_twins():
    noise = np.random.default_rng(0).normal(size=(500, 3))
    losses = pd.DataFrame(noise - noise.mean(axis=0) + [0, 0.01, 1], columns=["best", "close", "bad"])
    p = confidence_set(losses.assign(twin=losses.best), seed=0)
    assert list(p > 0.1) == [True, True, False, True]


def test_a_failed_refit_keeps_the_last_good_parameters():
    stale = pd.concat([NASDAQ[:600], NASDAQ[:1200] * 0], ignore_index=True)
    run = vc.backtest(stale, ["garch"], test=1200, refit=600, window="rolling")
    first, second = run.parameters(vc.Spec()).to_numpy()
    assert (first[-1], second[-1], run.failed_refits[vc.Spec().label]) == (False, True, 1)
    assert list(first[:-1]) == list(second[:-1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"test": 2490}, "leaves 10"),
        ({"test": 2000, "refit": 1}, "6,000 fits"),
        ({"window": "sliding"}, "window"),
        ({"levels": [5]}, "level"),
    ],
)
def test_impossible_backtests_are_refused_before_they_start(options, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.backtest(NASDAQ, ["garch", "gjr", "egarch"], progress=pytest.fail, **options)


def with_a_crash(size):
    sample = vc.example("sp500").returns().iloc[-1500:-500]
    return sample.mask(sample.index == sample.index[-300], size)


def test_an_overflow_spares_the_forecasts_before_it_and_is_not_scored():
    spec = vc.Spec("gjr", in_mean="variance")
    calm, split = (vc.backtest(with_a_crash(size), [spec], 350, None) for size in (-1.0, -200.0))
    assert_allclose(split.forecasts(spec).volatility[:51], calm.forecasts(spec).volatility[:51], rtol=1e-12)
    assert (calm.unscored, split.unscored) == ([], [spec.label])


def test_a_variance_at_the_recursions_ceiling_is_not_scored():
    spec = vc.Spec("egarch", in_mean="variance")
    run = vc.backtest(with_a_crash(-40.0), [spec], 350, None)
    assert run.unscored == [spec.label]
    assert np.isfinite(run.significance("MSE").loss).all()


def test_one_huge_loss_does_not_make_twins_of_the_rest():
    noise = np.random.default_rng(0).normal(size=(500, 3))
    losses = pd.DataFrame(np.add(noise, [5, 6, 5]) * [1, 1, 1e15], columns=["best", "bad", "wild"])
    assert list(confidence_set(losses, seed=0) > 0.1) == [True, False, False]


def test_unfair_scores_are_flagged():
    def cautions(spec, **options):
        return " ".join(vc.backtest(NASDAQ, [spec], 3, None, **options).cautions)

    assert "beyond the cap" in cautions(vc.Spec("tgarch", dist="t", fixed={"nu": 2.4}), horizon=2)
    assert cautions(vc.Spec("egarch", dist="t"), horizon=2) == ""
    assert cautions(vc.Spec("egarch", dist="t")) == cautions(vc.Spec("egarch", dist="ged"), horizon=2) == ""
    assert "include its risk" in cautions("garch", regressors=returns("sp500").rename("market"))


def test_egarch_t_is_scored_on_its_expected_variance_under_capped_shocks():
    spec, sample = vc.Spec("egarch", dist="t"), returns("sp500")
    run, fit = vc.backtest(sample, [spec], 2, None, horizon=20), vc.fit(sample.iloc[:-21], spec)
    (_, omega, alpha, gamma, beta, nu), forecast = fit.params, fit.forecast(20)
    z = stats.t.ppf(np.arange(0.5, 5000) / 5000, nu)
    news = omega + (alpha * np.abs(z) + gamma * z) / z.std() - alpha * np.sqrt(2 / np.pi)
    expected = forecast.volatility[1] ** (2 * beta**19)
    expected *= np.prod([np.exp(beta**lag * news).mean() for lag in range(19)])
    assert run.variances[spec.label].iloc[0] == pytest.approx(expected, rel=0.015)
    assert forecast.volatility[20] ** 2 < 0.9 * expected  # the median
    assert "capped" in repr(run)


def test_results_are_found_by_what_was_given():
    market = returns("sp500").rename("market")
    run = vc.backtest(NASDAQ, ["garch", "ewma"], 30, None, regressors=market, levels=[1 - 0.95])
    assert "x[market]" in run.parameters("garch").columns.intersection(run.parameters(vc.Spec()).columns)
    assert "mu" in run.parameters("ewma")
    assert run.levels == (0.01, 0.05)
    assert run.coverage(1 - 0.95).expected.iloc[0] == pytest.approx(1.5)
