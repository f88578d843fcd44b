"""Downloads, mends and the marked preview, through the page, the saved file and the script."""

import json
from pathlib import Path

import numpy as np
import pytest
import streamlit as st

import volcore as vc
from pages.common import preview
from pages.common.preview import clicked
from tests.pages.driver import go, press, text, upload, visit
from tests.yahoo import bars
from volcore import cli, topics
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.analysis.downloads import brought_up_to_date, downloaded
from volcore.analysis.links import to_link
from volcore.analysis.selection import example
from volcore.home import NO_DOWNLOADS_VARIABLE
from volcore.reading import health, inspect
from volcore.topics import data as topic

YAHOO_FILE = (Path(__file__).parents[1] / "reading" / "files" / "yahoo_classic.csv").read_bytes()


def chosen(app):
    return app.session_state["analysis"].selection


def reopened(selection):
    return topics.load(saved.save(Analysis(selection)))


def scripted(analysis):
    exec("\n".join(topic.script(analysis)), names := {"vc": vc})
    return names["returns"]


def test_a_download_is_saved_scripted_and_renewed_only_on_request(yahoo):
    yahoo.prices["^GSPC"] = bars()[:-20]
    app = visit("data")
    app.multiselect(key="tickers").select("^GSPC").run()
    assert yahoo.asked == []
    assert "S&P 500 has 279 returns" in text(press(app, "Download"))
    assert "personal use" in text(app)

    yahoo.reset()
    analysis = reopened(chosen(app).changed(start="2018-01-01"))
    app.session_state["analysis"] = analysis
    go(app, "data")
    assert (yahoo.asked, to_link(analysis)) == ([], {})
    assert scripted(analysis).equals(analysis.selection.returns)

    yahoo.fault = lambda handler: handler.reply(429, "Too Many Requests")
    assert "limiting requests" in press(app, "Bring up to date").error[0].value
    assert app.session_state["analysis"] is analysis
    yahoo.fault = None
    renewed = chosen(press(app, "Bring up to date"))
    assert (renewed.title, renewed.prices.tolist()) == ("S&P 500", bars().loc["2018":, "close"].tolist())


@pytest.mark.parametrize("rows", [slice(100, None), slice(None, -1)])
def test_an_update_that_has_lost_days_is_refused(yahoo, rows):
    before = downloaded(["^GSPC"])
    yahoo.prices["^GSPC"] = bars()[rows]
    with pytest.raises(vc.InputError, match="of the days that you have"):
        brought_up_to_date(before)


def test_a_rescaling_is_repeated_only_while_its_jump_is_there(yahoo):
    yahoo.prices["^GSPC"].iloc[:100, :5] *= 1000
    source = downloaded(["^GSPC"]).source
    mended = Selection(source.mended(health(source.data)[0].mend.keywords))
    for warnings in (0, 1):
        renewed, lost = brought_up_to_date(mended)
        np.testing.assert_allclose(renewed.prices, bars()["close"])
        assert len(lost) == warnings
        yahoo.prices["^GSPC"] = bars()


def test_with_downloads_off_the_data_still_open_but_there_is_no_button(yahoo, monkeypatch):
    source = downloaded(["^GSPC"]).source
    monkeypatch.setenv(NO_DOWNLOADS_VARIABLE, "1")
    app = visit("data", source)
    assert "299 returns" in text(app)
    assert not {"Download", "Bring up to date"} & {button.label for button in app.button}


def test_the_command_reports_on_a_ticker(yahoo, tmp_path, capsys, monkeypatch):
    report = ["report", "-o", str(tmp_path / "r.html")]
    assert cli.main([*report, "--ticker", "^gspc", "--from", "2018", "--to", "2018-06"]) == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "500 has 124 returns from 2018-01-03 to 2018-06-29" in page
    assert "personal use only" in page
    monkeypatch.setenv(NO_DOWNLOADS_VARIABLE, "")  # so that it is put back
    for arguments, words in [
        ([*report, "--ticker", "nope"], "does not know"),
        ([*report, "--ticker", "A", "--read", "dayfirst=true"], "--read"),
        ([*report, "prices.csv", "--from", "2018"], "--ticker"),
        (["--no-downloads", *report, "--ticker", "^GSPC"], "turned off"),
    ]:
        assert cli.main(arguments) == 1
        assert words in capsys.readouterr().err


def test_faults_are_grouped_worst_first_and_their_mends_saved_and_scripted(tmp_path, monkeypatch):
    true = vc.example("sp500").prices()[:600].round(2)
    prices = true.copy()
    prices.iloc[100] *= 10
    prices.iloc[:300] *= 1000
    prices.iloc[-30:] = prices.iloc[-31] + np.arange(1, 31)
    prices.to_csv(tmp_path / "p.csv")
    monkeypatch.chdir(tmp_path)
    app = upload(visit("data"), ("p.csv", (tmp_path / "p.csv").read_bytes()))
    headings = ["Changes of currency unit (1)", "Wrong prices (1)", "Filled-in rows (1)"]
    assert [each.label for each in [*app.expander, *app.status]] == headings
    for label in ("Drop this price", "Drop these 30 rows", "Undo", "Drop these 30 rows", "Divide the"):
        press(app, label)
    assert "Data health" not in text(app)
    analysis = reopened(chosen(app))
    assert analysis.selection.source.mends == chosen(app).source.mends
    np.testing.assert_allclose(analysis.selection.prices, true[:-30].drop(true.index[100]))
    assert scripted(analysis).equals(chosen(app).returns)


def test_a_mended_example_has_no_link_and_a_plain_file_no_new_keys():
    source = example("dax").mended({"series": "DAX", "first": 5, "last": 5, "factor": None})
    assert to_link(Analysis(Selection(source))) == {}
    assert reopened(Selection(source)).selection.source.mends == source.mends
    plain = json.loads(saved.save(Analysis(Selection(Source(source.data)))))
    assert list(plain["source"]) == ["example", "files", "removed"]


def test_the_preview_marks_the_columns_in_use_and_a_click_names_one():
    app = go(upload(visit("data"), ("y.csv", YAHOO_FILE)), "data", "Change how it is read")
    shown = app.dataframe[0]
    labels = {column: each.get("label") for column, each in json.loads(shown.proto.columns).items()}
    marked = {shown.value[column].iloc[0]: label for column, label in labels.items() if label}
    assert marked == {"Date": "✓ Dates", "Adj Close": "✓ Values"}
    found = inspect(YAHOO_FILE)
    clicks = [{"columns": ["2"], "cells": []}, {"columns": [], "cells": [(3, "5")]}, {}]
    assert [clicked(found, click) for click in clicks] == ["Open", "Close", None]


def test_a_question_about_a_column_comes_with_the_files_rows():
    content = bars()[["high", "low"]].to_csv().encode()
    app = upload(visit("data"), ("no close.csv", content))
    assert app.error
    assert app.dataframe[0].value.iloc[0].tolist() == ["Date", "high", "low"]
    assert app.segmented_control(key="click chooses fix no close.csv").value == "value"


def test_a_dragged_tail_has_one_button():
    content = (Path(__file__).parents[1] / "reading" / "files" / "more" / "dragged_down.csv").read_bytes()
    app = upload(visit("data"), ("dragged.csv", content))
    assert "a spell with no risk" in text(app)
    assert [button.label for button in app.button if " rows" in button.label] == ["Drop these 45 rows"]


def test_a_click_can_choose_the_dates(monkeypatch):
    prices = vc.example("sp500").prices()[-60:]
    rows = zip(prices.index[:-2], prices.index[2:], prices, strict=False)
    content = "Date,Settled,Close\n" + "".join(f"{a:%F},{b:%F},{x:.2f}\n" for a, b, x in rows)
    shown, draw = {}, st.dataframe

    def clicking(*arguments, **options):  # AppTest cannot click in a table.
        if shown.pop("click", False):
            with monkeypatch.context() as patch:
                patch.setattr(preview, "clicked", lambda found, _: clicked(found, {"columns": ["2"]}))
                draw(*arguments, **options)
                return options["on_select"]()
        return draw(*arguments, **options)

    monkeypatch.setattr(st, "dataframe", clicking)
    app = go(upload(visit("data"), ("two.csv", content.encode())), "data", "Change how it is read")
    assert chosen(app).prices.index[0] == prices.index[0]
    app.segmented_control(key="click chooses set two.csv").set_value("date")
    shown["click"] = True
    go(app, "data", "Change how it is read")
    assert chosen(app).source.files == {"two.csv": {"date_column": "Settled"}}
    assert chosen(app).prices.index[0] == prices.index[2]
