"""Volatility estimated from each day's open, high, low and close."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.cautions import Caution, Remedy
from volcore.errors import InputError
from volcore.inputs import place
from volcore.printing import printable
from volcore.studies.periods import last_days, periods_of

ESTIMATORS = {
    "parkinson": "Parkinson",
    "garman_klass": "Garman–Klass",
    "rogers_satchell": "Rogers–Satchell",
    "yang_zhang": "Yang–Zhang",
}
ROUNDING = 1e-7  # in log price: vendors often store single precision
FLAT_SHARE = 0.01  # of bars with no range, above which some were probably not recorded
STALE_WINDOW = 61  # bars; over fewer, coarse ticks repeat the close by chance


@dataclass(frozen=True, eq=False, repr=False)
class RangeVolatility:
    """`table` has a column an estimator, in percent a period; NaN where too few bars are usable."""

    table: pd.DataFrame
    bad_bars: pd.Series  # the fault, by date
    warnings: tuple[Caution, ...]  # stale opens, faulty bars and flat ones

    @printable
    def __repr__(self) -> str:
        return "\n".join([str(self.table.round(3)), *self.warnings])


def _log_prices(ohlc: pd.DataFrame) -> pd.DataFrame:
    """NaN where a price is missing or not positive."""
    bars = ohlc.rename(columns=lambda name: str(name).lower()) if isinstance(ohlc, pd.DataFrame) else None
    if bars is None or not {"high", "low", "close"} <= set(bars) or len(bars) < 2:
        raise InputError(
            "Range estimators need a table of two or more bars with high, low and close columns."
        )
    try:
        bars = bars.reindex(columns=["open", "high", "low", "close"]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError("Open, high, low and close must each be one column of numbers.") from error
    return np.log(bars.where(np.isfinite(bars) & (bars > 0)))


def _faults(bars: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """What is wrong with each bar's range, and with its open: "" for nothing."""

    def inside(part: str) -> pd.Series:
        return bars[part].between(bars["low"] - ROUNDING, bars["high"] + ROUNDING)

    ranges = np.select(
        [bars[["high", "low", "close"]].isna().any(axis=1), bars["high"] < bars["low"], ~inside("close")],
        ["a price missing or not positive", "high below low", "close outside the range"],
        "",
    )
    opens = np.select(
        [(ranges != "") | bars["open"].isna().all(), bars["open"].isna(), ~inside("open")],
        ["", "open missing or not positive", "open outside the range"],
        "",
    )
    return pd.Series(ranges, index=bars.index), pd.Series(opens, index=bars.index)


def _stale_opens(overnight: pd.Series) -> list[Caution]:
    """A warning on the stretches in which most opens equal the close before."""
    repeats = overnight.dropna().abs() <= ROUNDING
    stale = repeats.rolling(STALE_WINDOW, center=True, min_periods=1).mean() > 0.5
    dates = repeats.index[repeats & stale]
    if len(dates) < 2:
        return []
    breaks = np.diff(repeats.index.get_indexer(dates), prepend=0) > STALE_WINDOW
    runs = [run for _, run in dates.to_series().groupby(breaks.cumsum())]
    spans = [f"from {place(run.iloc[0])} to {place(run.iloc[-1])}" for run in runs]
    share = pd.concat([repeats.loc[run.iloc[0] : run.iloc[-1]] for run in runs]).mean()
    where = " and ".join(spans[:3]) + (f" and later, until {place(dates[-1])}" if spans[3:] else "")
    text = (
        f"The open merely repeats the previous close on {share:.0%} of days {where}. Unless this market "
        "never shuts, those are not real opens, so Garman–Klass, Rogers–Satchell and Yang–Zhang are "
        "unreliable there."
    )
    later = repeats.loc[dates[-1] :].index[1:]
    if len(later) < STALE_WINDOW:
        return [Caution(text, "stale_opens")]
    return [Caution(text, "stale_opens", Remedy("Start after them", data={"start": place(later[0])}))]


def real_opens_from(ohlc: pd.DataFrame) -> str | None:
    """The date from which opens are no longer stale, if they were before it."""
    bars = _log_prices(ohlc)
    stale = _stale_opens(bars["open"] - bars["close"].shift())
    return next((remedy.data["start"] for caution in stale for remedy in caution.remedies), None)


def parkinson(ohlc: pd.DataFrame) -> pd.Series:
    """Each bar's variance in percent squared, or NaN if its range is faulty."""
    bars = _log_prices(ohlc)
    return ((100 * (bars["high"] - bars["low"])) ** 2 / (4 * np.log(2))).where(_faults(bars)[0] == "")


def range_volatility(ohlc: pd.DataFrame, period: str = "month") -> RangeVolatility:
    """Parkinson, Garman–Klass, Rogers–Satchell and Yang–Zhang; without opens, Parkinson alone.

    Args:
        ohlc: Dated prices in columns high, low, close and perhaps open.
        period: "week", "month" or "quarter".

    Returns:
        A `RangeVolatility`. Each estimate is 100·√(n · daily variance) for a period of n bars: the scale of
        the realised volatility of percent log returns.

    Example:
        >>> import volcore as vc
        >>> list(vc.range_volatility(vc.example("nasdaq").ohlc["NASDAQ"]).table)
        ['parkinson', 'garman_klass', 'rogers_satchell', 'yang_zhang']
    """
    bars = _log_prices(ohlc)
    periods = periods_of(bars.index, period)
    bad_range, bad_open = _faults(bars)
    high, low, close = (bars[part].where(bad_range == "") for part in ("high", "low", "close"))
    opening = bars["open"].where((bad_range == "") & (bad_open == ""))
    if not (high > low).any():
        raise InputError("No bar has a high above its low and a close between them. Check those columns.")

    variance = {"parkinson": parkinson(ohlc).groupby(periods).mean() / 100**2}
    overnight, day = opening - close.shift(), close - opening
    if opening.notna().any():
        garman_klass = (high - low) ** 2 / 2 - (2 * np.log(2) - 1) * day**2
        rogers_satchell = (high - close) * (high - opening) + (low - close) * (low - opening)
        variance["garman_klass"] = garman_klass.groupby(periods).mean()
        variance["rogers_satchell"] = rogers_satchell.groupby(periods).mean()
        nights, days = overnight.groupby(periods), day.groupby(periods)
        n = days.count()
        k = 0.34 / (1.34 + (n + 1) / (n - 1))
        variance["yang_zhang"] = nights.var() + k * days.var() + (1 - k) * variance["rogers_satchell"]
    table = 100 * np.sqrt(pd.DataFrame(variance).clip(lower=0).mul(bars.groupby(periods).size(), axis=0))

    warnings = _stale_opens(overnight)
    for faults, scope in ((bad_range, "every estimator"), (bad_open, "all but Parkinson")):
        if len(found := faults[faults != ""]):
            text = (
                f"Faulty bars left out of {scope}: {len(found):,} of {len(bars):,}, the first at "
                f"{place(found.index[0])} ({found.iloc[0]})."
            )
            warnings.append(Caution(text, "faulty_bars"))
    if (flat := high == low).mean() > FLAT_SHARE:
        text = (
            f"The high equals the low on {flat.sum():,} of the days, from {place(flat.idxmax())} to "
            f"{place(flat[::-1].idxmax())}. If no range was recorded then, the estimates are too low."
        )
        warnings.append(Caution(text, "flat_bars"))
    faults = (bad_range + bad_open).rename("fault")
    return RangeVolatility(table.set_axis(last_days(table.index)), faults[faults != ""], tuple(warnings))
