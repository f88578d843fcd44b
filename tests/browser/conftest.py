import os

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import BROWSER_FLAGS, find_browser

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if find_browser() is None:
        reason = "No Chromium or Chrome is on PATH. Install one, or set VOLCORE_BROWSER to its path."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=BROWSER_FLAGS)
