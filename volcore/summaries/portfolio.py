"""Portfolios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from volcore.analysis.units import Units
from volcore.studies.covariance import MODELS, PortfolioStudy
from volcore.studies.frontier import Frontier
from volcore.summaries.table import Table, headed


def simple_returns(log_returns: pd.DataFrame) -> pd.DataFrame:
    """Both in percent. Only simple returns add up across a portfolio."""
    return 100 * np.expm1(log_returns / 100)


def portfolio_finding(frontiers: Mapping[str, Frontier], model: str, units: Units, next_period: bool) -> str:
    def least(key: str) -> str:
        when = f" next {units.period}" if MODELS[key].garch else " over the whole sample"
        volatility = units.annual(frontiers[key].min_variance.volatility)
        return f"{volatility:.1f}% a year{when * next_period} under “{MODELS[key].label}”"

    other = "sample" if model == "single_index" else "single_index"
    return f"The least risky portfolio has a volatility of {least(model)}, against {least(other)}."


def stock_points(study: PortfolioStudy, model: str, next_period: bool, units: Units) -> pd.DataFrame:
    volatility = np.sqrt(np.diag(study.covariance(model, next_period=next_period)))
    return pd.DataFrame({"mean": study.means * units.per_year, "volatility": units.annual(volatility)})


def weight_table(weights: Mapping[str, pd.Series]) -> Table:
    frame = pd.DataFrame(weights).sort_values(list(weights), ascending=False)
    return Table(
        "Weights (%)", headed(frame, "Stock", {name: name for name in frame}), dict.fromkeys(frame, ".1f")
    )


def stock_table(study: PortfolioStudy, model: str, units: Units) -> Table:
    found = study.parameters(model)
    headings = {"alpha": f"α (% a {units.period})", "beta": "β"}
    headings |= {name: f"AR({name[3:-1]})" for name in found if name.startswith("ar[")}
    headings |= {"garch_omega": "GARCH ω", "garch_alpha": "GARCH α", "garch_beta": "GARCH β"}
    headings |= {"next_volatility": f"Residual volatility next {units.period} (%)", "status": "Status"}
    note = f"Under “{MODELS[model].label}”." + (
        "" if MODELS[model].garch else " Mark a GARCH frontier to see GARCH parameters."
    )
    return Table("Each stock on the index", headed(found, "Stock", headings), note=note)
