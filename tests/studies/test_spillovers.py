"""Spillovers against a plain loop and a closed form."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc

RETURNS = vc.example("european_indices").aligned_returns()
SIZES = np.log(RETURNS.abs().rolling(5).mean().dropna() + 0.1)


def plain_loop(y, lags, horizon):
    n, m = y.shape
    x = np.hstack([np.ones((n - lags, 1)), *(y[lags - k : n - k] for k in range(1, lags + 1))])
    coefs = np.linalg.lstsq(x, y[lags:])[0]
    sigma, phi = np.cov((y[lags:] - x @ coefs).T), [each.T for each in np.split(coefs[1:], lags)]
    moving = [np.eye(m)]
    for h in range(1, horizon):
        moving.append(sum(phi[k] @ moving[h - 1 - k] for k in range(min(h, lags))))
    shares = np.zeros((m, m))
    for i, j in np.ndindex(m, m):
        own = sum(a[i] @ sigma @ a[i] for a in moving)
        shares[i, j] = sum((a[i] @ sigma[:, j]) ** 2 for a in moving) / sigma[j, j] / own
    return 100 * shares / shares.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(("lags", "horizon"), [(1, 10), (4, 10), (2, 1), (3, 2)])
def test_against_a_plain_loop_in_any_order_and_unit(lags, horizon):
    expected = plain_loop(SIZES.to_numpy(), lags, horizon)
    np.testing.assert_allclose(vc.spillovers(SIZES, lags, horizon).table, expected)
    turned = vc.spillovers(SIZES.iloc[:, ::-1] * [1e-6, 1, 1e4, 1], lags, horizon)
    np.testing.assert_allclose(turned.table, expected[::-1, ::-1])


def test_a_leader_gives_and_its_follower_receives():
    e = np.random.default_rng(0).standard_normal((20_000, 2))
    found = vc.spillovers(pd.DataFrame({"leader": e[1:, 0], "follower": e[:-1, 0] + e[1:, 1]}))
    np.testing.assert_allclose(found.table, [[100, 0], [50, 50]], atol=1)
    assert [*found.to_others, *found.from_others, *found.net, found.total] == pytest.approx(
        [50, 0, 0, 50, 50, -50, 25], abs=1
    )


def test_each_rolling_total_is_that_of_the_window_which_ends_there():
    rolling = vc.spillovers(SIZES, 2).rolling(200, step=50)
    assert list(rolling.index) == list(SIZES.index[:198:-50][::-1])
    for end in rolling.index[[0, 26, -1]]:
        assert rolling[end] == pytest.approx(
            100 - np.diag(plain_loop(SIZES.loc[:end].to_numpy()[-200:], 2, 10)).mean()
        )


def test_what_stands_still_is_left_out():
    table = RETURNS.iloc[:400].assign(flat=1.0)
    table.iloc[:150, 0] = 0.0
    found = vc.spillovers(table)
    assert found.warnings == ("flat was left out. It is constant.",)
    assert list(found.rolling(100, 100).isna()) == [True, False, False, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vc.spillovers(RETURNS, lags=0), "lags"),
        (lambda: vc.spillovers(RETURNS, horizon=0), "horizon"),
        (lambda: vc.spillovers(RETURNS.iloc[:50], lags=5), "needs at least 68"),
        (lambda: vc.spillovers(RETURNS).rolling(10), "window"),
        (lambda: vc.spillovers(RETURNS.assign(late=RETURNS["DAX"].shift())), "no surprises"),
    ],
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(vc.InputError, match=message):
        call()
