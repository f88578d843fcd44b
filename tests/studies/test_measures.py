import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.bars import market, walk
from volcore.studies.measures import IntradayPrices

NEW_YORK = walk(market("09:30", "16:00", "2024-03-04", 10, "1min"))  # Summer time starts on the 10th.


def by_loop(prices, minutes, opens=None):
    rows, before = {}, math.nan
    for day, own in prices.groupby(prices.index.date):
        chosen = {time.ceil(f"{minutes}min"): (time, price) for time, price in own.items()}
        if opens is None:
            path = [own.iloc[0], *(price for time, price in chosen.values() if time != own.index[0])]
        else:
            path = [opens[own.index[0]], *(price for _, price in chosen.values())]
        r = [100 * math.log(b / a) for a, b in pairwise(path)]
        variance = sum(x * x for x in r)
        bipower = math.pi / 2 * len(r) / (len(r) - 1) * sum(abs(a * b) for a, b in pairwise(r))
        up, down = sum(x * x for x in r if x > 0), sum(x * x for x in r if x < 0)
        night = (100 * math.log(path[0] / before)) ** 2
        rows[day] = [variance, bipower, max(variance - bipower, 0), up, down, night, len(r)]
        before = path[-1]
    return pd.DataFrame(rows).T


@pytest.mark.parametrize("minutes", [1, 5, 45])
@pytest.mark.parametrize("with_opens", [False, True])
def test_a_plain_loop_with_lunch_a_half_day_and_missing_bars(minutes, with_opens):
    prices = NEW_YORK[:"2024-03-07"].between_time("13:00", "11:30").sample(frac=0.8, random_state=0)
    prices = prices.sort_index().pipe(lambda x: x.drop(x["2024-03-06 12:00":"2024-03-06"].index))
    opens = 1.001 * prices if with_opens else None
    holed = prices.reindex(NEW_YORK.index)
    given = pd.DataFrame({"Open": opens, "Close": holed}) if with_opens else holed
    found, expected = vc.realized_measures(given, minutes), by_loop(prices, minutes, opens)
    assert list(found) == ["variance", "bipower", "jump", "up", "down", "overnight", "returns"]
    assert list(found.index.date) == list(expected.index)
    assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


def test_a_known_variance_jump_and_overnight_move_are_recovered():
    times = market("09:30", "16:00", "2020-01-01", 1500)
    moves = np.random.default_rng(1).normal(size=(1500, 79)) * np.sqrt(np.r_[0.5, np.full(78, 2 / 78)])
    smooth = vc.realized_measures(pd.Series(np.exp(moves.cumsum() / 100), times)).mean()
    assert_allclose(smooth[["variance", "bipower", "up", "down"]], [2, 2, 1, 1], rtol=0.02)
    assert smooth["overnight"] == pytest.approx(0.5, rel=0.1)
    moves[:, 40] -= 3
    jumpy = vc.realized_measures(pd.Series(np.exp(moves.cumsum() / 100), times)).mean()
    assert_allclose(jumpy[["variance", "up", "down"]], [11, 1, 10], rtol=0.02)
    # The jump leaks into bipower variation through its two neighbours.
    leak = np.pi / 2 * 2 * 3 * np.sqrt(2 / 78 * 2 / np.pi)
    assert jumpy["jump"] == pytest.approx(9 - leak, rel=0.02)


@pytest.mark.parametrize(
    ("zone", "opens", "closes", "shown_in"),
    [
        ("America/New_York", "09:30", "16:00", "UTC"),
        ("America/New_York", "04:00", "20:00", "UTC"),  # It ends after midnight.
        ("America/New_York", "09:30", "16:00", "Asia/Shanghai"),
        ("Australia/Sydney", "10:00", "16:00", "UTC"),  # It starts before midnight, in summer only.
        ("Asia/Tokyo", "09:00", "15:00", "America/New_York"),
        ("America/New_York", "-06:00", "16:55", "America/New_York"),  # futures, with an hour's break
        ("America/New_York", "-06:00", "16:55", "UTC"),  # where no time of day is always shut
        ("America/New_York", "-05:55", "17:00", "UTC"),
    ],
)
@pytest.mark.parametrize("first", ["2024-02-26", "2024-10-01"])
def test_days_are_the_markets_own_in_any_zone_through_changes_of_the_clock(
    zone, opens, closes, shown_in, first
):
    prices = walk(market(opens, closes, first, 35).tz_localize(zone))
    moves = 100 * np.diff(np.log(prices.to_numpy()), prepend=np.nan).reshape(35, -1)
    for shown in (prices.tz_convert(shown_in), prices.tz_convert(shown_in).tz_localize(None)):
        found = vc.realized_measures(shown)
        assert list(found.index) == list(pd.bdate_range(first, periods=35))
        assert_allclose(found["variance"], (moves[:, 1:] ** 2).sum(axis=1))
        assert_allclose(found["overnight"], moves[:, 0] ** 2)


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_a_market_that_never_closes_loses_no_return(zone):
    prices = walk(pd.date_range("2024-10-20", "2024-11-05 23:55", freq="5min", tz=zone))
    found, squares = vc.realized_measures(prices), (100 * np.log(prices).diff()) ** 2
    assert_allclose(found["variance"], squares.groupby(prices.index.date).sum())
    assert (found["overnight"].iloc[1:] == 0).all()
    assert found["returns"]["2024-10-27"] == (300 if zone else 288)
    later = vc.realized_measures(prices, day_starts="17:00")["variance"]
    assert later["2024-10-22"] == pytest.approx(squares["2024-10-21 17:00":"2024-10-22 16:55"].sum())


def test_a_currency_has_five_days_a_week_and_only_the_weekend_is_overnight():
    prices = walk(market("-07:00", "16:55", "2024-01-08", 20))
    found = vc.realized_measures(prices)
    assert list(found.index) == list(pd.bdate_range("2024-01-08", periods=20))
    assert set(found.index[found["overnight"] > 0].day_name()) == {"Monday"}
    total = found["variance"].sum() + found["overnight"].sum()
    assert total == pytest.approx(((100 * np.log(prices).diff()) ** 2).sum())
    assert len(vc.realized_measures(prices, day_starts="00:00")) == 24


def test_trades_that_share_a_time_and_times_written_as_text():
    expected = vc.realized_measures(NEW_YORK)
    assert vc.realized_measures(NEW_YORK.set_axis(NEW_YORK.index.astype(str))).equals(expected)
    assert_allclose(vc.realized_measures(NEW_YORK.repeat(2))["variance"], expected["variance"])


def test_the_signature_shows_noise_and_the_pattern_a_busy_hour():
    times, rng = market("09:30", "16:00", "2020-01-01", 400, "1min"), np.random.default_rng(2)
    moves = rng.normal(size=len(times)) / 390**0.5
    noisy = IntradayPrices.of(
        pd.Series(np.exp((moves.cumsum() + rng.normal(0, 0.05, len(times))) / 100), times)
    )
    assert_allclose(noisy.signature()[[1, 5, 30]], 1 + 2 * 0.05**2 * np.array([390, 78, 13]), rtol=0.05)
    busy = IntradayPrices.of(pd.Series(np.exp((moves * (1 + (times.hour == 14))).cumsum() / 100), times))
    pattern = busy.pattern(60)
    assert list(pattern.index[:2]) == ["09:00", "10:00"]
    assert pattern["14:00"] / pattern["11:00"] == pytest.approx(2, rel=0.03)


@pytest.mark.parametrize(
    ("prices", "options", "cause"),
    [
        (vc.example("sp500").prices(), {}, "need intraday prices"),
        (NEW_YORK.to_numpy(), {}, "need intraday prices"),
        (NEW_YORK.diff(), {}, "zero, negative or infinite, the first at 2024-03-04"),
        (NEW_YORK[::-1], {}, "not in date order"),
        (NEW_YORK * np.nan, {}, "Too few prices"),
        (pd.DataFrame({"a": NEW_YORK, "b": NEW_YORK}), {}, '"close" column'),
        (NEW_YORK, {"minutes": 0}, "minutes must be a positive number"),
        (NEW_YORK, {"minutes": 1e300}, "No day has two returns"),
        (NEW_YORK, {"day_starts": 17}, "must be a time"),
    ],
)
def test_bad_input_names_its_cause(prices, options, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.realized_measures(prices, **options)
