"""What a visitor does, step by step."""

import json
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

import volcore as vc
from tests.pages.driver import add, charts, go, highlight, press, sound, tables, text, upload, visit
from tests.references import R, cases
from volcore.analysis import saved
from volcore.analysis.links import to_link
from volcore.export.script import script
from volcore.topics import load, portfolio

FILES = Path(__file__).parents[1] / "reading" / "files"


def sample(name):
    return name, (FILES / name).read_bytes()


def metrics(app):
    return {each.label: each.value.replace("−", "-").replace(",", "") for each in app.metric}


def estimates(app):
    return metrics(go(app, "fit", "Estimates"))


def series(app):
    return app.session_state["analysis"].selection


def test_the_suggested_model_is_one_click_from_rugarchs_numbers():
    app = press(visit("pretests", link={"model": "garch"}), "Fit GJR(1,1) t")
    theirs = R["series"]["sp500"]["rugarch"]["gjrGARCH_std"]
    assert float(estimates(app)["Log-likelihood"]) == pytest.approx(theirs["loglik"], abs=0.1)
    assert "limit of 0" in text(app)
    assert metrics(go(app, "forecast"))["Next day"] == f"{theirs['sigma_forecast'][0] * 252**0.5:.1f}% a year"


def test_the_models_follow_the_visitor_and_are_refitted_on_new_data():
    app = add(visit("fit", link={"data": "sp500"}), "GARCH, t")

    def curves():
        traces = json.loads(charts(go(app, "news_impact"))[0].proto.spec)["data"]
        return {trace["name"]: trace["line"]["color"] for trace in traces if trace["name"]}

    colours, before = curves(), tables(app)[0]
    assert list(colours) == ["GJR(1,1) t", "GARCH(1,1) t"]
    assert before["Bad/good news ratio"][1] == "1.00"
    go(app, "data").selectbox(key="example").select("nasdaq").run()
    assert curves() == colours
    assert not tables(app)[0].equals(before)
    press(highlight(app, "GJR(1,1) t"), "Remove")
    assert curves() == {"GARCH(1,1) t": colours["GARCH(1,1) t"]}


def test_curves_far_apart_can_be_started_from_the_same_volatility():
    app = visit("news_impact", vc.example("sp500"), shelf_choices={0: {"model": "garch", "dist": "t"}})
    sound(app.toggle(key="impact.same_start").set_value(False).run())
    assert "GARCH(1,1) t starts from a long-run volatility" in app.info[0].value
    sound(app.toggle(key="impact.same_start").set_value(True).run())
    garch = R["series"]["sp500"]["rugarch"]["sGARCH_std"]["params"]
    expected = garch["omega"] + garch["alpha1"] * 2.41**2 + garch["beta1"] * 1.204**2
    assert float(tables(app)[0].iloc[0, 1]) == pytest.approx(expected, rel=0.01)
    assert not app.info


def test_the_bar_offers_only_pairs_with_a_meaning():
    app = visit("fit", link={"model": "arch", "p": "7", "dist": "ged"})
    sound(app.selectbox(key="model").select("betat_egarch").run())
    assert app.selectbox(key="dist").options == ["t", "skew-t"]
    assert app.session_state["analysis"].model == vc.Spec("betat_egarch", dist="t")


def test_a_what_if_redraws_without_a_refit(monkeypatch):
    app = visit("forecast")
    monkeypatch.setattr("volcore.estimation.Estimator.fit", None)
    sound(app.slider(key="forecast.what_if").set_value(-5.0).run())
    assert "If tomorrow is −5%" in text(app)
    drawn_for = json.loads(charts(app)[0].proto.spec)["layout"]["meta"]["sliders"]
    assert drawn_for["forecast.what_if"]["value"] == -5


def test_dates_and_frequency_reach_the_address_bar_and_back():
    app = visit("fit", link={"data": "sp500"})
    app.date_input(key="start").set_value(date(2005, 1, 3)).run()
    app.selectbox(key="frequency").select("weekly").run()
    app.selectbox(key="dist").select("ged").run()
    link = {name: value if isinstance(value, str) else value[0] for name, value in app.query_params.items()}
    assert link == {
        "data": "sp500",
        "start": "2005-01-03",
        "frequency": "weekly",
        "model": "gjr",
        "dist": "ged",
    }
    assert estimates(visit("fit", link=link)) == estimates(app)
    assert "weeks" in metrics(app)["Half-life"]


def test_dates_in_the_wrong_order_change_nothing():
    app = visit("data", link={"end": "2001-01-02"})
    sound(app.date_input(key="start").set_value(date(2005, 1, 3)).run())
    assert "must come before" in app.warning[0].value
    assert series(app).start is None


@pytest.mark.parametrize(
    "link",
    [
        {"data": "../x"},
        {"model": "<b>"},
        {"p": "1e9"},
        {"start": "soon"},
        {"series": "$x$"},
        {"frequency": "hourly"},
    ],
    ids=str,
)
def test_a_bad_link_is_explained_and_ignored(link):
    app = visit("fit", link=link)
    assert "ignored" in app.warning[0].value
    assert charts(app)


def test_a_bad_file_leaves_the_analysis_alone_until_it_is_settled():
    app = upload(visit("data"), sample("ambiguous_day_month.csv"))
    assert "day and month" in app.error[0].value
    assert series(app).name == "S&P 500"
    sound(app.selectbox(key="fix dayfirst ambiguous_day_month.csv").select(True).run())
    assert not app.error
    assert str(series(app).data.table.index[0].date()) == "2005-02-03"
    assert not app.query_params


@pytest.mark.parametrize(
    ("name", "keyword", "value"),
    [("bad_duplicate_dates.csv", "duplicates", "last"), ("bad_nonpositive.csv", "drop_nonpositive", True)],
)
def test_dropped_rows_are_listed(name, keyword, value):
    app = upload(visit("data"), sample(name))
    app.selectbox(key=f"fix {keyword} {name}").select(value).run()
    assert len(go(app, "data", "What was read").dataframe[1].value) == 2


def test_a_guess_can_be_overridden():
    app = go(upload(visit("data"), sample("yahoo_classic.csv")), "data", "Change how it is read")
    app.multiselect(key="set value_column yahoo_classic.csv").select("Close")
    go(app, "data", "Change how it is read")
    assert series(app).prices.iloc[0] == 3646.417842


def test_an_override_keeps_the_series_the_dates_and_dropped_prices():
    prices = vc.example("sp500").table.join(vc.example("nasdaq").table).iloc[:600]
    prices.iloc[300, 1] *= 10
    app = upload(visit("data"), ("two.csv", prices.to_csv().encode()))
    app.selectbox(key="series").select("NASDAQ").run()
    press(app, "Drop this price").date_input(key="start").set_value(date(1999, 6, 1)).run()
    before = series(app).returns
    go(app, "data", "Change how it is read").number_input(key="set periods_per_year two.csv").set_value(250)
    go(app, "data", "Change how it is read")
    assert series(app).units.per_year == 250
    assert series(app).returns.equals(before)
    app.multiselect(key="set value_column two.csv").select("S&P 500")
    assert "series does not fit" in go(app, "data", "Change how it is read").warning[0].value
    assert (series(app).name, series(app).start) == ("S&P 500", "1999-06-01")


def test_a_bad_upload_can_be_discarded():
    app = upload(upload(visit("data"), sample("wsj.csv")), sample("bad_constant.csv"))
    assert app.error
    assert not press(app, "Go back to the data in use").error
    assert go(app, "data", "Change how it is read").selectbox(key="set decimal wsj.csv")


def test_several_files_make_a_panel_and_pasted_text_is_read():
    app = upload(visit("data"), sample("wsj.csv"), sample("bse.csv"))
    assert len(app.selectbox(key="series").options) == 2
    app.text_area(key="pasted").set_value(sample("tsay_returns.txt")[1].decode())
    assert series(press(app, "Read it")).name == "rtn"


def test_a_suspect_price_is_dropped_only_on_request_and_the_script_follows(tmp_path, monkeypatch):
    prices = vc.example("nasdaq").table.iloc[:1500].rename(columns={"NASDAQ": 'a "b"\'c'})
    prices.iloc[700] *= 10
    prices.to_csv(tmp_path / "it's.csv")
    app = upload(visit("data", link={"data": "sp500"}), ("it's.csv", (tmp_path / "it's.csv").read_bytes()))
    assert series(app).returns.max() > 200
    assert series(press(app, "Drop this price")).returns.max() < 20
    app.date_input(key="start").set_value(date(1999, 6, 1)).run()
    shown = estimates(app) | metrics(go(app, "forecast"))
    risk = tables(go(app, "forecast", "VaR and ES"))[0]
    league = go(app, "compare", "Every model").dataframe[0].value
    losses = tables(go(app, "backtest", "Losses"))[0]

    monkeypatch.chdir(tmp_path)
    exec(script(app.session_state["analysis"]), found := {})
    assert shown["Log-likelihood"] == f"{found['fit'].loglik:.2f}"
    assert shown["Next day"] == f"{found['forecast'].volatility[1] * 252**0.5:.1f}% a year"
    assert risk["VaR (%)"][2] == f"−{-found['forecast'].risk(0.01)['var']:.2f}"
    assert list(league["BIC"]) == sorted(found["comparison"].table.bic)
    assert losses["QLIKE"][0] == f"{found['backtest'].losses.QLIKE.min():#.4g}"


def test_the_best_of_a_comparison_go_to_the_bar_and_into_the_backtest():
    app = press(visit("compare"), "Keep these models")
    best = tables(app)[0]["Model"][:3]
    assert list(best) == list(go(app, "compare", "Every model").dataframe[0].value["Model"][:3])
    assert [spec.label for spec in app.session_state["analysis"].models][3:] == list(best)
    go(app, "backtest")
    assert set(best) < set(tables(press(app, "Run the backtest"))[0]["Model"])


@pytest.mark.slow
def test_going_back_to_a_tab_of_the_backtest_recomputes_nothing(monkeypatch):
    app = visit("backtest")
    tabs = ("Accuracy", "Losses", "VaR and ES", "Parameters")
    first = {tab: [table.to_dict() for table in tables(go(app, "backtest", tab))] for tab in tabs}
    assert [len(tables) for tables in first.values()] == [1, 2, 1, 0]
    for name in ("period_losses", "coverage", "forecasts", "parameters"):
        monkeypatch.delattr(f"volcore.evaluation.scorecard.Backtest.{name}")
    assert {tab: [table.to_dict() for table in tables(go(app, "backtest", tab))] for tab in tabs} == first


def test_a_backtest_holds_out_from_a_date():
    data = vc.example("sp500")
    app = visit("backtest", data, settings={"backtest.once": True, "backtest.span.by_date": True})
    sound(app.date_input(key="backtest.span.from").set_value(date(2018, 1, 2)).run())
    run = press(app, "Run the backtest").session_state["results"]["backtest"]
    assert run.proxy.index.equals(data.returns().loc["2018-01-02":].index)


def test_too_large_a_backtest_is_refused_with_its_size():
    app = visit("backtest", link={"data": "sp500"})
    app.number_input(key="backtest.span.test").set_value(4000)
    sound(app.number_input(key="backtest.span.refit").set_value(1).run())
    assert "12,000 fits" in app.error[0].value
    assert app.button(key="run backtest").disabled


def test_many_series_at_once():
    app = visit(
        "compare",
        vc.example("european_indices"),
        settings={"compare.scope": "panel", "compare.panel.preset": "The shelf"},
    )
    assert "GJR wins for 4 of 4" in press(app, "Compare on 4 series").header[0].value
    assert list(app.dataframe[1].value["Series"]) == ["DAX", "SMI", "CAC", "FTSE"]


def test_a_portfolio_goes_by_the_series_titles(capsys):
    app = visit(
        "portfolio", vc.example("us_stocks_monthly"), settings={"portfolio.pick.stocks": ["KO", "PG"]}
    )
    before, analysis = app.header[0].value, app.session_state["analysis"]
    titles = {analysis.selection.name: "The market", "KO": "Coca-Cola"}
    analysis = replace(analysis, selection=replace(analysis.selection, titles=titles))
    app.session_state["analysis"] = analysis
    assert list(go(app, "portfolio", "Each stock").dataframe[0].value["Stock"]) == ["Coca-Cola", "PG"]
    assert "against The market" in text(app)
    assert app.header[0].value == before
    exec(
        "\n".join(portfolio.script(analysis)),
        {"data": analysis.selection.data, "vc": vc, "section": nullcontext},
    )
    assert "Coca-Cola" in capsys.readouterr().out


def test_portfolios_open_on_the_example_and_respect_the_cap():
    stocks = ["AAPL", "KO", "PG", "XOM"]
    app = visit(
        "portfolio", vc.example("sp500"), settings={"portfolio.pick.stocks": stocks, "portfolio.cap": 30}
    )
    weights = app.dataframe[0].value.set_index("Stock")
    assert list(weights.sum()) == pytest.approx([100] * 3)
    assert weights.max().max() == pytest.approx(30)
    assert "GARCH β" in go(app, "portfolio", "Each stock").dataframe[0].value
    assert charts(go(app, "portfolio", "Residual correlations"))
    assert "cap" in sound(app.slider(key="portfolio.cap").set_value(10).run()).error[0].value


def test_monte_carlo_runs_from_its_button():
    app = go(visit("lab"), "lab", "Monte Carlo")
    assert "2,000 fits" in text(app)
    app.number_input(key="lab.monte_carlo.replications").set_value(10)
    next(button for button in app.button if button.label == "Run the experiment").click()
    assert "fitted 20 times" in text(go(app, "lab", "Monte Carlo"))


def test_an_unforeseen_error_shows_no_traceback(monkeypatch):
    monkeypatch.setattr("volcore.topics.fit.headline", None)
    with pytest.raises(AssertionError, match="Something went wrong"):
        visit("fit")


def test_a_parameter_is_fixed_on_the_fit_page_and_travels_in_the_link():
    app = visit("fit", link={"data": "dax", "model": "garch", "dist": "t"})
    sound(app.multiselect(key="fixed").select("nu").run())
    sound(app.number_input(key="fixed nu").set_value(5.0).run())
    assert "nu = 5" in app.pills(key="highlight").options[0]
    right = cases("fixed_and_filter")[2]["volcore_startup"]["loglik"]
    assert float(estimates(app)["Log-likelihood"]) == pytest.approx(right, abs=0.01)
    link = to_link(app.session_state["analysis"])
    assert visit("fit", link=link).session_state["analysis"].model == vc.Spec(dist="t", fixed={"nu": 5})
    assert load(saved.save(app.session_state["analysis"])).model.fixed == {"nu": 5}
    app.number_input(key="fixed nu").set_value(1.0).run()
    assert "nu must be between 2.05 and 500" in text(app)
    assert app.session_state["analysis"].model.fixed == {"nu": 5}
