"""Every page, and every tab of it, works or says why it does not apply."""

from dataclasses import replace

import numpy as np
import pytest

import volcore as vc
from tests.pages.driver import PAGES, charts, go, tables, text, visit
from volcore.models import MODELS

QUICK = {"compare.compare.preset": "The shelf", "backtest.rivals": [], "backtest.once": True}
QUICK |= {"events.window": 10_000}  # as long as the sample allows, so there are two windows


def awkward(kind):
    data = vc.example("nasdaq")
    if kind == "half zeros":
        prices = data.table.iloc[:700]
        return replace(data, table=prices.iloc[np.arange(700) // 2 * 2].set_axis(prices.index), ohlc={})
    return {
        "40 observations": lambda: data.select(end="1999-03-03"),
        "10 observations": lambda: data.select(end="1999-01-19"),
        "undated returns": lambda: vc.example("dem2gbp"),
        "monthly": lambda: data.select(frequency="monthly"),
    }[kind]()


@pytest.mark.parametrize("page", PAGES)
def test_as_the_first_page_visited(page):
    app = visit(page)
    for tab in PAGES[page][1] or [None]:
        go(app, page, tab)
        assert app.header
        assert not app.error
        assert charts(app) or tables(app) or app.dataframe or tab == "Monte Carlo"


AWKWARD = ["40 observations", "10 observations", "undated returns", "monthly", "half zeros"]
DATA_PAGES = [page for page in PAGES if page != "lab"]


def check_awkward(kind, pages):
    app = visit(pages[0], awkward(kind), settings=QUICK, shelf_choices={0: {"model": "garch"}})
    for page in pages:
        for tab in PAGES[page][1] or [None]:
            go(app, page, tab)
            assert charts(app) or tables(app) or app.dataframe or app.info or app.error or app.warning, page
        if kind == "10 observations" and page not in ("data", "realized", "markets", "portfolio"):
            assert "Too few observations" in text(app), page
        if kind == "half zeros" and page in ("data", "pretests", "fit"):
            assert "exactly zero" in text(app), page


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.slow
def test_with_awkward_data(kind):
    check_awkward(kind, DATA_PAGES)


@pytest.mark.slow
@pytest.mark.parametrize("page", DATA_PAGES)
@pytest.mark.parametrize("kind", AWKWARD)
def test_with_awkward_data_as_the_first_page_visited(kind, page):
    check_awkward(kind, [page])


@pytest.mark.parametrize("model", list(MODELS))
def test_every_model_on_the_model_pages(model):
    app = visit("fit", link={"data": "nasdaq", "model": model, "dist": "skewt"})
    go(app, "fit", "Estimates").toggle(key="fit.like_r").set_value(True)
    for page in ("fit", "news_impact", "forecast", "lab"):
        go(app, page)
        assert charts(app)
        assert not app.error
    next(button for button in app.button if button.label == "Start from my fit").click().run()
    assert app.selectbox(key="lab.playground.model").value == model
    assert len(charts(app)) == 4
