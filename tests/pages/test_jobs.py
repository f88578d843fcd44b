"""Jobs and the data that they ran on. tests/browser/test_jobs.py has the rest."""

from dataclasses import replace

import pytest

import volcore as vc
from pages.common import runs
from tests.pages.driver import charts, go, press, text, visit


def test_a_quick_run_arrives_with_its_page(monkeypatch):
    monkeypatch.setattr(runs, "WAIT_UNASKED", 100)
    monkeypatch.setattr("tests.pages.driver.finish", lambda app, tabs: app)
    app = visit("compare", link={"start": "2016-01-01"})
    assert charts(app)
    assert not app.get("progress")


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
