"""Each day's variance, measured from the prices inside it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.inputs import Array, as_series, check_dates, place, positive_number
from volcore.reading.sessions import DAY, MINUTE, Ints, Sessions, find_sessions

INTERVALS = (0.25, 0.5, 1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 240)  # minutes, for the signature plot
FEWEST_RETURNS = 2  # in a day, which bipower variation needs


@dataclass(frozen=True)
class IntradayPrices:
    """Checked prices, cut into days, to be sampled at any interval."""

    closes: Array
    opens: Array  # of each day's first bar; NaN where it is not known
    sessions: Sessions

    @classmethod
    def of(cls, prices: Any, day_starts: Any = None, calendar: Any = None) -> "IntradayPrices":
        """`calendar` is the times of a table that holds these prices, if they are to keep its days."""
        closes, opens = _closes_and_opens(prices)
        if (stamps := dates_of(closes.index)) is None:
            raise InputError("Realised measures need intraday prices: several a day, each with its time.")
        if not stamps.is_monotonic_increasing:
            check_dates(closes, "prices")
        sessions = find_sessions(stamps, day_starts, calendar)
        first_opens = opens[sessions.first_rows]
        usable = np.isfinite(first_opens) & (first_opens > 0)
        return cls(closes.to_numpy(), np.where(usable, first_opens, np.nan), sessions)

    @property
    def bar_minutes(self) -> float:
        return self.sessions.step / MINUTE

    def _opening(self) -> Array:
        return np.where(np.isnan(self.opens), self.closes[self.sessions.first_rows], self.opens)

    def _sampled(self, minutes: float) -> tuple[Array, Ints, Ints]:
        """Percent log returns to the last price at or before each tick of the clock; their rows and days."""
        first_rows, reopened = self.sessions.first_rows, self.sessions.reopened
        ticks = (self.sessions.clock - 1) // max(round(min(minutes * MINUTE, DAY)), 1)
        last = np.append(ticks[1:] != ticks[:-1], True)
        last[first_rows - 1] = True
        rows = np.flatnonzero(last)
        firsts = np.searchsorted(rows, first_rows)
        days = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(rows)))

        ends = self.closes[rows]
        starts = np.roll(ends, 1)
        starts[firsts[reopened]] = self._opening()[reopened]
        real = np.ones(len(rows), bool)  # A day's opening price, set against itself, is no return.
        real[firsts[reopened & np.isnan(self.opens) & (rows[firsts] == first_rows)]] = False
        return 100 * np.log(ends / starts)[real], rows[real], days[real]

    def measures(self, minutes: float) -> pd.DataFrame:
        """The table of `realized_measures`, which may be empty."""
        (returns, _, days), sessions = self._sampled(minutes), self.sessions

        def total(values: Array | None, on: Ints = days) -> Any:
            return np.bincount(on, values, len(sessions.dates))

        count, up, down = total(None), total(returns.clip(min=0) ** 2), total(returns.clip(max=0) ** 2)
        neighbours = total(np.abs(returns[1:] * returns[:-1]) * (days[1:] == days[:-1]), days[1:])
        bipower = np.pi / 2 * neighbours * count / np.maximum(count - 1, 1)
        overnight = 100 * np.log(self._opening() / self.closes[sessions.first_rows - 1]) * sessions.reopened
        overnight[0] = np.nan
        columns = {"variance": up + down, "bipower": bipower, "jump": (up + down - bipower).clip(min=0)}
        columns |= {"up": up, "down": down, "overnight": overnight**2, "returns": count}
        return pd.DataFrame(columns, sessions.dates)[count >= FEWEST_RETURNS]

    def checked_measures(self, minutes: float) -> pd.DataFrame:
        if (table := self.measures(minutes)).empty:
            advice = "Use a shorter interval, or more prices a day."
            raise InputError(f"No day has two returns of {minutes:g} minutes. {advice}", "minutes")
        return table

    def unchanged(self, minutes: float) -> float:
        """The share of returns that are exactly zero."""
        return float(np.mean(self._sampled(minutes)[0] == 0))

    def intervals(self) -> list[float]:
        """Those worth sampling at: from the bars' own length, while a usual day still has a few returns."""
        bars = np.median(np.diff(self.sessions.first_rows, append=len(self.closes)))
        longer = [each for each in INTERVALS if self.bar_minutes < each <= bars * self.bar_minutes / 4]
        return [self.bar_minutes, *longer]

    def signature(self) -> pd.Series:
        """Mean realised variance by the minutes between prices, over the days that every interval has."""
        variances = {minutes: self.measures(minutes)["variance"] for minutes in self.intervals()}
        return pd.DataFrame(variances).dropna().mean()

    def pattern(self, minutes: float) -> pd.Series:
        """The root mean square of returns by time of day ("09:30"), over that of all, in the day's order."""
        returns, rows, _ = self._sampled(max(self.bar_minutes, 1))
        width, starts = round(max(minutes, 1)) * MINUTE, self.sessions.starts
        slots = self.sessions.clock[rows] % DAY // width * width
        squares = pd.Series(returns**2).groupby((slots - starts) % DAY)
        usual = squares.size() >= squares.size().max() / 20  # Stray prices make no time of day.
        found = np.sqrt(squares.mean()[usual] / np.mean(returns**2))
        return found.set_axis(pd.to_datetime(found.index + starts, unit="us").strftime("%H:%M"))


def _closes_and_opens(prices: Any) -> tuple[pd.Series, Array]:
    opens = None
    if isinstance(prices, pd.DataFrame) and prices.shape[1] > 1:
        bars = prices.rename(columns=lambda name: str(name).lower())
        if "close" not in bars:
            raise InputError(
                'Give one series of prices, or bars with a "close" column and perhaps an "open".'
            )
        prices, opens = bars["close"], as_series(bars["open"], "opens") if "open" in bars else None
    closes = as_series(prices, "prices")
    values = closes.to_numpy()
    if (bad := (values <= 0) | np.isinf(values)).any():
        raise InputError(
            f"{bad.sum():,} of the prices are zero, negative or infinite, the first at "
            f"{place(closes.index[bad.argmax()])}. Drop or correct them. If these are returns, give prices."
        )
    known = ~np.isnan(values)
    if known.sum() <= FEWEST_RETURNS:
        raise InputError(f"Too few prices: there are {known.sum()}.")
    return closes[known], np.full(known.sum(), np.nan) if opens is None else opens.to_numpy()[known]


def realized_measures(prices: Any, minutes: float = 5, *, day_starts: Any = None) -> pd.DataFrame:
    """Each day's realised variance and its parts, from intraday prices.

    Args:
        prices: A Series with times, oldest first; or bars with a "close" column and perhaps an "open".
            Without opens, the move within a day's first bar counts as overnight. Missing prices are skipped.
        minutes: The time between the prices that are used. Longer bars are used as they are.
        day_starts: A time such as "17:00", on the prices' own clock. By default a day starts at midnight,
            unless the market trades through midnight and shuts at another time. `Dataset.select` has the
            same days.

    Returns:
        A row for each day with two returns or more, in percent squared. "variance" is the sum of squared
        log returns from open to close, and "up" and "down" are its parts from rises and falls. "bipower" is
        the variation without jumps, and "jump" any excess over it. "overnight" is the squared move from the
        close before, which is 0 where the market did not shut. "returns" counts the day's returns.

    Example:
        >>> import numpy as np, pandas as pd, volcore as vc
        >>> times = pd.date_range("2024-01-02 09:30", periods=4, freq="5min")
        >>> prices = pd.Series(np.exp([0, 0.01, -0.01, 0]), times)
        >>> vc.realized_measures(prices)[["variance", "up", "down"]].round(6).to_numpy().tolist()
        [[6.0, 2.0, 4.0]]
    """
    minutes = positive_number("minutes", minutes)
    return IntradayPrices.of(prices, day_starts).checked_measures(minutes)
