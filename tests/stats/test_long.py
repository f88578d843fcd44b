"""The regressions for very long series give what `arch` and statsmodels give."""

import numpy as np
import pytest
from arch.unitroot import ADF
from statsmodels.stats.diagnostic import het_arch

import volcore as vc
from volcore.stats.lag_regression import LONG
from volcore.stats.serial import arch_lm
from volcore.stats.unit_root import TRENDS, adf

R = np.concatenate([vc.example(key).returns() for key in ("sp500", "nasdaq")])


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [None, 0, 3])
@pytest.mark.parametrize("values", [R, 700 + R.cumsum()], ids=["returns", "prices"])
def test_adf(values, trend, lags):
    assert len(values) > LONG
    ours, right = adf(values, "x", trend, lags), ADF(values, lags, TRENDS[trend], max_lags=39)
    assert ours.name.endswith(f"lag {right.lags}")
    assert (ours.statistic, ours.p_value) == pytest.approx((right.stat, right.pvalue), rel=1e-7)
    assert ours.critical_values == pytest.approx(right.critical_values)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("values", [R[:1001], 700 + R[:1001].cumsum()], ids=["returns", "prices"])
def test_adf_on_the_shortest_series_that_takes_this_path(values, trend):
    ours, right = adf(values, "x", trend, None), ADF(values, trend=TRENDS[trend])
    assert ours.name.endswith(f"lag {right.lags}")
    assert (ours.statistic, ours.p_value) == pytest.approx((right.stat, right.pvalue), rel=1e-7)


def test_arch_lm():
    noise = np.random.default_rng(0).standard_normal(LONG + 1)
    for values in (R, noise):
        lm, f = arch_lm(values, 12)
        found = [lm.statistic, lm.p_value, f.statistic, f.p_value]
        assert found == pytest.approx(list(het_arch(values, 12, result_object=False)), rel=1e-7)


def test_an_exact_pattern_has_no_statistic():
    pattern = np.resize([1.0, -2.0], LONG + 100)
    assert np.isnan([adf(pattern, "x", "constant", None).statistic, arch_lm(pattern, 12)[0].statistic]).all()
