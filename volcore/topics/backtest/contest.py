"""What a backtest may add to its models: HAR, their average, and a measure to score against."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from volcore.analysis import Analysis, Selection, Setting
from volcore.estimation.har import FORMS
from volcore.evaluation.contestants import AVERAGE
from volcore.topics.common.measure import described

_HAR_HINT = "Test HAR too. It needs daily returns, with highs and lows or the intraday prices behind them."
WITH_HAR = Setting("backtest.har", "HAR", False, hint=_HAR_HINT)
HAR_FORM = Setting("backtest.har_form", "HAR in", "log", {"log": "Logs", "sqrt": "Roots", "level": "Levels"})
_AVERAGE_HINT = "Test the plain average of the models' forecasts too, leaving out the two baselines."
WITH_AVERAGE = Setting("backtest.average", "Average", False, hint=_AVERAGE_HINT)
_MEASURE_HINT = "Score against it, scaled to the returns' variance before the hold-out period."
ON_MEASURE = Setting("backtest.measure", "Realised variance", False, hint=_MEASURE_HINT)
PARTS = {"har": Literal["log", "sqrt", "level"], "average": bool, "on_measure": bool}  # of a request


def har_applies(chosen: Selection) -> bool:
    return chosen.data.frequency in ("daily", "undated") and chosen.has_measure


def scoring_setting(chosen: Selection) -> Setting | None:
    """None unless there is a measure besides the range, which has its own switch."""
    measure = chosen.measure_used
    if measure is None or measure.kind == "range" or not chosen.has_measure:
        return None
    return ON_MEASURE.given(label=f"The column {measure.column}") if measure.kind == "column" else ON_MEASURE


def request(analysis: Analysis, models: int) -> dict[str, Any]:
    """Only the parts that are used, so that an analysis without them is saved as it always was."""
    chosen, setting = analysis.selection, analysis.setting
    har = setting(WITH_HAR) and har_applies(chosen)
    parts = {
        "har": har and setting(HAR_FORM),
        "average": setting(WITH_AVERAGE) and models + har > 1,
        "on_measure": setting(ON_MEASURE) and scoring_setting(chosen) is not None,
    }
    return {name: value for name, value in parts.items() if value}


def yardstick(chosen: Selection, asked: Mapping[str, Any]) -> str:
    if asked.get("on_measure"):
        return f"{described(chosen)}, scaled to the returns"
    return "the high–low range" if asked["range"] else "squared residuals"


def method(chosen: Selection, asked: Mapping[str, Any]) -> Iterator[str]:
    """A sentence on each contestant that is no GARCH model."""
    if "har" in asked:
        yield (
            f"{FORMS[asked['har']].label} forecasts {described(chosen)}, scaled to the "
            "returns. Its VaR and ES come from past returns over its own volatility, and its 1% VaR "
            "tends to be breached too often."
        )
    if asked.get("average"):
        yield f"{AVERAGE} is the mean of the models' variances, VaR and ES, without the baselines."
