import numpy as np
import pytest

import volcore as vc
from tests.references import returns

DAX = returns("dax")


def test_each_window_is_a_plain_fit_with_its_robust_interval():
    heard = []
    rolling = vc.rolling_estimates(DAX, "egarch", 1200, 300, progress=lambda *x: heard.append(x))
    assert (list(rolling.estimates.index), heard) == ([1258, 1558, 1858], [(0, 1), (1, 1)])
    for last, row in rolling.estimates.iterrows():
        fit = vc.fit(DAX.loc[last - 1199 : last], "egarch")
        assert list(row) == pytest.approx([*fit.params, fit.persistence], abs=5e-4)
        high = fit.persistence + 1.96 * fit.std_errors()["beta[1]"]
        assert rolling.band("persistence")["high"][last] == pytest.approx(high, abs=1e-3)
    assert "3 windows of 1,200" in str(rolling)


def test_a_window_that_cannot_be_fitted_is_blank_and_explained():
    rolling = vc.rolling_estimates(np.r_[DAX[:600], np.zeros(300), DAX[600:1200]], "garch", 300, 300)
    assert rolling.estimates["omega"].isna().tolist() == [False, False, True, False, False]
    assert (
        "1 of the 5 windows have no estimates. In the first: The returns are constant" in rolling.warnings[0]
    )


@pytest.mark.parametrize(
    ("series", "keywords", "message"),
    [
        (DAX[:80], {}, "more than 100 returns"),
        (DAX, {"window": 2000}, "from 100 to 1,858"),
        (DAX, {"spec": vc.Spec("ewma", mean="zero")}, "estimates nothing"),
        (DAX, {"step": 0}, "The step"),
        (DAX, {"step": 1, "max_fits": 50}, "needs 932 fits"),
    ],
)
def test_bad_input_is_named(series, keywords, message):
    with pytest.raises(vc.InputError, match=message):
        vc.rolling_estimates(series, **keywords)


@pytest.mark.slow
def test_workers_do_not_change_the_result():
    alone, shared = (vc.rolling_estimates(DAX, step=60, workers=workers) for workers in (1, 2))
    assert alone.estimates.equals(shared.estimates)
