"""Charts and findings follow a slider while the mouse is still down, and show the library's numbers."""

import json

import pytest
from playwright.sync_api import expect

import volcore as vc
from benchmarks.server import served
from tests.browser.visitor import Tab

ANNUAL = 252**0.5
LINE = """uid => {
    const chart = document.querySelector(".js-plotly-plot");
    return Array.from(chart.calcdata[chart.layout.meta.uids.indexOf(uid)], (point) => point.y);
}"""


@pytest.fixture(scope="module")
def address():
    with served() as (address, _):
        yield address


@pytest.fixture(scope="module")
def fits():
    return [vc.fit(vc.example("sp500").returns(), model) for model in ("garch", "gjr", "egarch")]


def hold(tab, name, value, pressed=False):
    """Drag the slider to `value`, and keep the mouse down."""
    slider = tab.page.get_by_role("slider", name=name)
    thumb = slider.locator("xpath=../..").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    tab.page.mouse.move(x, y)
    if not pressed:
        tab.page.mouse.down()
    whole = float(slider.get_attribute("max")) - float(slider.get_attribute("min"))
    width = tab.page.get_by_test_id("stSlider").filter(has_text=name).bounding_box()["width"]
    for _ in range(9):
        if not (gap := value - float(slider.input_value())):
            return
        tab.page.mouse.move(x := x + 0.95 * width * gap / whole, y)
    raise AssertionError(f"The slider did not reach {value}.")


@pytest.mark.slow
def test_the_fans_follow_both_sliders_and_the_last_value_is_saved(browser, address, fits):
    tab = Tab(browser.new_page(viewport={"width": 1366, "height": 768}), f"{address}/forecast")
    tab.shows("in 63 days")
    expect(tab.page.locator(".js-plotly-plot")).to_be_in_viewport(ratio=1)

    hold(tab, "What if", -5)
    expect(tab.headline).to_contain_text("If tomorrow is −5%")
    expect(tab.page.get_by_role("button", name="Try −5%")).to_be_visible()  # The server has not heard yet.
    during = tab.headline.inner_text()
    for number, fit in enumerate(fits):
        right = fit.forecast(63, next_return=-5)
        for part, values in {"forecast": right.volatility, "0.975": right.volatility_fan[0.975]}.items():
            line = tab.page.evaluate(LINE, f"{number} {part}")
            assert [line[2], line[-1]] == pytest.approx(list(values[[2, 63]] * ANNUAL), rel=1e-9)
        expect(tab.page.locator(".annotation").nth(number)).to_contain_text(
            f"{right.volatility[2] * ANNUAL:.1f}%"
        )
    tab.page.mouse.up()
    tab.says("The baseline supposes nothing")
    assert tab.headline.inner_text() == during

    hold(tab, "Horizon", 100)
    expect(tab.headline).to_contain_text("in 100 days")
    right = fits[2].forecast(100, next_return=-5).volatility_fan[0.5] * ANNUAL
    assert tab.page.evaluate(LINE, "2 0.5")[1:] == pytest.approx(list(right), rel=1e-9)
    hold(tab, "Horizon", 63, pressed=True)
    expect(tab.headline).to_have_text(during)
    assert len(tab.page.evaluate(LINE, "2 0.5")) == 64
    tab.page.mouse.up()

    tab.page.get_by_role("slider", name="Horizon").press("ArrowLeft")
    tab.has_stored('"forecast.horizon":62')
    tab.shows("in 62 days")
    tab.press("Report, save, share")
    settings = json.loads(tab.download("Save the analysis"))["settings"]
    assert (settings["forecast.what_if"], settings["forecast.horizon"]) == (-5, 62)


def test_the_marks_on_the_news_impact_curves_follow_the_shock(browser, address, fits):
    tab = Tab(browser.new_page(color_scheme="dark"), f"{address}/news_impact")
    tab.shows("2.41% fall")
    expect(tab.page.locator(".js-plotly-plot")).to_be_visible()
    hold(tab, "Size of the shock", 4)
    expect(tab.headline).to_contain_text("4.82% fall")
    assert tab.page.evaluate(LINE, "1 marks") == pytest.approx(
        list(fits[1].news_impact([-4.82, 4.82], 1.204))
    )
    expect(tab.page.get_by_text("After a shock of ±2.41%")).to_be_visible()  # The server has not heard yet.
    tab.page.mouse.up()
    tab.says("After a shock of ±4.82%")
    expect(tab.headline).to_contain_text("4.82% fall")
