import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import volcore as vc
from tests.references import R, table
from tests.stats.samples import awkward, garch
from volcore.stats.diagnostics import Diagnostics
from volcore.stats.stability import nyblom

pytestmark = pytest.mark.filterwarnings("error")

KNOWN = R["series"]["dax"]["rugarch"]["sGARCH_norm"]["diagnostics"]
DAX = table("dax_sgarch_norm_filtered")
SCORES = DAX.filter(like="score_").rename(columns=lambda name: name.removeprefix("score_"))
UNIT_T = stats.t(6, scale=1.5**-0.5)


def run(e, sigma, scores=None, law=stats.norm, **changes):
    flags = {"arma_order": 0, "variance_order": 2, "asymmetric_model": False, "skewed_errors": False}
    scores = pd.DataFrame(index=range(len(e))) if scores is None else scores
    e, sigma = np.asarray(e), np.asarray(sigma)
    return Diagnostics(e, sigma, law.ppf, scores, normal_errors=law is stats.norm, **flags | changes)


def failures(found):
    return {check.name: check.advice for check in found.card if not check.passed}


def test_equals_rugarch():
    found = run(DAX["residual"], DAX["sigma"], SCORES).results
    signs = ["sign_bias", "negative_size_bias", "positive_size_bias", "joint_sign_bias"]
    keys = {
        "weighted_ljung_box_z": [f"weighted_ljung_box_{m}" for m in KNOWN["weighted_ljung_box_z"]["lags"]],
        "weighted_ljung_box_z2": [
            f"weighted_ljung_box_squared_{m}" for m in KNOWN["weighted_ljung_box_z2"]["lags"]
        ],
        "sign_bias": signs,
        "pearson_gof": [f"pearson_{bins}" for bins in KNOWN["pearson_gof"]["groups"]],
    }
    for group, names in keys.items():
        assert [found[name].statistic for name in names] == pytest.approx(KNOWN[group]["stat"])
        assert [found[name].p_value for name in names] == pytest.approx(KNOWN[group]["p"])
    for row in KNOWN["weighted_arch_lm"]:
        test = found[f"weighted_arch_lm_{row['lag']}"]
        assert (test.statistic, test.p_value) == pytest.approx((row["stat"], row["p"]))
    assert found["nyblom"].statistic == pytest.approx(KNOWN["nyblom"]["joint"])
    for name, value in KNOWN["nyblom"]["individual"].items():
        assert found[f"nyblom_{name}"].statistic == pytest.approx(value)
    # rugarch prints a simulated table.
    assert found["nyblom"].critical_values == pytest.approx(KNOWN["nyblom"]["joint_critical"], rel=0.02)


def test_ljung_box_allows_for_arma_terms():
    found = run(DAX["residual"], DAX["sigma"], arma_order=2)
    known = acorr_ljungbox(found.z, [10], model_df=2)
    assert found.results["ljung_box_10"].p_value == pytest.approx(known["lb_pvalue"].iloc[0])


def test_one_parameter_nyblom_follows_cramer_von_mises():
    for name in SCORES:
        found = nyblom(SCORES[[name]])
        # A sample whose Cramér–von Mises statistic is the same number gets SciPy's p-value for it.
        n = 20_000
        grid = (np.arange(n) + 0.5) / n
        known = stats.cramervonmises(
            grid + np.sin(np.pi * grid) * (2 * found.statistic / n) ** 0.5, "uniform"
        )
        assert found.p_value == pytest.approx(known.pvalue, abs=1e-4)


def test_nyblom_has_the_right_size_with_45_parameters_on_bounds():
    rng = np.random.default_rng(0)
    p_values = [nyblom(pd.DataFrame(rng.normal(0.5, size=(1500, 45)))).p_value for _ in range(100)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_nyblom_ignores_collinear_and_empty_columns():
    padded = nyblom(SCORES.assign(twin=SCORES["mu"] - 1e6 * SCORES["omega"], zero=0.0, broken=np.nan))
    assert padded.statistic == pytest.approx(KNOWN["nyblom"]["joint"], rel=1e-5)
    assert padded.critical_values == nyblom(SCORES).critical_values


def test_the_true_model_mostly_passes_and_jarque_bera_is_not_held_against_it():
    found = [run(e, sigma, law=UNIT_T) for e, sigma in zip(*garch(2000, 60), strict=True)]
    assert found[0].results["jarque_bera"].rejected
    assert np.mean([[check.passed for check in each.card] for each in found], axis=0).min() > 0.85


def test_each_fault_gets_its_advice():
    (e,), (sigma,) = garch(5000, 1, gamma=0.16)
    flat = np.full(len(e), e.std())
    assert "AR(1)" in failures(run(signal.lfilter([1], [1, -0.2], e), sigma))["Mean"]
    assert "lag" in failures(run(e, flat))["Clustering"]
    assert "GJR" in failures(run(e, flat))["Asymmetry"]
    assert "another" in failures(run(e, flat, asymmetric_model=True))["Asymmetry"]
    assert "fat-tailed" in failures(run(e, sigma))["Distribution"]
    assert "skewed" in failures(run(e, sigma, law=stats.t(2)))["Distribution"]
    assert "stale" in failures(run(awkward()["half zeros"], np.ones(600)))["Distribution"]
    dax = run(DAX["residual"], DAX["sigma"], SCORES)
    assert set(failures(dax)) == {"Stability", "Distribution"}
    assert not dax.passed


@pytest.mark.parametrize("name", awkward())
@pytest.mark.parametrize("order", [0, 30])
def test_awkward_samples(name, order):
    e = awkward()[name]
    scores = pd.DataFrame(np.random.default_rng(0).normal(size=(len(e), order)))
    found = run(e, np.ones(len(e)), scores, arma_order=order, variance_order=order)
    assert "nan" not in repr(found)
    assert found.tests["p-value"].dropna().between(0, 1).all()
    if name in ("thirty", "half zeros"):
        assert found.tests["p-value"].notna().all()


def test_a_broken_fit_fails_without_an_error():
    found = run(DAX["residual"], DAX["sigma"] * np.nan, SCORES * np.inf)
    assert len(failures(found)) == 5
    assert found.tests["p-value"].isna().all()


def test_the_cards_remedies_cure_what_they_are_offered_for():
    truth = vc.Spec("gjr", dist="t", ar=1)
    r = vc.simulate(
        truth, {"ar[1]": 0.3, "alpha[1]": 0.01, "gamma[1]": 0.3, "beta[1]": 0.7, "nu": 5}, 6000
    ).returns
    failed = [check.advice for check in vc.fit(r).diagnostics.card if check.advice.remedies]
    codes = {"autocorrelation_left", "asymmetry_left", "wrong_distribution"}
    assert {advice.code for advice in failed} == codes
    spec = vc.Spec(**{key: value for advice in failed for key, value in advice.remedies[0].spec.items()})
    assert not codes & {check.advice.code for check in vc.fit(r, spec).diagnostics.card}
