"""`volcore report`: names that look like numbers, odd paths, and formats that it does not write."""

import os

import pytest
from xlsxwriter import Workbook

import volcore as vc
from volcore import standard
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.cli import main

NAMES = ["7203", "true", "null", "1e3", "007", "1.50", "NaN", "false"]
DAYS = [f"2024-01-{day:02}" for day in range(2, 28)]
ROWS = [[day, *(100 * k + i * 7 % 5 for k in range(1, len(NAMES) + 1))] for i, day in enumerate(DAYS)]
CSV = "\n".join(",".join(map(str, row)) for row in [["Date", *NAMES], *ROWS])
SHEETS = ["Notes", "2020", "0", "true", "null", "1e3"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text(CSV)
    data = vc.example("dem2gbp").select(end=120)
    (tmp_path / "a.json").write_bytes(saved.save(Analysis(Selection(Source(data)), {"model": "ewma"})))
    return tmp_path


def read(file, **texts):
    return vc.read(file, **standard.typed_keywords(file, texts))


@pytest.mark.parametrize("name", NAMES)
def test_a_column_is_chosen_by_its_name_whatever_that_looks_like(name):
    assert read("p.csv", value_column=name, header_row="1").prices().iloc[0] == 100 * (1 + NAMES.index(name))


def test_json_values_keep_their_meaning():
    texts = {"value_column": "[7203, 1.50]", "date_column": "False", "dayfirst": "true", "decimal": ","}
    texts |= {"periods_per_year": "1e3", "encoding": "1252", "series_column": '"x"', "kind": "null"}
    assert standard.typed_keywords("p.csv", texts) == {
        **{"value_column": ["7203", "1.50"], "date_column": False, "dayfirst": True, "decimal": ","},
        **{"periods_per_year": 1000, "encoding": "1252", "series_column": "x", "kind": None},
    }


@pytest.mark.parametrize(
    ("text", "sheet"),
    [("2020", "2020"), ("1", "2020"), ("0", "Notes"), ('"0"', "0"), *((name, name) for name in SHEETS[3:])],
)
def test_a_sheet_is_chosen_by_position_or_else_by_name(text, sheet):
    with Workbook("p.xlsx") as book:
        for each in map(book.add_worksheet, SHEETS):
            for number, row in enumerate([["Date", "Close"], *ROWS]):
                each.write_row(number, 0, row[:2])
    assert read("p.xlsx", sheet=text).guesses["sheet"] == sheet


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids some of these names")
@pytest.mark.parametrize("name", ["~p.csv", "~root", 'my "best"\nprices.csv', "caf\udce9.csv"])
def test_any_name_of_a_file_is_read(name, folder):
    (folder / name).write_text(CSV)
    assert len(vc.read(name, header_row=1).table) == len(DAYS)


def test_a_tilde_is_still_the_home_folder(folder, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder))
    assert main(["report", "~/a.json", "--output=~/r.html"]) == 0
    assert (folder / "r.html").exists()
    assert len(vc.read("~/p.csv", header_row=1).table) == len(DAYS)


@pytest.mark.skipif(os.name == "nt", reason="needs links")
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv", "-o", "r.pdf"], "Save as PDF"),
        *((["p.csv", "-o", f"r.{suffix}"], ".html or .xlsx") for suffix in ("PDF", "xls", "docx", "html.gz")),
        (["~absent.csv"], "cannot be opened"),
        (["~absent.json"], "No such file"),
        (["."], "cannot be opened"),
        (["loop"], "cannot be opened"),
        (["x" * 5000], "cannot be opened"),
        (["p.csv", "-o", "."], "is a folder"),
        (["p.csv", "-o", "absent/r.html"], "no folder"),
        (["p.csv", "-o", "p.csv/r.html"], "no folder"),
        (["p.csv", "-o", "x" * 5000], "too long"),
        (["p.csv", "-o", "twin"], "overwrite"),
        (["p.csv", "-o", "loop"], "links"),
        (["p.csv", "--read", "value_column=" + "[" * 5000], "column"),
        (["p.csv", "--read", "rows=3"], "no option"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_path_is_one_line_before_any_work(arguments, cause, folder, capsys):
    os.symlink("loop", "loop")
    os.link("p.csv", "twin")
    before = set(folder.iterdir())
    assert main(["report", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("name", ["r.htm", "r", "r.2024", "~r.HTML"])
def test_other_names_get_html(name, folder):
    assert main(["report", "a.json", "-o", name]) == 0
    assert (folder / name).read_bytes().startswith(b"<!doctype html>")
