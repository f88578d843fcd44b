"""The Markets page, and what it exports."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from pages import markets as page
from tests.pages.driver import PAGES, charts, go, press, tables, text, visit
from volcore import topics
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.export import contents, report, script, workbook
from volcore.home import NO_STORAGE_VARIABLE
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding

TABS = PAGES["markets"][1]
GARCH = {"model_choices": {"model": "garch"}}
QUICK = {"markets.refit": 500, "markets.spill.window": 600}


@pytest.fixture
def markets_alone(monkeypatch):
    """Exports skip the other topics, which have their own tests."""
    exported = topics.exported
    monkeypatch.setattr(
        topics, "exported", lambda x: [each for each in exported(x) if each is topics.markets]
    )


@cache
def untidy():
    """Late closes before the S&P 500 and has other holidays, and Peg never moves."""
    first, second = (vc.example(key).prices().iloc[-700:] for key in ("sp500", "nasdaq"))
    late = np.sqrt(second * second.shift()).drop(second.index[5::20])
    return replace(
        vc.example("sp500"), table=pd.DataFrame({"US": first, "*Late*": late, "Peg": 7.8}), ohlc={}
    )


@cache
def tidy():
    data = vc.example("european_indices")
    return replace(data, table=data.table.iloc[-700:, :3])


def on_tab(app, tab):
    return go(app, "markets", tab)


def test_one_series_gets_the_example_and_keeps_its_own_data(markets_alone):
    app = visit("markets", mine := vc.example("nasdaq"), **GARCH)
    shown, dax = app.dataframe[0].value.set_index("Market"), vc.fit(vc.example("dax").returns())
    sigma, ahead = dax.volatility * 252**0.5, dax.forecast(21)
    assert list(shown.index) == ["DAX", "SMI", "CAC", "FTSE"]
    assert list(shown.loc["DAX"].iloc[:5]) == pytest.approx(
        [
            sigma.iloc[-1],
            sigma.iloc[-1] - sigma.iloc[-6],
            100 * (sigma.rank().iloc[-1] - 1) / len(sigma),
            (252 * (ahead.volatility**2).mean()) ** 0.5,
            ahead.mean[1] - 2.326348 * ahead.volatility[1],
        ]
    )
    assert app.session_state["analysis"].selection.source.data is mine
    assert "Markets" not in dict(contents.sections(app.session_state["analysis"], {}))


@pytest.mark.slow
def test_an_untidy_panel_is_explained_and_weekly_returns_are_a_button():
    app = visit("markets", untidy(), settings=QUICK, **GARCH)
    for tab in TABS:
        assert "Peg was left out" in text(on_tab(app, tab))
        assert not app.error
        assert charts(app)
        assert tab == "Overview" or "cost 36 of 700 days" in text(app)
    assert "leave out the risk of Peg" in text(app)
    assert r"\*Late\* follows the previous day of US" in text(on_tab(app, "Correlations"))
    app.session_state["markets view"] = "Correlations"
    press(app, "Use weekly returns")
    assert "weeks, from" in text(on_tab(app, "Correlations"))
    assert "follows" not in text(app)
    assert app.session_state["analysis"].selection.frequency is None


@pytest.mark.slow
def test_a_list_of_tickers_goes_by_its_titles_and_a_new_title_keeps_the_settings(yahoo, capsys):
    app = visit("data")
    app.multiselect(key="tickers").set_value(["^GSPC", "^IXIC"]).run()
    analysis = press(app, "Download").session_state["analysis"]
    settings = QUICK | {"markets.weight.^GSPC": 80.0, "markets.held": "^IXIC"}
    analysis = replace(analysis, selection=analysis.selection.titled("Market"), settings=settings)
    app.session_state["analysis"] = analysis
    names = ["Market", analysis.selection.titles["^IXIC"]]
    assert list(on_tab(app, "Overview").dataframe[0].value["Market"]) == names
    for view in ("Forecast", "Beta and hedge"):
        app.session_state["correlation view"] = view
        on_tab(app, "Correlations")
    assert f"beta of {names[1]} on Market" in text(app)
    assert "^" not in text(on_tab(app, "Spillovers"))
    assert list(tables(on_tab(app, "Portfolio risk"))[0].iloc[0, :2]) == ["Market", "80.0"]
    exec("\n".join(topics.markets.script(analysis)), ran := {"data": analysis.selection.data, **opening()})
    assert ran["weights"] == {"Market": 0.8, names[1]: 0.5}
    assert "^" not in capsys.readouterr().out


@pytest.mark.slow
def test_opening_markets_in_turn_keeps_the_way_back_to_the_users_own_data(monkeypatch):
    monkeypatch.setenv(NO_STORAGE_VARIABLE, "1")
    app = visit("markets", mine := vc.example("nasdaq"), **GARCH)
    app.menu_button(key="market to open").click("CAC").run()
    run = {"backtest": {"specs": [{"model": "garch"}]}}
    app.session_state["analysis"] = replace(app.session_state["analysis"], runs=run)
    go(app, "markets").menu_button(key="market to open").click("SMI").run()
    assert app.session_state["analysis"].selection.name == "SMI"
    assert app.session_state["set aside"].selection.source.data is mine


@pytest.mark.slow
def test_it_says_when_only_some_series_are_shown():
    assert "2 of 3 series" in text(
        visit("markets", tidy(), settings={"markets.names": ["DAX", "CAC"]}, **GARCH)
    )


@pytest.mark.slow
def test_risk_says_how_long_its_period_is_and_a_failed_market_costs_it_no_dates():
    us, other = (vc.example(key).prices().iloc[-700:] for key in ("sp500", "nasdaq"))
    table = pd.DataFrame({"US": us, "Gulf": other[other.index.day_of_week != 4], "Peg": us[-200:] * 0 + 7.8})
    app = visit("markets", replace(untidy(), table=table), settings=QUICK, **GARCH)
    simple = 100 * table[["US", "Gulf"]].dropna().pct_change().iloc[1:]
    risk = vc.dcc(simple, dist="t").risk([1 / 3, 1 / 3])
    yearly = risk.volatility * (252 * len(simple) / (len(us[simple.index[0] : simple.index[-1]]))) ** 0.5
    assert f"is {yearly:.1f}% a year" in text(on_tab(app, "Portfolio risk"))
    assert f"next shared date, its 1% VaR is −{-risk.var:.2f}%" in text(app)
    assert f"share {len(simple)} days" in text(app)
    assert "1.3 days away on average" in text(app)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(CAC=2 * table["DAX"]), "DAX and CAC are duplicates"),
        (lambda table: table.assign(CAC=table["CAC"].iloc[:20]), "tightest limit is CAC"),
        (lambda table: table.assign(CAC=table["CAC"].iloc[:300], SMI=table["SMI"].iloc[300:]), "dates: 0,"),
    ],
)
def test_a_bad_panel_gets_its_cause_and_keeps_the_way_out(change, message):
    app = visit("markets", replace(tidy(), table=change(tidy().table)), **GARCH)
    assert not app.error
    for tab in TABS[1:]:
        assert message in on_tab(app, tab).error[0].value
        assert app.multiselect(key="markets.names")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "message", "remedy"),
    [
        ({"model": "garch", "regressors": ["SMI"]}, "needs SMI as a regressor", "Drop the regressors"),
        ({"model": "realgarch"}, "needs a realised measure", "Use GJR"),
    ],
)
def test_a_model_that_needs_more_than_returns_says_so_and_offers_a_way_on(model, message, remedy):
    app = visit("markets", tidy(), model_choices=model)
    assert message in app.error[0].value
    assert not press(app, remedy).error


@pytest.mark.slow
def test_long_work_is_a_job_and_the_longest_waits_for_its_button(monkeypatch):
    inline = text(on_tab(visit("markets", tidy(), settings=QUICK), "Portfolio risk"))
    monkeypatch.setattr(page, "JOB_SECONDS", 0)
    app = visit("markets", tidy(), settings=QUICK)
    on_tab(app, "Portfolio risk")
    assert text(on_tab(app, "Portfolio risk")) == inline
    monkeypatch.setattr(page, "ASK_SECONDS", 0)
    app = visit("markets", tidy())
    assert not app.dataframe
    assert press(app, "Run the overview").dataframe


@pytest.mark.slow
def test_weights_outlast_a_change_of_series_or_frequency():
    app = visit("data", tidy(), settings={"markets.weight.DAX": 80.0, "markets.holdout": 100})
    app.selectbox(key="frequency").set_value("weekly").run()
    assert app.session_state["analysis"].settings == {"markets.weight.DAX": 80.0}


@pytest.mark.slow
@pytest.mark.parametrize("odd", ["", "2001-13-45", "0001-01-01", "2017-05-06T00:00+02:00", 10**30, [], 2.5])
def test_impossible_saved_settings_fall_back(odd):
    keys = ["day", "pairs", "held", "hedge", "holdout", "spill.window", "weight.US", "horizon"]
    app = visit("markets", untidy(), settings={f"markets.{key}": odd for key in keys}, **GARCH)
    assert not on_tab(app, "Correlations").error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "more"),
    [
        (untidy, {"markets.weight.US": 120.0, "markets.day": "2018-02-10", "markets.hedge": "Peg"}),
        (untidy, {"markets.weekly": True, "markets.spill.of": "returns", "markets.spill.window": 100}),
        (tidy, {"markets.names": ["CAC", "DAX"], "markets.asymmetric": True, "markets.day": 1652}),
        (lambda: vc.example("dem2gbp"), {"markets.example": True, "markets.spill.window": 1800}),
    ],
)
def test_it_is_saved_and_exported_and_the_script_prints_the_reports_numbers(
    data, more, capsys, markets_alone
):
    chosen = Selection(Source(data()))
    analysis = Analysis(chosen, settings=QUICK | {"markets.tested": True} | more, **GARCH)
    analysis = topics.load(saved.save(analysis))
    found = {title: blocks for title, blocks in contents.sections(analysis, {}) if "Markets" in title}
    assert b"Markets: spillovers" in report.report("", found.items())
    assert workbook.workbook(found.items()).startswith(b"PK")
    exec("\n".join(topics.markets.script(analysis)), ran := {"data": chosen.data, **opening()})
    printed = [abs(float(x)) for x in re.findall(r"\d+\.\d+", capsys.readouterr().out)]
    assert len(found) == 4
    for blocks in found.values():
        (finding,) = (block for block in blocks if isinstance(block, Finding))
        for figure, decimals in re.findall(r"(\d+\.(\d+))", finding):
            assert figure in {f"{x:.{len(decimals)}f}" for x in printed}, finding
    parts, tests = (each.frame for each in found["Markets: portfolio risk"] if isinstance(each, Table))
    assert list(parts["VaR (%)"]) == pytest.approx([*ran["risk"].contributions["var"], ran["risk"].var])
    assert pytest.approx(tests["Kupiec p"][0], abs=1e-6) in printed


def opening():
    exec(script._OPENING, names := {})
    return names


@pytest.mark.slow
def test_dcc_is_a_frontier_while_it_is_marked(capsys):
    settings = {"portfolio.pick.stocks": ["AAPL", "KO", "XOM"], "portfolio.next_period": True}
    app = visit("portfolio", vc.example("us_stocks_monthly"), settings=settings, **GARCH)
    app.selectbox(key="portfolio.model").set_value("dcc").run()
    simple = 100 * np.expm1(vc.example("us_stocks_monthly").aligned_returns(["AAPL", "KO", "XOM"]) / 100)
    least = np.linalg.inv(vc.dcc(simple).forecast().covariance).sum() ** -0.5 * 12**0.5
    assert f"{least:.1f}% a year next month under “DCC”" in text(app)
    for tab in PAGES["portfolio"][1]:
        assert not go(app, "portfolio", tab).error
    exec(
        "\n".join(topics.portfolio.script(app.session_state["analysis"])),
        {"data": vc.example("us_stocks_monthly"), **opening()},
    )
    assert f"dcc {least:.3f}"[:-1] in capsys.readouterr().out


@pytest.mark.slow
def test_the_tours_lesson_gives_its_figures():
    app = visit("markets")
    app.session_state["correlation view"] = "Worst and best"
    assert "against a usual 0.63. It has run from 0.48 to 0.86" in text(on_tab(app, "Correlations"))
    assert "+0.09 after the 5 worst periods, on average, and by +0.03" in text(app)
    assert list(tables(app)[0].iloc[0, :4]) == ["36", "−7.18", "0.60", "0.86"]
    app.toggle(key="markets.asymmetric").set_value(True)
    app.session_state["correlation view"] = "Estimates"
    _, g, _, t, _ = tables(on_tab(app, "Correlations"))[0].iloc[2]
    assert (round(float(g), 3), round(float(t), 1)) == (0.03, 3.1)
