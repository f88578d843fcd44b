import numpy as np
import pandas as pd
import pytest

from volcore.charts.drawing import MOST_POINTS, thin
from volcore.charts.history import history_chart
from volcore.forecasting.future import future_index


def test_thinning_keeps_the_ends_and_every_local_extreme():
    series = pd.Series(np.random.default_rng(0).normal(size=1_000_003))
    spikes = np.arange(5_000, 1_000_000, 10_000)
    series.iloc[spikes] = np.resize([50, -50], len(spikes))
    kept = thin(series)
    assert len(kept) <= MOST_POINTS + 2
    assert {0, 1_000_002, *spikes} <= set(kept.index)
    assert kept.index.is_monotonic_increasing


def test_intraday_charts_and_fans_skip_nights_and_weekends():
    bars = pd.date_range("2024-01-01", "2024-01-12 15:55", freq="5min")
    bars = bars[bars.indexer_between_time("09:30", "16:00")]
    bars = bars[bars.day_of_week < 5]
    night, weekend = history_chart(pd.Series(1.0, bars), "").layout.xaxis.rangebreaks
    assert night.bounds == pytest.approx((16 + 5 / 60, 9.5))
    assert weekend.bounds == ("sat", "mon")
    assert list(future_index(bars, 2).astype(str)) == ["2024-01-12 16:00:00", "2024-01-15 09:30:00"]
    assert not history_chart(pd.Series(1.0, bars.normalize().unique()), "").layout.xaxis.rangebreaks
