"""What the dashboard's cache keeps, and what it drops."""

from itertools import product

from pages import news_impact
from pages.common.cache import FEWEST_KEPT, Cache
from tests.pages.driver import charts, go, sound, visit
from volcore.analysis import Selection
from volcore.analysis.selection import example


def test_the_cache_computes_once_and_stays_within_its_budget():
    cache, calls = Cache(budget=20), []
    for key in [*range(30), 29, 0]:
        cache.get(key, lambda key=key: calls.append(key), weight=1)
        cache.trim()
    assert calls == [*range(30), 0]


def test_a_page_too_big_for_the_cache_is_not_fitted_again_at_each_click(monkeypatch):
    monkeypatch.setattr("pages.common.state.SESSION_BUDGET", 1)
    kinds = product(("garch", "gjr", "egarch"), ("normal", "t"))
    shelf = {slot: {"model": name, "dist": dist} for slot, (name, dist) in enumerate(kinds)}
    own = example("sp500").data.select(start="2016-01-01")
    app = visit("forecast", own, model_choices=shelf[0], shelf_choices=shelf)
    monkeypatch.setattr(Selection, "fit", None)
    assert charts(go(go(app, "forecast"), "forecast"))


def test_moving_the_shock_does_not_push_the_fits_out_of_the_cache(monkeypatch):
    monkeypatch.setattr("pages.common.state.SESSION_BUDGET", 1)
    app = visit("news_impact", example("sp500").data.select(start="2016-01-01"))
    with monkeypatch.context() as patch:
        patch.setattr(news_impact, "render", news_impact._curves)  # A browser redraws only this part.
        for step in range(FEWEST_KEPT + 1):
            sound(app.slider[0].set_value(0.5 + step / 4).run())
    monkeypatch.setattr(Selection, "fit", None)
    assert charts(go(app, "fit"))
