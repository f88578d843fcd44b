"""How long a visitor waits in Chromium: from letting go of the mouse until the chart has new data drawn."""

import time
from collections.abc import Callable
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.server import BROWSER_FLAGS, find_browser, served

_WATCH = """() => {
  const drawn = () => JSON.stringify(document.querySelector('.js-plotly-plot')?.data?.map(trace => trace.y));
  const before = drawn();
  let began;
  document.addEventListener('pointerup', () => { began = performance.now() }, {once: true, capture: true});
  window.wait = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("The chart did not change.")), 20000);
    const look = () => drawn() && drawn() !== before
      ? requestAnimationFrame(() => done(performance.now() - began)) : requestAnimationFrame(look);
    look();
  });
}"""


def redraw(page: Page, act: Callable[[], object]) -> float:
    page.wait_for_timeout(1200)
    page.evaluate(_WATCH)
    act()
    return float(page.evaluate("window.wait")) / 1000


def slide(page: Page, label: str, share: float) -> float:
    slider = page.get_by_test_id("stSlider").filter(has_text=label).first
    page.wait_for_timeout(1200)
    slider.scroll_into_view_if_needed()
    track, thumb = slider.bounding_box(), slider.get_by_test_id("stSliderThumbValue").bounding_box()
    if not (track and thumb):
        raise RuntimeError(f"The slider {label!r} is not on show.")
    spot = track["x"] + share * track["width"], thumb["y"] + thumb["height"] + 8
    return redraw(page, lambda: page.mouse.click(*spot))


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=BROWSER_FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        began = time.perf_counter()
        with served() as (address, _):

            def visit(path: str) -> None:
                page.goto(f"http://{address}/{path}")
                page.wait_for_selector(".js-plotly-plot .scatterlayer path")

            def report(name: str, waits: list[float]) -> None:
                print(f"{name:<34}median {median(waits):.2f} s, worst {max(waits):.2f} s")

            visit("")
            print(f"{'start to first chart':<34}{time.perf_counter() - began:.1f} s")
            visit("fit")
            waits = []
            for model in ("TGARCH", "EGARCH", "APARCH", "NGARCH", "IGARCH", "GARCH"):
                page.get_by_role("combobox", name="Model").click()
                waits.append(redraw(page, page.get_by_role("option", name=model, exact=True).click))
            report("change of model on Fit", waits)
            visit("forecast")
            report(
                "Forecast: what-if slider", [slide(page, "What if", x) for x in (0.1, 0.2, 0.3, 0.4, 0.15)]
            )
            visit("forecast")
            report("Forecast: horizon slider", [slide(page, "Horizon", x) for x in (0.1, 0.3, 0.5, 0.7, 0.9)])
            visit("lab")
            report("Lab: β slider", [slide(page, "β", x) for x in (0.8, 0.7, 0.6, 0.5, 0.4)])
