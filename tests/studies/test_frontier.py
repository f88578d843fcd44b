import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import volcore as vc
from volcore.studies.frontier import frontier


def market(count, seed=0):
    rng = np.random.default_rng(seed)
    returns = (rng.normal(0.2, 1, (120, count)) + rng.normal(0, 1, (120, 1))) * rng.uniform(1, 5, count)
    table = pd.DataFrame(returns).add_prefix("s")
    return table.mean(), table.cov()


def assert_optimal(found, means, covariance, low, high, risk_free=0.0):
    """A convex problem is solved when no feasible point is downhill, which a linear programme decides."""
    mu, sigma, ones = means.to_numpy(), covariance.to_numpy(), np.ones(len(means))

    def assert_nothing_downhill(weights, slope, rows):
        assert weights.sum() == pytest.approx(1, abs=1e-9)
        assert low <= weights.min() <= weights.max() <= high
        lowest = linprog(slope, A_eq=rows, b_eq=rows @ weights, bounds=(low, high)).fun
        assert slope @ weights - lowest < 1e-7 * max(np.abs(slope).max(), 1)

    weights = found.weights.to_numpy()
    assert_nothing_downhill(weights[0], sigma @ weights[0], ones[None])
    assert_nothing_downhill(weights[-1], -mu, ones[None])
    for point in weights[1:]:
        assert_nothing_downhill(point, sigma @ point, np.array([ones, mu]))
    best = found.max_sharpe.weights.to_numpy()
    assert_nothing_downhill(
        best, sigma @ best * (best @ mu - risk_free) / (best @ sigma @ best) - mu, ones[None]
    )
    assert found.points["mean"].to_numpy() == pytest.approx(np.linspace(*weights[[0, -1]] @ mu, len(weights)))


def closed_form(means, covariance, targets):
    """Merton's variance at each mean."""
    inverse = np.linalg.inv(covariance)
    a, b, c = inverse.sum(), (inverse @ means).sum(), means @ inverse @ means
    return (a * targets**2 - 2 * b * targets + c) / (a * c - b**2)


def test_equals_the_closed_form_with_free_shorting():
    means, covariance = market(8)
    found = frontier(means, covariance, short=True, risk_free=-0.1)
    assert found.points["volatility"].to_numpy() ** 2 == pytest.approx(
        closed_form(means, covariance, found.points["mean"]), rel=1e-10
    )
    for portfolio, direction in ((found.min_variance, np.ones(8)), (found.max_sharpe, means + 0.1)):
        expected = np.linalg.solve(covariance, direction)
        assert portfolio.weights.to_numpy() == pytest.approx(expected / expected.sum(), abs=1e-10)
    assert found.points["mean"].max() >= found.max_sharpe.mean - 1e-10


def test_long_only_equals_the_closed_form_where_no_bound_binds():
    means, covariance = pd.Series([1, 1.5, 2, 3]), pd.DataFrame(np.diag([4.0, 6, 9, 16]) + 1)
    found = frontier(means, covariance)
    excess = found.points["volatility"] ** 2 - closed_form(means, covariance, found.points["mean"])
    inside = (found.weights > 0).all(axis=1)
    assert 10 < inside.sum() < 40
    assert excess[inside].abs().max() < 1e-10
    assert (excess[~inside] > 0).all()


@pytest.mark.parametrize("count", [2, 3, 10, 50])
@pytest.mark.parametrize(("cap", "short"), [(None, False), (0.5, False), (0.6, False), (0.6, True)])
@pytest.mark.parametrize("ties", [False, True])
def test_bounded_frontiers_are_optimal(count, cap, short, ties):
    means, covariance = market(count, seed=count)
    means = means.round() if ties else means
    found = frontier(means, covariance, cap=cap, short=short, risk_free=-0.2, points=6)
    assert_optimal(found, means, covariance, -cap if short else 0, cap or 1, -0.2)


def test_any_unit_and_order():
    means, covariance = market(10)
    percent = frontier(means, covariance, cap=0.2, risk_free=0.1)
    tiny = frontier(means / 1e4, covariance.iloc[::-1] / 1e8, cap=0.2, risk_free=1e-5)
    pd.testing.assert_frame_equal(tiny.weights, percent.weights, atol=1e-9)
    assert tiny.max_sharpe.sharpe == pytest.approx(percent.max_sharpe.sharpe)


def test_no_choice_gives_one_point():
    means, covariance = market(5)
    assert frontier(means, covariance, cap=0.2).weights.to_numpy().tolist() == [[0.2] * 5]
    assert len(frontier(0 * means + 1, covariance, short=True).points) == 1
    assert frontier(means[:1], covariance.iloc[:1, :1]).min_variance.weights.tolist() == [1]


@pytest.mark.parametrize(("short", "message"), [(False, "No portfolio beats"), (True, "ever larger short")])
def test_the_frontier_outlives_a_risk_free_rate_that_is_too_high(short, message):
    found = frontier(*market(5), short=short, risk_free=9)
    assert len(found.points) == 50
    with pytest.raises(vc.InputError, match=message):
        _ = found.max_sharpe


def test_errors_name_the_cause():
    means, covariance = market(6)
    with pytest.raises(vc.InputError, match=r"only 60% of the money.*at least 16\.7%"):
        frontier(means, covariance, cap=0.1)
    with pytest.raises(vc.InputError, match="at most 1"):
        frontier(means, covariance, cap=25)
    with pytest.raises(vc.InputError, match="same stocks"):
        frontier(means[1:], covariance)
    covariance["s5"] = covariance["s1"]
    covariance.loc["s5"] = covariance.loc["s1"]
    with pytest.raises(vc.InputError, match="singular: among s1 and s5,"):
        frontier(means, covariance)


def test_volatilities_a_thousand_times_apart_and_a_rate_that_is_barely_beaten():
    means, covariance = market(20)
    size = np.geomspace(1e-3, 1, 20)
    means, covariance = means * size, covariance * np.outer(size, size)
    rate = means.nlargest(10).mean() - 1e-4
    found = frontier(means, covariance, cap=0.1, risk_free=rate, points=6)
    assert_optimal(found, means, covariance, 0, 0.1, rate)
