"""How long a visitor waits in Chromium, after a click or a move of the mouse.

Each click is timed in turn with one on a bare Streamlit page that has the same charts and the same kind
of control, so that the ratio holds on a busy machine too.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.server import BROWSER_FLAGS, find_browser, served

STEPS, ROUNDS, TARGET = 6, 20, 1.5
_CHARTS = """[...document.querySelectorAll(".js-plotly-plot")]
  .filter((chart) => chart.querySelector(".trace, .hm"))
  .filter((chart) => chart.checkVisibility({ visibilityProperty: true }))"""
# The page is at rest once its run is over and no frame is dropped. They are due every 17 ms.
_WATCH = """(event) => {
  const drawn = () => CHARTS.map((chart) => chart.data);
  const before = drawn(), late = 25, calm = 150;
  let began, seen, busy, last;
  document.addEventListener(event, () => { began = performance.now() }, { once: true, capture: true });
  window.wait = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("The chart did not change.")), 60000);
    const look = () => {
      const now = performance.now();
      if (!seen && began && drawn().some((data) => !before.includes(data))) seen = busy = now;
      if (now - last > late || !document.querySelector("[data-test-script-state=notRunning]")) busy = now;
      last = now;
      if (seen && now - busy > calm) done([seen - began, busy - began]);
      else requestAnimationFrame(look);
    };
    look();
  });
}""".replace("CHARTS", _CHARTS)
_FIGURES = """() => {
  const figures = CHARTS.map(({ data, layout: { template, width, ...layout } }) => ({ data, layout }));
  return JSON.stringify(figures, (key, value) => value?._inputArray ? Array.from(value._inputArray) : value);
}""".replace("CHARTS", _CHARTS)


class Wait(NamedTuple):
    """In seconds."""

    chart: float  # until the frame that shows the new chart
    whole: float  # until the page is at rest


class Control(NamedTuple):
    """Two things to click on each page, of which the second undoes the first."""

    kind: str
    ours: Sequence[str]
    bare: Sequence[str]
    openers: Sequence[str] = ("", "")  # ours and the bare page's, where a list must be opened first


def settle(page: Page) -> None:
    page.wait_for_selector(".js-plotly-plot :is(.trace, .hm)", state="attached")
    page.wait_for_selector("[data-test-script-state=notRunning]")
    page.wait_for_timeout(100)


def redraw(page: Page, act: Callable[[], object], event: str = "pointerup") -> Wait:
    settle(page)
    page.evaluate(_WATCH, event)
    act()
    return Wait(*(milliseconds / 1000 for milliseconds in page.evaluate("window.wait")))


def drag(page: Page, label: str) -> list[float]:
    """The wait after each move, with the mouse held down."""
    settle(page)
    thumb = page.get_by_role("slider", name=label).locator("xpath=../..").bounding_box()
    whole = page.get_by_test_id("stSlider").filter(has_text=label).bounding_box()
    if not (thumb and whole):
        raise RuntimeError(f"The slider {label!r} is not on show.")
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    page.mouse.move(x, y)
    page.wait_for_timeout(1000)  # The frames are made while the pointer is on its way.
    page.mouse.down()
    moves = [partial(page.mouse.move, x - step * whole["width"] / 18, y) for step in range(1, STEPS + 1)]
    waits = [redraw(page, move, "pointermove").chart for move in moves]
    page.mouse.up()
    return waits


def click(page: Page, selector: str, opener: str) -> Wait:
    if opener:
        settle(page)
        page.click(opener)
        page.wait_for_timeout(300)
    return redraw(page, page.locator(selector).click)


def _typical(waits: list[Wait]) -> np.ndarray:
    """There and back can differ much, so each has its own median."""
    return (np.median(waits[::2], axis=0) + np.median(waits[1::2], axis=0)) / 2


def against_bare(page: Page, visit_bare: Callable[[], Page], folder: Path, control: Control) -> str:
    for number, selector in enumerate(control.ours):
        click(page, selector, control.openers[0])
        (folder / f"{number}.json").write_text(page.evaluate(_FIGURES), encoding="utf-8")
    ours, theirs = [], []
    with visit_bare() as bare:
        for number in range(ROUNDS):
            ours.append(click(page, control.ours[number % 2], control.openers[0]))
            theirs.append(click(bare, control.bare[number % 2], control.openers[1]))
    (chart, whole), (bare_chart, bare_whole) = _typical(ours), _typical(theirs)
    return (
        f"{whole:.2f} s, bare {bare_whole:.2f} s: {whole / bare_whole:.2f}x (at most {TARGET}x); "
        f"the chart alone {chart / bare_chart:.2f}x"
    )


def report(name: str, result: str) -> None:
    print(f"{name:<36}{result}; load {psutil.getloadavg()[0]:.1f}", flush=True)


def _tabs(*names: str) -> Control:
    ours, bare = ([f'role=tab[name="{name}"]' for name in each] for each in (names, "01"))
    return Control("tabs", ours, bare)


def _list(label: str, *names: str) -> Control:
    ours, bare = ([f'role=option[name="{name}"]' for name in each] for each in (names, "01"))
    return Control("list", ours, bare, [f"role=combobox[name=/{label}/]", "role=combobox"])


def _menu(*names: str) -> Control:
    ours, bare = ([f'role=link[name="{name}"]' for name in each] for each in (names, "01"))
    return Control("", ours, bare)


def _pills(key: str, *numbers: int) -> Control:
    bare = [f"[data-testid=stButtonGroup] button >> nth={number}" for number in (0, 1)]
    return Control("pills", [f".st-key-{key} button >> nth={number}" for number in numbers], bare)


# None fits a model, once it has been there and back.
CLICKS = [
    ("", "another frequency", _list("Frequency", "Weekly", "Daily")),
    ("pretests", "another tab", _tabs("Autocorrelation", "Distribution")),
    ("fit", "another highlight", _pills("highlight", 0, 1)),
    ("forecast", "a 5% fall", Control("button", [".st-key-try-a-fall button"] * 2, ["text=Swap"] * 2)),
    ("forecast", "another tab", _tabs("Price", "Volatility")),
    ("compare", "another criterion", _list("Rank by", "AIC", "BIC")),
    ("backtest", "another tab", _tabs("VaR and ES", "Accuracy")),
    ("realized", "another period", _pills("realized-period", 2, 1)),
    ("events", "another tab", _tabs("When did it change?", "Before and after")),
    ("markets", "another tab", _tabs("Spillovers", "Correlations")),
    ("portfolio", "another tab", _tabs("Residual correlations", "Frontiers")),
    ("lab", "another tab", _tabs("Distributions", "Playground")),
    ("", "the next page", _menu("2 · Pre-tests", "1 · Data")),
    ("pretests", "the next page", _menu("3 · Fit", "2 · Pre-tests")),
    ("fit", "the next page", _menu("4 · News impact", "3 · Fit")),
    ("news_impact", "the next page", _menu("5 · Forecast", "4 · News impact")),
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
                for path, name, control in CLICKS:
                    bare = partial(visit, yardstick, f"?control={control.kind}")
                    with visit(address, path) as page:
                        found = against_bare(page, bare, Path(folder), control)
                    report(f"{path or 'data'}: {name}", found)
