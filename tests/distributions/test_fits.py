"""The added families under the project's own estimator."""

import pytest
from arch.univariate import GARCH, ZeroMean

import volcore as vc
from tests.references import R, returns
from volcore.distributions import FAMILIES


@pytest.mark.parametrize(("dist", "known"), [("gbst", -6818.3), ("glbst", -6817.0), ("skewt", -6822.8)])
def test_sp500_reaches_the_known_likelihood(dist, known):
    loglik = vc.fit(returns("sp500"), vc.Spec("garch", dist=dist)).loglik
    assert loglik > known - 0.1
    assert loglik < known + 0.1 or FAMILIES[dist].multimodal  # there the known value is a local optimum


def test_skewed_ged_agrees_with_rugarch():
    known = R["series"]["sp500"]["rugarch"]["sGARCH_sged"]
    fit = vc.fit(returns("sp500"), vc.Spec("garch", dist="skewged"))
    assert fit.loglik == pytest.approx(known["loglik"], abs=0.1)
    _, shape = FAMILIES["skewged"].rugarch(fit.params[["nu", "lambda"]].to_numpy())
    assert shape == pytest.approx({name: known["params"][name] for name in shape}, rel=1e-3)


def test_never_below_a_nested_t_that_has_no_third_moment():
    law = vc.distribution("t", seed=0)
    r = ZeroMean(volatility=GARCH(), distribution=law).simulate([0.02, 0.15, 0.8, 2.6], 2000)["data"]
    t, *others = (vc.fit(r, vc.Spec("garch", dist=dist)).loglik for dist in ("t", "skewt", "glbst"))
    assert min(others) >= t - 1e-6
