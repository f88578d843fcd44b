"""A server with a low limit on uploads still reopens what it saved."""

import gzip

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.server import served
from volcore.home import HOME

NAME = 'my "best" 100%20 é.csv'


def prices(rows):
    """Adjusting the highs and lows lengthens their digits, so the saved file outgrows this one."""
    close = (500 * np.exp(np.random.default_rng(0).normal(0, 0.002, rows).cumsum())).round(2)
    table = pd.DataFrame({"Open": close, "High": close + 1, "Low": close - 1, "Close": close})
    table["Adj Close"] = (close * np.linspace(0.5, 1, rows)).round(2)
    return table.set_index(pd.bdate_range("1930", periods=rows, name="Date")).round(2).to_csv().encode()


@pytest.mark.slow
def test_a_saved_analysis_over_the_limit_reopens_and_prices_over_it_do_not(browser, tmp_path):
    with served(folder=HOME, STREAMLIT_SERVER_MAX_UPLOAD_SIZE="1") as (address, _):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"http://{address}/")
        expect(page.locator("[data-testid=stMain] h2").first).to_contain_text("S&P 500")
        page.set_input_files(
            "input[type=file]", {"name": NAME, "mimeType": "text/csv", "buffer": prices(20_000)}
        )
        expect(page.locator("[data-testid=stMain] h2").first).to_contain_text("19,999 returns")
        page.get_by_role("button", name="Report, save, share").click()
        expect(page.get_by_role("dialog")).to_contain_text(f"vc.read({NAME!r})")
        with page.expect_download() as started:
            page.get_by_role("button", name="Save the analysis").click()
        started.value.save_as(path := tmp_path / "saved.json")
        # As it would have been saved before the limit was lowered.
        path.write_bytes(gzip.decompress(path.read_bytes()))
        assert path.stat().st_size > 2**20

        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"http://{address}/")
        page.get_by_role("button", name="Open a saved analysis").click()
        page.get_by_role("dialog").locator("input[type=file]").set_input_files(path)
        expect(page.locator("[data-testid=stMain] h2").first).to_contain_text("19,999 returns")
        expect(page.get_by_role("dialog")).to_have_count(0)
        page.set_input_files(
            "input[type=file]", {"name": "b.csv", "mimeType": "text/csv", "buffer": prices(40_000)}
        )
        expect(page.get_by_text("1.0MB or smaller")).to_be_attached()
