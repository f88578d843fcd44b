import numpy as np
import pytest
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import volcore as vc
from tests.references import returns


def planted(volatilities, length=150, rounds=4):
    truth = np.tile(np.repeat(volatilities, length), rounds)
    return truth, truth * np.random.default_rng(0).standard_normal(len(truth))


def codes(found):
    return [each.code for each in found.warnings]


def test_it_reaches_the_optimum_of_statsmodels_own_fit():
    series = returns("dax")
    found = vc.regimes(series)
    theirs = MarkovRegression(series.to_numpy(), 2, switching_trend=False, switching_variance=True).fit()
    order = np.argsort(theirs.params[-2:])
    assert found.loglik == pytest.approx(theirs.llf, abs=1e-4)
    assert list(found.table["volatility"]) == pytest.approx(theirs.params[-2:][order] ** 0.5, rel=1e-3)
    assert list(found.table["expected_length"]) == pytest.approx(theirs.expected_durations[order], rel=2e-3)
    assert list(found.probability) == pytest.approx(
        theirs.smoothed_marginal_probabilities[:, order[1]], abs=1e-3
    )
    assert list(found.transitions.sum(axis=1)) == pytest.approx([1, 1])


@pytest.mark.parametrize("volatilities", [[0.01, 0.03], pytest.param([1, 3, 9], marks=pytest.mark.slow)])
def test_planted_regimes_are_recovered(volatilities):
    truth, series = planted(volatilities)
    found = vc.regimes(series, len(volatilities))
    assert list(found.table["volatility"]) == pytest.approx(volatilities, rel=0.08)
    assert np.mean((found.probability > 0.5) == (truth == truth.max())) > 0.97
    assert (found.current, found.warnings) == ("Turbulent", [])


def test_results_repeat_and_leave_the_global_generator_alone():
    series, before = planted([1, 2], rounds=1)[1], np.random.get_state()
    assert vc.regimes(series).probabilities.equals(vc.regimes(series).probabilities)
    assert all(map(np.array_equal, before, np.random.get_state()))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stale", ["half of days", "a short halt", "a dragged cell"])
def test_stale_returns_form_no_regime(stale):
    truth, series = planted([1, 3])
    if stale == "half of days":
        series[::2] = 0
    else:
        series[20:45] = 0.3 * (stale == "a dragged cell")
    found = vc.regimes(series)
    expected = [np.mean(series[truth == each] ** 2) ** 0.5 for each in (1, 3)]
    assert list(found.table["volatility"]) == pytest.approx(expected, rel=0.08)
    assert np.mean((found.probability > 0.5) == (truth == 3)) > 0.95
    assert "stale_left_out" in codes(found)


def test_noise_is_not_passed_off_as_regimes():
    rng = np.random.default_rng(0)
    assert codes(vc.regimes(rng.standard_normal(400))) == ["no_regimes"]
    assert codes(vc.regimes(rng.standard_t(3, 1000))) == ["fleeting_regime"]


def test_what_cannot_be_estimated_is_refused():
    with pytest.raises(vc.InputError, match="collapses"):
        vc.regimes(np.r_[np.zeros(200), 1, -2, 0.5])
    with pytest.raises(vc.InputError, match="from 2 to 3"):
        vc.regimes(returns("dax"), 4)
