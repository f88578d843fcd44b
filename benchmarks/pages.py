"""How long a visitor waits in Chromium, from a click or a move of the mouse until the chart is redrawn.

Each click is timed in turn with one on a bare Streamlit page that has the same charts, so that the ratio
holds on a busy machine too.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.server import BROWSER_FLAGS, find_browser, served

ROUNDS, TARGET = 6, 1.5
_WATCH = """(event) => {
  const drawn = () => document.querySelector('.js-plotly-plot:has(.scatterlayer path)')?.data;
  const before = drawn();
  let began;
  document.addEventListener(event, () => { began = performance.now() }, {once: true, capture: true});
  window.wait = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("The chart did not change.")), 60000);
    const look = () => began && drawn() && drawn() !== before
      ? requestAnimationFrame(() => done(performance.now() - began)) : requestAnimationFrame(look);
    look();
  });
}"""
_FIGURE = """() => {
  const { data, layout: { template, width, ...layout } } = document.querySelector('.js-plotly-plot');
  const plain = (key, value) => value?._inputArray ? Array.from(value._inputArray) : value;
  return JSON.stringify({ data, layout }, plain);
}"""


def settle(page: Page) -> None:
    page.wait_for_selector(".js-plotly-plot .scatterlayer path")
    page.wait_for_selector("[data-test-script-state=notRunning]")
    page.wait_for_timeout(600)


def redraw(page: Page, act: Callable[[], object], event: str = "pointerup") -> float:
    settle(page)
    page.evaluate(_WATCH, event)
    act()
    return float(page.evaluate("window.wait")) / 1000


def drag(page: Page, label: str) -> list[float]:
    """The wait after each move, with the mouse held down."""
    settle(page)
    thumb = page.get_by_role("slider", name=label).locator("xpath=../..").bounding_box()
    whole = page.get_by_test_id("stSlider").filter(has_text=label).bounding_box()
    if not (thumb and whole):
        raise RuntimeError(f"The slider {label!r} is not on show.")
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    moves = [partial(page.mouse.move, x - step * whole["width"] / 18, y) for step in range(1, ROUNDS + 1)]
    waits = [redraw(page, move, "pointermove") for move in moves]
    page.mouse.up()
    return waits


def against_bare(page: Page, bare: Page, folder: Path, there_and_back: Sequence[Locator]) -> str:
    for number, control in enumerate(there_and_back):
        redraw(page, control.click)
        settle(page)
        (folder / f"{number}.json").write_text(page.evaluate(_FIGURE), encoding="utf-8")
    bare.reload()
    ours, theirs = [], []
    for number in range(ROUNDS):
        ours.append(redraw(page, there_and_back[number % 2].click))
        settle(page)
        theirs.append(redraw(bare, bare.get_by_role("button", name="Swap").click))
    ratio = median(ours) / median(theirs)
    return f"{median(ours):.2f} s, bare {median(theirs):.2f} s: {ratio:.1f}x (at most {TARGET}x)"


def report(name: str, result: str) -> None:
    print(f"{name:<36}{result}; load {psutil.getloadavg()[0]:.1f}", flush=True)


def _tab(name: str) -> str:
    return f'role=tab[name="{name}"]'


# Two controls each, of which the second undoes the first. None fits a model.
CLICKS = [
    ("forecast", "a 5% fall", [".st-key-try-a-fall button"] * 2),
    ("forecast", "another tab", [_tab("Price"), _tab("Volatility")]),
    ("forecast", "another highlight", [f".st-key-highlight button >> nth={number}" for number in (0, 1)]),
    ("backtest", "another tab", [_tab("VaR and ES"), _tab("Accuracy")]),
]
DRAGS = [("news_impact", "Size"), ("forecast", "Horizon"), ("forecast", "What if")]


def main() -> None:
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=BROWSER_FLAGS)

        def visit(address: str, path: str = "") -> Page:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(120_000)
            page.goto(f"http://{address}/{path}")
            return page

        began = time.perf_counter()
        with served() as (address, _):
            with visit(address) as page:
                page.wait_for_selector(".js-plotly-plot .scatterlayer path")
                report("start to first chart", f"{time.perf_counter() - began:.1f} s")
            for path, label in DRAGS:
                with visit(address, path) as page:
                    waits = drag(page, label)
                report(f"{path}: dragging {label}", f"median {median(waits):.2f} s, worst {max(waits):.2f} s")
            with served([sys.executable, "-m", "benchmarks.bare"], VOLCORE_FIGURES=folder) as (yardstick, _):
                bare = visit(yardstick)
                for path, name, controls in CLICKS:
                    with visit(address, path) as page:
                        found = against_bare(page, bare, Path(folder), [*map(page.locator, controls)])
                    report(f"{path}: {name}", found)
