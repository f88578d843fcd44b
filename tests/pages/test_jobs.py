"""Jobs and the data that they ran on. tests/browser/test_jobs.py has the rest."""

import threading
from dataclasses import replace

import pytest

import volcore as vc
from pages.common import runs
from tests.pages.driver import charts, go, press, text, visit
from volcore import streamlit_internals


def test_a_quick_run_arrives_with_its_page(monkeypatch):
    monkeypatch.setattr(runs, "WAIT_UNASKED", 100)
    monkeypatch.setattr("tests.pages.driver.finish", lambda app, tabs: app)
    app = visit("compare", link={"start": "2016-01-01"})
    assert charts(app)
    assert not app.get("progress")


@pytest.mark.slow
def test_a_click_ends_the_wait_for_a_quick_run_but_not_the_run(monkeypatch):
    gate, start, clicks = threading.Event(), runs.Job.start, iter([True])
    monkeypatch.setattr(runs, "WAIT_UNASKED", 100)
    monkeypatch.setattr(
        runs.Job, "start", lambda job, work: start(job, lambda _: (gate.wait(10), work(job))[1])
    )
    monkeypatch.setattr(streamlit_internals, "click_is_waiting", lambda: next(clicks, False))
    with monkeypatch.context() as patch:
        patch.setattr("tests.pages.driver.finish", lambda app, tabs: app)
        app = visit("compare", link={"start": "2016-01-01"})
    assert app.get("progress")
    gate.set()
    assert charts(go(app, "compare"))


@pytest.mark.parametrize("other_data", [False, True])
def test_a_result_that_waits_is_delivered_only_for_its_own_data(other_data):
    data = vc.read(vc.example("us_stocks_monthly").table.iloc[:, :7].to_csv().encode())
    app = press(visit("portfolio", data), "Fit 13 GARCH")
    assert "least risky" in app.header[0].value
    delivered = []
    job = runs.Job("panel", None, app.session_state["analysis"].selection.key, delivered.append, result=1)
    job.ended.set()
    app.session_state["jobs"]["panel"] = job
    if other_data:
        analysis = app.session_state["analysis"]
        app.session_state["analysis"] = replace(analysis, selection=replace(analysis.selection, start="2000"))
    assert ("least risky" in text(go(app, "portfolio"))) != other_data
    assert delivered == ([] if other_data else [1])
    assert not app.session_state["jobs"]
