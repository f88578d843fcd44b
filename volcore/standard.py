"""The analysis that `volcore report` makes of its file and flags."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import volcore as vc
from volcore import topics
from volcore.analysis import Analysis, Selection, Source
from volcore.analysis.downloads import downloaded
from volcore.errors import InputError
from volcore.inputs import FEW_OBSERVATIONS
from volcore.reading import inspect
from volcore.reading.options import MAX_UNPACKED_BYTES, checked
from volcore.topics import backtest, compare

_COLUMNS = ("date_column", "value_column", "series_column")


def _json(text: str, **hooks: Any) -> Any:
    try:
        return json.loads(text.lower() if text in ("True", "False") else text, **hooks)
    except (ValueError, RecursionError):
        return text


def _column(text: str, columns: tuple[str, ...]) -> Any:
    """A number is always a name. `false`, `null` and a list are JSON, unless a column is so called."""
    value = _json(text, parse_int=str, parse_float=str, parse_constant=str)
    return text if text in columns or value is True or isinstance(value, dict) else value


def _sheet(text: str, sheets: tuple[str, ...]) -> Any:
    """A number is a position if the workbook has that many sheets, and otherwise a name."""
    value = _json(text)
    if type(value) is int and 0 <= value < len(sheets):
        return value
    return value if text not in sheets and isinstance(value, str | None) else text


def typed_keywords(file: Path, texts: dict[str, str]) -> dict[str, Any]:
    """The values of `--read`, which are JSON or plain text. The file settles those that could be either."""
    keywords = {name: _json(text) for name, text in texts.items() if name not in ("sheet", *_COLUMNS)}
    if type(keywords.get("encoding")) is int:  # a code page, such as 1252
        keywords["encoding"] = texts["encoding"]
    checked(keywords)
    if "sheet" in texts:
        keywords["sheet"] = _sheet(texts["sheet"], inspect(file, sheet=texts["sheet"]).sheets)
    named = {name: texts[name] for name in _COLUMNS if name in texts}
    doubtful = any(_column(text, ()) != text for text in named.values())
    columns = inspect(file, **keywords).columns if doubtful else ()
    return keywords | {name: _column(text, columns) for name, text in named.items()}


def saved_analysis(file: Path) -> Analysis:
    if file.stat().st_size > MAX_UNPACKED_BYTES or file.is_char_device():
        raise InputError(f"{file.name} is too large to be a saved analysis.")
    return topics.load(file.read_bytes())


def standard_analysis(file: Path, keywords: dict[str, Any], series: str | None) -> Analysis:
    checked(keywords)
    selection = Selection(Source(vc.read(file, **keywords), files={file.name: keywords}), series)
    return _standard(selection)


def ticker_analysis(tickers: list[str], start: str | None, end: str | None, series: str | None) -> Analysis:
    return _standard(replace(downloaded(tickers, start, end), series=series and series.upper()))


def _standard(selection: Selection) -> Analysis:
    """The suggested model beside GARCH and EGARCH, the popular grid, and a backtest if the data allows."""
    suggestion = vc.pretests(selection.returns).suggestion
    analysis = Analysis(selection, suggestion)
    analysis = analysis.keeping(analysis.model)
    for model in ("garch", "egarch"):
        analysis = analysis.keeping(vc.Spec(model, dist=suggestion["dist"]))
    runs = {compare.ONE_SERIES.kind: {"specs": [spec.choices() for spec in vc.grid(*compare.POPULAR)]}}
    request = backtest.request(analysis, analysis.shelf)
    if len(selection.returns) - request["test"] >= FEW_OBSERVATIONS:
        runs[backtest.RUN.kind] = request
    return replace(analysis, runs=runs)
