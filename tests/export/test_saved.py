import json
from pathlib import Path

import pytest

import volcore as vc
from volcore.analysis import Analysis, Results, Selection, Setting, Source, saved
from volcore.analysis.links import from_link, to_link
from volcore.topics import backtest, compare, declared, forecast, load, news_impact, pretests
from volcore.topics.forecast import assumptions

# Written by the first release, from the NASDAQ and S&P 500 examples. Never regenerate it.
VERSION_1 = (Path(__file__).parent / "version_1.json").read_bytes()
VERSION_1_LATER = (Path(__file__).parent / "version_1_later.json").read_bytes()  # Nor these.
VERSION_2 = (Path(__file__).parent / "version_2.json").read_bytes()
VERSION_2_LATER = (Path(__file__).parent / "version_2_later.json").read_bytes()
SAMPLES = {"1": VERSION_1, "1, later": VERSION_1_LATER, "2": VERSION_2, "2, later": VERSION_2_LATER}


def test_a_version_1_file_opens_whole():
    opened = load(VERSION_1)
    chosen, source = opened.selection, opened.selection.source
    assert list(source.data.table) == ["nasdaq", "S&P 500"]
    expected = vc.example("nasdaq").prices().round(2)["1999-01-15":"2000-03-31"].drop("1999-05-27")
    assert chosen.prices.to_dict() == expected.to_dict()
    assert list(source.data.ohlc["nasdaq"]) == ["open", "high", "low", "close"]
    assert list(source.data.dropped.row) == [322]
    assert source.files == {"nasdaq.csv": {"decimal": "."}, "market.csv": {}}
    assert source.removed == (("nasdaq", "1999-05-27T00:00:00"),)
    assert opened.model == vc.Spec("egarch", dist="skewt", ar=1)
    assert opened.shelf == {
        vc.Spec("gjr", dist="t"): 0,
        vc.Spec(regressors=["S&P 500", "Monday"]): 2,
        vc.Spec("ewma", decay=None, mean="zero"): 3,
    }
    assert opened.settings == json.loads(VERSION_1)["settings"]
    assert (forecast.horizon(opened), opened.setting(forecast.WHAT_IF)) == (10, -5)
    assert pretests.options(opened)["trend"] == "trend"
    assert len(Results(opened).run(compare.ONE_SERIES).table) == 2
    assert len(Results(opened).run(compare.MANY_SERIES).winners) == 2
    assert Results(opened).run(backtest.RUN).levels == (0.01, 0.025, 0.05)


def test_a_version_1_file_with_every_optional_key_opens_whole():
    opened = load(VERSION_1_LATER)
    chosen, source = opened.selection, opened.selection.source
    assert (chosen.title, chosen.traded, chosen.omit) == ("NASDAQ", True, (("2008-08-04", "2008-08-08"),))
    assert (source.download.tickers, source.mends[0]["first"]) == (("^IXIC", "^GSPC"), "2008-07-07")
    assert list(opened.shelf) == [vc.Spec("aparch", fixed={"delta": 1})]
    assert (opened.edition, opened.runs["backtest"]["side"]) == (2, "short")
    market = chosen.inputs([opened.model])["regressors"]["^GSPC"]
    assert market["2008-10-13"] == pytest.approx(10.957, abs=0.001)  # that day's own return, with no lag


def test_a_version_2_file_opens_whole():
    opened = load(VERSION_2)
    assert opened.selection.events == (
        vc.Event("Lehman", "2008-09-15", "2008-09-15"),
        vc.Event("short-sale ban", "2008-09-19", "2008-10-08"),
        vc.Event("<b>after</b>", "2008-11-05"),
    )
    assert opened.selection.derived == (vc.Derived("market", "S&P 500", "return", 2),)
    table = Results(opened).fit(opened.model).regressors
    assert table["short-sale ban"].sum() == 14
    assert table["market"]["2008-10-15"] == pytest.approx(10.957, abs=0.001)


def test_a_version_2_file_with_a_measure_and_variance_regressors_opens_whole():
    opened = load(VERSION_2_LATER)
    assert opened.selection.measure == vc.Measure("column", column="VIX", unit="annual_volatility")
    assert opened.selection.measured()["2018-12-31"] == pytest.approx(25.42**2 / 252)
    assert opened.model == vc.Spec("gjr", variance_regressors=["fear", "autumn"])
    assert list(opened.shelf) == [vc.Spec("realgarch")]
    assert assumptions.given(opened, opened.model) == {"fear": 1600, "autumn": 1}


@pytest.mark.parametrize("content", SAMPLES.values(), ids=SAMPLES)
def test_saving_again_loses_nothing(content):
    opened, stamp = load(content), {"written_by": "", "version": 2}
    assert json.loads(saved.save(opened)) | {"written_by": ""} == json.loads(content) | stamp
    assert (
        load(saved.head(opened) + saved.tail(opened.selection.source)).selection.key == opened.selection.key
    )


@pytest.mark.parametrize(
    "parts",
    [
        {"events": [{"name": "x", "start": "soon"}]},
        {"events": [{"name": "x", "start": 9, "end": 1}]},
        {"events": [{"name": "market", "start": "2008"}]},
        {"derived": [{"name": "x", "column": "y", "lag": -1}]},
        {"derived": [{"name": "x", "column": "y", "form": "cube"}]},
    ],
)
def test_a_damaged_driver_is_refused(parts):
    document = json.loads(VERSION_2)
    document["selection"] |= parts
    with pytest.raises(vc.InputError, match="damaged"):
        load(json.dumps(document).encode())


def test_an_analysis_too_large_to_upload_is_compressed(monkeypatch):
    monkeypatch.setattr(saved, "MAX_BYTES", 20_000)
    opened = load(VERSION_1)
    assert len(content := saved.save(opened)) < 20_000
    assert load(content).selection.key == opened.selection.key


def changed(**parts):
    return json.dumps(json.loads(VERSION_1) | parts).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1[:5000], "damaged"),
        (b"\x1f\x8b\x08broken", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b"Date,Close\n", "not a saved analysis"),
        (b"[1]", "not a saved Volcore analysis"),
        (changed(version=3), "newer"),
        (changed(model={"model": "magic"}), "damaged.*magic"),
        (changed(settings={"forecast.horizon": "ten"}), "damaged.*forecast.horizon"),
        (
            changed(selection={"series": "gone", "start": None, "end": None, "frequency": None}),
            "damaged.*gone",
        ),
        (changed(runs={"backtest": {"specs": [], "workers": "tcp://elsewhere"}}), "damaged"),
        (changed(runs={"panel": {"specs": [], "series": 5}}), "damaged.*panel"),
        *[(changed(**{part: 7}), "damaged") for part in ("source", "shelf", "data", "runs", "settings")],
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_newer_file_is_refused(content, cause):
    with pytest.raises(vc.InputError, match=cause):
        load(content)


@pytest.mark.parametrize(
    ("key", "stored", "read"),
    [
        ("portfolio.point", 4900.0, 100.0),
        ("portfolio.cap", 25.0, 25),
        ("backtest.span.refit", 0, 1),
        ("backtest.level", "high", None),
        ("lab.playground.model", "magic", "garch"),
        ("lab.monte_carlo.sizes", 500, [500, 1000]),
        ("realized.period", None, "month"),
    ],
)
def test_a_setting_that_the_first_release_let_through_still_opens(key, stored, read):
    opened = load(changed(settings={key: stored}))
    assert opened.settings == {key: stored}
    assert opened.setting(next(each for each in declared(Setting) if each.key == key)) == read


def example(key):
    return Source(vc.example(key), key)


def test_a_links_keys_are_stable():
    link = {
        "data": "european_indices",
        "series": "CAC",
        "start": "100",
        "end": "900",
        "model": "gjr",
        "dist": "ged",
    }
    link |= {
        "p": "2",
        "in_mean": "variance",
        "regressors": "DAX,SMI",
        "threshold": "true",
        "stationary": "false",
    }
    opened, problems = from_link(link, example)
    assert not problems
    assert (opened.selection.name, len(opened.selection.returns)) == ("CAC", 800)
    assert opened.model == vc.Spec(
        "gjr", 2, dist="ged", in_mean="variance", regressors=["DAX", "SMI"], threshold=True, stationary=False
    )
    assert to_link(opened) == link


def test_a_users_column_names_never_reach_a_link():
    assert to_link(load(VERSION_1)) == {}
    assert to_link(Analysis(Selection(example("sp500")), {"regressors": ["secret payday"]})) == {
        "data": "sp500"
    }


def test_the_first_releases_files_and_links_keep_each_models_own_start():
    new = Analysis.new(Selection(example("sp500")))
    links = [{"data": "sp500", "model": model, "dist": "normal"} for model in ("garch", "gjr")]
    old = [load(VERSION_1), *(from_link(link, example)[0] for link in links)]
    today = [new, from_link({}, example)[0], from_link(to_link(new.without(vc.Spec())), example)[0]]
    for analyses, expected in ((old, False), (today, True)):
        for analysis in analyses:
            assert analysis.setting(news_impact.SAME_START) is expected
            assert load(saved.save(analysis)).setting(news_impact.SAME_START) is expected
    assert load(changed(settings={"impact.same_start": True})).setting(news_impact.SAME_START)
