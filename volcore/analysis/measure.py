"""Each period's variance as something other than its return measures it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.cautions import DAILY, Caution
from volcore.errors import InputError
from volcore.inputs import place, positive_number
from volcore.reading import Dataset
from volcore.reading.sessions import trading_days

KINDS = {"range": "High–low range", "realized": "Realised variance", "column": "A column"}
# unit -> its label, the power and then the factor that give percent squared
UNITS = {
    "variance": ("Variance, in %²", 1, 1),
    "decimal_variance": ("Variance, as a decimal", 1, 1e4),
    "volatility": ("Volatility, in %", 2, 1),
    "decimal_volatility": ("Volatility, as a decimal", 2, 1e4),
    "annual_volatility": ("Volatility, in % a year", 2, 1),
}
UNFINISHED = 0.75  # of a usual period's rows; a week with one holiday has more


@dataclass(frozen=True)
class Measure:
    """Where a measure of each period's variance comes from.

    Args:
        kind: "range" for Parkinson's (ln high − ln low)² / (4 ln 2), which uses no opens; "realized" for the
            realised variance of intraday prices, from open to close; or "column".
        minutes: Between the prices of a realised variance.
        column: The column that holds the measure.
        unit: Of that column: "variance" (percent squared), "decimal_variance", "volatility" (percent),
            "decimal_volatility" or "annual_volatility" (percent a year).

    Example:
        >>> import volcore as vc
        >>> round(float(vc.Measure("range").of(vc.example("nasdaq")).mean()), 2)
        1.5
    """

    kind: str = "range"
    minutes: float = 5
    column: str | None = None
    unit: str = "variance"

    def __post_init__(self) -> None:
        for name, value, allowed in (("kind", self.kind, KINDS), ("unit", self.unit, UNITS)):
            if value not in list(allowed):
                raise InputError(f"Unknown {name} {value!r}. Choose from: {', '.join(allowed)}.", name)
        object.__setattr__(self, "minutes", positive_number("minutes", self.minutes))

    @property
    def description(self) -> str:
        """In words, to follow "the measure is"."""
        if self.kind == "column":
            return f"the column {self.column} ({UNITS[self.unit][0].lower()})"
        if self.kind == "realized":
            return f"the realised variance of {self.minutes:g}-minute returns, from open to close"
        return "Parkinson's variance, from highs and lows"

    def of(self, data: Dataset, series: str | None = None, finest: Dataset | None = None) -> pd.Series:
        """The measure for each return of a series.

        Args:
            data: The data at the frequency of the returns.
            series: Its name, or None for the main one.
            finest: The same data before `select` thinned them, such as the intraday bars behind daily
                returns. The measure is taken there, and added up over each period.

        Returns:
            Variances in percent squared. NaN stands for a period with no value, or with only faulty bars;
            and for a last period with under three quarters of the usual rows, which would pass for calm.
        """
        returns, finest = data.returns(series), data if finest is None else finest
        name = str(returns.name)
        if self.kind == "realized" and data.frequency == "intraday":
            text = "A realised variance is of a whole day, but these returns are of single bars."
            raise InputError(text, cautions=[Caution(text, "no_measure", DAILY)])
        rows = {"range": _ranges, "realized": self._realized, "column": self._column}[self.kind](finest, name)
        ends, traded = data.table[name].dropna().index, finest.table[name].dropna().index
        if finest.frequency == "intraday" and data.frequency != "intraday":
            days = pd.Series(trading_days(finest.table.index)[0], finest.table.index)
            traded = pd.Index(days[traded])
            rows = rows if self.kind == "realized" else rows.set_axis(pd.Index(days.reindex(rows.index)))
        periods = rows.groupby(ends.searchsorted(rows.index))
        totals = (periods.mean() * periods.size()).reindex(range(len(ends)))
        sizes = np.bincount(ends.searchsorted(traded), minlength=len(ends))[: len(ends)]
        if sizes[-1] < UNFINISHED * np.median(sizes):
            totals.iloc[-1] = np.nan
        return totals.set_axis(ends).reindex(returns.index).rename("measure")

    def _realized(self, data: Dataset, name: str) -> pd.Series:
        from volcore.studies.measures import IntradayPrices

        if data.frequency != "intraday":
            raise InputError(f"A realised variance needs intraday prices, and {name} has none.")
        prices = IntradayPrices.of(bars_of(data, name), calendar=data.table.index)
        return prices.checked_measures(self.minutes)["variance"]

    def _column(self, data: Dataset, name: str) -> pd.Series:
        if self.column == name or self.column not in data.table:
            raise InputError(f"The measure needs a column {self.column} beside {name}, and there is none.")
        values, (_, power, factor) = data.table[self.column][data.table[name].notna()], UNITS[self.unit]
        if (wrong := values < 0).any():
            raise InputError(
                f"{self.column} is no measure of variance: it is negative at {place(wrong.idxmax())}."
            )
        return factor * values**power / (data.periods_of(name) if self.unit == "annual_volatility" else 1)


def bars_of(data: Dataset, name: str) -> pd.DataFrame | pd.Series:
    """What `realized_measures` takes: bars, or else prices, or else the index that the returns trace."""
    if data.kind != "prices":
        return np.exp(data.returns(name).cumsum() / 100)
    return data.ohlc.get(name, data.prices(name))


def _ranges(data: Dataset, name: str) -> pd.Series:
    from volcore.studies.ranges import parkinson

    if name not in data.ohlc:
        raise InputError(f"A range needs highs and lows, and {name} has none.")
    return parkinson(data.ohlc[name])


def measures_for(data: Dataset, name: str) -> list[str]:
    """The kinds that a series of these data can have, the best first."""
    possible = {
        "realized": data.frequency == "intraday",
        "range": name in data.ohlc,
        "column": data.table.shape[1] > 1,
    }
    return [kind for kind, is_possible in possible.items() if is_possible]
