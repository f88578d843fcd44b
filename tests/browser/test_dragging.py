"""An event is made and moved with the mouse, and outlasts a reload."""

import json

import pandas as pd
import pytest

from benchmarks.server import served
from tests.browser.visitor import Tab

PLACE = """day => {
    const chart = document.querySelector(".js-plotly-plot"), axis = chart._fullLayout.xaxis;
    const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
    return [box.left + axis.d2p(day), box.top + box.height / 2];
}"""
TAB = "Your events and columns"


def drag(tab, first, last):
    """Then wait for the stored event to have those dates, to within a few pixels."""
    tab.page.locator(".nsewdrag").wait_for()
    tab.page.mouse.move(*tab.page.evaluate(PLACE, first))
    tab.page.mouse.down()
    tab.page.mouse.move(*tab.page.evaluate(PLACE, last), steps=8)
    tab.page.mouse.up()

    def stored():
        documents = (json.loads(work["json"].removesuffix(",") + "}") for work in tab.stored())
        events = [event for each in documents for event in each["selection"].get("events", [])]
        ends = pd.to_datetime([day for event in events for day in (event["start"], event["end"])])
        return len(ends) == 2 and abs(ends - pd.to_datetime(sorted([first, last]))).max().days <= 7

    tab.until(stored)


@pytest.mark.slow
def test_a_drag_makes_an_event_and_another_moves_it(browser):
    with served() as (address, _):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        tab = Tab(page, f"{address}/events?data=sp500_vix&model=garch")
        page.get_by_role("tab", name=TAB).click()
        tab.shows("What moved volatility?")
        drag(tab, "2015-08-19", "2016-03-01")
        tab.shows("higher during “Event 1”")
        drag(tab, "2017-12-01", "2017-01-04")
        tab.shows("lower during “Event 1”")
        tab.says("the likelihood ratio is")
        finding = tab.headline.inner_text()

        page.reload()
        page.get_by_role("tab", name=TAB).click()
        tab.shows(finding)
