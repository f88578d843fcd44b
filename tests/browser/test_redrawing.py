"""A click redraws no more than it must, and leaves nothing on the page out of date."""

import re
from functools import partial

import pytest
from playwright.sync_api import expect

from benchmarks.server import served
from tests.browser.test_sliders import hold
from tests.browser.visitor import Tab

pytestmark = pytest.mark.slow
CHART = "document.querySelector('.js-plotly-plot')"
FILLS_ITS_PLACE = f"{CHART}?.querySelector('svg')?.width.baseVal.value === {CHART}?.parentElement.clientWidth"


@pytest.fixture(scope="module")
def address():
    with served() as (address, _):
        yield address


@pytest.fixture
def forecast(browser, address):
    tab = Tab(browser.new_page(viewport={"width": 1366, "height": 768}), f"{address}/forecast")
    tab.shows("in 63 days")
    tab.until(lambda: tab.page.evaluate(f"{CHART}?.layout?.width"))
    return tab


def is_drawn_once(tab, chart, leave, come):
    """On a busy machine a chart is now and then drawn twice, which does no harm. So it has three tries."""
    for _ in range(3):
        leave()
        come()
        tab.until(lambda: chart.evaluate("chart => chart.layout?.width"))
        if chart.evaluate("chart => chart._fullLayout.autosize"):  # A second drawing is given a width.
            return True
    return False


def test_a_chart_is_drawn_once_and_still_follows_its_width_and_the_theme(forecast):
    page = forecast.page
    chart = page.locator(".st-key-chart-news-impact .js-plotly-plot")
    leave = partial(forecast.follow, "3 · Fit", "Volatility ends the sample")
    assert is_drawn_once(forecast, chart, leave, partial(forecast.follow, "News impact", "higher than"))
    assert page.evaluate(FILLS_ITS_PLACE)
    before = page.evaluate(f"{CHART}.clientWidth")
    page.set_viewport_size({"width": 1100, "height": 768})
    forecast.until(lambda: page.evaluate(f"{CHART}.layout.width") < before and page.evaluate(FILLS_ITS_PLACE))
    page.emulate_media(color_scheme="dark")
    expect(page.locator(".main-svg").first).not_to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_chart_in_a_column_is_drawn_once_too(forecast):
    """A column's width is seldom a whole number of pixels."""
    forecast.press("Go further")
    forecast.page.locator("a", has_text="Lab").first.click()
    forecast.shows("Persistence is")
    chart = forecast.page.locator(".st-key-chart-simulated-path .js-plotly-plot")

    def open_tab(name, shown):
        forecast.page.get_by_role("tab", name=name).click()
        expect(forecast.page.locator(f".st-key-chart-{shown} .js-plotly-plot")).to_be_visible()
        forecast.settle()

    leave = partial(open_tab, "Distributions", "density")
    assert is_drawn_once(forecast, chart, leave, partial(open_tab, "Playground", "simulated-path"))
    assert chart.evaluate("chart => chart.layout.width % 1 > 0")


def test_a_highlight_changes_the_finding_the_address_and_the_frames_but_not_the_fans(forecast):
    page = forecast.page
    page.get_by_role("slider", name="What if").focus()
    page.evaluate(f"{CHART}.marked = true")
    link = page.url
    page.locator(".st-key-highlight button").last.click()
    expect(forecast.headline).to_have_text(re.compile(r"^EGARCH"))
    expect(page).not_to_have_url(link)
    expect(page.get_by_role("button", name="Start afresh")).to_be_enabled()
    forecast.settle()
    assert page.evaluate(f"{CHART}.marked")
    at_rest = forecast.headline.inner_text()
    hold(forecast, "What if", -5)
    expect(forecast.headline).to_contain_text("If tomorrow is −5%, EGARCH")
    hold(forecast, "What if", 0, pressed=True)
    expect(forecast.headline).to_have_text(at_rest)
    page.mouse.up()


def test_the_help_opens_and_follows_the_highlight(forecast):
    forecast.follow("3 · Fit", "Volatility ends the sample")
    forecast.page.get_by_text("How to read this").click()
    forecast.says("GARCH in which a fall raises variance more")
    forecast.page.locator(".st-key-highlight button").last.click()
    forecast.says("Models the logarithm of variance")


def test_a_number_typed_in_a_popover_outlasts_the_click_that_closes_it(forecast):
    forecast.press("More")
    forecast.page.get_by_role("spinbutton", name="Any horizon").fill("17")
    forecast.headline.click()
    forecast.shows("in 17 days")
    forecast.has_stored('"forecast.horizon":17')


def test_a_notice_and_the_sidebar_follow_a_change_made_on_the_page(forecast):
    forecast.press("Edit")
    forecast.choose("Model", "EGARCH")
    forecast.says("is in the bar already")
    forecast.page.keyboard.press("Escape")
    forecast.follow("1 · Data", "S&P 500")
    forecast.choose("Example", "NASDAQ")
    expect(forecast.sidebar.get_by_role("combobox", name="Series")).to_have_value(re.compile("NASDAQ"))


def test_the_menu_leads_on_while_a_popover_is_open(forecast):
    forecast.press("Edit")
    forecast.page.get_by_text("Lags, mean, regressors and more").click()
    expect(forecast.page.get_by_label("Impose stationarity").first).to_be_checked()
    forecast.follow("3 · Fit", "Volatility ends the sample")
    forecast.press("Edit")
    forecast.follow("News impact", "higher than")
    forecast.page.wait_for_timeout(1000)  # A late report from the popover would lead back.
    forecast.shows("higher than")


def tap(tab, link):
    """With no time between press and release, as on a touchpad."""
    place = tab.page.get_by_role("link", name=link).first.bounding_box()
    tab.page.mouse.click(place["x"] + 20, place["y"] + 10)


def test_a_number_typed_just_before_a_tap_on_the_menu_is_kept(forecast):
    for days in (17, 18, 19):  # It is a race, which one try might win by luck.
        forecast.press("More")
        forecast.page.get_by_role("spinbutton", name="Any horizon").fill(str(days))
        tap(forecast, "3 · Fit")
        forecast.shows("Volatility ends the sample")
        forecast.follow("5 · Forecast", f"in {days} days")


def test_crossing_a_slider_just_after_a_tap_on_the_menu_still_leads_on(forecast):
    slider = forecast.page.get_by_test_id("stSlider").first.bounding_box()
    tap(forecast, "News impact")
    forecast.page.mouse.move(slider["x"] + 50, slider["y"] + 40)
    forecast.shows("2.41% fall")
    hold(forecast, "Size of the shock", 4)
    expect(forecast.headline).to_contain_text("4.82% fall")


def test_a_notice_goes_with_the_next_change(forecast):
    forecast.follow("3 · Fit", "Volatility ends the sample")
    forecast.press("Edit")
    forecast.choose("Model", "EGARCH")
    forecast.says("is in the bar already")
    forecast.choose("Model", "TGARCH")
    forecast.says("TGARCH(1,1)")
    expect(forecast.page.get_by_text("is in the bar already")).to_have_count(0)


def test_a_click_on_the_page_just_left_does_not_blank_the_next(forecast):
    forecast.page.get_by_role("link", name="2 · Pre-tests").evaluate(
        "link => { link.click(); setTimeout(() => document.querySelectorAll('[role=tab]')[1]?.click()); }"
    )
    forecast.shows("The returns are stationary")
    forecast.page.wait_for_timeout(1_000)  # The click's own run comes after the page's.
    expect(forecast.headline).to_be_visible(timeout=5_000)


def test_a_model_kept_in_a_tab_of_events_reaches_the_bar(forecast):
    forecast.press("Go further")
    forecast.page.locator("a", has_text="Events").first.click()
    forecast.page.get_by_role("tab", name="When did it change?").click()
    forecast.press("Make this date into a dummy")
    forecast.press("Keep this model")
    expect(forecast.page.locator(".st-key-highlight button")).to_have_count(4)


def test_the_sidebar_shows_the_selection_in_use_and_never_puts_an_old_one_back(forecast):
    page, sidebar = forecast.page, forecast.sidebar
    year = sidebar.get_by_role("spinbutton", name="year, From")

    def type_year(text):
        year.click()
        page.keyboard.type(text)
        forecast.headline.click()

    def holds(series, since, frequency):
        """Also after page turns, which do not set the boxes."""
        for link, words in (("2 · Pre-tests", "The returns are"), ("1 · Data", f"returns from {since}")):
            forecast.follow(link, words)
            expect(sidebar.get_by_role("combobox", name="Series")).to_have_value(series)
            expect(year).to_have_text(since)
            expect(sidebar.get_by_role("combobox", name="Frequency")).to_have_value(frequency)

    page.goto(page.url.split("?")[0] + "?data=sp500&end=2012-12-31")
    forecast.shows("in 63 days")
    type_year("2005")
    expect(page).to_have_url(re.compile("start=2005"))
    forecast.choose("Frequency", "Weekly")
    forecast.shows("weeks")
    holds("S&P 500", "2005", "Weekly")
    type_year("2015")
    forecast.says("The first date must come before the last")
    holds("S&P 500", "2005", "Weekly")
    forecast.choose("Example", "NASDAQ")
    forecast.shows("NASDAQ has")
    holds("NASDAQ", "1999", "Daily")
