"""Efficient frontiers under six models of covariance."""

import pandas as pd
import streamlit as st

from pages.common import controls, helps, show, state
from volcore.analysis import Selection, Units
from volcore.charts.choices import bar_chart, correlation_map, frontier_chart
from volcore.errors import InputError
from volcore.studies.covariance import MODELS, PortfolioStudy, portfolio_study
from volcore.studies.frontier import Frontier
from volcore.studies.panel import shared_dates
from volcore.summaries import portfolio

MOST_STOCKS = 200
UNASKED_STOCKS = 5
_LABELS = {key: model.label for key, model in MODELS.items()}


def _panel() -> Selection | None:
    chosen = state.selection()
    if chosen.data.table.shape[1] >= 3:
        return chosen
    if state.analysis().settings.get("portfolio.example"):
        return Selection(state.example("us_stocks_monthly"))
    show.finding("A portfolio needs several stocks and a market index.")
    show.info(
        f"{chosen.data.name} has {chosen.data.table.shape[1]} series. Upload a panel on the Data "
        "page, or try the example."
    )
    st.button(
        "Use the 20-stock example here",
        type="primary",
        on_click=state.set_setting,
        args=("portfolio.example", True),
    )
    return None


def _study(panel: Selection, market: str, stocks: list[str], ar: int) -> PortfolioStudy | None:
    if len(stocks) < 2:
        raise InputError("Choose at least two stocks.")
    shared_dates(panel.data.table[[market, *stocks]])
    key = ("portfolio", market, tuple(stocks), ar)
    asked = st.session_state.setdefault("portfolios asked", set())
    if not (panel.source.example or len(stocks) <= UNASKED_STOCKS or (panel.key, key) in asked):
        label = f"Fit {2 * len(stocks) + 1} GARCH models and draw the frontiers"
        st.button(label, type="primary", on_click=asked.add, args=((panel.key, key),))
        return None
    simple = portfolio.simple_returns(panel.data.aligned_returns([market, *stocks]))
    with show.progress("Fitting each stock…") as progress:
        return state.remember(
            key,
            lambda: portfolio_study(simple[stocks], simple[market], ar=ar, progress=progress),
            len(stocks),
            panel,
        )


def _frontiers(
    study: PortfolioStudy, frontiers: dict[str, Frontier], model: str, units: Units, next_period: bool
) -> None:
    frontier, per_year = frontiers[model], units.per_year
    last = len(frontier.points) - 1

    def click() -> None:
        for point in st.session_state["chart frontiers"].selection.points[:1]:
            if point["curve_number"] < len(frontiers):
                state.set_setting("portfolio.model", list(frontiers)[point["curve_number"]])
                state.set_setting("portfolio.point", 100 * point["point_index"] / max(last, 1))

    chart = st.container()
    label = "Pick a point: click a frontier, or slide from least risk to most return"
    at = round(
        controls.number(label, "portfolio.point", 0.0, 100.0, 25.0, slider=True, step=1.0, format="%.0f%%")
        * last
        / 100
    )
    picked = {"Picked point": (frontier.weights.iloc[at], *frontier.points.iloc[at][["volatility", "mean"]])}
    special = {"Minimum variance": frontier.min_variance}
    try:
        special["Maximum Sharpe"] = frontier.max_sharpe
    except InputError as reason:
        show.info(str(reason))
    picked |= {name: (each.weights, each.volatility, each.mean) for name, each in special.items()}
    curves = {
        _LABELS[key]: pd.Series(
            each.points["mean"].to_numpy() * per_year, units.annual(each.points["volatility"].to_numpy())
        )
        for key, each in frontiers.items()
    }
    marks = {
        name: (units.annual(volatility), mean * per_year) for name, (_, volatility, mean) in picked.items()
    }
    with chart:
        stocks = portfolio.stock_points(study, model, next_period, units)
        show.chart(
            frontier_chart(curves, stocks, marks), "frontiers", on_select=click, selection_mode="points"
        )
    weights = {name: 100 * each[0] for name, each in picked.items()}
    held = weights["Picked point"][weights["Picked point"].abs() > 0.05].sort_values(ascending=False)
    show.heading("Picked point: {1:.1f}% a year at {0:.1f}% volatility".format(*marks["Picked point"]))
    show.chart(bar_chart(held, "", "Weight (%)", 240), "weights")
    show.sortable(portfolio.weight_table(weights))


def render() -> None:
    if (panel := _panel()) is None:
        return
    names, units, headline = list(panel.data.table), panel.units, st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        model = controls.choice("Mark portfolios on", "portfolio.model", _LABELS, "improved_garch", width=270)
        with st.popover("Stocks and limits", icon=":material/tune:"), st.container(width=540):
            market = controls.choice("Market index", "portfolio.pick.market", names, names[0])
            others = [name for name in names if name != market]
            stocks = controls.several(
                "Stocks", "portfolio.pick.stocks", others, others[:20], max_selections=MOST_STOCKS
            )
            cap = controls.number(
                "Cap on any one weight (%)",
                "portfolio.cap",
                1,
                100,
                100,
                slider=True,
                help="At 100 there is no cap.",
            )
            with st.container(horizontal=True, vertical_alignment="bottom"):
                rate = controls.number(
                    "Risk-free rate (% a year)", "portfolio.risk_free", -10.0, 100.0, 0.0, step=0.5
                )
                ar = controls.choice("Order of AR errors", "portfolio.ar", [1, 2, 3], 1)
                short = controls.toggle("Allow short sales", "portfolio.short", False)
        hint = "Moves the two GARCH frontiers from whole-sample risk to their forecast."
        next_period = controls.toggle(
            f"Use next {units.period}'s GARCH forecast", "portfolio.next_period", False, help=hint
        )
    if (study := _study(panel, market, stocks, ar)) is None:
        return
    options = {
        "next_period": next_period,
        "cap": cap / 100 if cap < 100 else None,
        "short": short,
        "risk_free": rate / units.per_year,
    }
    key = ("frontiers", market, tuple(stocks), ar, state.frozen(options))
    frontiers = state.remember(key, lambda: study.frontiers(**options), of=panel)
    with headline:
        show.finding(portfolio.portfolio_finding(frontiers, model, units, next_period))
        show.caption(
            f"{len(stocks)} stocks from {panel.data.name}, against {market}, in simple returns.",
            *study.notes,
            ""
            if panel is state.selection()
            else "The sidebar's series and dates do not apply to this example.",
        )
    show.warnings(study.warnings)
    views = ["Frontiers", "Each stock", "Residual correlations"]
    curves, each, correlations = st.tabs(views, key="portfolio view", on_change="rerun")
    if curves.open:
        with curves:
            _frontiers(study, frontiers, model, units, next_period)
    if each.open:
        with each:
            show.sortable(portfolio.stock_table(study, model, units), latex=True)
    if correlations.open:
        with correlations:
            st.caption("Sharpe's model takes every one of these, off the diagonal, to be zero.")
            show.chart(correlation_map(study.residual_correlations()), "residual correlations")
    show.explainer(helps.PORTFOLIO)


if __name__ == "__main__":
    import app

    app.main()
