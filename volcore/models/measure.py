"""A measure of each period's variance, such as a realised variance or a squared range."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import GJR, Caution
from volcore.dates import on_dates
from volcore.errors import InputError
from volcore.inputs import Array, place


@dataclass(frozen=True)
class LogMeasure:
    logs: Array  # NaN where it is missing or zero
    before: float  # the value before the sample, which later periods must not change

    def window(self, start: int, stop: int) -> "LogMeasure":
        return LogMeasure(self.logs[start:stop], self.before)

    def centred(self) -> "LogMeasure":
        return LogMeasure(self.logs - self.before, 0.0)


def logs_of(values: Array, labels: Any) -> Array:
    """A zero has no logarithm, and says only that nothing traded, so it counts as missing."""
    if (bad := (values < 0) | np.isinf(values)).any():
        raise InputError(
            f"The measure is negative or infinite at {place(labels[bad.argmax()])}. Give a variance for each "
            "period, such as a realised variance or a squared range, and not its logarithm.",
            "measure",
        )
    return np.log(np.where(values > 0, values, np.nan))


def logs_on(measure: pd.Series, index: pd.Index) -> Array:
    try:
        values = on_dates(measure.to_frame(), index).iloc[:, 0].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError("The measure must hold one number for each date.", "measure") from error
    return logs_of(values, index)


def check_coverage(logs: Array, index: pd.Index) -> None:
    if 2 * (known := int(np.isfinite(logs).sum())) <= len(logs):
        raise InputError(
            f"The measure has a value above zero for only {known:,} of the {len(logs):,} returns from "
            f"{place(index[0])} to {place(index[-1])}. Keep to the dates that it covers.",
            "measure",
        )


def log_measure(label: str, measure: pd.Series | None, index: pd.Index) -> LogMeasure:
    """For the model with this label, on returns with this index."""
    if measure is None:
        text = (
            f"{label} needs a measure of each period's variance: highs and lows, a realised variance, or a "
            "column of your own. In Python, give it as measure=."
        )
        raise InputError(text, "measure", cautions=[Caution(text, "no_measure", GJR)])
    logs = logs_on(measure, index)
    check_coverage(logs, index)
    if np.nanstd(logs) < 1e-6:
        raise InputError("The measure is constant, so it says nothing of how volatility moves.", "measure")
    return LogMeasure(logs, float(np.nanmean(logs)))


def measure_gaps(logs: Array, index: pd.Index) -> Caution | None:
    if not (gaps := np.isnan(logs)).any():
        return None
    latest = " The latest period is among them." * bool(gaps[-1])
    return Caution(
        f"The measure is zero or missing for {gaps.sum():,} of the {len(gaps):,} returns, the first at "
        f"{place(index[gaps.argmax()])}. There the model takes the value that it expects from the return."
        + latest,
        "measure_gaps",
    )
