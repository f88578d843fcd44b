"""Regressors in the variance, against rugarch, plain loops and simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import cases, table
from volcore.models import MODELS

SP500 = vc.example("sp500").returns()
CRISIS = SP500.index.to_series().between("2008-09-15", "2009-03-31").astype(float).rename("crisis")
VIX = table("sp500_vix").assign(log_vix2_lag=lambda frame: np.log(frame.vix2_lag))
R, TABLE = VIX["return"], VIX.assign(late=VIX.index >= 1000)
MAIN = ["garch", "gjr", "tgarch", "aparch", "egarch"]


def driven(model="garch", names=("vix2_lag", "late"), **choices):
    return vc.Spec(model, variance_regressors=names, **choices)


def days(*positions):
    return pd.Series(R.index.isin(positions), name="event")


@pytest.mark.parametrize("case", cases("variance_regressors"), ids=lambda case: case["id"])
def test_against_rugarch(case):
    model = {"sGARCH": "garch", "gjrGARCH": "gjr", "eGARCH": "egarch"}[case["model"]]
    (name,), tight = case["regressors"], case["volcore_startup"]
    sample, columns = (SP500, CRISIS) if name == "crisis" else (R, VIX)
    fit = vc.fit(sample, driven(model, name), regressors=columns)
    found = fit.coefficients("classic", "rugarch")
    assert fit.loglik == pytest.approx(case["loglik"], abs=0.25)
    assert fit.loglik == pytest.approx(tight["loglik"], abs=0.01)
    assert found.estimate.to_dict() == pytest.approx(case["coef"], abs=0.01)
    assert fit.volatility.iloc[-1] == pytest.approx(case["last_sigma"], rel=0.005)
    assert found.std_error.dropna().to_dict() == pytest.approx(tight["se_classic"], rel=0.05)
    forecast = fit.forecast(10, regressors={name: case["future_regressors"]})
    assert_allclose(forecast.volatility, tight["sigma_forecast_exact"], rtol=0.005)


def next_variance(model, p, shock, variance, shift):
    omega, alpha, gamma, beta = p["omega"] + shift, p["alpha[1]"], p.get("gamma[1]", 0), p["beta[1]"]
    if model == "egarch":
        z = shock / variance**0.5
        return np.exp(omega + alpha * (abs(z) - (2 / np.pi) ** 0.5) + gamma * z + beta * np.log(variance))
    power = p.get("delta", 1 if model == "tgarch" else 2)
    news = (alpha + gamma * (shock < 0)) * abs(shock) ** power
    news = alpha * (abs(shock) - gamma * shock) ** power if model == "aparch" else news
    return (omega + news + beta * variance ** (power / 2)) ** (2 / power)


@pytest.mark.parametrize("model", MAIN)
def test_filter_scenario_and_news_impact_against_a_plain_loop(model):
    fit = vc.fit(R[:-5], driven(model), regressors=TABLE)
    p = fit.params.to_dict()
    shifts = p["v[vix2_lag]"] * TABLE.vix2_lag + p["v[late]"] * TABLE.late
    expected = [fit.volatility[0] ** 2]
    for shock, shift in zip(R - p["mu"], shifts[1:], strict=False):
        expected.append(next_variance(model, p, shock, expected[-1], shift))
    assert_allclose(fit.volatility**2, expected[:-5], rtol=1e-9)
    replay = fit.forecast(5, paths=100, scenario=R[-5:-1], regressors={"vix2_lag": VIX.vix2_lag[-5:]})
    assert_allclose(replay.volatility**2, expected[-5:], rtol=1e-9)
    assert_allclose(fit.apply(R).volatility[-5:] ** 2, expected[-5:], rtol=1e-6)
    impact = next_variance(model, p, -2, 1.5**2, shifts[:-5].mean())
    assert fit.news_impact([-2], 1.5).iloc[0] == pytest.approx(impact)
    assert fit.loglik > vc.fit(R[:-5], model).loglik
    assert "w_{2,t}" in fit.process.equation()


@pytest.mark.parametrize("model", ["gjr", "aparch", "egarch"])
def test_the_units_do_not_matter(model):
    usual = vc.fit(R, driven(model), regressors=TABLE)
    other = vc.fit(R / 100, driven(model), regressors=TABLE.assign(vix2_lag=VIX.vix2_lag * 1e9))
    assert_allclose(other.volatility * 100, usual.volatility, rtol=1e-3)
    assert_allclose(other.variance_effects().iloc[:, :3], usual.variance_effects().iloc[:, :3], atol=0.1)


def test_the_long_run_level_and_a_lasting_rise_in_closed_form():
    fit = vc.fit(R, driven("gjr", "vix2_lag"), regressors=VIX)
    omega, v, x = fit.params["omega"], fit.params["v[vix2_lag]"], VIX.vix2_lag
    assert fit.long_run_volatility**2 == pytest.approx((omega + v * x.mean()) / (1 - fit.persistence))
    effect, ratio = fit.variance_effects().iloc[0], 1 + v * x.std(ddof=0) / (omega + v * x.mean())
    assert (effect.effect, effect.basis) == (pytest.approx(100 * (ratio**0.5 - 1)), "lasting rise")
    assert effect.lower + 3 < effect.effect < effect.upper - 3  # though ω is on its limit
    assert {each.code for each in fit.warnings} == {"harmless_bound"}


def test_a_column_whose_moves_do_not_last_has_its_effect_in_one_period():
    move = SP500.shift(1, fill_value=0).rename("move")
    fit = vc.fit(SP500, driven("egarch", "move"), regressors=move)
    effect, rise = fit.variance_effects().iloc[0], fit.params["v[move]"] * move.std(ddof=0)
    assert (effect.effect, effect.basis) == (pytest.approx(100 * np.expm1(rise / 2)), "first period")


def test_an_events_effect_is_the_ratio_that_simulation_gives():
    fit = vc.fit(SP500, driven("gjr", "crisis"), regressors=CRISIS)
    z, p = np.random.default_rng(0).standard_normal((int(CRISIS.to_numpy().sum()), 20_000)), fit.params
    means = []
    for shift in (p["v[crisis]"], 0):
        variance, total = np.mean(fit.residuals**2), 0
        for draws in z:
            news = (p["alpha[1]"] + p["gamma[1]"] * (draws < 0)) * draws**2
            variance = p["omega"] + shift + (news + p["beta[1]"]) * variance
            total += variance.mean()
        means.append(total)
    ratio = np.sqrt(means[0] / means[1])
    assert 1 + fit.variance_effects().effect.iloc[0] / 100 == pytest.approx(ratio, rel=0.03)


def test_with_no_long_run_level_an_event_is_set_against_its_own_absence():
    fit = vc.fit(SP500, driven("igarch", ["crisis", "Monday"]), regressors=CRISIS)
    v, monday = fit.params["v[crisis]"], fit.params["v[Monday]"]
    level = np.mean(fit.residuals**2)
    drift = fit.params["omega"] + monday * np.mean(SP500.index.day_of_week == 0)
    steps = (CRISIS.to_numpy().sum() + 1) / 2  # IGARCH's expected variance grows in a straight line.
    ratio = (level + (drift + v) * steps) / (level + drift * steps)
    found = fit.variance_effects()
    assert found.basis.tolist() == ["switched off", "while on"]
    assert found.effect["crisis"] == pytest.approx(100 * (ratio**0.5 - 1))
    # Monday's shift has run down by 1/5, 2/5, 3/5 and 4/5 on the other days: by half, on average.
    assert found.effect["Monday"] == pytest.approx(100 * monday / level / 4, rel=0.25)


@pytest.mark.slow
def test_intervals_cover_and_the_likelihood_ratio_keeps_its_size():
    spec, columns = driven(names="late"), pd.DataFrame({"late": np.arange(1500) >= 1000})
    truth = {"omega": 0.1, "alpha[1]": 0.15, "beta[1]": 0.7}
    covered, rejected = [], []
    for seed in range(200):
        doubled = vc.simulate(spec, truth | {"v[late]": 0.3}, 1500, seed, regressors=columns).returns
        effect = vc.fit(doubled.to_numpy(), spec, regressors=columns).variance_effects().iloc[0]
        covered.append(
            effect.lower < 99.1 < effect.upper
        )  # 100%, less the periods that it takes to get there
        plain = vc.simulate("garch", truth, 1500, seed).returns.to_numpy()
        gain = vc.fit(plain, spec, regressors=columns).loglik - vc.fit(plain).loglik
        assert gain > -1e-6
        rejected.append(2 * gain > 3.84)
    assert 0.9 < np.mean(covered) < 0.99
    assert 0.01 < np.mean(rejected) < 0.1


def test_likelihood_ratios_and_the_table():
    specs = [vc.Spec(), driven(names="late"), driven(), driven("gjr"), driven(names="event")]
    comparison = vc.compare(R, specs, regressors=TABLE.join(days(411)))
    tests = comparison.likelihood_ratios.set_index(["smaller", "larger"])
    pairs = {(0, 1): 1, (0, 2): 2, (0, 3): 3, (0, 4): 1, (1, 2): 1, (1, 3): 2, (2, 3): 1}
    assert tests.df.to_dict() == {(specs[i].label, specs[j].label): df for (i, j), df in pairs.items()}
    assert tests.p.isna().tolist() == [larger == specs[4].label for _, larger in tests.index]
    assert "***" in vc.coefficient_table(comparison.fits.values(), symbols=True).loc["v (vix2_lag)"].iloc[2]


def test_a_fixed_coefficient():
    free = vc.fit(R / 100, driven("tgarch"), regressors=TABLE)
    held = free.spec.changed(fixed={"v[vix2_lag]": free.params["v[vix2_lag]"]})
    fit = vc.fit(R / 100, held, regressors=TABLE)
    assert (fit.loglik, fit.num_params) == (pytest.approx(free.loglik, abs=0.01), free.num_params - 1)
    assert not held.changed(variance_regressors="late").fixed


def test_weekdays_and_months_are_built_in():
    recent = SP500[-1000:]
    own = pd.DataFrame(
        {"a": recent.index.day_name() == "Friday", "b": recent.index.month == 10}, recent.index
    )
    built_in = vc.fit(recent, driven("egarch", ["Friday", "October"]))
    assert_allclose(built_in.params, vc.fit(recent, driven("egarch", ["a", "b"]), regressors=own).params)
    given = built_in.forecast(5, regressors={"Friday": [0, 0, 0, 1, 0], "October": 0})  # from a Monday
    assert built_in.forecast(5).volatility.equals(given.volatility)


@pytest.mark.parametrize(
    ("spec", "columns", "cause"),
    [
        (driven(), TABLE.assign(late=1), "'late' is constant"),
        (driven(), TABLE.assign(late=2 - VIX.vix2_lag), "'late' is a combination"),
        (driven(), TABLE.assign(late=R[:100]), "'late' has no value for 1156"),
        (driven(), VIX, "'late' is neither"),
        (driven(names="Monday"), None, "needs dated returns"),
        (driven(names="event", regressors="event"), days(411), "'event' singles out row 411"),
        (driven(names="event", regressors="other"), TABLE.assign(event=days(9), other=~days(9)), "singles"),
    ],
)
def test_unusable_regressors_are_named(spec, columns, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.fit(R, spec, regressors=columns)


@pytest.mark.parametrize("model", [key for key, model in MODELS.items() if not model.takes_regressors])
def test_other_models_refuse(model):
    with pytest.raises(vc.InputError, match=f"EGARCH.* only, not to {MODELS[model].label}"):
        driven(model, dist="t")


def test_an_event_of_a_few_days_gets_no_test():
    fit = vc.fit(R, driven(names="event"), regressors=days(410, 411, 412))
    found, effect = fit.coefficients(), fit.variance_effects().iloc[0]
    assert found.p.isna().tolist() == [False, False, False, False, True]
    assert effect.effect > 100
    assert effect[["lower", "upper", "p"]].isna().all()
    assert [each.code for each in fit.warnings] == ["few_observations"]


def test_an_event_on_a_day_that_did_not_move_stops_at_an_intercept_of_zero():
    fit = vc.fit(R, driven(names="event"), regressors=days(936))
    assert (fit.status, fit.params["omega"]) == ("boundary", pytest.approx(-fit.params["v[event]"], abs=1e-6))
    assert fit.loglik > vc.fit(R).loglik


def test_a_variance_taken_to_zero_fails_by_name():
    quiet = R.mask(R.index >= 1000, R * 1e-5)
    fit = vc.fit(quiet, driven(names="late", mean="zero"), regressors=TABLE)
    assert fit.status == "failed"
    assert "'late' takes the variance at row" in fit.warnings[0]


def test_a_break_alone_is_not_clustering():
    noise = np.random.default_rng(0).standard_normal(len(R)) * (1 + 2 * TABLE.late)
    assert not vc.fit(noise, driven(names="late"), regressors=TABLE).persistence_identified


def test_a_table_that_no_spec_names_still_goes_to_the_mean():
    assert vc.fit(R, regressors=TABLE[["late"]]).spec == vc.Spec(regressors=["late"])
    assert vc.fit(R, driven(names="late"), regressors=TABLE).spec == driven(names="late")


def test_simulation_needs_values_and_recovers_the_truth():
    spec, truth = driven("egarch"), {"omega": -0.1, "beta[1]": 0.8, "v[vix2_lag]": 0.2, "v[late]": -0.1}
    with pytest.raises(vc.InputError, match="give regressors"):
        vc.simulate(spec, truth)
    with pytest.raises(vc.InputError, match="zero or below"):
        vc.simulate(driven(), {"v[late]": -5}, 1200, regressors=TABLE)
    weekly = vc.simulate(driven("arch", "Tuesday"), {"omega": 1, "alpha[1]": 0, "v[Tuesday]": 3}, 7)
    assert_allclose(weekly.volatility, [1, 2, 1, 1, 1, 1, 2])
    summary = vc.monte_carlo(spec, truth, [1250], 10, regressors=TABLE).summary
    assert summary.bias.abs().max() < 0.05


def test_each_of_several_breaks_is_set_against_the_stretch_before_it():
    steps = pd.DataFrame({"up": np.arange(3000) >= 1000, "down": np.arange(3000) >= 2000})
    noise = np.random.default_rng(0).standard_normal((3, 1000)) * [[1], [2], [1]]
    fit = vc.fit(noise.ravel(), driven("arch", ["up", "down"]), regressors=steps)
    sizes = noise.std(axis=1)
    assert_allclose(1 + fit.variance_effects().effect / 100, sizes[1:] / sizes[:-1], rtol=0.02)
