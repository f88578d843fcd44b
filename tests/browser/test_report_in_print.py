"""On paper there is no scrolling, so every table and chart must fit across the page."""

import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import volcore as vc
from volcore.analysis import Analysis, Selection, Source
from volcore.export import contents, report
from volcore.topics import backtest
from volcore.topics.common.tables import Table

A4 = 725  # pixels between the margins. Letter is wider.
OVERHANG = """() => [...document.querySelectorAll("table, figure svg.main-svg, p, h1, h2, h3")]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1).map(each => each.textContent)"""


@pytest.mark.slow
def test_nothing_is_clipped(browser, tmp_path):
    data = vc.example("us_stocks_monthly")
    names = ["Index", "W" * 70, "A long name of an ordinary company, class B", "KO"]
    data = replace(data, table=data.table.iloc[:, :4].set_axis(names, axis=1))
    specs = [vc.Spec("gjr", dist="skewt", ar=1, regressors=names[1:2]), vc.Spec("egarch", dist="t")]
    analysis = Analysis(Selection(Source(data)), specs[0].choices(), settings={"portfolio.seen": True})
    runs = {"compare": {"specs": [spec.choices() for spec in specs]}}
    runs["panel"] = {"specs": [{"model": "garch"}], "series": names}
    runs["backtest"] = backtest.request(analysis, specs) | {"refit": None}
    widest = pd.DataFrame({f"Column{n}": [1000.5 + n] for n in range(40)} | {"M" * 60: "last"})
    sections = [*contents.sections(replace(analysis, runs=runs), {}), ("Wide", [Table("Wide", widest)])]
    (path := tmp_path / "report.html").write_bytes(report.report(names[1], sections))

    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(path.as_uri())
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4, "height": 1000})
    assert page.evaluate(OVERHANG) == []
    for cell in page.locator("h3:text-is('Tests') + div td:first-child").all():
        assert cell.bounding_box()["width"] > 140

    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is needed to read the PDF back.")
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], encoding="utf-8")
    for table in (each for _, blocks in sections for each in blocks if isinstance(each, Table)):
        numbers = table.text()[list(table.frame.select_dtypes("number"))] if table.printed else pd.DataFrame()
        assert [cell for cell in numbers.to_numpy().ravel() if cell not in text] == [], table.title
