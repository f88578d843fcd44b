"""A saved file is refused in bounded memory, or else it opens and everything can be drawn from it."""

import gzip
import json
import subprocess
import sys
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.export.test_saved import VERSION_1
from tests.pages import driver
from volcore import topics
from volcore.analysis import Analysis, Selection, Setting, Source, saved
from volcore.export import contents, report, script, workbook
from volcore.home import HOME

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
UNDER_A_CAP = """
import resource, sys, psutil
import volcore as vc
from volcore import topics
topics.modules()
cap = psutil.Process().memory_info().vms + int(sys.argv[1]) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[2:]:
    try:
        print(topics.load(open(path, "rb").read()).selection.key[0])
    except vc.InputError as error:
        print("refused:", error)
"""


def opened_under(megabytes, *paths):
    """A line for each file. The cap is on memory beyond what the imports take."""
    command = [sys.executable, "-c", UNDER_A_CAP, str(megabytes), *paths]
    variables = {"ARROW_DEFAULT_MEMORY_POOL": "system"}  # Arrow's own reserves a gigabyte that it never uses.
    ran = subprocess.run(command, cwd=HOME, env=variables, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.splitlines()


def with_value(document, path, value):
    document = deepcopy(document)
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return document


def bomb(path, opening, unit, closing, megabytes):
    before, after = json.dumps(with_value(json.loads(VERSION_1), path, "HERE")).encode().split(b'"HERE"')
    filling = gzip.compress(unit * (2**20 // len(unit))) * megabytes
    return gzip.compress(before + opening) + filling + gzip.compress(closing + after)


TABLE, WIDE_STRING = ("data", "table"), '"😀'.encode()
BOMBS = [
    (("settings", "x"), b"[", b"0,", b"0]", 490),
    (("settings", "x"), b"[", b"[],", b"0]", 490),
    (("settings", "x"), b"[", b"{},", b"0]", 30),
    (("settings", "x"), b"[", b"[" * 200 + b"]" * 200 + b",", b"0]", 30),
    (("settings", "x"), b"", b" ", b"0", 5_000),
    (("settings", "x"), b"", b"9", b"0", 20),
    (("format",), WIDE_STRING, b'aaaaaaa\\",', b'"', 490),
    (("data", "ohlc"), b"{" + WIDE_STRING, b"aaaaaaaaa,", b'":0}', 490),
    (("data", "ohlc"), b"{", b'"x":0,', b'"x":0}', 200),
    (("data", "name"), WIDE_STRING, b"a", b'"', 70),
    (("data", "notes"), b"[", b'"ab",', b'""]', 200),
    (("data", "dropped"), b"[", b'{"file":"ab","row":1,"reason":"cd"},', b"0]", 200),
    ((*TABLE, "index"), b"[", b'"2020-01-01",', b"0]", 200),
    ((*TABLE, "columns"), b"[", b'"ab",', b'""]', 200),
    ((*TABLE, "values"), b"[", b"0,", b"0]", 150),
    ((*TABLE, "values", 0), b"[", b"1.5,", b"0]", 200),
    (("runs", "compare", "specs"), b"[", b"{},", b"{}]", 1),
    (("uploads",), b'{"a":"', b"AAAA", b'"}', 490),
]


@linux_only
@pytest.mark.parametrize(
    "bombs", [BOMBS[:1], pytest.param(BOMBS[1:], marks=pytest.mark.slow)], ids=["zeros", "the rest"]
)
def test_every_way_of_swelling_is_refused_under_a_cap_on_memory(bombs, tmp_path):
    paths = [tmp_path / str(number) for number in range(len(bombs))]
    for path, parts in zip(paths, bombs, strict=True):
        path.write_bytes(bomb(*parts))
    assert [line[:8] for line in opened_under(350, *paths)] == ["refused:"] * len(bombs)


def largest(shape):
    noise = np.random.default_rng(0).normal
    if shape == "long":
        index = pd.date_range("2000", periods=1_000_000, freq="min", name="Date", unit="us")
        close = pd.Series(100 * np.exp(noise(0, 1e-4, len(index)).cumsum()), index)
        bars = pd.DataFrame({"open": close, "high": close * 1.01, "low": close * 0.99, "close": close})
        return vc.Dataset(close.to_frame("a"), "prices", frequency="intraday", ohlc={"a": bars})
    if shape == "wide":  # 50 MB as a CSV
        values = noise(0, 1, (5_000, 2_000)).round(2)
    else:  # Each series has dates of its own, so this packs several hundredfold.
        values = np.full((24_000, 2_000), np.nan)
        values[np.arange(24_000), np.arange(24_000) // 12] = 1.5
    table = pd.DataFrame(values, pd.RangeIndex(1, len(values) + 1, name="Row")).rename(columns=str)
    return vc.Dataset(table, "returns", unit="percent", compounding="log")


@linux_only
@pytest.mark.slow
@pytest.mark.parametrize(("shape", "megabytes"), [("long", 700), ("wide", 700), ("sparse", 1_700)])
def test_the_largest_real_analyses_open(shape, megabytes, tmp_path):
    data = largest(shape)
    (path := tmp_path / "a.json").write_bytes(saved.save(Analysis(Selection(Source(data)))))
    assert opened_under(megabytes, path) == [data.digest]


JUNK = [
    None,
    True,
    -1,
    0,
    1.0,
    1e-300,
    1e300,
    10**30,
    10**400,
    "",
    "x",
    "0001-01-01",
    [],
    [[1]],
    ["x"],
    {"x": []},
]


def paths_in(value, path=()):
    """Every field, and the first item of every list."""
    items = (
        value.items() if isinstance(value, dict) else enumerate(value[:1] if isinstance(value, list) else ())
    )
    for key, item in items:
        yield (*path, key)
        yield from paths_in(item, (*path, key))


def small_document():
    """With every part in use, and quick to compute."""
    document, ewma = json.loads(VERSION_1), {"model": "ewma"}
    document |= {"model": {"model": "garch"}, "shelf": [{"colour": 2, "spec": ewma}]}
    document["settings"] = {
        "backtest.rivals": [],
        "backtest.once": True,
        "compare.compare.preset": "The shelf",
    }
    document["selection"] |= {"traded": False, "omit": [["1999-03-01", "1999-03-02"]]}
    document["runs"] = {kind: run | {"specs": [ewma]} for kind, run in document["runs"].items()}
    return document


def variants(document, path):
    for junk in JUNK:
        if junk == reduce(getitem, path, document):
            continue
        try:
            yield junk, topics.load(json.dumps(with_value(document, path, junk)).encode())
        except vc.InputError:
            continue


def draw(analysis, pages):
    app = driver.AppTest.from_file(driver.APP, default_timeout=120)
    app.session_state["analysis"] = analysis
    for page in pages:
        app._page_hash = driver.calc_hash("home" if page == "data" else page)
        for tab in driver.PAGES[page][1] or [None]:
            app.session_state[driver.PAGES[page][0] or "no tabs"] = tab
            assert not app.run().exception
            assert "Something went wrong" not in driver.text(app), (page, tab)


def export(analysis):
    sections = list(contents.sections(analysis, {}))
    assert report.report(analysis.selection.name, sections).endswith(b"</html>")
    assert workbook.workbook(sections).startswith(b"PK")
    compile(script.script(analysis), "script", "exec")
    assert topics.load(saved.save(analysis)).settings == analysis.settings


FIELDS = list(paths_in(small_document()))


@pytest.mark.slow
def test_junk_in_any_field_is_refused_or_can_be_saved_again():
    document = small_document()
    opened = [each for path in FIELDS for _, each in variants(document, path)]
    assert 0 < len(opened) < len(FIELDS) * len(JUNK) / 4
    assert all(topics.load(saved.save(each)).selection.key == each.selection.key for each in opened)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", [path for path in FIELDS if path[0] not in ("written_by", "settings")], ids=str
)
def test_whatever_opens_can_be_drawn_and_exported(path):
    for junk, analysis in variants(small_document(), path):
        print("With", junk)
        if {"notes", "guesses", "dropped", "name", "source"} & set(path):  # No model sees these.
            analysis = replace(analysis, model_choices={"model": "ewma"}, runs={})
            draw(analysis, ["data"])
        else:
            draw(analysis, ["compare", "backtest"] if path[0] == "runs" else driver.PAGES)
        export(analysis)


@pytest.mark.slow
@pytest.mark.parametrize("junk", JUNK, ids=lambda junk: str(junk)[:12])
def test_junk_in_every_setting_at_once_breaks_nothing(junk):
    keys = {each.key + "nasdaq" * each.key.endswith(".") for each in topics.declared(Setting)}
    keys |= {
        "lab.playground.garch.omega",
        "lab.playground.garch.alpha[1].fitted",
        "lab.shape.t.nu",
        "unknown",
    }
    keys |= {
        "lab.monte_carlo.garch.omega",
        "lab.monte_carlo.shown",
        "backtest.var_model",
        "backtest.var_level",
    }
    keys |= {"compare.compare.preset", "compare.compare.Popular models.Models", "backtest.parameter_model"}
    # An impossible value for a few refuses the file, and any mapping asks for a whole Monte Carlo experiment.
    keys = {key for key in keys if key not in saved._CHECKED_SETTINGS or is_allowed(key, junk)}
    keys -= {"lab.last_experiment"} if isinstance(junk, dict) else set()
    settings = dict.fromkeys(keys, junk) | {"portfolio.example": True, "portfolio.pick.stocks": ["KO", "XOM"]}
    analysis = topics.load(json.dumps(small_document() | {"settings": settings}).encode())
    assert analysis.settings == settings
    draw(analysis, driver.PAGES)
    export(analysis)


def is_allowed(key, value):
    return next(each for each in topics.declared(Setting) if each.key == key).allows(value)
