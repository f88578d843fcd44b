"""axe finds no fault of ours on any page, light or dark, and no table needs scrolling sideways."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.server import served
from tests.browser.visitor import Tab
from tests.pages.driver import PAGES
from volcore.analysis import Analysis, Selection
from volcore.analysis.selection import example
from volcore.export import contents, report
from volcore.home import HOME

pytestmark = pytest.mark.slow
SIZE = {"width": 1366, "height": 768}
TALL = SIZE | {"height": 2400}  # axe cannot judge the contrast of what is scrolled out of sight.
BACKGROUNDS = {"light": "rgb(255, 255, 255)", "dark": "rgb(23, 22, 20)"}


@pytest.fixture(scope="module")
def address(browser):
    with served(folder=HOME) as (address, _):
        yield address


def is_streamlits(rule, node):
    """Its uploader labels an element that it also marks as decoration."""
    return rule["id"] == "presentation-role-conflict" and "stFileUploaderDropzone" in node["html"]


def faults(page):
    found = Axe().run(page).response["violations"]
    nodes = [node for rule in found for node in rule["nodes"] if not is_streamlits(rule, node)]
    return [f"{node['failureSummary']} {node['html'][:200]}" for node in nodes]


def drawn(context, address, name):
    tab = Tab(context.new_page(), f"{address}/{name.replace('data', '')}")
    expect(tab.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    tab.settle()
    expect(tab.page.get_by_test_id("stSkeleton")).to_have_count(0)
    return tab.page


@pytest.mark.parametrize("name", PAGES)
def test_a_page(name, browser, address):
    with browser.new_context(viewport=TALL, reduced_motion="reduce") as context:
        page, found = drawn(context, address, name), []
        for scheme, background in BACKGROUNDS.items():
            page.emulate_media(color_scheme=scheme)
            expect(page.get_by_test_id("stApp")).to_have_css("background-color", background)
            page.wait_for_function("!document.getAnimations().some(each => each instanceof CSSTransition)")
            found += [f"{scheme}: {fault}" for fault in faults(page)]
        assert not found, "\n".join(found)


def test_the_report(browser, tmp_path):
    analysis = Analysis.new(Selection(example("sp500"), start="2016-01-01"))
    (path := tmp_path / "report.html").write_bytes(report.report("S&P 500", contents.sections(analysis, {})))
    with browser.new_context(viewport=SIZE) as context:
        (page := context.new_page()).goto(path.as_uri())
        found = faults(page)
        assert not found, "\n".join(found)


def test_the_league_table_fits_across_a_laptops_screen(browser, address):
    with browser.new_context(viewport=TALL) as context:
        page = drawn(context, address, "compare")
        assert page.locator(".short-table").evaluate("table => table.scrollWidth - table.clientWidth") == 0
        page.get_by_role("tab", name="Every model").click()
        grid = page.locator(".dvn-scroller")
        assert grid.evaluate("grid => grid.scrollWidth - grid.clientWidth") == 0
