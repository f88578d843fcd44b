"""A click on the overview opens a market, and the work before it stays within reach."""

import pytest
from playwright.sync_api import expect

from benchmarks.server import served
from tests.browser.visitor import Tab
from volcore.home import HOME

pytestmark = pytest.mark.slow
HEADER, ROW = 35, 42  # pixels: the table is drawn on a canvas


def go_to_markets(tab):
    tab.page.get_by_role("button", name="Go further").click()
    tab.page.locator("a", has_text="Markets").first.click()
    tab.shows("most volatile")


def click_row(tab, number):
    table = tab.page.get_by_test_id("stDataFrame").locator("canvas").first
    expect(table).to_contain_text("FTSE")
    box = table.bounding_box()
    tab.page.mouse.move(box["x"] + 30, box["y"] + HEADER + ROW * (number + 0.5), steps=3)
    tab.page.mouse.click(box["x"] + 31, box["y"] + HEADER + ROW * (number + 0.5), delay=100)
    tab.shows("Volatility ends the sample")


def test_a_click_opens_a_market_and_loses_nothing(browser):
    with (
        served(folder=HOME) as (address, _),
        browser.new_context(viewport={"width": 1366, "height": 768}) as context,
    ):
        tab = Tab(context.new_page(), address)
        tab.upload("Mine")
        go_to_markets(tab)
        click_row(tab, 2)
        assert "series=CAC" in tab.page.url
        tab.says("Your analysis of Mine")
        tab.stores("CAC", "Mine")

        go_to_markets(tab)  # These are now the visitor's own series, so nothing more is set aside.
        click_row(tab, 1)
        assert "series=SMI" in tab.page.url
        tab.stores("SMI", "Mine")

        go_to_markets(tab)
        tab.page.get_by_role("button", name="Open a market").press("Enter")
        expect(tab.page.get_by_role("menu")).to_be_focused()
        for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Enter"):
            tab.page.keyboard.press(key)
        tab.shows("Volatility ends the sample")
        assert "series=FTSE" in tab.page.url
