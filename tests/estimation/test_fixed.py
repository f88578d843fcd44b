"""Fixed parameters, an old fit on new data, and a fit handed to `arch`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import volcore as vc
from tests.references import cases, fitted, measure_of, returns, spec_of, usable_spec
from volcore.distributions import FAMILIES
from volcore.models import MODELS, Equations
from volcore.models.spec import OPTIONS

DAX = returns("dax")
OUR_NAMES = {"alpha1": "alpha[1]", "beta1": "beta[1]", "gamma1": "gamma[1]", "shape": "nu"}


@pytest.mark.parametrize("case", cases("fixed_and_filter"), ids=lambda case: case["id"])
def test_against_rugarch(case):
    fixed = {OUR_NAMES.get(name, name): value for name, value in case["fixed"].items()}
    fit = fitted(case["series"], spec_of(f"{case['model']}_{case['dist']}").changed(fixed=fixed))
    right, table = case["volcore_startup"], fit.coefficients(naming="rugarch")
    assert fit.loglik == pytest.approx(right["loglik"], abs=0.01)
    assert table.estimate.to_dict() == pytest.approx(right["coef"], abs=5e-4)
    assert fit.volatility.iloc[-1] == pytest.approx(case["last_sigma"], rel=1e-3)
    assert fit.params[list(fixed)].to_dict() == fixed
    assert set(table.index[table.fixed]) == set(case["fixed"])
    assert table.std_error[table.fixed].isna().all()
    assert fit.num_params == len(case["coef"]) - len(fixed)
    assert fit.criteria.total["AIC"] == pytest.approx(2 * fit.num_params - 2 * fit.loglik)


EVERY_PARAMETER = [
    pytest.param(spec, name, id=f"{spec} {name}")
    for spec in [*map(usable_spec, MODELS), vc.Spec("gjr", threshold=True), vc.Spec(ar=1, in_mean="variance")]
    for name in Equations(spec).names
] + [
    pytest.param(vc.Spec(dist=key), name, id=f"{key} {name}")
    for key, d in FAMILIES.items()
    for name in d.names
]


@pytest.mark.slow
@pytest.mark.parametrize(("spec", "name"), EVERY_PARAMETER)
def test_fixing_an_estimate_changes_nothing_else(spec, name):
    decimals = returns("nasdaq")[-1500:] / 100
    free = vc.fit(decimals, spec, measure=measure_of(decimals))
    fit = vc.fit(decimals, spec.changed(fixed={name: free.params[name]}), measure=measure_of(decimals))
    assert fit.status != "failed"
    assert fit.loglik == pytest.approx(free.loglik, abs=0.01)
    assert fit.params[name] == free.params[name]
    assert np.isnan(fit.std_errors()[name])
    assert fit.num_params == free.num_params - (spec.model != "ewma" or name == "mu")
    assert len(fit.diagnostics.card) == 5


@pytest.mark.parametrize(
    ("model", "fixed"),
    [("aparch", {"omega": 3e-4}), ("egarch", {"omega": -0.5}), ("gjr", {"beta[1]": 0.5, "mu": 0.002})],
)
def test_the_rest_are_at_their_best_with_the_errors_of_a_plain_hessian(model, fixed):
    fit = vc.fit(DAX / 100, vc.Spec(model, fixed={"mu": 0} | fixed))
    errors = fit.std_errors("classic").dropna()

    def loglik(move):
        moved = fit.params.add(errors * move / 300, fill_value=0)
        return vc.fit(DAX / 100, vc.Spec(model, fixed=moved)).loglik

    axes = np.eye(len(errors))
    assert_allclose([loglik(a) - loglik(-a) for a in axes], 0, atol=1e-4)
    hessian = [[loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for b in axes] for a in axes]
    assert_allclose(np.diag(np.linalg.inv(-np.array(hessian) / 4 * 300**2)) ** 0.5, 1, rtol=0.02)


@pytest.mark.parametrize(
    ("fixed", "same"),
    [
        (vc.Spec("gjr", fixed={"gamma[1]": 0}), vc.Spec()),
        (vc.Spec(fixed={"mu": 0}), vc.Spec(mean="zero")),
        (vc.Spec("igarch", fixed={"omega": 0}), vc.Spec("ewma", decay=None)),
        (vc.Spec("igarch", fixed={"omega": 0, "alpha[1]": 0.06}), vc.Spec("ewma")),
        (vc.Spec(fixed={"omega": 0, "alpha[1]": 0.07, "beta[1]": 0.93}), vc.Spec("ewma", decay=0.93)),
        (vc.Spec("ewma", fixed={"lam": 0.9}), vc.Spec("ewma", decay=0.9)),
        (vc.Spec(dist="skewt", fixed={"lambda": 0}), vc.Spec(dist="t")),
    ],
    ids=str,
)
def test_fixing_gives_the_special_case(fixed, same):
    ours, right = fitted("dax", fixed), fitted("dax", same)
    assert (ours.loglik, ours.num_params) == (pytest.approx(right.loglik, abs=1e-3), right.num_params)
    assert ours.std_errors().dropna().iloc[:1].tolist() == pytest.approx(
        right.std_errors().dropna().iloc[:1].tolist(), rel=0.01
    )


def test_a_large_fixed_value_leaves_the_rest_what_room_there_is():
    fit = vc.fit(DAX, vc.Spec("gjr", fixed={"alpha[1]": 0.7}))
    assert fit.status != "failed"
    assert fit.persistence <= 1 + 1e-8


def test_likelihood_ratios_count_only_free_parameters():
    specs = [vc.Spec("aparch", fixed=fixed) for fixed in ({}, {"delta": 2}, {"delta": 2, "beta[1]": 0})]
    comparison = vc.compare(DAX, [*specs, vc.Spec("gjr", fixed={"gamma[1]": 0.05})])
    tests, loglik = comparison.likelihood_ratios.set_index(["larger", "smaller"]), comparison.table.loglik
    power = tests.loc[specs[0].label, specs[1].label]
    assert (power.df, power.on_boundary) == (1, False)
    assert power.p == pytest.approx(chi2.sf(2 * (loglik.iloc[0] - loglik.iloc[1]), 1))
    assert tests.loc[(specs[1].label, specs[2].label), "on_boundary"]
    assert len(tests) == 4


def test_fixed_values_hold_through_a_backtest_and_a_simulation():
    some, every = {"beta[1]": 0.8}, {"mu": 0, "omega": 0.1, "alpha[1]": 0.1, "beta[1]": 0.8}
    run = vc.backtest(DAX, [vc.Spec(fixed=some), vc.Spec(fixed=every)], test=60, refit=20)
    for spec in run.specs[:2]:
        assert_allclose(run.parameters(spec)[list(spec.fixed)], [list(spec.fixed.values())] * 3)
    filtered = vc.fit(DAX, vc.Spec(fixed=every)).volatility.iloc[-60:]
    assert_allclose(run.forecasts(run.specs[1]).volatility, filtered)
    assert vc.simulate(vc.Spec(fixed=some), {"alpha[1]": 0.1}).process.persistence == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("model", "fixed", "cause"),
    [
        ("garch", {"delta": 1}, "no parameter 'delta'. It has: mu, omega"),
        ("garch", {"alpha[1]": -0.1}, "between 0 and 1"),
        ("garch", {"omega": -1}, "omega must be a finite number, 0 or more, not -1"),
        ("garch", {"omega": float("nan")}, "omega must be"),
        ("garch", {"omega": "1"}, "numbers by name"),
        ("garch", ["omega"], "numbers by name"),
        ("garch", {"alpha[1]": 0.6, "beta[1]": 0.6}, "persistence more than 1"),
        ("gjr", {"alpha[1]": 0.1, "gamma[1]": -0.5}, "negative"),
        ("igarch", {"alpha[1]": 0.2, "beta[1]": 0.2}, "must be 1"),
        ("cgarch", {"rho": 1.1}, "persistence more than 1"),
    ],
)
def test_impossible_values_are_refused(model, fixed, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.fit(DAX, vc.Spec(model, fixed=fixed))


def test_a_spec_with_fixed_values_is_a_value():
    spec = vc.Spec("aparch", dist="t", fixed={"nu": 5, "delta": 1})
    assert {spec: 1}[pickle.loads(pickle.dumps(vc.Spec(**spec.choices())))]
    assert spec.label == "APARCH(1,1) t (delta = 1, nu = 5)"
    assert spec.changed(model="gjr").fixed == {"nu": 5}
    assert OPTIONS["fixed"].from_text("delta:1.0,nu:5.0") == spec.fixed
    with pytest.raises(TypeError):
        spec.fixed["nu"] = 1


def test_an_applied_fit_is_rugarchs_filter():
    case = cases("fixed_and_filter")[1]
    fixed = {OUR_NAMES.get(name, name): value for name, value in case["fixed"].items()}
    applied = vc.fit(DAX, vc.Spec("gjr", dist="t", fixed=fixed)).apply(returns("sp500"))
    assert applied.loglik == pytest.approx(case["volcore_startup"]["loglik"], abs=1e-6)
    assert_allclose(applied.forecast(10).volatility, case["sigma_forecast_exact"], rtol=1e-9)


@pytest.mark.parametrize("model", list(MODELS))
def test_applying_a_fit_estimates_nothing(model):
    fit = fitted("dax", usable_spec(model, ar=1))
    sample = returns("sp500")[:500]
    same, other = fit.apply(DAX), fit.apply(sample, measure=measure_of(sample))
    assert same.loglik == pytest.approx(fit.loglik, abs=1e-7)
    assert_allclose(same.forecast(3, paths=100).volatility, fit.forecast(3, paths=100).volatility)
    assert other.params.equals(fit.params)
    assert (other.spec, other.status, other.num_params, other.nobs) == (fit.spec, "converged", 0, 500)
    assert other.coefficients().p.isna().all()
    assert other.diagnostics.card
    assert "wrong_scale" not in [caution.code for caution in other.warnings]


@pytest.mark.parametrize("unit", [0.01, 100])
def test_applying_a_fit_to_another_unit_is_doubted(unit):
    assert "wrong_scale" in [each.code for each in fitted("dax", vc.Spec()).apply(DAX * unit).warnings]


@pytest.mark.parametrize(
    "spec",
    [
        spec
        for spec in vc.grid(list(MODELS), ["t"])
        if Equations(spec).process({}).model.in_arch(Equations(spec).process({}).par)
    ]
    + [
        vc.Spec(dist="jsu", mean="zero"),
        vc.Spec(startup="arch", regressors=["x"]),
        vc.Spec(in_mean="variance"),
    ],
    ids=str,
)
def test_arch_gives_the_same_numbers(spec):
    fit = vc.fit(DAX, spec, regressors=returns("sp500").rename("x") if spec.regressors else None)
    theirs = pickle.loads(pickle.dumps(fit.to_arch()))
    assert theirs.loglikelihood == pytest.approx(fit.loglik, abs=1e-6)
    assert_allclose(theirs.conditional_volatility, fit.volatility, rtol=1e-8)
    if not (spec.regressors or spec.in_mean):
        assert theirs.forecast().variance.iloc[-1, 0] == pytest.approx(fit.forecast(1).volatility[1] ** 2)


def test_arch_writes_an_ar_mean_with_an_intercept():
    fit = fitted("dax", vc.Spec(ar=2))
    assert_allclose(fit.to_arch().resid[2:], fit.residuals[2:], atol=1e-12)
    assert_allclose(fit.to_arch().forecast(horizon=3).mean.iloc[-1], fit.forecast(3).mean)


@pytest.mark.parametrize(
    "spec", [vc.Spec("cgarch"), vc.Spec(ma=1), vc.Spec("betat_egarch", dist="t")], ids=str
)
def test_a_model_that_arch_lacks_is_named(spec):
    with pytest.raises(vc.InputError, match="arch has no"):
        fitted("dax", spec).to_arch()
