"""Where the data do not pin an estimate down, a fit says so."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import volcore as vc
from tests.references import fitted, measure_of, returns, usable_spec
from volcore.analysis import Selection
from volcore.analysis.selection import example
from volcore.models import MODELS
from volcore.topics.fit import finding

KINDS = ("robust", "classic", "opg")
RECENT = vc.example("sp500").returns().iloc[-1500:]


def garch(n, seed, nu=None):
    rng = np.random.default_rng(seed)
    z = rng.standard_t(nu, n) * np.sqrt(1 - 2 / nu) if nu else rng.standard_normal(n)
    variance, shocks = 1.0, []
    for draw in z:
        shocks.append(np.sqrt(variance) * draw)
        variance = 0.02 + 0.08 * shocks[-1] ** 2 + 0.9 * variance
    return pd.Series(shocks)


def event(index, *days):
    return pd.Series(index.isin(days), index, name="event")


def codes(fit):
    return {caution.code: caution for caution in fit.warnings}


@pytest.mark.parametrize(
    "spec",
    [vc.Spec(), vc.Spec(dist="t"), vc.Spec(dist="ged"), vc.Spec("egarch"), vc.Spec("tgarch", dist="t")],
    ids=str,
)
@pytest.mark.parametrize("day", pd.to_datetime(["2016-05-19", "2013-02-01"]), ids=str)
def test_a_one_day_dummy_is_judged_by_that_days_shock_and_spares_the_other_errors(spec, day):
    plain, fit = vc.fit(RECENT, spec), vc.fit(RECENT, spec, regressors=event(RECENT.index, day))
    assert "event" in codes(fit)["few_observations"]
    errors = fit.std_errors()
    z = (RECENT[day] - np.average(RECENT, weights=plain.volatility**-2)) / plain.volatility[day]
    assert errors["x[event]"] == pytest.approx(np.hypot(fit.volatility[day], errors["mu"]))
    for kind in KINDS:
        assert_allclose(fit.std_errors(kind).drop("x[event]"), plain.std_errors(kind), rtol=0.15)
        p = fit.coefficients(kind).p["x[event]"]
        assert p == pytest.approx(2 * stats.norm.sf(abs(z)), abs=0.02)
        assert fit.coefficients(kind, "rugarch").p["mxreg1"] == p


def test_a_crash_is_still_significant():
    fit = vc.fit(RECENT, regressors=event(RECENT.index, pd.Timestamp("2016-06-24")))
    assert 1e-6 < fit.coefficients().p["x[event]"] < 0.01


def test_regressors_that_differ_on_one_day_rest_on_that_day():
    day, market = pd.Timestamp("2016-05-19"), vc.example("nasdaq").returns()[RECENT.index]
    one = pd.DataFrame({"a": market, "b": event(RECENT.index, day)})
    first, second = (vc.fit(RECENT, regressors=x) for x in (one, one.assign(b=one.a + one.b)))
    assert np.isfinite(first.coefficients().t["x[a]"])
    assert second.coefficients().p["x[b]"] == pytest.approx(first.coefficients().p["x[b]"], abs=0.01)


@pytest.mark.parametrize("spec", [vc.Spec(), vc.Spec("egarch", dist="t", ar=1)], ids=str)
def test_months_and_weekdays_fit_together_and_nest_the_model_without_them(spec):
    months = pd.get_dummies(RECENT.index.month_name(), drop_first=True).set_axis(RECENT.index)
    larger = spec.changed(regressors=[*months, "Monday", "Tuesday", "Thursday", "Friday"])
    comparison = vc.compare(RECENT, [spec, larger], regressors=months)
    plain, fit = comparison.fits.values()
    assert fit.loglik > plain.loglik
    assert comparison.likelihood_ratios.df.tolist() == [15]
    assert fit.coefficients().t.filter(like="x[").notna().sum() == 15


@pytest.mark.slow
@pytest.mark.parametrize("days", [1, 2, 3, 5])
@pytest.mark.parametrize(("spec", "nu"), [(vc.Spec(), None), (vc.Spec("tgarch", dist="t"), 5)], ids=str)
def test_a_dummy_for_no_event_is_rejected_one_time_in_twenty(spec, nu, days):
    p = []
    for seed in range(40):
        sample = garch(1000, seed + 100 * days, nu)
        dummies = {f"d{at}": sample.index.isin(range(at, at + days)) for at in range(100, 1000, 200)}
        p += [*vc.fit(sample, spec, regressors=pd.DataFrame(dummies)).coefficients().p.iloc[1:6]]
    low, high = stats.binom.interval(0.995, len(p), 0.05)
    assert low <= np.sum(np.array(p) < 0.05) <= high
    assert np.min(p) > 1e-5


@pytest.mark.parametrize(("order", "seed"), [(1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (3, 0)])
def test_arma_terms_for_a_constant_mean_get_no_p_value(order, seed):
    fit = vc.fit(garch(1000, seed), vc.Spec(ar=order, ma=order))
    assert codes(fit)["cancelling_roots"].remedies[0].spec == {"ar": 0, "ma": 0}
    for naming in ("arch", "rugarch"):
        p = fit.coefficients(naming=naming).p
        assert p.isna().tolist() == [False, *[True] * 2 * order, False, False, False]


@pytest.mark.parametrize(("ar", "ma"), [(0.5, 0.3), (0.9, -0.75)])
def test_a_true_arma_keeps_its_p_values(ar, ma):
    fit = vc.fit(signal.lfilter([1, ma], [1, -ar], garch(2000, 0)), vc.Spec(ar=1, ma=1))
    assert "cancelling_roots" not in codes(fit)
    assert fit.coefficients().p[["ar[1]", "ma[1]"]].max() < 1e-6


def test_an_arma_study_of_constant_volatility_doubts_the_roots_that_aic_chose():
    days = pd.bdate_range("2000", periods=2500)
    study = vc.arma_study(pd.Series(np.random.default_rng(12).normal(size=2500), days))
    assert study.order == (2, 2)
    assert "cancelling_roots" in [note.code for note in study.notes]
    assert study.coefficients.p.iloc[1:-1].isna().all()


@pytest.mark.parametrize("model", MODELS)
def test_white_noise_has_no_half_life_and_an_index_has_one(model):
    spec = usable_spec(model, **{"decay": None} if model == "ewma" else {})
    noise = np.random.default_rng(1).standard_normal(1000)
    fit = vc.fit(noise, spec, measure=measure_of(noise))
    assert not fit.persistence_identified
    assert "no_clustering" in codes(fit) or fit.status == "failed"
    assert fit.coefficients().p[fit.process.model.names].isna().all() or model == "arch"
    assert fitted("dem2gbp", spec).persistence_identified


@pytest.mark.parametrize("dist", ["normal", "t"])
@pytest.mark.parametrize("seed", range(3))
def test_heavy_tails_are_not_taken_for_clustering(dist, seed):
    assert "no_clustering" in codes(
        vc.fit(np.random.default_rng(seed).standard_t(3, 1000), vc.Spec(dist=dist))
    )


def test_the_finding_states_no_half_life_for_white_noise():
    units = Selection(example("sp500")).units
    assert "no clear clustering" in finding(vc.fit(np.random.default_rng(1).standard_normal(1000)), units)
    assert "fades in" in finding(vc.fit(RECENT), units)


def test_a_mean_on_a_cusp_is_named():
    fit = vc.fit(returns("dax").iloc[:500], vc.Spec("aparch", fixed={"delta": 0.3}))
    assert np.abs(fit.returns - fit.params["mu"]).min() < 1e-4
    assert codes(fit)["cusp"].remedies[0].spec == {"model": "tgarch"}
    assert np.isnan(fit.coefficients().p["mu"])
    assert "cusp" not in codes(fitted("sp500", vc.Spec("aparch")))
