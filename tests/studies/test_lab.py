import numpy as np
import pytest

import volcore as vc

PRESET = {"omega": 0.1, "alpha[1]": 0.3, "beta[1]": 0.4}


def test_errors_shrink_as_the_sample_grows():
    run = vc.monte_carlo("garch", PRESET, [1000, 8000], 60)
    mse = run.summary.mse.unstack()
    assert (mse[8000] < mse[1000] / 3).all()
    assert run.summary.coverage_robust.between(0.83, 1).all()
    assert list(run.counts.sum(axis=1)) == [60, 60]


def test_robust_errors_cover_where_classic_ones_do_not():
    run = vc.monte_carlo(vc.Spec(dist="t"), PRESET | {"nu": 5}, [3000], 100, fitted_dist="normal")
    row = run.summary.loc["alpha[1]", 3000]
    assert row.coverage_classic < 0.8 < 0.85 < row.coverage_robust


def test_failed_fits_are_counted_and_left_out():
    # With no constant, a fast-decaying variance dwindles to nothing in most samples.
    run = vc.monte_carlo(vc.Spec("ewma", decay=None, mean="zero"), {"lam": 0.85}, [900], 30)
    assert 0 < run.counts.failed[900] == 30 - len(run.estimates) < 30


def test_a_change_of_parameters_keeps_the_draws():
    calm, wild = (vc.simulate("garch", PRESET | {"alpha[1]": alpha}) for alpha in (0.05, 0.5))
    np.testing.assert_allclose(calm.returns / calm.volatility, wild.returns / wild.volatility)
    assert wild.white_noise.std() == pytest.approx(wild.returns.std())


def test_igarch_is_simulated_with_its_unit_sum():
    path = vc.simulate("igarch", {"omega": 0.05, "alpha[1]": 0.05})
    variance, shocks = path.volatility.to_numpy() ** 2, path.returns.to_numpy()
    np.testing.assert_allclose(variance[1:], 0.05 + 0.05 * shocks[:-1] ** 2 + 0.95 * variance[:-1])
