"""What a backtest is asked to do: its settings, and the request that they make."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, Literal

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Run, Selection, Setting, Units
from volcore.errors import InputError
from volcore.evaluation.backtesting import MAX_STEPS_AHEAD, plan
from volcore.evaluation.losses import LOSSES
from volcore.evaluation.scorecard import Backtest
from volcore.models import MODELS, Spec
from volcore.topics.backtest import contest

_RIVALS = {
    spec.label: spec
    for spec in [Spec(), *(Spec(model, dist="t") for model in MODELS if model not in ("arch", "ewma"))]
}
_USUAL = [Spec().label, Spec("egarch", dist="t").label]
RIVALS = Setting("backtest.rivals", "Besides the models above, test", _USUAL, list(_RIVALS))
_span = partial(Setting, tied_to_data=True)
BY_DATE = _span("backtest.span.by_date", "Hold out from a date", False)
FIRST_DAY = _span("backtest.span.from", "First date held out")
HOLDOUT = _span("backtest.span.test", "Hold out the last ({period}s)")
HORIZON = _span("backtest.span.horizon", "Forecast ahead ({period}s)", 1, limits=(1, MAX_STEPS_AHEAD))
REFIT = _span("backtest.span.refit", "Refit every ({period}s)", 25, limits=(1, 100_000))
ONCE = Setting("backtest.once", "Fit only once", False)
_WINDOWS = {"expanding": "Expanding", "rolling": "Rolling"}
WINDOW = Setting("backtest.window", "Estimation window", "expanding", _WINDOWS)
LEVEL = Setting("backtest.level", "Another VaR level (%)", limits=(0.1, 25.0), step=0.5)
_RANGE_HINT = "Score against it: it is less noisy than squared residuals, but needs highs and lows."
RANGE = Setting("backtest.range", "High–low range", False, hint=_RANGE_HINT)
_SUMMED_HINT = (
    "Test VaR, ES and variance for the total return over the horizon, not for its last period alone."
)
SUMMED = Setting("backtest.cumulative", "Sum the returns", False, hint=_SUMMED_HINT)
SIDE = Setting("backtest.side", "Position", "long", {"long": "Long", "short": "Short"})
LOSS = Setting("backtest.loss", "Rank by", "QLIKE", LOSSES)


def _backtest(chosen: Selection, specs: list[Spec], **options: Any) -> Backtest:
    if options.pop("range"):
        if chosen.name not in chosen.data.ohlc:
            raise InputError(f"{chosen.name} has no highs and lows. Use squared residuals.")
        options["high_low"] = chosen.data.ohlc[chosen.name]
    if options.pop("on_measure", False):
        options["proxy"] = chosen.measured()
    if "har" in options:
        options["measure"] = chosen.measured()
    return vc.backtest(specs=specs, **chosen.inputs(specs) | options)


_PLAN = {"test": int | str, "refit": int | None, "window": int | str, "horizon": int}
_SCORING = {"levels": list[float], "range": bool, "seed": int}
_LATER = {"cumulative": bool, "side": Literal["long", "short"]} | contest.PARTS
RUN = Run("backtest", _backtest, _PLAN | _SCORING, _LATER)


def holdout(analysis: Analysis) -> Setting:
    n = len(analysis.selection.returns)
    return HOLDOUT.given(default=max(min(500, n // 4), 2), limits=(2, n))


def first_held_out(analysis: Analysis) -> str:
    """An ISO date within the sample."""
    first, day, last = analysis.selection.returns.index[[0, -holdout(analysis).default, -1]].date
    with suppress(TypeError, ValueError):
        day = min(max(date.fromisoformat(analysis.setting(FIRST_DAY)), first), last)
    return day.isoformat()


def rivals(chosen: Selection) -> Setting:
    usable = [
        label for label, spec in _RIVALS.items() if chosen.has_measure or not MODELS[spec.model].measured
    ]
    return RIVALS.given(choices=usable)


def specs(analysis: Analysis) -> list[Spec]:
    others = [_RIVALS[label] for label in analysis.setting(rivals(analysis.selection))]
    return list(dict.fromkeys([*analysis.models, *others]))


def request(analysis: Analysis, models: Iterable[Spec]) -> dict[str, Any]:
    chosen, setting = analysis.selection, analysis.setting
    by_date = chosen.data.dated and setting(BY_DATE)
    asked = {
        "specs": [spec.choices() for spec in models],
        "test": first_held_out(analysis) if by_date else setting(holdout(analysis)),
        "refit": None if setting(ONCE) else setting(REFIT),
        "window": setting(WINDOW),
        "horizon": setting(HORIZON),
        "levels": sorted({0.01, 0.05, round((setting(LEVEL) or 1) / 100, 6)}),
        "range": setting(RANGE) and chosen.name in chosen.data.ohlc,
        "seed": 0,
    }
    if setting(SUMMED) and asked["horizon"] > 1:
        asked["cumulative"] = True
    if setting(SIDE) != SIDE.default:
        asked["side"] = setting(SIDE)
    asked |= contest.request(analysis, len(asked["specs"]))
    if "on_measure" in asked:
        asked["range"] = False
    return asked


def count_fits(index: pd.Index, asked: Mapping[str, Any]) -> int:
    return (len(asked["specs"]) + ("har" in asked)) * len(plan(index, *(asked[part] for part in _PLAN)))


def colours_of(results: Results, run: Backtest) -> dict[str, str]:
    return results.analysis.colours(label for label in run.variances if label not in run.baselines.values())


def row_units(results: Results, run: Backtest) -> Units:
    """The period that one row of the backtest covers."""
    units, summed = results.units, run.horizon if run.cumulative else 1
    return Units(f"{summed}-{units.period} period", units.per_year / summed) if summed > 1 else units
