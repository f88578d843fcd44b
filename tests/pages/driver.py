"""Driving the dashboard with AppTest."""

import re
from functools import cache
from pathlib import Path

import pandas as pd
from lxml.html import fromstring
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from volcore.analysis import Analysis, Selection, Source

# Each new AppTest would read every installed package's metadata again, which takes longer than a page.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)

APP = str(Path(__file__).parents[2] / "app.py")
# page -> the key of its tabs, and their labels
PAGES = {
    "data": ("data view", ["Charts", "What was read"]),
    "pretests": ("pretest view", ["Distribution", "Autocorrelation", "All tests"]),
    "fit": ("fit view", ["Side by side", "Estimates", "Report card", "Residual charts", "All tests"]),
    "news_impact": ("", []),
    "forecast": (
        "forecast view",
        ["Volatility", "Cumulative return", "Price", "In one chart", "VaR and ES", "Paths"],
    ),
    "compare": ("compare view", ["The best", "Every model", "Tests of nested pairs"]),
    "backtest": ("backtest view", ["Accuracy", "Losses", "VaR and ES", "Parameters"]),
    "events": (
        "events view",
        [
            "Before and after",
            "When did it change?",
            "Calm or turbulent?",
            "Are the parameters stable?",
            "Your events and columns",
        ],
    ),
    "realized": ("realized view", ["History", "ARMA forecast", "HAR forecast", "Range estimators"]),
    "markets": ("markets view", ["Overview", "Correlations", "Spillovers", "Portfolio risk"]),
    "portfolio": ("portfolio view", ["Frontiers", "Each stock", "Residual correlations"]),
    "lab": ("lab view", ["Playground", "Distributions", "Monte Carlo"]),
}


def visit(page, data=None, link=None, **choices):
    app = AppTest.from_file(APP, default_timeout=120)
    app.query_params.update(link or {})
    for fold in ("model options", "correlation details", "period details"):
        app.session_state[fold] = True
    if data is not None:
        source = data if isinstance(data, Source) else Source(data, files={"mine.csv": {}})
        app.session_state["analysis"] = Analysis(Selection(source), **choices)
    return go(app, page)


def go(app, page, tab=None):
    # AppTest.switch_page knows only pages that are files; ours are functions, hashed by their address.
    app._page_hash = calc_hash("home" if page == "data" else page)
    if tab:
        app.session_state[PAGES[page][0]] = tab
    return sound(finish(app.run(), {PAGES[page][0]: tab} if tab else {}))


def finish(app, tabs=None):
    """Wait for the jobs and run again, as a browser's timer would."""
    pending = [job for job in app.session_state["jobs"].values() if job.running or job.succeeded]
    for job in pending:
        assert job.ended.wait(300)
    for key, tab in (tabs or {}).items():
        app.session_state[key] = tab
    return app.run() if any(job.deliver for job in pending) else app


def sound(app):
    assert not app.exception
    assert "Something went wrong" not in text(app), text(app)
    assert not re.search(r"\b(nan|inf)\b|\d{12}", text(app)), text(app)
    return app


def text(app):
    kinds = (
        app.header,
        app.subheader,
        app.markdown,
        app.caption,
        app.info,
        app.warning,
        app.error,
        app.metric,
    )
    cells = (cell for table in tables(app) for cell in table.to_numpy().ravel())
    return "\n".join([*(element.value for kind in kinds for element in kind), *cells])


def tables(app):
    """The short tables, as text."""
    found = (each.proto.body for each in app.get("html") if each.proto.body.startswith('<div class="short-'))
    grids = ([[cell.text_content() for cell in row] for row in fromstring(each).iter("tr")] for each in found)
    return [pd.DataFrame(rows, columns=heading, dtype=object) for heading, *rows in grids]


def press(app, label):
    button = next(button for button in app.button if button.label.startswith(label))
    return sound(finish(button.click().run()))


def add(app, offer):
    return sound(app.menu_button(key="add model").click(offer).run())


def highlight(app, label):
    colours = app.session_state["analysis"].colours()
    return sound(app.pills(key="highlight").set_value(colours[label]).run())


def charts(app):
    return app.get("plotly_chart")


def upload(app, *files):
    for name, content in files:
        app.file_uploader[0].upload(name, content)
    return sound(app.run())
