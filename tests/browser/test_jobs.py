"""Long work in a real browser, over a line that can drop."""

import io
import sys
import time
import zipfile
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect

from benchmarks.server import served
from tests.browser.proxy import Proxy
from tests.browser.visitor import Tab
from volcore.home import HOME

pytestmark = pytest.mark.slow
COMMAND = [sys.executable, "-m", "tests.browser.gated"]


class Desk(Tab):
    """A tab, with the proxy before its server and the gate within it."""

    def __init__(self, page, proxy, folder):
        super().__init__(page)
        self.proxy, self.hold, self.fail, self.log = proxy, folder / "hold", folder / "fail", folder / "log"
        self.main, self.dialog = page.get_by_test_id("stMain"), page.get_by_role("dialog")

    def open(self, path, words):
        self.page.goto(f"http://{self.proxy.address}/{path}")
        self.shows(words)

    def logs(self, line):
        deadline = time.monotonic() + 120
        while line not in self.log.read_text():
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.05)

    def begin_backtest(self):
        self.open("backtest?model=garch&dist=normal&start=2014-01-01", "")
        expect(self.main).to_contain_text("refitted every 25 days")
        self.press("More")
        self.page.get_by_label("Refit every").fill("100")
        self.page.keyboard.press("Enter")
        self.says("earlier settings")
        self.page.keyboard.press("Escape")
        self.hold.touch()
        self.log.write_text("")
        self.press("Run the backtest")
        expect(self.main).to_contain_text("Backtest · 25%")


@contextmanager
def seated(browser, address, folder):
    with closing(Proxy(address)) as proxy, browser.new_context() as context:
        desk = Desk(context.new_page(), proxy, folder)
        desk.log.write_text("")
        try:
            yield desk
        finally:
            desk.fail.unlink(missing_ok=True)
            desk.hold.unlink(missing_ok=True)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gate")
    with served(COMMAND, HOME, GATE=str(folder)) as (address, _):
        yield address, folder


@pytest.fixture
def desk(browser, server):
    with seated(browser, *server) as desk:
        yield desk


def test_a_run_outlives_a_change_of_page_a_rerun_and_a_drop(desk):
    desk.begin_backtest()
    desk.follow("3 · Fit", "Volatility ends the sample")
    desk.page.get_by_role("tab", name="Report card").click()
    desk.says("Clustering")
    expect(desk.sidebar).to_contain_text("Backtest · 25%")
    desk.page.get_by_text("Choose a model").first.click()
    desk.page.locator("a", has_text="Backtest").first.click()
    expect(desk.main).to_contain_text("Backtest · 25%")

    app = desk.page.get_by_test_id("stApp")
    desk.proxy.cut()
    expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    desk.hold.unlink()
    desk.logs("backtest finished")
    desk.proxy.mend()
    expect(desk.main).to_contain_text("refitted every 100 days")
    assert desk.log.read_text() == "backtest began\nbacktest finished\n"


def test_a_cancelled_run_stops_and_a_failed_one_says_so(desk):
    desk.begin_backtest()
    desk.press("Cancel")
    desk.logs("backtest stopped")
    desk.says("The backtest was cancelled.")
    desk.fail.touch()
    desk.press("Run the backtest")
    expect(desk.main).to_contain_text("Backtest · 25%")
    desk.hold.unlink()
    desk.says("An unexpected KeyError stopped the backtest.")
    expect(desk.main).to_contain_text("refitted every 25 days")


def test_other_data_stop_a_run(desk):
    desk.begin_backtest()
    desk.choose("Frequency", "Weekly")
    desk.logs("backtest stopped")
    desk.hold.unlink()
    expect(desk.main).to_contain_text("weeks")
    expect(desk.main).not_to_contain_text("refitted every 100")


def test_a_run_stops_when_its_visitor_has_gone(browser, tmp_path):
    variables = {"GATE": str(tmp_path), "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}
    with served(COMMAND, HOME, **variables) as (address, _), seated(browser, address, tmp_path) as desk:
        desk.begin_backtest()
        desk.page.close()
        desk.logs("backtest stopped")


def test_exports_arrive_in_the_dialog_or_after_it_has_closed(desk):
    desk.open("fit?start=2017-01-01", "Volatility ends the sample")
    downloads = []
    desk.page.on("download", lambda download: downloads.append(download))
    desk.press("Report, save, share")
    desk.hold.touch()
    desk.press("Workbook (Excel)")
    expect(desk.dialog).to_contain_text("Workbook · 25%")
    desk.press("Cancel")
    expect(desk.dialog).to_contain_text("The workbook was cancelled.")
    desk.logs("workbook stopped")
    desk.hold.unlink()
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(desk.download("Workbook (Excel)"))).namelist()

    desk.hold.touch()
    desk.press("Report (HTML)")
    expect(desk.dialog).to_contain_text("Report · 25%")
    desk.page.keyboard.press("Escape")
    desk.follow("Forecast", "expects volatility")
    expect(desk.sidebar).to_contain_text("Report · 25%")
    desk.hold.unlink()
    desk.until(lambda: len(downloads) > 1)
    assert b"Volatility report: S&amp;P 500" in downloads[1].path().read_bytes()
    desk.follow("3 · Fit", "Volatility ends the sample")
    assert desk.download("Download the report") == downloads[1].path().read_bytes()
    assert [each.suggested_filename.split(".")[-1] for each in downloads] == ["xlsx", "html", "html"]


def test_a_change_on_the_page_marks_the_sidebars_file_as_outdated(desk):
    desk.open("fit", "Volatility ends the sample")
    desk.page.locator(".st-key-highlight button").last.click()  # A first change redraws the sidebar anyway.
    expect(desk.page.get_by_role("button", name="Start afresh")).to_be_enabled()
    desk.press("Report, save, share")
    desk.download("Report (HTML)")
    desk.page.keyboard.press("Escape")
    desk.says("Download the report")
    expect(desk.sidebar).not_to_contain_text("From before")
    desk.page.locator(".st-key-highlight button").first.click()
    expect(desk.sidebar).to_contain_text("From before your latest changes.")


def test_a_click_on_the_page_stops_the_pages_own_work_and_is_not_lost(desk):
    desk.open("events?start=2016-01-01", "Volatility was")
    desk.hold.touch()
    desk.page.get_by_role("tab", name="Calm or turbulent?").click()
    expect(desk.main).to_contain_text("regimes… 25%")
    desk.page.get_by_role("radio", name="3").click()
    desk.logs("2 regimes stopped")
    desk.has_stored('"events.regimes":3')
    desk.page.get_by_role("tab", name="When did it change?").click()
    desk.logs("3 regimes stopped")
    desk.says("κ₂ finds")


def test_a_click_in_a_dialog_waits_for_the_pages_own_work(desk):
    desk.open("events?start=2015-01-01", "Volatility was")
    desk.hold.touch()
    desk.page.get_by_role("tab", name="Calm or turbulent?").click()
    expect(desk.main).to_contain_text("regimes… 25%")
    desk.press("Report, save, share")
    with desk.page.expect_download():
        desk.press("Workbook (Excel)")
        desk.page.wait_for_timeout(500)  # for the click to reach the server while the page is at work
        desk.hold.unlink()
    expect(desk.dialog).to_contain_text("Download the workbook", timeout=5_000)
