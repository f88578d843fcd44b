"""What pages and reports keep of a forecast: everything but its paths, which are large."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.analysis.units import Units
from volcore.estimation import Fit
from volcore.forecasting.future import future_index
from volcore.summaries.table import Table, show

LEVELS = (0.01, 0.05)
_METHODS = {
    "exact": "the root of expected variance, by formula",
    "simulated": "the root of the paths' mean variance",
}


@dataclass(frozen=True, eq=False)
class Outlook:
    """Indexed by future date or row. Volatility is annualised."""

    volatility: pd.Series
    fans: dict[str, pd.DataFrame]  # "volatility", "return", and "price" where there are prices
    risk: Table
    notes: tuple[str, ...]
    method: str
    is_median: bool
    model: str

    def risk_beside(self, what_if: "Outlook | None") -> Table:
        if what_if is None:
            return self.risk
        extra = what_if.risk.frame[list(self.risk.styles)].add_prefix("What if: ")
        return replace(
            self.risk,
            frame=self.risk.frame.join(extra),
            styles={**self.risk.styles, **dict.fromkeys(extra, ",.2f")},
        )


def outlook(fit: Fit, units: Units, last_price: float | None, horizon: int, **options: Any) -> Outlook:
    forecast, index = fit.forecast(horizon, **options), future_index(fit.returns.index, horizon)
    fans = {"volatility": units.annual(forecast.volatility_fan), "return": forecast.return_fan}
    if last_price is not None:
        with np.errstate(over="ignore"):
            fans["price"] = forecast.price_fan(last_price)
    rows = [
        (units.span(step), f"{level:.0%}", *forecast.risk(level, step))
        for step in sorted({1, horizon})
        for level in LEVELS
    ]
    risk = Table(
        "Value at risk and expected shortfall" + ", given the regressors" * bool(fit.spec.regressors),
        pd.DataFrame(rows, columns=["Over", "Level", "VaR (%)", "ES (%)"]),
        {"VaR (%)": ",.2f", "ES (%)": ",.2f"},
        "As cumulative log returns. VaR is the return undercut with that probability, and ES the "
        "mean below it.",
    )
    centre = _METHODS.get(forecast.method, "the paths' median")
    method = f"The line is {centre}. Bands hold 50%, 80% and 95% of {forecast.paths:,} simulated paths."
    fans = {name: fan.set_axis(index) for name, fan in fans.items()}
    return Outlook(
        units.annual(forecast.volatility).set_axis(index),
        fans,
        risk,
        forecast.notes,
        method,
        forecast.method == "median",
        fit.spec.label,
    )


def headlines(fit: Fit, units: Units, **options: Any) -> dict[str, float]:
    """Annualised volatility over each of three natural horizons."""
    variance = fit.forecast(max(units.milestones.values()), **options).volatility.to_numpy() ** 2
    return {name: units.annual(variance[:steps].mean() ** 0.5) for name, steps in units.milestones.items()}


def what_if_finding(baseline: Outlook, what_if: Outlook, shock: float, units: Units) -> str:
    opening, steps = f"If {units.next} is {show(shock, '+.3g')}%", len(baseline.volatility)
    if steps == 1:
        return f"{opening}, only later volatility changes: choose a longer horizon."
    (after, end), (instead, usual) = (
        [show(value, ",.1f") for value in each.volatility.iloc[[1, -1]]] for each in (what_if, baseline)
    )
    return (
        f"{opening}, volatility is {after}% a year the {units.period} after, instead of {instead}%; "
        f"and {end}% in "
        f"{units.span(steps)}, instead of {usual}%."
    )


def forecast_finding(baseline: Outlook, units: Units) -> str:
    first, last = (show(value, ",.1f") for value in baseline.volatility.iloc[[0, -1]])
    steps = len(baseline.volatility)
    if first == last:
        return f"{baseline.model} forecasts a volatility of {first}% a year for the next {units.span(steps)}."
    move = "fall" if baseline.volatility.iloc[-1] < baseline.volatility.iloc[0] else "rise"
    return (
        f"{baseline.model} expects volatility to {move} from {first}% a year {units.next} to {last}% in "
        f"{units.span(steps)}."
    )


def forecast_table(found: Outlook, units: Units) -> Table:
    frame = pd.DataFrame({f"{units.period.capitalize()}s ahead": range(1, len(found.volatility) + 1)})
    frame["Volatility (% a year)"] = found.volatility.to_numpy()
    for name, label in (
        ("volatility", "Volatility"),
        ("return", "Cumulative return (%)"),
        ("price", "Price"),
    ):
        for quantile in (0.025, 0.5, 0.975) if name in found.fans else ():
            frame[f"{label}, {100 * quantile:g}%"] = found.fans[name][quantile].to_numpy()
    return Table("Forecast by step", frame)
