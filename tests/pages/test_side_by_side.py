"""Fit and Realised compare the models, and a series goes by the name that its user gave it."""

import json
from base64 import b64decode

import numpy as np
import pytest

import volcore as vc
from tests.pages.driver import charts, go, highlight, sound, tables, text, upload, visit
from tests.references import R
from volcore.analysis import Analysis, Selection, saved
from volcore.analysis.links import to_link
from volcore.analysis.selection import example
from volcore.export import contents, report
from volcore.export.script import script
from volcore.topics import load

RETURNS = vc.example("sp500").returns()
FITS = {name: vc.fit(RETURNS, name.lower()) for name in ("GARCH", "GJR", "EGARCH")}
NAME = '<b>Mine</b> "*x*" =1'


def last_points(app):
    traces = json.loads(charts(app)[0].proto.spec)["data"]
    return {each["name"]: np.frombuffer(b64decode(each["y"]["bdata"]))[-1] for each in traces}


def test_fit_opens_on_every_model_with_no_warning_and_details_follow_the_highlight():
    app = visit("fit")
    expected = {fit.spec.label: fit.volatility.iloc[-1] * 252**0.5 for fit in FITS.values()}
    assert last_points(app) == pytest.approx(expected)
    lead = 2 * (FITS["EGARCH"].loglik - FITS["GJR"].loglik)  # They have as many parameters.
    assert f"EGARCH fits best, {lead:.1f} ahead of GJR" in app.header[0].value
    assert f"between {min(expected.values()):.1f}% a year" in app.header[0].value
    assert list(tables(app)[0])[1:] == list(expected)
    assert not app.warning
    loglik = go(highlight(app, "GARCH(1,1) normal"), "fit", "Estimates").metric[3].value
    theirs = R["series"]["sp500"]["rugarch"]["sGARCH_norm"]["loglik"]
    assert -float(loglik[1:].replace(",", "")) == pytest.approx(theirs, abs=0.1)


def test_a_doubt_about_one_model_names_it_and_one_about_the_data_is_given_once():
    app = visit("fit", vc.example("sp500"), shelf_choices={0: {"model": "garch", "dist": "t"}})
    assert [each.value.count("GARCH(1,1) t") for each in app.warning] == [1]
    app = visit("fit", vc.example("sp500").select("2018-06-01"), shelf_choices={0: {"model": "garch"}})
    assert text(app).count("only 146") == 1


def test_realised_is_in_percent_a_year_and_names_the_closest_model():
    app, months = visit("realized"), RETURNS["1999-02":].index.to_period("M")
    realised = RETURNS["1999-02":].groupby(months).agg(lambda month: (12 * len(month) * month.var()) ** 0.5)
    misses = {
        name: ((12 * (fit.volatility["1999-02":] ** 2).groupby(months).sum()) ** 0.5 - realised).abs().mean()
        for name, fit in FITS.items()
    }
    best = min(misses, key=misses.get)
    assert f"was {realised.iloc[-1]:.1f}% a year" in app.header[0].value
    assert f"239 months, {best} is closest to it, missing by {misses[best]:.1f}" in app.header[0].value
    assert last_points(app)["Realised"] == pytest.approx(realised.iloc[-1])


def test_a_named_series_is_saved_scripted_and_reported_as_text(tmp_path, monkeypatch, capsys):
    prices = vc.example("nasdaq").table.iloc[:600].set_axis(["Adj Close"], axis=1)
    prices.to_csv(tmp_path / "a.csv")
    app = upload(visit("data"), ("a.csv", (tmp_path / "a.csv").read_bytes()))
    sound(app.text_input(key="title").set_value(NAME).run())
    assert app.header[0].value.replace("\\", "").startswith(f"{NAME} has 599 returns")
    assert app.selectbox(key="series").options == [NAME]
    opened = load(saved.save(app.session_state["analysis"]))
    page = report.report(opened.selection.title, contents.sections(opened, {})).decode()
    assert "Estimates for &lt;b&gt;Mine" in page
    assert NAME not in page
    monkeypatch.chdir(tmp_path)
    exec(script(opened), {})
    assert f"{NAME}: 599 returns" in capsys.readouterr().out
    assert sound(app.text_input(key="title").set_value(" ").run()).selectbox(key="series").options != [NAME]


def test_a_name_stays_out_of_links_and_shared_results_and_cannot_be_another_series():
    chosen = Selection(example("european_indices"))
    assert to_link(Analysis(chosen.titled("Secret"))) == to_link(Analysis(chosen))
    assert chosen.titled("Secret").returns.name == "DAX"
    with pytest.raises(vc.InputError, match="called CAC already"):
        chosen.titled("CAC")


def test_the_report_opens_with_the_findings_and_folds_each_models_details():
    analysis = Analysis.new(Selection(example("sp500"), start="2018-06-01"))
    page = report.report("x", contents.sections(analysis, {})).decode()
    summary, _, rest = page.partition("<main>")[2].partition("</section>")
    for words in (
        "146 returns",
        "Volatility ends the sample",
        "Read with",
        "Long-run volatility",
        "<figure>",
    ):
        assert words in summary
    assert rest.index("Estimates for S&amp;P 500") < rest.index("<details><summary><h2")
    assert all(f">{spec}</h2></summary>" in rest for spec in analysis.models)


def test_a_visit_to_the_example_portfolio_stays_out_of_the_report_unless_asked():
    app = visit("portfolio", vc.example("dax"), settings={"portfolio.pick.stocks": ["KO", "PG"]})
    assert "portfolio_study" not in script(app.session_state["analysis"])
    sound(app.toggle(key="portfolio.example").set_value(True).run())
    assert "portfolio_study" in script(app.session_state["analysis"])
