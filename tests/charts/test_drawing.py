import numpy as np
import pandas as pd

from volcore.charts.drawing import MOST_POINTS, thin


def test_thinning_keeps_the_ends_and_every_local_extreme():
    series = pd.Series(np.random.default_rng(0).normal(size=1_000_003))
    spikes = np.arange(5_000, 1_000_000, 10_000)
    series.iloc[spikes] = np.resize([50, -50], len(spikes))
    kept = thin(series)
    assert len(kept) <= MOST_POINTS + 2
    assert {0, 1_000_002, *spikes} <= set(kept.index)
    assert kept.index.is_monotonic_increasing
