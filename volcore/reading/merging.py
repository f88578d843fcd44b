"""Several rows of a dataset as one: a week's, or a traded day's and the untraded ones before it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.reading.meaning import indicators

_BAR = {"open": "first", "high": "max", "low": "min", "close": "last"}


def blocks(index: pd.Index, size: int) -> pd.Series:
    """For each row, the last label of its block. Blocks count back from the end: the first may be short."""
    behind = np.arange(len(index))[::-1]
    return pd.Series(index[len(index) - 1 - behind // size * size], index=index)


def next_among(index: pd.Index, kept: pd.Index) -> pd.Series:
    """For each row up to the last that is `kept`, the first such label at or after it."""
    rows = index[index <= kept[-1]]
    return pd.Series(kept[kept.searchsorted(rows)], index=rows)


def merged_table(
    table: pd.DataFrame, labels: pd.Series, unit: str | None, compounding: str | None
) -> pd.DataFrame:
    """The last price, or the compound return, of the rows that share a label. Others are left out."""
    table, groups = table.loc[labels.index], pd.Index(labels, name=table.index.name)
    if compounding is None:
        return table.groupby(groups).last()
    sums = table.groupby(groups).sum(min_count=1)
    if compounding == "simple":
        whole, returns = 100 if unit == "percent" else 1, table.drop(columns=indicators(table))
        sums[returns.columns] = whole * np.expm1(np.log1p(returns / whole).groupby(groups).sum(min_count=1))
    return sums


def merged_bars(ohlc: Mapping[str, pd.DataFrame], labels: pd.Series) -> dict[str, pd.DataFrame]:
    merged = {}
    for name, bars in ohlc.items():
        bars = bars[bars.index.isin(labels.index)]
        groups = pd.Index(labels.loc[bars.index], name=bars.index.name)
        merged[name] = bars.groupby(groups).agg({part: _BAR[part] for part in bars})
    return merged
