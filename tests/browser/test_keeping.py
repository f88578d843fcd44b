"""Work survives, in a real browser and on a real server."""

import gzip
import json
import sys
from base64 import b64encode

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.server import BROWSER_FLAGS, find_browser, served
from pages.common.keeper import MOST_KEPT
from tests.browser.visitor import Tab, prices
from volcore.analysis import Analysis, Selection, saved
from volcore.analysis.selection import example
from volcore.home import HOME
from volcore.topics import load

pytestmark = pytest.mark.slow
SIZE = {"width": 1366, "height": 768}
# Applies a function to every stored analysis, which returns the analyses to put.
REWRITE = """async (change) => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open("volcore"));
    const works = database.transaction("works", "readwrite").objectStore("works");
    for (const work of (await done(works.getAll())).flatMap(eval(change))) await done(works.put(work));
}"""


@pytest.fixture(scope="module")
def address(browser):
    with served(folder=HOME, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as (address, _):
        yield address


@pytest.fixture
def context(browser):
    with browser.new_context(viewport=SIZE) as context:
        yield context


def with_upload(context, address, name="mine"):
    tab = Tab(context.new_page(), address)
    tab.shows("S&P 500")
    tab.upload(name)
    return tab


def test_a_reload_restores_the_upload_the_shelf_and_a_slider_in_a_fragment(context, address):
    tab = with_upload(context, address)
    tab.keep_model()
    tab.follow("Forecast", "in 63 days")
    tab.page.get_by_role("slider").first.press("ArrowRight")
    tab.shows("in 64 days")
    tab.has_stored('"forecast.horizon":64')
    before = tab.headline.inner_text()
    assert tab.page.url == f"http://{address}/forecast"

    tab.page.reload()
    tab.says("Restored your work")
    tab.shows(before)
    tab.says("TGARCH(1,1)")
    tab.follow("1 · Data", "mine has 599 returns")
    tab.page.get_by_role("tab", name="Change how it is read").click()
    tab.page.get_by_label("Periods a year").fill("365")
    tab.page.keyboard.press("Enter")
    expect(tab.sidebar).to_contain_text("365 days a year")
    tab.has_stored('"periods_per_year":365')
    tab.stores("mine")

    with context.browser.new_context() as stranger:
        Tab(stranger.new_page(), address).shows("S&P 500")


def test_a_restart_of_the_server_needs_no_click(context):
    with served(folder=HOME) as (address, _):
        tab = with_upload(context, address)
        tab.keep_model()
        tab.has_stored('"model":"tgarch"')
    with served(folder=HOME, port=int(address.split(":")[1])):
        tab.says("Restored your work")
        tab.says("TGARCH(1,1)")
        tab.follow("1 · Data", "mine has 599 returns")
        tab.stores("mine")


def test_a_connection_lost_for_longer_than_the_session(context, address):
    context.add_init_script(
        """window.WebSocket = class extends WebSocket {
            constructor(url, ...rest) {
                super(window.cut ? url.replace("stream", "cut") : url, ...rest);
                window.socket = this;
            }
        };"""
    )
    tab = with_upload(context, address)
    tab.has_stored("mine.csv")
    tab.page.evaluate("window.cut = Date.now(), socket.close()")
    tab.page.wait_for_function("Date.now() > cut + 5000")  # The session lasts one second.
    tab.page.evaluate("window.cut = null")
    tab.says("Restored your work")
    tab.shows("mine has 599 returns")


def test_a_new_browser_session_finds_the_latest_work(browser, address, tmp_path):
    def launch():
        return browser.browser_type.launch_persistent_context(
            tmp_path, executable_path=find_browser(), args=BROWSER_FLAGS, viewport=SIZE
        )

    with launch() as first:
        tab = with_upload(first, address, "older")
        tab.upload("newer")
        tab.stores("older", "newer")
    with launch() as second:
        Tab(second.new_page(), address).shows("newer has")


def test_an_address_that_the_dashboard_wrote_restores_the_shelf(context, address):
    tab = Tab(context.new_page(), f"{address}/?data=nasdaq")
    tab.shows("NASDAQ")
    assert not tab.stored()
    tab.keep_model()
    tab.has_stored('"model":"tgarch"')
    assert "data=nasdaq" in tab.page.url
    for again in (tab.page.reload, lambda: tab.page.goto(tab.page.url)):
        again()
        tab.says("Restored your work")
        tab.says("TGARCH(1,1)")


def test_a_link_opens_its_example_and_stored_work_stays_within_reach(context, address):
    tab = with_upload(context, address)
    tab.stores("mine")
    tab.page.goto(f"http://{address}/?data=dax")
    tab.says("This link opened an example")
    tab.shows("DAX has")
    tab.press("Go back to it")
    tab.shows("mine has")

    tab.page.goto(f"http://{address}/?data=dax")
    tab.shows("DAX has")
    tab.keep_model()
    tab.stores("mine", "DAX")
    tab.press("Earlier work")
    expect(tab.page.get_by_role("dialog")).to_contain_text("mine from mine.csv")
    tab.page.get_by_role("dialog").get_by_role("button", name="Open").last.click()
    expect(tab.sidebar).to_contain_text("599 log returns")
    tab.stores("mine", "DAX")


def test_an_example_chosen_over_an_upload_sets_it_aside(context, address):
    tab = with_upload(context, address)
    tab.choose("Example", "NASDAQ")
    tab.says("mine.csv (3 models) is under Earlier work")
    tab.stores("mine", "NASDAQ")
    tab.press("Go back to it")
    tab.shows("mine has")


def test_a_saved_file_opened_over_an_upload_sets_it_aside(context, address):
    tab = with_upload(context, address)
    tab.press("Open a saved analysis")
    content = saved.save(Analysis(Selection(example("dax"))))
    file = {"name": "dax.json", "mimeType": "application/json", "buffer": content}
    tab.page.get_by_role("dialog").locator("input[type=file]").set_input_files(file)
    tab.says("mine.csv (3 models) is under Earlier work")
    tab.stores("mine", "DAX")


@pytest.mark.parametrize("duplicated", [False, True])
def test_two_tabs_do_not_overwrite_each_other(context, address, duplicated):
    first = with_upload(context, address)
    first.stores("mine")
    if duplicated:  # Like a duplicate, a tab that a page opens starts with a copy of its sessionStorage.
        with context.expect_page() as opened:
            first.page.evaluate("void open(location.href)")
        second = Tab(opened.value)
    else:
        second = Tab(context.new_page(), address)
    second.shows("mine has 599")
    second.choose("Frequency", "Weekly")
    second.has_stored('"frequency":"weekly"')
    first.page.reload()
    first.shows("mine has 599")
    first.keep_model()
    first.has_stored('"model":"tgarch"')
    second.page.reload()
    second.says("Restored your work")
    expect(second.sidebar).to_contain_text("52 weeks a year")
    second.says("mine.csv (3 models)")


def test_starting_afresh_asks_first_and_then_erases(context, address):
    tab = with_upload(context, address)
    tab.stores("mine")
    tab.press("Start afresh")
    assert load(tab.download("Save a file")).selection.name == "mine"
    tab.press("Cancel")
    expect(tab.page.get_by_role("dialog")).to_have_count(0)
    tab.shows("mine has")
    tab.press("Start afresh")
    tab.press("Erase it")
    tab.shows("S&P 500")
    tab.stores()
    Tab(context.new_page(), address).shows("S&P 500")

    tab.upload("one")
    tab.upload("two")
    tab.stores("one", "two")
    tab.press("Earlier work")
    tab.press("Erase everything")
    tab.press("Erase them all")
    tab.shows("S&P 500")
    tab.stores()


def test_starting_afresh_in_a_second_tab_spares_the_first(context, address):
    first = with_upload(context, address)
    first.stores("mine")
    second = Tab(context.new_page(), address)
    second.shows("mine has")
    second.press("Start afresh")
    second.press("Erase it")
    second.shows("S&P 500")
    second.until(lambda: second.page.evaluate("sessionStorage.getItem('volcore work')") is None)
    first.stores("mine")
    first.page.reload()
    first.shows("mine has")


def test_the_oldest_of_each_kind_goes_first(context, address):
    tab = with_upload(context, address)
    tab.stores("mine")
    older = [f"old{number}" for number in range(1, MOST_KEPT)]
    copies = f"{older}.map((id, at) => ({{...work, id, title: id, time: at + 1}}))"
    tab.page.evaluate(
        REWRITE, f"(work) => [...{copies}, {{...work, id: 'x', title: 'x', time: 0, kind: 'example'}}]"
    )
    tab.upload("newest")
    tab.stores("x", *older[1:], "mine", "newest")


@pytest.mark.parametrize(("version", "words"), [(99, "newer Volcore"), ("?", "damaged")])
def test_work_that_cannot_be_opened_is_kept_and_can_be_downloaded(context, address, version, words):
    tab = with_upload(context, address)
    tab.stores("mine")
    head = tab.stored()[0]["json"].replace('"version":2', f'"version":{json.dumps(version)}')
    tab.page.evaluate(
        REWRITE, f"(work) => [{{...work, head: '{b64encode(gzip.compress(head.encode())).decode()}'}}]"
    )
    tab.page.reload()
    tab.says(words)
    tab.shows("S&P 500")
    document = json.loads(gzip.decompress(tab.download("Download it")))
    assert document["version"] == version
    assert document["uploads"] == {"mine.csv": b64encode(prices("mine")).decode()}
    tab.upload("next")
    tab.stores("mine", "next")


def test_full_storage_is_said_and_the_older_work_stays(context, address):
    tab = with_upload(context, address)
    tab.stores("mine")
    # Chromium notices a lowered quota only after a while, so the refusal is staged.
    tab.page.evaluate(
        """window.put = IDBObjectStore.prototype.put;
        void (IDBObjectStore.prototype.put = () => { throw new DOMException("", "QuotaExceededError") })"""
    )
    tab.upload("large")
    tab.says("storage is full")
    tab.stores("mine")
    tab.page.evaluate("void (IDBObjectStore.prototype.put = put)")
    tab.upload("small")
    tab.stores("mine", "small")
    expect(tab.page.get_by_text("storage is full")).to_have_count(0)
    tab.says("large.csv (3 models) will be lost when you leave")
    tab.press("Go back to it")
    tab.stores("mine", "small", "large")


def test_starting_afresh_from_work_that_was_never_stored_spares_the_older(context, address):
    tab = with_upload(context, address)
    tab.stores("mine")
    tab.page.evaluate(
        """void (IDBObjectStore.prototype.put = () => { throw new DOMException("", "QuotaExceededError") })"""
    )
    tab.upload("large")
    tab.says("storage is full")
    tab.press("Start afresh")
    tab.press("Erase it")
    tab.shows("S&P 500")
    tab.until(lambda: tab.page.evaluate("sessionStorage.getItem('volcore work')") is None)
    tab.stores("mine")


def test_forbidden_storage_is_said_and_a_file_offered(context, address):
    context.add_init_script(
        "IDBFactory.prototype.open = () => { throw new DOMException('', 'SecurityError') }"
    )
    tab = with_upload(context, address)
    tab.says("does not allow storage")
    assert load(tab.download("Save a file")).selection.name == "mine"


def test_a_host_can_turn_storage_off(context):
    with served(folder=HOME) as (address, _):
        tab = with_upload(context, address)
        tab.stores("mine")
        tab.page.close()
    with served([sys.executable, "-m", "volcore", "--no-storage"], HOME, int(address.split(":")[1])):
        tab = with_upload(context, address, "other")
        tab.keep_model()
        assert tab.page.evaluate("sessionStorage.getItem('volcore work')") is None
        expect(tab.page.get_by_text("Earlier work")).to_have_count(0)
        tab.stores("mine")


def test_large_data_travel_once_and_come_back_in_pieces(context, address):
    steps = np.random.default_rng(0).normal(0, 0.01, (5000, 120))
    table = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), pd.bdate_range("2000-01-03", periods=5000))
    page, large = context.new_page(), {"framereceived": [], "framesent": []}

    def listen(socket):
        for event, sizes in large.items():
            socket.on(event, lambda frame, sizes=sizes: len(frame) > 2e6 and sizes.append(len(frame)))

    page.on("websocket", listen)
    tab = Tab(page, address)
    tab.shows("S&P 500")
    tab.upload("s0", table.add_prefix("s").to_csv().encode())
    tab.stores("s0")
    tab.choose("Series", "s1")
    tab.stores("s1")
    page.reload()
    tab.shows("s1 has 4,999 returns")
    tab.choose("Series", "s2")
    tab.stores("s2")
    assert len(large["framereceived"]) == 1
    assert len(large["framesent"]) > 1
