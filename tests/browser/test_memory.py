"""A visitor's data leave the server's memory after their tab has gone, though no one else comes."""

import sys
import time

import pytest

from benchmarks.server import served
from tests.browser.visitor import Tab
from tests.browser.watched import SERIES
from volcore.home import HOME


@pytest.mark.slow
def test_nothing_holds_an_upload_once_its_session_has_expired(browser, tmp_path):
    def holders():
        (question := tmp_path / "question").touch()
        while question.exists():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return (tmp_path / "answer").read_text()

    variables = {"WATCHED": str(tmp_path), "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "1"}
    with served([sys.executable, "-m", "tests.browser.watched"], HOME, **variables) as (address, _):
        with browser.new_context() as context:
            tab = Tab(context.new_page(), address)
            tab.shows("S&P 500")
            tab.upload(SERIES)
            tab.follow("Pre-tests", "")
            tab.keep_model()
            tab.download("CSV")
            tab.follow("Forecast", "expects volatility")
            deadline = time.monotonic() + 90
            assert "UploadedFileRec" in holders()
        while found := holders():
            assert time.monotonic() < deadline - 20, found
