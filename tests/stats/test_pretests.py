import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import adfuller

from tests.references import SERIES, R, returns
from tests.stats.samples import awkward, garch
from volcore.errors import InputError
from volcore.stats.asymmetry import leverage
from volcore.stats.pretests import pretests
from volcore.stats.serial import arma_residuals

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", SERIES)
def test_equals_r(name):
    known = R["series"][name]["pretests"]
    found = pretests(returns(name), trend="trend", adf_lags=known["adf"]["lags"])
    assert found.summary["Mean"] == pytest.approx(known["mean"])
    assert found.summary["Standard deviation"] == pytest.approx(known["sd"])
    assert found.results["adf_returns"].statistic == pytest.approx(known["adf"]["stat"])
    pairs = {"jarque_bera": known["jarque_bera"], "arch_lm": known["arch_lm_12"]}
    pairs |= {f"ljung_box_{row['lag']}": row for row in known["ljung_box_r"]}
    pairs |= {f"ljung_box_squared_{row['lag']}": row for row in known["ljung_box_r2"]}
    if known["shapiro"]:
        pairs["shapiro_wilk"] = known["shapiro"]
    assert ("approximate" in found.results["shapiro_wilk"].name) == (not known["shapiro"])
    for key, row in pairs.items():
        assert (found.results[key].statistic, found.results[key].p_value) == pytest.approx(
            (row["stat"], row["p"])
        )
    for kind, frame in (("acf", found.acf), ("pacf", found.pacf)):
        assert list(frame["returns"].loc[1:5]) == pytest.approx(known[f"{kind}_r"], abs=1e-9)
        assert list(frame["squared"].loc[1:5]) == pytest.approx(known[f"{kind}_r2"], abs=1e-9)


def test_sp500_shows_every_stylised_fact():
    r = returns("sp500")
    found = pretests(r, np.exp(r.cumsum() / 100))
    assert all(fact.found for fact in found.facts)
    assert found.suggestion == {"model": "gjr", "dist": "t"}
    assert "falls raise" in found.results["asymmetry"].verdict
    assert not found.results["adf_prices"].rejected
    assert found.summary["Excess kurtosis (normal = 0)"] == pytest.approx(stats.kurtosis(r))
    assert found.summary["Skewness"] == pytest.approx(stats.skew(r))
    assert found.reason in repr(found)


def test_white_noise_is_not_sold_a_garch():
    found = [pretests(r) for r in np.random.default_rng(0).normal(size=(40, 400))]
    stationary, *others = np.sum([[fact.found for fact in each.facts] for each in found], axis=0)
    assert stationary == 40
    assert max(others) <= stats.binom.ppf(0.995, 40, 0.05)
    assert all(each.facts[2].found != ("No volatility clustering" in each.reason) for each in found)


def test_a_bad_tick_does_not_hide_clustering():
    r = returns("sp500").to_numpy().copy()
    r[1000] = 100
    found = pretests(r)
    assert not found.results["arch_lm"].rejected
    assert found.facts[2].found


def test_levels_are_flagged_and_the_table_limit_is_shown():
    found = pretests(np.random.default_rng(0).normal(0.1, size=3000).cumsum())
    assert "not prices" in found.reason
    assert "table's limit" in found.results["kpss"].verdict


@pytest.mark.parametrize(("trend", "code"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_adf_on_prices_equals_statsmodels(trend, code):
    r = returns("dax")
    log_prices = 7 + r.cumsum() / 100
    found = pretests(r, np.exp(log_prices), trend=trend, adf_lags=0).results["adf_prices"]
    known = adfuller(log_prices, 0, code, autolag=None, result_object=False)
    assert found.statistic == pytest.approx(known[0])
    assert found.critical_values["5%"] == pytest.approx(known[4]["5%"], abs=0.01)


def test_arma_residuals_match_a_state_space_fit():
    x = signal.lfilter([1, 0.4], [1, -0.6], np.random.default_rng(0).normal(size=1500))
    known = ARIMA(x, order=(1, 0, 1)).fit().resid
    assert arma_residuals(x, 1, 1)[20:] == pytest.approx(known[20:], abs=0.02)
    assert pretests(x).results["arch_lm"].rejected
    assert not pretests(x, arma=(1, 1)).results["arch_lm"].rejected


@pytest.mark.parametrize("skewed", [False, True])
def test_leverage_has_the_right_size_on_symmetric_garch(skewed):
    rejections = sum(leverage(r).rejected for r in garch(1500, 300, skewed=skewed)[0])
    assert stats.binomtest(rejections, 300, 0.05).pvalue > 0.01


def test_leverage_has_power():
    assert np.mean([leverage(r).statistic < -1.96 for r in garch(2500, 30, gamma=0.16)[0]]) > 0.9


@pytest.mark.parametrize("unit", [1e-20, 0.01, 1e20])
def test_the_unit_does_not_matter(unit):
    r = returns("dax")[:500]
    scaled, plain = (pretests(x, arma=(1, 0)).tests["Statistic"].to_numpy() for x in (r * unit, r))
    assert scaled == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("name", awkward())
@pytest.mark.parametrize("options", [{}, {"trend": "trend", "adf_lags": 50, "arch_lags": 50, "arma": (2, 2)}])
def test_awkward_samples(name, options):
    found = pretests(awkward()[name], **options)
    assert "nan" not in " ".join(fact.evidence for fact in found.facts)
    if name in ("thirty", "half zeros"):
        assert found.tests["p-value"].between(0, 1).all()


@pytest.mark.parametrize(
    "options",
    [
        {"trend": "c"},
        {"adf_lags": -1},
        {"arch_lags": 0},
        {"arma": 1},
        {"arma": (1.5, 0)},
        {"prices": [-1] * 50},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=f"(?i){next(iter(options))}"):
        pretests(returns("dax"), **options)
